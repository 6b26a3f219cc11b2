"""Diffracted paths of a scene: how many reflections they take, what they cost, and their gains."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import DIFFRACTED, Paths
from raytrace.scene.scene import Scene, fault
from raytrace.solver.beams.mechanism import transmitting
from raytrace.solver.beams.tree import BeamTree, TooManyBeams, build_tree
from raytrace.solver.diffraction.bends import Bends, find_bends
from raytrace.solver.diffraction.edges import edges_of
from raytrace.solver.diffraction.wedge import wedge_jones
from raytrace.solver.limits import Estimate
from raytrace.solver.links import far_enough, links_of
from raytrace.solver.setting import propagation
from raytrace.solver.specular import coupling

#: The most candidates that a link may have, and the most that the default order gives it.
MAX_CANDIDATES = 2_000_000
DEFAULT_CANDIDATES = 12_000

_KEY = ("trace", "diffraction_reflections")
_BYTES_PER_PATH = 320
_PATHS_AT_ONCE = 50_000


def candidates(edges: int, order: int) -> int:
    """Edges times the pairs of images that an empty box would have. It bounds a link's work."""
    images = [1] + [4 * n * n + 2 for n in range(1, order + 1)]
    return edges * sum(a * sum(images[: order + 1 - n]) for n, a in enumerate(images))


def reflections_for(scene: Scene, max_reflections: int) -> int:
    """The most reflections on a diffracted path. Devices have no say, for reciprocity."""
    edges, asked = len(edges_of(scene.room)), scene.trace.diffraction_reflections
    if asked is None:
        order = min(1, max_reflections)
        while order < max_reflections and candidates(edges, order + 1) <= DEFAULT_CANDIDATES:
            order += 1
        return order
    order = fits = min(asked, max_reflections)
    while candidates(edges, fits) > MAX_CANDIDATES:
        fits -= 1
    if fits < order:
        cause = (
            f"{edges:,} edges with {order} reflections give about {candidates(edges, order):,} "
            f"candidates a link; the limit is {MAX_CANDIDATES:,}"
        )
        raise fault(scene, _KEY, cause, f"lower it to {fits}")
    return order


def with_diffraction(scene: Scene, paths: Paths, max_reflections: int, max_length: float) -> Paths:
    """Specular paths of up to `max_reflections`, joined by the diffracted ones of their links."""
    edges, links = edges_of(scene.room), paths.links
    if not len(edges) or not len(links):
        return paths
    order = reflections_for(scene, max_reflections)
    bends = _bends(scene, links, order, max_length)
    provider = Diffracted(scene, links, edges, bends, max_reflections)
    note = (
        f"Diffraction is by UTD, at one edge a path with up to {order} "
        f"reflection{'s' * (order != 1)}. Where it would take two edges, the field is nil."
    )
    diffracted = Paths(
        bends.length / SPEED_OF_LIGHT,
        provider.gains(np.arange(len(bends)), np.array([scene.frequency]))[0],
        offsets=np.searchsorted(bends.link, np.arange(len(links) + 1)),
        links=links,
        frequency=scene.frequency,
        kind_code=DIFFRACTED,
        provider=provider,
        notes=(note,),
    )
    return Paths.merge([paths, diffracted])


def estimate_with_diffraction(scene: Scene, plan: Estimate, max_length: float) -> Estimate:
    """Add the cost of diffraction, judged from a few links. The rates are for one x86 core."""
    if not len(edges := edges_of(scene.room)):
        return plan
    order = reflections_for(scene, plan.reflections)
    sample = links_of(scene, np.unique(np.linspace(0, plan.links - 1, 3).astype(int)))
    paths = len(_bends(scene, sample, order, max_length)) * plan.links // len(sample)
    seconds = plan.links * (1e-3 + 3e-7 * candidates(len(edges), order)) + 4e-6 * paths
    return replace(
        plan,
        paths=plan.paths + paths,
        seconds=plan.seconds + seconds,
        bytes=plan.bytes + paths * _BYTES_PER_PATH,
    )


def _bends(scene: Scene, links: Links, order: int, max_length: float) -> Bends:
    room, transmits = scene.room, transmitting(scene)

    def tree_at(point: np.ndarray) -> BeamTree:
        return build_tree(room, transmits, point, order, scene.trace.max_transmissions, max_length)

    # In runs that share a transmitter, and are short enough to keep the candidates small.
    changes = np.flatnonzero(np.diff(links.transmitter_index)) + 1
    starts = np.union1d(np.arange(0, len(links), 32), changes)
    parts, sources, points = [], links.transmitter_position, links.receiver_position
    for start, stop in zip(starts, [*starts[1:], len(links)], strict=True):
        try:
            parts.append(
                find_bends(edges_of(room), tree_at, sources[start], points[start:stop], start)
            )
        except TooManyBeams as error:
            cause = f"the room has too many facets for {order} reflections at every receiver"
            raise fault(scene, _KEY, cause, f"lower it to {error.order}") from None
    bends, live = Bends.concatenate(parts), far_enough(scene, links)
    return bends if live.all() else bends.take(np.flatnonzero(live[bends.link]))


@dataclass(frozen=True, eq=False)
class Diffracted:
    """The provider of diffracted paths. `max_reflections` is the limit of the specular ones."""

    scene: Scene
    links: Links
    edges: np.ndarray
    bends: Bends
    max_reflections: int

    def counts(self, rows: np.ndarray) -> np.ndarray:
        counts = self.bends.meetings["order"][rows], self.bends.transmissions[rows]
        return np.stack(counts, axis=1).astype(np.int32)

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        scene, links = self.scene, self.links
        settings = [(coupling(scene, links, f), propagation(scene, f)) for f in frequencies]
        gains = [
            [
                gain(bends.link, bends.sent.departure, jones(medium), bends.received.departure)
                for gain, medium in settings
            ]
            for bends, jones in self._batches(rows)
        ]
        return np.concatenate(gains, axis=1)

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        medium = propagation(self.scene, frequency)
        return np.concatenate([jones(medium) for _, jones in self._batches(rows)])

    def directions(self, rows: np.ndarray) -> np.ndarray:
        legs = self.bends.sent, self.bends.received
        return np.stack([leg.departure[rows] for leg in legs], axis=1)

    def routes(self, rows: np.ndarray) -> np.ndarray:
        names = np.array([surface.name for surface in self.scene.room.surfaces], dtype=object)
        starts, ends = self.links.transmitter_position, self.links.receiver_position
        sent, received = self.bends.sent, self.bends.received
        routes = np.empty((len(rows), 2), dtype=object)
        for route, row in zip(routes, rows, strict=True):
            meeting, link = self.bends.meetings[row], self.bends.link[row]
            edge = self.edges[meeting["edge"]]
            along = (meeting["point"] - edge["start"]) @ edge["direction"]
            out = np.arange(*sent.offsets[row : row + 2])
            back = np.arange(*received.offsets[row : row + 2])[::-1]
            point = edge["start"] + along * edge["direction"]
            route[0] = np.vstack(
                [starts[link], sent.point[out], point, received.point[back], ends[link]]
            )
            name = "edge of " + " and ".join(sorted(set(names[edge["surface"]])))
            route[1] = (*names[sent.surface[out]], name, *names[received.surface[back]])
        return routes

    def _batches(self, rows: np.ndarray) -> Iterator[tuple[Bends, Callable[..., np.ndarray]]]:
        """Runs of the rows, each with a function that gives their Jones matrices in a medium."""
        edges = self.edges
        clear = np.all(edges["sheet"] & transmitting(self.scene)[edges["surface"]], axis=1)
        layers = np.where(edges["opening"] == 2 * np.pi, 1, 2) * clear
        for start in range(0, max(len(rows), 1), _PATHS_AT_ONCE):
            bends = self.bends.take(rows[start : start + _PATHS_AT_ONCE])
            sheets = layers[bends.meetings["edge"]]
            sheets[bends.transmissions + sheets > self.scene.trace.max_transmissions] = 0
            last = bends.meetings["order"] == self.max_reflections
            yield bends, partial(wedge_jones, bends, edges, sheets=sheets, last=last)
