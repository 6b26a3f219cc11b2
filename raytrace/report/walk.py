"""A motion as a page plays it: the plan, and where things are in each of its pictures."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from raytrace.channel.links import evenly_spaced
from raytrace.channel.profile import decibels
from raytrace.report.charts import CustomChart, plain_text
from raytrace.report.style import MUTED, colour
from raytrace.scene.devices.build import SIDES
from raytrace.solver.limits import Estimate
from raytrace.solver.motion.frames import Frames
from raytrace.solver.motion.movement import Movement, Mover
from raytrace.solver.motion.tracer import MotionTracer
from raytrace.studies.motion.study import MotionResult
from rooms.room import Room

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PICTURES, _PICTURES_WITH_RAYS = 400, 120
_RAYS, _MOST_DEVICES, _MOST_MOVERS = 6, 100, 100
_MOST_LINKS_WITH_RAYS = 50


def plan_chart(movement: Movement, times: np.ndarray) -> CustomChart:
    """What stands still, and the way that the rest takes."""
    times = times[evenly_spaced(len(times), _PICTURES)]
    tracks = [(m.name, m.placed(m.centre[None], times)[:, 0]) for m in movement.movers]
    for side in SIDES:
        names, positions = getattr(movement.scene, side).names, movement.positions(side, times)
        tracks += [(names[own[0]], positions[:, own[0]]) for _, own in movement.courses[side]]
    tracks = tracks[:_MOST_MOVERS]
    points = np.concatenate([np.empty((0, 3)), *(track for _, track in tracks)])
    table = {
        "name": np.repeat(np.array([name for name, _ in tracks], dtype=object), len(times)),
        "time_s": np.tile(times, len(tracks)),
        "x_m": points[:, 0],
        "y_m": points[:, 1],
    }
    height = points[0, 2] if len(points) else movement.scene.receivers.position[0, 2]
    draw = partial(_draw_plan, movement.still.room, float(height), tracks)
    return CustomChart("plan", "On the plan", "x_m", "y_m", table, draw)


def mark_area(axes: "Axes", name: str, low: Any, high: Any, **style: Any) -> None:
    """An unseen rectangle, by which the page's script finds the chart's scales."""
    from matplotlib.patches import Rectangle

    area = Rectangle(
        low, *np.subtract(high, low), fc="none", ec="white", lw=1e-3, zorder=0, **style
    )
    axes.add_artist(area).set_url(f"#{name}")


def pictures(result: MotionResult, movement: Movement, shown: np.ndarray) -> dict[str, Any]:
    """What the script draws. `shown` are the links whose levels are on the page."""
    steps = evenly_spaced(len(result.times), _PICTURES)
    times, links, scene = result.times[steps], result.links, result.scene
    devices: list[dict[str, Any]] = []
    place = {}
    for side, index in zip(SIDES, (links.transmitter_index, links.receiver_index), strict=True):
        own, positions = getattr(scene, side), movement.positions(side, times)
        for number in np.union1d(evenly_spaced(len(own), _MOST_DEVICES), index[shown]).tolist():
            track = positions[:, number, :2]
            track = track[:1] if (track == track[0]).all() else track
            place[side, number] = len(devices)
            devices.append({"name": own.names[number], "side": side, "track": _mm(track)})
    rays = _rays(result, movement, times, shown)
    levels = decibels(np.abs(result.gain[shown][:, steps]) ** 2).round(1)
    return {
        "bounds": scene.room.bounds[:, :2].tolist(),
        "times": times.tolist(),
        "devices": devices,
        "bodies": [_body(mover, times) for mover in movement.movers[:_MOST_MOVERS]],
        "links": [
            {
                "name": link_name(result, link),
                "colour": colour(number),
                "ends": [
                    place["transmitters", links.transmitter_index[link]],
                    place["receivers", links.receiver_index[link]],
                ],
                "levels": [None if np.isnan(each) else each for each in levels[number].tolist()],
                "rays": rays[number],
            }
            for number, link in enumerate(shown.tolist())
        ],
    }


def link_name(result: MotionResult, link: int) -> str:
    links = result.links
    several = len(result.scene.transmitters) > 1
    return (
        f"{links.transmitter[link]} to {links.receiver[link]}" if several else links.receiver[link]
    )


def _draw_plan(
    room: Room, height: float, tracks: list[tuple[str, np.ndarray]], axes: "Axes"
) -> None:
    from raytrace.report.plan import draw_plan

    storey = max(int(np.searchsorted(room.levels[:-1], height, side="right")) - 1, 0)
    draw_plan(axes, room, height=room.levels[storey] + 1.2 if storey else None)
    for number, (name, track) in enumerate(tracks):
        label = plain_text(f"Way of {name}" if len(tracks) == 1 else "Ways", limit=30)
        axes.plot(*track.T[:2], ":", color=MUTED, lw=1, label=None if number else label)
    mark_area(axes, "plan", *room.bounds[:, :2])


def _body(mover: Mover, times: np.ndarray) -> dict[str, Any]:
    """Its outline about its centre, and in each picture that centre's x and y and its turn."""
    import shapely

    outline = shapely.MultiPoint(mover.corners[:, :2] - mover.centre[:2]).convex_hull
    centres = mover.placed(mover.centre[None], times)[:, 0, :2]
    return {
        "name": mover.name,
        "outline": _mm(shapely.get_coordinates(outline)),
        "poses": _mm(np.column_stack([centres, np.radians(mover.yaw(times))])),
    }


def _rays(result: MotionResult, movement: Movement, times: np.ndarray, shown: np.ndarray) -> list:
    """For each shown link, at evenly spaced times, its strongest exact paths: (dB, points)."""
    count, found = len(result.links), [[] for _ in shown]  # type: ignore[var-annotated]
    if count > _MOST_LINKS_WITH_RAYS:
        return found
    plan = Estimate(result.summary["max_reflections"], count, 1000 * count)
    times = times[evenly_spaced(len(times), _PICTURES_WITH_RAYS)]
    for frame in Frames(movement, times, MotionTracer(), plan).exact():
        for first in range(0, len(frame.paths.links), count):
            for own, link in zip(found, shown, strict=True):
                paths = frame.paths.select_links(first + link)
                strongest = np.argsort(-paths.power)[:_RAYS]
                paths = paths.select(strongest[paths.power[strongest] > 0])
                levels = decibels(paths.power).round(1).tolist()
                own.append(list(zip(levels, [_mm(v[:, :2]) for v in paths.vertices], strict=True)))
    return found


def _mm(values: np.ndarray) -> list:
    return (values.round(3) + 0.0).tolist()
