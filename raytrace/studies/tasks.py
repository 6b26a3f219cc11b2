"""A study's work as tasks: pure and picklable, each from a few links to their rows of a table."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from raytrace.channel.notices import Progress, RaytraceWarning, held_warnings
from raytrace.channel.paths import Paths
from raytrace.jobs.job import Job
from raytrace.results.table import Table
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.trace import Tracer, chunk_ranges

RowMaker = Callable[[Scene, Paths], Table]


@dataclass(frozen=True, eq=False)
class Task:
    """Trace some `links` of a scene up to `reflections`, and give their paths to `rows`."""

    scene: Scene
    links: range
    reflections: int
    rows: RowMaker


@dataclass(frozen=True, eq=False)
class Outcome:
    """A row for each link of a task, with the notes of their paths."""

    table: Table
    notes: tuple[str, ...]


def tasks_of(scene: Scene, plan: Estimate, rows: RowMaker) -> list[Task]:
    """All links of a scene, in tasks of bounded memory."""
    return [Task(scene, links, plan.reflections, rows) for links in chunk_ranges(scene, plan)]


def run_task(task: Task, tracer: Tracer) -> Outcome:
    """A tracer that has seen the same geometry saves time, and changes nothing else."""
    paths = tracer.paths(task.scene, task.links, task.reflections)
    return Outcome(task.rows(task.scene, paths), paths.notes)


def run_tasks(
    job: Job, tasks: Sequence[Task], tracer: Tracer, progress: Progress | None
) -> Iterator[Outcome]:
    """The outcome of each task, in order. `progress` counts links."""
    done, total = 0, sum(len(task.links) for task in tasks)
    outcomes = job.map(partial(run_task, tracer=tracer), tasks, stores=(Outcome,))
    for outcome, task in zip(outcomes, tasks, strict=True):
        yield outcome
        done += len(task.links)
        if progress is not None:
            progress(done, total)


class Cautions:
    """Gathers the text of each RaytraceWarning raised inside `with`, once; others pass on."""

    def __init__(self) -> None:
        self.texts: dict[str, None] = {}

    def __enter__(self) -> "Cautions":
        self._holder = held_warnings()
        self._held = self._holder.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._holder.__exit__(None, None, None)
        self.add(*self._held)

    def add(self, *texts: str) -> None:
        self.texts |= dict.fromkeys(texts)

    def announce(self, most: int = 8) -> list[str]:
        """Warn of the first few, and give their texts."""
        texts = list(self.texts)
        if len(texts) > most:
            texts[most:] = [f"There are {len(texts) - most} more warnings."]
        for text in texts:
            warnings.warn(text, RaytraceWarning, stacklevel=3)
        return texts
