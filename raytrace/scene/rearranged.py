"""A scene with its objects elsewhere, for the solver. Its keys stay as they were typed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raytrace.scene.devices.placement import place
from raytrace.scene.devices.spec import DeviceSpec
from raytrace.scene.materials.build import MaterialLibrary
from raytrace.scene.materials.surfaces import room_materials, with_linings
from raytrace.scene.room.build import build_room
from raytrace.scene.room.objects import ObjectSpec
from raytrace.scene.scene import Scene
from raytrace.scene.spec_base import SceneError
from rooms.room import Room


def with_objects(scene: Scene, objects: Sequence[ObjectSpec]) -> Scene:
    """The room is built anew round these objects; the devices stay, unchecked."""
    spec = scene.spec.model_copy(update={"objects": tuple(objects), "rooms": ()})
    library = MaterialLibrary(spec.materials, spec.frequency, spec.extrapolate)
    try:
        room = build_room(spec, library.key, scene.folder)
    except SceneError as error:
        raise scene._origin.blame(error, scene._built.data) from None
    return with_room(replace(scene, _built=replace(scene._built, spec=spec)), room)


def with_room(scene: Scene, room: Room) -> Scene:
    """The same scene in another room of the same materials."""
    spec = scene.spec
    library = MaterialLibrary(spec.materials, spec.frequency, spec.extrapolate)
    plain = {key: scene.materials.get(key) or library.build(key) for key in room_materials(room)}
    built = replace(scene._built, room=room, materials=with_linings(room, plain))
    return replace(scene, _built=built)


def entries_of(scene: Scene, side: str, key: str) -> list[tuple[DeviceSpec, np.ndarray]]:
    """Those of a side's entries that have a key, each with the numbers of its devices."""
    entries: Sequence[DeviceSpec] = () if side in scene._swapped else getattr(scene.spec, side)
    if not any(getattr(entry, key) for entry in entries):
        return []
    counts = [len(place(entry, "", scene.room, scene.folder).names) for entry in entries]
    members = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
    return [
        (entry, own) for entry, own in zip(entries, members, strict=True) if getattr(entry, key)
    ]
