"""Where straight segments meet facets."""

import math

import numpy as np

from materials.jit import inline, routine
from raytrace.solver.beams.boxes import least, most, next_on_segment, start_walk
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.vectors import Vector, advance, height, minus, plane_of

#: A ray that passes within this many metres of an edge is left to the probes.
NEAR = 1e-7
#: In place of a count: there is no such path, or the ray is too near an edge to say.
BLOCKED, UNSURE = -1, -2

#: A step of a path is a facet's index times STEP, plus these flags.
TRANSMITTED, TIED, STEP = 1, 2, 4


@inline
def depth_in(facet: np.record, point: Vector) -> float:
    """How far a point of a facet's plane is inside it; negative outside."""
    depth = math.inf
    for edge in range(4):
        depth = least(depth, height(point, plane_of(facet.edges[edge])))
    for edge in range(4, facet.count):
        depth = least(depth, height(point, plane_of(facet.edges[edge])))
    return depth


@inline
def sheets_crossed(
    geometry: Geometry,
    start: Vector,
    end: Vector,
    length: float,
    own: tuple[int, int],
    steps: np.ndarray,
    count: int,
    most_steps: int,
    places: np.ndarray,
) -> int:
    """Append the sheets on a segment to `count` steps, and return the new count.

    The segment's ends lie in the planes `own`. The answer may be BLOCKED or UNSURE.
    """
    step, first, unsure = minus(end, start), count, False
    walk = start_walk()
    while True:
        cluster, walk = next_on_segment(
            geometry.boxes, geometry.covers, geometry.hiding_clusters, (start, step), walk
        )
        if cluster < 0:
            return UNSURE if unsure else count
        for index in range(*cluster_range(geometry, cluster)):
            facet = geometry.facets[index]
            plane = plane_of(facet.equation)
            a, b = height(start, plane), height(end, plane)
            apart = (least(a, b) > NEAR) | (most(a, b) < -NEAR)
            if apart | (facet.plane == own[0]) | (facet.plane == own[1]):
                continue
            if abs(a - b) < 4 * NEAR:
                unsure = True
                continue
            place = a / (a - b)
            clearance = depth_in(facet, advance(start, step, place)) * abs(a - b)
            if clearance < -NEAR * length:
                continue
            if clearance < NEAR * length or least(abs(a), abs(b)) < NEAR:
                unsure = True
            elif not facet.transmits or count == most_steps:
                return BLOCKED
            else:
                slot = count
                while slot > first and places[slot - 1] > place:
                    steps[slot], places[slot] = steps[slot - 1], places[slot - 1]
                    slot -= 1
                steps[slot], places[slot] = index * STEP + TRANSMITTED, place
                unsure |= slot > first and (place - places[slot - 1]) * length < 100 * NEAR
                unsure |= slot < count and (places[slot + 1] - place) * length < 100 * NEAR
                count += 1


@inline
def cluster_range(geometry: Geometry, cluster: int) -> tuple[int, int]:
    return geometry.cluster_offsets[cluster], geometry.cluster_offsets[cluster + 1]


@routine
def first_hit(geometry: Geometry, start: Vector, step: Vector, own: int) -> tuple[int, float]:
    """The first facet outside plane `own` on a segment, or −1, and its share of the way."""
    end, nearest, hit = advance(start, step, 1.0), 1.0, -1
    clusters, walk = len(geometry.cluster_offsets) - 1, start_walk()
    while True:
        cluster, walk = next_on_segment(
            geometry.boxes, geometry.covers, clusters, (start, step), walk
        )
        if cluster < 0:
            return hit, nearest
        for index in range(*cluster_range(geometry, cluster)):
            facet = geometry.facets[index]
            a, b = (
                height(start, plane_of(facet.equation)),
                height(end, plane_of(facet.equation)),
            )
            if a * b < 0.0 and facet.plane != own:
                # Of two facets back to back, the one that faces the ray comes first.
                place = a / (a - b) * (1.0 + 1e-14 * (a * facet.side < 0.0))
                if place < nearest and depth_in(facet, advance(start, step, place)) >= 0.0:
                    hit, nearest = index, place
