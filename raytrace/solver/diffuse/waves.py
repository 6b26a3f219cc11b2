"""Directions for an antenna: even over the sphere, or mostly where a narrow one has its gain."""

from functools import lru_cache

import numpy as np

from antennas.pattern import AxialShape, Shape
from raytrace.scene.devices.devices import Devices

# Antennas of up to this directivity all get the same directions. Narrower ones would catch too few.
_BROAD = 4.0
_OUTSIDE_THE_BEAM = 0.1  # the share of a narrow antenna's directions that ignore its pattern
_AXIAL_CELLS = 4096
_STEPS = 1 / 1.324717957244746 ** np.arange(1, 3)


def even_shares(seed: int, start: int, stop: int) -> np.ndarray:
    """float[n, 2]: any stretch of these covers the unit square evenly (Roberts's R2 sequence)."""
    points = _shift(seed) + np.arange(start, stop)[:, None] * _STEPS
    return points - np.floor(points)


@lru_cache(maxsize=8)
def _shift(seed: int) -> np.ndarray:
    return np.random.default_rng([seed, *b"rays"]).random(2)


def directivity(shape: Shape) -> float:
    return _distribution(shape)[0]


def directions_for(
    devices: Devices, device: int, frequency: float, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit vectors in the room, the antenna's (Fθ, Fφ) towards each, and their density."""
    shape = devices.antennas[devices.antenna_index[device]].pattern.shape(frequency)
    narrowness, edges, density, below = _distribution(shape)
    first, second = shares.T
    if narrowness <= _BROAD:
        vectors, density = _unit(1 - 2 * first, 2 * np.pi * second), np.ones(len(shares))
    else:
        place = np.interp(first * below[-1], below, np.arange(len(below)))
        cell = np.minimum(place.astype(int), density.size - 1)
        row, column = np.divmod(cell, density.shape[1])
        cosine = edges[row] + (place - cell) * (edges[row + 1] - edges[row])
        vectors = _unit(cosine, 2 * np.pi * (column + second) / density.shape[1])
        if isinstance(shape, AxialShape) and shape.axis == "x":
            vectors = np.roll(vectors, 1, axis=1)
        vectors, density = vectors @ devices.rotation[device].T, density[row, column]
    return vectors, devices.fields(np.full(len(vectors), device), vectors, frequency), density


@lru_cache(maxsize=32)
def _distribution(shape: Shape) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The directivity; the cosines between rows of cells; each cell's density, and its integral."""
    gain = _cell_gains(shape)
    rows, columns = gain.shape
    edges = np.cos(np.linspace(0, np.pi, rows + 1))
    solid_angle = -np.diff(edges)[:, None] / (2 * columns)
    mean = max(float(np.sum(gain * solid_angle)), 1e-300)
    density = _OUTSIDE_THE_BEAM + (1 - _OUTSIDE_THE_BEAM) * gain / mean
    below = np.concatenate([[0], np.cumsum(density * solid_angle)])
    return shape.peak_gain / mean, edges, density, below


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
