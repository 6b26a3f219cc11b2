"""What happens to a ray's direction and field where it meets something.

A ray's field is a Jones matrix, from (θ̂, φ̂) at its launch to (θ̂, φ̂) of its present direction.
"""

import math

import numpy as np

from materials.elementary import scale, turn
from materials.jit import inline, int64
from raytrace.solver.diffuse.chance import next_key, uniform
from raytrace.solver.diffuse.optics import ANGLES, Optics
from raytrace.solver.fields import Frame, Matrix, excess, frame_of, interact
from raytrace.solver.vectors import Vector, advance, dot, reflected, scaled, skew_axes

LAUNCH, MIRRORED, PASSED, OFF_COVER, THROUGH_COVER, OFF_ROUGH, OFF_FURNITURE = range(7)

#: The share of the power that one scattering turns into the orthogonal state, whatever the state.
CROSS_POLAR = 0.1
_KEPT, _MIXED = math.sqrt(1 - 1.5 * CROSS_POLAR), math.sqrt(1.5 * CROSS_POLAR)


@inline
def square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inline
def power_of(field: Matrix) -> float:
    """The power that an unpolarized launch gives."""
    return 0.5 * (square(field[0]) + square(field[1]) + square(field[2]) + square(field[3]))


@inline
def scaled_field(field: Matrix, by: float) -> Matrix:
    return scale(field[0], by), scale(field[1], by), scale(field[2], by), scale(field[3], by)


@inline
def response_of(optics: Optics, surface: int, cosine: float) -> np.void:
    """The RESPONSE for a ray whose direction has this cosine with the surface's normal."""
    angle = min(int64(abs(cosine) * ANGLES), ANGLES - 1)
    return optics.responses[optics.material[surface], int64(cosine > 0), angle]


@inline
def share_within(frame: Frame, field: Matrix, normal: Vector) -> float:
    """The share of the power whose field lies in the plane of incidence."""
    p, q = dot(frame[1], normal), dot(frame[2], normal)
    first, second = scale(field[0], p) + scale(field[1], q), scale(field[2], p) + scale(field[3], q)
    return (square(first) + square(second)) / max(2 * power_of(field) * (p * p + q * q), 1e-300)


@inline
def specular_field(
    frame: Frame, field: Matrix, normal: Vector, response: np.void, mirrored: bool
) -> Matrix:
    both = response["field"]
    across, within = complex(both[2 - 2 * mirrored]), complex(both[3 - 2 * mirrored])
    p, q = dot(frame[1], normal), dot(frame[2], normal)
    extra = excess(across, within, p * p + q * q)
    a, b = interact(field[0], field[1], across, extra, p, q)
    c, d = interact(field[2], field[3], across, extra, p, q)
    x, y, z = reflected(frame[0], normal)
    onward, down = frame_of(x, y, z), reflected(frame[1], normal)
    cos, sin = dot(down, onward[1]), dot(down, onward[2])
    # A choice of numbers costs less than a branch that cannot be foreseen.
    cos, sin, hand = cos if mirrored else 1.0, sin if mirrored else 0.0, -1.0 if mirrored else 1.0
    return (
        scale(a, cos) + scale(b, sin),
        scale(a, sin) + scale(b, hand * cos),
        scale(c, cos) + scale(d, sin),
        scale(c, sin) + scale(d, hand * cos),
    )


@inline
def scattered_field(field: Matrix, key: np.uint64, reverses: bool) -> Matrix:
    """As off an upright mirror if it `reverses` the hand; then a turn of the Poincaré sphere.

    The turn is about one of the six half-axes, so that V, slant and circular fare alike.
    """
    sign = -1.0 if reverses else 1.0
    a, b, c, d = field[0], scale(field[1], sign), field[2], scale(field[3], sign)
    pick = int64(next_key(key, 9) >> np.uint64(32)) * 6 >> 32
    amount, axis = _MIXED * (1 - 2 * (pick & 1)), pick >> 1
    own = complex(_KEPT, amount * (axis == 0))
    other = complex(amount * (axis == 1), amount * (axis == 2))
    back, last = -other.conjugate(), own.conjugate()
    return own * a + other * b, back * a + last * b, own * c + other * d, back * c + last * d


@inline
def scattered_direction(key: np.uint64, normal: Vector, lambert: bool) -> Vector:
    """By Lambert's law about a normal, or else evenly over the sphere."""
    share, azimuth = uniform(key, 10), turn(2 * math.pi * uniform(key, 11))
    cosine = math.sqrt(share) if lambert else 2 * share - 1
    sine, (u, v) = math.sqrt(1 - cosine * cosine), skew_axes(normal)
    return advance(advance(scaled(normal, cosine), u, sine * azimuth.real), v, sine * azimuth.imag)
