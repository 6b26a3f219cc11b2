"""The `clutter` key: furniture and fittings that are not drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from raytrace.files.cells import fold_name
from raytrace.scene.spec_base import SceneError, Spec, choice, quantity

_REFERENCE_FREQUENCY = 5e9
#: The band of the measurements that set or tested the presets, in Hz. Beyond it they stay constant.
MEASURED_BAND = (1.8e9, 59e9)


@dataclass(frozen=True)
class Presets:
    """Each preset's cover, and the albedo of all, at 5 GHz. Both follow powers of the frequency."""

    empty: float
    office: float
    laboratory: float
    cover_exponent: float
    albedo: float
    albedo_exponent: float

    def numbers(self, preset: str, frequency: float) -> dict[str, float]:
        ratio = min(max(frequency, MEASURED_BAND[0]), MEASURED_BAND[1]) / _REFERENCE_FREQUENCY
        return {
            "cover": min(getattr(self, preset) * ratio**self.cover_exponent, 1.0),
            "albedo": min(self.albedo * ratio**self.albedo_exponent, 1.0),
        }


#: As `python -m raytrace.validation.fit` prints them.
PRESETS = Presets(
    empty=0.13,
    office=0.31,
    laboratory=0.15,
    cover_exponent=-0.3,
    albedo=0.77,
    albedo_exponent=-0.19,
)
NAMES = ("empty", "office", "laboratory")

Share = Annotated[float, quantity(least=0, most=1)]


class ClutterSpec(Spec):
    """Furniture and fittings that are not drawn: a preset, or numbers in place of its own."""

    hints: ClassVar[Mapping[str, str]] = {
        "density": "cover",
        "coverage": "cover",
        "absorption": "albedo, the share that is not absorbed",
        "type": "preset",
    }
    short_form: ClassVar[dict[str, Any] | None] = {
        "anyOf": [{"enum": [*NAMES, "none"]}, {"type": "number", "minimum": 0, "maximum": 1}]
    }

    preset: Annotated[str, choice(*NAMES)] = Field("office", description="How full the room is.")
    cover: Share | None = Field(
        None, description="The share of the room's surfaces that clutter hides."
    )
    albedo: Share | None = Field(
        None, description="The share of the power that clutter scatters; it absorbs the rest."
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

    def filled_in(self, frequency: float) -> "ClutterSpec":
        """With the preset's numbers wherever none are given."""
        usual = PRESETS.numbers(self.preset, frequency)
        return self.model_copy(update={k: v for k, v in usual.items() if getattr(self, k) is None})
