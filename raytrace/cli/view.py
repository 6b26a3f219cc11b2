"""`raytrace view`"""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli import options
from raytrace.cli.terminal import print_text, progress
from raytrace.report.view import DEFAULT_RAYS, MAX_RAYS, view
from raytrace.scene.load import load_scene

_OUT = (
    "A folder, which gets view.html and view.glb; or one .html, .glb or .gltf file. "
    "Default: NAME-view.html."
)
_RECEIVER = "Show this receiver or group only. May be repeated."
_RAYS = "The strongest rays to keep for each link; 0 shows the room without tracing."


def command(
    scene: options.SceneFile,
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help=_OUT)] = None,
    receiver: Annotated[
        list[str] | None, typer.Option("--receiver", metavar="NAME", help=_RECEIVER)
    ] = None,
    rays: Annotated[int, options.whole("--rays", _RAYS, most=MAX_RAYS)] = DEFAULT_RAYS,
    settings: options.Set = None,
) -> None:
    """Write a 3D page of a room and its rays that works offline, or a glTF model."""
    loaded = load_scene(scene, options.overrides(settings))
    with progress("Tracing") as advance:
        written = view(loaded, out=out, receivers=receiver or (), rays=rays, progress=advance)
    print_text(str(written))
