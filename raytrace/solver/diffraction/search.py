"""Every diffracted path of some links: how many reflections they take, and which are too weak."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from materials.material import Material
from raytrace.channel.links import Links
from raytrace.channel.threads import in_parallel, limited_threads
from raytrace.scene.scene import Scene, fault
from raytrace.solver.beams.geometry import geometry_of
from raytrace.solver.beams.mechanism import transmitting
from raytrace.solver.beams.tree import TooManyBeams, build_tree
from raytrace.solver.diffraction.bends import Bends
from raytrace.solver.diffraction.doubles import pair_at_two_edges
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.diffraction.pairing import (
    Link,
    Orders,
    Search,
    pair_at_cylinders,
    pair_at_edges,
)
from raytrace.solver.diffraction.routes import Router
from raytrace.solver.diffraction.views import View, view_of
from raytrace.solver.mechanism import max_length
from raytrace.solver.remainder import exact_limits
from raytrace.solver.round_bodies import flat_room
from raytrace.solver.vectors import Vector

#: The most candidates that a link may have, and the most that the default order gives it.
MAX_CANDIDATES = 2_000_000
DEFAULT_CANDIDATES = 12_000

_KEY = ("trace", "diffraction_reflections")
_MANY_EDGES = 32
_EDGES_A_BODY = 8  # a round body is as much work as a box
_STEPS = 16  # of the cosine, in the bounds on what a surface passes on


def candidates(edges: int, order: int) -> int:
    """Edges times the pairs of images that an empty box would have. It bounds a link's work."""
    images = [1] + [4 * n * n + 2 for n in range(1, order + 1)]
    return edges * sum(a * sum(images[: order + 1 - n]) for n, a in enumerate(images))


def edge_count(obstacles: Obstacles) -> int:
    return len(obstacles.edges) + _EDGES_A_BODY * len(obstacles.cylinders)


def range_for(scene: Scene, obstacles: Obstacles) -> float:
    """The dB below its link's power from which a diffracted path may be dropped."""
    return scene.trace.diffraction_range or (80.0 if edge_count(obstacles) < _MANY_EDGES else 40.0)


def orders_for(scene: Scene, obstacles: Obstacles, max_reflections: int) -> Orders:
    """Devices have no say, for reciprocity."""

    def affordable(count: int, least: int, most: int) -> int:
        order = min(least, most)
        while order < most and candidates(max(count, 1), order + 1) <= DEFAULT_CANDIDATES:
            order += 1
        return order

    edges, asked = edge_count(obstacles), scene.trace.diffraction_reflections
    # Where weak specular paths are left to the rays, those of two reflections are all still there.
    most = max_reflections if exact_limits(scene).losses is None else min(max_reflections, 2)
    order = affordable(edges, 1, most) if asked is None else min(asked, max_reflections)
    if asked is not None and candidates(edges, order) > MAX_CANDIDATES:
        fits = max(n for n in range(order) if candidates(edges, n) <= MAX_CANDIDATES or not n)
        cause = (
            f"{edges:,} edges with {order} reflections give about {candidates(edges, order):,} "
            f"candidates a link; the limit is {MAX_CANDIDATES:,}"
        )
        raise fault(scene, _KEY, cause, f"lower it to {fits}")
    across = affordable(2 * len(obstacles.crossings), max(order - 1, 1) if asked else 1, order)
    oblique = across if edges < _MANY_EDGES or asked else 0
    return Orders(order, across, oblique, affordable(8 * len(obstacles.edges) ** 2, 0, across))


def find_bends(
    scene: Scene,
    obstacles: Obstacles,
    links: Links,
    orders: Orders,
    floors: np.ndarray,
) -> Bends:
    """The paths, link by link. `floors` has each one's `Link.floor`; infinite to skip it."""
    room, transmits, passes = (
        flat_room(scene),
        transmitting(scene),
        exact_limits(scene).transmissions,
    )
    materials = [scene.materials[surface.material] for surface in room.surfaces]
    search = Search(
        geometry_of(room, transmits),
        obstacles,
        np.array([_strengths(material, scene.frequency) for material in materials]),
        2 * np.pi * scene.frequency / SPEED_OF_LIGHT,
        max_length(scene),
        int(passes),
        orders,
    )
    pairings: list[Callable[..., int]] = [pair_at_cylinders] * bool(len(obstacles.cylinders))
    pairings += [pair_at_edges, pair_at_two_edges] * bool(len(obstacles.edges))

    limits: dict = {"max_transmissions": passes, "max_length": search.max_length}
    ends = [
        list(map(tuple, each.tolist()))
        for each in (links.transmitter_position, links.receiver_position)
    ]

    @lru_cache(maxsize=8)
    def view_at(point: Vector) -> View:
        tree_of = partial(build_tree, room, transmits, np.array(point), **limits)
        return view_of(search.geometry, obstacles, point, orders.one, tree_of)

    # Links of one receiver come together if there are few transmitters, so that views are reused.
    few = len(np.unique(links.transmitter_index)) < 8
    turns = np.argsort(links.receiver_index if few else links.transmitter_index, kind="stable")
    turns = turns[floors[turns] < np.inf]

    def work(start: int, stop: int) -> Bends:
        router = Router(search)
        with limited_threads(1):
            for number in turns[start:stop].tolist():
                a, b = ends[0][number], ends[1][number]
                router.add(Link(view_at(a), view_at(b), a < b, floors[number]), number, pairings)
        return router.bends()

    try:
        bends = Bends.concatenate(in_parallel(work, len(turns), grain=2))
    except TooManyBeams as error:
        cause = f"the room has too many facets for {orders.one} reflections at every receiver"
        raise fault(scene, _KEY, cause, f"lower it to {error.order}") from None
    in_order = np.all(np.diff(turns) > 0)
    return bends if in_order else bends.take(np.argsort(bends.rays.receiver, kind="stable"))


@lru_cache(maxsize=256)
def _strengths(material: Material, frequency: float) -> np.ndarray:
    sizes = np.abs(material.coefficients(frequency, np.linspace(0, 1, 32 * _STEPS + 1)))
    steps = np.maximum(sizes[:, :-1], sizes[:, 1:]).reshape(2, 2, _STEPS, -1).max(axis=(1, 3))
    if material.transmits and material.layers != material.layers[::-1]:
        steps[0] = 1  # its back reflects otherwise
    return steps
