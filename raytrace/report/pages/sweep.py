"""The report of `sweep`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from raytrace.channel.links import evenly_spaced
from raytrace.report.charts import (
    Chart,
    CustomChart,
    LineChart,
    Series,
    distribution_chart,
    plain_text,
    rows_by_value,
)
from raytrace.report.page import Page, Rows, Section
from raytrace.report.sections import LINK_COLUMNS
from raytrace.report.style import TICK_SIZE, colour
from raytrace.results.result import Result
from raytrace.results.table import Table, name_and_unit, select_columns, select_rows
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

_METRICS = (GAIN, SPREAD, BANDWIDTH, "rice_factor_db")
_SHOWN = (
    *("max_reflections", f"median_{GAIN}", f"p05_{GAIN}", f"median_no_direct_{GAIN}"),
    *(f"median_{SPREAD}", f"p95_{SPREAD}", f"median_{BANDWIDTH}"),
)
_PREFIXES = {
    "Hz": {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3},
    "m": {"m": 1, "mm": 1e-3},
    "s": {"ns": 1e-9},
}
_BARE_UNITS = {
    "Hz": ("frequency", "span", "bandwidth"),
    "m": ("position", "size", "height", "thickness", "roughness", "radius", "centre", "shift"),
    "deg": ("orientation", "yaw", "pitch", "roll", "beamwidth"),
    "S/m": ("conductivity",),
    "dBm": ("power",),
}
_MOST_CURVES = 12
_MOST_RANGES = 12


def page(result: Result) -> Page:
    summary, links = result.summary, result.tables["links"]
    keys, counts = readable_keys(result), result.tables["cases"]["links"]
    rows = {key: np.repeat(values, counts) for key, values in keys.items()}
    rows |= select_columns(links, LINK_COLUMNS[:9])
    return Page(
        f"Sweep of {summary['scene']}",
        [
            Section("Cases", [Rows(case_rows(result), file="cases.csv", max_rows=60)]),
            Section("Trends", [_trend(keys, result.tables["cases"], name) for name in _METRICS]),
            Section("Distributions", [_distributions(result, keys, name) for name in _METRICS]),
            Section("Links", [Rows(rows, file="links.csv", max_rows=12)]),
        ],
        subtitle=", ".join(summary["units"]),
        headline={name: summary[name] for name in ("cases", "links", "paths")},
    )


def case_rows(result: Result) -> Table:
    """The main figures of each case, after its keys."""
    return readable_keys(result) | select_columns(result.tables["cases"], _SHOWN)


def readable_keys(result: Result) -> Table:
    """The varied keys of each case in handy units, which the headings name."""
    table = {}
    for key in result.summary["keys"]:
        values = result.tables["cases"][key]
        unit = result.summary["units"].get(key) or _bare_unit(key)
        if not unit or values.dtype == object:
            table[key] = values
            continue
        prefixes = _PREFIXES.get(unit, {}).items()
        fitting = ((name, size) for name, size in prefixes if np.abs(values).max() >= size)
        unit, size = next(fitting, (unit, 1))
        table[f"{key} ({unit})"] = values / size
    return table


def _bare_unit(key: str) -> str:
    """The unit of a bare number under this key, if that is plain from its name."""
    words = key.lower().split(".")[-2:]
    word = words[0] if words[-1] in ("0", "1", "2", "x", "y", "z") else words[-1]
    return next((unit for unit, names in _BARE_UNITS.items() if word in names), "")


def _labels(keys: Table, count: int) -> list[str]:
    """Each case's values, with as much of their keys as tells them apart."""
    parts = []
    for key, values in keys.items():
        if values.dtype == object:
            parts.append(list(map(str, values)))
        elif key.endswith(")"):
            parts.append([f"{value:.6g} {key.rpartition('(')[2][:-1]}" for value in values])
        else:
            name = ".".join(key.split(".")[-2 if key[-1].isdigit() else -1 :])
            parts.append([f"{name} {value:.6g}" for value in values])
    return [", ".join(part[row] for part in parts) for row in range(count)]


def _trend(keys: Table, cases: Table, metric: str) -> Chart | None:
    """Against the numeric key with most values if there is one, and otherwise a row a case."""
    median, low, high = (cases[f"{part}_{metric}"] for part in ("median", "p05", "p95"))
    if np.isnan(median).all():
        return None
    name, title = f"{metric.rpartition('_')[0]}_by_case", name_and_unit(metric)[0]
    counts = {key: len(set(values)) for key, values in keys.items() if values.dtype != object}
    if max(counts.values(), default=0) < 2:
        table = {"case": np.array(_labels(keys, len(median)), object)}
        table |= {"p05": low, "median": median, "p95": high}
        caption = "The median over the links, and from 5 % to 95 % of them."
        caption += f" These are the first {_MOST_RANGES} cases." * (len(median) > _MOST_RANGES)
        draw = partial(_draw_ranges, select_rows(table, slice(_MOST_RANGES)))
        return CustomChart(name, title, metric, "", table, draw, caption=caption)
    key = max(counts, key=counts.__getitem__)
    x, others = keys[key], {other: values for other, values in keys.items() if other != key}
    groups = rows_by_value(np.array(_labels(others, len(x)), object))
    banded = len(groups) <= 3
    series = []
    for label, members in list(groups.items())[:_MOST_CURVES]:
        rows = np.array(members)[np.argsort(x[members], kind="stable")]
        band = {"low": low[rows], "high": high[rows]} if banded else {}
        series.append(Series(label or "Median", x[rows], median[rows], "marked", **band))
    caption = "The median over the links" + (", and from 5 % to 95 % of them." if banded else ".")
    if len(groups) > _MOST_CURVES:
        caption += f" These are the first {_MOST_CURVES} of {len(groups)} curves."
    wide_range = bool(x.min() > 0 and x.max() >= 100 * x.min())
    return LineChart(name, title, key, metric, series, log_x=wide_range, caption=caption)


def _draw_ranges(table: Table, axes: Any) -> None:
    rows = np.arange(len(table["case"]))
    for end in ("p05", "p95"):
        axes.hlines(rows, table["median"], table[end], colour(0), lw=5, alpha=0.3)
    axes.plot(table["median"], rows, "o", color=colour(0))
    for row, label in enumerate(table["case"]):
        place = {"transform": axes.get_yaxis_transform(), "va": "bottom"}
        axes.text(0.01, row - 0.15, plain_text(label, limit=60), size=TICK_SIZE, **place)
    axes.set_yticks(rows, [""] * len(rows))
    axes.set_ylim(len(rows) - 0.5, -0.9)


def _distributions(result: Result, keys: Table, metric: str) -> Chart | None:
    counts = result.tables["cases"]["links"]
    if counts.max() < 3:
        return None
    labels, starts = _labels(keys, len(counts)), np.cumsum(counts) - counts
    shown = evenly_spaced(len(counts), _MOST_CURVES)
    values = result.tables["links"][metric]
    chart = distribution_chart(
        f"{metric.rpartition('_')[0]}_distribution",
        f"{name_and_unit(metric)[0]} over the links",
        metric,
        {labels[case]: values[starts[case] : starts[case] + counts[case]] for case in shown},
        caption=f"{len(shown)} of the {len(counts)} cases." if len(shown) < len(counts) else "",
    )
    return replace(chart, log_x=metric == BANDWIDTH)
