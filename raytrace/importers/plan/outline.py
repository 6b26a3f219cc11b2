"""The rooms that walls enclose, and the outline round them all."""

from collections.abc import Sequence

import shapely

from raytrace.importers.plan.joining import SHALLOW, crossing, free_ends
from raytrace.importers.plan.model import Neighbours, Stretch, Wall, xy
from rooms.cavity import tidy_outline

#: The widest gaps in an outer wall that are closed: in line with it, and round a corner.
WIDEST_GAP, WIDEST_CORNER = 12.0, 3.0  # m
#: Walls farther apart than this belong to different buildings, unless one surrounds the other.
APART = 3.0  # m
_STRAIGHT = 5e-4  # m


def cells(lines: Sequence[Stretch]) -> list[shapely.Polygon]:
    """The areas into which lines cut the plan."""
    # A little too long, so that an end which lies on a slanting line surely crosses it.
    longer = [
        shapely.LineString([xy(s.at(-1e-4)), xy(s.a), xy(s.b), xy(s.at(s.length + 1e-4))])
        for s in lines
    ]
    noded = shapely.get_parts(shapely.union_all(longer, grid_size=1e-6))
    return [cell for cell in shapely.get_parts(shapely.polygonize(noded)) if cell.area > 1e-9]


def filled(areas: Sequence[shapely.Geometry]) -> list[shapely.Polygon]:
    """The separate pieces that areas make together, without holes."""
    parts = shapely.get_parts(shapely.union_all(areas, grid_size=1e-6))
    return [shapely.Polygon(part.exterior) for part in parts if part.area > 0]


def length_within(walls: Sequence[Stretch], area: shapely.Geometry) -> float:
    lines = shapely.MultiLineString([wall.line for wall in walls])
    return float(lines.intersection(area.buffer(0.01)).length)


def outline_of(
    walls: Sequence[Wall], rooms: Sequence[shapely.Polygon] = ()
) -> tuple[shapely.Polygon | None, bool]:
    """The outline of the main building, and whether its walls close it by themselves.

    `rooms` are known to belong to it. None if the walls span no area.
    """
    if not walls:
        return None, False
    pieces = filled(cells(walls))
    pieces = filled(cells([*walls, *_links(walls, pieces)]))
    best = max(pieces, key=lambda piece: length_within(walls, piece.buffer(0.2)), default=None)
    group = _main_group(walls)
    if best is not None and rooms:
        missed = [room for room in rooms if room.difference(best).area > 0.5 * room.area]
        wider = filled([best, *(room.buffer(0.3, join_style="mitre") for room in missed)])
        if len(wider) == 1:
            return tidy_outline(wider[0], _STRAIGHT), not missed
    elif best is not None:
        # Another closed building, or another storey drawn beside it, is no sign of a gap.
        whole = [piece for piece in pieces if piece is best or piece.area > 0.25 * best.area]
        closed = length_within(group, shapely.union_all(whole))
        # One stray line, however long, is no sign of a gap either.
        if (
            closed >= 0.7 * sum(min(wall.length, best.length / 3) for wall in group)
            and best.area > 1
        ):
            return tidy_outline(best, _STRAIGHT), True
    hull = shapely.GeometryCollection([*(wall.line for wall in group), *rooms]).convex_hull
    return (tidy_outline(hull, _STRAIGHT) if hull.area > 1 else None), False


def _main_group(walls: Sequence[Wall]) -> list[Wall]:
    """The most wall that stands together."""
    lines = [wall.line for wall in walls]
    near = shapely.get_parts(shapely.union_all(shapely.buffer(lines, APART / 2, quad_segs=1)))
    around = Neighbours(walls)
    groups = ([walls[n] for n in around.near(part.convex_hull, 0.0)] for part in near)
    return max(groups, key=lambda group: sum(wall.length for wall in group))


def _links(walls: Sequence[Wall], pieces: list[shapely.Polygon]) -> list[Stretch]:
    """Lines that close the gaps between walls which end in the open."""
    indoors = shapely.union_all(pieces)
    ends = [end for end in free_ends(walls) if not shapely.contains_xy(indoors, *xy(end[1]))]
    points = shapely.STRtree([shapely.Point(xy(end)) for _, end, _ in ends])
    around = Neighbours(walls)
    links = []
    for wall, end, outward in ends:
        facing, round_corner, across = [], [], []
        for number in points.query(shapely.Point(xy(end)), "dwithin", WIDEST_GAP).tolist():
            other, target, back = ends[number]
            step = (target - end) / outward
            if other is wall or step.real < -0.01 or ((end - target) / back).real < -0.01:
                continue
            if abs(step.imag) < 0.3 and (back / outward).real < -0.95:
                facing.append(target)
            elif abs(step) <= WIDEST_CORNER:
                round_corner.append(target)
        ray = Stretch(end, end + WIDEST_CORNER * outward)
        for other in (walls[n] for n in around.near(ray.line, 0.0)):
            if abs(wall.sine_to(other)) > SHALLOW:
                across.append(end + outward * crossing(end, outward, other)[0])
        if targets := facing + across or round_corner:
            links.append(Stretch(end, min(targets, key=lambda target: abs(target - end))))
    return [link for link in links if link.length > 1e-6]
