"""Beam trees, kept for reuse, as the mechanism for a room that is not an empty box."""

import hashlib
import math
from collections.abc import Hashable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from raytrace.channel.links import evenly_spaced
from raytrace.channel.paths import Paths
from raytrace.channel.threads import thread_count
from raytrace.scene.scene import Scene, fault
from raytrace.solver.beams.tree import MAX_BEAMS, BeamTree, TooManyBeams, build_tree
from raytrace.solver.limits import AUTO_BEAMS, AUTO_REFLECTIONS, BYTES_PER_PATH, ORDER_KEY, Estimate
from raytrace.solver.links import as_radars, live_links
from raytrace.solver.mechanism import max_length
from raytrace.solver.rays import Rays
from raytrace.solver.remainder import exact_limits
from raytrace.solver.round_bodies import flat_room
from raytrace.solver.specular import paths_along
from rooms.room import Room

T = TypeVar("T", BeamTree, Rays)

_KEPT_RAYS = 1_000_000


class Beams:
    """Trees and rays of recent scenes. Materials, antennas and frequency do not change them."""

    def __init__(self, anchor: Scene | None = None) -> None:
        self._anchor = anchor
        self._trees: dict[Hashable, BeamTree] = {}
        self._rays: dict[Hashable, Rays] = {}

    def applies(self, scene: Scene) -> bool:
        return not scene.room.is_box

    def tree(self, scene: Scene, transmitter: int, order: int) -> BeamTree:
        source = scene.transmitters.position[transmitter]
        family = self._key(scene, source)
        lower = next((n for n in range(order, -1, -1) if (family, n) in self._trees), None)
        if lower is None:
            passes, losses, loss = exact_limits(scene, self._anchor)
            limits = order, passes, max_length(scene)
            pruning: dict = {} if losses is None else {"losses": losses, "max_loss": loss}
            tree = build_tree(flat_room(scene), transmitting(scene), source, *limits, **pruning)
        else:
            tree = self._trees[family, lower].grown(order)
        return _keep(self._trees, (family, order), tree, MAX_BEAMS // 3)

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        """From the first transmitter's tree and its rays to a few receivers."""
        order, links = earlier.reflections, earlier.links
        try:
            beams = len(self.tree(scene, 0, order))
        except TooManyBeams as error:
            raise fault(scene, ORDER_KEY, str(error)) from None
        points = scene.receivers.position
        sample = points[:: math.ceil(len(points) / 8)]
        paths = round(len(self._rays_to(scene, 0, sample, order)) / len(sample) * links)
        a_beam = 200 * math.sqrt(len(scene.room.facets) + 25)
        nanoseconds = beams * (a_beam * len(scene.transmitters) + 3 * links) + 1500 * paths
        size = paths * (BYTES_PER_PATH + 48 + 30 * order)
        return Estimate(order, links, paths, nanoseconds * 1e-9 / thread_count(), size, False)

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        """Every specular path of the links, which come transmitter by transmitter."""
        links, parts = earlier.links, []
        changes = np.flatnonzero(np.diff(links.transmitter_index)) + 1
        for start, stop in zip([0, *changes], [*changes, len(links)], strict=True):
            own = links.take(slice(start, stop))
            rays = self._rays_to(scene, own.transmitter_index[0], own.receiver_position, order)
            parts.append(paths_along(scene, own, rays))
        paths, live = Paths.concatenate(parts), live_links(scene, links)
        return as_radars(scene, paths if live.all() else paths.select(live[paths.link]))

    def next_order(self, scene: Scene, links: int, order: int) -> int:
        fits = self.tree(scene, 0, order).expected_beams(order + 1) <= AUTO_BEAMS
        return order + (fits and order < AUTO_REFLECTIONS)

    def order_for_delay(self, scene: Scene, links: int) -> int | None:
        return None

    def probes(self, scene: Scene, order: int) -> np.ndarray:
        """Each further transmitter costs a tree, and each further receiver very little."""
        senders, receivers = evenly_spaced(len(scene.transmitters), 2), len(scene.receivers)
        return (senders[:, None] * receivers + evenly_spaced(receivers, 24)).ravel()

    def _key(self, scene: Scene, source: np.ndarray) -> Hashable:
        passes, losses, _ = exact_limits(scene, self._anchor)
        limits = passes, max_length(scene), None if losses is None else losses.tobytes()
        return _shape_of(flat_room(scene)), transmitting(scene).tobytes(), tuple(source), limits

    def _rays_to(self, scene: Scene, transmitter: int, points: np.ndarray, order: int) -> Rays:
        key = (self._key(scene, scene.transmitters.position[transmitter]), order, points.tobytes())
        rays = self._rays.get(key)
        if rays is None:
            rays = self.tree(scene, transmitter, order).rays(points)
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


@lru_cache(maxsize=8)
def _shape_of(room: Room) -> bytes:
    digest = hashlib.sha256(repr([surface.normal for surface in room.surfaces]).encode())
    for facet in room.facets:
        digest.update(f"{facet.surface} {facet.role} {facet.body}".encode())
        digest.update(facet.vertices.tobytes())
    return digest.digest()
