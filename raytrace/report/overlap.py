"""Curves that lie on one another, and would hide all but the last."""

import numpy as np

from raytrace.report.charts import LineChart, Series

MAX_CURVES = 12
#: Curves coincide if nine tenths of their points are within this share of the axes of each other.
_CLOSE = 0.008


def coinciding(chart: LineChart) -> list[list[int]]:
    """The indices of the series in each group of two or more."""
    curves = {
        index: _as_drawn(chart, series)
        for index, series in enumerate(chart.series[:MAX_CURVES])
        if series.label and series.style not in ("points", "stems", "dashed")
    }
    curves = {
        index: curve for index, curve in curves.items() if np.isfinite(curve).all(0).sum() > 1
    }
    if len(curves) < 2:
        return []
    everything = np.ma.masked_invalid(np.hstack(list(curves.values())))
    tolerance = _CLOSE * np.asarray(everything.max(axis=1) - everything.min(axis=1))[:, None]
    groups: list[list[int]] = []
    for index, curve in curves.items():
        if group := next((g for g in groups if _alike(curves[g[0]], curve, tolerance)), None):
            group.append(index)
        else:
            groups.append([index])
    return [group for group in groups if len(group) > 1]


def _as_drawn(chart: LineChart, series: Series) -> np.ndarray:
    """float[2, n], and NaN below the chart."""
    x, y = (np.asarray(values, float).ravel() for values in (series.x, series.y))
    if chart.y_limits[0] is not None:
        y = np.where(y >= chart.y_limits[0], y, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([np.log(x) if chart.log_x else x, np.log(y) if chart.log_y else y])


def _alike(first: np.ndarray, second: np.ndarray, tolerance: np.ndarray) -> bool:
    shared = min(first.shape[1], second.shape[1])
    with np.errstate(invalid="ignore"):
        close = (np.abs(first[:, :shared] - second[:, :shared]) <= tolerance).all(axis=0)
    return bool(close.sum() >= 0.9 * max(np.isfinite(c).all(axis=0).sum() for c in (first, second)))
