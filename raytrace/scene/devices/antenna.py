"""A device's `antenna:` value: a model by name, or a pattern from a file."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from antennas.antenna import Antenna
from antennas.cuts import METHODS
from antennas.models import GAIN_RANGE, MODEL_NAMES, Model, model
from antennas.pattern import Pattern
from antennas.polarization import polarization as jones_vector
from antennas.tabulated import TabulatedPattern
from raytrace.channel.notices import Note, kind_of
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import describe
from raytrace.scene.devices import function as functions
from raytrace.scene.spec_base import (
    Angle,
    Decibels,
    Frequency,
    PositiveLength,
    SceneError,
    Spec,
    Switch,
    Typed,
    at,
    choice,
    quantity,
)

AntennaLike = str | os.PathLike[str] | Callable[..., Any]

_MODEL_KEYS: tuple[str, ...] = ("beamwidth", "aperture", "length")
_FILE_KEYS = ("normalize", "frequency", "azimuth", "boresight", "method", "columns", "select")


def _model_name(value: Any) -> str:
    name = fold_name(str(value))
    if name not in MODEL_NAMES:
        fix = did_you_mean(name, MODEL_NAMES)
        raise SceneError(f"there is no antenna named {shortened(value)}", fix=fix)
    return name


def _file_name(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"expected the name of a pattern file, not {describe(value)}")
    return str(value)


def _words(value: Any) -> tuple[str, ...]:
    items = value.split(",") if isinstance(value, str) else value
    items = items if isinstance(items, list | tuple) else [items]
    if not all(isinstance(item, str | int | float) for item in items):
        raise ValueError(f"expected a word or a list of words, not {describe(value)}")
    return tuple(str(item).strip() for item in items)


def _polarization(value: Any) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected V, H, RHCP, LHCP or a slant in degrees, not {describe(value)}")
    jones_vector(value)
    return value


PolarizationSpec = Annotated[
    Any,
    Typed(
        _polarization, {"type": ["string", "number"], "examples": ["V", "H", "RHCP", "LHCP", 45]}
    ),
]
_ModelName = Annotated[str, Typed(_model_name, {"type": "string", "enum": list(MODEL_NAMES)})]
_FileName = Annotated[str, Typed(_file_name, {"type": "string"})]
_Words = Annotated[tuple[str, ...], Typed(_words, {"type": ["string", "number", "array"]})]
_Gain = Annotated[float, quantity("dBi", least=GAIN_RANGE[0], most=GAIN_RANGE[1])]


class AntennaSpec(Spec):
    """A model or a pattern file, with its options. A bare name is short for `{model: name}`."""

    hints = {  # noqa: RUF012
        "name": "model",
        "type": "model",
        "path": "file",
        "gain": "peak_gain",
        "normalise": "normalize",
        "xpd": "cross_polar",
        "polarization": "polarization beside antenna, not inside it",
    }

    synonyms = {"horizontal": "file"}  # noqa: RUF012

    model: _ModelName | None = Field(None, description="A built-in antenna.")
    file: _FileName | None = Field(None, description="A pattern file, relative to the scene.")
    vertical: _FileName | None = Field(
        None, description="A table of the vertical cut, where file holds the horizontal one."
    )
    function: str | None = Field(None, description="From Python: the field f(theta, phi).")
    peak_gain: _Gain | None = Field(None, description="Scales the pattern to this gain, in dBi.")
    axial_ratio: Annotated[float, quantity("dB", least=0)] | None = Field(
        None, description="Axial ratio of the polarization, in dB."
    )
    cross_polar: Decibels | None = Field(
        None, description="Level of the unwanted polarization, in dB, such as -25."
    )
    beamwidth: Angle | None = Field(None, description="A model's half-power width, in degrees.")
    aperture: PositiveLength | None = Field(None, description="The width of a horn's mouth.")
    length: PositiveLength | None = Field(
        None, description="The length of a wire antenna, or of a horn from apex to mouth."
    )
    normalize: Switch = Field(False, description="Scales a file's pattern to a lossless antenna.")
    frequency: Frequency | None = Field(
        None, description="Takes a file's pattern at this frequency, whatever the scene's."
    )
    azimuth: Annotated[str, choice("clockwise", "counterclockwise")] | None = Field(
        None, description="Which way the file's azimuth runs, seen from above."
    )
    boresight: Annotated[str, choice("x", "y", "z")] | None = Field(
        None, description="The file's axis that becomes the antenna's boresight, +x."
    )
    method: Annotated[str, choice(*METHODS)] | None = Field(
        None, description="How two cuts become a sphere."
    )
    columns: _Words | None = Field(None, description="What each column of a table holds.")
    select: _Words | None = Field(None, description="Which of a file's patterns to take.")

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return {"file": value}
        if isinstance(value, str) and value.startswith(functions.PREFIX):
            return {"function": value}
        if isinstance(value, str):
            return {"file" if any(mark in value for mark in "./\\") else "model": value}
        return value

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        names = {"type": "string", "examples": list(MODEL_NAMES)}
        return {"anyOf": [names, handler(schema)]}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if [self.model, self.file, self.function].count(None) != 2:
            raise SceneError(
                "an antenna is either a model or a file",
                fix="write {model: colinear} or {file: pattern.msi}",
            )
        kind, foreign = ("a model", _FILE_KEYS) if self.model else ("a file", _MODEL_KEYS)
        if self.function is not None:
            kind, foreign = "a function", _MODEL_KEYS + _FILE_KEYS[1:]
        for key in foreign if self.file else (*foreign, "vertical"):
            if getattr(self, key) is not None and getattr(self, key) is not False:
                raise SceneError(f"{key} does not apply to {kind}", key=(key,), fix="remove it")
        if self.normalize and self.peak_gain is not None:
            raise SceneError("peak_gain and normalize both set the level", fix="keep one")
        return self


def build_pattern(spec: AntennaSpec, folder: Path | None = None) -> Model | TabulatedPattern:
    """The pattern that a spec describes. A file's level may still be unknown."""
    if spec.function is not None:
        pattern = functions.pattern_of(spec.function)
        scaled = spec.normalize or spec.peak_gain is not None
        return pattern.with_level(spec.peak_gain) if scaled else pattern
    if spec.file is None:
        return model(
            str(spec.model),
            beamwidth=spec.beamwidth,
            peak_gain_dbi=spec.peak_gain,
            aperture=spec.aperture,
            length=spec.length,
            axial_ratio_db=spec.axial_ratio,
            cross_polar_db=spec.cross_polar,
        )
    from raytrace.files.patterns.contents import ReadOptions
    from raytrace.files.patterns.read import read_pattern

    options = ReadOptions(
        peak_gain_dbi=spec.peak_gain, **{key: getattr(spec, key) for key in _FILE_KEYS}
    )
    folder = folder or Path()
    vertical = None if spec.vertical is None else folder / spec.vertical
    return read_pattern(folder / spec.file, options, vertical)


def build_antenna(
    spec: AntennaSpec,
    polarization: str | float | None,
    folder: Path | None,
    frequency: float | None,
) -> Antenna:
    """The antenna of a device. What was assumed is in its pattern's `notes`.

    Call it inside `at(...)` of the device: errors name its `antenna` or `polarization` key.
    """
    with at("antenna"):
        pattern: Pattern = build_pattern(spec, folder)
        if isinstance(pattern, TabulatedPattern):
            from raytrace.files.patterns.checks import ready_to_trace

            pattern = ready_to_trace(pattern, frequency)
        elif frequency is not None:
            pattern.shape(frequency)
    impure = spec.axial_ratio is not None or spec.cross_polar is not None
    if polarization is None and not (impure and spec.model is None):
        return Antenna(pattern)
    state = "V" if polarization is None else polarization
    with at("polarization"):
        jones = jones_vector(
            state, axial_ratio_db=spec.axial_ratio, cross_polar_db=spec.cross_polar
        )
    if isinstance(pattern, TabulatedPattern):
        pattern = pattern.overridden_by(str(state))
    return Antenna(pattern, jones)


def notes_of(pattern: Pattern) -> list[str]:
    """A pattern's notes, with its warnings still marked as such."""
    if not isinstance(pattern, TabulatedPattern):
        return list(pattern.notes)
    return list(map(Note, pattern.notes, map(kind_of, pattern.assumptions)))


def load_antenna(
    name_or_file: AntennaLike,
    *,
    polarization: str | float | None = None,
    frequency: float | str | None = None,
    **options: Any,
) -> Antenna:
    """An antenna as a scene would have it.

    `name_or_file` is a model's name, a pattern file, or a function f(θ, φ) of radians that gives
    (Fθ, Fφ). `polarization` is V, H, RHCP, LHCP or a slant in degrees.
    `options` are the keys of a scene's `antenna:`, such as `beamwidth` or `peak_gain`. With a
    `frequency` (Hz), the pattern is checked there. `.field(directions, frequency)` of the result
    gives (Fθ, Fφ), and `.pattern.notes` what was assumed. Raises InputError.
    """
    with plain_errors():
        spec = antenna_spec(name_or_file, options)
        return build_antenna(spec, polarization, None, parse_frequency(frequency))


def antenna_spec(name_or_file: AntennaLike, options: dict[str, Any]) -> AntennaSpec:
    """As typed outside a scene, where a file's name needs no extension."""
    if callable(name_or_file):
        return AntennaSpec.model_validate({"function": functions.sampled(name_or_file), **options})
    is_file = fold_name(str(name_or_file)) not in MODEL_NAMES and os.path.exists(name_or_file)  # noqa: PTH110
    named = {"file": name_or_file} if is_file else AntennaSpec.expand(name_or_file)
    return AntennaSpec.model_validate({**named, **options})


def parse_frequency(frequency: float | str | None) -> float | None:
    typed = TypeAdapter(dict[str, Frequency | None]).validate_python({"frequency": frequency})
    return typed["frequency"]


@contextmanager
def plain_errors() -> Iterator[None]:
    """Outside a scene a fault has no line, so it names its option."""
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault.get("ctx", {}).get("error", fault["msg"])
        option = "".join(f"{key}: " for key in fault["loc"] if key != "model")
        raise InputError(f"{option}{cause}", fix=getattr(cause, "fix", None)) from None
    except SceneError as error:
        raise InputError(error.cause, fix=error.fix) from None
