"""Turn names and `materials` entries into Materials, within the catalogue's frequencies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from materials.catalogue import CATALOGUE, describe_ranges, medium_at
from materials.material import PERFECT_CONDUCTOR, Layer, Material, Medium
from raytrace.channel.notices import Note
from raytrace.files.cells import fold_name
from raytrace.files.errors import did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import format_quantity
from raytrace.scene.materials.spec import MaterialSpec
from raytrace.scene.materials.surfaces import METAL
from raytrace.scene.spec_base import SceneError, at

BUILT_IN = frozenset([*CATALOGUE, "pec"])

THICKEST_USUAL = 1.5  # m

_CONSTANTS = ("permittivity", "conductivity")


@dataclass
class MaterialLibrary:
    """The scene's own materials, and behind them the catalogue at one frequency (Hz)."""

    own: Mapping[str, MaterialSpec]
    frequency: float
    extrapolate: bool = False
    _folded: dict[str, str] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.own:
            if self._folded.setdefault(fold_name(name), name) != name:
                cause = f"{shortened(self._folded[fold_name(name)])} is defined twice"
                fix = "rename one; letter case does not tell materials apart"
                raise SceneError(cause, key=("materials", name), fix=fix)

    def key(self, name: str) -> str:
        """Give the name under which a material, typed in any letter case, is defined."""
        folded = fold_name(name)
        if folded in self._folded or folded in BUILT_IN:
            return self._folded.get(folded, folded)
        fix = did_you_mean(name, [*self.own, *sorted(BUILT_IN)])
        raise SceneError(
            f"there is no material named {shortened(name)}",
            fix=f"{fix} Or define it under materials.",
        )

    def build(self, key: str) -> Material:
        """Build a material, whether or not its data cover the frequency."""
        if key not in self.own:
            return Material(key, () if key == "pec" else (Layer(self._built_in(key)),))
        spec = self.own[key]
        with at("materials", key):
            layers = self._layers(key, spec)
            if layers[0].medium is PERFECT_CONDUCTOR:
                layers = ()
            inner = (self.own.get(self.key(layer.material)) for layer in spec.layers or ())
            loss = spec.loss + sum(own.loss for own in inner if own and own is not spec)
            material = Material(key, layers, spec.roughness, spec.scattering, loss)
            if spec.loss and not material.transmits:
                cause = "nothing passes through this material, so a loss would change nothing"
                raise SceneError(cause, key=("loss",), fix="give it a thickness, as in 10 cm")
            return material

    def range_notes(self, material: Material, surfaces: list[str], span: float) -> list[str]:
        """Refuse a material outside its data, unless the scene extrapolates: then say so."""
        notes = []
        for medium in dict.fromkeys(layer.medium for layer in material.layers):
            low, high = medium.frequency_range
            if low <= self.frequency - span / 2 and self.frequency + span / 2 <= high:
                continue
            what = medium.name
            if fold_name(material.name) != what:
                what += f" in {material.name}"
            what += f" (on {', '.join(surfaces[:6])}{', ...' if len(surfaces) > 6 else ''})"
            known = f"{what} is known only from {describe_ranges(medium.name)}"
            here = format_quantity(self.frequency, "Hz")
            owners = (material.name, self._folded.get(medium.name, ""))
            if low <= self.frequency <= high:
                notes.append(f"{known}; its data are extrapolated to the edges of the band.")
            elif self.extrapolate or any(self.own[n].extrapolate for n in owners if n in self.own):
                notes.append(f"{known}; its data are extrapolated to {here}, as the scene asks.")
            else:
                raise SceneError(
                    f"{known}, not at {here}",
                    fix="to extrapolate on purpose, add the line extrapolate: true to the scene; "
                    "or give your own permittivity and conductivity under materials",
                )
        return notes

    def thickness_notes(self, material: Material) -> list[str]:
        """Point out a layer so thick that its millimetres were probably typed with no unit."""
        return [
            f"{material.name} has a layer {layer.thickness:g} m thick; a bare number is in metres."
            for layer in material.layers
            if THICKEST_USUAL < layer.thickness < math.inf
        ]

    def permittivity_notes(self, material: Material) -> list[str]:
        """Only in a metal does the permittivity not matter."""
        return [
            Note(
                f"The material {medium.name} has a conductivity but no permittivity, so that of "
                "air, 1, is used. Add permittivity, or like with a material of the catalogue.",
                "warning",
            )
            for medium in (layer.medium for layer in material.layers)
            if (spec := self.own.get(medium.name))
            and (spec.permittivity, spec.like, spec.layers) == (None, None, None)
            and fold_name(medium.name) not in BUILT_IN
            and medium.conductivity_at(self.frequency) < METAL
        ]

    def _layers(self, key: str, spec: MaterialSpec) -> tuple[Layer, ...]:
        if spec.layers is None:
            return (Layer(self._medium(key, spec), spec.thickness or math.inf),)
        layers: list[Layer] = []
        for index, layer in enumerate(spec.layers):
            with at("layers", index):
                name = self.key(layer.material)
                own = self.own.get(name) if name != key else None
                if (own and own.layers) or (own is None and fold_name(name) not in BUILT_IN):
                    raise SceneError(f"{name} has layers itself", fix="list its layers here")
                thickness = layer.thickness or (own and own.thickness) or math.inf
                medium = self._medium(name, own) if own else self._built_in(name)
                if medium is PERFECT_CONDUCTOR:
                    return (*layers, Layer(medium))  # nothing behind it matters
                if math.isinf(thickness) and index + 1 < len(spec.layers):
                    fix = f"write [{name}, 10 mm]; only the last layer may be a half-space"
                    raise SceneError("the layer has no thickness", fix=fix)
                layers.append(Layer(medium, thickness))
        return tuple(layers)

    def _medium(self, key: str, spec: MaterialSpec) -> Medium:
        if spec.like is not None:
            with at("like"):
                medium = self._built_in(spec.like)
        elif spec.permittivity is None and fold_name(key) in BUILT_IN:
            medium = self._built_in(key)
        elif spec.permittivity is None and spec.conductivity is None:
            fix = "give permittivity, layers, or a material of the catalogue, as in like: concrete"
            raise SceneError("the material has no permittivity", fix=fix)
        else:
            medium = Medium(1.0, source="the scene", name=key)
        changes: dict[str, float] = {}
        for name in _CONSTANTS:
            if (value := getattr(spec, name)) is not None:
                changes |= {name: value, f"{name}_exponent": 0.0}
            if (value := getattr(spec, f"{name}_exponent")) is not None:
                changes[f"{name}_exponent"] = value
        if all(name in changes for name in _CONSTANTS):
            medium = Medium(1.0, source="the scene", name=key)
        return replace(medium, **changes) if changes else medium  # type: ignore[arg-type]

    def _built_in(self, name: str) -> Medium:
        folded = fold_name(name)
        if folded not in BUILT_IN:
            cause = f"the catalogue has no material named {shortened(name)}"
            raise SceneError(cause, fix=did_you_mean(name, sorted(BUILT_IN)))
        return PERFECT_CONDUCTOR if folded == "pec" else medium_at(folded, self.frequency)
