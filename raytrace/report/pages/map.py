"""The report of `map`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from raytrace.report.charts import Chart, MapChart, distribution_chart
from raytrace.report.page import Block, Page, Rows, Section
from raytrace.report.storeys import StoreyPlans, colour_limits
from raytrace.report.words import counted, in_sentence, listed, quantity
from raytrace.results.table import Table, name_and_unit, select_rows, to_records
from raytrace.studies.coverage.layout import storey_of
from raytrace.studies.coverage.metrics import METRICS, SINR
from raytrace.studies.coverage.rows import NO_DIRECT
from raytrace.studies.coverage.servers import SIR, level_column, strength_column
from raytrace.studies.coverage.study import CoverageResult
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

#: Further storeys get only the plans of the chosen metric, and further transmitters none.
_STOREYS_IN_FULL, _MOST_LEVEL_PLANS = 2, 6
_OTHERS = (GAIN, SPREAD, BANDWIDTH, "rice_factor_db")
_ARRAY_COLUMNS = ("array_beam_azimuth_deg", "array_beam_gain_db")
_CAPTIONS = {
    **dict.fromkeys(_ARRAY_COLUMNS, "Of the array's best beam for each point."),
    BANDWIDTH: "Blank where one path is so strong that the correlation never falls to 0.5.",
    "rice_factor_db": "The strongest path over all others.",
    SINR: "The best server over the noise and all other transmitters on its channel.",
    SIR: "The best server over all other transmitters on its channel; blank where none is heard.",
}


def page(result: CoverageResult) -> Page:
    summary, tables = result.summary, result.tables
    storeys = [StoreyPlans(result, storey) for storey in tables["storeys"]["storey"].tolist()]
    some = storeys[:_STOREYS_IN_FULL]
    coverage: list[Block] = [
        Rows(tables["storeys"], file="storeys.csv", max_rows=50) if len(storeys) > 1 else None,
        *(chart for plans in storeys for chart in _coverage(plans)),
        *(_metric(plans, NO_DIRECT) for plans in some),
        _distribution(result),
    ]
    rooms: list[Block] = [
        *(chart for plans in storeys for chart in plans.rooms()),
        room_rows(result),
    ]
    ranking: list[Block] = [
        "Each place on its own: by coverage, and among equals by the worst 5 % of the area.",
        Rows(tables["places"], place_columns(result), file="places.csv", max_rows=12),
        *(_places(result, plans.storey, prefix) for plans in some for prefix in ("", NO_DIRECT)),
    ]
    others = [name for name in _OTHERS if name != summary["column"]]
    kind = "Coherent sum at the carrier" if summary["coherent"] else "Local mean"
    heights = listed([f"{height:g}" for height in summary["heights_m"]], most=5)
    return Page(
        f"Map of {summary['scene']}",
        [
            Section("Access points", list(_access_points(result))),
            Section("Coverage", coverage),
            Section(
                "Rooms", rooms if len(result._plane.spaces) > 1 or result.scene.spec.rooms else []
            ),
            Section("Servers and interference", [c for plans in some for c in _servers(plans)]),
            Section(
                "Places for one access point", ranking if len(tables["places"]["rank"]) > 1 else []
            ),
            Section("Other metrics", [_values(plans, name) for name in others for plans in some]),
        ],
        answer=coverage_sentence(result),
        subtitle=f"{kind}, at {summary['points']} points {heights} m high",
        headline=map_headline(result),
    )


def map_headline(result: CoverageResult) -> dict[str, Any]:
    """The metric's median and worst twentieth; and the covered share, if a level was asked for."""
    summary, column = result.summary, result.summary["column"]
    names = ["access_point_count", "coverage_percent", f"{NO_DIRECT}coverage_percent"]
    names = names * summary["level_given"] + [
        f"{part}_{column}" for part in ("median", "p05", "p95")
    ]
    names += ["no_signal_percent"] * (summary["no_signal_percent"] > 0)
    return {name: summary[name] for name in names if name in summary}


def coverage_sentence(result: CoverageResult) -> str:
    summary, column = result.summary, result.summary["column"]
    metric, name = METRICS[summary["metric"]], in_sentence(column)
    side = "at most" if metric.less_is_better else "at least"
    start = (
        f"With {counted(summary['access_point_count'], 'access point')}, the"
        if result.placed
        else "The"
    )
    median, tail = summary[f"median_{column}"], summary[f"p{metric.tail:02}_{column}"]
    if summary["level_given"]:
        level, share = (
            f"{summary['level']:g} {name_and_unit(column)[1]}",
            summary["coverage_percent"],
        )
        text = f"{start} {name} is {side} {level} over {_percent(share)} of the area."
    elif np.isfinite(median):
        text = f"{start} {name} is {side} {quantity(median, column)} over half of the area"
        text += f", and {side} {quantity(tail, column)} over 95 %." if np.isfinite(tail) else "."
    else:
        text = f"{start} {name} has no finite value over half of the area."
    return " ".join([text, *_further_sentences(result)])


def _further_sentences(result: CoverageResult) -> Iterator[str]:
    summary, tables = result.summary, result.tables
    if summary["no_signal_percent"] > 0:
        yield f"No path reaches {_percent(summary['no_signal_percent'])} of it."
    if len(tables["storeys"]["storey"]) > 1:
        poorest = to_records(_poorest_first(result, tables["storeys"]))[0]
        yield f"Storey {poorest['storey']} fares worst, {_fares(result, poorest)}."
    if "rooms" in tables and np.count_nonzero(tables["rooms"]["points"]) > 1:
        poorest = to_records(_poorest_first(result, tables["rooms"]))[0]
        yield f"The poorest room is {poorest['room']}, {_fares(result, poorest)}."
    if left_out := summary["storeys_left_out"]:
        numbers = listed(list(map(str, left_out)), most=8)
        yield f"This leaves out storey{'s' * (len(left_out) > 1)} {numbers}."
    if len(tables["places"]["place"]) > 1 and not result.placed:
        best, blocked = summary["best_place"], summary[NO_DIRECT + "best_place"]
        ending = f", and without the direct path {blocked}" * (best != blocked)
        yield f"The best place for a single access point is {best}{ending}."


def _fares(result: CoverageResult, row: dict[str, Any]) -> str:
    column = result.summary["column"]
    if row["no_signal_percent"] >= 50:
        return f"with no signal over {_percent(row['no_signal_percent'])}"
    covered = f" and {_percent(row['coverage_percent'])} covered" * result.summary["level_given"]
    return f"with a median of {quantity(row[f'median_{column}'], column)}{covered}"


def _percent(share: float) -> str:
    """Never rounded to all or nothing."""
    return f"{share:g} %" if share in (0, 100) else f"{np.clip(share, 0.1, 99.9):.1f} %"


def _poorest_first(result: CoverageResult, table: Table) -> Table:
    metric = METRICS[result.summary["metric"]]
    silent = table["no_signal_percent"] >= 50
    median = np.where(silent, metric.worst, table[f"median_{metric.column}"])
    share = table["coverage_percent"] * result.summary["level_given"]
    return select_rows(table, np.lexsort((-median if metric.less_is_better else median, share)))


def room_rows(result: CoverageResult) -> Rows | None:
    if "rooms" not in result.tables:
        return None
    rooms, summary = result.tables["rooms"], result.summary
    idle = {"no_signal_percent": not summary["no_signal_percent"]}
    idle |= {
        "storey": len(result.scene.room.levels) < 3,
        "best_server": len(result.scene.transmitters) < 2,
    }
    level = f"{summary['level']:g} {name_and_unit(summary['column'])[1]}"
    origin = "" if summary["level_given"] else ", which nine tenths of the whole area meet"
    return Rows(
        _poorest_first(result, rooms),
        [name for name in rooms if not idle.get(name)],
        title=f"The poorest room first. Coverage counts from {level}{origin}",
        file="rooms.csv",
        max_rows=500,
    )


def place_columns(result: CoverageResult) -> list[str]:
    column = result.summary["column"]
    return [
        *("place", "rank", "x_m", "y_m", "z_m", "coverage_percent"),
        *(f"p05_{column}", f"p95_{column}", f"{NO_DIRECT}rank", f"{NO_DIRECT}coverage_percent"),
    ]


def _access_points(result: CoverageResult) -> Iterator[Block]:
    if result.placed:
        summary, target = result.summary, result.summary["target_percent"]
        aim = f"The fewest found for {target:g} % of the area" if target else "The best set found"
        yield (
            f"{aim}, among {summary['places_tried']} places, on the channels "
            f"{listed(summary['channels'], most=12)}. placed.yaml is the scene with them."
        )
        yield Rows(result.tables["access_points"], file="access_points.csv", max_rows=100)


def _values(plans: StoreyPlans, column: str, prefix: str = "", **options: Any) -> Chart:
    title = name_and_unit(column)[0] + " without the direct path" * bool(prefix)
    options = {"value": column, "caption": _CAPTIONS.get(column, "")} | options
    return plans.values(
        prefix + column, f"{prefix}{column.rpartition('_')[0]}_map", title, **options
    )


def _metric(plans: StoreyPlans, prefix: str = "", **options: Any) -> Chart:
    table, column = plans.result.tables["map"], plans.result.summary["column"]
    limits = colour_limits(np.concatenate([table[column], table[NO_DIRECT + column]]), column)
    return _values(plans, column, prefix, limits=limits, **options)


def _coverage(plans: StoreyPlans) -> Iterator[Chart]:
    table, summary = plans.result.tables["map"], plans.result.summary
    beside = table["off_grid"] & (table["storey"] == plans.storey)
    spots = np.column_stack([table["x_m"], table["y_m"]])[beside]
    dots = "Dots are points moved off a wall, or added where the grid misses a room."
    options = {"spots": spots, "caption": dots} if beside.any() else {}
    yield _metric(plans, wide=plans.has_many_rooms, **options)
    covered, robust = table["covered"], table[f"{NO_DIRECT}covered"]
    classes = np.where(table["masked"], np.nan, np.where(covered, np.where(robust, 0, 2), 1))
    level = f"{summary['level']:g} {name_and_unit(summary['column'])[1]}"
    categories = ("Met either way", "Not met", "Only with the direct path")
    caption = "No level was given: this is the poorest tenth." * (not summary["level_given"])
    title = f"Where {level} is met"
    yield plans.chart("covered", title, classes, categories=categories, caption=caption)


def _distribution(result: CoverageResult) -> Chart:
    table, column = result.tables["map"], result.summary["column"]
    chart = distribution_chart(
        "distribution",
        f"{name_and_unit(column)[0]} over the area",
        column,
        {"All paths": table[column], "Without the direct path": table[NO_DIRECT + column]},
        x_marks={"Level": result.summary["level"]} if result.summary["level_given"] else {},
        caption="Points that have no value are left out here; those with no path are not covered.",
    )
    return replace(chart, log_x=column == BANDWIDTH)


def _servers(plans: StoreyPlans) -> Iterator[Chart]:
    table, senders = plans.result.tables["map"], plans.result.scene.transmitters
    yield from (_values(plans, name) for name in _ARRAY_COLUMNS if name in table)
    if len(senders) < 2:
        return
    heard = {*table["best_server"], *table["second_server"]}
    sites, strength = [name for name in senders.names if name in heard], strength_column(senders)
    yield plans.names("best_server", "Best server", sites)
    if not np.array_equal(table["best_beam"], table["best_server"]):
        yield plans.names("best_beam", "Best beam", list(senders.names))
    yield plans.names("second_server", "Second-best server", sites)
    levels = {name: level_column(name, senders) for name in senders.names[:_MOST_LEVEL_PLANS]}
    everything = np.concatenate([table[column] for column in levels.values()])
    scale = {"value": strength, "limits": colour_limits(everything, strength)}
    yield plans.values(f"second_{strength}", "second_level_map", "Second-best level", **scale)
    if len(set(senders.channel)) > 1:
        yield plans.names("channel", "Channel of the best server", list(senders.channel))
    ratio = SINR if SINR in table else SIR
    if ratio in table and ratio != plans.result.summary["column"]:
        yield _values(plans, ratio)
    for name, column in levels.items():
        yield plans.values(column, f"from_{name}_map", f"From {name} alone", **scale)


def _places(result: CoverageResult, storey: int, prefix: str) -> Chart | None:
    places, room = result.tables["places"], result.scene.room
    places = select_rows(places, [storey_of(room, z) == storey for z in places["z_m"]])
    if not len(places["place"]):
        return None
    best = int(np.argmin(places[f"{prefix}rank"]))
    first = storey == result.tables["storeys"]["storey"][0]
    title = "Coverage from each place" + f" on storey {storey}" * (len(room.levels) > 2)
    return MapChart(
        f"{prefix}places" + f"_storey_{storey}" * (not first),
        title + ", without the direct path" * bool(prefix),
        "coverage_percent",
        places["x_m"],
        places["y_m"],
        places[f"{prefix}coverage_percent"],
        room=room,
        height=result._plane.heights[storey],
        markers={places["place"][best]: (places["x_m"][best], places["y_m"][best])},
        caption="The best place is marked.",
        dots=True,
    )
