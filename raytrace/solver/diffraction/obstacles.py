"""All in a room that diffracts, as the arrays that compiled code reads."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raytrace.scene.scene import Scene
from raytrace.solver.beams.boxes import pack_boxes
from raytrace.solver.beams.mechanism import transmitting
from raytrace.solver.diffraction.edges import ends_of, face_axes, find_edges
from raytrace.solver.round_bodies import cylinders_of, flat_room
from rooms.room import Room

_NEIGHBOURS = 6  # across a face with many edges, each leads to so many


class Obstacles(NamedTuple):
    """A target is an edge or, numbered after the edges, a cylinder."""

    edges: np.ndarray  #: EDGE[edge]
    cylinders: np.ndarray  #: CYLINDER[cylinder]
    #: int[n, 4]: an edge, one that faces it across a face, and the number of that face in each.
    crossings: np.ndarray
    #: float[surface, 2, 4]: two axes of the whole face that it is part of, each with its width.
    faces: np.ndarray
    boxes: np.ndarray  #: round each target, from pack_boxes

    @property
    def alter_paths(self) -> bool:
        """Whether any round body or finite face may put a factor on a specular path."""
        return bool(len(self.cylinders) or np.isfinite(self.faces[..., 3]).any())


def obstacles_of(scene: Scene) -> Obstacles:
    edges, crossings, faces = _flat_things(flat_room(scene))
    edges, cylinders = edges.copy(), cylinders_of(scene.room)
    edges["clear"] = edges["sheet"] & transmitting(scene)[edges["surface"]]
    # Along a sheet that transmits, the field is nil or undisturbed: nothing is left to diffract.
    crossings = crossings[~edges["clear"][crossings[:, :2], crossings[:, 2:]].any(axis=1)]
    rise = cylinders["height"][:, None] * cylinders["axes"][:, 2]
    ends = np.concatenate([ends_of(edges), cylinders["foot"][:, None] + rise[:, None] * [[0], [1]]])
    margin = np.concatenate([2 * edges["standoff"], cylinders["radii"].max(axis=1)])[:, None]
    boxes = pack_boxes(ends.min(axis=1) - margin, ends.max(axis=1) + margin)
    return Obstacles(edges, cylinders, crossings, faces, boxes)


@lru_cache(maxsize=4)
def _flat_things(room: Room) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    edges, joins = find_edges(room)
    graph = coo_array((np.ones(len(joins)), joins.T), shape=(len(room.surfaces),) * 2)
    face_of = connected_components(graph, directed=False)[1]
    corners, rims = defaultdict(list), defaultdict(list)
    for facet in room.facets:
        corners[face_of[facet.surface]].append(facet.vertices)
    for edge in np.flatnonzero(edges["opening"] > np.pi):
        for side, surface in enumerate(edges["surface"][edge]):
            rims[face_of[surface]].append((edge, side))

    faces = np.zeros((face_of.max() + 1, 2, 4))
    faces[..., 3] = np.inf
    crossings = [np.zeros((0, 4), np.int64)]
    middles, (inwards, airs) = ends_of(edges).mean(axis=1), face_axes(edges)
    for face, rim in rims.items():
        edge, side = np.array(rim).T
        inward, air = inwards[edge, side], airs[edge, side]
        longest = edges["length"][edge].argmax()
        axes = np.array([edges["direction"][edge[longest]], inward[longest]])
        widths = np.ptp(np.concatenate(corners[face]) @ axes.T, axis=0)
        # Where it stands against another surface, a face goes on in that mirror.
        free = np.sum([(sign * inward @ axes.T > 0.5).any(axis=0) for sign in (1, -1)], axis=0)
        faces[face] = np.column_stack([axes, widths * np.array([np.inf, 2, 1])[free]])
        one, other = _facing(middles[edge], inward, air)
        crossings.append(np.column_stack([edge[one], edge[other], side[one], side[other]]))
    return edges, np.concatenate(crossings), faces[face_of]


def _facing(middles: np.ndarray, inward: np.ndarray, air: np.ndarray) -> tuple[np.ndarray, ...]:
    """The pairs, both ways round, of one face's edges between which a ray can skim it."""
    steps = middles - middles[:, None]
    ahead = np.einsum("ijk,ik->ij", steps, inward) > 1e-6
    facing = ahead & ahead.T & (air @ air.T > 0)
    gaps = np.where(facing, np.linalg.norm(steps, axis=2), np.inf)
    near = gaps <= np.sort(gaps, axis=1)[:, :_NEIGHBOURS].max(axis=1, keepdims=True) + 1e-6
    return np.nonzero(facing & (near | near.T))
