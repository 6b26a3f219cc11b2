"""Meshes of rooms with thick walls, imported or named in a scene."""

import numpy as np
import pytest
import trimesh

import raytrace
from antennas.orientation import rotation
from raytrace.files.errors import InputError
from tests.support.plans import blocks

ROOM = [[0, 0, 0], [6, 4, 3]]
FLOOR, ROOF = [[-0.2, -0.2, -0.2], [6.2, 4.2, 0]], [[-0.2, -0.2, 3], [6.2, 4.2, 3.2]]
SIDES = [
    *([[x, -0.2, 0], [x + 0.2, 4.2, 3]] for x in (-0.2, 6)),
    *([[0, y, 0], [6, y + 0.2, 3]] for y in (-0.2, 4)),
]
PARTITION = [[2.95, 0, 0], [3.05, 4, 3]]
WINDOW = [[1, -1, 1], [2, 0, 2]]
ENDS = (1, 1.3, 1.2), (5, 2.1, 1.7)
MATERIALS = {"board": {"like": "concrete", "thickness": 0.1}}
SHEET = {"wall": [[3, 0], [3, 4]], "material": "board"}


def apart(*boxes):
    return trimesh.util.concatenate([trimesh.creation.box(bounds=box) for box in boxes])


def surfaces(*boxes):
    """Boxes without their tops."""
    mesh = apart(*boxes)
    mesh.update_faces(mesh.face_normals[:, 2] < 0.5)
    return mesh


SHELLS = {
    "one skin": lambda: apart(ROOM),
    "two skins": lambda: apart(ROOM, [FLOOR[0], ROOF[1]]),
    "six slabs": lambda: apart(FLOOR, ROOF, *SIDES),
    "five slabs": lambda: apart(FLOOR, *SIDES),
    "four slabs": lambda: apart(*SIDES),
    "tub": lambda: blocks([FLOOR, *SIDES]),
    "massive tub": lambda: blocks([[[-1, -1, -1], [7, 5, 3]]], [ROOM]),
    "ring on a terrace": lambda: blocks(SIDES) + apart([[-2, -2, -0.2], [8, 6, 0]]),
    "hollow, with a window": lambda: blocks([FLOOR, ROOF, *SIDES], [WINDOW]),
    "tub with a gap": lambda: blocks([FLOOR, *SIDES], [[[1, -1, 0], [2, 0, 3]]]),
}


def scene_of(room, objects=(), folder=None):
    keys = {"frequency": 2.4e9, "materials": MATERIALS, "room": room, "objects": list(objects)}
    devices = {"transmitters": [{"position": ENDS[0]}], "receivers": [{"position": ENDS[1]}]}
    return raytrace.Scene.from_dict(keys | devices, folder=folder)


@pytest.fixture
def same_as_typed(link):
    def check(scene, objects=(), move=lambda point: point):
        typed = link(scene_of({"size": ROOM[1], "walls": "concrete"}, objects), *ENDS, 2)
        found = link(scene, *map(move, ENDS), 2)
        assert np.sort(found.delay) == pytest.approx(np.sort(typed.delay), abs=1e-13)
        assert np.sort(abs(found.gain)) == pytest.approx(np.sort(abs(typed.gain)), rel=1e-3)

    return check


@pytest.mark.parametrize("shell", SHELLS)
def test_the_cavity_is_the_air(imported, same_as_typed, tmp_path, shell):
    (SHELLS[shell]() + apart(PARTITION)).export(path := tmp_path / "room.obj")
    same_as_typed(imported(path).scene, [SHEET])
    room = {"mesh": "room.obj", "walls": "concrete"}
    SHELLS[shell]().export(path)
    same_as_typed(scene_of(room, folder=tmp_path))


@pytest.mark.parametrize(
    "make",
    [
        lambda: blocks([FLOOR, *SIDES, PARTITION]),
        lambda: blocks([FLOOR, ROOF, *SIDES, PARTITION]),
        lambda: apart([[0, 0, 0], [2.95, 4, 3]], [[3.05, 0, 0], [6, 4, 3]]),
        lambda: apart(
            FLOOR, ROOF, *SIDES, [[2.95, 0, 0], [3.05, 0.1, 3]], [[2.95, 0.1, 0], [3.05, 4, 3]]
        ),
        lambda: surfaces(ROOM, PARTITION),
        lambda: apart(FLOOR, *SIDES, [[2.95, -0.1, -0.1], [3.05, 4.2, 3]]),
    ],
    ids=[
        "fused",
        "two closed cavities",
        "a part a room",
        "in pieces",
        "open surfaces",
        "overlapping",
    ],
)
@pytest.mark.parametrize("kind", ["stl", "ply"])
def test_an_inner_wall_transmits_once(imported, same_as_typed, tmp_path, make, kind):
    mesh, turn = make(), rotation(25 * (kind == "ply"), 0, 0)
    mesh.vertices = mesh.vertices @ turn.T + (10, -20, 5)
    mesh.export(path := tmp_path / f"room.{kind}")
    same_as_typed(
        imported(path).scene, [SHEET], lambda point: (turn @ point + (10, -20, 5)).tolist()
    )


@pytest.mark.parametrize(
    ("scale", "y_up"), [(1000, False), (100, True), (1, True), (1 / 0.0254, False)]
)
def test_unit_and_axis_are_guessed(imported, tmp_path, scale, y_up):
    mesh = SHELLS["tub"]()
    mesh.vertices = scale * (mesh.vertices[:, [0, 2, 1]] * (1, 1, -1) if y_up else mesh.vertices)
    mesh.export(path := tmp_path / "room.stl")
    result = imported(path)
    assert result.scene.room.bounds == pytest.approx(np.array(ROOM), abs=1e-5)
    assert f"Upward axis: {'y' if y_up else 'z'}" in result.text


def test_gltf_states_its_unit_and_axis(imported, tmp_path):
    apart([[0, 0, -2.5], [6, 4, 0]]).export(path := tmp_path / "room.glb")
    assert imported(path).scene.room.size == (6, 2.5, 4)


def test_walls_that_meet_leave_no_gap_and_keep_their_doors(imported, link, tmp_path):
    inner = blocks([PARTITION, [[3, 1.95, 0], [6, 2.05, 3]]], [[[2, 0.5, 0], [3.5, 1.4, 2]]])
    (SHELLS["five slabs"]() + inner).export(path := tmp_path / "room.stl")
    scene = imported(path).scene
    crossings = [
        link(scene, *ends).transmissions.tolist()
        for ends in [
            ((3.02, 1.7, 1), (3.02, 3, 1)),
            ((1, 1, 1), (5, 1, 1)),
            ((1, 2.01, 1), (5, 2.02, 1)),
        ]
    ]
    assert crossings == [[1], [0], [1]]


def test_furniture_stays_solid_and_groups_give_materials(imported, tmp_path):
    parts = {
        "brick walls": blocks([FLOOR, *SIDES], [WINDOW]),
        "Glass": apart([[1, -0.11, 1], [2, -0.1, 2]]),
        "cupboard": apart([[0, 3, 0], [0.5, 4, 2]]),
        "safe": blocks([[[4, 2, 0], [5, 3, 1]], [[4, 2, 0], [4.6, 3, 1.6]]]),
        "vase": trimesh.creation.icosphere(3, 0.2).apply_translation([2, 2, 1]),
        "shed": apart([[7, 0, 0], [8, 1, 1]]),
    }
    trimesh.Scene(parts).export(path := tmp_path / "room.obj")
    result = imported(path, layer={"safe": "metal"})
    room = result.scene.room
    assert {s.material for s in room.surfaces} == {"brick", "glass_6mm", "wood", "metal"}
    assert room.volume == pytest.approx(72 - 1 - 1.36)
    assert sum(result.draft.left_out.values()) == 2
    assert raytrace.load_scene(tmp_path / "scene.yaml").room.volume == room.volume


@pytest.mark.parametrize("thick", [False, True])
def test_a_pitched_roof_ends_the_room_at_its_inner_face(imported, tmp_path, thick):
    def house(grow):
        gable = [(-grow, -grow), (4 + grow, -grow), (4 + grow, 2.5), (2, 4 + grow), (-grow, 2.5)]
        return trimesh.convex.convex_hull([(x, y, z) for y, z in gable for x in (-grow, 6 + grow)])

    (house(0) + house(0.2) if thick else house(0)).export(path := tmp_path / "house.stl")
    room = imported(path, up="z").scene.room
    assert room.volume == pytest.approx(6 * 4 * 3.25)
    assert len(room.facets) == 7


@pytest.mark.parametrize("fused", [False, True])
def test_a_cupboard_in_a_corner_is_no_part_of_the_shell(imported, link, tmp_path, fused):
    boxes = [FLOOR, ROOF, *SIDES, [[5.2, 2, 0], [6, 4, 2.2]]]
    (blocks(boxes) if fused else apart(*boxes)).export(path := tmp_path / "room.stl")
    scene = imported(path).scene
    assert scene.room.size == (6, 4, 3)
    assert [len(link(scene, (4, 3.5, z), (5.9, 1.5, z))) for z in (1, 2.5)] == [0, 1]


def test_a_tunnel_is_the_air_in_its_bore(imported, tmp_path):
    blocks([[[0, -0.4, -0.4], [50, 5.4, 4.4]]], [[[0, 0, 0], [50, 5, 4]]]).export(
        tmp_path / "t.obj"
    )
    assert imported(tmp_path / "t.obj").scene.room.size == pytest.approx((50, 5, 4))
    assert scene_of(
        {"mesh": "t.obj", "walls": "concrete"}, folder=tmp_path
    ).room.volume == pytest.approx(1000)


def test_a_flat_mesh_is_no_room(imported, tmp_path):
    apart(FLOOR).export(path := tmp_path / "floor.obj")
    with pytest.raises(InputError, match="no walls"):
        imported(path, units="m", up="z")


def test_a_named_slab_says_how_to_transmit_once_and_then_does(same_as_typed, tmp_path):
    apart(PARTITION).export(tmp_path / "wall.stl")
    box, wall = {"size": ROOM[1], "walls": "concrete"}, {"mesh": "wall.stl", "material": "board"}
    for keys, words in (({}, "are opaque"), ({"solid": False}, "twice the loss")):
        (note,) = scene_of(box, [wall | keys], tmp_path).notes
        assert all(part in note for part in ("100 mm", words, "slabs: true"))
    same_as_typed(scene_of(box, [wall | {"slabs": True}], tmp_path), [SHEET])
    trimesh.Scene({"shell": SHELLS["tub"](), "inner": apart(PARTITION)}).export(
        tmp_path / "all.obj"
    )
    room = {"mesh": "all.obj", "walls": "concrete", "materials": {"inner": "board"}, "slabs": True}
    same_as_typed(scene_of(room, folder=tmp_path), [SHEET])


@pytest.mark.parametrize(
    ("size", "key", "value"), [((5000, 4000, 3000), "units", "mm"), ((6, 4, 100), "up", "y")]
)
def test_a_named_mesh_of_an_absurd_size_warns_and_names_the_key(tmp_path, size, key, value):
    apart([[0, 0, 0], size]).export(tmp_path / "room.obj")
    room = {"mesh": "room.obj", "walls": "concrete"}
    with pytest.warns(raytrace.RaytraceWarning, match=f"add {key}: {value}"):
        scene_of(room, folder=tmp_path)
    assert not scene_of(room | {"units": "m", "up": "z"}, folder=tmp_path).notes
