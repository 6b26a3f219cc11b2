"""What a table of links says about the room, in the plain values of summary.json."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from raytrace.channel.profile import Profile
from raytrace.metrics.average import decay_slope
from raytrace.metrics.loss import excess_loss_db, free_space_loss_db, path_loss_fit

SUMMARIZED = (
    "path_gain_db",
    "mean_excess_delay_ns",
    "rms_delay_spread_ns",
    "coherence_bandwidth_50_mhz",
    "coherence_bandwidth_71_mhz",
    "coherence_bandwidth_90_mhz",
    "alpha_71",
    "max_excess_delay_ns",
    "rice_factor_db",
    "symbol_rate_20_mbaud",
    "symbol_rate_25_mbaud",
    "sweep_coherence_bandwidth_71_mhz",
    "cross_polar_ratio_db",
    "doppler_spread_hz",
    "received_power_dbm",
    "snr_db",
)
_PERCENTILES = {"min": 0, "p05": 5, "median": 50, "p95": 95, "max": 100}


def room_summary(
    table: Mapping[str, np.ndarray],
    *,
    frequency: float | None = None,
    average: Profile | None = None,
    prefix: str = "",
) -> dict[str, Any]:
    """Distributions, path-loss fits and the decay of `average`, from columns that bear `prefix`.

    `table` has the columns of `link_table`. `frequency` (Hz) gives the loss of free space.
    """
    summary: dict[str, Any] = {
        name: distribution(table[prefix + name]) for name in SUMMARIZED if prefix + name in table
    }
    distance, gain = table["distance_m"], table[prefix + "path_gain_db"]
    sight = np.asarray(table.get("line_of_sight", np.full(len(gain), np.nan)), dtype=float)
    kinds = {"all": np.ones(len(gain), bool), "line_of_sight": sight == 1, "obstructed": sight == 0}
    intercepts: dict[str, float | None] = {"floating": None}
    if frequency is not None:
        summary["excess_loss_db"] = distribution(excess_loss_db(distance, gain, frequency))
        intercepts["one_metre"] = float(free_space_loss_db(1.0, frequency))
    summary["path_loss"] = {
        kind: {
            name: _plain(asdict(path_loss_fit(distance[rows], gain[rows], loss_at_1m_db=loss)))
            for name, loss in intercepts.items()
        }
        for kind, rows in kinds.items()
        if np.isfinite(gain[rows] + distance[rows]).any()
    }
    if average is not None:
        decay = decay_slope(average)
        fitted = not math.isnan(decay.start)
        summary |= _plain(
            {
                "slope_db_per_ns": decay.slope_db_per_ns,
                "slope_level_db": decay.level_db,
                "slope_range_ns": [decay.start * 1e9, decay.stop * 1e9] if fitted else None,
                "decay_time_ns": decay.decay_time * 1e9,
            }
        )
    return summary


def typical(room: Mapping[str, Any], name: str) -> float | None:
    """A summary's median; None for a bandwidth that half the links lack, being wider than any."""
    figures = room.get(name) or {}
    if "bandwidth" in name and figures and 2 * figures["links"] <= room["path_gain_db"]["links"]:
        return None
    return figures.get("median")


def distribution(values: np.ndarray) -> dict[str, Any]:
    """Mean, standard deviation and percentiles of the values that exist, and their number."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    names = ["mean", "std", *_PERCENTILES]
    if len(known) == 0:
        return dict.fromkeys(names) | {"links": 0}
    figures = [known.mean(), known.std(), *np.percentile(known, list(_PERCENTILES.values()))]
    return dict(zip(names, map(float, figures), strict=True)) | {"links": len(known)}


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in values.items()}
