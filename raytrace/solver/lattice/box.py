"""The paths of an empty box, with or without panels."""

from dataclasses import replace
from typing import Any

import numpy as np

from materials.jit import LANES
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.channel.threads import in_parallel
from raytrace.scene.scene import Scene
from raytrace.solver.lattice.images import images
from raytrace.solver.lattice.kernel import Box, blocks_of, fill_paths, new_work
from raytrace.solver.lattice.panels import panels_of
from raytrace.solver.lattice.unfold import bounces, headings
from raytrace.solver.rays import Rays
from raytrace.solver.setting import propagation
from raytrace.solver.specular import Specular

_BLOCKS_A_TASK = 200


def box_paths(scene: Scene, links: Links, live: np.ndarray, order: int, max_length: float) -> Paths:
    """Every path of the `live` links up to an order. Some may be longer than `max_length`."""
    provider = _Lattice(scene, links if live.all() else links.take(live), order, max_length)
    delay, gain = provider.all_paths()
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
        return Specular(self.scene, self.links, self.rays)

    def all_paths(self) -> tuple[np.ndarray, np.ndarray]:
        """Delays, and gains at the carrier."""
        count, none = len(self.links) * self.images.size, np.empty(0, np.int64)
        delay, gain = np.empty(count), np.empty((1, count), dtype=complex)
        self._fill(none, np.array([self.scene.frequency]), delay, gain)
        return delay, gain[0]

    def _fill(
        self, rows: np.ndarray, frequencies: np.ndarray, delay: np.ndarray, gains: np.ndarray
    ) -> None:
        """The gains of some rows; with none, the gains and delays of all."""
        scene, links, size = self.scene, slice(None), self.images.size
        own, blocks, count = rows, rows, len(self.links) * len(self.images.order) // LANES
        if len(rows):
            links = slice(rows.min() // size, rows.max() // size + 1)
            own = rows - links.start * size
            blocks = blocks_of(own, size)
            count = len(blocks) - 1
        box = Box(tuple(self.size), self.sources[links], self.targets[links])
        settings = [
            (
                propagation(scene, frequency),
                scene.transmitters.mounted(self.links.transmitter_index[links], frequency),
                scene.receivers.mounted(self.links.receiver_index[links], frequency),
            )
            for frequency in frequencies.tolist()
        ]

        def work(start: int, stop: int) -> int:
            room = (self.images, box, self.panels)
            rest: Any = (np.empty((3, LANES)), new_work(self.panels), start, stop)
            return sum(
                fill_paths(*room, *setting, own, blocks, delay, gain, *rest)
                for setting, gain in zip(settings, gains.view(float), strict=True)
            )

        if any(in_parallel(work, count, grain=_BLOCKS_A_TASK // len(frequencies))):
            edged = np.flatnonzero(np.isnan(gains[0].real))
            gains[:, edged] = self._by_rays.gains(rows[edged] if len(rows) else edged, frequencies)

    def counts(self, rows: np.ndarray) -> np.ndarray:
        counts = np.zeros((len(rows), 2), dtype=np.int32)
        counts[:, 0] = self.images.order[rows % self.images.size]
        return counts

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        gains = np.empty((len(frequencies), len(rows)), dtype=complex)
        if gains.size:
            self._fill(rows.astype(np.int64, copy=False), frequencies, np.empty(0), gains)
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

    def rays(self, rows: np.ndarray) -> Rays:
        link, image = np.divmod(rows, self.images.size)
        length, directions = self._headings(rows)
        order = self.images.order[image]
        rays = bounces(self.size, self.sources, link, length, directions[:, 0], order)
        if self.panels is None:
            return rays
        surface = self.scene.room.surface_at(rays.surface, rays.point)
        return replace(rays, surface=surface.astype(np.int32))
