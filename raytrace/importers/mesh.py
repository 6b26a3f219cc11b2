"""An OBJ, STL, PLY or glTF model of a room."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from raytrace.files.errors import InputError
from raytrace.files.meshes import in_metres, read_as_stored
from raytrace.importers.bodies import add_backdrop, add_mesh, add_objects, bodies_of
from raytrace.importers.draft import Draft, ImportOptions, metres
from raytrace.importers.dxf.layers import block_role
from raytrace.importers.palette import DOOR, WINDOW, slab
from raytrace.importers.units import UNITS, misfit
from rooms import polygons
from rooms.body import Body
from rooms.cavity import Cavity, linings
from rooms.enclosure import Enclosure, enclosure, rooms_as_sheets, surrounds, thinned
from rooms.meshes import MAX_MESH_FACETS
from rooms.slabs import as_slabs, faces_beside
from rooms.triangles import Mesh, closed_runs_apart, islands

#: Parts smaller than this, or curved into more directions than the next, are no mirrors.
SMALLEST_PART = 0.1  # m
MOST_DIRECTIONS = 100

_UNNAMED = "(unnamed)"
# Of a sheet that is drawn with none.
_THICKNESS = dict([*DOOR.layers, *WINDOW.layers, ("metal", 0.002)])
_USUAL_THICKNESS = 0.1  # m


def import_mesh(data: bytes, options: ImportOptions, draft: Draft) -> None:
    mesh = _plain_parts(_upright_in_metres(options, draft), draft)
    add_backdrop(mesh, draft)
    used = set(mesh.group.tolist())
    materials = [_material(n, draft) if k in used else "" for k, n in enumerate(mesh.groups)]
    mesh = closed_runs_apart(mesh, most=MAX_MESH_FACETS // 8)
    parts = rooms_as_sheets(bodies_of(mesh, materials, draft, solid=True))
    found = enclosure(parts)
    if len(parts) == 1 and found.skin and as_slabs(parts[0]):
        raise _no_room(draft)
    if found.skin is None and found.cavity is None:
        found = _in_bounding_box(found, options, draft)
    cavity, inside = found.cavity, found.inside
    if options.height and cavity and not cavity.roofed:
        cavity = replace(cavity, ceiling=cavity.floor + options.height)
    elif options.height:
        draft.warnings.append("The mesh has a roof of its own, so --height was not used.")
    elif cavity and not cavity.roofed:
        draft.guesses.append(
            f"The mesh has no roof: the ceiling is where it ends, "
            f"{cavity.ceiling - cavity.floor:g} m up (--height). For open sky, write ceiling: air."
        )
    if cavity:
        inside = [body for body in inside if any(map(cavity.shows, body.faces))]
        _write_shell(cavity, found.walls, draft)
        draft.leave_out("parts", "outside the room", _count_outside(parts, cavity))
    elif found.skin:
        shell = _painted(found.skin, lambda material: _shell_key(material, draft))
        draft.room = {"mesh": add_mesh([shell], "shell", draft), "units": "m", "up": "z"}
    for body in inside:
        if not (cavity and surrounds(body, cavity)):
            details = (slabs := as_slabs(body)) and faces_beside(body, slabs)
            draft.leave_out("legs and other details", "their part is mostly a slab", bool(details))
    objects = []
    for body, thickness in thinned(inside, cavity, skins=True):
        objects.append(_with_keys(body, thickness, draft))
        if body.role == "sheet" and thickness is None:
            draft.guesses.append("Surfaces with no thickness are given a usual one; see materials.")
    add_objects(objects, draft, trim=True)


def _upright_in_metres(options: ImportOptions, draft: Draft) -> Mesh:
    mesh, is_gltf = read_as_stored(draft.file)
    corners = mesh.vertices[mesh.triangles]
    size = np.ptp(corners.reshape(-1, 3), axis=0)
    if not np.isfinite(size).all():
        raise InputError("the mesh has a corner that is no number", file=draft.file)
    extents = {"y": size[1], "z": size[2]}
    # A room lacks its roof more often than a wall, and never its floor alone.
    roofless = {up: _lacks_top(corners, axis) for axis, up in ((1, "y"), (2, "z"))}

    def badness(choice: tuple[str, str]) -> float:
        unit, up = choice
        scale = options.scale or UNITS[unit]
        habit = {"m": 0, "mm": 0.5, "cm": 1, "in": 2, "ft": 6}[unit] + 6 * (is_gltf and unit != "m")
        habit += 0.15 * (up == "y") - 1.0 * roofless[up]
        height = extents[up] * scale
        high = min(misfit(height, 2.9, 0.35), 1.5 + misfit(height, 5, 0.7))
        return (
            habit + high + misfit(max(size[0], extents["y" if up == "z" else "z"]) * scale, 12, 1.3)
        )

    ups = [options.up] if options.up else ["y"] if is_gltf else ["z", "y"]
    unit, up = min(((unit, up) for unit in UNITS for up in ups), key=badness)
    scale = options.scale or UNITS[unit]
    high = f"the mesh is {extents[up] * scale:.3g} m high"
    if options.scale is None and (unit != "m" or not is_gltf):
        (draft.warnings if is_gltf else draft.guesses).append(f"Unit: {unit}, so {high} (--units).")
    elif not 0.3 < extents[up] * scale < 150:
        draft.warnings.append(f"As it is read, {high}. Check --units and --up.")
    if len(ups) > 1:
        draft.guesses.append(f"Upward axis: {up}, so {high} (--up).")
    vertices = mesh.vertices * scale
    vertices = vertices[:, [0, 2, 1]] * (1, -1, 1) if up == "y" else vertices
    used = vertices[mesh.triangles].reshape(-1, 3)
    vertices = vertices - draft.shift_for(used.min(axis=0), used.max(axis=0))
    return in_metres(replace(mesh, vertices=vertices), draft.file, 1.0, "z")


def _lacks_top(corners: np.ndarray, axis: int) -> bool:
    """Whether the mesh is closed at the low end of an axis, and open at the high end."""
    areas = np.abs(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, axis])
    heights = corners[:, :, axis].mean(axis=1)
    low, span = corners[:, :, axis].min(), np.ptp(corners[:, :, axis])
    return bool(
        areas[heights > low + 0.5 * span].sum() < 0.3 * areas[heights < low + 0.5 * span].sum()
    )


def _plain_parts(mesh: Mesh, draft: Draft) -> Mesh:
    """The mesh without what the user does not want, and without what is too small or too fine."""
    names = [name for group in mesh.groups for name in group]
    draft.palette.require_known(dict.fromkeys(names), "group or material", draft.file)
    keep = np.ones(len(mesh.triangles), dtype=bool)
    for number, group in enumerate(mesh.groups):
        if (choice := draft.palette.chosen(*group or [_UNNAMED])) and choice.material == "none":
            keep[mesh.group == number] = False
            draft.leave_out("groups", "as asked")
    label, corners = islands(mesh), mesh.vertices[mesh.triangles]
    whole = np.ptp(corners.reshape(-1, 3), axis=0).max()
    order = np.argsort(label, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(label[order])) + 1):
        own = corners[members]
        size = np.ptp(own.reshape(-1, 3), axis=0).max()
        if size < min(SMALLEST_PART, 0.03 * whole):
            draft.leave_out("parts", f"smaller than {SMALLEST_PART * 100:g} cm")
        elif size < 0.5 * whole and len(own) > MOST_DIRECTIONS < _directions(own):
            draft.leave_out("parts", "curved too finely to act as mirrors")
        else:
            continue
        keep[members] = False
    if not keep.any():
        raise InputError("nothing is left of the mesh", file=draft.file, fix="check --layer")
    add_backdrop(replace(mesh, triangles=mesh.triangles[~keep]), draft, used=False)
    return replace(mesh, triangles=mesh.triangles[keep], group=mesh.group[keep])


def _directions(corners: np.ndarray) -> int:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    return len(np.unique(normals.round(2) + 0.0, axis=0))


def _material(names: tuple[str, ...], draft: Draft) -> str:
    first, *others = names or (_UNNAMED,)
    wooden = any(block_role(name) in ("door", "furniture") for name in names)
    label = first if first not in draft.palette.matches else " / ".join(names)
    return draft.palette.match(label, "wood" if wooden else "concrete", first, *others)


def _no_room(draft: Draft) -> InputError:
    fix = "To put it into a room, list it under objects: {mesh: FILE, material: wood}."
    return InputError("the mesh has no walls that enclose a room", file=draft.file, fix=fix)


def _in_bounding_box(found: Enclosure, options: ImportOptions, draft: Draft) -> Enclosure:
    (x0, y0, floor), (x1, y1, top) = polygons.bounds(body.bounds for body in found.inside)
    if min(x1 - x0, y1 - y0, options.height or top - floor) < 0.3:
        raise _no_room(draft)
    draft.warnings.append("No walls enclose a room, so the shell is the box round the mesh.")
    outline = shapely.box(*metres([x0, y0, x1, y1]))
    return Enclosure(None, Cavity(outline, floor, top, False, False), found.inside, found.inside)


def _shell_key(material: str, draft: Draft) -> str:
    """The shell lets nothing through, so only for what is thin does the thickness matter."""
    thickness = _USUAL_THICKNESS if material == "drywall" else math.inf
    return draft.palette.key(
        slab(material, _THICKNESS["glass"] if material == "glass" else thickness)
    )


def _painted(body: Body, key: Callable[[str], str]) -> Body:
    return replace(body, faces=tuple(replace(f, material=key(f.material)) for f in body.faces))


def _with_keys(body: Body, thickness: float | None, draft: Draft) -> Body:
    def key(material: str) -> str:
        if body.role == "solid" or thickness == math.inf:
            return _shell_key(material, draft)
        return draft.palette.key(
            slab(material, thickness or _THICKNESS.get(material, _USUAL_THICKNESS))
        )

    return _painted(body, key)


def _write_shell(cavity: Cavity, parts: list[Body], draft: Draft) -> None:
    shown, patches = zip(*(linings(face, parts) for face in cavity.faces()), strict=True)
    usual = max(filter(None, shown), key=shown.count, default="concrete")
    *sides, floor, ceiling = (_shell_key(material or usual, draft) for material in shown)
    corners, height = metres(cavity.corners), metres(cavity.ceiling - cavity.floor)
    far = max(corners)
    if sorted(corners) == [[0, 0], [0, far[1]], [far[0], 0], far] and len(set(sides)) == 1:
        draft.room = {"size": [*far, height]}
    else:
        draft.room = {"outline": corners, "height": height}
    draft.room |= {"bottom": metres(cavity.floor)} if metres(cavity.floor) else {}
    draft.room |= {"walls": sides[0]} if len(set(sides)) == 1 else {"sides": sides}
    draft.room |= {"floor": floor, "ceiling": ceiling}
    draft.found["outer walls"] = len(sides)
    panels = [Body("", "panel", tuple(own)) for own in patches if own]
    add_objects([_painted(p, lambda m: _shell_key(m, draft)) for p in panels], draft, trim=True)


def _count_outside(parts: list[Body], cavity: Cavity) -> int:
    """The parts that neither show in the room nor line it."""
    grown = Cavity(cavity.outline.buffer(0.6), cavity.floor - 0.6, cavity.ceiling + 0.6)
    outside = 0
    for body in parts:
        if body.role != "solid":
            outside += sum(not grown.shows(face) for face in body.faces)
        elif not any(map(cavity.shows, body.faces)):
            x, y, z = polygons.middle(body.bounds)
            outside += not (
                grown.floor < z < grown.ceiling and shapely.contains_xy(grown.outline, x, y)
            )
    return outside
