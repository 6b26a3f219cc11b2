"""The rooms of a floor plan: the spaces that the walls of each storey enclose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import shapely
from shapely.ops import substring

from rooms import polygons
from rooms.body import Body
from rooms.polygons import Plane
from rooms.room import Room
from rooms.solid import AIR

#: A gap in line with a wall is a doorway up to this many metres, and beyond it open space.
WIDEST_DOORWAY = 1.6
#: A wall that ends within this many metres of another is taken to meet it.
LOOSE_JOINT = 0.15
#: Anything smaller or narrower is a shaft or a cavity, unless it is named. m² and m.
LEAST_AREA, LEAST_WIDTH = 1.0, 0.5
#: What stands between these heights above the floor (m) is a wall or a lintel, not a screen.
_HEAD_HEIGHTS = (1.9, 2.3)
_THICKEST_WALL = 0.6  # m; of a solid that is drawn as a wall
_PRECISION = 1e-4  # m


@dataclass(frozen=True)
class Label:
    """A name for the room with this `outline`, or for the one that holds the point `at`."""

    name: str
    storey: int = 0
    outline: Sequence[Sequence[float]] | None = None
    at: Sequence[float] | None = None


@dataclass(frozen=True, eq=False)
class Space:
    """A room, with its floor in metres."""

    name: str
    storey: int
    floor: shapely.Geometry


def spaces_of(room: Room, labels: Sequence[Label] = ()) -> list[Space]:
    """Storey by storey: the rooms that are named, and then the others as Room 1, Room 2, …"""
    taken = {label.name.casefold() for label in labels}
    numbered = (f"Room {n}" for n in count(1) if f"room {n}" not in taken)
    spaces = []
    for storey in range(len(room.levels) - 1):
        own = [label for label in labels if label.storey == storey]
        drawn = {label.name: shapely.Polygon(label.outline) for label in own if label.outline}
        points = {label.name: shapely.Point(label.at) for label in own if label.at}
        pointed, others = _pointed_at(_outside(_enclosed(room, storey), drawn), points)
        floors = drawn | pointed
        spaces += [Space(label.name, storey, floors[label.name]) for label in own]
        spaces += [Space(next(numbered), storey, floor) for floor in others if _is_roomy(floor)]
    return spaces


def space_at(spaces: Sequence[Space], storey: int, points: np.ndarray) -> np.ndarray:
    """The index of the smallest space that holds each of float[n, 2 or 3], or −1."""
    found = np.full(len(points), -1)
    x, y = points[:, 0], points[:, 1]
    own = [index for index, space in enumerate(spaces) if space.storey == storey]
    for index in sorted(own, key=lambda index: -spaces[index].floor.area):
        floor = spaces[index].floor
        left, bottom, right, top = floor.bounds
        near = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
        found[near[shapely.intersects_xy(floor, x[near], y[near])]] = index
    return found


def inner_point(floor: shapely.Geometry) -> np.ndarray:
    """A point well inside a floor: its centroid, or else the one farthest from its walls."""
    radius = shapely.maximum_inscribed_circle(floor, 0.02)
    centre = floor.centroid
    central = floor.contains(centre) and floor.boundary.distance(centre) > 0.8 * radius.length
    return np.array((centre if central else radius).coords[0])


def _is_roomy(floor: shapely.Geometry) -> bool:
    return floor.area >= LEAST_AREA and not floor.buffer(-LEAST_WIDTH / 2).is_empty


def _enclosed(room: Room, storey: int) -> list[shapely.Polygon]:
    """Every space between the walls, however small."""
    floor, ceiling = room.levels[storey : storey + 2]
    height = ceiling - floor
    low, high = floor + np.minimum(_HEAD_HEIGHTS, np.array([0.75, 0.99]) * height)
    cut = floor + 0.4 * min(height, 3.0)
    shell = room.bodies[-1]
    lines, blocks = list(_section(shell, cut)), []
    for body in room.bodies:
        if body.role in ("shell", "sheet"):
            lines += _upright(body, low, high)
        elif body.role == "solid" and body.bounds[1][2] >= ceiling - 0.1 * height:
            sides = list(_upright(body, low, high))
            if middle := _centre_line(sides):
                lines.append(middle)
            elif sides:
                lines += sides
                blocks.append(body)
    walls = shapely.union_all(lines, grid_size=_PRECISION)
    closed = shapely.union_all([walls, *_doorways(walls)], grid_size=_PRECISION)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(closed)))
    inside = shapely.get_coordinates(shapely.point_on_surface(faces))
    inside = np.column_stack([inside, np.full(len(faces), cut)])
    free = shell.solid.reaches(inside, AIR, 0.0)
    for block in blocks:
        free &= ~block.holds(inside, 0.0)
    return sorted(faces[free], key=lambda face: np.round(face.bounds[1::-1], 1).tolist())


def _section(body: Body, height: float) -> Iterator[shapely.LineString]:
    """Where a level plane cuts a body, which may slope."""
    for piece, normal in body.pieces():
        heights = [corner[2] for corner in piece]
        if min(heights) <= height < max(heights):
            above = polygons.split(piece, Plane((0.0, 0.0, 1.0), height))[0]
            yield from _span([p for p in above if p[2] < height + polygons.TOUCH], normal)


def _upright(body: Body, low: float, high: float) -> Iterator[shapely.LineString]:
    """A body's upright faces that reach between two heights, seen from above."""
    for piece, normal in body.pieces():
        heights = [corner[2] for corner in piece]
        if abs(normal[2]) < 0.01 and min(heights) < high and max(heights) > low:
            yield from _span(piece, normal)


def _span(corners: Sequence[polygons.Point], normal: polygons.Point) -> list[shapely.LineString]:
    ordered = sorted(corners, key=lambda p: p[1] * normal[0] - p[0] * normal[1])
    return [shapely.LineString([ordered[0][:2], ordered[-1][:2]])] if ordered else []


def _centre_line(sides: Sequence[shapely.LineString]) -> shapely.LineString | None:
    """Of a solid that is long and thin: such a wall has ends, from which doorways are closed."""
    box = shapely.oriented_envelope(shapely.MultiLineString(sides))
    if not isinstance(box, shapely.Polygon) or box.is_empty:
        return None
    a, b, c, d = np.array(box.exterior.coords[:4])
    if np.linalg.norm(b - a) > np.linalg.norm(c - b):
        a, b, c, d = b, c, d, a
    thickness, length = np.linalg.norm(b - a), np.linalg.norm(c - b)
    if thickness > _THICKEST_WALL or length < 2 * thickness:
        return None
    return shapely.LineString([(a + b) / 2, (c + d) / 2])


def _doorways(walls: shapely.Geometry) -> Iterator[shapely.LineString]:
    """A line from each free end of a wall to the nearest wall ahead of it, or close beside it."""
    runs = shapely.get_parts(shapely.line_merge(walls))
    tree = shapely.STRtree(runs)
    for number, run in enumerate(runs):
        for way in (run, run.reverse()):
            before, end = np.array(way.coords[-2:])
            tip = shapely.Point(end)
            if run.is_closed or len(tree.query(tip, "dwithin", _PRECISION / 2)) > 1:
                continue
            ahead = end + WIDEST_DOORWAY * (end - before) / np.linalg.norm(end - before)
            reach = shapely.LineString([end, ahead]).buffer(LOOSE_JOINT, quad_segs=4)
            near = [runs[other] for other in tree.query(reach) if other != number]
            if way.length > 3 * LOOSE_JOINT:
                near.append(substring(way, 0, way.length - 2 * LOOSE_JOINT))
            met = shapely.intersection(shapely.GeometryCollection(near), reach)
            if not met.is_empty:
                gap = np.array(shapely.shortest_line(tip, met).coords[1]) - end
                # A little further, so that rounding cannot leave it short.
                yield shapely.LineString([end, end + gap * (1 + 3 * _PRECISION / np.hypot(*gap))])


def _outside(
    floors: list[shapely.Polygon], drawn: dict[str, shapely.Polygon]
) -> list[shapely.Polygon]:
    """What the outlines leave of the floors, but for the strips between them and the walls."""
    if not drawn:
        return floors
    named, left = shapely.union_all(list(drawn.values())), []
    for floor in floors:
        rest = floor.difference(named)
        if rest.area < floor.area - 1e-6:
            core = rest.buffer(-LEAST_WIDTH / 2, join_style="mitre")
            rest = core.buffer(LEAST_WIDTH / 2, join_style="mitre").intersection(rest)
        left += [part for part in shapely.get_parts(rest) if part.area > 0]
    return left


def _pointed_at(
    floors: list[shapely.Polygon], points: dict[str, shapely.Point]
) -> tuple[dict[str, shapely.Geometry], list[shapely.Polygon]]:
    """The floor of each point, and the floors without one. Points on one floor share it out."""
    named = {name: shapely.Polygon() for name in points}
    owners: dict[int, list[str]] = {}
    for name, point in points.items() if floors else ():
        distances = shapely.distance(floors, point)
        if distances.min() <= LEAST_WIDTH:
            owners.setdefault(int(distances.argmin()), []).append(name)
    for index, names in owners.items():
        floor, seeds = floors[index], shapely.MultiPoint([points[name] for name in names])
        cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=floor))
        for name in names:
            own = (floor.intersection(cell) for cell in cells if cell.intersects(points[name]))
            named[name] = next(own, floor)
    return named, [floor for index, floor in enumerate(floors) if index not in owners]
