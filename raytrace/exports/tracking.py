"""Following each path from step to step, for a format whose paths keep one delay for good."""

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import Paths

#: A path goes on under a new number once its delay has drifted this far, in s.
MAX_DRIFT = 0.5e-9
# How far apart a path's two steps may be: in metres of length unforeseen, or radians of direction.
_ALIKE = 0.2


def follow_paths(
    paths: Paths, doppler: np.ndarray, steps: int, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number among the paths that its link ever has, and the delay that stands for it.

    `paths` has all links at each of the `steps`, `step` seconds apart. A path is the one that is
    nearest in delay and directions to where its `doppler` shift (Hz) says that it should be.
    """
    from scipy.spatial import KDTree

    links = len(paths.links) // steps
    places = np.column_stack([paths.delay * SPEED_OF_LIGHT, paths.departure, paths.arrival])
    foreseen = places.copy()
    foreseen[:, 0] -= doppler * step * SPEED_OF_LIGHT / (paths.frequency or np.nan)
    number, first_delay = np.empty(len(paths), np.int64), paths.delay.copy()
    for link in range(links):
        before, count = np.empty(0, np.int64), 0
        for own in range(link, len(paths.links), links):
            rows = np.arange(*paths.offsets[own : own + 2])
            rows = rows[np.argsort(paths.delay[rows], kind="stable")]
            is_new = np.ones(len(rows), dtype=bool)
            if len(before) and len(rows):
                miss, nearest = KDTree(foreseen[before]).query(places[rows])
                drift = np.abs(paths.delay[rows] - first_delay[before[nearest]])
                likely = np.flatnonzero((miss < _ALIKE) & (drift <= MAX_DRIFT))
                likely = likely[np.argsort(miss[likely], kind="stable")]
                kept = likely[np.unique(nearest[likely], return_index=True)[1]]
                is_new[kept], old = False, before[nearest[kept]]
                number[rows[kept]], first_delay[rows[kept]] = number[old], first_delay[old]
            number[rows[is_new]] = count + np.arange(is_new.sum())
            before, count = rows, count + int(is_new.sum())
    return number, first_delay
