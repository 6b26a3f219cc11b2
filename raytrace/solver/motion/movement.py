"""Where everything in a scene is at each instant."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from antennas.orientation import looking_along, rotation
from raytrace.files.errors import InputError
from raytrace.scene.devices.build import SIDES
from raytrace.scene.devices.devices import Devices
from raytrace.scene.motion import Course
from raytrace.scene.rearranged import entries_of, with_objects
from raytrace.scene.room.objects import ObjectSpec
from raytrace.scene.scene import Scene
from rooms.body import Body


@dataclass(frozen=True, eq=False)
class Mover:
    """Bodies of the scene's object number `entry` that move as one, as they stand at time zero.

    One that `turns` does so about the upright line through `centre`.
    """

    entry: int
    bodies: tuple[Body, ...]
    course: Course
    turns: bool

    @property
    def name(self) -> str:
        return self.bodies[0].name

    @cached_property
    def corners(self) -> np.ndarray:
        pieces = [piece for body in self.bodies for piece, _ in body.pieces()]
        return np.unique(np.concatenate(pieces), axis=0)

    @cached_property
    def centre(self) -> np.ndarray:
        return self.corners.mean(axis=0)

    def yaw(self, times: np.ndarray) -> np.ndarray:
        """Degrees that it has turned since time zero."""
        if not self.turns:
            return np.zeros(len(times))
        return self.course.heading(times) - self.course.heading(np.zeros(1))

    def placed(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """float[time, n, 3]: where its points float[n, 3] have gone."""
        turned = (points - self.centre) @ rotation(self.yaw(times)).swapaxes(1, 2)
        return turned + (self.centre + self.course.shift(times))[:, None]

    def holds(self, points: np.ndarray, times: np.ndarray, margin: float) -> np.ndarray:
        """Whether each of float[n, 3] is within `margin` (m) of the bodies, at its own time."""
        own = points - self.centre - self.course.shift(times)
        if self.turns:
            own = np.einsum("ni,nij->nj", own, rotation(self.yaw(times)))
        solid = (body for body in self.bodies if body.role in ("solid", "sheet"))
        held = np.zeros(len(points), dtype=bool)
        for body in solid:
            held |= body.holds(own + self.centre, margin)
        return held


class Movement:
    """A scene's `movers`, and each side's `courses` with the devices that take them."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.movers = [mover for n in range(len(scene.spec.objects)) for mover in _movers(scene, n)]
        self.courses = {side: _courses(scene, side) for side in SIDES}

    def __bool__(self) -> bool:
        return bool(self.movers or any(self.courses.values()))

    def speed(self, side: str | None = None) -> float:
        """The highest of a side's devices, or else of the objects, in m/s."""
        return max((course.speed for course in self._all_courses(side)), default=0.0)

    def travelled(self, times: np.ndarray) -> np.ndarray:
        """Metres by each time: between two times nothing goes further than their difference."""
        courses = [course for side in (None, *SIDES) for course in self._all_courses(side)]
        steps = np.zeros(len(times))
        for course in courses:
            np.maximum(steps, np.diff(course.travelled(times), prepend=0), out=steps)
        return np.cumsum(steps)

    def positions(self, side: str, times: np.ndarray) -> np.ndarray:
        """float[time, device, 3], in m."""
        positions = np.repeat(getattr(self.scene, side).position[None], len(times), axis=0)
        for course, members in self.courses[side]:
            positions[:, members] += course.shift(times)[:, None]
        return positions

    def velocities(self, side: str, index: np.ndarray, times: np.ndarray) -> np.ndarray:
        """float[n, 3] in m/s: of device `index[n]`, counted as by `devices`, at `times[n]`."""
        velocity, index = np.zeros((len(index), 3)), index % len(getattr(self.scene, side))
        for course, members in self.courses[side]:
            own = np.isin(index, members)
            velocity[own] = course.velocity(times[own])
        return velocity

    def changes(self, side: str) -> bool:
        """Whether any of a side's devices moves, or turns to follow one that does."""
        return bool(self.courses[side]) or any(self.courses[aim[1]] for aim in self._aims[side])

    def devices(self, side: str, times: np.ndarray) -> Devices:
        """All of a side's devices at the first time, then all at the second, and so on."""
        devices, position = getattr(self.scene, side), self.positions(side, times)
        index = np.tile(np.arange(len(devices)), len(times))
        turns = np.repeat(devices.rotation[None], len(times), axis=0)
        for members, other, target in self._aims[side]:
            now = then = target
            if target.dtype != float:
                now = self.positions(other, times)[:, target].mean(axis=1, keepdims=True)
                then = getattr(self.scene, other).position[target].mean(axis=0)
            unaim = looking_along(then - devices.position[members]).swapaxes(1, 2)
            turns[:, members] = (
                looking_along(now - position[:, members]) @ unaim @ turns[0, members]
            )
        return replace(
            devices.take(index),
            position=position.reshape(-1, 3),
            rotation=turns.reshape(-1, 3, 3),
            velocity=self.velocities(side, index, np.repeat(times, len(devices))),
        )

    def devices_in(self, scene: Scene, times: np.ndarray) -> tuple[Scene, np.ndarray]:
        """`scene` with copies of the devices that change; and its links' numbers, by time."""
        devices, index = {}, []
        for side in SIDES:
            copies = len(times) if self.changes(side) else 1
            devices[side] = self.devices(side, times[:copies])
            own = np.arange(len(devices[side])).reshape(copies, -1)
            index.append(np.broadcast_to(own, (len(times), own.shape[1])))
        numbers = index[0][:, :, None] * len(devices["receivers"]) + index[1][:, None, :]
        return scene.with_devices(**devices), numbers.ravel()

    def scene_at(self, time: float) -> Scene:
        """The scene at a time in s, with the velocities of that instant."""
        scene, times = self.scene, np.array([float(time)])
        if self.movers:
            objects = list(scene.spec.objects)
            for entry, mover in {mover.entry: mover for mover in self.movers}.items():
                objects[entry] = _moved(objects[entry], mover, times)
            try:
                scene = with_objects(scene, objects)
            except InputError as error:
                cause = f"at {time:.4g} s, {error.cause}"
                raise InputError(cause, file=error.file, line=error.line, fix=error.fix) from None
        return scene.with_devices(**{side: self.devices(side, times) for side in SIDES})

    @cached_property
    def still(self) -> Scene:
        """The scene without the objects that move."""
        if not self.movers:
            return self.scene
        named = [
            entry.model_copy(update={"name": entry.name or f"{entry.kind}_{number}"})
            for number, entry in enumerate(self.scene.spec.objects)
            if not entry.moves
        ]
        return with_objects(self.scene, named)

    def _all_courses(self, side: str | None) -> list[Course]:
        if side is None:
            return [mover.course for mover in self.movers]
        return [course for course, _ in self.courses[side]]

    @cached_property
    def _aims(self) -> dict[str, list[tuple[np.ndarray, str, np.ndarray]]]:
        """Devices with `look_at`, the side of what they look at, and its members or its point."""
        return {
            side: [
                (members, *_target(self.scene, side, entry.look_at))
                for entry, members in entries_of(self.scene, side, "look_at")
            ]
            for side in SIDES
        }


@lru_cache(maxsize=4)
def movement_of(scene: Scene) -> Movement:
    return Movement(scene)


def _movers(scene: Scene, number: int) -> list[Mover]:
    entry, room = scene.spec.objects[number], scene.room
    if not entry.moves:
        return []
    bodies = [body for body, own in zip(room.bodies, room.entries, strict=False) if own == number]
    if entry.person is not None:
        return [Mover(number, (body,), entry.walk, entry.route is not None) for body in bodies]
    first = bodies[: len(bodies) // (np.prod(entry.repeat.count) if entry.repeat else 1)]
    bounds = np.concatenate([body.bounds for body in first])
    low, high = bounds.min(axis=0), bounds.max(axis=0)
    base = low[2] - (room.levels[entry.storey] if entry.storey else 0.0)
    return [Mover(number, tuple(bodies), entry.course([*(low + high)[:2] / 2, base]), False)]


def _moved(entry: ObjectSpec, mover: Mover, times: np.ndarray) -> ObjectSpec:
    shift = np.array([*(entry.shift or ()), 0, 0, 0][:3]) + mover.course.shift(times)[0]
    velocity = tuple(mover.course.velocity(times)[0].tolist())
    angles = entry.angles
    if mover.turns and angles is not None:
        angles = (angles[0] + float(mover.yaw(times)[0]), *angles[1:])
    changes = {"shift": tuple(shift.tolist()), "orientation": angles, "velocity": velocity}
    return entry.model_copy(update=changes | {"route": None, "speed": None})


def _courses(scene: Scene, side: str) -> list[tuple[Course, np.ndarray]]:
    """A group keeps its formation, and its middle takes the route."""
    devices = getattr(scene, side)
    courses = [
        (entry.course(devices.position[members].mean(axis=0)), members)
        for entry, members in entries_of(scene, side, "route")
    ]
    straight = devices.velocity.any(axis=1)
    for _, members in courses:
        straight[members] = False
    rows = np.flatnonzero(straight)
    velocities, which = np.unique(devices.velocity[rows], axis=0, return_inverse=True)
    return courses + [
        (Course.straight(velocity), rows[which.ravel() == n])
        for n, velocity in enumerate(velocities)
    ]


def _target(scene: Scene, side: str, aim: str | tuple[float, ...]) -> tuple[str, np.ndarray]:
    """A device or a group by name, on the other side first; or else the point."""
    if not isinstance(aim, str):
        return side, np.array(aim, dtype=float)
    for spelling in (str, str.lower):
        for other in sorted(SIDES, key=lambda each: each == side):
            devices = getattr(scene, other)
            for names in (devices.names, devices.group):
                if found := [n for n, name in enumerate(names) if spelling(name) == spelling(aim)]:
                    return other, np.array(found)
    raise InputError(f"no device is named {aim!r} for look_at to follow", fix="Give its name.")
