"""What each surface does to a ray, tabulated against the angle of incidence."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from materials.constants import E_FOLDS_PER_DB
from materials.material import Material
from raytrace.scene.scene import Scene

#: Even steps in the cosine: enough for the ripple of a thick wall at 60 GHz.
ANGLES = 1024
_COSINES = (np.arange(ANGLES) + 0.5) / ANGLES
_LAMBERT = 2 * _COSINES / ANGLES  # how a diffuse field meets a wall

RESPONSE = np.dtype(
    [
        ("field", "c8", 4),  # mirrored across the plane of incidence and within it; then passed
        ("rough", "f4"),  # the share of the power that a rough face scatters
        ("lobe", "f4"),  # that over its mean: it leaves as it would be caught, which is reciprocal
    ]
)


class Optics(NamedTuple):
    responses: np.ndarray  #: RESPONSE[material, front or back, angle]
    material: np.ndarray  #: of each surface
    normals: np.ndarray  #: float[surface, 3]
    transmittance: np.ndarray  #: float[surface]: the mean for a diffuse field; 0 if opaque
    air: float  #: attenuation of power, in 1/m


def optics_of(scene: Scene, frequency: float) -> Optics:
    room = scene.room
    numbers = {name: number for number, name in enumerate(scene.materials)}
    tables = [_responses(material, frequency) for material in scene.materials.values()]
    material = np.array([numbers[surface.material] for surface in room.surfaces])
    return Optics(
        np.array(tables),
        material,
        np.array([surface.normal for surface in room.surfaces], dtype=float),
        mean_shares(scene, frequency)[:, 1].copy(),
        scene.air_attenuation(frequency) * E_FOLDS_PER_DB,
    )


def mean_shares(scene: Scene, frequency: float) -> np.ndarray:
    """float[surface, 2]: the mirrored and the passed share of a diffuse, unpolarized field."""
    shares = {}
    for name, material in scene.materials.items():
        front = _responses(material, frequency)[0]
        shares[name] = [_power(each) @ _LAMBERT for each in np.hsplit(front["field"], 2)]
    room = scene.room
    sheet = np.zeros(len(room.surfaces), bool)
    sheet[[facet.surface for facet in room.facets if facet.role == "sheet"]] = True
    result = np.array([shares[surface.material] for surface in room.surfaces])
    result[~sheet, 1] = 0
    return result


def _power(fields: np.ndarray) -> np.ndarray:
    return np.mean(np.abs(fields) ** 2, axis=1, dtype=float)


@lru_cache(maxsize=128)
def _responses(material: Material, frequency: float) -> np.ndarray:
    table = np.zeros((2, ANGLES), RESPONSE)
    turned = replace(material, layers=material.layers[::-1]) if material.transmits else material
    for side, wall in zip(table, (material, turned), strict=True):
        coefficients = wall.coefficients(frequency, _COSINES).T
        side["field"] = coefficients * [1, -1, 1, 1]
        if wall.scatters:
            smooth = replace(wall, roughness=0.0, scattering=0.0).coefficients(frequency, _COSINES)
            rough = np.maximum(_power(smooth[:2].T) - _power(coefficients[:, :2]), 0)
            side["rough"], side["lobe"] = rough, rough / max(rough @ _LAMBERT, 1e-300)
    return table
