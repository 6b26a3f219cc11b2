"""Devices for a scene that has none yet."""

from itertools import pairwise
from typing import Any

import numpy as np

from raytrace.importers.draft import metres
from rooms.room import Room

RECEIVERS_A_STOREY = 6
#: Above the floor, in metres.
RECEIVER_HEIGHT, TRANSMITTER_HEIGHT = 1.2, 2.0


def stand_ins(room: Room, focus: np.ndarray | None) -> dict[str, list[dict[str, Any]]]:
    """A transmitter near the middle of each storey, and receivers spread over it, all in the clear.

    `focus`, two corners, is the part of the room to put them in, if not all of it.
    """
    box = room.bounds if focus is None else focus
    levels = list(pairwise(room.levels)) if focus is None else [tuple(box[:, 2])]
    devices: dict[str, list[dict[str, Any]]] = {"transmitters": [], "receivers": []}
    for number, (floor, ceiling) in enumerate(levels):
        shrink = min((ceiling - floor) / 2.4, 1.0)
        suffix = f"_{number}" * (len(levels) > 1)
        # Grids that share no lattice, so that no ray runs exactly into a corner.
        high = _free_places(room, box, 23, floor + TRANSMITTER_HEIGHT * shrink, ceiling - floor)
        low = _free_places(room, box, 26, floor + RECEIVER_HEIGHT * shrink, ceiling - floor)
        if not len(high) or not len(low):
            continue
        clear = _clearance(room, high)
        high = high[clear >= min(1.5, np.median(clear))]
        middle = high.mean(axis=0) + np.ptp(high, axis=0) * (0.07, -0.03, 0)
        chosen = [high[np.linalg.norm(high - middle, axis=1).argmin()]]
        transmitter = {"name": f"ap{suffix}", "position": metres(chosen[0])}
        devices["transmitters"].append(transmitter | {"power": "20 dBm", "bandwidth": "20 MHz"})
        for count in range(1, min(RECEIVERS_A_STOREY, len(low)) + 1):
            # Far from the others, but not in the farthest corner.
            apart = np.linalg.norm(low[:, None] - np.array(chosen), axis=2).min(axis=1)
            chosen.append(low[np.argsort(apart, kind="stable")[int(0.85 * len(low))]])
            receiver = {"name": f"rx{suffix}_{count}", "position": metres(chosen[-1])}
            devices["receivers"].append(receiver)
    return devices


def _free_places(
    room: Room, box: np.ndarray, count: int, height: float, storey_height: float
) -> np.ndarray:
    """Points of a grid at about a height, in free air and if possible away from all walls."""
    digits = 2 if np.ptp(box, axis=0).min() > 1 else 4
    x, y = (
        low + (np.arange(count) + share) / count * (high - low)
        for low, high, share in zip(*box[:, :2], (0.43, 0.61), strict=True)
    )
    for rise in (0.0, 0.13, -0.21, 0.37):
        points = np.stack(np.meshgrid(x, y, [height + rise * storey_height]), axis=-1)
        points = points.reshape(-1, 3).round(digits)
        if len(points := points[room.contains(points)]):
            clear = _clearance(room, points)
            return points[clear >= min(0.5, np.median(clear))]
    return points


def _clearance(room: Room, points: np.ndarray) -> np.ndarray:
    """The distance on the plan from each point to the nearest upright facet at its height."""
    import shapely

    height = points[0, 2]
    walls = [
        shapely.LineString(facet.vertices[:, :2])
        for facet in room.facets
        if facet.vertices[:, 2].min() < height < facet.vertices[:, 2].max()
    ]
    return np.asarray(
        shapely.distance(shapely.points(points[:, :2]), shapely.MultiLineString(walls))
    )
