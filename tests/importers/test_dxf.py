"""DXF drawings, in the many ways that one flat can be drawn."""

import math
import random

import numpy as np
import pytest
import shapely

from raytrace.files.errors import InputError
from tests.support.plans import DOORS, OUTLINE, ROOMS, WALLS, WINDOWS, Sheet, draw_flat, strip


def entries(result, key):
    return [entry for entry in result.draft.objects if isinstance(entry, dict) and key in entry]


def thickness(result, entry):
    return sum(layer.thickness for layer in result.scene.materials[entry["material"]].layers)


def assert_flat(result, sheet, within=0.003, thick=True):
    outline = shapely.Polygon(result.draft.room["outline"])
    assert outline.hausdorff_distance(shapely.Polygon(map(sheet.placed, OUTLINE))) < within
    inner = entries(result, "wall")
    assert len(inner) == 3
    for a, b, size in WALLS[6:]:
        line = shapely.LineString([sheet.placed(a), sheet.placed(b)])
        (entry,) = [
            e for e in inner if line.hausdorff_distance(shapely.LineString(e["wall"])) < within
        ]
        assert thickness(result, entry) == pytest.approx(size if thick else 0.1, abs=within)
    found = result.draft.found
    assert (found["doors"], found["windows"], found["doorways"]) == (len(DOORS), len(WINDOWS), 0)
    widths = sorted(door["width"] for entry in inner for door in entry.get("doors", ()))
    assert widths == pytest.approx([0.8, 0.9, 0.9], abs=2 * within)
    rooms = {room["name"]: shapely.Polygon(room["outline"]) for room in result.draft.rooms}
    assert rooms.keys() == ROOMS.keys()
    assert rooms["Kitchen"].area == pytest.approx(16, abs=0.2)
    assert all(shapely.contains_xy(rooms[name], *sheet.placed(at)) for name, at in ROOMS.items())


@pytest.mark.parametrize("turn", [0, 31.7])
@pytest.mark.parametrize(
    "style", ["lines", "polylines", "unbroken", "rectangles", "single", "wide"]
)
def test_each_way_of_drawing_gives_the_same_flat(imported, tmp_path, style, turn):
    sheet = draw_flat(Sheet(1e-3, 4, turn, -130 + 77j), style)
    assert_flat(imported(sheet.save(tmp_path / "flat.dxf")), sheet, thick=style != "single")


@pytest.mark.parametrize(
    ("unit", "code"),
    [(1, 0), (1e-3, 0), (1e-2, 0), (0.0254, 4), (0.3048, 0), (1e-3, 6), (1, 4), (1e-2, 4)],
)
def test_the_unit_is_found_and_a_false_header_doubted(imported, tmp_path, unit, code):
    sheet = draw_flat(Sheet(unit, code), "single" if unit == 1e-2 else "lines")
    result = imported(sheet.save(tmp_path / "flat.dxf"))
    assert result.scene.room.size[:2] == pytest.approx((12, 8), abs=0.002)
    assert any("doubted" in warning for warning in result.draft.warnings) == bool(code)


def test_the_flags_overrule_the_guesses(imported, link, tmp_path):
    sheet = draw_flat(Sheet(1e-2, 5), layers=("L1", "L2", "L3", "L4"))
    layer = {"l1": "concrete", "L2": "door", "L3": "window"}
    result = imported(sheet.save(tmp_path / "flat.dxf"), units="cm", height="3.2 m", layer=layer)
    assert_flat(result, sheet)
    assert result.scene.room.size[2] == 3.2
    assert not any("Unit" in guess or "Height" in guess for guess in result.draft.guesses)
    # Head-on through 12 cm of concrete, by the Airy formula.
    index, wavelength = np.sqrt(5.24 - 0.0462 * 2.4**0.7822 * 17.98j / 2.4), 0.299792458 / 2.4
    r, delay = (1 - index) / (1 + index), np.exp(-2j * np.pi * index * 0.12 / wavelength)
    expected = abs((1 - r**2) * delay / (1 - (r * delay) ** 2)) * wavelength / (4 * np.pi * 4)
    assert abs(link(result.scene, (2, 3, 1.5), (6, 3, 1.5)).gain) == pytest.approx([expected], 2e-3)


@pytest.mark.parametrize("style", ["lines", "single"])
@pytest.mark.parametrize("turn", [0, 20])
def test_all_on_one_layer_among_furniture_and_a_title_block(imported, tmp_path, style, turn):
    sheet = draw_flat(Sheet(1e-3, 4, turn), style, layers=("0",) * 4)
    sheet.box((6, 1), (7.6, 1.8), "0")
    sheet.box((0.5, 5), (2, 5.4), "0")
    sheet.lines([(0, -1.5), (12, -1.5)], "0")
    sheet.turn = 0
    sheet.box((-8, -5), (22, 16), "0")
    sheet.box((14, -5), (22, -2), "0")
    sheet.turn = turn
    result = imported(sheet.save(tmp_path / "flat.dxf"))
    if style == "lines":
        assert_flat(result, sheet)
    assert result.scene.room.floor_area == pytest.approx(84, abs=0.5)
    assert len(entries(result, "wall")) == 3
    assert result.draft.left_out


def test_layers_are_told_apart_by_name_and_the_rest_is_counted(imported, tmp_path):
    sheet = draw_flat(Sheet(), layers=("x$0$Wände tragend", "Türen", "Fenster", "Raumstempel"))
    for layer in ("S-STEM-WALL", "A-WALL-DIMS", "A-FIXTURE", "Wall old"):
        sheet.box((-1, -1), (13, 9), layer)
    sheet.document.layers.add("Wall old").freeze()
    result = imported(sheet.save(tmp_path / "flat.dxf"))
    assert_flat(result, sheet)
    assert result.draft.left_out["entities on layer S-STEM-WALL", "foundation"] == 4
    assert result.draft.left_out["entities on layer Wall old", "switched off"] == 4
    assert "4 × entities on layer A-FIXTURE: furniture" in result.text


@pytest.mark.parametrize("seed", range(4))
def test_gaps_and_overshoots_are_mended(imported, link, tmp_path, seed):
    sheet, chance = Sheet(), random.Random(seed)
    for a, b, size in WALLS:
        for offset in (-size / 2, size / 2) if seed % 2 else (0,):
            p, q = np.array(shapely.LineString([a, b]).offset_curve(offset).coords)
            along = (q - p) / np.linalg.norm(q - p)
            ends = [end + along * chance.uniform(-0.1, 0.1) for end in (p, q)]
            sheet.lines([end + chance.uniform(-0.001, 0.001) for end in ends], "Walls")
    result = imported(sheet.save(tmp_path / "flat.dxf"), layer={"walls": "metal"})
    assert result.scene.room.floor_area == pytest.approx(84, abs=0.1)
    assert len(entries(result, "wall")) == 3
    assert not np.any(link(result.scene, (2, 3.9, 1), (3.99, 4.01, 1), reflections=1).gain)


def test_a_bare_gap_is_an_open_doorway_and_a_corridor_stays_open(imported, link, tmp_path):
    sheet = Sheet()
    sheet.box((0, 0), (12, 8), "WALL")
    for course in ([(0, 3), (2, 3)], [(3, 3), (5, 3), (5, 0)], [(7, 0), (7, 3), (12, 3)]):
        sheet.lines(course, "WALL")
    result = imported(sheet.save(tmp_path / "flat.dxf"), layer={"WALL": "pec"})
    through = [
        len(link(result.scene, (x, 1, z), (x, 5, z)))
        for x, z in ((2.5, 1), (2.5, 2.5), (6, 2.5), (1, 1))
    ]
    assert through == [1, 0, 1, 0]


@pytest.mark.parametrize("drawn", ["arcs", "bulges", "splines"])
def test_a_curved_wall_follows_its_centre_line(imported, tmp_path, drawn):
    sheet = Sheet()
    for grow in (-0.1, 0.1):
        radius, left = 4 + grow, -6 - grow
        sheet.lines([(0, radius), (left, radius), (left, -radius), (0, -radius)], "WALL")
        if drawn == "arcs":
            sheet.arc((0, 0), radius, -90, 90, "WALL")
        elif drawn == "bulges":
            sheet.space.add_lwpolyline(
                [(0, -radius, 1), (0, radius, 0)], "xyb", dxfattribs={"layer": "WALL"}
            )
        else:
            points = [
                (radius * math.sin(t), radius * math.cos(t)) for t in np.linspace(0, math.pi, 9)
            ]
            sheet.space.add_spline(points, dxfattribs={"layer": "WALL"})
    result = imported(sheet.save(tmp_path / "apse.dxf"))
    assert result.scene.room.floor_area == pytest.approx(48 + 8 * math.pi, rel=0.01)
    assert all(math.dist(*entry["wall"]) < 0.3 for entry in entries(result, "wall"))
    sizes = [material.layers[0].thickness for material in result.scene.materials.values()]
    assert sizes == pytest.approx([0.2] * len(sizes), abs=0.035)


@pytest.mark.parametrize("thickness", [0.38, 0.9])
def test_a_wall_of_several_lines_or_a_massive_one_is_one_wall(imported, tmp_path, thickness):
    sheet = Sheet()
    for depth in (0, thickness) if thickness > 0.5 else (0, 0.015, 0.115, 0.2, thickness):
        sheet.box((depth, depth), (14 - depth, 9 - depth), "WALL")
    result = imported(sheet.save(tmp_path / "flat.dxf"))
    assert result.scene.room.size[:2] == pytest.approx((14 - thickness, 9 - thickness))
    assert not entries(result, "wall")


def test_blocks_are_put_in_their_places(imported, tmp_path):
    sheet = Sheet(version="R12", code=0)
    outer, blocks = sheet.space, sheet.document.blocks
    sheet.space = blocks.new("DOOR_900")
    sheet.door((0, 0), (0.9, 0), "0")
    sheet.space = blocks.new("UNIT")
    sheet.lines([(0, 0), (0, 2)], "0")
    sheet.lines([(0, 2.9), (0, 6)], "0")
    sheet.space.add_blockref("DOOR_900", (0, 2), {"rotation": 90, "yscale": -1})
    sheet.space = outer
    sheet.box((0, 0), (12, 6), "WALL")
    outer.add_blockref("UNIT", (3, 0), {"layer": "WALL"}).grid((1, 2), (1, 3))
    outer.add_blockref("UNIT", (9, 6), {"layer": "WALL", "rotation": 180, "xscale": -1})
    walls = entries(imported(sheet.save(tmp_path / "flat.dxf", fmt="bin")), "wall")
    found = sorted((w["wall"][0][0], w["doors"][0]["at"], w["doors"][0]["material"]) for w in walls)
    assert found == [(3, 2, "door"), (6, 2, "door"), (9, 3.1, "door")]


def test_walls_that_cross_out_of_line_leave_no_gap(imported, link, tmp_path):
    sheet = Sheet()
    walls = [((5, 0), (5, 8), 0.12), ((0, 4), (5, 4), 0.12), ((5, 4.1), (10, 4.1), 0.12)]
    ring = shapely.box(0, 0, 10, 8).exterior.buffer(0.15, join_style="mitre")
    for line in shapely.get_rings(shapely.union_all([ring, *(strip(*wall) for wall in walls)])):
        sheet.lines(line.coords, "WALL")
    scene = imported(sheet.save(tmp_path / "flat.dxf")).scene
    assert link(scene, (4, 4.04, 1), (6, 4.06, 1)).transmissions.tolist() == [1]


@pytest.mark.parametrize(
    ("outer", "inner"), [("Shell", "Partitions"), ("Wall hatch",) * 2, ("Rooms",) * 2, ("0", "0")]
)
def test_walls_are_sought_on_other_layers_until_they_close(imported, tmp_path, outer, inner):
    sheet = Sheet()
    for grow in (-0.15, 0.15):
        sheet.box((-grow, -grow), (10 + grow, 8 + grow), outer)
    sheet.lines([(4, 0.15), (4, 7.85)], inner)
    sheet.lines([(4, 3), (9.85, 3)], inner)
    result = imported(sheet.save(tmp_path / "flat.dxf"))
    assert result.scene.room.size[:2] == (10, 8)
    assert len(entries(result, "wall")) == 2


def test_a_plan_on_a_national_grid_is_moved_and_says_so(imported, tmp_path):
    result = imported(draw_flat(Sheet(origin=691000 + 5334000j)).save(tmp_path / "flat.dxf"))
    assert result.scene.room.floor_area == pytest.approx(84)
    x, y, _ = result.scene.room.origin
    assert f"({691000 - x:.0f}, {5334000 - y:.0f}) m" in result.draft.warnings[0]


def test_stray_lines_spoil_neither_unit_nor_outline(imported, tmp_path):
    sheet = draw_flat(Sheet(1e-3, 0))
    sheet.lines([(12.15, 1), (200, 1)], "A-WALL")
    sheet.box((5e5, 5e5), (5e5 + 3, 5e5 + 3), "A-WALL")
    result = imported(sheet.save(tmp_path / "flat.dxf"))
    assert result.scene.room.floor_area == pytest.approx(84)
    assert result.draft.left_out["lines on the walls' layers", "far from all the others"] == 4


def test_of_two_plans_side_by_side_one_is_taken_and_the_other_counted(imported, tmp_path):
    sheet = draw_flat(Sheet())
    sheet.origin = 20
    result = imported(draw_flat(sheet).save(tmp_path / "flat.dxf"))
    assert result.scene.room.floor_area == pytest.approx(84)
    assert result.draft.left_out["walls, or parts of them", "outside the building's outline"] == 9


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \t\n").encode(),
        lambda text: f"\n\n{text}\n\n".encode(),
    ],
)
def test_a_drawing_as_editors_save_it(imported, tmp_path, save):
    sheet = draw_flat(Sheet())
    path = sheet.save(tmp_path / "flat.dxf")
    path.write_bytes(save(path.read_text(encoding="utf-8")))
    assert_flat(imported(path), sheet)


def test_bad_drawings_get_one_message(imported, tmp_path):
    sheet, path = Sheet(), tmp_path / "bad.dxf"
    with pytest.raises(InputError, match="no walls"):
        imported(sheet.save(path))
    sheet.box((0, 0), (2, 1), "Furniture")
    sheet.lines([(0, 0), (9, 0)], "Wall")
    with pytest.raises(InputError, match=r"no walls.*'Furniture', 'Wall'"):
        imported(sheet.save(path))
    with pytest.raises(InputError, match=r"no layer 'Wal'\. Did you mean 'Wall'"):
        imported(path, layer={"Wal": "brick"})
    with pytest.raises(InputError, match="Did you mean 'brick'"):
        imported(path, layer={"Wall": "brik"})
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        imported(path)


@pytest.mark.parametrize(("inner", "words"), [("A", "holds itself"), ("B", "more than 1000000")])
def test_blocks_cannot_grow_without_end(imported, tmp_path, inner, words):
    sheet = Sheet()
    sheet.document.blocks.new("B").add_line((0, 0), (1, 0))
    sheet.document.blocks.new("A").add_blockref(inner, (0, 0)).grid((2000, 2000), (1, 1))
    sheet.space.add_blockref("A", (0, 0))
    with pytest.raises(InputError, match=words):
        imported(sheet.save(tmp_path / "bad.dxf"))
