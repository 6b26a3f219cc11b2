"""The output of NEC-2 and its ports: each table under `RADIATION PATTERNS`."""

import re
from dataclasses import replace

import numpy as np

from antennas.gridding import Samples
from raytrace.files.patterns.contents import (
    Contents,
    PatternEntry,
    PatternText,
    amplitude_of,
    with_amplitude,
)

NAME = "NEC output"

_BANNER = re.compile(r"numerical electromagnetics code|- +radiation patterns +-", re.IGNORECASE)
_HEADING = re.compile(
    r"frequency *[=:] *(\d[-+\d.e]{0,20}) *mhz|(?<=-) +radiation patterns +-", re.IGNORECASE
)
# Fortran's columns run together when a number fills its field.
_NUMBER = re.compile(r"[-+]?\d{0,9}\.\d{1,12}(?:[eE][-+]?\d{1,3})?")
_ROW = re.compile(r"[ \t]*+-?\d{0,4}\.\d")
_COLUMNS = 11  # θ, φ, two gains and the total, axial ratio, tilt, then |E| and phase of θ and φ


def matches(source: PatternText) -> bool:
    return bool(_BANNER.search(source.text))


def read(source: PatternText) -> Contents:
    source = replace(source, text=source.text.replace(",", "."))  # some ports follow the locale
    contents = Contents([])
    frequency = None
    for heading, section in source.sections(_HEADING):
        if heading[1]:
            frequency = section.quantity(heading[1]) * 1e6 or None
            continue
        title = section.text[:1500].lower()
        if "cross section" in title:
            raise section.error("this is a scattering pattern", fix="excite the antenna itself")
        if "directive gains" in title:
            contents.quantity = "directivity"
        rows = _rows(section)
        if len(rows):
            fields = rows[:, 7::2] * np.exp(1j * np.radians(rows[:, 8::2]))
            field = with_amplitude(fields, amplitude_of(rows[:, 4]))
            contents.entries.append(PatternEntry(Samples(rows[:, 0], rows[:, 1], field), frequency))
    if not contents.entries:
        raise source.error("the output has no RADIATION PATTERNS table", fix="add an RP card")
    return contents


def _rows(section: PatternText) -> np.ndarray:
    rows: list[list[str]] = []
    for number, line in enumerate(section.text.split("\n"), section.first_line):
        if _ROW.match(line):
            rows.append(_NUMBER.findall(line[:300]))
            if len(rows[-1]) != _COLUMNS:
                cause = f"expected a row of {_COLUMNS} numbers, not {len(rows[-1])}"
                raise section.error(cause, line=number, fix="run NEC again")
        elif line.strip() and (rows or number > section.first_line + 40):
            break
    return np.array(rows, dtype=float)
