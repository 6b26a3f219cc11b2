"""Drawing values over a plane, with the room's plan on top."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from raytrace.report.charts import MapChart, plain_text
from raytrace.report.style import COLOUR_MAP, INK, LABEL_SIZE, MUTED, TICK_SIZE, colour
from raytrace.report.thinning import thin_points
from raytrace.results.table import column_label

MAX_NAMED_MARKERS = 12
_MIN_GRID_FILL = 0.4


def draw_map(axes: Axes, chart: MapChart) -> list[tuple[Artist, str]]:
    """Draw the chart, and give the entries of its legend."""
    x, y, values = chart.data().values()
    values = np.where(np.isfinite(values), values, np.nan)
    count = len(chart.categories)
    scale: dict[str, Any] = {"cmap": COLOUR_MAP, "vmin": chart.limits[0], "vmax": chart.limits[1]}
    if count:
        palette = ListedColormap([colour(index) for index in range(count)])
        scale = {"cmap": palette, "vmin": -0.5, "vmax": count - 0.5}
    painted: Any
    if not chart.dots and (grid := _as_grid(x, y, values)):
        painted = axes.pcolormesh(*grid, shading="nearest", rasterized=True, **scale)
    else:
        rows = thin_points(x, y)
        size = float(np.clip(12_000 / len(rows), 3, 60))
        painted = axes.scatter(
            x[rows],
            y[rows],
            size,
            values[rows],
            lw=0,
            zorder=3,
            rasterized=len(rows) > 100,
            **scale,
        )
    axes.grid(False)
    if chart.room is not None:
        from raytrace.report.plan import draw_plan

        draw_plan(axes, chart.room, height=chart.height)
    draw_markers(axes, chart.markers)
    if chart.equal_scales:
        axes.set_aspect("equal")
    if count:
        names = (plain_text(name, limit=40) for name in chart.categories)
        return [(Patch(color=colour(index)), name) for index, name in enumerate(names)]
    add_colour_bar(axes, painted, chart.value)
    return []


def add_colour_bar(axes: Axes, painted: Any, column: str) -> None:
    """A labelled colour scale to the right of the axes."""
    bar = axes.figure.colorbar(
        painted, cax=axes.inset_axes((1.03, 0, 0.03, 1)), ticks=MaxNLocator(6, steps=[1, 2, 5, 10])
    )
    bar.set_label(plain_text(column_label(column)), size=LABEL_SIZE, color=INK)
    bar.ax.tick_params(labelsize=TICK_SIZE, colors=MUTED, length=0)
    bar.ax.spines["outline"].set_visible(False)


def draw_markers(axes: Axes, places: Mapping[str, ArrayLike], marker: str = "^") -> None:
    """Mark places, and name them while they are few."""
    if not places:
        return
    points = np.array([np.asarray(place, float)[:2] for place in places.values()])
    axes.plot(*points.T, marker, ms=8, mfc="white", mec=INK, zorder=6, rasterized=len(points) > 400)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    for name, (x, y) in (
        zip(places, points, strict=True) if len(places) <= MAX_NAMED_MARKERS else ()
    ):
        axes.annotate(
            plain_text(name, limit=24),
            (x, y),
            (0, 8),
            textcoords="offset points",
            ha="center",
            size=TICK_SIZE,
            color=INK,
            bbox=box,
            zorder=7,
        )


def _as_grid(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...] | None:
    """The points as rows and columns, if each has a cell of its own and they fill most cells."""
    xs, column = _levels(x)
    ys, row = _levels(y)
    if min(len(xs), len(ys)) < 3 or len(x) < _MIN_GRID_FILL * len(xs) * len(ys):
        return None
    if len(np.unique(row * len(xs) + column)) < len(x):
        return None
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[row, column] = values
    return xs, ys, grid


def _levels(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scaled = np.round((values - values.min()) / (np.ptp(values) or 1), 9)
    _, first, level = np.unique(scaled, return_index=True, return_inverse=True)
    return values[first], level
