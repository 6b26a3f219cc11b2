"""The report of `map`."""

from dataclasses import replace
from typing import Any

import numpy as np

from raytrace.report.charts import Chart, MapChart, distribution_chart
from raytrace.report.page import Block, Page, Rows, Section
from raytrace.results.table import name_and_unit
from raytrace.studies.coverage.rows import NO_DIRECT
from raytrace.studies.coverage.study import METRICS, CoverageResult
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

_MOST_CATEGORIES = 12
_MOST_MARKERS = 400
_ARRAY_COLUMNS = ("array_beam_azimuth_deg", "array_beam_gain_db")
_CAPTIONS = {
    **dict.fromkeys(_ARRAY_COLUMNS, "Of the array's best beam for each point."),
    BANDWIDTH: "Blank where one path is so strong that the correlation never falls to 0.5.",
    "rice_factor_db": "The strongest path over all others.",
}


def page(result: CoverageResult) -> Page:
    summary, table = result.summary, result.tables["map"]
    column, places = summary["column"], result.tables["places"]
    both = np.concatenate([table[column], table[NO_DIRECT + column]])
    limits = _limits(both, column)
    spread = distribution_chart(
        "distribution",
        f"{name_and_unit(column)[0]} over the area",
        column,
        {"All paths": table[column], "Without the direct path": table[NO_DIRECT + column]},
        x_marks={"Level": summary["level"]},
        caption="Points that have no value are left out here; those with no path are not covered.",
    )
    coverage: list[Block] = [
        coverage_sentence(result),
        _values(result, column, limits=limits),
        _values(result, column, NO_DIRECT, limits=limits),
        _covered(result),
        replace(spread, log_x=column == BANDWIDTH),
    ]
    others = [name for name in (GAIN, SPREAD, BANDWIDTH, "rice_factor_db") if name != column]
    servers = [_best(result, "best_server"), _best(result, "best_beam")]
    servers += [_values(result, name) for name in _ARRAY_COLUMNS if name in table]
    ranking: list[Block] = [
        "Each place on its own: by coverage, and among equals by the worst 5 % of the area.",
        Rows(places, place_columns(result), file="places.csv"),
        _places(result, ""),
        _places(result, NO_DIRECT),
    ]
    kind = "Coherent sum at the carrier" if summary["coherent"] else "Local mean"
    return Page(
        f"Map of {summary['scene']}",
        [
            Section("Coverage", coverage),
            Section("Servers", servers),
            Section("Places for an access point", ranking if len(places["place"]) > 1 else []),
            Section("Other metrics", [_values(result, name) for name in others]),
        ],
        subtitle=f"{kind}, at {summary['points']} points {summary['height_m']:g} m high",
        headline=map_headline(result),
    )


def map_headline(result: CoverageResult) -> dict[str, Any]:
    """The share that is covered, and the metric's median and worst twentieth."""
    summary, column = result.summary, result.summary["column"]
    names = ["coverage_percent", f"{NO_DIRECT}coverage_percent"]
    names += [f"{part}_{column}" for part in ("median", "p05", "p95")]
    return {name: summary[name] for name in names if name in summary}


def coverage_sentence(result: CoverageResult) -> str:
    summary = result.summary
    name, unit = name_and_unit(summary["column"])
    name = name if name.startswith(("RMS", "SNR", "Rice")) else name.lower()
    side = "at most" if METRICS[summary["metric"]].less_is_better else "at least"
    text = (
        f"The {name} is {side} {summary['level']:g} {unit} over "
        f"{summary['coverage_percent']:.1f} % of the area, and over "
        f"{summary[NO_DIRECT + 'coverage_percent']:.1f} % without the direct path."
    )
    best, blocked = summary["best_place"], summary[NO_DIRECT + "best_place"]
    if len(result.tables["places"]["place"]) > 1:
        ending = "either way" if best == blocked else f"and without the direct path {blocked}"
        text += f" The best place for one access point is {best}, {ending}."
    return text


def place_columns(result: CoverageResult) -> list[str]:
    column = result.summary["column"]
    return [
        *("rank", "place", "x_m", "y_m", "z_m", "coverage_percent"),
        *(f"p05_{column}", f"p95_{column}", f"{NO_DIRECT}rank", f"{NO_DIRECT}coverage_percent"),
    ]


def _chart(result: CoverageResult, name: str, title: str, values: Any, **options: Any) -> MapChart:
    table, senders = result.tables["map"], result.scene.transmitters
    first = np.sort(np.unique(senders.position, axis=0, return_index=True)[1])[:_MOST_MARKERS]
    return MapChart(
        name,
        title,
        options.pop("value", name),
        table["x_m"],
        table["y_m"],
        values,
        room=result.scene.room,
        height=result.summary["height_m"],
        markers=dict(zip(senders.names[first], senders.position[first], strict=True)),
        **options,
    )


def _limits(values: np.ndarray, column: str) -> tuple[float | None, float | None]:
    """A few deep fades, or the peak under an antenna, must not take up the colour scale."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [0.5, 99.5]) if len(known) else (0, 0)
    if column == BANDWIDTH and len(known):
        high = min(high, 3 * np.median(known))
    return (low, high) if low < high else (None, None)


def _values(result: CoverageResult, column: str, prefix: str = "", limits: Any = None) -> Chart:
    values = result.tables["map"][prefix + column]
    return _chart(
        result,
        f"{prefix}{column.rpartition('_')[0]}_map",
        name_and_unit(column)[0] + (" without the direct path" if prefix else ""),
        values,
        value=column,
        limits=limits or _limits(values, column),
        caption=_CAPTIONS.get(column, ""),
    )


def _covered(result: CoverageResult) -> Chart:
    table = result.tables["map"]
    covered, robust = table["covered"], table[f"{NO_DIRECT}covered"]
    classes = np.where(table["masked"], np.nan, np.where(covered, np.where(robust, 0, 2), 1))
    categories = ("Covered either way", "Not covered", "Only with the direct path")
    return _chart(result, "covered", "Where the level is met", classes, categories=categories)


def _best(result: CoverageResult, column: str) -> Chart | None:
    """The transmitters that win most points, in the scene's order."""
    table = result.tables["map"]
    names, senders = table[column], result.scene.transmitters
    if column == "best_beam" and np.array_equal(names, table["best_server"]):
        return None
    winners, index, counts = np.unique(names, return_inverse=True, return_counts=True)
    shown = set(winners[np.argsort(-counts, kind="stable")][: _MOST_CATEGORIES + ("" in winners)])
    known = [*senders.names, *winners]
    categories = [name for name in dict.fromkeys(known) if name and name in shown]
    if len(senders) < 2 and len(categories) < 2:
        return None
    title = name_and_unit(column)[0]
    if len(set(winners) - {""}) > len(categories):
        order = {name: number for number, name in enumerate(dict.fromkeys(known)) if name}
        numbers = np.array([order.get(name, np.nan) for name in winners])
        return _chart(result, column, title, numbers[index], value=f"{column}_number")
    numbers = np.array([categories.index(n) if n in categories else np.nan for n in winners])
    return _chart(result, column, title, numbers[index], categories=categories)


def _places(result: CoverageResult, prefix: str) -> Chart:
    places = result.tables["places"]
    best = int(np.argmin(places[f"{prefix}rank"]))
    return MapChart(
        f"{prefix}places",
        "Coverage from each place" + (", without the direct path" if prefix else ""),
        "coverage_percent",
        places["x_m"],
        places["y_m"],
        places[f"{prefix}coverage_percent"],
        room=result.scene.room,
        height=float(places["z_m"][best]),
        markers={places["place"][best]: (places["x_m"][best], places["y_m"][best])},
        caption="The best place is marked.",
        dots=True,
    )
