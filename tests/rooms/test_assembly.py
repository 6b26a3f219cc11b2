"""Touching and overlapping bodies, against voxels, ray casting and shapely."""

import subprocess
import sys

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from antennas.orientation import rotation
from rooms import polygons, shapes
from rooms.assemble import assemble
from rooms.building import BOX_FACES, Storey, stacked
from tests.support.rooms import assert_sound, box_building

SIZE = (5, 4, 3)
BUILDING = box_building(SIZE, BOX_FACES)


def spans(length):
    return st.lists(st.integers(0, length), min_size=2, max_size=2, unique=True).map(sorted)


# On a coarse lattice nearly everything touches, overlaps or lies flush.
lattice_boxes = st.tuples(*map(spans, SIZE)).map(lambda spans: np.array(spans, float).T)


def solids(boxes):
    return [shapes.box(f"b{i}", *polygons.as_polygon(box), "m") for i, box in enumerate(boxes)]


def first_hits(room, start, directions):
    """The distance to the nearest facet along each direction, and whether it shows its front."""
    nearest, front = np.full(len(directions), np.inf), np.zeros(len(directions), bool)
    for facet in room.facets:
        normal = room.surfaces[facet.surface].normal
        slope = directions @ normal
        distance = (facet.vertices[0] - start) @ normal / slope
        points = start + distance[:, None] * directions
        hit = (distance > 0) & polygons.covers(polygons.as_polygon(facet.vertices), points, 0)
        shows = (slope < 0) | (facet.role == "sheet")
        hit &= distance < nearest + np.where(shows, 1e-9, -1e-9)
        nearest[hit], front[hit] = distance[hit], shows[hit]
    return nearest, front


@given(st.lists(lattice_boxes, min_size=1, max_size=5))
def test_overlapping_boxes_agree_with_voxels(boxes):
    room = assemble(BUILDING, solids(boxes))
    air = np.ones(SIZE, bool)
    for low, high in np.array(boxes, int):
        air[tuple(map(slice, low, high))] = False
    boundary = sum(np.diff(np.pad(air, 1), axis=axis).sum() for axis in range(3))
    assert_sound(room)
    assert room.volume == pytest.approx(air.sum())
    assert room.areas.sum() == pytest.approx(boundary)
    assert np.array_equal(room.contains(np.moveaxis(np.indices(SIZE), 0, -1) + 0.5), air)
    # A corner of the lattice is free only if all eight cells round it are.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(air, 1), (2, 2, 2))
    corners = np.moveaxis(np.indices(windows.shape[:3]), 0, -1)
    assert np.array_equal(room.contains(corners), windows.all(axis=(3, 4, 5)))


@given(
    st.lists(lattice_boxes, max_size=4),
    st.lists(st.tuples(lattice_boxes, st.integers(0, 2)), max_size=4),
    st.sampled_from([0, 30, 90]),
)
def test_every_ray_meets_what_was_drawn(boxes, plates, yaw):
    """Cutting and hiding leave no hole and no bare back, also when the whole room is turned."""
    bodies, slabs = solids(boxes), [box.copy() for box in boxes]
    for box, axis in plates:
        slabs.append(box.copy())
        slabs[-1][1, axis] = box[0, axis]
        bodies.append(shapes.flat("plate", polygons.as_polygon(slabs[-1]), "sheet"))
    turn = rotation(yaw)
    outline = np.array(shapes.rectangle_outline((0, 0), SIZE[:2])) @ turn[:2, :2].T
    building = stacked([Storey(shapes.Footprint(outline.tolist()), SIZE[2], ("w",) * 4, "f", "c")])
    room = assemble(building, [body.placed((0, 0, 0), turn) for body in bodies])
    assert_sound(room)

    random = np.random.default_rng(1)
    for start in random.uniform(0, SIZE, (4, 3)):
        free = not any(np.all((low < start) & (start < high)) for low, high in boxes)
        assert room.contains(turn @ start) == free
        if free:
            directions = random.normal(size=(200, 3))
            expected = ((np.array([(0, 0, 0), SIZE])[:, None] - start) / directions).max(0).min(1)
            for slab in slabs:
                crossings = (slab[:, None] - start) / directions
                enter, leave = crossings.min(0).max(1), crossings.max(0).min(1)
                expected = np.where(
                    (enter > 0) & (enter <= leave), np.minimum(enter, expected), expected
                )
            distance, front = first_hits(room, turn @ start, directions @ turn.T)
            np.testing.assert_allclose(distance, expected, atol=1e-8)
            assert front.all()


def test_hidden_faces_go_and_the_shell_stays_whole():
    room = assemble(BUILDING, solids([[(0, 0, 0), (1, 1, 2)], [(0.2, 0.2, 0.2), (0.8, 0.8, 1)]]))
    assert [s.name for s in room.surfaces] == [*BOX_FACES, "b0.x_max", "b0.y_max", "b0.top"]
    assert len(room.facets) == 9
    assert not room.is_box


def test_panels_keep_a_box_a_box_and_the_later_one_wins():
    window = shapes.flat("window", ((1, 4, 1), (3, 4, 2)), "glass", "panel")
    board = shapes.flat("board", ((2, 4, 1.5), (4, 4, 2.5)), "slate", "panel")
    rug = shapes.flat("rug", ((1, 1, 0), (3, 1, 0), (1, 3, 0)), "wool")
    room = assemble(BUILDING, [window, board, rug])
    assert room.is_box
    assert_sound(room)
    points = [
        (0.5, 4, 1.5),
        (1.5, 4, 1.5),
        (2.5, 4, 1.7),
        (1.5, 1.5, 0),
        (2.5, 2.5, 0),
        (2, 0, 1.5),
    ]
    names = [room.surfaces[s].name for s in room.surface_at([3, 3, 3, 4, 4, 2], points)]
    assert names == ["y_max", "window", "board", "rug", "floor", "y_min"]
    areas = {surface.name: area for surface, area in zip(room.surfaces, room.areas, strict=True)}
    assert [areas[n] for n in ("window", "board", "y_max")] == pytest.approx([1.5, 2, 11.5])


def test_a_row_of_windows_cuts_its_wall_into_few_facets():
    row = [
        shapes.flat("w", ((x, 4, 1), (x + 0.3, 4, 2)), "glass", "panel")
        for x in np.arange(0.2, 4.5, 0.5)
    ]
    assert sum(facet.surface == 3 for facet in assemble(BUILDING, row).facets) == len(row) + 3


def test_an_empty_box_has_six_faces_that_look_inwards():
    room = assemble(BUILDING)
    assert room.is_box
    assert [(s.name, s.material) for s in room.surfaces] == [(n, n) for n in BOX_FACES]
    assert [s.normal for s in room.surfaces[:2]] == [(1, 0, 0), (-1, 0, 0)]
    assert (room.volume, room.floor_area) == pytest.approx((60, 20))
    assert_sound(room)


@given(st.lists(st.floats(1, 5), min_size=5, max_size=14), st.booleans())
def test_an_outline_of_any_shape_agrees_with_shapely(radii, clockwise):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False) * (-1 if clockwise else 1)
    outline = (np.c_[np.cos(angles), np.sin(angles)] * np.c_[radii]).round(2) + np.array([3, -7])
    plan = shapely.Polygon(outline)
    storey = Storey(shapes.Footprint(outline.tolist()), 2.5, ("w",) * len(radii), "f", "c")
    room = assemble(stacked([storey]))
    assert_sound(room)
    assert (room.floor_area, room.volume) == pytest.approx((plan.area, 2.5 * plan.area))
    assert room.areas.sum() == pytest.approx(2 * plan.area + 2.5 * plan.length)
    points = np.random.default_rng(0).uniform(*room.bounds, (500, 3))
    assert np.array_equal(room.contains(points), shapely.contains_xy(plan, *points[:, :2].T))


def test_storeys_of_different_outlines_close_the_shell():
    lower, upper = (shapes.Footprint(shapes.rectangle_outline((x, 0), (x + 4, 3))) for x in (0, 1))
    room = assemble(stacked([Storey(plan, 2, ("w",) * 4, "f", "c") for plan in (lower, upper)]))
    assert_sound(room)
    assert (room.volume, room.floor_area, room.levels) == (pytest.approx(48), 24, (0, 2, 4))
    points = [(0.5, 1, 1), (0.5, 1, 3), (4.5, 1, 1), (4.5, 1, 3), (2, 1, 2)]
    assert room.contains(points).tolist() == [True, False, False, True, False]
    directions = np.random.default_rng(2).normal(size=(500, 3))
    assert all(first_hits(room, np.array(p), directions)[1].all() for p in (points[0], points[3]))


@pytest.mark.parametrize("sides", [6, 12, 31])
def test_a_pillar_casts_the_shadow_of_its_cylinder_on_average(sides):
    outline = np.array(shapes.round_outline((2, 2), (0.8, 0.8), sides))
    angles = np.linspace(0, np.pi, 2000, endpoint=False)
    widths = np.ptp(outline @ [np.cos(angles), np.sin(angles)], axis=0)
    assert widths.mean() == pytest.approx(0.8, rel=1e-5)


def test_plain_furniture_needs_no_heavy_library():
    code = (
        "import sys, raytrace; from tests.support import scenes;"
        "raytrace.load_scene(scenes.REFERENCE / 'furnished.yaml');"
        "sys.exit('shapely' in sys.modules or 'trimesh' in sys.modules)"
    )
    root = __file__.rsplit("tests", 1)[0]
    assert subprocess.run([sys.executable, "-c", code], cwd=root, check=False).returncode == 0
