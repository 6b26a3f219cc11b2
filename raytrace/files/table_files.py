"""The text of a file that holds a table, be it a text file or a spreadsheet."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from raytrace.channel.notices import RaytraceWarning
from raytrace.files.cells import fold_name, is_quantity, name_and_unit
from raytrace.files.text import decode_text, read_bytes, shortened
from raytrace.files.workbooks import WORKBOOK_SUFFIXES, is_workbook, sheet_texts

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)

_TOP_LINES = 40
_LARGEST_COVER = 40  # in the measure of `_likelihood`: about ten numbers


def table_text(
    path: str | os.PathLike[str], *, names: Iterable[str] = (), warn: bool = False
) -> str:
    """Read a text file, or the sheet of a workbook that has most of the column `names`.

    With `warn`, a guessed code page and a choice between sheets each give a warning.
    """
    data, file = read_bytes(path), Path(path)
    if not is_workbook(data):
        return decode_text(data, file=file, warn=warn)
    text, warning = chosen_sheet(data, file, names)
    if warning and warn:
        warnings.warn(f"{file.name}: {warning}", RaytraceWarning, stacklevel=2)
    return text


def chosen_sheet(data: bytes, file: Path, names: Iterable[str] = ()) -> tuple[str, str | None]:
    """The first of a workbook's likeliest sheets, and a sentence if others are as likely."""
    sheets, wanted = sheet_texts(data, file), set(map(fold_name, names))
    scores = {name: _likelihood(text, wanted) for name, text in sheets.items()}
    named, size = (max(column) for column in zip(*scores.values(), strict=True))
    if named:
        tables = [name for name, (count, _) in scores.items() if count]
        first = next(name for name in tables if scores[name][0] == named)
    else:  # a cover sheet is told by its small size
        tables = [name for name, (_, own) in scores.items() if own >= min(size / 2, _LARGEST_COVER)]
        first = next(name for name in tables if scores[name][1] >= size / 2)
    others = [name for name in tables if name != first]
    if not others:
        return sheets[first], None
    listed = ", ".join(map(shortened, others[:5])) + (", ..." if others[5:] else "")
    return sheets[first], (
        f"Only the sheet {shortened(first)} is read, not {listed}. "
        "To read another, save it as a file of its own."
    )


def _likelihood(text: str, names: set[str]) -> tuple[int, int]:
    """The most `names` in one row, and the size of the sheet's top, in which numbers count most."""
    lines = text.lstrip("\n").split("\n", _TOP_LINES)[:_TOP_LINES]
    rows = [line[:5000].split("\t") for line in lines]
    named = max(len(names & {_stem(cell) for cell in row}) for row in rows)
    size = sum(1 + 3 * is_quantity(cell) for row in rows for cell in row if cell)
    return named if named > 1 else 0, size


def _stem(heading: str) -> str:
    return name_and_unit(heading)[0]
