"""The keys of an entry under `materials`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from raytrace.scene.spec_base import Name, SceneError, Spec, Switch, quantity

MAX_LAYERS = 32

Thickness = Annotated[float, quantity("m", above=0, most=100)]
Exponent = Annotated[float, quantity(least=-10, most=10)]


class LayerSpec(Spec):
    """One layer, written [material, thickness]. The last may be a half-space: [material]."""

    short_form: ClassVar[dict[str, Any] | None] = {"type": ["array", "string"], "maxItems": 2}

    material: Name
    thickness: Thickness | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"material": value}
        if not isinstance(value, list | tuple):
            return value
        if len(value) > 2:
            fix = "inside brackets a comma separates values, so write 12.5 mm with a point"
            raise SceneError("a layer is [material, thickness]", fix=fix)
        return dict(zip(("material", "thickness"), value, strict=False))


class MaterialSpec(Spec):
    """A material of the scene's own: by its constants, like another, or in layers."""

    hints: ClassVar[Mapping[str, str]] = (
        dict.fromkeys(
            ("epsilon", "eps_r", "er", "epsilon_r", "dielectric_constant"), "permittivity"
        )
        | dict.fromkeys(("material", "base", "catalogue", "name", "type"), "like")
        | dict.fromkeys(("loss_db", "attenuation", "wall_loss", "penetration_loss"), "loss")
        | {"sigma": "conductivity", "scattering_coefficient": "scattering"}
    )
    short_form: ClassVar[dict[str, Any] | None] = {"type": "string"}

    like: Name | None = Field(None, description="Start from this material of the catalogue.")
    permittivity: Annotated[float, quantity(least=1, most=1e6)] | None = Field(
        None, description="The real relative permittivity."
    )
    conductivity: Annotated[float, quantity("S/m", least=0, most=1e15)] | None = Field(
        None, description="In S/m. Default: 0, or that of the material named by like."
    )
    permittivity_exponent: Exponent | None = Field(
        None, description="b in permittivity × (f in GHz)^b."
    )
    conductivity_exponent: Exponent | None = Field(
        None, description="d in conductivity × (f in GHz)^d."
    )
    thickness: Thickness | None = Field(
        None, description="Makes a slab in air. Without it: a half-space, which is opaque."
    )
    layers: tuple[LayerSpec, ...] | None = Field(
        None, description="[material, thickness] pairs, from the side that faces the room."
    )
    roughness: Annotated[float, quantity("m", least=0, most=1)] = Field(
        0.0, description="The rms height of the surface."
    )
    scattering: Annotated[float, quantity(least=0, most=1)] = Field(
        0.0, description="The scattering coefficient S: S² of the reflected power is scattered."
    )
    loss: Annotated[float, quantity("dB", least=0, most=300)] = Field(
        0.0, description="In dB, added to what a wall with a thickness takes from each passage."
    )
    extrapolate: Switch = Field(False, description="Use catalogue data outside its frequencies.")

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"like": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.layers is None:
            return self
        if not 0 < len(self.layers) <= MAX_LAYERS:
            raise SceneError(f"a wall takes 1 to {MAX_LAYERS} layers", key=("layers",))
        for key in sorted(
            self.model_fields_set - {"layers", "roughness", "scattering", "loss", "extrapolate"}
        ):
            fix = "each layer has its own material and thickness"
            raise SceneError(f"{key} does not go with layers", key=(key,), fix=fix)
        return self
