"""The capacity of channels with several ports."""

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel

MAX_SNR_DB = 1000.0
_FEW_PORTS = 16
_EXACT_RATIO = 1e8  # up to here, rounding in H·Hᴴ stays far below the noise
_VALUES_AT_ONCE = 1 << 20


def capacity(
    channel: Channel, snr_db: ArrayLike, *, normalize: bool = True, water_filling: bool = False
) -> np.ndarray:
    """Each link's log₂ det(I + ρ/Nt · H·Hᴴ) in bit/s/Hz, averaged over frequency (Telatar, 1999).

    `snr_db` is ρ, for all links of `channel` or for each.
    With `normalize`, H is scaled to a mean |H|² of 1
    over ports and frequency, so ρ is the mean ratio at a receive port; without, ρ is the whole
    transmitted power over the noise at one port. With `water_filling` the transmitter knows H,
    and shares its power among the modes of each frequency in the best way.
    """
    response, levels = channel.response, np.asarray(snr_db, dtype=float)
    if levels.shape not in ((), (len(response),)) or np.any(np.abs(levels) > MAX_SNR_DB):
        raise ValueError(f"snr_db is one number within ±{MAX_SNR_DB:g}, or one for each link")
    if not channel.has_phase and min(response.shape[1:3]) > 1:
        raise ValueError("the capacity of several ports needs their phases")
    ratio = np.broadcast_to(10 ** (levels / 10), len(response))
    result = np.empty(len(response))
    step = max(_VALUES_AT_ONCE // max(np.prod(response.shape[1:]).item(), 1), 1)
    for start in range(0, len(response), step):
        links = slice(start, start + step)
        result[links] = _capacity(response[links], ratio[links], normalize, water_filling)
    return result


def _capacity(
    response: np.ndarray, ratio: np.ndarray, normalize: bool, water_filling: bool
) -> np.ndarray:
    power = np.mean(np.abs(response) ** 2, axis=(1, 2, 3))
    known = (power > 0) & np.isfinite(power) & ~np.isnan(ratio)
    ratio = ratio[known] / power[known] if normalize else ratio[known]
    matrices, senders = np.moveaxis(response[known], 3, 1), response.shape[2]
    result = np.full(len(response), np.nan)
    mean_ratio = (ratio * power[known]).max(initial=0)
    if min(response.shape[1:3]) > _FEW_PORTS and mean_ratio < _EXACT_RATIO and not water_filling:
        nats = _log_determinants(matrices, ratio / senders)
    else:
        modes = np.linalg.svd(matrices, compute_uv=False) ** 2 * ratio[:, None, None]
        nats = np.log1p(modes * (_water_filled(modes) if water_filling else 1 / senders)).sum(
            axis=2
        )
    result[known] = nats.mean(axis=1) / np.log(2)
    return result


def _log_determinants(matrices: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """ln det(I + ρ·H·Hᴴ) by Cholesky's factors, several times sooner than by singular values."""
    matrices = matrices if matrices.shape[2] <= matrices.shape[3] else matrices.swapaxes(2, 3)
    matrices = np.ascontiguousarray(matrices)
    gram = matrices @ matrices.conj().swapaxes(2, 3) * ratio[:, None, None, None]
    factors = np.linalg.cholesky(gram + np.eye(gram.shape[2]))
    return 2 * np.log(np.diagonal(factors, axis1=2, axis2=3).real).sum(axis=2)


def _water_filled(modes: np.ndarray) -> np.ndarray:
    """The share of power for each of the falling gains along the last axis."""
    floors = 1 / np.maximum(modes, 1e-300)
    floors -= floors[..., :1]
    # Filling the k best modes gives one level for each k, and the lowest of them is the true one.
    levels = (1 + np.cumsum(floors, axis=-1)) / np.arange(1, modes.shape[-1] + 1)
    return np.maximum(levels.min(axis=-1, keepdims=True) - floors, 0)
