"""The report of a scene held against measurements."""

import numpy as np

from raytrace.measurement.agreement import RANGE_PERCENT
from raytrace.measurement.compare import ComparisonResult
from raytrace.measurement.profiles.expected import EXPLAINED_WITHIN_DB
from raytrace.report.charts import Chart, LineChart, Series, distribution_chart
from raytrace.report.measured import (
    cross_polar_section,
    models_section,
    residual_section,
    scan_section,
)
from raytrace.report.overlays import error_rows, overlay_charts, versus_chart
from raytrace.report.page import Block, Facts, Page, Rows, Section
from raytrace.results.table import Table, name_and_unit, select_rows

_SIDES = {"measured_": "Measured", "simulated_": "Simulated"}
_HEADLINE = ("rms_delay_spread_ns", "angular_spread_deg", "cross_polar_ratio_db")
_PEAKS = (
    "receiver",
    "delay_ns",
    "length_m",
    "below_strongest_db",
    "power_db",
    "simulated_power_db",
)


def page(result: ComparisonResult) -> Page:
    tables, summary = result.tables, result.summary
    links = tables["links"]
    quantities = [
        n for n, row in summary["errors"].items() if row["links"] and f"measured_{n}" in links
    ]
    low, high = RANGE_PERCENT
    reading = (
        "Differences and offsets are measured less simulated. Each simulated value is a local mean."
    )
    if np.isfinite(tables["errors"]["within_range_percent"]).any():
        reading += (
            f" Its bar is the {low} to {high} % range that fading alone gives, so a perfect scene "
            f"has about {high - low} % of its links within range."
        )
    versus = [versus_chart(links, name, {"simulated": "Simulated"}) for name in quantities]
    spreads = [_distribution(links, name) for name in quantities[:3]]
    columns = [f"{side}_{name}" for name in quantities[:3] for side in ("measured", "simulated")]
    headline = {
        name: summary.get(name) for name in ("level_error_db", "gain_offset_db", "delay_offset_ns")
    }
    headline |= {
        f"error_in_{n}": row["rms_error"] for n, row in summary["errors"].items() if n in _HEADLINE
    }
    shown = ["transmitter", "receiver", "yaw_deg", "pitch_deg", "polarization", "distance_m"]
    return Page(
        f"{summary['scene']} against measurements",
        [
            Section("Agreement", [reading, Rows(error_rows(tables["errors"])), *versus, *spreads]),
            residual_section(links, result._placed),
            models_section(tables),
            scan_section(tables, _SIDES),
            cross_polar_section(tables, _SIDES),
            _profile_section(tables, summary.get("average_profile", {})),
            *([_peak_section(tables["peaks"])] if "peaks" in tables else []),
            Section("Links", [Rows(links, [*shown, *columns, "residual_db"], file="links.csv")]),
        ],
        answer=summary["verdict"],
        subtitle=f"{summary['links']} links; errors are rms",
        headline={name: v for name, v in headline.items() if v is not None and np.isfinite(v)},
    )


def _distribution(links: Table, name: str) -> Chart | None:
    if len(links["receiver"]) < 3:
        return None
    samples = {side.title(): links[f"{side}_{name}"] for side in ("measured", "simulated")}
    stem = name.rpartition("_")[0]
    return distribution_chart(f"{stem}_distribution", name_and_unit(name)[0], name, samples)


def _profile_section(tables: dict[str, Table], tail: dict[str, float | None]) -> Section:
    if "profiles" not in tables:
        return Section("Profiles", [])
    lone = select_rows(tables["peaks"], ~tables["peaks"]["explained"]) if "peaks" in tables else {}

    def marks(receiver: str) -> list[Series]:
        if not lone or not (own := lone["receiver"] == receiver).any():
            return []
        return [
            Series("Unexplained", lone["delay_ns"][own], lone["power_db"][own], "points", colour=3)
        ]

    curves = {"measured": "Measured", "simulated": "Simulated local mean"}
    blocks: list[Block] = [*overlay_charts(tables["profiles"], curves, marks)]
    if average := tables.get("average_pdp"):
        delay, top = average["excess_delay_ns"], np.nanmax(average["measured_power_db"])
        ends = {f"tail's {end}": tail.get(f"tail_{end}_ns") or np.nan for end in ("start", "stop")}
        chart = LineChart(
            "average_pdp",
            "Average profile",
            "excess_delay_ns",
            "power_db",
            [Series(label, delay, average[f"{side}power_db"]) for side, label in _SIDES.items()],
            x_limits=(delay[0], min(delay[-1], 2 * (tail.get("tail_stop_ns") or np.inf))),
            y_limits=(top - 45, top + 6),
            x_marks=ends,
            caption="Each profile is normalized, and the measured noise is subtracted.",
        )
        blocks[:0] = [
            chart,
            Facts({n: v for n, v in tail.items() if v is not None}) if tail else None,
        ]
    return Section("Profiles", blocks)


def _peak_section(peaks: Table) -> Section:
    lone = select_rows(peaks, ~peaks["explained"])
    lone = select_rows(lone, np.argsort(lone["below_strongest_db"], kind="stable"))
    strong = select_rows(peaks, peaks["explained"] & (peaks["below_strongest_db"] < 15))
    count = len(lone["receiver"])
    rule = (
        f"{count} of {len(peaks['receiver'])} measured peaks have no traced path "
        f"at their delay that comes within {EXPLAINED_WITHIN_DB:g} dB of their power. Their length "
        "tells where to look for what the scene lacks."
    )
    unexplained = Rows(lone, _PEAKS, title="Unexplained", file="peaks.csv", max_rows=15)
    explained = Rows(strong, [*_PEAKS, "route"], title="Strong and explained", file="peaks.csv")
    return Section("Peaks", [rule, unexplained if count else None, explained])
