"""Edge diffraction, as a mechanism."""

from raytrace.channel.paths import Paths
from raytrace.scene.scene import Scene
from raytrace.solver.diffraction.paths import estimate_with_diffraction, with_diffraction
from raytrace.solver.limits import Estimate
from raytrace.solver.mechanism import max_length


class Diffraction:
    def applies(self, scene: Scene) -> bool:
        return scene.trace.diffraction and not scene.room.is_box

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        return estimate_with_diffraction(scene, earlier, max_length(scene))

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        return with_diffraction(scene, earlier, order, max_length(scene))
