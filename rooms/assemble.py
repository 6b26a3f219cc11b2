"""Fit bodies into a building: the facets that are left when all that touches has been cut."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rooms import polygons
from rooms.body import Body, Face, Occluders
from rooms.building import BOX_FACES, Building
from rooms.coplanar import Patch, resolved
from rooms.errors import GeometryError
from rooms.polygons import Plane, Polygon
from rooms.room import Facet, Lining, Room, Surface
from rooms.solid import AIR

MAX_FACETS = 12_000
#: Pairs of bodies whose bounding boxes touch or overlap. Each pair costs some cuts.
MAX_CONTACTS = 20_000
#: Metres by which a body may reach into the outer walls, and a panel may miss its wall.
SLACK = 0.01


def assemble(building: Building, objects: Sequence[Body] = ()) -> Room:
    """The room with the objects in it. A GeometryError has the index of the object at fault."""
    shell = building.shell
    bodies = (*objects, *building.floors, shell)
    _require_few_contacts(objects)
    for index, body in enumerate(objects):
        _require_inside(body, shell, index)
    placed: dict[int, float] = defaultdict(float)
    patches = [patch for plane in _by_plane(bodies) for patch in resolved(plane, placed)]
    for index, body in enumerate(objects):
        _require_host(body, placed[index], index)

    # The shell's faces keep their numbers, even where panels cover all of one.
    found: dict[Patch, list[Polygon]] = {
        Patch((), face.name, face.material, face.normal, "shell", -1): [] for face in shell.faces
    }
    for patch in sorted(patches, key=lambda patch: patch.body):
        if polygon := polygons.clipped(patch.polygon, shell.bounds):
            found.setdefault(replace(patch, polygon=()), []).append(polygon)

    occluders = Occluders(bodies)
    surfaces: list[Surface] = []
    facets: list[Facet] = []
    linings: dict[str, Lining] = {}
    for patch, pieces in found.items():
        pieces = polygons.merged(pieces, patch.normal)
        if patch.role != "shell":
            pieces = [piece for piece in pieces if _shows(piece, patch, bodies, occluders)]
        if not pieces and len(surfaces) >= len(shell.faces):
            continue
        material = patch.material
        if patch.backing is not None:
            lining = Lining(patch.material, patch.flipped, patch.backing)
            material = lining.name
            linings[material] = lining
        facets += [
            Facet(np.array(piece), len(surfaces), patch.role, patch.body)  # type: ignore[arg-type]
            for piece in pieces
        ]
        surfaces.append(Surface(patch.name, material, patch.normal))

    low, high = shell.bounds
    is_box = (
        tuple(face.name for face in shell.faces) == BOX_FACES
        and low == (0, 0, 0)
        and all(facet.role == "shell" for facet in facets)
    )
    size = polygons.minus(high, low)
    return Room(tuple(surfaces), tuple(facets), size, is_box, low, bodies, building.levels, linings)


def _by_plane(bodies: Sequence[Body]) -> list[list[Patch]]:
    """Every piece of every body, sorted into planes and laid exactly in them."""
    faces = [
        (-1 if body.role == "shell" else index, body, face)
        for index, body in enumerate(bodies)
        for face in body.faces
    ]
    planes: list[Plane] = []
    table = np.empty((len(faces), 4), order="F")
    plane_of = {}
    # The shell's faces and the large ones fix the planes; panels only look for one.
    rank = [
        (body.role in ("panel", "opening"), index >= 0, -sum(map(polygons.area, face.pieces)))
        for index, body, face in faces
    ]
    for number in sorted(range(len(faces)), key=rank.__getitem__):
        _, body, face = faces[number]
        is_mark = rank[number][0]
        host = _host(face, planes, table[: len(planes)], SLACK if is_mark else body.tolerance)
        if host is not None:
            plane_of[number] = host
        elif not is_mark:
            plane = Plane.through(face.pieces[0][0], face.normal)
            plane_of[number] = len(planes)
            table[len(planes)] = (*plane.normal, plane.offset)
            planes.append(plane)

    groups: list[list[Patch]] = [[] for _ in planes]
    for number in sorted(plane_of):
        (index, body, face), plane = faces[number], planes[plane_of[number]]
        along = polygons.dot(face.normal, plane.normal) > 0
        normal = plane.normal if along else polygons.opposite(plane.normal)
        name = body.surface_name(face)
        groups[plane_of[number]] += [
            Patch(plane.flattened(piece), name, face.material, normal, body.role, index)
            for piece in face.pieces
        ]
    return groups


def _host(face: Face, planes: list[Plane], table: np.ndarray, tolerance: float) -> int | None:
    """The plane that a face lies nearest, if within the tolerance. `table` has a row for each."""
    near = np.abs(table @ (*face.pieces[0][0], -1.0)) <= 2 * tolerance
    gaps = [
        (max(max(map(abs, planes[index].heights(piece))) for piece in face.pieces), index)
        for index in near.nonzero()[0].tolist()
        if abs(polygons.dot(planes[index].normal, face.normal)) > 0.99
    ]
    return min(gaps)[1] if gaps and min(gaps)[0] <= tolerance else None


def _shows(piece: Polygon, patch: Patch, bodies: Sequence[Body], occluders: Occluders) -> bool:
    """Whether any of a piece meets the air. One that partly does stays whole: fewer facets."""
    sides = [patch.normal] + [polygons.opposite(patch.normal)] * (patch.role == "sheet")
    return any(any(occluders.exposed(piece, side, bodies[patch.body])) for side in sides)


def _require_few_contacts(objects: Sequence[Body]) -> None:
    boxes = polygons.packed([body.bounds for body in objects])
    contacts = sum(len(polygons.meeting(boxes[:index], box)) for index, box in enumerate(boxes))
    if contacts > MAX_CONTACTS:
        raise GeometryError(
            f"has {contacts} pairs of objects that touch or overlap; the limit is {MAX_CONTACTS}",
            "Check the step of each repeat, or draw a dense group as one box.",
        )


def _require_inside(body: Body, shell: Body, index: int) -> None:
    if shell.solid.clears(*body.bounds):
        return
    low, high = shell.bounds
    beyond: list[polygons.Point] = []
    for piece, normal in body.pieces():
        for part in shell.solid.parted(piece, normal)[1]:
            beyond += [*part, polygons.middle(part)]
    if not beyond:
        return
    outside = ~shell.solid.reaches(np.array(beyond), AIR, SLACK)
    spans = ", ".join(f"{axis} {a:g} to {b:g}" for axis, a, b in zip("xyz", low, high, strict=True))
    inward = ((piece, polygons.opposite(normal)) for piece, normal in body.pieces())
    enters = any(shell.solid.parted(piece, normal)[0] for piece, normal in inward)
    if not enters and (outside.any() or body.role == "solid"):
        raise GeometryError(
            f"lies outside the room, at {_place(polygons.middle(body.bounds))}",
            f"Move it inside: the room spans {spans} m.",
            index,
        )
    if outside.any() and not body.trim:
        raise GeometryError(
            f"reaches outside the room, to {_place(beyond[int(outside.argmax())])}",
            f"The room spans {spans} m. Move it, or add `trim: true` to cut it off at the walls.",
            index,
        )


def _require_host(body: Body, placed: float, index: int) -> None:
    """A panel or an opening that lies on nothing would silently do nothing."""
    if body.role not in ("panel", "opening"):
        return
    share = placed / sum(polygons.area(piece) for piece, _ in body.pieces())
    if body.role == "opening" and share == 0:
        raise GeometryError(
            "lies in no inner wall, plate or floor between storeys",
            "Put it in the plane of one. The outer walls only reflect, and cannot be opened.",
            index,
        )
    if body.role == "panel" and share < (1e-9 if body.trim else 0.95):
        raise GeometryError(
            f"lies only {share:.0%} on a surface" if share else "lies on no surface",
            f"Put it within {SLACK * 100:g} cm of a wall or face, or make it a free `plate`.",
            index,
        )


def _place(point: Sequence[float]) -> str:
    return "(" + ", ".join(f"{round(value, 3) + 0.0:g}" for value in point) + ")"
