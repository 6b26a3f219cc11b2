"""The one reader of text tables: any separator, decimal commas, titles, a header or none.

`read_table` is for a file that is one list of records, where no row may be lost.
`read_blocks` is for instruments' and solvers' files, where runs of numbers stand between text.
"""

import math
import os
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from raytrace.files.cells import (
    WHITESPACE,
    find_separator,
    fold_name,
    is_blank,
    is_comment,
    is_numeric,
    name_and_unit,
    split_cells,
    split_header,
)
from raytrace.files.errors import InputError
from raytrace.files.spreadsheet import restore_text
from raytrace.files.text import read_text, shortened
from raytrace.files.units import parse_quantity, unit_scale

MAX_LINES = 5_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_TITLE_LINES = 1000
MAX_BLOCKS = 100_000

_PLAIN_NUMBERS = re.compile(r"[ \t]*[-+.]{0,2}\d[-+\d.eE,;| \t]*", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,eE])")
_DECIMAL_MARK = re.compile(r"([.,])\d+(?![\d.,])")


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

    def unit(self, column: int) -> str:
        """Give the unit in a heading such as `x [mm]`, or an empty string."""
        return name_and_unit(self.header[column])[1] if column < len(self.header) else ""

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

        With `unit` (see `parse_quantity`), units in the heading or the cells are converted to it.
        Empty cells are refused unless `empty` is given, and NaN or infinity unless not `finite`.
        """
        spelling = "" if unit is None else self.unit(column)
        whole = self._all_columns
        values = whole[:, column] if whole is not None and column < whole.shape[1] else None
        if values is None and (loaded := self._load([column])) is not None:
            values = loaded[:, 0]
        if values is not None and (not finite or np.isfinite(values).all()):
            try:
                return values * unit_scale(spelling, unit or "")
            except ValueError:
                pass  # not a mere factor, such as W to dBm, or no unit at all
        return self._parse_cells(column, unit or "", spelling, empty, finite)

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
            return self.rows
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
        self, column: int, unit: str, spelling: str, empty: float | None, finite: bool
    ) -> NDArray[np.float64]:
        cells = self.text(column)
        decimal = self._decimal_mark(cells)
        label = shortened(self.header[column]) if column < len(self.header) else column + 1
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
                    values[row] = parse_quantity(typed, unit, decimal=decimal)
                except ValueError as error:
                    raise self.error(f"column {label}: {error}", row=row) from None
        return values

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """Find the decimal mark from the cells that cannot be read as thousands."""
        text = "\n".join(cells)
        doubtful = {match[-4] for match in _MAYBE_THOUSANDS.findall(text)}
        if not doubtful:
            return None
        marks = set(_DECIMAL_MARK.findall(_MAYBE_THOUSANDS.sub("", text)))
        if not marks:
            split = (split_cells(row, self.separator) for row in self.rows[:1000])
            others = "\n".join(cell for row in split for cell in row if is_numeric(cell))
            marks = set(_DECIMAL_MARK.findall(_MAYBE_THOUSANDS.sub("", others)))
        if not marks and len(doubtful) == 1 and self.separator != ",":
            marks = doubtful
        if marks == {","} and "." in doubtful and not re.search(r"\d\.\d{3}[.,]\d", text):
            row = next(i for i, c in enumerate(cells) if "." in c and _MAYBE_THOUSANDS.search(c))
            cause = f"{shortened(cells[row])} has a point where other numbers have decimal commas"
            raise self.error(cause, row=row, fix="use one decimal mark and no thousands separator")
        return marks.pop() if len(marks) == 1 else None


def read_table(path: str | os.PathLike[str], *, names: Iterable[str] = ()) -> TextTable:
    """Read a file that holds one table. See `parse_table`."""
    return parse_table(read_text(path), file=Path(path), names=names)


def read_blocks(path: str | os.PathLike[str]) -> list[TextTable]:
    """Read each run of numeric rows in a file. See `parse_blocks`."""
    return parse_blocks(read_text(path), file=Path(path))


def parse_table(text: str, *, file: Path | None = None, names: Iterable[str] = ()) -> TextTable:
    """Parse one table. Below the header, all but blank lines and comments are rows.

    The header is the line that holds most of the expected column `names`; failing that, the line
    of text above the first row of numbers, if it is as wide.
    """
    lines = _split_lines(text, file)
    separator = find_separator(lines)
    if '"' in text and separator != WHITESPACE:
        _join_quoted_lines(lines, separator)
    filled = [index for index, line in enumerate(lines) if not is_blank(line)]
    top = [lines[index] for index in filled[:MAX_TITLE_LINES]]
    named = _named_header(top, separator, {fold_name(name) for name in names})
    start = _first_numeric_row(top, separator) if named is None else named + 1
    units = named is not None and start < len(top) and _is_unit_row(top[start], separator)
    body = _without_comments(lines, filled[start + units :], separator)
    if named is not None:
        body = [index for index in body if lines[index] != top[named]]
    if not body:
        raise InputError("the table has no rows", file=file, fix="check that it is the right file")
    rows = [lines[index] for index in body]
    width = statistics.mode(len(split_cells(row, separator)) for row in rows[:100])
    header, at = _header(top[: start + units], separator, width, named)
    table = TextTable(
        file=file,
        header=header,
        header_line=None if at is None else filled[at] + 1,
        preamble=tuple(top[: start + units]),
        rows=rows,
        lines=[index + 1 for index in body],
        separator=separator,
        width=len(header) or width,
    )
    _check_widths(table)
    return table


def parse_blocks(
    text: str, *, file: Path | None = None, first_line: int = 1, separator: str | None = None
) -> list[TextTable]:
    """Parse each run of equally wide, mostly numeric rows. Blank lines do not end a run.

    The text between two runs is the later one's `preamble`. `first_line` is the line in `file`
    at which `text` starts.
    """
    lines = _split_lines(text, file)
    separator = separator or find_separator(lines)
    runs: list[tuple[list[int], list[int], int]] = []
    above: list[int] = []
    for index, line in enumerate(lines):
        width = _numeric_width(line, separator)
        if not width:
            if not is_blank(line):
                above.append(index)
        elif runs and not above and width == runs[-1][2]:
            runs[-1][1].append(index)
        else:
            runs.append((above, [index], width))
            above = []
            if len(runs) > MAX_BLOCKS:
                cause = f"the file has more than {MAX_BLOCKS} separate runs of numbers"
                raise InputError(cause, file=file, line=index + first_line)
    tables = []
    for above, body, width in runs:
        preamble = tuple(lines[index] for index in above)
        header, at = _header(preamble, separator, width)
        tables.append(
            TextTable(
                file=file,
                header=header,
                header_line=None if at is None else above[at] + first_line,
                preamble=preamble,
                rows=[lines[index] for index in body],
                lines=[index + first_line for index in body],
                separator=separator,
                width=width,
            )
        )
    return tables


def check_line_count(text: str, file: Path | None) -> None:
    """Refuse a text of more lines than any reader takes."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES} lines", file=file, fix="split it")


def _split_lines(text: str, file: Path | None) -> list[str]:
    check_line_count(text, file)
    lines = text.split("\n")
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE_CHARACTERS:
        cause = f"the line is longer than {MAX_LINE_CHARACTERS} characters"
        raise InputError(cause, file=file, line=lines.index(longest) + 1)
    return lines


def _join_quoted_lines(lines: list[str], separator: str) -> None:
    """Join the lines of a quoted cell that holds line breaks, and leave blank lines behind."""
    opens = re.compile(rf'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*+$')
    for index, line in enumerate(lines):
        if line.count('"') % 2 and not is_comment(line) and opens.search(line):
            for end in range(index + 1, min(index + 20, len(lines))):
                if lines[end].count('"') % 2:
                    joined = " ".join(lines[index : end + 1])
                    lines[index : end + 1] = [joined] + [""] * (end - index)
                    break


def _numeric_width(line: str, separator: str) -> int:
    """Count the cells of a row of numbers; 0 for any other line."""
    if _PLAIN_NUMBERS.fullmatch(line):
        if separator == WHITESPACE:
            return len(line.split())
        return line.rstrip(separator + " \t").count(separator) + 1
    if is_comment(line):
        return 0
    cells = split_cells(line, separator)
    numeric = [is_numeric(cell) for cell in cells if cell]
    count = sum(numeric)
    return len(cells) if count * 2 > len(numeric) or (count > 1 and numeric[0]) else 0


def _named_header(top: list[str], separator: str, names: set[str]) -> int | None:
    best, found = 0, None
    for index, line in enumerate(top if names else ()):
        cells = split_header(line, separator)
        if sum(map(is_numeric, cells)) > 1 and not is_comment(line):
            if found is not None:
                break
            continue
        score = sum(
            bool(names & {fold_name(cell), name_and_unit(cell)[0]})
            for cell in cells
            if len(cell) < 200
        )
        only_text = not any(map(is_numeric, cells))
        plausible = score * 2 >= min(len(cells), 3) and (score > 1 or only_text)
        # A comment that names the columns gives way to a real header that does so too.
        if plausible and (score > best or (score == best > 0 and is_comment(top[found or 0]))):
            best, found = score, index
    return found


def _first_numeric_row(top: list[str], separator: str) -> int:
    counts = [
        0 if is_comment(line) else sum(map(is_numeric, split_cells(line, separator)))
        for line in top
    ]
    if not any(counts):
        return 0
    usual = statistics.median_high(count for count in counts if count)
    return next(index for index, count in enumerate(counts) if count >= math.ceil(usual * 0.6))


def _without_comments(lines: list[str], body: list[int], separator: str) -> list[int]:
    """Drop comments, but keep a row whose name merely starts with a mark, such as `#12`."""
    plain = [index for index in body if not is_comment(lines[index])]
    if len(plain) == len(body):
        return body
    first = split_cells(lines[(plain or body)[0]], separator)
    if not first or is_numeric(first[0]):
        return plain
    named = (
        index
        for index in set(body).difference(plain)
        if re.match(r"([#!%*/])\1*+\S", lines[index])
        and len(split_cells(lines[index], separator)) == len(first)
    )
    return sorted([*plain, *named])


def _is_unit_row(line: str, separator: str) -> bool:
    unit = r"[\[(].{0,10}[\])]|[cm]?m|ft|[kmg]?hz|[nµu]?s|db[mi]?|deg|°|-|"
    cells = split_cells(line, separator)
    return all(re.fullmatch(unit, cell, re.IGNORECASE) for cell in cells)


def _header(
    above: Sequence[str], separator: str, width: int, named: int | None = None
) -> tuple[tuple[str, ...], int | None]:
    """Find the header among the lines above the rows, and merge a row of units into it."""
    at = len(above) - 1 if named is None else named
    if named is None and at > 0 and _is_unit_row(above[at], separator):
        at -= 1
    if at < 0:
        return (), None
    cells = split_header(above[at], separator, width)
    if named is None and len(cells) < width:
        return (), None
    if at + 1 < len(above):
        units = [unit.strip("[]()-") for unit in split_cells(above[at + 1], separator)]
        if separator == WHITESPACE:
            units = [""] * (len(cells) - len(units)) + units
        for column, unit in enumerate(units[: len(cells)]):
            cells[column] += f" [{unit}]" if unit else ""
    return tuple(map(restore_text, cells)), at


def _check_widths(table: TextTable) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    separator, width = table.separator, table.width
    # Between spaces, or with no header, a missing cell cannot be placed either.
    exact = separator == WHITESPACE or not table.header
    for index, row in enumerate(table.rows):
        if not exact and row.count(separator) < width:
            continue
        count = len(split_cells(row, separator))
        if count > width or (exact and count < width):
            fix = "give every row the same columns"
            if count > width and separator == ",":
                fix += "; with decimal commas, separate the columns by semicolons"
            cause = f"the row has {count} cells where the table has {width} columns"
            raise table.error(cause, row=index, fix=fix)
