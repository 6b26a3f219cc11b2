"""Doors and windows: gaps in walls, and the symbols that are drawn in them or over a wall."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import shapely

from raytrace.importers.palette import Makeup
from raytrace.importers.plan.joining import MEETING, SHALLOW, crossing, ends_of
from raytrace.importers.plan.model import Neighbours, Span, Stretch, Wall, united
from raytrace.importers.plan.pairing import Arc

#: A gap with no symbol is closed if it is narrower than this, and a doorway up to the next.
NARROWEST, WIDEST_DOORWAY = 0.3, 1.3  # m
WIDEST_OPENING = 20.0  # m


@dataclass(frozen=True)
class Symbol(Stretch):
    """A line of a door or window. That of a `swing` runs from the hinge to where the leaf shuts.

    `kind` is door or window; opening, if it could be either; or doorway, if nothing shuts it.
    """

    kind: str = "opening"
    makeup: Makeup | None = None
    swing: bool = False


class _Gap(NamedTuple):
    """`filler` goes from one centre line to the next, and `clear` from face to face."""

    filler: Wall
    clear: Stretch
    free: bool


def is_swing(arc: Arc) -> bool:
    return 0.45 <= arc.radius <= 1.4 and 0.3 < arc.sweep < 1.8


def swings(
    arcs: Sequence[tuple[Arc, Symbol]], lines: Sequence[Stretch]
) -> tuple[list[Symbol], set[int]]:
    """Where each arc's door may shut, and which of the lines are the leaves, drawn open."""
    around = Neighbours(lines)
    found, leaves = [], set()
    for arc, like in arcs:
        radii = [Stretch(arc.centre, arc.at(share)) for share in (0, 1)]
        drawn = [
            {
                n
                for n in around.near(radius.line, 0.06)
                if radius.beside(lines[n], 0.06) and 0.8 < lines[n].length / arc.radius < 1.15
            }
            for radius in radii
        ]
        for radius, own in zip(radii, drawn, strict=True):
            leaves |= own
            if not own or all(drawn):
                found.append(replace(like, a=radius.a, b=radius.b, kind="door", swing=True))
    return found, leaves


def find_openings(walls: list[Wall], symbols: list[Symbol]) -> tuple[list[Wall], list[Symbol]]:
    """The walls that fill the gaps, and each door, window and doorway on its wall's centre line."""
    around = Neighbours(symbols)
    fillers: list[Wall] = []
    found: list[Symbol] = []
    hinges: set[complex] = set()
    gaps = sorted(_gaps(walls), key=lambda gap: (not gap.free, gap.clear.length))
    rivals = Neighbours([gap.filler for gap in gaps])
    filled: set[int] = set()
    for number, (filler, clear, free) in enumerate(gaps):
        before = filled.intersection(rivals.near(filler.line, 0.7))
        if any(_in_the_way(filler, gaps[n].filler) for n in before):
            continue
        near = [symbols[n] for n in around.near(clear.line, filler.thickness / 2 + 0.15)]
        own = _symbols_in(clear, filler.thickness, near, hinges)
        if own or (free and clear.length <= WIDEST_DOORWAY):
            fillers.append(filler)
            filled.add(number)
            hinges.update(symbol.a for symbol in own if symbol.swing)
            if clear.length > NARROWEST:
                like = own[0] if own else Symbol(0j, 0j, "doorway")
                found.append(replace(like, a=clear.a, b=clear.b))
    taken = Neighbours(found)
    for wall in walls:
        near = [symbols[n] for n in around.near(wall.line, wall.thickness / 2 + 0.15)]
        for opening in _drawn_over(wall, near, hinges):
            if not any(opening.beside(found[n], 0.2) for n in taken.near(opening.line, 0.2)):
                found.append(opening)
    return fillers, found


def _in_the_way(filler: Wall, other: Wall) -> bool:
    span = filler.beside(other, max(filler.thickness, other.thickness, 0.1))
    return bool(span and span[1] - span[0] > 0.5 * min(filler.length, other.length))


def _gaps(walls: list[Wall]) -> Iterator[_Gap]:
    """From each end of a wall, straight on to the next wall."""
    around = Neighbours(walls)

    def depth_at(point: complex, wall: Wall) -> float:
        """Half the thickness of what crosses there."""
        met = (walls[n] for n in around.near(point, MEETING))
        return max((o.thickness / 2 for o in met if abs(wall.sine_to(o)) > SHALLOW), default=0.0)

    for wall in walls:
        for end, outward in ends_of(wall):
            ray = Stretch(end, end + WIDEST_OPENING * outward)
            hits = []
            for other in (walls[n] for n in around.near(ray.line, 0.35) if walls[n] is not wall):
                if abs(wall.sine_to(other)) > SHALLOW:
                    ahead, beyond = crossing(end, outward, other)
                    if ahead > 0.01 and beyond <= wall.thickness / 2 + 0.02:
                        hits.append(ahead)
                elif span := ray.beside(
                    other, max(wall.thickness, other.thickness, 0.1) / 2 + 0.02
                ):
                    hits.append(span[0])
            if not hits or min(hits) < 0.01:
                continue
            filler = replace(wall, a=end, b=ray.at(min(hits)))
            start, stop = depth_at(end, wall), filler.length - depth_at(filler.b, wall)
            if stop > start:
                free = len(around.near(end, MEETING)) < 2
                yield _Gap(filler, Stretch(filler.at(start), filler.at(stop)), free)


def _symbols_in(
    gap: Stretch, thickness: float, near: list[Symbol], hinges: set[complex]
) -> list[Symbol]:
    """The symbols that fill a gap, the most telling first; none unless they fill most of it."""
    spans: dict[Symbol, Span] = {}
    for symbol in near:
        reach = thickness / 2 + (0.15 if symbol.swing else 0.06)
        if not (symbol.swing and symbol.a in hinges) and (span := gap.beside(symbol, reach)):
            spans[symbol] = span
    covered = sum(end - start for start, end in united(spans.values()))
    if covered < max(0.45 * gap.length, gap.length - 1.0):
        return []
    return sorted(
        spans, key=lambda s: (not s.swing, s.kind == "opening", spans[s][0] - spans[s][1])
    )


def _drawn_over(wall: Wall, near: list[Symbol], hinges: set[complex]) -> Iterator[Symbol]:
    """The openings of a wall that is drawn straight through them."""
    spans: dict[Symbol, Span] = {}
    for symbol in near:
        reach = wall.thickness / 2 + (0.05 if symbol.swing or wall.single else 0.01)
        span = wall.beside(symbol, reach)
        if span and span[1] - span[0] > 0.8 * symbol.length and symbol.a not in hinges:
            spans[symbol] = span
    for start, end in united(spans.values(), 0.01):
        own = [symbol for symbol, span in spans.items() if start <= span[0] < end]
        like = min(own, key=lambda symbol: (not symbol.swing, symbol.kind == "opening"))
        if end - start > NARROWEST:
            hinges.update(symbol.a for symbol in own if symbol.swing)
            yield replace(like, a=wall.at(start), b=wall.at(end))


def unused(symbols: Sequence[Symbol], found: Sequence[Symbol]) -> int:
    """How many groups of symbols stand near no opening."""
    shapes = shapely.buffer([symbol.line for symbol in symbols], 0.1, quad_segs=1)
    around = Neighbours(found)
    return sum(not around.near(part, 0.3) for part in shapely.get_parts(shapely.union_all(shapes)))
