"""The mean power of the tail against delay, by room electromagnetics.

All lengths of time are given as the distance x that light travels in them. The energy densities
w of the zones obey V·dw/dx = −K·w, where K (m²) holds what each zone absorbs and passes on
(Sabine's law for coupled rooms; Andersen et al. 2007 for radio). The tail is the share of w that
has been scattered at least once; the traced paths stand for the rest.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from materials.constants import E_FOLDS_PER_DB, SPEED_OF_LIGHT
from materials.material import Material
from raytrace.scene.scene import Scene, fault
from raytrace.solver.diffuse.clutter import Clutter, clutter_of
from raytrace.solver.diffuse.zones import Zones, zones_of
from rooms.room import Room

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_COSINES = (_NODES + 1) / 2
_LAMBERT = _WEIGHTS * _COSINES  # a diffuse field meets a wall with the density 2·cosθ
_ROUNDING = 1e-13  # below this share of the slowest mode, the sum over modes is noise


def _hemisphere(count: int) -> np.ndarray:
    z, turn = (np.arange(count) + 0.5) / count, np.arange(count) * math.pi * (3 - math.sqrt(5))
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )


_DIRECTIONS = _hemisphere(96)


@dataclass(frozen=True, eq=False)
class Reverberation:
    """The modes of K, and the rates (1/m) at which rays are scattered into the tail."""

    rates: np.ndarray  #: float[mode], rising
    modes: np.ndarray  #: float[zone, mode], over √volume
    volume: np.ndarray
    by_clutter: float
    by_roughness: np.ndarray | None  #: float[zone, direction]
    wavelength: float

    def power(self, first: np.ndarray, second: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Path gain per metre of travel between pairs of zones, as float[pair, distance].

        It is for isotropic antennas, and summed over the receiver's two polarizations: an
        effective area of λ²/4π in the energy density w, for a unit of energy sent.
        """
        decays = np.exp(-np.outer(self.rates, distance))
        density = np.einsum("pm,md->pd", self.modes[first] * self.modes[second], decays)
        noise = np.outer(_ROUNDING / np.sqrt(self.volume[first] * self.volume[second]), decays[0])
        unscattered = np.exp(-self.by_clutter * distance)
        if self.by_roughness is not None:
            zones, index = np.unique([first, second], return_inverse=True)
            smooth = [np.exp(-np.outer(self.by_roughness[z], distance)).mean(0) for z in zones]
            unscattered = unscattered * np.array(smooth)[index.reshape(2, -1)].mean(axis=0)
        area = self.wavelength**2 / (4 * math.pi)
        return area * np.maximum(density - noise, 0) * np.maximum(1 - unscattered, 0)


def zones_in(scene: Scene) -> Zones:
    try:
        return zones_of(scene.room)
    except ValueError as error:
        raise fault(scene, ("objects",), str(error), "trace a part of the building") from None


def reverberation(scene: Scene, frequency: float) -> Reverberation:
    materials = tuple(scene.materials[surface.material] for surface in scene.room.surfaces)
    air, passes = (
        scene.air_attenuation(frequency) * E_FOLDS_PER_DB,
        scene.trace.max_transmissions > 0,
    )
    return _solve(scene.room, zones_in(scene), materials, clutter_of(scene), frequency, air, passes)


def _powers(material: Material, frequency: float) -> np.ndarray:
    """The reflected and the transmitted share at each of _COSINES, for unpolarized waves."""
    squares = np.abs(material.coefficients(frequency, _COSINES)) ** 2
    return squares.reshape(2, 2, -1).mean(axis=1)


@lru_cache(maxsize=12)
def _solve(
    room: Room,
    zones: Zones,
    materials: tuple[Material, ...],
    clutter: Clutter,
    frequency: float,
    air: float,
    passes: bool,
) -> Reverberation:
    smooth = {m: _powers(replace(m, roughness=0.0), frequency) for m in dict.fromkeys(materials)}
    reflected, transmitted = (np.array([smooth[m] for m in materials]) @ _LAMBERT)[zones.surface].T
    count, wavelength = len(zones.volume), SPEED_OF_LIGHT / frequency
    bare = zones.area * (1 - clutter.cover) / 4
    passed, sheets = np.zeros((count, count)), (zones.behind >= 0) & passes
    np.add.at(passed, (zones.zone[sheets], zones.behind[sheets]), (bare * transmitted)[sheets])
    lost = np.bincount(zones.zone, bare * (1 - reflected), count) + zones.openings.sum(axis=1) / 4
    lost += zones.volume * (air + clutter.extinction * (1 - clutter.albedo))
    # The two antennas absorb too (Hill 1994), which keeps a lossless room's gain below 0 dB.
    lost += wavelength**2 / (4 * math.pi)
    balance = np.diag(lost) - (passed + passed.T) / 2 - zones.openings / 4
    scale = 1 / np.sqrt(zones.volume)
    rates, modes = np.linalg.eigh(balance * np.outer(scale, scale))
    return Reverberation(
        np.maximum(rates, 0),
        modes * scale[:, None],
        zones.volume,
        clutter.extinction * clutter.albedo,
        _by_roughness(room, zones, materials, smooth, frequency, 1 - clutter.cover),
        wavelength,
    )


def _by_roughness(
    room: Room,
    zones: Zones,
    materials: tuple[Material, ...],
    smooth: dict[Material, np.ndarray],
    frequency: float,
    bare: float,
) -> np.ndarray | None:
    """What rough surfaces take out of the specular reflection of a ray, by its direction."""
    rough = [material for material in smooth if material.roughness > 0]
    if not rough:
        return None
    normals = np.array([surface.normal for surface in room.surfaces])
    cosines = np.abs(normals @ _DIRECTIONS.T)
    taken = np.zeros_like(cosines)
    for material in rough:
        own = np.array([each == material for each in materials])
        share = smooth[material][0] - _powers(material, frequency)[0]
        taken[own] = np.interp(cosines[own], _COSINES, share) * cosines[own] / 2
    rates = np.zeros((len(zones.volume), len(_DIRECTIONS)))
    np.add.at(rates, zones.zone, bare * zones.area[:, None] * taken[zones.surface])
    return rates / zones.volume[:, None]
