"""Quasi-deterministic (Q-D) traces, laid out as ns-3's ``qd-channel`` module reads a scenario.

Each file holds its time steps in turn. Each is the number of paths, then a line each of delays (s),
gains (dB), phases without that of travel (rad), and zenith and azimuth angles of departure and
arrival (°).
"""

import itertools
from pathlib import Path

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.notices import Note
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels
from raytrace.exports.contents import Clock, Selection
from raytrace.exports.sionna import number_devices
from raytrace.results.csv import cells, write_csv
from raytrace.results.table import Table
from raytrace.scene.devices.build import SIDES

MAX_LINKS = 10_000
#: The module counts the paths of a link in one byte.
MAX_PATHS_A_LINK = 255
_NOTICEABLE_SHARE = 0.05  # of a link's power
#: Up to this many nodes, pairs that were not traced get a file with no paths.
MAX_NODES_WITH_ALL_PAIRS = 50
#: For a channel that stands still: the module stops a simulation that outlasts its trace.
DURATION_S = 86_400
_FORWARDS, _BACKWARDS = [0, 1, 2, 3, 4, 5, 6], [0, 1, 2, 5, 6, 3, 4]
_POSITION_DECIMALS = 9  # the module finds nodes by exact position, so these must be easy to type


def check_paths(paths: Paths, steps: int = 1) -> list[str]:
    """Refuse what cannot become a trace, and give what the user should know about the rest."""
    if paths.provider is None or paths.frequency is None:
        raise ValueError(
            "ns-3 needs positions and angles, which only traced paths have; "
            "export the folder that 'raytrace run' wrote, or the scene"
        )
    links = paths.links.take(slice(len(paths.links) // steps))
    if len(links) > MAX_LINKS:
        raise ValueError(
            f"ns-3 takes two files a link, and {len(links)} links are more than "
            f"{MAX_LINKS}; use fewer receivers"
        )
    nodes = _nodes(links)[0]
    places = np.column_stack([nodes["x_m"], nodes["y_m"], nodes["z_m"]])
    notes = ["The gains for ns-3 include the scene's antennas, and ns-3 applies its own on top."]
    if len(np.unique(places, axis=0)) < len(places):
        notes.append("Some devices share a position, so ns-3 will take them for one node.")
    if len(places) > MAX_NODES_WITH_ALL_PAIRS:
        notes.append("Only traced pairs have a file; ns-3 stops if it needs any other pair.")
    elif len(places) > 2:
        notes.append("In ns-3, receivers do not hear each other, nor do transmitters.")
    return notes


def countable(paths: Paths, notes: list[str], steps: int = 1) -> Paths:
    """The strongest paths of each link that the module can count; `notes` gets what is lost."""
    crowded = np.bincount(paths.link, paths.power > 0, len(paths.links)) > MAX_PATHS_A_LINK
    if not crowded.any():
        return paths
    kept = Selection(strongest=MAX_PATHS_A_LINK).of(paths)
    left, whole = (np.bincount(p.link, p.power, len(crowded))[crowded] for p in (kept, paths))
    lost = 1 - (left / whole).min()
    crowded = np.any(crowded.reshape(steps, -1), axis=0)
    text = (
        f"ns-3 counts a link's paths in a byte, so {crowded.sum()} of {len(crowded)} links keep "
        f"only their {MAX_PATHS_A_LINK} strongest. That leaves out up to {100 * lost:.2g} % of "
        "the power."
    )
    notes.append(Note(text, "warning") if lost > _NOTICEABLE_SHARE else text)
    return kept


def write_scenario(paths: Paths, clock: Clock | None, folder: Path) -> None:
    """Write the scenario's ``Input`` and ``Output`` folders, and ``nodes.csv`` with the names."""
    steps = len(clock.times) if clock else 1
    nodes, tx, rx = _nodes(paths.links.take(slice(len(paths.links) // steps)))
    count = len(nodes["node"])
    traces, positions = folder / "Output/Ns3/QdFiles", folder / "Output/Ns3/NodesPosition"
    for part in (traces, positions, folder / "Input"):
        part.mkdir(parents=True)
    write_csv(folder / "nodes.csv", nodes)
    places = np.column_stack([nodes["x_m"], nodes["y_m"], nodes["z_m"]])
    (positions / "NodesPosition.csv").write_bytes(_lines(places))
    settings = {
        "ParameterName": "ParameterValue",
        "numberOfNodes": count,
        "numberOfTimeDivisions": steps,
        "totalTimeDuration": f"{steps * clock.step:.12g}" if clock and clock.step else DURATION_S,
        "carrierFrequency": paths.frequency,
    }
    text = "".join(f"{name}\t{value}\n" for name, value in settings.items())
    (folder / "Input/paraCfgCurrent.txt").write_bytes(text.encode())

    if count <= MAX_NODES_WITH_ALL_PAIRS:
        for a, b in itertools.permutations(range(count), 2):
            (traces / f"Tx{a}Rx{b}.txt").write_bytes(b"0\n" * steps)
    blocks = _blocks(paths, clock)
    for link, (a, b) in enumerate(zip(tx, rx, strict=True)):
        own = blocks[link :: len(tx)]
        for name, lines in ((f"Tx{a}Rx{b}.txt", _FORWARDS), (f"Tx{b}Rx{a}.txt", _BACKWARDS)):
            parts = (b"%d\n" % rows.shape[1] + _lines(rows[lines]) for rows in own)
            (traces / name).write_bytes(b"".join(parts))
            if clock:
                (folder / "Doppler").mkdir(exist_ok=True)
                shifts = (_lines(rows[-1:]) or b"\n" for rows in own)
                (folder / "Doppler" / name).write_bytes(b"".join(shifts))
    if clock and clock.step:
        write_csv(folder / "tracks.csv", _tracks(clock))


def _blocks(paths: Paths, clock: Clock | None) -> list[np.ndarray]:
    """Each link's seven lines and its Doppler shifts, in order of delay, less paths of no power."""
    if not len(paths):
        return [np.empty((8, 0))] * len(paths.links)
    angles = np.degrees(np.hstack([paths.departure_angles, paths.arrival_angles])) % 360
    shifts = clock.doppler(paths) if clock else np.zeros(len(paths))
    rows = np.vstack([paths.delay, decibels(paths.power), np.angle(paths.gain), angles.T, shifts])
    order = np.lexsort((paths.delay, paths.link))
    order = order[np.isfinite(rows[1, order])]
    starts = np.searchsorted(paths.link[order], np.arange(1, len(paths.links)))
    return np.split(rows[:, order], starts, axis=1)


def _tracks(clock: Clock) -> Table:
    sides = [clock.movement.positions(side, clock.times) for side in SIDES]
    places = np.concatenate(sides, axis=1).round(_POSITION_DECIMALS)
    step, node = np.indices(places.shape[:2]).reshape(2, -1)
    columns = zip(("x_m", "y_m", "z_m"), places.reshape(-1, 3).T, strict=True)
    return {"time_s": clock.times[step], "node": node} | dict(columns)


def _lines(rows: np.ndarray) -> bytes:
    return b"".join(b",".join(cells(row)) + b"\n" for row in rows if len(row))


def _nodes(links: Links) -> tuple[Table, np.ndarray, np.ndarray]:
    """Transmitters, then receivers, and the node at each end of each link."""
    transmitters, tx = number_devices(links.transmitter)
    receivers, rx = number_devices(links.receiver)
    rx += len(transmitters)
    places = np.empty((len(transmitters) + len(receivers), 3))
    places[tx], places[rx] = links.transmitter_position, links.receiver_position
    table = {
        "node": np.arange(len(places)),
        "role": np.repeat(["transmitter", "receiver"], [len(transmitters), len(receivers)]),
        "name": np.array(transmitters + receivers, dtype=object),
    }
    columns = zip(("x_m", "y_m", "z_m"), places.round(_POSITION_DECIMALS).T, strict=True)
    return table | dict(columns), tx, rx
