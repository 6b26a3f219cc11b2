"""One more reflection: the windows that a beam lights, each of which starts a new beam.

A beam is a cone from an image of the source through a convex window in the last mirror. Beams may
be too wide and may overlap, since every path is checked afterwards, but are never too narrow.
"""

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.beams.bounds import Bounds, affords
from raytrace.solver.beams.boxes import SIDES, least, most, next_in_beam, start_walk
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.beams.polygons import (
    THIN,
    clip,
    cone_sides,
    copy,
    corner,
    height_range,
    set_corner,
    side_normal,
)
from raytrace.solver.beams.shadows import join, light
from raytrace.solver.beams.workspace import Workspace
from raytrace.solver.vectors import (
    Plane,
    Vector,
    dot,
    facing,
    height,
    mirrored,
    normal_of,
    plane_of,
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
    seen.bounds = 0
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
    offsets, count, walk = geometry.cluster_offsets, int64(0), start_walk()
    while True:
        cluster, walk = next_in_beam(
            geometry.boxes, geometry.covers, len(offsets) - 1, (apex, base, sides), walk
        )
        if cluster < 0:
            return count
        work.seen_of_cluster[cluster] = count
        for index in range(offsets[cluster], offsets[cluster + 1]):
            facet = geometry.facets[index]
            above = height(apex, plane_of(facet.equation))
            faces = facet.plane != image.plane and abs(above) > THIN and above * facet.side >= 0
            if faces and _see(facet, apex, base, sides, work, count):
                seen, last = work.seen[count], work.seen_of_plane[facet.plane]
                seen.facet, seen.cluster, seen.next = index, cluster, -1
                seen.leads = not (last < count and work.seen[last].plane == facet.plane)
                if not seen.leads:
                    work.seen[last].next = count
                work.seen_of_plane[facet.plane] = count
                count += 1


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
        if not affords(bounds, image.loss + bounds.least_loss):
            continue
        seen = _look(geometry, image, sides[beam], work)
        for index in range(seen):
            if not work.seen[index].leads:
                continue
            total = light(geometry, work, seen, index, image, bounds)
            plane = plane_of(geometry.planes[work.seen[index].plane])
            if total > 1:
                join(work, total, normal_of(plane))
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
