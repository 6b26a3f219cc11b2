"""Panels in the lattice kernel.

Before each bounce, a wall with panels takes on, lane by lane, the finish of the place where that
lane's ray will meet it next. The bounce itself is then that of a plain box.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from materials.jit import LANES, formula, routine
from raytrace.solver.lattice.layout import HEADING, NEXT, OUTSIDE, PARITY, POINT, WALL, get, put
from rooms import polygons
from rooms.room import Room


class Panels(NamedTuple):
    """A wall's patches are consecutive; its first is the bare wall, which has no fences."""

    patches: np.ndarray  #: int[patch, 4]: wall, finish, and the range of its fences
    fences: np.ndarray  #: float[fence, 4]: a point is within if normal · point ≤ offset
    finishes: np.ndarray  #: int[finish, 2]: a surface of the material, and the wall's axis


@lru_cache(maxsize=8)
def panels_of(room: Room) -> Panels | None:
    patches: list[tuple[int, int, int, int]] = []
    fences: list[tuple[float, ...]] = []
    finishes: dict[tuple[str, int], tuple[int, int]] = {}
    for wall, own in room.panels.items():
        for surface, planes in [(wall, []), *((s, polygons.fences(shape)) for s, shape in own)]:
            kind = (room.surfaces[surface].material, wall // 2)
            finish = finishes.setdefault(kind, (len(finishes), surface))[0]
            patches.append((wall, finish, len(fences), len(fences) + len(planes)))
            fences += [(*plane.normal, plane.offset + polygons.SLIVER) for plane in planes]
    if not patches:
        return None
    on_axes = [(surface, axis) for (_, axis), (_, surface) in finishes.items()]
    return Panels(np.array(patches, np.int64), np.array(fences), np.array(on_axes, np.int64))


def panel_work(panels: Panels | None) -> int:
    """The size of the array that holds the four rows of each finish."""
    return 0 if panels is None else 4 * LANES * len(panels.finishes)


@formula
def _folded(place: float, side: float) -> float:
    """Where in the room a point of the unfolded line lies, along one axis."""
    return abs(place - 2 * side * np.floor(place * (0.5 / side) + 0.5))


@routine
def dress_walls(
    panels: Panels,
    source: np.ndarray,
    size: tuple[float, float, float],
    work: np.ndarray,
    finishes: np.ndarray,
) -> None:
    for patch in range(len(panels.patches)):
        wall, finish = panels.patches[patch, 0], panels.patches[patch, 1]
        first, last = panels.patches[patch, 2], panels.patches[patch, 3]
        if first == last:
            ahead = work[(NEXT + wall) * LANES :]
            for axis in range(3):
                rows, start, side = work[axis * LANES :], source[axis], size[axis]
                for lane in range(LANES):
                    heading = get(rows, HEADING, lane) * get(rows, PARITY, lane)
                    put(rows, POINT, lane, _folded(start + heading * ahead[lane], side))
        for lane in range(LANES):
            put(work, OUTSIDE, lane, 0.0)
        for fence in range(first, last):
            a, b = panels.fences[fence, 0], panels.fences[fence, 1]
            c, offset = panels.fences[fence, 2], panels.fences[fence, 3]
            for lane in range(LANES):
                x, y = get(work, POINT, lane), get(work, POINT + 1, lane)
                beyond = a * x + b * y + c * get(work, POINT + 2, lane) - offset
                put(work, OUTSIDE, lane, max(get(work, OUTSIDE, lane), beyond))
        worn, offered = work[(WALL + 4 * wall) * LANES :], finishes[4 * finish * LANES :]
        outside = work[OUTSIDE * LANES :]
        for lane in range(LANES):
            within = outside[lane] <= 0
            for row in range(4):
                old, new = get(worn, row, lane), get(offered, row, lane)
                put(worn, row, lane, new if within else old)
