"""Mitsuba's XML: its elements with their variables filled in, its numbers and its transforms."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from scipy.spatial.transform import Rotation

from raytrace.files.errors import InputError
from raytrace.files.text import decode_text, read_bytes, shortened

MAX_XML_BYTES = 16 * 2**20
MAX_INCLUDES = 100


class Document:
    """The top-level elements of a scene and of the files that it includes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.folders = [path.parent]
        self._defaults: dict[str, str] = {}
        self._includes = 0
        self.elements = list(self._read(path))

    def _read(self, path: Path) -> Iterator[Element]:
        for element in _parsed(path):
            for part in element.iter():
                part.attrib = {key: self._filled(value) for key, value in part.attrib.items()}
            if element.tag == "default":
                self._defaults.setdefault(element.get("name", ""), element.get("value", ""))
            elif element.tag == "path":
                self.folders.append(path.parent / self._local(element.get("value", "")))
            elif element.tag == "include":
                self._includes += 1
                if self._includes > MAX_INCLUDES:
                    raise self.error(f"it includes itself, or more than {MAX_INCLUDES} files")
                yield from self._read(self.file(element.get("filename", "")))
            else:
                yield element

    def _filled(self, value: str) -> str:
        filled = re.sub(r"\$(\w+)", lambda m: self._defaults.get(m[1], m[0])[:1000], value[:10_000])
        return filled[:10_000]

    def _local(self, name: str) -> str:
        name = name.strip().replace("\\", "/")
        if name.startswith("//") or re.match(r"[A-Za-z][\w+.-]+:", name):
            cause = f"{shortened(name, 80)} is an address on a network, and is not fetched"
            raise self.error(cause, "put the file beside the scene, and name it there")
        return name

    def file(self, name: str) -> Path:
        """A file that the scene names."""
        options = [folder / self._local(name) for folder in self.folders]
        if found := next((option for option in options if option.is_file()), None):
            return found
        cause = f"the file {shortened(name, 200)} is missing"
        raise self.error(cause, f"copy it to {options[0]}, with the rest of the scene's folder")

    def error(self, cause: str, fix: str | None = None) -> InputError:
        return InputError(cause, file=self.path, fix=fix)

    def numbers(self, text: str, *counts: int) -> np.ndarray:
        """As many numbers as one of `counts`."""
        try:
            values = np.array([float(word) for word in text.replace(",", " ").split()])
        except ValueError:
            values = np.empty(0)
        if len(values) not in counts or not np.all(np.abs(values) < 1e30):
            wanted = "a number" if counts == (1,) else f"{' or '.join(map(str, counts))} numbers"
            raise self.error(f"expected {wanted}, not {shortened(text)}", "write decimal points")
        return values

    def number(self, element: Element, name: str, default: float) -> float:
        text = property_of(element, name)
        return default if text is None else float(self.numbers(text, 1)[0])

    def transform(self, element: Element) -> np.ndarray:
        """A shape's `to_world`, float[4, 4]. Each step is applied after those before it."""
        total = np.eye(4)
        for step in element.iterfind("transform/*"):
            total = self._step(step) @ total
        return total

    def _vector(self, step: Element, default: str) -> np.ndarray:
        text = step.get("value") or " ".join(step.get(axis, default) for axis in "xyz")
        return np.broadcast_to(self.numbers(text, 1, 3), 3)

    def _step(self, step: Element) -> np.ndarray:
        matrix = np.eye(4)
        if step.tag == "translate":
            matrix[:3, 3] = self._vector(step, "0")
        elif step.tag == "scale":
            matrix[:3, :3] = np.diag(self._vector(step, "1"))
        elif step.tag == "rotate":
            turn = self._unit(self._vector(step, "0")) * self.numbers(step.get("angle", ""), 1)
            matrix[:3, :3] = Rotation.from_rotvec(turn, degrees=True).as_matrix()
        elif step.tag == "matrix":
            values = self.numbers(step.get("value", ""), 9, 16)
            side = 3 if len(values) == 9 else 4
            matrix[:side, :side] = values.reshape(side, side)
        elif step.tag.lower() == "lookat":
            origin, target, up = (
                self.numbers(step.get(k, ""), 3) for k in ("origin", "target", "up")
            )
            ahead = self._unit(target - origin)
            left = self._unit(np.cross(up, ahead))
            matrix[:3] = np.column_stack([left, np.cross(ahead, left), ahead, origin])
        else:
            raise self.error(f"there is no transform {shortened(step.tag)}")
        return matrix

    def _unit(self, vector: np.ndarray) -> np.ndarray:
        if not vector.any():
            raise self.error("a transform has an axis of no length", 'give one, such as z="1"')
        return vector / np.linalg.norm(vector)


def property_of(element: Element, name: str) -> str | None:
    return next((child.get("value") for child in element if child.get("name") == name), None)


def _parsed(path: Path) -> Any:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    text = decode_text(read_bytes(path, max_bytes=MAX_XML_BYTES), file=path)
    try:
        root = fromstring(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text))
    except DefusedXmlException:
        cause = "the file declares XML entities, which are not read"
        raise InputError(cause, file=path, fix="remove its DOCTYPE, and write them out") from None
    except ParseError as error:
        cause = f"this is not valid XML: {str(error).partition(':')[0]}"
        raise InputError(cause, file=path, line=error.position[0], fix="export it again") from None
    if root.tag != "scene":
        cause = f"this is no Mitsuba scene: it starts with {shortened(root.tag)}, not with 'scene'"
        raise InputError(cause, file=path)
    return root
