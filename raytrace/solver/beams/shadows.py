"""The lit pieces of a plane: what a beam sees of it, less the shadows of nearer facets."""

import math

import numpy as np

from materials.jit import inline, int64, routine
from raytrace.solver.beams.bounds import Bounds, affords
from raytrace.solver.beams.boxes import least, next_in_beam, start_walk
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.beams.polygons import (
    CAPACITY,
    THIN,
    area,
    clip,
    cone_sides,
    copy,
    find_extremes,
    height_range,
    hull,
    least_hull_area,
)
from raytrace.solver.beams.workspace import MAX_PIECES, MAX_TILES, Workspace
from raytrace.solver.vectors import (
    Plane,
    Vector,
    cross,
    facing,
    height,
    normal_of,
    plane_of,
    skew_axes,
    unit,
    vector,
)

#: Two pieces become one window if that covers at most so many times their area.
_WASTE = 1.1
#: A piece is joined only to the so many before it.
_NEIGHBOURS = 200
#: If rays may pass more sheets than this, beams are not cut up to count them.
_PLENTY = 8
#: Among so many facets, trying every shadow is quicker than a search.
_FEW = 100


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
            if count >= CAPACITY - 4 or total >= MAX_PIECES:
                return total
            pieces[grown].count = clip(slots, here, count, facing(bound, -1.0), grown)
            pieces[grown].crossings, pieces[grown].loss = crossings, loss
            grown += 1
            count = clip(slots, here, count, bound, spare)
            here, spare = spare, 2 * len(slots) - 3 - spare
    loss += bounds.losses[caster.facet, 1]
    if caster.transmits and crossings < bounds.max_transmissions and affords(bounds, loss):
        crossings += 1
    else:
        grown -= 1
        here, count, crossings = grown, int64(pieces[grown].count), pieces[grown].crossings
        loss = pieces[grown].loss
    copy(slots, here, count, piece)
    pieces[piece].count, pieces[piece].crossings, pieces[piece].loss = count, crossings, loss
    return grown


@routine
def join(work: Workspace, total: int, normal: Vector) -> None:
    """Replace pairs of pieces by their hull where that adds little. Those used up get count 0."""
    slots, pieces, spare = work.slots, work.pieces, len(work.slots) - 1
    u, v = skew_axes(normal)
    for piece in range(total):
        own, earlier = pieces[piece], max(piece - _NEIGHBOURS, 0)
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
                own.loss, earlier = least(own.loss, other.loss), max(piece - _NEIGHBOURS, 0)


@routine
def _list_casters(
    geometry: Geometry, work: Workspace, seen: int, piece: int, apex: Vector, plane: Plane
) -> int:
    """List those of the facets seen that may come before a piece. Return their number."""
    above, count, walk = height(apex, plane), int64(0), start_walk()
    corners = int64(work.pieces[piece].count)
    cone_sides(work.slots, piece, corners, apex, above, work.flat, work.sides)
    cone, clusters = (apex, facing(plane, above), work.sides), len(geometry.cluster_offsets) - 1
    while True:
        cluster, walk = next_in_beam(geometry.boxes, geometry.covers, clusters, cone, walk)
        if cluster < 0:
            return count
        index = work.seen_of_cluster[cluster]
        while index < seen and work.seen[index].cluster == cluster:
            work.casters[count] = index
            count, index = count + 1, index + 1


@routine
def _trim_to_tile(work: Workspace, piece: int, normal: Vector, tile: int, tiles: int) -> None:
    """Keep one cell of a grid of tiles × tiles over a piece. It may leave no corners."""
    slots, lit, spare = work.slots, work.pieces[piece], len(work.slots) - 1
    u = unit(cross(normal, (0.0, 0.0, 1.0) if abs(normal[2]) < 0.9 else (0.0, 1.0, 0.0)))
    for axis, place in ((u, tile // tiles), (cross(normal, u), tile % tiles)):
        low, high = height_range(slots, piece, int64(lit.count), (*axis, 0.0))
        for edge in range(2):
            bound = facing((*axis, low + (high - low) * (place + edge) / tiles), 0.5 - edge)
            if 0 < place + edge < tiles and lit.count:
                lit.count = clip(slots, piece, int64(lit.count), bound, spare)
                copy(slots, spare, int64(lit.count), piece)


@inline
def _shade_all(
    work: Workspace, start: int, total: int, caster: np.record, plane: int, bounds: Bounds
) -> int:
    """Cut a shadow out of a plane's pieces from `start` on, and return the new `total`."""
    if caster.bounds and caster.plane != plane:
        free = caster.transmits and bounds.losses[caster.facet, 1] == 0.0
        if not (free and bounds.max_transmissions > _PLENTY):
            for piece in range(total - 1, start - 1, -1):
                total = _shade(work, piece, total, caster, bounds)
    return total


@inline
def _start_piece(work: Workspace, piece: int, index: int, image: np.record, bounds: Bounds) -> bool:
    """Make a piece of all that is seen of a facet. Return whether rays may reflect off it."""
    facet, lit = work.seen[index], work.pieces[piece]
    copy(work.slots, len(work.pieces) + index, int64(facet.count), piece)
    lit.count, lit.crossings = facet.count, image.crossings
    lit.loss = image.loss + bounds.losses[facet.facet, 0]
    return affords(bounds, lit.loss)


@routine
def _light_among_many(
    geometry: Geometry, work: Workspace, seen: int, index: int, image: np.record, bounds: Bounds
) -> int:
    """`light`, facet by facet, each with only the shadows that may fall on it."""
    own, total, tile, tiles = int64(work.seen[index].plane), int64(0), int64(0), int64(1)
    apex, plane = vector(image.apex), plane_of(geometry.planes[own])
    while index >= 0:
        start, reflects = total, _start_piece(work, total, index, image, bounds)
        if tiles > 1:
            _trim_to_tile(work, start, normal_of(plane), tile, tiles)
        if reflects and work.pieces[start].count >= 3:
            casters = _list_casters(geometry, work, seen, start, apex, plane)
            # Or each of many shadows would be tried on all the pieces that the others leave.
            if tiles == 1 and casters > 4 * _FEW and total < MAX_PIECES:
                tiles = min(int64(math.sqrt(casters / _FEW)), MAX_TILES)
                continue
            total += 1
            for k in range(casters):
                total = _shade_all(work, start, total, work.seen[work.casters[k]], own, bounds)
                if total == start:
                    break
        tile += 1
        if tile == tiles * tiles:
            index, tile, tiles = int64(work.seen[index].next), int64(0), int64(1)
    return total


@inline
def light(
    geometry: Geometry, work: Workspace, seen: int, first: int, image: np.record, bounds: Bounds
) -> int:
    """Make the lit pieces of the plane of `work.seen[first]`, and return their number."""
    if seen > _FEW:
        return _light_among_many(geometry, work, seen, first, image, bounds)
    own, total, index = int64(work.seen[first].plane), int64(0), first
    while index >= 0:
        total += _start_piece(work, total, index, image, bounds)
        index = int64(work.seen[index].next)
    for index in range(seen):
        total = _shade_all(work, int64(0), total, work.seen[index], own, bounds)
    return total
