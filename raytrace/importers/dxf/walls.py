"""From the lines of the walls' layers to walls that meet, with their doors and windows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from raytrace.importers.draft import Draft
from raytrace.importers.dxf.openings import NARROWEST, Symbol, find_openings, is_swing, swings
from raytrace.importers.palette import slab
from raytrace.importers.plan import pairing
from raytrace.importers.plan.joining import aligned, joined, merged, sealed
from raytrace.importers.plan.model import Neighbours, Stretch, Wall
from raytrace.importers.plan.outline import cells, filled
from raytrace.importers.plan.pairing import Arc, outside_walls, paired_arcs, paired_lines

#: Of a wall that is drawn as one line.
SINGLE_THICKNESS = 0.1  # m
_THIN_SINGLES = {"glass": 0.01, "metal": 0.002, "wood": 0.04}
#: Walls are looked for up to this thickness if nearly all lines would else stay single.
_MASSIVE = 1.25  # m
#: Among furniture, a pair wider than this is more likely a cupboard than a wall.
_THICKEST_AMONG_FURNITURE = 0.55  # m
_LARGEST_FURNITURE = 2.6  # m
_FURNITURE = "small and joined to no wall: furniture, it seems"


class Faces(NamedTuple):
    """What is drawn, in metres. A wall's makeup has its material, and any given thickness."""

    lines: list[Wall]
    arcs: list[tuple[Arc, Wall]]
    symbols: list[Symbol]
    symbol_arcs: list[tuple[Arc, Symbol]]


def total_length(walls: Sequence[Stretch]) -> float:
    return sum(wall.length for wall in walls)


def find_walls(
    faces: Faces, mixed: bool, draft: Draft
) -> tuple[list[Wall], list[Symbol], list[Symbol]]:
    """The walls, their openings and all symbols. `mixed` if the lines show other things too."""
    lines, arcs, symbols = _without_doors(faces)
    thickest = _THICKEST_AMONG_FURNITURE if mixed else pairing.THICKEST
    straight = paired_lines([line for line in lines if not line.thickness], thickest)
    curved = paired_arcs(arcs, thickest)
    walls = straight.walls + curved.walls + [line for line in lines if line.thickness]
    singles = outside_walls(straight.singles + curved.singles, walls)
    if total_length(walls) < total_length(singles):
        panes = _between_singles(walls, straight.singles)
        symbols += [Symbol(pane.a, pane.b) for pane in panes]
        walls = [wall for wall in walls if wall not in panes]
        singles = outside_walls(straight.singles + curved.singles, walls)
    if not mixed:
        massive = paired_lines(singles, _MASSIVE).walls
        if total_length(outside_walls(singles, massive)) < 0.1 * total_length(singles):
            walls += massive
        singles = outside_walls(singles, walls)
    in_pairs = total_length(walls) > (0.15 if mixed else 0.5) * total_length(singles)
    if not mixed:
        walls += pairing.loosely_paired(singles, thickest if in_pairs else 0.4)
    # Short lines within a wall, and thin pairs among furniture, are the panes of windows.
    symbols += [Symbol(line.a, line.b) for line in _panes(straight.inner, walls)]
    if mixed and in_pairs and _encloses(walls):
        near = Neighbours(walls)
        thin = [wall for wall in walls if wall.thickness < 0.06]
        symbols += [
            Symbol(line.a, line.b) for line in thin + singles if _in_a_gap(line, walls, near)
        ]
        walls = [wall for wall in walls if wall.thickness >= 0.06]
        kept = _partitions(singles, walls)
        left = len(singles + thin) - len(kept)
        draft.leave_out("single lines", "not walls, where walls are pairs", left)
        singles = kept

    walls = joined(merged(aligned([_built(wall) for wall in walls]), 0.02), 0.03, trim=False)
    if mixed:
        walls = _without_furniture(walls, symbols, draft)
    if singles:
        closed = walls + find_openings(walls, symbols)[0]
        singles = _long_enough(outside_walls(singles, closed), symbols, draft)
        walls += merged(aligned([_built(wall) for wall in singles]), 0.02)
        walls = joined(walls, 0.03, trim=False)
    fillers, openings = find_openings(walls, symbols)
    walls = merged(joined(merged(walls + fillers, 0.02), NARROWEST), 0.001)
    walls = merged(sealed(walls, NARROWEST), 0.001)
    return (_building(walls, openings, draft) if mixed else walls), openings, symbols


def _without_doors(faces: Faces) -> tuple[list[Wall], list[tuple[Arc, Wall]], list[Symbol]]:
    """Doors that are drawn on the walls' layers join the symbols: a lone arc, and its leaf."""
    centres = np.array([arc.centre for arc, _ in faces.arcs])
    radii = np.array([arc.radius for arc, _ in faces.arcs])
    ends = Neighbours(faces.lines)
    arcs, doors = [], []
    for arc, like in faces.arcs:
        partner = (np.abs(centres - arc.centre) < 0.02) & (np.abs(radii - arc.radius) > 0.03)
        if is_swing(arc) and not partner.any() and ends.near(arc.centre, 0.1):
            doors.append((arc, Symbol(0j, 0j)))
        else:
            arcs.append((arc, like))
    own, leaves = swings(doors, faces.lines)
    drawn, drawn_leaves = swings([x for x in faces.symbol_arcs if is_swing(x[0])], faces.symbols)
    symbols = [symbol for n, symbol in enumerate(faces.symbols) if n not in drawn_leaves]
    return [x for n, x in enumerate(faces.lines) if n not in leaves], arcs, symbols + own + drawn


def _built(wall: Wall) -> Wall:
    """A wall with the thickness that it is drawn with, unless the user gave one."""
    substance, given = wall.makeup.layers[0]
    thickness = round(wall.thickness, 3) or _THIN_SINGLES.get(substance, SINGLE_THICKNESS)
    if wall.makeup.name == "curtain wall" and np.isinf(given):  # the pair is that of its frame
        given = min(thickness, _THIN_SINGLES["glass"])
    makeup = slab(substance, thickness if np.isinf(given) else given)
    return replace(wall, makeup=makeup, single=not wall.thickness)


def _panes(inner: list[Stretch], walls: list[Wall]) -> list[Stretch]:
    """A line that runs along most of its wall parts two layers of it."""
    runs = merged(aligned(walls), 0.7)
    around = Neighbours(runs)
    along: dict[tuple[int, float], list[Stretch]] = {}
    for line in inner:
        for number in around.near(line.line, pairing.THICKEST / 2):
            if runs[number].beside(line, runs[number].thickness / 2):
                offset = round(runs[number].local(line.a).imag, 2)
                along.setdefault((number, offset), []).append(line)
    return [
        line
        for (number, _), lines in along.items()
        if total_length(lines) < 0.7 * runs[number].length
        for line in lines
        if line.length > 0.4
    ]


def _between_singles(pairs: list[Wall], singles: list[Wall]) -> set[Wall]:
    """Where walls are single lines, a short pair that interrupts one is a window."""
    around = Neighbours(singles)

    def goes_on(pair: Wall, end: complex) -> bool:
        return any(abs(pair.sine_to(singles[n])) < 0.02 for n in around.near(end, 0.02))

    return {p for p in pairs if p.length < 6 and goes_on(p, p.a) and goes_on(p, p.b)}


def _in_a_gap(line: Wall, walls: list[Wall], around: Neighbours) -> bool:
    """Whether a line starts at the end of a wall, and goes on in its direction."""
    for wall in (walls[n] for n in around.near(line.line, 0.5)):
        if abs(wall.sine_to(line)) < 0.02 and wall.thickness >= 0.06:
            start, end = sorted((wall.local(line.a), wall.local(line.b)), key=lambda z: z.real)
            adjoins = min(abs(start.real - wall.length), abs(end.real)) < 0.25
            if adjoins and abs(start.imag) <= wall.thickness / 2 + 0.01:
                return True
    return False


def _encloses(walls: list[Wall]) -> bool:
    """Whether there is enough of the walls to make a building: half of what would go round them."""
    thick = [wall for wall in walls if wall.thickness >= 0.06]
    hull = shapely.MultiLineString([wall.line for wall in thick]).convex_hull
    return hull.area > 4 and total_length(thick) > 0.5 * hull.length


def _partitions(singles: list[Wall], walls: list[Wall]) -> list[Wall]:
    """If only the outer walls are pairs, the single lines within them are the inner walls."""
    hull = shapely.MultiLineString([wall.line for wall in walls]).convex_hull
    only_outer = total_length(walls) < 1.05 * hull.length
    return [line for line in singles if only_outer and hull.buffer(0.05).contains(line.line)]


def _long_enough(singles: list[Wall], symbols: list[Symbol], draft: Draft) -> list[Wall]:
    """Short lines count only as parts of a longer course, such as a curve or a row of windows."""
    shapes = shapely.buffer([wall.line for wall in singles], 0.01, quad_segs=1)
    around, beside = Neighbours(singles), Neighbours(symbols)
    kept = []
    for course in shapely.get_parts(shapely.union_all(shapes)):
        own = [singles[n] for n in around.near(course, 0.0)]
        is_pier = len(own) == 1 and all(
            any(abs(own[0].sine_to(symbols[n])) < 0.02 for n in beside.near(end, 0.06))
            for end in (own[0].a, own[0].b)
        )
        if is_pier or 2 * shapely.minimum_bounding_radius(course) > NARROWEST + 0.02:
            kept += own
        else:
            draft.leave_out("lines on the walls' layers", "too short to be walls", len(own))
    return kept


def _without_furniture(walls: list[Wall], symbols: list[Symbol], draft: Draft) -> list[Wall]:
    """A short pair that touches nothing, and is in line with no wall like it, is a shelf."""
    around, doors = Neighbours(walls), Neighbours(symbols)
    kept = []
    for wall in walls:
        longer = Stretch(wall.at(-3), wall.at(wall.length + 3))
        others = [walls[n] for n in around.near(longer.line, 0.05) if walls[n] is not wall]
        if (
            wall.length > _LARGEST_FURNITURE
            or doors.near(wall.line, wall.thickness / 2 + 0.05)
            or any(other.line.distance(wall.line) < 0.05 for other in others)
            or any(longer.beside(other, 0.02) for other in others)
        ):
            kept.append(wall)
    draft.leave_out("lines", _FURNITURE, 2 * (len(walls) - len(kept)))
    return kept


def _building(walls: list[Wall], openings: list[Symbol], draft: Draft) -> list[Wall]:
    """Of all that hangs together, what is no frame of the sheet and no piece of furniture."""
    around, doors = Neighbours(walls), Neighbours(openings)
    shapes = shapely.buffer([wall.line for wall in walls], 0.01, quad_segs=1)
    parts = sorted(shapely.get_parts(shapely.union_all(shapes)), key=lambda p: -p.envelope.area)
    groups = [[walls[n] for n in around.near(part, 0.0)] for part in parts]

    def is_frame(number: int) -> bool:
        part, box = parts[number], parts[number].envelope
        if doors.near(part, 0.0) or shapely.Polygon(part.exterior).area < 0.98 * box.area:
            return False
        return any(
            box.contains(inner)
            and sum(area.area for area in filled(cells(group))) > 0.02 * box.area
            and (doors.near(inner, 0.0) or len(group) > 4 or not group[0].single)
            for inner, group in zip(
                parts[number + 1 : number + 6], groups[number + 1 :], strict=False
            )
        )

    kept: list[Wall] = []
    for number, (part, group) in enumerate(zip(parts, groups, strict=True)):
        if number < 3 and is_frame(number):
            draft.leave_out("lines", "the frame of the sheet", len(group))
        elif kept and 2 * shapely.minimum_bounding_radius(part) < _LARGEST_FURNITURE:
            draft.leave_out("lines", _FURNITURE, len(group))
        else:
            kept += group
    return kept
