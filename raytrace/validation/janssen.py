"""Janssen, Stigter and Prasad: spreads, path loss and people at 2.4, 4.75 and 11.5 GHz.

The paper's plans are lost, so the positions are spread evenly over each room.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from raytrace import metrics
from raytrace.channel.paths import SPECULAR, Paths
from raytrace.scene.scene import Scene
from raytrace.validation.bench import (
    Bench,
    Keys,
    circles,
    devices,
    spread_over,
    spreads_ns,
    sweeps_of,
    without_direct,
)
from raytrace.validation.rows import EXPONENT, LEVEL, SPREAD, Row

SPANS = {2.4e9: 500e6, 4.75e9: 500e6, 11.5e9: 1e9}
HEIGHTS = (1.5, 3.0)
_CLUSTER = 6
_ANTENNA, _ANTENNA_GAIN_DB = "biconical", 2.5
_SIGHT, _OBSTRUCTED = "in sight", "obstructed"

# Tables V and VI, in ns. For each frequency: the transmitter at 1.5 m, then at 3 m.
_SPREADS = {
    ("laboratory", _SIGHT): ((8.0, 7.3), (8.5, 8.5), (6.2, 4.6)),
    ("laboratory", _OBSTRUCTED): ((17.4, 12.4), (12.4, 11.6), (7.9, 6.5)),
    ("laboratory", "people aside"): ((7.4, 8.3), (7.9, 11.8), (5.1, 5.6)),
    ("laboratory", "a person in the way"): ((10.8, 8.8), (10.6, 11.1), (5.4, 5.4)),
    ("offices", "one wall"): ((19.8, 12.1), (21.2, 12.6), (14.4, 9.7)),
    ("offices", "two walls"): ((23.1, 19.2), (21.5, 19.3), (13.6, 12.4)),
    ("conference room", _SIGHT): ((None, 14.9), (None, 18.0), (None, 12.8)),
    ("conference room", _OBSTRUCTED): ((None, 21.1), (None, 23.6), (None, 20.1)),
    ("hallway", _SIGHT): ((None, 5.4), (None, 10.2), (None, 4.3)),
    ("hallway", _OBSTRUCTED): ((None, 21.6), (None, 15.2), (None, 18.6)),
}
# Table IV, in dB, laid out likewise.
_PEOPLE_LOSSES = {
    "people aside": ((-0.33, 0.24), (0.64, -0.3), (0.19, 0.28)),
    "a person in the way": ((4.84, 2.73), (5.35, 1.46), (4.33, 3.59)),
}
# Table III: the exponent a, and b in dB, for each frequency.
_PATH_LOSS = {
    _SIGHT: ((1.86, -1.6), (1.98, -1.2), (1.94, -1.7)),
    _OBSTRUCTED: ((3.33, -5.4), (3.75, -6.5), (4.46, -8.9)),
}
# Where a person stands and faces, about the shipped scene's link. Those in the way are near enough
# to the receiver to block the high transmitter too.
_PEOPLE = {
    "people aside": (([2.0, 3.7], 10), ([3.6, 1.2], 100), ([4.7, 4.3], 230)),
    "a person in the way": (([3.95, 3.1], 30), ([3.9, 3.05], 100), ([3.92, 3.12], 160)),
}


@dataclass(frozen=True)
class Positions:
    """Each position's distance (m), and its gain (dB) and spread (ns) averaged over a cluster."""

    place: str
    case: str
    distance: np.ndarray
    gain: np.ndarray
    spread: np.ndarray


def _positions(place: str, case: str, scene: Scene, paths: Paths, size: int) -> Positions:
    sweeps = sweeps_of(scene, paths)
    figures = paths.links.distance, metrics.path_gain_db(sweeps), spreads_ns(scene, sweeps)
    return Positions(place, case, *(each.reshape(-1, size).mean(axis=1) for each in figures))


def _setup(frequency: float, height: float, base: list[float], centres: np.ndarray | None) -> Keys:
    keys = {"frequency": frequency, "band.span": SPANS[frequency]}
    clusters = {} if centres is None else {"receivers": circles(centres, 0.0625, 6, _ANTENNA)}
    return keys | {"transmitters": devices([[*base, height]], _ANTENNA)} | clusters


def _laboratory(bench: Bench, frequency: float, height: float) -> Iterator[Positions]:
    """What obstructed three of the ten positions is not told: their direct path is removed."""
    keys = _setup(frequency, height, [1.1, 1.5], spread_over([1.9, 0.5], [4.9, 4.5], 10, 1.5))
    scene = bench.scene("janssen-laboratory-person", "laboratory", {**keys, "objects.person": None})
    paths = bench.trace(scene)
    clear, blocked = (paths.select_links(part) for part in np.split(np.arange(60), [7 * _CLUSTER]))
    yield _positions("laboratory", _SIGHT, scene, clear, _CLUSTER)
    yield _positions("laboratory", _OBSTRUCTED, scene, without_direct(blocked), _CLUSTER)


def _halves(bench: Bench, scene: Scene, place: str, cases: tuple[str, str]) -> Iterator[Positions]:
    paths = bench.trace(scene)
    for case, links in zip(cases, np.split(np.arange(len(paths.links)), 2), strict=True):
        yield _positions(place, case, scene, paths.select_links(links), _CLUSTER)


def _offices(bench: Bench, frequency: float, height: float) -> Iterator[Positions]:
    centres = np.vstack([spread_over([x, 0.5], [x + 2.6, 4.5], 4, 1.5) for x in (4.1, 7.7)])
    keys = _setup(frequency, height, [1.6, 2.3], centres)
    scene = bench.scene("janssen-offices", "offices", keys)
    return _halves(bench, scene, "offices", ("one wall", "two walls"))


def _conference_room(bench: Bench, frequency: float) -> Iterator[Positions]:
    centres = np.vstack([spread_over([x, 1], [x + 11.5, 9], 5, 1.5) for x in (1, 14.5)])
    keys = _setup(frequency, 3.0, [4.1, 4.3], centres)
    scene = bench.scene("janssen-conference-room", "conference room", keys)
    return _halves(bench, scene, "conference room", (_SIGHT, _OBSTRUCTED))


def _hallway(bench: Bench, frequency: float) -> Iterator[Positions]:
    keys = _setup(frequency, 3.0, [6.1, 5.9], None)
    scene = bench.scene("janssen-hallway", "hallway", keys, {"trace.diffraction": True})
    paths = bench.trace(scene)
    clear = (paths.kind_code == SPECULAR) & (paths.reflections + paths.transmissions == 0)
    in_sight = np.bincount(paths.link, clear, len(paths.links)) > 0
    heard = np.diff(paths.offsets) > 0
    for case, links in ((_SIGHT, in_sight), (_OBSTRUCTED, heard & ~in_sight)):
        yield _positions("hallway", case, scene, paths.select_links(links), 1)


def _label(frequency: float, height: float) -> str:
    return f"{frequency / 1e9:g} GHz, {height:g} m"


def _spread_row(place: str, case: str, frequency: float, height: float, found: np.ndarray) -> Row:
    published = _SPREADS[place, case][list(SPANS).index(frequency)][HEIGHTS.index(height)]
    assert published is not None
    table = "table V" if case in (_SIGHT, "people aside") else "table VI"
    what = f"spread, {case}, {_label(frequency, height)}"
    return Row(SPREAD, place, what, table, published, found)


def rows(bench: Bench) -> Iterator[Row]:
    for frequency in SPANS:
        pool = []
        for height in HEIGHTS:
            sets = [*_laboratory(bench, frequency, height), *_offices(bench, frequency, height)]
            if height == 3.0:
                sets += [*_conference_room(bench, frequency), *_hallway(bench, frequency)]
            for found in sets:
                yield _spread_row(found.place, found.case, frequency, height, found.spread)
            pool += sets
            yield from _people(bench, frequency, height)
        yield from _path_loss(pool, frequency)


def _path_loss(pool: list[Positions], frequency: float) -> Iterator[Row]:
    """b is the line's loss at 1 m beyond that between the same antennas in free space."""
    open_air = float(metrics.free_space_loss_db(1.0, frequency)) - 2 * _ANTENNA_GAIN_DB
    for case, table in _PATH_LOSS.items():
        chosen = [each for each in pool if (each.case == _SIGHT) == (case == _SIGHT)]
        fit = metrics.path_loss_fit(
            np.concatenate([each.distance for each in chosen]),
            np.concatenate([each.gain for each in chosen]),
        )
        (a, b), label = table[list(SPANS).index(frequency)], f"{case}, {frequency / 1e9:g} GHz"
        yield Row(EXPONENT, "all rooms", f"exponent a, {label}", "table III", a, fit.exponent)
        excess = fit.loss_at_1m_db - open_air
        yield Row(LEVEL, "all rooms", f"excess loss b at 1 m, {label}", "table III", b, excess)


def _people(bench: Bench, frequency: float, height: float) -> Iterator[Row]:
    keys = {**_setup(frequency, height, [1.1, 1.5], None), "trace.max_reflections": 4}

    def measure(person: Keys) -> Positions:
        described = {"trace.diffraction": True, "trace.diffraction_reflections": 1}
        scene = bench.scene(
            "janssen-laboratory-person", "laboratory", {**keys, **person}, described
        )
        return _positions("laboratory", "", scene, bench.trace(scene), _CLUSTER)

    nobody = measure({"objects.person": None})
    for case, people in _PEOPLE.items():
        found = [
            measure({"objects.person": {"person": at, "orientation": yaw}}) for at, yaw in people
        ]
        spreads = np.concatenate([each.spread for each in found])
        yield _spread_row("laboratory", case, frequency, height, spreads)
        published = _PEOPLE_LOSSES[case][list(SPANS).index(frequency)][HEIGHTS.index(height)]
        losses = np.concatenate([nobody.gain - each.gain for each in found])
        what = f"excess loss, {case}, {_label(frequency, height)}"
        yield Row(LEVEL, "laboratory", what, "table IV", published, losses)
