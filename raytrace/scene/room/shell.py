"""Turn the keys under `room` into the building's shell."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from raytrace.scene.room.spec import RoomSpec
from raytrace.scene.spec_base import SceneError, at
from rooms import polygons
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


def named_materials(room: RoomSpec, material: Callable[[str], str]) -> dict[str, str]:
    """The materials that the scene gives for `walls` and for the six sides."""
    named = {}
    for key in ("walls", *BOX_FACES):
        if (typed := getattr(room, key)) is not None:
            with at(key):
                named[key] = material(typed)
    return named


def build_shell(room: RoomSpec, material: Callable[[str], str]) -> Building:
    """The building that a size or an outline describes."""
    named = named_materials(room, material)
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
    walls = outer_walls(plan, named, _listed(room.sides, plan, material))
    storeys = [Storey(plan, height, walls, pick(named, "floor"), pick(named, "ceiling"))]
    for index, upper in enumerate(room.storeys):
        with at("storeys", index):
            if upper.walls is not None:
                with at("walls"):
                    named = {"walls": material(upper.walls)}
            if upper.outline is not None:
                with shape("the outline", "outline"):
                    plan = Footprint(upper.outline)
            if upper.sides is not None:
                walls = outer_walls(plan, {}, _listed(upper.sides, plan, material))
            elif upper.walls is not None or upper.outline is not None:
                walls = outer_walls(plan, named)
            with at("floor"):
                floor = material(upper.floor)
            height = upper.height or height
            storeys.append(Storey(plan, height, walls, floor, storeys[0].ceiling))
    try:
        return stacked(storeys, room.bottom or 0.0)
    except GeometryError as error:
        place = ("storeys", (error.body or 1) - 1)
        raise SceneError(f"the storey {error.cause}", key=place, fix=error.fix) from None


def pick(named: dict[str, str], surface: str | None) -> str:
    if surface not in named and "walls" not in named:
        fix = "add walls: concrete for all surfaces not named"
        fix += f", or {surface}: concrete" if surface else ""
        raise SceneError(f"{surface or 'a wall'} has no material", fix=fix)
    return named[surface if surface in named else "walls"]


def _listed(
    sides: tuple[str, ...] | None, plan: Footprint, material: Callable[[str], str]
) -> tuple[str, ...] | None:
    if sides is None:
        return None
    if len(sides) != len(plan.corners):
        cause = f"there are {len(sides)} materials for {len(plan.corners)} edges"
        raise SceneError(cause, key=("sides",), fix="give one for each, the closing edge too")
    with at("sides"):
        return tuple(map(material, sides))


def _sides_of(plan: Footprint) -> list[str | None]:
    box = polygons.bounds([plan.corners])
    return [
        box_side(corner, polygons.opposite(outward), box)
        for corner, outward in zip(plan.corners, plan.outward(), strict=True)
    ]


def outer_walls(
    plan: Footprint, named: dict[str, str], listed: tuple[str, ...] | None = None
) -> tuple[str, ...]:
    sides = _sides_of(plan)
    if listed is None:
        return tuple(pick(named, side) for side in sides)
    return tuple(named.get(side or "", own) for side, own in zip(sides, listed, strict=True))
