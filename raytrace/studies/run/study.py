"""The `run` study: trace a scene, and give the metrics of each link and of the room."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from raytrace import metrics
from raytrace.channel.channel import Channel
from raytrace.channel.links import Links, evenly_spaced
from raytrace.channel.notices import Note, Progress, counted, warn
from raytrace.channel.paths import Paths
from raytrace.channel.response import Sounding
from raytrace.jobs.job import CheckpointLike
from raytrace.jobs.records import Spool
from raytrace.metrics.average import ProfileAverage
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.paths_csv import PATHS_FILE, path_columns, write_path_columns
from raytrace.results.result import Result
from raytrace.results.table import Table, join_tables
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.trace import Tracer
from raytrace.studies.link_columns import Settings, SoundingErrors, doppler_of, link_columns, moves
from raytrace.studies.run.netcdf import NETCDF_FILE, write_netcdf
from raytrace.studies.run.room_averages import RoomAverages, RoomPart
from raytrace.studies.run.touchstone import TOUCHSTONE_FOLDER, check_touchstone, write_touchstone
from raytrace.studies.runner import Runner, tasks_of

SAMPLE_LINKS = 8
_SAMPLE_PATHS = 1_000_000
OLDER_MODEL = Note(
    "This result was stored under an older model of scattered, late and diffracted power. Its "
    "paths are traced anew with today's, so they differ from its tables. Run the scene again.",
    "warning",
)
_STORED = (SoundingErrors, ProfileAverage, Channel, Links)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunResult(Result):
    """The tables `links` and `average_pdp`, the room's summary, and the scene.

    It holds no paths, so that it stays small; `chunks` traces them again.
    """

    kind: ClassVar[str] = "run"

    scene: Scene
    _tracer: Tracer = field(default_factory=Tracer)
    _plan: Estimate | None = None
    _writers: dict[str, Callable[[Iterator[Any], Path], None]] = field(default_factory=dict)
    _kept: dict[str, Spool] = field(default_factory=dict)

    def chunks(self, *, progress: Progress | None = None) -> Iterator[Paths]:
        """The paths of all links, in the order of the table, about a million at a time.

        `progress` is called with the links done and in all.
        """
        plan = self._settled_plan
        return counted(
            map(self._noted, self._tracer.chunks(self.scene, plan)), plan.links, progress
        )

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
        paths = self._noted(self._tracer.paths(self.scene, rows, order))
        return tuple(paths.select_links(link) for link in range(count))

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        files: dict[str, Callable[[Path], None]] = {}
        for name, kept in self._kept.items():
            parts = counted(kept, len(kept), self._progress, lambda _: 1)
            files[name] = partial(self._writers[name], parts)
        return files | {NETCDF_FILE: partial(write_netcdf, self, self.scene)}

    def _noted(self, paths: Paths) -> Paths:
        if "traced_by_version" in self.summary:
            paths.notes += (OLDER_MODEL,)
            warn(OLDER_MODEL)
        return paths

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
    `scene` is a Scene, its keys or its file. `progress` is called with the links done and in all.
    """
    scene = as_scene(scene)
    settings = Settings(threshold=threshold, time_limit=time_limit, window=window, angles=angles)
    writers: dict[str, Callable[..., None]] = {PATHS_FILE: write_path_columns} if paths else {}
    if touchstone:
        check_touchstone(scene)
        writers[TOUCHSTONE_FOLDER] = partial(write_touchstone, scene, settings)
    runner = Runner(workers, scheduler, checkpoint, progress)
    plan, cut_off = runner.plan(scene)
    runner.note(*scene.notes)

    room, parts = RoomAverages(scene, settings), []
    kept = {name: Spool(_STORED) for name in writers}
    tasks = tasks_of(scene, plan, partial(_work, settings, tuple(writers)))
    for _, (table, part, for_files) in runner.map(tasks, *_STORED):
        parts.append(table)
        room.include(part)
        for name, spool in kept.items():
            spool.append(for_files[name])
    links = join_tables(parts)
    del parts

    runner.warnings += room.warnings() + _silent_links(links["paths"])
    if window is not None and scene.band is None:
        runner.warnings.append("The window has no effect, as the scene has no band.")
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
        "warnings": runner.announce(),
    }
    return RunResult(
        tables={"links": links} | room.tables(links),
        summary=summary | room.summary(links),
        notes=(*runner.notes, cut_off.note, *room.notes()),
        scene=scene,
        _tracer=runner.tracer,
        _plan=plan,
        _writers=writers,
        _kept=kept,
    )


def _work(
    settings: Settings, files: tuple[str, ...], scene: Scene, paths: Paths
) -> tuple[Table, RoomPart, dict[str, Any]]:
    """A chunk's rows, its share of the room's averages, and what it gives to each of `files`."""
    first = paths.links.transmitter_index[0] * len(scene.receivers) + paths.links.receiver_index[0]
    room = RoomAverages(scene, settings, int(first))
    for_files: dict[str, Any] = {name: [] for name in files}

    def on_sounding(sounding: Sounding) -> None:
        room.add_sounding(sounding)
        if TOUCHSTONE_FOLDER in files:
            for_files[TOUCHSTONE_FOLDER].append(sounding.channel)

    table = link_columns(scene, paths, settings, on_sounding=on_sounding)
    room.add_paths(paths)
    if PATHS_FILE in files:
        further = {"doppler_hz": doppler_of(scene, paths)} if moves(scene) else {}
        further["group_delay_ns"] = metrics.group_delay(paths) * 1e9
        for_files[PATHS_FILE] = path_columns(paths) | further
    return table, room.part(), for_files


def _silent_links(counts: np.ndarray) -> list[str]:
    silent = int(np.sum(counts == 0))
    text = (
        f"{silent} of {len(counts)} links have no path, so their cells are empty: the receiver is "
        "on its transmitter, or out of reach within the limits of the trace."
    )
    return [text] if silent else []
