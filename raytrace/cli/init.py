"""`raytrace init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli.terminal import print_status, print_text
from raytrace.scene.shipped import init_scene, shipped_scenes, summary_of

_NAME = "A shipped scene, such as lecture-room. Without it: a starter scene."
_OUT = "A YAML file or a folder. Default: scene.yaml, or NAME.yaml, in this folder."


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=_NAME)] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="PATH", help=_OUT)] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    list_: Annotated[bool, typer.Option("--list", help="List the shipped scenes.")] = False,
) -> None:
    """Write a commented scene, or a shipped one by name."""
    if list_:
        scenes = shipped_scenes()
        for known, file in scenes.items():
            print_text(f"{known:<{max(map(len, scenes))}}  {summary_of(file)}")
        return
    written = init_scene(name, out=out, force=force)
    print_text(str(written))
    print_status(f"Next: raytrace run {shlex.quote(str(written))} --out results")
