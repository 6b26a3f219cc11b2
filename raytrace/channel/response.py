"""From paths to a frequency response: H(f) = Σ gain(f)·exp(−j2πf·delay)."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.compiled import kernel, reduction, turn
from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.channel.profile import is_even
from raytrace.channel.threads import in_parallel
from raytrace.channel.wideband import TOLERANCE, BandGains, band_gains

#: Links × frequencies in one Channel: 4 GB.
MAX_VALUES = 250_000_000
#: A link warns when this share of its power wraps round.
ALIASED_SHARE = 1e-3
_BATCH_PATHS = 1 << 17
# A solver is quickest on whole links, so one is cut up only when memory calls for it.
_LINK_PATHS = 1_500_000
# Fewer frequencies, or fewer terms in a link's sum, are quicker without an FFT.
_FEW_FREQUENCIES = 32
_FEW_TERMS = 40_000
_NUFFT: dict[str, Any] = {"eps": 1e-9, "nthreads": 1, "spread_sort": 0, "upsampfac": 2.0}


@dataclass(frozen=True, eq=False)
class Sounding:
    """A response, the estimated error of its gains, and each link's share of aliased power."""

    channel: Channel
    error: float
    aliased: np.ndarray


def frequency_response(
    paths: Paths, frequencies: ArrayLike, *, tolerance: float = TOLERANCE
) -> Channel:
    """The response of each link at `frequencies` (Hz), which need not be even.

    For traced paths, materials and antennas follow frequency to the relative error `tolerance`.
    Other paths keep their gains; if these are baseband taps, give frequencies from the carrier.
    """
    sounding = sound(paths, frequencies, tolerance=tolerance)
    for text in sounding_warnings(
        sounding.channel.frequency, sounding.error, sounding.aliased, tolerance
    ):
        warnings.warn(text, RaytraceWarning, stacklevel=2)
    return sounding.channel


def sound(paths: Paths, frequencies: ArrayLike, *, tolerance: float = TOLERANCE) -> Sounding:
    """`frequency_response`, for callers that gather the warnings of many chunks themselves."""
    frequency = np.atleast_1d(np.asarray(frequencies, dtype=float))
    if frequency.ndim != 1 or len(frequency) == 0 or not np.isfinite(frequency).all():
        raise ValueError("frequencies must be a flat list of finite numbers, in Hz")
    if not 0 < tolerance < 1:
        raise ValueError(f"the tolerance must lie between 0 and 1, not {tolerance}")
    if len(paths.links) * len(frequency) > MAX_VALUES:
        raise ValueError(
            f"{len(paths.links)} links at {len(frequency)} frequencies are more than "
            f"{MAX_VALUES} values; take fewer links at a time"
        )
    response = np.zeros((len(paths.links), 1, 1, len(frequency)), dtype=complex)
    error = 0.0
    one_set_of_gains = paths.provider is None or len(frequency) == 1
    for first, part, least_power in [(0, paths, 0.0)] if one_set_of_gains else _batches(paths):
        for group in band_gains(part, frequency, tolerance, least_power):
            response[first + group.links, 0, 0] += transform(group, frequency)
            error = max(error, group.error)
    channel = Channel(response, frequency, paths.links, notes=paths.notes)
    return Sounding(channel, error, _aliased_share(paths, frequency))


def sounding_warnings(
    frequency: np.ndarray, error: float, aliased: np.ndarray, tolerance: float = TOLERANCE
) -> list[str]:
    """What a user should hear about soundings with this error and these aliased shares."""
    texts = []
    if np.any(aliased > ALIASED_SHARE):
        step = _usual_step(frequency)
        texts.append(
            f"Delays alias: frequency steps of {step / 1e6:.4g} MHz reach {1e9 / step:.4g} ns, and "
            f"up to {100 * aliased.max():.3g} % of a link's power comes later and wraps round. "
            "Use more points or a narrower span."
        )
    if error > tolerance:
        texts.append(
            f"Gains change too fast across this band: they are good to {100 * error:.2g} % only. "
            "Split the band into narrower ones."
        )
    return texts


def _usual_step(frequency: np.ndarray) -> float:
    return float(np.median(np.diff(np.unique(frequency))))


def _aliased_share(paths: Paths, frequency: np.ndarray) -> np.ndarray:
    share = np.zeros(len(paths.links))
    # A few spot frequencies are no sweep.
    if len(np.unique(frequency)) >= 8 and (late := paths.delay * _usual_step(frequency) >= 1).any():
        power = paths.power
        total = np.bincount(paths.link, power, len(share))
        np.divide(np.bincount(paths.link, power * late, len(share)), total, share, where=total > 0)
    return share


def _batches(paths: Paths) -> Iterator[tuple[int, Paths, float]]:
    """Runs of links, or pieces of a large one: the first link, the paths, their due power."""
    offsets, start = paths.offsets, 0
    while start < len(paths.links):
        stop = int(np.searchsorted(offsets, offsets[start] + _BATCH_PATHS, side="right")) - 1
        stop = max(stop, start + 1)
        part = paths if stop - start == len(paths.links) else paths.select_links(slice(start, stop))
        if len(part) <= _LINK_PATHS:
            yield start, part, 0.0
        else:
            due = float(part.power.sum()) * _LINK_PATHS / len(part)
            for row in range(0, len(part), _LINK_PATHS):
                yield start, part.select(slice(row, row + _LINK_PATHS)), due
        start = stop


def transform(group: BandGains, frequency: np.ndarray) -> np.ndarray:
    """complex[link, frequency]: the response of one group from `band_gains`."""
    delay, offsets = group.paths.delay, group.paths.offsets
    gains, weights = np.ascontiguousarray(group.gains), np.ascontiguousarray(group.weights)
    response = np.zeros((len(offsets) - 1, len(frequency)), dtype=complex)
    terms = len(delay) * len(frequency) / max(len(response), 1)

    def directly(start: int, stop: int) -> None:
        scratch = np.empty((2, np.diff(offsets[start : stop + 1]).max(initial=0)))
        ranges, rows = offsets[start : stop + 1], response[start:stop]
        _direct_sum(delay, gains.view(float), ranges, frequency, weights, scratch, rows)

    def by_fft(start: int, stop: int) -> None:
        import finufft

        even = is_even(frequency, within=1e-8)
        middle = frequency[len(frequency) // 2]
        step = (frequency[-1] - frequency[0]) / (len(frequency) - 1)
        kind, modes = (1, (len(frequency),)) if even else (3, 1)
        plan = finufft.Plan(kind, modes, len(gains), isign=-1, **_NUFFT)
        for link in range(start, stop):
            rows = slice(offsets[link], offsets[link + 1])
            if rows.stop > rows.start:
                if even:
                    plan.setpts(2 * np.pi * (delay[rows] * step % 1))
                else:
                    plan.setpts(delay[rows], s=2 * np.pi * (frequency - middle))
                sums = plan.execute(gains[:, rows] * np.exp(-2j * np.pi * middle * delay[rows]))
                response[link] = np.sum(weights * sums, axis=0)

    few = len(frequency) <= _FEW_FREQUENCIES or terms <= _FEW_TERMS
    in_parallel(directly if few else by_fft, len(response), grain=int(5e6 / (terms + 1)))
    return response


@reduction
def _sum_at(gains: np.ndarray, cosine: np.ndarray, sine: np.ndarray) -> complex:
    real = imag = 0.0
    for i in range(len(gains) // 2):
        real += gains[2 * i] * cosine[i] + gains[2 * i + 1] * sine[i]
        imag += gains[2 * i + 1] * cosine[i] - gains[2 * i] * sine[i]
    return complex(real, imag)


@kernel
def _direct_sum(
    delay: np.ndarray,
    gains: np.ndarray,
    offsets: np.ndarray,
    frequency: np.ndarray,
    weights: np.ndarray,
    scratch: np.ndarray,
    response: np.ndarray,
) -> None:
    cosine, sine = scratch[0], scratch[1]
    for link in range(len(response)):
        start, stop = offsets[link], offsets[link + 1]
        delays = delay[start:stop]
        for k in range(len(frequency)):
            for i in range(len(delays)):
                phasor = turn(2 * np.pi * frequency[k] * delays[i])
                cosine[i], sine[i] = phasor.real, phasor.imag
            for node in range(len(gains)):
                if weights[node, k] != 0:
                    total = _sum_at(gains[node, 2 * start : 2 * stop], cosine, sine)
                    response[link, k] += weights[node, k] * total
