"""The things on a floor plan. A point of the plan is the complex number x + jy, in metres."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from raytrace.importers.palette import AIR, FLOOR, Makeup

Span = tuple[float, float]


@dataclass(frozen=True)
class Stretch:
    """A straight line from `a` to `b`."""

    a: complex
    b: complex

    @cached_property
    def length(self) -> float:
        return abs(self.b - self.a)

    @cached_property
    def direction(self) -> complex:
        return (self.b - self.a) / (self.length or 1.0)

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString([xy(self.a), xy(self.b)])

    def local(self, point: complex) -> complex:
        """How far a point lies along the line (real), and to its left (imaginary)."""
        return (point - self.a) * self.direction.conjugate()

    def at(self, distance: float) -> complex:
        return self.a + distance * self.direction

    def sine_to(self, other: "Stretch") -> float:
        return (other.direction * self.direction.conjugate()).imag

    def beside(self, other: "Stretch", reach: float) -> Span | None:
        """The part of this line along which the other runs, no farther off than `reach`."""
        p, q = sorted((self.local(other.a), self.local(other.b)), key=lambda z: z.real)
        start, end = max(p.real, 0.0), min(q.real, self.length)
        if abs(self.sine_to(other)) > 0.2 or end - start < 1e-3:
            return None
        slope = (q.imag - p.imag) / (q.real - p.real)
        off = max(abs(p.imag + slope * (s - p.real)) for s in (start, end))
        return (start, end) if off <= reach else None


@dataclass(frozen=True)
class Wall(Stretch):
    """A centre line. The first layer is on its right. `single` if it was drawn as one line."""

    thickness: float = 0.0
    makeup: Makeup = AIR
    bottom: float = -math.inf
    top: float = math.inf
    single: bool = False

    def body(self, margin: float = 0.0) -> shapely.Polygon:
        return self.line.buffer(self.thickness / 2 + margin, cap_style="square")


@dataclass(frozen=True)
class Opening(Stretch):
    """A door, window or doorway, between two heights. Without a makeup it is open."""

    kind: str
    bottom: float
    top: float
    makeup: Makeup | None


@dataclass(frozen=True)
class Pillar:
    footprint: shapely.Polygon
    makeup: Makeup


@dataclass
class PlanStorey:
    """`holes` are cut out of its floor, and `rooms` have a name and an outline each."""

    name: str
    bottom: float
    top: float
    outline: shapely.Polygon
    walls: list[Wall]
    openings: list[Opening] = field(default_factory=list)
    rooms: list[tuple[str, shapely.Polygon]] = field(default_factory=list)
    columns: list[Pillar] = field(default_factory=list)
    holes: list[shapely.Polygon] = field(default_factory=list)
    floor: Makeup = FLOOR
    ceiling: Makeup = FLOOR


class Neighbours:
    """Finds the lines that pass near a place."""

    def __init__(self, lines: Sequence[Stretch]) -> None:
        self._tree = shapely.STRtree([stretch.line for stretch in lines])

    def near(self, place: complex | shapely.Geometry, reach: float) -> list[int]:
        shape = shapely.Point(xy(place)) if isinstance(place, complex) else place
        return sorted(self._tree.query(shape, "dwithin", reach).tolist())


def xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def points_of(shape: shapely.Geometry) -> list[complex]:
    return [complex(x, y) for x, y in shapely.get_coordinates(shape).tolist()]


def edges_of(ring: shapely.Geometry) -> list[Stretch]:
    return [Stretch(a, b) for a, b in pairwise(points_of(ring))]


def as_array(lines: Iterable[Stretch]) -> np.ndarray:
    """float[n, 2, 2]."""
    return np.array([(xy(line.a), xy(line.b)) for line in lines]).reshape(-1, 2, 2)


def united(spans: Iterable[Span], gap: float = 0.0) -> list[Span]:
    """Spans joined where they overlap or lie within `gap`."""
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1] + gap:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


def uncovered(whole: Span, spans: Iterable[Span], shortest: float) -> list[Span]:
    """What the spans leave of the whole."""
    bounds = [whole[0], *(s for span in united(spans) for s in span), whole[1]]
    rest = ((max(a, whole[0]), min(b, whole[1])) for a, b in zip(*[iter(bounds)] * 2, strict=True))
    return [(start, end) for start, end in rest if end - start >= shortest]


def by_direction(lines: Sequence[Stretch], stray: float) -> Iterator[tuple[complex, list[int]]]:
    """Each direction, with the lines that keep within `stray` metres of it. Long lines lead."""
    steps = np.array([line.b - line.a for line in lines])
    left = np.argsort(-np.abs(steps), kind="stable")
    while len(left):
        lead = complex(steps[left[0]])
        if min(abs(lead.real), abs(lead.imag)) <= stray / 4:
            lead = 1 + 0j if abs(lead.real) > abs(lead.imag) else 1j
        lead /= abs(lead)
        across = np.abs((steps[left] / lead).imag)
        along = across <= np.minimum(stray, 0.05 * np.abs(steps[left]))
        along[0] = True
        yield lead, left[along].tolist()
        left = left[~along]


def levelled(values: Sequence[float], weights: Sequence[float], within: float) -> list[float]:
    """Each value, replaced by the weightiest of those that lie `within` a distance of it."""
    result = list(values)
    order = np.argsort(values, kind="stable")
    ordered = np.asarray(values)[order]
    first = 0
    while first < len(order):
        last = int(np.searchsorted(ordered, ordered[first] + within, side="right"))
        members = order[first:last].tolist()
        lead = values[max(members, key=weights.__getitem__)]
        for member in members:
            result[member] = lead
        first = last
    return result
