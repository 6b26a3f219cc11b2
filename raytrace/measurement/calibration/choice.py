"""What to fit when the user names nothing: the likely faults of a scene that the data can fix."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from materials.constants import E_FOLDS_PER_DB, SPEED_OF_LIGHT
from materials.material import Material
from raytrace.measurement.calibration.parameters import MAX_KEYS, Parameter
from raytrace.scene.scene import Scene

_MOST_CHOSEN = 8
_MOST_REFLECTORS = 3
_FIXED = 0.7  # the data must shrink a value's deviation to this share of the prior one
_WALL_DB = 5.0  # how far a wall's loss may well be from the catalogue's
_LEAST_ABSORPTION = 0.1  # of the catalogue's
_METAL = 1e4  # S/m


@dataclass(frozen=True)
class WallLoss(Parameter):
    """A wall type's `loss`. Below zero it absorbs less than the catalogue says, down to a tenth.

    `conductivity` (S/m) absorbs `absorption` dB on a straight passage.
    """

    conductivity: float = 0.0
    absorption: float = 0.0

    def settings(self, value: float) -> dict[str, float]:
        if value >= 0:
            return {self.key: value}
        share = 1 + value / self.absorption
        key = self.key.removesuffix("loss") + "conductivity"
        return ({self.key: 0.0} if self.start else {}) | {key: self.conductivity * share}

    def shown(self, value: float) -> tuple[Parameter, float]:
        if value >= 0:
            return Parameter(self.key, self.start, 0.0, self.high), 1.0
        key, low = list(self.settings(self.low).items())[-1]
        return Parameter(
            key, self.conductivity, low, self.conductivity
        ), self.conductivity / self.absorption


def candidates(scene: Scene, crossed: dict[str, np.ndarray]) -> list[Parameter]:
    """The clutter, the walls that links cross most, and the largest reflectors' permittivity."""
    room, found = scene.room, _clutter(scene)
    areas: Counter[str] = Counter()
    for surface, area in zip(room.surfaces, room.areas, strict=True):
        if surface.material not in room.linings and "." not in surface.material:
            areas[surface.material] += area
    sheets = {room.surfaces[f.surface].material for f in room.facets if f.role == "sheet"}
    walls = [name for name in areas if name in sheets and scene.materials[name].transmits]
    walls.sort(key=lambda name: (-np.sum(crossed.get(name, 0)), -areas[name]))
    walls = [name for name in walls if not _is_metal(scene.materials[name])]
    reflectors = [name for name, _ in areas.most_common() if _reflects_smoothly(scene, name)]
    reflectors = reflectors[:_MOST_REFLECTORS]
    found += [_wall(scene, name) for name in walls[: MAX_KEYS - len(found) - len(reflectors)]]
    for name in reflectors:
        start = float(
            f"{scene.materials[name].layers[0].medium.permittivity_at(scene.frequency):.6g}"
        )
        key = f"materials.{name}.permittivity"
        found.append(Parameter(key, start, min(max(start / 2.5, 1.5), start), 4 * start, prior=0.7))
    return found


def fixed_by(slopes: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Which parameters the weighted `slopes` fix: the best, then the best beside it, and so on."""
    information = np.eye(len(priors)) + (slopes * priors).T @ (slopes * priors)
    chosen = np.zeros(len(priors), bool)
    while chosen.sum() < min(_MOST_CHOSEN, len(priors)):
        precision = np.where(chosen, 0, np.diag(information))
        best = int(np.argmax(precision))
        if precision[best] < _FIXED**-2:
            break
        chosen[best] = True
        information = information - np.outer(information[best], information[best]) / precision[best]
    return chosen


def _clutter(scene: Scene) -> list[Parameter]:
    clutter = scene.spec.clutter
    if clutter is None or not clutter.cover or not clutter.albedo:
        return []
    cover, albedo = (float(f"{value:.6g}") for value in (clutter.cover, clutter.albedo))
    return [
        Parameter("clutter.cover", cover, cover / 20, max(0.9, cover), prior=0.7),
        Parameter("clutter.albedo", albedo, min(0.3, albedo), 1.0, "linear", 0.2, prior=1.0),
    ]


def _wall(scene: Scene, name: str) -> WallLoss:
    material, frequency = scene.materials[name], scene.frequency
    absorption = _absorption(material, frequency) if _is_plain(scene, name) else 0.0
    absorption *= absorption > 1
    return WallLoss(
        f"materials.{name}.loss",
        material.loss,
        -min((1 - _LEAST_ABSORPTION) * absorption, 40.0),
        material.loss + 40.0,
        "linear",
        _WALL_DB,
        prior=1.0,
        conductivity=material.layers[0].medium.conductivity_at(frequency),
        absorption=absorption,
    )


def _absorption(material: Material, frequency: float) -> float:
    """What the first layer takes from a wave that passes straight through, in dB."""
    layer = material.layers[0]
    index = layer.medium.complex_permittivity(frequency) ** 0.5
    decay = 4 * math.pi * frequency / SPEED_OF_LIGHT * abs(index.imag)
    return decay * layer.thickness / E_FOLDS_PER_DB


def _is_metal(material: Material) -> bool:
    return not material.layers or any(one.medium.conductivity >= _METAL for one in material.layers)


def _is_plain(scene: Scene, name: str) -> bool:
    """Whether a material has constants of its own, and no list of layers."""
    spec = scene.spec.materials.get(name)
    return not _is_metal(scene.materials[name]) and (spec is None or spec.layers is None)


def _reflects_smoothly(scene: Scene, name: str) -> bool:
    """A slab's echo rises and falls with its permittivity, unless none returns from its back."""
    material = scene.materials[name]
    return _is_plain(scene, name) and (
        not material.transmits or _absorption(material, scene.frequency) > 8
    )
