"""The catalogue of materials as a table, and their reflection against angle."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from materials.catalogue import BANDS, describe_ranges, medium_at
from materials.material import Layer, Material, Medium
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import format_quantity, parse_quantity
from raytrace.results.result import Result
from raytrace.results.table import Table, from_records
from raytrace.scene.devices.antenna import parse_frequency, plain_errors

_ANGLES = np.linspace(0, 90, 361)  # degrees from the normal
_FLOOR_DB = -300.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MaterialsResult(Result):
    """The table `materials`; with a frequency, also `reflection` against angle."""

    kind: ClassVar[str] = "materials"


def describe_materials(
    *names: str,
    frequency: float | str | None = None,
    thickness: float | str | None = None,
    extrapolate: bool = False,
) -> MaterialsResult:
    """The named materials of the catalogue, or all of them, one row for each band.

    With a `frequency` (Hz), their values and reflection there, as half-spaces or as slabs of a
    `thickness` (m). A named material that is not known there is refused unless `extrapolate`.
    `names` is one name or several.
    """
    with plain_errors():
        hertz = parse_frequency(frequency)
    chosen = list(dict.fromkeys(map(_known_name, names))) or list(BANDS)
    if hertz is None:
        if thickness is not None:
            raise InputError("a thickness matters only at a frequency", fix="give one")
        rows = [_band_row(medium) for name in chosen for medium in _in_order(BANDS[name])]
        note = "Permittivity is a·f^b and conductivity c·f^d S/m, with f in GHz."
        return MaterialsResult(tables={"materials": from_records(rows)}, notes=(note,))

    metres = math.inf if thickness is None else parse_quantity(thickness, "m")
    if not 0 < metres <= 1e4 and thickness is not None:
        raise InputError(f"a thickness must be above 0 and at most 10 km, not {metres:g} m")
    media, notes = _media(chosen, hertz, named=bool(names), extrapolate=extrapolate)
    levels = {medium.name: _levels(medium, metres, hertz) for medium in media}
    rows = [_value_row(medium, hertz, levels[medium.name]) for medium in media]
    reflection: Table = {
        "material": np.repeat(np.array(list(levels), object), len(_ANGLES)),
        "incidence_angle_deg": np.tile(_ANGLES, len(media)),
    }
    for column in levels[media[0].name]:
        reflection[column] = np.concatenate([curves[column] for curves in levels.values()])
    return MaterialsResult(
        tables={"materials": from_records(rows), "reflection": reflection},
        summary={"frequency_hz": hertz, "thickness_m": None if thickness is None else metres},
        notes=notes,
    )


def _known_name(name: str) -> str:
    if fold_name(name) == "pec":
        raise InputError("pec is no substance: it reflects everything", fix="try metal")
    if fold_name(name) not in BANDS:
        raise InputError(f"there is no material {shortened(name)}", fix=did_you_mean(name, BANDS))
    return fold_name(name)


def _in_order(bands: tuple[Medium, ...]) -> list[Medium]:
    return sorted(bands, key=lambda medium: medium.frequency_range)


def _media(
    names: list[str], frequency: float, *, named: bool, extrapolate: bool
) -> tuple[list[Medium], tuple[str, ...]]:
    media = [medium_at(name, frequency) for name in names]
    outside = [m for m in media if not m.frequency_range[0] <= frequency <= m.frequency_range[1]]
    if not outside:
        return media, ()
    where, listed = format_quantity(frequency, "Hz"), ", ".join(m.name for m in outside)
    if extrapolate:
        return media, (f"Extrapolated to {where}: {listed}.",)
    if named:
        name = outside[0].name
        cause = f"{name} is known only from {describe_ranges(name)}, not at {where}"
        raise InputError(cause, fix="add --extrapolate to use its nearest band there on purpose")
    return [m for m in media if m not in outside], (f"Not known at {where}: {listed}.",)


def _band_row(medium: Medium) -> dict[str, Any]:
    low, high = medium.frequency_range
    return {
        "material": medium.name,
        "from_ghz": low / 1e9,
        "to_ghz": high / 1e9 if math.isfinite(high) else None,
        "a": float(medium.permittivity),
        "b": float(medium.permittivity_exponent),
        "c": float(medium.conductivity),
        "d": float(medium.conductivity_exponent),
        "source": medium.source,
    }


def _value_row(medium: Medium, frequency: float, levels: Table) -> dict[str, Any]:
    head_on = {
        column.replace("_te", ""): curve[0] if curve[0] > _FLOOR_DB else None
        for column, curve in levels.items()
        if "_te_" in column
    }
    return {
        "material": medium.name,
        "permittivity": medium.permittivity_at(frequency),
        "conductivity_s_per_m": medium.conductivity_at(frequency),
        **head_on,
        "known_at": describe_ranges(medium.name),
        "source": medium.source,
    }


def _levels(medium: Medium, thickness: float, frequency: float) -> Table:
    wall = Material(medium.name, (Layer(medium, thickness),))
    sizes = abs(wall.coefficients(frequency, np.cos(np.radians(_ANGLES))))
    decibels = 20 * np.log10(np.maximum(sizes, 10 ** (_FLOOR_DB / 20)))
    kinds = ("reflection", "transmission") if wall.transmits else ("reflection",)
    columns = [f"{kind}_{wave}_db" for kind in kinds for wave in ("te", "tm")]
    return dict(zip(columns, decibels, strict=False))
