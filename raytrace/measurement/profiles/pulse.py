"""The pulse that one path makes in a stored profile."""

from dataclasses import dataclass

import numpy as np

from raytrace.channel.profile import Profile
from raytrace.channel.sounder import Sounder
from raytrace.channel.windows import window_weights
from raytrace.files.errors import InputError

MAX_WIDTH = 1e-6  # s
_BAND_POINTS = 256
_REACH = 32  # in 1/span; sidelobes farther off are dropped


@dataclass(frozen=True)
class SounderPulse:
    """That of a `band`, or else a Gaussian whose power is `width` (s) wide at half its height."""

    width: float
    band: Sounder | None
    note: str

    @classmethod
    def of(cls, profile: Profile, width: float | None, band: Sounder | None) -> "SounderPulse":
        """The stated width; or the scene's band; or what the sharpest of the peaks show."""
        if width is not None:
            if not 0 < width <= min(MAX_WIDTH, np.ptp(profile.delay)):
                raise InputError(f"{width:g} s is no pulse's width", fix="give its unit, as in 2ns")
            return cls(width, None, f"The pulse is a Gaussian {width * 1e9:.3g} ns wide.")
        if band is not None and 0.3 * profile.step < 1 / band.span < 0.1 * np.ptp(profile.delay):
            return cls(2 / band.span, band, "The pulse is that of the scene's band.")
        width = float(np.quantile(list(map(_peak_width, profile.power)), 0.25)) * profile.step
        note = (
            f"The pulse is a Gaussian {width * 1e9:.3g} ns wide, as their peaks are; see --pulse."
        )
        return cls(width, None, note)

    def sampled(self, count: int, step: float) -> np.ndarray:
        """The field at `count` delays `step` (s) apart, with its peak first and wrapping round."""
        time = np.fft.fftfreq(count) * count * step
        if self.band is None:
            return np.exp(-2 * np.log(2) * (time / self.width) ** 2)
        offsets = np.linspace(-0.5, 0.5, _BAND_POINTS) * self.band.span
        weights = window_weights(self.band.window, offsets + self.band.span)
        field, near = np.zeros(count), np.abs(time) * self.band.span < _REACH
        field[near] = np.cos(2 * np.pi * np.outer(time[near], offsets)) @ weights / weights.sum()
        return field


def _peak_width(power: np.ndarray) -> float:
    """In samples: twice the strongest peak's steeper half, as echoes widen its other side."""
    top, halves = int(np.argmax(power)), []
    for flank in (power[top:], power[top::-1]):
        if at := int(np.argmax(flank < power[top] / 2)):
            halves.append(at - (power[top] / 2 - flank[at]) / (flank[at - 1] - flank[at]))
    width = 2 * min(halves, default=0.5)
    if width < 4 and 0 < top < len(power) - 1 and power[[top - 1, top + 1]].all():
        # So few samples may straddle the peak. A Gaussian through three of them does not mind.
        bend = np.log(power[top - 1 : top + 2]) @ [-1, 2, -1]
        width = min(np.sqrt(8 * np.log(2) / max(bend, 1e-9)), 4.0)
    return max(float(width), 1.0)
