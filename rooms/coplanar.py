"""Who owns each part of a plane that several bodies share.

After this, no two patches overlap on the same side of a plane, so no path is found twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rooms import polygons
from rooms.body import BodyRole
from rooms.polygons import Point, Polygon


@dataclass(frozen=True)
class Patch:
    """A convex piece of a face. `body` is the index of its body; the shell is −1.

    A sheet that lies on a solid keeps the solid's material as `backing`, and is `flipped` if it
    shows its last layer.
    """

    polygon: Polygon
    name: str
    material: str
    normal: Point
    role: BodyRole
    body: int
    backing: str | None = None
    flipped: bool = False


def resolved(patches: Sequence[Patch], placed: dict[int, float]) -> list[Patch]:
    """Cut the patches of one plane, given in the order drawn, until none overlap.

    Among equals the later one wins. `placed` gains the area that each panel and opening found.
    """
    if len(patches) == 1 and patches[0].role not in ("panel", "opening"):
        return list(patches)
    sheets = _top_layer([patch for patch in patches if patch.role == "sheet"])
    sheets = _painted(sheets, [patch for patch in patches if patch.role == "opening"], placed)
    # Last, so that it wins: a solid's face that looks the same way is behind the wall.
    walls = sorted((p for p in patches if p.role in ("solid", "shell")), key=lambda p: p.body < 0)
    front = patches[0].normal
    backed = _top_layer([wall for wall in walls if wall.normal == front])
    backed += _top_layer([wall for wall in walls if wall.normal != front])

    panels = [patch for patch in patches if patch.role == "panel"]
    if not sheets:
        return _painted(backed, panels, placed)
    result = []
    covers, hosts = _Cutters(sheets), _Cutters(backed)
    for host in backed:
        covered, bare = covers.divide(host.polygon)
        result += [replace(host, polygon=polygon) for polygon in bare]
        result += [_lined(host, sheet, polygon) for polygon, sheet in covered]
    for sheet in sheets:
        result += [replace(sheet, polygon=polygon) for polygon in hosts.divide(sheet.polygon)[1]]
    return _painted(result, panels, placed)


def _lined(host: Patch, sheet: Patch, polygon: Polygon) -> Patch:
    """The part of a wall or solid that a sheet covers."""
    return replace(
        host,
        polygon=polygon,
        name=sheet.name,
        material=sheet.material,
        backing=host.material if host.role == "solid" else None,
        flipped=host.role == "solid" and sheet.normal != host.normal,
    )


def _top_layer(patches: list[Patch]) -> list[Patch]:
    if len(patches) < 2:
        return patches
    cutters = _Cutters(patches)
    return [
        replace(patch, polygon=polygon)
        for index, patch in enumerate(patches)
        for polygon in cutters.divide(patch.polygon, np.arange(index + 1, len(patches)))[1]
    ]


def _painted(hosts: list[Patch], marks: list[Patch], placed: dict[int, float]) -> list[Patch]:
    """Give the hosts the material of the panels on them, or cut their openings out."""
    if not marks:
        return hosts
    cutters = _Cutters(marks)
    result = []
    for host in hosts:
        covered, bare = cutters.divide(host.polygon)
        result += [replace(host, polygon=polygon) for polygon in bare]
        result += [
            replace(host, polygon=polygon, name=mark.name, material=mark.material)
            for polygon, mark in covered
            if mark.role == "panel"
        ]
    ground = _Cutters(hosts)
    for mark in marks:
        found = ground.divide(mark.polygon)[0]
        placed[mark.body] += sum(polygons.area(polygon) for polygon, _ in found)
    return result


class _Cutters:
    """Patches to cut others with."""

    def __init__(self, patches: list[Patch]) -> None:
        self._patches = patches
        self._boxes = polygons.packed([polygons.bounds([patch.polygon]) for patch in patches])
        self._fences: dict[int, list[polygons.Plane]] = {}

    def divide(
        self, polygon: Polygon, order: np.ndarray | None = None
    ) -> tuple[list[tuple[Polygon, Patch]], list[Polygon]]:
        """The parts of a polygon with the patch that covers each, and the parts left bare.

        `order` lists the patches to try. By default it is all, the last one first.
        """
        covered: list[tuple[Polygon, Patch]] = []
        bare: list[Polygon] = []
        waiting = [(polygon, np.arange(len(self._patches))[::-1] if order is None else order)]
        while waiting:
            piece, near = waiting.pop()
            near = self._overlapping(piece, near)
            for tried, index in enumerate(near.tolist(), start=1):
                if index not in self._fences:
                    self._fences[index] = polygons.fences(self._patches[index].polygon)
                inside, outside = polygons.cut(piece, self._fences[index])
                if inside:
                    covered.append((inside, self._patches[index]))
                    waiting += [(part, near[tried:]) for part in outside]
                    break
            else:
                bare.append(piece)
        return covered, bare

    def _overlapping(self, piece: Polygon, among: np.ndarray) -> np.ndarray:
        """Polygons that share an area have boxes that overlap along two axes at least."""
        if not len(among):
            return among
        low, high = polygons.bounds([piece])
        # Of very many, all at once is quicker than picking them out first.
        many = len(among) > len(self._boxes) // 4
        boxes = self._boxes if many else self._boxes[among]
        depth = np.minimum(boxes[:, 1], high) - np.maximum(boxes[:, 0], low)
        overlaps = (depth > polygons.SLIVER).sum(axis=1) >= 2
        return among[overlaps[among] if many else overlaps]
