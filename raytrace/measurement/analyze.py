"""From a network analyser's files to the metrics that a simulation gives."""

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
from raytrace.measurement.batch import SAMPLES, Batch, Groups, analyze_batch, stacked
from raytrace.measurement.campaign.correction import is_half
from raytrace.measurement.campaign.entries import Entry, Files, find_campaign, join_repeats
from raytrace.measurement.campaign.notes import SweepNotes, processing_note, range_warnings
from raytrace.measurement.campaign.processing import Processing, SweepOptions, processing_from
from raytrace.measurement.profiles.observed import Observed
from raytrace.measurement.profiles.peaks import picker_name
from raytrace.metrics.room import room_summary
from raytrace.results.paths_csv import PATHS_FILE, write_paths
from raytrace.results.result import Result
from raytrace.results.table import Table

BATCH_FILES = 128
_BATCH_BYTES = 32 * 2**20
_IN_A_BATCH = (Batch, Channel, InputError, Links, Observed, Paths, Profile, SweepNotes)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AnalysisResult(Result):
    """The tables `links` (a row a sweep), `groups` and `average_pdp`; `paths` if picked."""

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
    """The metrics of measured sweeps: a file, several, a folder, or a campaign's CSV.

    `paths` also picks discrete paths, at the profile's maxima. `pick` does so by the method
    that it names, `"maxima"` or `"clean"`. A file that cannot be read is named in a warning
    and in `summary["left_out"]`; only if none can be read is it an error.
    `workers`, `scheduler` and `checkpoint` are those of `run`.
    See `SweepOptions` for the other keywords.
    """
    processing = processing_from(**options)
    if isinstance(paths, str):
        raise InputError("paths is True or False", fix=f"to name a method, write pick={paths!r}")
    picker = picker_name(pick or "maxima") if paths or pick else None
    entries = campaign_entries(measured, processing)
    work = partial(analyze_batch, processing=processing, picker=picker)
    shares = _shares(entries)
    with Job(workers=workers, scheduler=scheduler, checkpoint=checkpoint) as job:
        batches = job.map(work, shares, stores=_IN_A_BATCH, files=_files_of)
        steps = zip(counted(shares, len(entries), progress, len), batches, strict=True)
        result = _combined((batch for _, batch in steps), processing)
    warn(*result.summary["warnings"])
    return replace(result, files=_files_of(entries))


def measured_paths(source: Files | AnalysisResult) -> tuple[Paths, float]:
    """The paths picked from sweeps, and the coarsest resolution (s) among those; 0 for taps."""
    if not isinstance(source, AnalysisResult):
        source = analyze(source, paths=True)
    if source.paths is None:
        raise ValueError("this analysis has no paths; call analyze with paths=True")
    return source.paths, float(np.nanmax(source.tables["links"]["resolution_ns"], initial=0)) / 1e9


def campaign_entries(sweeps: Files, processing: Processing) -> list[Entry]:
    entries = find_campaign(sweeps, leave_out=processing.reference_file)
    files = _files_of(entries)
    if len(entries) == len(files) == 2 and all(file.suffix.lower() == ".csv" for file in files):
        whole = [entry for entry in entries if not is_half(entry.files[0], processing.reading)]
        if len(whole) < 2:  # a magnitude and its phase, whatever they are called
            entries = [replace((whole or entries)[0], repeats=(files,))]
    return join_repeats(entries) if processing.average else entries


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


def _combined(batches: Iterable[Batch], processing: Processing) -> AnalysisResult:
    sweep_notes, groups = SweepNotes(), Groups()
    tables: list[Table] = []
    picked: list[Paths] = []
    samples: list[Observed] = []
    for batch in batches:
        sweep_notes.include(batch.sweep_notes)
        groups.add(batch)
        tables += [batch.links] if batch.links else []
        picked += [] if batch.paths is None else [batch.paths]
        samples += batch.samples[: SAMPLES - len(samples)]
    if not tables:
        raise sweep_notes.nothing_read()
    links, average = stacked(tables), groups.average()
    found = {"links": links, "groups": groups.table(links)}
    if average is not None:
        found["average_pdp"] = {
            "excess_delay_ns": average.delay * 1e9,
            "power_db": average.power_db[0],
        }
    threshold = processing.threshold
    if np.isnan(links["noise_floor_db"]).all() and all(links["window"]):  # as the files state it
        threshold = np.nan_to_num(links["threshold_db"]).max().item() or None
    notes = [processing_note(links["window"], threshold), *processing.notes()]
    if groups.is_mixed():
        notes.append("The sweeps differ in span; an average profile holds the commonest kind only.")
    frequency = _common_frequency(links)
    summary: dict[str, Any] = {
        "links": len(links["receiver"]),
        "frequency_hz": frequency,
        "window": ", ".join(sorted(set(links["window"]) - {""})) or None,
        "threshold_db": threshold,
        "time_limit_ns": processing.time_limit and processing.time_limit * 1e9,
        "room": room_summary(links, frequency=frequency, average=average),
        "left_out": sweep_notes.left_out(),
        "warnings": sweep_notes.warning_lines() + range_warnings(links, processing.threshold),
    }
    return AnalysisResult(
        tables=found,
        summary=summary,
        notes=(*notes, *sweep_notes.note_lines()),
        paths=Paths.concatenate(picked) if picked else None,
        samples=tuple(samples),
    )


def _common_frequency(links: Table) -> float | None:
    middle = (links["first_frequency_ghz"] + links["last_frequency_ghz"]) / 2 * 1e9
    return float(middle[0]) if np.ptp(middle) <= 1e-3 * middle[0] else None
