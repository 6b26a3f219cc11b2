"""Walls that a mesh draws with both their faces, as sheets on their middle planes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rooms import polygons, regions
from rooms.body import Body, Face
from rooms.polygons import Plane

THICKEST_SLAB = 0.55  # m
#: Parts this close touch.
CONTACT = 2e-3  # m


@dataclass(frozen=True)
class Slab:
    """`region` lies in the middle plane, in that plane's axes. `face` is one of its two."""

    plane: Plane
    region: shapely.Geometry
    thickness: float
    face: Face

    def sheet(self, like: Body) -> Body:
        pieces = tuple(regions.region_pieces(self.region, self.plane))
        face = replace(self.face, normal=self.plane.normal, pieces=pieces)
        return replace(like, role="sheet", faces=(face,))

    def holds(self, points: np.ndarray, margin: float) -> np.ndarray:
        """Which points[n, 3] lie between its faces, and within `margin` of its region."""
        between = np.abs(points @ self.plane.normal - self.plane.offset)
        held = between <= self.thickness / 2 + CONTACT
        flat = shapely.points(points[held] @ self.plane.axes().T)
        held[held] = shapely.dwithin(self.region, flat, margin + CONTACT)
        return held


def region_of(face: Face, plane: Plane) -> shapely.Geometry:
    """A face as it is seen along a plane's normal, in that plane's axes."""
    axes = plane.axes().T
    pieces = [shapely.Polygon(np.array(piece) @ axes) for piece in face.pieces]
    if len(pieces) == 1:
        return pieces[0]
    grown = shapely.union_all(shapely.buffer(pieces, 1e-7, join_style="mitre"))
    return grown.buffer(-1e-7, join_style="mitre").simplify(1e-6)


def volume_of(body: Body) -> float:
    corner = body.bounds[0]
    cones = (
        polygons.area(p) * polygons.dot(polygons.minus(p[0], corner), n) for p, n in body.pieces()
    )
    return sum(cones) / 3


def slabs_in(body: Body) -> list[Slab]:
    """Wherever two faces lie back to back, and are much wider than they are apart."""
    normals = np.array([face.normal for face in body.faces])
    corners = np.array([face.pieces[0][0] for face in body.faces])
    cosines = normals @ normals.T
    depths = (normals * corners).sum(axis=1)[:, None] - normals @ corners.T
    if body.role != "solid":  # a sheet's normal may point either way
        cosines, depths = -np.abs(cosines), np.abs(depths)
    pairs = np.argwhere(np.triu((cosines < -0.99999) & (depths > 1e-4) & (depths <= THICKEST_SLAB)))
    boxes = np.array([polygons.bounds(face.pieces) for face in body.faces])
    first, second = boxes[pairs[:, 0]], boxes[pairs[:, 1]]
    apart = np.maximum(first[:, 0] - second[:, 1], second[:, 0] - first[:, 1]).max(axis=1)
    pairs = pairs[apart <= depths[tuple(pairs.T)] + CONTACT]
    used: dict[int, list[Slab]] = {}
    slabs = []
    for i, j in sorted(pairs.tolist(), key=lambda pair: depths[tuple(pair)]):
        thickness = round(float(depths[i, j]), 6)
        plane = Plane.through(tuple((corners[i] + corners[j]) / 2), body.faces[i].normal)
        shared = region_of(body.faces[i], plane).intersection(region_of(body.faces[j], plane))
        for other in (*used.get(i, ()), *used.get(j, ())):
            shared = shared.difference(region_of(other.sheet(body).faces[0], plane))
        for part in shapely.get_parts(shared):
            if part.area > 0 and _is_wide(part, thickness):
                slabs.append(Slab(plane, part.simplify(1e-6), thickness, body.faces[i]))
                for number in (i, j):
                    used.setdefault(number, []).append(slabs[-1])
    return slabs


def as_slabs(body: Body) -> list[Slab]:
    """The slabs that a closed part is made of; none if it is much more than they."""
    slabs = slabs_in(body) if body.role == "solid" else []
    filled = sum(slab.region.area * slab.thickness for slab in slabs)
    return slabs if slabs and filled >= 0.75 * volume_of(body) else []


def continuing(body: Body, slabs: Sequence[Slab]) -> list[Slab]:
    """A narrow part as a slab, if it carries one of the others on, as a jamb or a lintel does."""
    if body.role != "solid" or len(body.faces) != 6:
        return []
    corners = np.concatenate([piece for piece, _ in body.pieces()])
    for other in slabs:
        heights = np.abs(corners @ other.plane.normal - other.plane.offset)
        if np.abs(heights - other.thickness / 2).max() <= CONTACT and other.holds(corners, 0).any():
            face = max(body.faces, key=lambda face: polygons.dot(face.normal, other.plane.normal))
            return [replace(other, region=region_of(face, other.plane), face=face)]
    return []


def faces_beside(body: Body, slabs: Sequence[Slab]) -> tuple[Face, ...]:
    """The faces that are neither a side nor an edge of one of the slabs."""
    faces = []
    for face in body.faces:
        middles = np.array([polygons.middle(piece) for piece in face.pieces])
        held = np.zeros(len(middles), dtype=bool)
        for slab in slabs:
            held |= slab.holds(middles, slab.thickness)
        if pieces := tuple(p for p, gone in zip(face.pieces, held, strict=True) if not gone):
            faces.append(replace(face, pieces=pieces))
    return tuple(faces)


def met(slabs: Sequence[Slab]) -> list[Slab]:
    """Each slab carried on to the middle planes of those that it touches, so that no gap opens."""
    normals = np.array([slab.plane.normal for slab in slabs]).reshape(-1, 3)
    offsets = np.array([slab.plane.offset for slab in slabs])
    reach = np.array([slab.thickness / 2 + CONTACT for slab in slabs])
    result = []
    for slab in slabs:
        axes, normal = slab.plane.axes(), np.array(slab.plane.normal)
        points = shapely.get_coordinates(slab.region) @ axes + slab.plane.offset * normal
        near = (np.abs(points @ normals.T - offsets) <= reach).any(axis=0)
        for number in np.flatnonzero(near & (np.abs(normals @ normal) < 0.97)).tolist():
            touching = slabs[number].holds(points, slab.thickness)
            along = normals[number] - (normals[number] @ normal) * normal
            heights = points[touching] @ normals[number] - offsets[number]
            points[touching] -= np.outer(heights / (along @ normals[number]), along)
        region = shapely.set_coordinates(shapely.from_wkb(slab.region.wkb), points @ axes.T)
        result.append(replace(slab, region=region) if region.is_valid and region.area else slab)
    return result


def _is_wide(region: shapely.Polygon, thickness: float) -> bool:
    """A cupboard is not, nor a post; the stub of a wall beside a door is."""
    width = (
        2 * shapely.maximum_inscribed_circle(region, 0.01 * thickness + 1e-3 * region.length).length
    )
    length = 2 * shapely.minimum_bounding_radius(region)
    return bool(width >= 3.9 * thickness or (width >= 1.9 * thickness and length >= 7 * thickness))
