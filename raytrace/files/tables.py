"""The one reader of text tables: any separator, decimal commas, titles, a header or none.

`read_table` is for a file that is one list of records, where no row may be lost.
`parse_blocks` is for instruments' and solvers' files, where runs of numbers stand between text.
"""

import math
import os
import re
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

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
from raytrace.files.text import read_text
from raytrace.files.text_table import TextTable

MAX_LINES = 5_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_TITLE_LINES = 1000
MAX_BLOCKS = 100_000

_PLAIN_NUMBERS = re.compile(r"[ \t]*[-+.]{0,2}\d[-+\d.eE,;| \t]*", re.ASCII)


def read_table(path: str | os.PathLike[str], *, names: Iterable[str] = ()) -> TextTable:
    """Read a file that holds one table. See `parse_table`."""
    return parse_table(read_text(path), file=Path(path), names=names)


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
