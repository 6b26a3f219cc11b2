"""Charts as matplotlib figures, with no pyplot and no lasting change to its settings."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from raytrace.report.charts import (
    BarChart,
    Chart,
    CustomChart,
    LineChart,
    MapChart,
    PolarChart,
    ScatterChart,
    Series,
    plain_text,
)
from raytrace.report.drawing_map import draw_map
from raytrace.report.fonts import fit_fonts
from raytrace.report.layout import (
    ON_PAGE,
    ON_PAGE_WIDE,
    PRINTED,
    PRINTED_WIDE,
    Legend,
    Size,
    lay_out,
)
from raytrace.report.overlap import coinciding
from raytrace.report.style import GRID, INK, LABEL_SIZE, MUTED, TICK_SIZE, colour
from raytrace.report.thinning import thin_curve, thin_points
from raytrace.results.table import column_label

MAX_SERIES = 40
MAX_BARS = 120
MAX_VECTOR_POINTS = 400  # more are drawn as one embedded image
_SETTINGS_LOCK = threading.Lock()


def draw(chart: Chart, doubtful: Sequence[str] = ()) -> Figure:
    """A new figure of a chart, with its title and the first of its result's warnings."""
    figure = _draw(chart, PRINTED_WIDE if chart.wide else PRINTED, titled=True)
    if doubtful:
        text = plain_text(f"Warning: {doubtful[0]}", limit=110)
        figure.text(0.005, 0.005, text, size=6, color="firebrick")
    fit_fonts(figure)
    return figure


def _draw(chart: Chart, size: Size, *, titled: bool) -> Figure:
    figure = Figure()
    axes = figure.add_subplot(polar=isinstance(chart, PolarChart))
    _style(axes)
    if isinstance(chart, LineChart | MapChart | CustomChart) and not isinstance(chart, PolarChart):
        axes.set_ylabel(plain_text(column_label(chart.y)), size=LABEL_SIZE, color=INK)
    if isinstance(chart, LineChart):
        legend = _draw_lines(axes, chart)
    elif isinstance(chart, BarChart):
        legend = _draw_bars(axes, chart, int(6 * size.width))
    elif isinstance(chart, MapChart):
        legend = draw_map(axes, chart, size in (PRINTED_WIDE, ON_PAGE_WIDE))
    elif isinstance(chart, CustomChart):
        chart.draw(axes)
        legend = list(zip(*axes.get_legend_handles_labels(), strict=True))
    else:
        raise TypeError(f"cannot draw a {type(chart).__name__}")
    axes.set_xlabel(
        plain_text(_x_label(chart), limit=int(13 * size.width)), size=LABEL_SIZE, color=INK
    )
    lay_out(figure, axes, chart, legend, size, titled)
    return figure


def write_figure(chart: Chart, path: Path, doubtful: Sequence[str] = ()) -> None:
    """Save a chart in the format of the file's suffix."""
    # Made in memory: matplotlib's PDF writer hides a full disk behind an error of its own.
    with _saving({"pdf.fonttype": 42}):
        draw(chart, doubtful).savefig(
            image := io.BytesIO(), format=path.suffix[1:].lower(), dpi=200
        )
    path.write_bytes(image.getbuffer())


def inline_svg(chart: Chart, salt: str, *, wide: bool = False) -> str:
    """An ``<svg>`` element with live text. `salt` keeps its ids apart from other charts'."""
    text = io.StringIO()
    with _saving({"svg.fonttype": "none", "svg.hashsalt": salt, "svg.image_inline": True}):
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure = _draw(chart, ON_PAGE_WIDE if wide else ON_PAGE, titled=False)
        figure.savefig(text, format="svg", dpi=180, metadata=no_metadata)
    svg = text.getvalue()
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    return re.sub(r'\s*font-family: [^;"]*;?', "", svg)  # the page's font is inherited


@contextmanager
def _saving(settings: dict[str, object]) -> Iterator[None]:
    """Matplotlib offers these options only as settings, so they are set for the moment."""
    with _SETTINGS_LOCK, matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `fit_fonts` says it better
        yield


def _x_label(chart: LineChart | BarChart | MapChart | CustomChart) -> str:
    if isinstance(chart, PolarChart):
        return f"{column_label(chart.y)} against {column_label(chart.x).lower()}"
    return column_label(chart.x)


def _style(axes: Axes) -> None:
    for name, spine in axes.spines.items():
        spine.set(color=MUTED, linewidth=0.6, visible=name not in ("top", "right", "start", "end"))
    axes.tick_params(labelsize=TICK_SIZE, colors=MUTED, length=0, pad=5)
    axes.grid(color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    if axes.name != "polar":
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(useOffset=False)
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _draw_lines(axes: Axes, chart: LineChart) -> Legend:
    if chart.log_x:
        axes.set_xscale("log", nonpositive="mask")
    if chart.log_y:
        axes.set_yscale("log", nonpositive="mask")
    shown = chart.series[:MAX_SERIES]
    # Curves that coincide get narrower one by one, so that each shows round the next.
    groups = [] if isinstance(chart, ScatterChart) else coinciding(chart)
    extra = {i: min(2.2, 6 / len(g)) * rank for g in groups for rank, i in enumerate(g[::-1])}
    legend = [
        (_draw_series(axes, chart, series, index, extra.get(index, 0)), plain_text(series.label))
        for index, series in enumerate(shown)
    ]
    if chart.diagonal:
        low, high = np.sort([*axes.get_xlim(), *axes.get_ylim()])[[0, -1]]
        axes.plot([low, high], [low, high], color=MUTED, linewidth=0.8, zorder=1)
    for marks, line in ((chart.x_marks, axes.axvline), (chart.y_marks, axes.axhline)):
        for index, (label, value) in enumerate(marks.items()):
            if np.isfinite(value):
                dashes = ("--", ":", "-.")[index % 3]
                mark = line(value, color=MUTED, linewidth=0.9, linestyle=dashes)
                legend.append((mark, plain_text(label, limit=60)))
    for limits, set_limits in ((chart.x_limits, axes.set_xlim), (chart.y_limits, axes.set_ylim)):
        low, high = (v if v is not None and np.isfinite(v) else None for v in limits)
        if low != high:
            set_limits(low, high)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            _log_ticks(axis)
    if len(chart.series) > MAX_SERIES:
        note = f"first {MAX_SERIES} of {len(chart.series)} series"
        axes.text(1, 0.02, note, transform=axes.transAxes, ha="right", size=TICK_SIZE, color=MUTED)
    return [entry for entry in legend if entry[1]] if len(legend) > 1 else []


def _log_ticks(axis: Axis) -> None:
    """Plain numbers where they are short, and powers of ten elsewhere."""
    low, high = np.sort(axis.get_view_interval())
    if high < 3 * low:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,), numticks=9))
    axis.set_minor_locator(NullLocator())
    plain = high < 500 * low or (low >= 1e-3 and high <= 1e5)
    axis.set_major_formatter(lambda value, _: f"{value:g}" if plain else _power_of_ten(value))


def _power_of_ten(value: float) -> str:
    return "10" + str(round(np.log10(value))).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _draw_series(axes: Axes, chart: LineChart, series: Series, index: int, wider: float) -> Artist:
    style = series.style or ("points" if isinstance(chart, ScatterChart) else "line")
    tint = colour(index if series.colour is None else series.colour)
    x, y = np.asarray(series.x, float).ravel(), np.asarray(series.y, float).ravel()
    floor = chart.y_limits[0]
    if isinstance(chart, PolarChart):
        x, y = np.radians(x), y if floor is None else np.maximum(y, floor)
    elif floor is not None and not chart.log_y and style != "points":
        y = np.maximum(y, floor - 1e3)  # no power at all, in decibels, is below the chart
    rows = thin_points(x, y, chart.log_x, chart.log_y) if style == "points" else thin_curve(y)
    dense = len(rows) > MAX_VECTOR_POINTS
    if series.low is not None and series.high is not None:
        low, high = (np.broadcast_to(v, x.shape)[rows] for v in (series.low, series.high))
        if style == "points":
            axes.vlines(x[rows], low, high, color=tint, alpha=0.4, linewidth=1, rasterized=dense)
        else:
            axes.fill_between(x[rows], low, high, color=tint, alpha=0.16, linewidth=0)
    x, y = x[rows], y[rows]
    if style == "stems":
        if floor is None:
            floor = 0 if not np.any(y < 0) else np.min(y[np.isfinite(y)], initial=0) - 3
        x, y = np.repeat(x, 3), np.column_stack([np.full_like(y, floor), y, y * np.nan]).ravel()
    has_markers = style in ("points", "marked") or len(rows) == 1
    (line,) = axes.plot(
        x,
        y,
        color=tint,
        linewidth=0.8 if style == "stems" else 1.3 + wider,
        linestyle={"points": "none", "dashed": "--"}.get(style, "-"),
        drawstyle="steps-post" if style == "steps" else "default",
        marker="o" if has_markers else "",
        markersize=2.5 if dense else 4.5 + wider,
        markeredgewidth=0,
        alpha=0.75 if style == "points" else 1,
        rasterized=dense and has_markers,
    )
    return line


def _draw_bars(axes: Axes, chart: BarChart, letters: int) -> Legend:
    count = min(len(chart.categories), max(1, MAX_BARS // len(chart.values)))
    thickness = 0.78 / len(chart.values)
    legend: Legend = []
    for index, (label, values) in enumerate(chart.values.items()):
        centres = np.arange(count) - 0.39 + thickness * (index + 0.5)
        lengths = np.asarray(values, float)[:count]
        lengths = np.where(np.isfinite(lengths), lengths, np.nan)
        bars = axes.barh(centres, lengths, thickness, color=colour(index))
        legend.append((bars[0], plain_text(label, limit=60)))
    names = (plain_text(name, limit=2 * letters) for name in chart.categories[:count])
    axes.set_yticks(range(count), [textwrap.fill(name, letters) for name in names])
    axes.set_ylim(count - 0.5, -0.5)
    axes.tick_params(axis="y", colors=INK, grid_linewidth=0)
    return legend if len(legend) > 1 else []
