"""Finding damage in an HDF5 file before the library meets it: there, some damage hangs for good.

A file that this package writes ends in a checksum, past the end that HDF5 and NetCDF look at.
Editing the file with those drops it. Such a file, or an older one, has its heaps walked instead.
"""

import hashlib
import mmap
from pathlib import Path

_MARK = b"raytrace-sha256-1"
_SEAL_BYTES = len(_MARK) + hashlib.sha256().digest_size
_SECTOR = 4096  # the seal has one of its own, so that losing it loses nothing else
_HEAP = b"GCOL\x01\0\0\0"
_HEAD = 16  # bytes, of a heap and of each object in it


def write_sealed(path: Path, content: memoryview) -> None:
    padding, digest = bytes(-len(content) % _SECTOR), hashlib.sha256(content)
    digest.update(padding)
    with path.open("wb") as file:
        file.writelines([content, padding, _MARK, digest.digest()])


def is_sound(path: Path) -> bool:
    if path.stat().st_size < _SEAL_BYTES:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if (seal := data[-_SEAL_BYTES:]).startswith(_MARK):
            with memoryview(data) as view:
                return seal == _MARK + hashlib.sha256(view[:-_SEAL_BYTES]).digest()
        end: int | None = 0
        while end is not None and (start := data.find(_HEAP, end)) >= 0:
            end = _end_of_heap(data, start)
        return end is not None


def _end_of_heap(data: mmap.mmap, start: int) -> int | None:
    """None if the objects of a global heap do not fill it. HDF5 loops on an empty one."""

    def size_at(place: int) -> int:
        return int.from_bytes(data[place + 8 : place + _HEAD], "little")

    place, end = start + _HEAD, start + size_at(start)
    while place + _HEAD <= end <= len(data):
        is_free = data[place : place + 2] == b"\0\0"
        step = size_at(place) if is_free else _HEAD + -(-size_at(place) // 8) * 8
        if step < _HEAD:
            return None
        place += step
    return end if place <= end <= len(data) else None
