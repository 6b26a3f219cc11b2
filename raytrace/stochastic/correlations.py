"""Correlation of log amplitudes, in space and from path to path (Hashemi 1993, IV-C 3 and 4)."""

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.profile import decibels
from raytrace.results.table import Table, from_records
from raytrace.stochastic.areas import spacing
from raytrace.stochastic.survey import Survey

_LEAST_PAIRS = 8
_MOST_STEPS = 20
_NEIGHBOURS = 4
_STEADY_DB = 1e-6


def levels_db(survey: Survey) -> NDArray:
    """[link, bin]: each component's level before any normalization; NaN where there is none."""
    level = decibels(survey.profile.power * survey.readings.scale[:, None])
    return np.where(survey.components(), level, np.nan)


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


def correlation_at_step(level: NDArray, areas: list[NDArray], step: int) -> NDArray:
    """For each bin, the correlation between receivers `step` apart, as a mean over the areas."""
    return mean_of_known(
        np.array([correlation(level[rows[:-step]], level[rows[step:]]) for rows in areas])
    )


def displacement(survey: Survey, areas: list[NDArray], step: int) -> float:
    """The usual distance in metres between receivers `step` apart."""
    return float(np.median([spacing(survey.links, rows[::step][:50]) for rows in areas]))


def alike_in_spacing(survey: Survey, areas: list[NDArray]) -> list[NDArray]:
    """The areas whose receivers are as far apart as the median area's, so that steps compare."""
    steps = np.nan_to_num([spacing(survey.links, rows) for rows in areas])
    usual = np.sort(steps)[len(steps) // 2] if areas else 0
    return [rows for rows, step in zip(areas, steps, strict=True) if abs(step - usual) <= usual / 5]


def spatial_table(survey: Survey, areas: list[NDArray], bins: NDArray) -> Table:
    """Correlation against displacement along each area's receivers, for the chosen bins."""
    level = levels_db(survey)[:, bins]
    areas = alike_in_spacing(survey, areas)
    records = []
    for step in range(1, _MOST_STEPS + 1):
        areas = [rows for rows in areas if len(rows) >= step + _LEAST_PAIRS]
        if not areas:
            break
        apart = {"steps": step, "displacement_m": displacement(survey, areas, step)}
        records += [
            {"excess_delay_ns": round(survey.delay[i] * 1e9, 6), **apart, "correlation": value}
            for i, value in zip(bins, correlation_at_step(level, areas, step), strict=True)
        ]
    return from_records(sorted(records, key=lambda record: record["excess_delay_ns"]))


def neighbour_table(survey: Survey, areas: list[NDArray]) -> Table:
    """Correlation between each profile's first and second components, second and third, ..."""
    level = levels_db(survey)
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
