"""`raytrace schema`."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli.terminal import print_json
from raytrace.results.atomic import write_text
from raytrace.results.json import json_text
from raytrace.scene.schema import scene_schema

_OUT = "Write it to this file."


def command(
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help=_OUT)] = None,
) -> None:
    """Print the JSON Schema of scenes, for editors."""
    if out is None:
        print_json(scene_schema())
    else:
        write_text(out / "scene.schema.json" if out.is_dir() else out, json_text(scene_schema()))
