"""MSI / Planet: lines of `KEY value`, then a horizontal and a vertical cut of losses in dB."""

import re
from dataclasses import replace

import numpy as np

from antennas.cuts import Cut
from antennas.pattern import Jones
from antennas.polarization import polarization
from raytrace.files.patterns.contents import (
    DIPOLE_GAIN_DBI,
    Contents,
    Cuts,
    PatternEntry,
    PatternText,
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
_GAIN = re.compile(rf"({_NUMBER})\W{{0,9}}(db[id]?)?", re.IGNORECASE)


def matches(source: PatternText) -> bool:
    cut = _CUT.search(source.text)
    return bool(cut and (cut[2] or _value(source, "name|gain|frequency")))


def read(source: PatternText) -> Contents:
    contents = Contents([], clockwise=True)
    cuts: dict[str, Cut] = {}
    sections = list(source.sections(_CUT))
    for block in replace(source, text=source.text[: sections[0][0].start()]).blocks():
        if len(block) > 3:
            fix = "put a line with only HORIZONTAL or VERTICAL and their number above them"
            raise block.error("these rows belong to no cut", row=0, fix=fix)
    for heading, section in sections:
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
    contents.entries.append(PatternEntry(pair, _frequency(source)))
    return contents


def _cut(section: PatternText, count: int | None, plane: str) -> Cut:
    table = section.block()
    # Some files close the circle with a row at 360° that they do not count.
    closed = count is not None and len(table) == count + 1 and table.width == 2
    rows = numbers(table, (1, 2), None if closed else count)
    angles = rows[:, 0] if table.width == 2 else np.arange(len(rows)) * (360 / len(rows))
    losses = rows[:, -1]
    # A few vendors write relative gains in place of losses.
    levels = losses if losses.max() < -losses.min() else -losses
    return Cut(angles + (90 if plane == "vertical" else 0), levels)


def _value(source: PatternText, keys: str) -> re.Match[str] | None:
    pattern = rf"^{_GAP}{{0,9}}(?:{keys})(?![a-z_]){_GAP}*+(.{{0,200}})"
    return re.search(pattern, source.text, _FLAGS)


def _gain(source: PatternText, contents: Contents) -> float:
    found = _value(source, r"(?:max_?|peak_?)?gain(?:_db[id])?(?! +unit)")
    if found is None or not found[1].strip():
        contents.level, contents.quantity = "relative", "relative gain"
        return 0.0
    line, stated = source.line_of(found), _GAIN.findall(found[1])
    # Of several numbers, as in `12.85 dBd (15 dBi)`, the first with a unit is the gain.
    number, own = next((pair for pair in stated if pair[1]), stated[0] if stated else ("", ""))
    gain = source.quantity(number or found[1], line=line)
    key = _value(source, "gain[ _]units?")
    units = re.findall("db[id]", f"{own} {found[0]} {key[1] if key else ''}".lower())
    if units[:1] == ["dbi"]:
        return gain
    unit = "is in dBd" if units else "has no unit, which in this format is dBd"
    contents.notes.append(f"The gain {unit}: {gain:g} dBd is {gain + DIPOLE_GAIN_DBI:g} dBi.")
    return gain + DIPOLE_GAIN_DBI


def _frequency(source: PatternText) -> float | None:
    """In MHz unless it says otherwise or is under 10. Of a band such as `1710-1880`, the middle."""
    found = _value(source, "freq(?:uency)?")
    text = found[1].lower() if found else ""
    ends = re.findall(r"(\d+(?:[.,]\d+)?(?:e\+?\d+)?) *([mg]hz)?", text)[:2]
    if not found or not ends:
        return None
    shared = "".join(re.findall("[mg]hz", text)[-1:])
    hertz = []
    for number, unit in ends:
        value, unit = source.quantity(number, line=source.line_of(found)), unit or shared
        in_ghz = unit == "ghz" or (value < 10 and (not unit or "," in number))
        hertz.append(value * (1e9 if in_ghz else 1.0 if value >= 1e7 else 1e6))
    return float(np.mean(hertz)) or None


def _jones(source: PatternText, contents: Contents) -> Jones:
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
