"""The beam tree's geometry, against an exhaustive tracer and against counts known beforehand."""

from collections import Counter
from dataclasses import fields, replace
from functools import reduce
from itertools import combinations, pairwise, product
from operator import and_

import numba
import numpy as np
import pytest

from antennas.orientation import rotation
from raytrace.solver.beams import tree as beam_tree
from raytrace.solver.beams.tree import TooManyBeams, build_tree
from rooms import shapes
from rooms.assemble import assemble
from rooms.building import Storey, stacked
from rooms.room import Facet
from tests.support.exhaustive import exhaustive_paths
from tests.support.rooms import box_building
from tests.support.scenes import assert_matches_reference


def furnished(size, objects=()):
    return assemble(box_building(size, ["wall"] * 6), objects)


def clear(room):
    return np.array([surface.material == "glass" for surface in room.surfaces])


def rays_of(room, source, receivers, order, sheets=4, **limits):
    return build_tree(room, clear(room), np.array(source, float), order, sheets, **limits).rays(
        receivers
    )


def listed(rays, receiver=0):
    """(steps, length) of each path to one receiver."""
    steps = list(zip(rays.surface.tolist(), rays.transmitted.tolist(), strict=True))
    return [
        (tuple(steps[rays.offsets[ray] : rays.offsets[ray + 1]]), rays.length[ray])
        for ray in np.flatnonzero(rays.receiver == receiver)
    ]


def free_points(room, random, count):
    points = random.uniform(*room.bounds, (count * 20, 3))
    return points[room.contains(points)][:count]


def random_room(random):
    """Turned boxes that may overlap or pierce a wall, tilted plates, a pillar and a window."""
    objects = [shapes.flat("window", ((1, 0, 1), (2.5, 0, 2)), "pane", "panel")]
    for number in range(2):
        half = random.uniform(0.2, 0.9, 3)
        turn = rotation(*random.uniform(0, 360, 3) * [1, number, number])
        box = shapes.box(f"box{number}", tuple(-half), tuple(half), "wood")
        objects.append(box.placed(random.uniform(0.3, (4.7, 3.7, 1.0)), turn))
    for number, material in enumerate(["glass", "glass", "metal"]):
        outline = shapes.round_outline((0, 0), random.uniform(1, 3, 2), random.choice([3, 4, 11]))
        plate = shapes.flat(f"plate{number}", tuple((x, y, 0.0) for x, y in outline), material)
        objects.append(
            plate.placed(random.uniform(1, (4, 3, 2)), rotation(*random.uniform(0, 360, 3)))
        )
    outline = shapes.round_outline(random.uniform(1, 3, 2), (0.5, 0.5), 5)
    objects.append(shapes.prism("pillar", outline, 0, 3, "stone"))
    objects = [replace(body, trim=True) for body in objects]
    if random.random() < 0.5:
        return furnished((5, 4, 3), objects)
    plan = shapes.Footprint([(0, 0), (5, 0), (5, 4), (7, 4.5), (7, 6), (0, 6)])
    return assemble(stacked([Storey(plan, 3.0, ("wall",) * 6, "wall", "wall")]), objects)


def aligned_room(random):
    """Everything on a grid of whole metres, so that rays between its half points meet edges."""
    objects = []
    for number in range(2):
        low = random.integers(0, 3, 3) * [1, 1, 0]
        objects.append(shapes.box(f"box{number}", tuple(low * 1.0), tuple(low + 1.0), "wood"))
    x, y = random.integers(1, 4, 2).tolist()
    objects.append(shapes.wall("screen", [(x, 0), (x, 3)], 0, 2, "glass"))
    objects.append(shapes.wall("board", [(1, y), (4, y)], 0, 3, random.choice(["glass", "metal"])))
    return furnished((4, 4, 3), objects)


def grid_points(room, random, count):
    points = np.array(list(product(np.arange(0.5, 4, 0.5), repeat=3)))
    return random.permutation(points[room.contains(points)])[:count]


@pytest.mark.parametrize("name", ["furnished", "through-walls"])
def test_reference_scenes_match(name):
    assert_matches_reference(name)


@pytest.mark.parametrize("seed", range(12))
def test_random_rooms_match_the_exhaustive_tracer(seed):
    random = np.random.default_rng(seed)
    room = random_room(random)
    source, *receivers = free_points(room, random, 5)
    sheets = (0, 1, 2, 9)[seed % 4]
    rays = rays_of(room, source, receivers, 3, sheets)
    for number, receiver in enumerate(receivers):
        expected = exhaustive_paths(room, clear(room), source, receiver, 3, sheets)
        found = listed(rays, number)
        assert len(found) == len(expected)
        assert dict(found) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_deep_trees_find_the_same_paths_from_either_end(seed):
    random = np.random.default_rng(100 + seed)
    room = random_room(random)
    a, b = free_points(room, random, 2)
    forwards, backwards = listed(rays_of(room, a, b, 6, 3)), listed(rays_of(room, b, a, 6, 3))
    assert len(forwards) == len(backwards) > 10
    assert dict(forwards) == pytest.approx({steps[::-1]: length for steps, length in backwards})


def test_a_room_far_from_the_origin_has_the_same_paths():
    random = np.random.default_rng(1000)
    room, shift = random_room(random), np.array([9000.0, -7000.0, 800.0])
    points = free_points(room, random, 20)
    facets = tuple(replace(facet, vertices=facet.vertices + shift) for facet in room.facets)
    here = rays_of(room, points[0], points[1:], 5)
    there = rays_of(replace(room, facets=facets), points[0] + shift, points[1:] + shift, 5)
    assert np.sort(there.length) == pytest.approx(np.sort(here.length), abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_rays_through_edges_are_reciprocal_with_their_ties(seed):
    random = np.random.default_rng(seed)
    room = aligned_room(random)
    points = grid_points(room, random, 7)
    rays = [rays_of(room, point, points, 4, 2) for point in points]

    def groups(rays, receiver, direction):
        found = Counter()
        for ray in np.flatnonzero(rays.receiver == receiver):
            steps = np.arange(rays.offsets[ray], rays.offsets[ray + 1])
            parts = np.split(steps, np.flatnonzero(~rays.tied[steps])[1:])
            codes = [frozenset(2 * rays.surface[part] + rays.transmitted[part]) for part in parts]
            found[tuple(codes[::direction])] += 1
        return found

    assert any(each.tied.any() for each in rays)
    for a, b in combinations(range(len(points)), 2):
        assert groups(rays[a], b, 1) == groups(rays[b], a, -1)


@pytest.mark.parametrize("seed", range(6))
def test_a_ray_on_an_edge_is_a_path_if_all_its_neighbours_are(seed):
    random = np.random.default_rng(seed)
    room = aligned_room(random)
    source, *receivers = grid_points(room, random, 4)
    rays = rays_of(room, source, receivers, 2, 9)

    planes = {}
    for facet in room.facets:
        axis = int(np.argmax(np.abs(room.surfaces[facet.surface].normal)))
        planes[facet.surface] = axis, facet.vertices[0, axis]

    def unfolded(paths):
        """Mirrors on different axes may swap places; otherwise these name a path."""
        mirrors = ([planes[s] for s, through in steps if not through] for steps in paths)
        return Counter(tuple(sorted(each, key=lambda plane: plane[0])) for each in mirrors)

    for number, receiver in enumerate(receivers):
        nearby = [
            unfolded(exhaustive_paths(room, clear(room), source + d, receiver + e, 2, 9))
            for d, e in random.normal(0, 1e-6, (40, 2, 3))
        ]
        assert unfolded(steps for steps, _ in listed(rays, number)) == reduce(and_, nearby)


@pytest.mark.parametrize("pieces", [1, 4])
def test_an_aligned_grid_in_a_box_gets_each_image_once_even_across_seams(pieces):
    room, cuts = furnished((4, 4, 4)), list(pairwise(np.linspace(0, 1, pieces + 1)))
    tiles = [
        Facet(np.array([a + s * (b - a) + t * (d - a) for s, t in corners]), facet.surface, "shell")
        for facet in room.facets
        for a, b, _, d in [facet.vertices]
        for (s0, s1), (t0, t1) in product(cuts, cuts)
        for corners in ([(s0, t0), (s1, t0), (s1, t1)], [(s0, t0), (s1, t1), (s0, t1)])
    ]
    receivers = np.array(list(product([1, 2, 3], repeat=3)))[1:]
    rays = rays_of(replace(room, facets=tuple(tiles)), (1, 1, 1), receivers, 5)
    cells = np.array([cell for cell in product(range(-5, 6), repeat=3) if np.abs(cell).sum() <= 5])
    images = 4 * cells + np.where(cells % 2, 3, 1)
    for number, receiver in enumerate(receivers):
        expected = np.sort(np.linalg.norm(images - receiver, axis=1))
        assert np.sort(rays.length[rays.receiver == number]) == pytest.approx(expected)


def test_a_ray_into_a_corner_has_three_tied_reflections_at_one_point():
    rays = rays_of(furnished((4, 4, 4)), (1, 1, 1), (2, 2, 2), 3)
    (ray,) = np.flatnonzero(np.isclose(rays.length, 27**0.5) & (np.diff(rays.offsets) == 3))
    corner = rays.take(np.array([ray]))
    assert sorted(corner.surface) == [0, 2, 4]
    assert corner.tied.tolist() == [False, True, True]
    assert corner.point == pytest.approx(np.zeros((3, 3)), abs=1e-12)
    assert corner.departure[0] == pytest.approx(-np.ones(3) / 3**0.5)


def test_a_ray_into_a_corner_of_sixty_degrees_is_one_path():
    plan = shapes.Footprint([(0, 0), (8, 0), (4, 4 * 3**0.5)])
    room = assemble(stacked([Storey(plan, 3.0, ("wall",) * 3, "wall", "wall")]))
    # Three bounces in this corner mirror a ray in the bisector.
    a, b = (
        np.array([r * np.cos(t), r * np.sin(t), 1]) for r, t in [(1, 0.3), (2, np.pi / 3 - 0.3)]
    )
    assert np.isclose(rays_of(room, a, b, 3).length, 3).sum() == 1


@pytest.mark.parametrize(("height", "paths"), [(1 - 1e-6, 0), (1, 0), (1 + 1e-6, 1)])
def test_a_ray_that_skims_a_table_is_blocked(height, paths):
    room = furnished((6, 4, 3), [shapes.box("table", (2, 1, 0), (3, 3, 1), "wood")])
    assert len(rays_of(room, (1, 2, height), (5, 2.2, height), 0)) == paths


def test_a_ray_in_the_plane_of_a_plate_passes_it():
    room = furnished((6, 4, 3), [shapes.flat("shelf", ((2, 1, 1), (3, 3, 1)), "metal")])
    assert len(rays_of(room, (1, 2, 1), (5, 2.2, 1), 0)) == 1


def test_two_boxes_side_by_side_act_as_one_on_their_seam():
    whole = [shapes.box("a", (2, 1, 0), (4, 3, 1), "wood")]
    halves = [shapes.box(f"b{x}", (x, 1, 0), (x + 1, 3, 1), "wood") for x in (2, 3)]
    for source, receiver in [((2, 2, 2), (4, 2, 2)), ((3, 0.5, 0.5), (3, 3.5, 0.5))]:
        one, two = (rays_of(furnished((6, 4, 3), o), source, receiver, 4) for o in (whole, halves))
        assert np.sort(two.length) == pytest.approx(np.sort(one.length))


def test_a_ray_through_the_corner_of_two_sheets_passes_one():
    room = furnished((4, 4, 3), [shapes.wall("w", [(2, 0), (2, 2), (0, 2)], 0, 3, "glass")])
    assert rays_of(room, (1, 1, 1), (3, 3, 1), 0).transmitted.tolist() == [True]


def test_a_bounce_at_the_foot_of_a_sheet_passes_it_once():
    room = furnished((4, 4, 3), [shapes.wall("w", [(2, 0), (2, 4)], 0, 3, "glass")])
    rays = rays_of(room, (1, 1, 1), (3, 1, 1), 1)
    bounce = rays.take(np.flatnonzero(np.isclose(rays.length, 8**0.5) & (rays.departure[:, 2] < 0)))
    assert sorted(bounce.transmitted) == [False, True]
    assert bounce.tied.tolist() == [False, True]
    assert len(rays_of(room, (1, 1, 1), (3, 1, 1), 1, sheets=0)) == 0


def test_a_limit_on_length_drops_only_longer_paths():
    random = np.random.default_rng(5)
    room = random_room(random)
    source, *receivers = free_points(room, random, 20)
    full, short = (build_tree(room, clear(room), source, 5, 4, limit) for limit in (np.inf, 9.0))
    lengths = full.rays(receivers).length
    assert np.sort(short.rays(receivers).length) == pytest.approx(np.sort(lengths[lengths <= 9]))
    assert len(short) < len(full)


def loss_of(steps, losses):
    return sum(losses[surface, int(transmitted)] for surface, transmitted in steps)


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_on_loss_keeps_just_the_exhaustive_tracers_paths_within_it(seed):
    random = np.random.default_rng(40 + seed)
    room = random_room(random)
    source, *receivers = free_points(room, random, 4)
    # Whole numbers, so that many paths lie on the bound itself.
    losses = random.choice([0, 1, 2, 3, 4, np.inf], (len(room.surfaces), 2))
    sheets = (2, 9)[seed % 2]
    rays = rays_of(room, source, receivers, 3, sheets, losses=losses, max_loss=5)
    dropped = 0
    for number, receiver in enumerate(receivers):
        every = exhaustive_paths(room, clear(room), source, receiver, 3, sheets)
        expected = {steps: every[steps] for steps in every if loss_of(steps, losses) <= 5}
        assert len(listed(rays, number)) == len(expected)
        assert dict(listed(rays, number)) == pytest.approx(expected, abs=1e-11)
        dropped += len(every) - len(expected)
    assert dropped > 0 < len(rays)


@pytest.mark.parametrize("seed", range(8))
def test_a_bound_on_loss_prunes_deep_trees_and_rays_through_edges_alike(seed):
    random = np.random.default_rng(seed)
    make, place = [(random_room, free_points), (aligned_room, grid_points)][seed % 2]
    room, sheets = make(random), (3, 20)[seed // 4]
    source, *receivers = place(room, random, 12)
    losses = random.integers(1, 8, (len(room.surfaces), 2)) / 10
    full = build_tree(room, clear(room), source, 5, sheets)
    pruned = build_tree(room, clear(room), source, 5, sheets, losses=losses, max_loss=1.2)
    every, kept = full.rays(receivers), pruned.rays(receivers)
    for number in range(len(receivers)):
        expected = [steps for steps, _ in listed(every, number) if loss_of(steps, losses) <= 1.2]
        assert sorted(steps for steps, _ in listed(kept, number)) == sorted(expected)
    assert len(kept) > 50
    assert len(pruned) < len(full) / 2


def test_a_tree_stops_growing_where_loss_ends_its_paths():
    room = furnished((6, 4, 3), [shapes.wall("w", [(3, 0), (3, 4)], 0, 3, "glass")])
    losses = np.tile([1.0, 9.0], (len(room.surfaces), 1))
    tree = build_tree(room, clear(room), np.ones(3), 1000, 20, losses=losses, max_loss=3)
    assert tree.beams_by_order[1] == 6  # the far wall costs too much
    assert tree.beams_by_order[4:] == (0,)
    assert len(tree.rays([2, 2.3, 1.4])) == 63
    assert len(tree.rays([4, 2.3, 1.4])) == 0
    with pytest.raises(ValueError, match="at least 0"):
        build_tree(room, clear(room), np.ones(3), 2, 2, losses=-losses, max_loss=3)


def test_the_order_of_paths_depends_on_neither_threads_nor_company(monkeypatch):
    random = np.random.default_rng(1)
    room = aligned_room(random)
    source, *receivers = grid_points(room, random, 150)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    together = rays_of(room, source, receivers, 5)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    tree = build_tree(room, clear(room), source, 2, 4).grown(5)
    for number in (0, 70, 148):
        alone = tree.rays(receivers[number])
        part = together.take(np.flatnonzero(together.receiver == number))
        for field in fields(alone)[1:]:
            assert np.array_equal(getattr(alone, field.name), getattr(part, field.name))
    assert len(tree.rays(np.zeros((0, 3)))) == 0


def test_the_size_of_a_tree_is_foreseen_and_too_much_is_refused(monkeypatch):
    random = np.random.default_rng(2)
    room = random_room(random)
    small = build_tree(room, clear(room), free_points(room, random, 1)[0], 4, 4)
    assert 0.5 < small.expected_beams(6) / len(small.grown(6)) < 2
    monkeypatch.setattr(beam_tree, "MAX_BEAMS", 100_000)
    with pytest.raises(TooManyBeams, match=r"beams.*Lower trace.max_reflections to \d") as refusal:
        small.grown(30)
    assert len(small.grown(refusal.value.order)) < 150_000
