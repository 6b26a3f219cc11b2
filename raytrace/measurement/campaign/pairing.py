"""Pair a campaign's entries with a scene's links, and set the devices as the entries say."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from raytrace.files.errors import InputError, did_you_mean
from raytrace.measurement.campaign.entries import without_repeat
from raytrace.measurement.campaign.notes import some_names
from raytrace.measurement.campaign.placing import DeviceSettings, Setting
from raytrace.measurement.campaign.rows import Entry, Point, folded, with_named_antennas
from raytrace.results.names import link_file_names, safe_names
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.studies.run.touchstone import MAX_TOUCHSTONE_FILES

_NAMED_LINKS = 1000
_STOREY = 2.5  # m


@dataclass(frozen=True, eq=False)
class Pairing:
    """For each entry, the number of its link in the `placed` scene; −1 if it has none."""

    entries: list[Entry]
    links: np.ndarray
    transmitters: DeviceSettings
    receivers: DeviceSettings
    lone_entries: list[str]
    lone_links: list[str]
    notes: list[str]
    warnings: list[str]

    def placed(self, scene: Scene) -> Scene:
        """The scene with just the devices that were measured, where and how they stood."""
        return scene.with_devices(
            transmitters=self.transmitters.of(scene.transmitters, scene.frequency),
            receivers=self.receivers.of(scene.receivers, scene.frequency),
        )

    def summary(self) -> dict[str, object]:
        return {"sweeps": self.lone_entries, "receivers": self.lone_links}


def pair(scene: Scene, entries: Sequence[Entry]) -> Pairing:
    """Match by name. An unmatched end that has a position copies the nearest device."""
    matcher = _Matcher(scene)
    entries, senders, receivers = map(list, zip(*map(matcher.match, entries), strict=True))
    ends = [
        (
            Setting(
                s, e.transmitter_position, e.transmitter_orientation, e.transmitter_polarization
            ),
            Setting(r, e.position, e.orientation, e.polarization),
        )
        for e, s, r in zip(entries, senders, receivers, strict=True)
    ]
    is_named = (np.array(senders) >= 0) & (np.array(receivers) >= 0)
    if not is_named.any():
        raise _nothing_paired(scene, entries, senders)
    warnings = _unmatched(scene, entries, senders, receivers)
    is_paired = _in_free_air(scene, entries, ends, is_named, warnings)
    kept = [end for end, keep in zip(ends, is_paired, strict=True) if keep]
    sent, sender_slots = DeviceSettings.distinct([end[0] for end in kept], scene.transmitters)
    heard, slots = DeviceSettings.distinct([end[1] for end in kept], scene.receivers)
    links = np.full(len(entries), -1)
    links[is_paired] = sender_slots * len(heard) + slots
    lone_links, count = _unmeasured(scene, np.array([senders, receivers])[:, is_named])
    # A table lists just the pairs that it has, and needs no reminder of the others.
    if lone_links and any(entry.repeats and not entry.table for entry in entries):
        more = f" and {count - 8} more" if count > 8 else ""
        warnings.append(f"No measurement for: {', '.join(lone_links[:8])}{more}.")
    heights = scene.receivers.position[:, 2]
    unstated = sum(np.isfinite(e.position[0]) and np.isnan(e.position[2]) for e in entries)
    notes = [*sent.notes("transmitters"), *heard.notes("receivers")]
    if unstated:
        text = "Positions with no z have the height of the scene's receiver that they copy."
        (warnings if np.ptp(heights) > _STOREY else notes).append(text)
    lone = [entry.name for entry, keep in zip(entries, is_paired, strict=True) if not keep]
    return Pairing(
        entries, links, sent, heard, list(dict.fromkeys(lone)), lone_links, notes, warnings
    )


def names_a_link(scene: Scene, entry: Entry) -> bool:
    return min(_Matcher(scene).match(entry)[1:]) >= 0


class _Names:
    """Finds a device by its name, by the file name that `run` would give it, or in any case."""

    def __init__(self, devices: Devices) -> None:
        self.names, self._position = devices.names, devices.position
        self._exact = {name: index for index, name in enumerate(self.names)}
        self._loose = {folded(name): index for index, name in enumerate(safe_names(self.names))}
        self._loose |= {folded(name): index for index, name in enumerate(self.names)}
        self._nearest: dict[str, int] = {}

    def find(self, name: str) -> int:
        return self._exact.get(name, self._loose.get(folded(name), -1))

    def nearest(self, position: Point) -> int:
        if np.isnan(position[0]):
            return -1
        if (key := repr(position)) not in self._nearest:
            offset = np.nan_to_num(self._position - np.clip(position, -1e9, 1e9))
            self._nearest[key] = int(np.argmin(np.einsum("nk,nk->n", offset, offset)))
        return self._nearest[key]


class _Matcher:
    """Gives each entry as it was understood, with its transmitter and receiver; −1 for none."""

    def __init__(self, scene: Scene) -> None:
        self._senders, self._listeners = _Names(scene.transmitters), _Names(scene.receivers)
        senders, listeners = self._senders.names, self._listeners.names
        self._written: dict[str, tuple[int, int]] = {}
        if len(senders) > 1 and len(senders) * len(listeners) <= MAX_TOUCHSTONE_FILES:
            names = link_file_names(senders, listeners)  # however odd the devices' names are
            self._written = {name: divmod(n, len(listeners)) for n, name in enumerate(names)}

    def match(self, entry: Entry) -> tuple[Entry, int, int]:
        senders, listeners = self._senders, self._listeners
        if senders.find(entry.transmitter) < 0 <= listeners.find(entry.transmitter):
            entry = _reversed(entry)
        if self._by_name(entry.name, entry)[1] < 0:
            entry = with_named_antennas(entry)
        stems = [entry.name, without_repeat(entry.name), *(file.stem for file in entry.files[:1])]
        found = (self._by_name(name, entry) for name in stems)
        sender, receiver = next((e for e in found if e[1] >= 0), self._by_name("", entry))
        if receiver >= 0 and not entry.is_named:
            entry = replace(entry, name=listeners.names[receiver], is_named=True)
        sender = senders.nearest(entry.transmitter_position) if sender < 0 else sender
        receiver = listeners.nearest(entry.position) if receiver < 0 else receiver
        is_nameless = not entry.name or (entry.sets_antennas and entry.repeats)
        if receiver < 0 and is_nameless and len(listeners.names) == 1:
            entry, receiver = replace(entry, name=entry.name or listeners.names[0]), 0
        return entry, sender, receiver

    def _by_name(self, name: str, entry: Entry) -> tuple[int, int]:
        """A name is a receiver's, or `transmitter__receiver`."""
        senders, listeners = self._senders, self._listeners
        if name in self._written:
            return self._written[name]
        sender = senders.find(entry.transmitter or entry.group)
        if not entry.transmitter and len(senders.names) == 1:
            sender = 0
        if (receiver := listeners.find(name)) >= 0:
            return sender, receiver
        for cut in (index for index, letter in enumerate(name[:300]) if letter in "_- >"):
            first, second = name[:cut], name[cut:].lstrip("_- >")
            for ends in ((first, second), (second, first)):
                if min(found := (senders.find(ends[0]), listeners.find(ends[1]))) >= 0:
                    return found
        return sender, -1


def _reversed(entry: Entry) -> Entry:
    """The same link from its other end, for a table whose anchors are the scene's receivers."""
    return replace(
        entry,
        name=entry.transmitter,
        transmitter=entry.name,
        position=entry.transmitter_position,
        transmitter_position=entry.position,
        orientation=entry.transmitter_orientation,
        transmitter_orientation=entry.orientation,
        polarization=entry.transmitter_polarization,
        transmitter_polarization=entry.polarization,
    )


def _in_free_air(
    scene: Scene,
    entries: list[Entry],
    ends: list[tuple[Setting, Setting]],
    is_named: np.ndarray,
    warnings: list[str],
) -> np.ndarray:
    """A walk may touch a wall now and then. If most of it is astray, its units or origin are."""
    rows, is_free, first = np.flatnonzero(is_named), is_named.copy(), None
    for side, devices in enumerate((scene.transmitters, scene.receivers)):
        placement, slots = DeviceSettings.distinct([ends[row][side] for row in rows], devices)
        points = placement.positions(devices)
        blocked = (placement.is_moved & ~scene.room.contains(points))[slots]
        is_free[rows[blocked]] = False
        if blocked.any():
            first = entries[rows[blocked][0]], points[slots[blocked][0]]
    if first is None:
        return is_free
    (entry, point), count = first, int(is_named.sum() - is_free.sum())
    place = ", ".join(f"{value:g}" for value in point)
    cause = f"the position of {entry.name!r}, [{place}], {scene.room.why_not_free(point)}"
    cause += f", and {count - 1} more links have no free place either" * (count > 1)
    fix = "correct it in the table; positions are in metres, from the scene's origin"
    fault = InputError(cause, file=entry.table, line=entry.line, fix=fix)
    if 2 * count > len(rows):
        raise fault
    warnings.append(f"Left out {fault}.")
    return is_free


def _unmatched(
    scene: Scene, entries: list[Entry], senders: list[int], receivers: list[int]
) -> list[str]:
    ends = list(zip(entries, senders, receivers, strict=True))
    lone = {
        "transmitter": Counter(e.transmitter or e.name for e, s, r in ends if s < 0 <= r),
        "receiver": Counter(e.name or f"line {e.line}" for e, _, r in ends if r < 0),
    }
    return [
        f"No {end} in the scene for: {some_names(names, 8)}."
        for end, names in lone.items()
        if names
    ]


def _unmeasured(scene: Scene, ends: np.ndarray) -> tuple[list[str], int]:
    senders, listeners = scene.transmitters.names, scene.receivers.names
    measured = np.zeros((len(senders), len(listeners)), dtype=bool)
    measured[ends[0], ends[1]] = True
    names = [
        (f"{senders[s]} to " if len(senders) > 1 else "") + listeners[r]
        for s, r in np.argwhere(~measured)[:_NAMED_LINKS]
    ]
    return names, int(np.sum(~measured))


def _nothing_paired(scene: Scene, entries: list[Entry], senders: list[int]) -> InputError:
    first, transmitters, receivers = entries[0], scene.transmitters.names, scene.receivers.names
    names = some_names(dict.fromkeys(entry.name for entry in entries))
    if first.repeats and not first.table:
        example = link_file_names(transmitters[:2], receivers[:1])[0]
        return InputError(
            f"no measurement ({names}) bears the name of a link in the scene "
            f"({some_names(receivers)})",
            fix=f"name each as in {example}.s2p, or list file and receiver in a campaign's CSV",
        )
    if max(senders) < 0 and first.transmitter:
        unknown = some_names(dict.fromkeys(entry.transmitter for entry in entries))
        cause = f"the scene has no transmitter named {unknown}"
        fix = did_you_mean(first.transmitter, transmitters)
    elif not first.name:
        cause = "the table does not say where each row was measured"
        fix = "add a column receiver with the scene's names, or x, y and z in metres"
    elif max(senders) < 0 and "__" not in first.name:
        cause = f"the table does not say which of the {len(transmitters)} transmitters was heard"
        fix = f"add a column transmitter, with names such as {transmitters[0]}"
    else:
        cause = f"the scene has no receiver named {names}, and the table gives no position"
        fix = f"add the columns x, y and z, or use the scene's names: {some_names(receivers)}"
    return InputError(cause, file=first.table, line=first.line, fix=fix)
