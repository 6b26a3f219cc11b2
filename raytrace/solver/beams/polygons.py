"""Convex polygons in space. They lie in the slots of one array, float[slot, corner, 3]."""

import math

import numpy as np

from materials.jit import inline, int64, routine
from raytrace.solver.beams.boxes import SIDES, least, most
from raytrace.solver.vectors import (
    Plane,
    Vector,
    advance,
    cross,
    dot,
    height,
    minus,
    norm,
    scaled,
    skew_axes,
    store,
    vector,
)

#: A corner within this many metres of a plane lies in it, and a thinner polygon is nothing.
THIN = 1e-10
#: The corners that a slot has room for.
CAPACITY = 40
_SHORTEST_SIDE = 1e-7
_COMPASS = np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(8, 2)


@inline
def corner(slots: np.ndarray, slot: int, index: int) -> Vector:
    return slots[slot, index, 0], slots[slot, index, 1], slots[slot, index, 2]


@inline
def set_corner(slots: np.ndarray, slot: int, index: int, point: Vector) -> None:
    slots[slot, index, 0] = point[0]
    slots[slot, index, 1] = point[1]
    slots[slot, index, 2] = point[2]


@inline
def copy(slots: np.ndarray, source: int, count: int, target: int) -> None:
    for index in range(count):
        set_corner(slots, target, index, corner(slots, source, index))


@inline
def height_range(slots: np.ndarray, slot: int, count: int, plane: Plane) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for index in range(count):
        above = height(corner(slots, slot, index), plane)
        low, high = least(low, above), most(high, above)
    return low, high


@routine
def clip(slots: np.ndarray, source: int, count: int, plane: Plane, target: int) -> int:
    """Put the part in front of a plane into another slot, and return its number of corners."""
    kept = 0
    last = corner(slots, source, count - 1)
    was = height(last, plane)
    for index in range(count):
        point = corner(slots, source, index)
        now = height(point, plane)
        if least(was, now) < -THIN and most(was, now) > THIN:
            set_corner(slots, target, kept, advance(last, minus(point, last), was / (was - now)))
            kept += 1
        set_corner(slots, target, kept, point)
        kept += now >= -THIN
        last, was = point, now
    return kept


@routine
def area(slots: np.ndarray, slot: int, count: int, normal: Vector) -> float:
    first, total = corner(slots, slot, 0), 0.0
    for index in range(2, count):
        a, b = corner(slots, slot, index - 1), corner(slots, slot, index)
        total += dot(cross(minus(a, first), minus(b, first)), normal)
    return 0.5 * total


@routine
def find_extremes(
    slots: np.ndarray, slot: int, count: int, u: Vector, v: Vector, extremes: np.ndarray
) -> None:
    """Fill float[8, 3] with (reach, u, v) of the farthest corner in eight directions of a plane."""
    for turn in range(8):
        extremes[turn, 0] = -math.inf
    for index in range(count):
        x, y = dot(corner(slots, slot, index), u), dot(corner(slots, slot, index), v)
        for turn in range(8):
            reach = x * _COMPASS[turn, 0] + y * _COMPASS[turn, 1]
            further = reach > extremes[turn, 0]
            store(extremes[turn], (reach, x, y) if further else vector(extremes[turn]))


@inline
def least_hull_area(first: np.ndarray, second: np.ndarray) -> float:
    """A quick lower bound on the area of the hull of two polygons, from their extremes."""
    total = 0.0
    a = vector(first[7]) if first[7, 0] > second[7, 0] else vector(second[7])
    for turn in range(8):
        one, other = vector(first[turn]), vector(second[turn])
        b = one if one[0] > other[0] else other
        total += a[1] * b[2] - a[2] * b[1]
        a = b
    return 0.5 * total


@routine
def hull(
    slots: np.ndarray,
    polygons: tuple[int, int],
    counts: tuple[int, int],
    normal: Vector,
    target: int,
    flat: np.ndarray,
) -> int:
    """The convex hull of two polygons in one plane, by Andrew's monotone chain.

    `flat` is room to work in, float[CAPACITY, 4]. The polygons have under CAPACITY corners in all.
    """
    u = skew_axes(normal)[0]
    total = counts[0] + counts[1]
    for index in range(total):
        second = int64(index >= counts[0])
        point = corner(slots, polygons[second], index - second * counts[0])
        key, place = dot(point, u), index
        while place and flat[place - 1, 3] > key:
            store(flat[place], vector(flat[place - 1]))
            flat[place, 3] = flat[place - 1, 3]
            place -= 1
        store(flat[place], point)
        flat[place, 3] = key
    size, fixed = 0, 1
    for step in range(2 * total - 1):
        if step == total:
            fixed = size
        point = vector(flat[step if step < total else 2 * total - 2 - step])
        while size > fixed:
            a, b = corner(slots, target, size - 2), corner(slots, target, size - 1)
            # A corner that rounding alone sets apart would have no reliable place in the order.
            turn, chord = dot(cross(minus(b, a), minus(point, b)), normal), minus(point, a)
            if turn * abs(turn) > THIN**2 * dot(chord, chord):
                break
            size -= 1
        set_corner(slots, target, size, point)
        size += 1
    return size - 1


@inline
def side_normal(apex: Vector, a: Vector, b: Vector, apex_height: float) -> Vector:
    """The inward normal of a cone's side through the edge from a to b of an anticlockwise base."""
    normal = cross(minus(a, apex), minus(b, a))
    return scaled(normal, -math.copysign(1.0, apex_height) / most(norm(normal), 1e-300))


@routine
def cone_sides(
    slots: np.ndarray,
    slot: int,
    count: int,
    apex: Vector,
    apex_height: float,
    flat: np.ndarray,
    sides: np.ndarray,
) -> None:
    """Fill float[SIDES, 3] with the sides of a cone that holds a polygon, and little more."""
    size = 0
    for index in range(count):
        a, b = (
            corner(slots, slot, index),
            corner(slots, slot, index + 1 if index + 1 < count else 0),
        )
        length = dot(minus(b, a), minus(b, a))
        if length > _SHORTEST_SIDE**2:
            store(flat[size], side_normal(apex, a, b, apex_height))
            flat[size, 3] = length
            size += 1
    while size > SIDES:
        # Leaving a side out only widens the cone; least so if it is short and turns little.
        dropped, cheapest = 0, math.inf
        for index in range(size):
            own = vector(flat[index])
            before = norm(minus(own, vector(flat[(index + size - 1) % size])))
            after = norm(minus(own, vector(flat[(index + 1) % size])))
            cost = flat[index, 3] * least(before, after)
            if cost < cheapest:
                dropped, cheapest = index, cost
        size -= 1
        for index in range(dropped, size):
            store(flat[index], vector(flat[index + 1]))
            flat[index, 3] = flat[index + 1, 3]
    for index in range(SIDES):
        store(sides[index], vector(flat[index]) if index < size else (0.0, 0.0, 0.0))
