"""From a file of any format that is imported to the text of a scene that runs."""

import importlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shapely.errors import GEOSException

from materials.catalogue import BANDS, medium_at
from raytrace.files.errors import InputError
from raytrace.files.text import read_bytes, shortened, supplied_files
from raytrace.files.units import parse_quantity, unit_scale
from raytrace.importers.draft import Draft, ImportOptions
from raytrace.importers.palette import Palette
from raytrace.importers.scene_text import scene_text
from raytrace.importers.stand_ins import stand_ins
from raytrace.importers.units import UNITS
from raytrace.scene.materials.build import MaterialLibrary
from raytrace.scene.origin import Origin, values_in
from raytrace.scene.room.build import build_room
from raytrace.scene.room.objects import MAX_OBJECTS
from raytrace.scene.scene import Scene, parse_scene
from raytrace.scene.spec import validate
from raytrace.scene.spec_base import SceneError
from rooms.errors import GeometryError
from rooms.room import Room

MAX_IMPORT_BYTES = 256 * 2**20
#: Enough for a first map of a building, within a minute.
RAYS_A_CUBIC_METRE, FEWEST_RAYS = 20, 300_000

# Each format's module and function, and the options that mean something to it.
_FORMATS = {
    "DXF": ("dxf.drawing", "import_dxf", ("height",)),
    "IFC": ("ifc.building", "import_ifc", ("height", "storey")),
    "Mitsuba": ("mitsuba.scene", "import_mitsuba", ("up",)),
    "mesh": ("mesh", "import_mesh", ("height", "up")),
}
_LEAVE_OUT = "check --units, or leave that part out with --layer NAME=none"
_SUFFIXES = {"dxf": "DXF", "ifc": "IFC", "ifczip": "IFC", "xml": "Mitsuba"}
_SUFFIXES |= dict.fromkeys(("obj", "stl", "ply", "gltf", "glb"), "mesh")
_EXPORT_AS = {"dwg": "DXF", "pdf": "DXF", "svg": "DXF", "rvt": "IFC", "pln": "IFC", "ifcxml": "IFC"}
_EXPORT_AS |= dict.fromkeys(("skp", "blend", "fbx", "dae", "3ds", "step", "stp"), "OBJ or glTF")


@dataclass(frozen=True, eq=False)
class Converted:
    format: str
    text: str
    scene: Scene
    draft: Draft


def checked_options(
    units: str | None,
    height: float | str | None,
    layer: Mapping[str, str] | None,
    up: str | None,
    storey: str | int | None,
    frequency: float | str | None,
) -> ImportOptions:
    if up is not None and (up := up.strip().lower()) not in ("y", "z"):
        raise InputError(f"up must be y or z, not {shortened(up)}")
    metres = None if height is None else parse_quantity(height, "m")
    if metres is not None and not 0.1 <= metres <= 100:
        fix = "A bare number is in metres, whatever --units says."
        raise InputError(f"the height must be from 0.1 to 100 m, not {metres:g} m", fix=fix)
    hertz = None if frequency is None else parse_quantity(frequency, "Hz")
    if hertz is not None and not 1e6 <= hertz <= 1e12:
        fix = "Give its unit, as in 5.2GHz."
        raise InputError(f"the frequency must be from 1 MHz to 1 THz, not {hertz:g} Hz", fix=fix)
    try:
        scale = None if units is None else unit_scale(units, "m")
    except ValueError:
        fix = f"Choose from: {', '.join(UNITS)}."
        raise InputError(f"{shortened(units)} is no unit of length", fix=fix) from None
    name = None if storey is None else str(storey)
    return ImportOptions(
        units, scale, metres and round(metres, 3), dict(layer or {}), up, name, hertz
    )


def convert(file: Path, out: Path, options: ImportOptions) -> Converted:
    """The scene that `out` is to hold. Nothing is written."""
    data = read_bytes(file, max_bytes=MAX_IMPORT_BYTES)
    kind = _format_of(data, file)
    module, function, meaningful = _FORMATS[kind]
    draft = Draft(file, out.stem, Palette.choosing(options.layer))
    for name in ("height", "up", "storey"):
        if getattr(options, name) is not None and name not in meaningful:
            draft.warnings.append(f"--{name} means nothing for a {kind} file, and was not used.")
    importer = getattr(importlib.import_module(f"raytrace.importers.{module}"), function)
    try:
        importer(data, options, draft)
    except (GeometryError, GEOSException) as error:
        cause = f"its shapes are too tangled to be read ({shortened(error, 80)})"
        raise InputError(cause, file=file, fix=_LEAVE_OUT) from None
    draft.frequency = options.frequency or draft.frequency
    _note_materials(draft)
    folder = out.absolute().parent
    with supplied_files({str(folder / name): text.encode() for name, text in draft.files.items()}):
        room = _room(draft, folder)
        devices = stand_ins(room, draft.focus)
        if not devices["transmitters"]:
            raise InputError("there is no free air in it", file=file, fix="check --units and --up")
        rays = int(round(max(RAYS_A_CUBIC_METRE * math.prod(room.size), FEWEST_RAYS), -4))
        quick = {"max_reflections": "auto", "accuracy": "1 dB", "max_rays": min(rays, 10**8)}
        draft.trace = draft.trace or quick
        text = scene_text(draft, devices, _beyond_catalogue(draft))
        scene = parse_scene(Origin(folder, out, text), {})
    return Converted(kind, text, scene, draft)


def _format_of(data: bytes, file: Path) -> str:
    """By the content where that tells, and else by the name."""
    start = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    suffix = file.suffix.lower()[1:]
    if not start and len(data) <= 4000:
        raise InputError("the file is empty", file=file, fix="export it again")
    if start.startswith(b"AutoCAD Binary DXF") or re.match(
        rb"(999\s+.*\s+)*0\s+SECTION", start[:500]
    ):
        return "DXF"
    if start.startswith(b"ISO-10303-21") and b"IFC" in start.upper():
        return "IFC"
    if start.startswith(b"\x1f\x8b") or (start.startswith(b"PK\x03") and suffix != "ifczip"):
        raise InputError("this is an archive", file=file, fix="unpack it first")
    suffix = "dwg" if re.match(rb"AC10\d\d", start) else suffix
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if suffix in _EXPORT_AS:
        fix = f"export it as {_EXPORT_AS[suffix]} from the program that made it"
        raise InputError(f"{suffix.upper()} files cannot be imported", file=file, fix=fix)
    fix = "give a DXF, IFC, Mitsuba XML, OBJ, STL, PLY, glTF or GLB file"
    raise InputError("this is no format that can be imported", file=file, fix=fix)


def _note_materials(draft: Draft) -> None:
    matches = draft.palette.matches.items()
    for how, lead in (
        ("by its name", "Materials, by name"),
        ("a guess", "Materials, for want of one"),
    ):
        if pairs := [f"{name} = {material}" for name, (material, own) in matches if own == how]:
            listed = "; ".join(pairs[:30]) + "; ..." * (len(pairs) > 30)
            draft.guesses.append(f"{lead}: {listed} (--layer NAME=MATERIAL, or edit the scene).")


def _keys(draft: Draft) -> dict[str, Any]:
    objects = [entry for entry in draft.objects if isinstance(entry, dict)]
    return {"materials": draft.palette.entries, "room": draft.room, "objects": objects}


def _beyond_catalogue(draft: Draft) -> bool:
    used = {value for _, value in values_in(_keys(draft)) if isinstance(value, str)} & set(BANDS)
    ranges = (medium_at(name, draft.frequency).frequency_range for name in used)
    return any(not low <= draft.frequency <= high for low, high in ranges)


def _room(draft: Draft, folder: Path) -> Room:
    keys = _keys(draft)
    count = sum(1 + len(entry.get("doors", ())) for entry in keys["objects"])
    if count > MAX_OBJECTS:
        cause = f"it has {count} walls, doors and other objects; a scene holds {MAX_OBJECTS}"
        fix = "take one storey with --storey" if len(draft.storey_names) > 1 else "leave some out"
        raise InputError(cause, file=draft.file, fix=f"{fix}, or use --layer NAME=none")
    nowhere = [{"position": [0, 0, 0]}]
    try:
        spec = validate(keys | {"frequency": 1e9, "transmitters": nowhere, "receivers": nowhere})
        return build_room(spec, MaterialLibrary(spec.materials, math.inf).key, folder)
    except SceneError as error:
        raise InputError(
            f"it makes no usable scene: {error.cause}", file=draft.file, fix=_LEAVE_OUT
        ) from None
