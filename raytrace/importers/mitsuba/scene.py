"""A Mitsuba scene. As in Sionna RT, each face is a slab of its own, and all round is open air."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from raytrace.files.meshes import MAX_TRIANGLES, in_metres, read_as_stored
from raytrace.files.text import shortened
from raytrace.importers.bodies import add_backdrop, add_objects, bodies_of
from raytrace.importers.draft import Draft, ImportOptions, metres
from raytrace.importers.mitsuba.materials import material_key
from raytrace.importers.mitsuba.xml import Document, property_of
from rooms import polygons
from rooms.body import Body, Face
from rooms.building import BOX_FACES
from rooms.cavity import find_cavity
from rooms.meshes import COPLANAR
from rooms.polygons import Plane
from rooms.slabs import region_of
from rooms.triangles import Mesh

MAX_SHAPES = 5000
#: The least air round a scene that is not closed.
MARGIN = 10.0  # m

_OUTWARD = np.array([[-1], [1]])
_SQUARE = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], dtype=float)
_SQUARE = _SQUARE[[(0, 1, 2), (0, 2, 3)],]
_CUBE = np.concatenate(
    [np.roll(np.add(_SQUARE, (0, 0, z)), n, axis=2) for n in range(3) for z in (-1, 1)]
)


def import_mitsuba(data: bytes, options: ImportOptions, draft: Draft) -> None:
    mesh, materials = _mesh(Document(draft.file), draft)
    corners = mesh.vertices * (options.scale or 1.0)
    turned = corners[:, [0, 2, 1]] * (1, -1, 1) if options.up == "y" else corners
    mesh = replace(mesh, vertices=turned - draft.shift_for(turned.min(axis=0), turned.max(axis=0)))
    mesh = in_metres(mesh, draft.file, 1.0, "z")
    add_backdrop(mesh, draft)
    (sheets,) = bodies_of(mesh, materials, draft, solid=False)
    faces = _write_shell(sheets, draft)
    add_objects([replace(sheets, faces=faces)], draft, trim=True)
    draft.frequency = 3.5e9
    draft.trace = {"max_reflections": 3, "air": False}
    draft.guesses.append(
        "As in Sionna RT, each face is a slab of its material's thickness, so a wall with two "
        "skins counts twice; the air absorbs nothing."
    )
    if options.frequency is None:
        draft.guesses.append("Frequency: 3.5 GHz, as Sionna RT starts with (--frequency).")


def _shapes(elements: list[Element]) -> Iterator[Element]:
    for element in elements:
        merges = (shape for shape in element.iter("shape") if shape.get("type") != "merge")
        if element.tag == "shape":
            yield from merges if element.get("type") == "merge" else [element]


def _mesh(document: Document, draft: Draft) -> tuple[Mesh, list[str]]:
    """All the shapes, each a group; and the key of each one's material."""
    bsdfs = {b.get("id"): b for top in document.elements for b in top.iter("bsdf") if b.get("id")}
    shapes = list(_shapes(document.elements))
    if len(shapes) > MAX_SHAPES:
        raise _too_large(document, f"{MAX_SHAPES} shapes")
    ids = [str(name) for name in (*bsdfs, *(shape.get("id") for shape in shapes)) if name]
    bare = [name.removeprefix("mat-").removeprefix("mesh-") for name in ids]
    draft.palette.require_known(dict.fromkeys(ids + bare), "material or shape", draft.file)
    for element in document.elements:
        if element.tag not in ("shape", "bsdf"):
            draft.leave_out(f"{element.tag[:40]} elements", "only for rendering")
    keys: dict[object, str] = {}
    files: dict[Path, np.ndarray] = {}
    triangles, names, materials = [], [], []
    for shape in shapes:
        name = (shape.get("id") or shape.get("name") or "").removeprefix("mesh-")
        bsdf = _bsdf_of(shape, bsdfs, document)
        label = "" if bsdf is None else bsdf.get("id", "")
        choice = draft.palette.chosen(label, label.removeprefix("mat-"), name, f"mesh-{name}")
        if choice and choice.material == "none":
            draft.leave_out("shapes", "as asked")
        elif (own := _triangles(shape, document, files)) is None:
            draft.leave_out(
                f"shapes of type {shape.get('type', '')[:40]}", "not made of flat faces"
            )
        else:
            if (bsdf, choice) not in keys:
                given = name if not choice or draft.palette.chosen(name) else f"mesh-{name}"
                keys[bsdf, choice] = material_key(bsdf, given or "(unnamed)", document, draft)
            matrix = document.transform(shape)
            triangles.append(own @ matrix[:3, :3].T + matrix[:3, 3])
            names.append((name,) if name else ())
            materials.append(keys[bsdf, choice])
            draft.found["triangles"] += len(own)
            if draft.found["triangles"] > MAX_TRIANGLES:
                raise _too_large(document, f"{MAX_TRIANGLES} triangles")
    if not triangles:
        raise document.error("the scene has no shapes with faces", "export its walls as PLY or OBJ")
    draft.found["shapes"] = len(triangles)
    vertices = np.concatenate(triangles).reshape(-1, 3)
    group = np.repeat(np.arange(len(triangles)), list(map(len, triangles)))
    return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3), group, tuple(names)), materials


def _too_large(document: Document, limit: str) -> ValueError:
    return document.error(f"the scene has more than {limit}", "keep one building, or a few rooms")


def _bsdf_of(
    shape: Element, bsdfs: dict[str | None, Element], document: Document
) -> Element | None:
    for reference in shape.iterfind("ref"):
        if reference.get("id") in bsdfs:
            return bsdfs[reference.get("id")]
        if reference.get("name", "bsdf") == "bsdf" and shape.get("type") != "instance":
            cause = (
                f"a shape has the material {shortened(reference.get('id'))}, which is not defined"
            )
            raise document.error(cause, "add a bsdf with that id")
    return shape.find("bsdf")


def _triangles(
    shape: Element, document: Document, files: dict[Path, np.ndarray]
) -> np.ndarray | None:
    """float[n, 3, 3], before the shape's transform."""
    if shape.get("type") not in ("ply", "obj"):
        return {"rectangle": _SQUARE, "cube": _CUBE}.get(shape.get("type", ""))
    if (name := property_of(shape, "filename")) is None:
        raise document.error(f"the shape {shortened(shape.get('id', ''))} names no file")
    if (path := document.file(name)) not in files:
        mesh = read_as_stored(path)[0]
        files[path] = mesh.vertices[mesh.triangles]
        if not np.isfinite(files[path]).all():
            raise document.error(f"the mesh {shortened(name)} has a corner that is no number")
    return files[path]


def _write_shell(sheets: Body, draft: Draft) -> tuple[Face, ...]:
    """A box round all that can send a path back. Gives the faces that are not simply its sides."""
    box = np.array(sheets.bounds)
    cavity = find_cavity([sheets])
    draft.focus = box + _OUTWARD * np.maximum(2.4 - np.ptp(box, axis=0), 0) / 2
    if np.ptp(box[:, 2]) < COPLANAR:
        draft.focus[:, 2] = box[0, 2] + np.array([0, 2.4])
    margin = max(MARGIN, np.ptp(box, axis=0).max())
    walled = _outer_planes(sheets)
    if cavity is None:
        box += margin * _OUTWARD
        draft.guesses.append(
            f"The scene is open, so it stands in a box of air, {margin:g} m beyond it."
        )
    else:
        left, front, right, back = cavity.outline.bounds
        draft.focus = np.array([[left, front, cavity.floor], [right, back, cavity.ceiling]])
        box = np.where(np.isnan(walled), box, walled)
        box[1, 2] += 0.0 if cavity.roofed else MARGIN
    box = box.round(6)
    (x0, y0, z0), (x1, y1, z1) = metres(box)
    draft.room = {"size": [x1, y1, z1]}
    if box[0].any():
        outline = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]
        draft.room = {"outline": outline, "height": metres(z1 - z0)} | (
            {"bottom": z0} if z0 else {}
        )
    faces = []
    for face in sheets.faces:
        inside = tuple(
            filter(None, (polygons.clipped(p, box + 1e-5 * _OUTWARD) for p in face.pieces))
        )
        side = _side_covered(replace(face, pieces=inside), box) if inside else None
        if side is not None:
            draft.room[side] = face.material
        elif sum(map(polygons.area, inside)) > 1e-4 * sum(map(polygons.area, face.pieces)):
            faces.append(face)
        else:
            draft.leave_out("faces", "behind the outer walls, where no path comes back from")
    sides = [draft.room.pop(side, "air") for side in BOX_FACES]
    draft.room["walls"] = usual = max(sides, key=sides.count)
    draft.room |= {side: own for side, own in zip(BOX_FACES, sides, strict=True) if own != usual}
    return tuple(faces)


def _outer_planes(sheets: Body) -> np.ndarray:
    """At each end of each axis, the last face across it, if only stubs of others lie beyond."""
    planes = np.full((2, 3), np.nan)
    for axis in range(3):
        across = [face for face in sheets.faces if abs(face.normal[axis]) > 1e-6]
        if not across:
            continue
        ends = np.array(polygons.bounds(piece for face in across for piece in face.pieces))[:, axis]
        section = np.prod(np.delete(np.ptp(sheets.bounds, axis=0), axis))
        for far, end in enumerate(ends):
            last = [
                p for f in across for p in f.pieces if all(abs(c[axis] - end) < COPLANAR for c in p)
            ]
            if sum(map(polygons.area, last)) > 0.5 * section and ends[1] - ends[0] > 0.1:
                planes[far, axis] = end
    return planes


def _side_covered(face: Face, box: np.ndarray) -> str | None:
    """The side of the box that a face is all of."""
    axis = int(np.abs(face.normal).argmax())
    for far in (0, 1):
        if all(abs(c[axis] - box[far, axis]) < 1e-5 for piece in face.pieces for c in piece):
            area = shapely.area(region_of(face, Plane(face.normal, 0.0)))
            if area > (1 - 1e-5) * np.prod(np.delete(np.ptp(box, axis=0), axis)):
                return BOX_FACES[2 * axis + far]
    return None
