"""The report of `ber`."""

from dataclasses import replace
from typing import Any

import numpy as np

from raytrace.report.charts import Chart, LineChart, Series, distribution_chart
from raytrace.report.page import Block, Page, Rows, Section
from raytrace.report.words import listed
from raytrace.results.result import Result
from raytrace.results.table import Table, select_rows

_FLOOR = 1e-12  # of the plots only
_SHOWN_LINKS = 6
_SHOWN_CASES = 6


def page(result: Result) -> Page:
    tables, summary = result.tables, result.summary
    target, first = summary["target"], summary["outage"][0]
    quarter = tables["links"]["quarter_spread_rate_mbps"]
    quarter = quarter[np.isfinite(quarter)]
    marks = {"1/(4σ)": float(np.median(quarter))} if len(quarter) else {}
    receiver = "matched filter"
    if summary["forward_taps"]:
        receiver = f"decision-feedback equalizer with {summary['forward_taps']} forward taps"
    room: list[Block] = [
        f"A link is in outage when its error rate is above {target:g}, or no path reaches it.",
        Rows(tables["outage"], file="outage.csv"),
        _distribution(tables["ber"], summary["outage"], target),
        _outage_curve(tables["curves"], target, marks) if "curves" in tables else None,
    ]
    sections = [Section("Over the room", room)]
    if "curves" in tables:
        sections.append(Section("Curves", _curves(tables["curves"], target, marks)))
    if "rates" in tables:
        sections.append(_highest_rates(tables["rates"], target, marks))
    if "diversity" in tables:
        text = "Each cluster's best branch, its strongest branch, and the mean of its branches."
        rows = Rows(tables["diversity"], file="diversity.csv", max_rows=12)
        sections.append(Section("Selection diversity", [text, rows]))
    links = [Rows(tables[name], file=f"{name}.csv", max_rows=12) for name in ("ber", "links")]
    return Page(
        f"Bit errors: {summary['source']}" if summary["source"] else "Bit errors",
        [*sections, Section("Links", links)],
        answer=_answer(summary),
        subtitle=f"Coherent BPSK, {receiver}",
        headline={"links": summary["links"]}
        | {name: first[name] for name in ("rate_mbps", "snr_db", "median_ber", "outage_percent")},
    )


def _answer(summary: dict[str, Any]) -> str:
    cases = summary["outage"]
    outages = [
        f"{case['outage_percent']:.3g} % at {_label(case)}"
        for case in (cases if len(cases) < 4 else [cases[0], cases[-1]])
    ]
    if summary["links"] == 1:
        rates = [f"{case['median_ber']:.2g} at {_label(case)}" for case in cases[:3]]
        return f"The link's bit error rate is {listed(rates)}."
    return (
        f"Of {summary['links']} links, the share that misses an error rate of "
        f"{summary['target']:g} is {listed(outages)}."
    )


def _label(case: dict[str, Any]) -> str:
    noise = "link budget" if np.isnan(case["snr_db"]) else f"SNR {case['snr_db']:g} dB"
    return f"{case['rate_mbps']:g} Mb/s ({noise})"


def _distribution(ber: Table, cases: list[dict], target: float) -> Chart:
    errors = np.log10(np.maximum(ber["ber"], _FLOOR)).reshape(-1, len(cases))
    samples = dict(zip(map(_label, cases[:_SHOWN_CASES]), errors.T, strict=False))
    return distribution_chart(
        "ber_distribution",
        "Error rates of the links",
        "log₁₀ BER",
        samples,
        x_marks={"Target": np.log10(max(target, _FLOOR))},
        caption=f"Rates below {_FLOOR:g} are drawn there.",
    )


def _outage_curve(curves: Table, target: float, marks: dict[str, float]) -> Chart:
    points = select_rows(curves, curves["against"] == "rate")
    rates, place, links = np.unique(points["rate_mbps"], return_inverse=True, return_counts=True)
    labels = {"ber": "Equalized" if "unequalized_ber" in points else "Matched filter"}
    series = [
        Series(label, rates, 100 * np.bincount(place, points[column] > target) / links, "marked")
        for column, label in (labels | {"unequalized_ber": "Not equalized"}).items()
        if column in points
    ]
    return LineChart(
        "outage_against_rate",
        "Outage against bit rate",
        "rate_mbps",
        "outage_percent",
        series,
        log_x=True,
        y_limits=(-2, 102),
        x_marks=marks,
        caption=f"Of {links.max()} links, evenly spread. σ is the median delay spread.",
    )


def _curves(curves: Table, target: float, marks: dict[str, float]) -> list[Chart]:
    ends = list(dict.fromkeys(zip(curves["transmitter"], curves["receiver"], strict=True)))
    ends = ends[:: max(1, len(ends) // _SHOWN_LINKS)][:_SHOWN_LINKS]
    several = len({transmitter for transmitter, _ in ends}) > 1
    charts: list[Chart] = []
    for against, x, words in (("rate", "rate_mbps", "bit rate"), ("snr", "snr_db", "SNR")):
        series = []
        for colour, (tx, rx) in enumerate(ends):
            rows = (curves["transmitter"] == tx) & (curves["receiver"] == rx)
            link = select_rows(curves, rows & (curves["against"] == against))
            label = f"{tx} to {rx}" if several else rx
            errors = np.maximum(link["ber"], _FLOOR / 1e3)
            series.append(Series(label, link[x], errors, colour=colour))
        fixed = f"At {link['rate_mbps'][0]:g} Mb/s, with each link's own power as the reference."
        fades = f"A link in a fade may improve with rate. Below {_FLOOR:g}, nothing is drawn."
        charts.append(
            LineChart(
                f"ber_against_{against}",
                f"Error rate against {words}",
                x,
                "ber",
                series,
                log_x=against == "rate",
                log_y=True,
                y_limits=(_FLOOR, 1),
                x_marks=marks if against == "rate" else {},
                y_marks={"Target": target},
                caption=fixed if against == "snr" else fades,
            )
        )
    return charts


def _highest_rates(rates: Table, target: float, marks: dict[str, float]) -> Section:
    chart = distribution_chart(
        "highest_rate",
        "Highest rate of the links that have one",
        "highest_rate_mbps",
        {"Links": rates["highest_rate_mbps"]},
        x_marks=marks,
    )
    text = (
        f"The highest rate with an error rate of at most {target:g}. Some lower ones may fail. "
        "Where it equals the highest tried, the link may carry more."
    )
    rows = Rows(rates, file="rates.csv", max_rows=12)
    return Section("Highest rate", [text, replace(chart, log_x=True), rows])
