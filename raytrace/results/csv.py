"""Tables as CSV: UTF-8, a header first, full precision, an empty cell where no value exists."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic_core import to_json

from raytrace.files.errors import InputError
from raytrace.files.spreadsheet import protect_text
from raytrace.files.tables import parse_table
from raytrace.files.text import read_text
from raytrace.files.text_table import TextTable
from raytrace.results.table import Table, row_count

ROWS_AT_ONCE = 20_000
# Readers that guess the separator would otherwise split at semicolons and tabs.
_NEEDS_QUOTES = frozenset(',;\t"\r\n#')
# A receiver may be called 007.
_NAMES = ("transmitter", "receiver", "group", "name", "file", "case")


def write_csv(path: Path, table: Table) -> None:
    """Write a table. A complex column becomes two, ``<name>_re`` and ``<name>_im``."""
    with Path(path).open("wb") as file:
        file.writelines(csv_blocks(table))


def csv_blocks(table: Table) -> Iterator[bytes]:
    """The file's content in pieces of bounded size."""
    columns = _real_columns(table)
    yield header_line(list(columns))
    for start in range(0, row_count(columns), ROWS_AT_ONCE):
        yield join_rows(
            [cells(values[start : start + ROWS_AT_ONCE]) for values in columns.values()]
        )


def header_line(names: Sequence[str]) -> bytes:
    """The line that names the columns."""
    return b",".join(map(text_cell, names)) + b"\n"


def join_rows(columns: Sequence[Sequence[bytes]]) -> bytes:
    """Lines from columns of finished cells."""
    if len(columns) == 1:  # a lone empty cell would read as a blank line
        return b"".join((cell or b'""') + b"\n" for cell in columns[0])
    return b"\n".join(map(b",".join, zip(*columns, strict=True))) + b"\n"


def cells(values: np.ndarray) -> list[bytes]:
    """The cells of a column that is not empty."""
    items = values.tolist()
    if values.dtype.kind in "biuf":
        # A JSON list holds the shortest digits that read back exactly, far sooner than repr().
        text = to_json(items, inf_nan_mode="null")[1:-1]
        return text.replace(b"null", b"").split(b",")
    known = {text: text_cell(text) for text in {item for item in items if isinstance(item, str)}}
    return [known[item] if isinstance(item, str) else _other_cell(item) for item in items]


def text_cell(text: str) -> bytes:
    """Text that stays text, in a spreadsheet too."""
    text = protect_text(text)
    if not _NEEDS_QUOTES.isdisjoint(text) or text != text.strip():
        text = '"' + text.replace('"', '""') + '"'
    return text.encode("utf-8", "backslashreplace")


def _other_cell(value: Any) -> bytes:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return b""
    if isinstance(value, bool | int | float):
        return to_json(value)
    return text_cell(str(value))


def _real_columns(table: Mapping[str, Any]) -> Table:
    columns: Table = {}
    for name, column in table.items():
        values = np.asarray(column)
        if values.ndim != 1:
            raise ValueError(f"column {name!r} must have one axis, not {values.ndim}")
        if values.dtype.kind == "c":
            columns[f"{name}_re"], columns[f"{name}_im"] = values.real, values.imag
        else:
            columns[name] = values
    return columns


def read_csv(path: Path) -> Table:
    """Columns of numbers, truth values or text; an empty cell among numbers is NaN."""
    text = read_text(path)
    first_line, _, rest = text.lstrip().partition("\n")
    if not rest.strip():
        return {name: np.empty(0) for name in first_line.split(",") if name}
    table = parse_table(text, file=path, names=[*first_line.split(","), *_NAMES])
    return {name: _column(table, index) for index, name in enumerate(table.header)}


def _column(table: TextTable, index: int) -> np.ndarray:
    if table.header[index].lower() not in _NAMES:
        try:
            return table.numbers(index, empty=np.nan)
        except InputError:
            words = np.char.lower(table.text(index))
            if np.isin(words, ("true", "false")).all():
                return np.asarray(words == "true")
    return np.array(table.text(index), dtype=object)
