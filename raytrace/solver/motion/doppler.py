"""Doppler shifts from all that moves: the devices, and the objects that a path turns at."""

from functools import partial
from typing import Any

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.provider import ask_solvers
from raytrace.solver.motion.movement import Movement

_PATHS_AT_ONCE = 100_000
# How far (m) from a body's flat faces a ray may meet it: on one, and round an edge or a curve.
_ON_A_FACE, _ROUND = 1e-6, 0.1
_INSTANT = 1e-6  # s


def doppler_shifts(movement: Movement, paths: Paths, times: np.ndarray | float = 0.0) -> np.ndarray:
    """Each path's shift in Hz, −f·dτ/dt. `times` (s) is one for all links, or one for each.

    By Fermat's principle, a point where the path turns from the direction a to b, and which moves
    at v, shortens it by v·(b − a) a second.
    """
    when, links = np.broadcast_to(times, len(paths.links)), paths.links
    closing = np.zeros(len(paths))
    for side, index in (
        ("transmitters", links.transmitter_index),
        ("receivers", links.receiver_index),
    ):
        if movement.courses[side] and len(paths):
            direction = paths.departure if side == "transmitters" else paths.arrival
            velocity = movement.velocities(side, index, when)
            closing += np.einsum("ni,ni->n", direction, velocity[paths.link])
    exact = np.flatnonzero(paths.kind_code != DIFFUSE)
    if movement.movers and paths.provider is not None:
        for instant, rows in _by_instant(exact, when[paths.link[exact]]):
            question = partial(_closing_at_bodies, movement, instant)
            closing[rows] += ask_solvers(paths.provider, rows, question)
    return closing * (paths.frequency or np.nan) / SPEED_OF_LIGHT


def _by_instant(rows: np.ndarray, times: np.ndarray) -> list[tuple[float, np.ndarray]]:
    cuts = np.union1d(np.flatnonzero(np.diff(times)) + 1, np.arange(0, len(rows), _PATHS_AT_ONCE))
    return [(times[a], rows[a:b]) for a, b in zip(cuts, [*cuts[1:], len(rows)], strict=False)]


def _closing_at_bodies(
    movement: Movement, time: float, solver: Any, rows: np.ndarray
) -> np.ndarray:
    rays, links = solver.rays(rows), solver.links
    ray = np.repeat(np.arange(len(rays)), np.diff(rays.offsets))
    points, link = rays.point, rays.receiver[ray]
    # Steps at one corner count as one: from the point before the first to that after the last.
    apart = np.linalg.norm(np.diff(points, axis=0, prepend=np.inf), axis=1) > _ON_A_FACE
    own = np.flatnonzero(apart | (np.diff(ray, prepend=-1) > 0))
    points, ray, link, bent = points[own], ray[own], link[own], rays.surface[own] < 0
    opens, closes = np.diff(ray, prepend=-1) > 0, np.diff(ray, append=len(rays)) > 0
    before = np.where(opens[:, None], links.transmitter_position[link], np.roll(points, 1, axis=0))
    after = np.where(closes[:, None], links.receiver_position[link], np.roll(points, -1, axis=0))
    turn = _unit(after - points) - _unit(points - before)
    closing, now = np.zeros(len(points)), np.full(len(points), time)
    for mover in movement.movers:
        on = mover.holds(points, now, _ON_A_FACE)
        on[bent] = mover.holds(points[bent], now[bent], _ROUND)
        spin = np.radians(np.diff(mover.yaw(time + np.array([0, _INSTANT]))))[0] / _INSTANT
        centre = mover.centre + mover.course.shift(now[:1])
        velocity = mover.course.velocity(now[:1]) + np.cross([0, 0, spin], points[on] - centre)
        closing[on] = np.einsum("ni,ni->n", velocity, turn[on])
    return np.bincount(ray, closing, len(rays)).astype(float)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
