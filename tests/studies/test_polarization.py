import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import raytrace
from raytrace.studies.overview import percentile
from tests.support.scenes import box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

ROOT = Path(__file__).resolve().parents[2]
FRIIS = -49.594  # 3 m at 2.4 GHz
CUPBOARD = [{"box": [[2, 1.5, 0], [2.5, 2.5, 2]], "material": "wall"}]
TRACK = [{"line": {"from": [4, 0.5, 1], "to": [4, 3.5, 1], "count": 3}, "antenna": "colinear"}]


def link(order=0, **changes):
    return box((5, 4, 3), (1, 1, 1), (4, 1, 1), order, **changes)


def medians(scene, column="path_gain_db", **options):
    pairs = raytrace.compare_polarizations(scene, **options).tables["pairs"]
    return dict(zip(pairs["pair"], pairs[f"median_{column}"], strict=True))


def test_free_space_gives_the_textbook_mismatch():
    gain = medians(link())
    for name in ("V-V", "H-H", "slant", "RHCP-RHCP", "on-side", "on-side-facing", "as-given"):
        assert gain[name] == pytest.approx(FRIIS, abs=1e-3)
    assert gain["RHCP-V"] == pytest.approx(FRIIS - 3.0103, abs=1e-3)
    assert np.isnan([gain["V-H"], gain["RHCP-LHCP"]]).all()
    assert medians(link(), pairs="60:V")["60:V"] == pytest.approx(FRIIS - 6.0206, abs=1e-3)


def test_one_bounce_off_metal_changes_the_hand():
    scene = link(1, room={"size": [5, 4, 3], "walls": "air", "x_max": "pec"})
    result = raytrace.compare_polarizations(scene, pairs="rhcp-rhcp,RHCP-LHCP", direct=False)
    same, opposite = result.tables["pairs"]["median_path_gain_db"]
    assert not same > -250
    assert opposite == pytest.approx(FRIIS - 20 * np.log10(5 / 3), abs=1e-3)
    assert result.summary["best"]["gain"] == ["RHCP-LHCP"]
    assert not result.tables["links"]["line_of_sight"].any()


def test_impurity_sets_the_cross_polar_ratio():
    ratio = medians(link(), "cross_polar_ratio_db", axial_ratio=3, cross_polar=-20)
    leak = (10**0.15 - 1) / (10**0.15 + 1)
    # Both ends leak, and their long axes are parallel, so the two leaks add in field.
    assert ratio["V-V"] == pytest.approx(20 * np.log10((1 + 0.1**2) / 0.2))
    assert ratio["RHCP-RHCP"] == pytest.approx(20 * np.log10((1 + leak**2) / (2 * leak)))


def test_a_circular_antennas_axial_ratio_leaves_the_linear_pairs_pure():
    end = {"antenna": {"model": "isotropic", "axial_ratio": 3}, "polarization": "RHCP"}
    gain = medians(link(sender=end, receiver=end))
    assert np.isnan(gain["V-H"])
    assert FRIIS - 15 < gain["RHCP-LHCP"] < FRIIS - 5


@pytest.mark.parametrize(
    "extra", [{}, {"objects": CUPBOARD}, {"objects": CUPBOARD, "clutter": 0.3}]
)
def test_each_pair_equals_a_trace_with_those_antennas(extra):
    scene = link(2, sender={"antenna": "colinear"}, receivers=TRACK, **extra)
    scene = scene.replace({"trace.diffraction": True})
    links = raytrace.compare_polarizations(scene).tables["links"]
    for pair, key, sending, receiving in [
        ("V-H", "polarization", "V", "H"),
        ("slant", "polarization", 45, -45),
        ("RHCP-LHCP", "polarization", "RHCP", "LHCP"),
        ("on-side", "orientation", [0, 0, 90], [0, 0, 90]),
    ]:
        own = scene.replace({f"transmitters.*.{key}": sending, f"receivers.*.{key}": receiving})
        wanted = raytrace.run(own, angles=True).tables["links"]
        for name in ("path_gain_db", "rms_delay_spread_ns", "cross_polar_ratio_db"):
            assert links[name][links["pair"] == pair] == pytest.approx(wanted[name]), (pair, name)


def test_lying_dipoles_are_deaf_end_on_unless_they_face_each_other():
    end = {"antenna": "short_dipole"}
    gain = medians(box((5, 5, 3), (1, 1, 1), (1, 4, 1), 0, sender=end, receiver=end))
    assert not gain["on-side"] > -250
    assert gain["on-side-facing"] == pytest.approx(FRIIS + 20 * np.log10(1.5), abs=1e-3)


def test_tilts_cost_linear_pairs_their_cosine_and_circular_ones_nothing():
    scene = link(receivers=[{"line": {"from": [4, 1, 1], "to": [4.0001, 1, 1], "count": 500}}])
    options = {"pairs": "V-V,RHCP-RHCP", "tilt": 10, "tilted": "receivers", "draws": 8}
    result = raytrace.compare_polarizations(scene, **options)
    worst = result.tables["pairs"]["p05_path_gain_db"] - FRIIS
    # Seen along the link, the antenna's axis leans by atan(tan(roll) / cos(pitch)).
    pitch, roll = np.random.default_rng(5).normal(0, np.radians(10), (2, 200_000))
    cosine = np.cos(np.arctan(np.tan(roll) / np.cos(pitch)))
    assert worst == pytest.approx([np.percentile(20 * np.log10(cosine), 5), 0], abs=0.05)
    assert result.summary["best"]["worst_links"] == ["RHCP-RHCP"]
    np.testing.assert_equal(raytrace.compare_polarizations(scene, **options).tables, result.tables)
    other = raytrace.compare_polarizations(scene.replace({"seed": 1}), **options)
    assert other.tables["links"]["path_gain_db"][0] != result.tables["links"]["path_gain_db"][0]


def test_silent_links_count_in_a_percentile():
    assert percentile(np.array([-np.inf, 1, 2, 3, np.nan]), 50) == 1.5
    assert percentile(np.array([-np.inf, 1, 2, 3]), 5) == -np.inf


def test_replacing_a_files_own_polarization_is_reported(tmp_path):
    rows = [f"{t},{p},0,0,1,0" for t in range(0, 181, 30) for p in range(0, 360, 90)]
    header = "theta,phi,re_theta,im_theta,re_phi,im_phi"
    (tmp_path / "loop.csv").write_text("\n".join([header, *rows]))
    end = {"antenna": {"file": str(tmp_path / "loop.csv"), "peak_gain": 0}}
    with pytest.warns(raytrace.RaytraceWarning, match="own polarization of loop"):
        gain = medians(link(sender=end), pairs="V-V,as-given")
    assert gain["V-V"] == pytest.approx(FRIIS, abs=0.01)
    assert not gain["as-given"] > -150


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "scene.yaml"
    path.write_text(link(2).to_yaml())
    return path


@pytest.mark.parametrize("flags", [["--tilt", "5"], ["--set", "receivers.r.position=[1,1,1]"]])
def test_the_command_writes_tables_and_a_report(cli, file, tmp_path, flags):
    done = cli("polarization", file, *flags, "--json", "--out", tmp_path / "out")
    summary = json.loads(done.stdout)
    assert len(summary["pairs"]) == 10
    assert summary["verdict"][:20] in (tmp_path / "out" / "report.html").read_text()
    assert (tmp_path / "out" / "pairs.csv").read_text().startswith("pair,median_path_gain_db")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--pairs", "V-X"], "no pair"),
        (["--pairs", ","], "no pair"),
        (["--tilt", "-3"], "0 to 180"),
        (["--draws", "5"], "--tilt"),
        (["--tilt", "3", "--draws", "1e9"], "draws"),
        (["--tilt", "3", "--tilted", "walls"], "receivers"),
        (["--axial-ratio", "-1"], "at least 0"),
        (["--tilt", "3", "--draws", "9999", "--set", "trace.max_reflections=50"], "limit"),
    ],
)
def test_bad_flags_get_one_message(cli, file, flags, words):
    done = cli("polarization", file, *flags)
    assert done.exit_code == 2
    assert words in done.stderr


def test_the_guide_shows_what_the_comparison_with_the_papers_prints():
    guide = (ROOT / "docs" / "polarization.md").read_text(encoding="utf-8")
    for table in runpy.run_path(str(ROOT / "benchmarks" / "polarization_papers.py"))["tables"]():
        for row in table:
            assert f"| {' | '.join(row)} |" in guide
