"""The Scene: a room, its devices and how to trace it. Validated, and never changed."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

from materials.air import gas_attenuation
from materials.material import Material
from raytrace.channel.notices import Note
from raytrace.channel.sounder import Sounder
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError
from raytrace.files.units import format_quantity
from raytrace.files.yaml import parse_yaml
from raytrace.scene.build import Built, build, refuse_stray_materials
from raytrace.scene.devices.antenna import AntennaSpec
from raytrace.scene.devices.devices import Devices
from raytrace.scene.devices.placement import scene_file
from raytrace.scene.display import scene_html
from raytrace.scene.keys import TEXT_KEYS, apply, plain
from raytrace.scene.origin import Origin, values_in
from raytrace.scene.ray_limits import ray_warnings
from raytrace.scene.spec import SceneSpec, TraceSpec
from raytrace.scene.spec_base import SceneError
from rooms.room import Room

FILE_KEYS = ("file", "mesh")
CUT_KEYS = ("horizontal", "vertical")


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """Make one with `load_scene`, `from_dict` or `from_yaml`; vary it with `replace`."""

    _built: Built
    _origin: Origin
    _swapped: Mapping[str, Devices] = field(default_factory=dict)

    @classmethod
    def from_dict(
        cls, data: Mapping[str, Any], *, folder: str | os.PathLike[str] | None = None
    ) -> "Scene":
        """Build a scene from `data`, a scene file's keys. Its files are relative to `folder`."""
        origin = Origin(Path(folder or ".").absolute())
        return cls(build(plain(data), origin), origin)

    @classmethod
    def from_yaml(cls, text: str, *, folder: str | os.PathLike[str] | None = None) -> "Scene":
        """Build a scene from the `text` of a scene file. Its files are relative to `folder`."""
        return parse_scene(Origin(Path(folder or ".").absolute(), text=text), {})

    def to_dict(self) -> dict[str, Any]:
        """Give a copy of the scene's keys as they were typed, with the overrides made since."""
        return dict(plain(self._built.data))

    def to_yaml(self) -> str:
        """Give the text of a scene file: the user's own, with overrides written into it."""
        return self._origin.to_yaml(self._built.data)

    def replace(self, overrides: Mapping[str, Any]) -> "Scene":
        """Give a scene with each KEY of `overrides` set, as in `{"receivers.*.position.2": 1.5}`.

        None removes a key. The room, devices and antennas that stay the same are shared.
        """
        scene = _overridden(self._built.data, self._origin, overrides, self._built)
        touched = {fold_name(str(key).partition(".")[0]) for key in overrides}
        kept = {side: devices for side, devices in self._swapped.items() if side not in touched}
        return dataclasses.replace(scene, _swapped=kept)

    def with_devices(
        self, *, transmitters: Devices | None = None, receivers: Devices | None = None
    ) -> "Scene":
        """Swap `transmitters` or `receivers` in, unchecked. `to_yaml` and `to_dict` omit it."""
        given = {"transmitters": transmitters, "receivers": receivers}
        swapped = {side: devices for side, devices in given.items() if devices is not None}
        return dataclasses.replace(self, _swapped={**self._swapped, **swapped})

    @property
    def spec(self) -> SceneSpec:
        """Every key's validated value, in SI units and degrees."""
        return self._built.spec

    @property
    def name(self) -> str:
        return self.spec.name or (self._origin.file.stem if self._origin.file else "scene")

    @property
    def frequency(self) -> float:
        """The carrier, in Hz."""
        return self.spec.frequency

    @property
    def band(self) -> Sounder | None:
        return self._built.band

    @property
    def seed(self) -> int:
        return self.spec.seed

    @property
    def trace(self) -> TraceSpec:
        return self.spec.trace

    @property
    def room(self) -> Room:
        return self._built.room

    @property
    def materials(self) -> Mapping[str, Material]:
        """The materials in use, by the name that the room's surfaces give them."""
        return MappingProxyType(self._built.materials)

    @property
    def transmitters(self) -> Devices:
        return self._swapped.get("transmitters", self._built.devices["transmitters"])

    @property
    def receivers(self) -> Devices:
        return self._swapped.get("receivers", self._built.devices["receivers"])

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the scene and its files, and where rays do not hold."""
        read = self._built.material_notes + self._built.device_notes
        return tuple(dict.fromkeys([*read, *self._ray_warnings]))

    @cached_property
    def _ray_warnings(self) -> list[Note]:
        return ray_warnings(self.spec, self.room, self.transmitters, self.receivers)

    @property
    def folder(self) -> Path:
        """The folder that the scene's file names are relative to."""
        return self._origin.folder

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the scene refers to."""
        files = []
        for key, file in file_keys(self).items():
            files.append(file)
            if key.lower().endswith(".mesh"):
                from raytrace.files.meshes import companions

                files += companions(file)
        return tuple(dict.fromkeys(files))

    def air_attenuation(self, frequency: float) -> float:
        """Give the gas absorption in dB/m at a frequency in Hz; 0 if `trace.air` is off."""
        if not self.trace.air:
            return 0.0
        air = self.spec.atmosphere
        return float(gas_attenuation(frequency, air.temperature, air.pressure, air.water_vapour))

    def __repr__(self) -> str:
        size = " × ".join(f"{side:g}" for side in self.room.size)
        return (
            f"<Scene {self.name!r}: {size} m, {format_quantity(self.frequency, 'Hz')}, "
            f"{len(self.transmitters)} × {len(self.receivers)} links>"
        )

    def _repr_html_(self) -> str:
        return scene_html(self.name, self._built, self.transmitters, self.receivers, self.notes)


def parse_scene(origin: Origin, overrides: Mapping[str, Any]) -> Scene:
    """Build the scene in an origin's text."""
    data = parse_yaml(origin.text or "", file=origin.file, text_keys=TEXT_KEYS)
    if not isinstance(data, dict):
        cause = "the file is empty" if data is None else "this is not a scene: it has no keys"
        raise InputError(cause, file=origin.file, line=1, fix="run raytrace init for an example")
    return _overridden(data, origin, overrides, None)


def fault(
    scene: Scene, key: tuple[str | int, ...], cause: str, fix: str | None = None
) -> InputError:
    """Give the error, with file and line, for a fault at a key that a later stage has found."""
    return scene._origin.blame(SceneError(cause, key=key, fix=fix), scene._built.data)


def file_keys(scene: Scene) -> dict[str, Path]:
    """Give the KEY of each file name in a scene, and the file; `replace` can then move them."""
    named = file_names(scene._built.data)
    return {key: scene_file(scene.folder, name) for key, name in named.items()}


def write_elsewhere(scene: Scene, path: Path) -> None:
    """Write a scene into another folder than its own, so with its files named in full."""
    moved = {key: str(file) for key, file in file_keys(scene).items()}
    text = (scene.replace(moved) if moved else scene).to_yaml()
    path.write_text(text, encoding="utf-8", newline="\n")


def file_names(data: Any) -> dict[str, str]:
    """Give the file names in a scene's data as typed, by KEY."""
    found = {}
    for place, value in values_in(data):
        key = fold_name(str(place[-1])) if isinstance(value, str) else ""
        is_cut = key in CUT_KEYS and fold_name(str(place[-2:][0])) == "antenna"
        if key in FILE_KEYS or is_cut or (key == "antenna" and "file" in AntennaSpec.expand(value)):
            found[".".join(map(str, place))] = value
    return found


def _overridden(
    data: dict[str, Any], origin: Origin, overrides: Mapping[str, Any], earlier: Built | None
) -> Scene:
    changed, edits = apply(data, overrides)
    origin = dataclasses.replace(origin, edits=(*origin.edits, *edits))
    built = build(changed, origin, earlier)
    if edits:
        try:
            refuse_stray_materials(built, data)
        except SceneError as error:
            raise origin.blame(error, changed) from None
    return Scene(built, origin)
