"""From a scene's data to its room, materials and devices, reusing what has not changed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from antennas.antenna import Antenna
from materials.material import Material
from raytrace.channel.notices import Note, held_warnings, warn, warnings_in
from raytrace.channel.sounder import Sounder
from raytrace.files.cells import fold_name
from raytrace.files.errors import did_you_mean
from raytrace.files.yaml import Place
from raytrace.scene.devices.build import SIDES, AntennaKey, DeviceBuilder
from raytrace.scene.devices.devices import Devices
from raytrace.scene.keys import find_key
from raytrace.scene.materials.build import MaterialLibrary
from raytrace.scene.materials.surfaces import geometry_notes, room_materials, with_linings
from raytrace.scene.origin import Origin, values_in
from raytrace.scene.room.build import build_room
from raytrace.scene.room.spec import GeometrySpec
from raytrace.scene.spec import SceneSpec, validate
from raytrace.scene.spec_base import SceneError, at
from rooms.room import Room


@dataclass(frozen=True, eq=False)
class Built:
    """All that is worked out from a scene's data."""

    data: dict[str, Any]
    spec: SceneSpec
    band: Sounder | None
    room: Room
    materials: dict[str, Material]
    material_notes: tuple[str, ...]
    devices: dict[str, Devices]
    device_notes: tuple[str, ...]
    antennas: dict[AntennaKey, Antenna]


def build(data: Any, origin: Origin, earlier: Built | None = None) -> Built:
    """Validate and build. Raises an InputError with file, line, cause and fix."""
    try:
        return _build(data, origin, earlier)
    except SceneError as error:
        raise origin.blame(error, data) from None


def _build(data: Any, origin: Origin, earlier: Built | None) -> Built:
    spec = validate(data if earlier is None else _with_checked_parts(data, earlier))
    band = None
    if spec.band is not None:
        with at("band", "span"):
            band = Sounder(spec.band.span, spec.band.points, window=spec.band.window)
            band.frequencies(spec.frequency)

    def unchanged(*keys: str) -> bool:
        return earlier is not None and all(
            getattr(spec, key) == getattr(earlier.spec, key) for key in keys
        )

    library = MaterialLibrary(spec.materials, spec.frequency, spec.extrapolate)
    if (
        earlier
        and unchanged(*GeometrySpec.model_fields)
        and spec.materials.keys() >= earlier.spec.materials.keys()
        and all(library.key(name) == name for name in room_materials(earlier.room))
    ):
        room = earlier.room
    else:
        with _heard() as raised:
            room = build_room(spec, library.key, origin.folder)
        room = replace(room, notes=_marked(room.notes, raised)) if raised else room
    with _heard() as raised:
        materials, notes = _materials(library, room, band.span if band else 0.0, data)
    notes = _marked(notes, raised)
    if earlier and room is earlier.room and unchanged(*SIDES, "frequency"):
        devices, device_notes, antennas = earlier.devices, earlier.device_notes, earlier.antennas
    else:
        builder = DeviceBuilder(spec, room, origin.folder, earlier.antennas if earlier else {})
        with _heard() as raised:
            devices, antennas = builder.build(), builder.antennas
        # An antenna that is used again does not warn again.
        before = warnings_in(earlier.device_notes) if earlier else []
        device_notes = _marked(builder.notes, raised + [n for n in before if n in builder.notes])
    return Built(data, spec, band, room, materials, notes, devices, device_notes, antennas)


@contextmanager
def _heard() -> Iterator[list[str]]:
    """List the block's warnings, and let them pass."""
    with held_warnings() as raised:
        yield raised
    warn(*raised)


def _marked(notes: Iterable[str], raised: list[str]) -> tuple[str, ...]:
    """The notes and the warnings as one, so that each result of the scene repeats the latter."""
    marked = {text: Note(text, "warning") for text in raised}
    return tuple(marked.get(note, note) for note in dict.fromkeys([*notes, *raised]))


def refuse_stray_materials(built: Built, before: Any) -> None:
    """Refuse a material that an override made up and nothing uses: its name is surely a typo."""
    typed = before.get(find_key(before, "materials"))
    known = {fold_name(name) for name in typed} if isinstance(typed, dict) else set()
    made_up = [name for name in built.spec.materials if fold_name(name) not in known]
    used = {fold_name(name) for name in built.materials}
    for spec in built.spec.materials.values():
        used.update(fold_name(layer.material) for layer in spec.layers or ())
    for name in made_up:
        if fold_name(name) not in used:
            cause = "nothing in the scene is made of this material"
            raise SceneError(cause, key=("materials", name), fix=did_you_mean(name, sorted(used)))


def _with_checked_parts(data: dict[str, Any], earlier: Built) -> dict[str, Any]:
    """Put in the specs of the device lists that are untouched: they are most of the work."""
    return {
        key: getattr(earlier.spec, key)
        if key in SIDES and value is earlier.data.get(key)
        else value
        for key, value in data.items()
    }


def _materials(
    library: MaterialLibrary, room: Room, span: float, data: Any
) -> tuple[dict[str, Material], tuple[str, ...]]:
    own = {key: library.build(key) for key in library.own}
    surfaces = room_materials(room)
    materials = {key: own.get(key) or library.build(key) for key in surfaces}
    notes: list[str] = []
    for key, material in materials.items():
        notes += library.permittivity_notes(material) + library.thickness_notes(material)
        try:
            notes += library.range_notes(material, list(dict.fromkeys(surfaces[key])), span)
        except SceneError as error:
            error.key = _first_use(data, key)
            raise
    return with_linings(room, materials), (*notes, *geometry_notes(room, materials))


def _first_use(data: dict[str, Any], material: str) -> Place:
    geometry = {key: data[key] for key in data if fold_name(key) in GeometrySpec.model_fields}
    uses = (
        place
        for place, value in values_in(geometry)
        if place[-1] != "name" and fold_name(str(value)) == fold_name(material)
    )
    return next(uses, ("room",))
