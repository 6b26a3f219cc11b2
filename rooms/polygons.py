"""Convex, flat polygons in space, and the cuts between them. Lengths are in metres.

A polygon is a tuple of corners. They have few corners, so plain floats beat arrays here.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float, float]
Polygon = tuple[Point, ...]

#: Faces nearer to each other than this touch. Single-precision files are no more exact.
TOUCH = 1e-5
#: A cut that would take off less than this is not made.
SLIVER = 1e-8

_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Point, b: Point) -> Point:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def minus(a: Point, b: Point) -> Point:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def shifted(point: Point, direction: Point, by: float) -> Point:
    x, y, z = point
    return (x + by * direction[0], y + by * direction[1], z + by * direction[2])


def opposite(a: Point) -> Point:
    return minus((0.0, 0.0, 0.0), a)


def unit(a: Point) -> Point:
    length = math.hypot(*a)
    return (a[0] / length + 0.0, a[1] / length + 0.0, a[2] / length + 0.0)


def as_polygon(corners: ArrayLike) -> Polygon:
    return tuple((x, y, z) for x, y, z in np.asarray(corners, dtype=float).tolist())


def edges(polygon: Polygon) -> Iterable[tuple[Point, Point]]:
    return zip(polygon, polygon[1:] + polygon[:1], strict=True)


class Plane(NamedTuple):
    """The points x with normal · x = offset. The unit normal points to the front."""

    normal: Point
    offset: float

    @classmethod
    def through(cls, point: Point, normal: Point) -> "Plane":
        return cls(normal, dot(normal, point))

    def heights(self, polygon: Polygon) -> list[float]:
        (a, b, c), offset = self
        return [a * x + b * y + c * z - offset for x, y, z in polygon]

    def flattened(self, polygon: Polygon) -> Polygon:
        pairs = zip(polygon, self.heights(polygon), strict=True)
        return tuple(shifted(corner, self.normal, -height) for corner, height in pairs)

    def axes(self) -> NDArray[np.float64]:
        """Two unit vectors u, v in the plane with u x v = normal; u is level."""
        level = cross((0.0, 0.0, 1.0), self.normal)
        if math.hypot(*level) < 1e-6:
            level = cross((0.0, 1.0, 0.0), self.normal)
        u = unit(level)
        return np.array([u, cross(self.normal, u)])


def area_vector(polygon: Polygon) -> Point:
    """The normal by the right-hand rule, with the area as its length. Convex or not."""
    x = y = z = 0.0
    spokes = [minus(corner, polygon[0]) for corner in polygon[1:]]
    for (a, b, c), (d, e, f) in itertools.pairwise(spokes):
        x, y, z = x + (b * f - c * e), y + (c * d - a * f), z + (a * e - b * d)
    return (0.5 * x, 0.5 * y, 0.5 * z)


def area(polygon: Polygon) -> float:
    return math.hypot(*area_vector(polygon))


def middle(polygon: Polygon) -> Point:
    x, y, z = (sum(values) / len(polygon) for values in zip(*polygon, strict=True))
    return (x, y, z)


def bounds(polygons: Iterable[Polygon]) -> tuple[Point, Point]:
    x, y, z = zip(*(corner for polygon in polygons for corner in polygon), strict=True)
    return (min(x), min(y), min(z)), (max(x), max(y), max(z))


def packed(boxes: Sequence[tuple[Point, Point]]) -> NDArray[np.float64]:
    """Bounding boxes as float[n, 2, 3], laid out so that one bound of them all is quick to scan."""
    return np.asfortranarray(np.array(boxes, dtype=float).reshape(-1, 2, 3))


def meeting(boxes: NDArray[np.float64], box: ArrayLike) -> list[int]:
    """Which of the bounding boxes[n, 2, 3] touch or overlap box[2, 3]."""
    low, high = np.asarray(box)
    # Along x first: that leaves few to look at in full.
    near = np.flatnonzero((boxes[:, 0, 0] <= high[0] + TOUCH) & (boxes[:, 1, 0] >= low[0] - TOUCH))
    meets = (boxes[near, 0] <= high + TOUCH) & (boxes[near, 1] >= low - TOUCH)
    found: list[int] = near[meets.all(axis=1)].tolist()
    return found


def split(polygon: Polygon, plane: Plane, tolerance: float = SLIVER) -> tuple[Polygon, Polygon]:
    """The parts in front of and behind a plane. Both are empty for a polygon that lies in it."""
    heights = plane.heights(polygon)
    above, below = max(heights) > tolerance, min(heights) < -tolerance
    if not (above and below):
        return (polygon if above else ()), (polygon if below else ())
    front, back = [], []
    last, last_height = polygon[-1], heights[-1]
    for corner, height in zip(polygon, heights, strict=True):
        if min(height, last_height) < -tolerance and max(height, last_height) > tolerance:
            crossing = shifted(last, minus(corner, last), last_height / (last_height - height))
            front.append(crossing)
            back.append(crossing)
        if height >= -tolerance:
            front.append(corner)
        if height <= tolerance:
            back.append(corner)
        last, last_height = corner, height
    return tuple(front), tuple(back)


def clipped(polygon: Polygon, box: ArrayLike) -> Polygon:
    """The part of a polygon in or on box[2, n], which limits the first n axes. It may be empty."""
    columns = zip(*polygon, strict=True)
    for axis, values, low, high in zip(_AXES, columns, *np.asarray(box).tolist(), strict=False):
        if low <= min(values) and max(values) <= high:
            continue
        for limit in (Plane(axis, low), Plane(opposite(axis), -high)):
            inside, outside = split(polygon, limit, TOUCH)
            if outside and not inside:
                return ()
            polygon = inside or polygon
    return polygon


def fences(polygon: Polygon) -> list[Plane]:
    """The planes that stand on a polygon's edges, facing out; those on level edges first."""
    normal = area_vector(polygon)
    planes = [
        Plane.through(a, unit(cross(minus(b, a), normal)))
        for a, b in edges(polygon)
        if math.dist(a, b) > SLIVER
    ]
    # Level cuts first leave one strip under a row of windows, not one under each.
    return sorted(planes, key=lambda plane: -abs(plane.normal[2]))


def cut(polygon: Polygon, cutter: Sequence[Plane]) -> tuple[Polygon, list[Polygon]]:
    """The part of a polygon within the fences of another, and the convex pieces outside."""
    inside, outside = polygon, []
    for fence in cutter:
        front, inside = split(inside, fence)
        if not inside:
            return (), [polygon]
        if front:
            outside.append(front)
    return inside, outside


def without(polygons: Iterable[Polygon], cutters: Iterable[Polygon]) -> list[Polygon]:
    """What is left of some polygons when others in their plane are taken away."""
    left = list(polygons)
    for cutter in map(fences, cutters):
        left = [piece for polygon in left for piece in cut(polygon, cutter)[1]]
    return left


def covers(polygon: Polygon, points: NDArray[np.float64], margin: float) -> NDArray[np.bool_]:
    """Which points[n, 3] lie over a polygon, whatever their height above it."""
    inside = np.ones(len(points), dtype=bool)
    for fence in fences(polygon):
        inside &= points @ fence.normal <= fence.offset + margin
    return inside


def merged(polygons: Iterable[Polygon], normal: Point) -> list[Polygon]:
    """Polygons of one plane, joined wherever the union stays convex, and wound about `normal`."""
    tidy = [piece for polygon in polygons if (piece := _tidied(polygon, normal))]
    if len(tidy) < 2:
        return tidy
    # Corners that differ by rounding become the same, so that shared edges can be looked up.
    same: dict[Point, Point] = {}
    pieces = {
        index: tuple(same.setdefault(_rounded(corner), corner) for corner in piece)
        for index, piece in enumerate(tidy)
    }
    owner = {edge: index for index, piece in pieces.items() for edge in edges(piece)}
    waiting = sorted(owner, key=lambda edge: math.dist(*edge))
    while waiting:
        a, b = waiting.pop()
        first, second = owner.get((a, b), -1), owner.get((b, a), -1)
        if first == second or -1 in (first, second):
            continue
        one, other = _from_corner(pieces[first], b), _from_corner(pieces[second], a)
        bulge = min(_bulge(one[-2], a, other[1], normal), _bulge(other[-2], b, one[1], normal))
        if bulge <= -SLIVER:
            continue
        union = one[:-1] + other[:-1]
        union = union if bulge > SLIVER else _tidied(union, normal)
        before = {*edges(one), *edges(other)}
        for edge in before:
            owner.pop(edge, None)
        owner.update(dict.fromkeys(edges(union), first))
        waiting += [edge for edge in edges(union) if edge not in before]
        pieces[first] = union
        del pieces[second]
    return [piece for piece in pieces.values() if piece]


def rims(pieces: Sequence[Polygon]) -> list[list[tuple[Point, Point]]]:
    """For each of some pieces of one plane, the stretches of its edges that border no other."""
    if len(pieces) == 1:
        return [list(edges(pieces[0]))]
    boxes = packed([bounds([piece]) for piece in pieces])
    found = []
    for index, piece in enumerate(pieces):
        near = [pieces[other] for other in meeting(boxes, boxes[index]) if other != index]
        found.append([part for a, b in edges(piece) for part in _unshared(a, b, near)])
    return found


def _unshared(a: Point, b: Point, neighbours: list[Polygon]) -> list[tuple[Point, Point]]:
    along, length = unit(minus(b, a)), math.dist(a, b)
    shared = [(length, length)]
    for neighbour in neighbours:
        offsets = [minus(corner, a) for corner in neighbour]
        if on_line := [dot(d, along) for d in offsets if math.hypot(*cross(d, along)) < TOUCH]:
            shared.append((min(*on_line, length), max(on_line)))
    parts, reached = [], 0.0
    for start, end in sorted(shared):
        if start > reached + TOUCH:
            parts.append((shifted(a, along, reached), shifted(a, along, start)))
        reached = max(reached, end)
    return parts


def _rounded(point: Point) -> Point:
    return (round(point[0], 9), round(point[1], 9), round(point[2], 9))


def _from_corner(polygon: Polygon, corner: Point) -> Polygon:
    start = polygon.index(corner)
    return polygon[start:] + polygon[:start]


def _bulge(before: Point, corner: Point, after: Point, normal: Point) -> float:
    """How far a corner stands out from the line between its neighbours."""
    turn = dot(cross(minus(corner, before), minus(after, corner)), normal)
    return turn / max(math.dist(before, after), SLIVER)


def _tidied(polygon: Polygon, normal: Point) -> Polygon:
    """Wound about `normal`, without corners that are none. Empty if no area is left."""
    if dot(area_vector(polygon), normal) < 0:
        polygon = polygon[::-1]
    while len(polygon) >= 3:
        ring = (polygon[-1], *polygon, polygon[0])
        bulges = [_bulge(ring[i], ring[i + 1], ring[i + 2], normal) for i in range(len(polygon))]
        flattest = bulges.index(min(bulges))
        if bulges[flattest] > SLIVER:
            return polygon
        polygon = polygon[:flattest] + polygon[flattest + 1 :]
    return ()
