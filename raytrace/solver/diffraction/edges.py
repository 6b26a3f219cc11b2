"""The edges that diffract: those with more than half a turn of air round them."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from raytrace.solver.beams.geometry import Geometry, geometry_of
from rooms.polygons import TOUCH, cross
from rooms.room import Room

#: Angles run from the first face, through the air, to the second: anticlockwise about `direction`.
EDGE = np.dtype(
    [
        ("start", "f8", 3),
        ("direction", "f8", 3),
        ("length", "f8"),
        ("tangent", "f8", 3),  # from the edge into the first face: the angle 0
        ("normal", "f8", 3),  # from the first face into the air: the angle π/2
        ("opening", "f8"),  # the angle of the second face; 2π for the rim of a sheet
        ("surface", "i4", 2),
        ("behind", "u1", 2),  # whether the air is on the side of a face's last layer
        ("sheet", "u1", 2),
    ],
    align=True,
)

_FLAT = 1e-4  # radians by which a wedge must differ from a plane
_FORWARDS = np.array([0.8147, 0.5302, 0.2349])  # at right angles to no likely edge


class _Fin(NamedTuple):
    """A facet that leaves a line at an angle, between two places along it."""

    angle: float
    faces_back: bool  #: it does not reflect towards smaller angles
    low: float
    high: float
    facet: int


@lru_cache(maxsize=4)
def edges_of(room: Room) -> np.ndarray:
    """EDGE[edge]. A seam, a concave corner and an edge that lies in another surface are none."""
    geometry = geometry_of(room, np.zeros(len(room.surfaces), bool))
    found: list[tuple] = []
    for facet in geometry.facets[geometry.facets["hides"]]:
        corners = facet["corners"][: facet["count"]]
        for index, (a, b) in enumerate(pairwise([*corners, corners[0]])):
            for side in (facet["side"],) if facet["side"] else (1, -1):
                start, end = (a, b) if side > 0 else (b, a)
                # Both faces of a wedge would find it, going opposite ways.
                if (end - start) @ _FORWARDS > 0 and math.dist(a, b) > 10 * TOUCH:
                    axes = facet["edges"][index, :3], side * facet["equation"][:3]
                    found += _wedges(room, geometry, facet, start, end, *axes)
    return np.array(found, EDGE)


def _wedges(
    room: Room,
    geometry: Geometry,
    facet: np.record,
    start: np.ndarray,
    end: np.ndarray,
    tangent: np.ndarray,
    normal: np.ndarray,
) -> Iterator[tuple]:
    length = math.dist(start, end)
    direction = (end - start) / length
    fins = sorted(_fins(geometry, start, direction, length, tangent, normal))
    cuts = sorted({0.0, length, *(place for fin in fins for place in (fin.low, fin.high))})
    for low, high in pairwise(cuts):
        nearest = next((fin for fin in fins if fin.low < (low + high) / 2 < fin.high), None)
        if high - low < TOUCH or not nearest or nearest.faces_back:
            continue
        if nearest.angle > math.pi + _FLAT:
            faces = facet, geometry.facets[nearest.facet]
            normals = normal, math.sin(nearest.angle) * tangent - math.cos(nearest.angle) * normal
            surfaces = [face["surface"] for face in faces]
            behind = [
                air @ room.surfaces[surface].normal < 0
                for air, surface in zip(normals, surfaces, strict=True)
            ]
            place = start + low * direction, direction, high - low
            sheets = [face["side"] == 0 for face in faces]
            yield *place, tangent, normal, nearest.angle, surfaces, behind, sheets


def _fins(
    geometry: Geometry,
    start: np.ndarray,
    direction: np.ndarray,
    length: float,
    tangent: np.ndarray,
    normal: np.ndarray,
) -> Iterator[_Fin]:
    """Every facet that holds part of a line. One that goes on to both sides of it counts twice."""
    planes, offsets = geometry.planes, geometry.plane_offsets
    near = np.flatnonzero(np.abs(planes[:, :3] @ start - planes[:, 3]) < TOUCH)
    for plane in near[np.abs(planes[near, :3] @ direction) * length < 2 * TOUCH]:
        across = np.array(cross(tuple(planes[plane, :3]), tuple(direction)))
        members = geometry.plane_facets[offsets[plane] : offsets[plane + 1]]
        corners = geometry.facets["corners"][members] - start
        aside, along = corners @ across, corners @ direction
        aside[np.abs(aside) < TOUCH] = 0
        touching = (aside.min(axis=1) <= 0) & (aside.max(axis=1) >= 0)
        touching &= (along.max(axis=1) > 0) & (along.min(axis=1) < length)
        for index, x, y in zip(members[touching], along[touching], aside[touching], strict=True):
            facet = geometry.facets[index]
            low, high = _chord(x[: facet["count"]].tolist(), y[: facet["count"]].tolist())
            low, high = 0.0 if low < TOUCH else low, length if high > length - TOUCH else high
            for sign in (1, -1):
                if low < high and np.any(sign * y > 0):
                    angle = math.atan2(sign * across @ normal, sign * across @ tangent)
                    angle = 2 * math.pi if abs(angle) < _FLAT else angle % (2 * math.pi)
                    yield _Fin(angle, facet["side"] * sign > 0, low, high, index)


def _chord(x: list[float], y: list[float]) -> tuple[float, float]:
    """Where a convex polygon that touches the x axis begins and ends on it."""
    places = [
        x0 if y0 == 0 else x0 + (x1 - x0) * y0 / (y0 - y1)
        for (x0, y0), (x1, y1) in pairwise(zip(x + x[:1], y + y[:1], strict=True))
        if y0 == 0 or y0 * y1 < 0
    ]
    return min(places), max(places)
