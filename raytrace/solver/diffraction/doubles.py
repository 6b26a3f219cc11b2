"""The paths that bend at two edges in turn: those of one face, and any two near the direct line."""

import math

import numpy as np

from materials.jit import inline, int64, kernel, routine
from raytrace.solver.diffraction.bends import TWO_EDGES, end_bound
from raytrace.solver.diffraction.edge_pairs import (
    Edges,
    across,
    angle_to,
    cross_lines,
    folding_end,
    lay_apart,
    lay_together,
    length_by,
    place_on,
    skew_way,
)
from raytrace.solver.diffraction.pairing import (
    NEAREST_EDGES,
    Link,
    Search,
    angle_of,
    leaning,
    mirrors_bound,
    name_ends,
    wedge_bound,
)
from raytrace.solver.diffraction.transition import knife_bound
from raytrace.solver.vectors import (
    Vector,
    advance,
    cross,
    dot,
    minus,
    mirrored,
    norm,
    plane_of,
    scaled,
    store,
    vector,
)

#: Parallel edges act together if they are within this share of their length.
_CLOSE = 0.25
_CORNER_PHASE = 8 * math.pi


@inline
def _bound(
    search: Search, bend: np.record, edges: Edges, seen: Edges, ways: tuple[Vector, Vector]
) -> float:
    """At least the field of endless edges, from their sightings and the ways between them."""
    bound, apart = 1 / bend.span, 1.0
    for index in range(2):
        edge, way, leg = edges[index], ways[index], seen[index].radius / bend.sine[index]
        rest = max(bend.span - leg, 1e-9)
        phase = 2 * search.wavenumber * leg * rest / bend.span * bend.sine[index] ** 2
        inner = dot(way, vector(edge.tangent)), dot(way, vector(edge.normal))
        bound *= wedge_bound(edge, (seen[index].x, seen[index].y), inner, phase)
        apart *= leg / rest
    return bound / math.sqrt(max(1 - apart * bend.twist**2, 0.01))


@routine
def _pair(
    search: Search,
    link: Link,
    targets: tuple[int, int],
    skimmed: tuple[float, float],
    order: int,
    out: np.ndarray,
    made: int,
) -> int:
    """Add the paths by two edges. `skimmed` has the angles of the face that they share, or NaN."""
    sent, received, planes = link.sent, link.received, search.geometry.planes
    one, other = edges = search.obstacles.edges[targets[0]], search.obstacles.edges[targets[1]]
    step = minus(place_on(other, other.length / 2), place_on(one, one.length / 2))
    ways = across(one, step), across(other, scaled(step, -1.0))
    angles, flat, together, reach = skimmed, True, True, _CORNER_PHASE / search.wavenumber
    if math.isnan(skimmed[0]):
        gap, normal = dot(ways[0], step), cross(vector(one.direction), ways[0])
        flat = abs(dot(normal, vector(other.direction))) * other.length < 2 * one.standoff
        parallel = abs(dot(vector(one.direction), vector(other.direction))) > 1 - 1e-9
        together = parallel and gap < _CLOSE * min(one.length, other.length)
        angles = angle_to(one, ways[0]), angle_to(other, ways[1])
        apart = min(gap, -dot(ways[1], step)) > 1e-6
        if not apart or (flat and math.isnan(angles[0] + angles[1])):
            return made
    for a in sent.sightings[sent.ranges[targets[0], 0] : sent.ranges[targets[0], 1]]:
        if a.order > order:
            break
        for b in received.sightings[
            received.ranges[targets[1], 0] : received.ranges[targets[1], 1]
        ]:
            if a.order + b.order > order:
                break
            places, bend, image = leaning(link, a, b), out[made], received.images[b.image]
            if not flat:
                way = skew_way(edges, (a.radius, b.radius), places)
                ways = across(one, way), across(other, scaled(way, -1.0))
                angles = angle_to(one, ways[0]), angle_to(other, ways[1])
            ends = (
                advance(place_on(one, places[0]), ways[0], -a.radius),
                advance(place_on(other, places[1]), ways[1], -b.radius),
            )
            places = cross_lines(bend, edges, ends)
            bound, folds = _bound(search, bend, edges, (a, b), ways), int64(-1)
            if not bound > link.floor or math.isnan(angles[0] + angles[1]):
                continue
            for attempt in range(2):
                folds = folding_end(planes, edges, image) if attempt else folds
                if together:
                    laid = folds >= attempt - 1 and lay_together(
                        bend, edges, ends, places, folds, reach
                    )
                else:
                    laid = folds >= attempt - 1 and lay_apart(bend, edges, ends, places, folds)
                if laid:
                    break
            if not laid:
                continue
            name_ends(bend, a, b, targets[0], targets[1])
            if folds >= 0:
                store(bend.point[1], mirrored(vector(bend.point[1]), plane_of(planes[image.plane])))
                bend.image[1], bend.mirror, bend.cosine[1] = (
                    image.parent,
                    image.plane,
                    -bend.cosine[1],
                )
            bound *= end_bound(search.wavenumber * (bend.length - bend.span))
            for index in range(2):
                if bound > link.floor:
                    images, point = (sent.images, received.images)[index], vector(bend.point[index])
                    bound *= mirrors_bound(search, images, int64(bend.image[index]), point)
            if bound > link.floor:
                bend.kind, bend.together, bend.bound = TWO_EDGES, together, bound
                bend.angle[0, 0], bend.angle[0, 1] = angle_of(a.x, a.y), angles[0]
                bend.angle[1, 0], bend.angle[1, 1] = angles[1], angle_of(b.x, b.y)
                made += 1
                if made == len(out):
                    return made
    return made


@kernel
def pair_at_two_edges(search: Search, link: Link, out: np.ndarray) -> int:
    """Like `pair_at_edges`."""
    edges, crossings, made = search.obstacles.edges, search.obstacles.crossings, int64(0)
    start, end = vector(link.sent.images[0].apex), vector(link.received.images[0].apex)
    lengths, direct = np.full(len(edges), math.inf), norm(minus(end, start))
    for index in range(len(edges)):
        if edges[index].opening > math.pi:
            length = length_by(edges[index], start, end)
            if knife_bound(search.wavenumber * (length - direct)) > link.floor * length:
                lengths[index] = length
    near, slots, count, longest = np.empty(len(edges), np.int64), np.full(len(edges), -1), 0, 0.0
    while True:
        shortest = int64(0)
        for index in range(len(edges)):
            shortest = index if lengths[index] < lengths[shortest] else shortest
        # Edges that tie come in together, whichever way rounding falls.
        if not lengths[shortest] < (math.inf if count < NEAREST_EDGES else longest + 1e-9):
            break
        near[count], slots[shortest], longest = shortest, count, lengths[shortest]
        count, lengths[shortest] = count + 1, math.inf
    done = np.zeros((count + 1, count + 1), np.bool_)
    for row in range(len(crossings) + count * count):
        if row < len(crossings):
            one, other = crossings[row, 0], crossings[row, 1]
            alike = abs(dot(vector(edges[one].direction), vector(edges[other].direction)))
            order = search.orders.parallel if alike > 0.99 else search.orders.oblique
            angles = (
                crossings[row, 2] * edges[one].opening,
                crossings[row, 3] * edges[other].opening,
            )
            done[slots[one], slots[other]] = True
        else:
            first, last = divmod(row - len(crossings), count)
            one, other, order, angles = (
                near[first],
                near[last],
                search.orders.apart,
                (math.nan, math.nan),
            )
            if first == last or done[first, last]:
                continue
        if made < len(out):
            made = _pair(search, link, (one, other), angles, order, out, made)
    return made
