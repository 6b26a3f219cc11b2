"""The keys of a scene file, and the messages for values that do not fit them."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, ValidationError, ValidationInfo, field_validator

from raytrace.channel.sounder import MAX_POINTS, MIN_POINTS
from raytrace.channel.windows import DEFAULT_WINDOW, window_name
from raytrace.files.units import describe
from raytrace.scene.devices.spec import DeviceSpec, as_entries
from raytrace.scene.materials.spec import MaterialSpec
from raytrace.scene.room.clutter import ClutterSpec
from raytrace.scene.room.spec import GeometrySpec
from raytrace.scene.spec_base import (
    Duration,
    Frequency,
    Name,
    OneOrMany,
    SceneError,
    Spec,
    Switch,
    Typed,
    quantity,
    whole,
)

FORMAT = 1
# Only what can never be meant: the solver refuses far less, with an estimate of the work.
MAX_ORDER = 10**9


def _format(value: Any) -> int:
    if str(value) not in (str(FORMAT), f"{FORMAT}.0"):
        raise SceneError(
            f"this version of raytrace reads format {FORMAT}, not {describe(value)}",
            fix="upgrade raytrace",
        )
    return FORMAT


def _order(value: Any) -> int | str:
    if str(value).strip().lower() == "auto":
        return "auto"
    try:
        return int(whole(most=MAX_ORDER).convert(value))
    except ValueError:
        cause = f"must be auto or a whole number from 0 to {MAX_ORDER}, not {describe(value)}"
        raise ValueError(cause) from None


_ORDER = {"anyOf": [{"type": "integer", "minimum": 0}, {"const": "auto"}]}
_WINDOW = {"type": "string", "examples": ["rectangular", "hann", "kaiser", "blackman-harris"]}


class BandSpec(Spec):
    """The network analyser to imitate, centred on the scene's frequency."""

    hints: ClassVar[Mapping[str, str]] = {"bandwidth": "span", "width": "span", "count": "points"}

    span: Annotated[float, quantity("Hz", least=1e3)] = Field(description="The sweep's width.")
    points: Annotated[int, whole(least=MIN_POINTS, most=MAX_POINTS)] = Field(
        801, description="The number of frequencies."
    )
    window: Annotated[str, Typed(lambda value: window_name(str(value)), _WINDOW)] = Field(
        DEFAULT_WINDOW, description="The window applied before the transform to delay."
    )


class AtmosphereSpec(Spec):
    """The air in the room, for gas absorption by ITU-R P.676."""

    hints: ClassVar[Mapping[str, str]] = {"humidity": "water_vapour, in g/m3"}
    synonyms: ClassVar[Mapping[str, str]] = {"water_vapor": "water_vapour"}

    temperature: Annotated[float, quantity("degC", least=-80, most=100)] = Field(
        15.0, description="In degrees Celsius."
    )
    pressure: Annotated[float, quantity("hPa", least=1, most=5000)] = Field(
        1013.25, description="The pressure of the dry air, in hPa."
    )
    water_vapour: Annotated[float, quantity("g/m3", least=0, most=600)] = Field(
        7.5, description="The density of water vapour, in g/m3."
    )


class TraceSpec(Spec):
    """Which paths to find."""

    hints: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("order", "max_order", "depth", "max_depth", "bounces", "max_bounces"), "max_reflections"
    ) | {"threshold": "dynamic_range", "rays": "max_rays", "samples": "max_rays"}

    max_reflections: Annotated[Any, Typed(_order, _ORDER)] = Field(
        "auto", description="Of the exact paths: a number, or auto to leave no power out."
    )
    max_transmissions: Annotated[int, whole(most=100)] = Field(
        4, description="The most plates and inner walls that a path may pass through."
    )
    max_delay: Duration | None = Field(None, description="Drop later paths, such as 500 ns.")
    dynamic_range: Annotated[float, quantity("dB", above=0, most=400)] | None = Field(
        None, description="Drop paths more than this many dB below their link's strongest."
    )
    tolerance: Annotated[float, quantity(least=1e-15, most=0.5)] = Field(
        1e-4, description="The share of a link's power that auto may leave out."
    )
    remainder: Switch | None = Field(
        None, description="Let rays add the mean of all that the exact paths leave out."
    )
    accuracy: Annotated[float, quantity("dB", least=0.01, most=10)] = Field(
        0.7, description="Rays are added until a link's standard error is below this."
    )
    max_rays: Annotated[int, whole(least=2**14, most=10**9)] | None = Field(
        None, description="The most rays of one transmitter. Default: a million or more."
    )
    air: Switch = Field(True, description="Gas absorption by ITU-R P.676.")
    diffraction: Switch = Field(
        False, description="Diffraction at edges, finite faces, and curved pillars and people."
    )
    diffraction_reflections: Annotated[int, whole(most=20)] | None = Field(
        None, description="The most on a diffracted path. Default: fewer, the more edges there are."
    )
    diffraction_range: Annotated[float, quantity("dB", above=0, most=400)] | None = Field(
        None, description="Diffracted paths so far below their link's power may be dropped."
    )


_POINTS = BeforeValidator(as_entries)


class SceneSpec(GeometrySpec):
    """A room, its devices and how to trace it."""

    hints: ClassVar[Mapping[str, str]] = (
        {"tx": "transmitters", "rx": "receivers", "freq": "frequency", "title": "name"}
        | {key: f"{key} indented under trace" for key in TraceSpec.__annotations__}
        | {key: f"{key} indented under room" for key in ("size", "walls", "floor", "ceiling")}
    )

    format: Annotated[int, Typed(_format, {"const": FORMAT})] = Field(
        FORMAT, description="The version of the scene format."
    )
    name: Name | None = Field(None, description="A title. Default: the file's name.")
    frequency: Frequency = Field(description="The carrier, such as 58 GHz. A bare number is Hz.")
    band: BandSpec | None = None
    materials: dict[str, MaterialSpec] = Field(
        default_factory=dict, description="Your own materials, beside the catalogue's and pec."
    )
    extrapolate: Switch = Field(
        False, description="Use every catalogue material outside its frequencies too."
    )
    clutter: ClutterSpec | None = None
    transmitters: Annotated[tuple[DeviceSpec, ...], OneOrMany(), _POINTS] = Field(min_length=1)
    receivers: Annotated[tuple[DeviceSpec, ...], OneOrMany(), _POINTS] = Field(min_length=1)
    trace: TraceSpec = Field(default_factory=lambda: TraceSpec.model_validate({}))
    atmosphere: AtmosphereSpec = Field(default_factory=lambda: AtmosphereSpec.model_validate({}))
    seed: Annotated[int, whole()] = Field(0, description="The seed of all that is drawn at random.")
    cases: dict[str, dict[str, Any] | None] = Field(
        default_factory=dict, description="For sweep: named cases, each with the KEYs it changes."
    )

    @field_validator("clutter")
    @classmethod
    def _fill_in(cls, clutter: ClutterSpec | None, info: ValidationInfo) -> ClutterSpec | None:
        frequency = info.data.get("frequency")  # absent if it is at fault itself
        return clutter.filled_in(frequency) if clutter and frequency else clutter


def validate(data: Any) -> SceneSpec:
    """Check the keys and values of a scene. Raises a SceneError for the first fault."""
    try:
        return SceneSpec.model_validate(data)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    place, kind = fault["loc"], fault["type"]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, SceneError):
        raise SceneError(cause.cause, key=(*place, *cause.key), fix=cause.fix)
    if cause is not None:
        raise SceneError(str(cause), key=place)
    if kind == "missing" and isinstance(place[-1], str):
        raise SceneError(f"{place[-1]} is missing", key=place[:-1], fix=_addition(place[-1]))
    if kind == "too_short":
        raise SceneError("the list is too short", key=place, fix="add an entry")
    if kind == "too_long":
        count, most = len(fault["input"]), fault["ctx"]["max_length"]
        cause = f"the list has {count} entries, and the limit is {most}"
        raise SceneError(cause, key=place, fix="leave some out, or join several into one")
    wanted = {
        "tuple_type": "a list",
        "dict_type": "names, each with its own keys",
        "string_type": "text",
    }
    if kind in wanted:
        raise SceneError(f"expected {wanted[kind]}, not {describe(fault['input'])}", key=place)
    raise SceneError(fault["msg"][:1].lower() + fault["msg"][1:], key=place)


def _addition(key: str) -> str:
    examples = {
        "frequency": "2.4 GHz",
        "room": "{size: [6, 4, 3], walls: concrete}",
        "size": "[6, 4, 3]",
        "transmitters": "[{position: [1, 1, 2]}]",
        "receivers": "[{position: [2, 2, 1]}]",
    }
    return f"add a line such as {key}: {examples[key]}" if key in examples else f"add {key}"
