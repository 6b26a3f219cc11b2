"""Metrics of a gain against time, whether traced or measured.

Each takes `gain`[link, time], or one link's alone: complex, or else magnitudes (not decibels), at
even steps of `step` seconds. Levels are in dB from the link's mean power: one, or one a link.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.profile import decibels
from raytrace.metrics.coherence import sweep_coherence_bandwidth
from raytrace.metrics.delay import inverse

DEFAULT_LEVEL = -10.0
_STEADY = 1e-9  # a gain that varies by a smaller share is constant


class Fades(NamedTuple):
    """One entry a fade: its `link`, `start` and `duration` (s), and `depth_db` under mean power."""

    link: np.ndarray
    start: np.ndarray
    duration: np.ndarray
    depth_db: np.ndarray


class Spectrogram(NamedTuple):
    """`power`[link, time, shift] against `time` (s) and Doppler `shift` (Hz).

    Summed over the shifts, it is the mean of |gain|² about that time.
    """

    time: np.ndarray
    shift: np.ndarray
    power: np.ndarray


def fades(gain: ArrayLike, step: float, *, level: ArrayLike = DEFAULT_LEVEL) -> Fades:
    """Each stretch in which `gain`, sampled every `step` (s), is under `level` (dB).

    Crossings are interpolated. A fade that the start or the end cuts off counts as far as it goes.
    """
    envelope = _envelope(gain, step)
    limit = _limits(level, len(envelope))
    edges = np.diff(envelope < limit, axis=1, prepend=False, append=False)
    link, sample = np.nonzero(edges)
    last = envelope.shape[1] - 1
    before, after = (envelope[link, np.clip(sample + k, 0, last)] for k in (-1, 0))
    crossing = np.maximum(sample - 1, 0) + np.nan_to_num(
        np.abs(limit[link, 0] - before) * inverse(np.abs(after - before))
    )
    flat = np.append(envelope.ravel(), np.inf)
    lowest = np.minimum.reduceat(flat, link * (last + 1) + sample)[::2] if len(link) else flat[:0]
    start, stop = crossing[::2] * step, crossing[1::2] * step
    return Fades(link[::2], start, stop - start, -decibels(lowest**2))


def fade_depth_db(gain: ArrayLike, *, share: float = 0.0) -> np.ndarray:
    """How far `gain` falls under its mean power, in dB: at worst, or for a `share` of the time."""
    if not 0 <= share <= 1:
        raise ValueError(f"a share of the time lies from 0 to 1, such as 0.01; not {share:g}")
    return -decibels(np.quantile(_envelope(gain, 1.0), share, axis=1) ** 2) + 0.0


def crossing_rate(gain: ArrayLike, step: float, *, level: ArrayLike = DEFAULT_LEVEL) -> np.ndarray:
    """How often a second `gain`, sampled every `step` (s), falls through `level` (dB)."""
    envelope = _envelope(gain, step)
    under = envelope < _limits(level, len(envelope))
    falls = np.count_nonzero(under[:, 1:] & ~under[:, :-1], axis=1)
    rate = falls * inverse(np.array(step * (envelope.shape[1] - 1)))
    return np.where(np.isnan(envelope[:, 0]), np.nan, rate)


def fade_duration(gain: ArrayLike, step: float, *, level: ArrayLike = DEFAULT_LEVEL) -> np.ndarray:
    """The mean length in s of the `fades` of `gain` under `level` (dB); `step` is in s."""
    found, links = fades(gain, step, level=level), len(np.atleast_2d(gain))
    total, count = (np.bincount(found.link, each, links) for each in (found.duration, None))
    return total * inverse(count)


def coherence_time(
    gain: ArrayLike, step: float, *, level: float = 0.5, varying: bool = False
) -> np.ndarray:
    """The lag in s at which the correlation of `gain` with itself first falls to `level` (0 to 1).

    `step` is in s, and the search ends at half the series. Paths that stand still may hold the
    correlation up for good; `varying` takes their sum, the mean, out first. Of magnitudes, the mean
    is always taken out.
    """
    values = _series(gain, step)
    if varying and np.iscomplexobj(values):
        mean = values.mean(axis=1, keepdims=True)
        varies = np.abs(values - mean).max(axis=1, keepdims=True) > _STEADY * np.abs(mean)
        values = (values - mean) * varies
    lags = step * np.arange(values.shape[1])
    sweep = Channel(values[:, None, None], lags, Links.numbered(len(values)))
    return sweep_coherence_bandwidth(sweep, level=level, envelope=not np.iscomplexobj(values))


def doppler_spectrogram(
    gain: ArrayLike, step: float, *, length: float | None = None
) -> Spectrogram:
    """The Doppler spectrum of a complex `gain`, sampled every `step` (s), as time goes on.

    Each spectrum is of `length` seconds under a Hann window, and overlaps the next by three
    quarters. The default is 4·√n of the n samples. A shift is positive while a path shortens.
    """
    values = _series(gain, step)
    if not np.iscomplexobj(values):
        raise ValueError("a Doppler spectrum needs complex gains; magnitudes have no phase")
    if length is not None and not step <= length < np.inf:
        raise ValueError(f"the length must be a time of at least one step, not {length:g} s")
    count = values.shape[1]
    size = min(round(4 * np.sqrt(count) if length is None else length / step), count)
    window, hop = np.hanning(size + 2)[1:-1], max(size // 4, 1)
    stretches = np.lib.stride_tricks.sliding_window_view(values, size, axis=1)[:, ::hop]
    spectra = np.fft.fftshift(np.fft.fft(stretches * window), axes=-1)
    return Spectrogram(
        step * (hop * np.arange(stretches.shape[1]) + (size - 1) / 2),
        np.fft.fftshift(np.fft.fftfreq(size, step)),
        np.abs(spectra) ** 2 / (size * np.sum(window**2)),
    )


def _series(gain: ArrayLike, step: float) -> np.ndarray:
    values = np.atleast_2d(gain)
    if values.ndim != 2 or not values.shape[1] or values.dtype.kind not in "iufc":
        raise ValueError("a series of gains has the axes (link, time), or time alone")
    if not 0 < step < np.inf:
        raise ValueError(f"the step must be a positive time, not {step:g} s")
    if not np.isfinite(values).all():
        raise ValueError("the series has gaps or infinite values; fill them in, or cut it there")
    if np.iscomplexobj(values):
        return values
    if (values < 0).any():
        raise ValueError(
            "a magnitude is never negative; from levels in dB, give 10 ** (level / 20)"
        )
    return values.astype(float)


def _envelope(gain: ArrayLike, step: float) -> np.ndarray:
    """|gain| over its rms; NaN for a link that has none."""
    size = np.abs(_series(gain, step))
    return size * inverse(np.sqrt(np.mean(size**2, axis=1, keepdims=True)))


def _limits(level: ArrayLike, links: int) -> np.ndarray:
    """float[link, 1], of the envelope."""
    levels = np.asarray(level, dtype=float).reshape(-1, 1)
    if len(levels) not in (1, links):
        raise ValueError(f"give one level, or one for each of the {links} links")
    for bad in levels[~(np.abs(levels) <= 300)]:
        raise ValueError(f"a level counts dB from the mean power, such as -10; not {bad:g}")
    return np.full((links, 1), 1 - _STEADY) * 10 ** (levels / 20)
