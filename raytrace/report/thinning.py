"""Which points to draw, so that a figure looks the same but stays small."""

import numpy as np

MAX_CURVE_POINTS = 2400
CLOUD_CELLS = 250


def thin_curve(y: np.ndarray) -> np.ndarray:
    """The ends, and the lowest and highest point of each short run, so that no peak is lost."""
    if len(y) <= MAX_CURVE_POINTS:
        return np.arange(len(y))
    run = -(-2 * len(y) // MAX_CURVE_POINTS)
    runs = np.pad(y, (0, -len(y) % run), mode="edge").reshape(-1, run)
    starts = np.arange(len(runs)) * run
    lowest = np.where(np.isnan(runs), np.inf, runs).argmin(axis=1)
    highest = np.where(np.isnan(runs), -np.inf, runs).argmax(axis=1)
    rows = np.concatenate([[0, len(y) - 1], starts + lowest, starts + highest])
    return np.unique(np.minimum(rows, len(y) - 1))


def thin_points(
    x: np.ndarray, y: np.ndarray, log_x: bool = False, log_y: bool = False
) -> np.ndarray:
    """One point from each small cell that holds any, so that no outlier is lost."""
    with np.errstate(divide="ignore", invalid="ignore"):
        x, y = np.log(x) if log_x else x, np.log(y) if log_y else y
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(rows) <= MAX_CURVE_POINTS:
        return rows
    cells = _cell(x[rows]) * (CLOUD_CELLS + 1) + _cell(y[rows])
    return rows[np.sort(np.unique(cells, return_index=True)[1])]


def _cell(values: np.ndarray) -> np.ndarray:
    return ((values - values.min()) / (np.ptp(values) or 1) * CLOUD_CELLS).astype(np.int64)
