"""The scenes that come with the package, and copies of them to start from."""

import os
import re
from pathlib import Path

from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import read_text, shortened
from raytrace.files.yaml import parse_yaml
from raytrace.scene.load import SCENE_SUFFIXES
from raytrace.scene.scene import file_names

STARTER = "starter"


def shipped_folder() -> Path:
    """Find the scenes: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    packed = package / "shipped_scenes"
    return packed if packed.is_dir() else package.parent / "scenes"


def shipped_scenes() -> dict[str, Path]:
    """Give each shipped scene's file, by name."""
    files = sorted(shipped_folder().rglob("*.yaml"), key=lambda file: file.stem)
    return {file.stem: file for file in files if re.search("^room:", read_text(file), re.MULTILINE)}


def shipped_scene(name: str) -> Path:
    """Find a shipped scene's file, however its name is spelled."""
    scenes = shipped_scenes()
    if (found := _lookup(name, scenes)) is None:
        cause = f"no shipped scene is named {shortened(name)}"
        raise InputError(cause, fix=f"{did_you_mean(name, scenes)} raytrace init --list shows all.")
    return found


def summary_of(file: Path) -> str:
    """Give the first line of a shipped scene's opening comment."""
    first = read_text(file).partition("\n")[0]
    return first.lstrip("# ") if first.startswith("#") else ""


def init_scene(
    name: str | None = None, *, out: str | os.PathLike[str] | None = None, force: bool = False
) -> Path:
    """Write the commented starter scene, or a shipped one by name, and give its path.

    `out` is a YAML file or a folder; by default scene.yaml or NAME.yaml here. The files that the
    scene refers to are put beside it. Nothing is overwritten without `force`.
    `name` is that of a shipped scene, such as house.
    """
    if (
        name
        and out is None
        and name.endswith(SCENE_SUFFIXES)
        and not _lookup(name, shipped_scenes())
    ):
        name, out = None, name
    source = shipped_scene(name or STARTER)
    target = Path(out or ".")
    if target.suffix.lower() not in SCENE_SUFFIXES or target.is_dir():
        target /= "scene.yaml" if source.stem == STARTER else source.name
    copies = {
        target.parent / file: (source.parent / file).read_bytes()
        for file in file_names(parse_yaml(read_text(source))).values()
    } | {target: source.read_bytes()}
    for file, content in copies.items():
        if not force and file.exists() and (file.is_dir() or file.read_bytes() != content):
            fix = "choose another place with --out, or replace it with --force"
            raise InputError("this file exists already", file=file, fix=fix)
    for file, content in copies.items():
        _write_whole(file, content)
    return target


def _lookup(name: str, scenes: dict[str, Path]) -> Path | None:
    wanted = fold_name(re.sub(r"\.ya?ml$", "", name).replace(".", "-"))
    return next((file for known, file in scenes.items() if fold_name(known) == wanted), None)


def _write_whole(file: Path, content: bytes) -> None:
    draft = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", file=file) from None
