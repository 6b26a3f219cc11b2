"""Which parts of a mesh enclose the room, and which stand in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rooms import polygons
from rooms.body import Body, Face
from rooms.cavity import Cavity, find_cavity, shadow_of, tidy_outline
from rooms.slabs import CONTACT, Slab, as_slabs, continuing, faces_beside, met, slabs_in, volume_of


@dataclass(frozen=True)
class Enclosure:
    """A closed `skin` that is the shell as it is, a `cavity`, both if they agree, or neither.

    `walls` are all the parts that may line the cavity. `inside` are those that show in the room.
    """

    skin: Body | None
    cavity: Cavity | None
    walls: list[Body]
    inside: list[Body]


def enclosure(bodies: Sequence[Body]) -> Enclosure:
    """Where walls are drawn with an outer and an inner skin, the inner one is the shell."""
    bodies = _hollowed(list(bodies))
    whole = _bulk(*bodies)
    skins = [body for body in bodies if _bulk(body) > 0.5 * whole and _holds_air(body)]
    if skins:
        skin = min(skins, key=volume_of)
        inside = [body for body in bodies if not any(body is other for other in skins)]
        faces = [replace(_turned(face), name=skin.surface_name(face)) for face in skin.faces]
        shell = replace(skin, role="shell", faces=tuple(faces))
        return Enclosure(shell, _prism(skin), [shell], inside)
    cavity = find_cavity(bodies)
    if cavity is None:
        return Enclosure(None, None, [], bodies)
    inside = []
    for body in bodies:
        if shown := tuple(filter(cavity.shows, body.faces)):
            inside.append(body if body.role == "solid" else replace(body, faces=shown))
    return Enclosure(None, cavity, bodies, inside)


def rooms_as_sheets(bodies: list[Body]) -> list[Body]:
    """Where each room is drawn as a closed part, side by side, their faces are the walls."""
    whole = _bulk(*bodies)
    lowest = min(1.8, 0.8 * np.ptp(polygons.bounds(body.bounds for body in bodies), axis=0)[2])
    high = [body for body in bodies if body.bounds[1][2] - body.bounds[0][2] >= lowest]
    rooms = [body for body in high if _bulk(body) > 0.02 * whole and _holds_air(body)]
    largest = max((_bulk(body) for body in rooms), default=math.inf)
    if largest > 0.9 * whole or sum(map(volume_of, rooms)) < 0.55 * whole:
        return bodies
    if any(body.role == "solid" and _bulk(body) > largest for body in bodies):
        return bodies
    faces = tuple(face for body in rooms for face in body.faces)
    others = [body for body in bodies if not any(body is room for room in rooms)]
    return [replace(rooms[0], role="sheet", faces=faces), *others] if len(rooms) > 1 else bodies


def thinned(
    bodies: Sequence[Body], cavity: Cavity | None = None, *, skins: bool = False
) -> list[tuple[Body, float | None]]:
    """Each body; but for one that is made of slabs, a sheet for each, with its thickness (m).

    Of a part that also makes the cavity's walls, only the slabs within count. With `skins`, two
    open sheets that lie close together are one slab too, and what else a closed hollow part shows
    is a sheet of infinite thickness.
    """
    rest: list[tuple[Body, float | None]] = []
    found: list[tuple[Slab, Body]] = []
    for body in bodies:
        slabs = as_slabs(body)
        if cavity and body.role == "solid" and surrounds(body, cavity):
            slabs = [slab for slab in slabs_in(body) if cavity.shows(slab.sheet(body).faces[0])]
            others = [face for face in faces_beside(body, slabs) if cavity.shows(face)]
            if skins and cavity.floored and cavity.roofed:
                rest += [(replace(body, role="sheet", faces=tuple(others)), math.inf)] * bool(
                    others
                )
                found += [(slab, body) for slab in slabs]
                continue
            slabs = slabs if _area(others) <= sum(slab.region.area for slab in slabs) else []
        if cavity and any(_is_roof(slab, body, cavity) for slab in slabs):
            slabs = []
        if skins and body.role == "sheet" and (slabs := slabs_in(body)):
            if faces := faces_beside(body, slabs):
                rest.append((replace(body, faces=faces), None))
        elif not slabs:
            rest.append((body, None))
        found += [(slab, body) for slab in slabs]
    wide = [slab for slab, _ in found]
    narrow = [continuing(body, wide) for body, _ in rest]
    found += [(slab, body) for own, (body, _) in zip(narrow, rest, strict=True) for slab in own]
    rest = [entry for own, entry in zip(narrow, rest, strict=True) if not own]
    joined = met([slab for slab, _ in found])
    sheets = [(s.sheet(body), s.thickness) for s, (_, body) in zip(joined, found, strict=True)]
    return [entry for entry in sheets if cavity is None or cavity.shows(entry[0].faces[0])] + rest


def _bulk(*bodies: Body) -> float:
    """The volume of the convex upright prism round bodies, which is the same however they turn."""
    corners = np.array([c for body in bodies for piece, _ in body.pieces() for c in piece])
    return float(shapely.multipoints(corners[:, :2]).convex_hull.area * np.ptp(corners[:, 2]))


def _area(faces: Sequence[Face]) -> float:
    return sum(polygons.area(piece) for face in faces for piece in face.pieces)


def _turned(face: Face) -> Face:
    return replace(face, normal=polygons.opposite(face.normal))


def _holds_air(body: Body) -> bool:
    """Walls drawn as one part are closed too, but enclose only themselves."""
    if body.role != "solid" or volume_of(body) <= 0.2 * _bulk(body):
        return False
    thickness = 2 * volume_of(body) / _area(body.faces)
    if thickness < min(1.0, 0.2 * float(np.ptp(body.bounds, axis=0).min())):
        return False
    cavity = find_cavity([body])
    return cavity is None or not cavity.floored


def _hollowed(bodies: list[Body]) -> list[Body]:
    """A block with several closed rooms cut out of it, as the one solid that it is."""
    solids = sorted((b for b in bodies if b.role == "solid"), key=volume_of, reverse=True)
    if len(solids) < 3:
        return bodies
    block, height = solids[0], np.ptp(solids[0].bounds, axis=0)[2]
    voids: list[Body] = []
    for body in solids[1:]:
        middle = np.array([polygons.middle(body.bounds)])
        roomy = np.ptp(body.bounds, axis=0).min() > min(0.7, 0.25 * height)
        within = (np.subtract(body.bounds, block.bounds) * [[1], [-1]] > CONTACT).all()
        if roomy and within and not any(void.holds(middle, 0.0)[0] for void in voids):
            voids.append(body)
    if len(voids) < 2 or sum(map(volume_of, voids)) < 0.55 * volume_of(block):
        return bodies
    faces = block.faces + tuple(_turned(face) for void in voids for face in void.faces)
    others = [body for body in bodies if not any(body is gone for gone in (block, *voids))]
    return [replace(block, faces=faces), *others]


def _prism(skin: Body) -> Cavity | None:
    """The same shape as a cavity, if it has upright walls, a level floor and a level ceiling."""
    (*_, floor), (*_, ceiling) = skin.bounds
    outline = shadow_of([piece for piece, normal in skin.pieces() if normal[2] > 0.9999])
    is_prism = abs(outline.area * (ceiling - floor) / volume_of(skin) - 1) < 1e-4
    if not is_prism or outline.geom_type != "Polygon" or outline.interiors:
        return None
    return Cavity(tidy_outline(outline), round(floor, 6), round(ceiling, 6))


def surrounds(body: Body, cavity: Cavity) -> bool:
    (x0, y0, _), (x1, y1, _) = body.bounds
    left, front, right, back = cavity.outline.bounds
    return min(left - x0, front - y0, x1 - right, y1 - back) > -CONTACT


def _is_roof(slab: Slab, body: Body, cavity: Cavity) -> bool:
    """A sloping roof stays solid: the room ends at its inner face."""
    return 0.02 < abs(slab.plane.normal[2]) < 0.9999 and body.bounds[1][2] > cavity.ceiling - 0.5
