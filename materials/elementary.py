"""Elementary functions without branches or library calls, so that loops over them vectorize."""

import math

import numpy as np

from materials.jit import formula

_EXP = tuple(1 / math.factorial(n) for n in range(14, -1, -1))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1))
_ATAN = tuple((-1) ** n / (2 * n + 1) for n in range(16, -1, -1))
# In two halves: the compiler does not unroll a loop of 17 terms, and then cannot vectorize.
_ATAN_HIGH, _ATAN_LOW = _ATAN[:9], _ATAN[9:]
_TAN_EIGHTH = math.tan(math.pi / 8)
_VANISHED = -40.0  # exp(-40) is below the rounding error of 1


@formula
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for i in range(len(coefficients)):
        total = total * x + coefficients[i]
    return total


@formula
def scale(z: complex, x: float) -> complex:
    """z·x in two products; numba would take four."""
    return complex(z.real * x, z.imag * x)


@formula
def reciprocal(z: complex) -> complex:
    """1/z."""
    return scale(z.conjugate(), 1.0 / (z.real * z.real + z.imag * z.imag))


@formula
def decaying_root(z: complex) -> complex:
    """The square root of z with Im ≤ 0, for z ≠ 0 with Im z ≤ 0."""
    larger = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    smaller = 0.5 * abs(z.imag) / larger
    return complex(larger if z.real >= 0 else smaller, -smaller if z.real >= 0 else -larger)


@formula
def decay(x: float) -> float:
    """exp(x) for x ≤ 0, to 1e-14; zero below −40."""
    value = _polynomial(_EXP, max(x, _VANISHED) * (1 / 64))
    for _ in range(6):
        value *= value
    return value if x > _VANISHED else 0.0


@formula
def turn(angle: float) -> complex:
    """exp(j·angle), the angle in radians."""
    turns = angle * (0.5 / math.pi)
    quarter = (turns - np.floor(turns + 0.5)) * (0.5 * math.pi)
    square = quarter * quarter
    value = complex(_polynomial(_COS, square), quarter * _polynomial(_SIN, square))
    value *= value
    return value * value


@formula
def arctangent(y: float, x: float) -> float:
    """atan2(y, x) to 1e-14, for a point other than the origin."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    upper = small > _TAN_EIGHTH * large
    ratio = (small - large if upper else small) / (small + large if upper else large)
    square = ratio * ratio
    eighth = (square * square) * (square * square)
    series = _polynomial(_ATAN_HIGH, square) * (eighth * eighth) + _polynomial(_ATAN_LOW, square)
    angle = ratio * series + (math.pi / 4 if upper else 0.0)
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle
