"""A building as zones of air, within each of which the diffuse field is even."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from rooms.body import Body
from rooms.room import Room

_TALL = 0.8  # share of a storey's height from which an upright face parts it
_WIDE = 0.4  # share of the plan from which a level face parts the building
_NARROWEST = 1.0  # m: slimmer things, such as pillars and people, part nothing
_DOORWAY = 1.5  # m: a gap up to this wide, at the end of a wall, is a doorway in it
_OVERLAP = 0.02  # m, so that walls that meet do cross


@dataclass(frozen=True, eq=False)
class Zones:
    """Entry n of `zone`, `surface`, `behind` and `area` is a part of a surface that faces a zone.

    `behind` is the zone on the other side of a sheet, or −1. Areas are in m².
    """

    volume: np.ndarray  #: float[zone], in m³
    zone: np.ndarray
    surface: np.ndarray
    behind: np.ndarray
    area: np.ndarray
    openings: np.ndarray  #: float[zone, zone], symmetric
    locate: Callable[[np.ndarray], np.ndarray]  #: the zone of each of float[n, 3]


@lru_cache(maxsize=4)
def zones_of(room: Room) -> Zones:
    """Inner walls and floors part a building. Raises ValueError past MAX_ZONES."""
    if room.is_box:
        return _single(room)
    levels = _levels(room)
    spans = list(pairwise(levels))
    inner = [[s for body in room.bodies[:-1] for s in _dividers(body, *span)] for span in spans]
    if len(spans) == 1 and not inner[0]:
        return _single(room)
    from raytrace.solver.diffuse.cells import sample_zones

    outer = [_dividers(room.bodies[-1], *span) for span in spans]
    return Zones(*sample_zones(room, levels, [a + b for a, b in zip(inner, outer, strict=True)]))


def _single(room: Room) -> Zones:
    count = len(room.surfaces)
    behind = np.full(count, -1)
    behind[[facet.surface for facet in room.facets if facet.role == "sheet"]] = 0
    return Zones(
        np.array([room.volume]),
        np.zeros(count, np.int64),
        np.arange(count),
        behind,
        room.areas,
        np.zeros((1, 1)),
        lambda points: np.zeros(len(points), np.int64),
    )


def _levels(room: Room) -> np.ndarray:
    """The storeys' floors, and those that are drawn as objects or come from a mesh."""
    areas: dict[float, float] = {}
    for facet in room.facets:
        if facet.role != "shell" and abs(room.surfaces[facet.surface].normal[2]) > 1 - 1e-9:
            x, y, z = facet.vertices.T
            area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
            areas[round(z[0], 9)] = areas.get(round(z[0], 9), 0.0) + area
    wide = [z for z, area in areas.items() if area >= _WIDE * room.size[0] * room.size[1]]
    levels = np.sort([*room.bounds[:, 2], *room.levels, *wide])
    return levels[np.diff(levels, prepend=-np.inf) > 1e-3]


def _dividers(body: Body, floor: float, ceiling: float) -> list[np.ndarray]:
    """The plans, float[2, 2], of a body's tall and upright faces, drawn out over doorways."""

    def tall(low: float, high: float) -> bool:
        return min(high, ceiling) - max(low, floor) >= _TALL * (ceiling - floor)

    if body.role in ("panel", "opening") or not body.faces:
        return []
    low, high = np.array(body.bounds)
    if not tall(low[2], high[2]) or np.hypot(*(high - low)[:2]) < _NARROWEST:
        return []
    found = []
    for face in body.faces:
        if abs(face.normal[2]) > 0.1 or not face.pieces:
            continue
        points = np.concatenate(face.pieces)
        if tall(points[:, 2].min(), points[:, 2].max()):
            along = np.array([-face.normal[1], face.normal[0]])
            place = points[:, :2] @ along
            is_wall = body.role != "shell" and np.ptp(place) >= _NARROWEST
            beyond = along * (_DOORWAY if is_wall else _OVERLAP)
            ends = points[[place.argmin(), place.argmax()], :2]
            found.append(ends + np.array([-beyond, beyond]))
    return found
