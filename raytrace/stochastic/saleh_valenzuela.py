"""Clusters of rays, both with Poisson arrivals and exponential decay (Saleh and Valenzuela)."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from materials.constants import E_FOLDS_PER_DB
from raytrace.stochastic.arrivals import mean_interarrival, tail_decay
from raytrace.stochastic.binned import TIME_RANGE, BinnedChannels
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.rays import (
    DEFAULT_RANGE_DB,
    bin_width_for,
    check_ray_count,
    poisson_arrivals,
    rayleigh_gains,
)

_FITTED_RANGE_DB = 25.0
_LEAST_FITTED_BINS = 6


@dataclass(frozen=True, kw_only=True)
class SalehValenzuela(ChannelModel):
    """A ray at τ in a cluster at T has mean power ∝ exp(−T / cluster_decay − τ / decay).

    The first cluster starts at zero delay. Rays end `dynamic_range` below its first.
    """

    name: ClassVar[str] = "saleh-valenzuela"

    decay: float = 20e-9
    interarrival: float = 5e-9
    cluster_decay: float = 60e-9
    cluster_interarrival: float = 300e-9
    dynamic_range: float = DEFAULT_RANGE_DB

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("decay", "interarrival", "cluster_decay", "cluster_interarrival"):
            self._bound(name, *TIME_RANGE)
        self._bound("dynamic_range", 1, 200, "dB")
        check_ray_count(self.mean_paths())

    def _densities(self) -> tuple[float, float, float]:
        """The range in nepers, and the mean number of rays and of clusters in one neper."""
        return (
            self.dynamic_range * E_FOLDS_PER_DB,
            self.decay / self.interarrival,
            self.cluster_decay / self.cluster_interarrival,
        )

    def mean_paths(self) -> float:
        nepers, rays, clusters = self._densities()
        return 1 + (rays + clusters) * nepers + rays * clusters * nepers**2 / 2

    def figures(self) -> dict[str, float]:
        times = ("decay", "interarrival", "cluster_decay", "cluster_interarrival")
        return {f"{name}_ns": getattr(self, name) * 1e9 for name in times} | {
            "path_gain_db": self.path_gain
        }

    def bin_width_to_show(self) -> float:
        return bin_width_for(self._densities()[0] * max(self.decay, self.cluster_decay))

    def _draw(self, rng: np.random.Generator, count: int) -> tuple[NDArray, NDArray, NDArray]:
        nepers, rays, clusters = self._densities()
        left = math.exp(-nepers)
        total = 1 + (rays + clusters) * (1 - left) + rays * clusters * (1 - (1 + nepers) * left)
        length = nepers * self.cluster_decay
        start, cluster_counts = poisson_arrivals(
            rng, np.full(count, length), self.cluster_interarrival
        )
        fallen = start / self.cluster_decay
        delay, sizes = poisson_arrivals(
            rng, np.maximum(nepers - fallen, 0) * self.decay, self.interarrival
        )
        log_power = np.repeat(self.path_gain * E_FOLDS_PER_DB - math.log(total) - fallen, sizes)
        log_power -= delay / self.decay
        delay += np.repeat(start, sizes)
        counts = np.add.reduceat(sizes, np.cumsum(cluster_counts) - cluster_counts)
        # Each cluster is in order already, which a stable sort exploits.
        stride = 2 * nepers * max(self.decay, self.cluster_decay)
        order = np.argsort(np.repeat(np.arange(count) * stride, counts) + delay, kind="stable")
        return delay[order], rayleigh_gains(rng, log_power[order]), counts

    @classmethod
    def fit(cls, binned: BinnedChannels) -> Self:
        """From the average profile and the early rate of arrivals, so no ray needs a cluster.

        The later rays' mean power density is ∝ λ·exp(−t/γ) + Λ·exp(−t/Γ) + λΛ times the
        convolution of the two, and their rate is λ + Λ + λΛt. Clusters are taken to decay no
        faster than rays.
        """
        from scipy.optimize import least_squares

        unit = tail_decay(binned)  # of time, so that the unknowns are near 1
        power = binned.readings.later_power.mean(axis=0)
        remaining = np.cumsum(power[::-1])[::-1] / power.sum()
        bins = int(np.sum(remaining > 10 ** (-_FITTED_RANGE_DB / 10)))
        if bins < _LEAST_FITTED_BINS:
            raise ValueError("the profiles span too few bins; narrow --bin-width")
        edges = np.maximum(np.arange(bins + 1) - 0.5, 0) * binned.bin_width / unit
        rays_so_far = np.cumsum(binned.readings.later_rays.mean(axis=0))
        early = min(max(round(unit / binned.bin_width), 1 + int(np.sum(rays_so_far < 1))), bins)
        rate = rays_so_far[early - 1] / edges[early]
        if binned.resolution:
            rate = unit / mean_interarrival(binned, unit)
        observed = np.append(power[:bins], power[bins:].sum()) / power.sum()

        def parameters(x: NDArray) -> tuple[float, float, float, float]:
            decay, slower, clusters = np.exp(x[:3])
            rays = max(rate - clusters, 0.01 * rate) / (1 + clusters * edges[early] / 2)
            return decay, decay * (1 + slower), rays, clusters

        def residuals(x: NDArray) -> NDArray:
            decay, cluster_decay, rays, clusters = parameters(x)
            both = rays * clusters * decay * cluster_decay / (cluster_decay - decay)
            beyond = (rays - both) * decay * np.exp(-edges / decay)
            beyond += (clusters + both) * cluster_decay * np.exp(-edges / cluster_decay)
            expected = np.maximum(-np.diff(beyond, append=0) / beyond[0], 1e-30) * np.exp(x[3])
            ratio = np.maximum(observed / expected, 1e-3)
            # The deviance of a gamma variable: bins scatter in proportion to their mean.
            return np.sign(ratio - 1) * np.sqrt(np.maximum(ratio - 1 - np.log(ratio), 0))

        if not rate > 0:
            raise ValueError("no ray of any strength follows the first")
        bounds = np.log([[0.02, 0.01, 1e-3, 0.1], [3.0, 30.0, 30.0, 10.0]])
        starts = np.log([[0.5, 2, 0.1, 1], [0.2, 4, 2, 1]])
        fits = [least_squares(residuals, x, bounds=bounds, ftol=1e-5, max_nfev=40) for x in starts]
        decay, cluster_decay, rays, clusters = parameters(min(fits, key=lambda fit: fit.cost).x)
        if not binned.synthetic:
            # The model has no direct ray, so a room's delay spread is kept by stretching time.
            variance = decay**2 * (1 - (1 + rays * decay) ** -2)
            variance += cluster_decay**2 * (1 - (1 + clusters * cluster_decay) ** -2)
            unit = binned.readings.rms_delay_spread.mean() / math.sqrt(variance)
        return cls(
            decay=decay * unit,
            interarrival=unit / rays,
            cluster_decay=cluster_decay * unit,
            cluster_interarrival=unit / clusters,
            path_gain=binned.level_db(),
        )
