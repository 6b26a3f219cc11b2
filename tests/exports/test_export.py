import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.exports.export import export
from raytrace.report.save import save
from raytrace.results.result import Result
from raytrace.studies.run.study import run

C, CARRIER = 299_792_458.0, 2.4e9
NAMES = ["=1+1", "bü <b>", "../up"]
SENDERS, PLACES = [[1, 1, 1], [2, 3, 2.5]], [[4, 2.5, 1.5], [3, 1, 1], [0.5, 0.6, 2]]
SCENE = {
    "frequency": CARRIER,
    "materials": {"wall": {"permittivity": 4}},
    "room": {"size": [5, 4, 3], "walls": "wall"},
    "transmitters": [{"name": f"t{i}", "position": p} for i, p in enumerate(SENDERS)],
    "receivers": [{"name": n, "position": p} for n, p in zip(NAMES, PLACES, strict=True)],
    "trace": {"max_reflections": 1, "air": False},
}
pytestmark = pytest.mark.filterwarnings("ignore::raytrace.channel.notices.RaytraceWarning")


def direct(tx, rx):
    """Delay and baseband gain of the direct path, from Friis's formula."""
    distance = np.linalg.norm(np.subtract(PLACES[rx], SENDERS[tx]))
    turns = CARRIER * distance / C
    return distance / C, np.exp(-2j * np.pi * turns) / (4 * np.pi * turns)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    save(run(SCENE, paths=True), folder, report=False)
    return folder


@pytest.fixture(scope="module")
def exported(stored, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export(stored, folder, format="mat,sionna,ns3,taps", sample_rate=1e9)
    return folder


def test_matlab_file(exported):
    mat = loadmat(exported / "result.mat", simplify_cells=True)
    assert list(mat["links"]["receiver"]) == NAMES * 2
    assert (mat["frequency_hz"], json.loads(mat["summary_json"])["paths"]) == (CARRIER, 42)
    assert "Octave may cut off" in (exported / "summary.json").read_text()
    paths = mat["paths"]
    (row,) = np.flatnonzero((paths["link"] == 1) & (paths["reflections"] == 0))
    assert (paths["delay_s"][row], paths["baseband_gain"][row]) == pytest.approx(
        direct(0, 0), 1e-9, 0
    )
    assert paths["departure_azimuth_deg"][row] == pytest.approx(np.degrees(np.arctan2(1.5, 3)))
    assert paths["arrival_elevation_deg"][row] == pytest.approx(
        -np.degrees(np.arcsin(0.5 / 11.5**0.5))
    )
    assert mat["taps"]["h"].shape == (6, len(mat["taps"]["lag"]))


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_reads_the_matlab_file(exported):
    script = (
        "load result.mat; power = accumarray(paths.link, abs(paths.gain).^2);"
        "printf('%d %d|', max(abs(10*log10(power) - links.path_gain_db)) < 1e-9,"
        "islogical(links.line_of_sight)); printf('%s|', links.receiver{[1 3]})"
    )
    command = ["octave-cli", "--norc", "--no-history", "--eval", script]
    done = subprocess.run(command, cwd=exported, capture_output=True, timeout=60, check=True)
    assert done.stdout.decode().split("|") == ["1 1", *NAMES[::2], ""]


def test_sionna_arrays(exported):
    with np.load(exported / "cir.npz", allow_pickle=False) as cir:
        a, tau = cir["a"], cir["tau"]
        assert list(cir["receivers"]) == NAMES
    assert (a.shape, tau.shape) == ((3, 1, 2, 1, 7, 1), (3, 2, 7))
    for rx, tx in np.ndindex(3, 2):
        assert (tau[rx, tx, 0], a[rx, 0, tx, 0, 0, 0]) == pytest.approx(direct(tx, rx), 1e-6, 0)


def test_short_links_are_padded_and_the_strongest_kept(tmp_path):
    links = Links.named(["a", "b"])
    paths = Paths([3e-9, 2e-9, 1e-9, 5e-9], [3, 2j, 0.1, 1], offsets=[0, 3, 4], links=links)
    for options in ({"strongest": 2}, {"threshold": 20}):
        export(paths, tmp_path / "cir.npz", **options)
        with np.load(tmp_path / "cir.npz") as cir:
            assert cir["a"].reshape(2, 2).tolist() == [[2j, 3], [1, 0]]
            np.testing.assert_allclose(cir["tau"][:, 0], [[2e-9, 3e-9], [5e-9, -1]], rtol=1e-6)


def test_ns3_traces(exported):
    scenario = exported / "qd"
    nodes = np.loadtxt(scenario / "Output/Ns3/NodesPosition/NodesPosition.csv", delimiter=",")
    assert nodes.tolist() == SENDERS + PLACES
    lines = (scenario / "Input/paraCfgCurrent.txt").read_text().splitlines()
    assert float(dict(line.split("\t") for line in lines[1:])["carrierFrequency"]) == CARRIER
    traces = scenario / "Output/Ns3/QdFiles"
    assert (len(list(traces.iterdir())), (traces / "Tx2Rx3.txt").read_text()) == (20, "0\n")
    for a, b in ((1, 4), (4, 1)):
        count, *rest = (traces / f"Tx{a}Rx{b}.txt").read_text().splitlines()
        rows = np.loadtxt(rest, delimiter=",")
        assert rows.shape == (7, int(count))
        delay, level, phase = rows[:3, 0]
        gain = 10 ** (level / 20) * np.exp(1j * (phase - 2 * np.pi * delay * CARRIER))
        assert (delay, gain) == pytest.approx(direct(1, 2), 1e-9, 0)
        for (zenith, azimuth), sign in zip(
            np.radians(rows[3:, 0]).reshape(2, 2), (1, -1), strict=True
        ):
            towards = np.append(
                np.sin(zenith) * np.array([np.cos(azimuth), np.sin(azimuth)]), np.cos(zenith)
            )
            assert towards * delay * C == pytest.approx(sign * (nodes[b] - nodes[a]))


def test_taps_add_up_to_the_response_at_the_carrier(stored, exported):
    def column(file, *names):
        with file.open(encoding="utf-8") as text:
            rows = [
                r
                for r in csv.DictReader(text)
                if (r["transmitter"], r["receiver"]) == ("t1", "'=1+1")
            ]
        return [np.array([float(row[name]) for row in rows]) for name in names]

    delay, real, imag = column(stored / "paths.csv", "delay_ns", "gain_re", "gain_im")
    expected = np.sum((real + 1j * imag) * np.exp(-2j * np.pi * CARRIER * delay * 1e-9))
    real, imag = column(exported / "taps.csv", "tap_re", "tap_im")
    assert np.sum(real + 1j * imag) == pytest.approx(expected, abs=1e-6)


def test_every_form_of_a_result_gives_the_same_arrays(stored, exported, tmp_path):
    for source in (run(SCENE), stored / "paths.csv", stored / "result.nc", stored / "summary.json"):
        export(source, tmp_path / "cir.npz")
        with np.load(tmp_path / "cir.npz") as cir, np.load(exported / "cir.npz") as expected:
            np.testing.assert_allclose(cir["a"], expected["a"], rtol=1e-6)


def test_a_result_without_paths_exports_its_tables(tmp_path, cli):
    table = {"receiver": np.array(["007", "=1+1"]), "room.size.0": np.array([1.5, np.nan])}
    save(Result(tables={"links": table}), tmp_path / "sweep", report=False)
    assert cli("export", tmp_path / "sweep", "--out", tmp_path / "a.mat").exit_code == 0
    links = loadmat(tmp_path / "a.mat", simplify_cells=True)["links"]
    assert list(links["receiver"]) == ["007", "=1+1"]
    np.testing.assert_array_equal(links["room_size_0"], [1.5, np.nan])
    assert "no paths" in cli("export", tmp_path / "sweep", "--out", tmp_path / "a.npz").stderr


def test_command_replaces_an_earlier_export(stored, tmp_path, cli):
    cli("export", stored, "--format", "ns-3", "--format", "MAT", "--out", tmp_path)
    done = cli(
        "export", stored, "--format=taps", "--sample-rate=0,5 GHz", "--out", tmp_path, "--json"
    )
    assert json.loads(done.stdout)["sample_rate_hz"] == 5e8
    assert sorted(path.name for path in tmp_path.iterdir()) == ["summary.json", "taps.csv"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--format", "siona"], "Did you mean 'sionna'"),
        (["--format", "taps"], "--sample-rate"),
        (["--format", "taps", "--sample-rate", "-1"], "above 0"),
        (["--format", "taps", "--sample-rate", "1e30"], "more than"),
        (["--format", "ns3", "--sample-rate", "1e9"], "only taps"),
        (["--strongest", "0"], "--strongest"),
        (["--threshold", "nan"], "--threshold"),
    ],
)
def test_bad_flags_get_one_message(stored, tmp_path, cli, flags, words):
    done = cli("export", stored, "--out", tmp_path / "out", *flags)
    assert (done.exit_code, done.stderr.count("\n"), words in done.stderr) == (2, 1, True)
    assert not list(tmp_path.iterdir())


def test_an_export_never_replaces_its_source(stored, cli):
    before = {path: path.read_bytes() for path in stored.iterdir()}
    for out in (stored, stored / "links.csv"):
        done = cli("export", stored, "--sample-rate", "1e9", "--out", out)
        assert "replace the result itself" in done.stderr
    assert {path: path.read_bytes() for path in stored.iterdir()} == before


def test_ns3_needs_geometry(tmp_path):
    with pytest.raises(ValueError, match="angles"):
        export(Paths([1e-9], [1]), tmp_path, format="ns3")
