"""The report of `stats`."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from raytrace.report.charts import (
    Chart,
    LineChart,
    ScatterChart,
    Series,
    cumulative,
    distribution_chart,
)
from raytrace.report.page import Block, Page, Rows, Section
from raytrace.report.words import counted, labelled, listed, quantity
from raytrace.results.table import Table, select_rows, to_records
from raytrace.stochastic.amplitudes import Sample
from raytrace.stochastic.distributions import DISTRIBUTIONS
from raytrace.stochastic.profiles import RANGES_DB
from raytrace.stochastic.statistics import StatisticsResult

_TITLES = {
    "global": "Components over all links",
    "local": "Components in one local area",
    "rays": "Single rays over their mean",
    "narrowband": "Narrowband fading",
}
_HEADLINE = ("links", "mean_rms_delay_spread_ns", "decay_ns", "mean_interarrival_ns", "k")
_SHOWN_DELAYS = 4
_SHOWN_FITS = 3


def page(result: StatisticsResult) -> Page:
    summary = result.summary

    def rows(name: str, title: str = "") -> Block:
        table = labelled(result.tables.get(name, {}), "against", "parameter")
        return Rows(table, title=title, file=f"{name}.csv") if table else None

    amplitudes: list[Block] = [
        "Distributions are ranked by the Bayesian information criterion. One passes if "
        "Kolmogorov–Smirnov's test, allowing for fitted parameters, does not reject it at 90 %; a "
        "true one passes nine times in ten. amplitudes.csv holds every fit.",
        *(_amplitude_chart(result, scope) for scope in _TITLES),
        rows("laws"),
        _phase_sentence(result.tables.get("phases")),
    ]
    arrivals = [*_profile_charts(result), rows("ranges"), rows("arrivals", "Δ-K against Poisson")]
    correlations = [
        _spatial_chart(result.tables.get("spatial_correlation")),
        rows("path_correlation", "Between neighbouring components"),
    ]
    kept = f"model.json holds the {summary['model']} model." if summary["model"] else None
    return Page(
        f"Statistics: {summary['source']}" if summary["source"] else "Statistics",
        [
            Section("Delay spread", [*_spread_charts(result), rows("spread_trends")]),
            Section("Amplitudes", amplitudes),
            Section("Arrivals", arrivals),
            Section("Correlation of log amplitudes", correlations),
            Section("Models", [kept, rows("models")]),
        ],
        answer=_answer(result),
        subtitle=f"In bins of {summary['bin_width_ns']:g} ns",
        headline={name: summary[name] for name in _HEADLINE},
    )


def _answer(result: StatisticsResult) -> str:
    summary = result.summary
    mean, deviation = (
        quantity(summary[f"{of}_rms_delay_spread_ns"], "spread_ns") for of in ("mean", "std")
    )
    text = f"Over {counted(summary['links'], 'link')}, the RMS delay spread is {mean} on average, "
    text += f"with a deviation of {deviation}"
    best = [
        f"{name.capitalize()} for {_TITLES[scope].lower()}"
        for scope, name in summary["best_law"].items()
        if scope in _TITLES
    ]
    return text + f"; the best amplitude distribution is {listed(best[-2:])}" * bool(best) + "."


def _spread_charts(result: StatisticsResult) -> list[Chart]:
    links, summary = result.tables["links"], result.summary
    column = "rms_delay_spread_ns"
    spread, x = links[column], np.linspace(links[column].min(), links[column].max(), 100)
    normal = ndtr((x - spread.mean()) / (spread.std() or np.nan))
    p_value = summary["normal_p_value"]
    charts: list[Chart] = [
        distribution_chart(
            "delay_spread",
            "Delay spread and its normal fit",
            column,
            {"All paths": spread},
            curves=[Series("Normal", x, normal, "dashed")],
            caption=f"The normal fit has a p-value of {p_value:.2g}." if p_value > 0 else "",
        ),
        distribution_chart(
            "delay_spread_by_range",
            "Delay spread of the bins within a range",
            column,
            {f"{level} dB": links[f"top_{level}_db_spread_ns"] for level in RANGES_DB},
        ),
    ]
    causes = {"distance_m": links["distance_m"], "path_loss_db": -links["path_gain_db"]}
    for trend in to_records(result.tables["spread_trends"]):
        name = trend["against"]
        if np.isfinite(trend["slope"]):
            ends = np.array([np.nanmin(causes[name]), np.nanmax(causes[name])])
            line = Series("Fit", ends, trend["intercept_ns"] + trend["slope"] * ends, "line")
            title = "Delay spread against " + name.rpartition("_")[0].replace("_", " ")
            series = [Series("Links", causes[name], spread), line]
            charts.append(ScatterChart(f"spread_against_{name}", title, name, column, series))
    return charts


def _fits_of(table: Table, sample: Sample) -> list[dict]:
    rows = (table["scope"] == sample.scope) & (table["area"] == sample.area)
    rows &= np.isclose(table["excess_delay_ns"], sample.excess_delay_ns, equal_nan=True)
    return to_records(select_rows(table, rows))


def _amplitude_chart(result: StatisticsResult, scope: str) -> Chart | None:
    """Several delays with the best distribution of each, or one sample with its best few."""
    table = result.tables.get("amplitudes")
    fitted = [
        (sample, fits)
        for sample in result.samples
        if table and sample.scope == scope and (fits := _fits_of(table, sample))
    ]
    if not fitted:
        return None
    area, by_delay = fitted[0][0].area, scope in ("global", "local")
    fitted = [(sample, fits) for sample, fits in fitted if sample.area == area]
    series = []
    for colour, (sample, fits) in enumerate(fitted[:: -(-len(fitted) // _SHOWN_DELAYS)]):
        level = 20 * np.log10(np.abs(sample.gain[sample.gain != 0]))
        label = f"{sample.excess_delay_ns:g} ns, {fits[0]['law']}" if by_delay else "Observed"
        series.append(replace(cumulative(label, level), colour=colour))
        x = np.linspace(level.min(), level.max(), 120)
        for rank, fit in enumerate(fits[: 1 if by_delay else _SHOWN_FITS], 1):
            y = DISTRIBUTIONS[fit["law"]].cdf(
                10 ** ((x - fit["scale_db"]) / 20), np.array(fit["shape"])
            )
            label, shade = ("", colour) if by_delay else (fit["law"].capitalize(), rank)
            series.append(Series(label, x, y, "dashed", colour=shade))
    return LineChart(
        f"amplitudes_{scope}",
        _TITLES[scope],
        "level_db",
        "cumulative_probability",
        series,
        log_y=not by_delay,
        y_limits=(0, 1.02) if by_delay else (max(1 / len(level), 1e-3), 1.2),
        caption=(f"In {area}. " if area else "") + "Dashed: the best fits.",
    )


def _phase_sentence(phases: Table | None) -> str | None:
    if not phases:
        return None
    p_values = phases["p_value"]
    passed = np.sum(p_values > 0.1)
    return (
        f"Phases pass Kuiper's test of uniformity at 90 % in {passed} of {len(p_values)} samples."
    )


def _profile_charts(result: StatisticsResult) -> list[Chart]:
    profile, links = result.tables["profile"], result.tables["links"]
    x, delay = "excess_delay_ns", profile["excess_delay_ns"]
    mean, deviation = profile["mean_level_db"], profile["std_level_db"]
    levels = [
        Series(
            "Components, below the peak", delay, mean, low=mean - deviation, high=mean + deviation
        ),
        Series("Share of the mean power", delay, profile["mean_power_db"]),
    ]
    occupancy = [Series("Occupancy", delay, profile["occupancy"])]
    counts = {f"{level} dB": links[f"top_{level}_db_paths"] for level in RANGES_DB}
    windows = result.tables["arrivals"]["window_ns"]
    window, numbers = windows[len(windows) // 2], result.tables["path_numbers"]
    numbers = select_rows(numbers, numbers["window_ns"] == window)
    counted_paths = [
        Series("Observed", numbers["paths"], numbers["observed"], "points"),
        Series("Δ-K", numbers["paths"], numbers["delta_k"], "line"),
        Series("Poisson", numbers["paths"], numbers["poisson"], "dashed"),
    ]
    return [
        LineChart("binned_profile", "Binned profile", x, "level_db", levels),
        LineChart("occupancy", "Occupancy", x, "probability", occupancy, y_limits=(0, 1.02)),
        distribution_chart("path_counts", "Components within a range", "components", counts),
        LineChart(
            "path_numbers",
            f"Components in the first {window:g} ns",
            "components",
            "probability",
            counted_paths,
        ),
    ]


def _spatial_chart(table: Table | None) -> Chart | None:
    if not table:
        return None
    x = "displacement_m" if np.isfinite(table["displacement_m"]).all() else "steps"
    series = [
        Series(f"{delay:g} ns", table[x][rows], table["correlation"][rows], "marked")
        for delay in np.unique(table["excess_delay_ns"])
        for rows in [table["excess_delay_ns"] == delay]
    ]
    return LineChart("spatial_correlation", "Against displacement", x, "correlation", series)
