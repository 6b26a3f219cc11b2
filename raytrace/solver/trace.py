"""From a scene to its paths: the mechanisms wired together, and the work in chunks."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from raytrace.channel.notices import warn, warnings_in
from raytrace.channel.paths import Paths
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene, fault
from raytrace.solver import limits
from raytrace.solver.beams.mechanism import Beams
from raytrace.solver.diffraction.mechanism import Diffraction
from raytrace.solver.diffuse.dimming import Dimming
from raytrace.solver.diffuse.mechanism import MonteCarlo
from raytrace.solver.diffuse.store import Store
from raytrace.solver.lattice.mechanism import Lattice
from raytrace.solver.limits import ORDER_KEY, Estimate
from raytrace.solver.links import link_count, pathless
from raytrace.solver.mechanism import Cutoffs, ImageMethod, Mechanism
from raytrace.solver.order import automatic_order
from raytrace.solver.steering import steered
from raytrace.solver.validity import with_warnings

_PATHS_A_CHUNK = 1_000_000
_MOST_GROWTH = 6  # of a chunk, so that more links share one launch of rays


def trace(scene: SceneLike) -> Paths:
    """Every path of every link of a scene, transmitter by transmitter.

    `scene` is a Scene, its keys or its file.
    """
    paths = Tracer().trace(as_scene(scene))
    warn(*warnings_in(paths.notes))
    return paths


class Tracer:
    """Traces scenes, and reuses geometry between those that share it.

    Scenes that differ from an `anchor` only in materials and clutter keep its exact paths and
    reweight its rays, so that results are smooth in those.
    """

    def __init__(self, anchor: Scene | None = None) -> None:
        self._image_methods: tuple[ImageMethod, ...] = (Lattice(), Beams(anchor))
        self._exact: tuple[Mechanism, ...] = (Diffraction(), Dimming(), Cutoffs())
        # Not the bound method: that circle would keep each tracer's trees until a collection.
        store = Store(anchor, partial(_in_turn, (*self._image_methods, *self._exact)))
        self._rays = {rows: MonteCarlo(store, phases=rows) for rows in (True, False)}

    def trace(self, scene: Scene) -> Paths:
        plan = self.plan(scene)
        if excess := limits.excess_of(plan, limits.MAX_PATHS_IN_MEMORY):
            raise fault(scene, ORDER_KEY, excess, "lower it, or use `run`, which works in chunks")
        if plan.in_place:
            return self.paths(scene, range(plan.links), plan.reflections)
        return Paths.concatenate(list(self.chunks(scene, plan)))

    def chunks(self, scene: Scene, plan: Estimate | None = None) -> Iterator[Paths]:
        """Consecutive links, about a million paths at a time."""
        plan = plan or self.plan(scene)
        for numbers in chunk_ranges(scene, plan):
            yield self.paths(scene, numbers, plan.reflections)

    def plan(self, scene: Scene) -> Estimate:
        """Settle the number of reflections, and refuse work that is past the limits."""
        order, links = scene.trace.max_reflections, link_count(scene)
        if order == "auto":
            order, shortfall = automatic_order(scene, self.image_method(scene), links)
            if shortfall:
                warn(shortfall)
        plan = Estimate(int(order), links)
        for mechanism in self._mechanisms(scene):
            plan = mechanism.cost(scene, plan)
        if excess := limits.excess_of(plan):
            raise fault(scene, ORDER_KEY, excess, "lower it, or use fewer receivers")
        return plan

    def paths(
        self, scene: Scene, numbers: range | np.ndarray, order: int, *, rows: bool = True
    ) -> Paths:
        """The paths of the links with these rising numbers, up to an order from `plan`.

        Without `rows`, diffuse rows have their delays and powers but no phases, which is quicker.
        """
        paths, rays = self.exact(scene, numbers, order), self._rays[rows]
        if rays.applies(scene):
            paths = rays.paths(scene, paths, order)
        return with_warnings(scene, steered(scene, paths))

    def exact(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        """The same without diffuse rows, and before any array's beam."""
        return _in_turn((*self._image_methods, *self._exact), scene, numbers, order)

    def specular(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        return self.image_method(scene).paths(scene, pathless(scene, numbers), order)

    def image_method(self, scene: Scene) -> ImageMethod:
        return next(method for method in self._image_methods if method.applies(scene))

    def _mechanisms(self, scene: Scene) -> list[Mechanism]:
        every = (*self._image_methods, *self._exact, self._rays[True])
        return [each for each in every if each.applies(scene)]


def _in_turn(
    mechanisms: Iterable[Mechanism], scene: Scene, numbers: range | np.ndarray, order: int
) -> Paths:
    paths = pathless(scene, numbers)
    for mechanism in mechanisms:
        if mechanism.applies(scene):
            paths = mechanism.paths(scene, paths, order)
    return paths


def chunk_ranges(scene: Scene, plan: Estimate) -> list[range]:
    """The link numbers of each chunk."""
    # Paths that are not made in place take some ten times the memory on the way.
    paths = _PATHS_A_CHUNK if plan.in_place else _PATHS_A_CHUNK // 3
    step = int(np.clip(paths * plan.links // max(plan.paths, 1), 1, 8192))
    shared = min(plan.fewest_links, len(scene.receivers))
    if step < shared:
        step = min(shared, _MOST_GROWTH * step)
    return [range(start, min(start + step, plan.links)) for start in range(0, plan.links, step)]
