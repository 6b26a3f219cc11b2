"""One cluster of Poisson arrivals with Rayleigh amplitudes (the Eindhoven thesis, chapter 8)."""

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

# Traced rays can be picoseconds apart. Beyond this many in a decay time, more change nothing.
_DENSEST_FIT = 200


@dataclass(frozen=True, kw_only=True)
class SingleCluster(ChannelModel):
    """A ray at zero delay and more every `interarrival`, of mean power ∝ exp(−delay / decay).

    They end `dynamic_range` down the decay. With `direct_level`, the first ray does not fade, and
    lies that far above the start of the decay.
    """

    name: ClassVar[str] = "single-cluster"

    decay: float
    interarrival: float
    direct_level: float | None = None
    dynamic_range: float = DEFAULT_RANGE_DB

    def __post_init__(self) -> None:
        super().__post_init__()
        self._bound("decay", *TIME_RANGE)
        self._bound("interarrival", *TIME_RANGE)
        self._bound("dynamic_range", 1, 200, "dB")
        if self.direct_level is not None:
            self._bound("direct_level", -100, 100, "dB")
        check_ray_count(self.mean_paths())

    @property
    def _length(self) -> float:
        return self.decay * self.dynamic_range * E_FOLDS_PER_DB

    def mean_paths(self) -> float:
        return 1 + self._length / self.interarrival

    def figures(self) -> dict[str, float]:
        return {
            "decay_ns": self.decay * 1e9,
            "interarrival_ns": self.interarrival * 1e9,
            "direct_level_db": math.nan if self.direct_level is None else self.direct_level,
            "path_gain_db": self.path_gain,
        }

    def bin_width_to_show(self) -> float:
        return bin_width_for(self._length)

    def _has_direct_ray(self) -> bool:
        return self.direct_level is not None

    def _draw(self, rng: np.random.Generator, count: int) -> tuple[NDArray, NDArray, NDArray]:
        first = 10 ** ((self.direct_level or 0) / 10)
        later = -math.expm1(-self._length / self.decay) * self.decay / self.interarrival
        start = 10 ** (self.path_gain / 10) / (first + later)
        delay, counts = poisson_arrivals(rng, np.full(count, self._length), self.interarrival)
        gain = rayleigh_gains(rng, delay * (-1 / self.decay) + math.log(start))
        if self.direct_level is not None:
            direct = np.cumsum(counts) - counts
            gain[direct] *= math.sqrt(start * first) / np.abs(gain[direct])
        return delay, gain, counts

    @classmethod
    def fit(cls, binned: BinnedChannels) -> Self:
        """Keeps the delay spread, the first ray's share of the power, and the early arrivals."""
        readings = binned.readings
        decay = tail_decay(binned)
        interarrival = mean_interarrival(binned, 2 * decay)
        if not binned.synthetic:
            interarrival = max(interarrival, decay / _DENSEST_FIT)
        nepers = readings.last_delay.max() / decay
        later = readings.later_power.sum(axis=1).mean()
        start = later * interarrival / (decay * -math.expm1(-nepers))
        first = readings.first_power
        fades_like_the_rest = first.mean() < 2 * start and first.std() > 0.7 * first.mean()
        return cls(
            decay=decay,
            interarrival=interarrival,
            direct_level=None if fades_like_the_rest else 10 * math.log10(first.mean() / start),
            dynamic_range=min(max(nepers / E_FOLDS_PER_DB, 10), DEFAULT_RANGE_DB),
            path_gain=binned.level_db(),
        )
