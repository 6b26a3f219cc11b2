"""What a ray does at each surface that it meets, in words."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from raytrace.channel.paths import Paths
from rooms.polygons import Point
from rooms.room import Room

OFF, THROUGH, ROUND = "off", "through", "round"
#: Metres within which two surfaces are met in one point, as in a corner.
_ONE_POINT = 1e-7
#: How the names of the places begin at which a diffracted ray bends.
_BENDS = ("edge of ", "side of ", "end of ")

Step = tuple[str, str]


def steps_of(rays: Paths, room: Room) -> list[list[Step]]:
    """For each ray, a verb and a name for each surface or edge: ("through", "kitchen_wall")."""
    normals = {surface.name: surface.normal for surface in room.surfaces}
    return [
        list(zip(_verbs(points, names, normals), names, strict=True))
        for points, names in zip(rays.vertices, rays.surfaces, strict=True)
    ]


def route_text(steps: Sequence[Step]) -> str:
    """Such as "off floor → through kitchen_wall"."""
    return " → ".join(map(" ".join, steps)) or "direct"


def _verbs(points: np.ndarray, names: Sequence[str], normals: Mapping[str, Point]) -> list[str]:
    legs = np.diff(points, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    flights = np.union1d(np.flatnonzero(lengths > _ONE_POINT), [0, len(names)])
    headings = legs[flights] / np.maximum(lengths[flights, None], _ONE_POINT)
    verbs: list[str] = []
    for index in range(len(flights) - 1):
        met = names[flights[index] : flights[index + 1]]
        verbs += _at_one_point(met, normals, headings[index], headings[index + 1])
    return verbs


def _at_one_point(
    names: Sequence[str], normals: Mapping[str, Point], before: np.ndarray, after: np.ndarray
) -> Sequence[str]:
    """Those mirrors among the surfaces that turn the heading `before` into `after`."""
    if len(names) == 1 and names[0] in normals:
        return [THROUGH if np.linalg.norm(after - before) < _ONE_POINT else OFF]

    def miss(verbs: Sequence[str]) -> float:
        heading = before
        for verb, name in zip(verbs, names, strict=True):
            if verb == OFF and name in normals:
                heading = heading - 2 * (heading @ normals[name]) * np.array(normals[name])
        return round(float(np.linalg.norm(heading - after)), 6)

    choices = [
        (THROUGH, OFF) if name in normals else (ROUND if name.startswith(_BENDS) else OFF,)
        for name in names
    ]
    return min(product(*choices), key=miss)
