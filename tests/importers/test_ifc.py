"""IFC building models."""

import math
import sys
import zipfile
from itertools import pairwise

import numpy as np
import pytest
import shapely

from raytrace.files.errors import InputError
from tests.support.plans import Model

CORNERS = [(0, 0), (10, 0), (10, 6), (0, 6), (0, 0)]
FACADE = [("Masonry - Brick", 0.2), ("Mineral wool", 0.08), ("Gipskarton", 0.02)]
STUD = [("Plasterboard", 0.016), ("Metal - Stud Layer", 0.092), ("Plasterboard", 0.016)]


def two_storeys(**keys):
    """A basement at −3 m and a ground floor, with a foundation below and a parapet above."""
    model = Model(**keys)
    for name, z in (("Roof", 3.2), ("Ground", 0), ("Foundation", -4), ("Keller", -3)):
        model.storey(name, z)
    plan = shapely.box(-0.15, -0.15, 10.15, 6.15).exterior.coords[:-1]
    for bottom, top in ((-4, -3.2), (-3, -0.2), (0, 3), (3.2, 4.2)):
        for a, b in pairwise(CORNERS):
            if (bottom, a) == (0, (10, 6)):
                panes = [((x, 6), (x + 2.5, 6)) for x in (0, 2.5, 5, 7.5)]
                model.whole(
                    "IfcCurtainWall", [model.upright("IfcPlate", *p, 0.02, 0, 3) for p in panes]
                )
                continue
            wall = model.layered(model.upright("IfcWall", a, b, 0.3, bottom, top, "Facade"), FACADE)
            if (bottom, a) == (0, (0, 0)):
                model.opening(wall, (1, 0), (3, 0), 1, 2.2, "IfcWindow")
    stud = model.layered(model.upright("IfcWall", (4, 0.15), (4, 5.99), 0.124, 0, 3, "Stud"), STUD)
    model.opening(stud, (4, 1), (4, 2), 0, 2.1, "IfcDoor")
    model.opening(stud, (4, 4), (4, 5), 0, 2.1)
    for top in (-3, 0, 3.2):
        slab = model.layered(model.prism("IfcSlab", plan, top - 0.2, top), [("Concrete", 0.2)])
        if top == 0:
            void = model.prism("IfcOpeningElement", [(8, 1), (9.5, 1), (9.5, 4), (8, 4)], -0.3, 0.1)
            model.entity(
                "IfcRelVoidsElement", RelatingBuildingElement=slab, RelatedOpeningElement=void
            )
    for name, (left, right) in {"Büro": (0.15, 3.9), "Lab": (4.1, 9.85)}.items():
        model.prism(
            "IfcSpace",
            shapely.box(left, 0.15, right, 5.9).exterior.coords[:-1],
            0,
            3,
            "1",
            LongName=name,
        )
    model.prism("IfcFurnishingElement", [(1, 1), (2, 1), (2, 2)], 0, 1)
    return model


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return two_storeys().save(tmp_path_factory.mktemp("ifc") / "house.ifc")


def layers(scene, surface):
    (key,) = {s.material for s in scene.room.surfaces if s.name.split(".")[0] == surface}
    return [(layer.medium.name, layer.thickness) for layer in scene.materials[key].layers]


@pytest.mark.parametrize("keys", [{}, {"schema": "IFC2X3", "millimetres": True}])
def test_a_building_keeps_its_storeys_layers_and_rooms(imported, link, tmp_path, keys):
    result = imported(two_storeys(**keys).save(tmp_path / "house.ifc"))
    scene = result.scene
    assert scene.room.levels == pytest.approx((-3, 0, 3.2))
    assert scene.room.floor_area == pytest.approx(120)
    assert layers(scene, "x_min") == [
        ("plasterboard", 0.02),
        ("ceiling_board", 0.08),
        ("brick", 0.2),
    ]
    assert {s.material for s in scene.room.surfaces} >= {"curtain_wall", "window", "door", "stud"}
    assert [layer.medium.name for layer in scene.materials["stud"].layers][1] == "air"
    assert [(room["name"], room["storey"]) for room in result.draft.rooms] == [
        ("Büro", 1),
        ("Lab", 1),
    ]

    def crossed(start, end):
        return link(scene, start, end).transmissions.tolist()

    assert [crossed((3, y, 1), (5, y, 1)) for y in (0.1, 1.5, 4.5)] == [[1], [1], [0]]
    assert [crossed((x, 2, -1), (x, 2.1, 1)) for x in (6, 9)] == [[1], [0]]
    left_out = {what: count for (what, _), count in result.draft.left_out.items()}
    assert left_out == {
        "storey Roof": 1,
        "storey Foundation": 1,
        "walls": 8,
        "IfcFurnishingElement": 1,
    }


def test_one_line_of_the_table_changes_every_wall_of_that_material(imported, link, house):
    scene = imported(house).scene
    assert "metal_stud_layer: {like: air}  # Metal - Stud Layer" in scene.to_yaml()
    ends = (3, 3, 1), (5, 3, 1)
    edited = scene.replace({"materials.metal_stud_layer.like": "metal"})
    chosen = imported(house, layer={"Metal - Stud*": "metal"}).scene
    gains = [np.abs(link(one, *ends).gain).sum() for one in (scene, edited, chosen)]
    assert gains[0] > 1e-3 and gains[1] == gains[2] < 1e-12


def test_one_storey_keeps_its_height(imported, house):
    assert imported(house, storey="keller").scene.room.levels == (-3, 0)
    assert imported(house, storey=1, height=2.9).scene.room.levels == (0, 2.9)
    with pytest.raises(InputError, match="Did you mean 'Ground'"):
        imported(house, storey="Grund")


def test_bent_curved_and_lined_walls_without_storeys_or_thicknesses(imported, tmp_path):
    model = Model()
    arc = [(10 + 3 * math.sin(t), 3 - 3 * math.cos(t)) for t in np.linspace(0, math.pi, 13)]
    for course in (arc, [(10, 6), (0, 6), (0, 0), (10, 0)]):
        body = shapely.LineString(course).buffer(0.1, cap_style="flat", join_style="mitre")
        model.prism("IfcWall", body.exterior.coords[:-1], 0, 3, "Concrete wall")
    model.layered(model.upright("IfcWall", (5, 0.1), (5, 5.9), 0.2, 0, 3), [("Brick", 0.2)])
    model.layered(
        model.upright("IfcWall", (5.12, 5.9), (5.12, 0.1), 0.04, 0, 3),
        [("Oak", 0.01), ("Air", 0.03)],
        "NEGATIVE",
    )
    scene = imported(model.save(tmp_path / "apse.ifc")).scene
    assert scene.room.floor_area == pytest.approx(60 + 4.5 * math.pi, rel=0.01)
    sheets = [scene.room.surfaces[f.surface] for f in scene.room.facets if f.role == "sheet"]
    (wall,) = {surface for surface in sheets if abs(surface.normal[0]) == 1}
    names = [layer.medium.name for layer in scene.materials[wall.material].layers]
    assert names[:: int(wall.normal[0])] == ["wood", "air", "brick"]


def test_a_packed_or_resaved_model_is_the_same(imported, house, tmp_path):
    expected = imported(house).draft
    with zipfile.ZipFile(tmp_path / "house.ifczip", "w") as archive:
        archive.write(house, "house.ifc")
    text = house.read_text().replace("\\X2\\00FC\\X0\\", "ü").replace("\n", "\r\n")
    (tmp_path / "house.IFC").write_bytes(text.encode("utf-8-sig"))
    for name in ("house.ifczip", "house.IFC"):
        found = imported(tmp_path / name).draft
        assert (found.objects, found.rooms) == (expected.objects, expected.rooms)


def test_bad_models_get_one_message(imported, house, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no walls"):
        imported(Model().save(tmp_path / "empty.ifc"))
    for text, words in (
        (house.read_text()[:5000], "cut short"),
        (house.read_text().replace("IFC4", "IFC9"), "unknown schema"),
        ("hello", "not an IFC file"),
    ):
        (tmp_path / "bad.ifc").write_text(text)
        with pytest.raises(InputError, match=words):
            imported(tmp_path / "bad.ifc")
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    with pytest.raises(InputError, match=r"pip install 'raytrace\[ifc\]'"):
        imported(house)
