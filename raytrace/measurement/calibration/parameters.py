"""The numbers of a scene that a calibration may move: their start, bounds and scale."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import BaseModel

from materials.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity
from raytrace.files.yaml import Place
from raytrace.scene.keys import apply, find_key
from raytrace.scene.materials.build import BUILT_IN, MaterialLibrary
from raytrace.scene.origin import values_in
from raytrace.scene.room.clutter import ClutterSpec
from raytrace.scene.scene import Scene

MAX_KEYS = 12
FREE = 10.0  # a prior deviation of u that only keeps a value which the data do not fix at its start
Bounds = tuple[float | str, float | str] | None

_MARK = 1.2345678987654321
_LENGTHS = {"position", "size", "height", "box", "plate", "centre", "radius", "from", "to"}
_ANGLES = {"orientation", "polarization", "polarisation", "yaw", "rotation"}
_DECIBELS = re.compile(r"(^|_)(dbi?|gain|loss|cross_polar|axial_ratio)$")


@dataclass(frozen=True)
class Parameter:
    """A KEY, fitted as u = log(x), asinh(x/scale) or x/scale, so that a step of 1 is a large one.

    `oscillates` marks a slab's numbers, whose reflection rises and falls as they grow. `prior`
    is the deviation of u about the start that is expected before any data are seen.
    """

    key: str
    start: float
    low: float
    high: float
    form: Literal["log", "asinh", "linear"] = "log"
    scale: float = 1.0
    oscillates: bool = False
    prior: float = FREE

    @property
    def moves_paths(self) -> bool:
        """Whether it may change more than the strength of each path."""
        return fold_name(self.key.partition(".")[0]) not in ("materials", "clutter")

    def settings(self, value: float) -> dict[str, float]:
        """The KEYs that give the scene this value."""
        return {self.key: value}

    def shown(self, value: float) -> tuple["Parameter", float]:
        """The KEY, start and bounds that report a value, and their unit over its own."""
        return self, 1.0

    def to_u(self, value: float) -> float:
        forward = {"log": math.log, "asinh": math.asinh, "linear": float}[self.form]
        return float(forward(value / self.scale))  # type: ignore[operator]

    def value(self, u: float) -> float:
        back = {"log": math.exp, "asinh": math.sinh, "linear": float}[self.form]
        return float(min(max(self.scale * back(u), self.low), self.high))  # type: ignore[operator]

    def slope(self, u: float) -> float:
        """dx/du."""
        return self.scale * {"log": math.exp(u), "asinh": math.cosh(u), "linear": 1.0}[self.form]


def parameters_of(scene: Scene, fit: str | Sequence[str] | Mapping[str, Bounds]) -> list[Parameter]:
    """`fit` holds KEYs, each perhaps as `KEY=LOW:HIGH`, or maps KEYs to bounds."""
    if not isinstance(fit, Mapping):
        fit = dict(map(_key_and_bounds, [fit] if isinstance(fit, str) else fit))
    if not 1 <= len(fit) <= MAX_KEYS:
        fix = "for example --fit materials.wall.permittivity"
        raise InputError(f"name from 1 to {MAX_KEYS} keys to fit", fix=fix)
    parameters = []
    taken: dict[tuple[str, ...], str] = {}
    for typed, bounds in fit.items():
        key = _spelled_out(scene, typed)
        places = _places(scene, key)
        for place in (tuple(fold_name(str(part)) for part in place) for place in places):
            if taken.setdefault(place, typed) != typed:
                raise InputError(f"{taken[place]} and {typed} are the same number; fit one")
        parameters.append(_parameter(scene, key, places, bounds))
    return parameters


def _key_and_bounds(text: str) -> tuple[str, Bounds]:
    key, equals, bounds = text.partition("=")
    if equals and bounds.count(":") != 1:
        fix = "give bounds as KEY=LOW:HIGH, and another start with --set KEY=VALUE"
        raise InputError(f"cannot fit {shortened(text, 100)}", fix=fix)
    low, _, high = bounds.partition(":")
    return key.strip(), (low, high) if equals else None


def _spelled_out(scene: Scene, key: str) -> str:
    """A material's bare name means its permittivity."""
    name = re.sub(r"(?i)^materials\.", "", key)
    names = {fold_name(known) for known in (*scene.materials, *scene.spec.materials)}
    if fold_name(name) in names:
        return f"materials.{name}.permittivity"
    return f"materials.{key}" if fold_name(key.rpartition(".")[0]) in names else key


def _places(scene: Scene, key: str) -> list[Place]:
    marked, _ = apply(scene.to_dict(), {key: _MARK})
    return [place for place, value in values_in(marked) if value == _MARK]


def _parameter(scene: Scene, key: str, places: list[Place], bounds: Bounds) -> Parameter:
    words = [fold_name(part) for part in places[0] if isinstance(part, str)]
    kind = "thickness" if "layers" in words else words[-1]
    unit = {"conductivity": "S/m", "thickness": "m", "roughness": "m"}.get(kind, "")
    unit = unit or ("m" if _LENGTHS.intersection(words) else "")
    given = None if bounds is None else sorted(_bound(key, bound, unit) for bound in bounds)
    start = _start(scene, key, places, given)
    parameter = _usual(scene, key, start, kind, words)
    if given:
        low, high = given
        if low == high:
            raise InputError(f"the bounds of {key} leave it no room")
        if parameter.form == "log" and low <= 0:
            parameter = replace(parameter, form="asinh", scale=max(abs(high), abs(low)) / 100)
        if parameter.form == "linear":
            parameter = replace(parameter, scale=max(parameter.scale, (high - low) / 100))
        parameter = replace(parameter, start=min(max(start, low), high), low=low, high=high)
    scene.replace({key: parameter.start})  # refuses, with the reason, what the scene cannot take
    low, high = (_farthest_valid(scene, parameter, end) for end in (parameter.low, parameter.high))
    if not low < high:
        raise InputError(f"{key} cannot be varied, so it cannot be fitted")
    return replace(parameter, low=low, high=high)


def _bound(key: str, bound: float | str, unit: str) -> float:
    for tried in (unit, "s", "dB", "deg", "m"):
        try:
            value = parse_quantity(bound, tried)
        except ValueError:
            continue
        if abs(value) <= 1e15:
            return value
    raise InputError(f"{shortened(bound)} is no bound for {key}", fix="write KEY=LOW:HIGH")


def _usual(scene: Scene, key: str, start: float, kind: str, words: list[str]) -> Parameter:
    """Physical bounds for a material's numbers, and a plausible reach for any other."""
    if kind == "permittivity":
        low, high = min(1.01, start), max(100.0, 4 * start)
        return Parameter(key, start, low, high, oscillates=_changes_a_slab(scene, key, high))
    if kind == "conductivity":
        unit = 2 * math.pi * scene.frequency * VACUUM_PERMITTIVITY  # adds −j to the permittivity
        return Parameter(key, start, 0.0, max(100 * unit, 10 * start), "asinh", 0.02 * unit)
    if kind == "thickness":
        return Parameter(key, start, start / 2.5, start * 2.5, oscillates=True)
    if kind == "loss" and words[0] == "materials":
        return Parameter(key, start, 0.0, start + 40.0, "linear", 5.0)
    if kind == "roughness":
        wavelength = SPEED_OF_LIGHT / scene.frequency
        return Parameter(key, start, 0.0, max(wavelength, 2 * start), "asinh", wavelength / 50)
    for applies, reach, scale in (
        (_LENGTHS.intersection(words), 0.3, 0.1),
        (_ANGLES.intersection(words), 30.0, 10.0),
        (_DECIBELS.search(kind) or start < 0, 20.0, 4.0),
        (kind.endswith("exponent"), 2.0, 0.5),
    ):
        if applies:
            return Parameter(key, start, start - reach, start + reach, "linear", scale)
    if start == 0:
        return Parameter(key, start, 0.0, 100.0, "asinh", 1e-3)
    return Parameter(key, start, start / 30, start * 30)


def _changes_a_slab(scene: Scene, key: str, value: float) -> bool:
    try:
        changed = set(scene.replace({key: value}).materials.values())
    except InputError:
        return True
    changed -= set(scene.materials.values())
    return any(math.isfinite(layer.thickness) for each in changed for layer in each.layers)


def _start(scene: Scene, key: str, places: list[Place], bounds: list[float] | None) -> float:
    values = [_value_at(scene, place) for place in places]
    if all(isinstance(value, float) for value in values):
        return math.fsum(values) / len(values)
    if values[0] is not None:
        fix = "choose a number that can take any value, such as materials.NAME.permittivity"
        raise InputError(f"{shortened(key, 100)} is not a number that can be fitted", fix=fix)
    if bounds:
        return math.sqrt(bounds[0] * bounds[1]) if bounds[0] > 0 else sum(bounds) / 2
    scene.replace({key: 1.0})  # a misspelled key fails here, with the nearest right one
    raise InputError(f"{key} has no value to start from", fix=f"add --set {key}=VALUE")


def _value_at(scene: Scene, place: Place) -> Any:
    """The validated value, the catalogue's, or the default; None if there is none."""
    words = [fold_name(str(part)) for part in place]
    if len(place) == 3 and words[0] == "materials":
        library = MaterialLibrary(scene.spec.materials, scene.frequency)
        name = find_key(scene.spec.materials, str(place[1])) or words[1]
        if name in scene.spec.materials or name in BUILT_IN:
            material = library.build(name)
            if words[2] in ("roughness", "loss"):
                return float(getattr(material, words[2]))
            if len(material.layers) == 1 and words[2] in ("permittivity", "conductivity"):
                value = material.layers[0].medium.complex_permittivity(scene.frequency)
                conductivity = abs(value.imag) * 2 * math.pi * scene.frequency * VACUUM_PERMITTIVITY
                return float(f"{value.real if words[2] == 'permittivity' else conductivity:.12g}")
    node: Any = scene.spec
    for depth, part in enumerate(place):
        if node is None and depth == 1:  # a section that the scene leaves out has its defaults
            node = _default_section(scene, str(place[0]))
        if isinstance(node, ClutterSpec):
            node = node.filled_in(scene.frequency)
        node = _child(node, part)
    return node


def _default_section(scene: Scene, name: str) -> Any:
    try:
        return _child(scene.replace({name: {}}).spec, name)
    except InputError:
        return None


def _child(node: Any, part: str | int) -> Any:
    if isinstance(node, BaseModel):
        fields = type(node).model_fields
        if isinstance(part, int):  # a short form, such as [material, thickness]
            return getattr(node, list(fields)[part]) if part < len(fields) else None
        node = {field.alias or name: getattr(node, name) for name, field in fields.items()}
    if isinstance(node, Mapping):
        return node.get(find_key(node, str(part)))
    if isinstance(node, tuple | list) and isinstance(part, int):
        return node[part] if part < len(node) else None
    return None


def _farthest_valid(scene: Scene, parameter: Parameter, end: float) -> float:
    """`end`, or the value nearest to it that the scene accepts."""
    good, bad = parameter.to_u(parameter.start), parameter.to_u(end)
    trial = bad
    for _ in range(12):
        try:
            scene.replace({parameter.key: end if trial == bad else parameter.value(trial)})
        except ValueError:
            bad = trial
        else:
            if trial == bad:
                return end
            good = trial
        trial = (good + bad) / 2
    if good == parameter.to_u(parameter.start):
        return parameter.start
    with contextlib.suppress(ValueError):  # the scene's own limit is usually a round number
        scene.replace({parameter.key: (round_ := float(f"{parameter.value(good):.2g}"))})
        if abs(round_ - end) < abs(parameter.value(good) - end):
            return round_
    return parameter.value(good)
