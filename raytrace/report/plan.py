"""A room seen from above: its walls, windows, doors and furniture."""

from bisect import bisect_right

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from rooms import polygons
from rooms.polygons import TOUCH, Plane, Polygon
from rooms.room import Room

#: As on an architect's plan, walls are cut this many metres above the floor, unless told otherwise.
CUT_HEIGHT = 1.2
#: Above a map's cells (1), and below lines and markers (2) drawn afterwards.
ZORDER = 1.8

_FURNITURE = (0.55, 0.55, 0.55, 0.4)
# Colour, width and dashes, in the order drawn.
_STYLES = {
    "furniture": ("#555555", 0.7, "solid"),
    "not cut": ("#555555", 0.7, "dashed"),
    "inner wall": ("#222222", 1.6, "solid"),
    "outer wall": ("#222222", 2.2, "solid"),
    "panel": ("#56b4e9", 2.6, "solid"),
}


def draw_plan(axes: Axes, room: Room, *, height: float | None = None) -> None:
    """Draw the storey cut at `height` (m; default: the lowest), and fit the axes to the room.

    Windows, doors and other panels are blue. Dashed lines are sheets above or below the cut, such
    as the wall over an open door.
    """
    levels = room.levels
    storey = 0 if height is None else max(bisect_right(levels[:-1], height) - 1, 0)
    floor, ceiling = levels[storey : storey + 2]

    tops, lines = _furniture(room, floor, ceiling)
    cut = min(floor + CUT_HEIGHT, (floor + ceiling) / 2)
    lines |= _walls(room, floor, ceiling, cut if height is None else height)
    if tops:
        rings = [Path(np.array([*top, top[0]])[:, :2], closed=True) for top in tops]
        fill = PathPatch(Path.make_compound_path(*rings), fc=_FURNITURE, lw=0, zorder=ZORDER)
        axes.add_artist(fill).set_gid("furniture tops")
    for kind, (colour, width, dashes) in _STYLES.items():
        if lines.get(kind):
            drawn = LineCollection(
                list(np.array(lines[kind])[..., :2]),
                colors=colour,
                linewidths=width,
                linestyles=dashes,
                capstyle="projecting" if kind == "outer wall" else "butt",
                zorder=ZORDER,
                gid=kind,
            )
            axes.add_collection(drawn, autolim=False)

    low, high = room.bounds
    margin = 0.02 * max(room.size[:2])
    axes.set_xlim(low[0] - margin, high[0] + margin)
    axes.set_ylim(low[1] - margin, high[1] + margin)
    axes.set_aspect("equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.grid(False)


def _furniture(
    room: Room, floor: float, ceiling: float
) -> tuple[list[Polygon], dict[str, list[Polygon]]]:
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
    return tops, {"furniture": outlines}


def _walls(room: Room, floor: float, ceiling: float, cut: float) -> dict[str, list[Polygon]]:
    """The upright facets of the shell, of sheets and of panels, as lines."""
    cut = min(max(cut, floor), ceiling - 2 * TOUCH)
    lines: dict[str, list[Polygon]] = {}
    for facet, kind in zip(room.facets, room.facet_kinds(), strict=True):
        normal = room.surfaces[facet.surface].normal
        low, high = facet.vertices[:, 2].min(), facet.vertices[:, 2].max()
        if kind == "solid" or abs(normal[2]) > 0.7 or not _within(low, high, floor, ceiling):
            continue
        corners = polygons.as_polygon(facet.vertices)
        style = {"panel": "panel", "shell": "outer wall", "sheet": "inner wall"}[kind]
        if low <= cut < high:
            above = polygons.split(corners, Plane((0.0, 0.0, 1.0), cut))[0]
            corners = tuple(corner for corner in above if corner[2] < cut + TOUCH)
        elif kind == "sheet":
            style = "not cut"
        elif kind == "shell":
            continue
        if corners:
            along = np.array(corners) @ Plane(normal, 0.0).axes()[0]
            lines.setdefault(style, []).append((corners[along.argmin()], corners[along.argmax()]))
    return lines


def _within(low: float, high: float, floor: float, ceiling: float) -> bool:
    return high > floor + TOUCH and low < ceiling - TOUCH
