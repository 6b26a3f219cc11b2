"""The report of `run_many`."""

import numpy as np

from raytrace.report.charts import BarChart
from raytrace.report.page import Page, Rows, Section
from raytrace.report.sections import LINK_COLUMNS
from raytrace.results.result import Result
from raytrace.results.table import name_and_unit
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

_MEDIANS = [f"median_{column}" for column in (GAIN, SPREAD, BANDWIDTH)]


def page(result: Result) -> Page:
    scenes, refused = result.tables["scenes"], len(result.summary["refused"])
    answer = f"{result.summary['scenes']} of {result.summary['scenes'] + refused} scenes ran"
    gains = scenes.get(_MEDIANS[0], np.empty(0))
    if np.isfinite(gains).any():
        best = np.nanargmax(gains)
        answer += f"; {scenes['scene'][best]} has the highest median gain, {gains[best]:.1f} dB"
    charts = [
        BarChart(name, name_and_unit(name)[0], name, list(scenes["scene"]), {"": scenes[name]})
        for name in _MEDIANS[:2]
        if name in scenes
    ]
    rows = Rows(scenes, ["scene", "links", "max_reflections", *_MEDIANS], file="scenes.csv")
    links = Rows(result.tables["links"], ["scene", *LINK_COLUMNS[:9]], file="links.csv")
    causes = Rows(result.tables["refused"], file="refused.csv")
    return Page(
        "Scenes",
        [
            Section("Scenes", [rows, *charts] if charts else []),
            Section("Refused", [causes] if refused else []),
            Section("Links", [links] if charts else []),
        ],
        answer=f"{answer}.",
        frequency=sorted(set(scenes.get("frequency_hz", ()))) or None,
    )
