"""The keys that describe the room's geometry."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from raytrace.scene.room.names import MAX_ROOMS, RoomNameSpec
from raytrace.scene.room.objects import MAX_OBJECTS, MeshOptions, ObjectSpec
from raytrace.scene.spec_base import (
    MAX_LENGTH,
    Length,
    Name,
    OneOrMany,
    PlanPoint,
    SceneError,
    Size,
    Spec,
    quantity,
)

MAX_STOREYS = 50

Height = Annotated[float, quantity("m", least=0.01, most=MAX_LENGTH)]


class StoreySpec(Spec):
    """A storey on top of the one before. What it leaves out, it takes from that one."""

    floor: Name = Field(description="Its floor. With a thickness, signals pass between storeys.")
    height: Height | None = Field(None, description="From its floor to its ceiling.")
    outline: tuple[PlanPoint, ...] | None = Field(None, description="Its corners [x, y].")
    walls: Name | None = Field(None, description="The material of its outer walls.")
    sides: tuple[Name, ...] | None = Field(None, description="A material for each of its edges.")


class RoomSpec(MeshOptions):
    """The outer shell: a box by its size, a floor plan by its outline and height, or a mesh."""

    hints: ClassVar[Mapping[str, str]] = {
        "dimensions": "size",
        "material": "walls",
        "z_min": "floor",
        "z_max": "ceiling",
        "polygon": "outline",
        "plan": "outline",
        "stories": "storeys",
        "floors": "storeys",
        "file": "mesh",
    } | dict.fromkeys(
        ("objects", "panels", "windows", "doors", "partitions", "furniture"),
        "objects, which stands beside room and not inside it",
    )

    size: Size | None = Field(None, description="A box: [x, y, z] in metres; z is the height.")
    outline: tuple[PlanPoint, ...] | None = Field(
        None, description="A floor plan of any shape: its corners [x, y], in order."
    )
    height: Height | None = Field(None, description="With outline: from floor to ceiling.")
    bottom: Length | None = Field(None, description="The height of the lowest floor. Default: 0.")
    walls: Name | None = Field(None, description="The material of each surface not named.")
    x_min: Name | None = Field(None, description="The material of the wall at the lowest x.")
    x_max: Name | None = Field(None, description="The material of the wall opposite x_min.")
    y_min: Name | None = Field(None, description="The material of the wall at the lowest y.")
    y_max: Name | None = Field(None, description="The material of the wall opposite y_min.")
    floor: Name | None = Field(None, description="The material of the floor.")
    ceiling: Name | None = Field(None, description="The material of the ceiling.")
    sides: tuple[Name, ...] | None = Field(
        None, description="With outline: a material for each edge, from the first corner on."
    )
    storeys: Annotated[tuple[StoreySpec, ...], OneOrMany()] = Field(
        (), description="Further storeys, upwards."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        goes_with = {
            "size": ("storeys", "bottom"),
            "outline": ("height", "sides", "storeys", "bottom"),
            "mesh": ("units", "up", "materials", "solid", "slabs"),
        }
        given = [key for key in goes_with if getattr(self, key) is not None]
        if not given:
            fix = "add size: [x, y, z], or an outline and a height"
            raise SceneError("the room has no size", fix=fix)
        if len(given) > 1:
            cause = f"{' and '.join(given)} exclude each other"
            raise SceneError(cause, key=(given[1],), fix="keep one; furniture goes under objects")
        others = {key for keys in goes_with.values() for key in keys} - {*goes_with[given[0]]}
        for key in sorted(self.model_fields_set & others):
            fix = "the scene's own materials stand beside room, not inside it"
            cause = f"{key} does not go with {given[0]}"
            raise SceneError(cause, key=(key,), fix=fix if key == "materials" else "remove it")
        if self.outline is not None and self.height is None:
            raise SceneError("the room has no height", fix="add height: 2.5, for example")
        if len(self.storeys) >= MAX_STOREYS:
            raise SceneError(f"the limit is {MAX_STOREYS} storeys", key=("storeys",))
        return self


class GeometrySpec(Spec):
    """The scene's top-level keys that shape the Room. It is rebuilt only when one changes."""

    room: RoomSpec
    objects: Annotated[tuple[ObjectSpec, ...], OneOrMany()] = Field(
        (), max_length=MAX_OBJECTS, description="Furniture, panels, inner walls and people."
    )
    rooms: Annotated[tuple[RoomNameSpec, ...], OneOrMany()] = Field(
        (), max_length=MAX_ROOMS, description="Names for the rooms of the plan, which maps use."
    )
