"""A campaign's sweeps, read and paired with a scene's links, to compare or to calibrate."""

from dataclasses import dataclass

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.files.errors import InputError
from raytrace.measurement.analyze import campaign_entries
from raytrace.measurement.batch import Measured
from raytrace.measurement.campaign.correction import load_entry
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.notes import SweepNotes
from raytrace.measurement.campaign.pairing import Pairing, pair
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.profiles.observed import Observed, observe_sweeps, set_up_of
from raytrace.scene.scene import Scene

MAX_POINTS = 16_000_000  # 20 000 sweeps of 801 points
MAX_POSITION_UNCERTAINTY = 1.0  # m
POSITION_UNCERTAINTY = 0.012  # m


@dataclass(frozen=True, eq=False)
class Series:
    """The sweeps of one set-up, with the number of each one's link in the placed scene."""

    observed: Observed
    links: np.ndarray

    @property
    def has_profile(self) -> bool:
        """Whether these are whole sweeps, whose profile a simulation can imitate exactly."""
        return isinstance(self.observed.source, Channel) and self.observed.profile is not None


@dataclass(frozen=True, eq=False)
class PairedSweeps:
    pairing: Pairing
    series: list[Series]
    processing: Processing
    sweep_notes: SweepNotes

    def notes(self) -> list[str]:
        return [*self.processing.notes(), *self.pairing.notes(), *self.sweep_notes.note_lines()]

    def warnings(self) -> list[str]:
        return self.pairing.warnings() + self.sweep_notes.warning_lines()


def read_paired(scene: Scene, sweeps: Files, processing: Processing) -> PairedSweeps:
    pairing = pair(scene, campaign_entries(sweeps, processing))
    sweep_notes, points = SweepNotes(), 0
    set_ups: dict[object, tuple[list[Measured], list[int]]] = {}
    for entry, link in zip(pairing.entries, pairing.links, strict=True):
        found, faults = load_entry(entry, processing)
        sweep_notes.faults += faults
        for sweep in found:
            if fault := _unfit(
                sweep.values, sweep.axis if sweep.domain == "frequency" else None, scene
            ):
                sweep_notes.faults.append(InputError(fault[0], file=sweep.file, fix=fault[1]))
                continue
            sweep_notes.add(sweep)
            measured, links = set_ups.setdefault(set_up_of(sweep), ([], []))
            measured.append((entry, sweep))
            links.append(link)
            points += len(sweep.axis)
        if points > MAX_POINTS:
            cause = f"the sweeps hold more than {MAX_POINTS} points in all"
            raise InputError(cause, fix="take a part of the campaign at a time")
    if not set_ups:
        raise sweep_notes.nothing_read()
    series = [Series(observe_sweeps(m, processing), np.array(n)) for m, n in set_ups.values()]
    return PairedSweeps(pairing, series, processing, sweep_notes)


def checked_uncertainty(metres: float) -> float:
    if not 0 <= metres <= MAX_POSITION_UNCERTAINTY:
        cause = f"the position uncertainty must be from 0 to {MAX_POSITION_UNCERTAINTY:g} m"
        raise InputError(f"{cause}, not {metres:g} m", fix="give its unit, as in 12mm")
    return metres


def _unfit(
    values: np.ndarray, frequency: np.ndarray | None, scene: Scene
) -> tuple[str, str] | None:
    """Why a sweep cannot be held against this scene, and what to do."""
    if not np.abs(values).max() > 1e-15:
        return "the sweep is zero throughout", "measure it again"
    if frequency is None:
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
