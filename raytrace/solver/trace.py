"""From a scene to its paths: the choice of solver and order, and the work in chunks."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene, fault
from raytrace.solver import limits
from raytrace.solver.convergence import Remainder
from raytrace.solver.diffraction.paths import estimate_with_diffraction, with_diffraction
from raytrace.solver.diffuse.clutter import scatters
from raytrace.solver.diffuse.tail import estimate_with_tail, with_tail
from raytrace.solver.furnished import Forest
from raytrace.solver.lattice.box import box_paths
from raytrace.solver.lattice.images import image_count, order_within
from raytrace.solver.limits import ORDER_KEY, Estimate
from raytrace.solver.links import far_enough, link_count, links_of, probe_links
from raytrace.solver.steering import steered

_PATHS_A_CHUNK = 1_000_000
_ENDLESS_ORDER = 30  # where `auto` stops if the power of the orders has not begun to fall
_SEARCH_ORDER = 12  # how far `auto` looks for the first path of a link that has none
_NEAR_MISS = 10  # `auto` warns only if it leaves out over this many times the tolerance


def trace(scene: SceneLike) -> Paths:
    """Every path of every link of a scene, transmitter by transmitter."""
    return Tracer().trace(as_scene(scene))


class Tracer:
    """Traces scenes, and reuses geometry between those that share it."""

    def __init__(self) -> None:
        self._forest = Forest()

    def trace(self, scene: Scene) -> Paths:
        plan = self.plan(scene)
        if excess := limits.excess_of(plan, limits.MAX_PATHS_IN_MEMORY):
            raise fault(scene, ORDER_KEY, excess, "lower it, or use `run`, which works in chunks")
        if scene.room.is_box and scene.trace.dynamic_range is None:
            return self.paths(scene, range(plan.links), plan.reflections)
        return Paths.concatenate(list(self.chunks(scene, plan)))

    def chunks(self, scene: Scene, plan: Estimate | None = None) -> Iterator[Paths]:
        """Consecutive links, about a million paths at a time."""
        plan = plan or self.plan(scene)
        for numbers in chunk_ranges(scene, plan):
            yield self.paths(scene, numbers, plan.reflections)

    def plan(self, scene: Scene) -> Estimate:
        """Settle the number of reflections, and refuse work that is past the limits."""
        order = scene.trace.max_reflections
        if order == "auto":
            order, shortfall = self.automatic_order(scene, link_count(scene))
            if shortfall:
                warnings.warn(shortfall, RaytraceWarning, stacklevel=2)
        plan = self._estimate(scene, int(order))
        if scatters(scene):
            plan = estimate_with_tail(scene, plan)
        if excess := limits.excess_of(plan):
            raise fault(scene, ORDER_KEY, excess, "lower it, or use fewer receivers")
        return plan

    def paths(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        """The paths of the links with these rising numbers, up to an order from `plan`."""
        paths = self.specular(scene, numbers, order)
        if scene.trace.diffraction and not scene.room.is_box:
            paths = with_diffraction(scene, paths, order, _max_length(scene))
        paths = _within_limits(scene, paths)
        if scatters(scene):
            paths = with_tail(scene, paths, far_enough(scene, paths.links), _max_length(scene))
        return steered(scene, paths)

    def specular(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        if isinstance(numbers, range):
            numbers = np.arange(numbers.start, numbers.stop, numbers.step)
        links = links_of(scene, numbers)
        live = far_enough(scene, links)
        if scene.room.is_box:
            return box_paths(scene, links, live, order, _max_length(scene))
        paths = self._forest.paths(scene, links, order, _max_length(scene))
        return paths if live.all() else paths.select(live[paths.link])

    def remainder(self, scene: Scene, order: int) -> Remainder:
        """What lies beyond each number of reflections up to `order`, on a few of the links."""
        return Remainder.of(self.specular(scene, probe_links(scene, order), order), order)

    def automatic_order(
        self, scene: Scene, links: int, most: int = limits.AUTO_REFLECTIONS
    ) -> tuple[int, str | None]:
        """The order that leaves out a negligible power or, failing that, why it does not."""
        settings = scene.trace
        if settings.max_delay is not None:
            order = order_within(_max_length(scene), scene.room.size)
            if scene.room.is_box and self._affordable(scene, links, order):
                return order, None
        order, remainder = 0, None
        while (higher := min(most, self._next_order(scene, links, order))) > order:
            order = higher
            if order < 4:
                continue
            remainder = self.remainder(scene, order)
            enough = remainder.enough(settings.tolerance, settings.dynamic_range)
            if enough is not None and (not remainder.has_silent_link or order >= _SEARCH_ORDER):
                return max(enough, 1), None
            if order >= _ENDLESS_ORDER and remainder.power[-1] > 0.5:
                break
        loose = _NEAR_MISS * settings.tolerance
        if remainder and remainder.enough(loose, settings.dynamic_range) is not None:
            return order, None
        return order, _shortfall(order, remainder)

    def _next_order(self, scene: Scene, links: int, order: int) -> int:
        higher = max(12, order * 8 // 5) if scene.room.is_box else order + 1
        while higher > order and not self._affordable(scene, links, higher):
            higher -= 1
        return higher

    def _affordable(self, scene: Scene, links: int, order: int) -> bool:
        if order > limits.AUTO_REFLECTIONS:
            return False
        if scene.room.is_box:
            return image_count(order) * links <= limits.AUTO_PATHS
        tree = self._forest.tree(scene, 0, order - 1, _max_length(scene))
        return tree.expected_beams(order) <= limits.AUTO_BEAMS

    def _estimate(self, scene: Scene, order: int) -> Estimate:
        links, room, reach = link_count(scene), scene.room, _max_length(scene)
        if room.is_box:
            order = order if math.isinf(reach) else min(order, order_within(reach, room.size))
            return limits.box_estimate(order, links, image_count(order), len(room.surfaces) - 6)
        plan = self._forest.estimate(scene, order, reach)
        return estimate_with_diffraction(scene, plan, reach) if scene.trace.diffraction else plan


def chunk_ranges(scene: Scene, plan: Estimate) -> list[range]:
    """The link numbers of each chunk."""
    # A furnished room's rays take some ten times the memory of a box's paths.
    paths = _PATHS_A_CHUNK if scene.room.is_box else _PATHS_A_CHUNK // 3
    step = int(np.clip(paths * plan.links // max(plan.paths, 1), 1, 8192))
    return [range(start, min(start + step, plan.links)) for start in range(0, plan.links, step)]


def _max_length(scene: Scene) -> float:
    delay = scene.trace.max_delay
    return math.inf if delay is None else delay * SPEED_OF_LIGHT


def _within_limits(scene: Scene, paths: Paths) -> Paths:
    settings = scene.trace
    if settings.max_delay is not None:
        paths = paths.select(paths.delay <= settings.max_delay)
    if settings.dynamic_range is not None:
        power, strongest = paths.power, np.zeros(len(paths.links))
        np.maximum.at(strongest, paths.link, power)
        paths = paths.select(power >= strongest[paths.link] * 10 ** (-settings.dynamic_range / 10))
    return paths


def _shortfall(order: int, remainder: Remainder | None) -> str:
    start = f"max_reflections: auto stopped at {order} reflections"
    if remainder is None:
        return f"{start}, as the room has too many facets for more; what is left out is unknown"
    if remainder.power[-1] > 0.5:
        return (
            f"{start}, where the power of each further order has hardly begun to fall. A room "
            "without loss never converges: its gain and delay spread grow with every order. A link "
            "in deep shadow may need a higher number"
        )
    return (
        f"{start}, the most that it takes on here. That leaves out up to "
        f"{100 * remainder.power[-1]:.2g} % of a link's power; give a higher number to go further"
    )
