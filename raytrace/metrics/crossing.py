"""The first fall of a profile's frequency correlation to a level, found without a grid.

With powers p that sum to at most 1, g(f) = |Σ p·exp(−j2πfτ)|² has g″ ≥ −8π²σ², where σ is the
rms delay spread. So g stays above a known parabola, and a step to that parabola's root can
never pass a crossing. Near one, the steps converge like Newton's.

Most steps need only the strongest taps: the others can lower |R| by no more than their power.
The taps are therefore put in tiers, and a tier is added only when the ones before it cannot tell.
"""

import math

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.compiled import reduction, turn

# The search ends at this many times 1/σ: 20 GHz for a spread of 10 ns.
SEARCH_LIMIT = 200.0
# Each tier's weakest tap, as a share of the link's power. The last takes all that is left.
TIER_FLOORS = (2e-3, 3e-5, 1e-7)
_TIERS = len(TIER_FLOORS) + 1
_LANES = 8
_PRECISION = 1e-9  # in units of 1/σ

Floats = NDArray[np.float64]


@reduction
def _sums(delay: Floats, power: Floats, count: int, separation: float) -> tuple[float, ...]:
    """Σ p·exp(j2πfτ) and Σ p·τ·exp(j2πfτ), each as its real and imaginary part."""
    real = imag = moment_real = moment_imag = 0.0
    for i in range(count):
        phasor = turn(2 * math.pi * separation * delay[i])
        cosine, sine = phasor.real, phasor.imag
        real += power[i] * cosine
        imag += power[i] * sine
        moment_real += power[i] * delay[i] * cosine
        moment_imag += power[i] * delay[i] * sine
    return real, imag, moment_real, moment_imag


def tier_space(taps: int) -> NDArray[np.float64]:
    """Working space for `first_crossings`: [tier, delays or powers, tap]."""
    return np.empty((_TIERS + 1, 2, taps + _LANES))


@reduction
def first_crossings(
    delay: Floats,
    power: Floats,
    total: float,
    mean: float,
    spread: float,
    levels: Floats,
    scratch: Floats,
    crossings: Floats,
) -> None:
    """Replace each limit (Hz) in `crossings` by where |R| first falls to its level, or by −1.

    The levels must fall.
    """
    sizes, rest = scratch[_TIERS, 0, :_TIERS], scratch[_TIERS, 0, _TIERS:]
    curvature = scratch[_TIERS, 1]
    _sort_into_tiers(delay, power, total, mean, spread, scratch)
    held = second_moment = 0.0
    for tier in range(_TIERS):
        delays, powers = scratch[tier, 0], scratch[tier, 1]
        for i in range(int(sizes[tier])):
            held += powers[i]
            second_moment += powers[i] * delays[i] ** 2
        rest[tier] = 1 - held if held < 1 - 1e-13 and tier < _TIERS - 1 else 0.0
        curvature[tier] = 8 * math.pi**2 * held * second_moment + 1e-12

    separation = 0.0  # in units of 1/σ
    for k in range(len(levels)):
        limit, found = min(crossings[k] * spread, SEARCH_LIMIT), False
        while not found and separation < limit:
            real = imag = moment_real = moment_imag = 0.0
            for tier in range(_TIERS):
                sums = _sums(scratch[tier, 0], scratch[tier, 1], int(sizes[tier]), separation)
                real, imag = real + sums[0], imag + sums[1]
                moment_real, moment_imag = moment_real + sums[2], moment_imag + sums[3]
                square = real * real + imag * imag
                if rest[tier] == 0 or square > (levels[k] + 1.25 * rest[tier] + 1e-6) ** 2:
                    height, bend = square - (levels[k] + rest[tier]) ** 2, curvature[tier]
                    slope = 4 * math.pi * (imag * moment_real - real * moment_imag)
                    root = math.sqrt(slope * slope + 2 * bend * max(height, 0.0))
                    step = (slope + root) / bend if height > 1e-13 else 0.0
                    separation += step
                    # g″ has the same bound from above, so the crossing is at most this far on.
                    found = rest[tier] == 0 and bend * step * step <= _PRECISION * max(-slope, 0.0)
                    break
        crossings[k] = separation / spread if separation < limit else -1.0


@reduction
def _sort_into_tiers(
    delay: Floats, power: Floats, total: float, mean: float, spread: float, scratch: Floats
) -> None:
    """Scale to a power of 1, a mean of 0 and a spread of 1; pad each tier to whole vectors."""
    sizes = scratch[_TIERS, 0]
    first = second = third = fourth = 0
    for i in range(len(delay)):
        t, p = (delay[i] - mean) / spread, power[i] / total
        a, b, c = int(p < TIER_FLOORS[0]), int(p < TIER_FLOORS[1]), int(p < TIER_FLOORS[2])
        own = np.uint64(a + b + c)
        place = np.uint64(first * (1 - a) + second * (a - b) + third * (b - c) + fourth * c)
        scratch[own, 0, place], scratch[own, 1, place] = t, p
        first, second, third, fourth = first + 1 - a, second + a - b, third + b - c, fourth + c
    sizes[0], sizes[1], sizes[2], sizes[3] = first, second, third, fourth
    for tier in range(_TIERS):
        size = int(sizes[tier])
        for i in range(size, size + _LANES):
            scratch[tier, 0, i] = scratch[tier, 1, i] = 0.0
        sizes[tier] = size + -size % _LANES
