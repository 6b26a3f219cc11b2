"""Fields on the regular grid of a `SphereShape`: complex[n_theta, n_phi, 2]. Angles in degrees."""

import math

import numpy as np

COARSEST_TRACED_STEP = 2.0  # degrees; over a wider step a straight blend of fields loses gain


def grid_angles(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """θ as a column from pole to pole, and φ as a row that stops short of the seam."""
    return np.linspace(0, 180, rows)[:, np.newaxis], np.arange(columns) * (360 / columns)


def gain_of(field: np.ndarray) -> np.ndarray:
    return (field.real**2 + field.imag**2).sum(axis=-1)


def decibels(gain: np.ndarray | float) -> np.ndarray:
    """A null is −300 dB."""
    return 10 * np.log10(np.maximum(gain, 1e-30))


def mean_gain(field: np.ndarray) -> float:
    """Radiated over fed power: each row counts for the band of the sphere around it."""
    rows = len(field)
    edges = np.clip((np.arange(rows + 1) - 0.5) * np.pi / (rows - 1), 0, np.pi)
    return float(gain_of(field).mean(axis=1) @ -np.diff(np.cos(edges)) / 2)


def blend(first: np.ndarray, second: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    """Fields between two others, whose magnitude does not sag where their phases differ."""
    share = np.asarray(share)[..., np.newaxis]
    mixed = first + share * (second - first)
    low, high, size = (np.sqrt(gain_of(f))[..., np.newaxis] for f in (first, second, mixed))
    wanted = low + share * (high - low)
    cancelled = size <= 1e-9 * wanted
    mixed, size = np.where(cancelled, first, mixed), np.where(cancelled, low, size)
    return mixed * np.divide(wanted, size, out=np.zeros_like(wanted), where=size > 0)


def sample(field: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """The field at any θ from 0 to 180 and any φ."""
    rows, columns = field.shape[:2]
    down, around = np.broadcast_arrays(theta * ((rows - 1) / 180), phi % 360 * (columns / 360))
    row, column = np.minimum(down.astype(int), rows - 2), around.astype(int)
    left, right = column % columns, (column + 1) % columns
    upper, lower = (blend(field[r, left], field[r, right], around - column) for r in (row, row + 1))
    return blend(upper, lower, down - row)


def resampled(field: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return (
        field if field.shape[:2] == (rows, columns) else sample(field, *grid_angles(rows, columns))
    )


def refined(field: np.ndarray, step: float = COARSEST_TRACED_STEP) -> np.ndarray:
    """The same samples, with more between them where they are over `step` apart."""
    if abs(field - field[:, :1]).max() <= 1e-12 * abs(field).max():  # omnidirectional
        field = field[:, :1]
    bands, columns = len(field) - 1, field.shape[1]
    bands *= math.ceil(180 / bands / step)
    columns *= math.ceil(360 / columns / step) if columns > 1 else 1
    return resampled(field, bands + 1, columns)


def basis(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """The unit vectors r̂, θ̂ and φ̂, as float[3, ..., 3]."""
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    sin, cos = np.sin(theta), np.cos(theta)
    outward = np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], axis=-1)
    downward = np.stack([cos * np.cos(phi), cos * np.sin(phi), -sin], axis=-1)
    return np.stack([outward, downward, np.cross(outward, downward)])


def angles_of(directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def rotated(field: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """The field of the antenna after it is turned, on a grid of a degree or finer."""
    bands = int(np.clip(math.ceil((len(field) - 1) / 180), 1, 4)) * 180
    theta, phi = grid_angles(bands + 1, 2 * bands)
    # A hair off the grid, so that an old pole is met along a definite meridian.
    new = basis(theta, phi + 1e-7) @ rotation
    theta, phi = angles_of(new[0])
    old = basis(theta, phi)
    vectors = np.einsum("tpc,ctpx->tpx", sample(field, theta, phi), old[1:])
    return np.einsum("tpx,ctpx->tpc", vectors, new[1:])


def twisted(field: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """(Fθ, Fφ) at φ = `angle` as Ludwig's third (x, y) components; back again with −`angle`."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    first, second = field[..., 0], field[..., 1]
    return np.stack([first * cos - second * sin, first * sin + second * cos], axis=-1)


def from_circular(right: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Linear components from those on (ê₁ − jê₂)/√2 and (ê₁ + jê₂)/√2."""
    return np.stack([right + left, 1j * (left - right)], axis=-1) / math.sqrt(2)
