"""TICRA GRASP's spherical cuts, `.cut`: a line of text, seven numbers, then a row a sample."""

from collections import Counter

import numpy as np

from antennas import sphere
from antennas.gridding import Samples
from raytrace.files.patterns.contents import (
    FREQUENCY,
    Contents,
    PatternEntry,
    PatternText,
    complex_pairs,
    numbers,
)
from raytrace.files.text_table import TextTable

NAME = "GRASP cuts"

_THETA_PHI, _CIRCULAR, _LUDWIG, _ELLIPSE, _POWER = 1, 2, 3, 4, 9  # values of ICOMP
_POLAR, _CONICAL = 1, 2  # values of ICUT


def matches(source: PatternText) -> bool:
    head = PatternText(source.path, source.text[:3000].rpartition("\n")[0], source.options).blocks()
    return any(map(_starts_cut, head[:2], head[1:3]))


def read(source: PatternText) -> Contents:
    blocks = source.blocks()
    contents = Contents([], notes=["GRASP's fields are taken as it scales them: |E|² is the gain."])
    sets: dict[tuple[float | None, int], list[Samples]] = {}
    seen: Counter[tuple[float | None, float, float]] = Counter()
    frequency = None
    for index, control in enumerate(blocks):
        if control.width != 7:
            if len(control) > 1 and (index == 0 or blocks[index - 1].width != 7):
                raise control.error("these rows follow no line of seven numbers", row=0)
            continue
        if index + 1 == len(blocks):
            raise control.error("this cut has no rows", row=-1, fix="export the file again")
        if found := FREQUENCY.search(" ".join(control.preamble)[:2000]):
            frequency = source.quantity(found[0], "Hz", line=control.lines[0])
        *_, constant, components, kind, _ = control.array()[-1]
        contents.polarized &= abs(components) not in (_ELLIPSE, _POWER)
        # The cuts of the next frequency or beam repeat the same angles.
        seen[frequency, kind, constant] += 1
        key = frequency, seen[frequency, kind, constant]
        sets.setdefault(key, []).append(_cut(control, blocks[index + 1]))
    several = any(number > 1 for _, number in sets)
    for (frequency, number), cuts in sets.items():
        label = f"set {number}" if several else ""
        contents.entries.append(PatternEntry(Samples.joined(cuts), frequency, label))
    return contents


def _starts_cut(control: TextTable, rows: TextTable) -> bool:
    return control.width == 7 and len(control) == 1 and rows.width in (4, 6) and not rows.preamble


def _cut(control: TextTable, table: TextTable) -> Samples:
    start, step, count, constant, components, kind, field_count = control.array()[-1]
    if field_count == 3 or table.width == 6:
        cause = "NCOMP is 3: the cut holds a near field, which is no antenna pattern"
        raise control.error(cause, row=-1, fix="export the far field")
    if kind not in (_POLAR, _CONICAL):
        raise control.error(f"ICUT is {kind:g}, and a spherical cut has 1 or 2", row=-1)
    pairs = complex_pairs(numbers(table, (4,), count))
    swept, fixed = start + step * np.arange(len(pairs)), np.full(len(pairs), constant)
    theta, phi = (swept, fixed) if kind == _POLAR else (fixed, swept)
    components = abs(components)
    if components == _THETA_PHI:
        return Samples(theta, phi, pairs)
    if components in (_CIRCULAR, _LUDWIG):
        ludwig = sphere.from_circular(*pairs.T) if components == _CIRCULAR else pairs
        return Samples(theta, phi, sphere.twisted(ludwig, -phi))
    if components in (_ELLIPSE, _POWER):
        total = np.hypot(*abs(pairs.T)) if components == _ELLIPSE else abs(pairs[:, 0])
        return Samples(theta, phi, np.outer(total, (1 + 0j, 0)), phased=False)
    cause = f"ICOMP is {components:g}: the file holds ratios of fields, not fields"
    raise control.error(cause, row=-1, fix="export linear, circular or θ and φ components")
