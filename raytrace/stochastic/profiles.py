"""Tables of binned profiles: occupancy, numbers of paths and delay spreads (Hashemi 1993, IV)."""

import math

import numpy as np
from numpy.typing import NDArray

from raytrace import metrics
from raytrace.channel.profile import decibels
from raytrace.results.table import Table, from_records, name_and_unit
from raytrace.stochastic.binned import BinnedChannels
from raytrace.stochastic.correlations import mean_of_known

RANGES_DB = (10, 20, 30)
_LEAST_TREND_LINKS = 3


def profile_table(binned: BinnedChannels) -> Table:
    """For each bin: mean power, occupancy, and its components' level below each profile's peak."""
    occupied, power = binned.occupied(), binned.profile.power
    level = np.where(occupied, decibels(power) - decibels(power.max(axis=1, keepdims=True)), np.nan)
    mean = mean_of_known(level)
    share = power.mean(axis=0)
    used = slice(np.flatnonzero(occupied.any(axis=0))[-1] + 1)
    return {
        "excess_delay_ns": np.round(binned.delay[used] * 1e9, 6),
        "mean_power_db": decibels(share / share.sum())[used],
        "occupancy": occupied.mean(axis=0)[used],
        "mean_level_db": mean[used],
        "std_level_db": np.sqrt(mean_of_known((level - mean) ** 2))[used],
    }


def link_table(binned: BinnedChannels) -> Table:
    """For each link: figures of all its paths, and of its bins within each range of the peak."""
    links, readings = binned.links, binned.readings
    table = {
        "transmitter": links.transmitter,
        "receiver": links.receiver,
        "group": links.group,
        "distance_m": links.distance,
        "path_gain_db": readings.path_gain_db,
        "narrowband_gain_db": decibels(np.abs(readings.taps.sum(axis=1)) ** 2 * readings.scale),
        "rms_delay_spread_ns": readings.rms_delay_spread * 1e9,
    }
    for level in RANGES_DB:
        spread = metrics.rms_delay_spread(binned.profile, threshold=level)
        table[f"top_{level}_db_paths"] = binned.occupied(level).sum(axis=1)
        table[f"top_{level}_db_spread_ns"] = spread * 1e9
    return table


def range_figures(links: Table, level: int) -> dict[str, float]:
    """Mean and deviation over links of the number of paths and the spread, within a range."""
    count, spread = links[f"top_{level}_db_paths"], links[f"top_{level}_db_spread_ns"]
    return {
        "mean_paths": float(count.mean()),
        "std_paths": float(count.std()),
        "mean_spread_ns": float(np.nanmean(spread)),
        "std_spread_ns": float(np.nanstd(spread)),
    }


def trend_table(links: Table) -> Table:
    """Straight lines through the delay spread against distance and against path loss."""
    causes = {"distance_m": links["distance_m"], "path_loss_db": -links["path_gain_db"]}
    spread = links["rms_delay_spread_ns"]
    return from_records(
        [
            {"against": name, **_line(x, spread), "slope_unit": f"ns/{name_and_unit(name)[1]}"}
            for name, x in causes.items()
        ]
    )


def _line(x: NDArray, y: NDArray) -> dict[str, float]:
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    slope = intercept = correlation = math.nan
    if len(x) >= _LEAST_TREND_LINKS and x.std() > 1e-9 and y.std() > 1e-9:
        correlation = np.corrcoef(x, y)[0, 1]
        slope = correlation * y.std() / x.std()
        intercept = y.mean() - slope * x.mean()
    return {"links": len(x), "slope": slope, "intercept_ns": intercept, "correlation": correlation}
