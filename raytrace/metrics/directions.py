"""Metrics that need the geometry of traced paths: angles, polarization and Doppler.

To remove the direct path or apply a threshold, pass the paths through `select_paths` first.
"""

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.compiled import SPEED_OF_LIGHT
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels
from raytrace.metrics.delay import inverse, path_gain_db
from raytrace.metrics.summary import ChannelLike

# Beyond 200 dB the cross-polar field is rounding error.
_PURE_DB = 200.0


def angular_spreads(paths: Paths) -> dict[str, np.ndarray]:
    """Spreads (rad) of traced `paths` in `departure_` and `arrival_`, `azimuth` and `elevation`.

    The spread is √(−2 ln|Σ p·exp(jφ)/Σp|) (3GPP TR 38.901, annex A), which has no seam at ±180°.
    It does not exist where the directions cancel.
    """
    spreads = {}
    power = paths.power
    for end, angles in (("departure", paths.departure_angles), ("arrival", paths.arrival_angles)):
        for name, angle in (("azimuth", angles[:, 1]), ("elevation", angles[:, 0])):
            length = np.hypot(*(_mean(paths, power, f(angle)) for f in (np.cos, np.sin)))
            length = np.where(length > 1e-12, np.minimum(length, 1), np.nan)
            spreads[f"{end}_{name}"] = np.sqrt(2 * np.log(1 / length))
    return spreads


def cross_polar_ratio_db(co: ChannelLike, cross: ChannelLike | None = None) -> np.ndarray:
    """The gain of each link of `co` over that of `cross`, in dB; NaN if nothing crosses over.

    Traced paths alone give the room's own ratio, that of V–V and H–H to V–H and H–V between
    isotropic antennas.
    """
    if cross is not None:
        ratio = path_gain_db(co) - path_gain_db(cross)
    elif isinstance(co, Paths):
        power = np.abs(co.jones) ** 2
        kept, turned = (
            np.bincount(co.link, power[:, 0, i] + power[:, 1, 1 - i], len(co.links)) for i in (0, 1)
        )
        ratio = decibels(kept * inverse(turned))
    else:
        raise ValueError("a measured cross-polar ratio needs the cross-polar sweeps too")
    return np.where(np.abs(ratio) < _PURE_DB, ratio, np.nan)


def doppler_shift(
    paths: Paths,
    *,
    transmitter_velocity: ArrayLike = (0, 0, 0),
    receiver_velocity: ArrayLike = (0, 0, 0),
) -> np.ndarray:
    """Each path's shift in Hz, −f·dτ/dt: positive while the path shortens.

    A velocity (m/s) is one vector, or a row for each device as in `scene.receivers.velocity`.
    `paths` must be traced. `transmitter_velocity` and `receiver_velocity` are those of the two
    ends.
    """
    closing = np.zeros(len(paths))
    for velocity, device, direction in (
        (transmitter_velocity, paths.links.transmitter_index, paths.departure),
        (receiver_velocity, paths.links.receiver_index, paths.arrival),
    ):
        moves = np.asarray(velocity, dtype=float)
        if moves.shape[-1:] != (3,) or (moves.ndim > 1 and len(moves) <= device.max(initial=-1)):
            raise ValueError("a velocity is [vx, vy, vz] in m/s, or one such row for each device")
        if moves.any():
            moves = moves if moves.ndim == 1 else moves[device][paths.link]
            closing += np.einsum("...i,...i->...", direction, moves)
    return closing * (paths.frequency or np.nan) / SPEED_OF_LIGHT


def doppler_spread(
    paths: Paths,
    *,
    transmitter_velocity: ArrayLike = (0, 0, 0),
    receiver_velocity: ArrayLike = (0, 0, 0),
) -> np.ndarray:
    """The power-weighted standard deviation of each link's `doppler_shift`, in Hz.

    `paths`, `transmitter_velocity` and `receiver_velocity` (m/s) are as there.
    """
    shift = doppler_shift(
        paths, transmitter_velocity=transmitter_velocity, receiver_velocity=receiver_velocity
    )
    return mean_and_spread(paths, shift)[1]


def mean_and_spread(paths: Paths, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each link's power-weighted mean and standard deviation of a value that each path has."""
    power = paths.power
    mean = _mean(paths, power, values)
    return mean, np.sqrt(_mean(paths, power, (values - mean[paths.link]) ** 2))


def _mean(paths: Paths, power: np.ndarray, values: np.ndarray) -> np.ndarray:
    total, weighted = (
        np.bincount(paths.link, w, len(paths.links)) for w in (power, power * values)
    )
    return weighted * inverse(total)
