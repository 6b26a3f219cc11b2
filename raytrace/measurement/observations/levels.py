"""Levels: RSSI, received power or path loss, held against each link's local mean."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.measurement.agreement import GAIN, side_by_side
from raytrace.measurement.campaign.level_table import LevelTable
from raytrace.measurement.campaign.rows import Entry
from raytrace.measurement.observations.observation import DRAWS, Gains, Observation
from raytrace.measurement.simulator import Simulator
from raytrace.results.table import Table
from raytrace.scene.scene import Scene

LEVEL = "level_dbm"


@dataclass(frozen=True, eq=False, kw_only=True)
class Levels(Observation):
    """`level` is in dBm if `is_received`, and exceeds the path gain by `budget` (dB)."""

    kind: ClassVar[str] = "level"

    level: np.ndarray
    budget: np.ndarray
    is_heard: np.ndarray
    readings: np.ndarray
    is_received: bool

    @classmethod
    def of(cls, table: LevelTable, entries: list[Entry], links: np.ndarray, scene: Scene) -> Self:
        """A row for each of the table's, also for those that have no link in the placed `scene`."""
        sender, receiver = np.divmod(np.maximum(links, 0), len(scene.receivers))
        power = scene.transmitters.power_dbm[sender]
        power = np.where(np.isnan(table.transmit_power), power, table.transmit_power)
        cables = scene.transmitters.cable_loss_db[sender], scene.receivers.cable_loss_db[receiver]
        return cls(
            entries=entries,
            names=np.array([entry.name for entry in entries], dtype=object),
            links=links,
            level=table.level,
            budget=(np.nan_to_num(power) - np.nansum(cables, axis=0)) * table.is_received,
            is_heard=table.is_heard,
            readings=table.readings,
            is_received=table.is_received,
        )

    @property
    def is_calibrated(self) -> bool:
        return not self.is_received

    def take(self, rows: np.ndarray) -> Self:
        arrays = ("level", "budget", "is_heard", "readings")
        return replace(super().take(rows), **{name: getattr(self, name)[rows] for name in arrays})

    def gains(self) -> Gains:
        return Gains(self.level - self.budget, self.is_heard)

    def beside(self, simulator: Simulator, draws: int = DRAWS) -> Table:
        gain, simulated = self.level - self.budget, decibels(simulator.powers(self.links))
        table = side_by_side(
            {GAIN: np.where(self.is_heard, gain, np.nan)}, [{GAIN: simulated}], [GAIN]
        )
        if self.is_received:
            for side in ("measured", "simulated"):
                table[f"{side}_level_dbm"] = table[f"{side}_{GAIN}"] + self.budget
        table["readings"] = self.readings
        if not self.is_heard.all():
            table["upper_bound_db"] = np.where(self.is_heard, np.nan, gain)
        return table


def level_figures(table: LevelTable) -> Table:
    """What `analyze` says of a table of levels."""
    name = LEVEL if table.is_received else GAIN
    columns = {name: np.where(table.is_heard, table.level, np.nan), "readings": table.readings}
    if not table.is_heard.all():
        columns[f"upper_bound_{name.rpartition('_')[2]}"] = np.where(
            table.is_heard, np.nan, table.level
        )
    return columns
