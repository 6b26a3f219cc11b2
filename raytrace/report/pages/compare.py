"""The report of a scene held against measurements."""

import numpy as np

from raytrace.measurement.agreement import RANGE_PERCENT
from raytrace.measurement.compare import ComparisonResult
from raytrace.measurement.profiles.expected import EXPLAINED_WITHIN_DB
from raytrace.report.charts import Chart, Series, distribution_chart
from raytrace.report.overlays import labelled_quantities, overlay_charts, versus_chart
from raytrace.report.page import Page, Rows, Section
from raytrace.results.table import Table, name_and_unit, select_rows

_PEAKS = (
    "receiver",
    "delay_ns",
    "length_m",
    "below_strongest_db",
    "power_db",
    "simulated_power_db",
)


def page(result: ComparisonResult) -> Page:
    links, summary = result.tables["links"], result.summary
    quantities = list(summary["errors"])
    reading = (
        "Bias is simulated less measured. Each simulated value is a local mean; its bar is the "
        f"{RANGE_PERCENT[0]} to {RANGE_PERCENT[1]} % range that fading alone gives, so a perfect "
        f"scene has about {RANGE_PERCENT[1] - RANGE_PERCENT[0]} % of its links within range."
    )
    versus = [versus_chart(links, name, {"simulated": "Simulated"}) for name in quantities]
    columns = [f"{side}_{name}" for name in quantities[:3] for side in ("measured", "simulated")]
    headline = {f"error_in_{name}": row["rms_error"] for name, row in summary["errors"].items()}
    headline |= {name: summary[name] for name in ("gain_offset_db", "delay_offset_ns")}
    return Page(
        f"{summary['scene']} against measurements",
        [
            Section(
                "Agreement", [reading, Rows(labelled_quantities(result.tables["errors"])), *versus]
            ),
            Section("Distributions", [_distribution(links, name) for name in quantities]),
            *(_peak_sections(result.tables) if "peaks" in result.tables else []),
            Section("Links", [Rows(links, ["receiver", "distance_m", *columns], file="links.csv")]),
        ],
        subtitle=f"{summary['links']} links; errors are rms",
        headline={name: value for name, value in headline.items() if value is not None},
    )


def _distribution(links: Table, name: str) -> Chart | None:
    if len(links["receiver"]) < 3:
        return None
    samples = {side.title(): links[f"{side}_{name}"] for side in ("measured", "simulated")}
    stem = name.rpartition("_")[0]
    return distribution_chart(f"{stem}_distribution", name_and_unit(name)[0], name, samples)


def _peak_sections(tables: dict[str, Table]) -> list[Section]:
    peaks = tables["peaks"]
    lone = select_rows(peaks, ~peaks["explained"])
    lone = select_rows(lone, np.argsort(lone["below_strongest_db"], kind="stable"))
    strong = select_rows(peaks, peaks["explained"] & (peaks["below_strongest_db"] < 15))

    def marks(receiver: str) -> list[Series]:
        own = select_rows(lone, lone["receiver"] == receiver)
        points = Series("Unexplained", own["delay_ns"], own["power_db"], "points", colour=3)
        return [points] if len(own["receiver"]) else []

    curves = {"measured": "Measured", "simulated": "Simulated local mean"}
    rule = (
        f"{len(lone['receiver'])} of {len(peaks['receiver'])} measured peaks have no traced path "
        f"at their delay that comes within {EXPLAINED_WITHIN_DB:g} dB of their power. Their length "
        "tells where to look for what the scene lacks."
    )
    return [
        Section("Profiles", overlay_charts(tables["profiles"], curves, marks)),
        Section(
            "Peaks",
            [
                rule,
                Rows(lone, _PEAKS, title="Unexplained", file="peaks.csv", max_rows=15)
                if len(lone["receiver"])
                else None,
                Rows(strong, [*_PEAKS, "path"], title="Strong and explained", file="peaks.csv"),
            ],
        ),
    ]
