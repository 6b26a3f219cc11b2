"""The numeric arrays of a MATLAB file: versions 4, 5 to 7 and 7.3.

SciPy reads version 4. Versions 5 to 7 are read here ("MAT-File Format", MathWorks), because its
compiled reader trusts the types and sizes that a file declares: in SciPy 1.17, one changed byte
ends the process with a segmentation fault about once in fifty times.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.arrays import Variables

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
}  # fmt: skip


def is_matlab(content: bytes) -> bool:
    return content.startswith((b"MATLAB", HDF5_MARK)) or _is_version_4(content)


def _is_version_4(content: bytes) -> bool:
    """It has no mark, but starts with a matrix's type, rows, columns, complex and name's length."""
    for order, machine in (("<", 0), (">", 1000)):
        code, _, _, is_complex, length = struct.unpack(order + "5I", content[:20].ljust(20, b"?"))
        if 0 <= code - machine <= 52 and is_complex <= 1 and 0 < length <= 256:
            return True
    return False


def read_matlab(file: Path, content: bytes) -> Variables:
    found = Variables(file)
    try:
        if HDF5_MARK in (content[:8], content[512:520]):
            _read_hdf5(content, found)
        elif content.startswith(b"MATLAB"):
            order = {b"IM": "<", b"MI": ">"}[content[126:128]]
            for kind, data in _elements(memoryview(content)[128:], order):
                _read_variable(kind, data, order, found)
        else:
            _read_version_4(content, found)
    except InputError:
        raise
    except Exception as error:  # h5py and SciPy raise every kind on a damaged file
        raise InputError(
            "the MATLAB file is damaged or cut short",
            file=file,
            fix="save it again, as with save('sweep.mat', 'f', 'H')",
        ) from error
    return found


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each (type, bytes) of a run of tagged elements."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # the short form keeps up to four bytes inside the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("an element runs past the end")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _read_variable(kind: int, data: memoryview, order: str, found: Variables) -> None:
    if kind == _COMPRESSED:
        unpacked = zlib.decompressobj().decompress(data, found.bytes_left + 1)
        found.spend(len(unpacked))
        kind, data = next(_elements(memoryview(unpacked), order))
    if kind != _MATRIX:
        raise ValueError("not a variable")
    _read_matrix(data, order, None, 0, found)


def _read_matrix(
    data: memoryview, order: str, name: str | None, depth: int, found: Variables
) -> None:
    found.visit(depth)
    if not data:
        return
    elements = _elements(data, order)

    def numbers() -> np.ndarray:
        kind, content = next(elements)
        return np.frombuffer(content, order + _TYPES[kind])

    flags = int(numbers()[0])
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, *_NUMERIC) or flags & _LOGICAL:
        return  # text, sparse matrices, objects and functions
    shape = [int(length) for length in numbers()[:33]]
    own_name = bytes(next(elements)[1][:64]).decode("latin-1")
    if name is None and not own_name:
        return  # the subsystem's block, in which MATLAB keeps the insides of objects
    name = own_name if name is None else name
    if kind in _NUMERIC:
        values = numbers()
        found.keep(len(values), is_complex=bool(flags & _COMPLEX))
        if flags & _COMPLEX:
            values = values.astype(complex)
            values.imag = numbers().reshape(values.shape)
        found.add(name, values.reshape(shape, order="F"))
        return
    fields = [""]
    if kind == _STRUCT:
        width, names = int(numbers()[0]), bytes(next(elements)[1])
        found.visit(depth, len(names) // width)
        fields = [
            "." + names[at : at + width].partition(b"\0")[0][:64].decode("latin-1")
            for at in range(0, len(names), width)
        ]
    for count, (_, child) in enumerate(elements):
        entry, field = divmod(count, len(fields))
        index = f"{{{entry}}}" if math.prod(shape) > 1 else ""
        _read_matrix(child, order, name + index + fields[field], depth + 1, found)


def _read_version_4(content: bytes, found: Variables) -> None:
    from scipy.io import loadmat

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = loadmat(io.BytesIO(content))
    for name, values in variables.items():
        found.visit(0)
        if isinstance(values, np.ndarray):
            found.keep(values.size, is_complex=np.iscomplexobj(values))
            found.add(name[:64], values)


def _read_hdf5(content: bytes, found: Variables) -> None:
    import h5py

    def walk(group: Any, prefix: str, depth: int) -> None:
        for key in group:
            found.visit(depth)
            # Links and outside storage would let a file read other files.
            if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            item = group[key]
            if isinstance(item, h5py.Group):
                walk(item, f"{prefix}{key}.", depth + 1)
            elif isinstance(item, h5py.Dataset) and not (item.is_virtual or item.external):
                read(item, prefix + key)

    def read(item: Any, name: str) -> None:
        is_pair = item.dtype.names == ("real", "imag") and not item.dtype.hasobject
        is_text = item.attrs.get("MATLAB_class") in (b"char", b"logical")
        if is_text or not item.size or not (is_pair or item.dtype.kind in "fciu"):
            return
        found.spend(max(item.size, math.prod(item.chunks or ())) * item.dtype.itemsize)
        found.keep(item.size, is_complex=is_pair or item.dtype.kind == "c")
        values = item[()]
        values = np.asarray(values["real"] + 1j * values["imag"] if is_pair else values)
        found.add(name, values.T if content.startswith(b"MATLAB") else values)

    with h5py.File(io.BytesIO(content), "r") as root:
        walk(root, "", 0)
