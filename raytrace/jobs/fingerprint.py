"""A digest of all that a task's result depends on.

A scene counts as it was built, with the patterns, meshes and positions from its files. So a
changed file changes the digest, and a changed comment does not.
"""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, NoneType
from typing import Any

import numpy as np

from raytrace.jobs.shipping import SHARED
from raytrace.scene.origin import Origin
from raytrace.solver.trace import Tracer
from raytrace.version import __version__

_SCALARS = (NoneType, bool, int, float, complex, str, range, np.generic, PurePath)
_WITHOUT_EFFECT = (Tracer, Origin)  # a cache, and the text that a scene was typed as


class Fingerprints:
    """Works out each scene, room, antenna and set of devices once, however many tasks have it."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, bytes]] = {}

    def of(self, value: Any) -> str:
        return self._digest((__version__, value)).hex()[:40]

    def _digest(self, value: Any) -> bytes:
        digest = hashlib.sha256()
        self._feed_parts(value, digest.update)
        return digest.digest()

    def _feed(self, value: Any, feed: Callable[[Any], None]) -> None:
        if isinstance(value, SHARED):
            if id(value) not in self._known:
                self._known[id(value)] = value, self._digest(value)
            feed(self._known[id(value)][1])
        else:
            self._feed_parts(value, feed)

    def _feed_parts(self, value: Any, feed: Callable[[Any], None]) -> None:
        if isinstance(value, _SCALARS):
            feed(f"{value!a},".encode())
        elif isinstance(value, bytes):
            feed(b"%d:%b" % (len(value), value))
        elif isinstance(value, np.ndarray):
            feed(f"{value.dtype}{value.shape}".encode())
            if value.dtype.kind == "O":
                self._feed(value.ravel().tolist(), feed)
            else:
                feed(np.ascontiguousarray(value).data)
        elif isinstance(value, list) and set(map(type, value)) == {str}:
            feed(ascii(value).encode())
        else:
            feed(f"{type(value).__qualname__}(".encode())
            for part in self._parts(value):
                self._feed(part, feed)
            feed(b")")

    def _parts(self, value: Any) -> Any:
        if isinstance(value, _WITHOUT_EFFECT):
            return ()
        if isinstance(value, list | tuple):
            return value
        if isinstance(value, Mapping):
            return value.items()
        if isinstance(value, set | frozenset):
            return sorted(map(self._digest, value))
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, FunctionType | BuiltinFunctionType | type):
            cells = getattr(value, "__closure__", None) or ()
            return value.__module__, value.__qualname__, [cell.cell_contents for cell in cells]
        if dataclasses.is_dataclass(value):
            return [getattr(value, field.name) for field in dataclasses.fields(value)]
        return vars(value).items()
