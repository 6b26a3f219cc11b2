"""Remcom's user-defined antenna, `.uan`: parameters, then θ, φ, two gains and two phases."""

import re

import numpy as np

from antennas import sphere
from antennas.gridding import Samples
from raytrace.files.patterns.contents import (
    Contents,
    PatternEntry,
    PatternText,
    amplitude_of,
    guessed_frequency,
    numbers,
)
from raytrace.files.text import shortened

NAME = "Remcom UAN"

_BEGIN = re.compile(r"begin_<?parameters", re.IGNORECASE)
_END = re.compile(r"end_<?parameters.*", re.IGNORECASE)
_UNDERSTOOD = {
    "magnitude": ("db", "linear"),
    "phase": ("degrees", "radians"),
    "direction": ("degrees", "radians"),
    "polarization": ("theta_phi",),
}


def matches(source: PatternText) -> bool:
    return bool(_BEGIN.search(source.text, 0, 20_000))


def read(source: PatternText) -> Contents:
    sections = list(source.sections(_END))
    if len(sections) != 1:
        raise source.error("the parameters must end once, with a line end_<parameters>")
    end, body = sections[0]
    keys = _parameters(source, source.text[: end.start()])
    rows = numbers(body.block(), (4, 6))
    _check_count(body, keys, len(rows))
    theta, phi = (np.degrees(rows[:, :2]) if keys.get("direction") == "radians" else rows[:, :2]).T
    if keys.get("magnitude") == "linear":
        field = np.sqrt(abs(rows[:, 2:4])) + 0j
    else:
        field = amplitude_of(rows[:, 2:4]) + 0j
    if phased := rows.shape[1] == 6:
        field *= np.exp(
            1j * (rows[:, 4:] if keys.get("phase") == "radians" else np.radians(rows[:, 4:]))
        )

    contents = Contents([], "directivity" if "direct" in keys.get("pattern", "") else "gain")
    if "field" in keys.get("pattern", ""):
        raise source.error("the rows are fields, not gains", fix="export the pattern as gain")
    stated = source.quantity(keys.get("maximum_gain") or "0", "dBi")
    peak = float(sphere.decibels(sphere.gain_of(field).max()))
    strongest = float(sphere.decibels((abs(field) ** 2).max()))
    if stated and min(abs(peak), abs(strongest)) < 0.05 < abs(stated - peak):
        field *= amplitude_of(np.array(stated - peak))
        contents.notes.append(f"The rows peak at 0 dB, so maximum_gain ({stated:g} dBi) is added.")
    elif stated and abs(stated - peak) > 0.5:
        contents.notes.append(f"The rows' gains are used, though maximum_gain says {stated:g} dBi.")
    typed = keys.get("frequencyhz") or keys.get("frequency") or "0"
    frequency, _ = guessed_frequency(source.quantity(typed, "Hz"))
    contents.entries.append(PatternEntry(Samples(theta, phi, field, phased), frequency or None))
    return contents


def _parameters(source: PatternText, head: str) -> dict[str, str]:
    keys = {}
    for number, line in enumerate(head.lower().split("\n"), 1):
        key, *value = re.split(r"[\s;,=\"]+", line.strip(' \t",;'), maxsplit=1)
        keys[key] = "".join(value)
        if key == "real_imag" or keys[key] not in _UNDERSTOOD.get(key, (keys[key],)):
            fix = "export mag_phase with the polarization theta_phi"
            raise source.error(f"{shortened(line.strip())} is not supported", line=number, fix=fix)
    return keys


def _check_count(body: PatternText, keys: dict[str, str], count: int) -> None:
    """The ranges may or may not include their ends, so only fewer rows than that is a fault."""
    steps = []
    for angle in ("theta", "phi"):
        low, high, step = (
            body.quantity(keys.get(f"{angle}_{k}") or "0") for k in ("min", "max", "inc")
        )
        steps.append((high - low) / step if step else 0)
    sizes = [(steps[0] + end) * (steps[1] + seam) for end, seam in ((1, 1), (1, 0), (0, 0))]
    if all(steps) and count < sizes[0] and min(abs(count - size) for size in sizes) > 0.5:
        cause = f"the parameters announce more rows than the {count} that follow"
        raise body.error(cause, fix="the file may be cut short; export it again")
