"""Vectors and planes as tuples, which compiled code keeps in registers."""

import math

import numpy as np

from materials.jit import inline

Vector = tuple[float, float, float]
#: A unit normal and an offset: the points p with normal · p = offset.
Plane = tuple[float, float, float, float]


@inline
def vector(row: np.ndarray) -> Vector:
    return row[0], row[1], row[2]


@inline
def store(row: np.ndarray, a: Vector) -> None:
    row[0] = a[0]
    row[1] = a[1]
    row[2] = a[2]


@inline
def plane_of(row: np.ndarray) -> Plane:
    return row[0], row[1], row[2], row[3]


@inline
def store_plane(row: np.ndarray, plane: Plane) -> None:
    store(row, normal_of(plane))
    row[3] = plane[3]


@inline
def normal_of(plane: Plane) -> Vector:
    return plane[0], plane[1], plane[2]


@inline
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def advance(point: Vector, direction: Vector, distance: float) -> Vector:
    return (
        point[0] + distance * direction[0],
        point[1] + distance * direction[1],
        point[2] + distance * direction[2],
    )


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def unit(a: Vector) -> Vector:
    return scaled(a, 1.0 / norm(a))


@inline
def height(point: Vector, plane: Plane) -> float:
    return point[0] * plane[0] + point[1] * plane[1] + point[2] * plane[2] - plane[3]


@inline
def through(point: Vector, normal: Vector) -> Plane:
    return normal[0], normal[1], normal[2], dot(normal, point)


@inline
def facing(plane: Plane, side: float) -> Plane:
    """The same plane, turned round if `side` is negative."""
    sign = math.copysign(1.0, side)
    return sign * plane[0], sign * plane[1], sign * plane[2], sign * plane[3]


@inline
def mirrored(point: Vector, plane: Plane) -> Vector:
    return advance(point, normal_of(plane), -2.0 * height(point, plane))


@inline
def reflected(direction: Vector, normal: Vector) -> Vector:
    return advance(direction, normal, -2.0 * dot(direction, normal))


@inline
def skew_axes(normal: Vector) -> tuple[Vector, Vector]:
    """Axes u and v with u × v = normal, turned so that no wall is likely to line up with them."""
    seed = (0.8147, 0.5302, 0.2349) if abs(normal[2]) > 0.6 else (0.2917, 0.1783, 0.9397)
    u = unit(cross(seed, normal))
    return u, cross(normal, u)
