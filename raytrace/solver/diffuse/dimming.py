"""What clutter leaves of an exact path: exp(−optical depth), and 1 − cover at each covered face."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from materials.jit import bare_kernel, int64
from raytrace.channel.paths import Paths
from raytrace.channel.provider import ask_solvers
from raytrace.channel.threads import in_parallel, thread_count
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import (
    COVER,
    ELBOW_ROOM,
    EXTINCTION,
    Clutter,
    clutter_of,
    cover_at,
    furnished_length,
    has_clutter,
    optical_depth,
)
from raytrace.solver.limits import Estimate
from raytrace.solver.vectors import minus, norm, scaled, vector

_PATHS_AT_ONCE = 200_000


class Dimming:
    """The mechanism that takes from the exact paths what clutter stops."""

    def applies(self, scene: Scene) -> bool:
        return has_clutter(scene)

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        seconds = earlier.seconds + 1e-7 * earlier.paths / thread_count()
        return replace(earlier, seconds=seconds, in_place=False)

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        clutter, kept, provider = clutter_of(scene), np.empty(len(earlier)), earlier.provider
        for start in range(0, len(kept) if provider else 0, _PATHS_AT_ONCE):
            assert provider is not None
            rows = np.arange(start, min(start + _PATHS_AT_ONCE, len(kept)))
            if scene.room.is_box and not len(clutter.prisms):
                kept[rows] = _kept_in_box(scene, earlier, rows, provider.directions(rows)[:, 0])
            else:
                kept[rows] = ask_solvers(provider, rows, partial(_kept_along, scene))
        return earlier.scaled(kept)


def _kept_along(scene: Scene, solver: Any, rows: np.ndarray) -> np.ndarray:
    """The share of its field that each path keeps, of a provider that has `rays` and `links`."""
    rays, links = solver.rays(rows), solver.links
    ends = np.stack([links.transmitter_position, links.receiver_position], axis=1)[rays.receiver]
    kept, normals = np.empty(len(rows)), np.array([s.normal for s in scene.room.surfaces], float)
    routes = (ends.astype(float), rays.offsets, rays.point, rays.surface.astype(np.int32))
    arguments = (clutter_of(scene), normals, *routes, kept)
    in_parallel(lambda start, stop: _fill_kept(*arguments, start, stop), len(kept), grain=5000)
    return kept


def _kept_in_box(scene: Scene, paths: Paths, rows: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """The same in an empty box with the same clutter all over, where a path can be unfolded."""
    kept, starts = np.empty(len(rows)), np.array(paths.links.transmitter_position, dtype=float)
    routes = (starts, paths.link[rows], np.ascontiguousarray(departure), paths.delay[rows])
    arguments = (clutter_of(scene), tuple(map(float, scene.room.size)), *routes, kept)
    in_parallel(lambda start, stop: _fill_in_box(*arguments, start, stop), len(kept), grain=5000)
    return kept


@bare_kernel
def _fill_kept(
    clutter: Clutter,
    normals: np.ndarray,
    ends: np.ndarray,
    offsets: np.ndarray,
    point: np.ndarray,
    surface: np.ndarray,
    kept: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for path in range(start, stop):
        first, last = offsets[path], offsets[path + 1]
        here, total, bare = vector(ends[path, 0]), 0.0, 1.0
        for step in range(first, last):
            total += norm(minus(vector(point[step]), here))
            here = vector(point[step])
            if surface[step] >= 0:
                own = int64(surface[step])
                bare *= 1 - cover_at(clutter, own, here, vector(normals[own]))[0]
        total += norm(minus(vector(ends[path, 1]), here))
        here, gone, depth = vector(ends[path, 0]), 0.0, 0.0
        for step in range(first, last + 1):
            there = vector(point[step]) if step < last else vector(ends[path, 1])
            length = norm(minus(there, here))
            direction = scaled(minus(there, here), 1 / max(length, 1e-300))
            begin, end = max(ELBOW_ROOM - gone, 0.0), min(total - ELBOW_ROOM - gone, length)
            depth += optical_depth(clutter, here, direction, begin, end)
            here, gone = there, gone + length
        kept[path] = math.sqrt(bare * math.exp(-depth))


@bare_kernel
def _fill_in_box(
    clutter: Clutter,
    size: tuple[float, ...],
    starts: np.ndarray,
    links: np.ndarray,
    departure: np.ndarray,
    delay: np.ndarray,
    kept: np.ndarray,
    start: int,
    stop: int,
) -> None:
    top, levels, bare = size[2], clutter.levels, 1 - clutter.density[0, COVER]
    whole = furnished_length(levels, 0.0, 1.0, 0.0, top)
    for path in range(start, stop):
        link = links[path]
        length, rise, covered = delay[path] * SPEED_OF_LIGHT, departure[path, 2], 0
        for axis in range(3):
            image = math.floor((starts[link, axis] + length * departure[path, axis]) / size[axis])
            covered += abs(image) if axis < 2 else abs((image + 1) // 2)
        span, furnished = max(length - 2 * ELBOW_ROOM, 0.0), 0.0
        z = starts[link, 2] + ELBOW_ROOM * rise
        if abs(rise) * span < 1e-6:
            furnished = furnished_length(levels, z, 0.0, 0.0, span)
        else:
            for sign, height in ((-1.0, z), (1.0, z + rise * span)):
                # Floor and ceiling mirror the furniture, so its integral is odd about each floor.
                floors = math.floor(height / (2 * top) + 0.5)
                above = height - 2 * top * floors
                part = math.copysign(furnished_length(levels, 0.0, 1.0, 0.0, abs(above)), above)
                furnished += sign * (2 * floors * whole + part) / rise
        kept[path] = math.sqrt(
            bare**covered * math.exp(-clutter.density[0, EXTINCTION] * furnished)
        )
