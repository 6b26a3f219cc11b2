"""Warnings for results that rest on what measurements do not bear out. See docs/validation.md."""

from collections.abc import Iterator

import numpy as np

from materials.material import Material
from raytrace.channel.paths import SPECULAR, Paths
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import has_clutter

_LONGEST_TRUSTED = 30.0  # m


def distrusted(scene: Scene, paths: Paths) -> Iterator[str]:
    if has_clutter(scene) and (paths.links.distance > _LONGEST_TRUSTED).any():
        yield (
            f"Some links are over {_LONGEST_TRUSTED:.0f} m long. There the clutter model is "
            "hardly tested, and may be some 5 dB too weak."
        )
    if not scene.room.is_box and _has_ideal_walls(scene):
        straight = (paths.reflections == 0) & (paths.kind_code == SPECULAR)
        if np.any(paths.transmissions[straight] >= 2):
            yield (
                "Some links pass two or more walls of catalogue materials, which have no studs, "
                "pipes or cupboards. In measured buildings that left the loss 4 dB or more too "
                "small. Give the walls a `loss`, or calibrate."
            )


def _has_ideal_walls(scene: Scene) -> bool:
    def is_ideal(material: Material) -> bool:
        typed = any(layer.medium.source == "the scene" for layer in material.layers)
        return material.transmits and not material.loss and not typed

    ideal = {name for name, material in scene.materials.items() if is_ideal(material)}
    room = scene.room
    sheets = (facet for facet in room.facets if facet.role == "sheet") if ideal else ()
    return any(room.surfaces[facet.surface].material in ideal for facet in sheets)
