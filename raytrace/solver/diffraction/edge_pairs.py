"""The geometry of a path by two edges in turn.

Its `ends` are the two images, each turned about its edge into the line of the middle leg, so that
the shortest path is straight. `folds` is the end of the second edge in whose mirror that edge
stands, or −1: the middle leg then has a reflection.
"""

import math

import numpy as np

from materials.jit import inline, int64, routine
from raytrace.solver.diffraction.pairing import angle_of
from raytrace.solver.vectors import (
    Vector,
    advance,
    cross,
    dot,
    height,
    minus,
    norm,
    normal_of,
    plane_of,
    scaled,
    store,
    unit,
    vector,
)

Edges = tuple[np.record, np.record]
Ends = tuple[Vector, Vector]

_ON_FACE = 1e-3  # radians within which a ray skims a face


@inline
def place_on(edge: np.record, place: float) -> Vector:
    return advance(vector(edge.start), vector(edge.direction), place)


@inline
def across(edge: np.record, step: Vector) -> Vector:
    """The unit vector of a step's part across an edge."""
    direction = vector(edge.direction)
    return unit(advance(step, direction, -dot(step, direction)))


@inline
def _keller(edge: np.record, radius: float, along: float, point: Vector) -> float:
    """Where the shortest path from a sighting to a point meets an edge's line."""
    offset = minus(point, vector(edge.start))
    other = norm(cross(offset, vector(edge.direction)))
    return along + (dot(offset, vector(edge.direction)) - along) * radius / (radius + other)


@routine
def skew_way(edges: Edges, radii: tuple[float, float], places: tuple[float, float]) -> Vector:
    """The middle leg of the shortest path by two lines in no one plane, by the secant method."""
    place, earlier, missed = edges[0].length / 2, 0.0, 0.0
    for step in range(30):
        point = place_on(
            edges[1], _keller(edges[1], radii[1], places[1], place_on(edges[0], place))
        )
        miss = _keller(edges[0], radii[0], places[0], point) - place
        if abs(miss) < 1e-13 or miss == missed:
            return minus(point, place_on(edges[0], place))
        move = miss * (place - earlier) / (missed - miss) if step else miss
        place, earlier, missed = place + move, place, miss
    return math.nan, math.nan, math.nan


@routine
def angle_to(edge: np.record, way: Vector) -> float:
    """The angle about an edge of a ray in the air. NaN if there is none, or it skims a sheet."""
    angle = angle_of(dot(way, vector(edge.tangent)), dot(way, vector(edge.normal)))
    if angle < _ON_FACE or angle > math.tau - _ON_FACE:
        return math.nan if edge.sheet[0] else 0.0
    if abs(angle - edge.opening) < _ON_FACE:
        return math.nan if edge.sheet[1] else edge.opening
    return angle if angle < edge.opening else math.nan


@routine
def cross_lines(bend: np.record, edges: Edges, ends: Ends) -> tuple[float, float]:
    """Where the line between two ends meets each edge's line. NaN if it runs along one."""
    bend.span = norm(minus(ends[1], ends[0]))
    way, places = scaled(minus(ends[1], ends[0]), 1 / bend.span), (0.0, 0.0)
    for index in range(2):
        direction, offset = (
            vector(edges[index].direction),
            minus(ends[0], vector(edges[index].start)),
        )
        cosine = dot(way, direction)
        square = 1 - cosine * cosine if abs(cosine) < 1 - 1e-6 else math.nan
        bend.sine[index], bend.cosine[index] = math.sqrt(square), cosine
        places = places[1], (dot(offset, direction) - cosine * dot(offset, way)) / square
    alike = dot(vector(edges[0].direction), vector(edges[1].direction))
    bend.twist = (alike - bend.cosine[0] * bend.cosine[1]) / (bend.sine[0] * bend.sine[1])
    store(bend.axis, way)
    return places


@inline
def _extent(edge: np.record, folds: int) -> tuple[float, float, bool, bool]:
    """Where an edge starts and stops, and whether it is closed there, in the mirror at one end."""
    start, stop = edge.closed[0] != 0, edge.closed[1] != 0
    if folds < 0:
        return 0.0, edge.length, start, stop
    return (2 * folds - 1) * edge.length, 2 * folds * edge.length, stop, start


@routine
def _through(bend: np.record, edges: Edges, ends: Ends, places: tuple[float, float]) -> float:
    """Lay the path through these places of the edges, and return its middle leg's advance."""
    first, last, way = (
        place_on(edges[0], places[0]),
        place_on(edges[1], places[1]),
        vector(bend.axis),
    )
    legs = minus(first, ends[0]), minus(last, first), minus(ends[1], last)
    store(bend.distance, (norm(legs[0]), norm(legs[1]), norm(legs[2])))
    bend.length = bend.distance[0] + bend.distance[1] + bend.distance[2]
    store(bend.point[0], first)
    store(bend.point[1], last)
    return dot(legs[1], way) if min(dot(legs[0], way), dot(legs[2], way)) > 0.0 else -math.inf


@routine
def lay_together(
    bend: np.record, edges: Edges, ends: Ends, places: tuple[float, float], folds: int, reach: float
) -> bool:
    """Lay a path by two close edges in one plane. They act where they overlap, seen along it."""
    rates = (
        bend.sine[0],
        math.copysign(bend.sine[1], bend.twist),
    )  # sideways, for a metre along each
    low, high, shut_low, shut_high = -math.inf, math.inf, False, False
    for index in range(2):
        start, stop, first, last = _extent(edges[index], folds if index else int64(-1))
        start, stop = (start - places[index]) * rates[index], (stop - places[index]) * rates[index]
        if start > stop:
            start, stop, first, last = stop, start, last, first
        low, shut_low = (start, first) if start > low else (low, shut_low)
        high, shut_high = (stop, last) if stop < high else (high, shut_high)
    held = min(max(0.0, low), high)
    if high - low < 1e-7 or (held > 0.0 and shut_low) or (held < 0.0 and shut_high):
        return False
    for index in range(4):
        aside = ((low + high) / 2, low, high, held)[index]
        between = _through(
            bend, edges, ends, (places[0] + aside / rates[0], places[1] + aside / rates[1])
        )
        if index == 0 and between < 1e-7:
            return False
        if 0 < index < 3:
            end, outwards = index - 1, (2 * index - 3) * math.inf
            further = math.copysign(math.sqrt(max(bend.length - bend.span, 0.0)), aside)
            bend.ends[end], bend.later[end] = (
                outwards if (shut_low, shut_high)[end] else further,
                outwards,
            )
    # Through the corner where the edges meet, a path counts only while that is near its own way.
    at_corner = between < edges[0].standoff
    return between > -edges[0].standoff and (
        not at_corner or 1e-12 < bend.length - bend.span < reach
    )


@routine
def lay_apart(
    bend: np.record, edges: Edges, ends: Ends, places: tuple[float, float], folds: int
) -> bool:
    """Lay a path by two edges, each of which acts over its own length."""
    if _through(bend, edges, ends, places) < 1e-7:
        return False
    held = places
    for index in range(2):
        start, stop, first, last = _extent(edges[index], folds if index else int64(-1))
        place, leg = places[index], bend.distance[2 * index]
        if (place < start and first) or (place > stop and last):
            return False
        rate = bend.sine[index] / math.sqrt(2 * leg * (1 - leg / bend.span))
        limits = bend.later if index else bend.ends
        limits[0] = -math.inf if first else (start - place) * rate
        limits[1] = math.inf if last else (stop - place) * rate
        held = held[1], min(max(place, start), stop)
    if _through(bend, edges, ends, held) < 10 * edges[0].standoff:
        return False
    store(bend.axis, unit(minus(vector(bend.point[1]), vector(bend.point[0]))))
    return True


@routine
def folding_end(planes: np.ndarray, edges: Edges, image: np.record) -> int:
    """The end of two parallel edges at which an image's last mirror stands square, or −1."""
    if image.plane < 0:
        return int64(-1)
    plane = plane_of(planes[image.plane])
    for edge in edges:
        end = int64(abs(height(vector(edge.start), plane)) > edge.standoff)
        square = abs(dot(normal_of(plane), vector(edge.direction))) > 1 - 1e-9
        touches = abs(height(place_on(edge, end * edge.length), plane)) < edge.standoff
        if not (square and touches and edge.closed[end]):
            return int64(-1)
    return end


@routine
def length_by(edge: np.record, start: Vector, end: Vector) -> float:
    offset = minus(start, vector(edge.start))
    radius, along = norm(cross(offset, vector(edge.direction))), dot(offset, vector(edge.direction))
    point = place_on(edge, min(max(_keller(edge, radius + 1e-100, along, end), 0.0), edge.length))
    return norm(minus(point, start)) + norm(minus(end, point))
