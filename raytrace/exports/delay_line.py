"""A channel as a tapped delay line, and IQ samples sent through it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths, baseband_gains
from raytrace.channel.profile import impulse_response, is_even
from raytrace.results.table import Table

#: Links × taps, or links × samples of output: 1.6 GB.
MAX_VALUES = 100_000_000
#: A path between two samples is spread over this many taps to each side, by a sinc under a
#: Kaiser window. Its response is then right to 2e-4 within ±0.4 of the sample rate.
HALF_WIDTH = 16
_KAISER_BETA = 8.5
_PATHS_AT_ONCE = 20_000
_FLAT_BAND = 0.4


@dataclass(frozen=True, eq=False)
class DelayLine:
    """Complex baseband `taps[link, k]`, at the delays (`first_lag` + k) / `sample_rate`."""

    taps: np.ndarray
    first_lag: int
    sample_rate: float
    links: Links

    @property
    def lags(self) -> np.ndarray:
        """Each tap's delay in samples."""
        return self.first_lag + np.arange(self.taps.shape[1])

    def table(self) -> Table:
        """One row for each tap of each link."""
        links, count = self.taps.shape
        return {
            "transmitter": np.repeat(self.links.transmitter, count),
            "receiver": np.repeat(self.links.receiver, count),
            "lag": np.tile(self.lags, links),
            "delay_ns": np.tile(self.lags * 1e9 / self.sample_rate, links),
            "tap": self.taps.ravel(),
        }


def delay_line(paths: Paths, sample_rate: float) -> DelayLine:
    """h[l] = Σ a·sinc(l − rate·delay) over the baseband gains a, with the sinc windowed.

    Tse and Viswanath, Fundamentals of Wireless Communication, eq. 2.34. Delays stay absolute.
    """
    from scipy.special import i0

    _check_rate(sample_rate)
    position = paths.delay * sample_rate
    earliest, latest = (position.min(), position.max()) if len(paths) else (0.0, 0.0)
    _check_size(len(paths.links), max(latest, 0) - min(earliest, 0) + 2 * HALF_WIDTH, "taps")
    first = math.floor(earliest) - HALF_WIDTH + 1
    taps = np.zeros((len(paths.links), math.floor(latest) + HALF_WIDTH + 1 - first), complex)
    gains, around = baseband_gains(paths), np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1)
    for start in range(0, len(paths), _PATHS_AT_ONCE):
        rows = slice(start, start + _PATHS_AT_ONCE)
        lags = np.floor(position[rows, None]).astype(np.int64) + around
        offset = lags - position[rows, None]
        window = i0(_KAISER_BETA * np.sqrt(1 - (offset / HALF_WIDTH) ** 2)) / i0(_KAISER_BETA)
        places = paths.link[rows, None] * taps.shape[1] + lags - first
        shares = gains[rows, None] * (np.sinc(offset) * window)
        np.add.at(taps.reshape(-1), places.ravel(), shares.ravel())
    return DelayLine(taps, first, float(sample_rate), paths.links)


def apply_channel(
    channel: Paths | Channel, samples: ArrayLike, *, sample_rate: float
) -> np.ndarray:
    """What each link receives when complex baseband `samples` are sent at `sample_rate` (Hz).

    Gives complex[link, sample], on the same clock as the input and longer by the latest echo.
    Samples with the axes (transmit port, sample) give complex[link, receive port, sample].
    The carrier is the frequency of the paths, or the middle of a sweep. No noise is added.
    `channel` is Paths or a Channel.
    """
    from scipy.signal import oaconvolve

    if not isinstance(channel, Paths | Channel):
        raise TypeError(f"the channel must be Paths or a Channel, not {type(channel).__name__}")
    sent = np.asarray(samples, dtype=complex)
    ports = (1, 1) if isinstance(channel, Paths) else channel.response.shape[1:3]
    if not (sent.shape[:-1] == ports[1:] or (sent.ndim == 1 and ports == (1, 1))):
        raise ValueError(
            f"samples must have the shape ({ports[1]}, n), one row for each transmit port, or "
            f"(n,) with one port at each end; not {sent.shape}"
        )
    if not sent.size or not np.isfinite(sent).all():
        raise ValueError("give at least one sample, and only finite ones")
    _check_rate(sample_rate)
    paths = channel if isinstance(channel, Paths) else _sweep_as_paths(channel, sample_rate)
    line = delay_line(paths, sample_rate)
    length = sent.shape[-1] + max(int(line.lags[-1]), 0)
    _check_size(len(paths.links), length, "samples")
    received = np.zeros((len(channel.links), ports[0], length), complex)
    taps = line.taps.reshape(len(channel.links), *ports, line.taps.shape[1])
    start = max(line.first_lag, 0)
    for port, row in enumerate(np.atleast_2d(sent) if taps.size else ()):
        echoes = oaconvolve(taps[:, :, port], row[None, None], axes=2)
        echoes = echoes[..., start - line.first_lag :]
        received[..., start : start + echoes.shape[-1]] += echoes
    return received if sent.ndim == 2 else received[:, 0]


def _sweep_as_paths(channel: Channel, sample_rate: float) -> Paths:
    """Baseband taps that give the middle of the sweep back, as one link for each pair of ports."""
    frequency = np.asarray(channel.frequency, dtype=float)
    if len(frequency) < 3 or not is_even(frequency):
        raise ValueError("samples can only be sent through a sweep with even frequency steps")
    span = float(np.ptp(frequency))
    if sample_rate > span * (1 + 1e-9):
        raise ValueError(
            f"the sweep is {span / 1e6:g} MHz wide, too narrow for {sample_rate / 1e6:g} million "
            "samples a second; lower the sample rate"
        )
    # Sharp band edges would ring for longer than the sweep's period.
    flat = _FLAT_BAND * sample_rate
    beyond = np.clip((np.abs(frequency - frequency.mean()) - flat) / (span / 2 - flat), 0, 1)
    tapered = replace(channel, response=channel.response * np.cos(np.pi / 2 * beyond) ** 2)
    start = -min(HALF_WIDTH / sample_rate, (len(frequency) - 1) / span / 8)
    delay, response = impulse_response(tapered, window="rectangular", oversample=1, start=start)
    gains = response.reshape(-1, len(delay)) * (len(frequency) / len(delay))
    offsets = len(delay) * np.arange(len(gains) + 1)
    return Paths(np.tile(delay, len(gains)), gains.ravel(), offsets=offsets)


def _check_rate(sample_rate: float) -> None:
    if not 0 < sample_rate < math.inf:
        raise ValueError(f"the sample rate must be a positive frequency, not {sample_rate:g} Hz")


def _check_size(links: int, each: float, what: str) -> None:
    if not max(links, 1) * each <= MAX_VALUES:
        raise ValueError(
            f"{links} links of {each:.3g} {what} are more than {MAX_VALUES} values; "
            f"take fewer links or fewer {what}"
        )
