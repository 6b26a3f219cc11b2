"""The things that stand in a room, as bodies. Lengths are in metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rooms import polygons, regions
from rooms.body import Body, BodyRole, Cylinder, Face
from rooms.errors import GeometryError
from rooms.polygons import TOUCH, Plane, Point, Polygon

PlanPoint = tuple[float, float]
UP: Point = (0.0, 0.0, 1.0)
DOWN: Point = (0.0, 0.0, -1.0)
#: A solid must be this thick, so that its two sides do not count as touching.
THINNEST = 10 * TOUCH

_SIDE_NAMES = {(-1, 0, 0): "x_min", (1, 0, 0): "x_max", (0, -1, 0): "y_min", (0, 1, 0): "y_max"}


class Footprint:
    """A level polygon of any shape, and the upright faces on its edges."""

    def __init__(self, outline: Sequence[PlanPoint]) -> None:
        self.corners = regions.ring(tuple((x, y, 0.0) for x, y in outline))
        self._winding = regions.plane_of(self.corners).normal
        self._pieces = regions.convex_pieces(self.corners, Plane(UP, 0.0))

    def level(self, z: float) -> tuple[Polygon, ...]:
        return tuple(tuple((x, y, z) for x, y, _ in piece) for piece in self._pieces)

    def outward(self) -> list[Point]:
        """The normal of each edge, pointing away from the polygon."""
        steps = (polygons.minus(b, a) for a, b in polygons.edges(self.corners))
        return [polygons.unit(polygons.cross(step, self._winding)) for step in steps]

    def sides(self, bottom: float, top: float) -> list[Polygon]:
        return [_upright(a, b, bottom, top) for a, b in polygons.edges(self.corners)]

    def side_names(self, stem: str) -> list[str]:
        """x_min and so on for a rectangle along the axes; otherwise stem_1, stem_2, ..."""
        names = [_SIDE_NAMES.get(normal, "") for normal in self.outward()]  # type: ignore[arg-type]
        if len(names) == 4 and all(names):
            return names
        return [f"{stem}_{number}" for number in range(1, len(names) + 1)]


def prism(
    name: str, outline: Sequence[PlanPoint], bottom: float, top: float, material: str
) -> Body:
    """An upright solid on a footprint of any shape."""
    if top - bottom < THINNEST:
        raise GeometryError("has no height", "Make it higher, or use a `plate` for a thin sheet.")
    base = Footprint(outline)
    sides = zip(base.side_names("side"), base.outward(), base.sides(bottom, top), strict=True)
    faces = [Face(side, material, normal, (piece,)) for side, normal, piece in sides]
    faces += [
        Face("bottom", material, DOWN, base.level(bottom)),
        Face("top", material, UP, base.level(top)),
    ]
    return Body(name, "solid", tuple(faces))


def box(name: str, corner: Point, opposite: Point, material: str) -> Body:
    """A solid along the axes, between two opposite corners."""
    low, high = polygons.bounds([(corner, opposite)])
    for axis, extent in zip("xyz", polygons.minus(high, low), strict=True):
        if extent < THINNEST:
            raise GeometryError(
                f"has no extent along {axis}",
                "Give two opposite corners, or use a `plate` for a thin sheet.",
            )
    return prism(name, rectangle_outline(low[:2], high[:2]), low[2], high[2], material)


def rectangle_outline(low: PlanPoint, high: PlanPoint) -> list[PlanPoint]:
    return [low, (high[0], low[1]), high, (low[0], high[1])]


def round_outline(centre: PlanPoint, widths: PlanPoint, sides: int) -> list[PlanPoint]:
    """A polygon that stands in for an ellipse of the given widths along x and y.

    For a circle it has the same perimeter, and so the same shadow averaged over all directions
    (Cauchy's formula). A side, not a corner, faces +x.
    """
    half_step = math.pi / sides
    angles = half_step * (2 * np.arange(sides) - 1)
    radii = np.array(widths) / 2 * half_step / math.sin(half_step)
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) * radii + centre
    return [(x, y) for x, y in corners.round(12).tolist()]


def rounded(body: Body, centre: PlanPoint, widths: PlanPoint) -> Body:
    """A prism on a `round_outline`, with the cylinder that it stands in for."""
    (_, _, bottom), (_, _, top) = body.bounds
    axes, radii = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), UP), (widths[0] / 2, widths[1] / 2)
    return replace(body, cylinder=Cylinder((*centre, bottom), axes, radii, top - bottom))


def flat(name: str, corners: Polygon, material: str, role: BodyRole = "sheet") -> Body:
    """A plate, panel or opening: a flat polygon, or a level or upright rectangle by two corners."""
    if len(corners) == 2:
        a, b = corners
        if abs(a[2] - b[2]) <= TOUCH:
            corners = tuple((x, y, a[2]) for x, y in rectangle_outline(a[:2], b[:2]))
        else:
            corners = _upright(a, b, a[2], b[2])
    corners = regions.ring(corners)
    plane = regions.plane_of(corners)
    pieces = regions.convex_pieces(corners, plane)
    return Body(name, role, (Face("", material, plane.normal, tuple(pieces)),))


@dataclass(frozen=True)
class Door:
    """`at` runs along the wall, from its start to the door's near edge. No material: open."""

    name: str
    at: float
    width: float
    height: float
    sill: float = 0.0
    material: str | None = None


def wall(name: str, course: Sequence[PlanPoint], bottom: float, top: float, material: str) -> Body:
    """An upright sheet along a line of points. Its first layer is on the right, going along it."""
    runs = _runs(course)
    if not runs or top - bottom < THINNEST:
        raise GeometryError("has no area", "Give it two different points, and some height.")
    faces = []
    for number, (a, b) in enumerate(runs, start=1):
        normal = polygons.unit(polygons.cross(polygons.minus(b, a), UP))
        label = f"part_{number}" if len(runs) > 1 else ""
        faces.append(Face(label, material, normal, (_upright(a, b, bottom, top),)))
    return Body(name, "sheet", tuple(faces))


def doorway(door: Door, course: Sequence[PlanPoint], bottom: float, top: float) -> Body:
    """The opening or panel that a door makes in the wall along `course`."""
    lintel = bottom + door.sill + door.height
    if lintel > top + TOUCH:
        raise GeometryError(
            f"is {lintel - bottom:g} m high, in a wall of {top - bottom:g} m", "Lower its `height`."
        )
    start = 0.0
    for a, b in _runs(course):
        end = start + math.dist(a, b)
        if start - TOUCH <= door.at and door.at + door.width <= end + regions.FLATNESS:
            along = polygons.unit(polygons.minus(b, a))
            near = polygons.shifted(a, along, door.at - start)
            far = polygons.shifted(a, along, min(door.at + door.width, end) - start)
            corners = _upright(near, far, bottom + door.sill, lintel)
            role: BodyRole = "opening" if door.material is None else "panel"
            return flat(door.name, corners, door.material or "", role)
        start = end
    raise GeometryError(
        f"runs from {door.at:g} to {door.at + door.width:g} m along a wall of {start:g} m, "
        "past a corner or its end",
        "`at` is the distance from the wall's first point to the door's near edge.",
    )


def _runs(course: Sequence[PlanPoint]) -> list[tuple[Point, Point]]:
    regions.require_few_corners(len(course))
    points = [(x, y, 0.0) for x, y in course]
    return [(a, b) for a, b in pairwise(points) if math.dist(a, b) > THINNEST]


def _upright(a: Point, b: Point, bottom: float, top: float) -> Polygon:
    return ((a[0], a[1], bottom), (b[0], b[1], bottom), (b[0], b[1], top), (a[0], a[1], top))
