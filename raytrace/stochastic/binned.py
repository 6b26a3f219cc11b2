"""One pass over any number of paths, keeping what the statistics and the fits need."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from materials.constants import SPEED_OF_LIGHT
from raytrace import metrics
from raytrace.channel.links import Links, clusters
from raytrace.channel.notices import Progress
from raytrace.channel.paths import Paths, baseband_gains
from raytrace.channel.profile import Profile
from raytrace.files.errors import InputError
from raytrace.files.ranges import within
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.sources.open import RAY_RANGE_DB
from raytrace.sources.source import Source

DEFAULT_BIN_WIDTH = 5e-9
MAX_CELLS = 10_000_000  # links times bins
TIME_RANGE = (1e-13, 1e-3, "s")
LOCAL_EXTENT = 2.0  # metres; Hashemi's tracks are 1.5 m long
LEAST_LOCAL_LINKS = 8
_BINNED_RANGE_DB = 80.0  # the bins end with the last path within this range of the strongest
_DEAD_TIME = 1.7  # pulse widths: 1.25 ns for the thesis, which omits gaps of 1 ns and fits 1.5 ns
_COINCIDENT = 1e-15  # seconds: mirror images in a symmetric room are one arrival
_SILENT = 1e-100
_SAMPLED_RAYS = 100_000


@dataclass(frozen=True, eq=False)
class BinnedLinks:
    """Arrays with one row a link; a second axis is the delay bin, or a sample of rays.

    Powers are in units of `scale`. "Later" rays are all but the link's first.
    """

    scale: NDArray  # the link's total power, or 1 where the links share one scale already
    path_gain_db: NDArray
    rms_delay_spread: NDArray
    first_power: NDArray
    last_delay: NDArray  # after the first arrival
    later_moment: NDArray  # Σ power · (delay after the first arrival)²
    taps: NDArray  # the coherent sum in each bin
    later_power: NDArray
    later_rays: NDArray
    gaps: NDArray  # how many resolved gaps between arrivals start in each bin
    gap_time: NDArray  # and their sum, less the dead time
    ray_delay: NDArray  # NaN where the link has fewer rays than the sample's width
    ray_gain: NDArray

    def take(self, rows: Any) -> "BinnedLinks":
        return BinnedLinks(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class BinnedChannels:
    """The links that have paths, in bins of excess delay. Bin i is centred on i · bin_width.

    `synthetic` channels are baseband taps that start at zero delay, as generators draw them. They
    have no path loss to remove and no noise to keep out, so fits use all their paths as they are.
    """

    links: Links
    readings: BinnedLinks
    bin_width: float
    threshold: float
    resolution: float | None
    frequency: float | None
    synthetic: bool
    from_direct_delay: bool

    @property
    def delay(self) -> NDArray:
        return np.arange(self.readings.taps.shape[1]) * self.bin_width

    @cached_property
    def profile(self) -> Profile:
        """The power of each bin's coherent sum."""
        return Profile(self.delay, np.abs(self.readings.taps) ** 2, self.links)

    def occupied(self, threshold: float | None = None) -> NDArray:
        """bool[link, bin]: a component within `threshold` dB of the link's strongest."""
        power = self.profile.power
        ratio = 10 ** (-(self.threshold if threshold is None else threshold) / 10)
        return (power > 0) & (power >= ratio * power.max(axis=1, keepdims=True))

    def components(self) -> NDArray:
        """bool[link, bin]: the bins that a model should reproduce."""
        return self.occupied(math.inf if self.synthetic else None)

    def level_db(self) -> float:
        """The typical path gain: a mean in dB over links, or in power where they share a scale."""
        total = self.readings.first_power + self.readings.later_power.sum(axis=1)
        return float(10 * np.log10(self.readings.scale).mean() + 10 * np.log10(total.mean()))

    def take(self, rows: Any) -> "BinnedChannels":
        return replace(self, links=self.links.take(rows), readings=self.readings.take(rows))


def bin_channels(
    source: Source,
    bin_width: float,
    threshold: float | None = DEFAULT_THRESHOLD,
    resolution: float | None = None,
    progress: Progress | None = None,
) -> BinnedChannels:
    """Read a source once. Its first chunk settles the delay origin."""
    if resolution is not None:
        resolution = within("resolution", resolution, *TIME_RANGE)
    resolution, link_count = resolution or source.resolution or None, source.link_count
    bin_width = within("bin_width", bin_width, *TIME_RANGE)
    threshold = np.inf if threshold is None else within("threshold", threshold, 0.1, 300, "dB")
    parts: list[dict[str, NDArray]] = []
    links: list[Links] = []
    rng = np.random.default_rng(0)
    for chunk in source.chunks(progress):
        paths = _audible(chunk)
        if not len(paths):
            continue
        first = metrics.first_arrival(paths)
        if not parts:
            frequency = paths.frequency
            synthetic = frequency is None and first.min() == 0
            # Cables can hide in a measured delay, so the distance is trusted only if it agrees.
            lag = np.min(first - paths.links.distance / SPEED_OF_LIGHT)
            from_direct = not synthetic and bool(abs(lag) < bin_width / 2)
        origin = np.zeros_like(first) if synthetic else first
        if from_direct:
            origin = np.fmin(first, paths.links.distance / SPEED_OF_LIGHT)
        strata = min(-(-_SAMPLED_RAYS // link_count), 2000)
        picks = (np.arange(strata) + rng.random((len(first), strata))) / strata
        dead_time = max(_DEAD_TIME * (resolution or 0), _COINCIDENT)
        parts.append(vars(_read(paths, origin, bin_width, dead_time, synthetic, picks, link_count)))
        links.append(paths.links)
    if not parts:
        raise InputError("no link has a path, so there is nothing to describe")
    readings = BinnedLinks(*(_stack([p.pop(f.name) for p in parts]) for f in fields(BinnedLinks)))
    if not readings.taps.any():
        raise InputError("the paths cancel exactly, so there is nothing to describe")
    return BinnedChannels(
        Links.concatenate(links),
        readings,
        bin_width,
        threshold,
        resolution,
        frequency,
        bool(synthetic),
        from_direct,
    )


def local_areas(links: Links) -> dict[str, NDArray]:
    """The named clusters that are large enough for statistics, cut into cells if they are wide."""
    areas = {}
    several_transmitters = len(set(links.transmitter)) > 1
    for rows in clusters(links):
        name = links.group[rows[0]]
        if not name or len(rows) < LEAST_LOCAL_LINKS:
            continue
        if several_transmitters:
            name = f"{links.transmitter[rows[0]]} to {name}"
        position = np.nan_to_num(links.receiver_position[rows])
        cells = (position - position.min(axis=0)) // (LOCAL_EXTENT * (1 + 1e-9))
        _, cell, sizes = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
        parts = np.split(rows[np.argsort(cell.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
        for number, part in enumerate(parts, 1):
            if len(part) >= LEAST_LOCAL_LINKS:
                areas[name if len(parts) == 1 else f"{name}, part {number}"] = part
    return areas


def spacing(links: Links, rows: NDArray) -> float:
    """The usual distance between consecutive receivers, in metres; NaN without positions."""
    return float(np.median(np.linalg.norm(np.diff(links.receiver_position[rows], axis=0), axis=1)))


def _audible(paths: Paths) -> Paths:
    """The paths with power, in the links that have any."""
    audible = paths.power > _SILENT
    paths = paths if audible.all() else paths.select(audible)
    has_paths = np.diff(paths.offsets) > 0
    return paths if has_paths.all() else paths.select_links(has_paths)


def _stack(parts: list[NDArray]) -> NDArray:
    if parts[0].ndim == 1:
        return np.concatenate(parts)
    ends = np.cumsum([len(part) for part in parts])
    shape = ends[-1], max(part.shape[1] for part in parts)
    whole = np.zeros(shape, np.result_type(*{part.dtype for part in parts}))
    for end, part in zip(ends, parts, strict=True):
        whole[end - len(part) : end, : part.shape[1]] = part
    return whole


def _read(
    paths: Paths,
    origin: NDArray,
    bin_width: float,
    dead_time: float,
    synthetic: bool,
    picks: NDArray,
    link_count: int,
) -> BinnedLinks:
    link, power, starts = paths.link, paths.power, paths.offsets[:-1]
    count = len(starts)
    scale = np.ones(count) if synthetic else np.add.reduceat(power, starts)
    relative = power / np.maximum.reduceat(power, starts)[link]
    delay = paths.delay - origin[link]
    gain = baseband_gains(paths) / np.sqrt(scale)[link]
    power = power / scale[link]

    span = delay[relative > 10 ** (-_BINNED_RANGE_DB / 10)].max()
    if (span / bin_width + 2) * link_count > MAX_CELLS:
        raise InputError(
            f"{link_count} links over {span * 1e9:.4g} ns in bins of {bin_width * 1e9:.4g} ns "
            f"make more than {MAX_CELLS} bins",
            fix="Widen --bin-width, or give fewer links.",
        )
    bins = int(span / bin_width) + 2
    cell = link * bins + np.minimum(np.rint(delay / bin_width), bins - 1).astype(np.int64)

    def binned(rows: Any, weights: NDArray | None = None) -> NDArray:
        return np.bincount(cell[rows], weights, count * bins).reshape(count, bins)

    after_first = delay - np.minimum.reduceat(delay, starts)[link]
    first = after_first < _COINCIDENT
    later_power = np.where(first, 0, power)

    rays = np.flatnonzero(synthetic | first | (relative >= 10 ** (-RAY_RANGE_DB / 10)))
    if np.any((np.diff(delay[rays]) < 0) & (np.diff(link[rays]) == 0)):
        rays = rays[np.lexsort((delay[rays], link[rays]))]
    gap = np.diff(delay[rays]) - dead_time
    resolved = (gap > 0) & (np.diff(link[rays]) == 0)
    later = rays[~first[rays]]
    sample = _sample(later, np.bincount(link[later], minlength=count), picks)

    everything = slice(None)
    return BinnedLinks(
        scale=scale,
        path_gain_db=metrics.path_gain_db(paths),
        rms_delay_spread=metrics.rms_delay_spread(paths),
        first_power=np.bincount(link[first], power[first], count),
        last_delay=np.maximum.reduceat(after_first, starts),
        later_moment=np.add.reduceat(later_power * after_first**2, starts),
        taps=binned(everything, gain.real) + 1j * binned(everything, gain.imag),
        later_power=binned(everything, later_power),
        later_rays=binned(later).astype(np.int32),
        gaps=binned(rays[:-1][resolved]).astype(np.int32),
        gap_time=binned(rays[:-1][resolved], gap[resolved]),
        ray_delay=np.where(sample >= 0, delay[sample], np.nan),
        ray_gain=gain[sample],
    )


def _sample(rows: NDArray, counts: NDArray, picks: NDArray) -> NDArray:
    """Each link's rows at the rising fractions `picks`; −1 in place of a repeat."""
    place = (picks * counts[:, None]).astype(np.int64)
    fresh = (np.diff(place, axis=1, prepend=-1) > 0) & (counts[:, None] > 0)
    chosen = np.append(rows, -1)[place + (np.cumsum(counts) - counts)[:, None]]
    return np.where(fresh, chosen, -1)
