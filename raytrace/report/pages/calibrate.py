"""The report of a calibration."""

import numpy as np

from raytrace.measurement.agreement import QUANTITIES
from raytrace.measurement.calibrate import CalibrationResult
from raytrace.report.charts import LineChart, Series
from raytrace.report.measured import models_section, residual_section
from raytrace.report.overlays import labelled_quantities, overlay_charts, versus_chart
from raytrace.report.page import Facts, Page, Rows, Section
from raytrace.report.words import counted
from raytrace.results.table import Table

_STAGES = {"before": "Before", "after": "After"}
_MODELS = {
    "scene_db": "Scene",
    "calibrated_scene_db": "Calibrated scene",
    "log_distance_db": "Log-distance",
    "multi_wall_db": "Multi-wall",
}
_CHOSEN = (
    "These are the numbers that the data can fix. Each was pulled towards the scene's own value, "
    "and all others were kept. The offset is measured less simulated."
)
_HELD_OUT = (
    "The fit was repeated with a quarter of the places left out in turn. These errors are at "
    "the places left out. Fading keeps them above zero even for a perfect scene."
)


def page(result: CalibrationResult) -> Page:
    summary, tables = result.summary, result.tables
    links, offsets = tables["links"], ("gain_offset_db", "delay_offset_ns")
    fitted = [
        _CHOSEN if summary["chosen_by"] == "data" and summary["fitted"] else None,
        Rows(tables["parameters"]) if "parameters" in tables else None,
        Facts({name: summary[name] for name in offsets if np.isfinite(summary[name] or np.nan)}),
    ]
    sections = [Section("Fitted values", fitted)]
    if "held_out" in tables:
        charts = [versus_chart(links, n, _STAGES) for n in QUANTITIES[:2] if f"after_{n}" in links]
        errors = Rows(labelled_quantities(tables["held_out"]))
        sections.append(Section("Places held out", [_HELD_OUT, errors, *charts]))
    sections.append(models_section(tables))
    if "learning_curve" in tables:
        curve = tables["learning_curve"]
        sections.append(
            Section("How many places it takes", [_curve(curve), Rows(curve, narrow=True)])
        )
    sections.append(residual_section(links, result._placed, held_out="held_out" in tables))
    if "profiles" in tables:
        curves = {"measured": "Measured"} | _STAGES
        sections.append(Section("Profiles", overlay_charts(tables["profiles"], curves)))
    places = counted(summary["positions"], "place")
    return Page(
        f"Calibration of {summary['scene']}",
        sections,
        answer=summary["verdict"],
        subtitle=f"{counted(summary['sweeps'], 'link')} at {places}",
        headline={key.removeprefix("materials."): v for key, v in summary["fitted"].items()},
    )


def _curve(table: Table) -> LineChart:
    models = [name for name in table if name != "places"]
    return LineChart(
        "learning_curve",
        "Error at the other places",
        "Places measured",
        "rms_error_db",
        [
            Series(_MODELS.get(name, name), table["places"], table[name], "marked")
            for name in models
        ],
        x_limits=(0, None),
        y_limits=(0, None),
        caption="Each model was fitted to the same random choices of places.",
    )
