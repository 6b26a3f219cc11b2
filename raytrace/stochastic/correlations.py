"""Correlation of log amplitudes, in space and from path to path (Hashemi 1993, IV-C 3 and 4)."""

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.links import Links
from raytrace.channel.profile import decibels
from raytrace.results.table import Table, from_records
from raytrace.stochastic.binned import BinnedChannels, spacing

_LEAST_PAIRS = 8
_MOST_STEPS = 20
_NEIGHBOURS = 4
_SAME_DISTANCE = 0.2
_STEADY_DB = 1e-6


def levels_db(binned: BinnedChannels) -> NDArray:
    """[link, bin]: each component's level before any normalization; NaN where there is none."""
    level = decibels(binned.profile.power * binned.readings.scale[:, None])
    return np.where(binned.components(), level, np.nan)


def correlation(a: NDArray, b: NDArray) -> NDArray:
    """Pearson's coefficient down the first axis, over the rows where both exist."""
    both = np.isfinite(a) & np.isfinite(b)
    pairs = both.sum(axis=0)
    a, b = (np.where(both, x, 0) for x in (a, b))
    a, b = (np.where(both, x - x.sum(axis=0) / np.maximum(pairs, 1), 0) for x in (a, b))
    squares = np.sum(a * a, axis=0), np.sum(b * b, axis=0)
    known = (pairs >= _LEAST_PAIRS) & (np.minimum(*squares) > pairs * _STEADY_DB**2)
    return np.sum(a * b, axis=0) / np.sqrt(np.where(known, squares[0] * squares[1], np.nan))


def mean_of_known(values: NDArray) -> NDArray:
    """The mean down the first axis, of the values that exist."""
    known = np.isfinite(values)
    count = known.sum(axis=0)
    return np.where(known, values, 0).sum(axis=0) / np.where(count, count, np.nan)


def correlation_at_step(
    links: Links, level: NDArray, areas: list[NDArray], step: int
) -> tuple[float, NDArray]:
    """The distance (m) between receivers `step` apart, and each bin's mean correlation there.

    Pairs at another distance, as where a grid starts a new row, are left out.
    """
    position = links.receiver_position
    apart = [
        np.linalg.norm(position[rows[step:]] - position[rows[:-step]], axis=1) for rows in areas
    ]
    usual = float(np.quantile(np.concatenate(apart), 0.5, method="lower"))
    found = []
    for rows, distance in zip(areas, apart, strict=True):
        pairs = ~(np.abs(distance - usual) > _SAME_DISTANCE * usual)
        found.append(correlation(level[rows[:-step][pairs]], level[rows[step:][pairs]]))
    return usual, mean_of_known(np.array(found))


def most_finely_spaced(links: Links, areas: list[NDArray]) -> list[NDArray]:
    """The areas whose receivers are closest together; all of them, if none has positions."""
    steps = np.array([spacing(links, rows) for rows in areas])
    if not np.any(steps > 0):
        return areas
    alike = np.abs(steps / steps[steps > 0].min() - 1) <= _SAME_DISTANCE
    return [areas[i] for i in np.flatnonzero(alike)]


def spatial_table(binned: BinnedChannels, areas: list[NDArray], bins: NDArray) -> Table:
    """Correlation against displacement along each area's receivers, for the chosen bins."""
    level = levels_db(binned)[:, bins]
    areas = most_finely_spaced(binned.links, areas)
    records, farthest = [], -np.inf
    for step in range(1, _MOST_STEPS + 1):
        areas = [rows for rows in areas if len(rows) >= max(2 * step, step + _LEAST_PAIRS)]
        if not areas:
            break
        distance, values = correlation_at_step(binned.links, level, areas, step)
        if distance <= farthest:
            break  # the track has turned back
        farthest = distance
        apart = {"steps": step, "displacement_m": distance}
        records += [
            {"excess_delay_ns": round(binned.delay[i] * 1e9, 6), **apart, "correlation": value}
            for i, value in zip(bins, values, strict=True)
        ]
    return from_records(sorted(records, key=lambda record: record["excess_delay_ns"]))


def neighbour_table(binned: BinnedChannels, areas: list[NDArray]) -> Table:
    """Correlation between each profile's first and second components, second and third, ..."""
    level = levels_db(binned)
    leading = np.argsort(np.isnan(level), axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    level = np.take_along_axis(level, leading, axis=1)
    earlier, later = level[:, :-1], level[:, 1:]
    local = [correlation(earlier[rows], later[rows]) for rows in areas]
    number = np.arange(1, level.shape[1])
    return {
        "path": number,
        "next_path": number + 1,
        "global_correlation": correlation(earlier, later),
        "local_correlation": mean_of_known(np.reshape(local, (-1, len(number)))),
    }
