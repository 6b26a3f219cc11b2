"""Points beside a grid: for those that fall on a wall, and for rooms that its lines miss."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from rooms import layouts
from rooms.room import Room
from rooms.spaces import Space, inner_point, space_at

#: A point on a wall moves this many metres off it.
OFF_THE_WALL = 0.05
#: A finer grid (m) has enough points next to any wall.
FINE_SPACING = 0.1

_ON_THE_WALL = 1e-4  # m
_WAYS = np.array([(x, y, 0) for x in (0, 1, -1) for y in (0, 1, -1) if x or y], float)
_WAYS = _WAYS[np.argsort(np.abs(_WAYS).sum(axis=1), kind="stable")]


@dataclass(frozen=True, eq=False)
class Grid:
    """Its lines, their `step` along x and y, and the `area` that it stands for, in metres."""

    x: np.ndarray
    y: np.ndarray
    step: np.ndarray
    area: shapely.Geometry

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        """The number of the nearest crossing; x runs fastest."""
        column, row = (
            np.clip(np.round(np.abs(points[:, axis] - lines[0]) / step), 0, len(lines) - 1)
            for axis, (lines, step) in enumerate(zip((self.x, self.y), self.step, strict=True))
        )
        return (row * len(self.x) + column).astype(int)


@dataclass(frozen=True, eq=False)
class Sampling:
    """A grid at one height: how many points are `free` or `lost`, and the float[n, 3] beside it."""

    free: int
    lost: int
    moved: np.ndarray
    added: np.ndarray


def sample(room: Room, spaces: Sequence[Space], storey: int, z: float, grid: Grid) -> Sampling:
    points = layouts.grid(grid.x, grid.y, (z,))
    points = points[shapely.intersects_xy(grid.area.buffer(1e-9), *points.T[:2])]
    is_free = room.contains(points)
    free, blocked = points[is_free], points[~is_free]
    moved = added = np.empty((0, 3))
    if grid.step.max() >= FINE_SPACING:
        moved = _off_the_walls(room, spaces, storey, blocked, free)
        added = _for_missed_rooms(room, spaces, storey, z, grid, np.concatenate([free, moved]))
    indoors = int(np.sum(space_at(spaces, storey, blocked) >= 0))
    return Sampling(len(free), max(indoors - len(moved), 0), moved, added)


def _off_the_walls(
    room: Room, spaces: Sequence[Space], storey: int, blocked: np.ndarray, free: np.ndarray
) -> np.ndarray:
    """Each goes to the side whose room has the fewest points for its size."""
    ways = room.contains(blocked[:, None] + _ON_THE_WALL * _WAYS)
    on_wall = ways.any(axis=1)
    options = (blocked[on_wall, None] + OFF_THE_WALL * _WAYS).round(9)
    ways = ways[on_wall] & room.contains(options)
    owners = space_at(spaces, storey, options.reshape(-1, 3)).reshape(ways.shape)
    # The last entry is for what lies in no room, which is the last resort.
    areas = np.array([*(space.floor.area for space in spaces), 1e-9]).clip(1e-9)
    counts = np.bincount(space_at(spaces, storey, free) % len(areas), minlength=len(areas)) + 0.5
    moved = []
    for places, open_ways, owner in zip(options, ways, owners, strict=True):
        if open_ways.any():
            way = np.argmin(np.where(open_ways, counts[owner] / areas[owner], np.inf))
            counts[owner[way]] += 1
            moved.append(places[way])
    return np.reshape(moved, (-1, 3))


def _for_missed_rooms(
    room: Room, spaces: Sequence[Space], storey: int, z: float, grid: Grid, points: np.ndarray
) -> np.ndarray:
    """A point for each part of a room that is a whole step from the room's own points."""
    owner, added = space_at(spaces, storey, points), []
    for index, space in enumerate(spaces):
        if space.storey != storey or (floor := space.floor.intersection(grid.area)).area == 0:
            continue
        own = points[owner == index, :2]
        for piece in _bare_pieces(floor, grid, own):
            if len(own) and piece.area < 0.1 * grid.step.prod():
                break
            place = np.append(inner_point(piece), z).round(6)
            gap = np.abs((own - place[:2]) / grid.step).max(axis=1).min(initial=np.inf)
            is_own = gap > 0.95 and space_at(spaces, storey, place[None])[0] == index
            if is_own and room.contains(place[None])[0]:
                own = np.vstack([own, place[:2]])
                added.append(place)
    return np.reshape(added, (-1, 3))


def _bare_pieces(floor: shapely.Geometry, grid: Grid, own: np.ndarray) -> list[shapely.Polygon]:
    """The floor's parts in those cells along its walls that hold none of its points, by size."""
    low, high = np.reshape(floor.bounds, (2, 2)) + np.outer([-1, 1], grid.step)
    x, y = grid.x[(grid.x > low[0]) & (grid.x < high[0])], grid.y
    centres = layouts.grid(x, y[(y > low[1]) & (y < high[1])], (0,))[:, :2]
    centres = centres[~np.isin(grid.cell_of(centres), grid.cell_of(own))]
    # The outermost cells reach to the end of the area.
    ends = np.array([[grid.x.min(), grid.y.min()], [grid.x.max(), grid.y.max()]])
    below, above = (grid.step * np.where(centres == end, 1.5, 0.5) for end in ends)
    cells = shapely.box(*(centres - below).T, *(centres + above).T)
    cells = cells[shapely.intersects(floor, cells) & ~shapely.contains_properly(floor, cells)]
    parts = shapely.get_parts(shapely.intersection(floor, cells))
    return sorted((part for part in parts if part.area > 0.01), key=lambda part: -part.area)
