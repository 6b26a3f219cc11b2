"""The one step of a map that traces: from transmitters and points to a row for each link."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from raytrace.files.errors import InputError
from raytrace.results.table import Table, join_tables, select_rows
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.links import link_count
from raytrace.studies.coverage.candidates import Sites
from raytrace.studies.coverage.metrics import METRICS
from raytrace.studies.coverage.rows import Wanted, point_rows
from raytrace.studies.coverage.servers import Alone, Servers, strength_column
from raytrace.studies.runner import Runner, tasks_of

MAX_LINKS = 20_000_000


@dataclass
class Links:
    """The first trace settles the number of reflections of all later ones."""

    scene: Scene
    runner: Runner
    wanted: Wanted
    reflections: int | None = None

    def alone(
        self, sites: Sites, sample: np.ndarray | None = None, servers: Servers | None = None
    ) -> Alone:
        """Every site on its own, at a `sample` of the points or all.

        `servers` is given the first of the sites too, which send together.
        """
        points = self.scene.receivers if sample is None else self.scene.receivers.take(sample)
        metric, strength = METRICS[self.wanted.metric], strength_column(sites.transmitters)
        alone = Alone.unheard(sites, len(points), metric)
        together = len(servers.sites.transmitters) if servers else 0
        for transmitter, rows in enumerate(self._rows(sites.transmitters, points, together)):
            alone.add(transmitter, rows, strength, metric)
            if servers and transmitter < together:
                servers.add(rows)
        return alone

    def _rows(self, transmitters: Devices, receivers: Devices, in_full: int) -> Iterator[Table]:
        """Each transmitter's rows. Those after the first `in_full` get only the metric's column."""
        scene = self.scene.with_devices(transmitters=transmitters, receivers=receivers)
        if link_count(scene) > MAX_LINKS:
            cause = f"the map has {link_count(scene):,} links, and the limit is {MAX_LINKS:,}"
            raise InputError(cause, fix="use a larger spacing, or fewer transmitters or candidates")
        if self.reflections is None:
            plan, cut_off = self.runner.plan(scene)
            self.runner.note(cut_off.note)
            self.reflections = plan.reflections
        else:
            with self.runner.listening():
                plan = replace(self.runner.tracer.plan(scene), reflections=self.reflections)
        points = len(receivers)
        tasks = tasks_of(
            scene, plan, partial(point_rows, wanted=self.wanted), rows=self.wanted.coherent
        )
        brief = partial(point_rows, wanted=replace(self.wanted, brief=True))
        tasks = [replace(t, work=brief) if t.links.start >= in_full * points else t for t in tasks]
        parts: list[Table] = []
        for task, table in self.runner.map(tasks):
            first, last = task.links.start, task.links.stop
            for start in range(first - first % points, last, points):
                part = select_rows(table, slice(max(start - first, 0), start + points - first))
                parts = [{name: each[name] for name in part} for each in parts] + [part]
                if start + points <= last:
                    yield join_tables(parts)
                    parts = []
