"""The one reader of text tables: any separator, decimal commas, titles, a header or none.

`read_table` is for a file that is one list of records, where no row may be lost.
`parse_blocks` is for instruments' and solvers' files, where runs of numbers stand between text.
"""

import math
import os
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from raytrace.files.cells import (
    WHITESPACE,
    attach_units,
    find_separator,
    fold_name,
    is_blank,
    is_comment,
    is_numeric,
    is_quantity,
    name_and_unit,
    number_test,
    split_cells,
    split_header,
)
from raytrace.files.errors import InputError
from raytrace.files.spreadsheet import restore_text
from raytrace.files.table_files import table_text
from raytrace.files.text_table import TextTable

MAX_LINES = 5_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_TITLE_LINES = 1000
MAX_BLOCKS = 100_000

_PLAIN_NUMBERS = re.compile(r"[ \t]*[-+.]{0,2}\d[-+\d.eE,;| \t]*", re.ASCII)


def read_table(path: str | os.PathLike[str], *, names: Iterable[str] = ()) -> TextTable:
    """Read a text file or a spreadsheet that holds one table. See `parse_table`."""
    names = list(names)
    return parse_table(table_text(path, names=names, warn=True), file=Path(path), names=names)


def parse_table(
    text: str,
    *,
    file: Path | None = None,
    names: Iterable[str] = (),
    is_header: Callable[[Sequence[str]], bool] | None = None,
) -> TextTable:
    """Parse one table. Below the header, all but blank lines and comments are rows.

    The header is the line that holds most of the expected column `names`, or whose cells pass
    `is_header`; failing that, the line of text above the first row of numbers, if it is as wide.
    """
    lines = _split_lines(text, file)
    separator = find_separator(lines)
    if separator == WHITESPACE:
        lines = attach_units(lines)
    elif '"' in text:
        _join_quoted_lines(lines, separator)
    filled = [index for index, line in enumerate(lines) if not is_blank(line)]
    top = [lines[index] for index in filled[:MAX_TITLE_LINES]]
    named = _named_header(top, separator, {fold_name(name) for name in names})
    if named is None and is_header is not None:
        named = _recognized_header(top, separator, is_header)
    start = _first_numeric_row(top, separator) if named is None else named + 1
    units = named is not None and start < len(top) and _is_unit_row(top[start], separator)
    body = _without_comments(lines, filled[start + units :], separator)
    if named is not None:
        body = [index for index in body if lines[index] != top[named]]
    if not body:
        raise InputError("the table has no rows", file=file, fix="check that it is the right file")
    rows = [lines[index] for index in body]
    above = top[: start + units]
    if separator == "\t":
        above, rows = _without_padding(above, rows, named)
    width = statistics.mode(len(split_cells(row, separator)) for row in rows[:100])
    header, at = _header(above, separator, width, named)
    table = TextTable(
        file=file,
        header=header,
        header_line=None if at is None else filled[at] + 1,
        preamble=tuple(above),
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
    if separator == WHITESPACE:
        lines = attach_units(lines)
    is_number = number_test(lines, separator)
    runs: list[tuple[list[int], list[int], int]] = []
    above: list[int] = []
    for index, line in enumerate(lines):
        width = _numeric_width(line, separator, is_number)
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
        preamble, rows = [lines[index] for index in above], [lines[index] for index in body]
        if separator == "\t":
            preamble, rows = _without_padding(preamble, rows)
            width = len(split_cells(rows[0], separator))
        header, at = _header(preamble, separator, width)
        tables.append(
            TextTable(
                file=file,
                header=header,
                header_line=None if at is None else above[at] + first_line,
                preamble=tuple(preamble),
                rows=rows,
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


def _numeric_width(line: str, separator: str, is_number: Callable[[str], bool]) -> int:
    """Count the cells of a row of numbers; 0 for any other line."""
    if _PLAIN_NUMBERS.fullmatch(line):
        if separator == WHITESPACE:
            return len(line.split())
        return line.rstrip(separator + " \t").count(separator) + 1
    if is_comment(line):
        return 0
    cells = split_cells(line, separator)
    numeric = [is_number(cell) for cell in cells if cell]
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


def _recognized_header(
    top: list[str], separator: str, is_header: Callable[[Sequence[str]], bool]
) -> int | None:
    """The first line that passes, above rows that hold numbers and are no wider."""
    for index, line in enumerate(top[:-1]):
        if _PLAIN_NUMBERS.fullmatch(line):
            continue
        start = index + 1 + _is_unit_row(top[index + 1], separator)
        below = [split_cells(row, separator) for row in top[start : start + 3]]
        if below and all(_is_row(cells) for cells in below):
            width = max(len(list(filter(None, cells))) for cells in below)
            cells = split_header(line, separator, width)
            if len(cells) >= width and is_header(cells):
                return index
    return 0 if len(top) == 1 and is_header(split_header(top[0], separator)) else None


def _is_row(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return 2 * sum(map(is_quantity, filled)) >= len(filled) > 0


def _first_numeric_row(top: list[str], separator: str) -> int:
    is_number = number_test(top, separator)
    rows = [[] if is_comment(line) else split_cells(line, separator) for line in top]
    counts = [sum(map(is_number, cells)) for cells in rows]
    if not any(counts):
        return 0
    usual = statistics.median_high(count for count in counts if count)
    full = [index for index, count in enumerate(counts) if count >= math.ceil(usual * 0.6)]
    # Above rows that start with a number, `Date 12 03 2020` is a title.
    leading = [index for index in full if is_number(rows[index][0])]
    start = leading[0] if len(leading) > 0.8 * len(full) else full[0]
    # The first rows may have empty cells.
    while start and 0 < counts[start - 1] == sum(map(bool, rows[start - 1])):
        if top[start - 1].count(separator) != top[start].count(separator) or not rows[start - 1][0]:
            break
        start -= 1
    return start


def _without_padding(
    above: list[str], rows: list[str], named: int | None = None
) -> tuple[list[str], list[str]]:
    """Make one tab of several, where they line columns up and stand for no empty cell."""
    at = len(above) - 1 if named is None else named
    if named is None and at > 0 and _is_unit_row(above[at], "\t"):
        at -= 1
    heading = above[at] if above else ""
    if not any("\t\t" in line.rstrip() for line in (heading, *rows[:100], rows[-1])):
        return above, rows

    def closed_up(line: str) -> str:
        return "\t".join(filter(None, (cell.strip() for cell in line.split("\t"))))

    closed = list(map(closed_up, rows))
    tabs = {row.count("\t") for row in closed}
    is_title = named is None and len(split_cells(heading, "\t")) <= min(tabs)
    if len(tabs) > 1 or not (is_title or closed_up(heading).count("\t") in tabs):
        return above, rows
    return [closed_up(t) if closed_up(t).count("\t") in tabs else t for t in above], closed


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
