"""How much less than a whole plane a face reflects that is smaller than its Fresnel zone.

`zone` is λ·ab/(a + b) in m², with a and b the lengths of the path before and after the face.
"""

import math

import numpy as np

from materials.elementary import scale, turn
from materials.jit import inline, routine
from raytrace.solver.diffraction.transition import fade, knife
from raytrace.solver.vectors import Vector, dot, vector


@inline
def _squared_width(axis: np.ndarray, way: Vector, zone: float) -> float:
    """Of a face along one axis of `Obstacles.faces`, as a ray sees it, over `zone`."""
    return axis[3] ** 2 * max(1 - dot(vector(axis), way) ** 2, 1e-12) / zone


@inline
def _smallness(square: float) -> float:
    """1 up to half a zone's width, and 0 from a whole one, where a strip reflects like a plane."""
    return fade(square, 0.25, 1.0)


@routine
def compactness(face: np.ndarray, way: Vector, zone: float) -> float:
    """1 for a face that is small both ways, and 0 for a strip or a large one."""
    return _smallness(max(_squared_width(face[0], way, zone), _squared_width(face[1], way, zone)))


@routine
def face_factor(face: np.ndarray, way: Vector, zone: float) -> complex:
    """Physical optics for a rectangle that is met in its middle."""
    factor = 1 + 0j
    for axis in range(2):
        square = _squared_width(face[axis], way, zone)
        if square < 1.0:
            phase = math.pi / 4 * abs(square)
            factor *= 1 - scale(knife(math.sqrt(phase)) * turn(-phase), 2 * _smallness(square))
    return factor
