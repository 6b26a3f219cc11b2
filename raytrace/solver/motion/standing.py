"""The paths between devices that stand still, in the room without what moves.

A moving body can block or dim such a path, but make none. So they are traced once, and only those
that a body comes near are looked at again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.paths import Paths, revised
from raytrace.channel.provider import Forwarding, Provider
from raytrace.scene.rearranged import with_room
from raytrace.scene.scene import Scene
from raytrace.solver.beams.growth import IMAGE
from raytrace.solver.beams.mechanism import Beams
from raytrace.solver.lattice.box import box_paths
from raytrace.solver.links import has_direct_path, link_count, links_of
from raytrace.solver.mechanism import max_length
from raytrace.solver.rays import Rays
from raytrace.solver.specular import paths_along

_NEAR = 1e-4  # m


class Standing:
    """`planes` gives the plane of each of the room's surfaces, in the moving room's geometry."""

    def __init__(self, scene: Scene, order: int, planes: np.ndarray, beams: Beams) -> None:
        links = links_of(scene, np.arange(link_count(scene)))
        self._paths, rays = _traced(scene, links, order, beams)
        self._rays, self._planes = rays, planes
        self._sender, self._receiver = np.divmod(rays.receiver, len(scene.receivers))
        starts, ends = rays.offsets[:-1], rays.offsets[1:]
        self._starts = np.insert(rays.point, starts, links.transmitter_position[rays.receiver], 0).T
        legs = (
            np.insert(rays.point, ends, links.receiver_position[rays.receiver], 0).T - self._starts
        )
        self._per_metre = 1 / np.where(legs == 0, 1e-100, legs)
        self._ray_of_leg = np.repeat(np.arange(len(rays)), np.diff(rays.offsets) + 1)

    def clear_of(self, boxes: np.ndarray) -> np.ndarray:
        """Which paths meet none of some boxes, float[n, 2, 3]: lowest and highest corners."""
        clear = np.ones(len(self._rays), dtype=bool)
        for low, high in boxes:
            one, other = (
                (corner[:, None] - self._starts) * self._per_metre
                for corner in (low - _NEAR, high + _NEAR)
            )
            enter, leave = np.minimum(one, other).max(axis=0), np.maximum(one, other).min(axis=0)
            clear[self._ray_of_leg[np.maximum(enter, 0) <= np.minimum(leave, 1)]] = False
        return clear

    def candidates(
        self,
        images: np.ndarray,
        pairs: np.ndarray,
        moves: np.ndarray,
        sender: int,
        clear: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Of a transmitter's images and pairs, those with a plane that `moves`, and the unclear."""
        new = moves[images["plane"]] & (images["parent"] >= 0)
        for _ in range(images["order"].max()):
            new |= new[np.maximum(images["parent"], 0)]
        rows = np.flatnonzero(~clear & (self._sender == sender))
        rays = self._rays.take(rows)
        mirrors = np.concatenate([[0], np.cumsum(~rays.transmitted)])[rays.offsets]
        counts, chain = np.diff(mirrors), np.zeros(mirrors[-1], IMAGE)
        chain["plane"] = self._planes[rays.surface[~rays.transmitted]]
        chain["order"] = 1 + np.arange(len(chain)) - np.repeat(mirrors[:-1], counts)
        chain["parent"] = (len(images) - 1 + np.arange(len(chain))) * (chain["order"] > 1)
        last = (len(images) - 1 + mirrors[1:]) * (counts > 0)
        unclear = np.column_stack([last, self._receiver[rows]]).astype(np.int32)
        joined = np.concatenate([images.view(np.uint8), chain.view(np.uint8)]).view(IMAGE)
        return joined, np.concatenate([pairs[new[pairs[:, 0]]], unclear])

    def paths(self, links: Links, clear: np.ndarray) -> Paths:
        """Those that are `clear`, bool[step, path], for all links at each step."""
        own, (step, rows) = self._paths, np.nonzero(clear)
        link = step * len(own.links) + own.link[rows]
        return revised(
            own,
            delay=own.delay[rows],
            gain=own.gain[rows],
            kind_code=own.kind_code[rows],
            offsets=np.searchsorted(link, np.arange(len(links) + 1)),
            links=links,
            provider=own.provider and _Repeated(own.provider, rows),
        )


def _traced(scene: Scene, links: Links, order: int, beams: Beams) -> tuple[Paths, Rays]:
    if scene.room.is_box:
        is_bounded = scene.trace.max_reflections == "auto" or max_length(scene) < np.inf
        # The lattice may give a ray on a panel's very outline to the other side than beams do.
        has_panels, live = len(scene.room.surfaces) > 6, has_direct_path(scene, links)
        if live.all() and not (is_bounded or has_panels):
            paths = box_paths(scene, links, live, order, np.inf)
            lattice: Any = paths.provider
            return paths, lattice.rays(np.arange(len(paths)))
        # With what moves it is no empty box, to which other limits would apply.
        scene = with_room(scene, replace(scene.room, is_box=False))
    senders, points = range(len(scene.transmitters)), scene.receivers.position
    parts = [beams.tree(scene, sender, order).rays(points) for sender in senders]
    rays = Rays.concatenate(parts, len(points))
    return paths_along(scene, links, rays), rays


@dataclass(frozen=True)
class _Repeated(Forwarding):
    """Rows of another provider, each of which is worked out once however often it stands."""

    whole: Provider
    rows: np.ndarray

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        wanted = np.bincount(self.rows[rows]) > 0
        return question(self.whole, np.flatnonzero(wanted))[np.cumsum(wanted)[self.rows[rows]] - 1]
