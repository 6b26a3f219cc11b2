"""Three coherence bandwidths: from the profile, from one sweep, and over positions."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, is_even, power_delay_profile
from raytrace.channel.response import sound
from raytrace.channel.threads import in_parallel
from raytrace.metrics import taps
from raytrace.metrics.delay import inverse
from raytrace.metrics.docstrings import takes_options
from raytrace.metrics.summary import ChannelLike, Options, blocks, checked_level, summarize

#: Janssen's "3 dB" level, at which α = 2π for an exponential profile.
HALF_POWER = 0.5**0.5
MIN_POSITIONS = 3
#: The envelope bandwidth is averaged over at most this many of a sweep's frequencies.
MAX_ENVELOPE_STARTS = 2048
# An envelope that varies by less than this share of its level is flat.
_FLAT = 1e-6


@takes_options
def coherence_bandwidth(
    x: ChannelLike, *, level: float = 0.5, **options: Unpack[Options]
) -> np.ndarray:
    """The least Δf (Hz) at which |Σ p·exp(−j2πΔf·τ)|/Σp falls to `level`; NaN if it never does."""
    return summarize(x, [level], **options)[:, taps.BANDWIDTHS]


@takes_options
def alpha(x: ChannelLike, *, level: float = HALF_POWER, **options: Unpack[Options]) -> np.ndarray:
    """α = 1/(B·σ), with the coherence bandwidth B at `level`."""
    figures = summarize(x, [level], **options)
    return inverse(figures[:, taps.BANDWIDTHS] * figures[:, taps.SPREAD])


def frequency_correlation(x: ChannelLike, separations: ArrayLike) -> np.ndarray:
    """|Σ p·exp(−j2πΔf·τ)|/Σp as float[link, separation], for `separations` Δf in Hz.

    `x` is Paths, a Profile or a Channel.
    """
    if isinstance(x, Channel):
        x = power_delay_profile(x)
    if isinstance(x, Profile):
        offsets = len(x.delay) * np.arange(len(x.links) + 1)
        powers = Paths(np.tile(x.delay, len(x.links)), x.power.ravel(), offsets=offsets)
    else:
        powers = Paths(x.delay, x.power, offsets=x.offsets)
    total = np.bincount(powers.link, powers.gain.real, len(x.links))
    return np.abs(sound(powers, separations).channel.response[:, 0, 0]) * inverse(total)[:, None]


def sweep_coherence_bandwidth(
    channel: Channel, *, level: float = HALF_POWER, envelope: bool = False
) -> np.ndarray:
    """Where the correlation of each sweep of `channel` with itself first falls to `level`, in Hz.

    R(Δf) = Σ H(f)·H*(f + Δf) (Janssen et al., eq. 8), over the energies of the two stretches
    that overlap, up to half the span. With `envelope`, |H| less its mean stands for H, which
    needs no phase.
    """
    level = checked_level(level)
    bandwidth = np.full(len(channel.links), np.nan)
    points = len(channel.frequency)
    if points < 4 or not (envelope or channel.has_phase):
        return bandwidth

    def work(start: int, stop: int) -> None:
        for block in blocks(start, stop, int(np.prod(channel.response.shape[1:]))):
            values, step = _on_even_axis(channel.select_links(block), envelope)
            bandwidth[block] = step * _first_fall(_self_correlation(values, envelope), level)

    in_parallel(work, len(bandwidth), grain=16)
    return bandwidth


def envelope_coherence_bandwidth(
    channel: Channel, *, level: float = 0.5, normalize: bool = False
) -> float:
    """Where envelopes, correlated over the positions of `channel`'s links, fall to `level`, in Hz.

    This is the mean over f of the Δf at which ρ(f, Δf) = level (Chung and Bertoni, eq. 6–8).
    `normalize` first gives each sweep the same power, for positions that differ in path loss.
    """
    level = checked_level(level)
    if len(channel.frequency) < 4:
        return np.nan
    values, step = _on_even_axis(channel, envelope=True)
    values = values.reshape(-1, values.shape[-1])
    size = np.sqrt(np.mean(values**2, axis=1, keepdims=True))
    values = (values * inverse(size) if normalize else values)[size[:, 0] > 0]
    if len(values) < MIN_POSITIONS:
        return np.nan
    mean, deviation = values.mean(axis=0), values.std(axis=0)
    scores = (values - mean) * inverse(np.where(deviation > _FLAT * mean, deviation, 0))
    points = len(mean)
    starts = np.arange(0, points, -(-points // MAX_ENVELOPE_STARTS))
    lags = np.empty(len(starts))
    for block in blocks(0, len(starts), points // 32 + 1):
        rho = scores[:, starts[block]].T @ scores / len(values)
        rho[np.arange(points) <= starts[block, None]] = 1
        lags[block] = _first_fall(rho, level) - starts[block]
    return float(step * np.nanmean(lags)) if np.isfinite(lags).any() else np.nan


def _on_even_axis(channel: Channel, envelope: bool) -> tuple[np.ndarray, float]:
    """Responses or envelopes as [link, port, frequency], and their step in Hz."""
    frequency = channel.frequency
    if not np.all(np.diff(frequency) > 0):
        raise ValueError("a coherence bandwidth needs rising frequencies")
    values = channel.response.reshape(len(channel.links), -1, len(frequency))
    values = np.abs(values) if envelope else values
    if is_even(frequency):
        return values, float(np.ptp(frequency)) / (len(frequency) - 1)
    from scipy.interpolate import CubicSpline

    if not envelope:
        # The common delay spins the phase faster than a spline can follow, and |R| ignores it.
        profile = power_delay_profile(channel)
        delay = profile.delay[np.argmax(profile.power, axis=1)]
        values = values * np.exp(2j * np.pi * delay[:, None, None] * frequency)
    points = min(round(np.ptp(frequency) / np.median(np.diff(frequency))) + 1, 8 * len(frequency))
    even, step = np.linspace(frequency[0], frequency[-1], points, retstep=True)
    return CubicSpline(frequency, values, axis=-1)(even), float(step)


def _self_correlation(values: np.ndarray, envelope: bool) -> np.ndarray:
    """The correlation coefficient at lags of up to half the sweep."""
    points = values.shape[-1]
    lags = np.arange(points // 2 + 1)
    size = 1 << (points + len(lags)).bit_length()
    if envelope:
        mean = values.mean(axis=-1, keepdims=True)
        values = np.where(np.ptp(values, axis=-1, keepdims=True) > _FLAT * mean, values - mean, 0)
        sums = np.fft.irfft(np.sum(np.abs(np.fft.rfft(values, size)) ** 2, axis=1))[:, lags]
    else:
        spectrum = np.sum(np.abs(np.fft.fft(values, size)) ** 2, axis=1)
        sums = np.abs(np.fft.rfft(spectrum)[:, lags]) / size
    power = np.sum(np.abs(values) ** 2, axis=1)
    head, tail = (np.cumsum(p, axis=1)[:, points - 1 - lags] for p in (power, power[:, ::-1]))
    return sums * inverse(np.sqrt(head) * np.sqrt(tail))


def _first_fall(correlation: np.ndarray, level: float) -> np.ndarray:
    lag = np.argmax(correlation <= level, axis=1)
    after, before = (correlation[np.arange(len(lag)), lag - back] for back in (0, 1))
    return np.where(lag > 0, lag - (level - after) * inverse(before - after), np.nan)
