"""Turn the geometry keys of a scene into a Room."""

from collections.abc import Callable
from pathlib import Path

from raytrace.scene.room_spec import SURFACES, GeometrySpec
from raytrace.scene.spec_base import SceneError, at
from rooms.room import Room, box_room


def build_room(spec: GeometrySpec, material: Callable[[str], str], folder: Path) -> Room:
    """Build the Room. `material` gives a typed name's key in Scene.materials, or raises."""
    room = spec.room
    names = []
    for surface in SURFACES:
        key = surface if getattr(room, surface) is not None else "walls"
        if getattr(room, key) is None:
            fix = f"add walls: concrete for all surfaces not named, or {surface}: concrete"
            raise SceneError(f"{surface} has no material", key=("room",), fix=fix)
        with at("room", key):
            names.append(material(getattr(room, key)))
    return box_room(room.size, names)
