"""The tracer's stages one by one, as a motion needs them."""

import numpy as np

from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.scene.scene import Scene
from raytrace.solver.links import as_radars, far_enough
from raytrace.solver.steering import steered
from raytrace.solver.trace import Tracer
from raytrace.solver.validity import with_warnings


class MotionTracer(Tracer):
    """All that it gives is seen through the arrays' beams."""

    def without_rays(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        return self.completed(scene, self.specular(scene, numbers, order), order)

    def completed(self, scene: Scene, specular: Paths, order: int) -> Paths:
        """The exact paths, from specular ones that were found in another way."""
        live = far_enough(scene, specular.links)
        paths = as_radars(scene, specular if live.all() else specular.select(live[specular.link]))
        for mechanism in self._exact:
            if mechanism.applies(scene):
                paths = mechanism.paths(scene, paths, order)
        return with_warnings(scene, steered(scene, paths))

    def has_rays(self, scene: Scene) -> bool:
        return self._rays[True].applies(scene)

    def diffuse(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        paths = self.paths(scene, numbers, order)
        return paths.select(paths.kind_code == DIFFUSE)
