"""Turn the keys under `room` into the building's shell."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from raytrace.scene.room.spec import RoomSpec
from raytrace.scene.spec_base import SceneError, at
from rooms import polygons
from rooms.body import Body
from rooms.building import BOX_FACES, Building, Storey, box_side, stacked
from rooms.errors import GeometryError
from rooms.shapes import THINNEST, Footprint, rectangle_outline


@contextmanager
def shape(subject: str, *key: str | int) -> Iterator[None]:
    """Say a GeometryError of `subject`, and blame it on a place in the scene."""
    try:
        yield
    except GeometryError as error:
        raise SceneError(f"{subject} {error.cause}", key=key, fix=error.fix) from None


def build_shell(
    room: RoomSpec, material: Callable[[str], str], folder: Path
) -> tuple[Building, list[Body]]:
    """The building, and the bodies that a mesh of the whole room brings with it."""
    named = {}
    for key in ("walls", *BOX_FACES):
        if (typed := getattr(room, key)) is not None:
            with at(key):
                named[key] = material(typed)
    if room.mesh is not None:
        return _from_mesh(room, named, material, folder)
    if room.size is not None:
        if min(room.size) < 10 * THINNEST:
            raise SceneError("the room is too small", key=("size",), fix="a bare number is in m")
        outline, height = rectangle_outline((0.0, 0.0), room.size[:2]), room.size[2]
    else:
        outline, height = list(room.outline or ()), room.height or 0.0
    with shape("the outline", "outline"):
        plan = Footprint(outline)
    if room.sides is None:
        for key in named.keys() & set(BOX_FACES[:4]) - set(_sides_of(plan)):
            fix = "give each edge its material under sides"
            raise SceneError(f"the outline has no wall that faces {key}", key=(key,), fix=fix)
        walls = _walls(plan, named)
    elif len(room.sides) != len(plan.corners):
        cause = f"there are {len(room.sides)} materials for {len(plan.corners)} edges"
        raise SceneError(cause, key=("sides",), fix="give one for each, the closing edge too")
    else:
        with at("sides"):
            walls = _walls(plan, named, tuple(map(material, room.sides)))
    storeys = [Storey(plan, height, walls, _pick(named, "floor"), _pick(named, "ceiling"))]
    for index, upper in enumerate(room.storeys):
        with at("storeys", index):
            if upper.walls is not None:
                with at("walls"):
                    named = {"walls": material(upper.walls)}
            if upper.outline is not None:
                with shape("the outline", "outline"):
                    plan = Footprint(upper.outline)
            if upper.walls is not None or upper.outline is not None:
                walls = _walls(plan, named)
            with at("floor"):
                floor = material(upper.floor)
            height = upper.height or height
            storeys.append(Storey(plan, height, walls, floor, storeys[0].ceiling))
    try:
        return stacked(storeys), []
    except GeometryError as error:
        place = ("storeys", (error.body or 1) - 1)
        raise SceneError(f"the storey {error.cause}", key=place, fix=error.fix) from None


def _pick(named: dict[str, str], surface: str | None) -> str:
    if surface not in named and "walls" not in named:
        fix = "add walls: concrete for all surfaces not named"
        fix += f", or {surface}: concrete" if surface else ""
        raise SceneError(f"{surface or 'a wall'} has no material", fix=fix)
    return named[surface if surface in named else "walls"]


def _sides_of(plan: Footprint) -> list[str | None]:
    box = polygons.bounds([plan.corners])
    return [
        box_side(corner, polygons.opposite(outward), box)
        for corner, outward in zip(plan.corners, plan.outward(), strict=True)
    ]


def _walls(
    plan: Footprint, named: dict[str, str], listed: tuple[str, ...] | None = None
) -> tuple[str, ...]:
    sides = _sides_of(plan)
    if listed is None:
        return tuple(_pick(named, side) for side in sides)
    return tuple(named.get(side or "", own) for side, own in zip(sides, listed, strict=True))


def _from_mesh(
    room: RoomSpec, named: dict[str, str], material: Callable[[str], str], folder: Path
) -> tuple[Building, list[Body]]:
    from raytrace.scene.room.meshes import load_bodies
    from rooms.meshes import enclosure

    with shape("the mesh", "mesh"):
        bodies = load_bodies("room", room, named.get("walls"), material, folder)
        low, high = box = polygons.bounds(body.bounds for body in bodies)
        shell, bodies = enclosure(bodies)
    if room.solid is False:
        bodies = [replace(body, role="sheet") for body in bodies]
    if shell is not None:
        low, high = box = shell.bounds
        faces = []
        for face in shell.faces:
            side = box_side(face.pieces[0][0], face.normal, box) or ""
            faces.append(replace(face, material=named.get(side, face.material)))
        shell = replace(shell, faces=tuple(faces))
        return Building(shell, (), (low[2], high[2])), [replace(b, trim=True) for b in bodies]
    if min(polygons.minus(high, low)) < 10 * THINNEST:
        fix = "give the room a size, and list the mesh under objects"
        raise SceneError("the mesh is flat, and so no room", key=("mesh",), fix=fix)
    plan = Footprint(rectangle_outline(low[:2], high[:2]))
    ends = _pick(named, "floor"), _pick(named, "ceiling")
    return stacked([Storey(plan, high[2] - low[2], _walls(plan, named), *ends)], low[2]), bodies
