"""Validate a scene, and say what running it will cost."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from raytrace.results.result import Result
from raytrace.results.table import Table, from_records
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import clutter_of
from raytrace.solver.trace import Tracer, chunk_ranges
from raytrace.studies.forecast import forecast
from raytrace.studies.sweep.cases import cases_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CheckResult(Result):
    """The estimate is in `summary`, and its time by stage in the table `stages`.

    The tables `devices` and `materials` show what was read.
    """

    kind: ClassVar[str] = "check"


def check_scene(scene: SceneLike) -> CheckResult:
    """Validate a scene and foresee the paths, time and memory of its `run`, from a few links.

    `run_time_s` and `run_memory_bytes` are for the whole command, with its files and report.
    `trace_time_s` and `memory_bytes` are for `trace` alone, which holds all paths at once.
    Raises an InputError for a fault in the scene or in one of its `cases`, and for work past the
    solver's limits.
    `scene` is a Scene, its keys or its file.
    """
    scene = as_scene(scene)
    if scene.spec.cases:
        cases = cases_of(scene, None, None)
        for index, overrides in enumerate(cases.overrides):
            with cases.blamed(index):
                scene.replace(overrides)
    clutter_of(scene)  # refuses an area that does not fit the room
    tracer = Tracer()
    plan = tracer.plan(scene)
    whole = forecast(scene, tracer, plan)
    chunk = len(chunk_ranges(scene, plan)[0])
    summary = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "transmitters": len(scene.transmitters),
        "receivers": len(scene.receivers),
        "links": plan.links,
        "reflections": plan.reflections,
        "paths": plan.paths,
        "run_time_s": sum(whole.stages.values()),
        "run_memory_bytes": whole.bytes,
        "trace_time_s": whole.trace_seconds,
        "memory_bytes": plan.bytes,
        "chunk_memory_bytes": plan.bytes * chunk // plan.links,
    }
    tables = {"devices": _devices(scene), "materials": _materials(scene)}
    tables["stages"] = from_records(
        [{"stage": stage, "time_s": seconds} for stage, seconds in whole.stages.items() if seconds]
    )
    return CheckResult(tables=tables, summary=summary, notes=scene.notes)


def _devices(scene: Scene) -> Table:
    records = []
    for role, devices in (("transmitter", scene.transmitters), ("receiver", scene.receivers)):
        _, first, counts = np.unique(devices.group, return_index=True, return_counts=True)
        for index, count in sorted(zip(first, counts, strict=True)):
            antenna = devices.antennas[devices.antenna_index[index]].pattern.name
            records.append(
                {"role": role, "name": devices.group[index], "devices": count, "antenna": antenna}
            )
    return from_records(records)


def _materials(scene: Scene) -> Table:
    """One row a layer, at the scene's frequency. What is infinite is left empty."""
    records = []
    for name, material in scene.materials.items():
        rows = [
            (
                layer.medium.permittivity_at(scene.frequency),
                layer.medium.conductivity_at(scene.frequency),
                layer.thickness * 1e3,
            )
            for layer in material.layers
        ]
        columns = ("permittivity", "conductivity_s_per_m", "thickness_mm")
        for row in rows or [(np.nan,) * 3]:
            values = np.where(np.isfinite(row), row, np.nan)
            records.append({"material": name, **dict(zip(columns, values, strict=True))})
    return from_records(records)
