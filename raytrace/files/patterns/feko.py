"""FEKO's far fields, `.ffe`: blocks of `#Key: value` lines, quoted headings and rows."""

import re
from dataclasses import replace

from raytrace.files.patterns.contents import (
    MAX_PATTERNS,
    Contents,
    PatternEntry,
    PatternText,
    numbers,
)
from raytrace.files.patterns.table import table_contents
from raytrace.files.text_table import TextTable

NAME = "FEKO far field"

_SIGNS = re.compile(r"^\W{1,9}(?:file type: *far ?field|no\. of theta samples)", re.I | re.M)
_KEY = re.compile(r"\W{0,3}#([a-z. ]{1,40}):(.*)", re.IGNORECASE)
_USUAL_HEADINGS = ("Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)")


def matches(source: PatternText) -> bool:
    return bool(_SIGNS.search(source.text, 0, 20_000))


def read(source: PatternText) -> Contents:
    blocks = source.blocks()
    if not 0 < len(blocks) <= MAX_PATTERNS:
        raise source.error(f"the file must have 1 to {MAX_PATTERNS} runs of numbers")
    keys: dict[str, str] = {}
    entries: list[PatternEntry] = []
    for block in blocks:
        found = [match for line in block.preamble if (match := _KEY.match(line))]
        if entries and not found:
            raise block.error("a damaged row comes before this one", row=0, fix="mend or remove it")
        keys |= {match[1].strip().lower(): match[2].strip(' \t",;') for match in found}
        contents = table_contents(_named(block, keys, source), source)
        line = block.lines[0]
        frequency = source.quantity(keys.get("frequency", "0"), "Hz", line=line) or None
        label = " ".join(filter(None, map(keys.get, ("configuration name", "request name"))))
        entries += [replace(e, frequency=frequency, label=label) for e in contents.entries]
    return replace(contents, entries=entries)


def _named(block: TextTable, keys: dict[str, str], source: PatternText) -> TextTable:
    """The block with headings that state their units: FEKO's gains are always in dBi."""
    kind = keys.get("result type", "gain")
    if "rcs" in kind.lower() or keys.get("coordinate system", "spherical").lower() != "spherical":
        cause = "this block is no antenna pattern in spherical coordinates"
        raise block.error(cause, row=0, fix="export gain or directivity against θ and φ")
    counts = [keys.get(f"no. of {angle} samples") for angle in ("theta", "phi")]
    theta, phi = (source.quantity(count, line=block.lines[0]) if count else 0 for count in counts)
    numbers(block, (block.width,), theta * phi or None)
    titles = next((line for line in block.preamble if re.search('(?i)"theta', line)), "")
    headings = re.findall(r"[A-Za-z][\w' ]{0,30}(?:\(\w+\))?", titles)
    headings = headings or [*_USUAL_HEADINGS, *(f"{kind}({c})" for c in ("Theta", "Phi", "Total"))]
    if len(headings) < block.width:
        raise block.error("the rows have more columns than the header names", row=0)
    with_units = (h + " [dBi]" if re.search("(?i)gain|direct", h) else h for h in headings)
    return replace(block, header=tuple(with_units)[: block.width])
