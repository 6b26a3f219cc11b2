"""Every sequence of mirrors that could join two devices at any instant of a short while.

Beams grow from both ends, each to half the order, and are joined in the middle. Nothing hides
anything here, and all that moves is given slack: as far as it strays from its place at the middle
instant. Sliding changes no direction, so a beam stays one cone, with an apex known to within its
own slack. The list is thus too long, never too short; each instant's exact check prunes it.
"""

import math
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64, reduction, routine
from raytrace.solver.beams.bounds import Bounds, affords
from raytrace.solver.beams.geometry import MAX_CORNERS
from raytrace.solver.beams.growth import IMAGE
from raytrace.solver.vectors import (
    Plane,
    advance,
    cross,
    dot,
    facing,
    height,
    minus,
    mirrored,
    norm,
    normal_of,
    plane_of,
    reflected,
    scaled,
    store,
    store_plane,
    vector,
)

#: Past these, tracing each instant anew is quicker.
MAX_BEAMS, MAX_CLIPS = 200_000, 30_000_000

_SIDES = 6
_LEAST_SLACK = 1e-5  # m: it keeps rays through edges
_BEAM = np.dtype(
    [
        ("apex", "f8", 3),
        ("slack", "f8"),
        ("loss", "f8"),
        ("start", "f8", 4),  # the plane that it starts from, facing into it
        ("sides", "f8", (_SIDES, 3)),  # unit normals, facing inwards; spare ones are zero
        ("parent", "i4"),
        ("plane", "i4"),
    ]
)


class MovingBeams(NamedTuple):
    """Order n has the beams `ends[n]:ends[n + 1]`."""

    beams: np.ndarray
    ends: np.ndarray


def beams_from(
    point: np.ndarray,
    stray: float,
    order: int,
    facets: np.ndarray,
    slack: np.ndarray,
    bounds: Bounds,
) -> MovingBeams | None:
    """From a device within `stray` (m) of a point; facet i is within `slack[i]`. None: too many."""
    beams, ends = np.zeros(512, _BEAM), [0, 1]
    beams["apex"][0], beams["slack"][0] = point, stray + _LEAST_SLACK
    beams["parent"][0] = beams["plane"][0] = -1
    work = np.empty((2, MAX_CORNERS + _SIDES + 2, 3))
    while len(ends) < order + 2:
        if max(len(beams) / MAX_BEAMS, ends[-1] * len(facets) / MAX_CLIPS) > 1:
            return None
        done, made = ends[-2], ends[-1]
        while done < ends[-1] and len(beams) <= MAX_BEAMS:
            done, made = _grow(facets, slack, bounds, beams, done, ends[-1], made, work)
            if done < ends[-1]:
                beams = np.pad(beams.view(np.uint8), (0, beams.nbytes)).view(_BEAM)
        if done < ends[-1]:
            return None
        ends.append(made)
    return MovingBeams(beams[: ends[-1]], np.array(ends))


def pair_count(sent: MovingBeams, received: MovingBeams, order: int) -> int:
    """How many pairs `images_between` tries."""
    own, other = np.diff(sent.ends), np.diff(received.ends)
    return int(sum(own[(n + 1) // 2] * other[n // 2] for n in range(order + 1)))


def images_between(
    sent: MovingBeams, received: list[MovingBeams], order: int, bounds: Bounds
) -> tuple[np.ndarray, np.ndarray]:
    """A tree of IMAGEs without their apexes, and the pairs (image, receiver) to check."""
    size = 2 * len(sent.beams) + 2048 * len(received)
    while True:
        images, pairs = np.zeros(size, IMAGE), np.empty((size, 2), np.int32)
        own, counts = images[: len(sent.beams)], np.array([len(sent.beams), 0])
        own["parent"], own["plane"] = sent.beams["parent"], sent.beams["plane"]
        own["order"] = np.repeat(np.arange(len(sent.ends) - 1), np.diff(sent.ends))
        for number, other in enumerate(received):
            columns = np.empty((5, len(other.beams)))
            columns[:3], columns[3] = other.beams["apex"].T, other.beams["slack"]
            _join(sent, other, columns, order, bounds, number, images, pairs, counts)
        if counts.max() + order < size:
            return images[: counts[0]], pairs[: counts[1]]
        size *= 4


@routine
def _clip(polygon: np.ndarray, count: int, plane: Plane, out: np.ndarray) -> int:
    """The part of a polygon in front of a plane. Returns its number of corners."""
    made, last = int64(0), vector(polygon[count - 1])
    before = height(last, plane)
    for corner in range(count):
        point = vector(polygon[corner])
        here = height(point, plane)
        if (here >= 0) != (before >= 0) and made < len(out):
            store(out[made], advance(last, minus(point, last), before / (before - here)))
            made += 1
        if here >= 0 and made < len(out):
            store(out[made], point)
            made += 1
        last, before = point, here
    return made


@inline
def _bound(beam: np.record, side: int, own: float) -> Plane:
    """A side of a beam, or for −1 its start, moved out for a point that strays by `own`."""
    if side < 0:
        return beam.start[0], beam.start[1], beam.start[2], beam.start[3] - own
    x, y, z = vector(beam.sides[side])
    return x, y, z, dot((x, y, z), vector(beam.apex)) - beam.slack - own


@routine
def _lit_part(beam: np.record, facet: np.record, own: float, work: np.ndarray) -> tuple[int, int]:
    """Which row of `work` holds the part of a facet that a beam may reach, and its corners."""
    row, count = int64(0), int64(facet.count)
    for corner in range(count):
        store(work[0, corner], vector(facet.corners[corner]))
    for side in range(-1, _SIDES):
        plane, lowest, highest = _bound(beam, side, own), math.inf, -math.inf
        for corner in range(count):
            here = height(vector(work[row, corner]), plane)
            lowest, highest = min(lowest, here), max(highest, here)
        if highest < 0:
            return row, int64(0)
        if lowest < 0:
            row, count = 1 - row, _clip(work[row], count, plane, work[1 - row])
    return row, count


@routine
def _mirror(
    beam: np.record, plane: Plane, away: float, reach: float, polygon: np.ndarray, child: np.record
) -> None:
    """The child's sides: round a polygon grown by `reach`, seen from `away` above its plane."""
    normal, apex, made = normal_of(plane), vector(beam.apex), 0
    if abs(away) <= 1.5 * reach:
        for made in range(_SIDES):
            store(child.sides[made], reflected(vector(beam.sides[made]), normal))
        return
    # Such a ray goes at least |away| − reach towards the plane, and at most reach past an edge.
    sign = -math.copysign(1.0, away)
    tilt, last = sign * reach / (abs(away) - reach), vector(polygon[len(polygon) - 1])
    for corner in range(len(polygon)):
        point = vector(polygon[corner])
        edge, last = minus(point, last), point
        if made < _SIDES and norm(edge) > 0.1 * _LEAST_SLACK:
            inward = cross(minus(point, apex), edge)
            inward = advance(scaled(inward, sign / norm(inward)), normal, tilt)
            if norm(inward) > 1e-3:
                store(child.sides[made], reflected(scaled(inward, 1 / norm(inward)), normal))
                made += 1


@bare_kernel
def _grow(
    facets: np.ndarray,
    slack: np.ndarray,
    bounds: Bounds,
    beams: np.ndarray,
    start: int,
    stop: int,
    made: int,
    work: np.ndarray,
) -> tuple[int, int]:
    """Add the children of beams while there is room; return the beams done, and all there are."""
    for parent in range(start, stop):
        if made + len(facets) > len(beams):
            return parent, made
        beam = beams[parent]
        for index in range(len(facets)):
            facet, own = facets[index], slack[index]
            plane, reach = plane_of(facet.equation), beam.slack + own
            away, loss = height(vector(beam.apex), plane), beam.loss + bounds.losses[index, 0]
            if facet.plane == beam.plane or away * facet.side < -reach or not affords(bounds, loss):
                continue
            row, count = _lit_part(beam, facet, own, work)
            if count:
                child = beams[made]
                store(child.apex, mirrored(vector(beam.apex), plane))
                child.slack, child.loss = reach + own, loss
                child.parent, child.plane = parent, facet.plane
                if facet.side or abs(away) > reach:
                    store_plane(
                        child.start, facing(plane, float(facet.side) if facet.side else away)
                    )
                child.start[3] -= own + _LEAST_SLACK
                _mirror(beam, plane, away, reach, work[row, :count], child)
                made += 1
    return stop, made


@reduction
def _fill_depths(beam: np.record, columns: np.ndarray, start: int, depths: np.ndarray) -> None:
    """How far the apexes from `start` on are inside a beam's first four sides, slack included."""
    a, b = _bound(beam, int64(0), 0.0), _bound(beam, int64(1), 0.0)
    c, d = _bound(beam, int64(2), 0.0), _bound(beam, int64(3), 0.0)
    x, y, z, slack = columns[0, start:], columns[1, start:], columns[2, start:], columns[3, start:]
    for i in range(len(depths)):
        point = x[i], y[i], z[i]
        first, second = height(point, a), height(point, b)
        third, fourth = height(point, c), height(point, d)
        first, third = first if first < second else second, third if third < fourth else fourth
        depths[i] = (first if first < third else third) + slack[i]


@inline
def _sees(beam: np.record, other: np.record) -> bool:
    inside = True
    for side in range(-1, _SIDES):
        inside &= height(vector(other.apex), _bound(beam, int64(side), other.slack)) >= 0
    return inside


@bare_kernel
def _join(
    sent: MovingBeams,
    received: MovingBeams,
    columns: np.ndarray,
    order: int,
    bounds: Bounds,
    receiver: int,
    images: np.ndarray,
    pairs: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Append images and pairs, and count them in `counts`; stop when there is no room.

    `columns` holds x, y, z and the slack of the receiver's apexes, and a row to work in.
    """
    for total in range(order + 1):
        start, stop = received.ends[total // 2], received.ends[total // 2 + 1]
        depths = columns[4, : stop - start]
        for own in range(sent.ends[(total + 1) // 2], sent.ends[(total + 1) // 2 + 1]):
            beam = sent.beams[own]
            _fill_depths(beam, columns, start, depths)
            for i in range(len(depths)):
                if depths[i] < 0:
                    continue
                other, image = received.beams[start + i], int64(own)
                joins = (other.plane < 0 or other.plane != beam.plane) and _sees(other, beam)
                if not (joins and _sees(beam, other) and affords(bounds, beam.loss + other.loss)):
                    continue
                if max(counts[0], counts[1]) + order >= len(images):
                    return
                while other.parent >= 0:
                    new = images[counts[0]]
                    new.parent, new.plane, new.order = image, other.plane, images[image].order + 1
                    image, other = counts[0], received.beams[other.parent]
                    counts[0] += 1
                pairs[counts[1], 0], pairs[counts[1], 1] = image, receiver
                counts[1] += 1
