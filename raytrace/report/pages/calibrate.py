"""The report of a calibration."""

from raytrace.measurement.agreement import QUANTITIES
from raytrace.measurement.calibrate import CalibrationResult
from raytrace.report.overlays import labelled_quantities, overlay_charts, versus_chart
from raytrace.report.page import Facts, Page, Rows, Section

_HELD_OUT = (
    "The fit was repeated with a quarter of the positions left out in turn. These errors are at "
    "the positions left out. Fading keeps them above zero even for a perfect scene."
)


def page(result: CalibrationResult) -> Page:
    summary, tables = result.summary, result.tables
    stages = {"before": "Before", "after": "After"}
    offsets = {name: summary[name] for name in ("gain_offset_db", "delay_offset_ns")}
    sections = [
        Section("Fitted values", [Rows(tables["parameters"]), Facts(offsets)]),
        Section("Profiles", overlay_charts(tables["profiles"], {"measured": "Measured"} | stages)),
    ]
    if "held_out" in tables:
        charts = [versus_chart(tables["links"], name, stages) for name in QUANTITIES[:2]]
        errors = Rows(labelled_quantities(tables["held_out"]))
        sections.insert(1, Section("Positions held out", [_HELD_OUT, errors, *charts]))
    return Page(
        f"Calibration of {summary['scene']}",
        sections,
        subtitle=f"{summary['sweeps']} sweeps at {summary['positions']} positions",
        headline={key.removeprefix("materials."): v for key, v in summary["fitted"].items()},
    )
