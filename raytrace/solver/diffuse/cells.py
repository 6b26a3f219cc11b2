"""Zones from the plans of a building's walls. Their volumes and areas are measured by sampling."""

from dataclasses import dataclass

import numpy as np
import shapely

from rooms.room import Room

MAX_ZONES = 1000
_WIDE_OPEN = 5.0  # m²: cells of one storey with a larger opening between them are one zone
_OFF_SURFACE = 1e-4  # m
_MOST_SAMPLES = 1024
_STEPS = 1 / 1.2207440846057595 ** np.arange(1, 4)
_EVEN = (0.5 + np.arange(1, _MOST_SAMPLES + 1)[:, None] * _STEPS) % 1  # Roberts's R3 sequence


@dataclass(frozen=True)
class _Cells:
    """Upright prisms that hold air: each has an outline, a storey and a volume."""

    levels: np.ndarray
    outline: np.ndarray
    storey: np.ndarray
    volume: np.ndarray

    def locate(self, points: np.ndarray) -> np.ndarray:
        lived_in = np.unique(self.storey)
        above = np.searchsorted(self.levels[lived_in], points[:, 2], side="right")
        storeys, found = lived_in[np.maximum(above - 1, 0)], np.zeros(len(points), np.int64)
        for storey in np.unique(storeys):
            own, here = np.flatnonzero(self.storey == storey), storeys == storey
            tree = shapely.STRtree(self.outline[own])
            found[here] = own[tree.nearest(shapely.points(points[here, :2]))]
        return found


def sample_zones(room: Room, levels: np.ndarray, walls: list[list[np.ndarray]]) -> tuple:
    """`walls` holds, for the storey above each level, the segments that part its plan."""
    cells = _cells(room, levels, walls)
    first, second, opening = _openings(room, cells)
    joined = (opening > _WIDE_OPEN) & (cells.storey[first] == cells.storey[second])
    zone = _components(len(cells.volume), first[joined], second[joined])
    count = int(zone.max()) + 1
    if count > MAX_ZONES:
        raise ValueError(
            f"the walls part the building into {count:,} rooms; with clutter or rough walls "
            f"the limit is {MAX_ZONES:,}"
        )
    openings = np.zeros((count, count))
    np.add.at(openings, (zone[first], zone[second]), opening)
    np.fill_diagonal(openings, 0)

    def locate(points: np.ndarray) -> np.ndarray:
        return zone[cells.locate(points)]

    points, surface, is_sheet, area = _surface_samples(room)
    offset = _OFF_SURFACE * np.array([each.normal for each in room.surfaces])[surface]
    front, back = np.full((2, len(points)), -1)
    for side, places, wanted in ((front, points + offset, True), (back, points - offset, is_sheet)):
        free = room.contains(places) & wanted
        side[free] = locate(places[free])
    sides = np.array([[*front, *back], [*surface, *surface], [*back, *front]])
    facing = sides[0] >= 0
    (zones, surfaces, behind), part = np.unique(sides[:, facing], axis=1, return_inverse=True)
    areas = np.bincount(part.ravel(), np.tile(area, 2)[facing])
    volume = np.bincount(zone, cells.volume)
    return volume, zones, surfaces, behind, areas, openings + openings.T, locate


def _count(area: float, each: float, least: int) -> int:
    return int(np.clip(area / each, least, _MOST_SAMPLES))


def _air_shares(room: Room, samples: list[np.ndarray]) -> np.ndarray:
    """The share of each set of points that lies in free air."""
    sizes = np.array([len(points) for points in samples], dtype=np.int64)
    free = room.contains(np.concatenate([np.empty((0, 3)), *samples]))
    return np.bincount(np.repeat(np.arange(len(sizes)), sizes), free, len(sizes)) / sizes


def _points_in(outline: shapely.Geometry, low: float, high: float) -> np.ndarray:
    west, south, east, north = outline.bounds
    shares = _EVEN[: _count(outline.area, 0.02, 64)]
    points = [west, south, low] + shares * [east - west, north - south, high - low]
    inside = shapely.contains_xy(outline, points[:, 0], points[:, 1])
    if not inside.any():  # a sliver
        points[:, :2] = outline.representative_point().coords[0]
        return points
    return points[inside]


def _cells(room: Room, levels: np.ndarray, walls: list[list[np.ndarray]]) -> _Cells:
    frame = shapely.box(*room.bounds[0, :2] - 1, *room.bounds[1, :2] + 1).exterior
    outlines, storeys, samples = [], [], []
    for storey, segments in enumerate(walls):
        lines = shapely.union_all([frame, *map(shapely.LineString, segments)])
        for outline in shapely.polygonize(shapely.get_parts(lines)).geoms:
            outlines.append(outline)
            storeys.append(storey)
            samples.append(_points_in(outline, levels[storey], levels[storey + 1]))
    volume = shapely.area(outlines) * np.diff(levels)[storeys] * _air_shares(room, samples)
    kept = volume > 1e-6
    return _Cells(levels, np.array(outlines, object)[kept], np.array(storeys)[kept], volume[kept])


def _openings(room: Room, cells: _Cells) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of cells that touch, and the m² of air between them."""
    pairs, areas, samples = [], [], []
    for a, b in shapely.STRtree(cells.outline).query(cells.outline, "intersects").T:
        rise = cells.storey[b] - cells.storey[a]
        if a >= b or rise > 1:
            continue
        shared = shapely.intersection(cells.outline[a], cells.outline[b])
        floor, ceiling = cells.levels[cells.storey[a] : cells.storey[a] + 2]
        area = shared.area if rise else shared.length * (ceiling - floor)
        if area < 1e-6:
            continue
        if rise:
            points = _points_in(shared, ceiling, ceiling)
        else:
            lines = shapely.MultiLineString([p for p in shapely.get_parts(shared) if p.length > 0])
            along, up, _ = _EVEN[: _count(area, 0.03, 32)].T
            plan = shapely.get_coordinates(lines.interpolate(along, normalized=True))
            points = np.column_stack([plan, floor + up * (ceiling - floor)])
        pairs.append((a, b))
        areas.append(area)
        samples.append(points)
    first, second = np.array(pairs, np.int64).reshape(-1, 2).T
    return first, second, np.array(areas) * _air_shares(room, samples)


def _components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number for each of `count` items, the same for those that the pairs connect."""
    label = np.arange(count)
    while (label[first] != label[second]).any():
        least = np.minimum(label[first], label[second])
        np.minimum.at(label, first, least)
        np.minimum.at(label, second, least)
    return np.unique(label, return_inverse=True)[1]


def _surface_samples(room: Room) -> tuple[np.ndarray, ...]:
    """Points all over the facets: place, surface, whether on a sheet, and the m² stood for."""
    parts = []
    for facet in room.facets:
        corner, spokes = facet.vertices[0], facet.vertices[1:] - facet.vertices[0]
        fan = np.cumsum(np.linalg.norm(np.cross(spokes[:-1], spokes[1:]), axis=1)) / 2
        count = _count(fan[-1], 0.1, 4)
        u, v, _ = _EVEN[:count].T
        triangle = np.searchsorted(fan, (np.arange(count) + 0.5) / count * fan[-1])
        across = spokes[triangle] * (1 - v[:, None]) + spokes[triangle + 1] * v[:, None]
        constants = facet.surface, facet.role == "sheet", fan[-1] / count
        parts.append(
            (corner + np.sqrt(u)[:, None] * across, *(np.full(count, c) for c in constants))
        )
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))
