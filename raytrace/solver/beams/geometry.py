"""A room's facets, laid out for compiled code: by plane, and in small clusters with boxes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raytrace.solver.beams.boxes import PAGE, pack_boxes, pack_covers
from rooms.room import Room

#: Facets that lie within this many metres of one plane share it.
COPLANAR = 1e-7
MAX_CORNERS = 8
_CLUSTER_SIZE = 8

FACET = np.dtype(
    [
        ("equation", "f8", 4),
        ("plane", "i4"),
        ("surface", "i4"),
        ("count", "i4"),
        ("side", "i1"),  # of its plane, on which it reflects; 0 for both
        ("transmits", "?"),
        ("hides", "?"),  # false if nothing lies behind it, as for the walls of a convex room
        ("corners", "f8", (MAX_CORNERS, 3)),  # anticlockwise about the plane's normal
        ("edges", "f8", (MAX_CORNERS, 4)),  # planes that face inwards
    ],
    align=True,
)


class Geometry(NamedTuple):
    facets: np.ndarray  #: FACET[facet], cluster by cluster
    planes: np.ndarray  #: float[plane, 4]
    plane_offsets: np.ndarray  #: plane p has plane_facets[plane_offsets[p]:plane_offsets[p + 1]]
    plane_facets: np.ndarray
    cluster_offsets: np.ndarray
    boxes: np.ndarray  #: round each cluster, from pack_boxes
    hiding_clusters: int  #: only so many, the first ones, can come between two points of the room
    covers: np.ndarray  #: round each page of `boxes`, from pack_covers


def geometry_of(room: Room, transmits: np.ndarray) -> Geometry:
    """Lay out a room, given which of its surfaces let a ray through if they are sheets."""
    return _lay_out(room, np.asarray(transmits, bool).tobytes())


@lru_cache(maxsize=4)
def _lay_out(room: Room, transmits: bytes) -> Geometry:
    parts = [(facet, part) for facet in room.facets for part in _small_polygons(facet.vertices)]
    facets = np.zeros(len(parts), FACET)
    count = facets["count"] = np.array([len(part) for _, part in parts])
    surface = facets["surface"] = np.array([facet.surface for facet, _ in parts])
    sheet = np.array([facet.role == "sheet" for facet, _ in parts])
    facets["transmits"] = sheet & np.frombuffer(transmits, bool)[surface]
    first = np.cumsum(count) - count
    corner = np.minimum(np.arange(MAX_CORNERS), count[:, None] - 1)
    corners = np.concatenate([part for _, part in parts]).astype(float)[first[:, None] + corner]
    normals = np.array([each.normal for each in room.surfaces], float)[surface]

    planes, plane = _shared_planes(corners, normals)
    facets["plane"], facets["equation"] = plane, planes[plane]
    side = np.sign(np.sum(normals * planes[plane, :3], axis=1))
    facets["side"] = np.where(sheet, 0, side)
    _set_outlines(facets, corners)
    facets["hides"] = _hiding(planes, plane, facets["side"], corners.reshape(-1, 3))

    groups = defaultdict(list)
    for index, (facet, _) in enumerate(parts):
        key = (facet.body, -1 if facet.role == "solid" else plane[index])
        groups[not facets["hides"][index], key].append(index)
    low, high = corners.min(axis=1), corners.max(axis=1)
    clusters = [
        cluster
        for key in sorted(groups)
        for cluster in compact_groups(np.array(groups[key]), (low + high) / 2, _CLUSTER_SIZE)
    ]
    if len(clusters) > PAGE:
        clusters = _in_compact_pages(clusters, (low + high) / 2, facets["hides"])
    order = np.concatenate(clusters)
    offsets = np.cumsum([0, *map(len, clusters)])
    facets = facets[order]
    low = np.minimum.reduceat(low[order], offsets[:-1])
    high = np.maximum.reduceat(high[order], offsets[:-1])
    return Geometry(
        facets,
        planes,
        np.concatenate([[0], np.cumsum(np.bincount(plane))]),
        np.argsort(facets["plane"], kind="stable"),
        offsets,
        pack_boxes(low, high),
        int(np.count_nonzero(facets["hides"][offsets[:-1]])),
        pack_covers(low, high),
    )


def _in_compact_pages(
    clusters: list[np.ndarray], centres: np.ndarray, hides: np.ndarray
) -> list[np.ndarray]:
    """Put the clusters that hide, which come first, in an order that keeps neighbours together."""
    leaders = np.array([cluster[0] for cluster in clusters])
    hiding = np.flatnonzero(hides[leaders])
    order = np.concatenate(list(compact_groups(hiding, centres[leaders], PAGE)))
    return [clusters[index] for index in order] + clusters[len(hiding) :]


def compact_groups(rows: np.ndarray, points: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Split rows into groups of neighbouring points. All but the last have `size` members."""
    if len(rows) <= size:
        yield rows
        return
    own = points[rows]
    rows = rows[np.argsort(own[:, np.argmax(np.ptp(own, axis=0))], kind="stable")]
    middle = size * -(-len(rows) // (2 * size))
    yield from compact_groups(rows[:middle], points, size)
    yield from compact_groups(rows[middle:], points, size)


def _small_polygons(vertices: np.ndarray) -> Iterator[np.ndarray]:
    while len(vertices) > MAX_CORNERS:
        yield vertices[:MAX_CORNERS]
        vertices = np.concatenate([vertices[MAX_CORNERS - 1 :], vertices[:1]])
    yield vertices


def _shared_planes(corners: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct planes, and the one that each facet lies in."""
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    own = np.column_stack([normals, np.sum(normals * corners[:, 0], axis=1)])
    plane = np.full(len(own), -1)
    founders: list[int] = []
    first_corners = np.asfortranarray(corners[:, 0])
    for index in range(len(own)):
        if plane[index] < 0:
            near = np.flatnonzero(
                np.abs(first_corners @ own[index, :3] - own[index, 3]) <= COPLANAR
            )
            off = np.abs(corners[near] @ own[index, :3] - own[index, 3]).max(axis=1)
            plane[near[(off <= COPLANAR) & (plane[near] < 0)]] = plane[index] = len(founders)
            founders.append(index)
    return own[founders], plane


def _set_outlines(facets: np.ndarray, corners: np.ndarray) -> None:
    normal, count = facets["equation"][:, None, :3], facets["count"][:, None]
    heights = np.sum(corners * normal, axis=2) - facets["equation"][:, 3:]
    corners = corners - heights[..., None] * normal
    spokes = corners - corners[:, :1]
    turn = np.sum(np.cross(spokes[:, :-1], spokes[:, 1:]) * normal, axis=(1, 2))
    # Spare places repeat the outline, so that a loop of fixed length may run over them.
    index, rows = np.arange(MAX_CORNERS), np.arange(len(facets))[:, None]
    step = np.where(turn < 0, -1, 1)[:, None]
    start, end = corners[rows, step * index % count], corners[rows, step * (index + 1) % count]
    inward = np.cross(normal, end - start)
    length = np.linalg.norm(inward, axis=2, keepdims=True)
    inward /= np.where(length > 1e-12, length, np.inf)
    facets["corners"] = start
    facets["edges"][..., :3] = inward
    facets["edges"][..., 3] = np.where(length[..., 0] > 1e-12, np.sum(inward * start, axis=2), -1e9)


def _hiding(
    planes: np.ndarray, plane: np.ndarray, side: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """Which facets reflect on both sides, or have some of the points behind them."""
    hides = side == 0
    # A few points settle nearly all, which leaves few planes to try against the rest.
    for tried in (points[:: len(points) // 200 + 1], points):
        rows = np.flatnonzero(~hides)
        keys, back = np.unique(2 * plane[rows] + (side[rows] > 0), return_inverse=True)
        facing = planes[keys // 2] * np.where(keys % 2, 1, -1)[:, None]
        lowest = np.empty(len(facing))
        for start in range(0, len(facing), 64):
            lowest[start : start + 64] = (facing[start : start + 64, :3] @ tried.T).min(axis=1)
        hides[rows] = (facing[:, 3] - lowest > COPLANAR)[back]
    return hides
