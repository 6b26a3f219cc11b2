"""Turn the entries under `transmitters` and `receivers` into Devices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from antennas.antenna import Antenna
from antennas.array import Array
from antennas.orientation import looking_along, rotation
from raytrace.files.errors import did_you_mean
from raytrace.files.text import shortened
from raytrace.scene.devices.antenna import AntennaSpec, build_antenna, notes_of
from raytrace.scene.devices.array import array_note, build_array
from raytrace.scene.devices.devices import Devices
from raytrace.scene.devices.placement import Placement, misplaced, place
from raytrace.scene.devices.spec import DeviceSpec
from raytrace.scene.spec import SceneSpec
from raytrace.scene.spec_base import SceneError, at
from rooms.layouts import check_count
from rooms.room import Room

SIDES = ("transmitters", "receivers")
DEFAULT_NAMES = {"transmitters": "tx", "receivers": "rx"}

AntennaKey = tuple[AntennaSpec | None, str | None, float]

_BUDGET = {
    "power_dbm": "power",
    "cable_loss_db": "cable_loss",
    "noise_figure_db": "noise_figure",
    "bandwidth": "bandwidth",
}


@dataclass
class DeviceBuilder:
    """Builds both sides. `earlier` holds antennas that need not be built again."""

    spec: SceneSpec
    room: Room
    folder: Path
    earlier: dict[AntennaKey, Antenna]
    antennas: dict[AntennaKey, Antenna] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _placed: dict[str, list[Placement]] = field(default_factory=dict)
    _targets: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)

    def build(self) -> dict[str, Devices]:
        for side in SIDES:
            with at(side):
                self._placed[side] = self._place(side)
        devices = {}
        for side in SIDES:
            with at(side):
                devices[side] = self._devices(side)
        return devices

    def _place(self, side: str) -> list[Placement]:
        entries: Sequence[DeviceSpec] = getattr(self.spec, side)
        placements = []
        seen: set[str] = set()
        total = 0
        for index, entry in enumerate(entries):
            with at(index):
                name = entry.name or f"{DEFAULT_NAMES[side]}{index}"
                placement = place(entry, name, self.room, self.folder)
                total = check_count(total + len(placement.names) + placement.trimmed)
                _claim_names(placement, seen)
            placements.append(placement)
            self.notes += placement.notes
        inside = self.room.contains(np.concatenate([p.position for p in placements]))
        if not inside.all():
            ends = np.cumsum([len(p.names) for p in placements])
            index = int(np.searchsorted(ends, np.argmin(inside), side="right"))
            with at(index):
                raise misplaced(entries[index], placements[index], self.room)
        return placements

    def _devices(self, side: str) -> Devices:
        entries: Sequence[DeviceSpec] = getattr(self.spec, side)
        placements = self._placed[side]
        counts = [len(placement.names) for placement in placements]
        ends = np.cumsum(counts)

        def spread(values: Sequence[object], dtype: type = float) -> np.ndarray:
            return np.repeat(np.array(values, dtype), counts, axis=0)

        turns = np.repeat(rotation(*np.transpose([e.orientation for e in entries])), counts, axis=0)
        group = spread([placement.name for placement in placements], object)
        distinct: dict[AntennaKey, int] = {}
        antenna_index = np.zeros(ends[-1], np.int64)
        for index, (entry, placement) in enumerate(zip(entries, placements, strict=True)):
            members = slice(ends[index] - counts[index], ends[index])
            with at(index):
                antenna_index[members] = self._antenna_numbers(entry, placement, distinct)
                if entry.look_at is not None:
                    turns[members] = self._aim(side, entry, placement) @ turns[members]
            if placement.listed is not None:
                _apply_rows(entry, placement, turns[members], group[members])
        budget = {
            column: spread([math.nan if (v := getattr(e, key)) is None else v for e in entries])
            for column, key in _BUDGET.items()
        }
        arrays, array_index = self._arrays(entries, placements)
        return Devices(
            names=np.array([name for placement in placements for name in placement.names], object),
            group=group,
            named=np.concatenate(list(map(_named, entries, placements))),
            position=np.concatenate([placement.position for placement in placements]),
            rotation=turns,
            antennas=tuple(self.antennas[key] for key in distinct),
            antenna_index=antenna_index,
            arrays=arrays,
            array_index=spread(array_index, np.int64),
            velocity=spread([entry.velocity for entry in entries]),
            channel=spread([entry.channel or "" for entry in entries], object),
            **budget,
        )

    def _arrays(
        self, entries: Sequence[DeviceSpec], placements: list[Placement]
    ) -> tuple[tuple[Array, ...], list[int]]:
        """Give the distinct arrays, and each entry's place among them or else −1."""
        arrays: list[Array] = []
        known: dict[object, int] = {}
        for entry, placement in zip(entries, placements, strict=True):
            if entry.array is not None and (entry.array, entry.antenna) not in known:
                known[entry.array, entry.antenna] = len(arrays)
                arrays.append(build_array(entry.array, entry.antenna, self.spec.frequency))
                self.notes.append(array_note(placement.name, entry.array, arrays[-1]))
        if not arrays:
            return (), [-1] * len(entries)
        return tuple(arrays), [known.get((entry.array, entry.antenna), -1) for entry in entries]

    def _antenna_numbers(
        self, entry: DeviceSpec, placement: Placement, distinct: dict[AntennaKey, int]
    ) -> list[int]:
        """One number for all of an entry, or one a row. The entry's keys go before its file's."""
        rows = (placement.listed and placement.listed.antennas) or [("", "")]
        numbers = {}
        given = ((entry.array and entry.array.polarizations) or (entry.polarization,))[0]
        for model, state in dict.fromkeys(rows):
            own = {
                "antenna": entry.antenna or (AntennaSpec.model_validate(model) if model else None),
                "polarization": (state or None) if given is None else given,
            }
            key = self._antenna(entry.model_copy(update=own))
            numbers[model, state] = distinct.setdefault(key, len(distinct))
        return [numbers[row] for row in rows]

    def _antenna(self, entry: DeviceSpec) -> AntennaKey:
        key = (entry.antenna, entry.polarization, self.spec.frequency)
        if key not in self.antennas:
            spec = entry.antenna or AntennaSpec.model_validate("isotropic")
            antenna = self.earlier.get(key) or build_antenna(spec, key[1], self.folder, key[2])
            self.antennas[key] = antenna
            self.notes += notes_of(antenna.pattern)
        return key

    def _aim(self, side: str, entry: DeviceSpec, placement: Placement) -> np.ndarray:
        with at("look_at"):
            named = isinstance(entry.look_at, str)
            towards = (self._target(side, entry.look_at) if named else entry.look_at) - (
                placement.position
            )
            if not towards.any():
                raise SceneError("the device looks at its own position", fix="aim it elsewhere")
        return looking_along(towards)

    def _target(self, side: str, name: str) -> np.ndarray:
        """Find a device, or the middle of a group; on the other side first."""
        order = sorted(SIDES, key=lambda other: other == side)
        for other in order:
            if other not in self._targets:
                self._targets[other] = _positions_by_name(self._placed[other])
            if name in self._targets[other]:
                return self._targets[other][name]
        names = [placement.name for other in order for placement in self._placed[other][:500]]
        alike = [known for known in names if known.lower() == name.lower()]
        if len(alike) == 1:
            return self._target(side, alike[0])
        raise SceneError(f"no device is named {shortened(name)}", fix=did_you_mean(name, names))


def _named(entry: DeviceSpec, placement: Placement) -> np.ndarray:
    given = placement.listed and placement.listed.names
    return (
        np.array(given, object) != ""
        if given
        else np.full(len(placement.names), entry.position is not None)
    )


def _positions_by_name(placements: list[Placement]) -> dict[str, np.ndarray]:
    found = {placement.name: placement.position.mean(axis=0) for placement in placements}
    for placement in placements:
        found.update(zip(placement.names, placement.position, strict=True))
    return found


def _claim_names(placement: Placement, seen: set[str]) -> None:
    for member, name in enumerate(placement.names):
        if name in seen:
            cause = f"the name {shortened(name)} is used twice"
            raise placement.error(member, cause, "give each device its own name", "name")
        seen.add(name)


def _apply_rows(
    entry: DeviceSpec, placement: Placement, turns: np.ndarray, group: np.ndarray
) -> None:
    """Let the rows of a file set their own orientation and group, in place."""
    listed = placement.listed
    assert listed is not None
    turned = ~np.isnan(listed.angles).all(axis=1)
    if turned.any() and entry.look_at is not None:
        cause = "this row has angles, and the scene aims it with look_at"
        raise listed.table.error(cause, row=int(np.argmax(turned)), fix="keep one of the two")
    angles = np.where(np.isnan(listed.angles), entry.orientation, listed.angles)
    turns[turned] = rotation(*angles[turned].T)
    if listed.groups is not None:
        group[:] = [own or placement.name for own in listed.groups]
