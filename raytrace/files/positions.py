"""A table of positions: x, y and z, and optionally name, group, angles and antenna."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from antennas.models import MODEL_NAMES
from antennas.polarization import polarization
from raytrace.files.cells import fold_name, is_numeric, is_quantity
from raytrace.files.tables import read_table
from raytrace.files.text import check_name, shortened
from raytrace.files.text_table import TextTable
from raytrace.files.units import MAYBE_THOUSANDS
from rooms.layouts import MAX_POINTS

MAX_ANTENNAS = 1000  # different pairs of model and polarization

_NAMES = (
    *("name", "receiver", "transmitter", "label", "id", "point", "position", "pos", "nr", "no"),
    *("rx", "tx", "rx_name", "tx_name", "location", "site"),
)
_UNIT_IN_TITLE = re.compile(r"(?i)(?:\bin|\bunits?\W?) +(cm|mm|ft|feet|inch(?:es)?)\b")
_GROUPED = re.compile(f"-?{MAYBE_THOUSANDS.pattern}")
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
    antennas: list[tuple[str, str]] | None  # model and polarization, empty where not given
    ignored: tuple[str, ...]  # the headings of the columns that were not read


def read_positions(path: Path, *, height: float | None = None) -> PositionList:
    """Read positions in metres. `height` replaces the z column, which may then be absent."""
    known = [*_NAMES, *_ANGLES, "group", *(h for axis in _AXES for h in _headings(axis))]
    table = read_table(path, names=known)
    if len(table) > MAX_POINTS:
        cause = f"the table has more than {MAX_POINTS} positions"
        raise table.error(cause, row=MAX_POINTS, fix="split it")
    name, axes = _named_columns(table, height) if table.header else _bare_columns(table, height)
    position = np.full((len(table), 3), math.nan if height is None else height)
    for axis, column in enumerate(axes[: 3 if height is None else 2]):
        position[:, axis] = table.numbers(column, "m")
    _refuse_unit_in_title(table, axes[0])
    _refuse_grouped_millimetres(table, axes, position)
    angles = np.full((len(table), 3), math.nan)
    turns = [table.find(angle, f"{angle}_deg", f"{angle}_rad") for angle in _ANGLES]
    for axis, turn in enumerate(turns):
        if turn is not None:
            angles[:, axis] = table.numbers(turn, "deg", empty=math.nan)
    group = table.find("group")
    model, state = table.find("antenna"), table.find("polarization", "polarisation", "pol")
    used = {name, group, model, state, *turns, *axes}
    return PositionList(
        table=table,
        position=position,
        names=_texts(table, name),
        groups=_texts(table, group),
        angles=angles,
        antennas=None if model is None and state is None else _antennas(table, model, state),
        ignored=tuple(h for column, h in enumerate(table.header) if h and column not in used),
    )


def _headings(axis: str) -> list[str]:
    """Give the headings that name an axis: x, x_mm, pos_x."""
    stems = [*_AXES[axis], *(f"{word}_{axis}" for word in ("pos", "position", "rx", "tx"))]
    stems += [f"{axis}_{word}" for word in ("pos", "position", "coord", "coordinate")]
    return [f"{stem}_{unit}".rstrip("_") for stem in stems for unit in ("", *_LENGTH_UNITS)]


def _named_columns(table: TextTable, height: float | None) -> tuple[int | None, list[int]]:
    axes = []
    for axis in _AXES:
        if (column := table.find(*_headings(axis))) is not None:
            axes.append(column)
        elif axis != "z":
            table.require(axis)
        elif height is None:
            raise table.error("no column is named z", fix="add one, or give height beside file")
    return table.find(*_NAMES), axes


def _bare_columns(table: TextTable, height: float | None) -> tuple[int | None, list[int]]:
    """With no header: x, y, z in order, and perhaps a name or a running number."""
    columns = list(range(table.width))
    name = None
    for column in (0, table.width - 1):
        cells = table.text(column)
        if not any(is_quantity(cell.split(" ")[0]) for cell in cells):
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
    return name, columns


def _refuse_unit_in_title(table: TextTable, x: int) -> None:
    """`Positions in ft` above bare numbers: a title is free text, so it cannot be relied on."""
    stated = _UNIT_IN_TITLE.search(" ".join(line[:200] for line in table.preamble))
    if stated and not table.unit(x, "m") and is_numeric(table.text(x)[0]):
        cause = f"the title says {shortened(stated[0])}, but the columns name no unit"
        raise table.error(cause, fix="write it in a header, as x [cm] or x [m]")


def _refuse_grouped_millimetres(table: TextTable, axes: list[int], position: np.ndarray) -> None:
    """`1.500` mm is more likely 1500 than 1.5, unless another cell has plain decimals."""
    marked = [
        (row, cell, position[row, axis])
        for axis, column in enumerate(axes)
        if table.unit(column, "m").lower() == "mm"
        for row, cell in enumerate(table.text(column))
        if "." in cell or "," in cell
    ]
    if marked and all(_GROUPED.fullmatch(cell) and abs(read) < 1 for _, cell, read in marked):
        row, cell, read = marked[0]
        cause = f"{cell} could mean {read * 1e3:g} or {read * 1e6:g} mm"
        raise table.error(cause, row=row, fix="write one of those")


def _antennas(table: TextTable, model: int | None, state: int | None) -> list[tuple[str, str]]:
    models, states = ([""] * len(table) if c is None else table.text(c) for c in (model, state))
    pairs = [(fold_name(m), s.replace(",", ".")) for m, s in zip(models, states, strict=True)]
    for count, pair in enumerate(dict.fromkeys(pairs)):
        try:
            if count == MAX_ANTENNAS:
                raise ValueError(f"the table has more than {MAX_ANTENNAS} different antennas")
            if pair[0] and pair[0] not in MODEL_NAMES:
                raise ValueError(
                    f"{shortened(pair[0])} is none of the models {', '.join(MODEL_NAMES)}; "
                    "a pattern file goes in the scene, beside `file`"
                )
            polarization(pair[1] or "V")
        except ValueError as error:
            fix = "mend the cell, or rename the column to have it ignored"
            raise table.error(str(error), row=pairs.index(pair), fix=fix) from None
    return pairs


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
