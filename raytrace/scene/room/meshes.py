"""A mesh file that a scene names, as an object or as the whole room."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import shapely

from raytrace.files.cells import fold_name
from raytrace.files.errors import did_you_mean
from raytrace.files.meshes import read_mesh
from raytrace.files.text import shortened
from raytrace.files.units import unit_scale
from raytrace.scene.room.mesh_notes import part_notes, size_warnings
from raytrace.scene.room.objects import MeshOptions
from raytrace.scene.room.shell import named_materials, outer_walls, pick, shape
from raytrace.scene.room.spec import RoomSpec
from raytrace.scene.spec_base import SceneError, at
from rooms import polygons
from rooms.body import Body
from rooms.building import Building, Storey, box_side, stacked
from rooms.cavity import Cavity, linings
from rooms.enclosure import Enclosure, enclosure, thinned
from rooms.errors import GeometryError
from rooms.meshes import mesh_bodies
from rooms.shapes import THINNEST, Footprint, rectangle_outline


def mesh_object(
    name: str, spec: MeshOptions, default: str, material: Callable[[str], str], folder: Path
) -> tuple[list[Body], list[str]]:
    """The bodies of an entry under `objects`, and the notes on them."""
    subject = f"The mesh '{name}'"
    if spec.solid is False and not spec.slabs:
        bodies = parts = _load(name, spec, default, material, folder, solid=False)
        with suppress(GeometryError):  # only to see whether there are slabs to speak of
            parts = _load(name, spec, default, material, folder)
    else:
        parts = _load(name, spec, default, material, folder)
        bodies = _as_asked(parts, spec)
    notes = size_warnings(subject, bodies, spec, room=False)
    return bodies, notes + part_notes(subject, parts, spec)


def mesh_room(
    room: RoomSpec, material: Callable[[str], str], folder: Path
) -> tuple[Building, list[Body], list[str]]:
    """The building that a mesh of the whole room makes, the bodies in it, and the notes on them."""
    named, subject = named_materials(room, material), "The room's mesh"
    with shape("the mesh", "mesh"):
        parts = _load("room", room, named.get("walls"), material, folder)
        notes = size_warnings(subject, parts, room, room=True)
        low, high = polygons.bounds(body.bounds for body in parts)
        found = enclosure(parts)
        if found.skin is not None:
            parts, bodies = found.inside, _as_asked(found.inside, room)
            building = _within_skin(found.skin, named)
        elif found.cavity is not None and room.solid is not False and _is_walled(found):
            parts, bodies = found.inside, _as_asked(found.inside, room, found.cavity)
            building, panels = _within_cavity(found.cavity, found.walls, named)
            bodies += panels
            notes.append(
                f"{subject} has thick outer walls; the room is the space between them"
                + ("." if found.cavity.roofed else ", under a ceiling where they end.")
            )
        elif min(polygons.minus(high, low)) < 10 * THINNEST:
            fix = "give the room a size, and list the mesh under objects"
            raise SceneError("the mesh is flat, and so no room", key=("mesh",), fix=fix)
        else:
            plan, bodies = Footprint(rectangle_outline(low[:2], high[:2])), _as_asked(parts, room)
            ends = pick(named, "floor"), pick(named, "ceiling")
            building = stacked(
                [Storey(plan, high[2] - low[2], outer_walls(plan, named), *ends)], low[2]
            )
    trimmed = [replace(body, trim=True) for body in bodies]
    return building, trimmed, notes + part_notes(subject, parts, room)


def _as_asked(parts: list[Body], spec: MeshOptions, cavity: Cavity | None = None) -> list[Body]:
    bodies = [body for body, _ in thinned(parts, cavity)] if spec.slabs else list(parts)
    return [replace(body, role="sheet") for body in bodies] if spec.solid is False else bodies


def _is_walled(found: Enclosure) -> bool:
    """Whether closed parts stand round the cavity, and it is most of what the mesh shows."""
    assert found.cavity is not None
    corners = [corner[:2] for body in found.walls for piece, _ in body.pieces() for corner in piece]
    solids = [body for body in found.walls if body.role == "solid"]
    lined = [linings(side, solids)[0] is not None for side in found.cavity.faces()[:-2]]
    whole = shapely.MultiPoint(corners).convex_hull.area
    return 2 * sum(lined) >= len(lined) and found.cavity.outline.area >= 0.3 * whole


def _within_skin(skin: Body, named: dict[str, str]) -> Building:
    low, high = skin.bounds
    sides = [box_side(face.pieces[0][0], face.normal, skin.bounds) or "" for face in skin.faces]
    faces = [
        replace(face, material=named.get(side, face.material))
        for face, side in zip(skin.faces, sides, strict=True)
    ]
    return Building(replace(skin, faces=tuple(faces)), (), (low[2], high[2]))


def _within_cavity(
    cavity: Cavity, parts: list[Body], named: dict[str, str]
) -> tuple[Building, list[Body]]:
    """The shell, of the materials that line it, and a panel wherever another one shows."""
    shown, patches = zip(*(linings(face, parts) for face in cavity.faces()), strict=True)
    usual = named.get("walls") or max(filter(None, shown), key=shown.count)
    *sides, floor, ceiling = (material or usual for material in shown)
    plan, height = Footprint(cavity.corners), cavity.ceiling - cavity.floor
    ends = named.get("floor", floor), named.get("ceiling", ceiling)
    storey = Storey(plan, height, outer_walls(plan, named, tuple(sides)), *ends)
    panels = [Body("room", "panel", (patch,)) for own in patches for patch in own]
    return stacked([storey], cavity.floor), panels


def _load(
    name: str,
    spec: MeshOptions,
    default: str | None,
    material: Callable[[str], str],
    folder: Path,
    *,
    solid: bool = True,
) -> list[Body]:
    """`default`, if any, is the material of the groups that `spec.materials` does not name."""
    with at("units"):
        scale = unit_scale(spec.units or "m", "m")
    with at("mesh"):
        mesh = read_mesh(folder / str(spec.mesh).replace("\\", "/"), scale=scale, up=spec.up)
    known = {fold_name(label): label for labels in mesh.groups for label in labels}
    chosen = {}
    for label, typed in (spec.materials or {}).items():
        with at("materials", label):
            if fold_name(label) not in known:
                fix = did_you_mean(label, known.values()) if known else "its faces have no names"
                raise SceneError(f"the mesh has no group {shortened(label)}", fix=fix)
            chosen[fold_name(label)] = material(typed)
    materials = []
    for labels in mesh.groups:
        named = next((chosen[key] for key in map(fold_name, labels) if key in chosen), default)
        materials.append(named or _by_own_name(labels, material))
    return mesh_bodies(name, mesh, materials, solid=solid)


def _by_own_name(labels: tuple[str, ...], material: Callable[[str], str]) -> str:
    """A group called `concrete`, or `mat-itu_concrete` as in Sionna's scenes, needs no entry."""
    for label in labels:
        try:
            return material(label.lower().removeprefix("mat-").removeprefix("itu_"))
        except ValueError:
            continue
    if not labels:
        fix = "give an object a material, or a room its walls"
        raise SceneError("the mesh has no material", fix=fix)
    raise SceneError(
        f"the mesh's group {shortened(labels[0])} has no material",
        fix="name one for it under materials, or give one material for all the rest",
    )
