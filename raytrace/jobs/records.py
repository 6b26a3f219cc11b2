"""A task's result as a file: a zip archive of one JSON document and the bytes of its arrays.

Reading one runs no code. It can only fill in the attributes of the classes that the caller lists.
"""

import io
import json
import math
import tempfile
import weakref
import zipfile
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.channel.notices import Note
from raytrace.results.atomic import explain_write_errors

FORMAT = 1
_DOCUMENT, _ARRAYS = "record.json", "arrays.bin"
_SPOOLED_IN_MEMORY = 32 * 2**20
_PLAIN = {type(None), bool, int, float, str}


class Spool:
    """Values to be read back in order. Past a few megabytes they go to a temporary file."""

    def __init__(self, classes: tuple[type, ...], values: Iterable[Any] = ()) -> None:
        self._classes, self._ends = classes, [0]
        self._file = tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for value in values:
            self.append(value)

    def append(self, value: Any) -> None:
        write_record(record := io.BytesIO(), value, self._classes)
        with explain_write_errors(tempfile.gettempdir()):
            self._ends.append(self._ends[-1] + self._file.write(record.getbuffer()))

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __iter__(self) -> Iterator[Any]:
        for start, end in pairwise(self._ends):
            self._file.seek(start)
            yield read_record(io.BytesIO(self._file.read(end - start)), self._classes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (self._classes, list(self))


def write_record(path: Path | io.BytesIO, value: Any, classes: tuple[type, ...]) -> None:
    arrays = bytearray()
    document = json.dumps({"format": FORMAT, "value": _encoded(value, classes, arrays)})
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), document)
        archive.writestr(zipfile.ZipInfo(_ARRAYS), arrays)


def read_record(path: Path | io.BytesIO, classes: tuple[type, ...]) -> Any:
    """Raises a ValueError for a file that is cut short, damaged or of another format."""
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
                raise ValueError("it is compressed")
            document, arrays = json.loads(archive.read(_DOCUMENT)), archive.read(_ARRAYS)
        if document["format"] != FORMAT:
            raise ValueError("it has another format")
        return _decoded(document["value"], {kind.__name__: kind for kind in classes}, arrays)
    except Exception as error:  # zipfile alone raises six kinds on a damaged file
        raise ValueError(f"{path} cannot be used: {error}") from error


def _encoded(value: Any, classes: tuple[type, ...], arrays: bytearray) -> Any:
    """A plain value as it is; anything else as a list that starts with its kind."""
    if type(value) in _PLAIN:
        return value

    def each(values: Any) -> list[Any]:
        plain = set(map(type, values)) <= _PLAIN
        return list(values) if plain else [_encoded(part, classes, arrays) for part in values]

    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return ["objects", value.shape, each(value.ravel().tolist())]
    if isinstance(value, np.ndarray | np.generic):
        start = len(arrays)
        arrays.extend(value.tobytes())
        kind = "array" if isinstance(value, np.ndarray) else "scalar"
        return [kind, value.shape, value.dtype.str, start]
    if type(value) in (list, tuple):
        return [type(value).__name__, each(value)]
    if type(value) is dict:
        return ["dict", each(value.keys()), each(value.values())]
    if isinstance(value, Note):
        return ["note", str(value), value.kind]
    if isinstance(value, Path):
        return ["path", str(value)]
    for listed in classes:
        if isinstance(value, listed):
            return ["instance", listed.__name__, _encoded(vars(value), classes, arrays)]
    raise TypeError(f"a {type(value).__name__} cannot be kept in a checkpoint; list it in `stores`")


def _decoded(value: Any, classes: dict[str, Any], arrays: bytes) -> Any:
    def each(values: list[Any]) -> list[Any]:
        return [_decoded(v, classes, arrays) if type(v) is list else v for v in values]

    match value:
        case ["objects", shape, values]:
            return np.fromiter(each(values), object, len(values)).reshape(shape)
        case ["array" | "scalar" as kind, shape, dtype, start]:
            array = np.frombuffer(arrays, dtype, math.prod(shape), start).reshape(shape).copy()
            return array if kind == "array" else array[()]
        case ["list", values]:
            return each(values)
        case ["tuple", values]:
            return tuple(each(values))
        case ["dict", keys, values]:
            return dict(zip(each(keys), each(values), strict=True))
        case ["note", text, kind]:
            return Note(text, kind)
        case ["path", text]:
            return Path(text)
        case ["instance", name, attributes]:
            instance = classes[name].__new__(classes[name])
            vars(instance).update(_decoded(attributes, classes, arrays))
            return instance
        case list():
            raise ValueError("it holds a value of an unknown kind")
    return value
