"""From measured sweeps, profiles and levels to the metrics that a simulation gives."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.notices import Progress, counted, warn
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile
from raytrace.files.errors import InputError
from raytrace.jobs.job import CheckpointLike, Job
from raytrace.measurement.agreement import GAIN, SAMPLES, stacked
from raytrace.measurement.batch import AVERAGED, Batch, Groups, analyze_batch
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.notes import SweepNotes, processing_note, range_warnings
from raytrace.measurement.campaign.processing import Processing, SweepOptions, processing_from
from raytrace.measurement.campaign.rows import Entry
from raytrace.measurement.observations.levels import LEVEL, level_figures
from raytrace.measurement.observations.polarization import cross_polar_table, stated_crossing
from raytrace.measurement.observations.read import Found, find_measurements
from raytrace.measurement.observations.scans import antenna_columns, scan_tables
from raytrace.measurement.profiles.observed import Observed, entry_links
from raytrace.measurement.profiles.peaks import picker_name
from raytrace.metrics.loss import path_loss_fit
from raytrace.metrics.room import distribution, room_summary
from raytrace.results.paths_csv import PATHS_FILE, write_paths
from raytrace.results.result import Result
from raytrace.results.table import Table, row_count, to_records

BATCH_FILES = 128
_MAYBE_ABSENT = (*AVERAGED, "line_of_sight")
_BATCH_BYTES = 32 * 2**20
_IN_A_BATCH = (Batch, Channel, Entry, InputError, Links, Observed, Paths, Profile, SweepNotes)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AnalysisResult(Result):
    """The tables `links` (a row a link), `groups`, and what a kind adds; `paths` if picked."""

    kind: ClassVar[str] = "analyze"

    paths: Paths | None = None
    samples: tuple[Observed, ...] = ()
    files: tuple[Path, ...] = ()

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        return {} if self.paths is None else {PATHS_FILE: partial(write_paths, self.paths)}


def analyze(
    measured: Files,
    *,
    paths: bool = False,
    pick: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: CheckpointLike = None,
    progress: Progress | None = None,
    **options: Unpack[SweepOptions],
) -> AnalysisResult:
    """The metrics of what was `measured`: sweeps, profiles or levels, in files or folders.

    `paths` also picks discrete paths, at the profile's maxima. `pick` does so by the method
    that it names, `"maxima"` or `"clean"`. A file that cannot be read is named in a warning
    and in `summary["left_out"]`; only if none can be read is it an error.
    `workers`, `scheduler` and `checkpoint` are those of `run`.
    See `SweepOptions` for the other keywords.
    `progress` is called with the sweeps done and in all. `options` are those of `SweepOptions`.
    """
    processing = processing_from(**options)
    if isinstance(paths, str):
        raise InputError("paths is True or False", fix=f"to name a method, write pick={paths!r}")
    picker = picker_name(pick or "maxima") if paths or pick else None
    found = find_measurements(measured, processing)
    entries = found.sweeps
    if picker and not entries and not found.notes.faults:
        raise InputError("a table of levels or figures holds no paths", file=found.files[0])
    work = partial(analyze_batch, processing=processing, picker=picker)
    shares = _shares(entries)
    with Job(workers=workers, scheduler=scheduler, checkpoint=checkpoint) as job:
        batches = job.map(work, shares, stores=_IN_A_BATCH, files=_files_of)
        steps = zip(counted(shares, len(entries), progress, len), batches, strict=True)
        result = _combined((batch for _, batch in steps), found, processing)
    warn(*result.summary["warnings"])
    return replace(result, files=found.files)


def measured_paths(source: Files | AnalysisResult) -> tuple[Paths, float]:
    """The paths picked from sweeps, and the coarsest resolution (s) among those; 0 for taps."""
    if not isinstance(source, AnalysisResult):
        source = analyze(source, paths=True)
    if source.paths is None:
        raise ValueError("this analysis has no paths; call analyze with paths=True")
    return source.paths, float(np.nanmax(source.tables["links"]["resolution_ns"], initial=0)) / 1e9


def _files_of(entries: Iterable[Entry]) -> tuple[Path, ...]:
    return tuple(file for entry in entries for file in entry.files)


def _shares(entries: list[Entry]) -> list[list[Entry]]:
    """The entries of each batch, few enough for their files to be held and sent at once."""
    shares: list[list[Entry]] = []
    size = 0
    for entry in entries:
        if not shares or len(shares[-1]) == BATCH_FILES or size > _BATCH_BYTES:
            shares.append([])
            size = 0
        shares[-1].append(entry)
        with suppress(OSError):  # reading it will say what is wrong
            size += sum(file.stat().st_size for file in entry.files)
    return shares


def _combined(batches: Iterable[Batch], found: Found, processing: Processing) -> AnalysisResult:
    sweep_notes, groups = found.notes, Groups()
    parts: list[Table] = []
    picked: list[Paths] = []
    samples: list[Observed] = []
    settings: dict[int, tuple[Entry, Profile | None]] = {}
    count = 0
    for batch in batches:
        sweep_notes.include(batch.sweep_notes)
        groups.add(batch)
        settings |= {count + row: (entry, profile) for row, entry, profile in batch.settings}
        count += row_count(batch.links)
        parts += [batch.links] if batch.links else []
        picked += [] if batch.paths is None else [batch.paths]
        samples += batch.samples[: SAMPLES - len(samples)]
    notes, threshold = processing.notes(), None
    if parts:
        sweeps, threshold = stacked(parts), processing.threshold
        if np.isnan(sweeps["noise_floor_db"]).all() and all(
            sweeps["window"]
        ):  # as the files state it
            threshold = np.nan_to_num(sweeps["threshold_db"]).max().item() or None
        notes.insert(0, processing_note(sweeps["window"], threshold))
        parts = [sweeps]
    rows = [(t.entries, level_figures(t)) for t in found.levels]
    rows += [(t.entries, t.figures) for t in found.figures]
    for entries, columns in rows:
        settings |= {count + row: (e, None) for row, e in enumerate(entries) if e.sets_antennas}
        count += len(entries)
        parts.append(_table_rows(entries, columns))
    if not parts:
        raise sweep_notes.nothing_read()
    links, average = stacked(parts), groups.average()
    whole = dict.fromkeys(_MAYBE_ABSENT, np.full(count, np.nan)) | links
    tables = {"links": links, "groups": groups.table(whole), **_antenna_tables(links, settings)}
    if average is not None:
        tables["average_pdp"] = {
            "excess_delay_ns": average.delay * 1e9,
            "power_db": average.power_db[0],
        }
    if groups.is_mixed():
        notes.append("The sweeps differ in span; an average profile holds the commonest kind only.")
    frequency = _common_frequency(parts[0]) if samples else None
    summary: dict[str, Any] = {
        "links": count,
        "frequency_hz": frequency,
        "window": ", ".join(sorted(set(links.get("window", ())) - {""})) or None,
        "threshold_db": threshold,
        "time_limit_ns": processing.time_limit and processing.time_limit * 1e9,
        "room": room_summary(whole, frequency=frequency, average=average),
        **{name: to_records(tables[name]) for name in ("scans", "cross_polar") if name in tables},
        "left_out": sweep_notes.left_out(),
        "warnings": sweep_notes.warning_lines() + [w for t in found.levels for w in t.warnings],
    }
    if LEVEL in links:
        fit = path_loss_fit(links["distance_m"], links[LEVEL])
        summary["levels"] = {
            **distribution(links[LEVEL]),
            "path_loss_exponent": fit.exponent,
            "level_at_1m_dbm": -fit.loss_at_1m_db,
            "shadowing_db": fit.sigma_db,
        }
    if samples:
        summary["warnings"] += range_warnings(links, processing.threshold)
    return AnalysisResult(
        tables=tables,
        summary=summary,
        notes=(*notes, *sweep_notes.note_lines(), *(n for t in found.levels for n in t.notes)),
        paths=Paths.concatenate(picked) if picked else None,
        samples=tuple(samples),
    )


def _table_rows(entries: list[Entry], columns: Table) -> Table:
    links = entry_links(entries, [entry.name for entry in entries])
    return {
        "transmitter": links.transmitter,
        "receiver": links.receiver,
        "distance_m": links.distance,
        "line_of_sight": np.array([entry.line_of_sight for entry in entries]),
        **columns,
        **dict(zip(("x_m", "y_m", "z_m"), links.receiver_position.T, strict=True)),
        "group": links.group,
    }


def _antenna_tables(
    links: Table, settings: dict[int, tuple[Entry, Profile | None]]
) -> dict[str, Table]:
    """The angle scans and cross-polar pairs. `links` gains the antennas' settings."""
    if not settings:
        return {}
    unset, count = (Entry(name=""), None), row_count(links)
    entries = [settings.get(row, unset)[0] for row in range(count)]
    links |= antenna_columns(entries)
    gain = links.get(GAIN, np.full(count, np.nan))
    gains = {"": np.where(np.isnan(gain), links.get(LEVEL, np.nan), gain)}

    def profile_of(row: int) -> tuple[np.ndarray, list[np.ndarray]] | None:
        profile = settings[row][1]
        return None if profile is None else (profile.delay, [profile.power[0]])

    pairs = cross_polar_table(entries, [e.site for e in entries], stated_crossing(entries), gains)
    return scan_tables(entries, gains, profile_of) | ({"cross_polar": pairs} if pairs else {})


def _common_frequency(links: Table) -> float | None:
    middle = (links["first_frequency_ghz"] + links["last_frequency_ghz"]) / 2 * 1e9
    return float(middle[0]) if np.ptp(middle) <= 1e-3 * middle[0] else None
