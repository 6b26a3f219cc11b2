"""A metric over an area in a few figures: for the whole map, each storey, each room, each site."""

import math
from collections import Counter

import numpy as np

from raytrace.results.table import Table, from_records, select_rows
from raytrace.studies.coverage.layout import MapPlane
from raytrace.studies.coverage.metrics import Metric
from raytrace.studies.coverage.rows import PREFIXES
from raytrace.studies.coverage.servers import Alone
from raytrace.studies.overview import finite, percentile


def area_figures(
    values: np.ndarray, metric: Metric, level: float, prefix: str = ""
) -> dict[str, float]:
    """The share that is covered, the median, and the value that 95 % of the area reach.

    Here and below, a value is NaN at a point that is no part of the area.
    """
    values = values[~np.isnan(values)]
    return {
        f"{prefix}coverage_percent": percent_of(metric.meets(values, level)),
        f"median_{prefix}{metric.column}": finite(percentile(values, 50)),
        f"p{metric.tail:02}_{prefix}{metric.column}": finite(percentile(values, metric.tail)),
    }


def percent_of(chosen: np.ndarray) -> float:
    return 100 * float(chosen.mean()) if len(chosen) else math.nan


def default_level(values: np.ndarray, metric: Metric) -> float:
    """What nine in ten of the points with a signal reach."""
    known = values[np.isfinite(values)]
    percent = 90 if metric.less_is_better else 10
    return float(f"{np.percentile(known, percent):.3g}") if len(known) else 0.0


def room_table(
    plane: MapPlane, values: np.ndarray, servers: np.ndarray, metric: Metric, level: float
) -> Table:
    """A row for each room of the mapped storeys. Its server is the one of most of its points."""
    records = []
    for index, space in enumerate(plane.spaces):
        if space.storey in plane.heights:
            own = (plane.space == index) & ~np.isnan(values)
            heard = Counter(name for name in servers[own] if name)
            records.append(
                {"room": space.name, "storey": space.storey}
                | _part_figures(values[own], servers[own], metric, level)
                | {
                    "area_m2": space.floor.area,
                    "best_server": max(heard, key=heard.__getitem__, default=""),
                }
            )
    return from_records(records)


def storey_table(
    plane: MapPlane, values: np.ndarray, servers: np.ndarray, metric: Metric, level: float
) -> Table:
    records = []
    for storey, z in plane.heights.items():
        own = (plane.storey == storey) & ~np.isnan(values)
        records.append(
            {"storey": storey, "z_m": z} | _part_figures(values[own], servers[own], metric, level)
        )
    return from_records(records)


def _part_figures(
    values: np.ndarray, servers: np.ndarray, metric: Metric, level: float
) -> dict[str, float]:
    return {
        f"median_{metric.column}": finite(percentile(values, 50)),
        f"worst_{metric.column}": finite(percentile(values, 100 * metric.less_is_better)),
        "coverage_percent": percent_of(metric.meets(values, level)),
        "no_signal_percent": percent_of(servers == ""),
        "points": len(values),
    }


def ranking(alone: Alone, metric: Metric, level: float) -> Table:
    """The sites by what each covers alone, and among equals by the worst twentieth of the area."""
    table: Table = {"place": alone.sites.names}
    table |= dict(zip(("x_m", "y_m", "z_m"), alone.sites.position.T, strict=True))
    sign = 1 if metric.less_is_better else -1
    for prefix in PREFIXES:
        columns = from_records(
            [area_figures(v, metric, level, prefix) for v in alone.value[prefix]]
        )
        coverage, _, tail = columns.values()
        order = np.lexsort((np.round(sign * tail, 9), -coverage))
        table |= {f"{prefix}rank": np.argsort(order) + 1} | columns
    return select_rows(table, np.argsort(table["rank"]))
