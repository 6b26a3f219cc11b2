"""Making centre lines meet: no gap at a corner, no overshoot, no wall in needless pieces."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from raytrace.importers.plan.model import (
    Neighbours,
    Wall,
    by_direction,
    levelled,
    points_of,
    united,
    xy,
)

#: Lines this close meet.
MEETING = 2e-5  # m
#: The sine of the angle below which two walls run on, and make no corner.
SHALLOW = 0.25


def aligned(walls: Sequence[Wall]) -> list[Wall]:
    """Walls that are within a centimetre of one line, put exactly on it."""
    result = list(walls)
    for direction, members in by_direction(walls, stray=0.01):
        ends = [(walls[n].a / direction, walls[n].b / direction) for n in members]
        offsets = [(a + b).imag / 2 for a, b in ends]
        levels = levelled(offsets, [walls[n].length for n in members], 0.01)
        for number, pair, level in zip(members, ends, levels, strict=True):
            a, b = (complex(round(end.real, 3), round(level, 3)) * direction for end in pair)
            result[number] = replace(walls[number], a=a, b=b)
    return [wall for wall in result if wall.length > 0.005]


def merged(walls: Sequence[Wall], gap: float) -> list[Wall]:
    """Like walls on one line as one, across gaps of up to `gap` metres."""
    result = []
    for direction, members in by_direction(walls, stray=1e-4):
        offsets = [(walls[n].a / direction).imag for n in members]
        alike = defaultdict(list)
        for number, level in zip(members, levelled(offsets, offsets, 1e-4), strict=True):
            wall = walls[number]
            start, end = (wall.a / direction).real, (wall.b / direction).real
            makeup = wall.makeup if start < end else wall.makeup.reversed()
            like = replace(wall, a=0j, b=0j, makeup=makeup, thickness=round(wall.thickness, 3))
            alike[level, like].append((min(start, end), max(start, end)))
        for (level, like), spans in alike.items():
            for span in united(spans, gap):
                a, b = (complex(s, level) * direction for s in span)
                result.append(replace(like, a=a, b=b))
    return result


def joined(walls: Sequence[Wall], gap: float, *, trim: bool = True) -> list[Wall]:
    """Each end carried to the centre line of the wall that it meets, or misses by up to `gap`."""
    around = Neighbours(walls)
    reach = gap + 2 * max((wall.thickness for wall in walls), default=0.0)
    result = []
    for wall in walls:
        ends = []
        for end, outward in ends_of(wall):
            others = [walls[n] for n in around.near(end, reach) if walls[n] is not wall]
            ends.append(end + outward * _move(wall, end, outward, others, gap, trim))
        result.append(replace(wall, a=ends[0], b=ends[1]))
    return [wall for wall in result if wall.length > 1e-3]


def sealed(walls: Sequence[Wall], gap: float) -> list[Wall]:
    """The walls, and a short one wherever an end stands just beside another, as at a step."""
    around = Neighbours(walls)
    reach = gap + max((wall.thickness for wall in walls), default=0.0)
    links: dict[frozenset[tuple[float, float]], Wall] = {}
    for wall, end, outward in ((one, *end) for one in walls for end in ends_of(one)):
        point, free = shapely.Point(xy(end)), len(around.near(end, MEETING)) < 2
        options = []
        for other in (walls[n] for n in around.near(end, reach) if walls[n] is not wall):
            target = points_of(shapely.shortest_line(point, other.line))[1]
            near = abs(target - end) <= (wall.thickness + other.thickness) / 2 + gap
            step = ((target - end) / outward).real
            # An end that meets one wall may still face another, where two cross it out of line.
            ahead = step > -0.5 * wall.length if free else step > 1e-3 and _runs_on(wall, other)
            if near and ahead and other.line.distance(wall.line) > MEETING:
                options.append(target)
        if options:
            target = min(options, key=lambda option: abs(option - end))
            key = frozenset((round(z.real, 3), round(z.imag, 3)) for z in (end, target))
            links.setdefault(key, replace(wall, a=end, b=target))
    return [*walls, *links.values()]


def _runs_on(wall: Wall, other: Wall) -> bool:
    off = min(abs(wall.local(end).imag) for end in (other.a, other.b))
    return (
        abs(wall.sine_to(other)) < 0.02 and off <= max(wall.thickness, other.thickness) / 2 + 1e-3
    )


def ends_of(wall: Wall) -> tuple[tuple[complex, complex], ...]:
    """Both ends, each with the direction in which the wall would go on."""
    return (wall.a, -wall.direction), (wall.b, wall.direction)


def free_ends(walls: Sequence[Wall]) -> Iterator[tuple[Wall, complex, complex]]:
    """The ends that lie on no other wall."""
    around = Neighbours(walls)
    for wall in walls:
        for end, outward in ends_of(wall):
            if len(around.near(end, MEETING)) < 2:
                yield wall, end, outward


def crossing(end: complex, outward: complex, other: Wall) -> tuple[float, float]:
    """How far ahead a ray meets another wall's line, and how far beyond that wall's ends."""
    start, step = other.local(end), outward * other.direction.conjugate()
    ahead = -start.imag / step.imag
    along = start.real + ahead * step.real
    return ahead, max(-along, along - other.length, 0.0)


def _move(
    wall: Wall, end: complex, outward: complex, others: list[Wall], gap: float, trim: bool
) -> float:
    """The metres by which an end must go on; negative if it overshoots."""
    touching, missing = [], []
    runs_on = False
    for other in others:
        sine = abs(wall.sine_to(other))
        if sine < SHALLOW:
            runs_on |= other.line.distance(shapely.Point(xy(end))) <= MEETING
            continue
        ahead, beyond = crossing(end, outward, other)
        cosine = (1 - min(sine, 1.0) ** 2) ** 0.5
        own, its = (
            (first.thickness + second.thickness * cosine) / 2 / sine
            for first, second in ((other, wall), (wall, other))
        )
        if beyond > its + gap or ahead < -0.5 * wall.length or (ahead < -MEETING and not trim):
            continue
        if abs(ahead) <= own + 0.02 and beyond <= its + 0.02:
            touching.append(ahead)
        elif abs(ahead) <= own + gap:
            missing.append(ahead)
    if touching:
        return max(touching)
    return 0.0 if runs_on else min(missing, key=abs, default=0.0)
