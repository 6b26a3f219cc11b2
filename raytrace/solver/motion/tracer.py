"""The tracer's stages one by one, as a motion needs them."""

import numpy as np

from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.scene.scene import Scene
from raytrace.solver.beams.mechanism import Beams
from raytrace.solver.limits import Estimate
from raytrace.solver.links import as_radars, link_count, live_links
from raytrace.solver.motion.movement import Movement
from raytrace.solver.motion.moving_room import MovingRoom
from raytrace.solver.steering import steered
from raytrace.solver.trace import Tracer
from raytrace.solver.validity import with_warnings


class MotionTracer(Tracer):
    """All that it gives is seen through the arrays' beams."""

    @property
    def beams(self) -> Beams:
        """With the trees that a plan has built."""
        return next(each for each in self._image_methods if isinstance(each, Beams))

    def plan_of(self, movement: Movement) -> Estimate:
        """A plan costs a trace. Where steps are not traced, that of the still room will do."""
        slides = MovingRoom.serves(movement) and movement.scene.trace.max_reflections != "auto"
        return self.plan(movement.still if slides else movement.scene)

    def seconds_to_trace(self, scene: Scene, order: int) -> float:
        """A rough time for the specular paths. Refuses a tree that would be too large."""
        return self.image_method(scene).cost(scene, Estimate(order, link_count(scene))).seconds

    def without_rays(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        return self.completed(scene, self.specular(scene, numbers, order), order)

    def completed(self, scene: Scene, specular: Paths, order: int) -> Paths:
        """The exact paths, from specular ones that were found in another way."""
        live = live_links(scene, specular.links)
        paths = as_radars(scene, specular if live.all() else specular.select(live[specular.link]))
        for mechanism in self._exact:
            if mechanism.applies(scene):
                paths = mechanism.paths(scene, paths, order)
        return with_warnings(scene, steered(scene, paths))

    def diffuse(self, scene: Scene, numbers: range | np.ndarray, order: int) -> Paths:
        paths = self.paths(scene, numbers, order)
        return paths.select(paths.kind_code == DIFFUSE)
