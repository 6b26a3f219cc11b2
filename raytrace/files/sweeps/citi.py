"""CITIfile, as Keysight's analysers and simulators write it.

scikit-rf's reader lacks the segment lists and the several packages a file that analysers use.
"""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import Axis, Column
from raytrace.files.sweeps.labels import ColumnLabel, Part, read_label
from raytrace.files.sweeps.limits import MAX_BLOCKS, MAX_NESTING, MAX_POINTS
from raytrace.files.tables import parse_blocks
from raytrace.files.text import shortened

_MARK = re.compile(r'^[ \t"]*+CITIFILE\b', re.IGNORECASE | re.MULTILINE)
_FORMATS: dict[str, tuple[Part, ...]] = {
    "RI": ("re", "im"),
    "MAGANGLE": ("linear", "degrees"),
    "MA": ("linear", "degrees"),
    "DBANGLE": ("db", "degrees"),
    "DB": ("db",),
    "MAG": ("magnitude",),
}
_CLOSERS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}


@dataclass
class _Package:
    """Declarations, and the lists and arrays that follow them in the same order."""

    variables: list[tuple[str, int]] = field(default_factory=list)
    arrays: list[tuple[str, str]] = field(default_factory=list)
    lists: list[np.ndarray] = field(default_factory=list)
    arrays_read: int = 0


def is_citi(text: str) -> bool:
    return bool(_MARK.search(text, 0, 10_000))


def read_citi(file: Path, text: str) -> list[Column]:
    lines = text.split("\n")
    columns: list[Column] = []
    package, at, blocks, listed = _Package(), 0, 0, 0
    while at < len(lines):
        keyword, *rest = _words(lines[at]) or [""]
        at += 1
        if keyword == "CITIFILE":
            _check_whole(package, file)
            package = _Package()
        elif keyword == "VAR" and len(rest) > 2 and re.fullmatch(r"[0-9]{1,9}", rest[-1]):
            package.variables.append((rest[0], int(rest[-1])))
        elif keyword == "DATA" and len(rest) > 1:
            package.arrays.append(("".join(rest[:-1]), rest[-1]))
        elif keyword in _CLOSERS:
            end = _end_of(keyword, lines, at, file)
            if keyword == "SEG_LIST_BEGIN":
                package.lists.append(_segments(lines[at:end], at, file))
                listed += len(package.lists[-1])
            elif keyword == "VAR_LIST_BEGIN":
                package.lists.append(_numbers(lines[at:end], at, 1, file)[:, 0])
            else:
                columns += _array(package, lines[at:end], at, file)
            at, blocks = end + 1, blocks + 1
        if blocks > MAX_BLOCKS or listed > 10 * MAX_POINTS or len(package.variables) > MAX_NESTING:
            raise InputError("the file has too many arrays, points or variables", file=file)
    _check_whole(package, file)
    return columns


def _words(line: str) -> list[str]:
    return line.strip(' \t",;').upper().split()


def _end_of(opener: str, lines: list[str], at: int, file: Path) -> int:
    closer = _CLOSERS[opener]
    for index in range(at, len(lines)):
        if _words(lines[index])[:1] == [closer]:
            return index
    fix = "the file may be cut short; save it again"
    raise InputError(f"{opener} has no {closer}", file=file, line=at, fix=fix)


def _numbers(lines: list[str], above: int, width: int, file: Path) -> np.ndarray:
    text = "\n".join(lines)
    blocks = parse_blocks(text, file=file, first_line=above + 1, separator=";" * (width == 1))
    read = {line for block in blocks if block.width >= width for line in block.lines}
    for number, line in enumerate(lines, above + 1):
        if number not in read and line.strip(' \t",;')[:1] not in ("", "!", "#"):
            cause = f"expected {width} number{'s' * (width > 1)}, not {shortened(line)}"
            raise InputError(cause, file=file, line=number)
    parts = [block.array(finite=False)[:, :width] for block in blocks if block.width >= width]
    return np.concatenate(parts) if parts else np.empty((0, width))


def _segments(lines: list[str], above: int, file: Path) -> np.ndarray:
    rows = [re.sub(r"(?i)^\W*seg\b", "", line) for line in lines]
    segments = _numbers(rows, above, 3, file)
    counts = segments[:, 2]
    if not (np.isfinite(segments).all() and (counts >= 1).all() and 0 < counts.sum() <= MAX_POINTS):
        cause = f"a segment is SEG start stop points, with up to {MAX_POINTS} points in all"
        raise InputError(cause, file=file, line=above + 1)
    with np.errstate(all="ignore"):
        return np.concatenate([np.linspace(low, high, int(n)) for low, high, n in segments])


def _array(package: _Package, lines: list[str], above: int, file: Path) -> list[Column]:
    if package.arrays_read == len(package.arrays):
        raise InputError("no DATA line declares this array", file=file, line=above)
    name, form = package.arrays[package.arrays_read]
    package.arrays_read += 1
    if form not in _FORMATS:
        cause = f"{shortened(form)} is no CITI format"
        raise InputError(cause, file=file, line=above, fix=f"use {', '.join(_FORMATS)}")
    numbers = _numbers(lines, above, len(_FORMATS[form]), file)
    shape = [count for _, count in package.variables] or [len(numbers)]
    if math.prod(shape) != len(numbers) or not len(numbers):
        cause = f"the array has {len(numbers)} values, but VAR announces {math.prod(shape)}"
        raise InputError(cause, file=file, line=above, fix="save the file again")
    along, axis = _axis(package, file, above)
    label = ColumnLabel("unknown", read_label(name).trace or name)
    return [
        Column(replace(label, part=part), _rows(numbers[:, index].reshape(shape), along), axis)
        for index, part in enumerate(_FORMATS[form])
    ]


def _rows(values: np.ndarray, along: int) -> np.ndarray:
    values = np.moveaxis(values, along, -1)
    return values.reshape([n for n in values.shape[:-1] if n > 1] + [values.shape[-1]])


def _axis(package: _Package, file: Path, line: int) -> tuple[int, Axis | None]:
    """Which variable is swept, and its values. CITI's units are hertz and seconds."""
    parts = [read_label(name).part for name, _ in package.variables] or ["frequency"]
    along = next((parts.index(part) for part in ("frequency", "delay") if part in parts), None)
    if along is None:
        cause = f"the file sweeps {shortened(package.variables[-1][0])}, not frequency or time"
        raise InputError(cause, file=file, line=line)
    if along >= len(package.lists):
        return along, None
    values = package.lists[along]
    if not package.variables:
        raise InputError("no VAR line declares the list of frequencies", file=file, line=line)
    if len(values) != package.variables[along][1]:
        cause = (
            f"the list has {len(values)} values, but VAR announces {package.variables[along][1]}"
        )
        raise InputError(cause, file=file, line=line, fix="save the file again")
    return along, Axis("delay" if parts[along] == "delay" else "frequency", values)


def _check_whole(package: _Package, file: Path) -> None:
    if package.arrays_read < len(package.arrays):
        cause = f"{shortened(package.arrays[package.arrays_read][0])} is declared but has no values"
        raise InputError(cause, file=file, fix="the file may be cut short; save it again")
