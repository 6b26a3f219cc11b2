"""The profile that paths give on average over their phases, on a measurement's own delay axis."""

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.channel.profile import power_delay_profile
from raytrace.measurement.observed import Observed

_EARLIEST = 0.1  # a common delay is sought from this share of the axis before zero


class DelayAxis:
    """A measured profile's axis, and the pulse that one path makes on it."""

    def __init__(self, observed: Observed) -> None:
        channel, profile = observed.source, observed.profile
        assert isinstance(channel, Channel) and profile is not None
        self.start, self.step, self.size = profile.delay[0], profile.step, len(profile.delay)
        self.period, self.pulse_width = profile.period, profile.pulse_width
        at = int(np.searchsorted(profile.delay, 0))
        one = np.exp(-2j * np.pi * channel.frequency * profile.delay[at])[None, None, None]
        lone = Channel(one, channel.frequency, Links.numbered(1))
        self.pulse = np.roll(power_delay_profile(lone, window=observed.window).power[0], -at)

    def deposit(self, paths: Paths, delay: float, *weights: np.ndarray) -> list[np.ndarray]:
        """Each path's weight, shared between the two samples about its delay plus `delay`."""
        place = (paths.delay + (delay - self.start)) / self.step
        below = np.floor(place)
        share = place - below
        first = paths.link * (self.size + 1) + below.astype(np.int64) % self.size
        inside = 1.0 if self.period else (place >= 0) & (place < self.size - 1)
        cells = len(paths.links) * (self.size + 1)
        sums = []
        for weight in weights:
            late = weight * inside * share
            total = np.bincount(first, weight * inside - late, cells).astype(float)
            total[1:] += np.bincount(first, late, cells)[:-1]
            total = total.reshape(-1, self.size + 1)
            total[:, 0] += total[:, -1]
            sums.append(total[:, :-1])
        return sums

    def blurred(self, values: np.ndarray, kernel: np.ndarray) -> np.ndarray:
        """Circular convolution along delay."""
        return np.maximum(np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(kernel), self.size), 0)

    def profile(self, paths: Paths, delay: float = 0.0) -> np.ndarray:
        return self.blurred(self.deposit(paths, delay, paths.power)[0], self.pulse)

    def likeness(self, measured: np.ndarray, paths: Paths) -> np.ndarray:
        """For each shift in samples, how well the paths' peaks meet the measured ones.

        Amplitudes are correlated, not powers, so that echoes count beside the direct path.
        """

        def peaks(power: np.ndarray) -> np.ndarray:
            amplitude = np.sqrt(power)
            return np.fft.rfft(
                amplitude / np.maximum(np.linalg.norm(amplitude, axis=1), 1e-150)[:, None]
            )

        spectrum = peaks(measured) * peaks(self.profile(paths)).conj()
        return np.fft.irfft(spectrum.sum(axis=0), self.size)

    def best_delay(self, likeness: np.ndarray) -> float:
        """The delay (s) that the measurement has over the paths, as from a cable."""
        best = int(np.argmax(likeness))
        before, top, after = likeness.take([best - 1, best, best + 1], mode="wrap")
        shift = best + 0.5 * (after - before) / max(2 * top - before - after, 1e-300)
        return float(
            ((shift + _EARLIEST * self.size) % self.size - _EARLIEST * self.size) * self.step
        )
