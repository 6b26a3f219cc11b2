"""Turning an antenna. A rotation's columns are its local axes in the room; boresight is +x."""

import numpy as np
from numpy.typing import ArrayLike


def rotation(yaw: ArrayLike = 0.0, pitch: ArrayLike = 0.0, roll: ArrayLike = 0.0) -> np.ndarray:
    """Rz·Ry·Rx as float[..., 3, 3], from angles in degrees. Positive pitch is down."""
    return _about(2, yaw) @ _about(1, pitch) @ _about(0, roll)


def looking_along(directions: ArrayLike) -> np.ndarray:
    """Rotations with no roll whose boresight is each of float[..., 3]."""
    x, y, z = np.moveaxis(np.asarray(directions, dtype=float), -1, 0)
    across = np.hypot(x, y)
    yaw = np.where(across > 0, np.arctan2(y, x), 0.0)
    return rotation(np.degrees(yaw), np.degrees(np.arctan2(-z, across)))


def _about(axis: int, degrees: ArrayLike) -> np.ndarray:
    degrees = np.asarray(degrees, dtype=float) % 360
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    # Right angles are exact, so that a null on an axis stays a null.
    cos, sin = (np.where(degrees % 90 == 0, np.round(value), value) for value in (cos, sin))
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((*degrees.shape, 3, 3))
    matrix[..., axis, axis] = 1
    matrix[..., first, first] = matrix[..., second, second] = cos
    matrix[..., second, first] = sin
    matrix[..., first, second] = -sin
    return matrix
