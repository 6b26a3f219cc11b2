"""The `clutter` key: furniture and fittings that are not drawn."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from raytrace.files.cells import fold_name
from raytrace.scene.spec_base import (
    OneOrMany,
    PlanPoint,
    SceneError,
    Spec,
    choice,
    quantity,
    whole,
)

#: The band of the measurements that set or tested the presets, in Hz. Beyond it they stay constant.
MEASURED_BAND = (1.8e9, 60e9)
NAMES = ("empty", "office", "laboratory")
MAX_AREA_CORNERS = 2000

Share = Annotated[float, quantity(least=0, most=1)]


class Density(NamedTuple):
    cover: float
    albedo: float
    extinction: float  #: of power by furniture, in 1/m


def preset_density(preset: str, frequency: float) -> Density:
    """Fitted to measurements, as docs/validation.md tells. The frequency is in Hz."""
    ratio = min(max(frequency, MEASURED_BAND[0]), MEASURED_BAND[1]) / 5e9
    if preset == "empty":
        depth = 0.039 * ratio**-0.6
        return Density(max(0.02, -math.expm1(-depth)), 0.84, 0.43 * depth)
    return Density(-math.expm1(-0.5 * ratio**-0.25), 0.96, 0.08 / ratio)


class _Amount(Spec):
    hints: ClassVar[Mapping[str, str]] = {
        "density": "cover",
        "coverage": "cover",
        "absorption": "albedo, the share that is not absorbed",
        "type": "preset",
        "area": "areas",
        "polygon": "outline",
    }

    preset: Annotated[str, choice(*NAMES, "none")] = Field("office", description="How full it is.")
    cover: Share | None = Field(
        None, description="The share of the walls that clutter hides. Furniture scales with it."
    )
    albedo: Share | None = Field(
        None, description="The share of the power that clutter scatters; it absorbs the rest."
    )

    def density(self, frequency: float) -> Density:
        """With the preset's numbers wherever none are given."""
        usual = preset_density(self.preset, frequency)
        cover = usual.cover * (self.preset != "none") if self.cover is None else self.cover
        albedo = usual.albedo if self.albedo is None else self.albedo
        return Density(cover, albedo, usual.extinction * cover / usual.cover)

    def filled_in(self, frequency: float) -> Self:
        cover, albedo, _ = self.density(frequency)
        return self.model_copy(update={"cover": cover, "albedo": albedo})


class AreaSpec(_Amount):
    """A part of the plan with clutter of its own."""

    outline: tuple[PlanPoint, ...] = Field(
        description="Its corners [x, y], or two opposite corners of a rectangle."
    )
    storey: Annotated[int, whole(least=0, most=1000)] | None = Field(
        None, description="The lowest is 0. Default: all."
    )

    @model_validator(mode="after")
    def _encloses(self) -> Self:
        region = self.region() if len(self.outline) > 1 else None
        if region is None or not region.is_valid or region.area <= 0:
            fix = "list its corners in order round it, or two opposite corners"
            raise SceneError("the outline crosses itself or has no area", key=("outline",), fix=fix)
        return self

    def region(self) -> Any:
        import shapely

        if len(self.outline) == 2:
            return shapely.box(*np.min(self.outline, axis=0), *np.max(self.outline, axis=0))
        return shapely.Polygon(self.outline)


class ClutterSpec(_Amount):
    """Furniture and fittings that are not drawn: a preset, or numbers in place of its own."""

    short_form: ClassVar[dict[str, Any] | None] = {
        "anyOf": [{"enum": [*NAMES, "none"]}, {"type": "number", "minimum": 0, "maximum": 1}]
    }

    areas: Annotated[tuple[AreaSpec, ...], OneOrMany()] = Field(
        (), description="Parts of the plan with other clutter. Where they overlap, the last holds."
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        if value is False or fold_name(str(value)) in ("none", "off", "no"):
            return {"cover": 0}
        if value is True or isinstance(value, list | tuple):
            fix = f"write one of {', '.join(NAMES)}, or {{cover: 0.3, albedo: 0.6}}"
            raise SceneError("expected a preset or numbers", fix=fix)
        if isinstance(value, str) and value.strip()[:1].isalpha():
            return {"preset": value}
        return value if isinstance(value, Mapping) else {"cover": value}

    @model_validator(mode="after")
    def _few_corners(self) -> Self:
        if sum(len(area.outline) for area in self.areas) > MAX_AREA_CORNERS:
            cause = f"the areas have more than {MAX_AREA_CORNERS} corners in all"
            raise SceneError(cause, key=("areas",), fix="draw them more coarsely")
        return self

    def filled_in(self, frequency: float) -> Self:
        areas = tuple(area.filled_in(frequency) for area in self.areas)
        return super().filled_in(frequency).model_copy(update={"areas": areas})

    def triangles(self, storey: int) -> Iterator[tuple[AreaSpec, np.ndarray]]:
        """The areas of a storey as triangles float[3, 2] that do not overlap."""
        import shapely

        taken = shapely.Polygon()
        for area in reversed(self.areas):
            if area.storey in (None, storey):
                pieces = shapely.constrained_delaunay_triangles(area.region().difference(taken))
                taken = taken.union(area.region())
                for corners in shapely.get_coordinates(pieces).reshape(-1, 4, 2):
                    yield area, corners[:3]
