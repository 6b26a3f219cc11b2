"""Choosing sites together: the set that covers most, by adding one at a time and then swapping.

Covering most with N sets is NP-hard. Adding the best next one gets within 1 − 1/e of the optimum
for a level; swaps, and starts from other first sites, nearly always close the gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raytrace.studies.coverage.metrics import SINR, Metric

#: Further starts are tried until about this many pairs of a site and a point have been weighed.
_BUDGET = 3e8
#: Against interference or echoes, another site may do no good. So many in turn end the search.
_PATIENCE = 3


class Pick(NamedTuple):
    site: int
    channel: int


@dataclass(frozen=True, eq=False)
class Contest:
    """Each site's `strength` (dB) and metric `value` alone, as float[site, point].

    A set's score is the number of points that it covers, less a fraction for how poor its worst
    points are. Only for the SINR do the `channels` count here.
    """

    strength: np.ndarray
    value: np.ndarray
    metric: Metric
    level: float
    channels: int

    def best(self, count: int, start: Sequence[Pick] = ()) -> list[Pick]:
        """The best set of `count` sites that is found, also from `start`."""
        alone = self._scores([])[:, 0]
        work = 4 * count * self.value.size * (8 * self.channels if self._interferes else 1)
        firsts = np.argsort(-alone, kind="stable")[: max(int(_BUDGET / work), 1)]
        starts = [list(start)[:count]] * bool(start) + [[Pick(int(site), 0)] for site in firsts]
        return max((self._swapped(self._filled(each, count)) for each in starts), key=self.score)

    def fewest(self, percent: float, most: int, start: Sequence[Pick] = ()) -> list[Pick]:
        """The smallest set found that covers `percent` or, if none does, as much as any."""
        picks = best = self._swapped(self._filled(start, 1))
        while self.percent(best) < percent and len(picks) < min(most, len(best) + _PATIENCE):
            picks = self._swapped(self._filled(picks, len(picks) + 1))
            best = max(best, picks, key=self.percent)
        goal = min(percent, self.percent(best))
        while len(best) > 1 and self.percent(fewer := self.best(len(best) - 1)) >= goal:
            best = fewer
        return self.best(len(best), best)

    def score(self, picks: Sequence[Pick]) -> float:
        site, channel = picks[-1]
        return float(self._scores(picks[:-1], slice(site, site + 1))[0, channel])

    def percent(self, picks: Sequence[Pick]) -> float:
        return 100 * float(np.ceil(self.score(picks))) / self.value.shape[1]

    def _filled(self, picks: Sequence[Pick], count: int) -> list[Pick]:
        picks = list(picks)
        while len(picks) < count:
            picks.append(self._next(picks)[0])
        return picks

    def _swapped(self, picks: list[Pick]) -> list[Pick]:
        """Give each in turn the best place beside the others, until a whole round changes none."""
        score, settled = self.score(picks), 0
        while settled < len(picks):
            pick, new = self._next(picks[1:])
            better = new > score + 1e-11
            picks = [*picks[1:], pick if better else picks[0]]
            score, settled = (new, 1) if better else (score, settled + 1)
        return picks

    def _next(self, picks: Sequence[Pick]) -> tuple[Pick, float]:
        scores = self._scores(picks)
        scores[[pick.site for pick in picks]] = -np.inf
        site, channel = np.unravel_index(scores.argmax(), scores.shape)
        return Pick(int(site), int(channel)), float(scores[site, channel])

    def _scores(self, picks: Sequence[Pick], added: slice = slice(None)) -> np.ndarray:
        """float[site, channel]: the score of the picks with each further site."""
        points = np.arange(self.value.shape[1])
        sites, channels = np.array(picks, int).reshape(-1, 2).T
        if not len(sites):
            alone = self._merits[added].sum(axis=1, keepdims=True)
            return np.repeat(alone, self.channels if self._interferes else 1, axis=1)
        server = self.strength[sites].argmax(axis=0)
        wins = self.strength[added] > self.strength[sites[server], points]
        if not self._interferes:
            served = self._merits[sites[server], points]
            return np.where(wins, self._merits[added], served).sum(axis=1, keepdims=True)
        snr, new = self._linear[sites], self._linear[added]
        totals = np.array([snr[channels == each].sum(axis=0) for each in range(self.channels)])
        signal = snr[server, points]
        disturbance = totals[channels[server], points] - signal + 1
        scores = []
        for channel, total in enumerate(totals):
            kept = signal / (disturbance + new * (channels[server] == channel))
            with np.errstate(divide="ignore"):
                sinr = 10 * np.log10(np.where(wins, new / (total + 1), kept))
            scores.append(self._merit(sinr).sum(axis=1))
        return np.transpose(scores)

    def _merit(self, values: np.ndarray) -> np.ndarray:
        """1 for a point that is covered, less a tie-break that the poorest points dominate."""
        scale = 18.0 if self.metric.unit.startswith("dB") else abs(self.level) or 1.0
        margin = (
            self.level - values if self.metric.less_is_better else values - self.level
        ) / scale
        nearness = 1 / (1 + np.abs(margin))
        shortfall = np.where(margin >= 0, 0.01 + 0.4 * nearness * nearness**2, 0.9 - 0.4 * nearness)
        return np.asarray((margin >= 0) - shortfall / values.shape[-1])

    @property
    def _interferes(self) -> bool:
        return self.metric.column == SINR

    @cached_property
    def _merits(self) -> np.ndarray:
        return self._merit(self.value)

    @cached_property
    def _linear(self) -> np.ndarray:
        return np.asarray(10 ** (self.value / 10))


def best_channels(strength: np.ndarray, channels: int) -> np.ndarray:
    """A channel's index for each site, from their `strength` (dB) as float[site, point].

    It makes the mean ratio of interference to signal least. That is a sum over the pairs of sites
    on one channel, so each start descends by moving one site at a time.
    """
    count = len(strength)
    if count <= channels:
        return np.arange(count)
    heard = strength[:, np.isfinite(strength).any(axis=0)]
    ratios = 10 ** ((heard - heard.max(axis=0)) / 10)
    cost = np.eye(count)[heard.argmax(axis=0)].T @ ratios.T
    cost = (cost + cost.T + 1e-9) * (1 - np.eye(count))
    plans = np.random.default_rng(0).integers(channels, size=(200, count))
    for plan in plans:
        while True:
            loads = cost @ np.eye(channels)[plan]
            gains = loads[np.arange(count), plan] - loads.min(axis=1)
            if gains.max() <= 1e-11:
                break
            plan[gains.argmax()] = loads[gains.argmax()].argmin()
    return np.asarray(min(plans, key=lambda plan: cost[plan[:, None] == plan].sum()))
