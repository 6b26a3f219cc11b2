"""The `map` study: a metric over a plane, the share that is covered, and the best places."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.notices import Progress, kind_of
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity
from raytrace.jobs.job import CheckpointLike
from raytrace.results.result import Result
from raytrace.results.table import Table, from_records, select_rows
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.links import link_count
from raytrace.studies.coverage.layout import Candidates, Sites, plane_of, with_candidates
from raytrace.studies.coverage.rows import NO_DIRECT, POWER, Strongest, point_rows
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD, finite, percentile, ranked
from raytrace.studies.runner import Runner, Task, tasks_of

MAX_LINKS = 20_000_000


@dataclass(frozen=True)
class Metric:
    """Its column, the unit of its level, and the size of the column's unit in that."""

    column: str
    unit: str
    scale: float = 1.0
    less_is_better: bool = False

    def meets(self, values: np.ndarray, level: float) -> np.ndarray:
        return values <= level if self.less_is_better else values >= level


METRICS = {
    "gain": Metric(GAIN, "dB"),
    "power": Metric(POWER, "dBm"),
    "margin": Metric("margin_db", "dB"),
    "snr": Metric("snr_db", "dB"),
    "delay_spread": Metric(SPREAD, "s", 1e-9, less_is_better=True),
    "coherence_bandwidth": Metric(BANDWIDTH, "Hz", 1e6),
    "rice_factor": Metric("rice_factor_db", "dB"),
}
_SPELLINGS = {metric.column: name for name, metric in METRICS.items()} | {
    "path_gain": "gain",
    "dbm": "power",
    "received_power": "power",
    "rms_delay_spread": "delay_spread",
    "rice": "rice_factor",
}
_PREFIXES = ("", NO_DIRECT)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoverageResult(Result):
    """`map` has a row a point, from its best server; `places` has a row a site, the best first."""

    kind: ClassVar[str] = "map"

    scene: Scene


def coverage_map(
    scene: SceneLike,
    *,
    metric: str | None = None,
    level: float | str | None = None,
    height: float | None = None,
    spacing: float | None = None,
    coherent: bool = False,
    sensitivity: float | None = None,
    best_beam: bool = False,
    candidates: Candidates | None = None,
    candidate_spacing: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: CheckpointLike = None,
    progress: Progress | None = None,
) -> CoverageResult:
    """Map a level plane, and rank the scene's sites and any candidates by what each covers alone.

    `metric` is gain, power, margin, snr, delay_spread, coherence_bandwidth or rice_factor. A point
    is covered if that is at least `level` (dB, dBm, s or Hz), or at most for the delay spread.
    Levels are local means unless `coherent`. `sensitivity` (dBm) gives the margin. `candidates`
    are points, by name or as a list, and `candidate_spacing` (m) lays out a grid of them.
    With `best_beam`, a transmitting array takes the best of its beams for each point's levels.
    `workers`, `scheduler` and `checkpoint` are as in `sweep`.
    """
    runner = Runner(workers, scheduler, checkpoint, progress)
    scene = as_scene(scene)
    name = metric_name(metric or ("gain" if sensitivity is None else "margin"))
    chosen, threshold = METRICS[name], _level(name, level)
    sensitivity = None if sensitivity is None else parse_quantity(sensitivity, "dBm")
    if best_beam and not scene.transmitters.arrays:
        fix = "give one an array; transmitters at one position count as beams without this option"
        raise InputError("no transmitter has beams to steer", fix=fix)
    plane = plane_of(scene, height, spacing)
    _check_budget(plane, name, sensitivity)
    traced, sites = with_candidates(plane, candidates, candidate_spacing)
    if link_count(traced) > MAX_LINKS:
        cause = f"the map has {link_count(traced):,} links, and the limit is {MAX_LINKS:,}"
        raise InputError(cause, fix="use a larger spacing, or fewer transmitters or candidates")
    plan, cut_off = runner.plan(traced)
    rows = partial(point_rows, coherent=coherent, sensitivity=sensitivity, steer=best_beam)

    strongest = _BestServers(traced, sites, chosen.column)
    runner.note(*(note for note in plane.notes if kind_of(note) != "skipped points"))
    for task, part in runner.map(tasks_of(traced, plan, rows)):
        strongest.add(task, part)
    table, values = strongest.best_servers()
    runner.note(cut_off.note, *_notes(plane, table, strongest.strength, coherent))
    if best_beam:
        runner.note("Levels are the best beam's; the other metrics keep the scene's steering.")
    if threshold is None:
        threshold = _default_level(values[""], chosen)
        runner.note("No level was given, so it is the one that about 90 % of the area reach.")
    summary: dict[str, Any] = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "metric": name,
        "column": chosen.column,
        "level": threshold,
        "coherent": coherent,
        "best_beam": best_beam,
        "sensitivity_dbm": sensitivity,
        "height_m": float(plane.receivers.position[0, 2]),
        "points": len(plane.receivers),
        "max_reflections": plan.reflections,
        "seed": scene.seed,
    }
    for prefix in _PREFIXES:
        summary |= _figures(values[prefix], chosen, threshold, prefix)
        summary[f"{prefix}share_above_percent"] = _share(values[prefix] > threshold)
        table[f"{prefix}covered"] = np.zeros(len(plane.receivers), bool)
        table[f"{prefix}covered"][~table["masked"]] = chosen.meets(values[prefix], threshold)
    places = _ranking(sites, strongest.alone(), chosen, threshold)
    summary["best_place"] = places["place"][0]
    summary["no_direct_best_place"] = places["place"][np.argmin(places[f"{NO_DIRECT}rank"])]
    return CoverageResult(
        tables={"map": table, "places": places},
        summary=summary | {"warnings": runner.announce()},
        notes=tuple(runner.notes),
        scene=plane,
    )


def metric_name(text: str) -> str:
    """The key in `METRICS`, however it was spelled."""
    name = _SPELLINGS.get(fold_name(text), fold_name(text))
    if name not in METRICS:
        raise InputError(f"a map has no metric {shortened(text)}", fix=did_you_mean(name, METRICS))
    return name


class _BestServers:
    """Keeps all columns of the best of the scene's own transmitters, and one for each site."""

    def __init__(self, scene: Scene, sites: Sites, column: str) -> None:
        self._scene, self._sites, self._column = scene, sites, column
        self.strength = GAIN if np.isnan(scene.transmitters.power_dbm).any() else POWER
        self._overall = self._fresh()
        self._open: dict[int, list[Strongest]] = {}
        self._waiting = np.bincount(sites.of_transmitter) * len(scene.receivers)
        self._alone: dict[int, dict[str, np.ndarray]] = {}

    def add(self, task: Task, part: Table) -> None:
        for transmitter, start, rows in _by_transmitter(task, part):
            site = int(self._sites.of_transmitter[transmitter])
            if site not in self._open:
                self._open[site] = self._fresh()
            for best in self._open[site] + self._overall * (site < self._sites.own):
                best.add(transmitter, start, rows)
            self._waiting[site] -= len(rows[GAIN])
            if self._waiting[site] == 0:
                self._alone[site] = self._values(self._open.pop(site))

    def alone(self) -> list[dict[str, np.ndarray]]:
        return [self._alone[site] for site in sorted(self._alone)]

    def best_servers(self) -> tuple[Table, dict[str, np.ndarray]]:
        """The map's table, and its metric over the area by prefix."""
        table = dict(zip(("x_m", "y_m", "z_m"), self._scene.receivers.position.T, strict=True))
        servers = np.append(self._sites.names[self._sites.of_transmitter], "")
        beams = np.append(self._scene.transmitters.names, "")
        for best in self._overall:
            transmitter = np.where(best.masked, -1, best.transmitter)
            table[f"{best.prefix}best_server"] = servers[transmitter]
            table[f"{best.prefix}best_beam"] = beams[transmitter]
            for name, values in best.table.items():
                masked = values.dtype.kind == "f"
                table[name] = np.where(best.masked, np.nan, values) if masked else values
        table["masked"] = self._overall[0].masked
        return table, self._values(self._overall)

    def _fresh(self) -> list[Strongest]:
        return [Strongest(len(self._scene.receivers), each, self.strength) for each in _PREFIXES]

    def _values(self, bests: list[Strongest]) -> dict[str, np.ndarray]:
        """Where nothing is heard, the metric has its worst value."""
        worst = np.inf if self._column == SPREAD else -np.inf
        return {
            best.prefix: np.where(
                best.transmitter < 0, worst, ranked(best.table, self._column, best.prefix)
            )[~best.masked]
            for best in bests
        }


def _by_transmitter(task: Task, rows: Table) -> Iterator[tuple[int, int, Table]]:
    """Each transmitter of a task, with the first of its points and their rows."""
    points, links = len(task.scene.receivers), task.links
    for transmitter in range(links.start // points, (links.stop - 1) // points + 1):
        start = max(transmitter * points, links.start)
        stop = min((transmitter + 1) * points, links.stop)
        own = select_rows(rows, slice(start - links.start, stop - links.start))
        yield transmitter, start % points, own


def _figures(values: np.ndarray, metric: Metric, level: float, prefix: str) -> dict[str, float]:
    """The share that is covered, the median, and the value that 95 % of the area reach."""
    tail = 95 if metric.less_is_better else 5
    return {
        f"{prefix}coverage_percent": _share(metric.meets(values, level)),
        f"median_{prefix}{metric.column}": finite(percentile(values, 50)),
        f"p{tail:02}_{prefix}{metric.column}": finite(percentile(values, tail)),
    }


def _ranking(
    sites: Sites, values: Iterable[dict[str, np.ndarray]], metric: Metric, level: float
) -> Table:
    """By coverage, and among equals by the worst twentieth of the area."""
    figures = [{p: _figures(each[p], metric, level, p) for p in _PREFIXES} for each in values]
    table: Table = {"place": sites.names}
    table |= dict(zip(("x_m", "y_m", "z_m"), sites.position.T, strict=True))
    sign = 1 if metric.less_is_better else -1
    for prefix in _PREFIXES:
        columns = from_records([each[prefix] for each in figures])
        coverage, _, tail = columns.values()
        order = np.lexsort((np.round(sign * tail, 9), -coverage))
        table |= {f"{prefix}rank": np.argsort(order) + 1} | columns
    return select_rows(table, np.argsort(table["rank"]))


def _share(chosen: np.ndarray) -> float:
    return 100 * float(chosen.mean()) if len(chosen) else math.nan


def _level(name: str, level: float | str | None) -> float | None:
    """In the unit of the metric's column."""
    if level is None:
        return 0.0 if name == "margin" else None
    metric = METRICS[name]
    try:
        value = parse_quantity(level, metric.unit) / metric.scale
    except ValueError as error:
        raise InputError(f"the level of {name}: {error}") from None
    if metric.scale != 1 and not 1e-3 <= value <= 1e6:
        example = "20ns" if metric.unit == "s" else "20MHz"
        cause = f"{shortened(level)} is no level of {name}, as a bare number is in {metric.unit}"
        raise InputError(cause, fix=f"give it a unit, as in {example}")
    if name == "gain" and value > 0:
        raise InputError("a path gain is never above 0 dB", fix=f"did you mean {-value:g}?")
    return float(f"{value:.12g}")


def _default_level(values: np.ndarray, metric: Metric) -> float:
    known = values[np.isfinite(values)]
    percent = 90 if metric.less_is_better else 10
    return float(f"{np.percentile(known, percent):.3g}") if len(known) else 0.0


def _check_budget(scene: Scene, name: str, sensitivity: float | None) -> None:
    senders, receivers = scene.transmitters, scene.receivers
    if name == "margin" and sensitivity is None:
        raise InputError("a margin needs a sensitivity", fix="give one in dBm: --sensitivity -70")
    absolute = name in ("power", "snr") or sensitivity is not None
    if absolute and np.isnan(senders.power_dbm).any():
        fix = "give each transmitter a power, as with --set 'transmitters.*.power=20 dBm'"
        raise InputError("a level in dBm needs the transmitters' power", fix=fix)
    if name == "snr" and np.isnan(receivers.bandwidth).any() and np.isnan(senders.bandwidth).any():
        fix = "give one, as with --set 'receivers.*.bandwidth=20 MHz'"
        raise InputError("a signal-to-noise ratio needs a bandwidth", fix=fix)


def _notes(scene: Scene, table: Table, strength: str, coherent: bool) -> Iterator[str]:
    if masked := int(table["masked"].sum()):
        yield f"{masked} points lie on a transmitter; they are empty, and no part of the area."
    if strength == GAIN and POWER in table:
        yield "Only some transmitters have a power, so the best server is that of most path gain."
    steps = np.diff(np.unique(table["x_m"]))
    if coherent and len(steps) and steps.min() > SPEED_OF_LIGHT / scene.frequency / 2:
        yield (
            "The points are more than half a wavelength apart, so the coherent map samples the "
            "fading at random and does not show its pattern."
        )
