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
from raytrace.report.words import in_sentence, listed, quantity
from raytrace.results.result import Result
from raytrace.results.table import Table, name_and_unit, select_columns, select_rows
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD
from raytrace.studies.sweep.cases import CASE
from raytrace.studies.sweep.values import as_text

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
_MOST_LINKS = 24


def page(result: Result) -> Page:
    summary, cases = result.summary, result.tables["cases"]
    keys, table = readable_keys(result), case_rows(result)
    return Page(
        f"Sweep of {summary['scene']}",
        [
            Section("Cases", [Rows(table, file="cases.csv", max_rows=60, names=len(keys))]),
            Section("Trends", [_trend(keys, cases, name) for name in _METRICS]),
            Section("Distributions", [_distributions(result, keys, name) for name in _METRICS]),
            Section("Links", [_link_rows(result, keys)]),
        ],
        answer=sweep_sentence(result),
        frequency=summary["frequencies_hz"],
        headline={name: summary[name] for name in ("cases", "links", "paths")},
    )


def sweep_sentence(result: Result) -> str:
    """What changed between the cases, and what that did to the level and the delay spread."""
    cases, overrides = result.tables["cases"], result.summary["overrides"]
    labels = _labels(readable_keys(result), len(overrides))
    every = dict.fromkeys(key for own in overrides for key in own)
    changed = [key for key in every if len({repr(own.get(key, ...)) for own in overrides}) > 1]
    effects = [_effect(cases[f"median_{name}"], name, labels) for name in (GAIN, SPREAD)]
    if not changed:
        return f"With nothing changed between cases, {effects[0]}, and {effects[1]}."
    verb = "changes" if len(changed) == 1 else "change"
    return f"As {listed(changed, most=4)} {verb}, {effects[0]}; {effects[1]}."


def _effect(values: np.ndarray, column: str, labels: list[str]) -> str:
    subject, known = f"the median {in_sentence(column)}", np.flatnonzero(np.isfinite(values))
    if not len(known):
        return f"{subject} does not exist, for lack of a signal"
    missing = [labels[case] for case in np.flatnonzero(~np.isfinite(values))]
    silent = f", with none for {listed(missing, most=2)}" * bool(missing)
    first, last = sorted(known[[values[known].argmin(), values[known].argmax()]])
    start, end = (quantity(values[case], column) for case in (first, last))
    if start == end:
        return f"{subject} {'stays at' if len(known) > 1 else 'is'} {start}{silent}"
    change = values[last] - values[first]
    verb = f"{'rises' if change > 0 else 'falls'} by {quantity(abs(change), column)}"
    return f"{subject} {verb}, from {start} ({labels[first]}) to {end} ({labels[last]}){silent}"


def case_rows(result: Result) -> Table:
    """The main figures of each case, after its keys in full and what a named case changes."""
    table = {
        key: np.array([f"{value:.10g}" for value in values], object)
        if values.dtype != object
        else values
        for key, values in readable_keys(result).items()
    }
    if CASE in table:
        changes = [
            "; ".join(
                f"{key} = {as_text(value)}"
                for key, value in own.items()
                if key not in result.summary["keys"]
            )
            for own in result.summary["overrides"]
        ]
        table["changes"] = np.array([text or "nothing" for text in changes], object)
    return table | select_columns(result.tables["cases"], _SHOWN)


def _link_rows(result: Result, keys: Table) -> Rows:
    """The first links of every case, so that the same link can be followed through them."""
    counts = result.tables["cases"]["links"]
    shown = evenly_spaced(len(counts), _MOST_LINKS)
    each, starts = max(_MOST_LINKS // len(shown), 1), np.cumsum(counts) - counts
    rows = np.concatenate([starts[case] + np.arange(int(counts[case]))[:each] for case in shown])
    table = {CASE: np.repeat(np.array(_labels(keys, len(counts)), object), counts)}
    table |= select_columns(result.tables["links"], LINK_COLUMNS[:9])
    title = "The first links of each case; links.csv holds them all" * (
        len(rows) < len(table[CASE])
    )
    return Rows(select_rows(table, rows), title=title)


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
        path, _, unit = key.removesuffix(")").partition(" (")
        texts = [
            str(v) if values.dtype == object else f"{v:.6g} {unit}".strip() for v in values.tolist()
        ]
        units = [other.partition(" (")[2] for other in keys]
        speaks = key == CASE or (len(keys) == 1 and not texts[0][-1:].isdigit())
        speaks = speaks or (bool(unit) and units.count(f"{unit})") == 1)
        parts.append(texts if speaks else [f"{_ending(path, keys)} {text}" for text in texts])
    return [", ".join(part[row] for part in parts) for row in range(count)]


def _ending(path: str, keys: Table) -> str:
    """The shortest end of a KEY that is a word, and that no other key has."""
    words, others = path.split("."), [key.partition(" (")[0] for key in keys]
    endings = (".".join(words[start:]) for start in reversed(range(len(words))))
    alone = (e for e in endings if sum(f".{other}".endswith(f".{e}") for other in others) == 1)
    return next((ending for ending in alone if len(ending) > 1), path)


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
        axes.text(0.01, row - 0.15, plain_text(label, limit=52), size=TICK_SIZE, **place)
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
