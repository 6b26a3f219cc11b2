"""Poisson arrivals and Rayleigh amplitudes, for many clusters at once."""

import math

import numpy as np
from numpy.typing import NDArray

from raytrace.files.errors import InputError
from raytrace.stochastic.binned import DEFAULT_BIN_WIDTH, TIME_RANGE

DEFAULT_RANGE_DB = 45.0  # so that the last ray of a realization, too, lies 40 dB down
MAX_RAYS = 1_000_000  # the mean number in one realization


def poisson_arrivals(
    rng: np.random.Generator, lengths: NDArray, interarrival: float
) -> tuple[NDArray, NDArray]:
    """For each length, an arrival at zero and Poisson arrivals up to it: times, and how many.

    Given their number, Poisson arrivals are sorted uniform numbers, which are running sums of
    exponential ones over their total. So nothing is drawn in vain and nothing is sorted.
    """
    counts = rng.poisson(lengths / interarrival) + 1
    ends = np.cumsum(counts)
    clock = np.zeros(ends[-1] + 1)
    rng.standard_exponential(out=clock[1:])
    np.cumsum(clock, out=clock)
    start = clock[ends - counts]
    stretch = lengths / (clock[ends] - start)
    times = clock[:-1]
    times -= np.repeat(start, counts)
    times *= np.repeat(stretch, counts)
    return times, counts


def rayleigh_gains(rng: np.random.Generator, log_power: NDArray) -> NDArray:
    """Complex Gaussian gains whose mean powers are exp(log_power), which is overwritten."""
    gain = rng.standard_normal(2 * len(log_power)).view(complex)
    log_power -= math.log(2)
    log_power *= 0.5
    amplitude = np.exp(log_power, out=log_power)
    gain.real *= amplitude
    gain.imag *= amplitude
    return gain


def bin_width_for(length: float) -> float:
    """The usual bins, or a power of ten times them, so that a profile has 20 to 200 of them."""
    decades = math.floor(math.log10(length / (20 * DEFAULT_BIN_WIDTH)))
    return min(max(DEFAULT_BIN_WIDTH * 10.0**decades, TIME_RANGE[0]), TIME_RANGE[1])


def check_ray_count(mean: float) -> None:
    if mean > MAX_RAYS:
        raise InputError(
            f"a realization would have {mean:.3g} rays, and the limit is {MAX_RAYS}",
            fix="Lengthen the time between arrivals, or shorten the decay.",
        )
