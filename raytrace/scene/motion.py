"""The keys that make an object or a device move, and the course that they describe."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, model_validator

from raytrace.files.units import describe
from raytrace.scene.spec_base import Length, SceneError, Spec, quantity, several

MAX_ROUTE_POINTS = 10_000
#: Metres of route over which a person turns at a corner, if the legs are long enough.
TURNING_LENGTH = 0.5
_SAME_PLACE = 1e-6  # m

Speed = Annotated[float, quantity("m/s", least=-1e4, most=1e4)]
Waypoint = Annotated[tuple[Length, ...], several(2, 3, example="[x, y] or [x, y, z]")]


def _points(value: object) -> object:
    fix = "write route: [[x, y], [x, y]], and speed beside it"
    if not isinstance(value, list | tuple) or not value:
        raise SceneError(f"expected a list of points, not {describe(value)}", fix=fix)
    if len(value) > MAX_ROUTE_POINTS:
        cause = f"the route has {len(value):,} points; the limit is {MAX_ROUTE_POINTS:,}"
        raise SceneError(cause, fix="keep only its corners")
    return [value] if all(isinstance(each, int | float) for each in value) else value


class MotionSpec(Spec):
    """How something moves: at a velocity, or along a route."""

    motion_hints: ClassVar[dict[str, str]] = dict.fromkeys(
        ("path", "waypoints", "trajectory", "walk"), "route"
    )

    velocity: Annotated[tuple[Speed, Speed, Speed], several(3, example="[vx, vy, vz]")] = Field(
        (0.0, 0.0, 0.0), description="[vx, vy, vz] in m/s: at time t it has moved by velocity · t."
    )
    route: Annotated[tuple[Waypoint, ...], BeforeValidator(_points)] | None = Field(
        None,
        description="Points [x, y] or [x, y, z] that it goes to in turn, from where it stands.",
    )
    speed: Annotated[float, quantity("m/s", above=0, most=1e4)] | None = Field(
        None, description="Along the route, in m/s."
    )

    @property
    def moves(self) -> bool:
        return self.route is not None or any(self.velocity)

    def course(self, start: ArrayLike) -> "Course":
        """From a start [x, y, z], in the coordinates of the route."""
        if self.route is None or self.speed is None:
            return Course.straight(self.velocity)
        points = [np.asarray(start, dtype=float)]
        for given in self.route:
            point = np.array([*given, points[-1][2]][:3])
            if np.linalg.norm(point - points[-1]) > _SAME_PLACE:
                points.append(point)
        corners = np.array(points) - points[0]
        legs = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        return Course(np.append(0, np.cumsum(legs)) / self.speed, corners, np.zeros(3), self.speed)

    @model_validator(mode="after")
    def _moves_one_way(self) -> Self:
        if self.route is not None and any(self.velocity):
            raise SceneError(
                "velocity and route exclude each other", key=("route",), fix="keep one"
            )
        if self.route is not None and self.speed is None:
            raise SceneError("the route has no speed", key=("route",), fix="add speed: 1.2, in m/s")
        if self.route is None and self.speed is not None:
            fix = "add route: [[x, y], ...], or write velocity: [vx, vy, vz]"
            raise SceneError("speed goes only with a route", key=("speed",), fix=fix)
        return self


@dataclass(frozen=True, eq=False)
class Course:
    """It has moved by `corners[i]` (m) at `times[i]` (s), and then goes on at `onward` (m/s)."""

    times: np.ndarray
    corners: np.ndarray
    onward: np.ndarray
    speed: float

    @classmethod
    def straight(cls, velocity: ArrayLike) -> "Course":
        onward = np.array(velocity, dtype=float)
        return cls(np.zeros(1), np.zeros((1, 3)), onward, float(np.linalg.norm(onward)))

    def shift(self, times: np.ndarray) -> np.ndarray:
        """float[time, 3], in m."""
        along = np.column_stack([np.interp(times, self.times, axis) for axis in self.corners.T])
        return along + np.maximum(times - self.times[-1], 0)[:, None] * self.onward

    def velocity(self, times: np.ndarray) -> np.ndarray:
        """float[time, 3], in m/s. At a corner it is that of the next leg."""
        legs = np.diff(self.corners, axis=0) / np.diff(self.times)[:, None]
        return np.vstack([legs, self.onward])[np.searchsorted(self.times, times, "right") - 1]

    def travelled(self, times: np.ndarray) -> np.ndarray:
        """Metres along the course."""
        return self.speed * (times if self.onward.any() else np.minimum(times, self.times[-1]))

    def heading(self, times: np.ndarray) -> np.ndarray:
        """The yaw in degrees of one who faces along the route, and turns evenly at its corners."""
        legs = np.diff(self.corners, axis=0)
        level = np.flatnonzero(np.hypot(legs[:, 0], legs[:, 1]) > _SAME_PLACE)
        if not len(level):
            return np.zeros(len(times))
        yaw = np.degrees(np.unwrap(np.arctan2(legs[level, 1], legs[level, 0])))
        begin, end = self.times[level], self.times[level + 1]
        turning = np.minimum(TURNING_LENGTH / self.speed, end - begin) / 2
        knots = np.column_stack([begin + turning, end - turning]).ravel()
        return np.interp(times, np.maximum.accumulate(knots), np.repeat(yaw, 2))
