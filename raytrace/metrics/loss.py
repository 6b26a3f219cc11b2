"""Path loss against distance, and the link budget."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.compiled import SPEED_OF_LIGHT
from raytrace.channel.profile import decibels

#: kT at the 290 K to which noise figures refer, in dBm/Hz.
THERMAL_NOISE = 10 * math.log10(1.380649e-23 * 290 / 1e-3)


@dataclass(frozen=True)
class PathLossFit:
    """loss = `loss_at_1m_db` + 10·`exponent`·log10(d / 1 m), with the rms error `sigma_db`."""

    exponent: float
    loss_at_1m_db: float
    sigma_db: float
    links: int


def path_loss_fit(
    distance: ArrayLike, gain_db: ArrayLike, *, loss_at_1m_db: float | None = None
) -> PathLossFit:
    """The least-squares line through the links that have both values; NaN if they fix none.

    The intercept floats unless it is given, usually as `free_space_loss_db(1, frequency)`.
    `distance` (m) and `gain_db` have a value a link; `loss_at_1m_db` is that intercept.
    """
    x, loss = decibels(np.asarray(distance, dtype=float)), -np.asarray(gain_db, dtype=float)
    known = np.isfinite(x) & np.isfinite(loss)
    x, loss = x[known], loss[known]
    nothing = PathLossFit(math.nan, math.nan, math.nan, len(x))
    if len(x) == 0:
        return nothing
    pivot = (x.mean(), loss.mean()) if loss_at_1m_db is None else (0.0, loss_at_1m_db)
    x, loss = x - pivot[0], loss - pivot[1]
    if np.abs(x).max() < 1e-6:
        return nothing
    exponent = float(np.sum(x * loss) / np.sum(x * x))
    sigma = math.sqrt(np.mean((loss - exponent * x) ** 2))
    return PathLossFit(exponent, float(pivot[1] - exponent * pivot[0]), sigma, len(x))


def free_space_loss_db(distance: ArrayLike, frequency: float) -> np.ndarray:
    """20 log10(4πd/λ) between isotropic antennas, at `distance` (m) and `frequency` (Hz)."""
    return 2 * decibels(4 * np.pi * np.asarray(distance, dtype=float) * frequency / SPEED_OF_LIGHT)


def excess_loss_db(distance: ArrayLike, gain_db: ArrayLike, frequency: float) -> np.ndarray:
    """The loss beyond that of free space; negative where echoes or antennas add gain.

    `distance` is in m, `gain_db` in dB and `frequency` in Hz.
    """
    return -np.asarray(gain_db, dtype=float) - free_space_loss_db(distance, frequency)


def noise_power_dbm(bandwidth: ArrayLike, *, noise_figure: ArrayLike = 0.0) -> np.ndarray:
    """kTB·F, for a `bandwidth` in Hz and a `noise_figure` in dB."""
    return THERMAL_NOISE + decibels(np.asarray(bandwidth, dtype=float)) + np.asarray(noise_figure)
