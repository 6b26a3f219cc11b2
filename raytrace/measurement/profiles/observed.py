"""Sweeps as the shared channel types, and their metrics above the noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, decibels, is_even, power_delay_profile
from raytrace.channel.windows import DEFAULT_WINDOW
from raytrace.files.sweeps.sweep import Sweep
from raytrace.measurement.campaign.gate import Gate, gated, within
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import Entry
from raytrace.measurement.profiles.noise import (
    FEWEST_SAMPLES,
    cutoff_errors,
    ghost_range,
    noise_floor,
    stored_floor,
    usable_range,
)
from raytrace.metrics.columns import link_metrics
from raytrace.metrics.delay import path_gain_db
from raytrace.metrics.summary import MAX_THRESHOLD, ChannelLike, Options, has_profile
from raytrace.results.table import Table


@dataclass(frozen=True, eq=False)
class Observed:
    """Links seen through one set-up, measured or simulated. Arrays hold one value a link.

    `profile` is None without phase, and for a short list of taps. `floor` is the profile's noise
    power, `usable` the dB above that noise, and `threshold` the cut (dB; inf for none). With a
    `gate`, `source` and `profile` hold only what it passes.
    """

    source: ChannelLike
    profile: Profile | None
    window: str
    floor: np.ndarray
    usable: np.ndarray
    threshold: np.ndarray
    time_limit: float | None
    gate: Gate | None = None
    ungated: Profile | None = None

    @property
    def options(self) -> Options:
        return Options(threshold=self.threshold, time_limit=self.time_limit, window=self.window)

    @property
    def has_delays(self) -> bool:
        return self.profile is not None or isinstance(self.source, Paths)

    @property
    def passed(self) -> np.ndarray:
        """Which samples of the profile lie within the gate."""
        assert self.profile is not None
        return self.passes(self.profile.delay)

    def passes(self, delay: np.ndarray) -> np.ndarray:
        """Which of these delays (s) lie within the gate."""
        if self.gate is None:
            return np.ones(np.shape(delay), bool)
        frequency = self.source.frequency if isinstance(self.source, Channel) else None
        return within(delay, self.gate, frequency)

    def noise_power(self) -> np.ndarray:
        """What noise adds to each link's gain."""
        if self.profile is None:
            return np.zeros(len(self.floor))
        samples = (
            self.passed.sum() * self.profile.step / (self.profile.pulse_width or self.profile.step)
        )
        return np.nan_to_num(self.floor) * samples

    def metrics(self) -> Table:
        """The columns of a simulation's links.csv, then those that only a measurement has."""
        columns = link_metrics(self.source, **self.options)
        columns["path_gain_db"] = path_gain_db(self.source)
        cut = np.where(np.isfinite(self.threshold) & self.has_delays, self.threshold, np.nan)
        peak, width = np.full(len(cut), np.nan), np.nan
        if self.profile is not None:
            peak = self.profile.power.max(axis=1)
            width = self.profile.pulse_width or self.profile.step
        return columns | {
            "resolution_ns": np.full(len(cut), width * 1e9),
            "threshold_db": cut,
            "noise_floor_db": decibels(self.floor),
            "dynamic_range_db": decibels(peak) - decibels(self.floor),
            "spread_cutoff_error_percent": 100 * cutoff_errors(cut)[1],
        }


def observe(
    source: ChannelLike,
    *,
    window: str,
    threshold: float | np.ndarray | None,
    time_limit: float | None,
    is_noisy: bool = True,
    gate: Gate | None = None,
) -> Observed:
    """Estimate the noise, and raise the threshold wherever noise would cross it."""
    profile = source if isinstance(source, Profile) else None
    if isinstance(source, Channel) and has_profile(source):
        profile = power_delay_profile(source, window=window)
    floor, usable = np.full(len(source.links), np.nan), np.full(len(source.links), np.inf)
    if profile is not None and is_noisy:
        floor = stored_floor(profile) if isinstance(source, Profile) else noise_floor(profile)
    ungated = profile
    if gate is not None:
        source = _gated(source, gate)
        profile = source if isinstance(source, Profile) else None
        if isinstance(source, Channel):
            profile = power_delay_profile(source, window=window)
    if profile is not None and is_noisy:
        room = usable_range(profile, floor)
        if isinstance(source, Channel) and not profile.period:
            room = np.minimum(room, ghost_range(source.frequency, window))
        usable = np.where(room < MAX_THRESHOLD, room, np.inf)
    asked = np.full(len(floor), np.inf if threshold is None else threshold)
    cut = np.where(np.isfinite(asked), np.minimum(asked, usable), np.inf)
    return Observed(source, profile, window, floor, usable, cut, time_limit, gate, ungated)


def _gated(source: ChannelLike, gate: Gate) -> ChannelLike:
    if isinstance(source, Paths):
        return source.select(within(source.delay, gate))
    if isinstance(source, Profile):
        return replace(source, power=source.power * within(source.delay, gate))
    sweeps = [gated(values, source.frequency, gate) for values in source.response[:, 0, 0]]
    return replace(source, response=np.array(sweeps)[:, None, None, :])


def part_of(observed: Observed, rows: slice | np.ndarray) -> Observed:
    """Some of the links."""
    source = observed.source
    return replace(
        observed,
        source=profile_rows(source, rows)
        if isinstance(source, Profile)
        else source.select_links(rows),
        profile=observed.profile and profile_rows(observed.profile, rows),
        ungated=observed.ungated and profile_rows(observed.ungated, rows),
        floor=observed.floor[rows],
        usable=observed.usable[rows],
        threshold=observed.threshold[rows],
    )


def profile_rows(profile: Profile, rows: slice | np.ndarray) -> Profile:
    return replace(profile, power=profile.power[rows], links=profile.links.take(rows))


def set_up_of(sweep: Sweep) -> tuple[object, ...]:
    """Sweeps with equal set-ups can be processed together."""
    stated = sweep.window, sweep.threshold
    return sweep.domain, sweep.axis.tobytes(), sweep.has_phase, stated, _wraps(sweep)


def observe_sweeps(measured: Sequence[tuple[Entry, Sweep]], processing: Processing) -> Observed:
    """Sweeps of one set-up."""
    first = measured[0][1]
    values = np.array([sweep.values for _, sweep in measured])
    links = entry_links([entry for entry, _ in measured], [sweep.name for _, sweep in measured])
    axis = _evened(first.axis)
    source: ChannelLike
    if first.domain == "frequency":
        source = Channel(values[:, None, None, :], axis, links, has_phase=first.has_phase)
    elif len(axis) >= FEWEST_SAMPLES and is_even(axis):
        period = len(axis) * np.ptp(axis) / (len(axis) - 1) if _wraps(first) else None
        source = Profile(axis, np.abs(values) ** 2, links, period=period)
    else:
        offsets = len(axis) * np.arange(len(links) + 1)
        taps = Paths(np.tile(axis, len(links)), values.ravel(), offsets=offsets, links=links)
        source = taps.select(taps.power > 0)
    return observe(
        source,
        window=processing.window or first.window or DEFAULT_WINDOW,
        threshold=processing.threshold_for(first),
        time_limit=processing.time_limit,
        is_noisy=first.window is None,
        gate=processing.gate,
    )


def entry_links(entries: Sequence[Entry], names: Sequence[str]) -> Links:
    """What the entries themselves say of their links, with no scene."""
    start = np.array([entry.transmitter_position for entry in entries])
    end = np.array([entry.position for entry in entries])
    stated = np.array([entry.distance for entry in entries])
    with np.errstate(all="ignore"):
        distance = np.where(np.isnan(stated), np.linalg.norm(end - start, axis=1), stated)
    return Links.named(
        names,
        transmitter=[entry.transmitter or "tx" for entry in entries],
        group=[entry.group for entry in entries],
        distance=distance,
        transmitter_position=start,
        receiver_position=end,
    )


def _evened(axis: np.ndarray) -> np.ndarray:
    """An even axis that was printed with few digits has two sizes of step; undo that."""
    if len(axis) < 16 or is_even(axis):
        return axis
    steps = np.diff(axis)
    digit = np.ptp(steps)
    two_sizes = np.minimum(steps - steps.min(), steps.max() - steps).max() < 1e-3 * digit
    if two_sizes and digit < steps.mean() and is_even(axis, digit / steps.mean()):
        return np.linspace(axis[0], axis[-1], len(axis))
    return axis


def _wraps(sweep: Sweep) -> bool:
    """A profile that rises again at its very end holds the front of its first pulse there."""
    if sweep.domain != "delay" or len(sweep.axis) < FEWEST_SAMPLES:
        return False
    power = np.abs(sweep.values) ** 2
    at_an_end = not len(power) // 20 < np.argmax(power) < len(power) - len(power) // 20
    return bool(at_an_end and power[-2:].max() > 20 * np.median(power[-len(power) // 4 :]))
