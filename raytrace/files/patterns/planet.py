"""MSI / Planet: lines of `KEY value`, then a horizontal and a vertical cut of losses in dB."""

import re

import numpy as np

from antennas.cuts import Cut
from antennas.pattern import Jones
from antennas.polarization import polarization
from raytrace.files.patterns.contents import (
    DIPOLE_GAIN_DBI,
    Contents,
    Cuts,
    Entry,
    Source,
    numbers,
)
from raytrace.files.text import shortened

NAME = "MSI/Planet"

_GAP = r"[ \t,;:=\"']"
_FLAGS = re.IGNORECASE | re.MULTILINE
_CUT = re.compile(
    rf"^{_GAP}{{0,9}}(horizontal|vertical){_GAP}*+(\d{{0,9}})(?:\.0+)?{_GAP}*+$", _FLAGS
)
_NUMBER = r"[-+\u2212]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?"


def matches(source: Source) -> bool:
    cut = _CUT.search(source.text)
    return bool(cut and (cut[2] or _value(source, "name|gain|frequency")))


def read(source: Source) -> Contents:
    contents = Contents([], clockwise=True)
    cuts: dict[str, Cut] = {}
    for heading, section in source.sections(_CUT):
        plane = heading[1].lower()
        if plane in cuts:
            raise section.error(f"a second {plane} cut starts here", fix="keep one antenna a file")
        if heading[2] != "0":
            cuts[plane] = _cut(section, int(heading[2]) if heading[2] else None, plane)
    if not cuts:
        raise source.error("both cuts are empty", fix="export the file again")
    if "horizontal" not in cuts:
        contents.notes.append("The file has no horizontal cut, so the antenna is omnidirectional.")
    horizontal = cuts.get("horizontal", Cut(np.zeros(1), np.zeros(1)))
    pair = Cuts(horizontal, cuts.get("vertical"), _gain(source, contents), _jones(source, contents))
    contents.entries.append(Entry(pair, _frequency(source)))
    return contents


def _cut(section: Source, count: int | None, plane: str) -> Cut:
    table = section.block()
    # Some files close the circle with a row at 360° that they do not count.
    closed = count is not None and len(table) == count + 1 and table.width == 2
    rows = numbers(table, (1, 2), None if closed else count)
    angles = rows[:, 0] if table.width == 2 else np.arange(len(rows)) * (360 / len(rows))
    losses = rows[:, -1]
    # A few vendors write relative gains in place of losses.
    levels = losses if losses.max() < -losses.min() else -losses
    return Cut(angles + (90 if plane == "vertical" else 0), levels)


def _value(source: Source, keys: str) -> re.Match[str] | None:
    pattern = rf"^{_GAP}{{0,9}}(?:{keys})(?![a-z_]){_GAP}*+(.{{0,200}})"
    return re.search(pattern, source.text, _FLAGS)


def _gain(source: Source, contents: Contents) -> float:
    found = _value(source, "gain(?:_db[id])?")
    if found is None or not found[1].strip():
        contents.level, contents.quantity = "relative", "relative gain"
        return 0.0
    number = re.search(_NUMBER, found[1], re.IGNORECASE)
    gain = source.quantity(number[0] if number else found[1], line=source.line_of(found))
    if "dbi" in found[0].lower():
        return gain
    unit = "is in dBd" if "dbd" in found[0].lower() else "has no unit, which in this format is dBd"
    contents.notes.append(f"The gain {unit}: {gain:g} dBd is {gain + DIPOLE_GAIN_DBI:g} dBi.")
    return gain + DIPOLE_GAIN_DBI


def _frequency(source: Source) -> float | None:
    """In MHz unless it says otherwise. Of a band such as `1710-1880`, the middle."""
    found = _value(source, "freq(?:uency)?")
    values = re.findall(r"\d+(?:[.,]\d+)?(?:e\+?\d+)?", found[1].lower())[:2] if found else []
    if not found or not values:
        return None
    mean = float(np.mean([source.quantity(v, line=source.line_of(found)) for v in values]))
    scale = 1e9 if "ghz" in found[1].lower() else 1.0 if mean >= 1e7 else 1e6
    return mean * scale or None


def _jones(source: Source, contents: Contents) -> Jones:
    found = _value(source, "polari[sz]ation")
    stated = found[1].strip(" \t,;\"'") if found else ""
    try:
        jones = polarization(re.sub(r"(?i)^pol_|slant|linear", "", stated))
    except ValueError:
        contents.polarized = False
        if stated:
            contents.notes.append(f"The polarization {shortened(stated)} names no one state.")
        return (1, 0)
    contents.notes.append(f"The polarization is {shortened(stated)} in every direction, as stated.")
    return jones
