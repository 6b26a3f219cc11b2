"""The keys that describe the room's geometry."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from raytrace.scene.spec_base import Name, Size, Spec

SURFACES = ("x_min", "x_max", "y_min", "y_max", "floor", "ceiling")


class RoomSpec(Spec):
    """A box with one corner at the origin, and a material on each surface."""

    hints: ClassVar[Mapping[str, str]] = {
        "dimensions": "size",
        "material": "walls",
        "z_min": "floor",
        "z_max": "ceiling",
    }

    size: Size = Field(description="[x, y, z] in metres; z is the height.")
    walls: Name | None = Field(None, description="The material of each surface not named.")
    x_min: Name | None = Field(None, description="The material of the wall at x = 0.")
    x_max: Name | None = Field(None, description="The material of the wall opposite x_min.")
    y_min: Name | None = Field(None, description="The material of the wall at y = 0.")
    y_max: Name | None = Field(None, description="The material of the wall opposite y_min.")
    floor: Name | None = Field(None, description="The material of the floor.")
    ceiling: Name | None = Field(None, description="The material of the ceiling.")


class GeometrySpec(Spec):
    """The scene's top-level keys that shape the Room. It is rebuilt only when one changes."""

    room: RoomSpec
