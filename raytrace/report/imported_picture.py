"""An imported scene over the lines of its source, one plan a storey."""

import textwrap
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from shapely.ops import polylabel

from raytrace.importers.convert import Converted
from raytrace.report.fonts import fit_fonts
from raytrace.report.plan import draw_plan
from raytrace.report.style import INK, colour

_MAKER = "raytrace import"
# Whether the lines were used: their colour, and their words in the legend.
_SOURCE = {False: ("#c9ced4", "source, left out"), True: ("#1fa774", "source, used")}


def is_own_picture(data: bytes) -> bool:
    return data.startswith(b"\x89PNG") and _MAKER.encode() in data[:200]


def save_picture(converted: Converted, path: Path) -> None:
    room, draft = converted.scene.room, converted.draft
    box = room.bounds if draft.focus is None else draft.focus
    levels = list(pairwise(room.levels)) if draft.focus is None else [tuple(box[:, 2])]
    width, depth = np.ptp(box, axis=0)[:2]
    columns = int(np.ceil(len(levels) / 4))
    rows = int(np.ceil(len(levels) / columns))
    inches = np.array([13.0, np.clip(11 * depth / width, 3.5, 14)]) / np.sqrt(columns)
    figure = Figure(figsize=inches * (columns, rows))
    figure.subplots_adjust(0, 0, 0.85, 1, wspace=0.45, hspace=0.15)
    for number, (floor, ceiling) in enumerate(levels):
        axes = figure.add_subplot(rows, columns, number + 1)
        draw_plan(axes, room, height=min(floor + 1.2, (floor + ceiling) / 2))
        _draw_source(axes, converted, floor, ceiling)
        _draw_names(axes, converted, number, 9.0 if width < 30 else 5.5)
        _draw_devices(axes, converted, floor, ceiling)
        margin = 0.06 * max(width, depth)
        axes.set(xlim=box[:, 0] + (-margin, margin), ylim=box[:, 1] + (-margin, margin))
        name = "".join(draft.storey_names[number : number + 1])
        title = f"{draft.file.name}{': ' * bool(name)}{name}, z from {floor:g} to {ceiling:g} m"
        axes.set_title(title[:150], loc="left", parse_math=False)
        legend = axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=8)
        for text in legend.get_texts():
            text.set_parse_math(False)
    fit_fonts(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=150, bbox_inches="tight", metadata={"Software": _MAKER})


def _draw_source(axes: Axes, converted: Converted, floor: float, ceiling: float) -> None:
    # A Mitsuba scene's faces are kept where they are, and would hide thin lines.
    width = 5.0 if converted.format == "Mitsuba" else 0.5
    for used, (shade, label) in _SOURCE.items():
        lines = [
            backdrop.lines
            for backdrop in converted.draft.backdrops
            if backdrop.used == used
            and backdrop.top > floor + 0.3
            and backdrop.bottom < ceiling - 0.3
        ]
        if sum(map(len, lines)):
            drawn = LineCollection(
                list(np.concatenate(lines)), colors=shade, linewidths=width, label=label, zorder=1
            )
            axes.add_collection(drawn, autolim=False)


def _draw_names(axes: Axes, converted: Converted, storey: int, size: float) -> None:
    for entry in converted.draft.rooms:
        if entry.get("storey", 0) == storey:
            area = shapely.Polygon(entry["outline"])
            place = area.centroid
            if not area.contains(place.buffer(0.4)):
                place = polylabel(area, 0.1)
            words = textwrap.fill(entry["name"][:40], 10, break_long_words=False)
            style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": size, "color": INK}
            axes.text(place.x, place.y, words, parse_math=False, clip_on=True, **style)


def _draw_devices(axes: Axes, converted: Converted, floor: float, ceiling: float) -> None:
    for number, (side, marker) in enumerate((("transmitter", "^"), ("receiver", "o"))):
        places = getattr(converted.scene, f"{side}s").position
        x, y, _ = places[(places[:, 2] > floor) & (places[:, 2] < ceiling)].T
        axes.plot(
            x, y, marker, color=colour(6 * number), label=f"stand-in {side}", mec="white", ms=9
        )
