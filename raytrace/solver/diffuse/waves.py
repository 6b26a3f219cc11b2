"""The seeded plane waves that make up every link's tail.

Delay is cut into slots that widen geometrically, and slot k holds rows 2k and 2k + 1. Row r leaves
along the transmitter's wave r and arrives along the receiver's wave r ^ 1, and the two rows have
transposed Jones matrices. Swapping the ends therefore swaps the two rows, and H(f) stays the same.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from antennas.pattern import AxialShape, Shape
from raytrace.scene.devices.devices import Devices

MAX_SLOTS = 512
WAVES = 2 * MAX_SLOTS

_SLOTS_AN_E_FOLD = 48
_STRATA = 16
# Antennas of up to this directivity all see the same waves. Narrower ones would catch too few.
_BROAD = 4.0
_OUTSIDE_THE_BEAM = 0.1  # the share of a narrow antenna's waves that ignore its pattern
_AXIAL_CELLS = 4096


def slot_edges(mean_free_path: float) -> np.ndarray:
    """In metres of travel. They depend on the room alone, so a fit moves no row."""
    return 2 * mean_free_path * np.expm1(np.arange(MAX_SLOTS + 1) / _SLOTS_AN_E_FOLD)


class Draws(NamedTuple):
    shares: np.ndarray  #: float[wave, 2], from 0 to 1: they pick the wave's direction
    jones: np.ndarray  #: complex[row, 2, 2], each entry of power ½
    place: np.ndarray  #: float[slot], from 0 to 2: where in its slot a row starts out


@lru_cache(maxsize=8)
def draws(seed: int) -> Draws:
    random = np.random.default_rng([seed, *b"tail"])
    # Neighbouring slots share the directions out between them, which steadies the tail's level.
    strata = random.random((MAX_SLOTS // _STRATA, _STRATA, 2, 2)).argsort(axis=1)
    shares = (strata.reshape(WAVES, 2) + random.random((WAVES, 2))) / _STRATA
    jones = np.exp(2j * np.pi * random.random((MAX_SLOTS, 2, 2))) / math.sqrt(2)
    both = np.stack([jones, jones.transpose(0, 2, 1)], axis=1).reshape(WAVES, 2, 2)
    return Draws(shares, both, 2 * random.random(MAX_SLOTS))


class Ends(NamedTuple):
    """The waves at one end of some links. Link i has those of `mount[i]`."""

    mount: np.ndarray
    directions: np.ndarray  #: float[mount, wave, 3]
    fields: np.ndarray  #: complex[mount, wave, 2], times the wave's weight


def ends(
    devices: Devices, which: np.ndarray, seed: int, carrier: float, count: int, at: float | None
) -> Ends:
    """The first `count` waves of the chosen devices, with their fields `at` a frequency.

    With no such frequency, the fields are (weight, 0).
    """
    setups = np.column_stack([devices.antenna_index[which], devices.rotation[which].reshape(-1, 9)])
    if (setups == setups[0]).all():
        examples, mount = which[:1], np.zeros(len(which), np.int64)
    else:
        _, first, mount = np.unique(setups, axis=0, return_index=True, return_inverse=True)
        examples = which[first]
    directions = np.empty((len(examples), count, 3))
    fields = np.zeros((len(examples), count, 2), dtype=complex)
    antenna = devices.antenna_index[examples]
    for index in np.unique(antenna):
        own = antenna == index
        vectors, weight, turns = _waves(devices.antennas[index].pattern.shape(carrier), seed)
        vectors = vectors[:count]
        if turns:
            vectors = np.einsum("mij,wj->mwi", devices.rotation[examples[own]], vectors)
        directions[own], fields[own, :, 0] = vectors, weight[:count]
    if at is not None:
        owners = np.repeat(np.arange(len(examples)), count)
        found = devices.mounted(examples, at).fields(owners, directions.reshape(-1, 3))
        fields = found.reshape(fields.shape) * fields[:, :, :1].real
    return Ends(mount.ravel(), directions, fields)


@lru_cache(maxsize=32)
def _waves(shape: Shape, seed: int) -> tuple[np.ndarray, np.ndarray, bool]:
    """Directions, their weights, and whether they turn with the antenna.

    A narrow antenna gets most of its waves where its gain is, each weakened to match (importance
    sampling). The field that they stand for is still the same from all directions.
    """
    first, second = draws(seed).shares.T
    gain = _cell_gains(shape)
    rows, columns = gain.shape
    edges = np.cos(np.linspace(0, np.pi, rows + 1))
    solid_angle = np.repeat(-np.diff(edges) / (2 * columns), columns)
    mean = float(gain.ravel() @ solid_angle)
    if shape.peak_gain <= _BROAD * mean or mean == 0:
        return _unit(1 - 2 * first, 2 * np.pi * second), np.ones(WAVES), False
    density = _OUTSIDE_THE_BEAM + (1 - _OUTSIDE_THE_BEAM) * gain.ravel() / mean
    below = np.concatenate([[0], np.cumsum(density * solid_angle)])
    place = np.interp(first * below[-1], below, np.arange(len(below)))
    cell = np.minimum(place.astype(int), len(density) - 1)
    row, column = np.divmod(cell, columns)
    cosine = edges[row] + (place - cell) * np.diff(edges)[row]
    vectors = _unit(cosine, 2 * np.pi * (column + second) / columns)
    if isinstance(shape, AxialShape) and shape.axis == "x":
        vectors = np.roll(vectors, 1, axis=1)
    return vectors, 1 / np.sqrt(density[cell]), True


def _cell_gains(shape: Shape) -> np.ndarray:
    """The gain in even cells of the angle from the shape's axis, and of the angle round it."""
    if isinstance(shape, AxialShape):
        angle = (np.arange(_AXIAL_CELLS) + 0.5) * np.pi / _AXIAL_CELLS
        amplitude = np.broadcast_to(shape.amplitude(angle), angle.shape)
        return (amplitude**2 * np.sum(np.abs(shape.jones) ** 2))[:, None]
    gain = np.sum(np.abs(shape.field) ** 2, axis=2)
    gain = gain + np.roll(gain, -1, axis=1)
    return (gain[:-1] + gain[1:]) / 4


def _unit(cosine: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    sine = np.sqrt(np.maximum(1 - cosine**2, 0))
    return np.column_stack([sine * np.cos(azimuth), sine * np.sin(azimuth), cosine])
