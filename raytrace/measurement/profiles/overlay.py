"""Measured profiles beside their simulated local means, and the tail of their average."""

from dataclasses import dataclass

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, decibels
from raytrace.measurement.campaign.gate import Gate
from raytrace.measurement.profiles.observed import Observed
from raytrace.results.table import Table, select_rows

_MOST_SAMPLES = 2000  # of an average profile
_TAIL_DEPTH_DB = 25.0
_TAIL_BINS = 6


def first_arrivals(paths: Paths) -> np.ndarray:
    """Each link's earliest delay (s); that of the straight line if it has no path."""
    first = np.full(len(paths.links), np.inf)
    np.minimum.at(first, paths.link, paths.delay)
    return np.where(np.isfinite(first), first, paths.links.distance / SPEED_OF_LIGHT)


@dataclass(frozen=True, eq=False)
class Overlay:
    """`simulated[row, sample]` lies on the measured axis, which is ahead of the scene's by `shift`.

    `first` is each row's first arrival in the scene. All times are in seconds.
    """

    observed: Observed
    simulated: np.ndarray
    shift: np.ndarray
    first: np.ndarray
    pulse_width: float
    is_relative: bool = False

    @property
    def profile(self) -> Profile:
        assert self.observed.profile is not None
        return self.observed.profile

    def curves(self, row: int, offset_db: float) -> Table:
        """One row's profiles over the scene's delays, both with the measured noise."""
        profile, passed = self.profile, self.observed.passed
        noise = np.nan_to_num(self.observed.floor[row]) * passed
        time = profile.delay - self.shift[row]
        if profile.period:
            start = self.first[row] - 0.05 * profile.period
            time = (time - start) % profile.period + start
        table = {
            "receiver": np.repeat(profile.links.receiver[row : row + 1], len(time)),
            "delay_ns": time * 1e9,
            "measured_power_db": decibels(profile.power[row]),
            "simulated_power_db": decibels(self.simulated[row] * 10 ** (offset_db / 10) + noise),
        }
        return select_rows(table, np.argsort(time))

    def after_first(self, row: int, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Measured less noise, and simulated, at delays after the first arrival; NaN if unseen."""
        profile, time = self.profile, excess + self.first[row] + self.shift[row]
        seen = self.observed.passes(time)
        if not profile.period:
            seen &= (time >= profile.delay[0]) & (time <= profile.delay[-1])
        both = profile.power[row] - np.nan_to_num(self.observed.floor[row]), self.simulated[row]
        measured, simulated = (
            np.where(seen, np.interp(time, profile.delay, power, period=profile.period), np.nan)
            for power in both
        )
        return measured, simulated

    def excess_delays(self) -> np.ndarray:
        profile = self.profile
        reach = (
            0.9 * profile.period
            if profile.period
            else profile.delay[-1] - (self.first + self.shift).min()
        )
        step = max(profile.step, min(reach / _MOST_SAMPLES, self.pulse_width / 2))
        return np.arange(-round(3 * self.pulse_width / step), max(reach / step, 2)) * step

    def average(self, tail: Gate | None) -> tuple[Table, dict[str, float | None]]:
        """The mean of the normalized profiles, and the decay of its `tail` of excess delays (s)."""
        excess, rows = self.excess_delays(), range(len(self.first))
        sums, counts, gaps, noise = np.zeros((2, len(excess))), np.zeros(len(excess)), [], []
        for row in rows:
            both = np.array(self.after_first(row, excess))
            energy = np.nansum(both, axis=1)
            if (energy > 0).all():
                sums += np.nan_to_num(both) / energy[:, None]
                counts += np.isfinite(both[0])
                gaps.append(10 * np.log10(energy[0] / energy[1]))
                noise.append(np.nan_to_num(self.observed.floor[row]) / energy[0])
        if not gaps:
            return {}, {}
        both = sums / np.where(counts >= len(gaps) / 2, counts, np.nan)
        measured, simulated = decibels(both)
        start, stop = tail or self._tail(excess, measured, float(np.mean(noise) / len(gaps) ** 0.5))
        table = {
            "excess_delay_ns": excess * 1e9,
            "measured_power_db": measured,
            "simulated_power_db": simulated,
        }
        inside = np.flatnonzero((excess >= start) & (excess <= stop) & np.isfinite(both[0]))
        if len(inside) < _TAIL_BINS:
            return table, {}
        # Powers are averaged first, as a line through decibels would pass under sparse echoes.
        bins = np.array_split(inside, _TAIL_BINS)
        levels = decibels(np.array([both[:, rows].mean(axis=1) for rows in bins]))
        delays, lit = (
            np.array([excess[rows].mean() for rows in bins]),
            np.isfinite(levels).all(axis=1),
        )
        if lit.sum() < 3:
            return table, {}
        slopes = np.polyfit(delays[lit] * 1e9, levels[lit], 1)[0]
        decay = np.where(slopes < 0, -10 / np.log(10) / np.minimum(slopes, -1e-30), np.nan)
        gap = float(np.mean(levels[lit] @ [1, -1]) + np.mean(gaps))
        return table, {
            "tail_start_ns": start * 1e9,
            "tail_stop_ns": min(stop, float(excess[inside[-1]] + excess[1] - excess[0])) * 1e9,
            "measured_decay_time_ns": float(decay[0]),
            "simulated_decay_time_ns": float(decay[1]),
            "decay_time_error_percent": float(100 * (decay[1] / decay[0] - 1)),
            "tail_offset_db": None if self.is_relative else gap,
        }

    def _tail(self, excess: np.ndarray, measured: np.ndarray, noise: float) -> Gate:
        """From past the peak until the measured average has fallen 25 dB more, or into noise."""
        start = float(excess[np.nanargmax(measured)] + max(3 * self.pulse_width, 5e-9))
        width = max(round(max(4 * self.pulse_width, 10e-9) / (excess[1] - excess[0])), 1)
        late = np.nan_to_num(10 ** (measured[excess >= start] / 10))
        if len(late) <= width:
            return start, start
        smooth = np.convolve(late, np.ones(width) / width, "valid")
        above = np.flatnonzero(smooth > max(smooth.max() * 10 ** (-_TAIL_DEPTH_DB / 10), 2 * noise))
        gaps = np.flatnonzero(np.diff(above) > 2 * width)
        last = above[gaps[0] if len(gaps) else -1] if len(above) else 0
        return start, float(excess[excess >= start][last + width // 2])
