"""The `run` study: trace a scene, and give the metrics of each link and of the room."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import ClassVar

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links, evenly_spaced
from raytrace.channel.notices import Progress, RaytraceWarning, held_warnings
from raytrace.channel.paths import Paths
from raytrace.jobs.job import CheckpointLike, Job
from raytrace.metrics.average import ProfileAverage
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.paths_csv import PATHS_FILE, write_paths
from raytrace.results.result import Result
from raytrace.results.table import Table, join_tables
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.trace import Tracer, chunk_ranges
from raytrace.studies.link_columns import Settings, doppler_of, link_columns, moves
from raytrace.studies.run.netcdf import NETCDF_FILE, write_netcdf
from raytrace.studies.run.room_survey import RoomSurvey, SurveyPart
from raytrace.studies.run.touchstone import TOUCHSTONE_FOLDER, check_touchstone, write_touchstone
from raytrace.studies.truncation import truncation

SAMPLE_LINKS = 8
_SAMPLE_PATHS = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunResult(Result):
    """The tables `links` and `average_pdp`, the room's summary, and the scene.

    It holds no paths, so that it stays small; `chunks` traces them again.
    """

    kind: ClassVar[str] = "run"

    scene: Scene
    _tracer: Tracer = field(default_factory=Tracer)
    _plan: Estimate | None = None
    _writers: dict[str, Callable[[Iterator[Paths], Path], None]] = field(default_factory=dict)
    _saving_progress: Progress | None = None

    def chunks(self, *, progress: Progress | None = None) -> Iterator[Paths]:
        """The paths of all links, in the order of the table, about a million at a time."""
        return _counted(self._tracer, self.scene, self._settled_plan, progress)

    @cached_property
    def sample(self) -> tuple[Paths, ...]:
        """The paths of a few links from all over the table, for figures: one Paths a link."""
        links, order = self.tables["links"], self._settled_plan.reflections
        heard = np.flatnonzero(np.isfinite(links["path_gain_db"]))
        affordable = max(_SAMPLE_PATHS // int(links["paths"].max(initial=1) or 1), 1)
        count = min(SAMPLE_LINKS, len(heard), affordable)
        if count == 0:
            return ()
        rows = heard[evenly_spaced(len(heard), count)]
        paths = self._tracer.paths(self.scene, rows, order)
        return tuple(paths.select_links(link) for link in range(count))

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        files: dict[str, Callable[[Path], None]] = {}
        for name, write in self._writers.items():
            files[name] = partial(write, self.chunks(progress=self._saving_progress))
        return files | {NETCDF_FILE: partial(write_netcdf, self, self.scene)}

    @cached_property
    def _settled_plan(self) -> Estimate:
        return self._plan or self._tracer.plan(self.scene)


def run(
    scene: SceneLike,
    *,
    threshold: float | None = DEFAULT_THRESHOLD,
    time_limit: float | None = None,
    window: str | None = None,
    angles: bool = False,
    paths: bool = False,
    touchstone: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: CheckpointLike = None,
    progress: Progress | None = None,
) -> RunResult:
    """Trace a scene, or a scene's file, in chunks of bounded size.

    The plain columns count every path. `threshold` (dB under the strongest) and `time_limit`
    (s after the first arrival) shape the `thresholded_` and `band_` columns, and `window` stands
    in for the band's own. `angles` adds angular spreads and the cross-polar ratio. With `paths`
    or `touchstone`, saving the result also writes those files. The chunks may run on `workers`
    processes or at a Dask `scheduler`, and are kept in the folder `checkpoint` until all are done.
    """
    scene = as_scene(scene)
    settings = Settings(threshold=threshold, time_limit=time_limit, window=window, angles=angles)
    writers = _writers(scene, settings, paths, touchstone)
    job, tracer = Job(workers=workers, scheduler=scheduler, checkpoint=checkpoint), Tracer()
    with held_warnings() as earlier:
        plan = tracer.plan(scene)
        cut_off = truncation(scene, tracer, plan.reflections)
    for text in earlier:
        warnings.warn(text, RaytraceWarning, stacklevel=2)

    survey, parts, notes = RoomSurvey(scene, settings), [], dict.fromkeys(scene.notes)
    ranges = chunk_ranges(scene, plan)
    work = partial(_survey_links, tracer, scene, settings, plan.reflections)
    with job:
        surveyed = job.map(work, ranges, stores=(SurveyPart, ProfileAverage, Channel, Links))
        for numbers, (table, part, own_notes) in zip(ranges, surveyed, strict=True):
            parts.append(table)
            survey.include(part)
            notes |= dict.fromkeys(own_notes)
            if progress is not None:
                progress(numbers.stop, plan.links)
    links = join_tables(parts)
    del parts

    cautions = survey.warnings() + _silent_links(links["paths"])
    if window is not None and scene.band is None:
        cautions.append("The window has no effect, as the scene has no band.")
    for text in cautions:
        warnings.warn(text, RaytraceWarning, stacklevel=2)
    summary = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "links": plan.links,
        "paths": int(links["paths"].sum()),
        "max_reflections": plan.reflections,
        "omitted_power": cut_off.omitted_power,
        "omitted_spread": cut_off.omitted_spread,
        "span_hz": scene.band and scene.band.span,
        "points": scene.band and scene.band.points,
        "window": settings.band_options(scene).get("window"),
        "threshold_db": threshold,
        "time_limit_ns": time_limit and time_limit * 1e9,
        "seed": scene.seed,
        "warnings": earlier + cautions,
    }
    return RunResult(
        tables={"links": links} | survey.tables(links),
        summary=summary | survey.summary(links),
        notes=(*notes, cut_off.note, *survey.notes()),
        scene=scene,
        _tracer=tracer,
        _plan=plan,
        _writers=writers,
    )


def _survey_links(
    tracer: Tracer, scene: Scene, settings: Settings, order: int, numbers: range
) -> tuple[Table, SurveyPart, tuple[str, ...]]:
    paths, survey = tracer.paths(scene, numbers, order), RoomSurvey(scene, settings, numbers.start)
    table = link_columns(scene, paths, settings, on_sounding=survey.add_sounding)
    survey.add_paths(paths)
    return table, survey.part(), paths.notes


def _counted(
    tracer: Tracer, scene: Scene, plan: Estimate, progress: Progress | None
) -> Iterator[Paths]:
    done = 0
    for chunk in tracer.chunks(scene, plan):
        yield chunk
        done += len(chunk.links)
        if progress is not None:
            progress(done, plan.links)


def _writers(
    scene: Scene, settings: Settings, paths: bool, touchstone: bool
) -> dict[str, Callable[[Iterator[Paths], Path], None]]:
    writers: dict[str, Callable[[Iterator[Paths], Path], None]] = {}
    if paths:
        writers[PATHS_FILE] = write_paths
    if paths and moves(scene):
        writers[PATHS_FILE] = partial(
            write_paths, extra=lambda chunk: {"doppler_hz": doppler_of(scene, chunk)}
        )
    if touchstone:
        check_touchstone(scene)
        writers[TOUCHSTONE_FOLDER] = partial(write_touchstone, scene, settings)
    return writers


def _silent_links(counts: np.ndarray) -> list[str]:
    silent = int(np.sum(counts == 0))
    text = (
        f"{silent} of {len(counts)} links have no path, so their cells are empty: the receiver is "
        "on its transmitter, or out of reach within the limits of the trace."
    )
    return [text] if silent else []
