"""Triangle meshes, and the closed and open parts that they fall into."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rooms.polygons import TOUCH

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Mesh:
    """`triangles`[m, 3] index `vertices`[n, 3], and `group`[m] indexes `groups`.

    A group has all the names that its file gives it, the most specific first.
    """

    vertices: NDArray[np.float64]
    triangles: Indices
    group: Indices
    groups: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, eq=False)
class Part:
    """Triangles as corners[m, 3, 3]. Those of a closed part are wound about its outward normals."""

    corners: NDArray[np.float64]
    group: Indices
    closed: bool

    def area_vectors(self) -> NDArray[np.float64]:
        spokes = self.corners[:, 1:] - self.corners[:, :1]
        return np.cross(spokes[:, 0], spokes[:, 1]) / 2

    def volume(self) -> float:
        return float(np.sum((self.corners[:, 0] - self.corners[0, 0]) * self.area_vectors())) / 3


def parts(mesh: Mesh, most: int) -> list[Part] | None:
    """Each closed part, then all the rest as one open part. None if more than `most` are closed.

    Parts that only touch must stay apart, so corners are joined in steps: as the file joins them,
    then within each group, then everywhere.
    """
    welded = _welded(mesh)
    left = _distinct(welded)
    found: list[Part] = []
    for joined in (mesh.triangles, welded * len(mesh.groups) + mesh.group[:, None], welded):
        if not len(left):
            break
        triangles = np.unique(joined[left], return_inverse=True)[1].reshape(-1, 3)
        label = _connected(triangles)
        edge, forward = _edges(triangles)
        leaks = (np.bincount(edge.ravel()) % 2 == 1)[edge].any(axis=1)
        closed = np.setdiff1d(label, label[leaks])
        if len(found) + len(closed) > most:
            return None
        taken = np.zeros(len(left), dtype=bool)
        for number in closed:
            own = np.flatnonzero(label == number)
            corners = mesh.vertices[mesh.triangles[left[own]]]
            backward = _wound_backward(edge[own], forward[own])
            corners[backward] = corners[backward, ::-1]
            part = Part(corners, mesh.group[left[own]], closed=True)
            volume = part.volume()
            if abs(volume) > 10 * TOUCH * np.linalg.norm(part.area_vectors(), axis=1).sum():
                found.append(part if volume > 0 else Part(corners[:, ::-1], part.group, True))
                taken[own] = True
        left = left[~taken]
    if len(left):
        found.append(Part(mesh.vertices[mesh.triangles[left]], mesh.group[left], closed=False))
    return found


def islands(mesh: Mesh) -> Indices:
    """A label for each triangle, the same for all that hang together by their corners."""
    return _connected(_welded(mesh))


def closed_runs_apart(mesh: Mesh, most: int) -> Mesh:
    """The mesh with corners of their own for each run of triangles that closes, if at most `most`.

    STL says nothing of parts, but lists one after another. So those that touch stay apart.
    """
    welded = _welded(mesh)
    edge = _edges(welded)[0]
    marks = np.random.default_rng(0).integers(2**62, size=edge.max() + 1)[edge]
    # Each edge of a closed run comes twice, so its mark cancels.
    closes = np.bitwise_xor.accumulate(np.bitwise_xor.reduce(marks, axis=1)) == 0
    run = np.cumsum(closes) - closes
    if run[-1] >= most or len(np.unique(mesh.triangles)) < mesh.triangles.size:
        return mesh
    keys = welded * (run[-1] + 1) + run[:, None]
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    vertices = mesh.vertices[mesh.triangles.ravel()[first]]
    return Mesh(vertices, index.reshape(-1, 3), mesh.group, mesh.groups)


def _welded(mesh: Mesh) -> Indices:
    places = np.unique(np.round(mesh.vertices / TOUCH * 10), axis=0, return_inverse=True)[1]
    return places.ravel()[mesh.triangles]


def _distinct(triangles: Indices) -> Indices:
    """The triangles to keep: none that is a line, and one side of a part that is drawn twice."""
    ordered = np.sort(triangles, axis=1)
    keep = np.flatnonzero((np.diff(ordered, axis=1) > 0).all(axis=1))
    if not len(keep):
        return keep
    _, first, copy_of, copies = np.unique(
        ordered[keep], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    copy_of = copy_of.ravel()
    label = _connected(triangles[keep])
    # Solids that touch each need their own triangle, so only wholly doubled parts are thinned.
    has_single = np.isin(label, label[copies[copy_of] == 1])
    return keep[has_single | (first[copy_of] == np.arange(len(keep)))]


def _connected(triangles: Indices) -> Indices:
    """A label for each triangle, the same for all that hang together."""
    links = _labels(triangles[:, [0, 0]].ravel(), triangles[:, 1:].ravel(), triangles.max() + 1)
    return links[triangles[:, 0]]


def _labels(first: Indices, second: Indices, count: int) -> Indices:
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def _edges(triangles: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """A number for each triangle's three edges, and whether it runs along each one upwards."""
    start, end = triangles, np.roll(triangles, -1, axis=1)
    key = np.minimum(start, end) * (triangles.max() + 1) + np.maximum(start, end)
    return np.unique(key, return_inverse=True)[1].reshape(-1, 3), start < end


def _wound_backward(edge: Indices, forward: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The triangles of a closed part to turn over, so that neighbours agree."""
    count = len(edge)
    edge = np.unique(edge, return_inverse=True)[1].ravel()
    direction = forward.ravel()
    if not np.bincount(edge, weights=2.0 * direction - 1).any():
        return np.zeros(count, dtype=bool)
    order = np.argsort(edge, kind="stable")
    a, b = order[np.bincount(edge)[edge[order]] == 2].reshape(-1, 2).T
    # Node t is a triangle as it is, and t + count the same turned over. Neighbours that run along
    # their edge in the same direction disagree.
    twist = count * (direction[a] == direction[b])
    first = np.concatenate([a // 3, a // 3 + count])
    second = np.concatenate([b // 3 + twist, b // 3 + count - twist])
    label = _labels(first, second, 2 * count)
    return label[:count] > label[count:]
