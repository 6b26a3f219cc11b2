"""The paths of an empty box, with or without panels."""

from dataclasses import replace

import numpy as np

from materials.jit import LANES
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.channel.threads import in_parallel
from raytrace.scene.scene import Scene
from raytrace.solver.lattice.images import images
from raytrace.solver.lattice.kernel import fill_paths, new_work
from raytrace.solver.lattice.panels import panels_of
from raytrace.solver.lattice.unfold import bounces, headings
from raytrace.solver.rays import Rays
from raytrace.solver.setting import propagation
from raytrace.solver.specular import Specular

_BLOCKS_A_TASK = 200


def box_paths(scene: Scene, links: Links, live: np.ndarray, order: int, max_length: float) -> Paths:
    """Every path of the `live` links up to an order. Some may be longer than `max_length`."""
    provider = _Lattice(scene, links if live.all() else links.take(live), order, max_length)
    delay, gain = provider.evaluate(np.arange(len(provider.links)), scene.frequency)
    return Paths(
        delay,
        gain,
        offsets=np.concatenate([[0], np.cumsum(live)]) * provider.images.size,
        links=links,
        frequency=scene.frequency,
        provider=provider,
    )


class _Lattice:
    """A provider whose rows run over the links, and within each over the images."""

    def __init__(self, scene: Scene, links: Links, order: int, max_length: float) -> None:
        self.scene, self.links = scene, links
        self.size = np.array(scene.room.size, dtype=float)
        self.images = images(order, tuple(self.size), max_length)
        self.sources = np.array(links.transmitter_position, dtype=float)
        self.targets = np.array(links.receiver_position, dtype=float)
        self.panels = panels_of(scene.room)

    @property
    def _by_rays(self) -> Specular:
        return Specular(self.scene, self.links, self._rays)

    def evaluate(self, chosen: np.ndarray, frequency: float) -> tuple[np.ndarray, np.ndarray]:
        """Delays and gains of all paths of the chosen links."""
        count = self.images.size
        delay, gain = np.empty((len(chosen), count)), np.empty((len(chosen), count), dtype=complex)
        arguments = (
            self.images,
            tuple(self.size),
            self.panels,
            propagation(self.scene, frequency),
            self.sources[chosen],
            self.targets[chosen],
            self.scene.transmitters.mounted(self.links.transmitter_index[chosen], frequency),
            self.scene.receivers.mounted(self.links.receiver_index[chosen], frequency),
            delay,
            gain.view(float),
        )
        through_edges = in_parallel(
            lambda start, stop: fill_paths(*arguments, new_work(self.panels), start, stop),
            len(chosen) * len(self.images.order) // LANES,
            grain=_BLOCKS_A_TASK,
        )
        if any(through_edges):
            link, image = np.nonzero(np.isnan(gain.real))
            gain[link, image] = self._by_rays.gains(
                chosen[link] * count + image, np.array([frequency])
            )[0]
        return delay.ravel(), gain.ravel()

    def counts(self, rows: np.ndarray) -> np.ndarray:
        counts = np.zeros((len(rows), 2), dtype=np.int32)
        counts[:, 0] = self.images.order[rows % self.images.size]
        return counts

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        count = self.images.size
        link = rows // count
        wanted = np.zeros(len(self.links), dtype=bool)
        wanted[link] = True
        # Whole links on the vectorized kernel beat single rays, unless few of theirs are wanted.
        if len(rows) * 20 < wanted.sum() * count:
            return self._by_rays.gains(rows, frequencies)
        kept = rows if wanted.all() else rows - np.cumsum(~wanted)[link] * count
        gains = np.empty((len(frequencies), len(rows)), dtype=complex)
        for gain, frequency in zip(gains, frequencies.tolist(), strict=True):
            self.evaluate(np.flatnonzero(wanted), frequency)[1].take(kept, out=gain, mode="clip")
        return gains

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        return self._by_rays.jones(rows, frequency)

    def directions(self, rows: np.ndarray) -> np.ndarray:
        return self._headings(rows)[1]

    def routes(self, rows: np.ndarray) -> np.ndarray:
        return self._by_rays.routes(rows)

    def _headings(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        link = rows // self.images.size
        image = rows - link * self.images.size
        return headings(self.images.index, self.size, self.sources, self.targets, link, image)

    def _rays(self, rows: np.ndarray) -> Rays:
        link, image = np.divmod(rows, self.images.size)
        length, directions = self._headings(rows)
        order = self.images.order[image]
        rays = bounces(self.size, self.sources, link, length, directions[:, 0], order)
        if self.panels is None:
            return rays
        surface = self.scene.room.surface_at(rays.surface, rays.point)
        return replace(rays, surface=surface.astype(np.int32))
