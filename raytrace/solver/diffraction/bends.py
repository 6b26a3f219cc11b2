"""How a path bends at one edge, at two, or round a body: the geometry that its field needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from materials.jit import inline, routine
from raytrace.solver.rays import Rays

#: At an edge; at two; off a round body; along its side into the shadow; past one of its ends.
ONE_EDGE, TWO_EDGES, ECHO, CREEP, PAST_END = range(5)

#: Pairs are for the first and the last place at which a path bends, which may be one place.
#: `span`, `distance` and the angles are those of the shortest path, were the targets endless.
BEND = np.dtype(
    [
        ("kind", "i1"),
        ("face", "i1"),  # the side that a specular ray exactly on this seam has taken, or −1
        ("together", "?"),  # two edges share the first one's `ends`
        ("order", "i2"),  # reflections off flat faces
        ("transmissions", "i4"),
        ("target", "i4", 2),  # edges, or a cylinder
        ("image", "i4", 2),  # of the transmitter and of the receiver
        ("mirror", "i4"),  # the plane of a reflection between two edges, or −1
        ("bound", "f8"),  # on its field, where a free path of 1 m has 1
        ("length", "f8"),
        ("span", "f8"),
        ("distance", "f8", 3),  # before, between and after
        ("angle", "f8", (2, 2)),  # about each edge: of the ray that comes, and the one that goes
        ("sine", "f8", 2),  # of the angle between the ray and each edge
        ("cosine", "f8", 2),
        ("ends", "f8", 2),  # ±√(the further length of a path through each end of the target)
        ("later", "f8", 2),  # the same for a second edge
        ("twist", "f8"),  # the cosine between two edges, seen along the ray between them
        ("radius", "f8"),  # of a round body's curvature
        ("depth", "f8"),  # into its shadow: ∫ radius^(−2/3) along the arc; negative in the light
        ("point", "f8", (2, 3)),
        ("axis", "f8", 3),  # the way between two edges; the normal at an echo; a body's end
        ("onward", "f8", 3),  # the direction after the last point
        ("arrival", "f8", 3),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Bends:
    """Paths with their whole routes. Where one bends, its ray has the surface −1."""

    records: np.ndarray  #: BEND[path]
    rays: Rays  #: their `receiver` is the path's link

    def __len__(self) -> int:
        return len(self.records)

    def take(self, rows: np.ndarray) -> "Bends":
        return Bends(self.records.take(rows), self.rays.take(rows))

    def directions(self, rows: np.ndarray | slice) -> np.ndarray:
        """Departure and arrival: float[n, 2, 3]."""
        return np.stack([self.rays.departure[rows], self.records["arrival"][rows]], axis=1)

    def echoes(self, max_reflections: int) -> np.ndarray:
        """Which are reflections off a round body. One past the limit is left as diffracted."""
        return (self.records["kind"] == ECHO) & (self.records["order"] < max_reflections)

    @staticmethod
    def concatenate(parts: Sequence["Bends"]) -> "Bends":
        # As bytes, since NumPy would compare the fields of every part.
        records = np.concatenate([part.records.view(np.uint8) for part in parts]).view(BEND)
        return Bends(records, Rays.concatenate([part.rays for part in parts]))


@inline
def _excess(radius: float, rise: float, further: float) -> float:
    """By how much a leg grows beyond the first order, over `further`², without cancellation."""
    square = radius * radius
    leg, moved = math.sqrt(square + rise * rise), math.sqrt(square + (rise + further) ** 2)
    return square / (leg * (moved * leg + square + rise * (rise + further)))


@routine
def lay_along(
    bend: np.record,
    radii: tuple[float, float],
    places: tuple[float, float],
    length: float,
    closed: tuple[bool, bool],
) -> float:
    """Lay a path through a line by Keller's law of equal angles, and return where it meets it.

    Its ends are at `radii` from the line and `places` along it. The target runs from 0 to `length`,
    and holds the path at a free end. Past a closed end it does not.
    """
    across, rise = radii[0] + radii[1], places[1] - places[0]
    span, place = math.sqrt(across * across + rise * rise), places[0] + rise * radii[0] / across
    bend.span, bend.length, nearest = span, span, place
    bend.sine[0], bend.cosine[0] = across / span, rise / span
    bend.distance[0], bend.distance[2] = radii[0] * span / across, radii[1] * span / across
    bend.distance[1] = 0.0
    for end in range(2):
        outwards, further = 2 * end - 1, end * length - place
        bend.ends[end] = outwards * math.inf
        if not closed[end]:
            excess = _excess(radii[0], place - places[0], further)
            excess += _excess(radii[1], place - places[1], further)
            bend.ends[end] = further * math.sqrt(excess)
            if further * outwards < 0.0:
                bend.length, nearest = span + further * further * excess, end * length
    return nearest


@inline
def end_bound(phase: float) -> float:
    """At least the share of an edge's field that is left if it ends `phase` short of the path."""
    return 0.8 / math.sqrt(max(phase, 0.64))


@inline
def coupling_of(bend: np.record) -> float:
    """How far the shadows of two parallel edges are one: 1 as they merge, and 0 far apart."""
    before, between, after = bend.distance[0], bend.distance[1], bend.distance[2]
    return math.sqrt(before * after / ((before + between) * (between + after)))
