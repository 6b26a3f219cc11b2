"""What a device sees: its images in the room's mirrors, and the targets that each may light."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from materials.jit import bare_kernel, inline, int64, kernel, routine
from raytrace.solver.beams.boxes import PAGE, SIDES, boxes_in_beam, most, next_in_beam, start_walk
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.beams.growth import IMAGE, base_of
from raytrace.solver.beams.probes import RING
from raytrace.solver.beams.tree import BeamTree
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.vectors import (
    Plane,
    Vector,
    advance,
    cross,
    dot,
    facing,
    height,
    minus,
    mirrored,
    normal_of,
    plane_of,
    reflected,
    scaled,
    store,
    through,
    vector,
)

#: An image in a target's own coordinates: `along` it, and `radius` out along the unit (x, y).
#: `lean` is how far along it moves when its device moves by _NUDGE.
SIGHTING = np.dtype(
    [
        *((name, "i4") for name in ("image", "order")),
        *((name, "f8") for name in ("along", "radius", "x", "y", "lean")),
    ]
)

_FEW_FACETS = 150
_NUDGE = (0.8147e-9, 0.5302e-9, 0.2349e-9)


class View(NamedTuple):
    images: np.ndarray  #: IMAGE[image]: one for each sequence of mirrors, the device first
    sightings: np.ndarray  #: SIGHTING[n]; those of one target come by rising order
    ranges: np.ndarray  #: int[target, 2]: where its sightings start and stop


class _Images(NamedTuple):
    images: np.ndarray
    lit: np.ndarray  #: int[image, page]: a bit for each target that it may light
    table: np.ndarray  #: a hash table of the images, by parent and plane
    sides: np.ndarray  #: float[2, SIDES, 3], for passing use


def view_of(
    geometry: Geometry,
    obstacles: Obstacles,
    point: Vector,
    order: int,
    tree_of: Callable[[int], BeamTree],
) -> View:
    """`tree_of` gives the point's beam tree of an order.

    Cutting shadows out of a beam costs more than it saves at the last mirror, and at the first too
    in a room of few facets. Every path is checked afterwards.
    """
    if 0 < order <= 2 and len(geometry.facets) <= _FEW_FACETS:
        beams, sides = _first_beams(geometry.facets, point)
        leaves = (len(beams) - 1) * (order - 1)
    else:
        tree = tree_of(order - (order > 1))
        beams, sides = tree.images, np.concatenate([block.sides for block in tree.blocks])
        leaves = tree.beams_by_order[-1] * (order > 1)
    targets, size = len(obstacles.edges) + len(obstacles.cylinders), len(beams) + 16 * leaves
    while True:
        found = _Images(
            np.empty(size, IMAGE),
            np.zeros((size, len(obstacles.boxes)), np.int64),
            np.full(2 << size.bit_length(), -1, np.int32),
            np.empty((2, SIDES, 3)),
        )
        own = np.zeros(len(beams), np.int64)
        count = _light(geometry, beams, sides, leaves, obstacles.boxes, targets, own, found)
        if count < size or not leaves:
            images = found.images[:count]
            return View(images, *_sight(geometry.planes, images, found.lit, obstacles))
        size *= 4


@routine
def _image(found: _Images, count: int, parent: int, plane: int, apex: Vector) -> int:
    """The number of a parent's image in a plane. It is `count` if that is new."""
    slot = (parent * 40_503 + plane * 2_654_435_761) & (len(found.table) - 1)
    while found.table[slot] >= 0:
        image = found.images[found.table[slot]]
        if image.parent == parent and image.plane == plane:
            return int64(found.table[slot])
        slot = (slot + 1) & (len(found.table) - 1)
    found.table[slot], image = count, found.images[count]
    image.parent, image.plane = parent, plane
    image.order = found.images[parent].order + 1 if parent >= 0 else 0
    store(image.apex, apex)
    return count


@inline
def _reaches(facet: np.record, plane: Plane) -> bool:
    highest = -math.inf
    for index in range(facet.count):
        highest = most(highest, height(vector(facet.corners[index]), plane))
    return highest >= 0.0


@routine
def _reflect(
    facet: np.record, apex: Vector, base: Plane, sides: np.ndarray, out: np.ndarray
) -> bool:
    """Whether a beam may light a facet. If so, write the sides of two cones that hold its echo."""
    plane = plane_of(facet.equation)
    above = height(apex, plane)
    if abs(above) < RING or above * facet.side < 0 or not _reaches(facet, base):
        return False
    for side in range(SIDES):
        if not _reaches(facet, through(apex, vector(sides[side]))):
            return False
    image = mirrored(apex, plane)
    for side in range(SIDES):
        store(out[0, side], reflected(vector(sides[side]), normal_of(plane)))
        spokes = minus(vector(facet.corners[side]), image), vector(facet.corners[side + 1])
        store(out[1, side], scaled(cross(spokes[0], minus(spokes[1], image)), above))
    return True


@kernel
def _first_beams(facets: np.ndarray, point: Vector) -> tuple[np.ndarray, np.ndarray]:
    """A point's own beam, and one through the whole of each facet that faces it."""
    beams, sides = np.zeros(len(facets) + 1, IMAGE), np.zeros((len(facets) + 1, SIDES, 3))
    count, cones = 1, np.empty((2, SIDES, 3))
    store(beams[0].apex, point)
    beams[0].parent = beams[0].plane = -1
    for facet in facets:
        if _reflect(facet, point, (0.0, 0.0, 0.0, -1.0), sides[0], cones):
            store(beams[count].apex, mirrored(point, plane_of(facet.equation)))
            for side in range(SIDES):
                store(sides[count, side], vector(cones[1, side]))
            beams[count].plane, count = facet.plane, count + 1
    return beams[:count], sides[:count]


@bare_kernel
def _light(
    geometry: Geometry,
    beams: np.ndarray,
    sides: np.ndarray,
    leaves: int,
    boxes: np.ndarray,
    targets: int,
    own: np.ndarray,
    found: _Images,
) -> int:
    """List the beams' images, and those of the last `leaves` in one more mirror, while they fit."""
    count, offsets = int64(0), geometry.cluster_offsets
    for index in range(len(beams)):
        beam = beams[index]
        apex, base = vector(beam.apex), base_of(geometry.planes, beam)
        parent = own[beam.parent] if index else int64(-1)
        own[index] = _image(found, count, parent, int64(beam.plane), apex)
        count = max(count, own[index] + 1)
        for page in range(len(boxes)):
            size = min(PAGE, targets - page * PAGE)
            found.lit[own[index], page] |= boxes_in_beam(
                boxes[page], size, apex, base, sides[index]
            )
    for index in range(len(beams) - leaves, len(beams)):
        beam, walk = beams[index], start_walk()
        apex, base = vector(beam.apex), base_of(geometry.planes, beam)
        while True:
            cluster, walk = next_in_beam(
                geometry.boxes, geometry.covers, len(offsets) - 1, (apex, base, sides[index]), walk
            )
            if cluster < 0:
                break
            for number in range(offsets[cluster], offsets[cluster + 1]):
                facet = geometry.facets[number]
                if facet.plane == beam.plane or not _reflect(
                    facet, apex, base, sides[index], found.sides
                ):
                    continue
                plane = plane_of(facet.equation)
                echo, front = mirrored(apex, plane), facing(plane, height(apex, plane))
                for page in range(len(boxes)):
                    size = min(PAGE, targets - page * PAGE)
                    lit = boxes_in_beam(boxes[page], size, echo, front, found.sides[1])
                    if lit:
                        lit &= boxes_in_beam(boxes[page], size, echo, front, found.sides[0])
                    if lit and count < len(found.images):
                        image = _image(found, count, own[index], int64(facet.plane), echo)
                        found.lit[image, page] |= lit
                        count = max(count, image + 1)
    return count


@inline
def in_the_air(edge: np.record, x: float, y: float) -> bool:
    """Whether a point sees an edge. One in the plane of a face, beyond that face, does not."""
    if y > RING or x * edge.second[1] - y * edge.second[0] > RING:
        return True
    if edge.opening == math.pi:
        return y < -RING and edge.sheet[0] & edge.sheet[1] != 0
    return edge.opening == math.tau and x < -RING


@kernel
def _sight(
    planes: np.ndarray, images: np.ndarray, lit: np.ndarray, obstacles: Obstacles
) -> tuple[np.ndarray, np.ndarray]:
    edges, cylinders = obstacles.edges, obstacles.cylinders
    ranges = np.zeros((len(edges) + len(cylinders), 2), np.int64)
    for image in range(len(images)):
        for page in range(lit.shape[1]):
            bits = lit[image, page]
            while bits:
                ranges[page * PAGE + trailing_zeros(bits), 1] += 1
                bits &= bits - 1
    total = 0
    for target in range(len(ranges)):
        ranges[target, 0], total = total, total + ranges[target, 1]
        ranges[target, 1] = ranges[target, 0]
    sightings, leans = np.empty(total, SIGHTING), np.empty((len(images), 3))
    for index in range(len(images)):
        image = images[index]
        apex, base = vector(image.apex), base_of(planes, image)
        lean = reflected(vector(leans[image.parent]), normal_of(base)) if index else _NUDGE
        store(leans[index], lean)
        for page in range(lit.shape[1]):
            bits = lit[index, page]
            while bits:
                target = page * PAGE + trailing_zeros(bits)
                bits &= bits - 1
                if target < len(edges):
                    edge = edges[target]
                    start, direction = vector(edge.start), vector(edge.direction)
                    end, offset = advance(start, direction, edge.length), minus(apex, start)
                    x, y = dot(offset, vector(edge.tangent)), dot(offset, vector(edge.normal))
                    # This also leaves out its own faces, whose echoes are in its coefficient.
                    behind = most(height(start, base), height(end, base)) < edge.standoff
                    if behind or not in_the_air(edge, x, y):
                        continue
                else:
                    cylinder = cylinders[target - len(edges)]
                    direction, offset = vector(cylinder.axes[2]), minus(apex, vector(cylinder.foot))
                    x, y = (
                        dot(offset, vector(cylinder.axes[0])),
                        dot(offset, vector(cylinder.axes[1])),
                    )
                seen, radius = sightings[ranges[target, 1]], math.sqrt(x * x + y * y) + 1e-100
                seen.image, seen.order, seen.lean = index, image.order, dot(lean, direction)
                seen.along, seen.radius = dot(offset, direction), radius
                seen.x, seen.y = x / radius, y / radius
                ranges[target, 1] += 1
    return sightings, ranges
