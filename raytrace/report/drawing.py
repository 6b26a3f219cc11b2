"""Charts as matplotlib figures, with no pyplot and no lasting change to its settings."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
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
from raytrace.report.style import GRID, INK, LABEL_SIZE, MUTED, TICK_SIZE, colour
from raytrace.report.thinning import thin_curve, thin_points
from raytrace.results.table import column_label

MAX_SERIES = 40
MAX_LEGEND_ENTRIES = 12
MAX_BARS = 120
MAX_VECTOR_POINTS = 400  # more are drawn as one embedded image
_WIDTH, _WIDE, _AXES_HEIGHT = 5.6, 11.4, 2.75  # inches
_CHARACTER_WIDTH, _LEGEND_ROW = 0.068, 0.19  # inches
_SETTINGS_LOCK = threading.Lock()

Legend = list[tuple[Artist, str]]


def draw(chart: Chart, *, titled: bool = True) -> Figure:
    """A new figure of a chart."""
    figure = Figure()
    axes = figure.add_subplot(polar=isinstance(chart, PolarChart))
    _style(axes)
    if isinstance(chart, LineChart | MapChart | CustomChart) and not isinstance(chart, PolarChart):
        axes.set_ylabel(plain_text(column_label(chart.y)), size=LABEL_SIZE, color=INK)
    if isinstance(chart, LineChart):
        legend = _draw_lines(axes, chart)
    elif isinstance(chart, BarChart):
        legend = _draw_bars(axes, chart)
    elif isinstance(chart, MapChart):
        legend = draw_map(axes, chart)
    elif isinstance(chart, CustomChart):
        chart.draw(axes)
        legend = list(zip(*axes.get_legend_handles_labels(), strict=True))
    else:
        raise TypeError(f"cannot draw a {type(chart).__name__}")
    axes.set_xlabel(plain_text(_x_label(chart)), size=LABEL_SIZE, color=INK)
    _lay_out(figure, axes, chart, legend, titled)
    return figure


def write_figure(chart: Chart, path: Path) -> None:
    """Save a chart in the format of the file's suffix."""
    with _saving({"pdf.fonttype": 42}):
        draw(chart).savefig(path, dpi=200)


def inline_svg(chart: Chart, salt: str) -> str:
    """An ``<svg>`` element with live text. `salt` keeps its ids apart from other charts'."""
    text = io.StringIO()
    with _saving({"svg.fonttype": "none", "svg.hashsalt": salt, "svg.image_inline": True}):
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        draw(chart, titled=False).savefig(text, format="svg", dpi=150, metadata=no_metadata)
    svg = text.getvalue()
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    return re.sub(r'\s*font-family: [^;"]*;?', "", svg)  # the page's font is inherited


@contextmanager
def _saving(settings: dict[str, object]) -> Iterator[None]:
    """Matplotlib offers these options only as settings, so they are set for the moment."""
    with _SETTINGS_LOCK, matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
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


def _lay_out(figure: Figure, axes: Axes, chart: Chart, legend: Legend, titled: bool) -> None:
    """Set margins by rule, since measuring the text would double the time to draw."""
    width, height = _WIDE if chart.wide else _WIDTH, _AXES_HEIGHT
    left, right, bottom, top = 0.72, 0.95 if axes.child_axes else 0.2, 0.52, 0.12
    if isinstance(chart, BarChart):
        left = 0.25 + _CHARACTER_WIDTH * max(len(t.get_text()) for t in axes.get_yticklabels())
        height = max(1.2, len(axes.get_yticks()) * (0.12 + 0.13 * len(chart.values)))
    elif isinstance(chart, PolarChart):
        left, height, top, bottom = right, 3.2, 0.35, 0.62
    elif axes.get_aspect() != "auto":
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        shape = abs(np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim()))
        height = float(np.clip((width - left - right) * shape, 1.2, 4.4))

    labels = [label for _, label in legend[:MAX_LEGEND_ENTRIES]]
    columns = _legend_columns(labels, width - 0.1)
    title_height = 0.32 * titled
    total = bottom + height + top + _LEGEND_ROW * -(-len(labels) // columns) + title_height
    total += 0.06 * bool(labels)
    figure.set_size_inches(width, total)
    figure.subplots_adjust(
        left / width, bottom / total, 1 - right / width, (bottom + height) / total
    )
    if titled:
        title = plain_text(chart.title, limit=int(width * 11))
        figure.suptitle(title, x=0.15 / width, y=1 - 0.1 / total, ha="left", size=10.5, color=INK)
    if labels:
        figure.legend(
            [handle for handle, _ in legend[: len(labels)]],
            labels,
            loc="upper left",
            bbox_to_anchor=(0.05 / width, 1 - title_height / total),
            ncols=columns,
            frameon=False,
            fontsize=TICK_SIZE,
            labelcolor=INK,
            handlelength=1.6,
            columnspacing=1.2,
            borderaxespad=0.2,
        )


def _legend_columns(labels: list[str], width: float) -> int:
    """The most columns that fit; matplotlib fills them from the top down."""
    widths = 0.42 + _CHARACTER_WIDTH * np.array([len(label) for label in labels])
    counts = range(len(labels), 1, -1)
    return next((n for n in counts if sum(map(max, np.array_split(widths, n))) <= width), 1)


def _draw_lines(axes: Axes, chart: LineChart) -> Legend:
    if chart.log_x:
        axes.set_xscale("log", nonpositive="mask")
    if chart.log_y:
        axes.set_yscale("log", nonpositive="mask")
    shown = chart.series[:MAX_SERIES]
    legend = [
        (_draw_series(axes, chart, series, index), plain_text(series.label, limit=60))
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


def _draw_series(axes: Axes, chart: LineChart, series: Series, index: int) -> Artist:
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
        linewidth=0.8 if style == "stems" else 1.3,
        linestyle={"points": "none", "dashed": "--"}.get(style, "-"),
        drawstyle="steps-post" if style == "steps" else "default",
        marker="o" if has_markers else "",
        markersize=2.5 if dense else 4.5,
        markeredgewidth=0,
        alpha=0.75 if style == "points" else 1,
        rasterized=dense and has_markers,
    )
    return line


def _draw_bars(axes: Axes, chart: BarChart) -> Legend:
    count = min(len(chart.categories), max(1, MAX_BARS // len(chart.values)))
    thickness = 0.78 / len(chart.values)
    legend: Legend = []
    for index, (label, values) in enumerate(chart.values.items()):
        centres = np.arange(count) - 0.39 + thickness * (index + 0.5)
        lengths = np.asarray(values, float)[:count]
        lengths = np.where(np.isfinite(lengths), lengths, np.nan)
        bars = axes.barh(centres, lengths, thickness, color=colour(index))
        legend.append((bars[0], plain_text(label, limit=60)))
    limit = 70 if chart.wide else 34
    axes.set_yticks(range(count), [plain_text(c, limit=limit) for c in chart.categories[:count]])
    axes.set_ylim(count - 0.5, -0.5)
    axes.tick_params(axis="y", colors=INK, grid_linewidth=0)
    return legend if len(legend) > 1 else []
