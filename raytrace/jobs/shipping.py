"""Packing orders for workers.

A scene travels as it was built, so a worker needs none of its files. What many tasks share is
packed once, and unpacked once on each worker. This is Dask's own way of sending, pickle; nothing
is ever stored in that form.
"""

import io
import pickle
import secrets
import zlib
from collections.abc import Mapping
from typing import Any

from antennas.antenna import Antenna
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.trace import Tracer
from rooms.room import Room

SHARED = (Scene, Room, Devices, Antenna)
_TRACER = "tracer"
_KEPT_PARCELS = 64


class Packer:
    """`parcels` holds the bytes of each shared object that has been met, by its label."""

    def __init__(self) -> None:
        self.parcels: dict[str, bytes] = {}
        self._labels: dict[int, tuple[object, str, set[str]]] = {}

    def pack(self, value: Any) -> tuple[bytes, set[str]]:
        """The bytes of a value, and the labels of all the parcels that it needs."""
        needs: set[str] = set()

        def label_of(part: Any) -> str | None:
            if isinstance(part, Tracer):
                return _TRACER
            if part is value or not isinstance(part, SHARED):
                return None
            if id(part) not in self._labels:
                label = secrets.token_hex(12)
                self.parcels[label], inner = self.pack(part)
                self._labels[id(part)] = part, label, {label, *inner}
            needs.update(self._labels[id(part)][2])
            return self._labels[id(part)][1]

        class Pickler(pickle.Pickler):
            persistent_id = staticmethod(label_of)

        stream = io.BytesIO()
        Pickler(stream, protocol=5).dump(value)
        # A million devices are mostly the same few numbers, and Dask holds several copies.
        return zlib.compress(stream.getbuffer(), 1), needs


class Unpacker:
    """Keeps the latest shared objects and one Tracer, so that a worker reuses its geometry."""

    def __init__(self) -> None:
        self._tracer = Tracer()
        self._kept: dict[str, Any] = {}

    def unpack(self, packed: bytes, parcels: Mapping[str, bytes]) -> Any:
        def object_of(label: str) -> Any:
            if label == _TRACER:
                return self._tracer
            known = label in self._kept
            part = self._kept.pop(label) if known else self.unpack(parcels[label], parcels)
            self._kept[label] = part
            if len(self._kept) > _KEPT_PARCELS:
                del self._kept[next(iter(self._kept))]
            return part

        class Unpickler(pickle.Unpickler):
            persistent_load = staticmethod(object_of)

        return Unpickler(io.BytesIO(zlib.decompress(packed))).load()
