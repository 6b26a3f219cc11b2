"""One more reflection: the windows that a beam lights, each of which starts a new beam.

A beam is a cone from an image of the source through a convex window in the last mirror. Beams may
be too wide and may overlap, since every path is checked afterwards, but are never too narrow.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.beams.bounds import Bounds
from raytrace.solver.beams.boxes import PAGE, SIDES, boxes_in_beam, least, most
from raytrace.solver.beams.geometry import MAX_CORNERS, Geometry
from raytrace.solver.beams.polygons import (
    CAPACITY,
    THIN,
    area,
    clip,
    cone_sides,
    copy,
    corner,
    find_extremes,
    height_range,
    hull,
    least_hull_area,
    set_corner,
    side_normal,
)
from raytrace.solver.vectors import (
    Plane,
    Vector,
    dot,
    facing,
    height,
    mirrored,
    normal_of,
    plane_of,
    skew_axes,
    store,
    store_plane,
    through,
    vector,
)

IMAGE = np.dtype(
    [
        ("apex", "f8", 3),
        ("parent", "i4"),
        ("plane", "i4"),  # of the last reflection; −1 for the source
        ("crossings", "i4"),  # every ray of the beam has passed at least so many sheets
        ("order", "i4"),
        ("loss", "f8"),  # and has lost at least so much
    ]
)

_SHADOW_PLANES = MAX_CORNERS + 3
_SEEN = np.dtype(
    [
        ("facet", "i4"),
        ("plane", "i4"),
        ("count", "i4"),  # of the corners of the part in the beam
        ("bounds", "i4"),  # planes round its shadow; 0 if it casts none
        ("reflects", "?"),
        ("transmits", "?"),
        ("shadow", "f8", (_SHADOW_PLANES, 4)),
    ],
    align=True,
)
_PIECE = np.dtype(
    [
        ("count", "i4"),
        ("crossings", "i4"),
        ("loss", "f8"),
        ("area", "f8"),
        ("extremes", "f8", (8, 3)),
    ]
)

#: Shadows stop cutting up a plane at so many pieces.
_MAX_PIECES = 2000
#: Two pieces become one window if that covers at most so many times their area.
_WASTE = 1.1
#: If rays may pass more sheets than this, beams are not cut up to count them.
_PLENTY = 8


class Workspace(NamedTuple):
    """Slots hold the lit pieces of one plane, then the facets seen, then four for passing use."""

    slots: np.ndarray
    pieces: np.ndarray
    seen: np.ndarray
    flat: np.ndarray


def workspace(geometry: Geometry) -> Workspace:
    facets = len(geometry.facets)
    pieces = _MAX_PIECES + _SHADOW_PLANES + facets
    return Workspace(
        np.empty((pieces + facets + 4, CAPACITY, 3)),
        np.empty(pieces, _PIECE),
        np.empty(facets, _SEEN),
        np.empty((CAPACITY, 4)),
    )


@inline
def base_of(planes: np.ndarray, image: np.record) -> Plane:
    """The plane that a beam starts from, facing into the beam."""
    if image.plane < 0:
        return 0.0, 0.0, 0.0, -1.0
    plane = plane_of(planes[image.plane])
    return facing(plane, -height(vector(image.apex), plane))


@routine
def _see(
    facet: np.record, apex: Vector, base: Plane, sides: np.ndarray, work: Workspace, index: int
) -> bool:
    """Clip a facet to a beam. If anything is left, note that and its shadow as `seen[index]`."""
    slots, seen = work.slots, work.seen[index]
    here, spare, count = len(slots) - 3, len(slots) - 1, int64(facet.count)
    for k in range(count):
        set_corner(slots, here, k, vector(facet.corners[k]))
    low, high = height_range(slots, here, count, base)
    if high <= THIN:
        return False
    if low < -THIN:
        count, here = clip(slots, here, count, base, here - 1), here - 1
    outline, corners = here, count  # only what is beyond the mirror casts a shadow
    for side in range(SIDES):
        bound = through(apex, vector(sides[side]))
        if dot(normal_of(bound), normal_of(bound)) == 0.0:
            break
        low, high = height_range(slots, here, count, bound)
        if high <= THIN:
            return False
        if low < -THIN:
            count = clip(slots, here, count, bound, spare)
            here, spare = spare, 2 * len(slots) - 3 - spare
    copy(slots, here, count, len(work.pieces) + index)
    seen.plane, seen.count, seen.transmits = facet.plane, count, facet.transmits
    seen.reflects, seen.bounds = True, 0
    if facet.hides:
        plane = plane_of(facet.equation)
        above = height(apex, plane)
        store_plane(seen.shadow[0], facing(plane, -above))
        a = corner(slots, outline, corners - 1)
        for k in range(corners):
            b = corner(slots, outline, k)
            store_plane(seen.shadow[k + 1], through(apex, side_normal(apex, a, b, above)))
            a = b
        seen.bounds = corners + 1
    return True


@routine
def _look(geometry: Geometry, image: np.record, sides: np.ndarray, work: Workspace) -> int:
    """List the facets that face a beam and reach into it, and return their number."""
    apex, base = vector(image.apex), base_of(geometry.planes, image)
    offsets, count = geometry.cluster_offsets, int64(0)
    for page in range(len(geometry.boxes)):
        size = min(PAGE, len(offsets) - 1 - page * PAGE)
        found = boxes_in_beam(geometry.boxes[page], size, apex, base, sides)
        while found:
            cluster = page * PAGE + trailing_zeros(found)
            found &= found - 1
            for index in range(offsets[cluster], offsets[cluster + 1]):
                facet = geometry.facets[index]
                above = height(apex, plane_of(facet.equation))
                if facet.plane != image.plane and abs(above) > THIN and above * facet.side >= 0:
                    work.seen[count].facet = index
                    count += _see(facet, apex, base, sides, work, count)
    return count


@inline
def _affords(bounds: Bounds, loss: float) -> bool:
    # Generous, since a path adds up the same losses in another order.
    return loss <= bounds.max_loss * (1 + 1e-12)


@routine
def _shade(work: Workspace, piece: int, total: int, caster: np.record, bounds: Bounds) -> int:
    """Cut a shadow out of one of `total` pieces, and return their new number.

    The shadow of a sheet is a piece too, while its rays are within the bounds.
    """
    slots, pieces = work.slots, work.pieces
    count, crossings, loss = int64(pieces[piece].count), pieces[piece].crossings, pieces[piece].loss
    for k in range(caster.bounds):
        if height_range(slots, piece, count, plane_of(caster.shadow[k]))[1] <= THIN:
            return total
    here, spare, grown = piece, len(slots) - 1, total
    for k in range(caster.bounds):
        bound = plane_of(caster.shadow[k])
        low, high = height_range(slots, here, count, bound)
        if high <= THIN:
            return total
        if low < -THIN:
            if count >= CAPACITY - 4 or total >= _MAX_PIECES:
                return total
            pieces[grown].count = clip(slots, here, count, facing(bound, -1.0), grown)
            pieces[grown].crossings, pieces[grown].loss = crossings, loss
            grown += 1
            count = clip(slots, here, count, bound, spare)
            here, spare = spare, 2 * len(slots) - 3 - spare
    loss += bounds.losses[caster.facet, 1]
    if caster.transmits and crossings < bounds.max_transmissions and _affords(bounds, loss):
        crossings += 1
    else:
        grown -= 1
        here, count, crossings = grown, int64(pieces[grown].count), pieces[grown].crossings
        loss = pieces[grown].loss
    copy(slots, here, count, piece)
    pieces[piece].count, pieces[piece].crossings, pieces[piece].loss = count, crossings, loss
    return grown


@routine
def _join(work: Workspace, total: int, normal: Vector) -> None:
    """Replace pairs of pieces by their hull where that adds little. Those used up get count 0."""
    slots, pieces, spare = work.slots, work.pieces, len(work.slots) - 1
    u, v = skew_axes(normal)
    for piece in range(total):
        own, earlier = pieces[piece], int64(0)
        own.area = area(slots, piece, int64(own.count), normal)
        find_extremes(slots, piece, int64(own.count), u, v, own.extremes)
        while earlier < piece:
            other = pieces[earlier]
            earlier += 1
            counts, allowed = (
                (int64(own.count), int64(other.count)),
                _WASTE * (own.area + other.area),
            )
            if (
                other.count == 0
                or own.crossings != other.crossings
                or counts[0] + counts[1] >= CAPACITY - 1
                or least_hull_area(own.extremes, other.extremes) > allowed
            ):
                continue
            count = hull(slots, (piece, earlier - 1), counts, normal, spare, work.flat)
            if count >= 3 and area(slots, spare, count, normal) <= allowed:
                copy(slots, spare, count, piece)
                find_extremes(slots, piece, count, u, v, own.extremes)
                own.count, other.count, own.area = count, 0, own.area + other.area
                own.loss, earlier = least(own.loss, other.loss), 0


@routine
def _light(work: Workspace, seen: int, first: int, image: np.record, bounds: Bounds) -> int:
    """Make the lit pieces of the plane of `work.seen[first]`, and return their number."""
    plane, total = work.seen[first].plane, int64(0)
    for index in range(first, seen):
        facet = work.seen[index]
        if facet.plane == plane:
            facet.reflects, lit = False, work.pieces[total]
            copy(work.slots, len(work.pieces) + index, int64(facet.count), total)
            lit.count, lit.crossings = facet.count, image.crossings
            lit.loss = image.loss + bounds.losses[facet.facet, 0]
            total += _affords(bounds, lit.loss)
    plenty = bounds.max_transmissions > _PLENTY
    for index in range(seen):
        caster = work.seen[index]
        free = plenty and caster.transmits and bounds.losses[caster.facet, 1] == 0.0
        if caster.bounds and caster.plane != plane and not free:
            for piece in range(total - 1, -1, -1):
                total = _shade(work, piece, total, caster, bounds)
    return total


@inline
def _gap_squared(slots: np.ndarray, slot: int, count: int, point: Vector) -> float:
    """From a point to the box round a polygon."""
    total = 0.0
    for axis in range(3):
        low, high = np.inf, -np.inf
        for index in range(count):
            value = corner(slots, slot, index)[axis] - point[axis]
            low, high = least(low, value), most(high, value)
        total += most(most(low, -high), 0.0) ** 2
    return total


@bare_kernel
def grow(
    geometry: Geometry,
    images: np.ndarray,
    sides: np.ndarray,
    first: int,
    bounds: Bounds,
    work: Workspace,
    new_images: np.ndarray,
    new_sides: np.ndarray,
) -> tuple[int, int]:
    """Write the children of beams, which are numbered from `first`, while there is room.

    Return the number of beams done, and of their children.
    """
    made, farthest = 0, bounds.max_length**2
    for beam in range(len(images)):
        image, before = images[beam], made
        if not _affords(bounds, image.loss + bounds.least_loss):
            continue
        seen = _look(geometry, image, sides[beam], work)
        for index in range(seen):
            if not work.seen[index].reflects:
                continue
            total = _light(work, seen, index, image, bounds)
            plane = plane_of(geometry.planes[work.seen[index].plane])
            if total > 1:
                _join(work, total, normal_of(plane))
            apex = mirrored(vector(image.apex), plane)
            for piece in range(total):
                count = int64(work.pieces[piece].count)
                if count == 0 or _gap_squared(work.slots, piece, count, apex) > farthest:
                    continue
                if made == len(new_images):
                    return beam, before
                child = new_images[made]
                store(child.apex, apex)
                child.parent, child.plane = first + beam, work.seen[index].plane
                child.crossings, child.order = work.pieces[piece].crossings, image.order + 1
                child.loss, above = work.pieces[piece].loss, height(apex, plane)
                cone_sides(work.slots, piece, count, apex, above, work.flat, new_sides[made])
                made += 1
    return len(images), made
