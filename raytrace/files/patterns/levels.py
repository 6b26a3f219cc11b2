"""From a table's columns of gains, levels, phases or complex parts to fields."""

import re
from dataclasses import dataclass

import numpy as np

from antennas import sphere
from antennas.tabulated import Level
from raytrace.files.patterns.contents import (
    DIPOLE_GAIN_DBI,
    amplitude_of,
    gain_field,
    with_amplitude,
)
from raytrace.files.patterns.headings import QUANTITIES, Heading
from raytrace.files.text import shortened

Column = tuple[Heading, np.ndarray]

_GAINS = ("realized gain", "gain", "directivity", "unnamed gain")
_HFSS_RATIO = r"(RealizedGain|Gain|Dir)(Total|Theta|Phi|[LR]HCP|L3[XY])( - .*)?"
_PAIRS = (("theta", "phi"), ("v", "h"), ("right", "left"), ("x", "y"), ("co", "cross"))


class AmbiguousColumns(ValueError):
    """The user must say what the columns hold."""


@dataclass(frozen=True, eq=False)
class Reading:
    """`field[row, 2]` holds the two components that `basis` names; NaN marks an empty row."""

    field: np.ndarray
    basis: tuple[str, str] | None  # None: only the total is known
    phased: bool
    quantity: str
    level: Level
    notes: tuple[str, ...]


def read_levels(columns: list[Column]) -> Reading:
    """The size comes from the total, or else the components; the rest from the components."""
    rank = [*QUANTITIES, ""]
    columns = sorted(columns, key=lambda c: (rank.index(c[0].quantity), not c[0].unit_db))
    sized = [column for column in columns if column[0].part != "phase"]
    if not sized:
        raise AmbiguousColumns("no column holds a gain or a level")
    lead = sized[0][0]
    notes: list[str] = []
    total, total_phased = _component(columns, "total", lead, notes)
    field, basis, phased = None, None, False
    for pair in _PAIRS:
        (first, one), (second, other) = (_component(columns, name, lead, notes) for name in pair)
        if first is None and second is None:
            continue
        if (first is None or second is None) and total is not None:
            continue
        if first is None or second is None:
            notes.append("The file holds one component only; the other is taken to be zero.")
        zero = np.zeros(len(sized[0][1]), complex)
        field = np.stack([zero if part is None else part for part in (first, second)], axis=1)
        basis, phased = pair, (one or first is None) and (other or second is None)
        break
    if field is None:
        if total is None:
            raise AmbiguousColumns("no column holds a gain or a level")
        field, phased = np.outer(total, (1, 0)), total_phased
    elif total is not None and any(
        h.component == "total" and h.quantity == lead.quantity for h, _ in sized
    ):
        field = with_amplitude(np.nan_to_num(field), abs(total))
    elif (gains := _component_gains(sized, basis, lead, notes)) is not None:
        field = gains * np.exp(1j * np.angle(field))
    level = _level(lead, field, notes)
    quantity = lead.quantity.removeprefix("unnamed ") or "received level"
    return Reading(field, basis, phased, quantity, level, tuple(notes))


def _component(
    columns: list[Column], name: str, lead: Heading, notes: list[str]
) -> tuple[np.ndarray | None, bool]:
    """One component as complex amplitudes, and whether its phase is known."""
    real, imaginary, size, phase = (
        _only(columns, name, part) for part in ("real", "imaginary", "magnitude", "phase")
    )
    if real and imaginary:
        return (real[1] + 1j * imaginary[1]) * _field_scale(real[0]), True
    if size is None:
        return None, False
    amplitude = _amplitude(size, lead, notes)
    if phase is None:
        return amplitude + 0j, False
    return amplitude * np.exp(1j * (phase[1] if phase[0].radians else np.radians(phase[1]))), True


def _component_gains(
    sized: list[Column], basis: tuple[str, str] | None, lead: Heading, notes: list[str]
) -> np.ndarray | None:
    """Each component's gain, where a table has them beside its complex fields."""
    found = [_only(sized, name, "magnitude") for name in basis or ()]
    gains = [column for column in found if column and column[0].quantity in _GAINS]
    return np.stack([_amplitude(c, lead, notes) for c in gains], 1) if len(gains) == 2 else None


def _only(columns: list[Column], component: str, part: str) -> Column | None:
    found = [c for c in columns if (c[0].component, c[0].part) == (component, part)]
    if len(found) > 1:
        first, second = found[0][0], found[1][0]
        if (first.quantity, first.unit_db) == (second.quantity, second.unit_db):
            raise AmbiguousColumns(
                f"the columns {shortened(first.text)} and {shortened(second.text)} "
                "could each be the pattern"
            )
    return found[0] if found else None


def _amplitude(column: Column, lead: Heading, notes: list[str]) -> np.ndarray:
    heading, values = column
    quantity = heading.quantity or lead.quantity
    # HFSS's own names are ratios unless they stand in dB().
    ratio = re.fullmatch(_HFSS_RATIO, heading.text) and not np.any(values < 0)
    if heading.linear or ratio:
        if np.any(values < 0):
            raise AmbiguousColumns(f"the column {shortened(heading.text)} is linear but negative")
        power = quantity in _GAINS or not {"w", "mw", "power"}.isdisjoint(heading.words)
        return np.sqrt(values) if power else values * _field_scale(heading)
    if not heading.unit_db:
        if quantity != "loss" and not np.any(values < 0):
            raise AmbiguousColumns(f"the column {shortened(heading.text)} could be dB or linear")
        notes.append("The levels have no unit, and are read as dB.")
    if heading.unit_db == "dbd":
        notes.append(f"The gains are in dBd, so {DIPOLE_GAIN_DBI} dB is added.")
        values = values + DIPOLE_GAIN_DBI
    values = -abs(values) if quantity == "loss" else values
    return np.where(np.isnan(values), np.nan, amplitude_of(values)) * _field_scale(heading)


def _field_scale(heading: Heading) -> float:
    return 1.0 if heading.volts is None else float(gain_field(np.array(heading.volts), 1.0))


def _level(lead: Heading, field: np.ndarray, notes: list[str]) -> Level:
    if any(word.startswith(("norm", "rel", "db10norm", "db20norm")) for word in lead.words):
        return "relative"
    if lead.quantity == "field" and lead.volts is not None:
        notes.append("The fields are taken to be those of 1 W incident, HFSS's default.")
        return "gain"
    if lead.quantity in ("field", "loss"):
        return "relative"
    if lead.quantity not in _GAINS or lead.unit_db == "dbm":
        return "received"
    if lead.unit_db in ("", "db") and not lead.linear:
        if np.nanmax(sphere.gain_of(field), initial=0) == 1 and not lead.fixed:
            return "relative"
        notes.append("The gains are taken to be in dBi.")
    return "gain"
