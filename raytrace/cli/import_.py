"""`raytrace import`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli.options import Json, quantity
from raytrace.cli.terminal import print_json, print_status, print_text
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.report.imported import import_scene
from raytrace.results.result import warnings_of
from raytrace.results.summary import summary_document

_FILE = "A DXF, IFC, Mitsuba XML, OBJ, STL, PLY, glTF or GLB file."
_OUT = "The scene's YAML file, or a folder. A picture goes beside it."
_UNITS = "The file's unit: m, cm, mm, in or ft. Default: its own, or a guess."
_HEIGHT = "Of a drawing's storey, a model's top storey, or a mesh with no roof."
_LAYER = (
    "What a layer, group or material is: one of the catalogue, perhaps with :THICKNESS, or "
    "drywall, wall, door, window or none. NAME may hold a *. May be repeated."
)
_UP = "A mesh's upward axis: y or z. Default: a guess."
_STOREY = "Take one storey of an IFC model, by name or counted from 0."
_FREQUENCY = "The scene's frequency. Default: 2.4 GHz, or 3.5 GHz for Mitsuba."


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE)],
    out: Annotated[Path, typer.Option("--out", metavar="SCENE", help=_OUT)],
    units: Annotated[str | None, typer.Option("--units", metavar="UNIT", help=_UNITS)] = None,
    height: Annotated[float | None, quantity("--height", "m", _HEIGHT, above=0)] = None,
    layer: Annotated[
        list[str] | None, typer.Option("--layer", metavar="NAME=MATERIAL", help=_LAYER)
    ] = None,
    up: Annotated[str | None, typer.Option("--up", metavar="AXIS", help=_UP)] = None,
    storey: Annotated[str | None, typer.Option("--storey", metavar="NAME", help=_STOREY)] = None,
    frequency: Annotated[float | None, quantity("--frequency", "Hz", _FREQUENCY, above=0)] = None,
    json: Json = False,
) -> None:
    """Turn a drawing, a building model or a mesh into a scene that runs at once."""
    layers = dict(map(_choice, layer or ()))
    result = import_scene(
        file,
        out,
        units=units,
        height=height,
        layer=layers,
        up=up,
        storey=storey,
        frequency=frequency,
    )
    summary = result.summary
    if json:
        print_json(summary_document(result))
        return
    print_text(f"{summary['scene']}: {' × '.join(f'{extent:g}' for extent in summary['size_m'])} m")
    print_text("Found: " + ", ".join(f"{what} {n}" for what, n in summary["found"].items()))
    for heading, lines in (
        ("Guesses", [note for note in result.notes if note not in warnings_of(summary)]),
        ("Left out", ["{count:>5} {what}: {why}".format(**row) for row in summary["left_out"]]),
    ):
        print_text(f"{heading}:" + " nothing" * (not lines))
        for line in lines:
            print_text(f"  {line}")
    print_text(f"Picture: {summary['picture']}")
    print_status(f"Next: raytrace map {shlex.quote(summary['scene'])} --out coverage")


def _choice(text: str) -> tuple[str, str]:
    name, equals, material = (part.strip() for part in text.rpartition("="))
    if not (name and equals and material):
        fix = "Write NAME=MATERIAL, such as A-WALL=brick."
        raise InputError(f"--layer {shortened(text)} is not understood", fix=fix)
    return name, material
