"""The one rule for rays that touch an edge, a seam or a corner.

Such a ray is a path if a ring of parallel probes close round it all get through. So it passes a
seam or a concave corner, once, and is stopped by a convex edge that it grazes. Probes always start
from the same one of the two ends, whichever transmits, which makes the rule reciprocal.
"""

import math
from typing import NamedTuple

import numpy as np

from materials.jit import inline, int64, routine
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.beams.segments import BLOCKED, STEP, TIED, TRANSMITTED, first_hit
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
    skew_axes,
)

#: The radius of the ring, in metres.
RING = 1e-8
_PROBES = 8


class ProbeBuffers(NamedTuple):
    """Room to work on one path."""

    planes: np.ndarray  #: int[reflection], from the end that probes start at
    distances: np.ndarray  #: float[reflection], along the ray
    steps: np.ndarray  #: int32[step]
    places: np.ndarray  #: float[step]


def probe_buffers(max_steps: int) -> ProbeBuffers:
    size = max_steps + 1
    return ProbeBuffers(
        np.empty(size, np.int64), np.empty(size), np.empty(size, np.int32), np.empty(size)
    )


@routine
def _shoot(
    geometry: Geometry,
    point: Vector,
    direction: Vector,
    length: float,
    end: Vector,
    order: int,
    most_steps: int,
    buffers: ProbeBuffers,
) -> int:
    """Follow a probe, which reflects where its ray does. Return its number of steps, or BLOCKED."""
    travelled, count, reflections, own = 0.0, 0, 0, int64(-1)
    last_cosine, group = 1.0, 0
    while True:
        index, share = first_hit(geometry, point, scaled(direction, length - travelled), own)
        distance = share * (length - travelled)
        point = advance(point, direction, distance)
        travelled += distance
        if index < 0:
            arrives = reflections == order and norm(minus(point, end)) < 10 * RING
            return count if arrives else BLOCKED
        facet = geometry.facets[index]
        normal, own = normal_of(plane_of(facet.equation)), int64(facet.plane)
        cosine, reflects = dot(direction, normal), False
        for k in range(order):
            close = abs((buffers.distances[k] - travelled) * cosine) < 100 * RING
            reflects |= close and buffers.planes[k] == own
        if count == most_steps or (cosine * facet.side > 0 if reflects else not facet.transmits):
            return BLOCKED
        # Only surfaces at right angles can be met in either order.
        tied = count > 0 and distance * min(abs(cosine), last_cosine) < 3 * RING
        for k in range(group, count):
            other = plane_of(geometry.facets[buffers.steps[k] // STEP].equation)
            tied &= abs(dot(normal_of(other), normal)) < 1e-7
        buffers.steps[count] = index * STEP + TIED * tied + TRANSMITTED * (not reflects)
        group, last_cosine = group if tied else count, abs(cosine)
        count += 1
        if reflects:
            direction = reflected(direction, normal)
            reflections += 1


@inline
def _comes_first(a: Vector, b: Vector) -> bool:
    return a[0] < b[0] or (a[0] == b[0] and (a[1] < b[1] or (a[1] == b[1] and a[2] < b[2])))


@routine
def probe(
    geometry: Geometry,
    images: np.ndarray,
    beam: int,
    source: Vector,
    receiver: Vector,
    most_steps: int,
    buffers: ProbeBuffers,
    steps: np.ndarray,
) -> int:
    """Write the steps from the receiver back to the source; return their number, or BLOCKED.

    Where probes differ, as at the rim of a sheet, the one that passes most sheets counts.
    """
    order, forwards = int64(images[beam].order), _comes_first(source, receiver)
    start, end = (source, receiver) if forwards else (receiver, source)
    for k in range(order):
        buffers.planes[order - 1 - k if forwards else k] = images[beam].plane
        beam = int64(images[beam].parent)
    target = end
    for k in range(order - 1, -1, -1):
        target = mirrored(target, plane_of(geometry.planes[buffers.planes[k]]))
    length = norm(minus(target, start))
    aim = scaled(minus(target, start), 1.0 / length)
    point, direction, travelled = start, aim, 0.0
    for k in range(order):
        plane = plane_of(geometry.planes[buffers.planes[k]])
        distance = -height(point, plane) / dot(direction, normal_of(plane))
        point, direction = (
            advance(point, direction, distance),
            reflected(direction, normal_of(plane)),
        )
        travelled += distance
        buffers.distances[k] = travelled

    u, v = skew_axes(aim)
    best = int64(BLOCKED)
    for turn in range(_PROBES):
        angle = 0.1 + 2 * math.pi * turn / _PROBES
        point = advance(advance(start, u, RING * math.cos(angle)), v, RING * math.sin(angle))
        count = _shoot(geometry, point, aim, length, end, order, most_steps, buffers)
        if count == BLOCKED:
            return BLOCKED
        if count > best:
            best = count
            # TIED always refers to the step that is nearer the source.
            for k in range(count):
                if forwards:
                    steps[count - 1 - k] = buffers.steps[k]
                else:
                    tied = buffers.steps[k + 1] & TIED if k + 1 < count else 0
                    steps[k] = buffers.steps[k] & ~TIED | tied
    return best
