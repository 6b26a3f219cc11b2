"""The plans of one storey of a map: values, classes and rooms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from raytrace.report.cells import cells_of, room_tag
from raytrace.report.charts import Limits, MapChart, Raster
from raytrace.results.table import name_and_unit, to_records
from raytrace.studies.coverage.study import CoverageResult
from raytrace.studies.overview import BANDWIDTH

MOST_CLASSES = 12
_MOST_MARKERS = 400
_FEW_ROOMS = 8  # more get a plan across the whole page


@dataclass(frozen=True, eq=False)
class StoreyPlans:
    result: CoverageResult
    storey: int

    def values(self, column: str, name: str, title: str, **options: Any) -> MapChart:
        """A column of the map. Its colour scale is the same on every storey."""
        values = self.result.tables["map"][column]
        options = {"value": column, "limits": colour_limits(values, column)} | options
        return self.chart(name, title, values, **options)

    def names(self, column: str, title: str, known: Sequence[str]) -> MapChart:
        """A column of names, each with its colour in the order `known`; or numbered if many."""
        labels, index = np.unique(self.result.tables["map"][column], return_inverse=True)
        order = {name: n for n, name in enumerate(name for name in dict.fromkeys(known) if name)}
        numbers = np.array([order.get(label, np.nan) for label in labels])[index]
        if len(order) > MOST_CLASSES:
            return self.chart(column, title, numbers + 1, value=f"{column}_number")
        return self.chart(column, title, numbers, categories=list(order))

    def chart(self, name: str, title: str, values: np.ndarray, **options: Any) -> MapChart:
        """`values` has one for each point of the whole map."""
        plane, table = self.result._plane, self.result.tables["map"]
        here, senders = table["storey"] == self.storey, self.result.scene.transmitters
        first = np.sort(np.unique(senders.position, axis=0, return_index=True)[1])
        low, high = plane.scene.room.levels[self.storey : self.storey + 2]
        first = first[(senders.position[first, 2] > low) & (senders.position[first, 2] < high)]
        markers = zip(senders.names[first[:_MOST_MARKERS]], senders.position[first], strict=False)
        chart = MapChart(
            name if self.storey == next(iter(plane.heights)) else f"{name}_storey_{self.storey}",
            title + f", storey {self.storey}" * (len(plane.scene.room.levels) > 2),
            options.pop("value", name),
            table["x_m"][here],
            table["y_m"][here],
            values[here],
            room=plane.scene.room,
            height=plane.heights[self.storey],
            markers=dict(markers),
            cells=self._cells[0],
        )
        # On a large floor the wide plans have the walls' legend, which would dwarf the small ones.
        options.setdefault("wall_legend", options.get("wide") or not self.has_many_rooms)
        return replace(chart, **options)

    def rooms(self) -> Iterator[MapChart]:
        """Each room with its figures. Where those may not fit, each figure gets its own plan."""
        summary, rooms = self.result.summary, self.result.tables.get("rooms")
        spaces = self.result._plane.spaces
        numbers = [index for index, space in enumerate(spaces) if space.storey == self.storey]
        if not rooms or not numbers:
            return
        column, here = summary["column"], rooms["storey"] == self.storey
        tags = [
            room_tag(spaces[index].floor, _room_texts(row, column))
            for index, row in zip(
                numbers, (r for r in to_records(rooms) if r["storey"] == self.storey), strict=True
            )
            if spaces[index].floor.area
        ]
        pixels = self._cells[1]
        rows = np.where(pixels.point < 0, -1, pixels.point - numbers[0])
        x, y = np.array([[*spaces[i].floor.centroid.coords, (np.nan,) * 2][0] for i in numbers]).T
        titles = {f"median_{column}": "Median", f"worst_{column}": "Worst point"}
        titles = (
            {"coverage_percent": "Covered share"} | titles if summary["level_given"] else titles
        )
        many = self.has_many_rooms
        for rank, (figure, title) in enumerate(list(titles.items())[: 3 if many else 1]):
            chart = self.chart(
                f"rooms_{figure.partition('_')[0]}",
                f"{title} of each room",
                self.result.tables["map"][column],
                value=figure,
                markers={},
                cells=Raster(rows, pixels.extent),
                limits=(0, 100) if figure == "coverage_percent" else _range(rooms[figure]),
            )
            if not rank:
                unit = name_and_unit(column)[1]
                caption = f"Where they fit: the name, median / worst in {unit}, and the share that "
                caption += f"meets {summary['level']:g} {unit}."
                chart = replace(chart, tags=tags, wide=many, wall_legend=True, caption=caption)
            yield replace(chart, x_values=x, y_values=y, values=rooms[figure][here])

    @property
    def has_many_rooms(self) -> bool:
        return sum(space.storey == self.storey for space in self.result._plane.spaces) > _FEW_ROOMS

    @cached_property
    def _cells(self) -> tuple[Raster, Raster]:
        return cells_of(self.result._plane, self.storey)


def colour_limits(values: np.ndarray, column: str) -> Limits:
    """A few deep fades, or the peak under an antenna, must not take up the colour scale."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [0.5, 99.5]) if len(known) else (0, 0)
    if column == BANDWIDTH and len(known):
        high = min(high, 3 * np.median(known))
    return (low, high) if low < high else (None, None)


def _range(values: np.ndarray) -> Limits:
    known = values[np.isfinite(values)]
    return (known.min(), known.max()) if len(set(known)) > 1 else (None, None)


def _room_texts(row: dict[str, Any], column: str) -> list[list[str]]:
    """From the fullest to the shortest."""
    name = row["room"]
    if not row["points"]:
        return [[name]]
    median, worst = (
        f"{value:.{0 if abs(value) >= 10 else 1}f}" if np.isfinite(value) else "–"
        for value in (row[f"median_{column}"], row[f"worst_{column}"])
    )
    both, share = f"{median} / {worst}", f"{np.floor(row['coverage_percent'] + 1e-9):.0f} %"
    short = name.rpartition(" ")[2]  # mostly its number
    return [
        [name, both, share],
        [f"{name}: {both}, {share}"],
        [*name.split(" ", 2), f"{median} /", worst, share],
        [short, both, share],
        [short, share],
        [short],
        [short[:4]],
    ]
