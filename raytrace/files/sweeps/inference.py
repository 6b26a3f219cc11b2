"""What the numbers of an unlabelled column must be. Whatever is inferred is said in a note."""

from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import NAME_THE_COLUMNS, Column
from raytrace.files.sweeps.labels import Part

LEVELS = ("db", "linear", "power", "magnitude")
ANGLES = ("degrees", "radians", "phase")
_DESCRIPTIONS = {
    "db": "dB", "linear": "a linear magnitude", "power": "linear power", "degrees": "degrees",
    "radians": "radians", "re": "a real part", "im": "an imaginary part",
}  # fmt: skip


def settle(columns: list[Column], file: Path) -> list[Column]:
    """Give each of one trace's columns a definite part, or refuse where that would be a guess."""
    unknown = [column for column in columns if column.label.part == "unknown"]
    known = [_settle_unit(column) for column in columns if column.label.part != "unknown"]
    have = {column.label.part for column in known}
    if len(columns) == 2 and columns[1] in unknown and not columns[1].values.any():
        unknown.pop()  # analysers pad a scalar trace with a column of zeros
    if not unknown or len(known) > 1 or "complex" in have:
        return known
    parts: tuple[Part | None, ...] = (None,)
    first = _finite(unknown[0])
    if len(unknown) == 1 and have.intersection(LEVELS):
        parts = (_angle_unit(first),)
    elif len(unknown) == 1 and have.intersection(ANGLES):
        parts = (_level_unit(first),)
    elif len(unknown) == 1 and not have:
        on_delays = unknown[0].axis is not None and unknown[0].axis.domain == "delay"
        parts = (_lone_delay_column(first) if on_delays else _lone_frequency_column(first),)
    elif len(unknown) == 2 and not have:
        parts = _pair(first, _finite(unknown[1]))
    if None in parts:
        raise InputError(
            "the file does not say what its columns hold, and the numbers leave it open",
            file=file,
            fix=NAME_THE_COLUMNS,
        )
    read = " and ".join(_DESCRIPTIONS[str(part)] for part in parts)
    note = f"The file does not say what its values are; they were read as {read}."
    return known + [c.read_as(part, note) for c, part in zip(unknown, parts, strict=True) if part]


def _settle_unit(column: Column) -> Column:
    part = column.label.part
    if part not in ("magnitude", "power", "phase"):
        return column
    values = _finite(column)
    on_delays = column.axis is not None and column.axis.domain == "delay"
    if part == "magnitude" and on_delays and _swings_about_zero(values):
        return column.read_as("re")
    if part == "magnitude":
        unit = _level_unit(values)
    elif part == "power" and (values < 0).any():
        unit = "db"
    elif part == "phase" and 270 < np.ptp(values) <= 360:
        return column.read_as("degrees")
    elif part == "phase":
        unit = _angle_unit(values) or "degrees"
    else:
        return column
    return column.read_as(unit, f"The {part} states no unit; it was read as {_DESCRIPTIONS[unit]}.")


def _finite(column: Column) -> np.ndarray:
    values = column.values[np.isfinite(column.values)]
    return np.clip(values, -1e100, 1e100) if values.size else np.zeros(1)


def _level_unit(values: np.ndarray) -> Part:
    return "db" if (values < 0).any() else "linear"


def _angle_unit(values: np.ndarray) -> Part | None:
    """A channel's phase goes round the circle, so the width of that circle shows the unit."""
    width = np.ptp(values)
    if 5 < width <= 2 * np.pi + 1e-3 and np.abs(values).max() <= 2 * np.pi + 1e-3:
        return "radians"
    return "degrees" if width > 270 else None


def _swings_about_zero(values: np.ndarray) -> bool:
    return bool(values.min() < 0 < values.max() and abs(np.median(values)) < 0.7 * values.std())


def _lone_frequency_column(values: np.ndarray) -> Part | None:
    if angle := _angle_unit(values):
        return angle if values.max() > (90 if angle == "degrees" else 2.5) else "db"
    if np.median(values) < 0 and not _swings_about_zero(values):
        return "db"
    return "linear" if values.min() >= 0 and values.max() <= 1.5 else None


def _lone_delay_column(values: np.ndarray) -> Part | None:
    """Positive numbers could be amplitudes or powers, which give different spreads."""
    if _swings_about_zero(values):
        return "re"
    return "db" if np.median(values) < 0 else None


def _pair(first: np.ndarray, second: np.ndarray) -> tuple[Part | None, ...]:
    alike = 0.2 * first.std() <= second.std() <= 5 * first.std()
    if _swings_about_zero(first) and _swings_about_zero(second) and alike:
        return "re", "im"
    if _swings_about_zero(first) and _angle_unit(second) != "degrees":
        return (None,)
    return _level_unit(first), _angle_unit(second)
