"""The paths that the images of a link's two ends may make at each target, if strong enough.

Their mirrors are checked here, and what may stand in their way in `routes`.
"""

import math
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.beams.boxes import least
from raytrace.solver.beams.geometry import Geometry
from raytrace.solver.beams.segments import BLOCKED
from raytrace.solver.beams.validation import facet_at
from raytrace.solver.diffraction.bends import CREEP, ECHO, ONE_EDGE, end_bound, lay_along
from raytrace.solver.diffraction.curved import fock_arguments
from raytrace.solver.diffraction.cylinders import lay_past_end, lay_round
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.diffraction.transition import knife_bound
from raytrace.solver.diffraction.views import View
from raytrace.solver.vectors import Vector, advance, height, minus, norm, plane_of, store, vector

#: Edges that share no face are paired among so many: those of the least detours on the link.
NEAREST_EDGES = 24

Direction = tuple[float, float]  #: across an edge, on its tangent and normal


class Orders(NamedTuple):
    """The most reflections on a path that bends at..."""

    one: int  #: one edge or round body
    parallel: int  #: two parallel edges of one face
    oblique: int  #: two other edges of one face
    apart: int  #: two edges that share no face


class Search(NamedTuple):
    """What all links of a scene share."""

    geometry: Geometry
    obstacles: Obstacles
    #: float[surface, 2, step]: the most that it reflects and transmits, by steps of the cosine.
    strengths: np.ndarray
    wavenumber: float
    max_length: float
    max_transmissions: int
    orders: Orders


class Link(NamedTuple):
    sent: View
    received: View
    #: At the foot of an edge, a bounce before it and one after it are the same path. Moving one
    #: device a hair, the same one whichever transmits, leaves just one of them.
    sender_leans: bool
    floor: float  #: paths are dropped whose `bound` is less


@inline
def strength(search: Search, surface: int, transmitted: int, cosine: float) -> float:
    steps = search.strengths.shape[2]
    return search.strengths[surface, transmitted, min(int64(abs(cosine) * steps), steps - 1)]


@routine
def mirrors_bound(search: Search, images: np.ndarray, image: int, point: Vector) -> float:
    """The most of a field that an image's mirrors pass on to a point; 0 if the ray misses one."""
    bound = 1.0
    while images[image].plane >= 0:
        own, apex = int64(images[image].plane), vector(images[image].apex)
        plane, step = plane_of(search.geometry.planes[own]), minus(apex, point)
        a, b = height(point, plane), height(apex, plane)
        if abs(a) < 1e-3:
            return bound
        if a * b > 0.0:
            return 0.0
        point, cosine = advance(point, step, a / (a - b)), (a - b) / norm(step)
        facet = facet_at(search.geometry, own, point, cosine)
        if facet == BLOCKED:
            return 0.0
        if facet >= 0:
            bound *= strength(
                search, int64(search.geometry.facets[facet].surface), int64(0), cosine
            )
        image = int64(images[image].parent)
    return bound


@inline
def _from_boundaries(edge: np.record, a: Direction, b: Direction) -> Vector:
    """sin² of half the angle from the direct ray's boundary, and from those of the two echoes."""
    cos, sin = a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]  # of the sum of the angles
    x, y = edge.second[0], edge.second[1]
    other = 1 + cos * (x * x - y * y) + sin * 2 * x * y
    return (1 + a[0] * b[0] + a[1] * b[1]) / 2, (1 + cos) / 2, other / 2


@inline
def wedge_bound(edge: np.record, a: Direction, b: Direction, phase: float) -> float:
    """At least the sum of an edge's terms. `phase` is u² over sin² of half the angle of bending."""
    past, off, other = _from_boundaries(edge, a, b)
    if edge.opening == math.pi:
        return knife_bound(phase * (off if a[1] * b[1] > 0.0 else past))
    direct = knife_bound(phase * past) * (2.4 if edge.clear[0] else 1.2)
    return direct + knife_bound(phase * off) + knife_bound(phase * other)


@inline
def _far_off_end(edge: np.record, a: np.record, b: np.record, beyond: float, floor: float) -> bool:
    """A quick form of the bounds, without roots, for a path `beyond` metres off an edge's end.

    `floor` is times the wavenumber. The detour is at least (across·beyond)²/(2·longest³).
    """
    past, off, other = _from_boundaries(edge, (a.x, a.y), (b.x, b.y))
    across, weight = a.radius + b.radius, 4.4 if edge.clear[0] else 3.2
    longest = across + abs(b.along - a.along) + 2 * abs(beyond)
    nearest = least(past, least(off, other)) * a.radius * b.radius
    return 0.16 * weight**2 * longest**3 < math.pi * nearest * across**3 * (floor * beyond) ** 2


@inline
def _contrast(search: Search, seam: np.record, a: np.record, b: np.record, sine: float) -> float:
    """At least the difference between what the two sides of a seam pass on."""
    up, through = abs(a.y) + abs(b.y), int64(a.y * b.y < 0.0)
    cosine = sine * up / math.sqrt(up * up + (a.x - b.x) ** 2)
    first, second = int64(seam.surface[0]), int64(seam.surface[1])
    return strength(search, first, through, cosine) + strength(search, second, through, cosine)


@inline
def angle_of(x: float, y: float) -> float:
    angle = math.atan2(y, x)
    return angle + math.tau if angle < 0.0 else angle


@inline
def leaning(link: Link, a: np.record, b: np.record) -> tuple[float, float]:
    """Where two sightings are along their targets."""
    return (a.along + a.lean, b.along) if link.sender_leans else (a.along, b.along + b.lean)


@inline
def name_ends(bend: np.record, a: np.record, b: np.record, first: int, last: int) -> None:
    bend.image[0], bend.image[1], bend.target[0], bend.target[1] = a.image, b.image, first, last
    bend.order, bend.mirror, bend.face = a.order + b.order, -1, -1


@bare_kernel
def pair_at_edges(search: Search, link: Link, out: np.ndarray) -> int:
    """Write BEND records while there is room, and return how many; all of `out` if it ran out."""
    sent, received, made = link.sent, link.received, 0
    for index in range(len(search.obstacles.edges)):
        edge = search.obstacles.edges[index]
        for one in range(sent.ranges[index, 0], sent.ranges[index, 1]):
            a = sent.sightings[one]
            for other in range(received.ranges[index, 0], received.ranges[index, 1]):
                b = received.sightings[other]
                if a.order + b.order > search.orders.one:
                    break
                places = leaning(link, a, b)
                across, rise = a.radius + b.radius, places[1] - places[0]
                place = places[0] + rise * a.radius / across
                held = min(max(place, 0.0), edge.length)
                floor = link.floor if a.order + b.order else 0.0
                if held != place and (
                    edge.closed[int64(held > 0.0)]
                    or _far_off_end(edge, a, b, held - place, floor * search.wavenumber)
                ):
                    continue
                span = math.sqrt(across * across + rise * rise)
                phase = 2 * search.wavenumber * a.radius * b.radius / span
                bound = wedge_bound(edge, (a.x, a.y), (b.x, b.y), phase) / span
                if edge.opening == math.pi:
                    bound *= _contrast(search, edge, a, b, across / span)
                if bound > floor and held != place:
                    length = math.sqrt(a.radius**2 + (held - places[0]) ** 2)
                    length += math.sqrt(b.radius**2 + (held - places[1]) ** 2)
                    bound *= end_bound(search.wavenumber * (length - span))
                if bound <= floor or span > search.max_length:
                    continue
                point = advance(vector(edge.start), vector(edge.direction), held)
                bound *= mirrors_bound(search, sent.images, int64(a.image), point)
                if bound > floor:
                    bound *= mirrors_bound(search, received.images, int64(b.image), point)
                if bound <= floor:
                    continue
                bend, closed = out[made], (edge.closed[0] != 0, edge.closed[1] != 0)
                lay_along(bend, (a.radius, b.radius), places, edge.length, closed)
                name_ends(bend, a, b, index, index)
                bend.kind, bend.bound = ONE_EDGE, bound
                bend.angle[0, 0], bend.angle[0, 1] = angle_of(a.x, a.y), angle_of(b.x, b.y)
                store(bend.point[0], point)
                store(bend.point[1], point)
                made += 1
                if made == len(out):
                    return made
    return made


@routine
def _round_bound(bend: np.record, wavenumber: float) -> float:
    before, after, sine = bend.distance[0], bend.distance[2], bend.sine[0]
    bound = end_bound(wavenumber * (bend.length - bend.span)) / bend.span
    if bend.kind != ECHO and bend.kind != CREEP:
        phase = wavenumber * before * after / bend.span * sine**2 * (1 - math.cos(bend.angle[0, 0]))
        return bound * knife_bound(phase) * (abs(bend.angle[0, 0]) < math.pi / 2)
    depth, share, _ = fock_arguments(bend, wavenumber)
    if bend.kind == ECHO:
        return bound * (knife_bound((depth / share) ** 2) + share * math.sqrt(1 - depth))
    creeping = knife_bound((depth / share) ** 2) + 2 * share * math.exp(-0.85 * depth)
    return bound * creeping * (depth < 12.0)


@bare_kernel
def pair_at_cylinders(search: Search, link: Link, out: np.ndarray) -> int:
    """Like `pair_at_edges`."""
    sent, received, made = link.sent, link.received, 0
    for index in range(len(search.obstacles.cylinders)):
        cylinder, target = search.obstacles.cylinders[index], len(search.obstacles.edges) + index
        for one in range(sent.ranges[target, 0], sent.ranges[target, 1]):
            a = sent.sightings[one]
            for other in range(received.ranges[target, 0], received.ranges[target, 1]):
                b = received.sightings[other]
                if a.order + b.order > search.orders.one:
                    break
                places = leaning(link, a, b)
                start = a.x * a.radius, a.y * a.radius, places[0]
                end = b.x * b.radius, b.y * b.radius, places[1]
                floor = link.floor if a.order + b.order else 0.0
                for way in range(4):
                    bend = out[made]
                    if way < 2:
                        laid = lay_round(bend, cylinder, start, end, way)
                    else:
                        laid = lay_past_end(bend, cylinder, start, end, way - 2)
                    bend.bound = _round_bound(bend, search.wavenumber) if laid else 0.0
                    if bend.bound > floor:
                        name_ends(bend, a, b, index, index)
                        made += 1
                        if made == len(out):
                            return made
    return made
