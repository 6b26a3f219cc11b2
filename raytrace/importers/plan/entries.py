"""From storeys to the keys of a scene: outer walls become its shell, and the rest its objects."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import shapely

from raytrace.importers.draft import Draft, metres
from raytrace.importers.palette import AIR, Makeup
from raytrace.importers.plan.model import (
    Neighbours,
    Opening,
    PlanStorey,
    Span,
    Stretch,
    Wall,
    edges_of,
    points_of,
    uncovered,
)
from rooms.regions import MAX_CORNERS

#: A wall this near the outline is part of it.
ON_OUTLINE = 0.005  # m
#: A door or window goes through all walls this near, such as a wall and its lining.
OPENING_REACH = 0.35  # m
_SLIVER = 0.002  # m


def write_storeys(storeys: Sequence[PlanStorey], draft: Draft) -> None:
    """Fill in the draft's room, objects and rooms."""
    for number, storey in enumerate(storeys):
        writer = _StoreyWriter(storey, number, draft)
        keys = {"outline": _corners(storey.outline), "height": metres(storey.top - storey.bottom)}
        if not number and storey.bottom:
            keys["bottom"] = metres(storey.bottom)
        keys |= writer.shell() | {"floor": draft.palette.key(storey.floor)}
        if number:
            draft.room.setdefault("storeys", []).append(keys)
        else:
            draft.room = keys | {"ceiling": draft.palette.key(storeys[-1].ceiling)}
        writer.objects()
        draft.rooms += _rooms(storey, number, draft)
    draft.storey_names = [storey.name for storey in storeys]
    draft.found.update(storeys=len(storeys), rooms=len(draft.rooms))


def _rooms(storey: PlanStorey, number: int, draft: Draft) -> Iterator[dict[str, Any]]:
    names: set[str] = set()
    for name, area in storey.rooms:
        inside = shapely.make_valid(area).intersection(storey.outline).simplify(0.005)
        # An outline has no holes, so a corridor that runs round a core is slit.
        for hole in (ring for part in shapely.get_parts(inside) for ring in _holes(part)):
            (x, y), right = max(hole.coords), storey.outline.bounds[2] + 1
            inside = inside.difference(shapely.box(x - 0.01, y - 0.02, right, y))
        parts = shapely.get_parts(shapely.set_precision(inside, 1e-3))
        largest = max(parts, key=lambda part: part.area, default=None)
        if largest is None or largest.area < 0.1 or len(largest.exterior.coords) > MAX_CORNERS:
            draft.leave_out("rooms", "outside the building's outline, or too intricate")
            continue
        spellings = (name if n == 1 else f"{name} ({n})" for n in count(1))
        names.add(name := next(spelling for spelling in spellings if spelling not in names))
        yield (
            {"name": name} | ({"storey": number} if number else {}) | {"outline": _corners(largest)}
        )


def _holes(shape: shapely.Geometry) -> Sequence[shapely.LinearRing]:
    return getattr(shape, "interiors", ())


def _corners(area: shapely.Polygon) -> list[list[float]]:
    corners = shapely.get_coordinates(area.exterior).round(6).tolist()
    return [metres(corner) for corner, following in pairwise(corners) if corner != following]


class _StoreyWriter:
    def __init__(self, storey: PlanStorey, number: int, draft: Draft) -> None:
        self.storey, self.number, self.draft = storey, number, draft
        self.edges = edges_of(shapely.LinearRing(_corners(storey.outline)))
        self.panels: list[dict[str, Any]] = []
        # The scene counts the heights of the lowest storey from zero, and others from their floor.
        self.lift = storey.bottom if number else 0.0

    def shell(self) -> dict[str, Any]:
        """The materials of the outer walls. Where one changes along an edge, a panel is added."""
        walls, around = self.storey.walls, Neighbours(self.storey.walls)
        sides = []
        for edge in self.edges:
            parts: dict[Makeup, list[tuple[Span, Span]]] = defaultdict(list)
            for wall in (walls[n] for n in around.near(edge.line, ON_OUTLINE)):
                if span := edge.beside(wall, ON_OUTLINE):
                    # The room is on the left of an anticlockwise outline.
                    along = (wall.direction / edge.direction).real > 0
                    makeup = wall.makeup.reversed() if along else wall.makeup
                    parts[makeup].append((span, self._heights(wall)))
            spans = [span for found in parts.values() for span, _ in found]
            gaps = [end - start for start, end in uncovered((0, edge.length), spans, 0.3)]
            if not parts or sum(gaps) > 0.8 * edge.length:
                main = AIR
                self.draft.found["open sides"] += 1
            else:
                main = max(parts, key=lambda m: sum(_size(s) * _size(z) for s, z in parts[m]))
                self.draft.found["gaps in outer walls"] += len(gaps)
            for makeup, found in parts.items():
                for span, heights in found if makeup != main else ():
                    if min(_size(span), _size(heights)) >= 0.3:
                        self._panel(self.draft.next_name("panel"), edge, span, heights, makeup)
            sides.append(self.draft.palette.key(main))
        self.draft.found["outer walls"] += len(sides)
        return {"walls": sides[0]} if len(set(sides)) == 1 else {"sides": sides}

    def objects(self) -> None:
        """Add the inner walls with their doors, the windows, the columns and the floor's holes."""
        walls = list(self._inner_walls())
        doors = self._openings(walls)
        title = f"{self.storey.name}: " if self.storey.name else ""
        entries = [self._wall(wall, doors[number]) for number, wall in enumerate(walls)]
        for heading, group in (
            ("inner walls, on their centre lines", entries),
            ("doors, windows and other materials in the outer walls", self.panels),
            ("columns", list(self._columns())),
            ("holes in the floor", [self._hole(hole) for hole in self.storey.holes]),
        ):
            if group:
                where = {"storey": self.number} if self.number else {}
                self.draft.objects.append(title + heading if title else heading.capitalize())
                self.draft.objects += [{"name": entry["name"]} | where | entry for entry in group]

    def _heights(self, thing: Wall | Opening) -> Span:
        bottom, top = max(thing.bottom, self.storey.bottom), min(thing.top, self.storey.top)
        return round(bottom, 3), round(top, 3)

    def _inner_walls(self) -> Iterator[Wall]:
        around = Neighbours(self.edges)
        outline = shapely.Polygon(_corners(self.storey.outline))
        lost = 0.0
        for wall in self.storey.walls:
            near = (self.edges[n] for n in around.near(wall.line, ON_OUTLINE))
            outer = [span for edge in near if (span := wall.beside(edge, ON_OUTLINE))]
            kept = sum(map(_size, outer))
            for part in shapely.get_parts(wall.line.intersection(outline)):
                places = [wall.local(point).real for point in points_of(part)] or [0.0]
                for start, end in uncovered((min(places), max(places)), outer, _SLIVER):
                    kept += end - start
                    yield replace(wall, a=wall.at(start), b=wall.at(end))
            if wall.length - kept > 0.3:
                lost += wall.length - kept
                self.draft.leave_out("walls, or parts of them", "outside the building's outline")
        if lost > 0.2 * sum(wall.length for wall in self.storey.walls):
            self.draft.warnings.append(
                f"{lost:.0f} m of wall lie outside the outline, and are left out: another "
                "building, or another storey drawn beside it. See the picture."
            )

    def _openings(self, walls: list[Wall]) -> dict[int, list[dict[str, Any]]]:
        """The `doors` of each inner wall. Those in outer walls become panels."""
        hosts: list[Stretch] = [*walls, *self.edges]
        around = Neighbours(hosts)
        doors = defaultdict(list)
        for opening in _apart(self.storey.openings):
            found = []
            for number in around.near(opening.line, OPENING_REACH):
                host = hosts[number]
                span = host.beside(opening, OPENING_REACH)
                bottom, top = self._heights(opening)
                if isinstance(host, Wall):
                    low, high = self._heights(host)
                    bottom, top = max(bottom, low), min(top, high)
                if span and _size(span) > 0.05 and top - bottom > 0.05:
                    off = abs(opening.local(host.at(sum(span) / 2)).imag)
                    found.append((off, number, span, (bottom, top)))
            if not found:
                self.draft.leave_out(f"{opening.kind}s", "in no wall of the building")
                continue
            name = self.draft.next_name(opening.kind)
            for index, (off, number, span, heights) in enumerate(sorted(found)):
                label = f"{name}_{index + 1}" if index else name
                if number >= len(walls):
                    self._panel(label, hosts[number], span, heights, opening.makeup or AIR)
                    continue
                start, end = round(span[0], 3), min(round(span[1], 3), hosts[number].length)
                door = {"name": label, "at": metres(start), "width": metres(end - start)}
                door["height"] = metres(_size(heights))
                if sill := metres(heights[0] - self._heights(walls[number])[0]):
                    door["sill"] = sill
                if opening.makeup and off <= min(found)[0] + 0.05:
                    door["material"] = self.draft.palette.key(opening.makeup)
                doors[number].append(door)
        return doors

    def _wall(self, wall: Wall, doors: list[dict[str, Any]]) -> dict[str, Any]:
        entry = {"name": self.draft.next_name("wall"), "wall": metres([wall.a, wall.b])}
        entry["material"] = self.draft.palette.key(wall.makeup)
        bottom, top = self._heights(wall)
        if bottom > self.storey.bottom + 1e-6:
            entry["bottom"] = metres(bottom - self.lift)
        if top < self.storey.top - 1e-6:
            entry["height"] = metres(top - bottom)
        return entry | ({"doors": doors} if doors else {})

    def _panel(self, name: str, edge: Stretch, span: Span, heights: Span, makeup: Makeup) -> None:
        places = (min(round(s, 3), edge.length) for s in span)
        corners = [
            [*metres(edge.at(s)), metres(z - self.lift)]
            for s, z in zip(places, heights, strict=True)
        ]
        material = self.draft.palette.key(makeup)
        self.panels.append({"name": name, "panel": corners, "material": material})

    def _columns(self) -> Iterator[dict[str, Any]]:
        for column in self.storey.columns:
            inside = column.footprint.intersection(self.storey.outline).simplify(0.005)
            if isinstance(inside, shapely.Polygon) and inside.area > 0.01:
                name, material = (
                    self.draft.next_name("column"),
                    self.draft.palette.key(column.makeup),
                )
                yield {"name": name, "prism": _corners(inside), "material": material}
            else:
                self.draft.leave_out("columns", "outside the building's outline")

    def _hole(self, hole: shapely.Polygon) -> dict[str, Any]:
        corners = [[x, y, 0] for x, y in _corners(hole)]
        return {"name": self.draft.next_name("hole"), "opening": corners, "trim": True}


def _apart(openings: Sequence[Opening]) -> Iterator[Opening]:
    """All but the bare holes in which a door or window stands: it needs a wall to lie on."""
    around = Neighbours(openings)
    for hole in openings:
        others = (openings[n] for n in around.near(hole.line, OPENING_REACH))
        if hole.makeup or not any(
            other.makeup
            and hole.beside(other, OPENING_REACH)
            and min(hole.top, other.top) > max(hole.bottom, other.bottom)
            for other in others
        ):
            yield hole


def _size(span: Span) -> float:
    return span[1] - span[0]
