"""The `map` study: a metric over each storey and room, and the best places for access points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.notices import Progress, kind_of
from raytrace.files.errors import InputError
from raytrace.files.units import parse_quantity
from raytrace.jobs.job import CheckpointLike
from raytrace.results.result import Result
from raytrace.results.table import Table
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene, write_elsewhere
from raytrace.studies.coverage import shares
from raytrace.studies.coverage.candidates import Candidates, Sites, asked_places, sites_of
from raytrace.studies.coverage.layout import Plane, plane_of, storey_of
from raytrace.studies.coverage.links import Links
from raytrace.studies.coverage.metrics import (
    METRICS,
    POWER,
    SINR,
    check_budget,
    metric_name,
    parse_level,
)
from raytrace.studies.coverage.placement import place_access_points
from raytrace.studies.coverage.request import Request, request_of
from raytrace.studies.coverage.rows import MASKED, NO_DIRECT, Wanted
from raytrace.studies.coverage.servers import SIR, Servers, strength_column
from raytrace.studies.overview import GAIN
from raytrace.studies.runner import Runner
from rooms.spaces import space_at


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoverageResult(Result):
    """`map` has a row a point, from its best server; `places` has a row a site, the best first.

    `rooms` and `storeys` sum the map up. After placing, `access_points` lists the chosen ones, and
    `placed` is the scene with them.
    """

    kind: ClassVar[str] = "map"

    scene: Scene
    placed: Scene | None = None
    _plane: Plane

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

    `metric` is gain, power, margin, snr, sinr, delay_spread, coherence_bandwidth or rice_factor. A
    point is covered if that is at least `level` (dB, dBm, s or Hz), or at most for the delay
    spread. Points are `spacing` (m) apart. `storey` maps that one alone, from 0 up; `height` (m)
    maps one plane, at that z or so far above the floor of `storey`. Levels are local means unless
    `coherent`. `sensitivity` (dBm) gives the margin. With `best_beam`, a transmitting array takes
    the best of its beams for each point's levels.

    `candidates` are further places (m), by name or as a list, and `candidate_spacing` (m) lays out
    a grid of them. `place` is a number of access points to place together in place of the scene's
    own, or "fewest" for as few as cover `target` percent of the area (95). They share `channels`:
    labels, or a number of them. `workers`, `scheduler`, `checkpoint` and `progress` are as in
    `sweep`.
    """
    runner = Runner(workers, scheduler, checkpoint, progress)
    scene = as_scene(scene)
    name = metric_name(metric or ("gain" if sensitivity is None else "margin"))
    chosen, threshold = METRICS[name], parse_level(name, level)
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
    links = Links(plane.scene, runner, Wanted(name, coherent, sensitivity, best_beam))

    placement = None
    if request and threshold is not None:
        placement, alone = place_access_points(scene, plane, links, request, places, threshold)
        servers = placement.servers
    else:
        servers = Servers(own := sites_of(scene.transmitters))
        alone = links.alone(own + own.copied_to(places) if places else own, servers=servers)

    table, values = _map_table(plane, servers), servers.values(chosen)
    summary: dict[str, Any] = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "metric": name,
        "column": chosen.column,
        "level": shares.default_level(values[""], chosen) if threshold is None else threshold,
        "level_given": threshold is not None,
        "coherent": coherent,
        "best_beam": best_beam,
        "sensitivity_dbm": sensitivity,
        "height_m": next(iter(plane.heights.values())),
        "heights_m": list(plane.heights.values()),
        "storeys_left_out": [
            n for n in range(len(scene.room.levels) - 1) if n not in plane.heights
        ],
        "points": len(plane.storey),
        "max_reflections": links.reflections,
        "seed": scene.seed,
    }
    threshold = summary["level"]
    for prefix, own_values in values.items():
        summary |= shares.area_figures(own_values, chosen, threshold, prefix)
        above = own_values[~table[MASKED]] > threshold
        summary[f"{prefix}share_above_percent"] = shares.percent_of(above)
        table[f"{prefix}covered"] = chosen.meets(own_values, threshold)
    summary["no_signal_percent"] = shares.percent_of(table["best_server"][~table[MASKED]] == "")
    ranking = shares.ranking(alone, chosen, threshold)
    summary["best_place"] = ranking["place"][0]
    summary["no_direct_best_place"] = ranking["place"][np.argmin(ranking[f"{NO_DIRECT}rank"])]
    tables = {"map": table, "places": ranking}
    if rooms := shares.room_table(plane, values[""], table["best_server"], chosen, threshold):
        tables["rooms"] = rooms
    tables["storeys"] = shares.storey_table(
        plane, values[""], table["best_server"], chosen, threshold
    )
    if request and placement:
        tables["access_points"] = _access_points(plane, servers.sites, table, placement.places)
        summary |= {"access_point_count": len(servers.sites), "target_percent": request.target}
        if (compared := alone.value[""].shape[1]) < len(plane.storey):
            runner.note(f"Places were compared at {compared} of the points; the map has them all.")
        summary |= {"channels": list(request.channels), "places_tried": len(alone.sites)}
        runner.warnings += _shortfall(request, summary)
    runner.note(*plane.notes, *_notes(plane, servers.sites, table, summary))
    return CoverageResult(
        tables=tables,
        summary=summary | {"warnings": runner.announce()},
        notes=tuple(runner.notes),
        scene=plane.scene.with_devices(transmitters=servers.sites.transmitters),
        placed=placement.scene if placement else None,
        _plane=plane,
    )


def _map_table(plane: Plane, servers: Servers) -> Table:
    table = dict(zip(("x_m", "y_m", "z_m"), plane.scene.receivers.position.T, strict=True))
    names = np.array([*(space.name for space in plane.spaces), ""], object)
    where = {"storey": plane.storey, "room": names[plane.space], "off_grid": plane.off_grid}
    return table | servers.table | where


def _access_points(plane: Plane, sites: Sites, table: Table, places: np.ndarray) -> Table:
    storeys = [storey_of(plane.scene.room, z) for z in sites.position[:, 2]]
    names = np.array([*(space.name for space in plane.spaces), ""], object)
    rooms = [
        space_at(plane.spaces, n, p[None])[0] for n, p in zip(storeys, sites.position, strict=True)
    ]
    served = table["best_server"][~table[MASKED]]
    return (
        {"name": sites.names}
        | dict(zip(("x_m", "y_m", "z_m"), sites.position.T, strict=True))
        | {"storey": np.array(storeys), "room": names[rooms]}
        | {"channel": sites.transmitters.channel[np.unique(sites.of_transmitter, True)[1]]}
        | {"served_percent": np.array([shares.percent_of(served == name) for name in sites.names])}
        | {"place": places}
    )


def _shortfall(request: Request, summary: dict[str, Any]) -> Iterator[str]:
    if request.target and summary["coverage_percent"] < request.target - 1e-9:
        advice = "more --channels, " * (summary["column"] == SINR)
        yield (
            f"No set of the {summary['places_tried']} places that were tried covers "
            f"{request.target:g} % of the area; the best covers {summary['coverage_percent']:.1f} "
            f"%. Try {advice}a finer --candidate-spacing or a less demanding level."
        )


def _notes(plane: Plane, sites: Sites, table: Table, summary: dict[str, Any]) -> Iterator[str]:
    senders = sites.transmitters
    if left_out := summary["storeys_left_out"]:
        storeys = f"storey{'s' * (len(left_out) > 1)} {', '.join(map(str, left_out))}"
        yield f"The map leaves out {storeys}, where the signal may be far weaker or stronger."
    heights = " and ".join(f"{z:g}" for z in plane.heights.values())
    yield f"The map holds at z = {heights} m, and says nothing of other heights."
    if masked := int(table[MASKED].sum()):
        yield f"{masked} points lie on a transmitter; they are empty, and no part of the area."
    if strength_column(senders) == GAIN and POWER in table:
        yield "Only some transmitters have a power, so the best server is that of most path gain."
    if SIR in table:
        yield (
            "Transmitters interfere if their channels are equal or both absent, as if all sent at "
            "once; other channels do not at all."
        )
        if SINR not in table:
            yield "The SINR needs each transmitter's power and a bandwidth; the SIR has no noise."
    beams = set(zip(sites.of_transmitter, senders.channel, strict=True))
    if len(beams) < len(senders) and SINR in table:
        yield "Beams at one position interfere too, unless each has a channel of its own."
    if summary["coherent"] and plane.grid.step[0] > SPEED_OF_LIGHT / plane.scene.frequency / 2:
        yield (
            "The points are more than half a wavelength apart, so the coherent map samples the "
            "fading at random and does not show its pattern."
        )
    if summary["best_beam"]:
        yield (
            "Levels are the best beam's, also an interferer's; the other metrics keep the scene's "
            "steering."
        )
    if not summary["level_given"]:
        yield (
            "No level was given, so shares and ranks count from the one that about 90 % of the "
            "area reach. That says nothing of whether the signal is good enough."
        )
