"""One measured sweep, checked and in order."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import Axis, ReadOptions, counted_axis, repeat_length
from raytrace.files.sweeps.limits import (
    MAX_AMPLITUDE,
    MAX_DELAY,
    MAX_FREQUENCY,
    MAX_POINTS,
    MAX_SWEEPS_IN_FILE,
)
from raytrace.files.sweeps.traces import Trace

_UNITY = 1.006  # 0.05 dB: the ripple of a through line is no gain


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """A link as an instrument recorded it.

    `values` are amplitudes along `axis`, which rises and is in Hz or s as `domain` says. They
    are complex, or real where the file has no phase. A power profile is held as its square root.
    `notes` say what was chosen and `warnings` what may be wrong. `window` and `threshold` (dB; inf
    for none) are set only by files that `raytrace run` wrote, which hold no noise.
    """

    name: str
    file: Path
    trace: str
    domain: Literal["frequency", "delay"]
    axis: np.ndarray
    values: np.ndarray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    window: str | None = None
    threshold: float | None = None

    @property
    def has_phase(self) -> bool:
        return np.iscomplexobj(self.values)


def sweeps_of(trace: Trace, name: str, options: ReadOptions) -> list[Sweep]:
    """One sweep for each row of the trace's array, or each time that its axis starts again."""
    values, file = trace.values, trace.file
    axis = trace.axis or _axis_from_flag(values.shape[-1], options, file)
    _check_numbers(trace, axis, values)
    points, values = _split_repeats(axis.values, values)
    if not 1 + (axis.domain == "frequency") <= len(points) <= MAX_POINTS:
        raise InputError(
            f"the sweep has {len(points)} points; it needs from 2 to {MAX_POINTS}", file=file
        )
    rows = values.shape[:-1]
    if np.prod(rows) > MAX_SWEEPS_IN_FILE:
        raise InputError(f"the file holds more than {MAX_SWEEPS_IN_FILE} sweeps", file=file)
    warnings = [note for column in trace.parts.values() for note in column.notes] + trace.warnings
    if (np.diff(points) <= 0).any():
        points, values = _in_order(points, values, axis.domain, file, warnings)
    if np.diff(points).min(initial=1) < (1e-6 if axis.domain == "frequency" else 1e-18):
        cause = f"two points lie impossibly close in {axis.domain}"
        raise InputError(cause, file=file, fix="check the unit that the file states")
    if axis.domain == "frequency":  # a profile may be relative
        warnings += _too_strong(trace, values)
    sweeps = []
    for row in np.ndindex(rows):
        index = f"[{','.join(map(str, row))}]" if row else ""
        sweeps.append(
            Sweep(
                name=name + index,
                file=file,
                trace=trace.title + index,
                domain=axis.domain,
                axis=points,
                values=np.array(values[row]),  # a copy, so that the other traces can be freed
                notes=tuple(trace.notes),
                warnings=tuple(dict.fromkeys(warnings)),
            )
        )
    return sweeps


def _too_strong(trace: Trace, values: np.ndarray) -> list[str]:
    peak = np.abs(values).max()
    if peak <= _UNITY:
        return []
    return [
        f"{trace.title} reaches {20 * np.log10(peak):+.1f} dB, and no link over the air has a gain "
        "above 0 dB. If these are losses, name the column 'loss dB'; otherwise they include an "
        "amplifier or are not calibrated."
    ]


def _axis_from_flag(points: int, options: ReadOptions, file: Path) -> Axis:
    if axis := counted_axis(points, options):
        return axis
    if options.frequencies is None:
        raise InputError(
            f"the file has {points} points a sweep but no frequency axis",
            file=file,
            fix="give the first and the last frequency, as in --frequencies 55GHz:65GHz; or for an "
            "impulse response its --delay-step",
        )
    return Axis("frequency", np.linspace(*options.frequencies, points))


def _check_numbers(trace: Trace, axis: Axis, values: np.ndarray) -> None:
    low, high = (0, MAX_FREQUENCY) if axis.domain == "frequency" else (-MAX_DELAY, MAX_DELAY)
    on_axis = (axis.values >= low) & (axis.values <= high)
    with np.errstate(all="ignore"):
        usable = (np.abs(values) <= MAX_AMPLITUDE).reshape(-1, values.shape[-1]).all(axis=0)
    if on_axis.all() and usable.all():
        return
    point = int(np.argmin(on_axis & usable))
    lines = trace.columns[0].lines
    if on_axis[point]:
        cause = f"{trace.title} is missing, infinite or far too large at point {point + 1}"
        fix = "correct or delete that point"
    else:
        unit = "Hz" if axis.domain == "frequency" else "s"
        cause = f"{axis.values[point]:g} {unit} at point {point + 1} is no possible {axis.domain}"
        fix = "check the value, and the unit that the file states"
    line = None if lines is None else int(lines[point])
    raise InputError(cause, file=trace.file, line=line, fix=fix)


def _split_repeats(points: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if (length := repeat_length(points)) < len(points):
        return points[:length], values.reshape(*values.shape[:-1], -1, length)
    return points, values


def _in_order(
    points: np.ndarray, values: np.ndarray, domain: str, file: Path, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Sort, and average the points that segments of a sweep share. Taps at one delay add."""
    order = np.argsort(points, kind="stable")
    distinct, first, count = np.unique(points[order], return_index=True, return_counts=True)
    repeated = len(points) - len(distinct)
    if repeated > max(1, 0.1 * len(points)) or len(distinct) < 2:
        raise InputError(
            f"the axis has only {len(distinct)} different values in {len(points)} points",
            file=file,
            fix="save one sweep over frequency, with all digits (a spreadsheet may round them)",
        )
    total = np.add.reduceat(values[..., order], first, axis=-1)
    if repeated and domain == "delay":
        notes.append("The powers of taps that share one delay were added.")
        size = np.sqrt(np.add.reduceat(np.abs(values[..., order]) ** 2, first, axis=-1))
        return distinct, size * np.exp(1j * np.angle(total)) if np.iscomplexobj(total) else size
    if repeated:
        notes.append("Points that share one place on the axis were averaged.")
    return distinct, total / count
