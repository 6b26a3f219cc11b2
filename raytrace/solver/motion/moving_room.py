"""The rays of a room in which some bodies slide, instant by instant, without tracing it anew.

The room that stands still is laid out once, with the moving facets beside it. An instant only puts
those in their places, and checks a list of candidates by the same rule as a trace.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from antennas.orientation import rotation
from materials.jit import bare_kernel
from raytrace.channel.paths import Paths
from raytrace.scene.devices.build import SIDES
from raytrace.scene.rearranged import with_room
from raytrace.scene.scene import Scene
from raytrace.solver.beams.boxes import pack_boxes, pack_covers
from raytrace.solver.beams.geometry import MAX_CORNERS, Geometry
from raytrace.solver.beams.mechanism import Beams
from raytrace.solver.beams.tree import BeamTree
from raytrace.solver.links import link_count, links_of
from raytrace.solver.motion.candidates import beams_from, images_between, pair_count
from raytrace.solver.motion.collisions import within_shell
from raytrace.solver.motion.movement import Movement, Mover
from raytrace.solver.motion.standing import Standing
from raytrace.solver.rays import Rays
from raytrace.solver.specular import paths_along
from raytrace.solver.vectors import (
    advance,
    dot,
    mirrored,
    normal_of,
    plane_of,
    store,
    store_plane,
    vector,
)
from rooms.body import Body, Face
from rooms.polygons import TOUCH
from rooms.room import Facet, Room, Surface

#: One list of candidates serves until something has gone this many metres, or for so many steps.
_WHILE_LENGTH, _WHILE_STEPS = 0.2, 64
# Laid out this far (m) from their places, moving facets share no plane with others.
_ASIDE = np.array([1.23e-3, 1.57e-3, 1.11e-3])
_ON_THE_SHELL = 1e-7
# Rough costs, in s, by which to choose between this and tracing anew.
_A_PAIR, _A_CLIP, _A_BEAM_SET = 2e-9, 4e-8, 2e-4
_A_ROOM, _A_FACET = 4e-3, 2e-4  # to build one


class _Sliding(NamedTuple):
    """The moving `rows` of a geometry, the mover of each, and its `facets` before any shift."""

    rows: np.ndarray
    mover: np.ndarray
    facets: np.ndarray


class MovingRoom:
    """`tracing()` is the rough time in s of an ordinary trace, and takes as long to find out."""

    def __init__(
        self, movement: Movement, order: int, beams: Beams, tracing: Callable[[], float]
    ) -> None:
        self.movement, self.order, self._beams, self._tracing = movement, order, beams, tracing
        room, owners = movement.still.room, []
        surfaces, facets = list(room.surfaces), list(room.facets)
        bodies = [(n, body) for n, mover in enumerate(movement.movers) for body in mover.bodies]
        for number, (mover, body) in enumerate(bodies, len(room.bodies)):
            for face in _faces_that_show(body, movement.movers[mover], room):
                corners = (np.array(piece) + _aside(mover) for piece in face.pieces)
                role = "sheet" if body.role == "sheet" else "solid"
                facets += [Facet(each, len(surfaces), role, number) for each in corners]  # type: ignore[arg-type]
                surfaces.append(Surface(body.surface_name(face), face.material, face.normal))
                owners.append(mover)
        self._owners = np.array([-1] * len(room.surfaces) + owners)
        self._room = replace(room, surfaces=tuple(surfaces), facets=tuple(facets), is_box=False)

    @staticmethod
    def serves(movement: Movement) -> bool:
        """Panels and openings change the faces that they lie on, and so do more than slide."""
        roles = {body.role for mover in movement.movers for body in mover.bodies}
        return roles <= {"solid", "sheet"} and not movement.scene.trace.diffraction

    def specular(self, times: np.ndarray) -> Iterator[tuple[int, tuple[Scene, Paths] | None]]:
        """Runs of the times, over which nothing may turn: how many, with a scene and its paths.

        A run has None if it must be traced anew: a moving face then lies on another or reaches
        through the shell, or the room has too many candidates.
        """
        first, links = 0, link_count(self.movement.scene)
        for is_known, group in itertools.groupby(self._instants(times), key=bool):
            found = list(group)
            own, first = times[first : first + len(found)], first + len(found)
            if not is_known:
                yield len(found), None
                continue
            rays, clear = zip(*filter(None, found), strict=True)
            scene, numbers = self.movement.devices_in(self._scene_at(times[0]), own)
            paths = paths_along(scene, links_of(scene, numbers), Rays.concatenate(rays, links))
            if self._standing is not None:
                paths = Paths.merge([self._standing.paths(paths.links, np.array(clear)), paths])
            yield len(found), (scene, paths)

    def _scene_at(self, time: float) -> Scene:
        """A scene whose surfaces are numbered as those of the rays, and face as they do then."""
        turns, room = self._turns(time), self._room
        surfaces = [
            replace(surface, normal=tuple(turns[own] @ surface.normal)) if own >= 0 else surface
            for surface, own in zip(room.surfaces, self._owners, strict=True)
        ]
        return with_room(self.movement.scene, replace(room, surfaces=tuple(surfaces)))

    def _instants(self, times: np.ndarray) -> Iterator[tuple[Rays, np.ndarray] | None]:
        """At each time, which standing paths are untouched, and the rays of all others."""
        movement = self.movement
        shifts = np.zeros((len(times), len(movement.movers), 3))
        inside = np.ones(len(times), dtype=bool)
        for number, mover in enumerate(movement.movers):
            shifts[:, number] = mover.course.shift(times)
            inside &= within_shell(movement, mover, times, _ON_THE_SHELL)
        sliding = self._turned(times[0])
        geometry = self._swept(sliding, shifts)
        sources, points = (movement.positions(side, times) for side in SIDES)
        for run in _whiles(movement.travelled(times)):
            lists = self._candidates(geometry, sliding, shifts[run], sources[run], points[run])
            if lists is None:
                self._tracing()  # refuses a room that is too much for that, too
                yield from [None] * (len(times) - run.start)
                return
            clear = np.zeros(0, dtype=bool)
            if (standing := self._standing) is not None:
                clear = standing.clear_of(_reach(sliding, shifts[run]))
                moves = np.bincount(sliding.facets["plane"], minlength=len(geometry.planes)) > 0
                lists = [standing.candidates(*own, moves, n, clear) for n, own in enumerate(lists)]
            orders, bounds = (1,) * (self.order + 1), self._root.bounds
            trees = [BeamTree(geometry, bounds, own[0], (), orders, self.order) for own in lists]
            for step in range(run.start, run.stop):
                _slide(geometry.facets, geometry.planes, *sliding, shifts[step])
                if not inside[step] or _lies_on_another(geometry.facets, sliding.rows):
                    yield None
                    continue
                parts = []
                for tree, (images, pairs), source in zip(trees, lists, sources[step], strict=True):
                    _place_images(geometry.planes, source, images)
                    parts.append(tree.rays_among(pairs, points[step]))
                yield Rays.concatenate(parts, points.shape[1]), clear

    @cached_property
    def _standing(self) -> Standing | None:
        if any(map(self.movement.changes, SIDES)):
            return None
        facets, still = self._root.geometry.facets, self.movement.still
        planes = np.zeros(len(self._owners), np.int32)
        planes[facets["surface"]] = facets["plane"]
        return Standing(still, self.order, planes, self._beams)

    @cached_property
    def _root(self) -> BeamTree:
        """The tree of no reflection: it has the geometry, and the bounds that a trace would."""
        return Beams().tree(with_room(self.movement.scene, self._room), 0, 0)

    def _turns(self, time: float) -> list[np.ndarray]:
        return [rotation(mover.yaw(np.array([time]))[0]) for mover in self.movement.movers]

    def _turned(self, time: float) -> _Sliding:
        laid_out = self._root.geometry.facets
        rows = np.flatnonzero(self._owners[laid_out["surface"]] >= 0)
        facets = laid_out[rows]
        owner = self._owners[facets["surface"]]
        for number, turn in enumerate(self._turns(time)):
            centre, own = self.movement.movers[number].centre, owner == number
            shift = centre - turn @ (centre + _aside(number))
            facets["corners"][own] = facets["corners"][own] @ turn.T + shift
            for name in ("equation", "edges"):
                planes = facets[name][own]
                planes[..., :3] = planes[..., :3] @ turn.T
                planes[..., 3] += planes[..., :3] @ shift
                facets[name][own] = planes
        return _Sliding(rows, owner, facets)

    def _swept(self, sliding: _Sliding, shifts: np.ndarray) -> Geometry:
        """A copy of the geometry to move things in, whose boxes hold for all of the shifts."""
        geometry = self._root.geometry
        low, high = geometry.facets["corners"].min(axis=1), geometry.facets["corners"].max(axis=1)
        corners = sliding.facets["corners"]
        low[sliding.rows] = corners.min(axis=1) + shifts.min(axis=0)[sliding.mover]
        high[sliding.rows] = corners.max(axis=1) + shifts.max(axis=0)[sliding.mover]
        starts = geometry.cluster_offsets[:-1]
        low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        return geometry._replace(
            facets=geometry.facets.copy(),
            planes=geometry.planes.copy(),
            boxes=pack_boxes(low, high),
            covers=pack_covers(low, high),
        )

    def _candidates(
        self,
        geometry: Geometry,
        sliding: _Sliding,
        shifts: np.ndarray,
        sources: np.ndarray,
        points: np.ndarray,
    ) -> list[tuple[np.ndarray, np.ndarray]] | None:
        """Each transmitter's images, and its pairs (image, receiver), for all the instants."""
        bounds, facets, slack = self._root.bounds, geometry.facets, np.zeros(len(geometry.facets))
        middle, stray = _middles(shifts)
        _slide(facets, geometry.planes, *sliding, middle)
        slack[sliding.rows] = stray[sliding.mover]
        senders, receivers = (list(zip(*_middles(end), strict=True)) for end in (sources, points))
        grow = partial(beams_from, facets=facets, slack=slack, bounds=bounds)
        sent_order, received_order = (self.order + 1) // 2, self.order // 2
        sent, received = [grow(*senders[0], sent_order)], [grow(*receivers[0], received_order)]
        if sent[0] is None or received[0] is None:
            return None
        seconds = (
            len(senders) * len(receivers) * _A_PAIR * pair_count(sent[0], received[0], self.order)
        )
        for count, beams in ((len(senders), sent[0]), (len(receivers), received[0])):
            seconds += count * (_A_BEAM_SET + _A_CLIP * beams.ends[-2] * len(facets))
        building = _A_ROOM + _A_FACET * len(facets)
        if (more := seconds / len(shifts) - building) > 0 and more > self._tracing():
            return None
        sent += [grow(*each, sent_order) for each in senders[1:]]
        received += [grow(*each, received_order) for each in receivers[1:]]
        if any(beams is None for beams in (*sent, *received)):
            return None
        others = list(filter(None, received))
        return [images_between(beams, others, self.order, bounds) for beams in filter(None, sent)]


def _faces_that_show(body: Body, mover: Mover, room: Room) -> list[Face]:
    """All but a solid's face that slides along the lowest floor or the highest ceiling."""
    if body.role != "solid" or mover.course.corners[:, 2].any() or mover.course.onward[2]:
        return list(body.faces)
    low, high = room.bounds[:, 2]
    heights = [np.concatenate(face.pieces)[:, 2] for face in body.faces]
    return [
        face
        for face, z in zip(body.faces, heights, strict=True)
        if z.max() > low + _ON_THE_SHELL and z.min() < high - _ON_THE_SHELL
    ]


def _reach(sliding: _Sliding, shifts: np.ndarray) -> np.ndarray:
    """float[mover, 2, 3]: the box that each stays in."""
    boxes = np.stack([shifts.min(axis=0), shifts.max(axis=0)], axis=1)
    for number, box in enumerate(boxes):
        corners = sliding.facets["corners"][sliding.mover == number].reshape(-1, 3)
        box += corners.min(axis=0), corners.max(axis=0)
    return boxes


def _aside(mover: int) -> np.ndarray:
    return _ASIDE * (1 + 0.37 * mover)


def _middles(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of float[time, n, 3]: the middle of each one's places, and how far it strays from there."""
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    return middle, np.linalg.norm(places - middle, axis=2).max(axis=0)


def _whiles(travelled: np.ndarray) -> list[slice]:
    runs = [slice(0, 0)]
    while (start := runs[-1].stop) < len(travelled):
        stop = np.searchsorted(travelled, travelled[start] + _WHILE_LENGTH, side="right")
        runs.append(slice(start, min(int(stop), start + _WHILE_STEPS)))
    return runs[1:]


@bare_kernel
def _slide(
    facets: np.ndarray,
    planes: np.ndarray,
    rows: np.ndarray,
    mover: np.ndarray,
    unshifted: np.ndarray,
    shifts: np.ndarray,
) -> None:
    for number in range(len(rows)):
        old, new, shift = unshifted[number], facets[rows[number]], vector(shifts[mover[number]])
        x, y, z, offset = plane_of(old.equation)
        store_plane(new.equation, (x, y, z, offset + dot((x, y, z), shift)))
        store_plane(planes[old.plane], plane_of(new.equation))
        for corner in range(MAX_CORNERS):
            store(new.corners[corner], advance(vector(old.corners[corner]), shift, 1.0))
            x, y, z, offset = plane_of(old.edges[corner])
            store_plane(new.edges[corner], (x, y, z, offset + dot((x, y, z), shift)))


@bare_kernel
def _lies_on_another(facets: np.ndarray, rows: np.ndarray) -> bool:
    """Whether a moving facet touches another in its plane, other than back to back on solids."""
    for row in rows:
        facet = facets[row]
        for other in facets:
            own, theirs = plane_of(facet.equation), plane_of(other.equation)
            cosine = dot(normal_of(own), normal_of(theirs))
            if abs(cosine) < 1 - 1e-9 or abs(own[3] - cosine * theirs[3]) > 2 * TOUCH:
                continue
            touch = other.plane != facet.plane and cosine * facet.side * other.side >= 0
            for axis in range(3):
                above = below = False
                for a in range(facet.count):
                    for b in range(other.count):
                        gap = facet.corners[a, axis] - other.corners[b, axis]
                        above, below = above or gap > -2 * TOUCH, below or gap < 2 * TOUCH
                touch &= above and below
            if touch:
                return True
    return False


@bare_kernel
def _place_images(planes: np.ndarray, source: np.ndarray, images: np.ndarray) -> None:
    store(images[0].apex, vector(source))
    for number in range(1, len(images)):
        image = images[number]
        store(
            image.apex, mirrored(vector(images[image.parent].apex), plane_of(planes[image.plane]))
        )
