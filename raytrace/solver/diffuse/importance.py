"""Where rays are worth following: weight windows, set by a few trial rounds.

Each patch of surface should send on about as many rays as any other, however dark it is, and more
of its late ones, on which the delay spread rests. So deep shadow is sampled like the light
(after Cooper and Larsen 2001). The windows depend on the transmitter, and on no receiver.
"""

from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64
from raytrace.solver.vectors import Vector
from rooms.room import Room

#: Nothing is done to sample power that is weaker than this share of what was sent.
FAINTEST = 1e-17

_PATCH = 2.0  # m
_MOST_PATCHES = 20_000
_STOREY = 2.9  # m
_EVENTS_A_RAY = 15.0
_LATENESS = 0.4  # a ray that is n spreads late gets 1 + this · n² times the rays
_MOST_AHEAD = 60.0  # times the rays that a window would get for its own sake
_FIRST_GUESS = 0.05
#: How much the power of the exact paths counts in the windows.
UNCOUNTED = 0.02

#: Of each of the two shares that pick a launch's direction.
BANDS = 48
_ALL_ALIKE = 0.2


class Windows(NamedTuple):
    """A window for each cell of a grid, and each of the six ways that a surface in it can face."""

    #: float[window, 5]: rays a unit of power; their mean length; 1/their spread; 1/the power
    table: np.ndarray
    low: Vector
    scale: Vector  #: cells a metre
    cells: tuple[int, int, int]


class Trial(NamedTuple):
    """What a trial round finds out."""

    emission: np.ndarray  #: float[window, 5], by `note_emission` and `note_arrival`
    launches: np.ndarray  #: float[launch, 2]: the variance that it causes, and its segments


def warped(shares: np.ndarray, preference: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Even shares float[n, 2], crowded as float[2, band] prefers; their bands and their density."""
    places, bands, density = (
        np.empty_like(shares),
        np.empty(shares.shape, np.int64),
        np.ones(len(shares)),
    )
    _warp(shares, preference, np.cumsum(preference, axis=1) / BANDS, places, bands, density)
    return places, bands, density


@bare_kernel
def _warp(
    shares: np.ndarray,
    preference: np.ndarray,
    ends: np.ndarray,
    places: np.ndarray,
    bands: np.ndarray,
    density: np.ndarray,
) -> None:
    for ray in range(len(shares)):
        for axis in range(2):
            share, band = shares[ray, axis], int64(0)
            for before in range(BANDS - 1):
                band += ends[axis, before] <= share
            place = (band + 1) / BANDS - (ends[axis, band] - share) / preference[axis, band]
            places[ray, axis], bands[ray, axis] = min(max(place, 0.0), 1.0), band
            density[ray] *= preference[axis, band]


def preference_from(preference: np.ndarray, bands: np.ndarray, launches: np.ndarray) -> np.ndarray:
    """More launches where they cause the most variance for their cost, as in Lepage's VEGAS."""
    variance = np.minimum(launches[:, 0], np.quantile(launches[:, 0], 0.998))
    if not variance.any():
        return preference
    rows = []
    for before, band in zip(preference, bands.T, strict=True):
        caused, cost = (
            np.convolve(np.bincount(band, each, BANDS), [1, 2, 1], "same") + 1e-300
            for each in (variance, launches[:, 1])
        )
        best = before * np.sqrt(caused / cost)
        rows.append(_ALL_ALIKE + (1 - _ALL_ALIKE) * best / best.mean())
    return np.array(rows)


def even_windows(room: Room) -> Windows:
    """Windows that know nothing yet."""
    size = np.array(room.size, dtype=float)
    storeys = max(round(size[2] / _STOREY), 1)
    side = max(_PATCH, np.sqrt(size[0] * size[1] * storeys / _MOST_PATCHES))
    cells = np.array([*np.ceil(size[:2] / side), min(storeys, 200)], dtype=np.int64)
    table = np.tile([1 / _FIRST_GUESS, 0.0, 0.0, 0.0, 0.0], (6 * cells.prod(), 1))
    low, scale = room.bounds[0].astype(float).tolist(), (cells / size).tolist()
    return Windows(table, tuple(low), tuple(scale), tuple(cells.tolist()))


def windows_from(windows: Windows, emission: np.ndarray) -> Windows:
    """`emission` is that of a Trial, for one launch."""
    lit = emission[:, 0] > 0
    if not lit.any():
        return windows
    power, first, second, carried, squares = emission[lit].T
    mean = first / power
    spread = np.sqrt(np.maximum(second / power - mean**2, 1.0))
    darkness = 1 / np.maximum(power, FAINTEST)
    ahead = np.sqrt(squares / np.maximum(carried, 1e-300))
    rays = np.clip(ahead, darkness, _MOST_AHEAD * darkness)
    rays *= _EVENTS_A_RAY / (rays @ np.maximum(power, FAINTEST))
    table = np.tile([rays.max(), 0.0, 0.0, darkness.max(), 0.0], (len(lit), 1))
    table[lit, :4] = np.column_stack([rays, mean, np.sqrt(_LATENESS) / spread, darkness])
    return windows._replace(table=table)


@inline
def window_at(windows: Windows, point: Vector, normal: Vector) -> int:
    """The window of a point on a surface. That of its other side is the same with 1 flipped."""
    cell = int64(0)
    for axis in range(3):
        index = int64((point[axis] - windows.low[axis]) * windows.scale[axis] + 1e-6)
        cell = cell * windows.cells[axis] + min(max(index, 0), windows.cells[axis] - 1)
    x, y, z = abs(normal[0]), abs(normal[1]), abs(normal[2])
    axis = int64(2 if z > max(x, y) else y > x)
    along = normal[2] if axis == 2 else (normal[1] if axis else normal[0])
    return 6 * cell + 2 * axis + (along < 0)


@inline
def wanted_rays(windows: Windows, window: int, travelled: float) -> float:
    """For each unit of power."""
    row = windows.table[window]
    late = min(max(travelled - row[1], 0.0) * row[2], 30.0)
    return row[0] * (1 + late * late)


@inline
def note_arrival(
    emission: np.ndarray, windows: Windows, start: int, end: int, carried: float
) -> None:
    """A window whose rays end in darker ones needs more rays than its own power asks for."""
    emission[start, 3] += carried
    emission[start, 4] += carried * windows.table[end, 3] ** 2


@inline
def note_emission(emission: np.ndarray, window: int, power: float, travelled: float) -> None:
    emission[window, 0] += power
    emission[window, 1] += power * travelled
    emission[window, 2] += power * travelled * travelled
