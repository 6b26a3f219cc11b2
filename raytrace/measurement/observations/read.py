"""Read measurements of any kinds, and pair them with a scene's links."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from raytrace.channel.profile import Profile
from raytrace.files.errors import InputError
from raytrace.files.sweeps.sweep import Sweep
from raytrace.measurement.campaign.correction import Measured, campaign_entries, load_entry
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.layouts import layout_of, link_table
from raytrace.measurement.campaign.level_table import LevelTable, read_levels
from raytrace.measurement.campaign.notes import SweepNotes
from raytrace.measurement.campaign.pairing import Pairing, names_a_link, pair
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import Entry, described_entries, folded
from raytrace.measurement.observations.figures import FigureTable, TabulatedFigures, read_figures
from raytrace.measurement.observations.levels import Levels
from raytrace.measurement.observations.observation import Observation
from raytrace.measurement.observations.profiles import Profiles
from raytrace.measurement.observations.sweeps import Sweeps
from raytrace.measurement.profiles.observed import observe_sweeps, set_up_of
from raytrace.measurement.profiles.pulse import SounderPulse
from raytrace.scene.scene import Scene

MAX_POINTS = 16_000_000  # 20 000 sweeps of 801 points
MAX_STANDING_FOR = 200  # links that one unnamed profile may stand for


@dataclass(eq=False)
class Found:
    """The tables of links, read; and the entries of sweeps and profiles, still to be read."""

    files: tuple[Path, ...]
    sweeps: list[Entry] = field(default_factory=list)
    levels: list[LevelTable] = field(default_factory=list)
    figures: list[FigureTable] = field(default_factory=list)
    notes: SweepNotes = field(default_factory=SweepNotes)


@dataclass(frozen=True, eq=False)
class Campaign:
    """`is_one_place` if a single measurement stands for several of the scene's links."""

    observations: list[Observation]
    pairing: Pairing
    files: tuple[Path, ...]
    notes: list[str]
    warnings: list[str]
    left_out: list[dict[str, object]]
    is_one_place: bool


def find_measurements(measured: Files, processing: Processing, scene: Scene | None = None) -> Found:
    """Sort files, folders and campaign lists by the kind of measurement that they hold."""
    entries = campaign_entries(measured, processing)
    found = Found(tuple(file for entry in entries for file in entry.files))
    names = () if scene is None else (*scene.transmitters.names, *scene.receivers.names)
    devices = set(map(folded, names))
    carrier = None if scene is None else scene.frequency
    for entry in entries:
        try:
            is_plain = not (entry.table or processing.reading.columns or entry.files[1:])
            if is_plain and layout_of(entry.files[0], devices) == "links":
                _read_links(entry.files[0], found, processing, devices, carrier)
            else:
                found.sweeps.append(entry)
        except InputError as fault:
            found.notes.faults.append(fault)
    return found


def read_campaign(
    scene: Scene,
    measured: Files,
    processing: Processing,
    *,
    pulse: float | None = None,
    links: str | os.PathLike[str] | None = None,
    keep_levels: bool = False,
) -> Campaign:
    """See `compare` for `pulse` and `links`, and `Profiles.of` for `keep_levels`."""
    found = find_measurements(measured, processing, scene)
    warnings: list[str] = []
    sweeps = list(_sweeps(found, processing, scene))
    tables: list[LevelTable | FigureTable] = [*found.levels, *found.figures]
    if not (sweeps or tables):
        raise found.notes.nothing_read()
    count = len(sweeps)
    if links or (count == 1 and not tables and sweeps[0][1].domain == "delay"):
        sweeps = _standing_for_links(scene, sweeps, links, warnings)
    pairing = pair(
        scene, [*(e for table in tables for e in table.entries), *(e for e, _ in sweeps)]
    )
    observations: list[Observation] = []
    start, placed = 0, pairing.placed(scene)
    for table in tables:
        own = slice(start, start := start + len(table.entries))
        entries, numbers = pairing.entries[own], pairing.links[own]
        whole = (
            Levels.of(table, entries, numbers, placed)
            if isinstance(table, LevelTable)
            else TabulatedFigures.of(table, entries, numbers, processing, scene.band)
        )
        observations += [whole.take(np.flatnonzero(numbers >= 0))] if numbers.max() >= 0 else []
    set_ups: dict[object, list[int]] = {}
    for row, (_, sweep) in enumerate(sweeps, start):
        if pairing.links[row] >= 0:
            found.notes.add(sweep)
            set_ups.setdefault(set_up_of(sweep), []).append(row)
    for rows in set_ups.values():
        entries = [pairing.entries[row] for row in rows]
        pairs = [(pairing.entries[row], sweeps[row - start][1]) for row in rows]
        observed = observe_sweeps(pairs, processing)
        common = {
            "entries": entries,
            "names": observed.source.links.receiver,
            "links": pairing.links[rows],
        }
        if isinstance(observed.source, Profile):
            keep = keep_levels or any(entry.sets_antennas for entry in entries)
            shape = SounderPulse.of(observed.source, pulse, scene.band)
            observations.append(Profiles.of(observed, shape, keep, **common))
        else:
            observations.append(Sweeps(observed=observed, **common))  # type: ignore[arg-type]
    notes = [*processing.notes(), *pairing.notes, *found.notes.note_lines()]
    notes += [note for table in found.levels for note in table.notes]
    notes += dict.fromkeys(note for one in observations for note in one.notes)
    warnings += [*pairing.warnings, *found.notes.warning_lines()]
    warnings += [text for table in found.levels for text in table.warnings]
    is_one_place = count == 1 and not tables
    return Campaign(
        observations, pairing, found.files, notes, warnings, found.notes.left_out(), is_one_place
    )


def _read_links(
    file: Path,
    found: Found,
    processing: Processing,
    devices: Collection[str],
    carrier: float | None,
) -> None:
    table = link_table(file, devices)
    figures = read_figures(table, devices)
    if figures is not None:
        found.figures.append(figures)
    if figures is None or figures.has_other_levels:
        found.levels.append(read_levels(table, processing, devices, carrier))
    if processing.gate or processing.reference or processing.cable_loss:
        text = "A gate, a reference and cable losses apply to sweeps, not to such a table."
        found.notes.warnings.setdefault(text, []).append(file.name)


def _sweeps(found: Found, processing: Processing, scene: Scene) -> Iterator[Measured]:
    points = 0
    for entry in found.sweeps:
        measured, faults = load_entry(entry, processing)
        found.notes.faults += faults
        for link, sweep in measured:
            if fault := _unfit(sweep, scene):
                found.notes.faults.append(InputError(fault[0], file=sweep.file, fix=fault[1]))
                continue
            if (points := points + len(sweep.axis)) > MAX_POINTS:
                cause = f"the sweeps hold more than {MAX_POINTS} points in all"
                raise InputError(cause, fix="take a part of the campaign at a time")
            yield link, sweep


def _standing_for_links(
    scene: Scene, sweeps: list[Measured], links: str | os.PathLike[str] | None, warnings: list[str]
) -> list[Measured]:
    """An average over a room names no link: it is held against those listed, or else all."""
    if len(sweeps) != 1:
        raise InputError(f"--links is for one sweep or profile, but {len(sweeps)} were read")
    entry, sweep = sweeps[0]
    if links:
        listed = described_entries(link_table(Path(links)))
    else:
        senders, receivers = scene.transmitters.names, scene.receivers.names
        if names_a_link(scene, entry) or len(senders) * len(receivers) > MAX_STANDING_FOR:
            return sweeps
        listed = [
            Entry(name=r, transmitter=s, table=sweep.file) for s in senders for r in receivers
        ]
        if len(listed) > 1:
            warnings.append(
                f"{sweep.file.name} names no link, so it was held against each of the scene's "
                f"{len(listed)}. Name it after its link, or list those meant with --links FILE."
            )
    if len(listed) > MAX_STANDING_FOR:
        raise InputError(f"one profile stands for at most {MAX_STANDING_FOR} links", file=links)
    return [(link, replace(sweep, name=link.name or sweep.name)) for link in listed]


def _unfit(sweep: Sweep, scene: Scene) -> tuple[str, str] | None:
    """Why a sweep cannot be held against this scene, and what to do."""
    frequency = sweep.axis
    if not np.abs(sweep.values).max() > 1e-15:
        return "the sweep is zero throughout", "measure it again"
    if sweep.domain != "frequency":
        return None
    if frequency[0] <= 0:
        return "the sweep starts at 0 Hz, where nothing can be traced", "delete that point"
    if not 0.9 * frequency[0] <= scene.frequency <= 1.1 * frequency[-1]:
        return (
            f"the sweep spans {frequency[0] / 1e9:g} to {frequency[-1] / 1e9:g} GHz, but the "
            f"scene is at {scene.frequency / 1e9:g} GHz",
            f"use --set frequency={frequency[[0, -1]].mean() / 1e9:g}GHz",
        )
    return None
