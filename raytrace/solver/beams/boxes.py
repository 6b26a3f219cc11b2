"""Quick, generous tests of many bounding boxes at once. Each returns one bit a box."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from materials.jit import inline, int64, routine
from raytrace.solver.vectors import Plane, Vector, dot, vector

#: Boxes are packed in pages of so many.
PAGE = 64
#: A beam has at most so many sides; spare ones have a zero normal.
SIDES = 6
#: Metres by which boxes are grown, far more than any rounding or any tolerance of the exact tests.
SLACK = 1e-5


def pack_boxes(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """float[page, 6 · PAGE]: a row each for x, y, z of the centres, then of the half sizes."""
    packed = np.zeros((-(-len(low) // PAGE) * PAGE, 6))
    packed[: len(low)] = np.hstack([(low + high) / 2, (high - low) / 2 + SLACK])
    return packed.reshape(-1, PAGE, 6).transpose(0, 2, 1).reshape(-1, 6 * PAGE).copy()


def pack_covers(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The boxes round each page of the given ones, packed in their turn."""
    starts = np.arange(0, len(low), PAGE)
    return pack_boxes(np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts))


@inline
def _box(page: np.ndarray, index: int) -> tuple[Vector, Vector]:
    centre = page[index], page[PAGE + index], page[2 * PAGE + index]
    return centre, (page[3 * PAGE + index], page[4 * PAGE + index], page[5 * PAGE + index])


@inline
def _reach(centre: Vector, half: Vector, normal: Vector) -> float:
    return dot(centre, normal) + dot(half, (abs(normal[0]), abs(normal[1]), abs(normal[2])))


@routine
def boxes_in_beam(
    page: np.ndarray, count: int, apex: Vector, base: Plane, sides: np.ndarray
) -> int:
    """Which of the first `count` boxes may reach into a beam."""
    found = 0
    for index in range(count):
        centre, half = _box(page, index)
        inside = _reach(centre, half, (base[0], base[1], base[2])) >= base[3]
        for side in range(SIDES):
            normal = vector(sides[side])
            inside &= _reach(centre, half, normal) >= dot(apex, normal)
        found |= int64(inside) << index
    return found


@inline
def boxes_on_segment(page: np.ndarray, count: int, start: Vector, step: Vector) -> int:
    """Which of the first `count` boxes the segment from `start` to `start + step` touches."""
    x, y, z = 1.0 / (step[0] + 1e-100), 1.0 / (step[1] + 1e-100), 1.0 / (step[2] + 1e-100)
    found = 0
    for index in range(count):
        centre, half = _box(page, index)
        at = (centre[0] - start[0]) * x, (centre[1] - start[1]) * y, (centre[2] - start[2]) * z
        span = half[0] * abs(x), half[1] * abs(y), half[2] * abs(z)
        enter = most(most(at[0] - span[0], at[1] - span[1]), most(at[2] - span[2], 0.0))
        leave = least(least(at[0] + span[0], at[1] + span[1]), least(at[2] + span[2], 1.0))
        found |= int64(enter <= leave) << index
    return found


#: How far a walk has got: the covers' page and its bits still to visit, and the same for the boxes.
Walk = tuple[int, int, int, int]


@inline
def start_walk() -> Walk:
    return int64(-1), int64(0), int64(0), int64(0)


def _walker(test: Callable[..., int]) -> Callable[..., tuple[int, Walk]]:
    @inline
    def next_box(
        boxes: np.ndarray, covers: np.ndarray, count: int, shape: Any, walk: Walk
    ) -> tuple[int, Walk]:
        """The next of the first `count` boxes that a shape touches, or −1; and the new state."""
        cover, pages, page, found = walk
        while not found:
            while not pages:
                cover += 1
                left = -(-count // PAGE) - cover * PAGE
                if left <= 0:
                    return int64(-1), walk
                pages = int64(1) if left == 1 else test(covers[cover], min(PAGE, left), *shape)
            page = cover * PAGE + trailing_zeros(pages)
            pages &= pages - 1
            found = test(boxes[page], min(PAGE, count - page * PAGE), *shape)
        return page * PAGE + trailing_zeros(found), (cover, pages, page, found & (found - 1))

    return next_box


#: The shapes are (apex, base, sides) and (start, step).
next_in_beam, next_on_segment = _walker(boxes_in_beam), _walker(boxes_on_segment)


@inline
def least(a: float, b: float) -> float:
    """Unlike min, this compiles to one instruction."""
    return a if a < b else b


@inline
def most(a: float, b: float) -> float:
    return a if a > b else b
