"""The lattice of images, as the mechanism for an empty box."""

import math

import numpy as np

from raytrace.channel.links import evenly_spaced
from raytrace.channel.paths import Paths
from raytrace.channel.threads import thread_count
from raytrace.scene.scene import Scene
from raytrace.solver.lattice.box import box_paths
from raytrace.solver.lattice.images import image_count, order_within
from raytrace.solver.limits import AUTO_PATHS, AUTO_REFLECTIONS, BYTES_PER_PATH, Estimate
from raytrace.solver.links import as_radars, link_count, live_links
from raytrace.solver.mechanism import max_length


class Lattice:
    def applies(self, scene: Scene) -> bool:
        return scene.room.is_box

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        """The rates, in nanoseconds a path on one core, are those of a recent x86 server."""
        order = int(min(earlier.reflections, _order_within_delay(scene)))
        paths, panels = earlier.links * image_count(order), len(scene.room.surfaces) - 6
        seconds = paths * (25 + (3.5 + 0.6 * panels) * order) * 1e-9 / thread_count()
        return Estimate(order, earlier.links, paths, seconds, paths * BYTES_PER_PATH)

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        links = earlier.links
        paths = box_paths(scene, links, live_links(scene, links), order, max_length(scene))
        return as_radars(scene, paths)

    def next_order(self, scene: Scene, links: int, order: int) -> int:
        higher = range(max(12, order * 8 // 5), order, -1)
        return next((each for each in higher if _affordable(links, each)), order)

    def order_for_delay(self, scene: Scene, links: int) -> int | None:
        order = _order_within_delay(scene)
        return int(order) if _affordable(links, order) else None

    def probes(self, scene: Scene, order: int) -> np.ndarray:
        return evenly_spaced(link_count(scene), 12 if order <= 40 else 3)


def _order_within_delay(scene: Scene) -> float:
    reach = max_length(scene)
    return reach if math.isinf(reach) else order_within(reach, scene.room.size)


def _affordable(links: int, order: float) -> bool:
    return order <= AUTO_REFLECTIONS and image_count(int(order)) * links <= AUTO_PATHS
