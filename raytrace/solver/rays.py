"""Geometry without fields: what both solvers hand to the one field computation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raytrace.channel.paths import gather_ranges

#: Interactions closer than this along a ray, in metres, happen at one edge or corner.
TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Rays:
    """Ray i has the interactions `offsets[i]:offsets[i + 1]`, in the order that it meets them."""

    receiver: np.ndarray  #: int64[ray], rising: an index into the points that were asked for
    length: np.ndarray  #: float[ray], in metres
    departure: np.ndarray  #: float[ray, 3], a unit vector
    offsets: np.ndarray  #: int64[ray + 1]
    surface: np.ndarray  #: int32[interaction], an index into Room.surfaces
    transmitted: np.ndarray  #: bool[interaction]; false for a reflection
    tied: np.ndarray  #: bool[interaction]: at the same point as the one before it
    point: np.ndarray  #: float[interaction, 3]

    def __len__(self) -> int:
        return len(self.length)

    @staticmethod
    def concatenate(parts: Sequence["Rays"], receivers: int = 0) -> "Rays":
        """One part after another, each with its receivers numbered so many higher than the last."""
        if len(parts) == 1:
            return parts[0]
        columns = {name: np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])}
        columns["receiver"] += np.repeat(receivers * np.arange(len(parts)), list(map(len, parts)))
        sizes = np.concatenate([[0], *(part.offsets[1:] - part.offsets[:-1] for part in parts)])
        return Rays(**columns | {"offsets": np.cumsum(sizes)})

    def take(self, rows: np.ndarray) -> "Rays":
        steps, offsets = gather_ranges(self.offsets, rows)
        return Rays(
            self.receiver[rows],
            self.length[rows],
            self.departure[rows],
            offsets,
            self.surface[steps],
            self.transmitted[steps],
            self.tied[steps],
            self.point[steps],
        )
