"""Impulse responses and power delay profiles, as a network analyser shows them."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.channel import Channel
from raytrace.channel.display import Displayed
from raytrace.channel.links import Links
from raytrace.channel.sounder import MIN_POINTS
from raytrace.channel.windows import DEFAULT_WINDOW, window_weights

MAX_OVERSAMPLE = 64
# An axis that was printed with few digits is still even.
_EVEN_TO = 0.02
# On an uneven axis, a step of this many times its neighbours is a gap between two bands.
_GAP = 20.0
# Past this many samples, an uneven sweep's strongest peak is sought over a shorter axis.
_SEARCHED_SAMPLES = 1 << 18


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Displayed):
    """Power against delay: `power[link, sample]` on the even axis `delay` (s).

    A lone path peaks at its |gain|². `pulse_width` (s) is that pulse's energy over its peak,
    or 0 when each sample is a tap of its own. With a `period` (s), the axis wraps round.
    `sidelobes[k]` bounds a lone path's sidelobes k samples before its peak, as a share of that.
    `causal` is the sweep's.
    `links` names each row.
    """

    delay: np.ndarray
    power: np.ndarray
    links: Links
    _: KW_ONLY
    period: float | None = None
    pulse_width: float = 0.0
    sidelobes: np.ndarray | None = None
    causal: bool = False

    def __post_init__(self) -> None:
        delay = np.asarray(self.delay, dtype=float)
        power = np.ascontiguousarray(np.atleast_2d(self.power), dtype=float)
        if delay.ndim != 1 or len(delay) < 2 or power.shape != (len(self.links), len(delay)):
            raise ValueError("a profile needs two delays or more, and a row of powers a link")
        if not delay[-1] > delay[0] or not is_even(delay):
            raise ValueError("a profile's delays must rise in even steps")
        object.__setattr__(self, "delay", delay)
        object.__setattr__(self, "power", power)

    @property
    def step(self) -> float:
        """The time between two samples, in s."""
        return float(self.delay[-1] - self.delay[0]) / (len(self.delay) - 1)

    @property
    def power_db(self) -> NDArray[np.float64]:
        """The power in dB; NaN where there is none."""
        return decibels(self.power)


def decibels(power: NDArray[np.float64]) -> NDArray[np.float64]:
    """10 log10 of a power; NaN where it is zero or infinite."""
    return 10 * np.log10(np.where((power > 0) & (power < np.inf), power, np.nan))


def is_even(axis: NDArray[np.float64], within: float = _EVEN_TO) -> bool:
    """Whether each point lies within a share of a step from its place on an even axis."""
    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    return bool(np.abs(axis - even).max() <= within * abs(step))


def impulse_response(
    channel: Channel,
    *,
    window: str = DEFAULT_WINDOW,
    oversample: int = 4,
    start: float | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Delays (s) and the baseband response[link, receive port, transmit port, delay].

    h(t) = Σ w·H(f)·exp(j2π(f − fc)t) / Σ w, with fc the middle of the sweep. The axis begins at
    `start`, or else at zero, and has at least `oversample` samples for each point of the sweep.
    `channel` holds H(f). `window` names the weights w: rectangular, hann, kaiser[:beta],
    blackman-harris or cosine. `start` is in s.
    """
    frequency = _checked_axis(channel, oversample)
    weights = _weights(frequency, window)
    centre = (frequency[0] + frequency[-1]) / 2
    if not is_even(frequency):
        return _uneven_transform(channel.response * weights, frequency - centre, oversample, start)
    half = centre - frequency[0]
    offset, step = np.linspace(-half, half, len(frequency), retstep=True)
    size = fast_size(oversample * len(frequency))
    since_start = np.arange(size) / (size * step)
    shifted = channel.response * (weights * np.exp(2j * np.pi * offset * (start or 0.0)))
    response = np.fft.ifft(shifted, size, norm="forward")
    response *= np.exp(2j * np.pi * offset[0] * since_start)
    return (start or 0.0) + since_start, response


def power_delay_profile(
    channel: Channel,
    *,
    window: str = DEFAULT_WINDOW,
    oversample: int = 4,
    start: float | None = None,
) -> Profile:
    """|h(t)|² of each link, averaged over its ports; see `impulse_response`.

    Without a `start`, the profile of an even sweep wraps round, and the metrics find its start.
    `channel`, `window`, `oversample` and `start` (s) are as there.
    """
    delay, response = impulse_response(channel, window=window, oversample=oversample, start=start)
    power = np.square(response.real)
    power += np.square(response.imag)
    power = power[:, 0, 0] if power.shape[1:3] == (1, 1) else power.mean(axis=(1, 2))
    frequency = np.asarray(channel.frequency, dtype=float)
    wraps = start is None and is_even(frequency)
    return Profile(
        delay,
        power,
        channel.links,
        period=float(len(delay) * (delay[1] - delay[0])) if wraps else None,
        pulse_width=float(np.sum(_weights(frequency, window) ** 2 / _shares(frequency))),
        sidelobes=_sidelobes(frequency.tobytes(), window, oversample),
        causal=channel.causal,
    )


@lru_cache(maxsize=4)
def _sidelobes(axis: bytes, window: str, oversample: int) -> NDArray[np.float64]:
    """The envelope of a lone path's sidelobes, by samples before its peak."""
    frequency = np.frombuffer(axis)
    lone = Channel(np.ones((1, 1, 1, len(frequency))), frequency, Links.numbered(1))
    delay, response = impulse_response(lone, window=window, oversample=max(oversample, 4))
    pulse = np.abs(response[0, 0, 0, np.argmin(np.abs(delay)) :]) ** 2
    pulse = pulse[: max(len(pulse) // 2, 2)]
    pulse[: np.argmax(np.append(np.diff(pulse) > 0, True))] = 0  # the main lobe
    envelope = np.maximum.accumulate(pulse[::-1])[::-1]
    return np.ascontiguousarray(envelope[:: max(oversample, 4) // oversample])


def clear_range(frequency: NDArray[np.float64]) -> float:
    """The stretch of delay (s) that the widest step of an uneven axis leaves unambiguous."""
    return float(1 / _steps(frequency).max())


def share_kept(channel: Channel, profile: Profile, window: str) -> NDArray[np.float64]:
    """How much of each link's windowed power its profile holds, by Parseval's theorem."""
    weights = _weights(channel.frequency, window) ** 2 / _shares(channel.frequency)
    energy = np.mean(np.abs(channel.response) ** 2, axis=(1, 2)) @ weights
    with np.errstate(all="ignore"):
        return profile.power.sum(axis=1) * profile.step / energy


def _checked_axis(channel: Channel, oversample: int) -> NDArray[np.float64]:
    frequency = np.asarray(channel.frequency, dtype=float)
    if not channel.has_phase:
        raise ValueError("a sweep without phase has no impulse response; measure the phase too")
    if len(frequency) < MIN_POINTS or not np.all(np.diff(frequency) > 0):
        raise ValueError(f"a delay profile needs {MIN_POINTS} or more rising frequencies")
    if oversample not in range(1, MAX_OVERSAMPLE + 1):
        raise ValueError(f"oversample is a whole number from 1 to {MAX_OVERSAMPLE}")
    return frequency


def _steps(frequency: NDArray[np.float64]) -> NDArray[np.float64]:
    """The steps, with each gap and each hole in an even stretch counted as a usual step."""
    steps = np.diff(frequency)
    beside = np.pad(steps, 1, mode="reflect")
    usual = np.maximum(beside[:-2], beside[2:])
    is_regular = np.minimum(beside[:-2], beside[2:]) > (1 - _EVEN_TO) * usual
    return np.where(steps > np.where(is_regular, 1.5, _GAP) * usual, usual, steps)


def _shares(frequency: NDArray[np.float64]) -> NDArray[np.float64]:
    """The bandwidth (Hz) that each point stands for."""
    if is_even(frequency):
        return np.full(len(frequency), np.ptp(frequency) / (len(frequency) - 1))
    steps = np.pad(_steps(frequency), 1, mode="edge")
    return (steps[1:] + steps[:-1]) / 2


def _weights(frequency: NDArray[np.float64], window: str) -> NDArray[np.float64]:
    weights = window_weights(window, frequency) * _shares(frequency)
    return weights / weights.sum()


def fast_size(least: int) -> int:
    """The least size from `least` up that an FFT is quick at."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27))


def _uneven_transform(
    weighted: NDArray[np.complex128],
    offset: NDArray[np.float64],
    oversample: int,
    start: float | None,
) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """The same sum on an uneven axis.

    Each path has ghosts from 1/(widest step) away, so a link keeps only a stretch that long
    around its strongest peak.
    """
    import finufft

    clear = clear_range(offset)
    first = -clear / 4 if start is None else start
    interval = 1 / (oversample * np.ptp(offset))
    size = int((1 / np.median(_steps(offset)) + clear) / interval)
    size = min(size, 8 * oversample * len(offset), max(_SEARCHED_SAMPLES, int(clear / interval)))
    delay = first + interval * np.arange(size)
    rows = (weighted * np.exp(2j * np.pi * offset * delay[size // 2])).reshape(-1, len(offset))
    angle = 2 * np.pi * offset * interval
    error = max(1e-10, 1e-15 * size)  # rounding allows no less
    response = finufft.nufft1d1(angle, np.ascontiguousarray(rows), size, eps=error, nthreads=1)
    response = response.reshape(*weighted.shape[:-1], size)
    # A ghost is spread out, so lower than its path; of equal peaks the earliest counts.
    level = np.sum(np.abs(response) ** 2, axis=(1, 2), keepdims=True) * (delay >= first / 8)
    peak = delay[np.argmax(level >= 0.9 * level.max(axis=-1, keepdims=True), axis=-1)][..., None]
    return delay, response * ((delay >= peak - clear / 4) & (delay < peak + 3 * clear / 4))
