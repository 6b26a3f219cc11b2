"""The few figures by which studies compare one case with another."""

import math

import numpy as np

from raytrace.results.table import Table

GAIN, SPREAD, BANDWIDTH = "path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz"
_PERCENTILES = {"median": 50, "p05": 5, "p95": 95}
# What an empty cell stands for in a link that is heard: nothing crosses over, or fades.
_BOUNDLESS = (BANDWIDTH, "rice_factor_db", "cross_polar_ratio_db")


def ranked(table: Table, column: str, prefix: str = "") -> np.ndarray:
    """A column with −∞ for the level of a silent link and +∞ for a bandwidth without end.

    Leaving those links out of a percentile would flatter the first case and wrong the second.
    """
    values = np.asarray(table[prefix + column], float)
    heard = np.isfinite(table[prefix + GAIN])
    if column in _BOUNDLESS:
        return np.where(heard & np.isnan(values), np.inf, values)
    return values if column == SPREAD else np.where(heard, values, -np.inf)


def percentile(values: np.ndarray, percent: float) -> float:
    """A percentile of the values that are not NaN. It is infinite if a neighbour in rank is."""
    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered):
        return math.nan
    place = (len(ordered) - 1) * percent / 100
    low, high = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    if math.isinf(low) or math.isinf(high):
        return low if math.isinf(low) else high
    return low + (high - low) * (place % 1)


def overview(table: Table, columns: tuple[str, ...], prefix: str = "") -> dict[str, float]:
    """`median_`, `p05_` and `p95_` of each column that the table has; NaN where not finite."""
    figures = {}
    for column in columns:
        if prefix + column in table:
            values = ranked(table, column, prefix)
            for name, percent in _PERCENTILES.items():
                figures[f"{name}_{prefix}{column}"] = finite(percentile(values, percent))
    return figures


def finite(value: float) -> float:
    return value if math.isfinite(value) else math.nan
