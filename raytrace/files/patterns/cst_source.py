"""CST's far-field source, `.ffs`: powers for each frequency, then each frequency's fields."""

import re

import numpy as np

from antennas.gridding import Samples
from raytrace.files.patterns.contents import (
    Contents,
    PatternEntry,
    PatternText,
    complex_pairs,
    gain_field,
    numbers,
)
from raytrace.files.text_table import TextTable

NAME = "CST far-field source"

_SIGNS = re.compile(r"cst farfield source|^\W{0,9}total #phi samples", re.IGNORECASE | re.MULTILINE)
_QUANTITIES = ("directivity", "gain", "realized gain")  # by radiated, accepted, stimulated power


def matches(source: PatternText) -> bool:
    return bool(_SIGNS.search(source.text, 0, 200_000))


def read(source: PatternText) -> Contents:
    text = re.sub(r"(?<=\d)[ \t]{1,40}//.*", "", source.text)
    blocks = PatternText(source.path, text, source.options).blocks()
    grids = [index for index, block in enumerate(blocks) if block.width > 3]
    if not grids:
        cause = "the file has no rows of φ, θ and fields"
        raise source.error(cause, fix="export a far-field source, not multipoles")
    tables = [numbers(blocks[index], (6,), _announced_rows(blocks, index)) for index in grids]
    powers = _powers(source, blocks[: grids[0]], len(grids))
    contents = Contents([])
    for rows, (*watts, frequency) in zip(tables, powers, strict=True):
        known = [kind for kind in range(3) if watts[kind] > 0]
        if known:
            contents.quantity = _QUANTITIES[known[-1]]
        else:
            contents.level, contents.quantity = "relative", "field"
        field = gain_field(complex_pairs(rows[:, 2:]), watts[known[-1]] if known else 1.0)
        contents.entries.append(
            PatternEntry(Samples(rows[:, 1], rows[:, 0], field), frequency or None)
        )
    axes = [block.array()[0] for block in blocks[: grids[0]] if block.width == 3][1:]
    if len(axes) == 2 and not np.allclose(axes, [(0, 0, 1), (1, 0, 0)]):
        contents.notes.append("The file's zAxis and xAxis are not applied; use `orientation`.")
    return contents


def _announced_rows(blocks: list[TextTable], index: int) -> float | None:
    counted = index > 0 and blocks[index - 1].width == 2
    return float(np.prod(blocks[index - 1].array()[-1])) if counted else None


def _powers(source: PatternText, head: list[TextTable], count: int) -> list[list[float]]:
    """Radiated, accepted and stimulated watts and the frequency, for each grid; −1 if unknown."""
    values: list[float] = []
    frequency = 0.0
    for block in head:
        label = " ".join(block.preamble[-1:]).lower()
        if block.width == 1 and (values or "power" in label or len(block) == 4 * count):
            values += block.array()[:, 0].tolist()
        elif block.width == 1 and re.search(r"frequency(?! samples)", label):
            frequency = float(block.array()[0, 0])
    if count == 1 and (not values or (len(values) == 3 and frequency)):
        return [[*(values or (-1, -1, -1)), frequency]]
    if len(values) != 4 * count:
        raise source.error(
            f"the file has {len(values)} values of power and frequency for {count} runs of fields, "
            "and needs four for each",
            line=head[-1].lines[-1] if head else None,
            fix="it may be cut short or have a damaged row; export it again",
        )
    return np.reshape(values, (count, 4)).tolist()
