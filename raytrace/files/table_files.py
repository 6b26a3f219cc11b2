"""The text of a file that holds a table, be it a text file or a spreadsheet."""

import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from raytrace.channel.notices import RaytraceWarning
from raytrace.files.cells import fold_name, is_quantity, name_and_unit
from raytrace.files.text import decode_text, read_bytes, shortened
from raytrace.files.workbooks import WORKBOOK_SUFFIXES, is_workbook, sheet_texts

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)

_TOP_LINES = 100


def table_text(
    path: str | os.PathLike[str], *, names: Iterable[str] = (), warn: bool = False
) -> str:
    """Read a text file, or the sheet of a workbook that has most of the column `names`.

    With `warn`, a guessed code page and a choice between sheets each give a warning.
    """
    data, file = read_bytes(path), Path(path)
    if not is_workbook(data):
        return decode_text(data, file=file, warn=warn)
    text, doubt = chosen_sheet(data, file, names)
    if doubt and warn:
        warnings.warn(f"{file.name}: {doubt}", RaytraceWarning, stacklevel=2)
    return text


def chosen_sheet(data: bytes, file: Path, names: Iterable[str] = ()) -> tuple[str, str | None]:
    """The first of a workbook's likeliest sheets, and a sentence if others are as likely."""
    sheets, wanted = sheet_texts(data, file), set(map(fold_name, names))
    scores = {name: _likelihood(text, wanted) for name, text in sheets.items()}
    best = max(scores.values())
    first = next(name for name in sheets if scores[name] == best)
    others = [name for name in sheets if name != first and _rivals(scores[name], best)]
    if not others:
        return sheets[first], None
    listed = ", ".join(map(shortened, others[:5])) + (", ..." if others[5:] else "")
    return sheets[first], (
        f"Only the sheet {shortened(first)} is read, not {listed}. "
        "To read another, save it as a file of its own."
    )


def _likelihood(text: str, names: set[str]) -> tuple[int, int]:
    """The most `names` in one row, and up to three rows of numbers, which a cover sheet lacks."""
    lines = text.lstrip("\n").split("\n", _TOP_LINES)[:_TOP_LINES]
    rows = [re.split("\t", line[:5000]) for line in lines]
    named = max(len(names & {_stem(cell) for cell in row}) for row in rows)
    numeric = sum(sum(map(is_quantity, row)) > 1 for row in rows)
    return named if named > 1 else 0, min(numeric, 3)


def _rivals(score: tuple[int, int], best: tuple[int, int]) -> bool:
    return score[0] > 0 if best[0] else score[1] == best[1]


def _stem(heading: str) -> str:
    return name_and_unit(heading)[0]
