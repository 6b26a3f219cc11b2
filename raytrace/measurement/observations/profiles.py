"""Power profiles and impulse responses that an instrument stored, such as a UWB chip's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, decibels
from raytrace.measurement import agreement
from raytrace.measurement.observations.observation import DRAWS, Gains, Observation
from raytrace.measurement.profiles.cells import Smoother
from raytrace.measurement.profiles.expected import DelayAxis, summit
from raytrace.measurement.profiles.imitation import displaced
from raytrace.measurement.profiles.noise import first_paths
from raytrace.measurement.profiles.observed import Observed, observe, part_of
from raytrace.measurement.profiles.overlay import Overlay, first_arrivals
from raytrace.measurement.profiles.pulse import SounderPulse
from raytrace.measurement.simulator import Simulator
from raytrace.results.table import Table

_FIRST_PATH_DB = 20.0  # the first path is the first to come this near to the strongest
_HIGHEST_GAIN_DB = -10.0  # no link indoors has more, so the scale must be the instrument's own
_FINE = 4  # places for a path between two samples


@dataclass(frozen=True, eq=False, kw_only=True)
class Profiles(Observation):
    """`shift` (s) is each profile's delay over the scene's. `is_relative` levels give no gain."""

    kind: ClassVar[str] = "profile"

    observed: Observed
    pulse: SounderPulse
    is_relative: bool
    shift: np.ndarray

    @classmethod
    def of(cls, observed: Observed, pulse: SounderPulse, keep_levels: bool, **rows: Any) -> Self:
        """`keep_levels` even where they look relative, unless each profile was normalized."""
        assert observed.profile is not None
        peaks = decibels(observed.profile.power.max(axis=1))
        is_normalized = np.abs(peaks).max() < 0.01 or (
            len(peaks) > 2 and np.ptp(peaks) < 0.01 and peaks[0] > _HIGHEST_GAIN_DB
        )
        is_relative = is_normalized or (not keep_levels and peaks.max() > _HIGHEST_GAIN_DB)
        margin = math.ceil(4 * pulse.width / observed.profile.step)
        return cls(
            observed=_padded(observed, margin),
            pulse=pulse,
            is_relative=bool(is_relative),
            shift=np.zeros(len(peaks)),
            **rows,
        )

    @property
    def notes(self) -> list[str]:
        notes = [
            "Stored profiles were aligned with the simulation on their first path, the first "
            f"within {_FIRST_PATH_DB:g} dB of the strongest, and their noise floor was subtracted. "
            + self.pulse.note
        ]
        if self.is_relative:
            notes.append("The profiles' levels are relative, so only their shapes were compared.")
        return notes

    @property
    def profile(self) -> Profile:
        assert self.observed.profile is not None
        return self.observed.profile

    def take(self, rows: np.ndarray) -> Self:
        return replace(
            super().take(rows), observed=part_of(self.observed, rows), shift=self.shift[rows]
        )

    def aligned(self, simulator: Simulator) -> Self:
        """The rows of an angle scan share a clock, and a beam may miss the first path."""
        axis, observed = self._axis(), self.observed
        simulated, earliest = [], []
        lead = axis.start + (axis.size // 8) * axis.step
        for _, paths in simulator.paths(self.links):
            earliest.append(first_arrivals(paths))
            simulated.append(axis.profile(paths, lead - earliest[-1]))
        first, expected = np.concatenate(earliest), np.concatenate(simulated)
        power = (observed.ungated or self.profile).power
        if observed.gate and axis.start > -20e-9:  # leakage comes sooner than any path could
            power = np.where((first >= observed.gate[0])[:, None], self.profile.power, power)
        shift = np.zeros(len(first))
        for rows in self._clocks():
            moves = np.rint((first[rows] - first[rows].min()) / axis.step).astype(int)
            total = sum(map(np.roll, expected[rows], moves))
            depth = min(_FIRST_PATH_DB, observed.usable[rows].max())
            lag = _lag(axis, power[rows].sum(axis=0), np.asarray(total), depth)
            shift[rows] = lead - first[rows].min() + lag * axis.step
        return replace(self, shift=shift)

    def beside(self, simulator: Simulator, draws: int = DRAWS) -> Table:
        random, tables = np.random.default_rng(simulator.seed), []
        quantities = [*agreement.QUANTITIES, agreement.MEAN_DELAY]
        for rows, paths in simulator.paths(self.links):
            part = part_of(self.observed, rows)
            figures = _figures_of(part)
            power = self.profile.power[rows]
            measured = figures(np.maximum(power - np.nan_to_num(part.floor)[:, None], 0))
            measured[agreement.GAIN] = self.gains().level[rows]
            places = displaced(
                paths, simulator.uncertainty, draws if simulator.uncertainty else 1, random
            )
            drawn = (figures(self._seen(paths, *moved, self.shift[rows])) for moved in places)
            tables.append(
                agreement.side_by_side(measured, drawn, quantities)
                | {
                    "threshold_db": np.where(np.isinf(part.threshold), np.nan, part.threshold),
                    "noise_floor_db": decibels(part.floor),
                }
            )
        return agreement.stacked(tables)

    def overlay(self, simulator: Simulator) -> Overlay:
        axis, simulated, first = self._axis(), [], []
        for rows, paths in simulator.paths(self.links):
            simulated.append(axis.profile(paths, self.shift[rows]) * self.observed.passed)
            first.append(first_arrivals(paths))
        power = np.concatenate(simulated)
        if self.is_relative:
            power *= (self._energy() / np.maximum(power.sum(axis=1), 1e-300))[:, None]
        return Overlay(
            self.observed,
            power,
            self.shift,
            np.concatenate(first),
            axis.pulse_width,
            self.is_relative,
        )

    def gains(self) -> Gains:
        return Gains.heard(decibels(self._energy() * (not self.is_relative)))

    def smoother(self, simulator: Simulator, exact_heights: bool) -> Smoother:
        return Smoother(
            self.observed,
            self._axis(),
            self.links,
            self.shift,
            simulator.uncertainty,
            exact_heights,
        )

    def _energy(self) -> np.ndarray:
        power = self.profile.power.sum(axis=1)
        return np.maximum(power - self.observed.noise_power(), 0.05 * power)

    def _axis(self) -> DelayAxis:
        power = self.pulse.sampled(len(self.profile.delay), self.profile.step) ** 2
        return DelayAxis(
            self.profile, power / power.sum(), self.profile.step * power.sum() / power.max()
        )

    def _clocks(self) -> list[np.ndarray]:
        """The rows that were timed together."""
        clocks: dict[object, list[int]] = {}
        for row, entry in enumerate(self.entries):
            is_turned = np.isfinite([entry.orientation, entry.transmitter_orientation]).any()
            clocks.setdefault((entry.site, entry.polarization) if is_turned else row, []).append(
                row
            )
        return list(map(np.array, clocks.values()))

    def _seen(
        self, paths: Paths, delay: np.ndarray, scale: np.ndarray, shift: np.ndarray
    ) -> np.ndarray:
        """The power that the instrument would store of these paths, fading and all."""
        profile, count = self.profile, len(paths.links)
        size, step = _FINE * len(profile.delay), profile.step / _FINE
        place = np.rint((delay + shift[paths.link] - profile.delay[0]) / step).astype(np.int64)
        field = paths.gain * scale * np.exp(-2j * np.pi * (paths.frequency or 0) * delay)
        field = field * (bool(profile.period) | ((place >= 0) & (place < size)))
        cell = paths.link * size + place % size
        taps = np.bincount(cell, field.real, count * size) + 1j * np.bincount(
            cell, field.imag, count * size
        )
        pulse = self.pulse.sampled(size, step)
        response = np.fft.ifft(np.fft.fft(taps.reshape(count, size)) * np.fft.fft(pulse))[
            :, ::_FINE
        ]
        return np.abs(response) ** 2 * self.observed.passed * _FINE / np.sum(pulse**2)


def _figures_of(observed: Observed) -> Callable[[np.ndarray], Table]:
    """The metrics of any powers on these profiles' axis, cut where these are cut."""
    profile = observed.profile
    assert profile is not None

    def figures(power: np.ndarray) -> Table:
        return observe(
            replace(profile, power=power),
            window=observed.window,
            threshold=observed.threshold,
            time_limit=observed.time_limit,
            is_noisy=False,
        ).metrics()

    return figures


def _lag(axis: DelayAxis, measured: np.ndarray, simulated: np.ndarray, depth: float) -> float:
    """In samples: that of the leading edges, refined within a pulse by the peaks' likeness."""
    if not simulated.any():
        return 0.0
    roll = axis.size // 2 - int(np.argmax(measured)) if axis.period else 0
    both = np.array([np.roll(measured, roll), simulated])
    edges = first_paths(both, both.max(axis=1) * 10 ** (-depth / 10))
    spectrum = np.fft.rfft(np.sqrt(both[0])) * np.fft.rfft(np.sqrt(both[1])).conj()
    likeness, lag = np.fft.irfft(spectrum, axis.size), edges[0] - edges[1]
    reach = math.ceil(0.5 * axis.pulse_width / axis.step)
    near = round(lag) + np.arange(-reach, reach + 1)
    best = int(near[np.argmax(likeness.take(near, mode="wrap"))])
    is_peak = (
        likeness.take(best, mode="wrap") >= likeness.take([best - 1, best + 1], mode="wrap").max()
    )
    return float(summit(likeness, best) if is_peak else lag) - roll


def _padded(observed: Observed, samples: int) -> Observed:
    """With room at both ends for the flanks of a pulse; the gate leaves that room out."""
    profile, whole = observed.profile, observed.ungated
    assert profile is not None and whole is not None
    if profile.period:
        return observed
    delay = profile.delay[0] + profile.step * np.arange(-samples, len(profile.delay) + samples)
    start, stop = observed.gate or (-math.inf, math.inf)
    gate = (
        max(start, profile.delay[0] - profile.step / 2),
        min(stop, profile.delay[-1] + profile.step / 2),
    )
    profile, whole = (
        replace(one, delay=delay, power=np.pad(one.power, ((0, 0), (samples, samples))))
        for one in (profile, whole)
    )
    return replace(observed, source=profile, profile=profile, ungated=whole, gate=gate)
