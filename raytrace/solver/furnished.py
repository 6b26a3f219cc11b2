"""The paths of a room that is not an empty box, from beam trees that are kept for reuse."""

import hashlib
import math
from collections.abc import Hashable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.scene.scene import Scene, fault
from raytrace.solver.beams.tree import MAX_BEAMS, BeamTree, TooManyBeams, build_tree
from raytrace.solver.limits import ORDER_KEY, Estimate, furnished_estimate
from raytrace.solver.rays import Rays
from raytrace.solver.specular import paths_along
from rooms.room import Room

T = TypeVar("T", BeamTree, Rays)

_KEPT_RAYS = 1_000_000


class Forest:
    """Trees and rays of recent scenes. Materials, antennas and frequency do not change them."""

    def __init__(self) -> None:
        self._trees: dict[Hashable, BeamTree] = {}
        self._rays: dict[Hashable, Rays] = {}

    def tree(self, scene: Scene, transmitter: int, order: int, max_length: float) -> BeamTree:
        source = scene.transmitters.position[transmitter]
        family = _tree_key(scene, source, max_length)
        lower = next((n for n in range(order, -1, -1) if (family, n) in self._trees), None)
        if lower is None:
            passes = scene.trace.max_transmissions
            tree = build_tree(scene.room, transmitting(scene), source, order, passes, max_length)
        else:
            tree = self._trees[family, lower].grown(order)
        return _keep(self._trees, (family, order), tree, MAX_BEAMS // 3)

    def estimate(self, scene: Scene, order: int, max_length: float) -> Estimate:
        """From the first transmitter's tree and its rays to a few receivers."""
        try:
            tree = self.tree(scene, 0, order, max_length)
        except TooManyBeams as error:
            raise fault(scene, ORDER_KEY, str(error)) from None
        senders, points = len(scene.transmitters.position), scene.receivers.position
        links = senders * len(points)
        sample = points[:: math.ceil(len(points) / 8)]
        per_link = len(self._rays_to(scene, 0, sample, order, max_length)) / len(sample)
        return furnished_estimate(order, links, round(per_link * links), len(tree), senders)

    def paths(self, scene: Scene, links: Links, order: int, max_length: float) -> Paths:
        """Every specular path of the links, which come transmitter by transmitter."""
        changes = np.flatnonzero(np.diff(links.transmitter_index)) + 1
        parts = []
        for start, stop in zip([0, *changes], [*changes, len(links)], strict=True):
            own = links.take(slice(start, stop))
            sender = own.transmitter_index[0]
            rays = self._rays_to(scene, sender, own.receiver_position, order, max_length)
            parts.append(paths_along(scene, own, rays))
        return Paths.concatenate(parts)

    def _rays_to(
        self, scene: Scene, transmitter: int, points: np.ndarray, order: int, max_length: float
    ) -> Rays:
        family = _tree_key(scene, scene.transmitters.position[transmitter], max_length)
        key = (family, order, points.tobytes())
        rays = self._rays.get(key)
        if rays is None:
            rays = self.tree(scene, transmitter, order, max_length).rays(points)
        return _keep(self._rays, key, rays, _KEPT_RAYS)


def _keep(kept: dict[Hashable, T], key: Hashable, value: T, budget: int) -> T:
    """Note `value` as the newest, and forget the oldest others while their sizes pass a budget."""
    kept.pop(key, None)
    total = len(value) + sum(map(len, kept.values()))
    while kept and (total > budget or len(kept) > 256):
        total -= len(kept.pop(next(iter(kept))))
    kept[key] = value
    return value


def transmitting(scene: Scene) -> np.ndarray:
    return np.array([scene.materials[each.material].transmits for each in scene.room.surfaces])


def _tree_key(scene: Scene, source: np.ndarray, max_length: float) -> Hashable:
    passes = scene.trace.max_transmissions
    return _shape_of(scene.room), transmitting(scene).tobytes(), tuple(source), passes, max_length


@lru_cache(maxsize=8)
def _shape_of(room: Room) -> bytes:
    digest = hashlib.sha256(repr([surface.normal for surface in room.surfaces]).encode())
    for facet in room.facets:
        digest.update(f"{facet.surface} {facet.role} {facet.body}".encode())
        digest.update(facet.vertices.tobytes())
    return digest.digest()
