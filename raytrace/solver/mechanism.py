"""What each way of finding paths offers to the tracer."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate


class Mechanism(Protocol):
    """Mechanisms act in turn. Each is handed what those before it gave, and adds its own."""

    def applies(self, scene: Scene) -> bool: ...

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate: ...

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths: ...


class ImageMethod(Mechanism, Protocol):
    """A mechanism for the specular paths. It comes first, and the order is chosen with it."""

    def next_order(self, scene: Scene, links: int, order: int) -> int:
        """The next order for `auto` to try; `order` itself if no higher one is affordable."""

    def order_for_delay(self, scene: Scene, links: int) -> int | None:
        """An affordable order that no path within `max_delay` exceeds, if one is known."""

    def probes(self, scene: Scene, order: int) -> np.ndarray:
        """The numbers of a few links, evenly spread, that stand for all."""


class Cutoffs:
    """Drops the paths that the scene asks not to have: those too late, or too weak."""

    def applies(self, scene: Scene) -> bool:
        return scene.trace.max_delay is not None or scene.trace.dynamic_range is not None

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        return replace(earlier, in_place=earlier.in_place and scene.trace.dynamic_range is None)

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        paths, latest, depth = earlier, scene.trace.max_delay, scene.trace.dynamic_range
        if latest is not None:
            paths = paths.select(paths.delay <= latest)
        if depth is not None:
            # A diffuse row is a sample of a continuum, so its own strength means nothing.
            exact, strongest = paths.kind_code != DIFFUSE, np.zeros(len(paths.links))
            power = paths.power * exact
            np.maximum.at(strongest, paths.link, power)
            paths = paths.select(~exact | (power >= strongest[paths.link] * 10 ** (-depth / 10)))
        return paths


def max_length(scene: Scene) -> float:
    """The longest path that the scene asks for, in metres."""
    delay = scene.trace.max_delay
    return math.inf if delay is None else delay * SPEED_OF_LIGHT
