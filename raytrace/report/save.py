"""Saving a result: its tables, summary, report and figures."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from raytrace.channel.channel import Channel
from raytrace.channel.notices import warnings_in
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile
from raytrace.report.charts import Chart
from raytrace.report.html import render, start_charts
from raytrace.report.page import Facts, Page, Rows, Section
from raytrace.results.atomic import atomic_file
from raytrace.results.csv import write_csv
from raytrace.results.folder import publishing
from raytrace.results.names import safe_name, safe_names
from raytrace.results.result import Result, warnings_of
from raytrace.results.summary import summary_document, write_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("pdf", "svg", "png")


def save(
    result: Result,
    out: str | Path,
    *,
    report: bool = True,
    figures: str | None = None,
    inputs: Iterable[str | Path] = (),
) -> None:
    """Replace the earlier result in the folder `out` with `result`; touch nothing else there.

    Writes each table as CSV, ``summary.json`` and, unless `report` is false, ``report.html``.
    `figures` is "pdf", "svg" or "png", and saves each figure with its data under ``figures/``.
    Files among `inputs` stay even if they belong to the earlier result.
    """
    if not isinstance(result, Result):
        fix = "use export, or the table of .to_pandas(), for paths and channels"
        raise TypeError(f"save takes a result, not {type(result).__name__}; {fix}")
    with publishing(out, inputs=inputs) as draft:
        write_result(result, draft, report=report, figures=figures)


def figures(result: Result | Paths | Channel | Profile) -> dict[str, Figure]:
    """Matplotlib figures of your own, by name: those of the report of `result`.

    Paths, a Channel or a Profile give the figures of a few of their links.
    """
    from raytrace.report.notebook import FigureSet, inline_figure

    if isinstance(result, Result):
        charts, warnings = _named_charts(page_of(result)), warnings_of(result.summary)
    elif isinstance(result, Paths | Channel | Profile):
        from raytrace.report import channels

        charts = {
            name: chart for name, make in channels.charts(result).items() if (chart := make())
        }
        warnings = warnings_in(getattr(result, "notes", ()))
    else:
        kind = type(result).__name__
        raise TypeError(f"figures takes a result, Paths, a Channel or a Profile, not {kind}")
    found = FigureSet({name: inline_figure(chart, warnings) for name, chart in charts.items()})
    found.warnings = warnings
    return found


def write_result(
    result: Result, draft: Path, *, report: bool = True, figures: str | None = None
) -> None:
    """Write a result's files into the folder that `publishing` gave."""
    suffix = None if figures is None else figure_format(figures)
    page = page_of(result) if report or suffix else Page("", [])
    charts = start_charts(page) if report else None
    for name, table in result.tables.items():
        write_csv(draft / f"{safe_name(name)}.csv", table)
    for name, write in result.extra_files().items():
        if Path(name).anchor or ".." in Path(name).parts:
            raise ValueError(f"the file name {name!r} leads out of the result's folder")
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        write(draft / name)
    write_summary(draft, summary_document(result))
    if report:
        text = render(page, result.notes, charts)
        (draft / "report.html").write_bytes(text.encode(errors="replace"))
    for name, chart in _named_charts(page).items() if suffix else ():
        from raytrace.report.drawing import write_figure

        (draft / "figures").mkdir(exist_ok=True)
        write_figure(chart, draft / "figures" / f"{name}.{suffix}", page.warnings)
        write_csv(draft / "figures" / f"{name}.csv", chart.data())


def save_chart(chart: Chart, path: str | Path) -> None:
    """Save one chart atomically, in the format that the file's suffix names."""
    from raytrace.report.drawing import write_figure

    figure_format(Path(path).suffix.lstrip("."))
    with atomic_file(path) as draft:
        write_figure(chart, draft)


def page_of(result: Result) -> Page:
    """The page of ``raytrace.report.pages.<kind>``, or else one with the summary and tables."""
    module = f"raytrace.report.pages.{result.kind.replace('-', '_')}"
    page = import_module(module).page(result) if find_spec(module) else _plain_page(result)
    frequency = page.frequency
    if frequency is None:
        scene = getattr(result, "scene", None)
        frequency = result.summary.get("frequency_hz") or (scene and scene.frequency)
    return replace(page, frequency=frequency, warnings=warnings_of(result.summary))


def _plain_page(result: Result) -> Page:
    tables = [
        Section(name.capitalize(), [Rows(table, file=f"{safe_name(name)}.csv")])
        for name, table in result.tables.items()
    ]
    return Page(result.kind.capitalize(), [Section("Summary", [Facts(result.summary)]), *tables])


def _named_charts(page: Page) -> dict[str, Chart]:
    charts = page.charts()
    return dict(zip(safe_names(chart.name for chart in charts), charts, strict=True))


def figure_format(name: str) -> str:
    """The format's name in lower case, if figures can be saved in it."""
    if str(name).lower() not in FIGURE_FORMATS:
        raise ValueError(f"a figure is saved as pdf, svg or png, not as {name!r}")
    return str(name).lower()
