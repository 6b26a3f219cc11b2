"""A table of positions: x, y and z, and optionally name, group, yaw, pitch and roll."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from raytrace.files.cells import is_numeric
from raytrace.files.tables import TextTable, read_table
from raytrace.files.text import check_name, shortened
from raytrace.files.units import unit_scale

_NAMES = ("name", "receiver", "transmitter", "label", "id", "point", "position", "pos", "nr", "no")
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_ANGLES = ("yaw", "pitch", "roll")
_AXES = {"x": ("x",), "y": ("y",), "z": ("z", "height", "h")}
_LENGTH_UNITS = ("m", "cm", "mm", "ft", "in")


@dataclass(frozen=True, eq=False)
class PositionList:
    """What a table of positions holds. `angles` is [n, 3] in degrees, NaN where not given."""

    table: TextTable
    position: np.ndarray
    names: list[str] | None
    groups: list[str] | None
    angles: np.ndarray
    ignored: tuple[str, ...]  # the headings of the columns that were not read


def read_positions(path: Path, *, height: float | None = None) -> PositionList:
    """Read positions in metres. `height` replaces the z column, which may then be absent."""
    known = [*_NAMES, *_ANGLES, "group", *(h for axis in _AXES for h in _headings(axis))]
    table = read_table(path, names=known)
    name, axes = _named_columns(table, height) if table.header else _bare_columns(table, height)
    position = np.full((len(table), 3), math.nan if height is None else height)
    for axis, (column, scale) in enumerate(axes[: 3 if height is None else 2]):
        position[:, axis] = table.numbers(column, "m") * scale
    angles = np.full((len(table), 3), math.nan)
    turns = [table.find(angle, f"{angle}_deg") for angle in _ANGLES]
    for axis, turn in enumerate(turns):
        if turn is not None:
            angles[:, axis] = table.numbers(turn, "deg", empty=math.nan)
    group = table.find("group")
    used = {name, group, *turns, *(column for column, _ in axes)}
    return PositionList(
        table=table,
        position=position,
        names=_texts(table, name),
        groups=_texts(table, group),
        angles=angles,
        ignored=tuple(h for column, h in enumerate(table.header) if h and column not in used),
    )


def _headings(axis: str) -> dict[str, str]:
    """Give the headings that name an axis, each with the unit that it states: x, x_mm, pos_x."""
    stems = [*_AXES[axis], f"pos_{axis}", f"{axis}_pos", f"position_{axis}", f"rx_{axis}"]
    return {f"{s}_{unit}".rstrip("_"): unit for s in stems for unit in ("", *_LENGTH_UNITS)}


def _named_columns(
    table: TextTable, height: float | None
) -> tuple[int | None, list[tuple[int, float]]]:
    axes = []
    for axis in _AXES:
        found = [(c, u) for h, u in _headings(axis).items() if (c := table.find(h)) is not None]
        if found:
            column, unit = found[0]
            axes.append((column, 1.0 if table.unit(column) else unit_scale(unit, "m")))
        elif axis != "z":
            table.require(axis)
        elif height is None:
            raise table.error("no column is named z", fix="add one, or give height beside file")
    return table.find(*_NAMES), axes


def _bare_columns(
    table: TextTable, height: float | None
) -> tuple[int | None, list[tuple[int, float]]]:
    """With no header: x, y, z in order, and perhaps a name or a running number."""
    columns = list(range(table.width))
    name = None
    for column in (0, table.width - 1):
        cells = table.text(column)
        if not any(is_numeric(cell.split(" ")[0]) for cell in cells):
            name = column
            break
        if column == 0 and table.width == 4 and len(cells) > 1 and _counts_up(cells):
            name = column
            break
    if name is not None:
        columns.remove(name)
    if len(columns) != 3 and not (len(columns) == 2 and height is not None):
        fix = "add a header line such as name,x,y,z"
        if table.separator == "," and len(columns) > 3:
            fix += "; with decimal commas, separate the columns by semicolons"
        raise table.error(f"cannot tell which of {table.width} columns are x, y and z", fix=fix)
    return name, [(column, 1.0) for column in columns]


def _counts_up(cells: list[str]) -> bool:
    numbers = [str(n) for n in range(len(cells) + 1)]
    return cells in (numbers[:-1], numbers[1:])


def _texts(table: TextTable, column: int | None) -> list[str] | None:
    if column is None:
        return None
    cells = [cell.replace("\xa0", " ") for cell in table.text(column)]
    for row, cell in enumerate(cells):
        try:
            check_name(cell)
        except ValueError as error:
            raise table.error(str(error), row=row) from None
    if len(cells) > 2 and cells[-1].lower().rstrip(":") in _TOTALS:
        cause = f"the last row, {shortened(cells[-1])}, looks like a spreadsheet's total"
        raise table.error(cause, row=len(cells) - 1, fix="remove it, or rename it if it is a place")
    return cells
