"""The metrics of each link as the columns of links.csv, with units in their names."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels
from raytrace.metrics import taps
from raytrace.metrics.coherence import HALF_POWER, sweep_coherence_bandwidth
from raytrace.metrics.delay import counts, inverse, line_of_sight, path_gain_db, rice_factors
from raytrace.metrics.docstrings import takes_options
from raytrace.metrics.summary import ChannelLike, Options, summarize

LEVELS = (0.5, HALF_POWER, 0.9)


@takes_options
def link_metrics(
    x: ChannelLike, *, levels: Sequence[float] = LEVELS, **options: Unpack[Options]
) -> dict[str, np.ndarray]:
    """All gain, delay and bandwidth metrics in one pass. Bandwidths bear their level in percent.

    Sweeps get two more bandwidths, from their own complex and envelope correlation.
    `levels` are the correlations, from 0 to 1, at which bandwidths are taken.
    """
    falling = sorted(levels, reverse=True)
    figures = summarize(x, falling, **options)
    whole_sweep = isinstance(x, Channel) and options.get("direct", True)
    bandwidths = {level: figures[:, taps.BANDWIDTHS + falling.index(level)] for level in levels}
    per_spread = inverse(figures[:, taps.SPREAD])
    columns = {
        "paths": counts(figures),
        "path_gain_db": path_gain_db(x) if whole_sweep else decibels(figures[:, taps.POWER]),
        "mean_excess_delay_ns": figures[:, taps.MEAN] * 1e9,
        "rms_delay_spread_ns": figures[:, taps.SPREAD] * 1e9,
        **{f"coherence_bandwidth_{_percent(k)}_mhz": b / 1e6 for k, b in bandwidths.items()},
        **{
            f"alpha_{_percent(k)}": per_spread / b for k, b in bandwidths.items() if k == HALF_POWER
        },
        "first_arrival_ns": figures[:, taps.FIRST] * 1e9,
        "max_excess_delay_ns": figures[:, taps.LAST] * 1e9,
        "rice_factor_db": rice_factors(figures),
        "symbol_rate_20_mbaud": 0.2 * per_spread / 1e6,
        "symbol_rate_25_mbaud": 0.25 * per_spread / 1e6,
    }
    if isinstance(x, Channel) and whole_sweep:
        columns["sweep_coherence_bandwidth_71_mhz"] = sweep_coherence_bandwidth(x) / 1e6
        envelope = sweep_coherence_bandwidth(x, level=0.5, envelope=True)
        columns["sweep_envelope_bandwidth_50_mhz"] = envelope / 1e6
    return columns


@takes_options
def link_table(
    x: ChannelLike, *, levels: Sequence[float] = LEVELS, **options: Unpack[Options]
) -> dict[str, np.ndarray]:
    """`link_metrics` after the columns that say which link it is. Only paths know their sight.

    `levels` are as there.
    """
    sight = line_of_sight(x) if isinstance(x, Paths) else np.full(len(x.links), np.nan)
    return {
        "transmitter": x.links.transmitter,
        "receiver": x.links.receiver,
        "distance_m": x.links.distance,
        "line_of_sight": sight,
    } | link_metrics(x, levels=levels, **options)


def _percent(level: float) -> str:
    return "71" if level in (HALF_POWER, 0.707) else f"{100 * level:.6g}"
