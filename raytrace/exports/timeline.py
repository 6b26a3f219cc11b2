"""A motion's paths at every step, for the formats that have a time axis."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from raytrace.channel.notices import Note, Progress, warnings_in
from raytrace.channel.paths import Paths
from raytrace.exports.contents import MAX_PORT_VALUES, Clock, ExportContents, Ports, Selection
from raytrace.files.errors import InputError
from raytrace.results.folder import reading
from raytrace.scene.scene import Scene
from raytrace.solver.motion.collisions import refuse_collisions
from raytrace.solver.motion.frames import Frames, instants
from raytrace.solver.motion.movement import Movement
from raytrace.solver.motion.tracer import MotionTracer
from raytrace.solver.steering import has_arrays, unsteered
from raytrace.sources.open import Channels, open_source
from raytrace.studies.arrays.ports import port_counts
from raytrace.studies.motion.study import MOTION_FILE, MotionResult, step_warnings
from raytrace.studies.run.netcdf import read_netcdf

#: In all steps together.
MAX_PATHS = 5_000_000
_OWN_FILES = (MOTION_FILE, "summary.json", "series.csv")


@dataclass(frozen=True, eq=False)
class Timeline:
    """A scene at even steps of time, in s."""

    scene: Scene
    duration: float
    step: float

    @staticmethod
    def of(given: Channels, duration: float | None, step: float | None) -> "Timeline | None":
        """A motion's own, unless others are given; of anything else, only if they are."""
        scene, summary = None, {}
        if isinstance(given, MotionResult):
            scene, summary = given.scene, given.summary
        elif isinstance(given, str | Path) and (file := _motion_file(Path(given))):
            with reading(file.parent):
                stored = read_netcdf(file, MotionResult.kind)
            scene, summary = stored.scene(), stored.summary
        duration = summary.get("duration_s") if duration is None else duration
        step = summary.get("step_s") if step is None else step
        if duration is None and step is None:
            return None
        if duration is None or step is None:
            raise InputError("a time axis needs a duration and a step", fix="Give both.")
        if (scene := scene or open_source(given).scene) is None:
            fix = "Give a scene, or a result of run or motion."
            raise InputError("this holds no scene that could move", fix=fix)
        return Timeline(scene, duration, step)

    def gather(self, selection: Selection, progress: Progress | None) -> ExportContents:
        """The paths of all links at the first step, then at the second, and so on."""
        scene, tracer, movement = self.scene, MotionTracer(), Movement(self.scene)
        times, step = instants(scene, self.duration, self.step)
        refuse_collisions(movement, times)
        most = min(MAX_PATHS, MAX_PORT_VALUES // int(np.prod(port_counts(scene))))
        parts, count = [], 0
        for frame in Frames(movement, times, tracer, tracer.plan(scene)):
            paths = unsteered(frame.paths) if has_arrays(scene) else frame.paths
            parts.append((frame.scene, selection.of(paths)))
            if (count := count + len(parts[-1][1])) > most:
                fix = "Take fewer steps, or keep fewer paths with --threshold or --strongest."
                raise InputError(f"this export in time takes at most {most:,} paths", fix=fix)
            if progress is not None:
                progress(frame.steps.stop, len(times))
        paths = Paths.concatenate([paths for _, paths in parts])
        warnings = [Note(text, "warning") for text in step_warnings(movement, step)]
        return ExportContents(
            paths,
            ports=Ports(parts) if has_arrays(scene) else None,
            warnings=tuple(warnings_in([*scene.notes, *paths.notes, *warnings])),
            clock=Clock(movement, times, step),
        )


def _motion_file(path: Path) -> Path | None:
    file = path / MOTION_FILE if path.is_dir() else path.with_name(MOTION_FILE)
    return file if file.is_file() and (path.is_dir() or path.name in _OWN_FILES) else None
