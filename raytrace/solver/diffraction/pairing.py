"""Where a beam from each end of a link can meet on an edge, by Keller's law of equal angles."""

import math
from collections.abc import Callable

import numpy as np

from materials.jit import bare_kernel, inline, int64
from raytrace.solver.beams.boxes import SIDES, SLACK, least, most
from raytrace.solver.beams.growth import base_of
from raytrace.solver.beams.probes import RING
from raytrace.solver.beams.tree import BeamTree
from raytrace.solver.vectors import (
    Plane,
    Vector,
    advance,
    dot,
    height,
    minus,
    normal_of,
    plane_of,
    reflected,
    store,
    through,
    vector,
)

#: A beam that reaches an edge between `low` and `high`, with its apex in the edge's cylinder
#: coordinates.
_SIGHTING = np.dtype(
    [
        *((name, "i8") for name in ("edge", "beam", "order")),
        *((name, "f8") for name in ("low", "high", "along", "radius", "angle", "lean")),
    ]
)

#: Each pair is for the transmitter and then the receiver.
MEETING = np.dtype(
    [
        ("edge", "i4"),
        ("order", "i4"),
        ("beam", "i4", 2),
        ("radius", "f8", 2),
        ("angle", "f8", 2),
        ("rise", "f8"),  # along the edge, from the first image to the second
        ("point", "f8", 3),  # just clear of the edge
    ]
)

#: The legs of a path end this many metres out from the edge, so as not to graze its faces.
STANDOFF = 1e-6
_NUDGE = (0.8147e-9, 0.5302e-9, 0.2349e-9)


@inline
def _narrowed(low: float, high: float, edge: np.record, plane: Plane) -> tuple[float, float]:
    slope = dot(vector(edge.direction), normal_of(plane))
    above = height(vector(edge.start), plane) + SLACK
    if slope > 0.0:
        return most(low, -above / slope), high
    if slope < 0.0:
        return low, least(high, -above / slope)
    return low, high if above >= 0.0 else -1.0


@inline
def _nudge_of(planes: np.ndarray, images: np.ndarray, beam: int, direction: Vector) -> float:
    """How far an image moves along a direction when its device moves by _NUDGE."""
    while images[beam].plane >= 0:
        direction = reflected(direction, normal_of(plane_of(planes[images[beam].plane])))
        beam = int64(images[beam].parent)
    return dot(direction, _NUDGE)


@bare_kernel
def _sight(
    planes: np.ndarray, images: np.ndarray, sides: np.ndarray, edges: np.ndarray, out: np.ndarray
) -> int:
    made = 0
    for index in range(len(edges)):
        edge = edges[index]
        start, direction = vector(edge.start), vector(edge.direction)
        end = advance(start, direction, edge.length)
        for beam in range(len(images)):
            apex, base = vector(images[beam].apex), base_of(planes, images[beam])
            # This also leaves out the wedge's own faces, whose echoes are in the coefficient.
            if most(height(start, base), height(end, base)) < SLACK:
                continue
            low, high = _narrowed(0.0, edge.length, edge, base)
            for side in range(SIDES):
                low, high = _narrowed(low, high, edge, through(apex, vector(sides[beam, side])))
            if low > high:
                continue
            offset = minus(apex, start)
            x, y = dot(offset, vector(edge.tangent)), dot(offset, vector(edge.normal))
            if x > 0.0 and abs(y) < RING and edge.opening == 2 * math.pi:
                continue  # seen edge on, a sheet disturbs nothing
            angle, radius = math.atan2(y, x), math.sqrt(x * x + y * y)
            angle += 2 * math.pi * (y < -RING or (y < 0.0 and x < 0.0))
            if radius < SLACK or (angle - edge.opening) * radius > RING:
                continue
            if made < len(out):
                seen = out[made]
                seen.edge, seen.beam, seen.order = index, beam, images[beam].order
                seen.low, seen.high, seen.along = low, high, dot(offset, direction)
                seen.radius, seen.angle = radius, angle
                seen.lean = _nudge_of(planes, images, beam, direction)
            made += 1
    return made


@bare_kernel
def _meet(
    edges: np.ndarray,
    sent: np.ndarray,
    received: np.ndarray,
    sender_leads: bool,
    max_reflections: int,
    max_length: float,
    out: np.ndarray,
) -> int:
    made, first = 0, 0
    for row in range(len(sent)):
        a = sent[row]
        edge = edges[a.edge]
        while first < len(received) and received[first].edge < a.edge:
            first += 1
        for other in range(first, len(received)):
            b = received[other]
            if b.edge != a.edge or a.order + b.order > max_reflections:
                break
            rise, across = b.along - a.along, a.radius + b.radius
            place = a.along + rise * a.radius / across
            # At the foot of an edge, a bounce before it and one after it are the same path. Moving
            # one device a hair, the same one whichever transmits, leaves just one of them.
            moved = place + (a.lean if sender_leads else b.lean)
            outside = moved < most(a.low, b.low) or moved > least(a.high, b.high)
            if outside or rise * rise + across * across > max_length * max_length:
                continue
            if made < len(out):
                meeting = out[made]
                meeting.edge, meeting.order, meeting.rise = a.edge, a.order + b.order, rise
                meeting.beam[0], meeting.beam[1] = a.beam, b.beam
                meeting.radius[0], meeting.radius[1] = a.radius, b.radius
                meeting.angle[0], meeting.angle[1] = a.angle, b.angle
                place = least(most(place, 2 * STANDOFF), edge.length - 2 * STANDOFF)
                point = advance(vector(edge.start), vector(edge.direction), place)
                point = advance(point, vector(edge.tangent), STANDOFF * math.cos(edge.opening / 2))
                point = advance(point, vector(edge.normal), STANDOFF * math.sin(edge.opening / 2))
                store(meeting.point, point)
            made += 1
    return made


def sightings(tree: BeamTree, edges: np.ndarray) -> np.ndarray:
    """Each beam that may reach each edge, by edge and then by rising order."""
    sides = np.concatenate([block.sides for block in tree.blocks])
    return _filled(_sight, _SIGHTING, tree.geometry.planes, tree.images, sides, edges)


def meetings(
    edges: np.ndarray,
    sent: np.ndarray,
    received: np.ndarray,
    sender_leads: bool,
    max_reflections: int,
    max_length: float,
) -> np.ndarray:
    """MEETING[candidate], from the sightings of a link's two ends. The legs may yet be blocked."""
    return _filled(_meet, MEETING, edges, sent, received, sender_leads, max_reflections, max_length)


def _filled(fill: Callable[..., int], dtype: np.dtype, *arguments: object) -> np.ndarray:
    """Run a kernel that counts all its results, but writes only those that it has room for."""
    out = np.empty(16_384, dtype)
    count = fill(*arguments, out)
    if count > len(out):
        out = np.empty(count, dtype)
        fill(*arguments, out)
    return out[:count]
