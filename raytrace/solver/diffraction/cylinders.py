"""The geometry of a path off, round or past an elliptic cylinder.

Points are in the cylinder's own axes. Tangents are found where it is scaled to the unit circle.
"""

import math

import numpy as np

from materials.jit import inline, routine
from raytrace.solver.diffraction.bends import CREEP, ECHO, PAST_END, lay_along
from raytrace.solver.vectors import (
    Vector,
    advance,
    cross,
    dot,
    minus,
    norm,
    scaled,
    store,
    unit,
    vector,
)

#: A ray that comes within this many radians or metres of a body's outline is in its shadow.
GRAZE = 1e-8
_ARC = np.array(np.polynomial.legendre.leggauss(6)).T.copy()


@inline
def in_own_axes(cylinder: np.record, point: Vector) -> Vector:
    offset, axes = minus(point, vector(cylinder.foot)), cylinder.axes
    return dot(offset, vector(axes[0])), dot(offset, vector(axes[1])), dot(offset, vector(axes[2]))


@inline
def _in_room_axes(cylinder: np.record, origin: Vector, own: Vector) -> Vector:
    for axis in range(3):
        origin = advance(origin, vector(cylinder.axes[axis]), own[axis])
    return origin


@inline
def _outline(cylinder: np.record, angle: float) -> tuple[Vector, Vector, float]:
    """A point of the ellipse, its unit normal, and the arc's length for a unit of `angle`."""
    cos, sin, (a, b) = math.cos(angle), math.sin(angle), (cylinder.radii[0], cylinder.radii[1])
    speed = math.sqrt((a * sin) ** 2 + (b * cos) ** 2)
    return (a * cos, b * sin, 0.0), (b * cos / speed, a * sin / speed, 0.0), speed


@inline
def _horizon(cylinder: np.record, point: Vector) -> tuple[Vector, float, float]:
    """A point's foot, the angle at which it stands, and how far round from that it sees."""
    x, y = point[0] / cylinder.radii[0], point[1] / cylinder.radii[1]
    # A device may stand between the true outline and the flat sides that were checked.
    out = math.sqrt(x * x + y * y) + 1e-100
    push = max(1.001 / out, 1.0)
    return (push * point[0], push * point[1], 0.0), math.atan2(y, x), math.acos(1 / (push * out))


@routine
def _mirror_angle(cylinder: np.record, a: Vector, b: Vector, low: float, high: float) -> float:
    """Where the ellipse reflects from a to b, within the arc that both see. By Newton's method."""
    angle, area = (low + high) / 2, cylinder.radii[0] * cylinder.radii[1]
    for _ in range(60):
        point, normal, speed = _outline(cylinder, angle)
        error, slope = 0.0, 2 * area / speed**2
        for end in (a, b):
            leg = minus(end, point)
            error += math.atan2(cross(normal, leg)[2], dot(normal, leg))
            slope += speed * abs(dot(normal, leg)) / dot(leg, leg)
        low, high = (angle, high) if error > 0.0 else (low, angle)
        angle += error / slope
        if abs(error) < 1e-9:
            break
        if not low < angle < high:
            angle = (low + high) / 2
    return angle


@routine
def lay_round(bend: np.record, cylinder: np.record, a: Vector, b: Vector, side: int) -> bool:
    """The path by one side, 0 or 1: an echo if it is lit, or else a creeping ray.

    False if it lies past a closed end.
    """
    (start, first, seen), (end, last, heard) = _horizon(cylinder, a), _horizon(cylinder, b)
    turned, way = (last - first) % math.tau, 1.0 - 2 * side
    turned = math.tau - turned if side else turned
    last, wrapped = first + way * turned, turned - seen - heard
    area, arc, depth = cylinder.radii[0] * cylinder.radii[1], 0.0, 0.0
    if wrapped < -GRAZE:
        low, high = max(first - seen, last - heard), min(first + seen, last + heard)
        first = last = _mirror_angle(cylinder, start, end, low, high)
    else:
        wrapped, first, last = max(wrapped, 0.0), first + way * seen, last - way * heard
        for node, weight in _ARC:
            speed = _outline(cylinder, (first + last + node * (last - first)) / 2)[2]
            arc += weight * wrapped / 2 * speed
            depth += weight * wrapped / 2 / speed
    (touch, normal, speed), (leave, _, later) = _outline(cylinder, first), _outline(cylinder, last)
    before, after = norm(minus(start, touch)), norm(minus(end, leave))
    bend.kind, bend.radius = CREEP, (speed * later) ** 1.5 / area
    bend.depth, bend.angle[0, 0] = depth * area ** (2 / 3), 0.0
    if wrapped < 0.0:
        rise = max(dot(normal, minus(start, touch)) + dot(normal, minus(end, touch)), 0.0)
        bend.kind, bend.angle[0, 0] = ECHO, math.asin(min(rise / (before + after), 1.0))
        bend.depth = -2 * bend.radius ** (1 / 3) * rise / (before + after)
    radii, closed = (
        (before + arc / 2, after + arc / 2),
        (cylinder.closed[0] != 0, cylinder.closed[1] != 0),
    )
    place = lay_along(bend, radii, (a[2], b[2]), cylinder.height, closed)
    bend.distance[0], bend.distance[2] = before / bend.sine[0], after / bend.sine[0]
    bend.distance[1] = arc / bend.sine[0]
    base = vector(cylinder.foot)
    for index, point in enumerate((touch, leave)):
        level = place + ((a[2], b[2])[index] - place) * arc / 2 / radii[index]
        store(bend.point[index], _in_room_axes(cylinder, base, (point[0], point[1], level)))
    store(bend.axis, _in_room_axes(cylinder, (0.0, 0.0, 0.0), normal))
    return 0.0 <= place <= cylinder.height


@routine
def lay_past_end(bend: np.record, cylinder: np.record, a: Vector, b: Vector, top: int) -> bool:
    """The path past a free end, taken as a knife edge between the two sides of the outline.

    `angle[0, 0]` is how far it bends towards the light. False if there is no such path.
    """
    wide, deep = cylinder.radii[0], cylinder.radii[1]
    x, y = (b[0] - a[0]) / wide, (b[1] - a[1]) / deep
    size = math.sqrt(x * x + y * y)
    if cylinder.closed[top] or size < GRAZE:
        return False
    half = (-y / size * wide, x / size * deep, 0.0)
    start, direction = (-half[0], -half[1], top * cylinder.height), unit(half)
    ahead, one, other = (direction[1], -direction[0], 0.0), minus(a, start), minus(b, start)
    before, after = -dot(one, ahead), dot(other, ahead)
    if before <= 0.0 or after <= 0.0:
        return False
    outwards = 2 * top - 1
    angle = outwards * (math.atan2(one[2], before) + math.atan2(other[2], after))
    radii = math.hypot(before, one[2]), math.hypot(after, other[2])
    places = dot(one, direction), dot(other, direction)
    place = lay_along(bend, radii, places, 2 * norm(half), (False, False))
    point = _in_room_axes(cylinder, vector(cylinder.foot), advance(start, direction, place))
    bend.kind, bend.angle[0, 0] = PAST_END, angle
    store(bend.point[0], point)
    store(bend.point[1], point)
    store(bend.axis, _in_room_axes(cylinder, scaled(point, 0.0), direction))
    return True
