"""Charts, declared as data. Each can give the numbers that it shows as a table.

An axis is named like a column: ``delay_ns`` is labelled "Delay (ns)". Any other text is used as
it is. Drawing is left to `raytrace.report.drawing`, so a page can be built without matplotlib.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from raytrace.results.table import Table, column_label, format_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rooms.room import Room

Style = Literal["line", "dashed", "marked", "steps", "points", "stems"]
Limits = tuple[float | None, float | None]

_JOINERS = "\u200c\u200d"  # invisible, but part of Persian and Indic spelling


@dataclass(frozen=True, eq=False)
class Series:
    """One curve or cloud of points.

    `low` and `high` give a range about `y`. Series with the same `colour` number look related.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Style | None = None
    _: KW_ONLY
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    colour: int | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """What all charts have. `name` is the key in `figures` and the stem of the saved files."""

    name: str
    title: str
    _: KW_ONLY
    caption: str = ""
    wide: bool = False

    def data(self) -> Table:
        """The numbers behind the chart, in full."""
        raise NotImplementedError

    def is_empty(self) -> bool:
        """Whether there is nothing to show; such a chart is left out."""
        return False


@dataclass(frozen=True, eq=False)
class LineChart(Chart):
    """Series on two axes. `x_marks` and `y_marks` are labelled lines across the chart."""

    x: str
    y: str
    series: Sequence[Series]
    _: KW_ONLY
    log_x: bool = False
    log_y: bool = False
    x_limits: Limits = (None, None)
    y_limits: Limits = (None, None)
    x_marks: Mapping[str, float] = field(default_factory=dict)
    y_marks: Mapping[str, float] = field(default_factory=dict)
    diagonal: bool = False

    def data(self) -> Table:
        counts = [np.size(series.x) for series in self.series]
        table = {"series": np.repeat(np.array([s.label for s in self.series], object), counts)}
        y = self.y if self.y != self.x else f"{self.y}_2"
        for column, part in {self.x: "x", y: "y", "low": "low", "high": "high"}.items():
            parts = [getattr(series, part) for series in self.series]
            if any(values is not None for values in parts):
                filled = (np.nan if values is None else values for values in parts)
                table[column] = np.concatenate(list(map(np.broadcast_to, filled, counts)))
        return table

    def is_empty(self) -> bool:
        return not any(_has_values(series.y) for series in self.series)


@dataclass(frozen=True, eq=False)
class ScatterChart(LineChart):
    """A `LineChart` whose series are points unless they say otherwise."""


@dataclass(frozen=True, eq=False)
class PolarChart(LineChart):
    """A `LineChart` whose x is an angle in degrees, counterclockwise from the right."""


@dataclass(frozen=True, eq=False)
class BarChart(Chart):
    """Horizontal bars: for each label in `values`, one number a category."""

    x: str
    categories: Sequence[str]
    values: Mapping[str, ArrayLike]

    def data(self) -> Table:
        return {
            "category": np.tile(np.array(self.categories, object), len(self.values)),
            "series": np.repeat(np.array(list(self.values), object), len(self.categories)),
            self.x: np.concatenate([np.asarray(v, float) for v in self.values.values()]),
        }

    def is_empty(self) -> bool:
        return not any(map(_has_values, self.values.values()))


@dataclass(frozen=True, eq=False)
class Raster:
    """A picture of the points: each pixel's `point`, or −1, within (left, right, bottom, top)."""

    point: np.ndarray
    extent: tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Tag:
    """Words for a box of `size` (m) about a place: the first of the `texts` that fits it."""

    place: ArrayLike
    size: ArrayLike
    texts: Sequence[Sequence[str]]  # each as its lines


@dataclass(frozen=True, eq=False)
class MapChart(Chart):
    """Values at points, in colour: as cells where the points lie on a grid, or else as dots.

    `markers` are named places such as transmitters. With `categories`, a value is an index into
    them. With axes other than lengths, set `equal_scales` to false. `cells` gives each point an
    area of any shape, and `spots` are further places to dot.
    """

    value: str
    x_values: ArrayLike
    y_values: ArrayLike
    values: ArrayLike
    _: KW_ONLY
    x: str = "x_m"
    y: str = "y_m"
    room: Room | None = None
    height: float | None = None  # picks the storey of the plan
    markers: Mapping[str, ArrayLike] = field(default_factory=dict)
    limits: Limits = (None, None)
    categories: Sequence[str] = ()
    equal_scales: bool = True
    dots: bool = False  # even on a grid
    cells: Raster | None = None
    tags: Sequence[Tag] = ()
    spots: ArrayLike = ()
    wall_legend: bool = True

    def data(self) -> Table:
        columns = {self.x: self.x_values, self.y: self.y_values, self.value: self.values}
        return {name: np.asarray(values, float).ravel() for name, values in columns.items()}

    def is_empty(self) -> bool:
        return not _has_values(self.values)


@dataclass(frozen=True, eq=False)
class CustomChart(Chart):
    """Anything else: `draw` is given labelled axes. Pass users' text through `plain_text`."""

    x: str
    y: str
    table: Table
    draw: Callable[[Axes], None]

    def data(self) -> Table:
        return self.table


def distribution_chart(
    name: str,
    title: str,
    x: str,
    samples: Mapping[str, ArrayLike],
    *,
    curves: Sequence[Series] = (),
    x_marks: Mapping[str, float] | None = None,
    caption: str = "",
) -> LineChart:
    """The cumulative distribution of each labelled sample, and fitted `curves` from 0 to 1."""
    series = [cumulative(label, values) for label, values in samples.items()]
    return LineChart(
        name,
        title,
        x,
        "cumulative_probability",
        [*series, *curves],
        y_limits=(0, 1.02),
        x_marks=x_marks or {},
        caption=caption,
    )


def cumulative(label: str, values: ArrayLike) -> Series:
    """The share of the values that exist which are at most x."""
    numbers = np.asarray(values, float).ravel()
    ordered = np.sort(numbers[np.isfinite(numbers)])
    x = np.concatenate([ordered[:1], ordered])
    return Series(label, x, np.arange(len(x)) / max(len(ordered), 1), "steps")


def series_from(
    table: Table, x: str, y: str, *, by: str | None = None, style: Style | None = None
) -> list[Series]:
    """Column `y` against column `x`: one series, or one for each value of column `by`."""
    if by is None:
        return [Series(column_label(y), table[x], table[y], style)]
    groups = rows_by_value(table[by])
    return [Series(label, table[x][rows], table[y][rows], style) for label, rows in groups.items()]


def samples_from(table: Table, column: str, *, by: str) -> dict[str, ArrayLike]:
    """A column split by the values of another, for `distribution_chart`."""
    return {label: table[column][rows] for label, rows in rows_by_value(table[by]).items()}


def rows_by_value(column: np.ndarray) -> dict[str, list[int]]:
    """The rows that hold each value, in order of first appearance."""
    rows: dict[str, list[int]] = {}
    for row, value in enumerate(np.asarray(column).tolist()):
        rows.setdefault(f"{value:.10g}" if isinstance(value, float) else _text(value), []).append(
            row
        )
    return rows


def plain_text(text: str, *, limit: int = 80) -> str:
    """Users' text as matplotlib must get it to print it as it is, on one line of bounded length."""
    text = "".join(c if c.isprintable() or c in _JOINERS else " " for c in str(text))
    return (text if len(text) <= limit else text[: limit - 1] + "…").replace("$", r"\$")


def _text(value: object) -> str:
    return value if isinstance(value, str) else format_value(value)


def _has_values(values: ArrayLike) -> bool:
    return bool(np.isfinite(np.asarray(values, float)).any())
