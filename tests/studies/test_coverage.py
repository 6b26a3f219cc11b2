import json

import numpy as np
import pytest

import raytrace
from raytrace.solver import trace as tracing
from tests.support.scenes import box, direct_sum

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

WAVELENGTH = 299792458 / 2.4e9
SCREEN = [{"plate": [[5, 0, 0], [5, 6, 0], [5, 6, 3], [5, 0, 3]], "material": "pec"}]


def hall(order=0, **changes):
    return box((8, 6, 3), (4, 3, 1.5), (1, 1, 1.5), order, **changes)


def friis(distance):
    return 20 * np.log10(WAVELENGTH / (4 * np.pi * distance))


def test_the_covered_area_in_free_space_is_a_disc():
    summary = raytrace.coverage_map(hall(), level=friis(2.5), spacing=0.05).summary
    assert summary["coverage_percent"] == pytest.approx(100 * np.pi * 2.5**2 / 48, abs=0.2)
    assert summary["share_above_percent"] == summary["coverage_percent"]
    assert summary["no_direct_coverage_percent"] == 0


def test_dbm_margin_and_snr_follow_the_link_budget():
    scene = hall(sender={"power": "100 mW", "cable_loss": 2}, receiver={"bandwidth": 1e6})
    result = raytrace.coverage_map(scene, sensitivity=-30, spacing=1)
    table = result.tables["map"]
    power = 18 + friis(np.hypot(table["x_m"] - 4, table["y_m"] - 3))
    assert table["margin_db"] == pytest.approx(power + 30)
    assert table["snr_db"] == pytest.approx(power + 114, abs=0.05)
    assert table["covered"].tolist() == (power >= -30).tolist()
    assert result.summary["metric"] == "margin"


@pytest.mark.parametrize("extra", [{}, {"objects": SCREEN, "clutter": 0.3}])
def test_a_map_equals_a_run_and_a_coherent_one_the_sum_of_the_paths(extra):
    scene = hall(
        2, receivers=[{"grid": {"spacing": 2, "height": 1, "from": [1, 1], "to": [4, 5]}}], **extra
    )
    table, links = raytrace.coverage_map(scene).tables["map"], raytrace.run(scene).tables["links"]
    for name in ("x_m", "path_gain_db", "rice_factor_db", "no_direct_rms_delay_spread_ns"):
        assert table[name] == pytest.approx(links[name])
    paths = raytrace.trace(scene)
    fields = [direct_sum(paths.select_links(link), [2.4e9])[0] for link in range(len(paths.links))]
    coherent = raytrace.coverage_map(scene, coherent=True).tables["map"]["path_gain_db"]
    assert coherent == pytest.approx(20 * np.log10(np.abs(fields)), abs=1e-5)


def test_a_delay_spread_is_covered_below_its_level():
    result = raytrace.coverage_map(hall(2), metric="Delay-Spread", level="4 ns", spacing=0.5)
    below = 100 * np.mean(result.tables["map"]["rms_delay_spread_ns"] <= 4)
    assert 0 < below < 100
    assert result.summary["coverage_percent"] == pytest.approx(below)
    assert result.summary["share_above_percent"] == pytest.approx(100 - below)


def test_a_lone_path_meets_any_bandwidth():
    result = raytrace.coverage_map(hall(), metric="coherence_bandwidth", level=1e8, spacing=1)
    assert result.summary["coverage_percent"] == 100


def test_the_cell_on_the_transmitter_is_masked():
    result = raytrace.coverage_map(
        hall(1, receivers=[{"grid": {"count": 3, "height": 1.5}}]), level=-99
    )
    table = result.tables["map"]
    assert table["masked"].tolist() == [False] * 4 + [True] + [False] * 4
    assert np.isnan(table["path_gain_db"][4])
    assert result.summary["coverage_percent"] == 100


def test_the_best_server_is_the_nearest_however_the_work_is_cut(monkeypatch):
    senders = [{"name": name, "position": [x, 3, 2]} for name, x in (("west", 1), ("east", 5))]
    whole = raytrace.coverage_map(hall(transmitters=senders), spacing=1)
    table = whole.tables["map"]
    assert table["best_server"].tolist() == np.where(table["x_m"] < 3, "west", "east").tolist()
    monkeypatch.setattr(tracing, "_PATHS_A_CHUNK", 7)
    np.testing.assert_equal(
        raytrace.coverage_map(hall(transmitters=senders), spacing=1).tables, whole.tables
    )


def test_beams_at_one_position_are_one_place(tmp_path):
    horn = {"position": [4, 3, 1.5], "antenna": {"model": "circular_horn", "beamwidth": 60}}
    beams = [
        horn | {"name": name, "orientation": [yaw, 0, 0]} for name, yaw in (("e", 0), ("w", 180))
    ]
    result = raytrace.coverage_map(
        hall(transmitters=beams), spacing=1, candidates={"again": [4, 3]}
    )
    table, places = result.tables["map"], result.tables["places"]
    near_axis = np.abs(table["y_m"] - 3) < np.abs(table["x_m"] - 4)
    assert (table["best_beam"] == np.where(table["x_m"] > 4, "e", "w"))[near_axis].all()
    assert set(table["best_server"]) == {"e"}
    assert places["place"].tolist() == ["e", "again"]
    assert places["coverage_percent"].tolist() == [result.summary["coverage_percent"]] * 2
    assert "best_beam" in raytrace.figures(result)


def test_an_array_serves_each_point_with_its_best_beam():
    scene = hall(sender={"array": {"linear": 8}})
    result = raytrace.coverage_map(scene, spacing=1, best_beam=True)
    table = result.tables["map"]
    gain = table["path_gain_db"] - friis(np.hypot(table["x_m"] - 4, table["y_m"] - 3))
    # Eight elements give 9 dB, and the beams of a DFT cross 3.9 dB down.
    assert 5.1 < gain.min() <= gain.max() < 9.04
    assert np.all(table["array_beam_azimuth_deg"] * (table["y_m"] - 3) >= 0)
    assert "array_beam_azimuth_map" in raytrace.figures(result)


def test_places_rank_by_the_area_that_they_reach():
    candidates = {"small side": [6.5, 3], "large side": [2, 2, 2]}
    result = raytrace.coverage_map(
        hall(1, objects=SCREEN), level=-150, spacing=0.5, candidates=candidates
    )
    places = result.tables["places"]
    assert places["place"][-1] == "small side"
    assert places["coverage_percent"] == pytest.approx([62.5, 62.5, 37.5])
    assert places["no_direct_coverage_percent"] == pytest.approx([62.5, 62.5, 37.5])
    assert set(result.tables["map"]["best_server"]) == {"t", ""}


def test_the_middle_is_the_best_place_in_free_space():
    scene = hall().replace({"transmitters.t.position": [1, 1, 2.5], "room.size": [6, 6, 3]})
    places = raytrace.coverage_map(scene, level=friis(3.2), candidate_spacing=2).tables["places"]
    assert (len(places["rank"]), places["x_m"][0], places["y_m"][0]) == (10, 3, 3)


def test_a_transmitter_keeps_looking_at_its_receiver():
    scene = hall(sender={"antenna": "circular_horn", "look_at": "r"})
    table = raytrace.coverage_map(scene, spacing=0.5).tables["map"]
    best = np.argmax(table["path_gain_db"])
    assert table["x_m"][best] < 4
    assert table["y_m"][best] < 3


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "scene.yaml"
    path.write_text(
        "frequency: 2.4 GHz\nroom: {size: [8, 6, 3], walls: concrete}\n"
        "transmitters: [{name: <i>ap, position: [1, 1, 2]}]\ntrace: {max_reflections: 1}\n"
    )
    return path


def test_the_command_needs_no_receivers(cli, file, tmp_path):
    (tmp_path / "places.txt").write_text("Name;X;Y;Z\nmiddle;4,0;3,0;2,5\n")
    flags = ("--candidate", tmp_path / "places.txt", "--candidate", "7,5", "--level", "-52")
    done = cli("map", file, *flags, "--spacing", "50cm", "--json", "--out", tmp_path / "out")
    summary = json.loads(done.stdout)
    assert (summary["points"], summary["best_place"], len(summary["places"])) == (192, "middle", 3)
    assert "<i>ap" not in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--metric", "gian"], "Did you mean 'gain'"),
        (["--metric", "margin"], "sensitivity"),
        (["--metric", "dBm"], "power"),
        (["--metric", "delay-spread", "--level", "20"], "20ns"),
        (["--level", "70"], "-70"),
        (["--level", "nan"], "not a number"),
        (["--height", "7"], "3 m high"),
        (["--spacing", "1e-5"], "cannot lay out"),
        (["--candidate", "9,1"], "candidate_0"),
        (["--candidate", "1"], "not a point"),
        (["--candidate", "absent.csv"], "absent.csv"),
        (["--candidate-spacing", "1mm"], "candidates"),
        (["--best-beam"], "array"),
    ],
)
def test_bad_flags_get_one_message(cli, file, flags, words):
    done = cli("map", file, *flags)
    assert done.exit_code == 2
    assert words in done.stderr
