"""The `motion` study: each link's channel against time, as objects and devices move."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.notices import Note, Progress, held_warnings
from raytrace.channel.response import sound
from raytrace.files.errors import InputError
from raytrace.files.ranges import within
from raytrace.files.units import format_quantity
from raytrace.metrics.fading import DEFAULT_LEVEL
from raytrace.results.result import Result
from raytrace.scene.devices.build import SIDES
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.links import links_of
from raytrace.solver.motion.collisions import refuse_collisions
from raytrace.solver.motion.frames import Frames, instants
from raytrace.solver.motion.movement import Movement
from raytrace.solver.motion.scattered import SPACING
from raytrace.solver.motion.tracer import MotionTracer
from raytrace.solver.remainder import has_rays
from raytrace.solver.steering import has_arrays
from raytrace.studies.arrays.mimo import checked_ports
from raytrace.studies.link_columns import SoundingErrors
from raytrace.studies.motion.ports import fill_ports
from raytrace.studies.motion.tables import motion_tables
from raytrace.studies.run.netcdf import write_netcdf

MOTION_FILE, RESPONSE_FILE = "motion.nc", "response.nc"
RESPONSE_FORMAT = 1
#: Steps × links × ports × frequencies: 1.6 GB.
MAX_VALUES = 100_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MotionResult(Result):
    """The tables `series`, `links`, `crossings` and `fades`, and the arrays behind them.

    `gain`[link, time] is H at the carrier, through any arrays' beams. `response`[time, link,
    receive port, transmit port, frequency] is H over the scene's band, or at its carrier alone.
    `times` are in s, and `frequency` in Hz.
    """

    kind: ClassVar[str] = "motion"

    scene: Scene
    links: Links
    times: np.ndarray
    frequency: np.ndarray
    gain: np.ndarray
    response: np.ndarray

    def channel(self, time: float) -> Channel:
        """The response of all links at the step nearest to `time` (s), for the other metrics."""
        step = np.argmin(np.abs(self.times - within("time", time, 0, self.summary["duration_s"])))
        moved = Movement(self.scene).devices_in(self.scene, self.times[step : step + 1])
        return Channel(self.response[step], self.frequency, links_of(*moved), causal=True)

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        brief = replace(self, tables={"links": self.tables["links"]})
        files: dict[str, Callable[[Path], None]] = {
            MOTION_FILE: partial(write_netcdf, brief, self.scene)
        }
        if self.scene.band is not None or has_arrays(self.scene):
            files[RESPONSE_FILE] = self._write_response
        return files

    def _write_response(self, path: Path) -> None:
        import h5netcdf
        import h5py

        axes = ("time_s", "link", "receive_port", "transmit_port", "frequency_hz")
        buffer = io.BytesIO()  # HDF5 crashes at exit once it has met a full disk
        with h5netcdf.File(buffer, "w") as file:
            file.attrs.update(format=RESPONSE_FORMAT, kind=self.kind)
            file.dimensions = dict(zip(axes, self.response.shape, strict=True))
            file.create_variable("time_s", axes[:1], data=self.times)
            file.create_variable("frequency_hz", axes[-1:], data=self.frequency)
            for side in ("transmitter", "receiver"):
                names = getattr(self.links, side)
                file.create_variable(side, ("link",), h5py.string_dtype(), data=names)
            for name, part in (("re", self.response.real), ("im", self.response.imag)):
                file.create_variable(f"response_{name}", axes, data=part.astype(np.float32))
        path.write_bytes(buffer.getbuffer())


def motion(
    scene: SceneLike,
    *,
    duration: float,
    step: float,
    level: float = DEFAULT_LEVEL,
    progress: Progress | None = None,
) -> MotionResult:
    """Follow the channel of a `scene`, or a scene's file, as its objects and devices move.

    The times are 0, `step`, 2·`step` and so on up to `duration`, all in s. A fade is a stretch
    under `level`, in dB from the link's mean power. `progress` is called with the work done and
    the work in all.
    """
    scene, level = as_scene(scene), within("level", level, -300, 300, "dB")
    times, step = instants(scene, duration, step)
    movement, tracer = Movement(scene), MotionTracer()
    refuse_collisions(movement, times)
    with held_warnings() as planning:
        plan = tracer.plan_of(movement)
    frequency = (
        scene.band.frequencies(scene.frequency) if scene.band else np.array([scene.frequency])
    )
    gain, worst = np.empty((len(times), plan.links), dtype=complex), SoundingErrors()
    response = gain[:, :, None, None, None]
    if scene.band is not None or has_arrays(scene):
        response = _room_for_response(scene, plan, len(times), len(frequency))

    notes, total = dict.fromkeys([*scene.notes, *planning]), len(times) * (1 + has_arrays(scene))
    report = progress or (lambda done, total: None)
    for frame in Frames(movement, times, tracer, plan):
        at_carrier = sound(frame.paths, [scene.frequency]).channel.response
        gain[frame.steps] = at_carrier.reshape(-1, plan.links)
        if scene.band is not None and not has_arrays(scene):
            worst.add(sounding := sound(frame.paths, frequency))
            response[frame.steps] = sounding.channel.response.reshape(-1, *response.shape[1:])
        notes |= dict.fromkeys(frame.paths.notes)
        report(frame.steps.stop, total)
    if has_arrays(scene):
        for done in fill_ports(response, movement, times, frequency, tracer, plan, worst):
            report(len(times) + done, total)

    links, highest = links_of(scene, np.arange(plan.links)), highest_doppler(movement)
    warnings = [*worst.warnings(frequency), *step_warnings(movement, step)]
    if silent := np.count_nonzero(~gain.any(axis=0)):
        warnings.append(f"{silent} of {plan.links} links have no path at any step.")
    summary = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "links": plan.links,
        "steps": len(times),
        "duration_s": max(float(times[-1]), within("duration", duration, 0, np.inf, "s")),
        "step_s": step,
        "level_db": level,
        "highest_doppler_hz": highest,
        "max_reflections": plan.reflections,
        "span_hz": scene.band and scene.band.span,
        "points": scene.band and scene.band.points,
        "seed": scene.seed,
        "warnings": [],
    }
    return MotionResult(
        tables=motion_tables(links, times, gain.T, step, level),
        summary=summary,
        notes=(*notes, *_notes(movement), *(Note(text, "warning") for text in warnings)),
        scene=scene,
        links=links,
        times=times,
        frequency=frequency,
        gain=gain.T,
        response=response,
    )


def highest_doppler(movement: Movement) -> float:
    """In Hz: of a path that both devices run along, and that meets the fastest object head-on."""
    speed = sum(map(movement.speed, SIDES)) + 2 * movement.speed()
    return speed * movement.scene.frequency / SPEED_OF_LIGHT


def step_warnings(movement: Movement, step: float) -> list[str]:
    """What a user should hear about following this movement in steps of so many seconds."""
    if not movement:
        return ["Nothing moves: give an object or a device a velocity, or a route and a speed."]
    highest = highest_doppler(movement)
    if 2 * highest * step <= 1:
        return []
    shorter = format_quantity(float(f"{0.497 / highest:.3g}"), "s")
    return [
        f"The step of {format_quantity(step, 's')} is too long for Doppler shifts of up to "
        f"{highest:.4g} Hz. Each step is right, but fades between steps are missed, and the "
        f"spectrum aliases. Take a step under {shorter}, and a tenth of that to count deep fades."
    ]


def _room_for_response(scene: Scene, plan: Estimate, steps: int, points: int) -> np.ndarray:
    shape = (steps, plan.links, *checked_ports(scene, plan, points), points)
    if np.prod(shape, dtype=float) > MAX_VALUES:
        size = "{:,} steps × {:,} links × {} × {} ports × {:,} frequencies".format(*shape)
        fix = "Take fewer of any; without a band there is one frequency."
        raise InputError(f"{size} are more than {MAX_VALUES:,} values", fix=fix)
    return np.zeros(shape, dtype=complex)


def _notes(movement: Movement) -> list[str]:
    notes = []
    if movement.movers and not movement.scene.trace.diffraction:
        notes.append(
            "Without trace.diffraction, a path starts and stops at once as an object passes, so "
            "the level jumps. With it, shadows are gradual."
        )
    if movement and has_rays(movement.scene):
        notes.append(
            f"Rays are launched anew whenever something has gone {SPACING:g} m. In between, the "
            "diffuse rows go with the devices, and their mean power is interpolated."
        )
    return notes
