"""A body: one thing as the user drew it, before it is fitted among its neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rooms import polygons
from rooms.polygons import TOUCH, Point, Polygon
from rooms.solid import MATTER, Solid

#: A shell bounds the room, a solid is opaque, and a sheet is thin and has two sides. A panel gives
#: part of another body a new material, and an opening is a hole in a sheet.
BodyRole = Literal["shell", "solid", "sheet", "panel", "opening"]


@dataclass(frozen=True)
class Face:
    """A flat face of one material, in convex pieces. `name` is its name within the body.

    The normal points into the air on a shell or solid, and to the first layer on a sheet.
    """

    name: str
    material: str
    normal: Point
    pieces: tuple[Polygon, ...]


class Cylinder(NamedTuple):
    """An elliptic cylinder, from the middle of its lower end. The last unit axis runs along it."""

    base: Point
    axes: tuple[Point, ...]
    radii: tuple[float, float]
    height: float


@dataclass(frozen=True)
class Body:
    """`trim` lets it reach through the room's walls. `tolerance` (m) is how well its faces meet.

    A round body has the `cylinder` that its faces stand in for.
    """

    name: str
    role: BodyRole
    faces: tuple[Face, ...]
    trim: bool = False
    tolerance: float = TOUCH
    cylinder: Cylinder | None = None

    def pieces(self) -> Iterator[tuple[Polygon, Point]]:
        return ((piece, face.normal) for face in self.faces for piece in face.pieces)

    @cached_property
    def bounds(self) -> tuple[Point, Point]:
        return polygons.bounds(piece for piece, _ in self.pieces())

    @cached_property
    def solid(self) -> Solid:
        return Solid.bounded_by(self.pieces(), self.tolerance)

    def surface_name(self, face: Face) -> str:
        if self.role == "shell":
            return face.name
        return f"{self.name}.{face.name}" if face.name else self.name

    def placed(self, shift: ArrayLike, rotation: ArrayLike | None = None) -> "Body":
        """A copy with every point x at rotation @ x + shift."""
        turn = np.eye(3) if rotation is None else np.asarray(rotation, dtype=float).round(15)

        def moved(piece: Polygon) -> Polygon:
            return polygons.as_polygon((np.array(piece) @ turn.T + np.asarray(shift)).round(12))

        faces = [
            replace(
                face,
                normal=polygons.unit(tuple((turn @ face.normal).tolist())),
                pieces=tuple(map(moved, face.pieces)),
            )
            for face in self.faces
        ]
        if shape := self.cylinder:
            axes = polygons.as_polygon(np.array(shape.axes) @ turn.T)
            shape = shape._replace(base=moved((shape.base,))[0], axes=axes)
        return replace(self, faces=tuple(faces), cylinder=shape)

    def holds(self, points: NDArray[np.float64], margin: float) -> NDArray[np.bool_]:
        """Which points[n, 3] are in or on the body. A shell holds all that is not in the room."""
        if self.role == "shell":
            return self.solid.reaches(points, MATTER, margin)
        near = np.arange(len(points))
        for axis, (low, high) in enumerate(zip(*self.bounds, strict=True)):
            values = points[near, axis] if axis else points[:, 0]
            near = near[(values >= low - margin) & (values <= high + margin)]
        held = np.zeros(len(points), dtype=bool)
        if len(near) and self.role == "solid":
            held[near] = self.solid.reaches(points[near], MATTER, margin)
        elif len(near):
            for piece, normal in self.pieces():
                on = near[np.abs((points[near] - piece[0]) @ normal) <= margin]
                held[on] |= polygons.covers(piece, points[on], margin)
        return held


class Occluders:
    """The shell and the solids among some bodies: all that can hide a face."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        self._bodies = [body for body in bodies if body.role in ("shell", "solid")]
        self._boxes = polygons.packed([body.bounds for body in self._bodies])

    def exposed(self, polygon: Polygon, normal: Point, owner: Body) -> Iterator[Polygon]:
        """The pieces of a face of `owner` that have air on their `normal` side."""
        # The shell, which is last, hides most: it is tried first.
        waiting = [(polygon, len(self._bodies))]
        while waiting:
            piece, untried = waiting.pop()
            for near in reversed(polygons.meeting(self._boxes[:untried], polygons.bounds([piece]))):
                if (body := self._bodies[near]) is not owner:
                    free, hidden = body.solid.parted(piece, normal)
                    if hidden:
                        waiting += [(part, near) for part in free]
                        break
            else:
                yield piece
