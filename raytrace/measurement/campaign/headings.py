"""The columns of campaign lists and other tables of links, whose units may end their names."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from raytrace.files.cells import name_and_unit
from raytrace.files.errors import InputError
from raytrace.files.table_files import TABLE_SUFFIXES, table_text
from raytrace.files.text import decode_text
from raytrace.files.text_table import TextTable
from raytrace.files.workbooks import WORKBOOK_SUFFIXES

SUFFIXES = (*TABLE_SUFFIXES, ".dat", ".prn", ".asc", ".log")
_SUFFIX = re.compile(r"_([cm]?m|ft|[unp]?s|[kmg]?hz|dbm?|deg|rad)$")
_TOP_BYTES, _WIDE_TOP_BYTES = 8192, 1 << 20


def bare_name(heading: str) -> str:
    """`x` for `X (mm)` or `x_mm`."""
    return _SUFFIX.sub("", name_and_unit(heading.strip('#!%" '))[0])


def top_lines(path: Path) -> list[str]:
    """The first lines of a table; none for any other file."""
    if path.suffix.lower() not in SUFFIXES or not path.is_file():
        return []
    try:
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            text = table_text(path)
        else:
            with path.open("rb") as stream:
                top = stream.read(_TOP_BYTES)
                top += stream.read(_WIDE_TOP_BYTES * (top.count(b"\n") < 8))
            text = decode_text(top)
    except (OSError, InputError):
        return []
    return [line for line in text.split("\n", 200)[:200] if line.strip(' \t,;"')][:40]


def cells_of(line: str) -> list[str]:
    """A line's cells, before the table's separator is known."""
    cells = re.split(r"[,;\t|]| {2}", line)
    return [cell.strip(' "') for cell in (cells if len(cells) > 1 else [line, *line.split()])]


def lines_naming(lines: list[str], names: Iterable[str]) -> Iterator[int]:
    """The lines in which a cell is one of `names`, with a unit or without."""
    wanted = set(names)
    for index, line in enumerate(lines):
        if re.search(r"[a-df-zA-DF-Z]", line) and wanted & set(map(bare_name, cells_of(line))):
            yield index


def text_column(table: TextTable, *names: str) -> list[str]:
    """The cells of the first of these columns; empty ones if there is none."""
    column = table.find(*names)
    return [""] * len(table) if column is None else table.text(column)


def number_column(table: TextTable, unit: str, *names: str) -> np.ndarray | None:
    """In `unit`, from a heading such as `x`, `x (mm)` or `x_mm`; NaN in empty cells."""
    bare = [bare_name(heading) for heading in table.header]
    name = next((name for name in names if name in bare), None)
    if name is None:
        return None
    if bare.count(name) > 1:
        cause = f"{bare.count(name)} columns are named {name}"
        raise table.error(cause, fix="rename or remove all but one")
    return table.numbers(bare.index(name), unit, empty=np.nan)
