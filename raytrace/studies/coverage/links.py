"""The one step of a map that traces: from transmitters and points to a row for each link."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from raytrace.channel.notices import held_warnings
from raytrace.files.errors import InputError
from raytrace.results.table import Table, join_tables, select_rows
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.launcher import RAYS_A_BLOCK
from raytrace.solver.diffuse.mean_power import first_blocks
from raytrace.solver.links import link_count
from raytrace.solver.remainder import has_rays, has_remainder
from raytrace.studies.coverage.candidates import Sites
from raytrace.studies.coverage.metrics import METRICS
from raytrace.studies.coverage.rows import Wanted, point_rows
from raytrace.studies.coverage.servers import Alone, Servers, strength_column
from raytrace.studies.runner import Runner, tasks_of

MAX_LINKS = 20_000_000
#: A rough trace has this share of the usual rays, and leaves them all later reflections.
_ROUGH_RAYS, _ROUGH_REFLECTIONS = 1 / 8, 2
_FEWEST_RAYS = 2**14


@dataclass
class MapTracer:
    """The first trace settles the number of reflections of all later ones."""

    scene: Scene
    runner: Runner
    wanted: Wanted
    reflections: int | None = None
    _kept: dict[tuple[float, ...], list[Table]] = field(default_factory=dict)

    @property
    def has_rays(self) -> bool:
        return has_rays(self.scene)

    def alone(self, sites: Sites, servers: Servers | None = None) -> Alone:
        """Every site on its own. `servers` is given the first of them too, which send together."""
        together = len(servers.sites.transmitters) if servers else 0
        scene = self.scene.with_devices(transmitters=sites.transmitters)
        return self._each_alone(
            sites, scene, self._rows(scene, self._order(scene), together), servers
        )

    def roughly(self, sites: Sites, sample: np.ndarray | None = None) -> Alone:
        """Every site on its own, at a `sample` of the points or all, and with few rays."""
        scene = self.scene.with_devices(transmitters=sites.transmitters)
        order, runner = self._order(scene), self.runner
        if sample is not None:
            scene = scene.with_devices(receivers=scene.receivers.take(sample))
        if self.has_rays:
            rays = max(int(_ROUGH_RAYS * first_blocks(scene) * RAYS_A_BLOCK), _FEWEST_RAYS)
            scene = scene.replace({"trace.accuracy": 10, "trace.max_rays": rays})
            order = min(order, _ROUGH_REFLECTIONS) if has_remainder(scene) else order
            runner.note("Candidate places were compared with few rays; the map has all of its own.")
        # What is doubtful about a place that is only tried does not hold for the map.
        earlier = dict(runner.notes), list(runner.warnings)
        alone = self._each_alone(sites, scene, self._rows(scene, order, 0))
        runner.notes, runner.warnings = earlier
        return alone

    def together(self, sites: Sites) -> Servers:
        """Copies of one access point, all sending. A place that was traced before is not again."""
        places = list(map(tuple, sites.position.tolist()))
        new = [site for site in sites.of_transmitter if places[site] not in self._kept]
        senders = sites.transmitters.take(np.isin(sites.of_transmitter, new))
        scene = self.scene.with_devices(transmitters=senders)
        for site, rows in zip(
            new, self._rows(scene, self._order(scene), len(new)) if new else (), strict=True
        ):
            self._kept.setdefault(places[site], []).append(rows)
        servers = Servers(sites)
        for place in places:
            for rows in self._kept[place]:
                servers.add(rows)
        return servers

    def _each_alone(
        self, sites: Sites, scene: Scene, rows: Iterator[Table], servers: Servers | None = None
    ) -> Alone:
        metric, strength = METRICS[self.wanted.metric], strength_column(sites.transmitters)
        alone = Alone.unheard(sites, len(scene.receivers), metric)
        for transmitter, own in enumerate(rows):
            alone.add(transmitter, own, strength, metric)
            if servers and transmitter < len(servers.sites.transmitters):
                servers.add(own)
        return alone

    def _order(self, scene: Scene) -> int:
        if link_count(scene) > MAX_LINKS:
            cause = f"the map has {link_count(scene):,} links, and the limit is {MAX_LINKS:,}"
            raise InputError(cause, fix="use a larger spacing, or fewer transmitters or candidates")
        if self.reflections is None:
            plan, cut_off = self.runner.plan(scene)
            self.runner.note(cut_off.note)
            self.reflections = plan.reflections
        return self.reflections

    def _rows(self, scene: Scene, order: int, in_full: int) -> Iterator[Table]:
        """Each transmitter's rows. Those after the first `in_full` get only the metric's column."""
        with held_warnings():  # the first plan has given them
            plan = replace(self.runner.tracer.plan(scene), reflections=order)
        points, full = len(scene.receivers), partial(point_rows, wanted=self.wanted)
        tasks = tasks_of(scene, plan, full, rows=self.wanted.coherent)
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
