"""What a campaign's groups have in common, gathered from batches in bounded memory."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.profile import Profile
from raytrace.measurement.batch import Batch
from raytrace.metrics.average import decay_slope
from raytrace.metrics.coherence import envelope_coherence_bandwidth
from raytrace.metrics.loss import path_loss_fit
from raytrace.metrics.room import distribution
from raytrace.results.table import Table, from_records

WHOLE = None
_ENVELOPE_POINTS = 1 << 18  # of one group: 327 sweeps of 801 points
_AVERAGED = (
    "path_gain_db",
    "mean_excess_delay_ns",
    "rms_delay_spread_ns",
    "coherence_bandwidth_50_mhz",
    "coherence_bandwidth_71_mhz",
    "rice_factor_db",
)


class Groups:
    """Profiles and envelopes combine only within a set-up; each group's commonest one is used."""

    def __init__(self) -> None:
        self._sums: dict[str | None, dict[object, tuple[Profile, int]]] = {}
        self._envelopes: dict[str, list[Channel]] = {}
        self._held: Counter[str] = Counter()

    def add(self, batch: Batch) -> None:
        for group, profile, count in batch.profiles:
            for name in (group, WHOLE):
                self._add_profile(self._sums.setdefault(name, {}), profile, count)
        for group, channel in batch.envelopes:
            if self._held[group] < _ENVELOPE_POINTS or len(self._envelopes[group]) < 3:
                self._envelopes.setdefault(group, []).append(channel)
                self._held[group] += channel.response.size

    def average(self, group: str | None = WHOLE) -> Profile | None:
        if group not in self._sums:
            return None
        total, count = max(self._sums[group].values(), key=lambda sum_: sum_[1])
        return replace(total, power=total.power / count)

    def is_mixed(self) -> bool:
        return len(self._sums.get(WHOLE, ())) > 1

    def table(self, links: Table) -> Table:
        """A row for each group: the mean and the standard deviation of its sweeps' metrics."""
        members: dict[str, list[int]] = {}
        for row, group in enumerate(links["group"]):
            members.setdefault(group, []).append(row)
        return from_records([self._row(group, rows, links) for group, rows in members.items()])

    def _row(self, group: str, rows: list[int], links: Table) -> dict[str, Any]:
        spreads = {name: distribution(links[name][rows]) for name in _AVERAGED}
        average = self.average(group)
        decay = None if average is None else decay_slope(average)
        fit = path_loss_fit(links["distance_m"][rows], links["path_gain_db"][rows])
        return {
            "group": group or "all",
            "sweeps": len(rows),
            "distance_m": distribution(links["distance_m"][rows])["mean"],
            **{name: spread["mean"] for name, spread in spreads.items()},
            **{f"std_{name}": spread["std"] for name, spread in spreads.items()},
            "envelope_coherence_bandwidth_50_mhz": self._envelope_bandwidth(group) / 1e6,
            "slope_db_per_ns": decay and decay.slope_db_per_ns,
            "decay_time_ns": decay and decay.decay_time * 1e9,
            "path_loss_exponent": fit.exponent,
        }

    def _envelope_bandwidth(self, group: str) -> float:
        parts = self._envelopes.get(group, [])
        alike = [part for part in parts if np.array_equal(part.frequency, parts[0].frequency)]
        if not alike:
            return np.nan
        return envelope_coherence_bandwidth(Channel.concatenate(alike), normalize=True)

    @staticmethod
    def _add_profile(sums: dict[object, tuple[Profile, int]], new: Profile, count: int) -> None:
        key = f"{new.step:.5g} {new.pulse_width:.3g} {new.delay[0]:.3g}"
        old, before = sums.get(key, (replace(new, power=0 * new.power), 0))
        longer = max(old, new, key=lambda profile: len(profile.delay))
        power = np.zeros_like(longer.power)
        power[:, : len(old.delay)] += old.power
        power[:, : len(new.delay)] += new.power * count
        sums[key] = replace(longer, power=power), before + count
