"""The report of `generate`."""

import numpy as np

from raytrace.report.charts import (
    Chart,
    LineChart,
    Series,
    distribution_chart,
    samples_from,
    series_from,
)
from raytrace.report.page import Facts, Page, Rows, Section
from raytrace.report.words import counted, labelled, listed, quantity
from raytrace.stochastic.generate import GeneratedResult

_SHOWN_REALIZATIONS = 2


def page(result: GeneratedResult) -> Page:
    tables, summary = result.tables, result.summary
    model = (
        Rows(labelled(tables["models"], "parameter"), file="models.csv")
        if "models" in tables
        else None
    )
    sections = [
        Section("Model", [model or Facts(summary["parameters"]), _realizations(result)]),
        Section(
            "Source and model side by side" if model else "What was drawn",
            [
                f"From the first {summary['described_count']} realizations, in delay bins.",
                *_distributions(result),
                Rows(labelled(tables["comparison"], "quantity"), file="comparison.csv"),
            ],
        ),
    ]
    if "published" in tables:
        text = "Tables I and III of Hashemi (1993), against independent profiles of this preset."
        rows = Rows(tables["published"], file="published.csv")
        sections.append(Section("Against the measurements", [text, rows]))
    origin = f"Like {summary['like']}" if summary["like"] else summary["preset"] or ""
    return Page(
        f"Random channels: {summary['model']}",
        sections,
        answer=_answer(result),
        frequency="Baseband taps, with no carrier frequency",
        subtitle=origin,
        headline={"realizations": result.count, "seed": str(result.seed)}
        | dict(list(summary["parameters"].items())[:2]),
    )


def _answer(result: GeneratedResult) -> str:
    sample, column = result.tables["sample"], "rms_delay_spread_ns"
    samples = samples_from(sample, column, by="channels")
    means = [
        quantity(float(np.nanmean(np.asarray(values))), column)
        + f" ({channels.lower()})" * (len(samples) > 1)
        for channels, values in samples.items()
    ]
    drawn = counted(result.count, "realization")
    model = result.summary["model"]
    return f"With {drawn} of the {model} model, the mean RMS delay spread is {listed(means)}."


def _realizations(result: GeneratedResult) -> Chart:
    paths = next(result.model.chunks(min(result.count, _SHOWN_REALIZATIONS), result.seed))
    series = [
        Series(name, one.delay * 1e9, 10 * np.log10(one.power), "points")
        for link, name in enumerate(paths.links.receiver)
        for one in [paths.select_links(link)]
    ]
    return LineChart(
        "realizations", "The first realizations", "excess_delay_ns", "power_db", series
    )


def _distributions(result: GeneratedResult) -> list[LineChart]:
    profile, sample = result.tables["profile"], result.tables["sample"]
    by_delay = {"mean_power_db": "Average profile", "occupancy": "Occupancy within 30 dB"}
    by_link = {"rms_delay_spread_ns": "Delay spread", "top_20_db_paths": "Paths within 20 dB"}
    x = "excess_delay_ns"
    return [
        LineChart(column, title, x, column, series_from(profile, x, column, by="channels"))
        for column, title in by_delay.items()
    ] + [
        distribution_chart(column, title, column, samples_from(sample, column, by="channels"))
        for column, title in by_link.items()
    ]
