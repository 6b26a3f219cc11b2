"""From the faces of walls, as a plan draws them, to their centre lines.

Lines of one direction are swept from end to end. Wherever the set of lines changes, they are parted
anew into walls, so a face may serve several walls and a wall may have lines within it. Arcs about
one centre are swept in the same way.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import shapely

from raytrace.importers.plan.model import (
    Neighbours,
    Stretch,
    Wall,
    by_direction,
    levelled,
    points_of,
)

THICKEST = 0.65  # m
#: Lines closer than this are one face with its finish, unless they stand alone.
THINNEST = 0.04  # m
#: How far the chords of a curved wall may lie from it.
SAGITTA = 0.03  # m

# What a wall and a lone line cost when lines are parted, in metres of thickness. So two leaves
# within 0.2 m of each other are one wall.
_WALL_COST, _LONE_COST = 0.2, 1.2


class Arc(NamedTuple):
    """Anticlockwise from `start` through `sweep`, in radians."""

    centre: complex
    radius: float
    start: float
    sweep: float

    def at(self, share: float) -> complex:
        return self.centre + cmath.rect(self.radius, self.start + share * self.sweep)

    def chords(self, sagitta: float) -> list[Stretch]:
        step = min(math.sqrt(8 * sagitta / self.radius), math.pi / 4)
        count = min(math.ceil(self.sweep / step - 1e-9), 180) or 1
        return [Stretch(self.at(n / count), self.at((n + 1) / count)) for n in range(count)]


@dataclass
class Paired:
    """`walls` have a thickness, `singles` found no partner, and `inner` lines lie within walls."""

    walls: list[Wall] = field(default_factory=list)
    singles: list[Wall] = field(default_factory=list)
    inner: list[Stretch] = field(default_factory=list)


class _Strip(NamedTuple):
    """Lines side by side from `low` to `high`. `line` is the number of one of them."""

    low: float
    high: float
    start: float
    end: float
    line: int


def paired_lines(lines: Sequence[Wall], thickest: float = THICKEST) -> Paired:
    """Pair faces, given as walls of no thickness. Each wall takes after one of its faces."""
    result = Paired()
    firm: list[Wall] = []
    doubtful: list[Wall] = []
    for direction, members in by_direction(lines, stray=0.02):
        ends = [(lines[n].a / direction, lines[n].b / direction) for n in members]
        spans = [(min(a.real, b.real), max(a.real, b.real)) for a, b in ends]
        strips, inner = _strips([(a + b).imag / 2 for a, b in ends], spans, thickest)
        long: dict[tuple[float, float], list[_Strip]] = defaultdict(list)
        for strip in strips:
            if strip.end - strip.start > max(thickest + 0.01, 1.5 * (strip.high - strip.low)):
                long[strip[:2]].append(strip)
        for strip in strips:
            middle, width = (strip.low + strip.high) / 2, strip.high - strip.low
            a, b = (complex(s, middle) * direction for s in (strip.start, strip.end))
            wall = replace(lines[members[strip.line]], a=a, b=b, thickness=width)
            if not width:
                result.singles.append(wall)
            elif any(s.start - 3 < strip.end and strip.start < s.end + 3 for s in long[strip[:2]]):
                firm.append(wall)
            elif wall.length > 1.2 * width:
                doubtful.append(wall)
        result.inner += [
            Stretch(*(complex(s, strip.low) * direction for s in (strip.start, strip.end)))
            for strip in inner
        ]
    # The two jambs of a pier look like a short wall across it.
    around = Neighbours(firm)
    result.walls = firm + [
        wall
        for wall in doubtful
        if not any(
            firm[n].line.distance(wall.line.centroid) < firm[n].thickness / 2
            for n in around.near(wall.line.centroid, thickest)
        )
    ]
    return result


def paired_arcs(arcs: Sequence[tuple[Arc, Wall]], thickest: float = THICKEST) -> Paired:
    """Pair arcs about one centre, and give them as chords. Each comes with a wall to take after."""
    result = Paired()
    xs, ys = (
        levelled([getattr(arc.centre, part) for arc, _ in arcs], [1.0] * len(arcs), 0.02)
        for part in ("real", "imag")
    )
    about = defaultdict(list)
    for x, y, (arc, like) in zip(xs, ys, arcs, strict=True):
        start = arc.start % math.tau
        about[complex(x, y)].append((arc.radius, (start, min(start + arc.sweep, math.tau)), like))
        if start + arc.sweep > math.tau + 1e-6:
            about[complex(x, y)].append((arc.radius, (0.0, start + arc.sweep - math.tau), like))
    for centre, members in about.items():
        radii, spans, likes = zip(*members, strict=True)
        for low, high, start, end, line in _strips(radii, spans, thickest)[0]:
            middle = Arc(centre, (low + high) / 2, start, end - start)
            (result.walls if high > low else result.singles).extend(
                replace(likes[line], a=chord.a, b=chord.b, thickness=high - low)
                for chord in middle.chords(SAGITTA)
                if chord.length > 0.01
            )
    return result


def loosely_paired(singles: Sequence[Wall], thickest: float = THICKEST) -> list[Wall]:
    """Walls between faces that are only roughly parallel: tapered, freehand or curved ones."""
    walls: list[Wall] = []
    around = Neighbours(singles)
    taken: set[int] = set()
    for number in sorted(range(len(singles)), key=lambda n: -singles[n].length):
        face = singles[number]
        if number in taken:
            continue
        spans = {
            n: span
            for n in around.near(face.line, thickest)
            if (span := face.beside(singles[n], thickest))
            and singles[n].line.distance(face.line) > THINNEST
        }
        if sum(end - start for start, end in spans.values()) < 0.6 * face.length:
            continue
        mates = shapely.MultiLineString([singles[n].line for n in spans])
        ends = (min(s for s, _ in spans.values()), max(e for _, e in spans.values()))
        (a, p), (b, q) = (
            points_of(shapely.shortest_line(face.line.interpolate(s), mates)) for s in ends
        )
        thickness = (abs(face.local(p).imag) + abs(face.local(q).imag)) / 2
        wall = replace(face, a=(a + p) / 2, b=(b + q) / 2, thickness=round(thickness, 2))
        if face.local(p).imag * face.local(q).imag > 0 and wall.length > 0.02:
            walls.append(wall)
            taken.update(spans)
    return walls


def outside_walls(singles: Sequence[Wall], walls: Sequence[Wall]) -> list[Wall]:
    """What is left of lines once those that edge a wall are taken away: corners, jambs, ends."""
    bodies = [wall.body(0.03) for wall in walls]
    tree = shapely.STRtree(bodies)
    rest = []
    for single in singles:
        line = single.line
        for number in tree.query(line).tolist():
            line = line.difference(bodies[number])
        for part in shapely.get_parts(line):
            if part.length > 0.02:
                a, *_, b = points_of(part)
                rest.append(replace(single, a=a, b=b))
    return rest


def _strips(
    offsets: Sequence[float], spans: Sequence[tuple[float, float]], thickest: float
) -> tuple[list[_Strip], list[_Strip]]:
    """The walls and lone lines that parallel lines make, and the lines within walls."""
    levels = levelled(offsets, [end - start for start, end in spans], 0.004)
    order = sorted(range(len(levels)), key=levels.__getitem__)
    breaks = [0, *(levels[b] - levels[a] > thickest for a, b in pairwise(order))]
    strips: list[_Strip] = []
    inner: list[_Strip] = []
    bands: list[list[int]] = []
    for line, broken in zip(order, breaks, strict=True):
        if broken or not bands:
            bands.append([])
        bands[-1].append(line)
    for band in bands:
        latest: dict[tuple[float, float, bool], int] = {}
        for start, end, present in _sweep(band, levels, spans):
            for group in _parted(tuple(sorted(present)), thickest):
                keys = [(group[0], group[-1], False), *((x, x, True) for x in group[1:-1])]
                for key in keys:
                    found = inner if key[2] else strips
                    if key in latest and found[latest[key]].end >= start - 1e-3:
                        found[latest[key]] = found[latest[key]]._replace(end=end)
                    else:
                        latest[key] = len(found)
                        found.append(_Strip(*key[:2], start, end, present[key[0]]))
    return strips, inner


def _sweep(
    band: list[int], levels: Sequence[float], spans: Sequence[tuple[float, float]]
) -> Iterator[tuple[float, float, dict[float, int]]]:
    """Each span over which the same lines run, with one line for each offset."""
    events = sorted((round(s, 6), line) for line in band for s in spans[line])
    running: set[int] = set()
    before = 0.0
    for place, group in groupby(events, key=lambda event: event[0]):
        if running and place - before > 1e-4:
            yield before, place, {levels[line]: line for line in running}
        for _, line in group:
            running ^= {line}
        before = place


@lru_cache(maxsize=4096)
def _parted(offsets: tuple[float, ...], thickest: float) -> tuple[tuple[float, ...], ...]:
    """Rising offsets in the groups that cost least: thin walls, and few lone lines."""
    best: list[tuple[float, int]] = [(0.0, 0)]
    for last, offset in enumerate(offsets):
        options = []
        for first in range(last, max(last - 12, -1), -1):
            if (width := offset - offsets[first]) > thickest + 1e-6:
                break
            cost = width + (_LONE_COST if width < THINNEST else _WALL_COST)
            options.append((best[first][0] + cost, first))
        best.append(min(options))
    groups = []
    end = len(offsets)
    while end:
        groups.append(offsets[best[end][1] : end])
        end = best[end][1]
    return tuple(groups)
