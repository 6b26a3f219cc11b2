"""Bodies of a mesh as a scene's objects: boxes, walls and plates, or else a mesh beside it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from raytrace.files.errors import InputError
from raytrace.importers.draft import Backdrop, Draft, metres
from rooms import polygons
from rooms.body import Body, Face
from rooms.errors import GeometryError
from rooms.meshes import mesh_bodies
from rooms.polygons import Plane
from rooms.slabs import region_of, volume_of
from rooms.triangles import Mesh

#: More flat faces than this are no longer of use as lines of YAML.
MAX_LISTED = 400


def bodies_of(mesh: Mesh, materials: Sequence[str], draft: Draft, *, solid: bool) -> list[Body]:
    try:
        return mesh_bodies("", mesh, materials, solid=solid)
    except GeometryError as error:
        fix = "Keep only the building in it: its furniture may go with --layer NAME=none."
        fix = fix if "too fine" in error.cause else error.fix
        raise InputError(f"the mesh {error.cause}", file=draft.file, fix=fix) from None


def add_backdrop(mesh: Mesh, draft: Draft, *, used: bool = True) -> None:
    """The upright triangles, seen from above."""
    corners = mesh.vertices[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    flat = corners[np.abs(normals[:, 2]) < 0.5 * np.linalg.norm(normals, axis=1), :, :2]
    edges = np.concatenate([flat[:, :2], flat[:, 1:]]).reshape(-1, 4)
    draft.backdrops.append(Backdrop(np.unique(edges.round(3), axis=0).reshape(-1, 2, 2), used))


def add_objects(bodies: Sequence[Body], draft: Draft, *, trim: bool) -> None:
    """List each body. Their faces' materials are keys of the scene."""
    extra = {"trim": True} if trim else {}
    listed = sum(len(body.faces) for body in bodies if body.role != "solid") <= MAX_LISTED
    unlisted: dict[str, list[Body]] = {"solid": [], "sheet": []}
    names = {entry["name"] for entry in draft.objects if isinstance(entry, dict)}
    for body in bodies:
        if body.role == "solid" and _is_box(body):
            shapes = [(body.faces[0], {"box": metres(body.bounds)})]
        elif body.role == "panel" or (body.role == "sheet" and listed):
            shapes = [(face, shape) for face in body.faces for shape in _flat(face, body.role)]
        else:
            unlisted[body.role].append(body)
            continue
        for face, shape in shapes:
            name = draft.next_name(next(iter(shape)).replace("box", "solid"))
            own = re.sub(r"[\W_]+", "_", face.name.rpartition("_")[0])[:40].strip("_")
            if own not in ("", "face"):
                name = next(n for k in range(1, len(names) + 2) if (n := f"{own}_{k}") not in names)
            names.add(name := f"{name}_" if name in names else name)
            draft.objects.append({"name": name} | shape | {"material": face.material} | extra)
    for role, group in unlisted.items():
        if group:
            draft.found[f"{role}s"] += (
                len(group) if role == "solid" else sum(len(b.faces) for b in group)
            )
            entry = {"name": f"{role}s", "mesh": add_mesh(group, f"{role}s", draft), "units": "m"}
            draft.objects.append(entry | {"solid": role == "solid", "slabs": False} | extra)


def add_mesh(bodies: Sequence[Body], label: str, draft: Draft) -> str:
    """Put bodies into an OBJ file, whose materials are the scene's. Gives its name."""
    lines = [f"# Written by raytrace import, for {_ascii(draft.stem)}. Metres, with z up."]
    count = 0
    for number, body in enumerate(bodies, start=1):
        lines.append(f"o part_{number}")
        places: dict[tuple[float, ...], int] = {}
        for face, triangles in _triangulated(body):
            lines.append(f"usemtl {face.material}")
            for triangle in triangles:
                for corner in (corner for corner in triangle if corner not in places):
                    places[corner] = count = count + 1
                    lines.append("v {} {} {}".format(*corner))
                lines.append("f {} {} {}".format(*map(places.get, triangle)))
    name = f"{draft.stem}-{label}.obj"
    draft.files[name] = "\n".join([*lines, ""])
    return name


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", "?", text)


def _triangulated(body: Body) -> list[tuple[Face, list[list[tuple[float, ...]]]]]:
    """Fans about each piece's middle, through each corner on its edges: so no crack opens."""
    corners = np.unique([c for piece, _ in body.pieces() for c in piece], axis=0)
    kept = np.empty((0, 3))
    for corner in corners:
        if not len(kept) or np.abs(kept - corner).max(axis=1).min() > 3 * body.tolerance:
            kept = np.vstack([kept, corner])
    result = []
    for face in body.faces:
        triangles = []
        for piece in face.pieces:
            rim = [
                p for a, b in polygons.edges(piece) for p in _along(a, b, kept, 3 * body.tolerance)
            ]
            forward = polygons.dot(polygons.area_vector(piece), face.normal) > 0
            middle = tuple(metres(polygons.middle(piece)))
            sides = zip(rim, [*rim[1:], *rim[:1]], strict=True)
            triangles += [[middle, a, b] if forward else [middle, b, a] for a, b in sides if a != b]
        result.append((face, triangles))
    return result


def _along(a: Any, b: Any, corners: np.ndarray, within: float) -> list[tuple[float, ...]]:
    """The corners that lie on an edge, in order and without its end."""
    step = np.subtract(b, a)
    length = np.linalg.norm(step)
    shares = (corners - a) @ step / length
    off = np.linalg.norm(corners - a - np.outer(shares / length, step), axis=1)
    on = np.flatnonzero(
        (off <= 2 * within) & (shares > -2 * within) & (shares < length - 2 * within)
    )
    return [tuple(metres(corners[n])) for n in on[np.argsort(shares[on])]]


def _is_box(body: Body) -> bool:
    full = float(np.prod(np.ptp(body.bounds, axis=0)))
    return len({face.material for face in body.faces}) == 1 and volume_of(body) > (1 - 1e-5) * full


def _flat(face: Face, role: str) -> list[dict[str, Any]]:
    """A face as few polygons without holes."""
    plane = Plane.through(face.pieces[0][0], face.normal)
    parts = shapely.get_parts(region_of(face, plane))
    outlines = [np.array(piece) for piece in face.pieces]
    if len(outlines) > 1 and not any(part.interiors for part in parts):
        rings = (shapely.orient_polygons(part).exterior for part in parts)
        origin = plane.offset * np.array(plane.normal)
        outlines = [shapely.get_coordinates(ring)[:-1] @ plane.axes() + origin for ring in rings]
    shapes = []
    for corners in outlines:
        low, high = corners[:, 2].min(), corners[:, 2].max()
        ends = np.unique(corners[:, :2].round(6), axis=0)
        upright = len(corners) == 4 and len(ends) == 2 == len(np.unique(corners[:, 2].round(6)))
        if role == "sheet" and upright:
            shapes.append(
                {"wall": metres(ends), "bottom": metres(low), "height": metres(high - low)}
            )
        else:
            shapes.append({"plate" if role == "sheet" else "panel": metres(corners)})
    return shapes
