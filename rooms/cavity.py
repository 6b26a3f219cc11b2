"""The space between a mesh's outer walls, whatever parts they are made of."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from rooms import polygons, regions
from rooms.body import Body, Face
from rooms.polygons import Plane, Polygon
from rooms.shapes import DOWN, UP, Footprint
from rooms.slabs import CONTACT, THICKEST_SLAB, region_of

#: Gaps in the outer walls of up to twice these are closed, the narrowest that will do.
_BRIDGES = (5e-4, 0.6, 1.25)  # m


@dataclass(frozen=True)
class Cavity:
    """An upright prism. Its floor or its ceiling may be only where the walls end."""

    outline: shapely.Polygon
    floor: float
    ceiling: float
    floored: bool = True
    roofed: bool = True

    @property
    def corners(self) -> list[tuple[float, float]]:
        return list(self.outline.exterior.coords)[:-1]

    def shows(self, face: Face) -> bool:
        """Whether some of a face is in the open here, and not just in or behind the walls."""
        inner = self.outline.buffer(-CONTACT, join_style="mitre")
        low, high = self.floor + CONTACT, self.ceiling - CONTACT
        for piece in face.pieces:
            part = polygons.clipped(piece, ((-1e9, -1e9, low), (1e9, 1e9, high)))
            if part and inner.intersects(shapely.MultiPoint(np.array(part)[:, :2]).convex_hull):
                return True
        return False

    def faces(self) -> list[Face]:
        """Its sides in order, then its floor and its ceiling, all facing in and of no material."""
        plan = Footprint(self.corners)
        sides = zip(plan.outward(), plan.sides(self.floor, self.ceiling), strict=True)
        return [
            *(Face("", "", polygons.opposite(outward), (side,)) for outward, side in sides),
            Face("", "", UP, plan.level(self.floor)),
            Face("", "", DOWN, plan.level(self.ceiling)),
        ]


def tidy_outline(area: shapely.Polygon, within: float = CONTACT) -> shapely.Polygon:
    """Anticlockwise from its leftmost corner, and without corners that are `within` (m) of none."""
    corners = (shapely.get_coordinates(area.exterior)[:-1].round(6) + 0.0) @ (1, 1j)
    # The flattest go first, so that a true corner outlasts a point just beside it.
    while len(corners) > 3:
        before, chord = np.roll(corners, 1), np.roll(corners, -1) - np.roll(corners, 1)
        bulge = np.abs(((corners - before) * chord.conj()).imag) / np.maximum(np.abs(chord), 1e-12)
        if bulge.min() > within:
            break
        corners = np.delete(corners, bulge.argmin())
    ring = np.column_stack([corners.real, corners.imag])
    return shapely.orient_polygons(shapely.normalize(shapely.Polygon(ring)))


def shadow_of(pieces: Sequence[Polygon]) -> shapely.Geometry:
    """The part of the plan that lies under some pieces."""
    flat = [shapely.Polygon(np.array(piece)[:, :2]) for piece in pieces]
    return shapely.union_all(shapely.buffer(flat, 1e-7, join_style="mitre"))


def find_cavity(bodies: Sequence[Body]) -> Cavity | None:
    """None if no walls stand round a space."""
    upright = [p for body in bodies for p, normal in body.pieces() if abs(normal[2]) < 0.02]
    if not upright:
        return None
    bottoms, tops = np.array([polygons.bounds([piece]) for piece in upright])[:, :, 2].T
    areas = [polygons.area(piece) for piece in upright]
    bottom = float(np.quantile(bottoms, 0.2, weights=areas, method="inverted_cdf"))
    top = float(np.quantile(tops, 0.7, weights=areas, method="inverted_cdf"))
    height = top - bottom
    # What reaches up is wall, a lintel too. Furniture does not, and a roof's rim starts above.
    tall = (tops >= top - 0.12 * height) & (bottoms < top - 0.02 * height)
    lines = [
        shapely.MultiPoint(np.array(p)[:, :2]) for p, t in zip(upright, tall, strict=True) if t
    ]
    walls = shapely.MultiLineString([line for line in map(_longest_chord, lines) if line.length])
    heights = bottom + height * np.array([0.35, 0.7])
    solids = [body for body in bodies if body.role == "solid"]
    spaces = [_space(walls, radius, solids, heights) for radius in _BRIDGES]
    most = max(space.area for space in spaces)
    outline = next(space for space in spaces if space.area >= 0.9 * most)
    if most < 0.3 * walls.convex_hull.area:  # a side is missing, as at the ends of a tunnel
        closed = shapely.GeometryCollection([walls, walls.convex_hull.boundary])
        outline = _space(closed, _BRIDGES[0], solids, heights)
        if outline.boundary.intersection(walls.buffer(CONTACT)).length < 0.55 * outline.length:
            return None
    if outline.is_empty:
        return None
    return _with_heights(tidy_outline(outline), bodies, bottom, top)


def _longest_chord(points: shapely.MultiPoint) -> shapely.LineString:
    corners = shapely.get_coordinates(points)
    along = corners[:, np.ptp(corners, axis=0).argmax()]
    return shapely.LineString(corners[[along.argmin(), along.argmax()]])


def _space(
    walls: shapely.Geometry, radius: float, solids: Sequence[Body], heights: np.ndarray
) -> shapely.Polygon:
    """The rooms between the walls, joined through the partitions that part them."""
    thick = shapely.union_all(shapely.buffer(shapely.get_parts(walls), radius, cap_style="square"))
    beyond = thick.envelope.buffer(1.0, join_style="mitre")
    # A wall drawn as two open skins holds air too, but little.
    narrow = min(THICKEST_SLAB, float(np.ptp(heights))) / 2
    rooms = []
    for cell in shapely.get_parts(beyond.difference(thick)):
        free = cell.buffer(min(radius - narrow, 0.0))
        if free.is_empty or cell.intersects(beyond.exterior):
            continue
        places = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(free)))
        probes = np.array([(x, y, z) for x, y in places for z in heights])
        if not np.any([solid.holds(probes, 0.0) for solid in solids], axis=0).all():
            room = tidy_outline(cell, 1e-5)
            rooms.append(room.buffer(radius, join_style="mitre"))
    reach = THICKEST_SLAB / 2 + 0.1
    joined = shapely.union_all(shapely.buffer(rooms, reach, join_style="mitre"))
    parts = shapely.get_parts(joined.buffer(-reach, join_style="mitre"))
    return max(parts, key=lambda part: part.area, default=shapely.Polygon())


def _with_heights(
    outline: shapely.Polygon, bodies: Sequence[Body], bottom: float, top: float
) -> Cavity:
    levels: dict[float, list[Polygon]] = {}
    sloping: list[Polygon] = []
    for piece, normal in (entry for body in bodies for entry in body.pieces()):
        if abs(normal[2]) > 0.9999:
            levels.setdefault(round(piece[0][2], 4), []).append(piece)
        elif abs(normal[2]) >= 0.02 and max(z for *_, z in piece) > top - CONTACT:
            sloping.append(piece)

    def covers(pieces: list[Polygon]) -> bool:
        return bool(shadow_of(pieces).intersection(outline).area >= 0.5 * outline.area)

    reach = min(1.0, 0.3 * (top - bottom))
    floors = [z for z in levels if abs(z - bottom) <= reach and covers(levels[z])]
    roofs = [z for z in levels if z >= top - reach and covers(levels[z])]
    if not roofs and covers(sloping):
        roofs = [polygons.bounds(sloping)[1][2]]
    floor, ceiling = max(floors, default=bottom), min(roofs, default=top)
    return Cavity(outline, round(floor, 6), round(ceiling, 6), bool(floors), bool(roofs))


def linings(face: Face, bodies: Sequence[Body]) -> tuple[str | None, list[Face]]:
    """The material that most of a cavity's face shows, if any, and the patches that show another.

    The nearest part shows, so a pane that is set back in its hole does too.
    """
    plane = Plane.through(face.pieces[0][0], face.normal)
    behind: list[tuple[float, int, Face]] = []
    for body in bodies:
        for other in body.faces:
            cosine = polygons.dot(other.normal, face.normal)
            if (cosine if body.role == "solid" else abs(cosine)) > 0.9999:
                depth = -plane.heights(other.pieces[0])[0]
                if -CONTACT <= depth <= THICKEST_SLAB:
                    behind.append((round(depth, 3), -len(behind), other))
    bare = region_of(face, plane)
    shown = []
    areas: Counter[str] = Counter()
    for *_, other in sorted(behind):
        part = bare.intersection(region_of(other, plane))
        if part.area > 1e-4:
            bare = bare.difference(part)
            shown.append((other, part))
            areas[other.material] += part.area  # type: ignore[assignment]
    main = max(areas, key=areas.__getitem__, default=None)
    patches = []
    for other, region in shown:
        wide = [p for p in shapely.get_parts(region) if p.area > CONTACT * p.length]
        if other.material != main and wide:
            pieces = regions.region_pieces(shapely.MultiPolygon(wide).simplify(1e-5), plane)
            patches.append(Face(other.name, other.material, face.normal, tuple(pieces)))
    return main, patches
