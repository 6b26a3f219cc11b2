"""From an entry's files to sweeps of the channel alone: repeats, reference and cables."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import ReadOptions
from raytrace.files.sweeps.limits import MAX_AMPLITUDE
from raytrace.files.sweeps.read import read_sweeps
from raytrace.files.sweeps.sweep import Sweep
from raytrace.files.sweeps.traces import HalfSweepError
from raytrace.measurement.campaign.entries import Files, find_campaign, join_repeats
from raytrace.measurement.campaign.gate import check_gate
from raytrace.measurement.campaign.headings import SUFFIXES
from raytrace.measurement.campaign.layouts import layout_of
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import Entry
from raytrace.measurement.campaign.sweep_table import read_link_sweeps

Measured = tuple[Entry, Sweep]

_DISAGREEING_DB = 1.0
_DW1000_STEP, _DW1000_SAMPLES = 1 / 998.4e6, (992, 1016)
_DW1000 = "Taken for a DW1000's accumulator by its length, with samples 1.0016 ns apart."


def campaign_entries(sweeps: Files, processing: Processing) -> list[Entry]:
    entries = find_campaign(sweeps, leave_out=processing.reference_file)
    files = tuple(file for entry in entries for file in entry.files)
    if len(entries) == len(files) == 2 and all(file.suffix.lower() == ".csv" for file in files):
        whole = [entry for entry in entries if not is_half(entry.files[0], processing.reading)]
        if len(whole) < 2:  # a magnitude and its phase, whatever they are called
            entries = [replace((whole or entries)[0], repeats=(files,))]
    return join_repeats(entries) if processing.average else entries


def load_entry(entry: Entry, processing: Processing) -> tuple[list[Measured], list[InputError]]:
    """The entry's corrected sweeps, and the faults of the files that could not be used.

    A table of several links gives each sweep an entry of its own.
    """
    reading = replace(processing.reading, trace=entry.trace or processing.reading.trace)
    found: list[Measured] = []
    faults: list[InputError] = []
    for files in entry.repeats:
        for together, name in _readable_sets(files, entry.name, reading):
            try:
                read = _read(together, replace(entry, name=name), reading)
                found += [(link, _corrected(sweep, processing)) for link, sweep in read]
            except InputError as fault:
                faults.append(fault)
    if not processing.average:
        return found, faults
    repeats: dict[str, list[Measured]] = {}
    for link, sweep in found:
        repeats.setdefault(link.site + link.antennas, []).append((link, sweep))
    found = []
    for (link, first), *others in repeats.values():
        try:
            sweeps = [first, *(sweep for _, sweep in others)]
            found.append((link, average_repeats(sweeps, link.name) if others else first))
        except InputError as fault:
            faults.append(fault)
    return found, faults


def _read(files: tuple[Path, ...], entry: Entry, reading: ReadOptions) -> list[Measured]:
    """As a table of links if its headings say so, or if it is not the sweep of one link."""

    def of_one(reading: ReadOptions) -> list[Measured]:
        return [(entry, sweep) for sweep in read_sweeps(files, reading, entry.name)]

    def of_many(reading: ReadOptions) -> list[Measured]:
        return read_link_sweeps(files[0], entry, reading)

    readers = [of_one]
    if len(files) == 1 and files[0].suffix.lower() in SUFFIXES:
        readers.insert(layout_of(files[0]) != "sweeps", of_many)
    faults: list[InputError] = []
    for reader in readers:
        try:
            found = reader(reading)
            if found and (not faults or len(found) > 1):
                return found
        except InputError as fault:
            faults.append(fault)
    for reader in readers if not (reading.delay_step or reading.frequencies) else ():
        with suppress(InputError):
            found = reader(replace(reading, delay_step=_DW1000_STEP))
            if found and all(len(sweep.axis) in _DW1000_SAMPLES for _, sweep in found):
                return [(e, replace(s, notes=(*s.notes, _DW1000))) for e, s in found]
    raise faults[0]


def _readable_sets(
    files: tuple[Path, ...], name: str, reading: ReadOptions
) -> list[tuple[tuple[Path, ...], str]]:
    """Two files are one sweep only if one is no sweep alone; the whole one then goes first."""
    if len(files) == 1:
        return [(files, name)]
    halves = [file for file in files if is_half(file, reading)]
    if not halves:
        return [((file,), file.stem) for file in files]
    return [((*(file for file in files if file not in halves), *halves), name)]


def is_half(file: Path, reading: ReadOptions) -> bool:
    """Whether the file holds only a phase, or only a real or an imaginary part."""
    try:
        read_sweeps([file], reading)
    except InputError as fault:
        return isinstance(fault, HalfSweepError)
    return False


def average_repeats(sweeps: list[Sweep], name: str) -> Sweep:
    """The mean field, after each repeat's drift of phase is removed; without phase, mean power."""
    first = sweeps[0]
    for sweep in sweeps:
        if sweep.has_phase != first.has_phase or not np.array_equal(sweep.axis, first.axis):
            cause = f"this repeat of {name!r} has other points than {first.file.name}"
            raise InputError(cause, file=sweep.file, fix="leave out --average, or this file")
    values = np.array([sweep.values for sweep in sweeps])
    power = np.mean(np.abs(values) ** 2, axis=0)
    warnings = [warning for sweep in sweeps for warning in sweep.warnings]
    mean = np.sqrt(power)
    if first.has_phase:
        drift = np.angle(values @ values[0].conj())
        mean = np.mean(values * np.exp(-1j * drift)[:, None], axis=0)
        if np.sum(np.abs(mean) ** 2) < power.sum() * 10 ** (-_DISAGREEING_DB / 10):
            warnings.append(
                f"Averaging lost over {_DISAGREEING_DB:g} dB: the repeats are noisy, or something "
                "moved between them. Average only sweeps of one unchanged position."
            )
    notes = (*first.notes, f"The mean of {len(sweeps)} repeats.")
    return replace(
        first, name=name, values=mean, notes=notes, warnings=tuple(dict.fromkeys(warnings))
    )


def _corrected(sweep: Sweep, processing: Processing) -> Sweep:
    if processing.gate:
        check_gate(sweep, processing.gate, processing.cable_delay)
    if not (processing.reference or processing.cable_delay or processing.cable_loss):
        return sweep
    values = sweep.values * 10 ** ((processing.cable_loss - processing.reference_attenuation) / 20)
    if sweep.domain == "delay":
        if processing.reference:
            raise InputError("a reference cannot be divided out of a profile", file=sweep.file)
        return replace(sweep, axis=sweep.axis - processing.cable_delay, values=values)
    factor = np.exp(2j * np.pi * sweep.axis * processing.cable_delay)
    with np.errstate(all="ignore"):
        if processing.reference:
            factor /= _reference_at(sweep, processing.reference)
        if processing.reference_distance:  # put back what free space did to the reference
            cycles = sweep.axis * processing.reference_distance / SPEED_OF_LIGHT
            factor *= np.exp(-2j * np.pi * cycles) / (4 * np.pi * cycles)
        values = values * (factor if sweep.has_phase else np.abs(factor))
    if not (np.abs(values) <= MAX_AMPLITUDE).all():
        raise InputError("dividing by the reference gives no usable sweep", file=sweep.file)
    return replace(sweep, values=values)


def _reference_at(sweep: Sweep, reference: Sweep) -> np.ndarray:
    known, wanted = reference.axis, sweep.axis
    if np.array_equal(known, wanted):
        return reference.values
    slack = 1e-3 * np.diff(known).min()
    if wanted[0] < known[0] - slack or wanted[-1] > known[-1] + slack:
        raise InputError(
            f"the sweep spans {wanted[0] / 1e9:g} to {wanted[-1] / 1e9:g} GHz, but the reference "
            f"only {known[0] / 1e9:g} to {known[-1] / 1e9:g} GHz",
            file=sweep.file,
            fix="measure the reference with the same settings",
        )
    phase = np.zeros(len(known))
    if reference.has_phase:
        # A cable's phase only falls, by up to nearly a whole turn between two points.
        turns = np.angle(reference.values[1:] / reference.values[:-1])
        turns = (turns - np.pi / 4) % (-2 * np.pi) + np.pi / 4
        phase = np.angle(reference.values[0]) + np.concatenate([[0], np.cumsum(turns)])
    magnitude = np.interp(wanted, known, np.abs(reference.values))
    return magnitude * np.exp(1j * np.interp(wanted, known, phase))
