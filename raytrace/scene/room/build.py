"""Turn the geometry keys of a scene into a Room."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from antennas.orientation import rotation
from raytrace.channel.notices import warn, warnings_in
from raytrace.scene.room.names import check_names
from raytrace.scene.room.objects import MAX_OBJECTS, ObjectSpec
from raytrace.scene.room.shell import build_shell, shape
from raytrace.scene.room.spec import GeometrySpec
from raytrace.scene.spec_base import Place, SceneError, at
from rooms import polygons, shapes
from rooms.assemble import MAX_FACETS, assemble
from rooms.body import Body
from rooms.building import BOX_FACES, Building
from rooms.errors import GeometryError
from rooms.polygons import Point
from rooms.room import Room

# The flat sides that stand in for a round body, unless diffraction traces it as curved.
PILLAR_SIDES = 11
PERSON_SIDES = 5
PERSON_WIDTHS = (0.28, 0.45)  # m, from chest to back and from shoulder to shoulder
PERSON_HEIGHT = 1.75  # m

_NOTES = {
    "pillar": "Without diffraction, round pillars are modelled by flat sides. Their reflections "
    "are then right on average over positions, but too strong at some and absent at others.",
    "person": "A person is modelled as an opaque upright body. Without diffraction it has flat "
    "sides, and its shadow is too deep.",
}


def build_room(spec: GeometrySpec, material: Callable[[str], str], folder: Path) -> Room:
    """Build the Room. `material` gives a typed name's key in Scene.materials, or raises."""
    bodies: list[Body] = []
    notes: list[str] = []
    with at("room"):
        if spec.room.mesh is None:
            building = build_shell(spec.room, material)
        else:
            from raytrace.scene.room.meshes import mesh_room

            building, bodies, notes = mesh_room(spec.room, material, folder)
            warn(*warnings_in(notes))
    places: list[Place] = [("room", "mesh")] * len(bodies)
    builder = _ObjectBuilder(building, material, folder, notes)
    facets = _count_facets(bodies)
    for index, entry in enumerate(spec.objects):
        name = entry.name or f"{entry.kind}_{index}"
        with at("objects", index), shape(f"'{name}'", entry.kind):
            drawn = builder.bodies(entry, name)
            copies = math.prod(entry.repeat.count) if entry.repeat else 1
            facets += copies * _count_facets(drawn)
            if len(bodies) + copies * len(drawn) > MAX_OBJECTS or facets > MAX_FACETS:
                raise SceneError(
                    f"with '{name}' the scene has {len(bodies) + copies * len(drawn)} objects of "
                    f"{facets} facets; the limits are {MAX_OBJECTS} and {MAX_FACETS}",
                    fix="leave out small things, or draw several as one box",
                )
            bodies += builder.placed(drawn, entry, name)
        places += [("objects", index, entry.kind)] * (len(bodies) - len(places))
        if entry.kind in _NOTES:
            notes.append(_NOTES[entry.kind])
    try:
        room = assemble(building, bodies)
    except GeometryError as error:
        if error.body is None:
            raise SceneError(f"the scene {error.cause}", key=("objects",), fix=error.fix) from None
        place, fix = places[error.body], error.fix
        if place[-1] == "mesh":
            fix += " A mesh may need units: mm, up: y or a shift."
        raise SceneError(f"'{bodies[error.body].name}' {error.cause}", key=place, fix=fix) from None
    check_names(spec.rooms, room)
    entries = tuple(int(place[1]) if place[0] == "objects" else -1 for place in places)
    return replace(room, notes=tuple(dict.fromkeys(notes)), entries=entries)


def _count_facets(bodies: list[Body]) -> int:
    return sum(len(face.pieces) for body in bodies for face in body.faces)


@dataclass(frozen=True)
class _ObjectBuilder:
    building: Building
    material: Callable[[str], str]
    folder: Path
    notes: list[str]

    def bodies(self, entry: ObjectSpec, name: str) -> list[Body]:
        """The entry as drawn: not yet turned, shifted, repeated or lifted to its storey."""
        levels = self.building.levels
        if entry.storey >= len(levels) - 1:
            cause = f"there is no storey {entry.storey}; the highest is {len(levels) - 2}"
            raise SceneError(cause, key=("storey",), fix="the lowest is 0; add more under room")
        floor, ceiling = (z - self._lift(entry) for z in levels[entry.storey : entry.storey + 2])
        bottom = floor if entry.bottom is None else entry.bottom
        height = entry.height or (PERSON_HEIGHT if entry.person else ceiling - bottom)
        top = round(bottom + height, 12)
        with at("material"):
            typed = entry.material or ("skin" if entry.person else None)
            material = self.material(typed) if typed else ""

        if entry.box is not None:
            return [shapes.box(name, *entry.box, material)]
        if entry.plate is not None:
            return [shapes.flat(name, entry.plate, material)]
        if entry.opening is not None:
            return [shapes.flat(name, entry.opening, material, "opening")]
        if entry.panel is not None:
            return [shapes.flat(name, self._panel(entry, floor, ceiling), material, "panel")]
        if entry.wall is not None:
            wall = shapes.wall(name, entry.wall, bottom, top, material)
            return [wall, *self._doors(entry, name, bottom, top)]
        if entry.mesh is not None:
            from raytrace.scene.room.meshes import mesh_object

            bodies, notes = mesh_object(name, entry, material, self.material, self.folder)
            self.notes.extend(notes)
            return bodies
        centre = entry.pillar or entry.person
        if centre is None:
            return [shapes.prism(name, list(entry.prism or ()), bottom, top, material)]
        widths = (entry.diameter,) * 2 if entry.diameter else PERSON_WIDTHS
        sides = entry.sides or (PILLAR_SIDES if entry.pillar else PERSON_SIDES)
        body = shapes.prism(
            name, shapes.round_outline(centre, widths, sides), bottom, top, material
        )
        return [body if entry.sides else shapes.rounded(body, centre, widths)]

    def placed(self, drawn: list[Body], entry: ObjectSpec, name: str) -> Iterator[Body]:
        """Every copy of the entry's bodies, where it belongs."""
        shift = _in_space(entry.shift or ()) + _in_space((0, 0, self._lift(entry)))
        turn = None
        if (angles := entry.angles) is not None:
            turn = rotation(*angles)
            centre = np.mean(polygons.bounds(body.bounds for body in drawn), axis=0)
            centre[:2] = entry.person or entry.pillar or centre[:2]
            shift += centre - turn @ centre
        for number, step in enumerate(_steps(entry), start=1):
            for body in drawn:
                if turn is not None or (shift + step).any():
                    body = body.placed(shift + step, turn)
                label = f"{name}_{number}{body.name[len(name) :]}" if entry.repeat else body.name
                yield replace(body, name=label, trim=entry.trim or entry.kind == "pillar")

    def _lift(self, entry: ObjectSpec) -> float:
        return self.building.levels[entry.storey] if entry.storey else 0.0

    def _panel(self, entry: ObjectSpec, floor: float, ceiling: float) -> tuple[Point, ...]:
        corners = np.array(entry.panel, dtype=float).reshape(-1, 2 if entry.surface else 3)
        if entry.surface is not None:
            axis, far = divmod(BOX_FACES.index(entry.surface), 2)
            level = (floor, ceiling)[far] if axis == 2 else self.building.shell.bounds[far][axis]
            corners = np.insert(corners, axis, level, axis=1)
        return polygons.as_polygon(corners)

    def _doors(self, entry: ObjectSpec, wall: str, bottom: float, top: float) -> Iterator[Body]:
        for index, spec in enumerate(entry.doors or ()):
            name = f"{wall}.{spec.name or f'door_{index}'}"
            with at("doors", index, "material"):
                material = self.material(spec.material) if spec.material else None
            door = shapes.Door(name, spec.at, spec.width, spec.height, spec.sill, material)
            with shape(f"'{name}'", "doors", index):
                yield shapes.doorway(door, entry.wall or (), bottom, top)


def _in_space(offset: tuple[float, ...]) -> np.ndarray:
    return np.array([*offset, 0, 0, 0][:3], dtype=float)


def _steps(entry: ObjectSpec) -> list[np.ndarray]:
    """From the first copy to each; x runs fastest."""
    if entry.repeat is None:
        return [np.zeros(3)]
    count, step = entry.repeat.count, _in_space(entry.repeat.step)
    if len(count) == 1:
        return [step * number for number in range(count[0])]
    return [step * _in_space(index[::-1]) for index in product(*map(range, count[::-1]))]
