"""The keys of an entry under `transmitters` or `receivers`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from raytrace.files.units import describe, parse_quantity
from raytrace.scene.devices.antenna import AntennaSpec, PolarizationSpec
from raytrace.scene.devices.array import ArraySpec
from raytrace.scene.motion import MotionSpec
from raytrace.scene.spec_base import (
    Angle,
    Length,
    Name,
    Number,
    OneOrMany,
    PlanPoint,
    Point,
    PositiveLength,
    SceneError,
    Spec,
    Typed,
    quantity,
    several,
    whole,
)
from rooms.layouts import MAX_POINTS

LAYOUTS = ("position", "positions", "grid", "line", "circle", "file")

MAX_LISTED = 200_000  # so that the scene can be stored as YAML

_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}
_NAME_OR_VECTOR = {"type": ["string", "number", "array"], "minItems": 3, "maxItems": 3}
_LAYOUT_HINTS = {"start": "from", "end": "to", "stop": "to", "step": "spacing", "z": "height"}
_LAYOUT_HINTS |= dict.fromkeys(("n", "points", "number", "num", "shape"), "count")


def _axis(value: Any) -> Any:
    axis = _AXES.get(value.lower(), value) if isinstance(value, str) else value
    if not isinstance(axis, list | tuple) or len(axis) != 3:
        raise ValueError(f"expected x, y, z or a vector such as [1, 1, 0], not {describe(value)}")
    return axis


def _target(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str | int):
        return str(value).strip()
    if isinstance(value, list | tuple) and len(value) == 3:
        return tuple(min(max(parse_quantity(part, "m"), -1e9), 1e9) for part in value)
    raise ValueError(f"expected a device's name or a point [x, y, z], not {describe(value)}")


def is_rows(value: Any) -> bool:
    """Whether a value is a list of points, rather than one point or a list of entries."""
    return isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)


def _rows(value: Any) -> Any:
    if not isinstance(value, list | tuple) or not value:
        fix = "a table of positions goes under file"
        raise SceneError(f"expected a list of [x, y, z], not {describe(value)}", fix=fix)
    if len(value) > MAX_LISTED:
        fix = "put them in a table, and name it under file"
        raise SceneError(f"{len(value):,} positions are more than {MAX_LISTED:,}", fix=fix)
    if is_rows(value) and len(value) == 3 and len(value[0]) > 3:
        fix = "give a row [x, y, z] for each device: transpose the array"
        raise SceneError(f"the positions are 3 × {len(value[0])}, not N × 3", fix=fix)
    return value


def as_entries(value: Any) -> Any:
    """A side's entries, where it is given as bare points."""
    if is_rows(value):
        return [{"positions": value}]
    is_point = isinstance(value, list) and value and all(type(v) in (int, float) for v in value)
    return [{"position": value}] if is_point else value


Count = Annotated[int, whole(least=1, most=MAX_POINTS)]
Loss = Annotated[float, quantity("dB", least=0, most=300)]


class GridSpec(Spec):
    """A level grid. Points inside furniture, on a surface or outside the room are skipped."""

    hints: ClassVar[Mapping[str, str]] = _LAYOUT_HINTS

    height: Annotated[tuple[Length, ...], OneOrMany()] = Field(
        min_length=1, description="The height above z = 0, or a list of heights."
    )
    spacing: Annotated[tuple[PositiveLength, ...], OneOrMany()] | None = Field(
        None, description="The step, or [along x, along y]."
    )
    count: Annotated[tuple[Count, ...], OneOrMany()] | None = Field(
        None, description="In place of spacing: the number of points [along x, along y]."
    )
    start: PlanPoint | None = Field(None, alias="from", description="The first point, [x, y].")
    to: PlanPoint | None = Field(None, description="The opposite corner, [x, y].")
    margin: Annotated[float, quantity("m", least=0)] | None = Field(
        None, description="Without from and to: the least distance from the room's outer bounds."
    )
    area: tuple[PlanPoint, ...] | None = Field(
        None, description="Keep only the points in this polygon of [x, y] corners."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.spacing is None) == (self.count is None):
            raise SceneError("a grid takes either spacing or count", fix="write spacing: 0.5")
        if len(self.spacing or self.count or ()) not in (1, 2):
            key = "count" if self.spacing is None else "spacing"
            raise SceneError("expected one value, or one for x and one for y", key=(key,))
        if (self.start is None) != (self.to is None):
            raise SceneError(
                "from and to go together", fix="give both, or neither for all the room"
            )
        if self.start is not None and self.margin is not None:
            raise SceneError("a grid with from and to has no margin", key=("margin",))
        return self


class LineSpec(Spec):
    """A straight track."""

    hints: ClassVar[Mapping[str, str]] = _LAYOUT_HINTS

    start: Point = Field(alias="from", description="The first position.")
    to: Point = Field(description="The other end.")
    count: Count | None = Field(None, description="The number of positions, both ends included.")
    spacing: PositiveLength | None = Field(None, description="In place of count: the step.")


class CircleSpec(Spec):
    """A rotator's circle, or a cluster of positions."""

    hints: ClassVar[Mapping[str, str]] = {"normal": "axis", "points": "count", "n": "count"}
    synonyms: ClassVar[Mapping[str, str]] = {"center": "centre"}

    centre: Point = Field(description="The middle of the circle.")
    radius: PositiveLength = Field(description="The length of the arm.")
    count: Count = Field(description="The number of evenly spaced positions.")
    axis: Annotated[tuple[Number, Number, Number], Typed(_axis, _NAME_OR_VECTOR)] = Field(
        (0.0, 0.0, 1.0), description="The axis of rotation: x, y, z or a vector."
    )
    start: Angle = Field(0.0, description="The angle of the first position, in degrees.")


class DeviceSpec(MotionSpec):
    """One device, or many alike: give one of position, positions, grid, line, circle and file."""

    hints: ClassVar[Mapping[str, str]] = {
        "pos": "position",
        "location": "position",
        "csv": "file",
        "track": "line",
        "pattern": "antenna",
        "rotation": "orientation",
        "tx_power": "power",
    } | MotionSpec.motion_hints
    synonyms: ClassVar[Mapping[str, str]] = {"polarisation": "polarization"}

    name: Name | None = Field(None, description="The device's name, or the name of the group.")
    position: Point | None = Field(None, description="[x, y, z] in metres.")
    positions: Annotated[tuple[Point, ...], BeforeValidator(_rows)] | None = Field(
        None, description="A list of [x, y, z] in metres, or from Python an N × 3 array."
    )
    grid: GridSpec | None = None
    line: LineSpec | None = None
    circle: CircleSpec | None = None
    file: str | None = Field(None, description="A table with the columns name, x, y and z.")
    height: Length | None = Field(None, description="With file: z for all of its positions.")
    antenna: AntennaSpec | None = Field(None, description="A model's name, or {file: ...}.")
    polarization: PolarizationSpec | None = Field(
        None, description="V, H, RHCP, LHCP or a slant in degrees. Default: the antenna's own."
    )
    array: ArraySpec | None = Field(None, description="Several of the antenna, steered as one.")
    orientation: Annotated[tuple[Angle, Angle, Angle], several(3, example="[yaw, pitch, roll]")] = (
        Field((0.0, 0.0, 0.0), description="[yaw, pitch, roll] in degrees; positive pitch is down.")
    )
    look_at: Annotated[Any, Typed(_target, _NAME_OR_VECTOR)] = Field(
        None, description="Aim the boresight at a device, by name, or at a point."
    )
    power: Annotated[float, quantity("dBm", least=-300, most=300)] | None = Field(
        None, description="A transmitter's power: dBm, or a text such as 100 mW."
    )
    cable_loss: Loss | None = Field(None, description="The loss between radio and antenna, in dB.")
    noise_figure: Loss | None = Field(None, description="A receiver's noise figure, in dB.")
    bandwidth: Annotated[float, quantity("Hz", least=1, most=1e13)] | None = Field(
        None, description="The noise bandwidth."
    )
    channel: Name | None = Field(
        None, description="Any label. Transmitters interfere if theirs are equal, or both absent."
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        if (
            isinstance(value, Mapping)
            and is_rows(value.get("position"))
            and "positions" not in value
        ):
            return {"positions" if key == "position" else key: item for key, item in value.items()}
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in LAYOUTS if getattr(self, key) is not None]
        if not given:
            fix = "add position: [x, y, z], or a grid, line, circle or file"
            raise SceneError("the device stands nowhere", fix=fix)
        if len(given) > 1:
            fix = "keep one; each dash starts a new entry"
            raise SceneError(f"{' and '.join(given)} exclude each other", key=(given[1],), fix=fix)
        if self.height is not None and self.file is None:
            fix = f"give the height inside {given[0]}"
            raise SceneError("height here goes only with file", key=("height",), fix=fix)
        if self.polarization is not None and self.array and self.array.polarizations:
            cause = "polarization and the array's polarizations both set the field"
            raise SceneError(cause, key=("polarization",), fix="keep one")
        if self.look_at is not None and any(self.orientation[:2]):
            fix = "keep one; beside look_at, orientation may give only a roll, as [0, 0, 90]"
            raise SceneError("look_at and orientation both aim it", key=("orientation",), fix=fix)
        return self
