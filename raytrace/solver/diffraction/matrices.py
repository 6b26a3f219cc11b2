"""2 × 2 matrices as tuples, row by row.

At a bend they act on a soft axis, in the plane of the ray and the edge, and a hard axis across it.
"""

from materials.elementary import scale
from materials.jit import inline, routine
from raytrace.solver.vectors import Vector, cross, unit

Matrix = tuple[complex, complex, complex, complex]

ZERO: Matrix = (0j, 0j, 0j, 0j)
ONE: Matrix = (1 + 0j, 0j, 0j, 1 + 0j)


@routine
def product(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@routine
def added(a: Matrix, b: Matrix, factor: complex) -> Matrix:
    """a + factor·b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@routine
def at_surface(across: complex, within: complex, p: float, q: float, skew: float) -> Matrix:
    """Coefficients across and within the plane of incidence, with the normal at (p, q) on the axes.

    `skew` is q itself, or less where the two axes should mix less.
    """
    extra = scale(within - across, 1 / max(p * p + q * q, 1e-200))
    mixed = scale(extra, p * skew)
    return across + scale(extra, p * p), mixed, mixed, across + scale(extra, q * q)


@inline
def mirror(r_te: complex, r_tm: complex, p: float, q: float, skew: float) -> Matrix:
    """A reflection, which turns the hard axis round."""
    matrix = at_surface(r_te, -r_tm, p, q, skew)
    return matrix[0], matrix[1], -matrix[2], -matrix[3]


@inline
def axes_at(edge: Vector, ray: Vector) -> tuple[Vector, Vector, Vector]:
    """A ray's direction, with its soft and hard axes."""
    hard = unit(cross(edge, ray))
    return ray, cross(ray, hard), hard
