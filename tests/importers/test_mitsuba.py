"""Mitsuba scenes, in and out. benchmarks/mitsuba_versus_sionna.py holds both against Sionna RT."""

import json
import re

import numpy as np
import pytest
import trimesh

import raytrace
from raytrace.files.errors import InputError

BRICK = '<bsdf type="twosided" id="mat-itu_brick"><bsdf type="diffuse"/></bsdf>'
GLASS = """<bsdf type="itu-radio-material" id="pane">
  <string name="type" value="glass"/><float name="thickness" value="$pane"/></bsdf>"""
OWN = """<bsdf type="radio-material" id="own"><float name="relative_permittivity" value="4"/>
  <float name="conductivity" value="0.02"/><float name="scattering_coefficient" value="0.3"/>
</bsdf>"""
ROOM = (
    '<shape type="ply"><string name="filename" value="room.ply"/><ref id="mat-itu_brick"/></shape>'
)
# A square of 2 m, stood up across x = 3 so that it passes through floor and walls.
SCREEN = """<shape type="rectangle" id="mesh-screen"><ref id="pane" name="bsdf"/>
  <transform name="to_world"><scale x="2" y="2.5"/><rotate y="1" angle="90"/>
  <translate value="3, 2, 1.5"/></transform></shape>"""
ENDS = (1, 1.3, 1.2), (5, 2.1, 1.7)


@pytest.fixture
def xml(tmp_path):
    trimesh.creation.box(bounds=[[0, 0, 0], [6, 4, 3]]).export(tmp_path / "room.ply")

    def write(*parts, head=""):
        path = tmp_path / "scene.xml"
        path.write_text(f'{head}<scene version="2.1.0">{"".join(parts)}</scene>')
        return path

    return write


def typed(**keys):
    devices = {"transmitters": [{"position": ENDS[0]}], "receivers": [{"position": ENDS[1]}]}
    return raytrace.Scene.from_dict({"frequency": 3.5e9} | devices | keys)


def assert_alike(found, expected, decibels=1e-3):
    found, expected = (
        np.array(sorted(zip(p.delay.round(13), abs(p.gain), strict=True)))
        for p in (found, expected)
    )
    found, expected = (rows[rows[:, 1] > 1e-9] for rows in (found, expected))
    assert found[:, 0] == pytest.approx(expected[:, 0], abs=2e-13)
    assert np.abs(20 * np.log10(found[:, 1] / expected[:, 1])).max() < decibels


def test_materials_transforms_and_walls_that_pass_through_floors(imported, link, xml):
    result = imported(
        xml('<default name="pane" value="0.01"/>', BRICK, GLASS, ROOM, SCREEN, "<sensor/>")
    )
    expected = typed(
        materials={
            "b": {"like": "brick", "thickness": 0.1},
            "g": {"like": "glass", "thickness": 0.01},
        },
        room={"size": [6, 4, 3], "walls": "b"},
        objects=[{"wall": [[3, 0], [3, 4]], "material": "g"}],
    )
    assert result.scene.room.size == (6, 4, 3)
    assert_alike(link(result.scene, *ENDS, 2), link(expected, *ENDS, 2))
    assert result.draft.left_out == {("sensor elements", "only for rendering"): 1}


def test_an_open_scene_has_only_its_own_echoes_and_two_skins_count_twice(imported, link, xml):
    move = '<matrix value="0.1 0 0 3  0 2 0 2  0 0 2 1  0 0 0 1"/>'
    move = f'<transform name="to_world">{move}</transform>'
    scene = imported(xml(OWN, f'<shape type="cube"><ref id="own"/>{move}</shape>')).scene
    assert scene.materials["own"].layers[0].medium.permittivity == 4
    assert scene.materials["own"].scattering == 0.3
    scene = scene.replace({"materials.own.scattering": None})
    assert link(scene, *ENDS).transmissions.tolist() == [2]
    echoes = link(scene, (-4, 2, 1), (-2, 2, 1), 1)
    assert np.sort(echoes.delay[abs(echoes.gain) > 1e-12]) * 299792458 == pytest.approx(
        [2, 11.8, 12.2]
    )


@pytest.mark.parametrize(
    ("parts", "head", "words"),
    [
        ([BRICK, ROOM.replace("room.ply", "meshes/gone.ply")], "", "'meshes/gone.ply' is missing"),
        ([BRICK, ROOM.replace("room.ply", "https://example.invalid/a.ply")], "", "not fetched"),
        (["&part;"], '<!DOCTYPE scene [<!ENTITY part SYSTEM "room.ply">]>', "entities"),
        (["&a;"], '<!DOCTYPE scene [<!ENTITY a "aaaa">]>', "entities"),
        (['<include filename="scene.xml"/>'], "", "includes itself"),
        ([ROOM], "", "'mat-itu_brick', which is not defined"),
        ([(BRICK + ROOM).replace("brick", "brik")], "", "Did you mean 'brick'"),
        ([GLASS, SCREEN], "", "expected a number, not '$pane'"),
        (["\n<shape>"], "", "line 2: this is not valid XML"),
        ([BRICK], "", "no shapes"),
    ],
)
def test_a_bad_scene_gets_one_message(imported, xml, parts, head, words):
    with pytest.raises(InputError, match=re.escape(words)):
        imported(xml(*parts, head=head))


def test_an_export_comes_back_with_the_same_paths(imported, link, tmp_path):
    scene = typed(
        materials={"dry": {"permittivity": 4}, "<pane>": {"like": "glass", "thickness": 0.006}},
        room={
            "size": [6, 4, 3],
            "walls": "concrete",
            "floor": "dry",
            "x_max": "pec",
            "y_max": "air",
        },
        objects=[{"wall": [[3, 0], [3, 4]], "material": "<pane>", "doors": [{"at": 0.3}]}],
    )
    raytrace.export(scene, tmp_path / "out", format="mitsuba")
    back = imported(tmp_path / "out" / "scene.xml").scene
    assert_alike(link(back, *ENDS, 2), link(scene, *ENDS, 2), decibels=0.05)
    devices = json.loads((tmp_path / "out" / "devices.json").read_text())
    assert devices["receivers"] == [{"name": "rx0", "position": list(ENDS[1])}]


def test_a_layered_wall_is_exported_as_the_nearest_slab_and_says_so(imported, link, tmp_path):
    scene = typed(
        materials={
            "wall": {"layers": [["plasterboard", 0.01], ["brick", 0.12], ["plasterboard", 0.01]]}
        },
        room={"size": [6, 4, 3], "walls": "concrete"},
        objects=[{"wall": [[3, 0], [3, 4]], "material": "wall"}],
    )
    notes = raytrace.export(scene, tmp_path / "out", format="mitsuba").notes
    assert any("single slabs only" in note for note in notes)
    back = imported(tmp_path / "out" / "scene.xml").scene
    assert_alike(link(back, *ENDS), link(scene, *ENDS), decibels=0.5)
