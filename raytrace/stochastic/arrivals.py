"""When paths arrive: the time between them, and the Δ-K chain (Hashemi 1993, IV-B)."""

import math

import numpy as np
from numpy.typing import NDArray

from raytrace.results.table import Table, from_records
from raytrace.stochastic.binned import BinnedChannels

K_RANGE = (0.01, 100.0)
_WINDOWS = (5, 10, 15, 20, 25, 30, 45, 60)  # in bins: Hashemi's table II, 25 to 300 ns
_K_TRIED = np.geomspace(*K_RANGE, 401)


def tail_decay(binned: BinnedChannels) -> float:
    """The decay time, in s, of an exponential that stands for all rays but the first.

    For a room it is the one that gives the mean delay spread, however the profile bends. For
    synthetic channels it is the one with the same second moment, which has no bias. The exponential
    ends where the paths do, so a short trace does not shorten it.
    """
    from scipy.optimize import brentq
    from scipy.special import gammainc

    readings = binned.readings
    power, length = readings.later_power.sum(), readings.last_delay.max()
    if not power > 0:
        raise ValueError("every link has a single path")
    share = power / (power + readings.first_power.sum())
    wanted, centring = readings.rms_delay_spread.mean() ** 2 / share, share
    if binned.synthetic:
        wanted, centring = readings.later_moment.sum() / power, 0.0

    def excess(decays: float) -> float:
        mean, square = gammainc([2, 3], decays) * [1, 2] / gammainc(1, decays)
        return (square - centring * mean**2) * (length / decays) ** 2 - wanted

    endless = math.sqrt(wanted / (2 - centring))
    if excess(2) <= 0 or length > 30 * endless:
        return endless
    return length / brentq(excess, 2, 2 * length / endless)


def mean_interarrival(binned: BinnedChannels, until: float) -> float:
    """The mean time between arrivals before the excess delay `until`, in s.

    Gaps shorter than the resolution are missed, but a Poisson process has no memory: the longer
    ones exceed any dead time by the true mean (the Eindhoven thesis, 8.3, by maximum likelihood).
    """
    bins = round(until / binned.bin_width) + 1
    gaps = binned.readings.gaps[:, :bins].sum()
    if not gaps:
        raise ValueError("no two arrivals are further apart than the resolution")
    return float(binned.readings.gap_time[:, :bins].sum() / gaps)


def chain(occupancy: NDArray, k: NDArray | float) -> tuple[NDArray, NDArray]:
    """The chance of a path in each bin after an empty bin, and after a full one: [..., bin].

    The second is `k` times the first, and together they give the occupancy. Where one would pass
    1 it stays at 1, and the other keeps the occupancy.
    """
    k = np.asarray(k)[..., None]
    before = np.concatenate(([0], occupancy[:-1]))
    after_empty = occupancy / (1 + (k - 1) * before)
    with np.errstate(divide="ignore", invalid="ignore"):
        least = (occupancy - before) / (1 - before), (occupancy - 1 + before) / before
    after_empty, after_full = np.fmax(after_empty, least[0]), np.fmax(k * after_empty, least[1])
    return np.minimum(after_empty, 1), np.minimum(after_full, 1)


def count_distribution(occupancy: NDArray, k: NDArray | float) -> NDArray:
    """The chance of 0, 1, ... paths in these bins under the Δ-K chain: [..., count]."""
    after_empty, after_full = chain(occupancy, k)
    empty = np.zeros((*np.shape(k), len(occupancy) + 1))
    full = empty.copy()
    empty[..., 0] = 1
    for i in range(len(occupancy)):
        arrives = empty * after_empty[..., i, None] + full * after_full[..., i, None]
        empty, full = empty + full - arrives, np.roll(arrives, 1, axis=-1)
    return empty + full


def likeliest_k(occupied: NDArray) -> float:
    """The K under which the steps from bin to bin are likeliest; 1 if they cannot tell."""
    after_empty, after_full = chain(occupied.mean(axis=0), _K_TRIED)
    before, after = occupied[:, :-1], occupied[:, 1:]
    likelihood = np.zeros(len(_K_TRIED))
    for chance, state in ((after_empty[:, 1:], ~before), (after_full[:, 1:], before)):
        chance = np.clip(chance, 1e-9, 1 - 1e-9)
        likelihood += np.log(chance) @ (state & after).sum(axis=0)
        likelihood += np.log1p(-chance) @ (state & ~after).sum(axis=0)
    return _best_k(-likelihood)


def _best_k(cost: NDArray) -> float:
    """The minimum over _K_TRIED, between its steps; of equal minima, the one nearest 1."""
    log_k = np.log(_K_TRIED)
    best = np.argmin(np.where(cost <= cost.min() + 1e-9 * abs(cost.min()) + 1e-15, abs(log_k), 99))
    left, middle, right = np.pad(cost, 1, mode="reflect")[best : best + 3]
    bend = left - 2 * middle + right
    shift = np.clip((left - right) / (2 * bend), -0.5, 0.5) if bend > 1e-12 else 0
    return float(np.exp(log_k[best] + shift * (log_k[1] - log_k[0])))


def arrival_tables(binned: BinnedChannels) -> tuple[Table, Table]:
    """For windows of excess delay: the best K with both models' errors, and the distributions."""
    from scipy.special import gammaln, xlogy

    occupied = binned.occupied()
    used = np.flatnonzero(occupied.any(axis=0))[-1] + 1
    fits, distributions = [], []
    for bins in sorted({min(window, used) for window in _WINDOWS}):
        occupancy, counts = occupied[:, :bins].mean(axis=0), occupied[:, :bins].sum(axis=1)
        number = np.arange(bins + 1)
        observed = np.bincount(counts, minlength=bins + 1) / len(counts)
        poisson = np.exp(xlogy(number, counts.mean()) - counts.mean() - gammaln(number + 1))
        k = _best_k(np.mean((count_distribution(occupancy, _K_TRIED) - observed) ** 2, axis=1))
        delta_k = count_distribution(occupancy, k)
        window = {"window_ns": round(bins * binned.bin_width * 1e9, 6)}
        fits.append(
            window
            | {
                "mean_paths": counts.mean(),
                "best_k": k,
                "delta_k_mean_square_error": np.mean((delta_k - observed) ** 2),
                "poisson_mean_square_error": np.mean((poisson - observed) ** 2),
            }
        )
        distributions += [
            window
            | {"paths": n, "observed": observed[n], "poisson": poisson[n], "delta_k": delta_k[n]}
            for n in number
        ]
    return from_records(fits), from_records(distributions)
