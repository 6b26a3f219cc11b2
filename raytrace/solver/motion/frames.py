"""The paths of a moving scene, a run of steps at a time."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.files.ranges import within
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.links import link_count, links_of
from raytrace.solver.motion import scattered
from raytrace.solver.motion.movement import Movement
from raytrace.solver.motion.moving_room import MovingRoom
from raytrace.solver.motion.tracer import MotionTracer
from raytrace.solver.remainder import has_rays

#: Steps × links, and steps × paths.
MAX_SAMPLES, MAX_WORK = 20_000_000, 50_000_000_000
_PATHS_A_FRAME, _LINKS_A_FRAME = 100_000, 1024


@dataclass(frozen=True, eq=False)
class Frame:
    """The `paths` of all links at the first of the `steps`, then at the second, and so on.

    `scene` has the devices that those links name.
    """

    steps: slice
    scene: Scene
    paths: Paths


def instants(scene: Scene, duration: float, step: float) -> tuple[np.ndarray, float]:
    """0, `step`, 2·`step` and so on up to `duration`, and the step as a number; all in s."""
    duration, step = (
        within("duration", duration, 0, 1e7, "s"),
        within("step", step, 1e-12, 1e7, "s"),
    )
    count, links = math.floor(duration / step * (1 + 1e-12)) + 1, link_count(scene)
    if count * links > MAX_SAMPLES:
        cause = f"{count:,} steps of {links:,} links are more than {MAX_SAMPLES:,} samples"
        raise InputError(cause, fix="Take a longer step, a shorter duration or fewer receivers.")
    # Rounded, so that the third step of 0.1 s is 0.3 s.
    return np.round(step * np.arange(count), 11 - math.floor(math.log10(step))), step


class Frames:
    """Each step has the exact paths of a trace of that instant, to the order of the `plan`."""

    def __init__(
        self, movement: Movement, times: np.ndarray, tracer: MotionTracer, plan: Estimate
    ) -> None:
        self.movement, self.times, self._tracer = movement, times, tracer
        self._links, self._order = link_count(movement.scene), plan.reflections
        paths = plan.paths * self._links // plan.links
        if len(times) * paths > MAX_WORK:
            cause = f"{len(times):,} steps of {paths:,} paths are more than {MAX_WORK:.0e} in all"
            raise InputError(cause, fix="Take fewer steps, links or reflections.")
        self._size = max(min(_PATHS_A_FRAME // max(paths, 1), _LINKS_A_FRAME // self._links), 1)

    def __iter__(self) -> Iterator[Frame]:
        """With the diffuse rows."""
        if not has_rays(self.movement.scene):
            yield from self.exact()
            return
        for diffuse in self.diffuse():
            for frame in self.exact(diffuse.steps):
                first, stop = (
                    n - diffuse.steps.start for n in (frame.steps.start, frame.steps.stop)
                )
                rows = diffuse.paths.select_links(slice(first * self._links, stop * self._links))
                yield replace(frame, paths=Paths.merge([frame.paths, rows]))

    def exact(self, steps: slice = slice(None)) -> Iterator[Frame]:
        for run in self._runs(*steps.indices(len(self.times))[:2]):
            scene = self.movement.scene
            shares_a_tree = scene.room.is_box or not self.movement.changes("transmitters")
            if not self.movement.movers and (shares_a_tree or self._room is None):
                yield self._in_still_room(run)
            elif self._room is None:
                yield from map(self._anew, range(run.start, run.stop))
            else:
                for part in self._without_turning(run):
                    yield from self._in_moving_room(self._room, part)

    def diffuse(self) -> Iterator[Frame]:
        """The diffuse rows alone."""
        travelled = self.movement.travelled(self.times)
        launches = scattered.launches(travelled).tolist()

        launched = scattered.steadied(self._launch(self.times[launches]))
        rows = itertools.pairwise(_with_last_twice(launched))
        for first, stop in itertools.pairwise([*launches, len(self.times)]):
            second = first if stop == len(self.times) else stop
            passage = scattered.Passage(*next(rows))
            way = max(travelled[second] - travelled[first], 1e-300)
            for run in self._runs(first, stop):
                scene, numbers = self.movement.devices_in(self.movement.scene, self.times[run])
                share = np.minimum(travelled[run] - travelled[first], way) / way
                yield Frame(run, scene, passage.rows(links_of(scene, numbers), share))

    def _launch(self, times: np.ndarray) -> Iterator[Paths]:
        """The diffuse rows at each time. Where only receivers move, one launch serves many."""
        movement = self.movement
        if movement.movers or movement.changes("transmitters"):
            for time in times:
                yield self._tracer.diffuse(movement.scene_at(time), range(self._links), self._order)
            return
        for some in np.array_split(times, math.ceil(len(times) / self._size)):
            scene, numbers = movement.devices_in(movement.scene, some)
            distinct, back = np.unique(numbers, return_inverse=True)
            rows = self._tracer.diffuse(scene, distinct, self._order)
            yield from map(rows.select_links, back.reshape(len(some), -1))

    @cached_property
    def _room(self) -> MovingRoom | None:
        if not MovingRoom.serves(self.movement):
            return None
        tracing = partial(self._tracer.seconds_to_trace, self.movement.scene, self._order)
        return MovingRoom(self.movement, self._order, self._tracer.beams, cache(tracing))

    def _runs(self, start: int, stop: int) -> list[slice]:
        return [slice(n, min(n + self._size, stop)) for n in range(start, stop, self._size)]

    def _without_turning(self, run: slice) -> list[slice]:
        turns = np.zeros(run.stop - run.start - 1, dtype=bool)
        for mover in self.movement.movers:
            turns |= np.abs(np.diff(mover.yaw(self.times[run]))) > 1e-9
        cuts = [run.start, *(run.start + 1 + np.flatnonzero(turns)).tolist(), run.stop]
        return [slice(*ends) for ends in itertools.pairwise(cuts)]

    def _in_still_room(self, run: slice) -> Frame:
        scene, numbers = self.movement.devices_in(self.movement.scene, self.times[run])
        distinct, back = np.unique(numbers, return_inverse=True)
        paths = self._tracer.without_rays(scene, distinct, self._order)
        return Frame(
            run, scene, paths if np.array_equal(distinct, numbers) else paths.select_links(back)
        )

    def _in_moving_room(self, room: MovingRoom, run: slice) -> Iterator[Frame]:
        stop = run.start
        for count, found in room.specular(self.times[run]):
            start, stop = stop, stop + count
            if found is None:
                yield from map(self._anew, range(start, stop))
            else:
                yield Frame(
                    slice(start, stop), found[0], self._tracer.completed(*found, self._order)
                )

    def _anew(self, step: int) -> Frame:
        scene = self.movement.scene_at(self.times[step])
        paths = self._tracer.without_rays(scene, range(self._links), self._order)
        return Frame(slice(step, step + 1), scene, paths)


def _with_last_twice(launches: Iterator[Paths]) -> Iterator[Paths]:
    for rows in launches:
        yield rows
    yield rows
