"""A room with the strongest rays of one link, from above and from the side."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.profile import decibels
from raytrace.report.charts import CustomChart
from raytrace.report.drawing_map import add_colour_bar, draw_markers
from raytrace.report.page import Rows
from raytrace.report.plan import draw_plan
from raytrace.report.steps import route_text, steps_of
from raytrace.report.style import INK, MUTED, STRENGTH_COLOURS
from raytrace.results.table import Table
from raytrace.scene.scene import Scene

DRAWN_RAYS = 20
LISTED_RAYS = 8
MAX_DOTS = 1000  # more receivers would hide the rays


def strongest_rays(paths: Paths, count: int = DRAWN_RAYS) -> Paths:
    """The strongest paths of a link that have a route."""
    power = np.where(paths.kind_code == DIFFUSE, 0, paths.power)
    rows = np.argsort(-power, kind="stable")[:count]
    return paths.select(rows[power[rows] > 1e-12 * power.max(initial=0)])


def ray_chart(scene: Scene, rays: Paths, label: str, *, side: bool = False) -> CustomChart:
    """The rays of one link over the plan, or else seen across the room's longer side."""
    along = int(np.argmax(scene.room.size[:2]))
    shown = [along, 2] if side else [0, 1]
    order = np.argsort(rays.power, kind="stable")
    routes = [rays.vertices[row] for row in order]
    levels = decibels(rays.power)[order]
    links, dotted = rays.links, 1 < len(scene.receivers) <= MAX_DOTS
    caption = f"The {len(rays)} strongest rays of link {label}."

    def draw(axes: Axes) -> None:
        others, height = scene.receivers.position, float(links.receiver_position[0, 2])
        if side:
            _draw_section(axes, scene, shown)
        else:
            draw_plan(axes, scene.room, height=height)
            floors = scene.room.levels
            others = others[np.digitize(others[:, 2], floors) == np.digitize(height, floors)]
        if dotted:
            size = float(np.clip(40 / len(scene.receivers) ** 0.5, 1.5, 3.5))
            axes.plot(*others[:, shown].T, "o", ms=size, mew=0, color=MUTED, zorder=1)
        if routes:
            flat = [route[:, shown] for route in routes]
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
        transmitters = zip(scene.transmitters.names, scene.transmitters.position, strict=True)
        draw_markers(axes, {name: position[shown] for name, position in transmitters})
        draw_markers(axes, {links.receiver[0]: links.receiver_position[0, shown]}, "o")

    x, y = ("xyz"[axis] + "_m" for axis in shown)
    return CustomChart(
        "rays_from_the_side" if side else "rays",
        "From the side" if side else "The room and its strongest rays",
        x,
        y,
        _vertex_table(routes[::-1], levels[::-1]),
        draw,
        caption="" if side else caption + " Dots are other receivers." * dotted,
    )


def ray_rows(scene: Scene, rays: Paths, label: str, *, narrow: bool = False) -> Rows | None:
    """The very strongest rays, with what each does at the surfaces that it meets."""
    order = np.argsort(-rays.power, kind="stable")[:LISTED_RAYS]
    if not len(order):
        return None
    routes = np.array(list(map(route_text, steps_of(rays, scene.room))), object)
    table = {
        "delay_ns": rays.delay[order] * 1e9,
        "gain_db": decibels(rays.power)[order],
        "route": routes[order],
    }
    return Rows(table, title=f"Strongest paths of link {label}", narrow=narrow)


def _draw_section(axes: Axes, scene: Scene, shown: list[int]) -> None:
    low, high = scene.room.bounds[:, shown]
    size = high - low
    axes.add_artist(Rectangle(low, *size, fill=False, edgecolor=INK, linewidth=2))
    axes.hlines(scene.room.levels[1:-1], low[0], high[0], color=INK, linewidth=1.4, zorder=2)
    margin = 0.02 * size.max()
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set_aspect("equal")
    axes.grid(False)


def _vertex_table(routes: Sequence[np.ndarray], levels: np.ndarray) -> Table:
    counts = [len(route) for route in routes]
    points = np.concatenate([np.empty((0, 3)), *routes])
    return {
        "ray": np.repeat(np.arange(1, len(routes) + 1), counts),
        "gain_db": np.repeat(levels, counts),
    } | dict(zip(("x_m", "y_m", "z_m"), points.T, strict=True))
