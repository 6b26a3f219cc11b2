"""A scene at one frequency, as the arrays that compiled code reads."""

from typing import NamedTuple

import numpy as np

from materials.constants import NEPERS_PER_DB, SPEED_OF_LIGHT
from raytrace.scene.scene import Scene


class Propagation(NamedTuple):
    """Surface i is `stacks[rows[i, 0]:rows[i, 1]]` (see `materials.fresnel`), with `normals[i]`."""

    stacks: np.ndarray
    rows: np.ndarray
    normals: np.ndarray
    wavelength: float  #: m
    attenuation: float  #: of the field by the air, in Np/m


def propagation(scene: Scene, frequency: float) -> Propagation:
    surfaces = scene.room.surfaces
    stacks, rows, start = [], {}, 0
    for name in dict.fromkeys(surface.material for surface in surfaces):
        stacks.append(scene.materials[name].stack(frequency))
        rows[name] = (start, start + len(stacks[-1]))
        start += len(stacks[-1])
    return Propagation(
        np.concatenate(stacks),
        np.array([rows[surface.material] for surface in surfaces], dtype=np.int64),
        np.array([surface.normal for surface in surfaces], dtype=float),
        SPEED_OF_LIGHT / frequency,
        float(scene.air_attenuation(frequency)) * NEPERS_PER_DB,
    )
