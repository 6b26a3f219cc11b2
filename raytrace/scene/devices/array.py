"""A device's `array:` key, and the Array that it describes."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from antennas.array import BORESIGHT, MAX_ELEMENTS, Array, direction_at, line_of_elements
from antennas.polarization import polarization
from materials.constants import SPEED_OF_LIGHT
from raytrace.files.units import describe, is_number, parse_quantity
from raytrace.scene.devices.antenna import AntennaSpec, PolarizationSpec
from raytrace.scene.spec_base import (
    MAX_LENGTH,
    OneOrMany,
    Point,
    SceneError,
    Spec,
    Typed,
    choice,
    quantity,
    several,
    whole,
)

MAX_BEAMS = 4096
FOLLOW_LINK = "link"

_SHAPES = ("linear", "planar", "elements")
_AXES = {"y": (0, 1, 0), "z": (0, 0, 1)}
_WAVELENGTHS = re.compile(r"(.{1,40}?) ?(?:λ|lambdas?|wavelengths?)", re.IGNORECASE)
_ROWS_BY_COLUMNS = re.compile(r"(\d{1,9}) ?[x×] ?(\d{1,9})", re.IGNORECASE)
# People write 0.5 for half a wavelength, but every other bare length is in metres.
_AMBIGUOUS_SPACING = (0.2, 4.0)


def _spacing(value: Any) -> tuple[float, str]:
    if match := _WAVELENGTHS.fullmatch(str(value).strip()):
        size, unit = parse_quantity(match[1]), "λ"
    else:
        size, unit = parse_quantity(value, "m"), "m"
    if not 0 < size <= MAX_LENGTH:
        raise ValueError(f"must be above 0 and at most {MAX_LENGTH:g}, not {describe(value)}")
    if is_number(str(value)) and _AMBIGUOUS_SPACING[0] <= size <= _AMBIGUOUS_SPACING[1]:
        fix = f"write {size:g} wavelengths or {size:g} m"
        raise SceneError(f"{size:g} could be metres or wavelengths", fix=fix)
    return size, unit


def _steering(value: Any) -> str | tuple[float, float]:
    if isinstance(value, str) and value.strip().lower() == FOLLOW_LINK:
        return FOLLOW_LINK
    if isinstance(value, list | tuple) and len(value) == 2:
        azimuth, elevation = (parse_quantity(angle, "deg") for angle in value)
        if abs(azimuth) <= 360 and abs(elevation) <= 90:
            return azimuth, elevation
    cause = f"expected link, or [azimuth, elevation] within ±360° and ±90°, not {describe(value)}"
    raise SceneError(cause, fix="to turn the whole array towards a device, use look_at beside it")


_Count = Annotated[int, whole(least=1, most=MAX_ELEMENTS)]
_Spacing = Annotated[Any, Typed(_spacing, {"type": ["string", "number"]})]
_Beam = Annotated[
    tuple[
        Annotated[float, quantity("deg", least=-360, most=360)],
        Annotated[float, quantity("deg", least=-90, most=90)],
    ],
    several(2, example="[azimuth, elevation]"),
]


class ArraySpec(Spec):
    """Several of the device's antenna. `8` is short for linear, and `[4, 8]` for planar."""

    hints: ClassVar[Mapping[str, str]] = {
        "count": "linear",
        "rows": "planar: [rows, columns]",
        "columns": "planar: [rows, columns]",
        "positions": "elements",
        "offsets": "elements",
        "polarization": "polarizations: [V, H]",
        "dual": "polarizations: [V, H]",
        "steering": "steer",
        "codebook": "beams",
    }
    synonyms: ClassVar[Mapping[str, str]] = {"polarisations": "polarizations"}
    short_form: ClassVar[dict[str, Any]] = {"type": ["integer", "string", "array"]}

    linear: _Count | None = Field(None, description="The number of elements in a line.")
    axis: Annotated[str, choice(*_AXES)] | None = Field(
        None, description="The line's direction in the antenna's axes: y (level, the default) or z."
    )
    planar: Annotated[tuple[_Count, _Count], several(2, example="[rows, columns]")] | None = Field(
        None, description="[rows, columns], in the plane across the boresight."
    )
    elements: tuple[Point, ...] | None = Field(
        None, description="Each element's [x, y, z] from the device, in the antenna's axes."
    )
    spacing: Annotated[tuple[_Spacing, ...], OneOrMany()] | None = Field(
        None, description="A length or '0.5 wavelengths' (the default); or [of rows, of columns]."
    )
    polarizations: Annotated[tuple[PolarizationSpec, ...], OneOrMany()] | None = Field(
        None, description="A port for each at every element, such as [V, H] or [45, -45]."
    )
    steer: Annotated[Any, Typed(_steering, {"type": ["string", "array"]})] = Field(
        None, description="[azimuth, elevation] from the boresight, or link to follow each link."
    )
    beams: tuple[_Beam, ...] | None = Field(
        None, description="The [azimuth, elevation] of each beam that the best is chosen from."
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str) and (match := _ROWS_BY_COLUMNS.fullmatch(value.strip())):
            return {"planar": match.groups()}
        if isinstance(value, list | tuple):
            return {"elements" if value and isinstance(value[0], list | tuple) else "planar": value}
        return {"linear": value} if isinstance(value, int | float | str) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in _SHAPES if getattr(self, key) is not None]
        if len(given) > 1:
            raise SceneError(f"{' and '.join(given)} exclude each other", fix="keep one")
        if not given and self.polarizations is None:
            raise SceneError("the array has no elements", fix="add linear: 4, planar or elements")
        for key, count, most in (
            ("planar", math.prod(self.planar or ()), MAX_ELEMENTS),
            ("elements", _length(self.elements), MAX_ELEMENTS),
            ("polarizations", _length(self.polarizations), 2),
            ("beams", _length(self.beams), MAX_BEAMS),
            ("spacing", _length(self.spacing), 2 if self.planar else 1),
        ):
            if not 1 <= count <= most:
                wanted = "one value" if most == 1 else f"1 to {most}"
                raise SceneError(f"expected {wanted}, not {count}", key=(key,))
        if self.axis and not self.linear:
            raise SceneError("axis goes only with linear", key=("axis",), fix="remove it")
        if self.spacing and not (self.linear or self.planar):
            raise SceneError("spacing goes only with linear or planar", key=("spacing",))
        if self.elements and len(set(self.elements)) < len(self.elements):
            fix = "for two polarizations at one place, use polarizations: [V, H]"
            raise SceneError("two elements stand at one place", key=("elements",), fix=fix)
        return self


def build_array(spec: ArraySpec, antenna: AntennaSpec | None, frequency: float) -> Array:
    """The first polarization goes to the device's own antenna; the second is as impure as it."""
    metres = {"m": 1.0, "λ": SPEED_OF_LIGHT / frequency}
    steps = [size * metres[unit] for size, unit in spec.spacing or [(0.5, "λ")]]
    lines: tuple[np.ndarray, ...] = (np.array(spec.elements or [(0, 0, 0)], dtype=float),)
    if spec.linear:
        lines = (line_of_elements(spec.linear, steps[0], _AXES[spec.axis or "y"]),)
    elif spec.planar:
        rows, columns = spec.planar
        lines = (
            line_of_elements(rows, steps[0], _AXES["z"]),
            line_of_elements(columns, steps[-1], _AXES["y"]),
        )
    steer = None
    if spec.steer != FOLLOW_LINK:
        steer = BORESIGHT if spec.steer is None else tuple(direction_at(*spec.steer).tolist())
    beams = None if spec.beams is None else direction_at(*np.transpose(spec.beams))
    axial_ratio, cross_polar = (
        (antenna.axial_ratio, antenna.cross_polar) if antenna else (None, None)
    )
    others = tuple(
        polarization(state, axial_ratio_db=axial_ratio, cross_polar_db=cross_polar)
        for state in (spec.polarizations or ())[1:]
    )
    return Array(
        lines=lines, carrier=frequency, other_polarizations=others, steer=steer, beams=beams
    )


def array_note(name: str, spec: ArraySpec, array: Array) -> str:
    aim = "along its boresight"
    if spec.steer == FOLLOW_LINK:
        aim = "straight at the other end of each link"
    elif spec.steer is not None:
        aim = "to {:g}° azimuth and {:g}° elevation".format(*spec.steer)
    first = ", in its first polarization" if array.other_polarizations else ""
    return (
        f"{name} is an array with {array.ports} ports and no coupling between them. Path gains "
        f"are those of one beam, steered {aim}{first}."
    )


def _length(values: tuple[Any, ...] | None) -> int:
    return 1 if values is None else len(values)
