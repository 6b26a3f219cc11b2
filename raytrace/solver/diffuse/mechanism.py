"""Scattered power, as a mechanism."""

from raytrace.channel.paths import Paths
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import scatters
from raytrace.solver.diffuse.tail import estimate_with_tail, with_tail
from raytrace.solver.limits import Estimate
from raytrace.solver.links import far_enough
from raytrace.solver.mechanism import max_length


class Scattering:
    def applies(self, scene: Scene) -> bool:
        return scatters(scene)

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        return estimate_with_tail(scene, earlier)

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        return with_tail(scene, earlier, far_enough(scene, earlier.links), max_length(scene))
