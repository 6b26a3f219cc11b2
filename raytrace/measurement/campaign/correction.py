"""From an entry's files to sweeps of the channel alone: repeats, reference and cables."""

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
from raytrace.measurement.campaign.entries import Entry
from raytrace.measurement.campaign.processing import Processing

_DISAGREEING_DB = 1.0


def load_entry(entry: Entry, processing: Processing) -> tuple[list[Sweep], list[InputError]]:
    """The entry's corrected sweeps, and the faults of the files that could not be used."""
    reading = replace(processing.reading, trace=entry.trace or processing.reading.trace)
    sweeps: list[Sweep] = []
    faults: list[InputError] = []
    for files in entry.repeats:
        for together, name in _readable_sets(files, entry.name, reading):
            try:
                sweeps += [_corrected(s, processing) for s in read_sweeps(together, reading, name)]
            except InputError as fault:
                faults.append(fault)
    if processing.average and len(sweeps) > 1:
        try:
            return [average_repeats(sweeps, entry.name)], faults
        except InputError as fault:
            return [], [*faults, fault]
    return sweeps, faults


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
    doubts = [doubt for sweep in sweeps for doubt in sweep.doubts]
    mean = np.sqrt(power)
    if first.has_phase:
        drift = np.angle(values @ values[0].conj())
        mean = np.mean(values * np.exp(-1j * drift)[:, None], axis=0)
        if np.sum(np.abs(mean) ** 2) < power.sum() * 10 ** (-_DISAGREEING_DB / 10):
            doubts.append(
                f"Averaging lost over {_DISAGREEING_DB:g} dB: the repeats are noisy, or something "
                "moved between them. Average only sweeps of one unchanged position."
            )
    notes = (*first.notes, f"The mean of {len(sweeps)} repeats.")
    return replace(first, name=name, values=mean, notes=notes, doubts=tuple(dict.fromkeys(doubts)))


def _corrected(sweep: Sweep, processing: Processing) -> Sweep:
    if not (processing.reference or processing.cable_delay or processing.cable_loss):
        return sweep
    values = sweep.values * 10 ** (processing.cable_loss / 20)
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
