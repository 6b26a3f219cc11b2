"""The report of the scoreboard."""

import numpy as np

from raytrace.report.charts import Chart, LineChart, ScatterChart, Series
from raytrace.report.page import Page, Rows, Section
from raytrace.report.words import counted, listed
from raytrace.results.table import Table, select_rows
from raytrace.validation.rows import BANDWIDTH, EXPONENT, LEVEL, SLOPE, SPREAD, Kind
from raytrace.validation.scoreboard import CAMPAIGNS, ValidationResult

_ROLES = (
    "A fitted row set a parameter, and is no prediction. A held-out row uses parameters that other "
    "rows set. A blind row uses none. The scores leave the fitted rows out."
)
_FREQUENCIES = {
    "thesis": "42 and 58 GHz",
    "janssen": "2.4 to 11.5 GHz",
    "chung": "5.2 GHz",
    "papadakis": "1.8 GHz",
}
_PROFILES = "Dashed: the published slope, drawn through the middle of the fitted stretch."
_COLUMNS = (
    *("quantity", "published", "predicted", "predicted_low", "predicted_high"),
    *("unit", "error", "error_unit", "role", "source"),
)


def page(result: ValidationResult) -> Page:
    board, summary = result.tables["scoreboard"], result.summary
    charts = [_versus(board, kind) for kind in (SPREAD, SLOPE, LEVEL, EXPONENT, BANDWIDTH)]
    sections = [Section("Scores", [_ROLES, Rows(result.tables["scores"]), *charts])]
    if "profiles" in result.tables:
        sections.append(
            Section("The thesis's average profiles", _profiles(result.tables["profiles"]))
        )
    campaigns = dict.fromkeys(board["campaign"])
    for name in campaigns:
        own = select_rows(board, board["campaign"] == name)
        sections.append(
            Section(name.capitalize(), [Rows(own, _COLUMNS, max_rows=len(own["role"]))])
        )
    return Page(
        "Predictions against published measurements",
        sections,
        answer=_answer(board),
        frequency="; ".join(f"{name.capitalize()} at {_FREQUENCIES[name]}" for name in campaigns),
        subtitle=f"Model: {summary['model']}",
        headline={key: value for key, value in summary.items() if key != "model"},
    )


def _answer(board: Table) -> str:
    """The median error of each kind of figure, over the rows that set no parameter."""
    misses = []
    for kind in (SPREAD, SLOPE, LEVEL, EXPONENT):
        rows = (board["kind"] == kind.name) & (board["role"] != "fitted")
        if rows.any():
            error, unit = np.nanmedian(np.abs(board["error"][rows])), board["error_unit"][rows][0]
            misses.append(
                f"{error:.2g} {unit}".strip() + f" in {kind.name} ({counted(rows.sum(), 'figure')})"
            )
    return f"Where nothing was fitted, the median miss is {listed(misses) or 'unknown'}."


def _versus(board: Table, kind: Kind) -> Chart | None:
    fitted, of_kind = board["role"] == "fitted", board["kind"] == kind.name
    groups = {name.capitalize(): (board["campaign"] == name) & ~fitted for name in CAMPAIGNS}
    series = [
        Series(label, board["published"][rows], board["predicted"][rows], colour=number)
        for number, (label, group) in enumerate((groups | {"Fitted": fitted}).items())
        if (rows := group & of_kind).any()
    ]
    if not series:
        return None
    name, unit = kind.name.replace(" ", "_"), f" ({kind.unit})" * bool(kind.unit)
    return ScatterChart(
        name, kind.name.capitalize(), f"Published{unit}", f"Predicted{unit}", series, diagonal=True
    )


def _profiles(profiles: Table) -> list[Chart]:
    labels = np.array([name.split(", ", 1) for name in profiles["series"]])
    charts: list[Chart] = []
    for place in dict.fromkeys(labels[:, 0].tolist()):
        series, here = [], labels[:, 0] == place
        for number, name in enumerate(dict.fromkeys(labels[here, 1].tolist())):
            own = select_rows(profiles, here & (labels[:, 1] == name))
            series.append(Series(name, own["delay_ns"], own["power_db"], colour=number))
            series.append(Series("", own["delay_ns"], own["published_db"], "dashed", colour=number))
        top = np.nanmax(profiles["power_db"][here])
        charts.append(
            LineChart(
                "profile_" + place.replace(" ", "_").replace(".", "_"),
                place.capitalize(),
                "excess_delay_ns",
                "relative_power_db",
                series,
                y_limits=(top - 55, top + 5),
                caption=_PROFILES,
            )
        )
    return charts
