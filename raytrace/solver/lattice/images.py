"""The images of a source in a box. Image (l, m, n) is reached by |l| + |m| + |n| reflections."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from materials.jit import LANES, formula


class Images(NamedTuple):
    """`index` is float[3, n] by rising order; its last image is repeated to fill whole blocks."""

    index: np.ndarray  # type: ignore[assignment]
    order: np.ndarray
    size: int


def image_count(order: int) -> int:
    """The images up to an order: the points of a lattice octahedron."""
    return (2 * order + 1) * (2 * order**2 + 2 * order + 3) // 3


def order_within(length: float, size: tuple[float, float, float]) -> int:
    """An order that no path of at most this length, in metres, exceeds."""
    return math.floor(length * math.hypot(*(1 / side for side in size))) + 3


@lru_cache(maxsize=4)
def images(order: int, size: tuple[float, float, float], max_length: float) -> Images:
    """All images up to an order, less those that are further than `max_length` from everywhere."""
    shells = []
    for shell in range(order + 1):
        x, y = np.mgrid[-shell : shell + 1, -shell : shell + 1].reshape(2, -1)
        z = shell - abs(x) - abs(y)
        index = np.hstack([np.stack([x, y, z])[:, z >= 0], np.stack([x, y, -z])[:, z > 0]])
        nearest = np.maximum(abs(index) - 1, 0) * np.array(size)[:, None]
        shells.append(index[:, np.linalg.norm(nearest, axis=0) <= max_length])
    index = np.hstack(shells)
    count = index.shape[1]
    index = np.pad(index, ((0, 0), (0, -count % LANES)), mode="edge")
    return Images(np.ascontiguousarray(index, float), abs(index).sum(axis=0, dtype=np.int32), count)


@formula
def parity(index: float) -> float:
    """−1 if an image is mirrored along an axis, else 1."""
    return 1 - 2 * (index - 2 * np.floor(0.5 * index))


@formula
def separation(index: float, source: float, target: float, side: float) -> float:
    """From an image to the receiver along one axis, in metres."""
    return target - index * side - (source if parity(index) > 0 else side - source)


@formula
def first_meetings(heading: float, source: float, side: float) -> tuple[float, float, float]:
    """Metres along a ray to the near and far wall of one axis, and between meetings with either."""
    stretch = 1 / max(abs(heading), 1e-100)
    near = 2 * side - source if heading > 0 else source
    far = side - source if heading > 0 else side + source
    return near * stretch, far * stretch, 2 * side * stretch
