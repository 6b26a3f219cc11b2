"""Mesh files, and the facets that they become."""

import json
import random

import numpy as np
import pytest
import trimesh

from antennas.orientation import rotation
from raytrace.files.errors import InputError
from raytrace.files.meshes import companions, read_mesh
from tests.support.rooms import (
    CUBE_FACES,
    assert_same_paths,
    assert_sound,
    cube_corners,
    furnished,
    obj_text,
)

LOW, HIGH = [2.1, 1.3, 0], [3.6, 2.7, 1.9]
BOX = {"box": [LOW, HIGH], "material": "wood"}
CUBE = obj_text(cube_corners(LOW, HIGH))
NOTCHED = [(4, 2), (4, 1), (2, 1), (2, 3), (3, 3), (3, 2)]
Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


def exported(kind, mesh=None):
    mesh = trimesh.creation.box(bounds=[LOW, HIGH]).subdivide() if mesh is None else mesh
    if kind == "gltf":
        return trimesh.exchange.gltf.export_gltf(
            mesh.apply_transform(Y_UP).scene(), embed_buffers=True
        )["model.gltf"]
    options = (
        {"file_type": "ply", "encoding": "ascii"} if kind == "ply_ascii" else {"file_type": kind}
    )
    data = (mesh.apply_transform(Y_UP) if kind == "glb" else mesh).export(**options)
    return data.encode() if isinstance(data, str) else data


@pytest.fixture
def load(tmp_path):
    def load(content, name="m.obj", scene=None, **keys):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        entry = {"name": "m", "mesh": name, "material": "wood"} | keys
        return furnished(entry, folder=tmp_path, **(scene or {}))

    return load


def extra_facets(scene):
    assert_sound(scene.room)
    return [facet for facet in scene.room.facets if facet.role != "shell"]


@pytest.mark.parametrize("kind", ["obj", "stl", "stl_ascii", "ply", "ply_ascii", "glb", "gltf"])
def test_each_format_traces_as_the_box_that_it_holds(load, kind):
    scene = load(exported(kind), "M." + kind[:4].strip("_").upper())
    assert len(extra_facets(scene)) == 5
    if kind == "ply_ascii":  # trimesh writes single precision with all its noise
        assert scene.room.volume == pytest.approx(furnished(BOX).room.volume)
    else:
        assert_same_paths(scene, furnished(BOX))


@pytest.mark.parametrize("kind", ["obj", "stl_ascii", "ply_ascii"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", " \r\n\r\n").encode(),
        lambda text: text.upper().encode(),
        lambda text: text.replace(".", ",").replace(" ", "\t").encode(),
    ],
)
def test_text_meshes_as_people_save_them(tmp_path, kind, save):
    clean, saved = (tmp_path / f"{name}.{kind[:3]}" for name in ("clean", "saved"))
    clean.write_bytes(exported(kind))
    saved.write_bytes(save(clean.read_text()))
    first, second = read_mesh(clean), read_mesh(saved)
    assert np.array_equal(first.vertices[first.triangles], second.vertices[second.triangles])


def test_units_and_the_upward_axis(load):
    text = obj_text(cube_corners(LOW, HIGH) @ Y_UP[:3, :3].T * 1000)
    assert_same_paths(load(text, units="mm", up="Y"), furnished(BOX))
    with pytest.raises(InputError, match=r"outside the room.*units: mm"):
        load(text)


@pytest.mark.parametrize(
    "faces",
    [
        [face[::-1] for face in CUBE_FACES],
        [face[:: (-1) ** index] for index, face in enumerate(CUBE_FACES)],
        CUBE_FACES + [(face[0], *face[:0:-1]) for face in CUBE_FACES],
        [*CUBE_FACES, (0, 0, 1)],
    ],
    ids=["inside out", "mixed winding", "both sides drawn", "degenerate"],
)
def test_careless_meshes_are_still_solids(load, faces):
    scene = load(obj_text(cube_corners(LOW, HIGH), faces))
    assert scene.room.why_not_free([3, 2, 1]) == "is inside 'm'"
    assert_same_paths(scene, furnished(BOX))


@pytest.mark.parametrize("second", [2.8, 2.5], ids=["touching", "overlapping"])
def test_parts_that_touch_or_overlap_act_as_one(load, second):
    bounds = [[LOW, [2.8, *HIGH[1:]]], [[second, *LOW[1:]], HIGH]]
    both = trimesh.util.concatenate([trimesh.creation.box(bounds=b) for b in bounds])
    for kind in ("obj", "stl"):
        assert_same_paths(load(exported(kind, both), f"m.{kind}"), furnished(BOX))


def test_a_turned_mesh_in_single_precision_still_merges(load):
    mesh = trimesh.creation.box([1, 1, 1]).subdivide().subdivide().subdivide()
    mesh.vertices = mesh.vertices @ rotation(20, 30, 40).T + (3, 2, 1.5)
    for content, name in (
        (exported("stl", mesh), "m.stl"),
        (mesh.export(file_type="obj", digits=5), "m.obj"),
    ):
        scene = load(content, name)
        assert [len(facet.vertices) for facet in extra_facets(scene)] == [4] * 6
        assert scene.room.volume == pytest.approx(71, abs=1e-4)


def test_a_concave_face_keeps_its_notch(load):
    corners = [(x, y, 1) for x, y in NOTCHED]
    ply = "ply\nformat ascii 1.0\nelement vertex 6\n" + "".join(
        f"property float {a}\n" for a in "xyz"
    )
    ply += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    ply += "".join(f"{x} {y} {z}\n" for x, y, z in corners) + "6 0 1 2 3 4 5\n"
    for scene in (load(obj_text(corners, [range(6)])), load(ply, "m.ply")):
        assert {facet.role for facet in extra_facets(scene)} == {"sheet"}
        assert scene.room.areas[6:].sum() == pytest.approx(2 * 3)
        assert "thin sheets" in scene.notes[0]


def test_a_ring_has_air_in_its_hole(load):
    ring = trimesh.creation.annulus(0.4, 0.8, 1, sections=10).apply_translation([3, 2, 1])
    room = load(exported("obj", ring)).room
    assert room.contains([[3, 2, 1], [3.6, 2, 1], [4, 2, 1]]).tolist() == [True, False, True]
    assert room.volume == pytest.approx(72 - ring.volume)


def test_groups_take_their_materials(load):
    parts = ["o desk\nusemtl mat-itu_metal", "o Tür\nusemtl Leaf 1", "o shelf\ng high\nusemtl none"]
    cubes = (
        obj_text(cube_corners([x, 1, 0], [x + 0.5, 2, 1]), heading=h)
        for x, h in enumerate(parts, 1)
    )
    text = "".join(cubes).encode("latin-1")

    def materials(**keys):
        return list(dict.fromkeys(s.material for s in load(text, **keys).room.surfaces[6:]))

    assert materials(materials={"tür": "glass"}) == ["wood", "glass"]
    assert materials(material=None, materials={"leaf 1": "glass", "high": "brick"}) == [
        "metal",
        "glass",
        "brick",
    ]
    with pytest.raises(InputError, match="'Leaf 1' has no material"):
        materials(material=None)
    with pytest.raises(InputError, match="Did you mean 'shelf'"):
        materials(materials={"shelv": "glass"})


def test_gltf_nodes_bring_their_places_names_and_buffers(load, tmp_path):
    model, cube = trimesh.Scene(), trimesh.creation.box([0.5, 0.5, 0.5])
    model.add_geometry(
        cube,
        node_name="left",
        geom_name="cube",
        transform=trimesh.transformations.translation_matrix([2, 1, -2]),
    )
    model.graph.update("right", geometry="cube", translation=[4, 1, -2])
    files = trimesh.exchange.gltf.export_gltf(model, merge_buffers=True)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    room = load(files["model.gltf"], "model.gltf", materials={"right": "glass"}).room
    centres = {
        room.surfaces[f.surface].material: f.vertices[:, 0].mean().round() for f in room.facets[6:]
    }
    assert centres == {"wood": 2, "glass": 4}
    assert {file.name for file in companions(tmp_path / "model.gltf")} == set(files) - {
        "model.gltf"
    }


@pytest.mark.parametrize("walls", ["one skin", "two skins", "open"])
def test_a_mesh_can_be_the_whole_room(tmp_path, walls):
    text = obj_text(cube_corners([0, 0, 0], [6, 4, 3]), CUBE_FACES[: 5 if walls == "open" else 6])
    if walls == "two skins":
        text += obj_text(cube_corners([-0.2] * 3, [6.2, 4.2, 3.2]))
    (tmp_path / "room.obj").write_text(text + obj_text(cube_corners(LOW, HIGH), heading="o table"))
    room = {"mesh": "room.obj", "walls": "concrete", "materials": {"table": "wood"}}
    assert_same_paths(furnished(room=room, folder=tmp_path), furnished(BOX))


def test_a_ring_of_walls_is_not_taken_for_the_room_it_surrounds(tmp_path):
    trimesh.creation.annulus(7, 7.3, 6, sections=8).export(tmp_path / "ring.stl")
    room = furnished(room={"mesh": "ring.stl", "walls": "concrete"}, folder=tmp_path).room
    assert room.contains([[0, 0, -2], [7.15, 0, 0]]).tolist() == [True, False]


def test_a_fine_mesh_is_refused_unless_it_is_flat(load):
    with pytest.raises(InputError, match="'m' is too fine to trace"):
        load(exported("stl", trimesh.creation.icosphere(4).apply_translation([3, 2, 1.5])), "m.stl")
    cube = trimesh.creation.box(bounds=[LOW, HIGH]).subdivide_to_size(0.15)
    assert len(cube.faces) > 4000
    assert len(extra_facets(load(exported("stl", cube), "m.stl"))) == 5


def gltf_with(**changes):
    return json.dumps(json.loads(exported("gltf")) | changes)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("m.obj", "v 0 0 0\nv 1 0\n", "line 2: a vertex needs three numbers"),
        ("m.obj", "v 0 0 nan\n", "line 1: a vertex needs three numbers"),
        ("m.obj", "v 0 0 0\n\nf 1 2 3\n", "line 3: the face names vertex"),
        ("m.obj", "", "no faces"),
        ("m.dxf", "0\nSECTION\n", "not a mesh"),
        ("m.stl", exported("stl")[:-30], "cut short"),
        ("m.stl", exported("stl_ascii")[:900], "cut short"),
        ("m.ply", exported("ply_ascii")[:-40], "cut short"),
        ("m.ply", exported("ply").replace(b"face 48", b"face 4800000000"), "too fine"),
        ("m.gltf", "{" + '"a": [' * 50_000, "damaged"),
        ("m.gltf", gltf_with(nodes=[{"children": [1]}, {"children": [0]}]), "do not form a tree"),
        ("m.gltf", gltf_with(accessors=[{"count": 10**12}] * 2), "too fine"),
        ("m.gltf", gltf_with(buffers=[{"uri": "../up.bin"}]), "not in the mesh's folder"),
        (
            "m.gltf",
            gltf_with(extensionsRequired=["KHR_draco_mesh_compression"]),
            "without compression",
        ),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_bad_mesh_gets_one_message(load, name, content, words):
    with pytest.raises(InputError, match=words):
        load(content, name)


@pytest.mark.parametrize("kind", ["obj", "stl", "stl_ascii", "ply", "ply_ascii", "glb", "gltf"])
def test_a_damaged_mesh_gives_a_room_or_a_message(load, kind):
    chance = random.Random(kind)
    whole = (
        CUBE.encode() if kind == "obj" else exported(kind, trimesh.creation.box(bounds=[LOW, HIGH]))
    )
    refused = 0
    for _ in range(40):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.choice([0, 1, 1, 1, 9])] = chance.choice(
                [b"0", b"1", b"3", b"-", b"\n", b"e9", b"\xff", b""]
            )
        try:
            assert_sound(load(bytes(data), "m." + kind[:4].strip("_")).room)
        except InputError:
            refused += 1
    assert refused
