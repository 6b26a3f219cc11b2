"""The report of measured sweeps, from the same parts as that of a run."""

from dataclasses import replace

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.profile import decibels
from raytrace.measurement.analyze import AnalysisResult
from raytrace.report import sections
from raytrace.report.charts import LineChart, Series
from raytrace.report.page import Page, Rows, Section

_SET_UP = (
    *("receiver", "trace", "points", "first_frequency_ghz", "last_frequency_ghz", "resolution_ns"),
    *("dynamic_range_db", "threshold_db", "spread_cutoff_error_percent"),
    "sweep_envelope_bandwidth_50_mhz",
)
_GROUPS = (
    *("group", "sweeps", "path_gain_db", "rms_delay_spread_ns", "std_rms_delay_spread_ns"),
    *("coherence_bandwidth_50_mhz", "envelope_coherence_bandwidth_50_mhz", "slope_db_per_ns"),
)
_SHOWN = 3


def page(result: AnalysisResult) -> Page:
    links, summary = result.tables["links"], result.summary
    room, count = summary["room"], summary["links"]
    average = result.tables.get("average_pdp")
    campaign = [
        sections.average_profile_chart(average, room) if average else None,
        sections.metric_distribution(links, "rms_delay_spread_ns"),
        sections.gain_chart(links, room, summary["frequency_hz"]),
        sections.statistics_rows(room),
        sections.path_loss_rows(room),
        Rows(result.tables["groups"], _GROUPS, title="Means of each group", file="groups.csv"),
    ]
    return Page(
        "Measured sweeps",
        [
            Section("The first sweeps", [_profiles(result), _responses(result)]),
            Section("The campaign", campaign if count > 1 else []),
            sections.links_section(links, title="Each sweep"),
            Section("Set-up and dynamic range", [Rows(links, _SET_UP, file="links.csv")]),
        ],
        subtitle=f"{count} sweep{'s' * (count > 1)}",
        headline={k: v for k, v in sections.room_headline(room).items() if v is not None},
    )


def _profiles(result: AnalysisResult) -> LineChart | None:
    shown = [(one, one.profile) for one in result.samples if one.profile is not None][:_SHOWN]
    if not shown:
        return None
    series = [Series(p.links.receiver[0], p.delay * 1e9, p.power_db[0]) for _, p in shown]
    first, profile = shown[0]
    peak = decibels(profile.power.max(axis=1))[0]
    marks = {"threshold": peak - first.threshold[0], "noise": decibels(first.floor)[0]}
    marks = {name: level for name, level in marks.items() if level > peak - 80}
    top = np.nanmax([decibels(p.power.max(axis=1))[0] for _, p in shown], initial=-300)
    chart = sections.profile_chart(profile, [series[0].label])
    return replace(
        chart,
        series=series,
        x_limits=(None, None),
        y_limits=(min([top - 50, *marks.values()]) - 8, top + 3),
        y_marks=marks,
        caption="Absolute delays, as measured. The dashed levels belong to the first sweep.",
    )


def _responses(result: AnalysisResult) -> LineChart:
    channels = [one.source for one in result.samples if isinstance(one.source, Channel)]
    series = [
        Series(c.links.receiver[0], c.frequency / 1e9, decibels(np.abs(c.response.ravel()) ** 2))
        for c in channels[:_SHOWN]
    ]
    return LineChart(
        "frequency_response", "Frequency responses", "frequency_ghz", "gain_db", series
    )
