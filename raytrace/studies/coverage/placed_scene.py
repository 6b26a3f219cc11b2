"""Writing placed access points into a scene."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from raytrace.scene.devices.build import DEFAULT_NAMES
from raytrace.scene.keys import find_key
from raytrace.scene.scene import Scene
from raytrace.studies.coverage.candidates import sites_of
from raytrace.studies.coverage.layout import entries_of, without_keys


def placed_scene(scene: Scene, positions: np.ndarray, channels: Sequence[str]) -> Scene:
    """The scene with a copy of its first access point at each position, in place of its own."""
    beams = list(_first_beams(scene))
    senders = [
        {"name": f"ap_{number}" + f"_{name}" * (len(beams) > 1), "position": position}
        | entry
        | {"channel": int(channel) if channel.isdecimal() and channel[0] != "0" else channel}
        for number, (position, channel) in enumerate(
            zip(positions.round(9).tolist(), channels, strict=True), start=1
        )
        for name, entry in beams
    ]
    changes: dict[str, Any] = {"transmitters": senders}
    # Receivers keep the aim that they had during the search.
    old = scene.transmitters
    for index, spec in enumerate(scene.spec.receivers):
        if isinstance(spec.look_at, str):
            rows = [
                spec.look_at.lower() in (n.lower(), g.lower())
                for n, g in zip(old.names, old.group, strict=True)
            ]
            if any(rows):
                changes[f"receivers.{index}.look_at"] = old.position[rows].mean(axis=0).tolist()
    return scene.replace(changes)


def _first_beams(scene: Scene) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and keys of each beam of the first site, with its aim as an orientation."""
    from scipy.spatial.transform import Rotation

    senders, entries = scene.transmitters, entries_of(scene, "transmitters")
    specs = scene.spec.transmitters
    groups = [spec.name or f"{DEFAULT_NAMES['transmitters']}{i}" for i, spec in enumerate(specs)]
    for beam in np.flatnonzero(sites_of(senders).of_transmitter == 0):
        index = groups.index(senders.group[beam]) if senders.group[beam] in groups else 0
        entry = without_keys(entries[index], "look_at", "channel")
        if specs[index].look_at is not None or specs[index].file is not None:
            entry.pop(find_key(entry, "orientation") or "", None)
            with warnings.catch_warnings(action="ignore"):  # straight down, yaw and roll are one
                angles = Rotation.from_matrix(senders.rotation[beam].copy()).as_euler("ZYX", True)
            entry["orientation"] = (angles.round(6) + 0.0).tolist()
        antenna = senders.antennas[senders.antenna_index[beam]].pattern.name
        if specs[index].antenna is None and antenna != "isotropic":  # from its row of a table
            entry["antenna"] = antenna
        yield senders.names[beam], entry
