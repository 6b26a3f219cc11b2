"""Rays over a room's plan or section, as plain data that another process can draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from raytrace.report.style import INK, MUTED, STRENGTH_COLOURS
from rooms.room import Room

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class RayDrawing:
    """`shown` are the two axes in view. `routes` and their `levels` (dB) are weakest first."""

    room: Room
    shown: list[int]
    routes: list[np.ndarray]
    levels: np.ndarray
    transmitters: dict[str, np.ndarray]
    receiver: tuple[str, np.ndarray]
    dots: np.ndarray

    def __call__(self, axes: Axes) -> None:
        from matplotlib.collections import LineCollection

        from raytrace.report.drawing_map import add_colour_bar, draw_markers
        from raytrace.report.plan import draw_plan

        others, shown, levels = self.dots, self.shown, self.levels
        height, side = float(self.receiver[1][2]), self.shown[1] == 2
        if side:
            self._draw_section(axes)
        else:
            draw_plan(axes, self.room, height=height)
            floors = self.room.levels
            others = others[np.digitize(others[:, 2], floors) == np.digitize(height, floors)]
        if len(self.dots):
            size = float(np.clip(40 / len(self.dots) ** 0.5, 1.5, 3.5))
            axes.plot(*others[:, shown].T, "o", ms=size, mew=0, color=MUTED, zorder=1)
        if self.routes:
            flat = [route[:, shown] for route in self.routes]
            widths = 0.5 + 1.6 * 10 ** ((levels - levels[-1]) / 30)
            # Yellow needs an edge on white.
            edges = LineCollection(flat, colors=INK, linewidths=1.4 * widths, zorder=2.9)
            axes.add_collection(edges, autolim=False)
            lines = LineCollection(
                flat,
                array=levels,
                cmap=STRENGTH_COLOURS,
                clim=(min(levels[0], levels[-1] - 1), levels[-1]),
                linewidths=widths,
                zorder=3,
            )
            axes.add_collection(lines, autolim=False)
            if not side:
                add_colour_bar(axes, lines, "gain_db")
        draw_markers(axes, {name: place[shown] for name, place in self.transmitters.items()})
        draw_markers(axes, {self.receiver[0]: self.receiver[1][shown]}, "o")

    def _draw_section(self, axes: Axes) -> None:
        from matplotlib.patches import Rectangle

        low, high = self.room.bounds[:, self.shown]
        size = high - low
        axes.add_artist(Rectangle(low, *size, fill=False, edgecolor=INK, linewidth=2))
        axes.hlines(self.room.levels[1:-1], low[0], high[0], color=INK, linewidth=1.4, zorder=2)
        margin = 0.02 * size.max()
        axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
        axes.set_aspect("equal")
        axes.grid(False)
