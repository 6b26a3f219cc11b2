"""A room's facets in a grid of cells, and the first one that a ray meets."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from materials.jit import inline, int64
from raytrace.solver.vectors import Vector, advance, dot, height, normal_of, plane_of
from rooms.room import Room

_TOUCH = 1e-9  # m: nearer than this, a point is in a plane or on an outline
_CELLS_A_FACET = 2
_MOST_ENTRIES = 4_000_000

FACET = np.dtype(
    [
        ("plane", "f8", 4),
        ("first_edge", "i4"),
        ("last_edge", "i4"),
        ("surface", "i4"),
        ("two_sided", "?"),
    ],
    align=True,
)


class Facets(NamedTuple):
    """List n is `members[offsets[n]:offsets[n + 1]]`. Each cell has seven lists: its inner
    facets, and those in each of the six sides of the room's bounds."""

    facet: np.ndarray  #: FACET[facet]
    edges: np.ndarray  #: float[edge, 4]: planes that face inwards
    offsets: np.ndarray
    members: np.ndarray
    low: Vector
    high: Vector
    cell_size: Vector
    cells: tuple[int, int, int]


@lru_cache(maxsize=4)
def facets_of(room: Room) -> Facets:
    counts = np.array([len(facet.vertices) for facet in room.facets])
    corners = np.concatenate([facet.vertices for facet in room.facets]).astype(float)
    first = np.cumsum(counts) - counts
    facet = np.zeros(len(counts), FACET)
    facet["first_edge"], facet["last_edge"] = first, first + counts - 1
    facet["surface"] = [each.surface for each in room.facets]
    facet["two_sided"] = [each.role == "sheet" for each in room.facets]
    normals = np.array([surface.normal for surface in room.surfaces], float)[facet["surface"]]
    facet["plane"] = np.column_stack([normals, np.sum(normals * corners[first], axis=1)])

    following = np.arange(1, len(corners) + 1)
    following[facet["last_edge"]] = first
    inward = np.cross(np.repeat(normals, counts, axis=0), corners[following] - corners)
    inward /= np.maximum(np.linalg.norm(inward, axis=1, keepdims=True), 1e-300)
    edges = np.column_stack([inward, np.sum(inward * corners, axis=1)])

    low, high = np.minimum.reduceat(corners, first), np.maximum.reduceat(corners, first)
    bounds = room.bounds.astype(float)
    flush = np.stack([high <= bounds[0] + _TOUCH, low >= bounds[1] - _TOUCH], axis=2).reshape(-1, 6)
    side = np.where(flush.any(axis=1), 1 + flush.argmax(axis=1), 0)
    size = bounds[1] - bounds[0]
    wanted = _CELLS_A_FACET * np.count_nonzero(side == 0) + (side > 0).sum() // 16 + 1
    while True:
        cells = _grid_shape(size, wanted)
        reach = [(low - bounds[0] - 1e-6), (high - bounds[0] + 1e-6)]
        begin, end = np.clip(np.floor(reach / (size / cells)).astype(np.int64), 0, cells - 1)
        if np.prod(end - begin + 1, axis=1).sum() <= _MOST_ENTRIES or wanted == 1:
            break
        wanted = wanted // 4 + (wanted < 4)
    members, index = _cells_between(begin, end)
    plane, half = facet["plane"][members], size / cells / 2
    off = np.sum(plane[:, :3] * (bounds[0] + (2 * index + 1) * half), axis=1) - plane[:, 3]
    cut = np.abs(off) <= np.abs(plane[:, :3]) @ half + 1e-6
    members = members[cut]
    lists = 7 * np.ravel_multi_index(tuple(index[cut].T), tuple(cells)) + side[members]
    offsets = np.concatenate([[0], np.cumsum(np.bincount(lists, minlength=7 * cells.prod()))])
    return Facets(
        facet,
        edges,
        offsets.astype(np.int32),
        members[np.argsort(lists, kind="stable")].astype(np.int32),
        *(tuple(each.tolist()) for each in (*bounds, size / cells, cells)),
    )


def _grid_shape(size: np.ndarray, count: int) -> np.ndarray:
    """About `count` cells, as near to cubes as a flat or narrow room allows."""
    cells = np.ones(3, np.int64)
    order = np.argsort(size)
    for done, axis in enumerate(order):
        side = (size[order[done:]].prod() * cells.prod() / count) ** (1 / (3 - done))
        cells[axis] = max(round(size[axis] / side), 1)
    return cells


def _cells_between(begin: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell of each block from `begin` to `end`: the block, and the cell's indices."""
    shape = end - begin + 1
    counts = shape.prod(axis=1)
    block = np.repeat(np.arange(len(counts)), counts)
    rest, z = np.divmod(
        np.arange(len(block)) - (np.cumsum(counts) - counts)[block], shape[block, 2]
    )
    return block, begin[block] + np.column_stack([*np.divmod(rest, shape[block, 1]), z])


@inline
def covers(facets: Facets, number: int, point: Vector, margin: float) -> bool:
    """Whether a point of a facet's plane is inside its outline, widened by `margin`."""
    least = 0.0
    for edge in range(facets.facet[number]["first_edge"], facets.facet[number]["last_edge"] + 1):
        least = min(least, height(point, plane_of(facets.edges[edge])))
    return least >= -margin


@inline
def crossing(facets: Facets, number: int, origin: Vector, direction: Vector, most: float) -> float:
    """How many times `direction` a ray goes to meet a facet; `most` if not before that."""
    facet = facets.facet[number]
    plane = plane_of(facet["plane"])
    above, fall = height(origin, plane), -dot(direction, normal_of(plane))
    faces = (above > _TOUCH) | ((above < -_TOUCH) & facet["two_sided"])
    if faces & (above * fall > 0) & (abs(above) < most * abs(fall)):
        distance = above / fall
        if covers(facets, number, advance(origin, direction, distance), _TOUCH):
            return distance
    return most


@inline
def cell_index(facets: Facets, axis: int, coordinate: float) -> int:
    index = int64((coordinate - facets.low[axis]) * (1 / facets.cell_size[axis]))
    return min(max(index, 0), facets.cells[axis] - 1)


@inline
def first_list(facets: Facets, x: int, y: int, z: int) -> int:
    return 7 * ((x * facets.cells[1] + y) * facets.cells[2] + z)


@inline
def _along_axis(
    facets: Facets, axis: int, start: float, slope: float
) -> tuple[int, int, float, float, float]:
    """The ray's cell and its step; how far it is to the next cell, across one, and out of all."""
    forward = int64(slope > 0)
    inverse = 1 / (slope if slope != 0 else -1e-300)
    index, size = cell_index(facets, axis, start), facets.cell_size[axis]
    boundary = facets.low[axis] + (index + forward) * size
    outside = facets.high[axis] if forward else facets.low[axis]
    distances = (boundary - start) * inverse, abs(size * inverse), (outside - start) * inverse
    return index, 2 * forward - 1, distances[0], distances[1], distances[2]


@inline
def first_hit(facets: Facets, origin: Vector, direction: Vector) -> tuple[float, int]:
    """The distance to the first facet along a ray, and that facet; −1 if the ray gets out."""
    x, step_x, next_x, across_x, out_x = _along_axis(facets, 0, origin[0], direction[0])
    y, step_y, next_y, across_y, out_y = _along_axis(facets, 1, origin[1], direction[1])
    z, step_z, next_z, across_z, out_z = _along_axis(facets, 2, origin[2], direction[2])
    out = min(out_x, out_y, out_z)
    nearest, found = max(out, 0.0), int64(-1)
    while True:
        cell = first_list(facets, x, y, z)
        for entry in range(facets.offsets[cell], facets.offsets[cell + 1]):
            number = int64(facets.members[entry])
            distance = crossing(facets, number, origin, direction, nearest)
            if distance < nearest:
                nearest, found = distance, number
        leaving = min(next_x, next_y, next_z)
        if nearest <= leaving + _TOUCH:
            break
        on_x, on_y = leaving == next_x, (leaving != next_x) & (leaving == next_y)
        on_z = not (on_x | on_y)
        x, y, z = x + on_x * step_x, y + on_y * step_y, z + on_z * step_z
        next_x += across_x if on_x else 0.0
        next_y += across_y if on_y else 0.0
        next_z += across_z if on_z else 0.0
        if min(x, y, z, facets.cells[0] - 1 - x, facets.cells[1] - 1 - y) < 0:
            break
        if z == facets.cells[2]:
            break
    if found >= 0:
        return nearest, found
    side = 1 + (step_x > 0) if out == out_x else 3 + (step_y > 0)
    cell += 5 + (step_z > 0) if out == out_z else side
    first, last = facets.offsets[cell], facets.offsets[cell + 1] - 1
    # Within the room a side has no gaps, so the last of its facets needs no test.
    for entry in range(first, last):
        if covers(facets, int64(facets.members[entry]), advance(origin, direction, out), _TOUCH):
            return nearest, int64(facets.members[entry])
    return nearest, int64(facets.members[last]) if last >= first else found
