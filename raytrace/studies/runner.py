"""The one runner of studies: chunks and cases, here or on Dask, with progress and resuming."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from raytrace.channel.notices import Progress, counted, held_warnings, warn
from raytrace.channel.paths import Paths
from raytrace.jobs.job import CheckpointLike, Job
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.trace import Tracer, chunk_ranges
from raytrace.studies.truncation import Truncation, truncation

MOST_WARNINGS = 8


@dataclass(frozen=True, eq=False)
class Task:
    """Trace some `links` of a scene up to `reflections`, and give both to `work`. Picklable."""

    scene: Scene
    links: range
    reflections: int
    work: Callable[[Scene, Paths], Any]
    rows: bool = True  #: as in `Tracer.paths`


def tasks_of(
    scene: Scene, plan: Estimate, work: Callable[[Scene, Paths], Any], *, rows: bool = True
) -> list[Task]:
    """All links of a scene, in tasks of bounded memory."""
    return [Task(scene, links, plan.reflections, work, rows) for links in chunk_ranges(scene, plan)]


def run_task(task: Task, tracer: Tracer) -> tuple[Any, tuple[str, ...], list[str]]:
    """The work's value, the paths' notes and the warnings. A used tracer only saves time."""
    with held_warnings() as warnings:
        paths = tracer.paths(task.scene, task.links, task.reflections, rows=task.rows)
        value = task.work(task.scene, paths)
    return value, paths.notes, warnings


class Runner:
    """Runs a study's tasks, and gathers their `notes` and `warnings` for its result."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: CheckpointLike = None,
        progress: Progress | None = None,
    ) -> None:
        self.job = Job(workers=workers, scheduler=scheduler, checkpoint=checkpoint)
        self._progress = progress
        self.tracer = Tracer()
        self.notes: dict[str, None] = {}
        self.warnings: list[str] = []

    def note(self, *notes: str) -> None:
        self.notes |= dict.fromkeys(notes)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Keep each RaytraceWarning of the block for `announce`."""
        with held_warnings() as warnings:
            yield
        self.warnings += warnings

    def plan(self, scene: Scene) -> tuple[Estimate, Truncation]:
        """The work that a scene takes, and what its limits leave out."""
        with self.listening():
            plan = self.tracer.plan(scene)
            return plan, truncation(scene, self.tracer, plan.reflections)

    def map(self, tasks: Sequence[Task], *stores: type) -> Iterator[tuple[Task, Any]]:
        """Each task with its value, in order. `stores` are the classes that values are made of."""
        total = sum(len(task.links) for task in tasks)
        with self.job as job:
            answers = job.map(partial(run_task, tracer=self.tracer), tasks, stores=stores)
            for task, answer in zip(counted(tasks, total, self._progress), answers, strict=True):
                value, notes, warnings = answer
                self.note(*notes)
                self.warnings += warnings
                yield task, value

    def announce(self) -> list[str]:
        """Raise the first few warnings, and give their texts for the summary."""
        texts = list(dict.fromkeys(self.warnings))
        if len(texts) > MOST_WARNINGS:
            texts[MOST_WARNINGS:] = [f"There are {len(texts) - MOST_WARNINGS} more warnings."]
        warn(*texts)
        return texts
