"""Who is heard where: each site on its own, and the best of several against all the others."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from raytrace.results.table import Table
from raytrace.scene.devices.devices import Devices
from raytrace.studies.coverage.candidates import Sites
from raytrace.studies.coverage.metrics import POWER, SINR, SNR, Metric
from raytrace.studies.coverage.rows import MASKED, NO_DIRECT, PREFIXES
from raytrace.studies.overview import GAIN, ranked

SIR = "sir_db"
_TIE_DB = 1e-9


def strength_column(senders: Devices) -> str:
    """What makes a transmitter the best server."""
    return GAIN if np.isnan(senders.power_dbm).any() else POWER


def metric_values(table: Table, column: str, metric: Metric, prefix: str = "") -> np.ndarray:
    """With the worst value where nothing is heard, and the best where the metric has no bound."""
    heard = np.isfinite(table[prefix + GAIN])
    values = np.where(heard, ranked(table, column, prefix), metric.worst)
    return np.where(np.isnan(values), metric.worst, values)


@dataclass(eq=False)
class Alone:
    """Each site as if no other sent: by prefix, its `strength` and `value` as float[site, point].

    A value is NaN at a point that lies on the site.
    """

    sites: Sites
    strength: dict[str, np.ndarray]
    value: dict[str, np.ndarray]

    @classmethod
    def unheard(cls, sites: Sites, points: int, metric: Metric) -> "Alone":
        strength, value = (
            {prefix: np.full((len(sites), points), fill) for prefix in PREFIXES}
            for fill in (-np.inf, metric.worst)
        )
        return cls(sites, strength, value)

    def add(self, transmitter: int, rows: Table, strength: str, metric: Metric) -> None:
        site = self.sites.of_transmitter[transmitter]
        for prefix in PREFIXES:
            better = rows[prefix + strength] > self.strength[prefix][site] + _TIE_DB
            self.strength[prefix][site, better] = rows[prefix + strength][better]
            values = metric_values(rows, metric.alone, metric, prefix)
            self.value[prefix][site, better] = values[better]
            self.value[prefix][site, rows[MASKED]] = np.nan

    def __add__(self, other: "Alone") -> "Alone":
        strength, value = (
            {prefix: np.concatenate([own[prefix], new[prefix]]) for prefix in PREFIXES}
            for own, new in ((self.strength, other.strength), (self.value, other.value))
        )
        return Alone(self.sites + other.sites, strength, value)


@dataclass(eq=False)
class Servers:
    """All sites together. Each point keeps the columns of its strongest, and every level."""

    sites: Sites
    _levels: dict[str, list[np.ndarray]] = field(default_factory=dict)
    _best: dict[str, np.ndarray] = field(default_factory=dict)
    _top: dict[str, np.ndarray] = field(default_factory=dict)
    _columns: Table = field(default_factory=dict)

    def add(self, rows: Table) -> None:
        """Take in the next transmitter's rows. Among equals the first stays."""
        points = len(rows[MASKED])
        masked = self._columns.get(MASKED, False) | rows[MASKED]
        for prefix in PREFIXES:
            level = rows[prefix + strength_column(self.sites.transmitters)]
            levels = self._levels.setdefault(prefix, [])
            top = self._top.setdefault(prefix, np.full(points, -np.inf))
            better = level > top + _TIE_DB
            top[better] = level[better]
            self._best.setdefault(prefix, np.full(points, -1))[better] = len(levels)
            levels.append(level)
            for name, values in rows.items():
                if name != MASKED and name.startswith(NO_DIRECT) == bool(prefix):
                    empty = np.full(points, np.nan if values.dtype.kind == "f" else 0, values.dtype)
                    self._columns[name] = np.where(better, values, self._columns.get(name, empty))
        self._columns[MASKED] = masked

    @cached_property
    def table(self) -> Table:
        """A row a point, once all have been added; empty where it lies on a transmitter."""
        masked, senders = self._columns[MASKED], self.sites.transmitters
        servers = np.append(self.sites.names[self.sites.of_transmitter], "")
        table: Table = {}
        for prefix in PREFIXES:
            best = np.where(masked, -1, self._best[prefix])
            table[f"{prefix}best_server"] = servers[best]
            table[f"{prefix}best_beam"] = np.append(senders.names, "")[best]
            own = (n for n in self._columns if n.startswith(NO_DIRECT) == bool(prefix))
            table |= {name: self._columns[name] for name in own if name != MASKED}
            table |= self._interference(prefix)
        strength = strength_column(senders)
        second, level = self._second()
        table["channel"] = np.append(senders.channel, "")[np.where(masked, -1, self._best[""])]
        table["second_server"] = servers[np.where(masked, -1, second)]
        table[f"second_{strength}"] = level
        for name, levels in zip(senders.names, self._levels[""], strict=True):
            table[level_column(name, senders)] = levels
        for name, values in table.items():
            if values.dtype.kind == "f" and masked.any():
                table[name] = np.where(masked, np.nan, values)
        return table | {MASKED: masked}

    def values(self, metric: Metric) -> dict[str, np.ndarray]:
        """By prefix, the metric at each point; NaN where that is no part of the area."""
        table = self.table
        values = {each: metric_values(table, metric.column, metric, each) for each in PREFIXES}
        return {each: np.where(table[MASKED], np.nan, values[each]) for each in PREFIXES}

    def _interference(self, prefix: str) -> Table:
        """From all other transmitters on the channel of the strongest, as a sum of powers."""
        senders, best, top = self.sites.transmitters, self._best[prefix], self._top[prefix]
        channel = np.unique(senders.channel, return_inverse=True)[1]
        others = np.zeros(len(best))
        for index, level in enumerate(self._levels[prefix]):
            counts = (channel[best] == channel[index]) & (best != index) & np.isfinite(level)
            others[counts] += 10 ** ((level[counts] - top[counts]) / 10)
        table = {}
        if len(set(channel)) < len(channel):
            table[prefix + SIR] = -10 * np.log10(np.where(others > 0, others, np.nan))
        if prefix + SNR in self._columns and strength_column(senders) == POWER:
            snr = self._columns[prefix + SNR]
            table[prefix + SINR] = snr - 10 * np.log10(1 + others * 10 ** (snr / 10))
        return table

    def _second(self) -> tuple[np.ndarray, np.ndarray]:
        """The strongest transmitter of another site than the best, or −1, and its level."""
        site = self.sites.of_transmitter
        best_site = site[self._best[""]]
        second, top = np.full(len(best_site), -1), np.full(len(best_site), -np.inf)
        for index, level in enumerate(self._levels[""]):
            better = (best_site != site[index]) & (level > top + _TIE_DB)
            second[better], top[better] = index, level[better]
        return second, np.where(second < 0, np.nan, top)


def level_column(transmitter: str, senders: Devices) -> str:
    """The column of one transmitter's own level."""
    return f"from_{transmitter}_{strength_column(senders).rpartition('_')[2]}"
