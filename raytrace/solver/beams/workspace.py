"""Room for one beam's work: the facets that it sees, and the pieces of a plane that it lights."""

from typing import NamedTuple

import numpy as np

from raytrace.solver.beams.boxes import SIDES
from raytrace.solver.beams.geometry import MAX_CORNERS, Geometry
from raytrace.solver.beams.polygons import CAPACITY

_SHADOW_PLANES = MAX_CORNERS + 3
_SEEN = np.dtype(
    [
        ("facet", "i4"),
        ("cluster", "i4"),
        ("plane", "i4"),
        ("next", "i4"),  # the next one seen in the same plane, or −1
        ("count", "i4"),  # of the corners of the part in the beam
        ("bounds", "i4"),  # planes round its shadow; 0 if it casts none
        ("leads", "?"),  # it is the first one seen in its plane
        ("transmits", "?"),
        ("shadow", "f8", (_SHADOW_PLANES, 4)),
    ],
    align=True,
)
_PIECE = np.dtype(
    [
        ("count", "i4"),
        ("crossings", "i4"),
        ("loss", "f8"),
        ("area", "f8"),
        ("extremes", "f8", (8, 3)),
    ]
)

#: Shadows stop cutting up a plane at so many pieces.
MAX_PIECES = 2000
#: A large facet is lit in at most so many tiles along each of its axes.
MAX_TILES = 8


class Workspace(NamedTuple):
    """Slots hold the lit pieces of one plane, then the facets seen, then four for passing use."""

    slots: np.ndarray
    pieces: np.ndarray
    seen: np.ndarray
    flat: np.ndarray
    sides: np.ndarray
    casters: np.ndarray
    #: The first seen of each cluster and the last of each plane. They may be from an earlier beam.
    seen_of_cluster: np.ndarray
    seen_of_plane: np.ndarray


def workspace(geometry: Geometry) -> Workspace:
    facets = len(geometry.facets)
    pieces = MAX_PIECES + _SHADOW_PLANES + MAX_TILES**2 + facets
    return Workspace(
        np.empty((pieces + facets + 4, CAPACITY, 3)),
        np.empty(pieces, _PIECE),
        np.empty(facets, _SEEN),
        np.empty((CAPACITY, 4)),
        np.empty((SIDES, 3)),
        np.empty(facets, np.int64),
        np.zeros(len(geometry.cluster_offsets), np.int64),
        np.zeros(len(geometry.planes), np.int64),
    )
