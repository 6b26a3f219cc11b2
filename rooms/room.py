"""A room as the solvers see it: named surfaces, and the flat convex facets that make them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

BOX_FACES = ("x_min", "x_max", "y_min", "y_max", "floor", "ceiling")

#: Metres that a device must keep from every surface.
CLEARANCE = 1e-6


@dataclass(frozen=True)
class Surface:
    """A flat piece of one material. The unit normal points to the side of its first layer."""

    name: str
    material: str
    normal: tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Facet:
    """A convex polygon of a surface, float[k, 3] in metres, anticlockwise about its normal.

    A `shell` or `solid` facet is opaque and reflects on the side of its normal. A `sheet` reflects
    on both sides, and transmits if its material does. `body` numbers its object; the shell is −1.
    """

    vertices: np.ndarray
    surface: int
    role: Literal["shell", "solid", "sheet"]
    body: int = -1


@dataclass(frozen=True, eq=False)
class Room:
    """If `is_box`, the room is empty and its first six surfaces are BOX_FACES; more are panels."""

    surfaces: tuple[Surface, ...]
    facets: tuple[Facet, ...]
    size: tuple[float, float, float]
    is_box: bool

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each of float[n, 3] lies in the free air of the room."""
        return np.all((points > CLEARANCE) & (points < np.subtract(self.size, CLEARANCE)), axis=-1)


def box_room(size: Sequence[float], materials: Sequence[str]) -> Room:
    """An empty box with a corner at the origin, and one material for each of BOX_FACES."""
    surfaces, facets = [], []
    for face, (name, material) in enumerate(zip(BOX_FACES, materials, strict=True)):
        axis, far = divmod(face, 2)
        x, y, z = (0.0 if other != axis else -1.0 if far else 1.0 for other in range(3))
        corners = np.roll([[far, 0, 0], [far, 1, 0], [far, 1, 1], [far, 0, 1]], axis, axis=1)
        surfaces.append(Surface(name, material, (x, y, z)))
        facets.append(Facet(corners[:: -1 if far else 1] * np.array(size, float), face, "shell"))
    return Room(tuple(surfaces), tuple(facets), (size[0], size[1], size[2]), is_box=True)
