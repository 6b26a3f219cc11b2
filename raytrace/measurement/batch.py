"""Analyse a campaign in batches, and gather what its groups have in common in bounded memory.

`analyze_batch` depends on nothing but its arguments and the files that they name, and both they
and its result can be pickled, so batches may run anywhere and in any order.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile
from raytrace.measurement.agreement import SAMPLES, stacked
from raytrace.measurement.campaign.correction import Measured, load_entry
from raytrace.measurement.campaign.notes import SweepNotes
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import Entry, with_named_antennas
from raytrace.measurement.profiles.observed import (
    Observed,
    observe_sweeps,
    part_of,
    profile_rows,
    set_up_of,
)
from raytrace.measurement.profiles.peaks import pick_paths
from raytrace.metrics.average import average_profile, decay_slope
from raytrace.metrics.coherence import envelope_coherence_bandwidth
from raytrace.metrics.loss import path_loss_fit
from raytrace.metrics.room import distribution
from raytrace.results.table import Table, from_records, select_rows

_POINTS_AT_ONCE = 1 << 17
_AVERAGED_DB = 60.0  # an average profile goes down to the noise, or this far

WHOLE = None
_ENVELOPE_POINTS = 1 << 18  # of one group: 327 sweeps of 801 points
AVERAGED = (
    "path_gain_db",
    "mean_excess_delay_ns",
    "rms_delay_spread_ns",
    "coherence_bandwidth_50_mhz",
    "coherence_bandwidth_71_mhz",
    "rice_factor_db",
)


@dataclass(eq=False)
class Batch:
    """A row of `links` for each sweep, and what the campaign's results need besides.

    `profiles` holds (group, average profile, number of sweeps), `envelopes` each group's
    magnitudes, and `samples` the first few sweeps for the report. `settings` has the row, the entry
    and the profile of each sweep whose antennas were turned or polarized.
    """

    links: Table = field(default_factory=dict)
    paths: Paths | None = None
    profiles: list[tuple[str, Profile, int]] = field(default_factory=list)
    envelopes: list[tuple[str, Channel]] = field(default_factory=list)
    samples: list[Observed] = field(default_factory=list)
    settings: list[tuple[int, Entry, Profile | None]] = field(default_factory=list)
    sweep_notes: SweepNotes = field(default_factory=SweepNotes)


def analyze_batch(
    entries: Sequence[Entry], processing: Processing, picker: str | None = None
) -> Batch:
    batch = Batch()
    tables, picked, order = [], [], []
    for rows, measured in same_set_ups(entries, processing, batch.sweep_notes):
        observed = observe_sweeps(measured, processing)
        batch.sweep_notes.add_uneven(observed)
        tables.append(link_rows(measured, observed))
        order += rows
        _add_groups(batch, observed)
        for at, (entry, _) in enumerate(measured):
            if (entry := with_named_antennas(entry)).sets_antennas:
                profile = observed.profile and profile_rows(observed.profile, np.array([at]))
                batch.settings.append((rows[at], entry, profile))
        if picker:
            picked.append(pick_paths(observed, picker))
        wanted = range(min(len(measured), SAMPLES - len(batch.samples)))
        batch.samples += [part_of(observed, np.array([row])) for row in wanted]
    if tables:
        batch.links = select_rows(stacked(tables), np.argsort(order))
        batch.paths = Paths.concatenate(picked).select_links(np.argsort(order)) if picked else None
    return batch


def same_set_ups(
    entries: Sequence[Entry], processing: Processing, sweep_notes: SweepNotes
) -> Iterator[tuple[list[int], list[Measured]]]:
    """Read the entries, and give their sweeps with their row numbers, a set-up at a time."""
    waiting: dict[object, tuple[list[int], list[Measured]]] = {}
    row = points = 0
    for entry in entries:
        found, faults = load_entry(entry, processing)
        sweep_notes.faults += [fault.with_traceback(None) for fault in faults]
        for link, sweep in found:
            sweep_notes.add(sweep)
            rows, measured = waiting.setdefault(set_up_of(sweep), ([], []))
            rows.append(row)
            measured.append((link, sweep))
            row, points = row + 1, points + len(sweep.axis)
            if points > _POINTS_AT_ONCE:
                yield from waiting.values()
                waiting, points = {}, 0
    yield from waiting.values()


def link_rows(measured: Sequence[Measured], observed: Observed) -> Table:
    links, first, count = observed.source.links, measured[0][1], len(measured)
    is_swept = first.domain == "frequency"
    ends = first.axis[[0, -1]] / 1e9 if is_swept else (np.nan, np.nan)
    window = observed.window if is_swept and observed.has_delays else ""
    return {
        "transmitter": links.transmitter,
        "receiver": links.receiver,
        "distance_m": links.distance,
        "line_of_sight": np.array([entry.line_of_sight for entry, _ in measured]),
        **observed.metrics(),
        **dict(zip(("x_m", "y_m", "z_m"), links.receiver_position.T, strict=True)),
        "group": links.group,
        "file": np.array([str(sweep.file) for _, sweep in measured], dtype=object),
        "trace": np.array([sweep.trace for _, sweep in measured], dtype=object),
        "points": np.full(count, len(first.axis)),
        "first_frequency_ghz": np.full(count, ends[0]),
        "last_frequency_ghz": np.full(count, ends[1]),
        "window": np.full(count, window, dtype=object),
    }


def _add_groups(batch: Batch, observed: Observed) -> None:
    source, profile = observed.source, observed.profile
    for group in dict.fromkeys(source.links.group):
        rows = np.flatnonzero(source.links.group == group)
        if isinstance(source, Channel):
            part = source.select_links(rows)
            batch.envelopes.append(
                (group, replace(part, response=abs(part.response), has_phase=False))
            )
        depth = np.minimum(observed.usable[rows], _AVERAGED_DB)
        if profile is not None:
            members = profile_rows(profile, rows)
            average = average_profile(members, threshold=depth, time_limit=observed.time_limit)
            batch.profiles.append((group, average, len(rows)))


class Groups:
    """Profiles and envelopes combine only within a set-up; each group's commonest one is used."""

    def __init__(self) -> None:
        self._sums: dict[str | None, dict[object, tuple[Profile, int]]] = {}
        self._envelopes: dict[str, list[Channel]] = {}
        self._held: Counter[str] = Counter()

    def add(self, batch: Batch) -> None:
        for group, profile, count in batch.profiles:
            for name in (group, WHOLE):
                self._add_profile(self._sums.setdefault(name, {}), profile, count)
        for group, channel in batch.envelopes:
            if self._held[group] < _ENVELOPE_POINTS or len(self._envelopes[group]) < 3:
                self._envelopes.setdefault(group, []).append(channel)
                self._held[group] += channel.response.size

    def average(self, group: str | None = WHOLE) -> Profile | None:
        if group not in self._sums:
            return None
        total, count = max(self._sums[group].values(), key=lambda sum_: sum_[1])
        return replace(total, power=total.power / count)

    def is_mixed(self) -> bool:
        return len(self._sums.get(WHOLE, ())) > 1

    def table(self, links: Table) -> Table:
        """A row for each group: the mean and the standard deviation of its sweeps' metrics."""
        members: dict[str, list[int]] = {}
        for row, group in enumerate(links["group"]):
            members.setdefault(group, []).append(row)
        return from_records([self._row(group, rows, links) for group, rows in members.items()])

    def _row(self, group: str, rows: list[int], links: Table) -> dict[str, Any]:
        spreads = {name: distribution(links[name][rows]) for name in AVERAGED}
        average = self.average(group)
        decay = None if average is None else decay_slope(average)
        fit = path_loss_fit(links["distance_m"][rows], links["path_gain_db"][rows])
        return {
            "group": group or "all",
            "sweeps": len(rows),
            "distance_m": distribution(links["distance_m"][rows])["mean"],
            **{name: spread["mean"] for name, spread in spreads.items()},
            **{f"std_{name}": spread["std"] for name, spread in spreads.items()},
            "envelope_coherence_bandwidth_50_mhz": self._envelope_bandwidth(group) / 1e6,
            "slope_db_per_ns": decay and decay.slope_db_per_ns,
            "decay_time_ns": decay and decay.decay_time * 1e9,
            "path_loss_exponent": fit.exponent,
        }

    def _envelope_bandwidth(self, group: str) -> float:
        parts = self._envelopes.get(group, [])
        alike = [part for part in parts if np.array_equal(part.frequency, parts[0].frequency)]
        if not alike:
            return np.nan
        return envelope_coherence_bandwidth(Channel.concatenate(alike), normalize=True)

    @staticmethod
    def _add_profile(sums: dict[object, tuple[Profile, int]], new: Profile, count: int) -> None:
        key = f"{new.step:.5g} {new.pulse_width:.3g} {new.delay[0]:.3g}"
        old, before = sums.get(key, (replace(new, power=0 * new.power), 0))
        longer = max(old, new, key=lambda profile: len(profile.delay))
        power = np.zeros_like(longer.power)
        power[:, : len(old.delay)] += old.power
        power[:, : len(new.delay)] += new.power * count
        sums[key] = replace(longer, power=power), before + count
