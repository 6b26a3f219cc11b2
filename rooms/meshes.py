"""Bodies from a triangle mesh. Coplanar triangles merge, so that their seams vanish."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from rooms import polygons, regions
from rooms.body import Body, Face
from rooms.errors import GeometryError
from rooms.polygons import Plane
from rooms.solid import AIR, MATTER
from rooms.triangles import Indices, Mesh, Part, parts

MAX_MESH_FACETS = 2000
#: Triangles whose corners lie within this many metres of one plane are coplanar.
COPLANAR = 1e-4


def mesh_bodies(name: str, mesh: Mesh, materials: Sequence[str], *, solid: bool) -> list[Body]:
    """A solid for each closed part, unless told otherwise, and one sheet for all the rest.

    `materials` has one name for each of the mesh's groups.
    """
    found = parts(mesh, most=MAX_MESH_FACETS // 4) if solid else None
    if solid and found is None:
        raise _too_fine(mesh)
    bodies = []
    room_for = MAX_MESH_FACETS
    for part in found or [Part(mesh.vertices[mesh.triangles], mesh.group, closed=False)]:
        faces = []
        for face in _faces(part, materials, mesh):
            room_for -= len(face.pieces)
            if room_for < 0:
                raise _too_fine(mesh)
            faces.append(face)
        if faces:
            body = Body(name, "solid" if part.closed else "sheet", tuple(faces), tolerance=COPLANAR)
            bodies.append(replace(body, role="sheet") if part.closed and _tangled(body) else body)
    if not bodies:
        raise GeometryError("has no face with an area", "Check the mesh and its `units`.")
    return _numbered(bodies)


def _numbered(bodies: list[Body]) -> list[Body]:
    """Number the faces through all the bodies, after their groups: seat_1, seat_2, ..."""
    counts: dict[str, int] = {}

    def renamed(face: Face) -> Face:
        counts[face.name] = counts.get(face.name, 0) + 1
        return replace(face, name=f"{face.name}_{counts[face.name]}")

    return [replace(body, faces=tuple(map(renamed, body.faces))) for body in bodies]


def _faces(part: Part, materials: Sequence[str], mesh: Mesh) -> Iterator[Face]:
    """One face for each plane, side and material."""
    kinds, kind_of_group = np.unique(np.array(materials, dtype=object), return_inverse=True)
    kind = kind_of_group[part.group]
    vectors = part.area_vectors()
    for plane, members in _planes(part.corners, vectors, mesh):
        flat = part.corners[members] @ plane.axes().T
        behind = (vectors[members] @ plane.normal < 0) & part.closed
        for backward in (False, True):
            # Where a closed part touches itself, the two faces cancel.
            inner = _union(flat[behind != backward])
            for material in np.unique(kind[members][behind == backward]):
                own = (behind == backward) & (kind[members] == material)
                region = _union(flat[own]).difference(inner).simplify(COPLANAR)
                if pieces := _pieces(region, plane, mesh):
                    names = mesh.groups[part.group[members][own][0]]
                    normal = polygons.opposite(plane.normal) if backward else plane.normal
                    yield Face(names[-1] if names else "face", kinds[material], normal, pieces)


def _pieces(region: shapely.Geometry, plane: Plane, mesh: Mesh) -> tuple[polygons.Polygon, ...]:
    islands = [part for part in shapely.get_parts(region) if part.area > COPLANAR * part.length / 4]
    if shapely.get_num_coordinates(islands).sum() > 5 * MAX_MESH_FACETS:
        raise _too_fine(mesh)
    return tuple(regions.region_pieces(shapely.MultiPolygon(islands), plane)) if islands else ()


def _planes(
    corners: NDArray[np.float64], vectors: NDArray[np.float64], mesh: Mesh
) -> Iterator[tuple[Plane, Indices]]:
    """Each plane with its triangles. The largest triangle left seeds the next."""
    areas = np.linalg.norm(vectors, axis=1)
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    left = np.flatnonzero(areas > 1e-7 * longest)
    left = left[np.argsort(-areas[left], kind="stable")]
    normals = vectors[left] / areas[left, None]
    if len(np.unique(normals.round(2) + 0.0, axis=0)) > 2 * MAX_MESH_FACETS:
        raise _too_fine(mesh)
    for _ in range(MAX_MESH_FACETS):
        if not len(left):
            return
        near = np.flatnonzero(np.abs(normals @ normals[0]) > 0.9)
        candidates = corners[left[near]]
        own = near[:1]
        # A small seed fixes its plane badly, so refit as more triangles join.
        for _ in range(8):
            members = left[own]
            total = np.sign(normals[own] @ normals[0]) @ vectors[members]
            normal = polygons.unit(tuple((total / np.linalg.norm(total)).round(12).tolist()))
            heights = candidates @ normal
            offset = float(np.median(corners[members] @ normal))
            within = np.abs(heights - offset).max(axis=1) <= COPLANAR
            within[0] = True
            if within.sum() <= len(own):
                break
            own = near[within]
        yield Plane(normal, offset), left[own]
        left, normals = np.delete(left, own), np.delete(normals, own, axis=0)
    if len(left):
        raise _too_fine(mesh)


def _union(triangles: NDArray[np.float64]) -> shapely.Geometry:
    """The region that triangles[m, 3, 2] cover, with hairline cracks closed."""
    if not len(triangles):
        return shapely.Polygon()
    shapes = shapely.polygons(triangles)
    try:  # much the faster, but only for triangles that share whole edges
        region = shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:
        region = None
    if region is None or not region.is_valid:
        region = shapely.union_all(shapely.make_valid(shapes))
    if shapely.get_num_geometries(region) > 1 or shapely.get_num_interior_rings(region):
        for distance in (COPLANAR, -COPLANAR):
            region = region.buffer(distance, join_style="mitre", mitre_limit=1000)
    return region


def _tangled(body: Body) -> bool:
    """Whether a closed part passes through itself, so that it has no clear inside."""
    middles = np.array([polygons.middle(piece) for piece, _ in body.pieces()])
    steps = 0.5 * COPLANAR * np.array([normal for _, normal in body.pieces()])
    outside = body.solid.reaches(middles + steps, AIR, COPLANAR)
    return not (outside & body.solid.reaches(middles - steps, MATTER, COPLANAR)).all()


def _too_fine(mesh: Mesh) -> GeometryError:
    return GeometryError(
        f"is too fine to trace: its {len(mesh.triangles)} triangles make more than "
        f"{MAX_MESH_FACETS} flat facets",
        "Simplify it, or draw it as a few boxes: a facet under a few wavelengths is no mirror.",
    )
