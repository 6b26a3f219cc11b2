"""The page of the catalogue: its table, and reflection against angle."""

import numpy as np

from raytrace.files.units import format_quantity
from raytrace.report.charts import LineChart, Series, Style, rows_by_value
from raytrace.report.page import Page, Rows, Section
from raytrace.report.words import counted
from raytrace.results.result import Result

_MOST_MATERIALS = 6  # more curves than this cannot be told apart
_COMMON = ("concrete", "brick", "plasterboard", "wood", "glass")
_FLOOR_DB = -40
_WAVES: dict[str, Style] = {"te": "line", "tm": "dashed"}
_CAPTION = "The angle is from the normal. TE has its electric field parallel to the surface."


def page(result: Result) -> Page:
    table = Rows(result.tables["materials"], file="materials.csv", max_rows=200)
    sections = [Section("Reflection", charts(result)), Section("Catalogue", [table])]
    shown = [section for section in sections if section.blocks]
    frequency = result.summary["frequency_hz"] or "Each over its own range of frequencies"
    return Page("Materials", shown, answer=_answer(result), frequency=frequency)


def _answer(result: Result) -> str:
    table = result.tables.get("reflection")
    if table is None:
        names = set(result.tables["materials"]["material"])
        return f"There are {counted(len(names), 'material')}; a frequency shows how they reflect."
    rows = np.flatnonzero((table["incidence_angle_deg"] == 0) & (table["reflection_te_db"] > -200))
    rows = rows[np.argsort(-table["reflection_te_db"][rows], kind="stable")]
    ends = [
        f"{table['material'][row]} reflects {table['reflection_te_db'][row]:z.1f} dB"
        for row in rows
    ]
    if len(ends) < 2:
        return f"Head-on, {ends[0] if ends else 'nothing is reflected'}."
    return f"Head-on, {ends[0]}, the most, and {ends[-1]}, the least."


def charts(result: Result) -> list[LineChart]:
    """Reflection and, for slabs, transmission; none without a frequency."""
    table = result.tables.get("reflection")
    if table is None:
        return []
    groups = rows_by_value(table["material"])
    if len(groups) > _MOST_MATERIALS and "air" in groups:
        groups = {name: rows for name, rows in groups.items() if name in _COMMON}
    thickness = result.summary["thickness_m"]
    what = f"{format_quantity(thickness, 'm')} slabs" if thickness else "half-spaces"
    where = format_quantity(result.summary["frequency_hz"], "Hz")
    drawn = []
    for kind in ("reflection", "transmission") if thickness else ("reflection",):
        series = [
            Series(
                f"{name}, {wave.upper()}",
                table["incidence_angle_deg"][rows],
                table[f"{kind}_{wave}_db"][rows],
                style,
                colour=colour,
            )
            for colour, (name, rows) in enumerate(groups.items())
            for wave, style in _WAVES.items()
        ]
        head_on = min((np.asarray(curve.y)[0] for curve in series), default=0)
        drawn.append(
            LineChart(
                kind,
                f"{kind.capitalize()} of {what} at {where}",
                "incidence_angle_deg",
                f"{kind}_db",
                series,
                x_limits=(0, 90),
                y_limits=(max(min(_FLOOR_DB, head_on - 15), -120), 1),
                caption=_CAPTION,
            )
        )
    return drawn
