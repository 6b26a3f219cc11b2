"""What every format's reader is given and what it returns, and the steps that they share."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from antennas.cuts import Cut
from antennas.gridding import Samples
from antennas.pattern import Jones
from antennas.tabulated import Level
from materials.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from raytrace.files.errors import InputError
from raytrace.files.tables import parse_blocks
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity

DIPOLE_GAIN_DBI = 2.15
HIGHEST_LEVEL_DB = 300.0
MAX_PATTERNS = 2000  # frequencies and variants in one file

_IMPEDANCE = 1 / (VACUUM_PERMITTIVITY * SPEED_OF_LIGHT)
_NULL_DB = -199.0  # solvers write a null as −200, −300 or −999.99

#: A frequency with its unit, as in `2,45 GHz`.
FREQUENCY = re.compile(r"(?<![\d.,])\d[\d.,]{0,20}(?:e[+-]?\d{1,3})? {0,3}[kmgt]?hz", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """What the user adds to a file; `AntennaSpec` describes each."""

    peak_gain_dbi: float | None = None
    normalize: bool = False
    frequency: float | None = None
    azimuth: str | None = None
    boresight: str | None = None
    method: str | None = None
    columns: tuple[str, ...] | None = None
    select: tuple[str, ...] | None = None


@dataclass(frozen=True)
class PatternText:
    """A file's text, or a part of it that starts at `first_line`."""

    path: Path
    text: str
    options: ReadOptions
    first_line: int = 1
    cut: str = ""  # `horizontal_cut` or `vertical_cut`, where each has a file of its own

    def error(self, cause: str, *, line: int | None = None, fix: str | None = None) -> InputError:
        return InputError(cause, file=self.path, line=line or self.first_line, fix=fix)

    def line_of(self, match: re.Match[str]) -> int:
        return self.first_line + self.text.count("\n", 0, match.end())

    def sections(self, start: re.Pattern[str]) -> Iterator[tuple[re.Match[str], "PatternText"]]:
        """Each match of `start`, with the text from its end up to the next."""
        matches = []
        for match in start.finditer(self.text):
            matches.append(match)
            if len(matches) > MAX_PATTERNS:
                raise self.error(f"the file has more than {MAX_PATTERNS} patterns", fix="split it")
        line, counted = self.first_line, 0
        ends = [match.start() for match in matches[1:]] + [len(self.text)]
        for match, end in zip(matches, ends, strict=False):
            line += self.text.count("\n", counted, match.end())
            counted = match.end()
            yield match, PatternText(self.path, self.text[counted:end], self.options, line)

    def blocks(self) -> list[TextTable]:
        return parse_blocks(self.text, file=self.path, first_line=self.first_line)

    def block(self) -> TextTable:
        """The one run of numeric rows. A damaged row would split it, and is refused."""
        blocks = self.blocks()
        if not blocks:
            raise self.error("no rows of numbers follow this line", fix="export the file again")
        if len(blocks) > 1:
            stray = (*blocks[1].preamble, blocks[1].rows[0])[0]
            lines = self.text.split("\n")
            line = self.first_line + lines.index(stray, blocks[0].lines[-1] - self.first_line)
            cause = f"expected a row of {blocks[0].width} numbers, not {shortened(stray.strip())}"
            raise self.error(cause, line=line, fix="mend or remove the row")
        return blocks[0]

    def quantity(self, text: str, unit: str = "", *, line: int | None = None) -> float:
        try:
            return parse_quantity(text, unit, decimal="." if "." in text else ",")
        except ValueError as error:
            raise self.error(str(error), line=line) from None


@dataclass(frozen=True, eq=False)
class Cuts:
    """Two cuts through the beam, the level of their peak in dB, and their polarization."""

    horizontal: Cut
    vertical: Cut | None
    peak_db: float
    jones: Jones = (1, 0)


@dataclass(frozen=True, eq=False)
class PatternEntry:
    """One pattern of a file. Entries with one `label` are one antenna at several frequencies."""

    data: Samples | Cuts
    frequency: float | None = None
    label: str = ""
    component: str = ""  # names the polarization, where each was measured apart


@dataclass
class Contents:
    entries: list[PatternEntry]
    quantity: str = "gain"
    level: Level = "gain"
    polarized: bool = True
    clockwise: bool | None = None  # which way azimuth runs, where formats or users differ on it
    must_select: bool = False  # whether to refuse to pick among several labels
    turntable: bool = False  # θ and φ are a rig's turntable and roll
    notes: list[str] = field(default_factory=list)


def numbers(table: TextTable, widths: tuple[int, ...], count: float | None = None) -> np.ndarray:
    """A block as float[row, column], after checking its size against what the file promised."""
    if table.width not in widths:
        cause = f"expected {' or '.join(map(str, widths))} numbers a row, not {table.width}"
        raise table.error(cause, row=0, fix="export the file again")
    if count is not None and len(table) != count:
        cause = f"the file announces {count:g} rows here, but has {len(table)}"
        raise table.error(cause, row=-1, fix="it may be cut short; export it again")
    return table.array()


def complex_pairs(columns: np.ndarray) -> np.ndarray:
    """complex[n, 2] from four columns: real and imaginary parts in turn."""
    return columns[:, 0:4:2] + 1j * columns[:, 1:4:2]


def amplitude_of(decibels: np.ndarray) -> np.ndarray:
    if np.any(decibels > HIGHEST_LEVEL_DB):
        raise ValueError(f"a level of {decibels.max():g} dB is impossible; is the column linear?")
    return np.where(decibels > _NULL_DB, 10 ** (decibels / 20), 0.0)


def with_amplitude(fields: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """Fields of the same polarization and phase, but of this size; θ̂ where they had none."""
    size = np.hypot(abs(fields[:, :1]), abs(fields[:, 1:]))
    unit = np.where(size > 1e-150, fields / np.maximum(size, 1e-150), (1, 0))
    return unit * amplitude[:, np.newaxis]


def gain_field(volts: np.ndarray, watts: float) -> np.ndarray:
    """From a far field r·E (peak volts) and the power fed: gain = 2π|rE|² / (η₀P)."""
    return volts * math.sqrt(2 * math.pi / (_IMPEDANCE * watts))


def guessed_frequency(value: float) -> tuple[float, str]:
    """A frequency that comes with no unit, in Hz, and the unit that its size suggests."""
    if value >= 1e6:
        return value, "Hz"
    return (value * 1e6, "MHz") if value >= 100 else (value * 1e9, "GHz")
