"""A room as the solvers see it: named surfaces, and the flat convex facets that make them up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rooms import polygons
from rooms.body import Body, Face, Occluders
from rooms.building import BOX_FACES
from rooms.polygons import Point
from rooms.solid import AIR

__all__ = ["BOX_FACES", "CLEARANCE", "Facet", "Lining", "Room", "Surface"]

#: Metres that a device must keep from every surface.
CLEARANCE = 1e-6


@dataclass(frozen=True)
class Surface:
    """A flat piece of one material. The unit normal points to the side of its first layer."""

    name: str
    material: str
    normal: Point


@dataclass(frozen=True, eq=False)
class Facet:
    """A convex polygon of a surface, float[k, 3] in metres, anticlockwise about its normal.

    A `shell` or `solid` facet is opaque and reflects on the side of its normal. A `sheet` reflects
    on both sides, and transmits if its material does. `body` numbers its object; the shell is −1.
    """

    vertices: np.ndarray
    surface: int
    role: Literal["shell", "solid", "sheet"]
    body: int = -1


@dataclass(frozen=True)
class Lining:
    """The material of a sheet that lies on a solid; `flipped` if it shows its last layer."""

    sheet: str
    flipped: bool
    backing: str

    @property
    def name(self) -> str:
        return f"{self.sheet}{' (reversed)' if self.flipped else ''} on {self.backing}"


@dataclass(frozen=True, eq=False)
class Room:
    """If `is_box`, the room is empty and its first six surfaces are BOX_FACES; more are panels.

    The room spans `origin` to `origin + size`; a box starts at zero. `bodies` ends with the shell.
    `levels` holds the height of each storey's floor, and then that of the top ceiling. `linings`
    describes those of the surfaces' materials that arise where a sheet lies on a solid.
    """

    surfaces: tuple[Surface, ...]
    facets: tuple[Facet, ...]
    size: Point
    is_box: bool
    origin: Point = (0.0, 0.0, 0.0)
    bodies: tuple[Body, ...] = ()
    levels: tuple[float, ...] = ()
    linings: Mapping[str, Lining] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    entries: tuple[int, ...] = ()  #: the object that each of the first bodies is part of, or −1

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and the highest corner, float[2, 3]."""
        return np.array([self.origin, np.add(self.origin, self.size)])

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Whether each of `points`, float[..., 3] in m, lies in free air, on no surface."""
        points = np.asarray(points, dtype=float)
        low, high = self.bounds
        free = np.all((points > low + CLEARANCE) & (points < high - CLEARANCE), axis=-1)
        if self.is_box:
            return free
        # By columns, since each body first looks at x alone.
        listed = np.asfortranarray(points[free].reshape(-1, 3))
        held = np.zeros(len(listed), dtype=bool)
        for body in self.bodies:
            if body.role in ("shell", "solid"):
                held |= body.holds(listed, CLEARANCE)
        for sheet in self._sheets:
            held |= sheet.holds(listed, CLEARANCE)
        result = np.array(free)
        result[free] = ~held
        return result

    def why_not_free(self, point: ArrayLike) -> str | None:
        """What is wrong with a place, such as "is inside 'cupboard'". None if it is free air."""
        place = np.asarray(point, dtype=float).reshape(1, 3)
        if self.contains(place)[0]:
            return None
        if not self.bodies[-1].solid.reaches(place, AIR, CLEARANCE)[0]:
            return "is outside the room"
        solids = [b for b in self.bodies if b.role == "solid" and b.holds(place, CLEARANCE)[0]]
        for body in solids:
            if not body.solid.reaches(place, AIR, CLEARANCE)[0]:
                return f"is inside '{body.name}'"
        for facet in self.facets:
            surface, polygon = self.surfaces[facet.surface], polygons.as_polygon(facet.vertices)
            height = (place[0] - polygon[0]) @ surface.normal
            if abs(height) <= 2 * CLEARANCE and polygons.covers(polygon, place, CLEARANCE)[0]:
                return f"is on the surface '{surface.name}'"
        return f"is inside '{solids[0].name}'" if solids else "is on a surface"

    def surface_at(self, face: ArrayLike, points: ArrayLike) -> np.ndarray:
        """The surface at each of float[n, 3], which lie on the given one(s) of a box's faces."""
        points = np.asarray(points, dtype=float).reshape(-1, 3)
        faces = np.broadcast_to(face, len(points))
        found = faces.astype(np.int64)
        for number, panels in self.panels.items():
            index = np.flatnonzero(faces == number)
            here = points[index]
            for surface, polygon in panels:
                found[index[polygons.covers(polygon, here, polygons.SLIVER)]] = surface
        return found

    def facet_kinds(self) -> list[str]:
        """What each facet is to the eye: part of the `shell`, a `solid`, a `sheet` or a `panel`."""
        panels = {body.name for body in self.bodies if body.role == "panel"}
        kinds = []
        for facet in self.facets:
            surface = self.surfaces[facet.surface]
            on_shell = facet.role == "shell" and facet.surface >= len(self.bodies[-1].faces)
            if on_shell or surface.name in panels:
                kinds.append("panel")
            else:
                kinds.append("sheet" if surface.material in self.linings else facet.role)
        return kinds

    @property
    def volume(self) -> float:
        """The air in the room, in m³."""
        return self._measures[0]

    @property
    def areas(self) -> np.ndarray:
        """The m² of each surface that meet the air. A sheet counts with both its sides."""
        return self._measures[1]

    @property
    def floor_area(self) -> float:
        """The m² within the outer walls, summed over the storeys, furniture or not."""
        shell = self.bodies[-1]
        floors = [face for face in shell.faces if face.normal[2] > 0.9]
        # The floors between storeys are the last bodies before the shell.
        for body in self.bodies[len(self.bodies) - len(self.levels) + 1 : -1]:
            floors += body.faces
        return sum(polygons.area(piece) for face in floors for piece in face.pieces)

    @cached_property
    def _measures(self) -> tuple[float, np.ndarray]:
        """Volume by the divergence theorem, over all that meets the air; and the areas."""
        occluders = Occluders(self.bodies)
        volume, areas = 0.0, np.zeros(len(self.surfaces))
        for facet in self.facets:
            normal, polygon = (
                self.surfaces[facet.surface].normal,
                polygons.as_polygon(facet.vertices),
            )
            for side in [normal] + [polygons.opposite(normal)] * (facet.role == "sheet"):
                pieces = occluders.exposed(polygon, side, self.bodies[facet.body])
                area = sum(map(polygons.area, pieces))
                areas[facet.surface] += area
                volume -= area * polygons.dot(side, polygons.minus(polygon[0], self.origin)) / 3
        areas.flags.writeable = False
        return volume, areas

    @cached_property
    def _sheets(self) -> list[Body]:
        """The sheets as they stand once their openings are cut."""
        faces: dict[int, list[Face]] = {}
        for facet in self.facets:
            if facet.role == "sheet":
                normal, polygon = self.surfaces[facet.surface].normal, facet.vertices
                face = Face("", "", normal, (polygons.as_polygon(polygon),))
                faces.setdefault(facet.body, []).append(face)
        return [Body("", "sheet", tuple(group)) for group in faces.values()]

    @cached_property
    def panels(self) -> dict[int, list[tuple[int, polygons.Polygon]]]:
        """For each face of a box that has panels: their surfaces and polygons."""
        if not self.is_box:
            raise ValueError("only an empty box has numbered faces")
        normals = [surface.normal for surface in self.surfaces]
        panels: dict[int, list[tuple[int, polygons.Polygon]]] = {}
        for facet in self.facets:
            if facet.surface >= len(BOX_FACES):
                entry = (facet.surface, polygons.as_polygon(facet.vertices))
                panels.setdefault(normals.index(normals[facet.surface]), []).append(entry)
        return panels
