"""The report of measured sweeps, from the same parts as that of a run."""

from dataclasses import replace

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.profile import decibels
from raytrace.measurement.analyze import AnalysisResult
from raytrace.report import sections
from raytrace.report.charts import (
    Chart,
    LineChart,
    MapChart,
    ScatterChart,
    Series,
    distribution_chart,
    rows_by_value,
)
from raytrace.report.measured import cross_polar_section, scan_section
from raytrace.report.page import Page, Rows, Section
from raytrace.report.words import counted, in_sentence, quantity
from raytrace.results.table import Table, name_and_unit, select_rows

_SET_UP = (
    *("receiver", "trace", "points", "first_frequency_ghz", "last_frequency_ghz", "resolution_ns"),
    *("dynamic_range_db", "threshold_db", "spread_cutoff_error_percent"),
    "sweep_envelope_bandwidth_50_mhz",
)
_GROUPS = (
    *("group", "sweeps", "path_gain_db", "rms_delay_spread_ns", "std_rms_delay_spread_ns"),
    *("coherence_bandwidth_50_mhz", "envelope_coherence_bandwidth_50_mhz", "slope_db_per_ns"),
)
_FIT = ("path_loss_exponent", "level_at_1m_dbm", "shadowing_db")
_SHOWN = 3
_MEASURED = {"": "Measured"}


def page(result: AnalysisResult) -> Page:
    links, summary = result.tables["links"], result.summary
    room, count = summary["room"], summary["links"]
    scans = [scan_section(result.tables, _MEASURED), cross_polar_section(result.tables, _MEASURED)]
    if not result.samples:
        return _levels_page(result, scans)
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
            *scans,
            *([_level_section(links)] if "level_dbm" in links else []),
            sections.links_section(links, title="Each sweep"),
            Section("Set-up and dynamic range", [Rows(links, _SET_UP, file="links.csv")]),
        ],
        answer=sections.links_sentence(select_rows(links, np.isfinite(links["points"])), "sweep"),
        subtitle=f"{count} sweep{'s' * (count > 1)}",
        headline={k: v for k, v in sections.room_headline(room).items() if v is not None},
    )


def _levels_page(result: AnalysisResult, scans: list[Section]) -> Page:
    """For tables of levels or figures alone."""
    links, name = result.tables["links"], _level_name(result.tables["links"])
    values = links[name][np.isfinite(links[name])]
    median = quantity(float(np.median(values)) if len(values) else None, name)
    return Page(
        "Measured levels",
        [_level_section(links), *scans, Section("Links", [Rows(links, file="links.csv")])],
        answer=f"Over {counted(len(values), 'link')}, the median {in_sentence(name)} is {median}.",
        headline={
            n: v
            for n, v in result.summary.get("levels", {}).items()
            if n in _FIT and np.isfinite(v)
        },
    )


def _level_name(links: Table) -> str:
    return next(
        n for n in links if n in ("level_dbm", "path_gain_db") or n.endswith(("_ns", "_mhz"))
    )


def _level_section(links: Table) -> Section:
    name = "level_dbm" if "level_dbm" in links else _level_name(links)
    title, placed = name_and_unit(name)[0], np.isfinite(links["x_m"] + links[name])
    senders = list(rows_by_value(links["transmitter"]).items())
    charts: list[Chart] = [
        distribution_chart("levels", title, name, {n: links[name][r] for n, r in senders[:8]})
    ]
    if (links["distance_m"] > 0).any():
        points = [Series("", links["distance_m"], links[name])]
        charts.append(
            ScatterChart(
                "level_distance",
                f"{title} against distance",
                "distance_m",
                name,
                points,
                log_x=True,
            )
        )
    for number, (sender, listed) in enumerate(senders[:4], 1):
        own = select_rows(links, np.array(listed)[placed[listed]])
        if len(set(own["receiver"])) > 2:
            charts.append(
                MapChart(
                    f"level_map_{number}",
                    sender,
                    name,
                    own["x_m"],
                    own["y_m"],
                    own[name],
                    dots=True,
                )
            )
    return Section("Levels", charts)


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
