"""A figure's size, margins, title and legend, by rule: measuring text would double the time."""

import textwrap
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from raytrace.report.charts import BarChart, Chart, MapChart, PolarChart, plain_text
from raytrace.report.fonts import columns_wide
from raytrace.report.style import INK, TICK_SIZE

MAX_LEGEND_ENTRIES = 12
CHARACTER_WIDTH, _LEGEND_ROW = 0.068, 0.19  # inches

Legend = list[tuple[Artist, str]]


@dataclass(frozen=True)
class Size:
    """In inches: the figure's width, the height of plain axes, and the most that a plan gets."""

    width: float
    height: float
    tallest: float = 4.4


PRINTED, PRINTED_WIDE = Size(5.6, 2.75), Size(11.4, 2.75, 8)
# So narrow that the letters are still 10 px high across a phone.
ON_PAGE, ON_PAGE_WIDE = Size(4.4, 2.25), Size(9.1, 2.25, 7)


def lay_out(
    figure: Figure, axes: Axes, chart: Chart, legend: Legend, size: Size, titled: bool
) -> None:
    width, height = size.width, size.height
    has_bar = bool(axes.child_axes) or isinstance(chart, MapChart)  # so that all plans are one size
    left, right, bottom, top = 0.68, 0.9 if has_bar else 0.2, 0.52, 0.12
    if isinstance(chart, BarChart):
        names = [label.get_text() for label in axes.get_yticklabels()]
        left = 0.25 + CHARACTER_WIDTH * max(map(columns_wide, names))
        lines = max(name.count("\n") + 1 for name in names)
        height = max(1.2, len(names) * (0.12 + 0.13 * max(len(chart.values), lines)))
    elif isinstance(chart, PolarChart):
        left, height, top, bottom = right, 3.2, 0.35, 0.62
    elif axes.get_aspect() != "auto":
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        left, right = 0.55, right + 0.04 * (width - 4.4) * has_bar
        shape = abs(np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim()))
        height = float(np.clip((width - left - right) * shape, 1.2, size.tallest))
    elif axes.get_yscale() == "linear":
        ticks = axes.yaxis.get_major_locator().tick_values(*axes.get_ylim())
        left += CHARACTER_WIDTH * np.clip(max(len(f"{tick:.8g}") for tick in ticks) - 4, 0, 4)

    legend = legend[: MAX_LEGEND_ENTRIES * (2 if isinstance(chart, MapChart) else 1)]
    labels = [textwrap.fill(label, int((width - 0.55) / CHARACTER_WIDTH)) for _, label in legend]
    columns = _legend_columns(labels, width - 0.1)
    rows = -(-len(labels) // columns) + sum(label.count("\n") for label in labels)
    title_height = 0.32 * titled
    total = bottom + height + top + _LEGEND_ROW * rows + title_height + 0.06 * bool(labels)
    figure.set_size_inches(width, total)
    figure.subplots_adjust(
        left / width, bottom / total, 1 - right / width, (bottom + height) / total
    )
    if titled:
        title = plain_text(chart.title, limit=int(width * 11))
        figure.suptitle(title, x=0.15 / width, y=1 - 0.1 / total, ha="left", size=10.5, color=INK)
    if labels:
        figure.legend(
            [handle for handle, _ in legend],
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
    widths = 0.42 + CHARACTER_WIDTH * np.array(list(map(columns_wide, labels)))
    counts = range(len(labels), 1, -1)
    return next((n for n in counts if sum(map(max, np.array_split(widths, n))) <= width), 1)
