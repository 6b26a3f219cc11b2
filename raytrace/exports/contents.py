"""Whatever can be exported, brought to one form: tables, a summary and paths."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from raytrace.channel.notices import Progress, counted, warnings_in
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.metrics.delay import select_paths
from raytrace.results.result import warnings_of
from raytrace.results.table import Table
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.motion.doppler import doppler_shifts
from raytrace.solver.motion.movement import Movement
from raytrace.solver.steering import has_arrays, steered, unsteered
from raytrace.sources.open import Channels, open_result
from raytrace.studies.arrays.ports import port_counts, port_gains

#: Also what a MATLAB file can hold: it counts a variable's bytes in 31 bits, and a path takes 104.
MAX_PATHS = 20_000_000
#: Paths × receive ports × transmit ports.
MAX_PORT_VALUES = 100_000_000
PORT_ORDERS = ("raytrace", "sionna")


@dataclass(frozen=True, eq=False)
class Ports:
    """Runs of the exported paths, as between the centres of arrays, each with its scene."""

    parts: Sequence[tuple[Scene, Paths]]
    order: str = PORT_ORDERS[0]

    @property
    def paths(self) -> Paths:
        return Paths.concatenate([paths for _, paths in self.parts])

    def gains(self) -> np.ndarray:
        """complex[path, receive port, transmit port], with the phase of travel."""
        rx, tx = port_counts(self.parts[0][0])
        if (count := sum(len(paths) for _, paths in self.parts)) * rx * tx > MAX_PORT_VALUES:
            cause = f"{count} paths × {rx} × {tx} ports are over {MAX_PORT_VALUES} values"
            raise InputError(cause, fix="Keep fewer paths with --threshold or --strongest.")
        gains = [self._gains(scene, paths) for scene, paths in self.parts]
        return gains[0] if len(gains) == 1 else np.concatenate(gains)

    def _gains(self, scene: Scene, paths: Paths) -> np.ndarray:
        gains, links, link = port_gains(scene, paths), paths.links, paths.link
        if self.order == "sionna":
            _by_columns(gains, scene.receivers, links.receiver_index[link])
            _by_columns(gains.swapaxes(1, 2), scene.transmitters, links.transmitter_index[link])
        return gains


@dataclass(frozen=True, eq=False)
class Clock:
    """What moves, and the `times` at each of which all links stand in turn, `step` apart; in s."""

    movement: Movement
    times: np.ndarray = field(default_factory=lambda: np.zeros(1))
    step: float | None = None

    def doppler(self, paths: Paths) -> np.ndarray:
        """Each path's shift, in Hz."""
        when = np.repeat(self.times, len(paths.links) // len(self.times))
        return doppler_shifts(self.movement, paths, when)


def _by_columns(gains: np.ndarray, devices: Devices, index: np.ndarray) -> None:
    """Reorder the second axis in place: down each column from the top, the columns along +y."""
    for kind, array in enumerate(devices.arrays):
        _, y, z = array.offsets.round(12).T
        firsts = np.arange(0, array.ports, len(y))
        ports = (firsts[:, None] + np.lexsort((-z, y))).ravel()
        rows = np.flatnonzero(devices.array_index[index] == kind)
        gains[rows, : array.ports] = gains[rows[:, None], ports]


@dataclass(frozen=True, eq=False)
class ExportContents:
    """`paths` is None for a result that keeps only tables, and `ports` where there is no array."""

    paths: Paths | None
    tables: dict[str, Table] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    ports: Ports | None = None
    warnings: tuple[str, ...] = ()
    clock: Clock | None = None


@dataclass(frozen=True)
class Selection:
    """Which paths of each link to keep: those within `threshold` dB, and so many at most."""

    threshold: float | None = None
    strongest: int | None = None

    def __post_init__(self) -> None:
        if self.strongest is not None and not (self.strongest >= 1 and self.strongest % 1 == 0):
            raise ValueError(f"strongest must be a whole number from 1, not {self.strongest}")

    def of(self, paths: Paths) -> Paths:
        paths = select_paths(paths, threshold=self.threshold)
        if self.strongest is None:
            return paths
        order = np.lexsort((-paths.power, paths.link))
        rank = np.arange(len(paths)) - paths.offsets[paths.link]
        return paths.select(order[rank < self.strongest])


def gather(
    given: Channels, selection: Selection, progress: Progress | None = None
) -> ExportContents:
    """Paths are chosen before any beam: one that lies in a null still counts for the ports."""
    tables, summary, source = open_result(given)
    contents = ExportContents(None, tables, summary, warnings=tuple(warnings_of(summary)))
    if source is None:
        return contents
    arrayed = source.scene if source.scene is not None and has_arrays(source.scene) else None
    parts, count = [], 0
    for chunk in counted(source.read(), source.link_count, progress):
        parts.append(selection.of(unsteered(chunk) if arrayed else chunk))
        if (count := count + len(parts[-1])) > MAX_PATHS:
            fix = "Keep fewer with --threshold or --strongest."
            raise InputError(f"an export takes at most {MAX_PATHS} paths", fix=fix)
        source.notes.extend(warnings_in(chunk.notes))
    paths = Paths.concatenate(parts)
    contents = replace(contents, warnings=tuple(warnings_in([*contents.warnings, *source.notes])))
    if source.scene and paths.provider and (movement := Movement(source.scene)):
        contents = replace(contents, clock=Clock(movement))
    if arrayed is None or paths.provider is None:
        return replace(contents, paths=paths)
    return replace(contents, paths=steered(arrayed, paths), ports=Ports([(arrayed, paths)]))
