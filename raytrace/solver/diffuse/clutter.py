"""What a scene's clutter does to a ray, per metre that it travels."""

from typing import NamedTuple

from raytrace.scene.scene import Scene
from rooms.room import Room


class Clutter(NamedTuple):
    cover: float
    albedo: float
    extinction: float  #: of power, in 1/m


def mean_free_path(room: Room) -> float:
    """4V/S in m: how far a ray goes between two surfaces, on average (Kosten 1960)."""
    return 4 * room.volume / float(room.areas.sum())


def clutter_of(scene: Scene) -> Clutter:
    """Clutter stops the share `cover` of the rays in each mean free path."""
    spec = scene.spec.clutter
    if spec is None or not spec.cover:
        return Clutter(0.0, 0.0, 0.0)
    return Clutter(spec.cover, spec.albedo or 0.0, spec.cover / mean_free_path(scene.room))


def scatters(scene: Scene) -> bool:
    """Whether the scene has a tail."""
    rough = any(material.roughness > 0 for material in scene.materials.values())
    return rough or clutter_of(scene).albedo > 0
