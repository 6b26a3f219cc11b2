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

# The search ends at this many times 1/σ: 100 GHz for a spread of 10 ns.
SEARCH_LIMIT = 1000.0
# Each tier's weakest tap, as a share of the link's power. The last takes all that is left.
TIER_FLOORS = (2e-3, 3e-5, 1e-7, 0.0)
_LAST_STEP = 1e-7  # in units of 1/σ

Floats = NDArray[np.float64]


@reduction
def correlation_sums(delay: Floats, power: Floats, separation: float) -> tuple[float, ...]:
    """Σ p·exp(j2πfτ) and Σ p·τ·exp(j2πfτ), each as its real and imaginary part."""
    real = imag = moment_real = moment_imag = 0.0
    for i in range(len(delay)):
        phasor = turn(2 * math.pi * separation * delay[i])
        cosine, sine = phasor.real, phasor.imag
        real += power[i] * cosine
        imag += power[i] * sine
        moment_real += power[i] * delay[i] * cosine
        moment_imag += power[i] * delay[i] * sine
    return real, imag, moment_real, moment_imag


@reduction
def first_crossings(
    delay: Floats,
    power: Floats,
    levels: Floats,
    limits: Floats,
    scratch: Floats,
    crossings: Floats,
) -> None:
    """Write where |R| first falls to each of the falling `levels`, if before its limit.

    `power` sums to 1, and `delay` has a mean of 0 and a spread of 1; both are overwritten.
    """
    count = len(TIER_FLOORS)
    ends, rest, curvature = scratch[0, :count], scratch[1, :count], scratch[2, :count]
    tier_delay, tier_power = scratch[3], scratch[4]
    placed, left, held, second_moment = 0, len(delay), 0.0, 0.0
    for tier in range(count):
        floor, kept, begin = TIER_FLOORS[tier], 0, placed
        for i in range(left):
            t, p = delay[i], power[i]
            tier_delay[np.uint64(placed)], tier_power[np.uint64(placed)] = t, p
            delay[np.uint64(kept)], power[np.uint64(kept)] = t, p
            placed += p > floor
            kept += p <= floor
        left = kept
        for i in range(np.uint64(begin), np.uint64(placed)):
            held += tier_power[i]
            second_moment += tier_power[i] * tier_delay[i] ** 2
        ends[tier] = placed
        rest[tier] = max(1 - held, 0.0) if tier < count - 1 else 0.0
        curvature[tier] = 8 * math.pi**2 * held * second_moment + 1e-12

    separation = 0.0
    for k in range(len(levels)):
        limit = min(limits[k], SEARCH_LIMIT)
        step = 1.0
        while step > _LAST_STEP and separation < limit:
            real = imag = moment_real = moment_imag = 0.0
            begin = 0
            for tier in range(count):
                end = int(ends[tier])
                sums = correlation_sums(tier_delay[begin:end], tier_power[begin:end], separation)
                begin = end
                real, imag = real + sums[0], imag + sums[1]
                moment_real, moment_imag = moment_real + sums[2], moment_imag + sums[3]
                square = real * real + imag * imag
                if tier == count - 1 or square > (levels[k] + 1.25 * rest[tier] + 1e-5) ** 2:
                    height = square - (levels[k] + rest[tier]) ** 2
                    slope = 4 * math.pi * (imag * moment_real - real * moment_imag)
                    root = math.sqrt(slope * slope + 2 * curvature[tier] * max(height, 0.0))
                    step = (slope + root) / curvature[tier] if height > 1e-14 else 0.0
                    break
            separation += step
        if separation < limit:
            crossings[k] = separation
