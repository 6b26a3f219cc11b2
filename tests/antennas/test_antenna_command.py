import json
import subprocess
import sys

import numpy as np
import pytest

import raytrace
from antennas.models import MODEL_NAMES
from tests.support import pattern_files as files

THETA, PHI = np.random.default_rng(3).uniform(0, [180, 360], (100, 2)).T
DIRECTIONS = files.unit_vectors(THETA, PHI)[0]

SCENE = """\
frequency: 2.4 GHz
room: {{size: [9, 9, 3], walls: concrete}}
transmitters:
  - {{position: [1, 5, 2], {device}}}
receivers:
  - {{position: [5, 4, 1.5]}}
trace: {{max_reflections: 0, air: false}}
"""


@pytest.fixture
def scene(tmp_path):
    def load(device, pattern=""):
        (tmp_path / "pattern.txt").write_text(pattern)
        (tmp_path / "scene.yaml").write_text(SCENE.format(device=device))
        return raytrace.load_scene(tmp_path / "scene.yaml")

    return load


def test_figures_as_json(cli):
    found = json.loads(cli("antenna", "Circular-Horn", "--json").stdout)
    assert found["peak_gain_dbi"] == pytest.approx(15.2, abs=0.01)
    assert found["beamwidth_horizontal_deg"] == found["beamwidth_vertical_deg"] == 27
    assert found["mean_gain"] == pytest.approx(1, abs=1e-5)
    assert "model" in found["notes"][0]


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_an_exported_model_reads_back(cli, tmp_path, name):
    assert cli("antenna", name, "--export", tmp_path / "table.csv").exit_code == 0
    expected = raytrace.load_antenna(name).field(DIRECTIONS, 1e9)
    if name == "biconical":
        with pytest.warns(raytrace.RaytraceWarning, match="1.26 times"):
            antenna = raytrace.load_antenna(tmp_path / "table.csv")
    else:
        antenna = raytrace.load_antenna(tmp_path / "table.csv")
    np.testing.assert_allclose(antenna.field(DIRECTIONS, 1e9), expected, atol=0.01)


@pytest.mark.parametrize("text", [files.feko(15), files.radio_mobile()], ids=["gain", "relative"])
def test_an_exported_file_keeps_its_figures(cli, tmp_path, text):
    (tmp_path / "first").write_text(text)
    first = cli("antenna", tmp_path / "first", "--json", "--export", tmp_path / "second.csv")
    first, second = map(
        json.loads, (first.stdout, cli("antenna", tmp_path / "second.csv", "--json").stdout)
    )
    for key in ("peak_gain_dbi", "directivity_dbi", "beamwidth_vertical_deg", "frequencies_hz"):
        assert second[key] == pytest.approx(first[key], abs=1e-3)


def test_report_and_plot_keep_a_name_as_text(cli, tmp_path):
    file = tmp_path / "<b>$x$[red].msi"
    file.write_text(files.planet(5))
    result = cli("antenna", file, "--out", tmp_path / "out", "--plot", tmp_path / "cuts.svg")
    assert file.name in result.stdout
    assert "&lt;b&gt;$x$" in (tmp_path / "out" / "report.html").read_text()
    assert "<svg" in (tmp_path / "cuts.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["colinaer"], "colinear"),
        (["missing.msi"], "no such file"),
        (["colinear", "--beamwidth", "nan"], "beamwidth"),
        (["colinear", "--length", "20cm"], "needs a frequency"),
        (["colinear", "--frequency", "-1"], "frequency"),
        (["colinear", "--select", "a"], "does not apply"),
        (["colinear", "--plot", "cuts.docx"], "pdf, svg or png"),
    ],
)
def test_command_refuses(cli, arguments, words):
    result = cli("antenna", *arguments)
    assert result.exit_code == 2
    assert words in result.stderr


def test_a_file_is_traced_with_its_own_gain(scene):
    with pytest.warns(raytrace.RaytraceWarning, match="frequency is 5 GHz"):
        loaded = scene("antenna: {file: pattern.txt}", files.hfss_data(5, "Frequency 5e9\n"))
    distance = np.sqrt(17.25)
    field = files.true_field(np.degrees(np.arccos(-0.5 / distance)), np.degrees(np.arctan2(-1, 4)))
    friis = 299_792_458 / 2.4e9 / (4 * np.pi * distance)
    assert raytrace.trace(loaded).gain[0] == pytest.approx(field[0] * friis, rel=5e-3)


def test_overriding_a_files_polarization_is_noted(scene):
    own = scene("antenna: pattern.txt", files.grasp(15))
    given = scene("antenna: pattern.txt, polarization: H", files.grasp(15))
    assert "replaced" not in " ".join(own.notes)
    assert "own polarization is replaced by H" in " ".join(given.notes)
    assert abs(raytrace.trace(given).gain[0]) < 1e-15


def test_received_levels_need_a_gain(scene):
    levels = files.rows(np.arange(0, 360, 10), -40 - files.sector_loss(np.arange(0, 360, 10), 60))
    with pytest.raises(raytrace.InputError, match=r"line 4.*peak_gain.*normalize"):
        scene("antenna: {file: pattern.txt}", levels)
    (antenna,) = scene(
        "antenna: {file: pattern.txt, peak_gain: 4 dBd}", levels
    ).transmitters.antennas
    assert files.total_db(antenna.field([1, 0, 0], 2.4e9)) == pytest.approx(6.15)


def test_a_format_without_gain_is_taken_as_lossless_with_a_warning(scene):
    with pytest.warns(raytrace.RaytraceWarning, match="states no gain"):
        loaded = scene("antenna: pattern.txt", files.radio_mobile())
    assert "lossless" in " ".join(loaded.notes)


def test_impurity_follows_the_devices_polarization(scene):
    loaded = scene("antenna: {model: isotropic, axial_ratio: 3 dB}, polarization: RHCP")
    theta, phi = loaded.transmitters.antennas[0].field([1, 0, 0], 2.4e9)
    assert phi / theta == pytest.approx(-1j * 10 ** (-3 / 20))


def test_models_need_no_heavy_imports():
    code = (
        "import sys; from antennas.models import *; [model(n).shape(1e9) for n in MODEL_NAMES];"
        "sys.exit(any(name.startswith('scipy') for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
