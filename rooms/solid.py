"""What a closed surface encloses, as a binary space partition (Thibault and Naylor, 1987).

One tree answers both questions that a room asks of a solid: which points lie in it, and which
parts of a polygon. The world outside a room's shell is a solid too.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rooms import polygons
from rooms.errors import GeometryError
from rooms.polygons import Plane, Point, Polygon

AIR, MATTER = -1, -2
#: Polygon-against-plane tests that one tree may take to build.
MAX_SPLITS = 4_000_000


@dataclass(frozen=True)
class Solid:
    """Each node is a plane, and the node or leaf (AIR, MATTER) in front of it and behind it."""

    nodes: tuple[tuple[Plane, int, int], ...]
    tolerance: float

    @classmethod
    def bounded_by(cls, faces: Iterable[tuple[Polygon, Point]], tolerance: float) -> "Solid":
        """From convex polygons, each with the normal that points into the air."""
        queue = [sorted(faces, key=lambda face: -polygons.area(face[0]))]
        nodes: list[tuple[Plane, int, int]] = []
        work = 0
        while len(nodes) < len(queue):
            (first, normal), *rest = queue[len(nodes)]
            queue[len(nodes)] = []
            work += len(rest)
            if work > MAX_SPLITS:
                raise GeometryError("is too intricate to trace", "Simplify it.")
            plane = Plane.through(first[0], normal)
            halves = [(polygons.split(piece, plane, tolerance), n) for piece, n in rest]
            children = [AIR, MATTER]
            for side in (0, 1):
                if pieces := [(parts[side], n) for parts, n in halves if parts[side]]:
                    children[side] = len(queue)
                    queue.append(pieces)
            nodes.append((plane, children[0], children[1]))
        return cls(tuple(nodes), tolerance)

    def reaches(self, points: NDArray[np.float64], leaf: int, margin: float) -> NDArray[np.bool_]:
        """Which points[n, 3] lie in AIR or in MATTER, or within `margin` of it."""
        found = np.zeros(len(points), dtype=bool)
        stack = [(0, np.arange(len(points)), points)]
        while stack:
            node, index, here = stack.pop()
            plane, front, back = self.nodes[node]
            height = here @ plane.normal - plane.offset
            for child, side in ((front, height >= -margin), (back, height <= margin)):
                if child == leaf:
                    found[index[side]] = True
                elif child >= 0 and side.all():
                    stack.append((child, index, here))
                elif child >= 0 and side.any():
                    stack.append((child, index[side], here[side]))
        return found

    def clears(self, low: Point, high: Point) -> bool:
        """Whether it is quickly seen that the box between two corners lies wholly in the air."""
        stack = [0]
        while stack:
            node = stack.pop()
            if node == MATTER:
                return False
            if node >= 0:
                (normal, offset), front, back = self.nodes[node]
                ends = [sorted((n * a, n * b)) for n, a, b in zip(normal, low, high, strict=True)]
                least, most = (sum(end) - offset for end in zip(*ends, strict=True))
                if least < -self.tolerance:
                    stack.append(back)
                if least >= -self.tolerance or most > self.tolerance:
                    stack.append(front)
        return True

    def parted(self, polygon: Polygon, normal: Point) -> tuple[list[Polygon], list[Polygon]]:
        """The pieces of a polygon whose `normal` side is in the air, and those where it is not."""
        pieces: dict[int, list[Polygon]] = {AIR: [], MATTER: []}
        stack = [(0, polygon)]
        while stack:
            node, piece = stack.pop()
            if node < 0:
                pieces[node].append(piece)
                continue
            plane, front, back = self.nodes[node]
            ahead, behind = polygons.split(piece, plane, self.tolerance)
            if ahead:
                stack.append((front, ahead))
            if behind:
                stack.append((back, behind))
            if not ahead and not behind:
                stack.append((front if polygons.dot(normal, plane.normal) > 0 else back, piece))
        return (pieces[AIR] if pieces[MATTER] else [polygon]), pieces[MATTER]
