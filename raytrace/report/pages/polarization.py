"""The report of `polarization`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.report.charts import BarChart, LineChart, Series, distribution_chart, rows_by_value
from raytrace.report.overlap import coinciding
from raytrace.report.page import Block, Page, Rows, Section
from raytrace.report.sections import decay_chart
from raytrace.results.result import Result
from raytrace.results.table import name_and_unit
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD
from raytrace.studies.polarization.pairs import FACING, pairs_of
from raytrace.studies.polarization.study import CROSS_POLAR

PAIR_COLUMNS = (
    *("pair", f"median_{GAIN}", f"p05_{GAIN}", f"median_{CROSS_POLAR}", f"p05_{CROSS_POLAR}"),
    *(f"median_{SPREAD}", f"p95_{SPREAD}", f"median_{BANDWIDTH}", f"p05_{BANDWIDTH}"),
)
_MOST_CURVES = 12
_STATES = {
    "V": "vertical",
    "H": "horizontal, with the pattern left upright",
    "RHCP": "right-hand circular",
    "LHCP": "left-hand circular",
}
_MEANINGS = {
    "slant": "Both linear and parallel, 45° from vertical.",
    "on-side": "The scene's antennas rolled by 90° about their boresight, pattern and all.",
    FACING: "The same, with antennas that have no front first turned broadside to each link.",
    "as-given": "The scene's antennas as they are.",
}
_LEGEND = (
    "Each pair names the transmitter first. The cross-polar ratio is the receiver's power over "
    "that of its orthogonal port. A dash is a ratio or bandwidth without end, or no signal."
)


def page(result: Result) -> Page:
    summary, pairs = result.summary, result.tables["pairs"]
    loss = pairs[f"median_{GAIN}"]
    loss = np.max(loss[np.isfinite(loss)], initial=-np.inf) - np.stack([loss, pairs[f"p05_{GAIN}"]])
    spreads = {"Median": pairs[f"median_{SPREAD}"], "95 %": pairs[f"p95_{SPREAD}"]}
    losses = {"Median": loss[0], "Worst 5 %": loss[1]}
    names = list(pairs["pair"])
    comparison: list[Block] = [
        Rows(pairs, PAIR_COLUMNS, file="pairs.csv"),
        _LEGEND,
        BarChart("loss_by_pair", "Gain below the best median", "loss_db", names, losses),
        BarChart("delay_spread_by_pair", "RMS delay spread", SPREAD, names, spreads),
    ]
    columns = (GAIN, CROSS_POLAR, SPREAD, BANDWIDTH)
    meanings = np.array(list(map(_meaning, names)), object)
    profiles = [_profiles(result, each) for each in (False, True)]
    distributions = [_distributions(result, column) for column in columns]
    return Page(
        f"Polarization in {summary['scene']}",
        [
            Section("Comparison", comparison),
            Section("The pairs", [Rows({"pair": pairs["pair"], "meaning": meanings})]),
            Section("Power delay profiles", list(map(_with_overlaps, profiles))),
            Section("Distributions", [c and _with_overlaps(c) for c in distributions]),
        ],
        answer=summary["verdict"],
        subtitle=_conditions(summary),
    )


def _meaning(pair: str) -> str:
    if pair in _MEANINGS:
        return _MEANINGS[pair]
    (chosen,) = pairs_of(pair)
    sent, received = (
        _STATES[state] if isinstance(state, str) else f"linear, {state:g}° from vertical"
        for state in (chosen.sending, chosen.receiving)
    )
    return f"Sent {sent}; received {received}."


def _with_overlaps(chart: LineChart) -> LineChart:
    groups = [" = ".join(chart.series[i].label for i in group) for group in coinciding(chart)]
    sentence = f" Curves that coincide are drawn one inside the other: {'; '.join(groups)}."
    return replace(chart, caption=(chart.caption + sentence * bool(groups)).strip())


def _conditions(summary: Mapping[str, Any]) -> str:
    parts = [f"{summary['links']} link{'s' * (summary['links'] > 1)}"]
    if summary["tilt_deg"]:
        parts.append(f"{summary['draws']} draws of {summary['tilt_deg']:g}° tilts")
    for key, name in (("axial_ratio_db", "axial ratio"), ("cross_polar_db", "cross-polar level")):
        if summary[key] is not None:
            parts.append(f"{name} {summary[key]:g} dB")
    return ", ".join(parts + ["direct path blocked"] * (not summary["direct"]))


def _profiles(result: Result, remaining: bool) -> LineChart:
    """Ten profiles of single rays hide one another; the energy still to come does not."""
    table, pairs = result.tables["average_pdp"], result.tables["pairs"]
    rows = rows_by_value(table["pair"])
    series = []
    for name, gain in list(zip(pairs["pair"], pairs[f"median_{GAIN}"], strict=True))[:_MOST_CURVES]:
        delay, level = table["excess_delay_ns"][rows[name]], table["power_db"][rows[name]]
        if remaining:
            to_come = np.cumsum(np.nan_to_num(10 ** (level[::-1] / 10)))[::-1]
            level = decibels(to_come)
        series.append(Series(name, delay, level if remaining else level + gain))
    if remaining:
        axes = ("excess_delay_ns", "relative_power_db")
        caption = "The share of each pair's power that arrives at this delay or later."
        return decay_chart("power_to_come", "Power still to come", axes, series, caption, 40)
    caption = "The links' average profile in bins of 1 ns, at the level of the pair's median gain."
    axes, gains = ("excess_delay_ns", "power_db"), pairs[f"median_{GAIN}"]
    lead = np.nanmax(gains) - np.nanmedian(gains) if np.isfinite(gains).any() else 0.0
    return decay_chart(
        "average_pdp", "Average power delay profile", axes, series, caption, 45 + lead
    )


def _distributions(result: Result, column: str) -> LineChart | None:
    names = result.tables["pairs"]["pair"]
    values = result.tables["links"][column].reshape(len(names), -1)
    if values.shape[1] < 2:
        return None
    chart = distribution_chart(
        f"{column.rpartition('_')[0]}_distribution",
        f"{name_and_unit(column)[0]} over the links",
        column,
        dict(zip(names[:_MOST_CURVES], values, strict=False)),
    )
    return replace(chart, log_x=column == BANDWIDTH)
