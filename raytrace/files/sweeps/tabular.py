"""Analysers' CSV exports and plain tables.

All are tables whose meaning stands in the headings (Keysight PNA, Rohde & Schwarz) or in the
lines above them (FieldFox, Siglent, Anritsu), so one reader serves them all.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from raytrace.files.cells import is_quantity, split_cells
from raytrace.files.errors import InputError
from raytrace.files.sweeps.blocks import sweep_blocks
from raytrace.files.sweeps.columns import Column, ReadOptions, repeat_length, table_columns
from raytrace.files.sweeps.labels import ColumnLabel, parameters_in, ports, read_label
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable, heading_with

_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_COMPLEX = re.compile(rf"(?<![\w.])\(?([-+]?{_NUMBER}) ?([-+]) ?(-?{_NUMBER})[ij]\b\)?")
_LINK = re.compile(
    r"(?:transmitter|receiver|tx|rx|link|position|pos|location|realization|sweep|snapshot)"
    r"(?:[ _]?(?:id|name|index|number|no))?",
    re.IGNORECASE,
)
_RULE = re.compile(r"^#[ \t]*+-{5,}+[ \t]*+$", re.MULTILINE)  # CST draws one under its headings
_SETTING = re.compile(
    r'[\s"!#%]*+(?P<key>data[ _]units?|freq\w*[ _]units?|[xy][- _]?units?|data|'
    r"(?:trace |data |display )?format|meas\w*(?: type| mode)?|(?:s-)?parameters?)"
    r'[\s":;,=]++(?P<value>.*)',
    re.IGNORECASE,
)


def read_tabular(file: Path, text: str, options: ReadOptions) -> list[Column]:
    text = _RULE.sub("", text)
    has_complex = bool(re.search(r"\d[ij]\b", text) and _COMPLEX.search(text))
    blocks = sweep_blocks(_COMPLEX.sub(r"\1", text) if has_complex else text, file)
    imaginary = blocks
    if has_complex:  # the table reader takes real numbers, so it reads each part in turn
        imaginary = sweep_blocks(_COMPLEX.sub(_imaginary_part, text), file)
    columns = []
    for block, other in zip(blocks, imaginary, strict=False):
        kept = _numeric_columns(block)
        block = replace(block, header=_headings(block, kept, options.columns))
        numbers = _numbers(block, kept)
        if has_complex and (len(other), other.width) == (len(block), block.width):
            second = _numbers(replace(other, header=block.header), kept)
            differs = (second != numbers).any(axis=0)
            numbers = numbers.astype(complex)
            numbers.imag = np.where(differs, second, 0)
        labels, stated = _labels(block, kept), options
        if options.columns and len(options.columns) == len(kept):
            names = zip(options.columns, kept, strict=True)
            with_units = (block.header[c] if name.strip(" -") else name for name, c in names)
            stated = replace(options, columns=tuple(with_units))
        _expect_one_link(block, labels, numbers)
        columns += table_columns(labels, numbers, stated, file, np.array(block.lines))
    return columns


def _expect_one_link(block: TextTable, labels: list[ColumnLabel], numbers: np.ndarray) -> None:
    """Several links in one table would merge into one sweep, unless their axis repeats exactly."""
    if block.find("gain_re") is not None and block.find("reflections") is not None:
        fix = "give it to raytrace stats, ber or export"
        raise InputError("this is a table of paths, not a sweep", file=block.file, fix=fix)
    axes = [index for index, label in enumerate(labels) if label.part in ("frequency", "delay")]
    if not axes or repeat_length(numbers[:, axes[0]]) < len(block):
        return
    for column, heading in enumerate(block.header):
        if _LINK.fullmatch(heading.strip()) and len(set(names := block.text(column))) > 1:
            row = next(row for row, name in enumerate(names) if name != names[0])
            cause = f"the column {shortened(heading)} names several links, whose points differ"
            raise block.error(cause, row=row, fix="save each link in a file of its own")


def _imaginary_part(match: re.Match[str]) -> str:
    return "-" * ((match[2] + match[3]).startswith(("+-", "-"))) + match[3].lstrip("-")


def _numeric_columns(block: TextTable) -> list[int]:
    """The columns that hold numbers; empty ones and text are passed over."""
    ends = [split_cells(block.rows[row], block.separator) for row in (0, len(block) // 2, -1)]
    kept = [
        column
        for column in range(block.width)
        if any(column < len(cells) and is_quantity(cells[column]) for cells in ends)
    ]
    return kept or list(range(block.width))


def _numbers(block: TextTable, kept: list[int]) -> np.ndarray:
    if len(kept) == block.width:
        return block.array(finite=False)
    return np.column_stack([block.numbers(column, finite=False) for column in kept])


def _headings(block: TextTable, kept: list[int], names: tuple[str, ...] | None) -> tuple[str, ...]:
    """From the user's `names`, a `DATA` line or the header, with the units of the cells."""
    listed = [name.strip() for name in re.split(r"[,;\t]", _settings(block).get("data", ""))]
    if len(listed) != block.width or read_label(listed[0]).part not in ("frequency", "delay"):
        listed = [*block.header, *[""] * (block.width - len(block.header))]
    given = dict(zip(kept, names, strict=True)) if names and len(names) == len(kept) else {}
    for column in kept:
        listed[column] = heading_with(given.get(column, listed[column]), block.cell_unit(column))
    return tuple(listed)


def _labels(block: TextTable, kept: list[int]) -> list[ColumnLabel]:
    settings = _settings(block)
    labels = [read_label(block.header[column]) for column in kept]
    is_vague = all(
        label.part in ("unknown", "other") and not ports(label.trace) for label in labels
    )
    if is_vague and (len({label.trace for label in labels}) < len(labels) or len(labels) <= 3):
        labels = [ColumnLabel("unknown")] * len(labels)  # a title, or a language that we lack
    labels = _with_formats(labels, settings.get("format", ""))
    unit = read_label(settings.get("axis unit", ""))
    names = parameters_in(settings.get("parameter", ""))
    if not names and len(mentioned := set(parameters_in(" ".join(block.preamble[-50:])))) == 1:
        names = list(mentioned)
    numbers = sorted({label.trace for label in labels if label.trace.isdecimal()}, key=int)
    if len(numbers) != len(names):
        numbers = [str(number + 1) for number in range(len(names))]
    numbered = dict(zip(numbers, names, strict=True))
    return [_completed(label, index, unit, numbered) for index, label in enumerate(labels)]


def _settings(block: TextTable) -> dict[str, str]:
    settings = {}
    for line in block.preamble[-200:]:
        if match := _SETTING.match(line[:2000]):
            key = match["key"].lower()
            if key.startswith(("freq", "x")):
                key = "axis unit"
            elif "unit" in key or "format" in key:
                key = "format"
            elif key != "data":
                key = "parameter"
            settings[key] = match["value"].strip(' \t",;')
    return settings


def _with_formats(labels: list[ColumnLabel], formats: str) -> list[ColumnLabel]:
    """Apply a setting such as `Log Mag`, `Real/Imag` or `dB,Degrees` to the unlabelled columns."""
    parts = [read_label(form).part for form in re.split(r"[,;/\t]", formats) if form.strip()]
    vague = [
        index
        for index, label in enumerate(labels)
        if index and label.part in ("unknown", "magnitude", "phase")
    ]
    if len(parts) == 1 and len({labels[index].trace for index in vague}) == len(vague):
        parts *= len(vague)
    labels = list(labels)
    for index, part in zip(vague, parts, strict=False):
        is_angle = part in ("degrees", "radians", "phase")
        agrees = labels[index].part in ("unknown", "phase" if is_angle else "magnitude")
        if agrees and part not in ("unknown", "complex"):
            labels[index] = replace(labels[index], part="other" if part == "delay" else part)
    return labels


def _completed(
    label: ColumnLabel, index: int, unit: ColumnLabel, names: dict[str, str]
) -> ColumnLabel:
    """Add the axis's unit and the trace's name, where only the lines above the table give them."""
    is_axis = label.part in ("frequency", "delay") or (index == 0 and label.part == "unknown")
    if is_axis:
        return unit if unit.scale and label.scale is None else label
    if len(names) == 1 and not label.trace:
        return replace(label, trace=next(iter(names.values())))
    return replace(label, trace=names.get(label.trace, label.trace))
