"""The geometry keys of a scene: what they build, how it traces, and what they refuse."""

import numpy as np
import pytest

import raytrace
from raytrace.scene.shipped import shipped_scene
from tests.support.rooms import assert_same_paths, assert_sound, furnished
from tests.support.scenes import gains_of_length

WALL = {"name": "w", "wall": [[3, 0], [3, 4]], "material": "board"}
L_SHAPE = [[0, 0], [6, 0], [6, 4], [4, 4], [4, 2], [0, 2]]


def box(low, high, material="wood", **keys):
    return {"box": [low, high], "material": material, **keys}


def direct(scene):
    paths = raytrace.trace(scene)
    return paths.select(paths.reflections == 0)


@pytest.mark.parametrize(
    "pieces",
    [
        [box([2, 1, 0], [3, 3, 1]), box([3, 1, 0], [4, 3, 1])],
        [box([2, 1, 0], [3.5, 3, 1]), box([2.5, 1, 0], [4, 3, 1])],
        [box([2, 1, 0], [4, 3, 1])] * 2,
        [box([2, 1, 0], [3, 2, 1], repeat={"count": [2, 2], "step": [1, 1]})],
        [box([1, 1, 0], [3, 3, 1], orientation=90, shift=[1, 0])],
        [
            {
                "prism": [[2, 1], [2, 3], [3, 3], [4, 3], [4, 1], [2, 1]],
                "height": 1,
                "material": "wood",
            }
        ],
        [box([2, 1, 0], [4, 3, 1]), {"panel": [[2, 1, 1], [3, 2, 1]], "material": "wood"}],
        [box([2, 1, -1], [4, 3, 1], trim=True)],
    ],
)
def test_a_table_in_pieces_traces_as_a_whole_one(pieces):
    # The bounce off the top falls on (3, 2, 1), which is on every seam.
    ends = {"start": (1.3, 1.4, 2), "end": (4.7, 2.6, 2)}
    assert_same_paths(furnished(*pieces, **ends), furnished(box([2, 1, 0], [4, 3, 1]), **ends))


def test_a_cupboard_along_a_whole_wall_is_a_smaller_room():
    smaller = {"size": [5.5, 4, 3], "walls": "concrete", "x_max": "wood"}
    assert_same_paths(furnished(box([5.5, 0, 0], [6, 4, 3])), furnished(room=smaller))


def test_a_panel_over_a_whole_wall_is_that_wall():
    glazed = {"size": [6, 4, 3], "walls": "concrete", "y_max": "glass"}
    panel = {"panel": [[0, 0], [6, 3]], "surface": "y_max", "material": "glass"}
    assert_same_paths(furnished(panel), furnished(room=glazed))


def test_an_outline_is_a_box_with_its_corner_filled():
    plan = {"outline": L_SHAPE, "height": 3, "walls": "concrete"}
    assert_same_paths(furnished(room=plan), furnished(box([0, 2, 0], [4, 4, 3], "concrete")))


def test_a_rectangular_outline_is_a_box():
    outline = [[6, 4], [6, 0], [0, 0], [0, 4]]
    room = furnished(
        room={"outline": outline, "height": 3, "walls": "wood", "sides": ["glass"] + ["brick"] * 3}
    ).room
    assert room.is_box
    assert [s.material for s in room.surfaces] == [
        "brick",
        "glass",
        "brick",
        "brick",
        "wood",
        "wood",
    ]


@pytest.mark.parametrize(
    ("doors", "met"),
    [([], ("w",)), ([{"at": 1.5}], ()), ([{"at": 1.5, "material": "board"}], ("w.door_0",))],
)
def test_the_direct_path_meets_the_wall_or_its_door(doors, met):
    scene = furnished(WALL | {"doors": doors}, WALL)
    assert_sound(scene.room)
    assert direct(scene).surfaces.tolist() == [met]
    assert scene.room.contains([3, 2, 1]) == (not met)


def test_a_signal_passes_the_floor_between_storeys_or_the_stairwell():
    room = {"size": [6, 4, 3], "walls": "concrete", "storeys": [{"floor": "board"}]}
    ends = {"start": (2, 2, 1), "end": (2, 2, 5), "room": room}
    stairs = {"opening": [[1, 1, 0], [3, 3, 0]], "storey": 1}
    closed, opened = furnished(**ends), furnished(stairs, **ends)
    loss = closed.materials["board"].coefficients(5e9, 1.0)[2]
    assert direct(closed).gain / direct(opened).gain == pytest.approx([loss])


@pytest.mark.parametrize(("course", "order"), [([[3, 4], [3, 0]], 1), ([[3, 0], [3, 4]], -1)])
def test_a_cupboard_reflects_through_the_wall_that_it_stands_against(course, order):
    layers = [["glass", "1 cm"], ["wood", "3 cm"]]
    materials = {"two": {"layers": layers}, "three": {"layers": [*layers[::order], ["pec"]]}}

    def echo(*objects):
        scene = furnished(*objects, start=(1, 2, 1), end=(1.5, 2.3, 1), materials=materials)
        return gains_of_length(raytrace.trace(scene), np.hypot(3.5, 0.3))

    (flush,) = echo({"wall": course, "material": "two"}, box([3, 1, 0], [4, 3, 2], "pec"))
    assert [flush] == pytest.approx(echo(box([3, 1, 0], [4, 3, 2], "three")))


def test_a_person_blocks_and_turns():
    ends = {"start": (1, 2.2, 1.5), "end": (5, 2.2, 1.5)}
    assert not len(direct(furnished({"person": [3, 2]}, **ends)))
    assert len(direct(furnished({"person": [3, 2], "orientation": 90}, **ends))) == 1
    assert len(direct(furnished({"person": [3, 2], "height": 1.4}, **ends))) == 1


def test_a_grid_skips_furniture_and_what_lies_outside_the_plan():
    plan = {"outline": (np.array(L_SHAPE) - 10).tolist(), "height": 3, "walls": "concrete"}
    grid = [{"grid": {"height": 1, "spacing": 1}}]
    scene = furnished(box([-10, -10, 0], [-8, -9, 2]), room=plan, start=(-5, -9, 2), receivers=grid)
    assert len(scene.receivers) == 24 - 8 - 2


def test_an_inner_wall_without_thickness_is_pointed_out():
    assert "brick has no thickness" in furnished(WALL | {"material": "brick"}).notes[0]
    assert not furnished(WALL).notes


SCENE = """frequency: 5 GHz
room: {{size: [6, 4, 3], walls: concrete}}
transmitters: [{{position: [0.5, 0.5, 2]}}]
receivers: [{{name: r, position: [5, 3, 1]}}]
objects:
  - {{box: [[1, 1, 0], [2, 2, 1]], material: wood}}
  - {{name: it, {}}}
"""


@pytest.mark.parametrize(
    ("entry", "line", "words"),
    [
        ("box: [[4, 2, 0], [6, 4, 2]], material: wood", 4, "inside 'it'"),
        ("plate: [[5, 0, 0], [5, 4, 3]], material: wood", 4, "on the surface 'it'"),
        ("box: [[7, 2, 0], [8, 4, 2]], material: wood", 7, "'it' lies outside the room"),
        ("box: [[6, 2, 0], [8, 4, 2]], material: wood", 7, "'it' lies outside the room"),
        ("box: [[3, 2, 0], [4, 4, 190]], material: wood", 7, "reaches outside the room"),
        ("person: [3, 1], repeat: {count: 5, step: [1, 0]}", 7, "'it_4' reaches outside"),
        ("box: [[3, 2, 0], [4, 2, 1]], material: wood", 7, "no extent along y"),
        (
            "plate: [[3, 1, 0], [4, 1, 0], [4, 1.2, 1], [3, 1, 1]], material: wood",
            7,
            "corner 3 is 200 mm",
        ),
        (
            "plate: [[3, 1, 0], [4, 1, 0], [3, 1, 1], [4, 1, 2]], material: wood",
            7,
            "edges that cross",
        ),
        ("plate: [[3, 1, 0], [4, 1, 0], [5, 1, 0]], material: wood", 7, "no area"),
        ("plate: [], material: wood", 7, "no area"),
        ("panel: [[3, 3.9, 1], [4, 3.9, 2]], material: glass", 7, "on no surface"),
        ("panel: [[3, 1], [4, 2]], material: glass", 7, "name the surface"),
        ("opening: [[3, 4, 1], [4, 4, 2]]", 7, "cannot be opened"),
        (
            "wall: [[3, 0], [3, 4]], material: wood, doors: [{at: 3.5}]",
            7,
            "past a corner or its end",
        ),
        ("wall: [[3, 0], [3, 4]], material: wood, doors: [{at: 1, height: 4}]", 7, "4 m high"),
        ("pillar: [3, 3], material: concrete", 7, "no diameter"),
        ("pillar: [3, 3], radius: 1, material: concrete", 7, "diameter"),
        ("box: [[3, 2, 0], [4, 3, 1]]", 7, "no material"),
        ("box: [[3, 2, 0], [4, 3, 1]], material: wod", 7, "'wood'"),
        ("box: [[3, 2, 0], [4, 3, 1]], material: wood, height: 2", 7, "does not go with box"),
        ("person: [3, 3], storey: 1", 7, "no storey 1"),
        ("person: [3, 3], repeat: {count: [2000, 2000], step: [1, 1]}", 7, "the limits are"),
        ("person: [3, 3], repeat: {count: 300, step: [0.0001, 0]}", 5, "touch or overlap"),
        ("mesh: absent.obj, material: wood", 7, "no such file"),
    ],
)
def test_check_names_the_line_and_the_cause(cli, tmp_path, entry, line, words):
    (tmp_path / "s.yaml").write_text(SCENE.format(entry))
    result = cli("check", tmp_path / "s.yaml")
    assert result.exit_code == 2
    assert f"s.yaml, line {line}:" in result.stderr
    assert words in result.stderr


@pytest.mark.parametrize(
    ("room", "words"),
    [
        ({"outline": L_SHAPE}, "no height"),
        ({"outline": [[0, 0], [6, 4], [6, 0], [0, 5]], "height": 3}, "edges that cross"),
        ({"outline": L_SHAPE, "height": 3, "sides": ["wood"]}, "1 materials for 6 edges"),
        ({"outline": L_SHAPE, "size": [6, 4, 3]}, "exclude each other"),
        (
            {
                "size": [6, 4, 3],
                "storeys": [{"floor": "wood", "outline": [[7, 0], [9, 0], [9, 2]]}],
            },
            "does not stand",
        ),
    ],
)
def test_a_bad_plan_is_refused(room, words):
    with pytest.raises(ValueError, match=words):
        furnished(room=room | {"walls": "concrete"})


def test_a_wall_across_the_notch_of_a_plan_is_outside_though_its_ends_are_in():
    wall = {"wall": [[1, 1.5], [4.5, 3.5]], "material": "board"}
    with pytest.raises(ValueError, match="reaches outside"):
        furnished(wall, room={"outline": L_SHAPE, "height": 3, "walls": "concrete"})


def shipped(name):
    scene = raytrace.load_scene(shipped_scene(name), {"trace.max_reflections": 1})
    assert_sound(scene.room)
    return scene, raytrace.trace(scene)


def test_the_shipped_scenes_are_as_their_papers_say():
    _, paths = shipped("janssen-offices")
    through = set(paths.surfaces[paths.reflections == 0])
    assert through == {("plasterboard_wall",), ("plasterboard_wall", "brick_wall")}
    assert shipped("janssen-laboratory-person")[1].reflections.min() == 1
    assert shipped("papadakis-room")[1].links.distance == pytest.approx([5.5, 6, 2.8], abs=0.01)
    scene, paths = shipped("papadakis-reflector")
    (route,) = (
        v for v, s in zip(paths.vertices, paths.surfaces, strict=True) if s == ("reflector",)
    )
    assert np.linalg.norm(route[1] - route[0]) == pytest.approx(4, abs=0.1)
    assert scene.room.areas[-1] == pytest.approx(2)
    _, paths = shipped("house")
    assert ("storey_1.floor",) in set(paths.surfaces)
    assert len(shipped("room-11-21-furnished")[0].receivers) == 20
