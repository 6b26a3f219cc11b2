"""The compiled loops of the tail."""

import math
from typing import NamedTuple

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from materials.elementary import scale, turn
from materials.jit import formula, kernel
from raytrace.solver.diffuse.waves import Draws, Ends

_DRIFT = 0.5  # of its slot, that a row moves for each metre that an end moves along its wave


class Spans(NamedTuple):
    """For each link: its ends, its row of `amplitude`, and its range of the tail's rows."""

    source: np.ndarray
    target: np.ndarray
    distance: np.ndarray
    pair: np.ndarray
    first: np.ndarray
    stop: np.ndarray


@formula
def _along(directions: np.ndarray, wave: int, point: np.ndarray) -> float:
    x, y, z = directions[wave, 0], directions[wave, 1], directions[wave, 2]
    return x * point[0] + y * point[1] + z * point[2]


@kernel
def fill_tail(
    spans: Spans,
    sending: Ends,
    receiving: Ends,
    random: Draws,
    edges: np.ndarray,
    amplitude: np.ndarray,
    wavenumber: float,
    places: np.ndarray,
    delay: np.ndarray,
    gain: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Write the rows of link i from `places[i]` on. `amplitude[pair, slot]` is per √metre.

    A row's gain undoes the phase of its own travel at the carrier, and puts that of a plane wave
    at each end in its place. That is what correlates the tails of nearby devices.
    """
    jones, coupling = random.jones, np.empty(sending.fields.shape[1], np.complex128)
    coupled = (-1, -1)
    for link in range(start, stop):
        mounts = (sending.mount[link], receiving.mount[link])
        if mounts != coupled:
            sent, seen, coupled = sending.fields[mounts[0]], receiving.fields[mounts[1]], mounts
            for row in range(len(coupling)):
                theta = jones[row, 0, 0] * sent[row, 0] + jones[row, 0, 1] * sent[row, 1]
                phi = jones[row, 1, 0] * sent[row, 0] + jones[row, 1, 1] * sent[row, 1]
                coupling[row] = seen[row ^ 1, 0] * theta + seen[row ^ 1, 1] * phi
        leaving, coming = sending.directions[mounts[0]], receiving.directions[mounts[1]]
        source, target, level = spans.source[link], spans.target[link], amplitude[spans.pair[link]]
        shift = places[link] - spans.first[link]
        for row in range(spans.first[link], spans.stop[link]):
            slot = row >> 1
            ahead = _along(leaving, row, source) + _along(coming, row ^ 1, target)
            low = max(edges[slot], spans.distance[link])
            width = edges[slot + 1] - low
            swing = random.place[slot] + _DRIFT * ahead
            length = low + width * (0.01 + 0.98 * abs(swing - 2 * np.floor(0.5 * swing + 0.5)))
            wave = coupling[row] * turn(wavenumber * (ahead + length))
            delay[shift + row] = length * (1 / SPEED_OF_LIGHT)
            gain[shift + row] = scale(wave, level[slot] * math.sqrt(0.5 * width))


@kernel
def spread_out(
    values: np.ndarray,
    offsets: np.ndarray,
    places: np.ndarray,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Copy the values of link i to `places[i]`."""
    for link in range(start, stop):
        source, target = values[offsets[link] : offsets[link + 1]], out[places[link] :]
        for i in range(len(source)):
            target[i] = source[i]
