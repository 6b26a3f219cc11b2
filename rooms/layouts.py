"""Where many devices stand: grids, tracks and circles. Metres and degrees."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_POINTS = 2_000_000

_ROUNDING = 1e-9


def check_count(count: float) -> int:
    """Refuse a layout that is too large before any memory is taken for it."""
    if not count <= MAX_POINTS:
        raise ValueError(
            f"that makes {count:.3g} positions, and the limit is {MAX_POINTS}; "
            "use a wider spacing or a lower count"
        )
    return int(count)


def steps(start: float, stop: float, spacing: float) -> NDArray[np.float64]:
    """Step from `start` towards `stop`, which is included if a step lands on it."""
    count = check_count(float(abs(stop - start)) / spacing + 1 + _ROUNDING)
    return start + math.copysign(spacing, stop - start) * np.arange(count, dtype=float)


def cell_centres(low: float, high: float, spacing: float) -> NDArray[np.float64]:
    """Give the centres of as many whole cells as fit, at least one, centred between the ends."""
    count = max(1, check_count(float(high - low) / float(spacing) + _ROUNDING))
    return (low + high) / 2 + spacing * (np.arange(count) - (count - 1) / 2)


def grid(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[np.float64]:
    """Give every combination as [n, 3]; x runs fastest, then y."""
    check_count(np.size(x) * np.size(y) * np.size(z))
    along_z, along_y, along_x = np.meshgrid(z, y, x, indexing="ij")
    return np.column_stack([along_x.ravel(), along_y.ravel(), along_z.ravel()]).astype(float)


def within(points: NDArray[np.float64], outline: Sequence[Sequence[float]]) -> NDArray[np.bool_]:
    """Tell which points lie in or on a polygon of the floor plan."""
    import shapely

    polygon = shapely.Polygon(outline) if len(outline) > 2 else None
    if polygon is None or not polygon.is_valid:
        raise ValueError("an area needs three or more corners, in order round its edge")
    return np.asarray(shapely.intersects_xy(polygon, points[:, 0], points[:, 1]))


def line(
    start: ArrayLike, stop: ArrayLike, *, count: int | None = None, spacing: float | None = None
) -> NDArray[np.float64]:
    """Give `count` points from end to end, or points `spacing` apart from `start` on."""
    first, last = np.asarray(start, float), np.asarray(stop, float)
    length = float(np.linalg.norm(last - first))
    if length == 0:
        raise ValueError("the line's two ends are the same point")
    if count is not None and spacing is None:
        return np.linspace(first, last, check_count(count))
    if spacing is not None and count is None:
        return first + np.outer(steps(0, length, spacing), (last - first) / length)
    raise ValueError("a line takes either count or spacing")


def circle(
    centre: ArrayLike, radius: float, count: int, axis: ArrayLike = (0, 0, 1), start: float = 0.0
) -> NDArray[np.float64]:
    """Give points anticlockwise about `axis`, the first at the angle `start`.

    Angle zero lies along +x about a vertical axis, and otherwise along z × axis, which is level.
    """
    normal = np.asarray(axis, float)
    if not normal.any():
        raise ValueError("the axis has no direction; write x, y, z or a vector such as [1, 1, 0]")
    normal = normal / abs(normal).max()  # so that the norm cannot overflow
    normal = normal / np.linalg.norm(normal)
    level = np.cross([0.0, 0.0, 1.0], normal)
    length = np.linalg.norm(level)
    first = level / length if length > _ROUNDING else np.array([1.0, 0.0, 0.0])
    angle = math.radians(start) + np.linspace(0, 2 * math.pi, check_count(count), endpoint=False)
    rim = np.outer(np.cos(angle), first) + np.outer(np.sin(angle), np.cross(normal, first))
    return np.asarray(centre, float) + radius * rim
