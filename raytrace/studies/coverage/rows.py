"""What a map needs of each link."""

from dataclasses import dataclass

import numpy as np

from raytrace import metrics
from raytrace.channel.paths import Paths
from raytrace.channel.response import sound
from raytrace.metrics.delay import select_paths
from raytrace.results.table import Table, select_columns
from raytrace.scene.scene import Scene
from raytrace.solver.links import live_links
from raytrace.studies.arrays.beams import best_beam
from raytrace.studies.coverage.metrics import MARGIN, METRICS, POWER
from raytrace.studies.link_columns import link_budget
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

NO_DIRECT = "no_direct_"
PREFIXES = ("", NO_DIRECT)
MASKED = "masked"
ERRORS = ("path_gain_error_db", "rms_delay_spread_error_ns")
BEAM, BEAM_GAIN = "array_beam", "array_beam_gain_db"

_FROM_DELAYS = (SPREAD, BANDWIDTH, "rice_factor_db")


@dataclass(frozen=True)
class Wanted:
    """With `steer`, an array's levels are its best beam's. `brief` rows serve `metric` alone."""

    metric: str
    coherent: bool
    sensitivity: float | None
    steer: bool
    brief: bool = False


def point_rows(scene: Scene, paths: Paths, *, wanted: Wanted) -> Table:
    """A row for each link: every metric that a map can show, with and without the direct path."""
    table = {MASKED: ~live_links(scene, paths.links)}
    if not wanted.brief:
        table["line_of_sight"] = metrics.line_of_sight(paths)
        errors = paths.links.gain_error, paths.links.spread_error * 1e9
        table |= dict(zip(ERRORS, errors, strict=True))
    for prefix in PREFIXES:
        columns = _columns(scene, select_paths(paths, direct=False) if prefix else paths, wanted)
        table |= {prefix + name: values for name, values in columns.items()}
    return table


def _columns(scene: Scene, paths: Paths, wanted: Wanted) -> Table:
    metric = METRICS[wanted.metric]
    if wanted.brief and metric.column not in _FROM_DELAYS:
        columns = {GAIN: metrics.path_gain_db(paths)}
    else:
        columns = select_columns(metrics.link_metrics(paths, levels=[0.5]), (GAIN, *_FROM_DELAYS))
    if wanted.coherent:
        columns[GAIN] = metrics.path_gain_db(sound(paths, [scene.frequency]).channel)
    if scene.transmitters.arrays and (wanted.steer or not wanted.brief):
        columns |= _array_beams(scene, paths, wanted.coherent)
    if wanted.steer:
        columns[GAIN] = np.where(np.isnan(columns[BEAM]), columns[GAIN], columns[BEAM_GAIN])
    columns |= link_budget(scene, paths.links, columns[GAIN])
    if wanted.sensitivity is not None:
        columns[MARGIN] = columns[POWER] - wanted.sensitivity
    if metric.measure is not None:
        columns[metric.column] = metric.measure(scene, paths)
    return columns


def _array_beams(scene: Scene, paths: Paths, coherent: bool) -> Table:
    """The best of each transmitting array's beams. On a map, `best_beam` names a transmitter."""
    found = best_beam(scene, paths, coherent=coherent)
    table = {name.replace("best_beam", BEAM): values for name, values in found.items()}
    return table and table | {BEAM: np.where(table[BEAM] < 0, np.nan, table[BEAM])}
