"""Binned arrivals with a memory of one bin, and lognormal amplitudes (Hashemi 1993, section V)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from materials.constants import E_FOLDS_PER_DB, SPEED_OF_LIGHT
from materials.elementary import turn
from materials.jit import kernel
from raytrace.channel.links import Links, on_tracks, spread_evenly
from raytrace.channel.profile import decibels
from raytrace.files.errors import InputError
from raytrace.files.ranges import whole, within
from raytrace.stochastic.arrivals import K_RANGE, chain, likeliest_k
from raytrace.stochastic.binned import TIME_RANGE, BinnedChannels, local_areas
from raytrace.stochastic.correlations import (
    correlation_at_step,
    levels_db,
    mean_of_known,
    most_finely_spaced,
)
from raytrace.stochastic.model import ChannelModel

MAX_BINS = 10_000
MAX_TRACK = 1000
_MOST_AREAS_FITTED = 50
_CURVES = {
    "occupancy": (0, 1, ""),
    "mean_db": (-400, 0, "dB"),
    "sigma_db": (0, 40, "dB"),
    "correlation_distance": (0, 1000, "m"),
}


@kernel
def _run_chain(uniform: NDArray, after_empty: NDArray, after_full: NDArray, out: NDArray) -> None:
    for track in range(len(uniform)):
        full = False
        for i in range(len(after_empty)):
            full = uniform[track, i] < (after_full[i] if full else after_empty[i])
            out[track, i] = full


@kernel
def _walk_tracks(
    starts: NDArray,
    per_path: NDArray,
    profiles: int,
    level: NDArray,
    turns: NDArray,
    delay: NDArray,
) -> None:
    """Turn the white noise in `level` into each profile's log amplitudes, and fill the rest."""
    time, mean, sigma, memory = per_path[0], per_path[1], per_path[2], per_path[3]
    phase, advance = per_path[4], per_path[5]
    row = 0
    for track in range(len(starts) - 1):
        first, stop = starts[track], starts[track + 1]
        for profile in range(profiles):
            for path in range(first, stop):
                deviation = sigma[path] * level[row]
                if profile:
                    deviation *= math.sqrt(1 - memory[path] ** 2)
                    deviation += memory[path] * (level[row - (stop - first)] - mean[path])
                level[row] = mean[path] + deviation
                turns[row] = phase[path] + profile * advance[path]
                delay[row] = time[path]
                row += 1


@kernel
def _to_complex(amplitude: NDArray, turns: NDArray, out: NDArray) -> None:
    for i in range(len(amplitude)):
        unit = turn(2 * math.pi * turns[i])
        out[2 * i], out[2 * i + 1] = amplitude[i] * unit.real, amplitude[i] * unit.imag


@dataclass(frozen=True, kw_only=True)
class DeltaK(ChannelModel):
    """Each bin holds a path with its `occupancy`; a full bin makes the next `k` times as likely.

    A track is `track` profiles, `spacing` apart, with one pattern of arrivals. A path's level in dB
    is normal, with deviation `sigma_db` about `mean_db` times a lognormal factor of the track (mean
    1, relative deviation `slope_spread`). It correlates as exp(−displacement /
    correlation_distance), and its phase turns as that of a plane wave from a random direction.
    """

    name: ClassVar[str] = "delta-k"

    occupancy: tuple[float, ...]
    mean_db: tuple[float, ...]
    sigma_db: tuple[float, ...]
    correlation_distance: tuple[float, ...]
    k: float
    slope_spread: float = 0.0
    bin_width: float = 5e-9
    track: int = 75
    spacing: float = 0.02
    frequency: float = 1.1e9

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, limits in _CURVES.items():
            values = getattr(self, name)
            if not (
                isinstance(values, list | tuple | np.ndarray)
                and 1 <= len(values) == len(self.occupancy) <= MAX_BINS
            ):
                raise InputError(f"{name} must list one value a bin, for 1 to {MAX_BINS} bins")
            object.__setattr__(self, name, tuple(within(name, v, *limits) for v in values))
        if not self.mean_paths() > 0.01:
            raise InputError("the occupancy leaves nearly every profile empty")
        self._bound("k", *K_RANGE)
        self._bound("slope_spread", 0, 2)
        self._bound("bin_width", *TIME_RANGE)
        self._bound("spacing", 1e-6, 100, "m")
        self._bound("frequency", 1e6, 1e13, "Hz")
        object.__setattr__(self, "track", whole("track", self.track, 1, MAX_TRACK))

    def mean_paths(self) -> float:
        return sum(self.occupancy)

    def figures(self) -> dict[str, float]:
        weights = np.array(self.occupancy)
        delay = np.arange(len(weights)) * self.bin_width * 1e9
        delay -= np.average(delay, weights=weights)
        slope = weights @ (delay * self.mean_db) / (weights @ delay**2 or math.nan)
        return {
            "k": self.k,
            "mean_paths": self.mean_paths(),
            "slope_db_per_ns": float(slope),
            "slope_spread": self.slope_spread,
            "sigma_db": float(np.sqrt(np.average(np.square(self.sigma_db), weights=weights))),
            "path_gain_db": self.path_gain,
        }

    def bin_width_to_show(self) -> float:
        return self.bin_width

    def _has_direct_ray(self) -> bool:
        return True

    def _block(self) -> int:
        block = min(super()._block(), 2**22 // len(self.occupancy) * self.track)
        return self.track * max(1, block // self.track)

    def links(self, start: int, stop: int) -> Links:
        return on_tracks(start, stop, self.track, self.spacing)

    def _slope_factors(self, normal: NDArray) -> NDArray:
        variance = math.log1p(self.slope_spread**2)
        return np.exp(math.sqrt(variance) * normal - variance / 2)

    @cached_property
    def _by_bin(self) -> tuple[float, NDArray, tuple[NDArray, NDArray]]:
        """In nepers of amplitude: the level that gives the path gain, and the curves of `_draw`."""
        mean, sigma = np.array([self.mean_db, self.sigma_db]) * E_FOLDS_PER_DB / 2
        nodes, weights = np.polynomial.hermite_e.hermegauss(32)
        power = np.exp(2 * (self._slope_factors(nodes)[:, None] * mean + sigma**2))
        total = weights @ power @ self.occupancy / weights.sum()
        memory = np.exp(-self.spacing / np.maximum(self.correlation_distance, 1e-12))
        curves = np.array([np.arange(len(mean)) * self.bin_width, mean, sigma, memory])
        level = (self.path_gain * E_FOLDS_PER_DB - math.log(total)) / 2
        return level, curves, chain(np.array(self.occupancy), self.k)

    def _draw(self, rng: np.random.Generator, count: int) -> tuple[NDArray, NDArray, NDArray]:
        start, curves, chances = self._by_bin
        tracks = count // self.track
        occupied = np.empty((tracks, len(self.occupancy)), dtype=bool)
        _run_chain(rng.random(occupied.shape), *chances, occupied)
        counts = np.count_nonzero(occupied, axis=1)
        bins = np.flatnonzero(occupied) % len(self.occupancy)

        per_path = np.zeros((6, len(bins)))
        np.take(curves, bins, axis=1, out=per_path[:4], mode="clip")
        per_path[1] *= np.repeat(self._slope_factors(rng.standard_normal(tracks)), counts)
        per_path[1] += start
        rng.random(out=per_path[4])
        if self.track > 1:
            wavelengths = self.spacing * self.frequency / SPEED_OF_LIGHT
            per_path[5] = wavelengths * np.cos(np.pi * rng.random(len(bins)))

        level = rng.standard_normal(len(bins) * self.track)
        turns, delay, gain = np.empty_like(level), np.empty_like(level), np.empty(2 * len(level))
        starts = np.concatenate(([0], np.cumsum(counts)))
        _walk_tracks(starts, per_path, self.track, level, turns, delay)
        _to_complex(np.exp(level, out=level), turns, gain)
        return delay, gain.view(complex), np.repeat(counts, self.track)

    @classmethod
    def fit(cls, binned: BinnedChannels) -> Self:
        """Takes each bin's occupancy, mean and deviation as they are."""
        occupied = binned.components()
        occupied = occupied[:, : np.flatnonzero(occupied.any(axis=0)).max(initial=0) + 1]
        bins = occupied.shape[1]
        if bins > MAX_BINS:
            raise ValueError(f"the profiles span more than {MAX_BINS} bins; widen --bin-width")
        residual = decibels(binned.profile.power[:, :bins])
        residual[~occupied] = np.nan
        mean = mean_of_known(residual)
        residual -= mean
        np.nan_to_num(residual, copy=False)
        squares, counts = np.einsum("ij,ij->j", residual, residual), occupied.sum(axis=0)
        variance = squares / np.maximum(counts, 1)
        mean = np.nan_to_num(mean - np.nanmax(mean), nan=-100).clip(-400)

        # Only the track's factor makes two bins of a profile vary together.
        pairs = (
            np.sum((residual @ mean) ** 2) - squares @ mean**2,
            np.sum((occupied @ mean**2) ** 2) - counts @ mean**4,
        )
        spread = math.sqrt(np.clip(pairs[0] / pairs[1], 0, 1)) if pairs[1] > 1e-9 else 0.0
        return cls(
            occupancy=tuple(occupied.mean(axis=0)),
            mean_db=tuple(mean),
            sigma_db=tuple(np.sqrt(np.clip(variance - (spread * mean) ** 2, 0, 40**2))),
            k=likeliest_k(occupied),
            slope_spread=spread,
            bin_width=binned.bin_width,
            frequency=binned.frequency or cls.frequency,
            path_gain=binned.level_db(),
            **_fit_tracks(binned, bins),
        )


def _fit_tracks(binned: BinnedChannels, bins: int) -> dict[str, Any]:
    """A track's length, spacing and correlation, if the receivers lie along any."""
    areas = list(local_areas(binned.links).values())
    areas = [areas[i] for i in spread_evenly(len(areas), _MOST_AREAS_FITTED)]
    areas = most_finely_spaced(binned.links, areas)
    spacing, memory = math.nan, np.zeros(bins)
    if areas:
        spacing, memory = correlation_at_step(binned.links, levels_db(binned)[:, :bins], areas, 1)
    if not spacing > 1e-6:
        return {"track": 1, "correlation_distance": (0.0,) * bins}
    track, memory = int(np.median([len(rows) for rows in areas])), np.nan_to_num(memory)
    # Taken about a short track's own mean, a correlation comes out low (Kendall 1954).
    memory = np.clip(memory + (1 + 3 * memory) / track, 1e-9, 0.999)
    return {
        "track": min(track, MAX_TRACK),
        "spacing": spacing,
        "correlation_distance": tuple(np.minimum(-spacing / np.log(memory), 1000)),
    }
