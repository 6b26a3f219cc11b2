"""Drawing values over a plane, with the room's plan on top."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from raytrace.report.charts import MapChart, Tag, plain_text
from raytrace.report.fonts import columns_wide
from raytrace.report.style import INK, LABEL_SIZE, MUTED, TICK_SIZE, colour, colour_map
from raytrace.report.thinning import thin_points
from raytrace.results.table import column_label

MAX_NAMED_MARKERS = 16
_MIN_GRID_FILL = 0.4
_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}


def draw_map(axes: Axes, chart: MapChart, is_wide: bool) -> list[tuple[Artist, str]]:
    """Draw the chart, and give the entries of its legend."""
    x, y, values = chart.data().values()
    values = np.where(np.isfinite(values), values, np.nan)
    count = len(chart.categories)
    scale: dict[str, Any] = {"cmap": colour_map(chart.value)}
    scale |= {"vmin": chart.limits[0], "vmax": chart.limits[1]}
    if count:
        palette = ListedColormap([colour(index) for index in range(count)])
        scale = {"cmap": palette, "vmin": -0.5, "vmax": count - 0.5}
    painted: Any
    if chart.cells is not None:
        picture = np.append(values, np.nan)[chart.cells.point]
        placing: dict[str, Any] = {"extent": chart.cells.extent, "origin": "lower"}
        painted = axes.imshow(picture, interpolation="nearest", zorder=1, **placing, **scale)
    elif not chart.dots and (grid := _as_grid(x, y, values)):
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
    legend: list[tuple[Artist, str]] = []
    if chart.room is not None:
        from raytrace.report.plan import draw_plan

        legend = draw_plan(axes, chart.room, height=chart.height) * chart.wall_legend
    if len(spots := np.asarray(chart.spots, float)):
        axes.plot(*spots.T[:2], "o", ms=2.6, mfc="white", mec=INK, mew=0.5, zorder=4)
    for tag in chart.tags:
        axes.add_artist(_FittedText(tag, TICK_SIZE * (0.75 if is_wide else 1)))
    draw_markers(axes, chart.markers)
    if chart.equal_scales:
        axes.set_aspect("equal")
    if count:
        names = (plain_text(name, limit=40) for name in chart.categories)
        return [(Patch(color=colour(index)), name) for index, name in enumerate(names)] + legend
    add_colour_bar(axes, painted, chart.value)
    return legend


class _FittedText(Text):
    """A tag, which learns the scale of its axes only when it is drawn."""

    def __init__(self, tag: Tag, size: float) -> None:
        x, y = np.asarray(tag.place, float)
        super().__init__(x, y, ha="center", va="center", color=INK, size=size, bbox=_BOX)
        self._texts = ["\n".join(plain_text(line, limit=40) for line in t) for t in tag.texts]
        self._size = np.asarray(tag.size, float)
        self.set(text=self._texts[0], zorder=5)

    def draw(self, renderer: Any) -> None:
        near, far = self.get_transform().transform(np.outer([0, 1], self._size))
        box = np.abs(far - near) / renderer.points_to_pixels(float(self.get_fontsize()))
        for text, turned in product(self._texts, (False, True)):
            needed = (0.58 * columns_wide(text), 1.25 * (text.count("\n") + 1))
            if np.all(box[:: -1 if turned else 1] >= needed):
                self.set(text=text, rotation=90 * turned)
                super().draw(renderer)
                return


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
            bbox=_BOX,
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
