"""From beams and receivers to paths: which receivers a beam holds, and the exact check of each."""

import math

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.beams.bounds import Bounds
from raytrace.solver.beams.boxes import most, next_in_beam, start_walk
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.beams.growth import base_of
from raytrace.solver.beams.probes import ProbeBuffers, probe
from raytrace.solver.beams.segments import (
    BLOCKED,
    NEAR,
    STEP,
    TIED,
    TRANSMITTED,
    UNSURE,
    depth_in,
    sheets_crossed,
)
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
    vector,
)

#: The columns of a route, an int32 row. Its steps follow, from the receiver back to the source.
RECEIVER, COUNT, STEPS = 0, 1, 2


@bare_kernel
def find_candidates(
    planes: np.ndarray,
    images: np.ndarray,
    sides: np.ndarray,
    first: int,
    groups: np.ndarray,
    points: np.ndarray,
    rows: np.ndarray,
    pairs: np.ndarray,
) -> tuple[int, int]:
    """Write pairs (beam, receiver) while there is room; return the beams done and pairs written.

    A page of `points` holds neighbours, numbered by `rows`, and has its box in `groups`.
    """
    made = 0
    for beam in range(len(images)):
        if made + len(rows) > len(pairs):
            return beam, made
        apex, base = vector(images[beam].apex), base_of(planes, images[beam])
        walk = start_walk()
        while True:
            point, walk = next_in_beam(points, groups, len(rows), (apex, base, sides[beam]), walk)
            if point < 0:
                break
            pairs[made, 0], pairs[made, 1] = first + beam, rows[point]
            made += 1
    return len(images), made


@inline
def facet_at(geometry: Geometry, plane: int, point: Vector, cosine: float) -> int:
    """The facet of a plane that reflects at a point, towards the side of `cosine`'s sign."""
    deepest = -math.inf
    for k in range(geometry.plane_offsets[plane], geometry.plane_offsets[plane + 1]):
        index = geometry.plane_facets[k]
        facet = geometry.facets[index]
        if facet.side * cosine >= 0:
            depth = depth_in(facet, point) * abs(cosine)
            if depth > NEAR:
                return index
            deepest = most(deepest, depth)
    return UNSURE if deepest > -NEAR else BLOCKED


@routine
def walk_back(
    geometry: Geometry,
    images: np.ndarray,
    beam: int,
    point: Vector,
    most_steps: int,
    places: np.ndarray,
    steps: np.ndarray,
) -> int:
    """The image method. Write the steps and return their number, or BLOCKED or UNSURE."""
    count, last = int64(0), int64(-1)
    while True:
        image = images[beam]
        own, end, facet = int64(image.plane), vector(image.apex), int64(0)
        length = norm(minus(end, point))
        if own >= 0:
            plane = plane_of(geometry.planes[own])
            a, b = height(point, plane), height(end, plane)
            if abs(a) < NEAR:
                return UNSURE
            if a * b > 0.0:
                return BLOCKED
            share = a / (a - b)
            end = advance(point, minus(end, point), share)
            facet = facet_at(geometry, own, end, (a - b) / length)
            if facet < 0:
                return facet
            length *= share
        room_left = most_steps - image.order
        count = sheets_crossed(
            geometry, point, end, length, (last, own), steps, count, room_left, places
        )
        if count < 0 or own < 0:
            return count
        steps[count] = facet * STEP
        count += 1
        point, last, beam = end, own, int64(image.parent)


@inline
def _within_loss(bounds: Bounds, steps: np.ndarray, count: int) -> bool:
    """Whether a path's losses, added up from the source, stay within the bound."""
    loss = 0.0
    if bounds.max_loss < math.inf:
        for k in range(count - 1, -1, -1):
            loss += bounds.losses[steps[k] // STEP, steps[k] & TRANSMITTED]
    return loss <= bounds.max_loss


@bare_kernel
def validate(
    geometry: Geometry,
    images: np.ndarray,
    receivers: np.ndarray,
    pairs: np.ndarray,
    bounds: Bounds,
    buffers: ProbeBuffers,
    routes: np.ndarray,
    keys: np.ndarray,
) -> int:
    """Write a route for each pair that is a path, with a hash of its mirrors. Return how many."""
    source, made = vector(images[0].apex), 0
    for pair in range(len(pairs)):
        beam, point = int64(pairs[pair, 0]), vector(receivers[pairs[pair, 1]])
        length = norm(minus(point, vector(images[beam].apex)))
        if length > bounds.max_length or length == 0.0:
            continue
        steps, most_steps = routes[made, STEPS:], images[beam].order + bounds.max_transmissions
        count = walk_back(geometry, images, beam, point, most_steps, buffers.places, steps)
        if count == UNSURE:
            count = probe(geometry, images, beam, source, point, most_steps, buffers, steps)
        if count >= 0 and _within_loss(bounds, steps, count):
            key = np.uint64(1)
            for k in range(count):
                if not steps[k] & TRANSMITTED:
                    key += np.uint64(geometry.facets[steps[k] // STEP].plane)
                    key *= np.uint64(0x9E3779B97F4A7C15)
                    key ^= key >> np.uint64(29)
            routes[made, RECEIVER], routes[made, COUNT], keys[made] = pairs[pair, 1], count, key
            made += 1
    return made


@bare_kernel
def order_routes(
    routes: np.ndarray, keys: np.ndarray, starts: np.ndarray, table: np.ndarray, rows: np.ndarray
) -> int:
    """List routes by receiver, leaving out those that a receiver has already. Return how many.

    Receiver r's routes would begin at `starts[r]`. `table` is full of −1; its length is a power of
    two, and more than any receiver has routes.
    """
    for route in range(len(routes)):
        rows[starts[routes[route, RECEIVER]]] = route
        starts[routes[route, RECEIVER]] += 1
    made, begin, mask = 0, 0, len(table) - 1
    for receiver in range(len(starts)):
        first = made  # entries below this are of earlier receivers, and so free
        for k in range(begin, starts[receiver]):
            route = rows[k]
            slot = int64(keys[route]) & mask
            while table[slot] >= first and keys[rows[table[slot]]] != keys[route]:
                slot = (slot + 1) & mask
            if table[slot] < first:
                table[slot], rows[made] = made, route
                made += 1
        begin = starts[receiver]
    return made


@bare_kernel
def write_rays(
    facets: np.ndarray,
    source: Vector,
    receivers: np.ndarray,
    routes: np.ndarray,
    rows: np.ndarray,
    offsets: np.ndarray,
    length: np.ndarray,
    departure: np.ndarray,
    surface: np.ndarray,
    transmitted: np.ndarray,
    tied: np.ndarray,
    points: np.ndarray,
) -> None:
    """Fill the arrays of Rays from the chosen routes."""
    for ray in range(len(rows)):
        route = routes[rows[ray]]
        target = vector(receivers[route[RECEIVER]])
        for k in range(STEPS, STEPS + route[COUNT]):
            if not route[k] & TRANSMITTED:
                target = mirrored(target, plane_of(facets[route[k] // STEP].equation))
        length[ray] = norm(minus(target, source))
        point, direction = source, scaled(minus(target, source), 1.0 / length[ray])
        store(departure[ray], direction)
        for k in range(route[COUNT]):
            step, at = route[STEPS + route[COUNT] - 1 - k], offsets[ray] + k
            plane = plane_of(facets[step // STEP].equation)
            normal = normal_of(plane)
            point = advance(point, direction, -height(point, plane) / dot(direction, normal))
            store(points[at], point)
            surface[at] = facets[step // STEP].surface
            transmitted[at], tied[at] = (step & TRANSMITTED) != 0, (step & TIED) != 0
            if not step & TRANSMITTED:
                direction = reflected(direction, normal)
