"""A room seen from above: its walls, windows, doors and furniture."""

from bisect import bisect_right
from collections import Counter
from functools import lru_cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from raytrace.report.charts import plain_text
from rooms import polygons
from rooms.polygons import TOUCH, Plane, Polygon
from rooms.room import Room

#: As on an architect's plan, walls are cut this many metres above the floor, unless told otherwise.
CUT_HEIGHT = 1.2
#: Above a map's cells (1), and below lines and markers (2) drawn afterwards.
ZORDER = 1.8

_FURNITURE, _THIN_LINE = (0.55, 0.55, 0.55, 0.4), "#555555"
# None of these is on the scale of signal strengths. Materials beyond them share the last.
_COLOURS = ("#1a1a1a", "#e4572e", "#a0672f", "#f28cc0", "#8b0a2a", "#f6a95c", "#b79ce8", "#c9c2b4")
_BY_NAME = {"#56b4e9": ("glass", "glaz", "window", "pane"), "#7d8894": ("metal", "steel", "pec")}
_OTHERS = "other walls"
_WIDTHS = {"inner wall": 1.7, "outer wall": 2.3, "panel": 2.6}

Lines = dict[tuple[str, str], list[Polygon]]  # by kind and material


def draw_plan(axes: Axes, room: Room, *, height: float | None = None) -> list[tuple[Artist, str]]:
    """Draw the storey cut at `height` (m; default: the lowest), and fit the axes to the room.

    Walls, windows and doors have their material's colour; a legend's entries are given back, and
    labelled. Dashed lines are sheets above or below the cut, such as the wall over an open door.
    """
    levels = room.levels
    storey = 0 if height is None else max(bisect_right(levels[:-1], height) - 1, 0)
    floor, ceiling = levels[storey : storey + 2]
    cut = min(floor + CUT_HEIGHT, (floor + ceiling) / 2) if height is None else height

    tops, outlines = _furniture(room, floor, ceiling)
    if tops:
        rings = [Path(np.array([*top, top[0]])[:, :2], closed=True) for top in tops]
        fill = PathPatch(Path.make_compound_path(*rings), fc=_FURNITURE, lw=0, zorder=ZORDER)
        axes.add_artist(fill).set_gid("furniture tops")
        _draw_lines(axes, outlines, "furniture").set(color=_THIN_LINE, linewidth=0.7)
    walls, looks = _walls(room, floor, ceiling, cut), _looks(room)
    weight = float(np.clip(8 / max(sum(map(len, walls.values())), 1) ** 0.5, 0.45, 1))
    legend: dict[str, Artist] = {}
    for (kind, material), lines in sorted(walls.items(), key=lambda item: item[0][0] == "panel"):
        drawn = _draw_lines(axes, lines, kind)
        if kind == "not cut":
            drawn.set(color=_THIN_LINE, linewidth=0.7 * weight, linestyle="dashed")
            continue
        label, colour = looks[material]
        casing = withStroke(linewidth=weight * (_WIDTHS[kind] + 1), foreground="white")
        drawn.set(color=colour, linewidth=weight * _WIDTHS[kind], path_effects=[casing])
        if legend.setdefault(label, drawn) is drawn:
            drawn.set_label(label)

    low, high = room.bounds
    margin = 0.02 * max(room.size[:2])
    axes.set_xlim(low[0] - margin, high[0] + margin)
    axes.set_ylim(low[1] - margin, high[1] + margin)
    axes.set_aspect("equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.grid(False)
    return [(line, label) for label, line in legend.items()]


def _draw_lines(axes: Axes, lines: list[Polygon], kind: str) -> Artist:
    """As one broken line, which keeps a page of hundreds of walls small."""
    ends = np.pad(np.array(lines)[..., :2], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    (drawn,) = axes.plot(*ends.reshape(-1, 2).T, solid_capstyle="butt", zorder=ZORDER, gid=kind)
    return drawn


@lru_cache(maxsize=2)
def _looks(room: Room) -> dict[str, tuple[str, str]]:
    """The label and colour of each material of the walls, the same on every storey."""
    lengths: Counter[str] = Counter()
    for facet, kind in zip(room.facets, room.facet_kinds(), strict=True):
        surface = room.surfaces[facet.surface]
        if abs(surface.normal[2]) <= 0.7:
            length = np.ptp(facet.vertices[:, :2], axis=0).max()
            lengths[surface.material] += length * (1e-6 if kind == "solid" else 1)
    free, named, looks = list(_COLOURS[:-1]), dict(_BY_NAME), {}
    for material, _ in lengths.most_common():
        fitting = (c for c, words in named.items() if any(w in material.lower() for w in words))
        if colour := next(fitting, None):
            del named[colour]
        colour = colour or (free.pop(0) if free else None)
        looks[material] = (
            (plain_text(material, limit=44), colour) if colour else (_OTHERS, _COLOURS[-1])
        )
    return looks


@lru_cache(maxsize=4)
def _furniture(room: Room, floor: float, ceiling: float) -> tuple[list[Polygon], list[Polygon]]:
    """The faces that are seen from above, all wound alike, and their edges."""
    tops: list[Polygon] = []
    outlines: list[Polygon] = []
    for body in room.bodies:
        low, high = body.bounds
        if body.role not in ("solid", "sheet") or not _within(low[2], high[2], floor, ceiling):
            continue
        for face in body.faces:
            if (abs(face.normal[2]) if body.role == "sheet" else face.normal[2]) > 0.01:
                inside = (polygons.clipped(piece, room.bounds[:, :2]) for piece in face.pieces)
                upward = face.normal if face.normal[2] > 0 else polygons.opposite(face.normal)
                pieces = polygons.merged(filter(None, inside), upward)
                tops += pieces
                outlines += [edge for rim in polygons.rims(pieces) for edge in rim]
    return tops, outlines


@lru_cache(maxsize=4)
def _walls(room: Room, floor: float, ceiling: float, cut: float) -> Lines:
    """The upright facets of the shell, sheets, panels and solids that reach the ceiling."""
    cut = min(max(cut, floor), ceiling - 2 * TOUCH)
    lines: Lines = {}
    for facet, kind in zip(room.facets, room.facet_kinds(), strict=True):
        surface = room.surfaces[facet.surface]
        normal = surface.normal
        low, high = facet.vertices[:, 2].min(), facet.vertices[:, 2].max()
        is_furniture = kind == "solid" and high < ceiling - 0.1 * (ceiling - floor)
        if is_furniture or abs(normal[2]) > 0.7 or not _within(low, high, floor, ceiling):
            continue
        corners = polygons.as_polygon(facet.vertices)
        style = {"panel": "panel", "shell": "outer wall"}.get(kind, "inner wall")
        if low <= cut < high:
            above = polygons.split(corners, Plane((0.0, 0.0, 1.0), cut))[0]
            corners = tuple(corner for corner in above if corner[2] < cut + TOUCH)
        elif kind == "sheet":
            style = "not cut"
        elif kind != "panel":
            continue
        if corners:
            along = np.array(corners) @ Plane(normal, 0.0).axes()[0]
            ends = corners[along.argmin()], corners[along.argmax()]
            lines.setdefault((style, surface.material), []).append(ends)
    return lines


def _within(low: float, high: float, floor: float, ceiling: float) -> bool:
    return high > floor + TOUCH and low < ceiling - TOUCH
