"""From bends to whole routes: each leg is checked against all that may stand in its way."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.beams.growth import IMAGE
from raytrace.solver.beams.probes import ProbeBuffers, probe, probe_buffers
from raytrace.solver.beams.segments import STEP, TIED, TRANSMITTED, UNSURE
from raytrace.solver.beams.validation import walk_back
from raytrace.solver.diffraction.bends import BEND, CREEP, ONE_EDGE, TWO_EDGES, Bends
from raytrace.solver.diffraction.pairing import Link, Search, strength
from raytrace.solver.rays import Rays
from raytrace.solver.vectors import (
    Vector,
    advance,
    dot,
    height,
    minus,
    mirrored,
    norm,
    normal_of,
    plane_of,
    reflected,
    scaled,
    store,
    unit,
    vector,
)

_OFF_FACE = 0.3  # radians from a face, at least, at which a leg ends beside an edge


class _Routes(NamedTuple):
    """The arrays of Rays, and room to work."""

    link: np.ndarray
    departure: np.ndarray
    offsets: np.ndarray
    surface: np.ndarray
    transmitted: np.ndarray
    tied: np.ndarray
    point: np.ndarray
    steps: np.ndarray  #: int32[leg, step], each from the bend back towards the leg's own source
    between: np.ndarray  #: IMAGE[2]: the first edge's point as a source, and its image
    buffers: ProbeBuffers


class Router:
    """Finds the paths of one link after another, and keeps them in arrays that grow."""

    def __init__(self, search: Search) -> None:
        self._search, self._count = search, 0
        self._most = most = search.orders.one + search.max_transmissions + 2
        self._bends = np.empty(0, BEND)
        paths = np.empty(0, np.int64), np.empty((0, 3)), np.zeros(1, np.int64)
        steps = np.empty(0, np.int32), np.empty(0, bool), np.empty(0, bool), np.empty((0, 3))
        work = np.empty((3, most), np.int32), np.zeros(2, IMAGE), probe_buffers(most)
        self._routes = _Routes(*paths, *steps, *work)
        self._grow()

    def add(self, link: Link, number: int, pairings: Sequence[Callable[..., int]]) -> None:
        """Add those of the pairings' candidates whose legs are all clear."""
        made = self._count
        for pairing in pairings:
            while (more := pairing(self._search, link, self._bends[made:])) == len(
                self._bends
            ) - made:
                self._grow()
            made += more
        self._count = _route(
            self._search, link, number, self._bends, self._count, made, self._routes
        )

    def bends(self) -> Bends:
        count, routes = self._count, self._routes
        records, steps = (
            self._bends[:count],
            (each[: routes.offsets[count]] for each in routes[3:7]),
        )
        ends = routes.link[:count], records["length"], routes.departure[:count]
        return Bends(records, Rays(*ends, routes.offsets[: count + 1], *steps))

    def _grow(self) -> None:
        size = max(4 * len(self._bends), 8192)
        sizes = size, size, size + 1, *[size * self._most] * 4
        self._bends = _grown(self._bends, size)
        arrays = zip(_Routes._fields, self._routes[:7], sizes, strict=False)
        grown: dict = {name: _grown(array, length) for name, array, length in arrays}
        self._routes = self._routes._replace(**grown)


def _grown(array: np.ndarray, size: int) -> np.ndarray:
    larger = np.empty((size, *array.shape[1:]), array.dtype)
    larger[: len(array)].view(np.uint8)[:] = array.view(np.uint8)
    return larger


@routine
def _beside(search: Search, bend: np.record, index: int, leg: int) -> Vector:
    """Where a leg ends: just off the edge along the leg itself, but clear of the faces."""
    point = vector(bend.point[index])
    if bend.kind != ONE_EDGE and bend.kind != TWO_EDGES:
        cylinder = search.obstacles.cylinders[bend.target[0]]
        axis = vector(cylinder.axes[2])
        place = dot(minus(point, vector(cylinder.foot)), axis)
        return advance(point, axis, min(max(place, 2e-5), cylinder.height - 2e-5) - place)
    edge = search.obstacles.edges[bend.target[index]]
    angle, direction, off = bend.angle[index, leg], vector(edge.direction), edge.standoff
    first = math.pi if angle > edge.opening == math.pi else 0.0  # the back of a seam
    angle = min(max(angle, first + _OFF_FACE), first + edge.opening - _OFF_FACE)
    place = dot(minus(point, vector(edge.start)), direction)
    point = advance(point, direction, min(max(place, 2 * off), edge.length - 2 * off) - place)
    point = advance(point, vector(edge.tangent), off * math.cos(angle))
    return advance(point, vector(edge.normal), off * math.sin(angle))


@routine
def _check(
    search: Search,
    images: np.ndarray,
    image: int,
    end: Vector,
    passes: int,
    routes: _Routes,
    leg: int,
) -> int:
    """Write a leg's steps and return their number. Negative if it is blocked."""
    most, steps, source = images[image].order + passes, routes.steps[leg], vector(images[0].apex)
    count = walk_back(search.geometry, images, image, end, most, routes.buffers.places, steps)
    if count == UNSURE:
        return probe(search.geometry, images, image, source, end, most, routes.buffers, steps)
    return count


@routine
def _write(
    search: Search, routes: _Routes, leg: int, count: int, point: Vector, way: Vector, at: int
) -> tuple[Vector, float]:
    """Follow a leg's steps from a bend. Return its last direction, and what its sheets let through.

    The receiver's leg, 2, is written from `at` on as it is followed, and the others in reverse.
    """
    bound = 1.0
    for k in range(count):
        step, row = routes.steps[leg, k], at + (k if leg == 2 else count - 1 - k)
        facet = search.geometry.facets[step // STEP]
        normal = normal_of(plane_of(facet.equation))
        cosine = dot(way, normal)
        point = advance(point, way, -height(point, plane_of(facet.equation)) / cosine)
        store(routes.point[row], point)
        routes.surface[row], routes.transmitted[row] = facet.surface, (step & TRANSMITTED) != 0
        routes.tied[row] = (
            (routes.steps[leg, k - 1] if k else 0) if leg == 2 else step
        ) & TIED != 0
        if step & TRANSMITTED:
            bound *= strength(search, int64(facet.surface), int64(1), cosine)
        else:
            way = reflected(way, normal)
    return way, bound


@inline
def _mark(routes: _Routes, row: int, point: np.ndarray) -> int:
    store(routes.point[row], vector(point))
    routes.surface[row], routes.transmitted[row], routes.tied[row] = -1, False, False
    return row + 1


@routine
def _check_between(search: Search, bend: np.record, passes: int, routes: _Routes) -> int:
    source, image = routes.between[0], routes.between[1]
    start, end = (
        _beside(search, bend, int64(0), int64(1)),
        _beside(search, bend, int64(1), int64(0)),
    )
    source.parent, source.plane, image.plane, image.order = -1, -1, bend.mirror, 1
    store(source.apex, start)
    if bend.mirror >= 0:
        store(image.apex, mirrored(start, plane_of(search.geometry.planes[bend.mirror])))
    elif bend.distance[1] < 5 * search.obstacles.edges[bend.target[0]].standoff:
        return int64(0)
    return _check(search, routes.between, int64(bend.mirror >= 0), end, passes, routes, int64(1))


@bare_kernel
def _route(
    search: Search,
    link: Link,
    number: int,
    bends: np.ndarray,
    made: int,
    stop: int,
    routes: _Routes,
) -> int:
    """Close up those of the bends from `made` to `stop` that are paths. Return where they end."""
    sent, received = link.sent.images, link.received.images
    first, second, third = int64(0), int64(1), int64(2)
    for index in range(made, stop):
        bend, passes, middle = bends[index], search.max_transmissions, int64(0)
        a, b, two = int64(bend.image[0]), int64(bend.image[1]), bend.kind == TWO_EDGES
        if bend.length > search.max_length:
            continue
        before = _check(search, sent, a, _beside(search, bend, first, first), passes, routes, first)
        if before < 0:
            continue
        passes -= before - sent[a].order
        end = _beside(search, bend, first if bend.kind == ONE_EDGE else second, second)
        after = _check(search, received, b, end, passes, routes, third)
        passes -= after - received[b].order
        if after >= 0 and two:
            middle = _check_between(search, bend, passes, routes)
        if min(after, middle) < 0:
            continue
        start, end, at = vector(bend.point[0]), vector(bend.point[1]), routes.offsets[made]
        back, onward = (
            unit(minus(vector(sent[a].apex), start)),
            minus(vector(received[b].apex), end),
        )
        back, bound = _write(search, routes, first, before, start, back, at)
        at = _mark(routes, at + before, bend.point[0])
        if two:
            way = vector(bend.axis)
            if bend.mirror >= 0:
                way = reflected(way, normal_of(plane_of(search.geometry.planes[bend.mirror])))
            bound *= _write(search, routes, second, middle, end, scaled(way, -1.0), at)[1]
        if two or bend.kind == CREEP:
            at = _mark(routes, at + middle, bend.point[1])
        store(bend.onward, scaled(onward, 1 / norm(onward)))
        way, left = _write(search, routes, third, after, end, vector(bend.onward), at)
        if bend.bound * bound * left > link.floor or not (bend.order or two):
            bend.transmissions = before + middle + after - bend.order
            store(bend.arrival, scaled(way, -1.0))
            store(routes.departure[made], scaled(back, -1.0))
            bends[made], routes.link[made], routes.offsets[made + 1] = bend, number, at + after
            made += 1
    return made
