import copy
import json
import pickle
import random

import numpy as np
import pytest

import raytrace
from raytrace import InputError, Scene, load_scene
from raytrace.scene.origin import values_in
from raytrace.scene.shipped import shipped_scene


@pytest.mark.parametrize("typed", ["2.4e9", "2,4 GHz", "2400 mhz", "2400000000"])
def test_frequency_as_typed(scene_file, typed):
    assert load_scene(scene_file("2.4 GHz", typed)).frequency == 2.4e9


def test_letter_case_is_free(scene_file):
    scene = load_scene(scene_file("walls: wall", "Walls: Concrete\n  X-Min: WALL"))
    assert [surface.material for surface in scene.room.surfaces] == ["wall"] + ["concrete"] * 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_scene_as_windows_saves_it(tmp_path, scene_text, encoding):
    text = (scene_text + "name: Büro\n").replace("\n", "\r\n")
    (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
    assert load_scene(tmp_path / "s.yaml").name == "Büro"


def test_json_is_a_scene_too(tmp_path, scene):
    (tmp_path / "s.json").write_text(json.dumps(scene.to_dict(), indent="\t"))
    assert load_scene(tmp_path / "s.json").spec == scene.spec


def test_defaults(scene_file):
    scene = load_scene(scene_file("trace: {max_reflections: 2}"))
    trace = scene.trace
    assert (trace.max_reflections, trace.max_transmissions, trace.air) == ("auto", 4, True)
    assert (scene.name, scene.band, trace.diffraction) == ("room", None, False)
    assert scene.receivers.antennas[0].pattern.name == "isotropic"
    assert scene.air_attenuation(60e9) == pytest.approx(14.778e-3, rel=1e-4)
    assert scene.replace({"trace.air": "off"}).air_attenuation(60e9) == 0


DESK = "position: [3, 2, 1]"
FAULTS = [
    ("walls: wall", "walls: concreet", 7, "Did you mean 'concrete'"),
    ("walls: wall", "wals: wall", 7, "Did you mean 'walls'"),
    ("walls: wall", "floor: wall", 5, "_min has no material"),
    ("walls: wall", "walls: wall\n  walls: pec", 8, "repeated"),
    ("walls: wall", "walls: wall\n  Walls: pec", 8, "repeated"),
    ("[3, 2, 1]", "[7, 2, 1]", 12, "outside the room. X must lie between 0 and 6"),
    ("[3, 2, 1]", "[3, 2, 0]", 12, "z = 0.01"),
    ("[3, 2, 1]", "[3, .nan, 1]", 12, "finite"),
    ("[3, 2, 1]", "[3, NaN, 1]", 12, "not a number"),
    ("[3, 2, 1]", "[3, 2]", 12, r"\[x, y, z\]"),
    ("[6, 4, 3]", "[6, -4, 3]", 6, "above 0"),
    ("2.4 GHz", "2.4", 2, "add the unit"),
    ("2.4 GHz", "2,400 MHz", 2, "could mean"),
    ("frequency: 2.4 GHz", "", 3, "frequency is missing"),
    ("frequency: 2.4 GHz", "frequency: 2.4 GHz\nformat: 2", 3, "format 1"),
    ("frequency: 2.4 GHz", "frequency: 2.4 GHz\nband: {span: 5 GHz}", 3, "span"),
    ("permittivity: 4", "permittivity: 0.5", 4, "at least 1"),
    ("permittivity: 4", "permittivity:4", 4, "space after the colon"),
    ("permittivity: 4", "eps_r: 4", 4, "permittivity"),
    ("permittivity: 4", "thickness: 1 cm", 4, "no permittivity"),
    ("permittivity: 4", "layers: [[glass], [air, 1 cm]]", 4, "no thickness"),
    ("permittivity: 4", "layers: [[wall, 1 cm]]", 4, "layers itself"),
    ("max_reflections: 2", "max_reflections: -1", 13, "whole number"),
    ("max_reflections: 2", "max_reflections: 2.5", 13, "whole number"),
    ("trace: {max_reflections: 2}", "max_reflections: 2", 13, "under trace"),
    ("position: [1, 1, 2]", "position: [1, 1, 2]\n    antenna: dipol", 11, "dipole"),
    ("position: [1, 1, 2]", "position: [1, 1, 2]\n    look_at: dsk", 11, "Did you mean 'desk'"),
    ("position: [1, 1, 2]", "position: [1, 1, 2]\n    look_at: base", 11, "own position"),
    (DESK, f"{DESK}}}\n  - {{name: desk, {DESK}", 13, "used twice"),
    (DESK, f"{DESK}, look_at: base, orientation: [9, 0, 0]", 12, "keep one|Keep one"),
    (DESK, "file: absent.csv", 12, "no such file"),
    (DESK, "grid: {spacing: 0.0001, height: 1}", 12, "limit is 2000000"),
    (DESK, "grid: {spacing: 1e-300, height: 1}", 12, "limit"),
    (DESK, "grid: {spacing: 1, height: 5}", 12, "3 m high"),
    (DESK, "line: {from: [1, 1, 1], to: [9, 1, 1], count: 5}", 12, "desk_3"),
    (DESK, "line: {from: [1, 1, 1], to: [2, 1, 1], count: 1e9}", 12, "2000000"),
]


@pytest.mark.parametrize(("old", "new", "line", "words"), FAULTS)
def test_a_fault_gets_file_line_and_fix(scene_file, old, new, line, words):
    file = scene_file(old, new)
    with pytest.raises(InputError, match=words) as caught:
        load_scene(file)
    assert (caught.value.file, caught.value.line) == (str(file), line)


def test_an_oversized_scene_is_refused_unread(tmp_path):
    with (tmp_path / "big.yaml").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="limit of 16 MB"):
        load_scene(tmp_path / "big.yaml")


def test_a_scene_from_python_values_is_a_copy_and_read_only():
    data = {
        "frequency": np.float64(5e9),
        "room": {"size": (6, 4, 3), "walls": "pec"},
        "transmitters": {"position": np.array([1, 1, 2])},
        "receivers": [{"position": [2, 2, 1]}],
    }
    scene = Scene.from_dict(data)
    data["receivers"][0]["position"][0] = scene.to_dict()["receivers"][0]["position"][0] = 5
    assert scene.to_dict()["receivers"] == [{"position": [2, 2, 1]}]
    assert Scene.from_yaml(scene.to_yaml()).spec == scene.spec
    assert pickle.loads(pickle.dumps(scene)).spec == scene.spec
    with pytest.raises(ValueError, match="read-only"):
        scene.receivers.position[0] = 0
    with pytest.raises(AttributeError):
        scene.frequency = 1e9


def test_the_notebook_view_keeps_names_as_text(scene):
    html = scene.replace({"name": "<b>$x$", "receivers.desk.name": "<i>"})._repr_html_()
    assert "&lt;b&gt;$x$" in html and "&lt;i&gt;" in html
    assert "<b>" not in html and "<i>" not in html
    assert html.count("<circle") == 1


ODD_VALUES = [None, True, -1, 0, 1e-320, 1e308, 10**30, float("nan"), "", "x", "*", "a\0.b"]
ODD_VALUES += [[], {}, [[]], [1], [None] * 3, {"a": 1}, ["x", "y", "z"], [[1, 2, 3]] * 2]


def test_fuzzed_values_give_a_scene_or_a_message():
    data = load_scene(shipped_scene("starter")).to_dict() | {"band": {"span": 1e8}, "seed": 1}
    data["receivers"] += [
        {"line": {"from": [1, 1, 1], "to": [2, 1, 1], "spacing": 0.5}, "look_at": [3, 3, 2]},
        {"circle": {"centre": [2, 2, 1], "radius": 0.2, "count": 3, "axis": [1, 0, 0]}},
        {"grid": {"count": [2, 2], "height": [1], "margin": 1, "area": [[0, 0], [9, 0], [0, 9]]}},
    ]
    places = sorted({p[:n] for p, _ in values_in(data) for n in range(1, len(p) + 1)}, key=str)
    rng, refused = random.Random(3), 0
    for _ in range(600):
        node = changed = copy.deepcopy(data)
        *way, last = rng.choice(places)
        for part in way:
            node = node[part]
        node[last] = rng.choice(ODD_VALUES)
        try:
            assert np.isfinite(Scene.from_dict(changed).receivers.rotation).all()
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 300 < refused < 600


def test_fuzzed_text_gives_a_scene_or_a_message_with_a_line(scene_text):
    rng, refused = random.Random(4), 0
    pieces = [*"[]{},:-#&*!|>'\"\n\t ?%@é", "<<: ", "&a ", "*a", "---\n", "", "\u2028", "\ufeff"]
    for _ in range(1500):
        text = list(scene_text)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text))
            text[start : start + rng.choice([0, 1, 5])] = rng.choice(pieces)
        try:
            Scene.from_yaml("".join(text))
        except InputError as error:
            assert error.line >= 1
            refused += 1
    assert 700 < refused < 1500


def test_trace_takes_a_file_as_run_does(scene_file):
    assert len(raytrace.trace(scene_file())) == 25


def test_a_room_that_never_dies_away_is_not_given_a_figure_for_what_is_missing(scene):
    ringing = scene.replace({"room.walls": "pec", "room.x_min": "wall"})
    with pytest.warns(raytrace.RaytraceWarning, match="unknown, large share of the delay"):
        raytrace.run(ringing)
