"""What a round body does to the field: Pathak's uniform theory for a smooth convex surface (1979).

The surface has the impedance that its Fresnel coefficients imply. Results are shares of the
free-space field at the path's `span`.
"""

import math
from functools import cache

import numpy as np

from materials.elementary import scale, turn
from materials.jit import inline, int64, routine
from raytrace.solver.diffraction.bends import ECHO
from raytrace.solver.diffraction.cylinders import GRAZE
from raytrace.solver.diffraction.matrices import ZERO, Matrix, added, axes_at, mirror
from raytrace.solver.diffraction.transition import fade, knife, stretch
from raytrace.solver.diffraction.wedge import surface_echoes
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import Vector, dot, vector

#: Fock's ξ, from where plain optics holds to where a creeping ray has died.
BRIGHT, DARK = -3.0, 9.0


@cache
def pekeris_nodes() -> np.ndarray:
    """complex[node, 5]: τ; the weighted numerator and its slope; the denominator and its slope.

    Pekeris's function less its pole is the integral of V/W₂ from 0 up, and of W₁/(2jW₂) from −∞ to
    0, each times exp(−jξτ)/√π. The second runs along the ray on which it decays. V is Ai, and W₁
    and W₂ are Bi ± j·Ai.
    """
    from scipy.special import airy

    nodes, weights = np.polynomial.legendre.leggauss(24)
    third, parts = np.exp(2j * np.pi / 3), []
    for way, reach in ((1 + 0j, 4.5), (1 / third, 8.0)):
        tau, weight = way * reach * (nodes + 1) / 2, way * reach * weights / (2 * np.sqrt(np.pi))
        ai, ai_slope, bi, bi_slope = airy(tau)
        above = weight * np.array([ai, ai_slope])
        if way != 1:  # W₁ as one Airy function, since Bi and Ai would cancel
            above = 1j * weight * np.exp(1j * np.pi / 6) * np.array(airy(tau * third)[:2])
            above[1] *= third
        parts.append(np.column_stack([tau, *above, bi - 1j * ai, bi_slope - 1j * ai_slope]))
    return np.concatenate(parts)


@routine
def pekeris(
    nodes: np.ndarray, depth: float, size: float, echoes: tuple[complex, complex], cosine: float
) -> tuple[complex, complex]:
    """√(−j)·p*(ξ) of a surface that reflects `echoes`, soft and hard, at `cosine`.

    `depth` is ξ, and `size` is Fock's m = (ka/2)^⅓.
    """
    soft = hard = 0j
    for node in nodes:
        wave = scale(turn(-depth * node[0].real - math.pi / 4), math.exp(depth * node[0].imag))
        for index in range(2):
            slope, value = 1 + echoes[index], complex(0.0, size * cosine) * (1 - echoes[index])
            part = wave * (slope * node[2] + value * node[1]) / (slope * node[4] + value * node[3])
            soft, hard = (soft, hard + part) if index else (soft + part, hard)
    return soft, hard


@inline
def fock_arguments(bend: np.record, wavenumber: float) -> tuple[float, float, float]:
    """ξ; m·√(2/kL), the size of the surface's part beside a knife edge's; and m."""
    across = wavenumber * bend.sine[0]
    reach, unit = (
        bend.distance[0] * bend.distance[2] / bend.span * bend.sine[0],
        np.cbrt(across / 2),
    )
    size = unit * np.cbrt(bend.radius)
    return unit * bend.depth, size * math.sqrt(2 / (across * reach)), size


@routine
def round_side(bend: np.record, depth: float, share: float, surface: complex) -> complex:
    """The uniform coefficient, from Pekeris's function. It jumps by 1 where the light begins."""
    edge = knife(abs(depth) / share)
    if bend.kind != ECHO:
        return scale(edge - scale(surface, share), fade(depth, DARK - 2, DARK))
    spread = math.sqrt(1 + abs(depth) * share * share / 4)
    return scale(turn(-(depth**3) / 12) * (edge + scale(surface, share)), -1 / spread)


@routine
def height_share(bend: np.record, wavenumber: float, u: float) -> complex:
    """What is left of a side's field for its finite height."""
    root, u = math.sqrt(wavenumber), max(u, 1e-9)
    return stretch(u, root * bend.ends[0], root * bend.ends[1]) / knife(u)


@routine
def past_end(bend: np.record, wavenumber: float) -> complex:
    """Kirchhoff's knife edge, which fades to nothing at a bend of a right angle."""
    angle, root = bend.angle[0, 0], math.sqrt(wavenumber)
    reach = bend.distance[0] * bend.distance[2] / bend.span
    u = math.sqrt(2 * wavenumber * reach) * bend.sine[0] * abs(math.sin(angle / 2))
    value = stretch(u, root * bend.ends[0], root * bend.ends[1])
    return scale(value, max(math.cos(angle), 0.0) * (-1.0 if angle > GRAZE else 1.0))


@routine
def round_body(
    medium: Propagation, nodes: np.ndarray, cylinder: np.record, bend: np.record, ray: Vector
) -> Matrix:
    """The matrix of an echo or a creeping ray, for the ray that arrives."""
    wavenumber, surface = math.tau / medium.wavelength, int64(cylinder.surface)
    depth, share, size = fock_arguments(bend, wavenumber)
    cosine, total, near = math.sin(bend.angle[0, 0]), ZERO, fade(-depth, -BRIGHT - 1, -BRIGHT)
    plain = 0j, 0j
    if bend.kind == ECHO:
        plain = surface_echoes(medium, surface, max(cosine * bend.sine[0], 1e-6))
        spread = 1 / math.sqrt(1 + 4 / max(abs(depth) * share * share, 1e-100))
        p = bend.cosine[0] * cosine
        q = dot(vector(bend.axis), axes_at(vector(cylinder.axes[2]), ray)[2])
        plain = scale(plain[0], spread), scale(plain[1], spread)
        total = mirror(plain[0], plain[1], p, q, q)
    if near > 0.0 and depth < DARK:
        cosine = max(cosine, 0.05)
        echoes = surface_echoes(medium, surface, cosine * bend.sine[0])
        p_soft, p_hard = pekeris(nodes, depth, size, echoes, cosine)
        sides = round_side(bend, depth, share, p_soft), round_side(bend, depth, share, p_hard)
        total = added(total, (sides[0] - plain[0], 0j, 0j, sides[1] - plain[1]), complex(near))
    return added(ZERO, total, height_share(bend, wavenumber, abs(depth) / share))
