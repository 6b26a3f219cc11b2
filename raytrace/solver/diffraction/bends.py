"""The geometry of diffracted paths: a leg from each device to one point of an edge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from raytrace.solver.beams.tree import BeamTree
from raytrace.solver.diffraction.pairing import meetings, sightings
from raytrace.solver.rays import Rays


@dataclass(frozen=True, eq=False)
class Bends:
    """Both legs run towards the edge. Their `receiver` is the path's link."""

    meetings: np.ndarray  #: MEETING[path]
    sent: Rays
    received: Rays

    def __len__(self) -> int:
        return len(self.meetings)

    @property
    def link(self) -> np.ndarray:
        return self.sent.receiver

    @property
    def length(self) -> np.ndarray:
        return np.hypot(self.meetings["radius"].sum(axis=1), self.meetings["rise"])

    @property
    def transmissions(self) -> np.ndarray:
        legs = self.sent, self.received
        return np.sum([_sum_by_ray(leg, leg.transmitted) for leg in legs], axis=0)

    def take(self, rows: np.ndarray) -> "Bends":
        return Bends(self.meetings.take(rows), self.sent.take(rows), self.received.take(rows))

    @staticmethod
    def concatenate(parts: Sequence["Bends"]) -> "Bends":
        return Bends(
            np.concatenate([part.meetings for part in parts]),
            _joined([part.sent for part in parts]),
            _joined([part.received for part in parts]),
        )


def find_bends(
    edges: np.ndarray,
    tree_at: Callable[[np.ndarray], BeamTree],
    source: np.ndarray,
    receivers: np.ndarray,
    first_link: int,
) -> Bends:
    """Every path with one edge from a source to float[n, 3], within the limits of the trees."""
    tree = tree_at(source)
    sent = sightings(tree, edges)
    candidates, legs = [], []
    for link, point in enumerate(receivers, first_link):
        other, leads = tree_at(point), tuple(source) < tuple(point)
        met = meetings(
            edges, sent, sightings(other, edges), leads, tree.max_reflections, tree.max_length
        )
        leg = other.rays_in(met["beam"][:, 1], met["point"])
        candidates.append(met.take(leg.receiver))
        legs.append(replace(leg, receiver=np.full(len(leg), link)))
    met = np.concatenate(candidates)
    leg = tree.rays_in(met["beam"][:, 0], met["point"])
    received = _joined(legs).take(leg.receiver)
    bends = Bends(met.take(leg.receiver), replace(leg, receiver=received.receiver), received)
    rows = _distinct(bends)
    return bends.take(rows[bends.transmissions[rows] <= tree.max_transmissions])


def _distinct(bends: Bends) -> np.ndarray:
    """The first row of each path: overlapping beams find some twice."""
    columns = [bends.link, bends.meetings["edge"]]
    for leg in (bends.sent, bends.received):
        place = np.arange(len(leg.surface)) - np.repeat(leg.offsets[:-1], np.diff(leg.offsets))
        steps = (place << 32) + 2 * leg.surface + leg.transmitted + 1
        columns.append(_sum_by_ray(leg, _scrambled(steps)))
    # Not zero, which scrambles to itself and would let the columns swap places.
    key = np.full(len(bends), 0x9E3779B97F4A7C15, np.uint64)
    for column in columns:
        key = _scrambled(key + column.astype(np.uint64))
    return np.sort(np.unique(key, return_index=True)[1])


def _scrambled(numbers: np.ndarray) -> np.ndarray:
    """A 64-bit hash: the mixing step of SplitMix64."""
    bits = numbers.astype(np.uint64)
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB
    return bits ^ bits >> 31


def _sum_by_ray(rays: Rays, values: np.ndarray) -> np.ndarray:
    return np.diff(np.insert(np.cumsum(values), 0, 0)[rays.offsets])


def _joined(parts: Sequence[Rays]) -> Rays:
    columns = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Rays)
    }
    sizes = np.concatenate([np.diff(part.offsets) for part in parts])
    return Rays(**columns | {"offsets": np.insert(np.cumsum(sizes), 0, 0)})
