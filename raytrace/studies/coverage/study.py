"""The `map` study: a metric over each storey and room, and the best places for access points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from raytrace.channel.notices import Progress, kind_of
from raytrace.files.errors import InputError
from raytrace.files.units import parse_quantity
from raytrace.jobs.job import CheckpointLike
from raytrace.results.result import Result
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene, write_elsewhere
from raytrace.studies.coverage.metrics import (
    check_budget,
    metric_name,
    parse_level,
)
from raytrace.studies.coverage.request import Candidates, request_of
from raytrace.studies.coverage.rows import Wanted
from raytrace.studies.runner import Runner

if TYPE_CHECKING:
    from raytrace.studies.coverage.layout import MapPlane


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoverageResult(Result):
    """`map` has a row a point, from its best server; `places` has a row a site, the best first.

    `rooms` and `storeys` sum the map up. After placing, `access_points` lists the chosen ones, and
    `placed` is the scene with them.
    """

    kind: ClassVar[str] = "map"

    scene: Scene
    placed: Scene | None = None
    _plane: "MapPlane"

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        return {"placed.yaml": partial(write_elsewhere, self.placed)} if self.placed else {}


def coverage_map(
    scene: SceneLike,
    *,
    metric: str | None = None,
    level: float | str | None = None,
    height: float | None = None,
    storey: int | None = None,
    spacing: float | None = None,
    coherent: bool = False,
    sensitivity: float | None = None,
    best_beam: bool = False,
    candidates: Candidates | None = None,
    candidate_spacing: float | None = None,
    place: int | str | None = None,
    target: float | str | None = None,
    channels: int | str | Sequence[str | int] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: CheckpointLike = None,
    progress: Progress | None = None,
) -> CoverageResult:
    """Map every storey of a `scene` or its file, room by room, and rank or choose access points.

    `metric` is gain, power, margin, snr, sinr, delay_spread, coherence_bandwidth, rice_factor or
    range_error. A point is covered if that is at least `level` (dB, dBm, s, Hz or m), or at most
    for the delay spread and the range error.

    Points are `spacing` (m) apart. `storey` maps that one alone, from 0 up; `height` (m)
    maps one plane, at that z or so far above the floor of `storey`. Levels are local means unless
    `coherent`. `sensitivity` (dBm) gives the margin. With `best_beam`, a transmitting array takes
    the best of its beams for each point's levels.

    `candidates` are further places (m), by name or as a list, and `candidate_spacing` (m) lays out
    a grid of them. `place` is a number of access points to place together in place of the scene's
    own, or "fewest" for as few as cover `target` percent of the area (95). They share `channels`:
    labels, or a number of them. `workers`, `scheduler`, `checkpoint` and `progress` are as in
    `sweep`.
    """
    # These load shapely, which `import raytrace` must not.
    from raytrace.studies.coverage.candidates import asked_places
    from raytrace.studies.coverage.layout import plane_of
    from raytrace.studies.coverage.links import MapTracer
    from raytrace.studies.coverage.mapping import mapped

    runner = Runner(workers, scheduler, checkpoint, progress)
    scene = as_scene(scene)
    name = metric_name(metric or ("gain" if sensitivity is None else "margin"))
    threshold = parse_level(name, level)
    sensitivity = None if sensitivity is None else parse_quantity(sensitivity, "dBm")
    request = request_of(scene, place, target, channels)
    if request and threshold is None:
        fix = "give one, as in --metric power --level -67"
        raise InputError("placing access points needs a level to meet", fix=fix)
    if best_beam and not scene.transmitters.arrays:
        fix = "give one an array; transmitters at one position count as beams without this option"
        raise InputError("no transmitter has beams to steer", fix=fix)
    plane = plane_of(scene, height, spacing, storey)
    check_budget(plane.scene, name, sensitivity)
    places = asked_places(plane, candidates, candidate_spacing)
    runner.note(*(note for note in plane.scene.notes if kind_of(note) != "skipped points"))
    links = MapTracer(plane.scene, runner, Wanted(name, coherent, sensitivity, best_beam))
    found = mapped(scene, plane, links, places, threshold, request)
    summary = {"scene": scene.name, "frequency_hz": scene.frequency} | found.summary
    return CoverageResult(
        tables=found.tables,
        summary=summary | {"warnings": runner.announce()},
        notes=tuple(runner.notes),
        scene=plane.scene.with_devices(transmitters=found.transmitters),
        placed=found.placed,
        _plane=plane,
    )
