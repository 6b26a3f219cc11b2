"""The numeric arrays of a `.npy` or `.npz` file. Pickled objects are never loaded."""

import io
import math
import warnings
import zipfile
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from raytrace.files.errors import InputError
from raytrace.files.sweeps.arrays import Variables

_NPY_MARK, _ZIP_MARK = b"\x93NUMPY", b"PK\x03\x04"
_SAVE_PLAINLY = "save plain arrays, as with numpy.savez('sweep.npz', frequency=f, S21=h)"


def is_numpy(start: bytes) -> bool:
    return start.startswith((_NPY_MARK, _ZIP_MARK))


def read_numpy(file: Path, content: bytes) -> Variables:
    found = Variables(file)
    try:
        if content.startswith(_NPY_MARK):
            plain = [_read_array(io.BytesIO(content), "data", found)]
        else:
            plain = _read_archive(content, found)
    except InputError:
        raise
    except Exception as error:  # zipfile and NumPy's header parser raise many kinds
        cause = "the NumPy file is damaged or cut short"
        raise InputError(cause, file=file, fix=_SAVE_PLAINLY) from error
    if not found.arrays and not all(plain):
        cause = "the file holds pickled Python objects, which could run code and are never loaded"
        raise InputError(cause, file=file, fix=_SAVE_PLAINLY)
    return found


def _read_archive(content: bytes, found: Variables) -> list[bool]:
    plain = []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.infolist():
            found.visit(0)
            if not member.filename.endswith(".npy"):
                continue
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("only deflate unpacks in bounded steps")
            found.spend(member.file_size)
            with archive.open(member) as stream:
                plain.append(_read_array(stream, member.filename.removesuffix(".npy"), found))
    if not plain:
        raise InputError(
            "this is a ZIP archive or a workbook, not a sweep",
            file=found.file,
            fix="unpack it, or save the sheet as CSV",
        )
    return plain


def _read_array(stream: IO[bytes], name: str, found: Variables) -> bool:
    """False if the array is pickled."""
    read_header = npy.read_array_header_1_0
    if npy.read_magic(stream) != (1, 0):
        read_header = npy.read_array_header_2_0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        shape, is_fortran, dtype = read_header(stream)
    if dtype.hasobject:
        return False
    if min(shape, default=0) < 0:
        raise ValueError("a negative length")
    count = math.prod(shape)
    found.keep(count * max(dtype.itemsize // 8, len(dtype.names or "x")), is_complex=False)
    values = np.frombuffer(stream.read(count * dtype.itemsize), dtype, count)
    values = values.reshape(shape, order="F" if is_fortran else "C")
    for field in dtype.names or ():
        found.add(field, values[field])
    found.add(name, values)
    return True
