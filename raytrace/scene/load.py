"""Read a scene file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from raytrace.files.text import read_text
from raytrace.files.yaml import MAX_YAML_BYTES
from raytrace.scene.origin import Origin
from raytrace.scene.scene import Scene, parse_scene

SCENE_SUFFIXES = (".yaml", ".yml")

SceneLike = Scene | Mapping[str, Any] | str | os.PathLike[str]


def load_scene(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scene:
    """Read and validate the YAML or JSON scene at `path`, after setting each KEY of `overrides`.

    Raises an InputError that names the file, the line, the cause and the likely fix.
    """
    file = Path(path)
    text = read_text(file, max_bytes=MAX_YAML_BYTES)
    return parse_scene(Origin(file.absolute().parent, file, text), overrides or {})


def as_scene(scene: SceneLike) -> Scene:
    """Take a Scene, its keys, or the path of its file."""
    if isinstance(scene, Scene):
        return scene
    return Scene.from_dict(scene) if isinstance(scene, Mapping) else load_scene(scene)
