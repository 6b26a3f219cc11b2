"""What a map needs of each link, and the best of several transmitters at each point."""

from dataclasses import dataclass, field

import numpy as np

from raytrace import metrics
from raytrace.channel.paths import Paths
from raytrace.channel.response import sound
from raytrace.metrics.delay import select_paths
from raytrace.results.table import Table, select_columns
from raytrace.scene.scene import Scene
from raytrace.solver.links import far_enough
from raytrace.studies.arrays.beams import best_beam
from raytrace.studies.link_columns import link_budget
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

NO_DIRECT = "no_direct_"
POWER = "received_power_dbm"
MASKED = "masked"
BEAM, BEAM_GAIN = "array_beam", "array_beam_gain_db"


def point_rows(
    scene: Scene, paths: Paths, *, coherent: bool, sensitivity: float | None, steer: bool
) -> Table:
    """A row for each link: every metric that a map can show, with and without the direct path.

    With `steer`, the levels of an array are those of its best beam.
    """
    table = {MASKED: ~far_enough(scene, paths.links), "line_of_sight": metrics.line_of_sight(paths)}
    for prefix, direct in (("", True), (NO_DIRECT, False)):
        figures = metrics.link_metrics(paths, levels=[0.5], direct=direct)
        columns = select_columns(figures, (GAIN, SPREAD, BANDWIDTH, "rice_factor_db"))
        if coherent or scene.transmitters.arrays:
            counted = paths if direct else select_paths(paths, direct=False)
            if coherent:
                columns[GAIN] = metrics.path_gain_db(sound(counted, [scene.frequency]).channel)
            columns |= _array_beams(scene, counted, coherent)
        if steer:
            columns[GAIN] = np.where(np.isnan(columns[BEAM]), columns[GAIN], columns[BEAM_GAIN])
        columns |= link_budget(scene, paths.links, columns[GAIN])
        if sensitivity is not None:
            columns["margin_db"] = columns[POWER] - sensitivity
        table |= {prefix + name: values for name, values in columns.items()}
    return table


def _array_beams(scene: Scene, paths: Paths, coherent: bool) -> Table:
    """The best of each transmitting array's beams. On a map, `best_beam` names a transmitter."""
    found = best_beam(scene, paths, coherent=coherent)
    table = {name.replace("best_beam", BEAM): values for name, values in found.items()}
    return table and table | {BEAM: np.where(table[BEAM] < 0, np.nan, table[BEAM])}


@dataclass
class Strongest:
    """At each point, the columns that bear `prefix` of the transmitter with most of `strength`.

    Among equals the first stays. `transmitter` is −1 where none is heard.
    """

    points: int
    prefix: str
    strength: str
    table: Table = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.transmitter = np.full(self.points, -1)
        self.masked = np.zeros(self.points, bool)
        self._best = np.full(self.points, -np.inf)

    def add(self, transmitter: int, start: int, rows: Table) -> None:
        """Take in one transmitter's rows, for the points from `start` on."""
        strength = rows[self.prefix + self.strength]
        part = slice(start, start + len(strength))
        better = strength > self._best[part] + 1e-9
        self._best[part][better], self.transmitter[part][better] = strength[better], transmitter
        self.masked[part] |= rows[MASKED]
        for name, values in rows.items():
            if name != MASKED and name.startswith(NO_DIRECT) == bool(self.prefix):
                if name not in self.table:
                    empty = np.nan if values.dtype.kind == "f" else 0
                    self.table[name] = np.full(self.points, empty, values.dtype)
                self.table[name][part][better] = values[better]
