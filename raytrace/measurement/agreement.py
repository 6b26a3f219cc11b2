"""Figures of measured links beside their simulated local mean, and how well the two agree."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.results.table import Table, from_records

GAIN = "path_gain_db"
QUANTITIES = (GAIN, "rms_delay_spread_ns", "coherence_bandwidth_50_mhz")
ENVELOPE = "sweep_envelope_bandwidth_50_mhz"
RANGE_PERCENT = (5, 95)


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


def common_gain_db(table: Table) -> float:
    """By how much the measured gains exceed the simulated ones, on average."""
    if f"measured_{GAIN}" not in table:
        return np.nan
    excess = table[f"measured_{GAIN}"] - table[f"simulated_{GAIN}"]
    return float(np.mean(excess[np.isfinite(excess)])) if np.isfinite(excess).any() else np.nan


def with_gain(table: Table, gain_db: float) -> Table:
    """The table with its simulated gains raised."""
    shifted = [name for name in table if name.startswith("simulated") and name.endswith(GAIN)]
    return table | {name: table[name] + np.nan_to_num(gain_db) for name in shifted}


def errors(table: Table) -> Table:
    """Bias (simulated less measured), rms error and correlation, a row for each quantity."""
    names = [name.removeprefix("measured_") for name in table if name.startswith("measured_")]
    return from_records([_errors_of(table, name) for name in names])


def _errors_of(table: Table, name: str) -> dict[str, object]:
    both = np.isfinite(table[f"measured_{name}"] + table[f"simulated_{name}"])
    measured, simulated, low, high = (
        table[f"{kind}_{name}"][both]
        for kind in ("measured", "simulated", "simulated_low", "simulated_high")
    )
    row: dict[str, object] = {"quantity": name, "links": int(both.sum())}
    row |= dict.fromkeys(["bias", "rms_error", "correlation", "within_range_percent"])
    if both.any():
        row["bias"] = round(np.mean(simulated - measured), 10)
        row["rms_error"] = np.sqrt(np.mean((simulated - measured) ** 2))
        if (high > low + 1e-9).any():
            row["within_range_percent"] = 100 * np.mean((measured >= low) & (measured <= high))
    if both.sum() > 2 and min(np.ptp(measured), np.ptp(simulated)) > 1e-9:
        row["correlation"] = np.corrcoef(measured, simulated)[0, 1]
    return row
