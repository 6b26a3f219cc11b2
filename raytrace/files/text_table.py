"""The rows that `tables` finds in a file, and how their cells become text and numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from raytrace.files.cells import (
    WHITESPACE,
    fold_name,
    is_numeric,
    is_quantity,
    name_and_unit,
    split_cells,
    units_in_heading,
)
from raytrace.files.decimal_marks import MixedMarks, decimal_mark
from raytrace.files.errors import InputError
from raytrace.files.spreadsheet import restore_text
from raytrace.files.text import shortened
from raytrace.files.units import base_unit, convert, parse_quantity, unit_in, unit_scale

_SAMPLED_ROWS = 1000


@dataclass(frozen=True, eq=False)
class TextTable:
    """Rows of a text file, converted a column at a time. Columns count from 0."""

    file: Path | None
    header: tuple[str, ...]  # empty when there is none
    header_line: int | None
    preamble: tuple[str, ...]  # the non-blank lines above the first row, the header's included
    rows: Sequence[str]
    lines: Sequence[int]  # each row's line in the file, from 1
    separator: str
    width: int

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> int | None:
        """Find the column of the first of `names` that exists, ignoring case and units."""
        for name in map(fold_name, names):
            found = [
                column
                for column, heading in enumerate(self.header)
                if name in (fold_name(heading), name_and_unit(heading)[0])
            ]
            if len(found) > 1:
                cause = f"{len(found)} columns are named {name}"
                raise self.error(cause, fix="rename or remove all but one")
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> int:
        """Find a column as `find` does, or raise an InputError."""
        column = self.find(*names)
        if column is None:
            seen = f"the header has {shortened(', '.join(self.header), 120)}"
            cause = f"no column is named {names[0]}: {seen if self.header else 'no header found'}"
            raise self.error(cause, fix="name the columns in a line above the first row")
        return column

    def unit(self, column: int, kind: str = "") -> str:
        """Give the unit in a heading such as `x [mm]`, or an empty string.

        A unit that ends a name, as in `x_mm`, counts if it converts to the unit `kind`.
        """
        name, unit = name_and_unit(self.header[column]) if column < len(self.header) else ("", "")
        stem, _, suffix = name.rpartition("_")
        return unit or (
            suffix if stem and kind and base_unit(suffix) == base_unit(kind) != "" else ""
        )

    def cell_unit(self, column: int) -> str:
        """Give the first unit that is written in a column's cells, or an empty string."""
        if self._all_columns is not None:
            return ""
        rows = (*self.rows[:_SAMPLED_ROWS], self.rows[-1])
        split = (split_cells(row, self.separator) for row in rows)
        return next(filter(None, (unit_in("".join(row[column : column + 1])) for row in split)), "")

    def with_cell_units(self) -> "TextTable":
        """The table with the units of its cells named in its header too; see `heading_with`."""
        units = [self.cell_unit(column) for column in range(self.width)]
        if not any(units):
            return self
        header = self.header + ("",) * (self.width - len(self.header))
        return replace(self, header=(*map(heading_with, header, units), *header[self.width :]))

    def text(self, column: int) -> list[str]:
        """Give a column's cells, stripped."""
        split = (split_cells(row, self.separator) for row in self.rows)
        return [restore_text(cells[column]) if column < len(cells) else "" for cells in split]

    def numbers(
        self,
        column: int,
        unit: str | None = None,
        *,
        empty: float | None = None,
        finite: bool = True,
    ) -> NDArray[np.float64]:
        """Give a column as floats.

        With `unit` (see `parse_quantity`), units in the heading or the cells are converted to it;
        a cell's own wins. Without it, the numbers are in the heading's unit.
        Empty cells are refused unless `empty` is given, and NaN or infinity unless not `finite`.
        """
        spelling = "" if unit is None else self.unit(column, unit)
        whole = self._all_columns
        values = whole[:, column] if whole is not None and column < whole.shape[1] else None
        if values is None and (loaded := self._load([column])) is not None:
            values = loaded[:, 0]
        if values is not None and (not finite or np.isfinite(values).all()):
            try:
                return values * unit_scale(spelling, unit or "")
            except ValueError:
                pass  # not a mere factor, such as W to dBm, or no unit at all
        return self._parse_cells(column, unit, spelling, empty, finite)

    def array(self, *, finite: bool = True) -> NDArray[np.float64]:
        """Give all columns as floats, with the axes (row, column)."""
        whole = self._all_columns
        if whole is not None and (not finite or np.isfinite(whole).all()):
            return whole.copy()
        return np.column_stack([self.numbers(c, finite=finite) for c in range(self.width)])

    def error(self, cause: str, *, row: int | None = None, fix: str | None = None) -> InputError:
        """Make an error that points at a row, or else at the header."""
        line = self.lines[row] if row is not None else self.header_line or self.lines[0]
        return InputError(cause, file=self.file, line=line, fix=fix)

    @cached_property
    def _all_columns(self) -> NDArray[np.float64] | None:
        return self._load(range(self.width))

    @cached_property
    def _rows_with_points(self) -> Sequence[str] | None:
        """The rows with decimal points, or None if the marks need a closer look."""
        if self.separator == ",":
            return (
                None
                if any(re.search(r'"[-+\d.]+,', r) for r in self.rows if '"' in r)
                else self.rows
            )
        if not any("," in row for row in self.rows):
            ends = f"{self.rows[0]}\n{self.rows[-1]}"
            return None if re.search(r"\d\.\d{3}\.\d{3}", ends) else self.rows
        if any("." in row for row in self.rows):
            return None
        return [row.replace(",", ".") for row in self.rows]

    def _load(self, columns: Iterable[int]) -> NDArray[np.float64] | None:
        if self._rows_with_points is None:
            return None
        try:
            loaded = np.loadtxt(
                self._rows_with_points,
                delimiter=None if self.separator == WHITESPACE else self.separator,
                usecols=list(columns),
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return loaded if len(loaded) == len(self.rows) else None  # an open quote swallows rows

    def _parse_cells(
        self, column: int, unit: str | None, spelling: str, empty: float | None, finite: bool
    ) -> NDArray[np.float64]:
        cells = self.text(column)
        decimal = self._decimal_mark(cells)
        heading = self.header[column] if column < len(self.header) else ""
        own = self.unit(column) or "".join(units_in_heading(heading)[-1:])
        label = shortened(heading) if heading else column + 1
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            if not cell:
                if empty is None:
                    cause = f"column {label} is empty"
                    raise self.error(cause, row=row, fix="fill it in or remove the row")
                values[row] = empty
            elif not finite and cell[-1] in "nNfFyY" and is_numeric(cell):
                values[row] = float(cell)
            else:
                typed = f"{cell} {spelling}" if spelling and is_numeric(cell) else cell
                try:
                    if unit is None:
                        values[row] = convert(cell, own, decimal=decimal)
                    else:
                        values[row] = parse_quantity(typed, unit, decimal=decimal)
                except ValueError as error:
                    raise self.error(f"column {label}: {error}", row=row) from None
        return values

    def _decimal_mark(self, cells: list[str]) -> str | None:
        def all_numbers() -> list[str]:
            rows = self.rows[:: len(self) // _SAMPLED_ROWS + 1]
            return [c for row in rows for c in split_cells(row, self.separator) if is_quantity(c)]

        try:
            return decimal_mark(cells, all_numbers, self.separator)
        except MixedMarks as error:
            fix = "use one decimal mark and no thousands separator"
            raise self.error(str(error), row=error.row, fix=fix) from None


def heading_with(heading: str, cell_unit: str) -> str:
    """End a heading in the unit of its numbers: its own if it has one of the cells' kind."""
    if not cell_unit:
        return heading

    def kind(unit: str) -> str:
        return base_unit(unit)[:2]  # all levels are one kind

    own = [unit for unit in units_in_heading(heading) if kind(unit) == kind(cell_unit)]
    exact = [unit for unit in own if unit.lower() != "db"]
    return f"{heading} [{exact[-1] if exact else cell_unit}]".strip()
