"""The edges that diffract: those with over half a turn of air, and seams between materials."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, int64
from raytrace.solver.beams.geometry import Geometry, geometry_of
from raytrace.solver.beams.segments import first_hit
from raytrace.solver.vectors import advance, scaled, vector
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
        ("opening", "f8"),  # the angle of the second face: π for a seam, 2π for the rim of a sheet
        ("second", "f8", 2),  # its cosine and sine
        ("standoff", "f8"),  # metres out from the edge at which a leg is clear of its faces
        ("surface", "i4", 2),
        ("behind", "u1", 2),  # whether the air is on the side of a face's last layer
        ("sheet", "u1", 2),
        ("clear", "u1", 2),  # whether a face transmits; the scene's materials settle that
        ("closed", "u1", 2),  # an end against another surface, in whose mirror the edge goes on
        ("inward", "f8", (2, 3)),  # from each end into the faces that meet there
    ],
    align=True,
)

_FLAT = 1e-3  # radians by which a wedge must differ from a plane
_FORWARDS = np.array([0.8147, 0.5302, 0.2349])  # at right angles to no likely edge


class _Line(NamedTuple):
    """One side of a facet. Other facets within `tolerance` metres of it hold it too."""

    start: np.ndarray
    direction: np.ndarray
    length: float
    tangent: np.ndarray
    normal: np.ndarray
    tolerance: float


class _Fin(NamedTuple):
    """A facet that leaves a line at an angle, between two places along it."""

    angle: float
    faces_back: bool  #: it does not reflect towards smaller angles
    low: float
    high: float
    facet: int


def find_edges(room: Room) -> tuple[np.ndarray, np.ndarray]:
    """EDGE[edge], and int[n, 2]: the pairs of surfaces that go on from each other in one plane.

    A concave corner is no edge, nor is one that lies in another surface.
    """
    geometry = geometry_of(room, np.zeros(len(room.surfaces), bool))
    found, joins = [], [(0, 0)]
    for facet, line in _lines(room, geometry):
        for low, high, fin in _nearest_fins(geometry, line):
            faces = facet, geometry.facets[fin.facet]
            one, other = (room.surfaces[face["surface"]] for face in faces)
            if fin.angle > math.pi + _FLAT:
                found.append(_edge(room, line, low, high, fin.angle, faces))
            elif fin.angle > math.pi - _FLAT:
                joins.append((faces[0]["surface"], faces[1]["surface"]))
                if one.material != other.material:
                    found.append(_edge(room, line, low, high, math.pi, faces))
    edges = np.array(found, EDGE)
    if len(edges):
        edges = _seams_once(_whole(room, edges))
        _find_closed_ends(geometry, edges)
        _aim_inwards(edges)
    return edges, np.array(joins)


def ends_of(edges: np.ndarray) -> np.ndarray:
    """float[edge, 2, 3]."""
    start = edges["start"]
    return np.stack([start, start + edges["length"][:, None] * edges["direction"]], axis=1)


def face_axes(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each float[edge, face, 3]: from the edge into the face, and from the face into the air."""
    tangent, normal = edges["tangent"], edges["normal"]
    cos, sin = edges["second"].T[:, :, None]
    return (
        np.stack([tangent, cos * tangent + sin * normal], axis=1),
        np.stack([normal, sin * tangent - cos * normal], axis=1),
    )


def _lines(room: Room, geometry: Geometry) -> Iterator[tuple[np.record, _Line]]:
    # A mesh's faces are each laid in a plane of their own, and so miss each other a little.
    loose = {facet.surface: room.bodies[facet.body].tolerance for facet in room.facets}
    for facet in geometry.facets:
        tolerance = loose[facet["surface"]] * (1 if loose[facet["surface"]] <= TOUCH else 3)
        corners = facet["corners"][: facet["count"]]
        for index, (a, b) in enumerate(pairwise([*corners, corners[0]])):
            for side in (facet["side"],) if facet["side"] else (1, -1):
                start, end = (a, b) if side > 0 else (b, a)
                # Both faces of a wedge would find it, going opposite ways.
                if (end - start) @ _FORWARDS > 0 and (length := math.dist(a, b)) > 10 * tolerance:
                    axes = facet["edges"][index, :3], side * facet["equation"][:3]
                    yield facet, _Line(start, (end - start) / length, length, *axes, tolerance)


def _nearest_fins(geometry: Geometry, line: _Line) -> Iterator[tuple[float, float, _Fin]]:
    """Stretches of a line, each with the facet at which the air beside its own facet ends."""
    fins = sorted(_fins(geometry, line))
    cuts = sorted({0.0, line.length, *(place for fin in fins for place in (fin.low, fin.high))})
    for low, high in pairwise(cuts):
        nearest = next((fin for fin in fins if fin.low < (low + high) / 2 < fin.high), None)
        if high - low >= line.tolerance and nearest and not nearest.faces_back:
            yield low, high, nearest


def _fins(geometry: Geometry, line: _Line) -> Iterator[_Fin]:
    """Every facet that holds part of a line. One that goes on to both sides of it counts twice."""
    start, direction, length, tangent, normal, touch = line
    planes, offsets = geometry.planes, geometry.plane_offsets
    near = np.flatnonzero(np.abs(planes[:, :3] @ start - planes[:, 3]) < touch)
    for plane in near[np.abs(planes[near, :3] @ direction) * length < 2 * touch]:
        across = np.array(cross(tuple(planes[plane, :3]), tuple(direction)))
        members = geometry.plane_facets[offsets[plane] : offsets[plane + 1]]
        corners = geometry.facets["corners"][members] - start
        aside, along = corners @ across, corners @ direction
        aside[np.abs(aside) < touch] = 0
        touching = (aside.min(axis=1) <= 0) & (aside.max(axis=1) >= 0)
        touching &= (along.max(axis=1) > 0) & (along.min(axis=1) < length)
        for index, x, y in zip(members[touching], along[touching], aside[touching], strict=True):
            facet = geometry.facets[index]
            low, high = _chord(x[: facet["count"]].tolist(), y[: facet["count"]].tolist())
            low, high = 0.0 if low < touch else low, length if high > length - touch else high
            for sign in (1, -1):
                if low < high and np.any(sign * y > 0):
                    angle = math.atan2(sign * across @ normal, sign * across @ tangent)
                    angle = math.tau if abs(angle) < _FLAT else angle % math.tau
                    yield _Fin(angle, facet["side"] * sign > 0, low, high, index)


def _chord(x: list[float], y: list[float]) -> tuple[float, float]:
    """Where a convex polygon that touches the x axis begins and ends on it."""
    places = [
        x0 if y0 == 0 else x0 + (x1 - x0) * y0 / (y0 - y1)
        for (x0, y0), (x1, y1) in pairwise(zip(x + x[:1], y + y[:1], strict=True))
        if y0 == 0 or y0 * y1 < 0
    ]
    return min(places), max(places)


def _edge(
    room: Room, line: _Line, low: float, high: float, opening: float, faces: tuple[np.record, ...]
) -> tuple:
    cos, sin = math.cos(opening), math.sin(opening)
    surfaces = [face["surface"] for face in faces]
    airs = line.normal, sin * line.tangent - cos * line.normal
    behind = [air @ room.surfaces[i].normal < 0 for air, i in zip(airs, surfaces, strict=True)]
    place = line.start + low * line.direction, line.direction, high - low
    shape = line.tangent, line.normal, opening, (cos, sin)
    standoff = line.tolerance * (1 if line.tolerance <= TOUCH else 5)
    return *place, *shape, standoff, surfaces, behind, [f["side"] == 0 for f in faces], 0, 0, 0


def _coinciding(points: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """int[n, 2]: the pairs of points that are within the reach of both, the lower index first."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(reach.max(), output_type="ndarray")
    gaps = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return pairs[gaps <= reach[pairs].min(axis=1)]


def _whole(room: Room, edges: np.ndarray) -> np.ndarray:
    """Join the pieces of one edge, which would otherwise have ends where it has none."""
    ends = ends_of(edges)
    materials = np.array([surface.material for surface in room.surfaces])[edges["surface"]]
    pairs = _coinciding(ends.reshape(-1, 3), np.repeat(3 * edges["standoff"], 2))
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    one, next_one = (pairs[(pairs[:, 0] % 2 == 1) & (pairs[:, 1] % 2 == 0)] // 2).T
    alike = np.all(materials[one] == materials[next_one], axis=1) & (one != next_one)
    for name in ("direction", "tangent", "second", "sheet"):
        alike &= np.isclose(edges[name][one], edges[name][next_one], atol=_FLAT).all(axis=1)
    following = dict(zip(one[alike].tolist(), next_one[alike].tolist(), strict=True))
    firsts = np.setdiff1d(np.arange(len(edges)), next_one[alike])
    for first in firsts.tolist():
        last = first
        while last in following:
            last = following.pop(last)
        edges["length"][first] = (ends[last, 1] - ends[first, 0]) @ edges["direction"][first]
    return edges[firsts]


def _seams_once(edges: np.ndarray) -> np.ndarray:
    """A seam between two sheets is found from either side, and one edge serves both."""
    seams = np.flatnonzero((edges["opening"] == math.pi) & edges["sheet"].all(axis=1))
    if not len(seams):
        return edges
    twice = seams[_coinciding(ends_of(edges[seams]).mean(axis=1), edges["standoff"][seams])]
    opposite = np.prod(edges["normal"][twice], axis=1).sum(axis=1) < _FLAT - 1
    return np.delete(edges, twice[opposite, 1])


@bare_kernel
def _find_closed_ends(geometry: Geometry, edges: np.ndarray) -> None:
    for index in range(len(edges)):
        edge = edges[index]
        half, step = edge.opening / 2, scaled(vector(edge.direction), 10 * edge.standoff)
        beside = advance(vector(edge.start), vector(edge.tangent), edge.standoff * math.cos(half))
        beside = advance(beside, vector(edge.normal), edge.standoff * math.sin(half))
        for end in range(2):
            start = advance(beside, vector(edge.direction), end * edge.length - 5 * edge.standoff)
            edge.closed[end] = first_hit(geometry, start, step, int64(-1))[0] >= 0


def _aim_inwards(edges: np.ndarray) -> None:
    own = np.repeat(face_axes(edges)[0].sum(axis=1), 2, axis=0)
    inward = own.copy()
    one, other = _coinciding(ends_of(edges).reshape(-1, 3), np.repeat(edges["standoff"], 2)).T
    np.add.at(inward, one, own[other])
    np.add.at(inward, other, own[one])
    edges["inward"] = inward.reshape(-1, 2, 3)
