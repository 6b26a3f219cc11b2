"""`run_many`: unrelated scenes as one table. One that is refused does not stop the others."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from raytrace.channel.notices import Progress, counted, held_warnings, warnings_in
from raytrace.files.errors import InputError
from raytrace.jobs.job import CheckpointLike
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.result import Result
from raytrace.results.table import Table, from_records, join_tables, row_count
from raytrace.scene.load import SCENE_SUFFIXES, SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.links import link_count
from raytrace.solver.trace import Tracer
from raytrace.studies.link_columns import Settings, link_columns
from raytrace.studies.runner import Runner
from raytrace.studies.sweep.study import MAX_ROWS, case_figures, fill_rows, first_notes
from raytrace.studies.truncation import truncation

MAX_SCENES = 100_000
_NO_LINKS = ("transmitter", "receiver", "path_gain_db", "rms_delay_spread_ns")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScenesResult(Result):
    """`links` has each scene's rows of `run`, `scenes` a row a scene, and `refused` the rest."""

    kind: ClassVar[str] = "scenes"


def run_many(
    scenes: Iterable[SceneLike] | Mapping[Any, SceneLike] | str | os.PathLike[str],
    *,
    threshold: float | None = DEFAULT_THRESHOLD,
    time_limit: float | None = None,
    window: str | None = None,
    angles: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: CheckpointLike = None,
    progress: Progress | None = None,
) -> ScenesResult:
    """Run many scenes into one table of links, whose column `scene` tells them apart.

    `scenes` are Scenes, their keys or their files: a list, a mapping from labels, or a folder of
    YAML files. One that cannot be read or traced is named in a warning, and with its cause in the
    table `refused` and in `summary["refused"]`. `threshold` (dB), `time_limit` (s), `window`,
    `angles`, `workers`, `scheduler` and `checkpoint` are those of `run`. Each scene is one task,
    and `progress` counts them.
    """
    runner = Runner(workers, scheduler, checkpoint)
    settings = Settings(threshold=threshold, time_limit=time_limit, window=window, angles=angles)
    loaded, refused, rows = {}, {}, 0
    for label, scene, warnings in _labelled(scenes):
        runner.warnings += [f"{label}: {text}" for text in warnings]
        if isinstance(scene, str):
            refused[label] = scene
            continue
        loaded[label] = scene
        if (rows := rows + link_count(scene)) > MAX_ROWS:
            cause = f"the scenes have more than {MAX_ROWS:,} links together, which is the limit"
            raise InputError(cause, fix="run them in several calls")

    parts, records = [], []
    with runner.job as job:
        answers = job.map(partial(_run_one, runner.tracer, settings), loaded.values())
        labels = counted(loaded, len(loaded), progress, lambda _: 1)
        for label, answer in zip(labels, answers, strict=True):
            if isinstance(answer, str):
                refused[label] = answer
                continue
            table, figures, notes, warnings = answer
            parts.append({"scene": np.full(row_count(table), label, object)} | table)
            records.append({"scene": label, **figures, "warnings": " ".join(warnings)})
            runner.note(*(f"{label}: {text}" for text in notes))
            runner.warnings += [f"{label}: {text}" for text in warnings]

    starts = np.cumsum([0, *map(row_count, parts)])
    links: Table = {} if parts else {name: np.empty(0) for name in ("scene", *_NO_LINKS)}
    for part, start in zip(parts, starts, strict=False):
        fill_rows(links, part, start, starts[-1])
    if refused:
        label, cause = next(iter(refused.items()))
        count = f"{len(refused)} of {len(refused) + len(parts)} scenes"
        runner.warnings.insert(0, f"{count} are refused, first {label}: {cause}")
    columns = {"scene": list(refused), "cause": list(refused.values())}
    tables = {
        "links": links,
        "scenes": from_records(records) or {"scene": np.empty(0, object)},
        "refused": {name: np.array(column, object) for name, column in columns.items()},
    }
    summary = {
        "scenes": len(parts),
        "links": int(starts[-1]),
        "refused": refused,
        "threshold_db": threshold,
        "time_limit_ns": time_limit and time_limit * 1e9,
        "window": settings.window,
        "warnings": runner.announce(),
    }
    return ScenesResult(tables=tables, summary=summary, notes=first_notes(list(runner.notes)))


def _labelled(scenes: Any) -> Iterator[tuple[str, Scene | str, list[str]]]:
    """Each scene, or else why it is refused, under a label of its own and with its warnings."""
    if isinstance(scenes, str | os.PathLike) and Path(scenes).is_dir():
        scenes = sorted(
            file for file in Path(scenes).iterdir() if file.suffix.lower() in SCENE_SUFFIXES
        )
    elif isinstance(scenes, Scene | str | os.PathLike) or (
        isinstance(scenes, Mapping) and {"frequency", "transmitters"} <= scenes.keys()
    ):
        scenes = [scenes]
    seen: Counter[str] = Counter()
    given = scenes.items() if isinstance(scenes, Mapping) else ((None, each) for each in scenes)
    for place, (key, each) in enumerate(given):
        if place == MAX_SCENES:
            raise InputError(f"there are more than {MAX_SCENES:,} scenes", fix="make several calls")
        label = stem = _name(each, place) if key is None else str(key)
        while seen[label]:
            seen[stem] += 1
            label = f"{stem}-{seen[stem]}"
        seen[label] = 1
        scene: Scene | str
        with held_warnings() as warnings:
            try:
                scene = as_scene(each)
            except (ValueError, TypeError) as error:
                scene = str(error)
        yield label, scene, warnings
    if not seen:
        raise InputError("there are no scenes", fix="give some, or a folder of YAML files")


def _name(scene: Any, place: int) -> str:
    if isinstance(scene, str | os.PathLike):
        return Path(scene).stem
    name = scene.get("name") if isinstance(scene, Mapping) else getattr(scene, "name", None)
    return f"scene{place}" if name in (None, "scene") else str(name)


def _run_one(tracer: Tracer, settings: Settings, scene: Scene) -> Any:
    """A scene's rows, figures, notes and warnings; or why it is refused."""
    notes, parts = list(scene.notes), []
    try:
        with held_warnings() as warnings:
            plan = tracer.plan(scene)
            truncation(scene, tracer, plan.reflections)
            for paths in tracer.chunks(scene, plan):
                parts.append(link_columns(scene, paths, settings))
                notes += paths.notes
    except (ValueError, MemoryError) as error:
        return str(error) or "out of memory"
    table, warnings = join_tables(parts), warnings_in([*warnings, *notes])
    figures = {"frequency_hz": scene.frequency} | case_figures(scene, plan, table)
    return table, figures, [note for note in dict.fromkeys(notes) if note not in warnings], warnings
