"""The samples of amplitude that are worth a fit: by delay, of single rays, and narrowband."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.links import spread_evenly
from raytrace.results.table import Table, from_records
from raytrace.stochastic.binned import BinnedChannels
from raytrace.stochastic.distributions import DISTRIBUTIONS
from raytrace.stochastic.goodness import (
    LEAST_SAMPLES,
    SIGNIFICANCE,
    rank_distributions,
    uniform_phase_p_value,
)

MOST_AREAS = 12
_BINS = np.array([0, 1, 5, 10, 20, 30, 40])  # Hashemi's figures 7 and 8: 0 to 200 ns
_LEAST_OCCUPANCY = 0.1
_RAYS_RANGE_DB = 10.0  # further down the decay, the threshold cuts off the weak rays
_LEAST_RAYS_IN_A_BIN = 20


@dataclass(frozen=True, eq=False)
class Sample:
    """Complex gains in the order of their links."""

    scope: str
    area: str
    excess_delay_ns: float
    gain: NDArray


def chosen_bins(binned: BinnedChannels) -> NDArray:
    """A few bins that often hold a component, spread over the profile."""
    usual = np.flatnonzero(binned.occupied().mean(axis=0) >= _LEAST_OCCUPANCY)
    chosen = np.intersect1d(_BINS, usual)
    if len(usual) and (len(chosen) < 3 or usual[-1] > 2 * _BINS[-1]):
        chosen = np.union1d(chosen[:1], usual[spread_evenly(len(usual), 6)])
    return chosen


def samples(binned: BinnedChannels, areas: dict[str, NDArray]) -> Iterator[Sample]:
    """No threshold applies to a bin here, as it would cut off the tail that decides the fit."""
    bins = chosen_bins(binned)
    root_scale = np.sqrt(binned.readings.scale)
    names = list(areas)
    local = {names[i]: areas[names[i]] for i in spread_evenly(len(names), MOST_AREAS)}
    narrowband = binned.readings.taps.sum(axis=1)
    for area, rows in {"": np.arange(len(binned.links)), **local}.items():
        for i in bins:
            gain = binned.readings.taps[rows, i] * root_scale[rows]
            delay = round(binned.delay[i] * 1e9, 6)
            yield Sample("local" if area else "global", area, delay, gain[gain != 0])
    yield Sample("rays", "", math.nan, _normalized_rays(binned))
    for area, rows in local.items():
        yield Sample("narrowband", area, math.nan, (narrowband * root_scale)[rows])
    if not local:
        yield Sample("narrowband", "", math.nan, narrowband)


def _normalized_rays(binned: BinnedChannels) -> NDArray:
    """Later rays over the rms amplitude at their delay, pooled (the Eindhoven thesis, 8.2)."""
    exists = np.isfinite(binned.readings.ray_delay)
    delay, gain = binned.readings.ray_delay[exists], binned.readings.ray_gain[exists]
    bins, place, count = np.unique(
        delay // binned.bin_width, return_inverse=True, return_counts=True
    )
    power = np.bincount(place, np.abs(gain) ** 2, len(bins)) / count
    usable = count >= _LEAST_RAYS_IN_A_BIN
    if not usable.any():
        return gain[:0]
    usable &= power > power[usable].max() * 10 ** (-_RAYS_RANGE_DB / 10)
    centres = (np.bincount(place, delay) / count)[usable]
    inside = (delay >= centres[0]) & (delay <= centres[-1]) & usable[place]
    return gain[inside] / np.exp(np.interp(delay[inside], centres, np.log(power[usable])) / 2)


def amplitude_tables(all_samples: list[Sample]) -> tuple[Table, Table, Table]:
    """Each distribution on each sample; how often each passes and wins; and the test of phase."""
    fits, phases = [], []
    for sample in all_samples:
        place = {name: getattr(sample, name) for name in ("scope", "area", "excess_delay_ns")}
        fits += [place | fit for fit in rank_distributions(np.abs(sample.gain))]
        gain = sample.gain[sample.gain != 0]
        if len(gain) >= LEAST_SAMPLES:
            phases.append(place | {"samples": len(gain), "p_value": uniform_phase_p_value(gain)})
    distributions = []
    for scope in dict.fromkeys(fit["scope"] for fit in fits):
        of_scope = []
        for distribution in DISTRIBUTIONS:
            cases = [fit for fit in fits if (fit["scope"], fit["law"]) == (scope, distribution)]
            of_scope.append(
                {
                    "scope": scope,
                    "law": distribution,
                    "cases": len(cases),
                    "mean_rank": np.mean([fit["rank"] for fit in cases]),
                    "best_percent": 100 * np.mean([fit["rank"] == 1 for fit in cases]),
                    "passes_percent": 100
                    * np.mean([fit["ks_p_value"] > SIGNIFICANCE for fit in cases]),
                }
            )
        distributions += sorted(of_scope, key=lambda row: row["mean_rank"])
    return from_records(fits), from_records(distributions), from_records(phases)
