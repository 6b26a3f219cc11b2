"""Which runs of numbers in a text file are sweeps, and whether any was broken or cut short."""

import re
from dataclasses import replace
from pathlib import Path

from raytrace.files.cells import is_blank, is_comment, is_numeric, is_quantity, split_cells
from raytrace.files.errors import InputError
from raytrace.files.sweeps.labels import read_label
from raytrace.files.sweeps.limits import MAX_BLOCKS
from raytrace.files.tables import parse_blocks
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable

_BEGIN = re.compile(r'[ \t"]*begin\b', re.IGNORECASE)
_END = re.compile(r'[ \t"]*end\b', re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r'[ \t"]*[-+]?\.?\d')
_SPREADSHEET_ERROR = re.compile(r'^[ "]*+#(?:DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?)', re.MULTILINE)
_FEWEST_UNTITLED_ROWS = 16  # a shorter run without a heading is a date, a setting or a marker


def sweep_blocks(text: str, file: Path) -> list[TextTable]:
    """The tables of a file, each with all text since the one before it as its preamble."""
    if error := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment
        line = text.count("\n", 0, error.start()) + 1
        cause = f"{shortened(error[0])} is not a number"
        raise InputError(cause, file=file, line=line, fix="correct or delete the line")
    runs = parse_blocks(text, file=file)
    if len(runs) > MAX_BLOCKS:
        raise InputError(f"the file has more than {MAX_BLOCKS} separate tables", file=file)
    lines = text.split("\n")
    longest = max(map(len, runs), default=0)
    blocks: list[TextTable] = []
    passed: tuple[str, ...] = ()
    for run in runs:
        if blocks and not passed and _continues(blocks[-1], run, lines):
            last = blocks[-1]
            blocks[-1] = replace(
                last, rows=[*last.rows, *run.rows], lines=[*last.lines, *run.lines]
            )
        elif _has_heading(run) or len(run) >= min(longest, _FEWEST_UNTITLED_ROWS):
            blocks.append(replace(run, preamble=passed + run.preamble))
            passed = ()
        else:
            passed += (*run.preamble, *run.rows)
    if not blocks:
        raise InputError(
            "the file holds no table of numbers",
            file=file,
            fix="give a Touchstone, CITI, CSV, MATLAB or NumPy file of a sweep",
        )
    for block in blocks:
        _check_start(block, lines)
        _check_end(block, lines)
    return blocks


def _has_heading(run: TextTable) -> bool:
    named = any(read_label(cell).part in ("frequency", "delay") for cell in run.header)
    is_row = any(map(is_quantity, run.header[:1]))
    return (named and not is_row) or any(map(_BEGIN.match, run.preamble))


def _continues(block: TextTable, run: TextTable, lines: list[str]) -> bool:
    """Whether only a comment or a repeated heading parts `run` from `block`; refuses other junk."""
    if not run.preamble and len(block) > 1:
        cause = f"the row has {run.width} cells where the table has {block.width} columns"
        raise run.error(cause, row=0, fix="give every row the same columns")
    if run.width != block.width or any(map(_END.match, run.preamble)):
        return False
    if _first_cell(run) == _first_cell(block):
        return False  # the axis starts again
    if all(is_comment(line) or line in block.preamble[-2:] for line in run.preamble):
        return not _has_heading(run) or run.header == block.header
    if _has_heading(run):
        return False
    number = next(n for n in range(block.lines[-1], run.lines[0]) if not is_blank(lines[n]))
    raise _broken_row(block, lines, number)


def _first_cell(table: TextTable) -> str:
    return "".join(split_cells(table.rows[0], table.separator)[:1])


def _check_start(block: TextTable, lines: list[str]) -> None:
    """A broken first row would pass for a title, and the true heading above it would be lost."""
    above = block.preamble[-2:]
    if len(above) < 2:
        return
    cells, row = (split_cells(line, block.separator) for line in above)
    is_row = len(row) == block.width and not is_comment(above[1]) and all(map(is_numeric, row[1:]))
    if _STARTS_AS_NUMBER.match(above[1]) or (is_row and block.width > 1):
        is_heading = any(read_label(cell).part in ("frequency", "delay") for cell in cells)
        if _BEGIN.match(above[0]) or (is_heading and len(cells) == block.width):
            before = range(block.lines[0] - 2, -1, -1)
            raise _broken_row(block, lines, next(n for n in before if not is_blank(lines[n])))


def _check_end(block: TextTable, lines: list[str]) -> None:
    after = (n for n in range(block.lines[-1], len(lines)) if not is_blank(lines[n]))
    number = next(after, None)
    if number is not None and _STARTS_AS_NUMBER.match(lines[number]):
        raise _broken_row(block, lines, number)
    if number is None and any(map(_BEGIN.match, block.preamble[-2:])):
        fix = "the file may be cut short; save it again, or add the line END"
        raise block.error("BEGIN has no END", row=-1, fix=fix)


def _broken_row(block: TextTable, lines: list[str], index: int) -> InputError:
    return InputError(
        f"expected a row of {block.width} numbers, not {shortened(lines[index].strip())}",
        file=block.file,
        line=index + 1,
        fix="correct or delete the line",
    )
