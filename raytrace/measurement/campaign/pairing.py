"""Pair a campaign's entries with a scene's links."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.measurement.campaign.entries import Entry, without_repeat
from raytrace.measurement.campaign.notes import some_names
from raytrace.results.names import link_file_names, safe_names
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.trace import Tracer
from raytrace.studies.run.touchstone import MAX_TOUCHSTONE_FILES

_PATHS_AT_ONCE = 1_000_000
_LINKS_AT_ONCE = 256
_NAMED_LINKS = 1000


@dataclass(frozen=True, eq=False)
class Pairing:
    """The entries that have a partner, each with the number of its link in the `placed` scene.

    That scene's receivers are copies of the user's `receivers`, moved to `positions` unless NaN.
    """

    entries: list[Entry]
    links: np.ndarray
    receivers: np.ndarray
    positions: np.ndarray
    lone_entries: list[str]
    lone_links: list[str]
    lone_link_count: int

    def placed(self, scene: Scene) -> Scene:
        devices = scene.receivers.take(self.receivers)
        position = np.where(np.isnan(self.positions), devices.position, self.positions)
        return scene.with_devices(receivers=replace(devices, position=position))

    def summary(self) -> dict[str, object]:
        return {"sweeps": self.lone_entries, "receivers": self.lone_links}

    def warnings(self) -> list[str]:
        texts = []
        if self.lone_entries:
            texts.append(f"No receiver in the scene for: {some_names(self.lone_entries, 8)}.")
        if self.lone_links:
            rest = self.lone_link_count - 8
            more = f" and {rest} more" if rest > 0 else ""
            texts.append(f"No measurement for: {', '.join(self.lone_links[:8])}{more}.")
        return texts

    def notes(self) -> list[str]:
        moved = int(np.isfinite(self.positions).any(axis=1).sum())
        return [f"{moved} receivers stand where the campaign's list says."] if moved else []


def pair(scene: Scene, entries: Sequence[Entry]) -> Pairing:
    """Match by name. An unmatched entry that has a position copies the nearest receiver."""
    senders, listeners = _Names(scene.transmitters.names), _Names(scene.receivers.names)
    written = _written_by_run(senders.names, listeners.names)
    slots: dict[tuple[object, ...], int] = {}
    paired, ends, lone = [], [], []
    places: list[tuple[int, np.ndarray]] = []
    for entry in entries:
        sender, receiver = written.get(entry.name) or _ends(entry, senders, listeners)
        if receiver is None and np.isfinite(entry.position[:2]).all():
            offset = np.nan_to_num(scene.receivers.position - np.clip(entry.position, -1e9, 1e9))
            receiver = int(np.argmin(np.linalg.norm(offset, axis=1)))
        if sender is None or receiver is None:
            lone.append(entry.name)
            continue
        position = _checked_position(scene, entry, receiver)
        slot = slots.setdefault((receiver, position.tobytes()), len(slots))
        places += [(receiver, position)] if slot == len(places) else []
        paired.append(entry)
        ends.append((sender, receiver, slot))
    if not paired:
        raise _nothing_paired(scene, lone)
    sender_of, receiver_of, slot_of = np.array(ends).T
    measured = np.zeros((len(senders.names), len(listeners.names)), dtype=bool)
    measured[sender_of, receiver_of] = True
    lone_links = [
        (f"{senders.names[s]} to " if len(senders.names) > 1 else "") + listeners.names[r]
        for s, r in np.argwhere(~measured)[:_NAMED_LINKS]
    ]
    return Pairing(
        paired,
        sender_of * len(slots) + slot_of,
        np.array([receiver for receiver, _ in places]),
        np.array([position for _, position in places]),
        lone,
        lone_links,
        int(np.sum(~measured)),
    )


def traced(
    tracer: Tracer, scene: Scene, plan: Estimate, links: np.ndarray
) -> Iterator[tuple[slice, Paths]]:
    """The paths of these links, which may repeat and come in any order, a run of them at a time."""
    step = int(np.clip(_PATHS_AT_ONCE * plan.links // max(plan.paths, 1), 1, _LINKS_AT_ONCE))
    for start in range(0, len(links), step):
        rows = slice(start, min(start + step, len(links)))
        distinct, which = np.unique(links[rows], return_inverse=True)
        paths = tracer.paths(scene, distinct, plan.reflections)
        yield rows, paths if np.array_equal(distinct, links[rows]) else paths.select_links(which)


class _Names:
    """Finds a device by its name, by the file name that `run` would give it, or in any case."""

    def __init__(self, names: np.ndarray) -> None:
        self.names = names
        self._exact = {name: index for index, name in enumerate(names)}
        self._loose = {name.casefold(): index for index, name in enumerate(safe_names(names))}
        self._loose |= {name.casefold(): index for index, name in enumerate(names)}

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._loose.get(name.strip().casefold()))


def _written_by_run(senders: np.ndarray, receivers: np.ndarray) -> dict[str, tuple[int, int]]:
    """Both ends of each file that `run` names after two devices, however odd their names."""
    if len(senders) == 1 or len(senders) * len(receivers) > MAX_TOUCHSTONE_FILES:
        return {}
    names = link_file_names(senders, receivers)
    return {name: divmod(link, len(receivers)) for link, name in enumerate(names)}


def _ends(entry: Entry, senders: _Names, listeners: _Names) -> tuple[int | None, int | None]:
    """A name is a receiver's, or `transmitter__receiver`; either may end in a repeat's number."""
    sender = senders.find(entry.transmitter or entry.group)
    if not entry.transmitter and len(senders.names) == 1:
        sender = 0
    stems = [entry.name, without_repeat(entry.name)]
    for name in stems + [file.stem for file in entry.files[:1]]:
        if (receiver := listeners.find(name)) is not None:
            return sender, receiver
        for cut in (index for index, letter in enumerate(name[:300]) if letter in "_- "):
            ends = senders.find(name[:cut]), listeners.find(name[cut:].lstrip("_- "))
            if None not in ends:
                return ends
    return sender, None


def _checked_position(scene: Scene, entry: Entry, receiver: int) -> np.ndarray:
    """The entry's own position; NaN where it has none, or the same as the scene's."""
    given, usual = np.array(entry.position), scene.receivers.position[receiver]
    whole = np.where(np.isnan(given), usual, given)
    if np.abs(whole - usual).max() < 1e-6:
        return np.full(3, np.nan)
    if reason := scene.room.why_not_free(whole):
        place = ", ".join(f"{value:g}" for value in whole)
        fix = "correct it in the campaign's list; positions are in metres"
        raise InputError(f"the position of {entry.name!r}, [{place}], {reason}", fix=fix)
    return given


def _nothing_paired(scene: Scene, lone: list[str]) -> InputError:
    example = link_file_names(scene.transmitters.names[:2], scene.receivers.names[:1])[0]
    return InputError(
        f"no measurement ({some_names(lone)}) bears the name of a link in the scene "
        f"({some_names(scene.receivers.names)})",
        fix=f"name each as in {example}.s2p, or list file and receiver in a campaign's CSV",
    )
