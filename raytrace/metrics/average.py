"""Binned profiles, a room's average profile, and its decay."""

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from raytrace.channel.compiled import kernel
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, decibels
from raytrace.channel.threads import in_parallel
from raytrace.channel.windows import DEFAULT_WINDOW
from raytrace.metrics import taps
from raytrace.metrics.delay import first_arrival, inverse, select_paths
from raytrace.metrics.docstrings import takes_options
from raytrace.metrics.summary import (
    ChannelLike,
    Options,
    checked_options,
    cut,
    direct_paths,
    link_grain,
    profile_blocks,
    summarize,
)

BIN_WIDTH = 1e-9
MAX_BINS = 50_000_000
#: The decay is fitted from where the echoes' remaining energy is down by the first figure (dB)
#: to where it is down by the second.
DECAY_RANGE = (3.0, 25.0)
_DECAY_BLOCKS = 12
# An average of pulses starts this many pulse widths before zero, to hold the first one whole.
_LEAD = 3.0


@dataclass(frozen=True)
class Decay:
    """A straight line through a profile in dB, fitted from `start` to `stop` (s)."""

    slope_db_per_ns: float
    level_db: float
    start: float
    stop: float

    @property
    def decay_time(self) -> float:
        """The time (s) in which power falls by a factor of e; NaN if it does not fall."""
        return -1e-8 / math.log(10) / self.slope_db_per_ns if self.slope_db_per_ns < 0 else math.nan


class AveragedProfile(Profile):
    """A mean over links, aligned and normalized already."""


class ProfileAverage:
    """`average_profile` of links that come a chunk at a time."""

    def __init__(self, *, width: float = BIN_WIDTH, **options: Unpack[Options]) -> None:
        self._step, self._options = width, options
        self._sum, self._count = np.zeros(2), 0
        self._lead, self._pulse_width = 0, 0.0

    def add(self, x: ChannelLike) -> None:
        if isinstance(x, Paths):
            self._add_paths(x)
            return
        options = self._options
        floor, limit = checked_options(
            len(x.links), options.get("threshold"), options.get("time_limit")
        )
        window = options.get("window", DEFAULT_WINDOW)
        for block, profile in profile_blocks(x, 0, len(x.links), window):
            self._add_profile(profile, floor[block], limit)

    def include(self, other: "ProfileAverage") -> None:
        """Add the links of another average that has the same options and delay step."""
        self._step, self._lead, self._pulse_width = other._step, other._lead, other._pulse_width
        self._include(other._sum, other._count)

    def profile(self) -> Profile:
        """The average so far, as one link; zero delay is the first arrival."""
        delay = (np.arange(len(self._sum)) - self._lead) * self._step
        power = self._sum / max(self._count, 1)
        links = Links.named(["average"])
        return AveragedProfile(delay, power, links, pulse_width=self._pulse_width)

    def _add_paths(self, paths: Paths) -> None:
        threshold, time_limit = self._options.get("threshold"), self._options.get("time_limit")
        direct = self._options.get("direct", True)
        if threshold is None and time_limit is None:
            figures = summarize(paths)
            origin = figures[:, taps.FIRST]
        else:
            origin = first_arrival(paths, threshold=threshold if direct else None)
            paths = select_paths(paths, threshold=threshold, time_limit=time_limit, direct=direct)
            figures, direct = summarize(paths), True
        latest = np.nanmax(figures[:, taps.FIRST] + figures[:, taps.LAST] - origin, initial=0)
        size = _bin_count(latest, self._step, 1)
        left_out = np.full(len(origin), -1, np.int64) if direct else direct_paths(paths)[0]
        origin = np.where(figures[:, taps.POWER] > 0, origin, np.nan)

        def work(start: int, stop: int) -> tuple[np.ndarray, int]:
            sums, ranges = np.zeros(size), paths.offsets[start : stop + 1]
            links = (ranges, origin[start:stop], left_out[start:stop])
            return sums, _add_normalized(paths.delay, paths.gain, *links, self._step, sums)

        for sums, count in in_parallel(work, len(origin), grain=link_grain(paths)):
            self._include(sums, count)

    def _add_profile(self, profile: Profile, floor: np.ndarray, limit: float) -> None:
        if self._count and not math.isclose(profile.step, self._step, rel_tol=1e-6):
            raise ValueError("profiles with different delay steps cannot be averaged")
        self._step, self._pulse_width = profile.step, profile.pulse_width
        self._lead = math.ceil(_LEAD * profile.pulse_width / profile.step)
        kept = cut(profile, floor, limit, self._options.get("direct", True))
        whole = kept if self._options.get("direct", True) else cut(profile, floor, limit, True)
        gain = kept.power.sum(axis=1) * (profile.step / (profile.pulse_width or profile.step))
        place = np.arange(len(profile.delay)) + self._lead - np.rint(whole.arrival)[:, None]
        weight = kept.power * np.nan_to_num(inverse(gain))[:, None]
        inside = (place >= 0) & (weight > 0)
        self._include(np.bincount(place[inside].astype(int), weight[inside]), np.sum(gain > 0))

    def _include(self, sums: np.ndarray, count: int) -> None:
        self._sum = np.pad(self._sum, (0, max(len(sums) - len(self._sum), 0)))
        self._sum[: len(sums)] += sums
        self._count += int(count)


@takes_options
def average_profile(
    x: ChannelLike, *, width: float = BIN_WIDTH, **options: Unpack[Options]
) -> Profile:
    """The mean of the links' profiles, each aligned on its first arrival and divided by its gain.

    This is eq. 44 of the Eindhoven thesis. Paths add their powers in bins of `width` seconds.
    Without the direct path, zero delay is still where that would be.
    """
    average = ProfileAverage(width=width, **options)
    average.add(x)
    return average.profile()


def binned_profile(paths: Paths, *, width: float = BIN_WIDTH) -> Profile:
    """The sum of the powers of `paths` in bins of `width` seconds, centred on its multiples."""
    start = min(paths.delay.min(initial=0), 0)
    size = _bin_count(paths.delay.max(initial=0) - start, width, len(paths.links))
    first = round(start / width)
    place = paths.link * size + np.rint(paths.delay / width).astype(int) - first
    power = np.bincount(place, paths.power, size * len(paths.links)).reshape(-1, size)
    return Profile((first + np.arange(size)) * width, power, paths.links)


def decay_slope(x: ChannelLike, *, start: float | None = None, stop: float | None = None) -> Decay:
    """The straight line through the average profile in dB, between two excess delays (s).

    By default these follow from `DECAY_RANGE`. Power is averaged in a few blocks before the
    logarithm is taken, so that the gaps between paths do not bend the line.
    `x` is Paths, a Profile or a Channel, and `start` and `stop` (s) are those delays.
    """
    profile = x if isinstance(x, AveragedProfile) else average_profile(x)
    delay, power = profile.delay, profile.power[0]
    echoes = delay > max(2 * profile.pulse_width, profile.step / 2)
    remaining = np.cumsum((power * echoes)[::-1])[::-1]
    ends = [delay[remaining >= remaining[0] * 10 ** (-fall / 10)][-1] for fall in DECAY_RANGE]
    start, stop = ends[0] if start is None else start, ends[1] if stop is None else stop
    inside = np.flatnonzero((delay >= start) & (delay <= stop))
    size = max(len(inside) // _DECAY_BLOCKS, 1)
    grouped = inside[: len(inside) // size * size].reshape(-1, size)
    time, level = delay[grouped].mean(axis=1), decibels(power[grouped].mean(axis=1))
    found = np.isfinite(level)
    if found.sum() < 3:
        return Decay(math.nan, math.nan, math.nan, math.nan)
    slope, intercept = np.polyfit(time[found] * 1e9, level[found], 1)
    return Decay(float(slope), float(intercept), float(start), float(stop))


def _bin_count(length: float, width: float, rows: int) -> int:
    if not 0 < width < math.inf:
        raise ValueError(f"a bin's width must be a positive time, not {width:g} s")
    if rows * (length / width + 3) > MAX_BINS:
        raise ValueError(f"that takes more than {MAX_BINS} bins; use wider bins or fewer links")
    return int(length / width) + 3


@kernel
def _add_normalized(
    delay: np.ndarray,
    gain: np.ndarray,
    offsets: np.ndarray,
    origin: np.ndarray,
    left_out: np.ndarray,
    width: float,
    sums: np.ndarray,
) -> int:
    count = 0
    for link in range(len(origin)):
        delays, gains = delay[offsets[link] : offsets[link + 1]], gain[offsets[link] :]
        skip, first, total = left_out[link] - offsets[link], origin[link], 0.0
        for i in range(len(delays)):
            total += (gains[i].real ** 2 + gains[i].imag ** 2) * (i != skip)
        if total > 1e-280 and not math.isnan(first):
            count += 1
            scale, rate = 1 / total, 1 / width
            for i in range(len(delays)):
                place = np.uint64(max((delays[i] - first) * rate + 0.5, 0.0))
                if i != skip and place < len(sums):
                    sums[place] += (gains[i].real ** 2 + gains[i].imag ** 2) * scale
    return count
