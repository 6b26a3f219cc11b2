"""Wavefront OBJ text.

trimesh reads it too, but fills the notches of concave faces, and names no line at a fault.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.text import shortened


class ObjFace(NamedTuple):
    """Indices into the vertices, and the face's material, groups and object, where it has them."""

    corners: list[int]
    names: tuple[str, ...]
    line: int


def parse_obj(text: str, file: Path) -> tuple[np.ndarray, Iterator[ObjFace]]:
    """The vertices[n, 3] and the faces. Normals, textures and lines are passed over."""
    vertices = [
        _vertex(rest, file, line) for line, keyword, rest in _statements(text) if keyword == "v"
    ]
    return np.array(vertices).reshape(-1, 3), _faces(text, file, len(vertices))


def _faces(text: str, file: Path, total: int) -> Iterator[ObjFace]:
    named: dict[str, list[str]] = {"usemtl": [], "g": [], "o": []}
    names: tuple[str, ...] = ()
    so_far = 0
    for line, keyword, rest in _statements(text):
        if keyword == "v":
            so_far += 1
        elif keyword == "f":
            yield ObjFace(_corners(rest, so_far, total, file, line), names, line)
        elif keyword in named:
            # One `g` may list several groups; but people also put spaces in a name.
            named[keyword] = [*rest.split()[:16], rest] if keyword == "g" else [rest]
            names = tuple(dict.fromkeys(name for part in named.values() for name in part if name))
        elif keyword == "surf":
            fix = "export it as a polygon mesh"
            raise InputError("the file has curved surfaces", file=file, line=line, fix=fix)


def _statements(text: str) -> Iterator[tuple[int, str, str]]:
    """Each statement's line, keyword and remainder."""
    begun: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip()
        if line.endswith("\\") and not line.startswith("#"):
            begun.append(line[:-1])
            continue
        words = " ".join([*begun, line]).split(None, 1)
        begun.clear()
        if words:
            yield number, words[0].lower(), words[1] if len(words) > 1 else ""


def _vertex(rest: str, file: Path, line: int) -> tuple[float, float, float]:
    try:
        x, y, z = map(float, rest.partition("#")[0].replace(",", ".").split()[:3])
    except ValueError:
        x = y = z = math.nan
    if not abs(x) + abs(y) + abs(z) < 1e30:
        cause = f"a vertex needs three numbers, not {shortened(rest)}"
        raise InputError(cause, file=file, line=line, fix="write v x y z, with spaces between")
    return x, y, z


def _corners(rest: str, so_far: int, total: int, file: Path, line: int) -> list[int]:
    try:
        numbers = [int(word.partition("/")[0]) for word in rest.partition("#")[0].split()]
    except ValueError:
        numbers = []
    if len(numbers) < 3:
        cause = f"a face needs three or more vertex numbers, not {shortened(rest)}"
        raise InputError(cause, file=file, line=line, fix="write f 1 2 3, with spaces between")
    for number in numbers:
        if not (0 < number <= total or 0 < -number <= so_far):
            cause = f"the face names vertex {shortened(number)}, but the file has 1 to {total}"
            raise InputError(cause, file=file, line=line, fix="check that the file is whole")
    return [number - 1 if number > 0 else so_far + number for number in numbers]
