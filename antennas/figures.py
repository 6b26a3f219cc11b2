"""An antenna's figures of merit and its cuts. Angles in degrees."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from antennas import sphere
from antennas.pattern import AxialShape, Shape, SphereShape

_HALF_POWER_DB = 10 * math.log10(2)
_SHEET_DB = 3.0  # what data sheets and planning tools read off a table
_MODEL_STEPS = 3600  # in a half turn


@dataclass(frozen=True, eq=False)
class Figures:
    """A cut is (angle, gain in dB) round a whole circle. A beam that never ends is 360° wide."""

    peak_gain_db: float
    peak_theta: float
    peak_phi: float
    mean_gain: float
    peak_field: np.ndarray
    front_to_back_db: float
    beamwidths: dict[str, float]
    cuts: dict[str, tuple[np.ndarray, np.ndarray]]


def figures_of(source: Shape | np.ndarray) -> Figures:
    """The figures of a model's shape, or of samples on a regular grid.

    The `vertical` cut is the great circle through the peak and the poles, by θ. The `horizontal`
    one goes round the z axis through the peak, by φ; for a beam that holds a pole it is the great
    circle across the vertical one, from the peak. `phi0` and `phi90` are the xz and yz planes.
    """
    source = source.field if isinstance(source, SphereShape) else source
    if isinstance(source, AxialShape):
        grid = source.amplitude(np.linspace(0, np.pi, _MODEL_STEPS + 1))[:, np.newaxis, np.newaxis]
        grid = grid * np.array(source.jones)
        bands, columns, drop_db = _MODEL_STEPS, 2 * _MODEL_STEPS, _HALF_POWER_DB
    else:
        grid, bands, drop_db = source, len(source) - 1, _SHEET_DB
        columns = source.shape[1] if source.shape[1] > 1 else 360
    row, column = _peak(sphere.gain_of(grid))
    theta, phi = 180 * row / bands, 360 * column / grid.shape[1]
    about_x = isinstance(source, AxialShape) and source.axis == "x"
    if about_x:
        theta, phi = 90.0, theta

    def gain_db(polar: np.ndarray, around: np.ndarray) -> np.ndarray:
        if about_x:
            polar = np.degrees(np.arccos(sphere.basis(polar, around)[0, ..., 0]))
        return sphere.decibels(sphere.gain_of(sphere.sample(grid, polar, around)))

    peak_db = float(sphere.decibels(sphere.gain_of(grid[row, column])))
    cuts = _cuts(gain_db, theta, phi, bands, columns, peak_db - drop_db)
    starts = {"horizontal": phi, "vertical": theta}
    return Figures(
        peak_gain_db=peak_db,
        peak_theta=theta,
        peak_phi=phi,
        mean_gain=sphere.mean_gain(grid),
        peak_field=grid[row, column],
        front_to_back_db=peak_db - float(gain_db(np.array(180 - theta), np.array(phi + 180))),
        beamwidths={name: beamwidth(*cut, drop_db, starts.get(name)) for name, cut in cuts.items()},
        cuts=cuts,
    )


def beamwidth(
    angles: np.ndarray, levels: np.ndarray, drop_db: float, near: float | None = None
) -> float:
    """The width of the highest lobe of an evenly sampled circle, `drop_db` below its top."""
    tops = np.flatnonzero(levels > levels.max() - 1e-6)
    top = tops[np.argmin(abs((angles[tops] - (near or 0) + 180) % 360 - 180))]
    above = np.roll(levels, -top) - (levels[top] - drop_db)
    if above.min() >= 0:
        return 360.0
    steps = 0.0
    for side in (above, np.roll(above[::-1], 1)):
        out = int(np.argmax(side < 0))
        steps += out - side[out] / (side[out] - side[out - 1])
    return float(steps * 360 / len(levels))


def axial_ratio_db(field: np.ndarray) -> float | None:
    """Of one (Fθ, Fφ); None where it is linear, to 100 dB."""
    right, left = abs(field[0] + 1j * field[1]), abs(field[0] - 1j * field[1])
    minor = abs(right - left)
    return 20 * math.log10((right + left) / minor) if minor > 1e-5 * (right + left) else None


def _peak(gain: np.ndarray) -> tuple[int, int]:
    """The highest sample. Of those that tie: the nearest to the horizon, at the lowest φ."""
    tied = gain >= gain.max() * (1 - 1e-9)
    rows = np.flatnonzero(tied.any(axis=1))
    row = rows[np.argmin(abs(2 * rows - (len(gain) - 1)))]
    return int(row), int(np.argmax(tied[row]))


def _cuts(
    gain_db: Callable[[np.ndarray, np.ndarray], np.ndarray],
    theta: float,
    phi: float,
    bands: int,
    columns: int,
    edge_db: float,
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    circle = np.arange(2 * bands) * (180 / bands)

    def meridian(plane: float) -> tuple[np.ndarray, np.ndarray]:
        return circle, gain_db(np.minimum(circle, 360 - circle), plane + 180 * (circle > 180))

    pole = 0.0 if theta < 90 else 180.0
    if abs(theta - pole) < 45 and gain_db(np.array(pole), np.array(phi)) > edge_db:
        outward, _, sideways = sphere.basis(np.array(theta), np.array(phi))
        turn = np.radians(circle)[:, np.newaxis]
        across = outward * np.cos(turn) + sideways * np.sin(turn)
        horizontal = circle, gain_db(*sphere.angles_of(across))
    else:
        around = np.arange(columns) * (360 / columns)
        horizontal = around, gain_db(np.array(theta), around)
    return {
        "horizontal": horizontal,
        "vertical": meridian(phi),
        "phi0": meridian(0),
        "phi90": meridian(90),
    }
