"""An antenna's field in its own frame, in the two forms that the kernel evaluates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

Jones = tuple[complex, complex]

#: Cubic pieces from pole to pole. They follow a 9° beam to 1e-8 of its peak, a 1° beam to 1e-4.
AXIAL_PIECES = 2048


@dataclass(frozen=True, eq=False)
class AxialShape:
    """A field whose real amplitude depends only on the angle, in radians, from one local axis.

    The field is `amplitude(angle) · jones`, on (θ̂, φ̂); the amplitude squared is the gain.
    """

    amplitude: Callable[[np.ndarray], np.ndarray]
    axis: Literal["z", "x"] = "z"
    jones: Jones = (1, 0)

    @cached_property
    def pieces(self) -> np.ndarray:
        """float[piece, 4]: cubics through the amplitude, even in u = cos/(1 + sin) from −1 to 1.

        That variable is as smooth as the angle itself, and takes no inverse cosine.
        """
        nodes = np.array([0, 0.25, 0.75, 1])
        u = (np.arange(AXIAL_PIECES)[:, None] + nodes) * (2 / AXIAL_PIECES) - 1
        angles = (np.pi / 2 - 2 * np.arctan(u)).ravel()
        values = np.broadcast_to(self.amplitude(angles), angles.shape).reshape(u.shape)
        cubics = (values - values[:, :1]) @ np.linalg.inv(np.vander(nodes, increasing=True)).T
        cubics[:, 0] = values[:, 0]
        return cubics

    @cached_property
    def peak_gain(self) -> float:
        peak = max(np.abs(self.pieces[:, 0]).max(), abs(self.pieces[-1].sum()))
        return float(peak**2 * np.sum(np.abs(self.jones) ** 2))


@dataclass(frozen=True, eq=False)
class SphereShape:
    """(Fθ, Fφ) as complex[n_theta, n_phi, 2], interpolated bilinearly.

    θ runs evenly from 0 to π inclusive, and φ evenly from 0 up to but not including 2π.
    """

    field: np.ndarray

    def __post_init__(self) -> None:
        shape = self.field.shape
        if len(shape) != 3 or shape[0] < 2 or shape[1] < 1 or shape[2] != 2:
            raise ValueError(f"a pattern has the axes (θ, φ, component), not the shape {shape}")
        if not np.isfinite(self.field).all():
            raise ValueError("a pattern's field must be finite")

    @cached_property
    def peak_gain(self) -> float:
        return float((np.abs(self.field) ** 2).sum(axis=2).max())


Shape = AxialShape | SphereShape


class Pattern(Protocol):
    """A model or a table. `notes` say what was assumed."""

    @property
    def name(self) -> str: ...

    @property
    def notes(self) -> tuple[str, ...]: ...

    def shape(self, frequency: float) -> Shape: ...
