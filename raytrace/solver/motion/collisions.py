"""Refusing a movement that leaves the room or runs into a device, before anything is traced."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from raytrace.files.text import shortened
from raytrace.scene.devices.build import SIDES
from raytrace.scene.rearranged import entries_of
from raytrace.scene.scene import fault
from raytrace.solver.motion.movement import Movement, Mover
from rooms.assemble import SLACK
from rooms.room import CLEARANCE
from rooms.solid import AIR

_SPACING = 0.005  # m between the instants that are tried, besides the steps
_MOST_INSTANTS = 100_000
_POINTS_AT_ONCE = 200_000


class _Mishap(NamedTuple):
    time: float
    key: tuple[str | int, ...]
    cause: str


def refuse_collisions(movement: Movement, steps: np.ndarray) -> None:
    """Raise an InputError with the time of the first mishap, also one between two steps."""
    scene = movement.scene
    count = min(math.ceil(movement.travelled(steps[-1:])[0] / _SPACING), _MOST_INSTANTS)
    between = np.linspace(0, steps[-1], count + 1)
    points = len(scene.transmitters) + len(scene.receivers)
    points += max((len(mover.corners) for mover in movement.movers), default=0)
    instants = np.union1d(steps, between)
    for times in np.array_split(instants, math.ceil(len(instants) * points / _POINTS_AT_ONCE)):
        if mishap := min(_mishaps(movement, times, np.isin(times, steps)), default=None):
            finer = np.linspace(instants[instants < mishap.time].max(initial=0), mishap.time, 101)
            mishap = min([mishap, *_mishaps(movement, finer, np.isin(finer, steps))])
            fix = "end the motion before then, or change the velocity or route"
            raise fault(scene, mishap.key, f"at {mishap.time:.4g} s, {mishap.cause}", fix)


def within_shell(movement: Movement, mover: Mover, times: np.ndarray, margin: float) -> np.ndarray:
    """bool[time]: whether all of a mover's corners are within `margin` (m) of the room."""
    return _in_shell(movement, mover.placed(mover.corners, times), margin)


def _in_shell(movement: Movement, points: np.ndarray, margin: float) -> np.ndarray:
    inside = movement.scene.room.bodies[-1].solid.reaches(points.reshape(-1, 3), AIR, margin)
    return np.all(inside.reshape(points.shape[:2]), axis=1)


def _mishaps(movement: Movement, times: np.ndarray, is_step: np.ndarray) -> Iterator[_Mishap]:
    if not len(times):
        return
    scene = movement.scene
    for mover in movement.movers:
        tried = mover.centre[None] if mover.bodies[0].trim else _outline(mover)
        if not (inside := _in_shell(movement, mover.placed(tried, times), SLACK)).all():
            cause = f"'{mover.name}' leaves the room"
            yield _Mishap(times[np.argmin(inside)], _key(movement, mover), cause)
    for side in SIDES:
        names, positions = getattr(scene, side).names, movement.positions(side, times)
        points, when = positions.reshape(-1, 3), np.repeat(times, len(names))
        for mover in movement.movers:
            if (held := mover.holds(points, when, CLEARANCE)).any():
                first = int(np.argmax(held))
                cause = (
                    f"'{mover.name}' and the device {shortened(names[first % len(names)])} collide"
                )
                yield _Mishap(when[first], _key(movement, mover), cause)
        if movement.courses[side]:
            room = movement.still.room
            for first in np.flatnonzero(~room.contains(points)).tolist():
                why, device = room.why_not_free(points[first]) or "", first % len(names)
                # Between two steps, a device may well pass through a thin wall.
                if is_step[first // len(names)] or not why.startswith("is on"):
                    where = ", ".join(f"{value:.2f}" for value in points[first])
                    why = why.replace("is outside", "leaves").replace("is inside", "runs into")
                    cause = f"{shortened(names[device])} {why} at ({where})"
                    yield _Mishap(when[first], _device_key(movement, side, device), cause)
                    break


def _outline(mover: Mover) -> np.ndarray:
    """Points along its edges too, which a corner of the room could cut between two of its own."""
    if len(mover.corners) > 200:
        return mover.corners
    pieces = [np.array(piece) for body in mover.bodies for piece, _ in body.pieces()]
    middles = [(piece + np.roll(piece, 1, axis=0)) / 2 for piece in pieces]
    return np.unique(np.concatenate([mover.corners, *middles]), axis=0)


def _key(movement: Movement, mover: Mover) -> tuple[str | int, ...]:
    entry = movement.scene.spec.objects[mover.entry]
    return "objects", mover.entry, "route" if entry.route else "velocity"


def _device_key(movement: Movement, side: str, device: int) -> tuple[str | int, ...]:
    entries = getattr(movement.scene.spec, side)
    for entry, members in entries_of(movement.scene, side, "moves"):
        if device in members:
            return side, entries.index(entry), "route" if entry.route else "velocity"
    return (side,)
