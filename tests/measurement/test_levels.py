"""Tables of levels: their layouts, offsets and bounds, and the fits to them."""

import json

import numpy as np
import pytest

import raytrace
from raytrace import InputError, RaytraceWarning, analyze, calibrate, compare
from raytrace.measurement.baselines import walls_crossed
from tests.support.browser import open_page
from tests.support.campaigns import floor, walk, write_table

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")
NAMES = ("west", "East-2")


@pytest.fixture(scope="module")
def truth():
    return walk(floor(), 24)


def long_rows(levels):
    return [(NAMES[t], f"p{r}", f"{level:.3f}") for (t, r), level in np.ndenumerate(levels)]


def places(scene):
    return [receiver["position"] for receiver in scene["receivers"]]


def layouts(scene, gain):
    level, points = (gain + 13).round(3), places(scene)
    wide = [(f"p{n}", *row) for n, row in enumerate(level.T)]
    by_place = [(NAMES[t], *points[r], value) for (t, r), value in np.ndenumerate(level)]
    return {
        "long": (["transmitter", "receiver", "rssi_dbm"], long_rows(level)),
        "loose": (
            ["AP", "Point", "RSSI (dBm)", "noise_dbm"],
            [(a.upper(), b, c, -95) for a, b, c in long_rows(level)],
        ),
        "places": (["tx", "x", "y", "z", "level_dbm"], by_place),
        "centimetres": (
            ["tx", "x_cm", "y_cm", "rssi"],
            [(t, 100 * x, 100 * y, v) for t, x, y, _, v in by_place],
        ),
        "scan": (
            ["time", "ssid", "bssid", "frequency", "level", "x", "y", "rssi"],
            [("12:00", t, "aa:01", 2412, 1, x, y, v) for t, x, y, _, v in by_place]
            + [("12:00", t, "aa:02", 5180, 1, x, y, v - 20) for t, x, y, _, v in by_place],
        ),
        "wide": (["receiver", *NAMES], wide),
        "wide, unnamed": (["", *NAMES], wide),
        "wide, prefixed": (
            ["x", "y", "z", "rssi_west", "rssi_East-2", "rssi_guest"],
            [(*p, *row[1:], -70) for p, row in zip(points, wide, strict=True)],
        ),
        "wide, losses": (
            ["name", *(f"{n} loss (dB)" for n in NAMES)],
            [(n, -a, -b) for n, a, b in wide],
        ),
        "loss": (["transmitter", "receiver", "path_loss_db"], long_rows(-level)),
        "milliwatts": (
            ["transmitter", "receiver", "power_mw"],
            [(a, b, f"{10 ** (float(c) / 10):.6e}") for a, b, c in long_rows(level)],
        ),
        "repeats": (
            ["transmitter", "receiver", "rssi_1", "rssi_2"],
            [(*row, row[2]) for row in long_rows(level)],
        ),
        "reversed": (["anchor", "tag", "rssi"], [(b, a, c) for a, b, c in long_rows(level)]),
    }


def test_every_layout_gives_the_same_levels(truth, tmp_path):
    scene, gain = truth
    for name, (header, rows) in layouts(scene, gain).items():
        summary = compare(scene, write_table(tmp_path / "walk.csv", header, rows)).summary
        found = summary["links"], summary["gain_offset_db"], summary["level_error_db"]
        assert found == pytest.approx((48, 13, 0), abs=0.002), name


def test_a_table_as_a_european_spreadsheet_saves_it(truth, tmp_path):
    scene, gain = truth
    rows = [[cell.replace(".", ",") for cell in row] for row in long_rows(gain + 13)]
    text = write_table(
        tmp_path / "a.csv", ["Transmitter", "Receiver", "RSSI [dBm]"], rows, ";"
    ).read_text()
    (tmp_path / "a.csv").write_bytes(
        f"\ufeffWalk on Monday;;\n\n{text}".replace("\n", "\r\n").encode()
    )
    assert compare(scene, tmp_path / "a.csv").summary["gain_offset_db"] == pytest.approx(
        13, abs=0.002
    )


def test_a_title_does_not_make_a_sweep_a_table_of_levels(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Path loss, room 1\nName,Set 1,A\nfreq_ghz,dB\n1,-50\n2,-50\n3,-50\n"
    )
    assert analyze(tmp_path / "a.csv").tables["links"]["points"] == 3


def test_a_transmitter_may_be_called_ap_and_a_receiver_spelled_as_macos_does(tmp_path):
    scene = floor(receivers=[{"name": "K\u00fcche", "position": [6, 3, 1]}])
    scene["transmitters"][0]["name"] = "ap"
    (tmp_path / "a.csv").write_text("receiver,ap,East-2\nKu\u0308che,-50,-60\n", encoding="utf-8")
    assert list(compare(scene, tmp_path / "a.csv").tables["links"]["transmitter"]) == [
        "ap",
        "East-2",
    ]


def test_silent_first_rows_and_a_last_row_of_totals(tmp_path):
    (tmp_path / "a.csv").write_text("receiver,a,b\np0,n/a,\np1,,-70\np2,-50,-60\nTotal,-50,-130\n")
    assert list(analyze(tmp_path / "a.csv").tables["links"]["level_dbm"]) == [-70, -50, -60]


def test_repeats_are_averaged_in_power_and_100_is_silence_only_in_rssi(tmp_path):
    rows = [("a", -50), ("a", -60), ("a", 100), ("b", 100), ("c", -80), ("d", "")]
    result = analyze(write_table(tmp_path / "a.csv", ["receiver", "rssi"], rows))
    links = result.tables["links"]
    assert links["level_dbm"] == pytest.approx([10 * np.log10(0.55e-5), np.nan, -80], nan_ok=True)
    assert links["upper_bound_dbm"][1] == -80 and list(links["readings"]) == [2, 0, 1]
    assert any("1 empty cells were taken as not measured" in note for note in result.notes)
    silent = analyze(tmp_path / "a.csv", empty="not-heard", sensitivity=-95).tables["links"]
    assert silent["upper_bound_dbm"][[1, 3]] == pytest.approx([-95, -95])
    write_table(tmp_path / "a.csv", ["receiver", "path_loss_db"], [("a", 100), ("b", 90)])
    assert list(analyze(tmp_path / "a.csv").tables["links"]["path_gain_db"]) == [-100, -90]
    wide = write_table(tmp_path / "a.dat", ["receiver", "pl_a", "pl_b"], [("p", 100, 80)], " ")
    assert list(analyze(wide).tables["links"]["path_gain_db"]) == [-100, -80]


def test_what_was_not_heard_does_not_bias_the_offset(tmp_path):
    scene, gain = walk(floor(), 300)
    level = gain + 5 + np.random.default_rng(1).normal(0, 6, gain.shape)
    limit = np.median(level)
    table = write_table(
        tmp_path / "a.csv", ["tx", "rx", "rssi"], long_rows(np.where(level < limit, 100, level))
    )
    summary = compare(scene, table).summary
    assert np.mean((level - gain)[level >= limit]) > 6.5
    assert summary["gain_offset_db"] == pytest.approx(5, abs=0.6) and summary["not_heard"] == 300


def test_offsets_for_each_device(truth, tmp_path):
    scene, gain = truth
    rows = [
        (*row, phone) for phone, more in (("a", 3), ("b", -4)) for row in long_rows(gain + more)
    ]
    table = write_table(tmp_path / "a.csv", ["tx", "rx", "rssi", "phone"], rows)
    assert compare(scene, table).summary["level_error_db"] == pytest.approx(0, abs=0.002)
    assert compare(scene, table, offset="common").summary["level_error_db"] == pytest.approx(
        3.5, abs=0.002
    )
    write_table(table, ["tx", "rx", "rssi"], long_rows(gain + np.array([[10], [20]])))
    assert any("--offset transmitter" in note for note in compare(scene, table).notes)
    offsets = compare(scene, table, offset="transmitter").tables["links"]["offset_db"]
    assert offsets[[0, -1]] == pytest.approx([10, 20], abs=0.002)


def test_both_ends_may_stand_where_the_table_says(tmp_path):
    ends = [(1, 1, 2, 3, 1, 2), (1, 5, 1, 3, 2, 1), (2, 2, 2, 4, 3, 1)]  # the last is in a wall
    header = ["tx_x", "tx_y", "tx_z", "x", "y", "z", "path_loss_db"]
    with pytest.warns(RaytraceWarning, match="line 4: the position .* is on the surface"):
        result = compare(
            floor(order=0), write_table(tmp_path / "a.csv", header, [(*e, 50) for e in ends])
        )
    friis = 20 * np.log10(299792458 / 2.4e9 / (4 * np.pi * np.array([2, 13**0.5])))
    assert result.tables["links"]["simulated_path_gain_db"] == pytest.approx(friis, abs=0.01)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("transmitter,receiver,range_m\nwest,desk,3", "no column holds a level"),
        ("transmitter,rssi_dbm\nwest,-50", "does not say where"),
        ("transmitter,latitude,longitude,rssi\nwest,52.1,4.3,-50", "x, y and z in metres"),
        ("receiver,rssi_dbm\np1,-50", "which of the 2 transmitters"),
        ("transmitter,receiver,rssi_dbm\nwets,p1,-50", "no transmitter named wets.*'west'"),
        ("transmitter,receiver,rssi_dbm\nwest,attic,-50", "no receiver named attic"),
        ("transmitter,receiver,rssi_dbm\nwest,p1,-50\nwest,p2,weak", "line 3.*'weak' is no level"),
        ("transmitter,receiver,rssi_dbm\nwest,p1,67", "minus signs"),
        ("transmitter,receiver,rssi_dbm\nwest,p1,100", "no level in the table was heard"),
        ("transmitter,x,y,rssi_dbm\nwest,1500,300,-50", "line 2.*outside the room"),
        ("transmitter,receiver,frequency,rssi\nwest,p1,5180,-50", "frequency=5.18GHz"),
    ],
)
def test_a_table_that_cannot_be_used_gets_the_true_reason(truth, tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        compare(truth[0], tmp_path / "a.csv")


def test_a_wall_s_loss_adds_to_each_passage_and_leaves_its_echo():
    plain, lossy = (raytrace.trace(floor(wall, order=2)) for wall in (None, {"loss": "4 dB"}))
    assert plain.transmissions.max() > 2
    assert lossy.gain == pytest.approx(plain.gain * 10 ** (-0.2 * plain.transmissions), rel=1e-6)
    with pytest.raises(InputError, match="Give it a thickness"):
        raytrace.trace(floor(materials={"wall": {"like": "brick", "loss": 3}}))


def test_the_multi_wall_model_recovers_its_own_law(truth, tmp_path):
    scene, _ = truth
    links = raytrace.trace(scene).links
    walls = np.abs(links.receiver_position[:, 0] // 4 - links.transmitter_position[:, 0] // 4)
    assert list(walls_crossed(raytrace.Scene.from_dict(scene).room, links)["wall"]) == list(walls)
    level = (-30 - 25 * np.log10(links.distance) - 14 * walls).reshape(2, -1)
    with pytest.warns(RaytraceWarning, match="fits badly"):
        result = compare(
            scene, write_table(tmp_path / "a.csv", ["tx", "rx", "rssi"], long_rows(level))
        )
    assert result.tables["models"]["fitted"][-1] == "exponent 2.5, wall loss 14 dB"
    assert result.summary["models"]["multi-wall"]["held_out_error_db"] < 0.01
    assert "did not pay" in result.summary["verdict"]


@pytest.mark.parametrize(("true", "seed"), [(0.1, 1), (0.015, 2)])
def test_conductivity_from_250_noisy_levels(tmp_path, true, seed):
    scene, gain = walk(floor({"conductivity": true}), 125, seed=seed)
    level = gain + 17 + np.random.default_rng(seed).normal(0, 2, gain.shape)
    table = write_table(tmp_path / "a.csv", ["tx", "rx", "rssi"], long_rows(level))
    key = "materials.wall.conductivity"
    summary = calibrate(floor(receivers=scene["receivers"]), table, fit=key).summary
    assert summary["fitted"][key] == pytest.approx(true, rel=0.2)
    assert abs(summary["fitted"][key] - true) < 3 * summary["uncertainty"][key]
    assert summary["gain_offset_db"] == pytest.approx(17, abs=0.7) and summary["recommended"]


def test_with_no_keys_it_finds_the_wall_s_loss_and_says_so(cli, tmp_path):
    scene, gain = walk(floor({"loss": 6}), 40)
    level = gain + 17 + np.random.default_rng(3).normal(0, 2, gain.shape)
    rows = [(*p, *row) for p, row in zip(places(scene), level.T.round(), strict=True)]
    write_table(tmp_path / "walk.csv", ["x", "y", "z", *NAMES], rows)
    (tmp_path / "floor.yaml").write_text(raytrace.Scene.from_dict(floor()).to_yaml())
    done = cli("calibrate", tmp_path / "floor.yaml", tmp_path / "walk.csv", "--out", tmp_path / "o")
    assert (
        done.stdout.startswith("The fitted scene is recommended") and "Chose to fit" in done.stderr
    )
    summary = json.loads((tmp_path / "o" / "summary.json").read_text())
    assert raytrace.load_scene(tmp_path / "o" / "scene.yaml").materials[
        "wall"
    ].loss == pytest.approx(6, abs=0.6)
    assert summary["held_out"]["path_gain_db"]["rms_error_after"] < 2.4
    curve = [row["calibrated_scene_db"] for row in summary["learning_curve"]]
    assert [row["places"] for row in summary["learning_curve"]] == [5, 10, 25] and curve[0] > curve[
        2
    ]
    with open_page(tmp_path / "o" / "report.html") as page:
        text = page.inner_text("body")
    assert all(words in text for words in (summary["verdict"], "walls crossed", "multi-wall"))


def test_a_wall_that_is_clearer_than_the_catalogue_s_gets_less_conductivity(tmp_path):
    scene, gain = walk(floor({"conductivity": 0.03}), 30)
    table = write_table(
        tmp_path / "a.csv", ["tx", "rx", "rssi"], long_rows(gain + np.array([[0], [9]]))
    )
    result = calibrate(floor({"conductivity": 0.08}, receivers=scene["receivers"]), table)
    assert result.summary["fitted"]["materials.wall.conductivity"] == pytest.approx(0.03, rel=0.1)
    assert any("its own offset" in note for note in result.notes)


def test_a_right_scene_is_not_improved_by_fitting_noise(truth, tmp_path):
    scene, gain = truth
    level = gain + np.random.default_rng(0).normal(0, 4, gain.shape)
    with pytest.warns(RaytraceWarning, match="not recommended"):
        result = calibrate(
            scene, write_table(tmp_path / "a.csv", ["tx", "rx", "rssi"], long_rows(level))
        )
    assert result.summary["recommended"] is False
    few = write_table(tmp_path / "a.csv", ["tx", "rx", "rssi"], [("west", "p1", -50)])
    assert calibrate(scene, few).summary["fitted"] == {}
