"""HFSS's far-field data, `.ffd`: the ranges of θ and φ, then fields with φ running fastest."""

import re

import numpy as np

from antennas.gridding import Samples
from raytrace.files.patterns.contents import (
    FREQUENCY,
    Contents,
    PatternEntry,
    PatternText,
    complex_pairs,
    gain_field,
    numbers,
)
from raytrace.files.text_table import TextTable

NAME = "HFSS far-field data"

_FREQUENCY_LINE = re.compile(
    r"^[ \t\"]*+frequency[ \t\",;:=]++(\d[-+\d.,e]{0,40}(?<!,)).{0,40}$",
    re.IGNORECASE | re.MULTILINE,
)
_FREQUENCY_COUNT = re.compile(r"^\W{0,9}freq(?:uencies|s)?\W{1,9}(\d{1,9})\W*$", re.I | re.M)


def matches(source: PatternText) -> bool:
    head = PatternText(source.path, source.text[:3000].rpartition("\n")[0], source.options).blocks()
    return len(head) > 1 and (len(head[0]), head[0].width, head[1].width) == (2, 3, 4)


def read(source: PatternText) -> Contents:
    sections = list(source.sections(_FREQUENCY_LINE))
    head = source.text[: sections[0][0].start()] if sections else source.text
    ranges, *rest = PatternText(source.path, head, source.options).blocks() or source.blocks()
    numbers(ranges, (3,), 2)
    announced = _FREQUENCY_COUNT.search(head, 0, 3000)
    if announced and max(int(announced[1]), 1) != max(len(sections), 1):
        cause = f"the file announces {announced[1]} frequencies, but has {len(sections)}"
        raise source.error(cause, line=source.line_of(announced), fix="export it again")
    entries = [
        _entry(ranges, section.block(), section.quantity(_with_unit(line), "Hz") or None)
        for line, section in sections
    ]
    if not entries:
        after = ranges.lines[-1]
        body = PatternText(
            source.path, source.text.split("\n", after)[-1], source.options, after + 1
        )
        entries = [_entry(ranges, body.block(), None)]
    elif rest:
        raise rest[0].error("these rows belong to no frequency", row=0, fix="export the file again")
    note = "The format stores no power: the gain is realized gain for 1 W incident, HFSS's default."
    return Contents(entries, "realized gain", notes=[note])


def _with_unit(line: re.Match[str]) -> str:
    found = FREQUENCY.search(line[0])
    return found[0] if found else line[1]


def _entry(ranges: TextTable, table: TextTable, frequency: float | None) -> PatternEntry:
    limits = ranges.array()
    counts = limits[:, 2]
    if np.any((counts < 1) | (counts > 1e9) | (counts % 1 != 0)):
        raise ranges.error("the third number of each range must be a count of samples", row=0)
    rows = numbers(table, (4,), float(np.prod(counts)))
    axes = [np.linspace(start, stop, int(count)) for start, stop, count in limits]
    theta, phi = np.meshgrid(*axes, indexing="ij")
    return PatternEntry(
        Samples(theta.ravel(), phi.ravel(), gain_field(complex_pairs(rows), 1)), frequency
    )
