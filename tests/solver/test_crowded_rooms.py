"""Rooms with enough objects that the beam tree searches for shadows, and lights them in tiles."""

import numpy as np
import pytest

from antennas.orientation import rotation
from raytrace.solver.beams.tree import build_tree
from rooms import shapes
from rooms.assemble import assemble
from rooms.building import Storey, stacked
from rooms.errors import GeometryError
from tests.support.exhaustive import exhaustive_paths
from tests.support.rooms import box_building

SOURCE = np.array([3.13, 2.27, 2.71])


@pytest.fixture(scope="module")
def room():
    """Turned boxes that may overlap, half of them of one height, and some glass screens."""
    random, objects = np.random.default_rng(7), []
    for number in range(170):
        half, height = random.uniform(0.05, 0.2, 2), 0.8 if number % 2 else random.uniform(0.3, 1)
        box = shapes.box(f"box{number}", (*-half, 0), (*half, height), "wood")
        place = (*random.uniform(0.4, (9.6, 6.6)), 0)
        objects.append(box.placed(place, rotation(random.uniform(0, 90), 0, 0)))
    for number in range(6):
        course = [tuple(end) for end in random.uniform(0.4, (9.6, 6.6), (2, 2))]
        objects.append(shapes.wall(f"screen{number}", course, 0, 1.6, "glass"))
    return assemble(box_building((10, 7, 3), ["wall"] * 6), objects)


def glass(room):
    return np.array([surface.material == "glass" for surface in room.surfaces])


def paths_of(room, source, receivers, order):
    """For each receiver, {steps: length}."""
    rays = build_tree(room, glass(room), source, order, 2).rays(receivers)
    steps = list(zip(rays.surface.tolist(), rays.transmitted.tolist(), strict=True))
    found = [{} for _ in receivers]
    for ray, receiver in enumerate(rays.receiver):
        found[receiver][tuple(steps[rays.offsets[ray] : rays.offsets[ray + 1]])] = rays.length[ray]
    assert sum(map(len, found)) == len(rays)
    return found


@pytest.mark.parametrize(("order", "count"), [(1, 25), (2, 1)])
def test_a_crowded_room_matches_the_exhaustive_tracer(room, order, count):
    receivers = np.random.default_rng(order).uniform((0, 0, 1.05), (10, 7, 2.9), (count, 3))
    for receiver, found in zip(receivers, paths_of(room, SOURCE, receivers, order), strict=True):
        expected = exhaustive_paths(room, glass(room), SOURCE, receiver, order, 2)
        assert found == pytest.approx(expected, abs=1e-11)


def test_a_crowded_room_has_the_same_paths_from_either_end(room):
    other = np.array([7.71, 5.03, 1.93])
    (forwards,), (backwards,) = (
        paths_of(room, SOURCE, [other], 3),
        paths_of(room, other, [SOURCE], 3),
    )
    assert len(forwards) > 30
    assert forwards == pytest.approx({steps[::-1]: length for steps, length in backwards.items()})


def test_each_of_more_receivers_than_two_levels_of_boxes_hold_gets_its_paths():
    empty = assemble(box_building((10, 7, 3), ["wall"] * 6))
    receivers = np.random.default_rng(0).uniform(0.1, (9.9, 6.9, 2.9), (64 * 65 + 1, 3))
    rays = build_tree(empty, glass(empty), SOURCE, 1, 0).rays(receivers)
    assert np.bincount(rays.receiver).tolist() == [7] * len(receivers)


def test_a_box_in_the_notch_of_a_plan_is_outside_though_within_its_bounds():
    plan = shapes.Footprint([(0, 0), (8, 0), (8, 3), (3, 3), (3, 8), (0, 8)])
    building = stacked([Storey(plan, 3.0, ("wall",) * 6, "wall", "wall")])
    assemble(building, [shapes.box("desk", (2, 2, 0), (5, 3, 1), "wood")])
    for low, words in [((2, 2, 0), "reaches outside"), ((3, 3, 0), "lies outside")]:
        with pytest.raises(GeometryError, match=words):
            assemble(building, [shapes.box("desk", low, (5, 5, 1), "wood")])
