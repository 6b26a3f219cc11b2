"""Fresnel's integral past one edge, a corner, an edge of finite length, and two edges in turn.

Every argument is the square root of a phase: √(k·detour), with k the wavenumber. Every result is a
share of the free-space field, without the phase of that detour. The time factor is exp(+jωt).
"""

import math

import numpy as np

from materials.elementary import decaying_root, reciprocal, scale, turn
from materials.jit import inline, routine

_EIGHTH_TURN = complex(math.sqrt(0.5), math.sqrt(0.5))
_LAGUERRE = np.array(np.polynomial.laguerre.laggauss(5)).T.copy()
_LEGENDRE = np.array(np.polynomial.legendre.leggauss(12)).T[6:].copy()  # for even integrands
_NEAR, _FAR = 4.0, 60.0  # the phases at which one way of integrating gives way to the next

#: The far end of an edge fades from a path between these further phases: 4 and 8 wavelengths.
#: Beyond them it would be a late and weak path of its own.
_END_KEPT, _END_GONE = 8 * math.pi, 16 * math.pi


@inline
def fade(value: float, whole: float, gone: float) -> float:
    """1 as far as `whole`, 0 from `gone`, and smooth between."""
    share = min(max((value - whole) / (gone - whole), 0.0), 1.0)
    return 1 - share * share * (3 - 2 * share)


@inline
def knife_bound(square: float) -> float:
    """At least |knife(u)|, from u²."""
    return 0.5 / math.sqrt(max(math.pi * square, 1.0))


@routine
def knife(u: float) -> complex:
    """The field u ≥ 0 into the shadow of a knife edge: √(j/π)·∫ exp(−j(t² − u²)) dt, from u up."""
    square, total = u * u, 0j
    if square < _NEAR:
        for node, weight in _LEGENDRE:
            total += scale(turn(-square * node * node), weight)
        return turn(square) * (0.5 - _EIGHTH_TURN * scale(total, u / math.sqrt(math.pi)))
    if square > _FAR:
        total = scale(complex(1 - 0.75 / (square * square), 0.5 / square), 1 / u)
    else:  # along the path of steepest descent
        for node, weight in _LAGUERRE:
            total += scale(reciprocal(decaying_root(complex(square, -node))), weight)
    return _EIGHTH_TURN.conjugate() * scale(total, 0.5 / math.sqrt(math.pi))


@routine
def corner(u: float, v: float) -> complex:
    """The part of `knife(u)` that the edge sends from v ≥ 0 onwards along it. It is odd in u.

    It is (u/2π)·∫ exp(−j(t² − v²))/(u² + t²) dt from v up, the generalized Fresnel integral.
    With its arguments swapped it adds up to the field behind a quadrant, knife(u)·knife(v).
    """
    small, large = min(abs(u), v), max(abs(u), v, 1e-100)
    total, swapped = 0j, abs(u) > v
    if large * large < _NEAR:
        slope, swapped = small / large, not swapped
        for node, weight in _LEGENDRE:
            total += scale(turn(-((small * node) ** 2)), weight / (1 + (slope * node) ** 2))
        total = turn(small * small) * (scale(knife(large), 0.5) - scale(total, slope / math.tau))
    else:
        for node, weight in _LAGUERRE:
            root = decaying_root(complex(large * large, -node))
            total += scale(reciprocal(root * complex(u * u + v * v, -node)), weight)
        total *= complex(0.0, -0.5 * small / math.tau)
    if swapped:
        total = knife(small) * knife(large) - total
    return scale(total, math.copysign(1.0, u))


@routine
def _far_end(u: float, v: float, nearest: float) -> complex:
    phase = v * v - nearest * nearest
    if phase >= _END_GONE:
        return 0j
    return scale(corner(u, v) * turn(-phase), fade(phase, _END_KEPT, _END_GONE))


@routine
def stretch(u: float, low: float, high: float) -> complex:
    """`knife(u)` for an edge from `low` to `high`, counted along it from its point of least detour.

    The phase is that of the path through the nearest point that the edge has. Summed over the
    sides of a polygon, this is Kirchhoff's integral over it.
    """
    if low <= 0.0 <= high:
        return knife(u) - _far_end(u, -low, 0.0) - _far_end(u, high, 0.0)
    near, far = min(abs(low), abs(high)), max(abs(low), abs(high))
    return corner(u, near) - _far_end(u, far, near)


@routine
def two_knives(first: float, second: float, coupling: float) -> complex:
    """The field that two knife edges in turn both diffract.

    `first` and `second` are for the bend at each edge, as if it were alone on the whole path, and
    negative where the ray bends towards the light. With the three legs a, b and c, `coupling` is
    √(ac/((a + b)(b + c))) times the cosine between the edges' normals, as seen along b. This is the
    bivariate normal integral in Owen's form, less the fields that at most one edge diffracts.
    """
    apart = math.sqrt(max(1 - coupling * coupling, 1e-12))
    one = corner(first + coupling * second, abs(second) * apart)
    other = corner(second + coupling * first, abs(first) * apart)
    return scale(one, math.copysign(1.0, second)) + scale(other, math.copysign(1.0, first))
