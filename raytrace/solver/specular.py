"""Gains, directions and routes of specular paths, from their rays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.scene.scene import Scene
from raytrace.solver.fields import couple, follow
from raytrace.solver.rays import Rays
from raytrace.solver.setting import propagation

_RAYS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Specular:
    """A provider. `rays(rows)` gives the geometry, with `Rays.receiver` an index into `links`."""

    scene: Scene
    links: Links
    rays: Callable[[np.ndarray], Rays]

    def counts(self, rows: np.ndarray) -> np.ndarray:
        def count(rays: Rays) -> np.ndarray:
            passed = np.diff(np.concatenate([[0], np.cumsum(rays.transmitted)])[rays.offsets])
            return np.stack([np.diff(rays.offsets) - passed, passed], axis=1).astype(np.int32)

        return self._in_batches(rows, count)

    def gains(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        return self._in_batches(rows, self.gain_function(frequency))

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        medium = propagation(self.scene, frequency)
        return self._in_batches(rows, lambda rays: follow(rays, medium)[0])

    def directions(self, rows: np.ndarray) -> np.ndarray:
        medium = propagation(self.scene, self.scene.frequency)
        return self._in_batches(
            rows, lambda rays: np.stack([rays.departure, follow(rays, medium)[1]], axis=1)
        )

    def routes(self, rows: np.ndarray) -> np.ndarray:
        return self._in_batches(rows, self._routes)

    def gain_function(self, frequency: float) -> Callable[[Rays], np.ndarray]:
        medium = propagation(self.scene, frequency)
        sending = self.scene.transmitters.mounted(self.links.transmitter_index, frequency)
        receiving = self.scene.receivers.mounted(self.links.receiver_index, frequency)

        def gain(rays: Rays) -> np.ndarray:
            jones, arrival = follow(rays, medium)
            sent = sending.fields(rays.receiver, rays.departure)
            return couple(receiving.fields(rays.receiver, arrival), jones, sent)

        return gain

    def _routes(self, rays: Rays) -> np.ndarray:
        names = np.array([surface.name for surface in self.scene.room.surfaces], dtype=object)
        starts, ends = self.links.transmitter_position, self.links.receiver_position
        routes = np.empty((len(rays), 2), dtype=object)
        for ray, link in enumerate(rays.receiver):
            steps = slice(rays.offsets[ray], rays.offsets[ray + 1])
            routes[ray, 0] = np.vstack([starts[link], rays.point[steps], ends[link]])
            routes[ray, 1] = tuple(names[rays.surface[steps]])
        return routes

    def _in_batches(self, rows: np.ndarray, answer: Callable[[Rays], np.ndarray]) -> np.ndarray:
        starts = range(0, max(len(rows), 1), _RAYS_AT_ONCE)
        return np.concatenate([answer(self.rays(rows[i : i + _RAYS_AT_ONCE])) for i in starts])


def paths_along(scene: Scene, links: Links, rays: Rays) -> Paths:
    """The paths of rays that are already known."""
    provider = Specular(scene, links, rays.take)
    return Paths(
        rays.length / SPEED_OF_LIGHT,
        provider.gain_function(scene.frequency)(rays),
        offsets=np.searchsorted(rays.receiver, np.arange(len(links) + 1)),
        links=links,
        frequency=scene.frequency,
        provider=provider,
    )
