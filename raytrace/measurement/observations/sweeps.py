"""An analyser's sweeps, with phase or without, and short lists of taps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels
from raytrace.measurement import agreement
from raytrace.measurement.observations.observation import DRAWS, Gains, Observation
from raytrace.measurement.profiles.cells import Smoother, band_power
from raytrace.measurement.profiles.expected import DelayAxis, explain_peaks
from raytrace.measurement.profiles.imitation import imitations
from raytrace.measurement.profiles.observed import Observed, part_of
from raytrace.measurement.profiles.overlay import Overlay, first_arrivals
from raytrace.measurement.simulator import Simulator
from raytrace.metrics.delay import path_gain_db
from raytrace.results.table import Table

_FEWEST_DELAYS = 64  # as 16 frequencies give


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweeps(Observation):
    """`delay` (s) is what all these sweeps have over the traced paths, as from a cable."""

    kind: ClassVar[str] = "sweep"

    observed: Observed
    delay: float = 0.0

    @property
    def has_profile(self) -> bool:
        """Whether these are whole sweeps, whose profile a simulation can imitate exactly."""
        return isinstance(self.observed.source, Channel) and self.observed.profile is not None

    def take(self, rows: np.ndarray) -> Self:
        return replace(super().take(rows), observed=part_of(self.observed, rows))

    def aligned(self, simulator: Simulator) -> Self:
        if not self.has_profile:
            return self
        axis, profile = DelayAxis.of_sweeps(self.observed), self.observed.profile
        assert profile is not None
        chunks = simulator.paths(self.links)
        likeness = sum(
            axis.likeness(profile.power[rows], paths).sum(axis=0) for rows, paths in chunks
        )
        return replace(self, delay=axis.best_delay(np.asarray(likeness)))

    def beside(self, simulator: Simulator, draws: int = DRAWS) -> Table:
        random, tables = np.random.default_rng(simulator.seed), []
        quantities = [*agreement.QUANTITIES, agreement.MEAN_DELAY]
        if not self.observed.has_delays:
            quantities[-1] = agreement.ENVELOPE
        for rows, paths in simulator.paths(self.links):
            measured = part_of(self.observed, rows)
            imitated = imitations(
                simulator.scene,
                self._passed(paths),
                measured,
                uncertainty=simulator.uncertainty,
                draws=draws if simulator.uncertainty else 1,
                open_area=simulator.open_area,
                random=random,
            )
            metrics = measured.metrics()
            tables.append(
                agreement.side_by_side(metrics, (one.metrics() for one in imitated), quantities)
                | {name: metrics[name] for name in ("threshold_db", "noise_floor_db")}
            )
        return agreement.stacked(tables)

    def overlay(self, simulator: Simulator) -> Overlay | None:
        if not self.has_profile:
            return None
        axis, simulated, first = DelayAxis.of_sweeps(self.observed), [], []
        for _, paths in simulator.paths(self.links):
            passed = self._passed(paths)
            power = (
                band_power(simulator.scene, passed, self.observed)
                * simulator.link_gains(paths)[passed.link]
            )
            simulated.append(axis.blurred(axis.deposit(passed, self.delay, power)[0], axis.pulse))
            first.append(first_arrivals(paths))
        shift = np.full(len(self.links), self.delay)
        return Overlay(
            self.observed, np.concatenate(simulated), shift, np.concatenate(first), axis.pulse_width
        )

    def peaks(self, simulator: Simulator, offset_db: np.ndarray) -> Table:
        """Each peak with its path; matched with the offsets, else a cable would hide them all."""
        axis = DelayAxis.of_sweeps(self.observed)
        return agreement.stacked(
            [
                explain_peaks(
                    part_of(self.observed, rows),
                    paths,
                    axis,
                    room=simulator.scene.room,
                    delay=self.delay,
                    gain=simulator.link_gains(paths) * 10 ** (np.nan_to_num(offset_db[rows]) / 10),
                    uncertainty=simulator.uncertainty,
                )
                for rows, paths in simulator.paths(self.links)
            ]
        )

    def gains(self) -> Gains:
        """Without the noise, and weighted by the window as the profile is."""
        profile = self.observed.profile
        if profile is None:
            return Gains.heard(path_gain_db(self.observed.source))
        power = profile.power.sum(axis=1) * profile.step / profile.pulse_width
        return Gains.heard(decibels(np.maximum(power - self.observed.noise_power(), 0.05 * power)))

    def smoother(self, simulator: Simulator, exact_heights: bool) -> Smoother | None:
        profile = self.observed.profile
        if profile is None or len(profile.delay) < _FEWEST_DELAYS:
            return None
        axis, shift = DelayAxis.of_sweeps(self.observed), np.full(len(self.links), self.delay)
        return Smoother(
            self.observed, axis, self.links, shift, simulator.uncertainty, exact_heights
        )

    def predict(self, simulator: Simulator, smoother: Smoother | None) -> list[np.ndarray]:
        if smoother is not None:
            return smoother.predicted(simulator)
        sums = [
            np.bincount(
                paths.link, band_power(simulator.scene, paths, self.observed), len(paths.links)
            )
            * simulator.link_gains(paths)
            for _, paths in simulator.paths(self.links)
        ]
        return [np.concatenate(sums)]

    def _passed(self, paths: Paths) -> Paths:
        gate = self.observed.gate
        return (
            paths if gate is None else paths.select(self.observed.passes(paths.delay + self.delay))
        )


def sweep_summary(observations: Sequence[Observation]) -> dict[str, object]:
    """The windows of whole sweeps, and the common delay of the largest set-up."""
    whole = [one for one in observations if isinstance(one, Sweeps) and one.has_profile]
    largest = max(whole, key=lambda one: len(one.links), default=None)
    return {
        "delay_offset_ns": largest and largest.delay * 1e9,
        "window": ", ".join(sorted({one.observed.window for one in whole})) or None,
    }
