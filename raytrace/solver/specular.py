"""Gains, directions and routes of specular paths, from their rays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.scene.scene import Scene
from raytrace.solver.fields import couple, end_directions, follow
from raytrace.solver.rays import Rays
from raytrace.solver.setting import propagation

Answer = Callable[[Rays], np.ndarray]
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

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        return self._in_batches(rows, gain_function(self.scene, self.links, frequencies), axis=1)

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        medium = propagation(self.scene, frequency)
        return self._in_batches(rows, lambda rays: follow(rays, medium)[0])

    def directions(self, rows: np.ndarray) -> np.ndarray:
        normals = np.array([surface.normal for surface in self.scene.room.surfaces], dtype=float)
        return self._in_batches(rows, lambda rays: end_directions(rays, normals))

    def routes(self, rows: np.ndarray) -> np.ndarray:
        return self._in_batches(rows, self._routes)

    def _routes(self, rays: Rays) -> np.ndarray:
        names = np.array([surface.name for surface in self.scene.room.surfaces], dtype=object)
        starts, ends = self.links.transmitter_position, self.links.receiver_position
        routes = np.empty((len(rays), 2), dtype=object)
        for ray, link in enumerate(rays.receiver):
            steps = slice(rays.offsets[ray], rays.offsets[ray + 1])
            routes[ray, 0] = np.vstack([starts[link], rays.point[steps], ends[link]])
            routes[ray, 1] = tuple(names[rays.surface[steps]])
        return routes

    def _in_batches(self, rows: np.ndarray, answer: Answer, axis: int = 0) -> np.ndarray:
        batches = (rows[i : i + _RAYS_AT_ONCE] for i in range(0, len(rows) or 1, _RAYS_AT_ONCE))
        return np.concatenate([answer(self.rays(batch)) for batch in batches], axis)


def coupling(scene: Scene, links: Links, frequency: float) -> Callable[..., np.ndarray]:
    """A function that gives gains from each path's link, departure, Jones matrix and arrival."""
    sending = scene.transmitters.mounted(links.transmitter_index, frequency)
    receiving = scene.receivers.mounted(links.receiver_index, frequency)
    return lambda link, departure, jones, arrival: couple(
        receiving.fields(link, arrival), jones, sending.fields(link, departure)
    )


def gain_function(scene: Scene, links: Links, frequencies: np.ndarray) -> Answer:
    """A function that gives the gains of rays: complex[frequency, ray]."""
    settings = [(coupling(scene, links, f), propagation(scene, f)) for f in frequencies.tolist()]
    return lambda rays: np.array(
        [gain(rays.receiver, rays.departure, *follow(rays, medium)) for gain, medium in settings]
    )


def paths_along(scene: Scene, links: Links, rays: Rays) -> Paths:
    """The paths of rays that are already known."""
    return Paths(
        rays.length / SPEED_OF_LIGHT,
        gain_function(scene, links, np.array([scene.frequency]))(rays)[0],
        offsets=np.searchsorted(rays.receiver, np.arange(len(links) + 1)),
        links=links,
        frequency=scene.frequency,
        provider=Specular(scene, links, rays.take),
    )
