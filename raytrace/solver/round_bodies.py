"""With diffraction, pillars and people leave the room of flat faces, and are traced as curved."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

import numpy as np

from raytrace.scene.scene import Scene
from rooms.room import Room

#: A round body, an elliptic cylinder, with the fields of `rooms.body.Cylinder`.
CYLINDER = np.dtype(
    [
        ("foot", "f8", 3),  # `base` is taken by NumPy's records
        ("axes", "f8", (3, 3)),
        ("radii", "f8", 2),
        ("height", "f8"),
        ("closed", "u1", 2),  # an end against another surface, in whose mirror the body goes on
        ("surface", "i4"),  # one that has its material
        ("body", "i4"),
    ],
    align=True,
)


def flat_room(scene: Scene) -> Room:
    """The room whose mirror images the exact paths follow."""
    return _parted(scene.room)[0] if scene.trace.diffraction else scene.room


def cylinders_of(room: Room) -> np.ndarray:
    """CYLINDER[body]: those that `flat_room` leaves out."""
    return _parted(room)[1]


@lru_cache(maxsize=4)
def _parted(room: Room) -> tuple[Room, np.ndarray]:
    shown = defaultdict(list)
    for facet in room.facets:
        shown[facet.body].append(facet.surface)
    found = {}
    for index, body in enumerate(room.bodies):
        if (shape := body.cylinder) and shown[index]:
            rises = np.array([room.surfaces[i].normal for i in shown[index]]) @ shape.axes[2]
            closed = rises.min() > -0.5, rises.max() < 0.5
            # Of a round table, the flat top matters more than the curve.
            if all(closed) or shape.height >= 2 * max(shape.radii):
                found[index] = (*shape, closed, shown[index][0], index)
    if found:
        room = replace(room, facets=tuple(each for each in room.facets if each.body not in found))
    return room, np.array(list(found.values()), CYLINDER)
