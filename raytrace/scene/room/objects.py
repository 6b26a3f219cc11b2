"""The keys of an entry under `objects`."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from raytrace.scene.motion import Course, MotionSpec
from raytrace.scene.spec_base import (
    Angle,
    Length,
    Name,
    OneOrMany,
    PlanPoint,
    Point,
    PositiveLength,
    SceneError,
    Spec,
    Switch,
    choice,
    quantity,
    several,
    whole,
)
from rooms.building import BOX_FACES

MAX_OBJECTS = 2000

# Each kind of object, and the keys that it takes beside those that all take.
KINDS = {
    "box": ("material",),
    "plate": ("material",),
    "panel": ("material", "surface"),
    "opening": (),
    "wall": ("material", "height", "bottom", "doors"),
    "prism": ("material", "height", "bottom"),
    "pillar": ("material", "height", "bottom", "diameter", "sides"),
    "person": ("material", "height", "bottom"),
    "mesh": ("material", "materials", "units", "up", "solid", "slabs"),
}
_COMMON = ("name", "storey", "orientation", "shift", "repeat", "trim", "velocity", "route", "speed")

Corner = Annotated[tuple[Length, ...], several(2, 3, example="[x, y, z]")]
Offset = Annotated[tuple[Length, ...], several(2, 3, example="[dx, dy] or [dx, dy, dz]")]
Distance = Annotated[float, quantity("m", least=0, most=1e4)]


class DoorSpec(Spec):
    """A door or window in an inner wall."""

    hints: ClassVar[Mapping[str, str]] = {"position": "at", "offset": "at", "bottom": "sill"}

    name: Name | None = Field(None, description="Its name in messages and on paths.")
    at: Distance = Field(description="The distance from the wall's first point to the near edge.")
    width: PositiveLength = Field(0.9, description="Along the wall.")
    height: PositiveLength = Field(2.0, description="From the sill to the lintel.")
    sill: Distance = Field(0.0, description="The height of its lower edge above the wall's.")
    material: Name | None = Field(None, description="Of the closed door. Without it: open.")


class RepeatSpec(Spec):
    """Copies in a row, or in rows and columns."""

    hints: ClassVar[Mapping[str, str]] = {"spacing": "step", "offset": "step", "n": "count"}

    count: Annotated[tuple[Annotated[int, whole(least=1, most=MAX_OBJECTS)], ...], OneOrMany()] = (
        Field(description="How many in all, or [along x, along y].")
    )
    step: Offset = Field(description="From one copy to the next: [dx, dy] or [dx, dy, dz].")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.count) not in (1, len(self.step)):
            fix = "write count: 4 for a row, or count: [4, 3] with step: [dx, dy]"
            raise SceneError("count and step do not match", key=("count",), fix=fix)
        steps = [any(self.step)] if len(self.count) == 1 else self.step
        if any(count > 1 and not step for count, step in zip(self.count, steps, strict=True)):
            raise SceneError("a step of zero puts the copies in one place", key=("step",))
        return self


class MeshOptions(Spec):
    """How a mesh file is read."""

    mesh: str | None = Field(None, description="An OBJ, STL, PLY, glTF or GLB file.")
    units: Name | None = Field(None, description="Of the mesh: m (default), cm, mm, in or ft.")
    up: Annotated[str, choice("y", "z")] | None = Field(
        None, description="The mesh's upward axis. Default: z, but y for glTF."
    )
    materials: dict[Name, Name] | None = Field(
        None, description="A material for each named group of the mesh."
    )
    solid: Switch | None = Field(None, description="False makes closed parts thin sheets too.")
    slabs: Switch | None = Field(
        None, description="True makes each slab-shaped part one sheet, which transmits once."
    )


class ObjectSpec(MotionSpec, MeshOptions):
    """One thing in the room. Its kind is the key that gives its shape."""

    hints: ClassVar[Mapping[str, str]] = (
        {
            "cylinder": "pillar",
            "column": "pillar",
            "radius": "diameter",
            "human": "person",
            "window": "panel",
            "door": "doors",
            "partition": "wall",
            "polygon": "plate",
            "hole": "opening",
            "file": "mesh",
            "scale": "units",
            "position": "shift",
            "on": "surface",
        }
        | dict.fromkeys(("rotation", "rotate", "turn", "yaw", "angle"), "orientation")
        | MotionSpec.motion_hints
    )

    name: Name | None = Field(None, description="Its name in messages, in keys and on paths.")
    box: Annotated[tuple[Point, Point], several(2, example="[[x, y, z], [x, y, z]]")] | None = (
        Field(None, description="An opaque box: two opposite corners.")
    )
    plate: tuple[Point, ...] | None = Field(
        None, description="A thin sheet: a flat polygon, or a rectangle's opposite corners."
    )
    panel: tuple[Corner, ...] | None = Field(
        None, description="Another material on part of a surface: corners as for a plate."
    )
    opening: tuple[Point, ...] | None = Field(
        None, description="A hole in an inner wall, plate or upper floor: corners as for a plate."
    )
    wall: tuple[PlanPoint, ...] | None = Field(
        None, description="An inner wall along two or more points [x, y]."
    )
    prism: tuple[PlanPoint, ...] | None = Field(
        None, description="An opaque upright solid on an outline of points [x, y]."
    )
    pillar: PlanPoint | None = Field(None, description="A round pillar: its centre [x, y].")
    person: PlanPoint | None = Field(None, description="A person who faces +x: the place [x, y].")

    material: Name | None = Field(None, description="Default for a person: skin.")
    surface: Annotated[str, choice(*BOX_FACES)] | None = Field(
        None, description="The panel's wall. Corners then leave out the wall's own coordinate."
    )
    height: PositiveLength | None = Field(
        None, description="Default: up to the ceiling; 1.75 m for a person."
    )
    bottom: Length | None = Field(None, description="The height of its base. Default: the floor.")
    diameter: PositiveLength | None = Field(None, description="Of a pillar.")
    sides: Annotated[int, whole(least=3, most=64)] | None = Field(
        None, description="The number of flat sides that model a pillar. Default: 11."
    )
    doors: tuple[DoorSpec, ...] | None = Field(None, description="In a wall.")

    storey: Annotated[int, whole(least=0, most=1000)] = Field(
        0, description="Heights count from the floor of this storey. The lowest is 0."
    )
    orientation: Annotated[tuple[Angle, ...], OneOrMany()] | None = Field(
        None, description="Turns it about its middle: a yaw, or [yaw, pitch, roll], in degrees."
    )
    shift: Offset | None = Field(None, description="Moves it by [dx, dy] or [dx, dy, dz].")
    repeat: RepeatSpec | None = None
    trim: Switch = Field(False, description="Let it reach through the outer walls, and cut it off.")

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def walk(self) -> Course:
        """A person's course."""
        x, y, z = [*(self.shift or ()), 0, 0, 0][:3]
        place = self.person or (0, 0)
        return self.course((place[0] + x, place[1] + y, (self.bottom or 0) + z))

    @property
    def angles(self) -> tuple[float, ...] | None:
        """The `orientation` at time zero, when a person faces along the route."""
        if self.person is None or self.route is None:
            return self.orientation
        yaw, *others = self.orientation or (0.0,)
        return yaw + float(self.walk.heading(np.zeros(1))[0]), *others

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [kind for kind in KINDS if getattr(self, kind) is not None]
        if not given:
            raise SceneError("the object has no shape", fix=f"add one of {', '.join(KINDS)}")
        if len(given) > 1:
            fix = "keep one; each dash starts a new object"
            raise SceneError(f"{' and '.join(given)} exclude each other", key=(given[1],), fix=fix)
        kind = given[0]
        for key in sorted(self.model_fields_set - {kind, *KINDS[kind], *_COMMON}):
            fix = f"it takes {', '.join(KINDS[kind] + _COMMON)}"
            raise SceneError(f"{key} does not go with {kind}", key=(key,), fix=fix)
        if self.material is None and kind not in ("opening", "person", "mesh"):
            raise SceneError(f"the {kind} has no material", fix="add material: wood, for example")
        if kind == "pillar" and self.diameter is None:
            raise SceneError("the pillar has no diameter", fix="add diameter: 0.5, for example")
        if self.orientation is not None and len(self.orientation) not in (1, 3):
            raise SceneError("expected a yaw, or [yaw, pitch, roll]", key=("orientation",))
        self._check_panel()
        return self

    def _check_panel(self) -> None:
        wanted = 3 if self.surface is None else 2
        for index, corner in enumerate(self.panel or ()):
            if len(corner) != wanted:
                fix = "write [x, y, z]; or name the surface, and leave out its own coordinate"
                raise SceneError(f"expected {wanted} values", key=("panel", index), fix=fix)
