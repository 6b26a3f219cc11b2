"""What every kind of measurement offers to `compare` and `calibrate`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from raytrace.channel.links import Links
from raytrace.measurement.campaign.rows import Entry
from raytrace.measurement.observations.scans import antenna_columns
from raytrace.measurement.profiles.cells import Smoother
from raytrace.measurement.profiles.overlay import Overlay
from raytrace.measurement.simulator import Simulator
from raytrace.results.table import Table
from raytrace.scene.scene import Scene
from raytrace.solver.links import links_of

DRAWS = 32


@dataclass(frozen=True, eq=False)
class Gains:
    """Measured path gains in dB: an upper bound where not `is_heard`, and NaN where unknown."""

    level: np.ndarray
    is_heard: np.ndarray

    @classmethod
    def heard(cls, level: np.ndarray) -> "Gains":
        return cls(level, np.ones(len(level), bool))


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation(ABC):
    """Measurements of one kind and one set-up, a row each.

    `links` numbers each row's link in the placed scene. How a row's antennas were turned or
    polarized is part of that link, so any kind may form an angle scan or a cross-polar pair.
    """

    kind: ClassVar[str]

    entries: list[Entry]
    names: np.ndarray
    links: np.ndarray

    @property
    def is_calibrated(self) -> bool:
        """False if the gains have an offset that nobody could have known, as RSSI has."""
        return True

    @property
    def notes(self) -> list[str]:
        return []

    def take(self, rows: np.ndarray) -> Self:
        """Some of the rows."""
        entries = [self.entries[row] for row in rows]
        return replace(self, entries=entries, names=self.names[rows], links=self.links[rows])

    def aligned(self, simulator: Simulator) -> Self:
        """With the instrument's delays tied to the scene's. Call it before all that follows."""
        return self

    @abstractmethod
    def beside(self, simulator: Simulator, draws: int = DRAWS) -> Table:
        """The columns `measured_<figure>` and `simulated_<figure>`, from so many nearby places."""

    def overlay(self, simulator: Simulator) -> Overlay | None:
        """Power over delay, measured and simulated, if this kind shows it."""
        return None

    @abstractmethod
    def gains(self) -> Gains:
        """What a fit holds against the first result of `predict`."""

    def smoother(self, simulator: Simulator, exact_heights: bool) -> Smoother | None:
        """The cells of delay that a fit holds against the second result of `predict`."""
        return None

    def predict(self, simulator: Simulator, smoother: Smoother | None) -> list[np.ndarray]:
        """Each row's mean power; and with a smoother, each cell's mean and variance."""
        return [simulator.powers(self.links)] if smoother is None else smoother.predicted(simulator)


def identity_of(observations: Sequence[Observation], placed: Scene) -> tuple[Links, Table]:
    """The links of all rows, under the measurements' names; and the columns that name them."""
    entries = [entry for one in observations for entry in one.entries]
    links = links_of(placed, np.concatenate([one.links for one in observations]))
    groups = np.array([entry.group for entry in entries], dtype=object)
    kinds = np.array([one.kind for one in observations], dtype=object)
    table = {
        "transmitter": links.transmitter,
        "receiver": np.concatenate([one.names for one in observations]),
        "scene_receiver": links.receiver,
        "group": np.where(groups == "", links.group, groups),
        "distance_m": links.distance,
        "kind": np.repeat(kinds, [len(one.links) for one in observations]),
        **dict(zip(("x_m", "y_m", "z_m"), links.receiver_position.T, strict=True)),
        **antenna_columns(entries),
    }
    names = np.array([entry.name for entry in entries], dtype=object)
    is_placed = np.isfinite([entry.position[0] for entry in entries])
    return replace(links, receiver=np.where(is_placed, names, links.receiver)), table
