"""Analyse one batch of a campaign's entries.

`analyze_batch` depends on nothing but its arguments and the files that they name, and both they
and its result can be pickled, so batches may run anywhere and in any order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile
from raytrace.files.sweeps.sweep import Sweep
from raytrace.measurement.campaign import Entry
from raytrace.measurement.correction import load_entry
from raytrace.measurement.observed import Observed, observe_sweeps, part_of, profile_rows, set_up_of
from raytrace.measurement.peaks import pick_paths
from raytrace.measurement.processing import Processing
from raytrace.measurement.remarks import Remarks
from raytrace.metrics.average import average_profile
from raytrace.results.table import Table, select_rows

SAMPLES = 6
_POINTS_AT_ONCE = 1 << 17
_AVERAGED_DB = 60.0  # an average profile goes down to the noise, or this far

Measured = tuple[Entry, Sweep]


@dataclass(eq=False)
class Batch:
    """A row of `links` for each sweep, and what the campaign's results need besides.

    `profiles` holds (group, average profile, number of sweeps), `envelopes` each group's
    magnitudes, and `samples` the first few sweeps for the report.
    """

    links: Table = field(default_factory=dict)
    paths: Paths | None = None
    profiles: list[tuple[str, Profile, int]] = field(default_factory=list)
    envelopes: list[tuple[str, Channel]] = field(default_factory=list)
    samples: list[Observed] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)


def analyze_batch(
    entries: Sequence[Entry], processing: Processing, picker: str | None = None
) -> Batch:
    batch = Batch()
    tables, picked, order = [], [], []
    for rows, measured in same_set_ups(entries, processing, batch.remarks):
        observed = observe_sweeps(measured, processing)
        batch.remarks.add_uneven(observed)
        tables.append(link_rows(measured, observed))
        order += rows
        _add_groups(batch, observed)
        if picker:
            picked.append(pick_paths(observed, picker))
        wanted = range(min(len(measured), SAMPLES - len(batch.samples)))
        batch.samples += [part_of(observed, np.array([row])) for row in wanted]
    if tables:
        batch.links = select_rows(stacked(tables), np.argsort(order))
        batch.paths = Paths.concatenate(picked).select_links(np.argsort(order)) if picked else None
    return batch


def same_set_ups(
    entries: Sequence[Entry], processing: Processing, remarks: Remarks
) -> Iterator[tuple[list[int], list[Measured]]]:
    """Read the entries, and give their sweeps with their row numbers, a set-up at a time."""
    waiting: dict[object, tuple[list[int], list[Measured]]] = {}
    row = points = 0
    for entry in entries:
        sweeps, faults = load_entry(entry, processing)
        remarks.faults += [fault.with_traceback(None) for fault in faults]
        for sweep in sweeps:
            remarks.add(sweep)
            rows, measured = waiting.setdefault(set_up_of(sweep), ([], []))
            rows.append(row)
            measured.append((entry, sweep))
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


def stacked(tables: Sequence[Table]) -> Table:
    """The rows of all tables; a column that one of them lacks is NaN there."""
    sizes = [len(next(iter(table.values()))) for table in tables]
    names = dict.fromkeys(name for table in [max(tables, key=len), *tables] for name in table)
    return {
        name: np.concatenate(
            [t.get(name, np.full(size, np.nan)) for t, size in zip(tables, sizes, strict=True)]
        )
        for name in names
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
