"""`import_scene`: a drawing or a model becomes a scene, with a picture of it over its source."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from raytrace.channel.notices import Note
from raytrace.files.errors import InputError
from raytrace.results.atomic import atomic_file
from raytrace.results.result import Result
from raytrace.results.table import Table
from raytrace.scene.load import SCENE_SUFFIXES

if TYPE_CHECKING:
    from raytrace.importers.convert import Converted


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImportResult(Result):
    """What was imported; ``summary["scene"]`` is the scene's file."""

    kind: ClassVar[str] = "import"


def import_scene(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    units: str | None = None,
    height: float | str | None = None,
    layer: Mapping[str, str] | None = None,
    up: str | None = None,
    storey: str | int | None = None,
    frequency: float | str | None = None,
) -> Result:
    """Write a DXF, IFC, Mitsuba XML, OBJ, STL, PLY or glTF `file` as a scene that runs at once.

    `out` is the scene's YAML file, or a folder for it; a PNG picture goes beside it. `units`, such
    as "mm", and `up`, "y" or "z", are the file's. `height` (m) is that of a drawing's storey, a
    model's top storey, or a mesh with no roof. `layer` maps the names of layers, groups or
    materials to materials of the catalogue, or to "wall", "door", "window" or "none". `storey`
    takes one storey of an IFC model, by name or counted from 0. `frequency` (Hz) is the scene's.

    The result's notes list each guess, and its tables are `left_out` and `materials`.
    """
    from raytrace.importers.convert import checked_options, convert

    source, target = Path(file), Path(out)
    if target.is_dir() or not target.suffix:
        target /= f"{source.stem}.yaml"
    if target.suffix.lower() not in SCENE_SUFFIXES:
        raise InputError("a scene's name ends in .yaml", file=target, fix="Give --out such a name.")
    converted = convert(
        source, target, checked_options(units, height, layer, up, storey, frequency)
    )
    draft = converted.draft
    notes = [Note(text, "warning") for text in draft.warnings] + list(dict.fromkeys(draft.guesses))
    notes += _write(converted, source, target)
    left_out = [(what, number, why) for (what, why), number in draft.left_out.most_common()]
    matches = [(name, *match) for name, match in draft.palette.matches.items()]
    return ImportResult(
        tables={
            "left_out": _table(("what", "count", "why"), left_out),
            "materials": _table(("name", "material", "chosen"), matches),
        },
        summary={
            "source_format": converted.format,
            "scene": str(target),
            "picture": str(target.with_suffix(".png")),
            "meshes": [str(target.with_name(name)) for name in draft.files],
            "size_m": [round(extent, 3) for extent in converted.scene.room.size],
            "found": {what: number for what, number in draft.found.items() if number},
            "left_out": [{"what": w, "count": n, "why": why} for w, n, why in left_out],
        },
        notes=tuple(notes),
    )


def _table(columns: tuple[str, ...], rows: list[tuple]) -> Table:
    return {
        name: np.array([row[n] for row in rows], dtype=int if name == "count" else object)
        for n, name in enumerate(columns)
    }


def _write(converted: "Converted", source: Path, target: Path) -> list[str]:
    """All files or none. What the user may have made, or edited, is kept under another name."""
    from raytrace.importers.scene_text import is_as_imported
    from raytrace.report.imported_picture import is_own_picture, save_picture

    picture = target.with_suffix(".png")
    texts = {target: converted.text}
    texts |= {target.with_name(name): text for name, text in converted.draft.files.items()}
    if any(path.exists() and path.samefile(source) for path in texts):
        raise InputError("the import would replace it", file=source, fix="Give --out another name.")
    notes = []
    with ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(atomic_file(path)).write_bytes(text.encode())
        save_picture(converted, stack.enter_context(atomic_file(picture)))
        for path in (target, picture):
            held = path.read_bytes() if path.exists() else b""
            if held and not (is_own_picture(held) or is_as_imported(held.decode(errors="replace"))):
                copies = (path.with_stem(f"{path.stem}-before-{n}") for n in count(1))
                copy = next(copy for copy in copies if not copy.exists())
                stack.enter_context(atomic_file(copy)).write_bytes(held)
                notes.append(f"What {path.name} held is kept as {copy.name}.")
    return notes
