"""Gain and delay metrics of each link. All take `Options`, and give NaN where nothing exists."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels
from raytrace.metrics import taps
from raytrace.metrics.docstrings import takes_options
from raytrace.metrics.summary import (
    ChannelLike,
    Options,
    checked_options,
    direct_paths,
    mean_power,
    summarize,
)


@takes_options
def path_gain_db(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """Σ|gain|² in dB. For a sweep, the mean of |H|² over its points, whatever the threshold."""
    if isinstance(x, Channel) and options.get("direct", True):
        return decibels(mean_power(x.response))
    return decibels(summarize(x, **options)[:, taps.POWER])


@takes_options
def first_arrival(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """The absolute delay (s) of the earliest path, or of a profile's first peak."""
    return summarize(x, **options)[:, taps.FIRST]


@takes_options
def mean_excess_delay(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """The power-weighted mean delay (s) after the first arrival."""
    return summarize(x, **options)[:, taps.MEAN]


@takes_options
def rms_delay_spread(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """The power-weighted standard deviation of delay, σ, in s."""
    return summarize(x, **options)[:, taps.SPREAD]


@takes_options
def max_excess_delay(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """The time (s) from the first arrival to the last power that counts."""
    return summarize(x, **options)[:, taps.LAST]


@takes_options
def path_count(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """The number of paths, or of a profile's peaks."""
    return counts(summarize(x, **options))


@takes_options
def rice_factor_db(x: ChannelLike, **options: Unpack[Options]) -> np.ndarray:
    """The power of the strongest path, or peak, over that of all others, in dB."""
    return rice_factors(summarize(x, **options))


@takes_options
def max_symbol_rate(
    x: ChannelLike, *, factor: float = 0.2, **options: Unpack[Options]
) -> np.ndarray:
    """`factor`/σ in symbols a second: 0.2 in the Eindhoven thesis, 0.25 in Janssen et al."""
    return factor * inverse(rms_delay_spread(x, **options))


def line_of_sight(paths: Paths) -> np.ndarray:
    """Whether each link of `paths` has a path that meets no surface."""
    return direct_paths(paths)[1]


def select_paths(
    paths: Paths,
    *,
    threshold: ArrayLike | None = None,
    time_limit: float | None = None,
    direct: bool = True,
) -> Paths:
    """The paths that the metrics count under these options.

    Of `paths`, `threshold` drops those more dB under their link's strongest, `time_limit` those
    more seconds after its first, and `direct=False` the direct one.
    """
    floor, limit = checked_options(len(paths.links), threshold, time_limit)
    if not direct:
        rows = direct_paths(paths)[0]
        keep = np.ones(len(paths), dtype=bool)
        keep[rows[rows >= 0]] = False
        paths = paths.select(keep)
    if threshold is None and time_limit is None:
        return paths
    figures = summarize(paths, threshold=threshold)
    weakest, latest = floor * figures[:, taps.STRONGEST], figures[:, taps.FIRST] + limit
    return paths.select((paths.power >= weakest[paths.link]) & (paths.delay <= latest[paths.link]))


def counts(figures: np.ndarray) -> np.ndarray:
    count = figures[:, taps.COUNT]
    return count if np.isnan(count).any() else count.astype(np.int64)


def rice_factors(figures: np.ndarray) -> np.ndarray:
    strongest = figures[:, taps.STRONGEST]
    others = figures[:, taps.POWER] - strongest
    return decibels(strongest / np.where(others > 1e-13 * strongest, others, np.nan))


def inverse(values: np.ndarray) -> np.ndarray:
    """1/x, and NaN at zero."""
    return 1 / np.where(values > 0, values, np.nan)
