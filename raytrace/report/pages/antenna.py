"""The page of an antenna: its figures and its two cuts."""

from typing import Any

import numpy as np

from raytrace.report.charts import LineChart, PolarChart, Series, series_from
from raytrace.report.page import Facts, Page, Section
from raytrace.results.result import Result

_HEADLINE = ("peak_gain_dbi", "beamwidth_horizontal_deg", "beamwidth_vertical_deg", "mean_gain")
_RANGE_DB = 40
_CAPTION = (
    "Both cuts pass through the peak. The horizontal one is by azimuth, counterclockwise from "
    "the boresight seen from above; the vertical one is by elevation above the horizon. For a beam "
    "along z, the cut across the vertical one, by angle from the peak, stands for the horizontal."
)


def page(result: Result) -> Page:
    rest = {k: v for k, v in result.summary.items() if k not in (*_HEADLINE, "name") and v != []}
    return Page(
        f"Antenna {result.summary['name']}",
        [Section("Cuts", charts(result)), Section("Figures", [Facts(rest)])],
        answer=_answer(result.summary),
        frequency=result.summary["frequency_hz"] or "The same at any frequency",
        headline={key: result.summary[key] for key in _HEADLINE},
    )


def _answer(summary: dict[str, Any]) -> str:
    gain = summary["peak_gain_dbi"]
    level = "The file gives no gain" if gain is None else f"The peak gain is {gain:z.1f} dBi"
    widths = [
        f"{'all round' if width >= 360 else f'{width:.3g}° wide'} {plane}ly"
        for plane in ("horizontal", "vertical")
        if (width := summary[f"beamwidth_{plane}_deg"]) is not None
    ]
    return f"{level}, and the beam is {' and '.join(widths)}."


def charts(result: Result) -> tuple[PolarChart, LineChart]:
    cuts = result.tables["cuts"]
    level = "gain_dbi" if "gain_dbi" in cuts else "level_db"
    top = 5 * np.ceil(cuts[level].max() / 5 + 0.05)
    limits = (top - _RANGE_DB, top)
    curves = [
        Series(series.label, series.x, np.maximum(series.y, limits[0]))
        for series in series_from(cuts, "angle_deg", level, by="cut")
    ]
    name, axes = result.summary["name"], ("angle_deg", level, curves)
    return (
        PolarChart("cuts", f"Cuts of {name}", *axes, y_limits=limits, caption=_CAPTION),
        LineChart("cuts_flat", "The cuts, unrolled", *axes, y_limits=limits, x_limits=(-180, 180)),
    )
