import csv
import json
import pickle
import random
from functools import partial

import numpy as np
import pytest

import raytrace
from raytrace.report.pages.sweep import case_rows, sweep_sentence
from raytrace.scene.shipped import shipped_scene
from raytrace.solver.beams import mechanism
from raytrace.solver.trace import Tracer
from raytrace.studies.link_columns import link_columns
from raytrace.studies.runner import run_task, tasks_of
from raytrace.studies.sweep.values import parse_values, value_column
from tests.support.scenes import box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

CUPBOARD = [{"box": [[2, 1, 0], [2.5, 2, 2]], "material": "wall"}]
TRACK = [{"name": "r", "line": {"from": [4, 0.5, 1], "to": [4, 3.5, 1], "count": 4}}]


def room(order=2, **changes):
    return box((5, 4, 3), (1, 1, 1), (4, 1, 1), order, **changes)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "scene.yaml"
    path.write_text(room(receivers=TRACK).to_yaml())
    return path


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2.4GHz, 5 GHz,", ["2.4GHz", "5 GHz"]),
        ("[1,1,2],[2, 2, 2]", ["[1,1,2]", "[2, 2, 2]"]),
        (
            "isotropic,{model: colinear, beamwidth: 20}",
            ["isotropic", "{model: colinear, beamwidth: 20}"],
        ),
        ("'a,b',Ann's.msi,../up.msi", ["'a,b'", "Ann's.msi", "../up.msi"]),
        ("kaiser:6,hann", ["kaiser:6", "hann"]),
        ("1..3,auto", ["1", "2", "3", "auto"]),
        ("3..1", ["3", "2", "1"]),
        ("0.1..0.3 step 0.1", ["0.1", "0.2", "0.3"]),
        ("-0.3..0.1 step 0.1", ["-0.3", "-0.2", "-0.1", "0", "0.1"]),
        ("1..100 count 3 log", ["1", "10", "100"]),
        ("0..10mm count 3", ["0 mm", "5 mm", "10 mm"]),
        ("1 GHz .. 2 ghz step 500 MHz", ["1000000000 Hz", "1500000000 Hz", "2000000000 Hz"]),
        ("10mW..30mW step 10mW", ["10 mW", "20 mW", "30 mW"]),
        ("1:3", ["1", "2", "3"]),
        ("1:2:0.5", ["1", "1.5", "2"]),
        ("1:0.5:2", ["1", "1.5", "2"]),
        ("-90:90:90", ["-90", "0", "90"]),
        ("-10:5:10", ["-10", "-5", "0", "5", "10"]),
        ("-10:10:5", ["-10", "-5", "0", "5", "10"]),
    ],
)
def test_values_as_typed(text, values):
    assert parse_values(text) == values


@pytest.mark.parametrize(
    "text",
    ["[1,2", "1,2]", "2..6GHz", "1..2 step 0", "1..1e9", "1..2 step 5", "0..9 count 3 log",
     "1..2 count 1", "1:2:3:4", "1..x", "1..1e999", "-30:30:60", "1m..2s"],
)  # fmt: skip
def test_unclear_values_are_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        parse_values(text)


def test_any_text_gives_values_or_a_message():
    pieces = ["1", "-2.5", "0", "1e300", "..", ":", ",", "[", "]", "{", "'", " ", "GHz", "mm"]
    pieces += [" step ", " count ", " log", "1e-320", "\N{MINUS SIGN}3"]
    generator, accepted = random.Random(1), 0
    for _ in range(4000):
        text = "".join(generator.choices(pieces, k=generator.randint(1, 7)))
        try:
            values = parse_values(text)
        except ValueError:
            continue
        accepted += 1
        assert not any("nan" in value or "inf" in value for value in values)
    assert accepted > 500


def test_quantities_are_tabled_in_si_and_all_else_as_text():
    column, unit = value_column(["2.4 GHz", 5e9])
    assert (column.tolist(), unit) == ([2.4e9, 5e9], "Hz")
    assert value_column(["1", 2])[0].dtype == np.int64
    assert value_column([4, "auto", [1, 2], None])[0].tolist() == ["4", "auto", "[1, 2]", "null"]


def test_free_space_follows_friis_and_orders_count_their_paths():
    result = raytrace.sweep(room(), {"trace.max_reflections": range(3), "frequency": "1GHz,2GHz"})
    links = result.tables["links"]
    assert links["paths"].tolist() == [1, 1, 7, 7, 25, 25]
    friis = 20 * np.log10(299792458 / links["frequency"][:2] / (4 * np.pi * 3))
    assert links["path_gain_db"][:2] == pytest.approx(friis)


@pytest.mark.parametrize(
    "extra", [{}, {"objects": CUPBOARD}, {"objects": CUPBOARD, "clutter": 0.3}]
)
def test_each_case_equals_its_own_run(extra):
    scene = room(receivers=TRACK, **extra).replace({"trace.diffraction": True})
    cases = {"plain": {}, "band": {"band": {"span": 1e8, "points": 64}, "transmitters.t.power": 9}}
    vary = {"materials.wall.permittivity": [2, 6], "transmitters.t.position.2": "1,2"}
    result = raytrace.sweep(scene, vary, cases=cases)
    links = result.tables["links"]
    assert len(result.summary["overrides"]) == 8
    for case, overrides in enumerate(result.summary["overrides"]):
        rows = slice(4 * case, 4 * case + 4)
        for name, column in raytrace.run(scene.replace(overrides)).tables["links"].items():
            np.testing.assert_array_equal(links[name][rows], column, err_msg=name)
        assert set(links["materials.wall.permittivity"][rows]) == {
            overrides["materials.wall.permittivity"]
        }
    assert np.isnan(links["band_paths"][links["case"] == "plain"]).all()


def test_geometry_is_built_once_for_each_place_of_the_transmitter(monkeypatch):
    sources, build = [], mechanism.build_tree

    def counting(room, transmits, source, *rest):
        sources.append(source[2])
        return build(room, transmits, source, *rest)

    monkeypatch.setattr(mechanism, "build_tree", counting)
    scene, heights = room(objects=CUPBOARD), {"transmitters.t.position.2": [1, 2]}
    raytrace.sweep(scene, heights)
    once = list(sources)
    raytrace.sweep(
        scene, {"frequency": [1e9, 2e9], "materials.wall.permittivity": [2, 3]} | heights
    )
    assert sources == once * 2


@pytest.mark.parametrize(
    "vary", [{"transmitters.t.position.2": [1, 9]}, {"trace.max_reflections": [1, 1000]}]
)
def test_a_bad_last_case_stops_the_sweep_before_the_first(vary):
    started = []
    with pytest.raises(raytrace.InputError, match=f"in the case .*{next(iter(vary))}="):
        raytrace.sweep(room(), vary, progress=lambda *_: started.append(1))
    assert not started


def test_a_task_survives_pickling():
    scene, tracer = room(objects=CUPBOARD, receivers=TRACK), Tracer()
    (task,) = tasks_of(scene, tracer.plan(scene), partial(link_columns))
    there = run_task(pickle.loads(pickle.dumps(task)), Tracer())[0]
    np.testing.assert_array_equal(there["path_gain_db"], run_task(task, tracer)[0]["path_gain_db"])


def test_the_command_adds_a_column_for_each_key(cli, file, tmp_path):
    cli("run", file, "--out", tmp_path / "run", "--no-report")
    flags = ("--vary", "room.size=[5,4,3],[6,4,3]", "--vary", "frequency=2.4GHz,5 GHz")
    done = cli("sweep", file, *flags, "--out", tmp_path / "sweep")
    assert done.exit_code == 0
    alone, swept = (rows_of(tmp_path / name / "links.csv") for name in ("run", "sweep"))
    assert list(swept[0]) == [*alone[0], "room.size", "frequency"]
    assert len(swept) == 16
    assert {key: swept[0][key] for key in alone[0]} == alone[0]
    assert (swept[-1]["room.size"], float(swept[-1]["frequency"])) == ("[6,4,3]", 5e9)
    assert "frequency (GHz)" in (tmp_path / "sweep" / "report.html").read_text()


def test_named_cases_on_the_command_line_stay_text(cli, file, tmp_path):
    high = "<b>$x$: transmitters.t.position=[1,1,2]; frequency=5 GHz"
    done = cli("sweep", file, "--case", "plain:", "--case", high, "--json", "--out", tmp_path)
    assert [row["case"] for row in json.loads(done.stdout)["results"]] == ["plain", "<b>$x$"]
    assert "<b>$x$" not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "nothing to sweep"),
        (["--vary", "frequency"], "KEY=VALUE"),
        (["--vary", "frequency="], "no values"),
        (["--vary", "frequncy=1e9,2e9"], "Did you mean 'frequency'"),
        (["--vary", "frequency=2,4 GHz"], "A comma always separates values"),
        (["--vary", "seed=1,2", "--vary", "seed=3"], "twice"),
        (["--vary", "seed=1..200", "--vary", "trace.max_reflections=1..200"], "40,000 cases"),
        (["--case", "low"], "no case named"),
        (["--case", "frequency=1e9"], "no name"),
        (["--case", "a: seed=1", "--vary", "seed=1,2"], "sets it too"),
    ],
)
def test_bad_flags_get_one_message(cli, file, flags, words):
    done = cli("sweep", file, *flags)
    assert done.exit_code == 2
    assert words in done.stderr


def test_a_unit_on_the_last_value_alone_is_flagged(cli, file):
    assert "6 has no unit" in cli("sweep", file, "--vary", "materials.wall.thickness=6,12mm").stderr


@pytest.mark.parametrize("name", ["computer-room", "reception-room"])
def test_the_thesis_set_ups_are_shipped(name):
    scene = raytrace.load_scene(shipped_scene(name), {"trace.max_reflections": 0, "band": None})
    scene = scene.replace(
        {"trace.air": False, "clutter": None, "room.walls": "air", "room.ceiling": "air"}
    )
    cases = raytrace.sweep(scene).tables["cases"]
    gain = dict(zip(cases["case"], cases["median_path_gain_db"], strict=True))
    assert len(set(gain.values())) == 4
    assert gain["42 GHz"] - cases["median_path_gain_db"][0] == pytest.approx(20 * np.log10(58 / 42))


def test_check_validates_the_scene_s_cases():
    raytrace.check_scene(room(cases={"good": {"frequency": "2 GHz"}}))
    with pytest.raises(
        raytrace.InputError, match=r"in the case 'bad'.*Did you mean 'frequency'\?$"
    ):
        raytrace.check_scene(room(cases={"good": {}, "bad": {"frequncy": "2 GHz"}}))


def test_the_report_says_what_changed_and_notes_name_their_case():
    scene = box((8, 6, 3), (1, 1, 1), (4, 1, 1), 0)
    doubled = sweep_sentence(raytrace.sweep(scene, {"frequency": "2.4 GHz, 4.8 GHz"}))
    assert "As frequency changes, the median path gain falls by 6.0 dB, from -49.6 dB" in doubled
    close = case_rows(raytrace.sweep(scene, {"frequency": [2.401e9, 2.402e9]}))
    assert close["frequency (GHz)"].tolist() == ["2.401", "2.402"]

    named = raytrace.sweep(scene, cases={"a": {}, "b": {"transmitters.t.antenna": "colinear"}})
    assert case_rows(named)["changes"].tolist() == ["nothing", "transmitters.t.antenna = colinear"]
    assert any(note.startswith("In the case 'b': The antenna colinear") for note in named.notes)
    assert [text[:16] for text in named.summary["warnings"]] == ["In the case 'a':"]
