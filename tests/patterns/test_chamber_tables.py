"""Tables as chambers write them, and cuts in two files, against one closed form."""

import numpy as np
import pytest

from raytrace import InputError, describe_antenna, load_scene
from tests.support.workbooks import write_workbook

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

ANGLES = np.arange(-180, 180, 5.0)


def cut(width, form="{:g},{:.4f}", angles=ANGLES, peak=6):
    """A parabola in dB, whose half-power width is `width`."""
    levels = peak - np.minimum(12.04 * (ANGLES / width) ** 2, 30)
    return "".join(form.format(a, level) + "\n" for a, level in zip(angles, levels, strict=True))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="pattern.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


PREAMBLE = "Range 2\nDate 12 03 2020\nFrequency\t2450\t2450\n72\t1\n"
BACK = cut(60).split("\n", 4)[4]
TABLES = {
    "units in cells": "Azimuth,Gain\n" + cut(60, "{:g}°,{:.2f} dBi"),
    "units and no header": cut(60, "{:g}°,{:.2f} dBi"),
    "units between spaces": "Azimuth Gain\n" + cut(60, "{:g} deg {:.2f} dBi"),
    "units and decimal commas": "Azimuth;Gain\n" + cut(60, "{:g}°;{:.2f} dBi").replace(".", ","),
    "other units in cells": "angle_rad,gain_dbi\n" + cut(60, "{:g}°,{:.2f} dBd", peak=3.85),
    "doubled tabs": PREAMBLE + "Azimuth\t\tGain (dBi)\n" + cut(60, "{:g}\t\t{:.3f}"),
    "doubled in rows": PREAMBLE + "Azimuth [deg]\tGain (dBi)\n" + cut(60, "{:g}\t\t{:.3f}"),
    "doubled in header": PREAMBLE + "Azimuth\t\tGain\ndeg\t\tdBi\n" + cut(60, "{:g}\t{:.3f}"),
    "doubled in some": "Azimuth\tGain dBi\n" + cut(60, "{:g}\t{:.3f}").replace("0\t", "0\t\t"),
    "doubled, no header": "Date 12 03 2020\nPoints\t72\n" + cut(60, "{:g}°\t\t{:.3f} dBi"),
    "empty first cells": "Azimuth,Gain (dBi)\n" + "-180,\n-175,\n-170,\n" + BACK,
    "empty, with tabs": PREAMBLE + "Azimuth\tGain (dBi)\n-180\t\n-175\n" + BACK.replace(",", "\t"),
    "radians": "azimuth[rad],gain[dBi]\n" + cut(60, angles=np.radians(ANGLES)),
}  # fmt: skip


@pytest.mark.parametrize("form", TABLES)
def test_a_table_gives_its_parabola(saved, form):
    figures = describe_antenna(saved(TABLES[form])).summary
    assert figures["peak_gain_dbi"] == pytest.approx(6, abs=0.01)
    assert figures["beamwidth_horizontal_deg"] == pytest.approx(60, abs=0.3)


def test_a_workbook(tmp_path):
    file = write_workbook(tmp_path / "a.xlsx", notes="Horn,3", cut="Azimuth,Gain (dBi)\n" + cut(60))
    assert describe_antenna(file).summary["beamwidth_horizontal_deg"] == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("angle[rad],gain[dBi]\n" + cut(60), "headed as radians, but runs to 180"),
        ("azimuth[deg],gain[dBi]\n" + cut(60, angles=np.radians(ANGLES)), "headed as degrees"),
        ("angle,gain_dbi\n" + cut(60, "{:g},{:.2f} dBm"), "'dBm' does not fit"),
        ("Field\n0 90 3 0 1 1 3\n" + "900 0 1 0 5 0\n" * 3, "NCOMP is 3.*near field"),
        ("Phi [deg],dB(NearETotal) []\n" + cut(60), "near field"),
        ("azimuth,gain_dbi,raytrace_format\n" + cut(60, "{:g},{:.2f},2"), "format 2.*pgrade"),
    ],
    ids=["radians", "degrees", "dBm", "GRASP", "HFSS", "newer"],
)
def test_a_doubtful_table_is_refused_with_its_cause(saved, text, words):
    with pytest.raises(InputError, match=words):
        describe_antenna(saved(text))


@pytest.mark.parametrize(
    ("horizontal", "vertical"),
    [
        ("Azimuth,Gain (dBi)\n" + cut(60), "Elevation,Gain (dBi)\n" + cut(30)),
        ("Angle;Horizontal [dBi]\n" + cut(60, "{:g};{:.3f}"), "Angle,Vertical [dBi]\n" + cut(30)),
        ("phi,gain_dbi\n" + cut(60), "theta,gain_dbi\n" + cut(30, angles=ANGLES + 90)),
        ("Azimuth,Relative gain (dB)\n" + cut(60, peak=0), "Azimuth,Gain (dBi)\n" + cut(30)),
        ("Azimuth,Gain (dBi)\n" + cut(60), cut(30, angles=ANGLES % 360, peak=-40)),
    ],
    ids=["named", "planes", "theta", "one relative", "no header"],
)
def test_cuts_in_two_files(saved, horizontal, vertical):
    files = saved(horizontal, "h.csv"), saved(vertical, "v.csv")
    figures = describe_antenna(files[0], vertical=files[1]).summary
    assert figures["peak_gain_dbi"] == pytest.approx(6, abs=0.01)
    widths = [figures[f"beamwidth_{plane}_deg"] for plane in ("horizontal", "vertical")]
    assert widths == pytest.approx([60, 30], abs=0.5)


def test_two_files_in_a_scene_and_on_the_command_line(saved, cli):
    h = saved("Azimuth,Gain (dBi)\n" + cut(60), "h.csv")
    v = saved("Elevation,Gain (dBi)\n" + cut(30, angles=ANGLES - 10), "v.csv")
    text = """frequency: 2.4 GHz
room: {size: [9, 9, 9], walls: concrete}
transmitters: [{position: [1, 4, 6], antenna: {horizontal: h.csv, vertical: v.csv}}]
receivers: [{position: [7, 4, 1]}]"""
    scene = load_scene(saved(text, "scene.yaml"))
    assert set(scene.files) == {h, v}
    tilted = np.array([[np.cos(np.radians(10)), 0, -np.sin(np.radians(10))]])
    field = scene.transmitters.fields(np.array([0]), tilted, 2.4e9)
    assert 10 * np.log10((abs(field) ** 2).sum()) == pytest.approx(6, abs=0.01)
    assert "beamwidth_vertical_deg" in cli("antenna", h, "--vertical", v, "--json").stdout
    assert "sweeps the elevation" in cli("antenna", v, "--vertical", h).stderr


def test_an_exported_pattern_carries_its_version(tmp_path):
    describe_antenna("short_dipole").export(tmp_path / "p.csv")
    header, row = (tmp_path / "p.csv").read_text().split("\n")[:2]
    assert header.startswith("theta_deg,phi_deg,") and header.endswith(",raytrace_format")
    assert row.endswith(",1")
    assert describe_antenna(tmp_path / "p.csv").summary["peak_gain_dbi"] == pytest.approx(
        1.761, 1e-3
    )
