"""The `sweep` study: one scene with several values of its keys, as one table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from raytrace.channel.notices import Progress, warnings_in
from raytrace.files.errors import InputError
from raytrace.jobs.job import CheckpointLike
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.result import Result
from raytrace.results.table import Table, from_records, row_count, select_rows
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.limits import MAX_PATHS, Estimate
from raytrace.solver.links import link_count, links_of, live_links
from raytrace.studies.link_columns import Settings, link_columns
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD, overview
from raytrace.studies.runner import MOST_WARNINGS, Runner, Task, tasks_of
from raytrace.studies.sweep.case_notes import CaseNotes
from raytrace.studies.sweep.cases import Cases, NamedCases, Vary, cases_of
from raytrace.studies.truncation import truncation

MAX_ROWS = 2_000_000

_COMPARED = (GAIN, SPREAD, BANDWIDTH, "rice_factor_db", "received_power_dbm", "snr_db")
_MOST_NOTES = 50


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult(Result):
    """`links` has the rows of `run` for one case after another; `cases` has a row a case."""

    kind: ClassVar[str] = "sweep"


def sweep(
    scene: SceneLike,
    vary: Vary | None = None,
    *,
    cases: NamedCases | None = None,
    threshold: float | None = DEFAULT_THRESHOLD,
    time_limit: float | None = None,
    window: str | None = None,
    angles: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: CheckpointLike = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Run a scene for every combination of values, as in `{"frequency": [2.4e9, "5 GHz"]}`.

    A KEY's values are a sequence, or a text as after `--vary KEY=`. `cases` maps names to
    overrides that go together; with neither argument, the scene's own `cases` run. All cases are
    validated before the first is traced. `workers` or a `scheduler` spread the work over Dask, and
    `checkpoint` is a folder to resume from. The other options are those of `run`.
    `scene` is a Scene, its keys or its file. `vary` maps each KEY to its values. `threshold` (dB),
    `time_limit` (s), `window` and `angles` are as in `run`. `progress` is called with the links
    done and in all.
    """
    runner = Runner(workers, scheduler, checkpoint, progress)
    scene = as_scene(scene)
    settings = Settings(threshold=threshold, time_limit=time_limit, window=window, angles=angles)
    chosen = cases_of(scene, vary, cases)
    notes = CaseNotes(runner, chosen.labels)
    scenes = _validated(scene, chosen, runner, notes)
    plans = _planned(scenes, chosen, runner, notes)
    if checked := all(each.trace == scenes[0].trace for each in scenes):
        with runner.listening():
            runner.note(truncation(scenes[0], runner.tracer, plans[0].reflections).note)
        notes.take(0)

    case_of = _in_order_of_reuse(scenes, plans, settings)
    starts = np.cumsum([0] + [plan.links for plan in plans])
    links: Table = {}
    for task, table in runner.map(list(case_of)):
        fill_rows(links, table, starts[case_of[task]] + task.links.start, starts[-1])
        notes.take(case_of[task])
    runner.warnings += chosen.warnings
    notes.give_back()
    if checked and len(scenes) > 1:
        runner.note("Only the first case was checked for what its limits leave out.")
    records = [
        case_figures(each, plan, select_rows(links, slice(start, start + plan.links)))
        for each, plan, start in zip(scenes, plans, starts, strict=False)
    ]
    links |= {key: np.repeat(column, np.diff(starts)) for key, column in chosen.table.items()}
    summary = {
        "scene": scene.name,
        "frequencies_hz": sorted({each.frequency for each in scenes}),
        "cases": len(scenes),
        "links": int(starts[-1]),
        "paths": int(links["paths"].sum()),
        "keys": list(chosen.table),
        "units": chosen.units,
        "overrides": chosen.overrides,
        "threshold_db": threshold,
        "time_limit_ns": time_limit and time_limit * 1e9,
        "window": settings.window,
        "seed": scene.seed,
        "warnings": runner.announce(),
    }
    tables = {"links": links, "cases": chosen.table | from_records(records)}
    return SweepResult(tables=tables, summary=summary, notes=first_notes(list(runner.notes)))


def _validated(scene: Scene, cases: Cases, runner: Runner, notes: CaseNotes) -> list[Scene]:
    scenes: list[Scene] = []
    rows = 0
    for index, overrides in enumerate(cases.overrides):
        with cases.blamed(index), runner.listening():
            scenes.append(scene.replace(overrides))
        runner.note(*scenes[-1].notes)
        notes.take(index)
        rows += link_count(scenes[-1])
        if rows > MAX_ROWS:
            cause = f"the cases have more than {MAX_ROWS:,} links together, which is the limit"
            raise InputError(cause, fix="use fewer values or receivers")
    return scenes


def _planned(
    scenes: Sequence[Scene], cases: Cases, runner: Runner, notes: CaseNotes
) -> list[Estimate]:
    plans, paths = [], 0
    for index, scene in enumerate(scenes):
        with cases.blamed(index), runner.listening():
            plans.append(runner.tracer.plan(scene))
        notes.take(index)
        paths += plans[-1].paths
        if paths > MAX_PATHS:
            cause = f"the cases have more than {MAX_PATHS:,} paths together, which is the limit"
            raise InputError(cause, fix="use fewer values, receivers or reflections")
    return plans


def _in_order_of_reuse(
    scenes: Sequence[Scene], plans: Sequence[Estimate], settings: Settings
) -> dict[Task, int]:
    """Each task with its case. Those that need the same rays follow one another."""
    rows = partial(link_columns, settings=settings)
    first_alike: dict[Hashable, int] = {}
    work = []
    for case, (scene, plan) in enumerate(zip(scenes, plans, strict=True)):
        places = (hash(side.position.tobytes()) for side in (scene.transmitters, scene.receivers))
        alike = first_alike.setdefault((id(scene.room), plan.reflections, *places), case)
        work += [(alike, task.links.start, case, task) for task in tasks_of(scene, plan, rows)]
    return {task: case for _, _, case, task in sorted(work, key=lambda entry: entry[:3])}


def fill_rows(table: Table, part: Table, start: int, size: int) -> None:
    """Put rows in place. A column that only some cases have is empty in the others."""
    rows = slice(start, start + row_count(part))
    shared = not table
    for name in table.keys() - part.keys():
        table[name] = table[name].astype(np.result_type(table[name], float), copy=False)
        table[name][rows] = np.nan
    for name, values in part.items():
        if name not in table:
            table[name] = np.zeros(size, values.dtype) if shared else np.full(size, np.nan)
        table[name] = table[name].astype(np.result_type(table[name], values), copy=False)
        table[name][rows] = values


def case_figures(scene: Scene, plan: Estimate, links: Table) -> dict[str, float]:
    counts = {"links": plan.links, "paths": int(links["paths"].sum())}
    apart = select_rows(links, live_links(scene, links_of(scene, np.arange(plan.links))))
    return (
        counts
        | {"max_reflections": plan.reflections}
        | overview(apart, _COMPARED)
        | overview(apart, (GAIN, SPREAD), "no_direct_")
    )


def first_notes(notes: list[str]) -> tuple[str, ...]:
    rest = len(notes) - _MOST_NOTES
    if rest <= 0:
        return tuple(notes)
    return (
        *notes[:_MOST_NOTES],
        *warnings_in(notes[_MOST_NOTES:])[:MOST_WARNINGS],
        f"There are {rest} more notes.",
    )
