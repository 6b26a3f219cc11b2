"""Parts of a page that traced and measured rooms share.

They take a table with the columns of ``links.csv``, and the dictionary of `room_summary`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from raytrace.channel.profile import Profile
from raytrace.metrics.coherence import frequency_correlation
from raytrace.metrics.delay import rms_delay_spread
from raytrace.metrics.loss import free_space_loss_db
from raytrace.metrics.room import typical
from raytrace.metrics.summary import ChannelLike
from raytrace.report.charts import (
    LineChart,
    ScatterChart,
    Series,
    distribution_chart,
    rows_by_value,
)
from raytrace.report.page import Rows, Section
from raytrace.report.words import counted, quantity
from raytrace.results.table import Table, column_label, from_records, name_and_unit

LINK_COLUMNS = (
    *("transmitter", "receiver", "distance_m", "line_of_sight", "paths", "path_gain_db"),
    *("mean_excess_delay_ns", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz"),
    *("rice_factor_db", "received_power_dbm", "snr_db"),
)
MAX_GROUPS = 6
_SHOWN_RANGE_DB = 50.0
_LEAD_PULSES = 10
_SIGHTS = {"line_of_sight": "Line of sight", "obstructed": "Obstructed", "all": "All links"}
_STATISTICS = {"min": "minimum", "p05": "5 %", "median": "median", "p95": "95 %", "max": "maximum"}


def room_headline(room: Mapping[str, Any]) -> dict[str, Any]:
    """The figures that sum a room up."""
    medians = ("path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz")
    headline = {f"median_{name}": typical(room, name) for name in medians}
    fit = room.get("path_loss", {}).get("all", {}).get("floating", {})
    return headline | {
        "decay_time_ns": room.get("decay_time_ns"),
        "path_loss_exponent": fit.get("exponent") if fit.get("links", 0) > 2 else None,
    }


def links_sentence(links: Table, noun: str = "link") -> str:
    """The level and the delay spread of a table of links, as a report's answer."""
    gain, spread = links["path_gain_db"], links["rms_delay_spread_ns"]
    heard = np.flatnonzero(np.isfinite(gain))
    if not len(heard):
        return f"No signal arrives on any {noun}."
    level = quantity(float(np.median(gain[heard])), "path_gain_db")
    spreads = spread[np.isfinite(spread)]
    echoes = quantity(float(np.median(spreads)) if len(spreads) else None, "rms_delay_spread_ns")
    if len(gain) == 1:
        return f"The path gain is {level}, and the RMS delay spread {echoes}."
    weakest = heard[gain[heard].argmin()]
    sender = f" from {links['transmitter'][weakest]}" * (len(set(links["transmitter"])) > 1)
    return (
        f"Over {counted(len(heard), noun)}, the median path gain is {level} and the median RMS "
        f"delay spread {echoes}. The weakest is {links['receiver'][weakest]}{sender}, at "
        f"{quantity(gain[weakest], 'path_gain_db')}."
    ) + f" No signal arrives on {len(gain) - len(heard)} more." * (len(heard) < len(gain))


def links_section(links: Table, *, title: str = "Links", file: str = "links.csv") -> Section:
    """The main columns of the first links."""
    filled = [name for name in LINK_COLUMNS if name in links and _has_values(links[name])]
    return Section(title, [Rows(links, filled, file=file)])


def statistics_rows(room: Mapping[str, Any], *, title: str = "") -> Rows | None:
    """How each metric is spread over the links."""
    records = [
        {"metric": column_label(name)}
        | {heading: figures[key] for key, heading in _STATISTICS.items()}
        | {"mean": figures["mean"]}
        for name, figures in room.items()
        if isinstance(figures, Mapping) and figures.get("median") is not None
    ]
    return Rows(from_records(records), title=title) if records else None


def path_loss_rows(room: Mapping[str, Any]) -> Rows | None:
    """The fits of loss against distance."""
    records = [
        {"Links": label, "intercept": {"one_metre": "free space at 1 m"}.get(intercept, intercept)}
        | {name: fit[name] for name in ("exponent", "loss_at_1m_db")}
        | {"rms_error_db": fit["sigma_db"], "count": fit["links"]}
        for label, fits in _fits(room).items()
        for intercept, fit in fits.items()
        # A line with as many free numbers as links says nothing.
        if fit["exponent"] is not None and fit["links"] > (2 if intercept == "floating" else 1)
    ]
    return Rows(from_records(records), title="Path-loss fits") if records else None


def gain_chart(links: Table, room: Mapping[str, Any], frequency: float | None) -> ScatterChart:
    """Path gain against distance, with the fitted lines and free space."""
    distance, gain = np.asarray(links["distance_m"], float), links["path_gain_db"]
    sight = np.asarray(links.get("line_of_sight", np.full(len(gain), np.nan)), float)
    known = (distance > 0) & np.isfinite(gain)
    classes = dict(zip(_SIGHTS.values(), (sight == 1, sight == 0, np.isnan(sight)), strict=True))
    series = []
    for index, (label, rows) in enumerate(classes.items()):
        if not (rows := rows & known).any():
            continue
        index %= 2  # links of unknown sight never share a chart with the others
        series.append(Series(label, distance[rows], gain[rows], colour=index))
        fit = _fits(room).get(label, {}).get("floating", {})
        if fit.get("exponent") is not None and rows.sum() > 2:
            x = np.geomspace(distance[rows].min(), distance[rows].max(), 60)
            y = -fit["loss_at_1m_db"] - 10 * fit["exponent"] * np.log10(x)
            series.append(
                Series(f"{label}: n = {fit['exponent']:.2f}", x, y, "line", colour=(6, 9)[index])
            )
    if series and frequency is not None:
        x = np.geomspace(0.9 * distance[known].min(), 1.1 * distance[known].max(), 60)
        series.append(
            Series("Free space", x, -free_space_loss_db(x, frequency), "dashed", colour=11)
        )
    caption = "Path gain includes both antennas; the free-space curve is for isotropic ones."
    if any((fits["floating"]["exponent"] or 0) < 0 for fits in _fits(room).values()):
        caption += " Gain can rise with distance where near receivers lie outside a narrow beam."
    return ScatterChart(
        "gain_against_distance",
        "Path gain against distance",
        "distance_m",
        "path_gain_db",
        series,
        caption=caption,
    )


def metric_distribution(links: Table, column: str) -> LineChart | None:
    """A metric over the links, for each group if there are a few, and its other variants."""
    if column not in links or len(links[column]) < 2:
        return None
    groups = rows_by_value(links["group"]) if "group" in links else {}
    samples = {"All links": links[column]}
    if 1 < len(groups) <= MAX_GROUPS and min(map(len, groups.values())) > 2:
        samples |= {group: links[column][rows] for group, rows in groups.items()}
    for prefix, label in (("no_direct_", "Without the direct path"), ("band_", "Analyser's view")):
        if prefix + column in links:
            samples[label] = links[prefix + column]
    name, unit = name_and_unit(column)
    stem = column.rpartition("_")[0] if unit else column
    return distribution_chart(f"{stem}_distribution", f"{name} over the links", column, samples)


def average_profile_chart(table: Table, room: Mapping[str, Any]) -> LineChart:
    """The room's average profile (``excess_delay_ns``, ``power_db``), with its fitted slope."""
    delay = table["excess_delay_ns"]
    labels = {"power_db": "All paths", "no_direct_power_db": "Without the direct path"}
    series = [Series(label, delay, table[name]) for name, label in labels.items() if name in table]
    if room.get("slope_range_ns"):
        x, slope = np.array(room["slope_range_ns"]), room["slope_db_per_ns"]
        y = room["slope_level_db"] + slope * x
        series.append(Series(f"Fit, {slope:.3g} dB/ns", x, y, "dashed", colour=7))
    return decay_chart(
        "average_pdp",
        "Average power delay profile",
        ("excess_delay_ns", "relative_power_db"),
        series,
        "Each link is aligned on its first arrival and divided by its gain, then all are averaged.",
    )


def profile_chart(
    profile: Profile,
    labels: Sequence[str],
    *,
    name: str = "pdp",
    title: str = "Power delay profiles",
    caption: str = "",
    shown_range_db: float = _SHOWN_RANGE_DB,
) -> LineChart:
    """The profiles of a few links, one label each."""
    series = profile_series(profile, labels)
    return decay_chart(name, title, ("delay_ns", "power_db"), series, caption, shown_range_db)


def profile_series(profile: Profile, labels: Sequence[str]) -> list[Series]:
    """A curve for each link. Lobes that wrapped round to the end go back before zero."""
    lead = 0
    if profile.period is not None:
        lead = min(
            len(profile.delay) // 16, round(_LEAD_PULSES * profile.pulse_width / profile.step)
        )
    delay_ns = (profile.delay - lead * profile.step) * 1e9
    rows = zip(labels, np.roll(profile.power_db, lead, axis=1), strict=True)
    return [Series(label, delay_ns, power) for label, power in rows]


def correlation_chart(source: ChannelLike, labels: Sequence[str]) -> LineChart | None:
    """The frequency correlation of a few links, one label each."""
    spread = rms_delay_spread(source)
    if not np.any(spread > 0):
        return None
    separation = np.linspace(0, 2 / np.median(spread[spread > 0]), 300)
    rows = zip(labels, frequency_correlation(source, separation), strict=True)
    return LineChart(
        "frequency_correlation",
        "Frequency correlation",
        "frequency_separation_mhz",
        "correlation",
        [Series(label, separation / 1e6, values) for label, values in rows],
        x_limits=(0, separation[-1] / 1e6),
        y_limits=(0, 1.02),
        y_marks={"0.5": 0.5},
        caption="The coherence bandwidth at 0.5 is where a curve first falls to the dashed line.",
    )


def decay_chart(
    name: str,
    title: str,
    axes: tuple[str, str],
    series: Sequence[Series],
    caption: str,
    shown_range_db: float = _SHOWN_RANGE_DB,
) -> LineChart:
    """Levels against delay: the top `shown_range_db`, for as long as any series reaches it."""
    data = LineChart(name, title, "x", "y", series).data()
    x, y = (data.get(column, np.empty(0)) for column in "xy")
    peak = np.max(y[np.isfinite(y)], initial=-np.inf)
    floor = max(peak - shown_range_db, np.min(y[np.isfinite(y)], initial=np.inf) - 10)
    floor = min(floor, peak - 20)
    end = np.max(x[y > floor], initial=1.0)
    x_limits = (min(x[y > floor].min(initial=0), -0.02 * end), 1.03 * end)
    return LineChart(
        name, title, *axes, series, x_limits=x_limits, y_limits=(floor, peak + 3), caption=caption
    )


def _fits(room: Mapping[str, Any]) -> dict[str, Any]:
    """The path-loss fits by label; that of all links only where it is not one of the others."""
    fits = dict(room.get("path_loss", {}))
    if len(fits) == 2:
        fits.pop("all", None)
    return {label: fits[kind] for kind, label in _SIGHTS.items() if kind in fits}


def _has_values(column: np.ndarray) -> bool:
    return column.dtype.kind != "f" or bool(np.isfinite(column).any())
