"""Radio Mobile `.ant`: one relative gain in dB a line, by azimuth and then by elevation."""

import re

import numpy as np

from antennas.cuts import Cut
from raytrace.files.patterns.contents import Contents, Cuts, PatternEntry, PatternText

NAME = "Radio Mobile"

_COUNTS = (360, 540, 541, 720)
_VALUE = re.compile(
    r"^[ \t\"]*+([-+\u2212]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][+-]?\d+)?)[ \t\",;]*+$", re.MULTILINE
)


def matches(source: PatternText) -> bool:
    lines = [line for line in source.text[:100_000].split("\n") if line.strip(' \t",;')]
    values = [found[1] for line in lines if (found := _VALUE.match(line))]
    # `10,31` could be a row of angle and level too, but then no value would lead with a minus.
    paired = len({value.split(",")[0] for value in values if "," in value}) == len(values)
    return len(values) > 0.9 * len(lines) and not paired


def read(source: PatternText) -> Contents:
    found = _VALUE.findall(source.text)
    if len(found) not in _COUNTS:
        raise source.error(
            f"the file is a single column of {len(found)} numbers, "
            "and a Radio Mobile pattern has 360, 540, 541 or 720",
            fix="check that it is whole, or add a column of angles and a header: azimuth,gain_dbi",
        )
    levels = np.array([source.quantity(value) for value in found])
    if levels.max() > -levels.min():  # losses, as a converter from MSI may leave them
        levels = -levels
    horizontal = Cut(np.arange(360.0), levels[:360])
    vertical = Cut(np.arange(len(levels) - 360.0), levels[360:]) if len(levels) > 360 else None
    entry = PatternEntry(Cuts(horizontal, vertical, float(levels.max())))
    return Contents([entry], "relative gain", "relative", polarized=False, clockwise=True)
