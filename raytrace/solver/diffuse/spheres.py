"""The rays that pass each receiver: their chords through the part of a sphere that it can see."""

import math
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.chance import uniform
from raytrace.solver.diffuse.clutter import ELBOW_ROOM, has_clutter
from raytrace.solver.diffuse.facets import Facets, cell_index, covers, crossing, first_list
from raytrace.solver.vectors import Vector, advance, dot, height, minus, plane_of, vector
from rooms.room import Room

_SIGHT_LINES = 512
_MOST_CELLS = 1024  # along each axis of the plan

HIT = np.dtype(
    [
        ("segment", "i4"),
        ("receiver", "i4"),
        ("weight", "f4"),  # the chord over the volume in sight, in 1/m²
        ("length", "f4"),  # of the path to the receiver
        ("along", "f4"),  # the segment, to a point of the chord
    ]
)


class Spheres(NamedTuple):
    """Sorted by the cells of a grid over the plan; cell n has `cells[n]:cells[n + 1]`."""

    centre: np.ndarray  #: float[sphere, 3]
    receiver: np.ndarray  #: its place among the points that were given
    per_volume: np.ndarray  #: 1/m³, of the part in sight
    near_offsets: np.ndarray  #: sphere i is cut by `near[near_offsets[i]:near_offsets[i + 1]]`
    near: np.ndarray
    cells: np.ndarray
    shape: tuple[int, int]  #: rows along y, of cells along x
    scale: tuple[float, float]  #: cells a metre, in x and y
    low: Vector  #: of the centres
    high: Vector
    radius: float


def least_side(room: Room) -> float:
    """Of the room or a storey, in m; at most 6."""
    return float(min(*room.size, *np.diff(room.levels), 6.0))


def sphere_radius(scene: Scene) -> float:
    """In m. It is 0.5 in a storey of 3 m with clutter, and less where shadows are sharp."""
    return least_side(scene.room) / (6 if has_clutter(scene) else 9)


def spheres_at(points: np.ndarray, facets: Facets, radius: float) -> Spheres:
    low, high = points.min(axis=0), points.max(axis=0)
    extent = (high - low)[:2] + 1e-6
    most = min(_MOST_CELLS, 4 * len(points))
    counts = np.clip(np.ceil(extent / [radius / 4, radius]), 1, most).astype(np.int64)
    x, y = ((points - low)[:, :2] * (counts / extent)).astype(np.int64).T
    cell = y * counts[0] + x
    order = np.argsort(cell, kind="stable")
    centre = np.ascontiguousarray(points[order], dtype=float)
    offsets, volume = np.zeros(len(points) + 1, np.int64), np.empty(len(points))
    near, seen = np.empty(8 * len(points), np.int32), np.empty(len(facets.facet), np.int64)
    while not _look_round(centre, radius, facets, _LINES, seen, offsets, near, volume):
        near = np.empty(4 * len(near), np.int32)
    return Spheres(
        centre,
        order,
        1 / volume,
        offsets,
        near,
        np.searchsorted(cell[order], np.arange(counts.prod() + 1)).astype(np.int32),
        tuple(counts[::-1].tolist()),
        tuple((counts / extent).tolist()),
        tuple(low.tolist()),
        tuple(high.tolist()),
        radius,
    )


def _even_directions(count: int) -> np.ndarray:
    z, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )


_LINES = _even_directions(_SIGHT_LINES)


@bare_kernel
def _look_round(
    centres: np.ndarray,
    radius: float,
    facets: Facets,
    lines: np.ndarray,
    seen: np.ndarray,
    offsets: np.ndarray,
    near: np.ndarray,
    volume: np.ndarray,
) -> bool:
    """List the facets that cut each sphere, and measure what they leave in sight."""
    for number in range(len(seen)):
        seen[number] = -1
    count = int64(0)
    for sphere in range(len(centres)):
        centre = vector(centres[sphere])
        for x in _cells_within(facets, 0, centre[0], radius):
            for y in _cells_within(facets, 1, centre[1], radius):
                for z in _cells_within(facets, 2, centre[2], radius):
                    cell = first_list(facets, x, y, z)
                    for entry in range(facets.offsets[cell], facets.offsets[cell + 7]):
                        number = int64(facets.members[entry])
                        off = height(centre, plane_of(facets.facet[number]["plane"]))
                        if seen[number] == sphere or abs(off) >= radius:
                            continue
                        seen[number] = sphere
                        if covers(facets, number, centre, math.sqrt(radius**2 - off**2)):
                            if count == len(near):
                                return False
                            near[count] = number
                            count += 1
        offsets[sphere + 1] = count
        cubes, looks = 0.0, len(lines) if count > offsets[sphere] else 1
        for line in range(looks):
            reach = radius
            for entry in range(offsets[sphere], count):
                reach = crossing(facets, int64(near[entry]), centre, vector(lines[line]), reach)
            cubes += reach * reach * reach
        volume[sphere] = 4 / 3 * math.pi * cubes / looks
    return True


@inline
def _cells_within(facets: Facets, axis: int, middle: float, radius: float) -> range:
    last = cell_index(facets, axis, middle + radius)
    return range(cell_index(facets, axis, middle - radius), last + 1)


@inline
def _between(
    start: float, inverse: float, low: float, high: float, begin: float, end: float
) -> tuple[float, float]:
    """The part of a stretch of a ray in which one coordinate is from `low` to `high`."""
    one, other = (low - start) * inverse, (high - start) * inverse
    return max(begin, min(one, other)), min(end, max(one, other))


@inline
def _index(offset: float, scale: float, count: int) -> int:
    return min(max(int64(offset * scale), 0), count - 1)


@bare_kernel
def find_hits(
    segments: np.ndarray,
    first: int,
    spheres: Spheres,
    facets: Facets,
    passed: np.ndarray,
    hits: np.ndarray,
) -> tuple[int, int]:
    """The hits of the segments from `first` on, while they fit: the next segment, and how many."""
    radius, low, high, (rows, columns) = spheres.radius, spheres.low, spheres.high, spheres.shape
    count, row_width = int64(0), 1 / spheres.scale[1]
    for number in range(first, len(segments)):
        segment = segments[number]
        if not segment["counts"]:
            continue
        if count + len(spheres.centre) > len(hits):
            return number, count
        origin, direction = vector(segment["origin"]), vector(segment["direction"])
        length = float(segment["length"])
        begin, end = 0.0, length
        for axis in range(3):
            inverse = 1 / (direction[axis] + 1e-200)
            begin, end = _between(
                origin[axis], inverse, low[axis] - radius, high[axis] + radius, begin, end
            )
        if begin >= end:
            continue
        across = 1 / (direction[1] + 1e-200)
        one, other = origin[1] + begin * direction[1], origin[1] + end * direction[1]
        lowest = _index(min(one, other) - radius - low[1], spheres.scale[1], rows)
        highest = _index(max(one, other) + radius - low[1], spheres.scale[1], rows)
        found = int64(0)
        for row in range(lowest, highest + 1):
            south = low[1] + row * row_width
            enter, leave = _between(
                origin[1], across, south - radius, south + row_width + radius, begin, end
            )
            one, other = origin[0] + enter * direction[0], origin[0] + leave * direction[0]
            west = _index(min(one, other) - radius - low[0], spheres.scale[0], columns)
            east = _index(max(one, other) + radius - low[0], spheres.scale[0], columns)
            cell = row * columns
            for sphere in range(spheres.cells[cell + west], spheres.cells[cell + east + 1]):
                to = minus(vector(spheres.centre[sphere]), origin)
                ahead = dot(to, direction)
                closest = min(max(ahead, 0.0), length)
                passed[found] = sphere
                found += dot(to, to) + closest * (closest - 2 * ahead) < radius * radius

        # A random point of the chord stands for it all, which leaves no bias at an edge.
        share = uniform(segment["key"], 1)
        for entry in range(found):
            sphere = passed[entry]
            centre = vector(spheres.centre[sphere])
            to = minus(centre, origin)
            ahead = dot(to, direction)
            miss = max(dot(to, to) - ahead * ahead, 0.0)
            half = math.sqrt(max(radius * radius - miss, 0.0))
            enter = max(ahead - half, 0.0)
            chord = max(min(ahead + half, length) - enter, 0.0)
            along = enter + share * chord
            sight, line = 1.0, minus(advance(origin, direction, along), centre)
            for near in range(spheres.near_offsets[sphere], spheres.near_offsets[sphere + 1]):
                sight = crossing(facets, int64(spheres.near[near]), centre, line, sight)
            hit, straight = hits[count], segment["straight"]
            hit["segment"], hit["receiver"] = number, spheres.receiver[sphere]
            hit["weight"], hit["along"] = chord * spheres.per_volume[sphere], along
            # From the image of where the ray last started afresh.
            hit["length"] = (
                segment["travelled"] - straight + math.sqrt((straight + ahead) ** 2 + miss)
            )
            count += (sight == 1) & (segment["clear"] + along >= ELBOW_ROOM)
    return len(segments), count
