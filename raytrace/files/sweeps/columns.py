"""The form that every reader gives: columns of numbers, each with its meaning and its axis."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.labels import DELAY_UNITS, FREQUENCY_UNITS, ColumnLabel, Part, read_label
from raytrace.files.sweeps.limits import MAX_COLUMNS

NAME_THE_COLUMNS = "name them, as in --columns 'frequency GHz,S21 dB,S21 deg' or 'delay ns,re,im'"
_SURELY_HERTZ = 1e6
_SURELY_SECONDS = 1e-2


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user may say about a file that does not say it itself."""

    trace: str | None = None
    frequencies: tuple[float, float] | None = None
    columns: tuple[str, ...] | None = None
    axis_unit: str | None = None
    delay_step: float | None = None

    def __post_init__(self) -> None:
        if self.axis_unit and _unit_key(self.axis_unit) not in FREQUENCY_UNITS | DELAY_UNITS:
            raise InputError(
                f"{self.axis_unit!r} is no unit of frequency or delay",
                fix="use Hz, kHz, MHz, GHz, s, ms, us, ns or ps",
            )
        if self.delay_step is not None and not 1e-15 < self.delay_step < 1e-3:
            cause = f"{self.delay_step:g} s is no step of a profile"
            raise InputError(cause, fix="give its unit, as in --delay-step 1.0016ns")
        if self.frequencies and not 0 <= self.frequencies[0] < self.frequencies[1] < np.inf:
            raise InputError(
                "the frequencies must rise from the first to the last",
                fix="write them as in --frequencies 55GHz:65GHz",
            )


@dataclass(frozen=True, eq=False)
class Axis:
    domain: Literal["frequency", "delay"]
    values: np.ndarray  # SI


@dataclass(frozen=True, eq=False)
class Column:
    """`values[..., sample]`: leading axes are separate sweeps. `lines` gives each sample's line."""

    label: ColumnLabel
    values: np.ndarray
    axis: Axis | None
    notes: tuple[str, ...] = ()
    lines: np.ndarray | None = None

    def read_as(self, part: Part, note: str | None = None) -> "Column":
        notes = (*self.notes, note) if note else self.notes
        return replace(self, label=replace(self.label, part=part), notes=notes)


def make_axis(label: ColumnLabel, values: np.ndarray, options: ReadOptions, file: Path) -> Axis:
    """An axis in SI. One without a unit is taken as SI only where no other unit is plausible."""
    is_delay, scale = label.part == "delay", label.scale
    if scale is None and options.axis_unit:
        unit = _unit_key(options.axis_unit)
        is_delay, scale = unit in DELAY_UNITS, (FREQUENCY_UNITS | DELAY_UNITS)[unit]
    if scale is None:
        largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
        if label.part == "unknown":
            is_delay = largest < _SURELY_SECONDS
        if largest >= _SURELY_SECONDS if is_delay else largest < _SURELY_HERTZ:
            example = {"delay": "ns", "frequency": "GHz"}.get(label.part, "GHz or --axis-unit ns")
            raise InputError(
                f"the axis runs up to {largest:g} and states no unit",
                file=file,
                fix=f"give it, as in --axis-unit {example}",
            )
        scale = 1.0
    with np.errstate(over="ignore"):
        return Axis("delay" if is_delay else "frequency", values * scale)


def table_columns(
    labels: list[ColumnLabel],
    numbers: np.ndarray,
    options: ReadOptions,
    file: Path,
    lines: np.ndarray | None = None,
) -> list[Column]:
    """The columns of `numbers[sample, column]`, each on the nearest axis to its left."""
    if len(labels) > MAX_COLUMNS:
        raise InputError(f"the table has more than {MAX_COLUMNS} columns", file=file)
    if options.columns:
        labels = _users_labels(options.columns, len(labels), file)
    else:
        labels = _with_axis(labels, numbers, options)
    domain = "frequency" if any(label.part == "frequency" for label in labels) else "delay"
    axes = {
        index: make_axis(label, numbers[:, index].real, options, file)
        for index, label in enumerate(labels)
        if label.part == domain
    }
    if not axes and not (options.columns or options.frequencies or options.delay_step):
        first = next((i for i, label in enumerate(labels) if label.part == "unknown"), None)
        if first is not None and len(labels) > 1 and is_ordered(numbers[:, first]):
            axes[first] = make_axis(labels[first], numbers[:, first].real, options, file)
    axis = next(iter(axes.values()), None) or counted_axis(len(numbers), options)
    columns = []
    for index, label in enumerate(labels):
        axis = axes.get(index, axis)
        if index not in axes and label.part not in ("frequency", "delay", "other"):
            values = numbers[:, index]
            if np.iscomplexobj(values) and values.imag.any():
                columns.append(Column(replace(label, part="complex"), values, axis, lines=lines))
            else:
                columns.append(Column(label, values.real, axis, lines=lines))
    return columns


def counted_axis(points: int, options: ReadOptions) -> Axis | None:
    """The delays of a profile that only counts its samples, if their step was given."""
    return Axis("delay", options.delay_step * np.arange(points)) if options.delay_step else None


def is_ordered(values: np.ndarray) -> bool:
    """Whether real `values` could be an axis: they rise, or fall, at nearly every step."""
    if len(values) < 2 or (np.iscomplexobj(values) and values.imag.any()):
        return False
    earlier, later = values.real[:-1], values.real[1:]
    return bool(max(np.mean(later > earlier), np.mean(later < earlier)) >= 0.9)


def repeat_length(points: np.ndarray) -> int:
    """After how many points an axis starts again, exactly as before; else its whole length."""
    again = np.flatnonzero(points[1:] == points[:1])
    length = int(again[0]) + 1 if again.size else 0
    divides = length > 1 and len(points) % length == 0
    repeats = divides and (points.reshape(-1, length) == points[:length]).all()
    return length if repeats else len(points)


def _with_axis(
    labels: list[ColumnLabel], numbers: np.ndarray, options: ReadOptions
) -> list[ColumnLabel]:
    """Drop an unnamed row counter, and an unnamed axis that `--frequencies` stands in for."""
    if len(labels) < 2 or labels[0].part != "unknown":
        return labels
    first = numbers[:, 0]
    counts = first[0] in (0, 1) and np.array_equal(first, first[0] + np.arange(len(first)))
    if counts and (options.frequencies or options.delay_step or is_ordered(numbers[:, 1])):
        return [ColumnLabel("other"), *labels[1:]]
    if options.frequencies and is_ordered(first):
        surely_hertz = np.abs(first).max() >= _SURELY_HERTZ
        return [ColumnLabel("frequency" if surely_hertz else "other"), *labels[1:]]
    return labels


def _users_labels(names: tuple[str, ...], count: int, file: Path) -> list[ColumnLabel]:
    if len(names) != count:
        raise InputError(
            f"--columns names {len(names)} columns, but the table has {count}",
            file=file,
            fix="name each, and write - for one to leave out",
        )
    labels = [
        ColumnLabel("other") if name.strip() in ("-", "") else read_label(name) for name in names
    ]
    for name, label in zip(names, labels, strict=True):
        if label.part == "unknown":
            raise InputError(
                f"--columns: {name!r} does not say what the column holds",
                fix="use frequency, delay, re, im, dB, linear, power, deg, rad or -",
            )
    return labels


def _unit_key(unit: str) -> str:
    return unit.strip().lower().replace("µ", "u").replace("μ", "u")
