"""Clutter as rays meet it: furniture that fills the lower air, and a cover on the walls."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.scene.room.clutter import ClutterSpec, Density
from raytrace.scene.scene import Scene, fault
from raytrace.solver.vectors import Vector, advance, dot, height, normal_of, plane_of, vector
from rooms.room import Room

#: Furniture is as dense as on the floor up to this height in m, and ends one metre higher.
FURNITURE_HEIGHT = 1.5
#: People leave room round an antenna: no furniture is within this many metres along a path.
ELBOW_ROOM = 1.0

COVER, ALBEDO, EXTINCTION = range(3)
_OFF_SURFACE = 0.01  # m: an area's outline often runs along its walls


class Clutter(NamedTuple):
    """Row 0 of `density` holds everywhere but in the prisms, and row i + 1 in prism i."""

    density: np.ndarray  #: float[1 + prism, 3]: cover, albedo, and extinction in 1/m
    prisms: np.ndarray  #: float[prism, 5, 4]: planes that face inwards
    levels: np.ndarray  #: of each storey's floor, then of the top ceiling
    covered: np.ndarray  #: int8[surface]: on how many of its sides it bears the cover
    densest: float  #: the largest extinction


def clutter_of(scene: Scene) -> Clutter:
    spec, storeys = scene.spec.clutter, max(len(scene.room.levels) - 1, 1)
    for number, area in enumerate(spec.areas if spec else ()):
        if (area.storey or 0) >= storeys:
            key, fix = ("clutter", "areas", number, "storey"), "the lowest is 0"
            raise fault(scene, key, f"the building has no storey {area.storey}", fix)
    return _clutter(scene.room, scene.spec.clutter, scene.frequency)


def has_clutter(scene: Scene) -> bool:
    spec = scene.spec.clutter
    return spec is not None and any(each.cover for each in (spec, *spec.areas))


def scatters(scene: Scene) -> bool:
    """Whether any power leaves the specular paths and stays in the room."""
    if any(material.scatters for material in scene.materials.values()):
        return True
    spec = scene.spec.clutter
    return spec is not None and any(each.cover and each.albedo for each in (spec, *spec.areas))


@lru_cache(maxsize=8)
def _clutter(room: Room, spec: ClutterSpec | None, frequency: float) -> Clutter:
    levels = np.array(room.levels or room.bounds[:, 2], dtype=float)
    density, prisms = [spec.density(frequency) if spec else Density(0, 0, 0)], []
    storeys = range(len(levels) - 1) if spec and spec.areas else ()
    for storey, (area, corners) in (
        (n, each) for n in storeys if spec for each in spec.triangles(n)
    ):
        low, high = np.array([-1e9, *levels[1:-1], 1e9])[storey : storey + 2]
        along = np.roll(corners, -1, axis=0) - corners
        turn = np.sign(along[0, 0] * along[1, 1] - along[0, 1] * along[1, 0])
        inward = turn * along[:, ::-1] * [-1, 1]
        sides = np.column_stack([inward, np.zeros(3), np.sum(inward * corners, axis=1)])
        prisms.append([*sides, (0, 0, 1, low), (0, 0, -1, -high)])
        density.append(area.density(frequency))
    covered = np.zeros(len(room.surfaces), np.int8)
    for facet in room.facets:
        up = room.surfaces[facet.surface].normal[2]
        if abs(up) < 0.5 or (up < 0 and facet.role == "shell"):
            covered[facet.surface] = 1 + (facet.role == "sheet")
    table = np.array(density, dtype=float)
    planes = np.array(prisms, dtype=float).reshape(-1, 5, 4)
    return Clutter(table, planes, levels, covered, float(table[:, EXTINCTION].max()))


@routine
def place_of(clutter: Clutter, point: Vector) -> int:
    """The row of `density` that holds at a point."""
    for prism in range(len(clutter.prisms)):
        least = 0.0
        for side in range(5):
            least = min(least, height(point, plane_of(clutter.prisms[prism, side])))
        if least >= 0:
            return prism + 1
    return int64(0)


@inline
def cover_at(clutter: Clutter, surface: int, point: Vector, normal: Vector) -> tuple[float, float]:
    """The share of the power that the cover catches on the normal's side, and that it scatters.

    A sheet has the mean of its two sides, so that it passes the same power both ways.
    """
    sides, front, back = clutter.covered[surface], int64(0), int64(0)
    if len(clutter.prisms):
        front = place_of(clutter, advance(point, normal, _OFF_SURFACE))
        back = place_of(clutter, advance(point, normal, -_OFF_SURFACE)) if sides == 2 else front
    one, other, half = clutter.density[front], clutter.density[back], 0.5 * (sides > 0)
    scattered = one[COVER] * one[ALBEDO] + other[COVER] * other[ALBEDO]
    return half * (one[COVER] + other[COVER]), half * scattered


@routine
def _furnished(levels: np.ndarray, z: float) -> tuple[float, float]:
    """The furniture's density at a height, over that on the floor; and its integral up to there."""
    share = below = 0.0
    for storey in range(len(levels) - 1):
        above = min(z, levels[storey + 1]) - levels[storey]
        if above >= 0:
            thinning = min(max(above - FURNITURE_HEIGHT, 0.0), 1.0)
            share = 1 - thinning
            below += min(above, FURNITURE_HEIGHT) + thinning - 0.5 * thinning**2
    return share, below


@inline
def extinction_at(clutter: Clutter, point: Vector) -> tuple[float, float]:
    """The furniture's extinction in 1/m, and its albedo."""
    density = clutter.density[place_of(clutter, point)]
    return density[EXTINCTION] * _furnished(clutter.levels, point[2])[0], density[ALBEDO]


@routine
def furnished_length(levels: np.ndarray, z: float, rise: float, begin: float, end: float) -> float:
    """The metres of furniture, at its density on the floor, from `begin` to `end` along a ray."""
    if end <= begin:
        return 0.0
    share, before = _furnished(levels, z + rise * begin)
    if abs(rise) * (end - begin) < 1e-6:
        return share * (end - begin)
    return (_furnished(levels, z + rise * end)[1] - before) / rise


@routine
def optical_depth(
    clutter: Clutter, origin: Vector, direction: Vector, begin: float, end: float
) -> float:
    """∫ extinction between two distances along a ray, of whose power exp(−depth) gets through."""
    usual, levels = clutter.density[0, EXTINCTION], clutter.levels
    depth = usual * furnished_length(levels, origin[2], direction[2], begin, end)
    for prism in range(len(clutter.prisms)):
        enter, leave = begin, end
        for side in range(5):
            plane = plane_of(clutter.prisms[prism, side])
            # A ray along the side between two prisms must be in one of them, not both.
            inside = height(origin, plane) + 1e-12 * dot(normal_of(plane), (0.6, 0.7, 0.4))
            slope = dot(direction, normal_of(plane))
            if slope > 0:
                enter = max(enter, -inside / slope)
            elif slope < 0:
                leave = min(leave, -inside / slope)
            elif inside < 0:
                leave = enter
        more = clutter.density[prism + 1, EXTINCTION] - usual
        depth += more * furnished_length(levels, origin[2], direction[2], enter, leave)
    return depth


@bare_kernel
def _fill_extinctions(clutter: Clutter, points: np.ndarray, out: np.ndarray) -> None:
    for number in range(len(points)):
        out[number] = extinction_at(clutter, vector(points[number]))[0]


def elbow_gains(clutter: Clutter, points: np.ndarray) -> np.ndarray:
    """What undoes the furniture that rays met in the last of their way to each of float[n, 3]."""
    extinction = np.zeros(len(points))
    if clutter.densest > 0:
        _fill_extinctions(clutter, points, extinction)
    return np.exp(ELBOW_ROOM * extinction)
