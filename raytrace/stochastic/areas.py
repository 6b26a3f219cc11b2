"""Which links are neighbours: clusters, local areas and tracks."""

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.links import Links

LOCAL_EXTENT = 2.0  # metres; Hashemi's tracks are 1.5 m long
LEAST_LOCAL_LINKS = 8


def clusters(links: Links) -> list[NDArray]:
    """The rows of each transmitter's links to one group of receivers, in order of appearance."""
    rows: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(links.transmitter, links.group, strict=True)):
        rows.setdefault(key, []).append(row)
    return [np.array(members) for members in rows.values()]


def local_areas(links: Links) -> dict[str, NDArray]:
    """The named clusters that are large enough for statistics, cut into cells if they are wide."""
    areas = {}
    several_transmitters = len(set(links.transmitter)) > 1
    for rows in clusters(links):
        name = links.group[rows[0]]
        if not name or len(rows) < LEAST_LOCAL_LINKS:
            continue
        if several_transmitters:
            name = f"{links.transmitter[rows[0]]} to {name}"
        position = np.nan_to_num(links.receiver_position[rows])
        cells = (position - position.min(axis=0)) // (LOCAL_EXTENT * (1 + 1e-9))
        _, cell, sizes = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
        parts = np.split(rows[np.argsort(cell.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
        for number, part in enumerate(parts, 1):
            if len(part) >= LEAST_LOCAL_LINKS:
                areas[name if len(parts) == 1 else f"{name}, part {number}"] = part
    return areas


def spacing(links: Links, rows: NDArray) -> float:
    """The usual distance between consecutive receivers, in metres; NaN without positions."""
    return float(np.median(np.linalg.norm(np.diff(links.receiver_position[rows], axis=0), axis=1)))


def spread_evenly(count: int, most: int) -> NDArray:
    """At most `most` indices below `count`, evenly apart."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)
