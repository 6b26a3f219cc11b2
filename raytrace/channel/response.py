"""From paths to a frequency response: H(f) = Σ gain(f)·exp(−j2πf·delay)."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.compiled import SPEED_OF_LIGHT, kernel, reduction
from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.channel.threads import in_parallel, limited_threads, thread_count
from raytrace.channel.transform import transform
from raytrace.channel.wideband import TOLERANCE, band_gains

#: Links × frequencies in one Channel: 4 GB.
MAX_VALUES = 250_000_000
#: A link warns when this share of its power wraps round.
ALIASED_SHARE = 1e-3
_PATHS_A_TASK = 70_000


@dataclass(frozen=True, eq=False)
class Sounding:
    """A response, a bound on its gains' relative error, and each link's share of aliased power."""

    channel: Channel
    error: float
    aliased: np.ndarray


def frequency_response(
    paths: Paths, frequencies: ArrayLike, *, tolerance: float = TOLERANCE
) -> Channel:
    """The response of each link at `frequencies` (Hz), which need not be even.

    For traced paths, materials and antennas follow frequency to the relative error `tolerance`.
    Other paths keep their gains; if these are baseband taps, give frequencies from the carrier.
    `paths` are traced, generated or measured.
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

    def work(start: int, stop: int) -> float:
        error, alone = 0.0, stop - start == len(response)
        with limited_threads(thread_count() if alone else 1):
            for group in band_gains(paths, frequency, tolerance, range(start, stop)):
                own = response[group.links, 0, 0]
                own[:, group.columns] += transform(group, paths.delay, frequency)
                error = max(error, group.error)
        return error

    grain = _PATHS_A_TASK * len(response) // max(len(paths), 1)
    error = max(in_parallel(work, len(response), grain=grain))
    channel = Channel(response, frequency, paths.links, notes=paths.notes, causal=_is_causal(paths))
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
    return texts


def _is_causal(paths: Paths) -> bool:
    """Whether these are traced paths, none of which has been moved to before light."""
    filled = np.diff(paths.offsets) > 0
    if paths.provider is None or not filled.any():
        return paths.provider is not None
    shortest = np.minimum.reduceat(paths.delay, paths.offsets[:-1][filled]) * SPEED_OF_LIGHT
    return bool(np.all(shortest >= paths.links.distance[filled] * (1 - 1e-9)))


def _usual_step(frequency: np.ndarray) -> float:
    return float(np.median(np.diff(np.unique(frequency))))


def _aliased_share(paths: Paths, frequency: np.ndarray) -> np.ndarray:
    share = np.zeros(len(paths.links))
    # A few spot frequencies are no sweep.
    if len(np.unique(frequency)) >= 8 and paths.delay.max(initial=0) * _usual_step(frequency) >= 1:
        arrays = (paths.delay, paths.gain.view(float), paths.offsets)
        _fill_late_share(*arrays, 1 / _usual_step(frequency), share)
    return share


@reduction
def _late_share(delay: np.ndarray, gain: np.ndarray, late: float) -> float:
    total = beyond = 0.0
    for i in range(len(delay)):
        power = gain[2 * i] ** 2 + gain[2 * i + 1] ** 2
        total += power
        beyond += power if delay[i] >= late else 0.0
    return beyond / max(total, 1e-300)


@kernel
def _fill_late_share(
    delay: np.ndarray, gain: np.ndarray, offsets: np.ndarray, late: float, share: np.ndarray
) -> None:
    for link in range(len(share)):
        start, stop = offsets[link], offsets[link + 1]
        share[link] = _late_share(delay[start:stop], gain[2 * start : 2 * stop], late)
