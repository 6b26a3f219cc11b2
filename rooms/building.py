"""The outer shell of a room or of several storeys, and the floors between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

from rooms import polygons
from rooms.body import Body, Face
from rooms.errors import GeometryError
from rooms.polygons import Point
from rooms.shapes import DOWN, THINNEST, UP, Footprint

BOX_FACES = ("x_min", "x_max", "y_min", "y_max", "floor", "ceiling")


@dataclass(frozen=True)
class Storey:
    """`walls` has a material for each edge. `ceiling` counts only where no storey lies above."""

    footprint: Footprint
    height: float
    walls: tuple[str, ...]
    floor: str
    ceiling: str


@dataclass(frozen=True)
class Building:
    """`levels` holds the height of each storey's floor, and then that of the top ceiling."""

    shell: Body
    floors: tuple[Body, ...]
    levels: tuple[float, ...]


def box_side(corner: Point, inward: Point, box: tuple[Point, Point]) -> str | None:
    """Which of BOX_FACES a face with this corner and normal lies in, if any."""
    for number, name in enumerate(BOX_FACES):
        axis, far = divmod(number, 2)
        facing = -inward[axis] if far else inward[axis]
        if facing > 1 - 1e-9 and abs(corner[axis] - box[far][axis]) <= THINNEST:
            return name
    return None


def stacked(storeys: Sequence[Storey], ground: float = 0.0) -> Building:
    """Storeys one on another. Where two overlap, the floor between them is a sheet."""
    levels = [round(z, 12) for z in accumulate((s.height for s in storeys), initial=ground)]
    faces = _walls(storeys, levels)
    faces.append(Face("floor", storeys[0].floor, UP, storeys[0].footprint.level(levels[0])))
    faces.append(
        Face("ceiling", storeys[-1].ceiling, DOWN, storeys[-1].footprint.level(levels[-1]))
    )
    floors = []
    for number, (below, above) in enumerate(pairwise(storeys), start=1):
        lower, upper = (storey.footprint.level(levels[number]) for storey in (below, above))
        overhang = polygons.without(upper, lower)
        shared = polygons.merged(polygons.without(upper, overhang), UP)
        if not shared:
            raise GeometryError(
                "does not stand on the storey below", "Check its outline.", body=number
            )
        name = f"storey_{number}"
        floors.append(Body(name, "sheet", (Face("floor", above.floor, UP, tuple(shared)),)))
        for face in (
            Face(f"{name}.overhang", above.floor, UP, tuple(overhang)),
            Face(f"{name}.roof_below", below.ceiling, DOWN, tuple(polygons.without(lower, upper))),
        ):
            if face.pieces:
                faces.append(face)
    return Building(Body("room", "shell", tuple(faces)), tuple(floors), tuple(levels))


def _walls(storeys: Sequence[Storey], levels: Sequence[float]) -> list[Face]:
    """The outer walls. One face runs up through all the storeys that are built alike."""
    faces = []
    alike = groupby(enumerate(storeys), key=lambda item: (item[1].footprint.corners, item[1].walls))
    for _, group in alike:
        (first, storey), *above = group
        plan = storey.footprint
        prefix = f"storey_{first}." if first else ""
        sides = plan.sides(levels[first], levels[first + len(above) + 1])
        tier = [
            Face(prefix + name, material, polygons.opposite(outward), (side,))
            for name, material, outward, side in zip(
                plan.side_names("wall"), storey.walls, plan.outward(), sides, strict=True
            )
        ]
        if tier[0].name in BOX_FACES:
            tier.sort(key=lambda face: BOX_FACES.index(face.name))
        faces += tier
    return faces
