"""The columns of campaign lists and tables of figures, whose units may end their names."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from raytrace.files.cells import name_and_unit
from raytrace.files.errors import InputError
from raytrace.files.text import decode_text
from raytrace.files.text_table import TextTable
from raytrace.files.units import unit_scale

TEXT_EXTENSIONS = (".csv", ".tsv", ".txt")
_SUFFIXES = {
    "m": ("m", "cm", "mm"),
    "s": ("s", "us", "ns", "ps"),
    "Hz": ("Hz", "kHz", "MHz", "GHz"),
    "dB": ("dB",),
}
_SUFFIX = re.compile(f"_({'|'.join(s.lower() for all_ in _SUFFIXES.values() for s in all_)})$")
_TOP_BYTES = 8192


def top_lines(path: Path) -> list[str]:
    """The first lines of a text table; none for any other file."""
    if path.suffix.lower() not in TEXT_EXTENSIONS or not path.is_file():
        return []
    try:
        with path.open("rb") as stream:
            lines = decode_text(stream.read(_TOP_BYTES)).split("\n")
    except (OSError, InputError):
        return []
    return [line for line in lines if line.strip(' \t,;"')][:40]


def lines_naming(lines: list[str], names: Iterable[str]) -> Iterator[int]:
    """The lines in which a cell is one of `names`, with a unit or without."""
    wanted = set(names)
    for index, line in enumerate(lines):
        cells = re.split(r"[,;\t|]| {2}", line)
        cells = cells if len(cells) > 1 else [line, *line.split()]
        if any(_SUFFIX.sub("", name_and_unit(c.strip('#!%" '))[0]) in wanted for c in cells):
            yield index


def text_column(table: TextTable, *names: str) -> list[str]:
    """The cells of the first of these columns; empty ones if there is none."""
    column = table.find(*names)
    return [""] * len(table) if column is None else table.text(column)


def number_column(table: TextTable, unit: str, *names: str) -> np.ndarray | None:
    """In SI, from a heading such as `x`, `x (mm)` or `x_mm`; NaN in empty cells."""
    for name in names:
        if (column := table.find(name)) is not None:
            return table.numbers(column, unit, empty=np.nan)
        for suffix in _SUFFIXES[unit]:
            if (column := table.find(f"{name}_{suffix}")) is not None:
                return table.numbers(column, empty=np.nan) * unit_scale(suffix, unit)
    return None
