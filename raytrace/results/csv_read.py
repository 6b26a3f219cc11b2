"""Reading a result's table back from its CSV file."""

from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.tables import parse_table
from raytrace.files.text import read_text
from raytrace.files.text_table import TextTable
from raytrace.results.table import Table

# A receiver may be called 007.
_NAMES = ("transmitter", "receiver", "group", "name", "file", "case")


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
