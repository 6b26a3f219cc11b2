"""How sweeps are read and cleaned: the settings that analyze, compare and calibrate share."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict, Unpack

from raytrace.channel.windows import window_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.sweeps.columns import ReadOptions
from raytrace.files.sweeps.read import read_sweeps
from raytrace.files.sweeps.sweep import Sweep
from raytrace.measurement.campaign.gate import Gate
from raytrace.metrics.summary import DEFAULT_THRESHOLD, checked_options

MAX_CABLE_DELAY = 1e-3  # s
MAX_CABLE_LOSS = 200.0  # dB
MAX_REFERENCE_DISTANCE = 1e4  # m
_EMPTY = ("skip", "not-heard")


class SweepOptions(TypedDict, total=False):
    """Keywords of `analyze`, `compare` and `calibrate`, in SI units and dB.

    `trace`, `frequencies`, `columns` and `axis_unit` are those of `read_sweep`. `reference` is a
    sweep to divide by: a through, or with `reference_distance` one taken in an open area.
    `cable_delay` and `cable_loss` are removed. `average` joins repeats. `window` shapes the band.
    `threshold` is in dB below the peak, and None keeps even the noise. `time_limit` drops what
    comes later than this after the first arrival. `gate` keeps only what arrives between two
    delays (s). `reference_attenuation` (dB) was in the reference alone. `delay_step` (s) spaces a
    profile that only counts its samples. Levels at or below `sensitivity` (dBm) were not heard.
    `empty` says what an empty cell of levels means: "skip", or "not-heard".
    """

    trace: str | None
    frequencies: tuple[float, float] | None
    columns: Sequence[str] | None
    axis_unit: str | None
    reference: str | os.PathLike[str] | None
    reference_distance: float | None
    cable_delay: float
    cable_loss: float
    average: bool
    window: str | None
    threshold: float | None
    time_limit: float | None
    gate: tuple[float, float] | None
    reference_attenuation: float
    delay_step: float | None
    sensitivity: float | None
    empty: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Processing:
    """Checked `SweepOptions`, with the reference read. It can be sent to another process."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    reference: Sweep | None = None
    reference_distance: float | None = None
    cable_delay: float = 0.0
    cable_loss: float = 0.0
    average: bool = False
    window: str | None = None
    threshold: float | None = DEFAULT_THRESHOLD
    is_threshold_given: bool = False
    time_limit: float | None = None
    gate: Gate | None = None
    reference_attenuation: float = 0.0
    sensitivity: float | None = None
    empty: str = "skip"

    @property
    def reference_file(self) -> Path | None:
        return self.reference.file if self.reference else None

    def threshold_for(self, sweep: Sweep) -> float | None:
        return self.threshold if self.is_threshold_given else sweep.threshold or self.threshold

    def notes(self) -> list[str]:
        notes = []
        if self.reference and self.reference_distance:
            notes.append(
                f"Sweeps were divided by {self.reference.file.name}, taken as free space over "
                f"{self.reference_distance:g} m. This takes the antennas' gains out too: the "
                "direct path reads as between isotropic antennas."
            )
        elif self.reference:
            notes.append(
                f"Sweeps were divided by the through reference {self.reference.file.name}. "
                "The antennas' gains stay in."
            )
        if self.reference_attenuation:
            notes.append(
                f"The reference's attenuator of {self.reference_attenuation:g} dB was removed."
            )
        if self.gate:
            start, stop = (1e9 * end for end in self.gate)
            notes.append(
                f"Only what arrives from {start:g} to {stop:g} ns counts, also for the gain."
            )
        if self.cable_delay or self.cable_loss:
            notes.append(
                f"A cable delay of {self.cable_delay * 1e9:g} ns and a loss of "
                f"{self.cable_loss:g} dB were removed."
            )
        return notes


def processing_from(**options: Unpack[SweepOptions]) -> Processing:
    if unknown := sorted(options.keys() - SweepOptions.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    columns, window = options.get("columns"), options.get("window")
    reading = ReadOptions(
        trace=options.get("trace"),
        frequencies=options.get("frequencies"),
        columns=None if columns is None else tuple(columns),
        axis_unit=options.get("axis_unit"),
        delay_step=options.get("delay_step"),
    )
    threshold, time_limit = options.get("threshold", DEFAULT_THRESHOLD), options.get("time_limit")
    checked_options(1, threshold, time_limit)
    distance = options.get("reference_distance")
    if distance is not None and not options.get("reference"):
        raise InputError("a reference distance needs its sweep", fix="add --reference FILE")
    if distance is not None and not 0 < distance <= MAX_REFERENCE_DISTANCE:
        raise InputError(f"the reference distance must lie in (0, {MAX_REFERENCE_DISTANCE:g}] m")
    delay, loss = options.get("cable_delay", 0.0), options.get("cable_loss", 0.0)
    if not abs(delay) <= MAX_CABLE_DELAY:
        raise InputError(f"{delay:g} s is no cable's delay", fix="give its unit, as in 12.5ns")
    if not abs(loss) <= MAX_CABLE_LOSS:
        raise InputError(f"{loss:g} dB is no cable's loss")
    attenuation = abs(options.get("reference_attenuation", 0.0))
    if attenuation and not options.get("reference"):
        raise InputError("an attenuator needs its reference sweep", fix="add --reference FILE")
    if not attenuation <= MAX_CABLE_LOSS:
        raise InputError(f"{attenuation:g} dB is no attenuator's loss")
    empty = options.get("empty", "skip").strip().lower().replace("_", "-").replace(" ", "-")
    if empty not in _EMPTY:
        raise InputError(f"an empty cell cannot mean {empty!r}", fix=did_you_mean(empty, _EMPTY))
    sensitivity = options.get("sensitivity")
    if sensitivity is not None and not abs(sensitivity) < 500:
        raise InputError(f"{sensitivity:g} dBm is no sensitivity")
    return Processing(
        reading=reading,
        reference=_reference(options.get("reference"), reading),
        reference_distance=distance,
        cable_delay=delay,
        cable_loss=loss,
        average=options.get("average", False),
        window=None if window is None else window_name(window),
        threshold=None if threshold is None or math.isinf(threshold) else threshold,
        is_threshold_given="threshold" in options,
        time_limit=time_limit,
        gate=checked_span(options.get("gate"), "gate"),
        reference_attenuation=attenuation,
        sensitivity=sensitivity,
        empty=empty,
    )


def checked_span(span: Sequence[float] | None, name: str) -> Gate | None:
    """Two rising delays in seconds."""
    if span is None:
        return None
    fix = f"write it as in --{name} 5ns:100ns; a bare number is in seconds"
    if len(span) != 2 or not span[0] < span[1]:
        raise InputError(f"the {name} needs a start and a later stop", fix=fix)
    if any(MAX_CABLE_DELAY < abs(end) < math.inf for end in span) or math.isinf(span[0]):
        raise InputError(f"{span[0]:g} to {span[1]:g} s is no {name}", fix=fix)
    return float(span[0]), float(span[1])


def _reference(file: str | os.PathLike[str] | None, reading: ReadOptions) -> Sweep | None:
    if not file:
        return None
    first, *others = read_sweeps([Path(file)], reading)
    if others or first.domain != "frequency":
        raise InputError("a reference must be one sweep over frequency", file=file)
    if not first.values.all():
        raise InputError("the reference is zero at some frequencies", file=file)
    return first
