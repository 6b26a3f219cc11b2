"""Figures of measured links beside their simulated local mean, and how well the two agree."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.results.table import Table, from_records

GAIN = "path_gain_db"
QUANTITIES = (GAIN, "rms_delay_spread_ns", "coherence_bandwidth_50_mhz")
ENVELOPE = "sweep_envelope_bandwidth_50_mhz"
MEAN_DELAY = "mean_excess_delay_ns"
RANGE_PERCENT = (5, 95)
SAMPLES = 6  # links whose profiles a result shows


def stacked(tables: Sequence[Table]) -> Table:
    """The rows of all tables; a column that one of them lacks is NaN or "" there."""
    sizes = [len(next(iter(table.values()))) for table in tables]
    columns = {name: table[name] for table in [max(tables, key=len), *tables] for name in table}
    absent = {
        n: np.array([""], object) if c.dtype == object else np.array([np.nan])
        for n, c in columns.items()
    }
    return {
        name: np.concatenate(
            [t.get(name, absent[name].repeat(size)) for t, size in zip(tables, sizes, strict=True)]
        )
        for name in columns
    }


def side_by_side(measured: Table, draws: Iterable[Table], quantities: Sequence[str]) -> Table:
    """For each quantity: measured, the mean of the simulated draws, and their range."""
    drawn = list(draws)
    columns: Table = {}
    for name in quantities:
        absent = np.full(len(measured[quantities[0]]), np.nan)
        values = np.array([draw.get(name, absent) for draw in drawn], dtype=float)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a link may have no value at all
            low, high = np.nanpercentile(values, RANGE_PERCENT, axis=0, method="weibull")
            mean = np.nanmean(values, axis=0)
            if name == GAIN:
                mean = decibels(np.nanmean(10 ** (values / 10), axis=0))
        columns |= {
            f"measured_{name}": measured.get(name, absent),
            f"simulated_{name}": mean,
            f"simulated_low_{name}": low,
            f"simulated_high_{name}": high,
        }
    return columns


def with_gain(table: Table, gain_db: float | np.ndarray) -> Table:
    """The table with its simulated gains and levels raised."""
    shifted = [n for n in table if n.startswith("simulated") and n.endswith((GAIN, "level_dbm"))]
    return table | {name: table[name] + np.nan_to_num(gain_db) for name in shifted}


def errors(*tables: Table) -> Table:
    """Bias (simulated less measured), rms error and correlation, a row for each quantity."""
    return from_records(
        [
            _errors_of(table, name.removeprefix("measured_"))
            for table in tables
            for name in table
            if name.startswith("measured_") and not name.endswith(("level_dbm", "peak_angle_deg"))
        ]
    )


def _errors_of(table: Table, name: str) -> dict[str, object]:
    both = np.isfinite(table[f"measured_{name}"] + table[f"simulated_{name}"])
    measured, simulated, low, high = (
        table.get(f"{kind}_{name}", table[f"simulated_{name}"])[both]
        for kind in ("measured", "simulated", "simulated_low", "simulated_high")
    )
    row: dict[str, object] = {"quantity": name, "links": int(both.sum())}
    row |= dict.fromkeys(["bias", "rms_error", "correlation", "within_range_percent"])
    row |= dict.fromkeys(["scatter", "median_error_percent"])
    if both.any():
        row["bias"] = round(np.mean(simulated - measured), 10)
        row["rms_error"] = np.sqrt(np.mean((simulated - measured) ** 2))
        row["scatter"] = np.std(simulated - measured)
        if (fades := high > low + 1e-9).any():
            inside = (measured >= low) & (measured <= high)
            row["within_range_percent"] = 100 * np.mean(inside[fades])
    if not name.endswith("_db") and (some := measured > 0).any():
        row["median_error_percent"] = 100 * np.median(np.abs(simulated[some] / measured[some] - 1))
    if both.sum() > 2 and min(np.ptp(measured), np.ptp(simulated)) > 1e-9:
        row["correlation"] = np.corrcoef(measured, simulated)[0, 1]
    return row
