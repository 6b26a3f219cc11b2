"""The names that a scene gives to its rooms."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from raytrace.files.text import shortened
from raytrace.scene.spec_base import Name, PlanPoint, SceneError, Spec, at, whole
from rooms.regions import MAX_CORNERS
from rooms.room import Room
from rooms.solid import AIR

if TYPE_CHECKING:
    from rooms.spaces import Space

MAX_ROOMS = 5000
_REACH = 0.01  # m by which a point may lie outside the outer walls


class RoomNameSpec(Spec):
    """A room's name, for maps: give its outline, or a point in it."""

    hints: ClassVar[Mapping[str, str]] = (
        dict.fromkeys(("polygon", "area", "corners"), "outline")
        | dict.fromkeys(("position", "point", "centre", "center"), "at")
        | dict.fromkeys(("floor", "level", "story"), "storey")
        | dict.fromkeys(("size", "walls", "height"), "room, which is the outer shell")
    )

    name: Name = Field(description="What maps call it.")
    outline: tuple[PlanPoint, ...] | None = Field(None, description="Its corners [x, y], in order.")
    at: PlanPoint | None = Field(
        None, description="In place of outline: a point [x, y] between the room's walls."
    )
    storey: Annotated[int, whole()] = Field(0, description="The lowest is 0.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.outline is None) == (self.at is None):
            fix = "write at: [x, y] with a point in it, or outline: [[x, y], ...]"
            raise SceneError("a room takes either an outline or a point", fix=fix)
        return self


def check_names(entries: Sequence[RoomNameSpec], room: Room) -> None:
    """Refuse a name that is used twice on a storey, or that has no place in the building."""
    seen: set[tuple[int, str]] = set()
    for index, entry in enumerate(entries):
        with at("rooms", index):
            if entry.storey >= len(room.levels) - 1:
                cause = f"there is no storey {entry.storey}; the highest is {len(room.levels) - 2}"
                raise SceneError(cause, key=("storey",), fix="the lowest is 0")
            if (entry.storey, entry.name) in seen:
                cause = f"the name {shortened(entry.name)} is used twice on this storey"
                raise SceneError(cause, key=("name",), fix="give each room its own, or a number")
            seen.add((entry.storey, entry.name))
            with at("at" if entry.outline is None else "outline"):
                _check_place(entry, room)


def spaces_in(entries: Sequence[RoomNameSpec], room: Room) -> "list[Space]":
    """The rooms that are named, and those that are found between the walls."""
    from rooms.spaces import Label, spaces_of

    return spaces_of(room, [Label(e.name, e.storey, e.outline, e.at) for e in entries])


def _check_place(entry: RoomNameSpec, room: Room) -> None:
    points = np.reshape(entry.at or (), (-1, 2))
    if entry.outline is not None:
        import shapely

        if not 3 <= len(entry.outline) <= MAX_CORNERS:
            cause = f"an outline has 3 to {MAX_CORNERS} corners, not {len(entry.outline)}"
            raise SceneError(cause, fix="list each corner, in order round the room")
        floor = shapely.Polygon(entry.outline)
        if not floor.is_valid:
            fix = "list the corners in order round the room"
            raise SceneError("the outline has no area, or edges that cross", fix=fix)
        within = floor & shapely.box(*room.bounds[:, :2].ravel())
        points = shapely.get_coordinates([within, within.point_on_surface()])
    low, high = room.levels[entry.storey : entry.storey + 2]
    heights = low + (high - low) * np.array([0.02, 0.4, 0.8])
    probes = np.column_stack([np.repeat(points, 3, axis=0), np.tile(heights, len(points))])
    if not len(probes) or not room.bodies[-1].solid.reaches(probes, AIR, _REACH).any():
        cause = f"{shortened(entry.name)} lies outside the outer walls of storey {entry.storey}"
        raise SceneError(cause, fix="check its storey, and that it is in metres")
