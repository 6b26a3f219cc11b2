"""A room with the strongest rays of one link, from above and from the side."""

from collections.abc import Sequence

import numpy as np

from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.profile import decibels
from raytrace.report.charts import CustomChart
from raytrace.report.drawing_rays import RayDrawing
from raytrace.report.page import Rows
from raytrace.results.table import Table
from raytrace.scene.scene import Scene
from raytrace.solver.steps import route_text, steps_of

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
    transmitters = dict(zip(scene.transmitters.names, scene.transmitters.position, strict=True))
    receiver = links.receiver[0], links.receiver_position[0]
    dots = scene.receivers.position[: None if dotted else 0]
    draw = RayDrawing(scene.room, shown, routes, levels, transmitters, receiver, dots)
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


def _vertex_table(routes: Sequence[np.ndarray], levels: np.ndarray) -> Table:
    counts = [len(route) for route in routes]
    points = np.concatenate([np.empty((0, 3)), *routes])
    return {
        "ray": np.repeat(np.arange(1, len(routes) + 1), counts),
        "gain_db": np.repeat(levels, counts),
    } | dict(zip(("x_m", "y_m", "z_m"), points.T, strict=True))
