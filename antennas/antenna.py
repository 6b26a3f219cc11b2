"""A pattern with its polarization, and sets of them in the form that compiled code reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from antennas import kernel
from antennas.pattern import AxialShape, Jones, Pattern


@dataclass(frozen=True)
class Antenna:
    """A `polarization`, if given, sets the field as (Fθ, Fφ) and keeps the pattern's gain."""

    pattern: Pattern
    polarization: Jones | None = None

    def field(
        self, directions: ArrayLike, frequency: float, rotation: ArrayLike | None = None
    ) -> np.ndarray:
        """(Fθ, Fφ) as complex[..., 2] towards float[..., 3], at a frequency in Hz. |F|² is gain.

        `directions` need not be unit vectors, `frequency` is in Hz, and `rotation` is a 3 × 3
        matrix that turns the antenna.
        """
        vectors = np.asarray(directions, dtype=float)
        lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
        turn = np.array(np.eye(3) if rotation is None else rotation, dtype=float)
        if vectors.shape[-1] != 3 or not np.all((lengths > 0) & np.isfinite(lengths)):
            raise ValueError("a direction is three finite numbers, not all zero")
        if turn.shape != (3, 3) or not np.isfinite(turn).all():
            raise ValueError("a rotation is a finite 3 × 3 matrix")
        mounted = mount([self], np.zeros(1, np.int64), turn[None], frequency)
        unit = (vectors / lengths).reshape(-1, 3)
        return mounted.fields(np.zeros(len(unit), np.int64), unit).reshape(*vectors.shape[:-1], 2)


class Mounted(NamedTuple):
    """The antennas of several devices at one frequency; see `antennas.kernel`."""

    specs: np.ndarray
    table: np.ndarray
    antenna: np.ndarray
    rotations: np.ndarray

    def fields(self, device: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """complex[n, 2]: the field of each device[n] towards each unit vector of float[n, 3]."""
        out = np.empty((len(device), 2), dtype=complex)
        owners, vectors = _own(device, np.int64), _own(directions, float)
        kernel.fill_fields(*self, owners, vectors, np.zeros(kernel.ANTENNA_WORK), out)
        return out


def mount(
    antennas: Sequence[Antenna], index: np.ndarray, rotations: np.ndarray, frequency: float
) -> Mounted:
    """Device i has `antennas[index[i]]`, turned by `rotations[i]`."""
    specs = np.zeros((len(antennas), kernel.SPEC_SIZE))
    tables = [
        _pack(antenna, frequency, spec) for antenna, spec in zip(antennas, specs, strict=True)
    ]
    specs[1:, kernel.START] = np.cumsum([len(table) for table in tables[:-1]])
    table = tables[0] if len(tables) == 1 else np.concatenate([np.empty(0), *tables])
    return Mounted(specs, _own(table, float), _own(index, np.int64), _own(rotations, float))


def _own(array: np.ndarray, dtype: type) -> np.ndarray:
    """Contiguous and writeable: any other array would make numba compile the kernel again."""
    return np.require(array, dtype, ["C", "W"])


def _pack(antenna: Antenna, frequency: float, spec: np.ndarray) -> np.ndarray:
    """Fill in one spec, and return its table."""
    shape = antenna.pattern.shape(frequency)
    given = None if antenna.polarization is None else np.array(antenna.polarization, complex)
    if isinstance(shape, AxialShape):
        own = np.array(shape.jones, complex)
        jones = own if given is None else given * np.linalg.norm(own)
        pieces = shape.pieces
        if not pieces[:, 1:].any():
            spec[kernel.JONES :] = (jones * pieces[0, 0]).view(float)
            return np.empty(0)
        spec[kernel.FORM] = kernel.ABOUT_Z if shape.axis == "z" else kernel.ABOUT_X
        spec[kernel.JONES :] = jones.view(float)
        return pieces.ravel()
    field = shape.field
    if given is not None:
        field = np.linalg.norm(field, axis=2, keepdims=True) * given
    closed = np.ascontiguousarray(np.concatenate([field, field[:, :1]], axis=1), dtype=complex)
    spec[[kernel.FORM, kernel.ROWS, kernel.COLUMNS]] = kernel.SPHERE, *closed.shape[:2]
    return closed.view(float).ravel()
