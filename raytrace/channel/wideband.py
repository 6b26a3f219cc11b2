"""Gains across a band, from the solver's gains at a few frequencies.

f·gain is smooth in f, so it is a Chebyshev series. Each path's series has as many terms as its
share of the link's error calls for: three for most, hundreds for a strong path through thick walls.
A path that no series shorter than the sweep can follow is worked out at every frequency.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raytrace.channel.compiled import bare_kernel, kernel, reduction
from raytrace.channel.paths import Paths, gains_across
from raytrace.channel.threads import in_parallel

#: The rms error of a link's gains over their rms size, where that is least: −60 dB.
TOLERANCE = 1e-3
MAX_NODES = 1025

_BATCH_PATHS = 1 << 17
_MOST_GAINS = 1 << 22
_TERMS_AT_ONCE = 17
_COLUMNS_IN_CACHE = 512
# Below −300 dB a link holds only rounding, which no series fits.
_LEAST_POWER = 1e-30


class Tier(NamedTuple):
    """Rising `rows` of the paths, with complex[term, row]. Each link's rows start at `offsets`."""

    rows: np.ndarray
    offsets: np.ndarray
    terms: np.ndarray


@dataclass(frozen=True, eq=False)
class BandGains:
    """One addend of the gains of some `links`, at the frequencies that `columns` picks.

    At the k-th of these it is `weights[:n, k] @ terms`, for a tier of n terms.
    """

    links: slice
    tiers: list[Tier]
    weights: np.ndarray
    columns: slice | np.ndarray
    error: float = 0.0


def band_gains(
    paths: Paths, frequency: np.ndarray, tolerance: float, links: range | None = None
) -> Iterator[BandGains]:
    """Addends of bounded size, whose sum is the gains at each frequency (Hz): of all `links`."""
    start, end = (0, len(paths.links)) if links is None else (links.start, links.stop)
    offsets = paths.offsets[: end + 1]
    if paths.provider is None or np.all(frequency == paths.frequency):
        rows = np.arange(offsets[start], offsets[end])
        gains = paths.gain[None, offsets[start] : offsets[end]]
        tier = Tier(rows, offsets[start:] - offsets[start], gains)
        yield BandGains(slice(start, end), [tier], np.ones((1, len(frequency))), slice(None))
        return
    while start < end:
        stop = int(np.searchsorted(offsets, offsets[start] + _BATCH_PATHS, side="right")) - 1
        stop = max(stop, start + 1)
        if offsets[stop] > offsets[start]:
            yield from _Fit(paths, slice(start, stop), frequency, tolerance).addends()
        start = stop


class _Fit:
    """The series of a run of links."""

    def __init__(self, paths: Paths, links: slice, frequency: np.ndarray, tolerance: float) -> None:
        self.paths, self.links, self.frequency, self.tolerance = paths, links, frequency, tolerance
        self.edges = paths.offsets[links.start : links.stop + 1]
        self.distinct, self.which = np.unique(frequency, return_inverse=True)
        self.low, self.high = self.distinct[[0, -1]]
        self.centre, self.half = (self.high + self.low) / 2, (self.high - self.low) / 2

    def addends(self) -> Iterator[BandGains]:
        rows = np.arange(self.edges[0], self.edges[-1])
        if len(self.distinct) <= 5:
            return self._one_by_one(rows)
        gains = self._gains(rows, self._nodes(3))
        power = np.empty((len(self.edges) - 1, 3))
        _fill_power(gains.view(float), self.edges - self.edges[0], power)
        # A lossy wall tilts the band, whose end is then weaker than the nearest of three nodes.
        least, most = power.min(axis=1) + _LEAST_POWER, power.max(axis=1) + _LEAST_POWER
        least = np.maximum(least * (least / most) ** 0.21, np.maximum(1e-10 * most, _LEAST_POWER))
        return self._refine(rows, gains, self.tolerance**2 * least / np.diff(self.edges).clip(1))

    def _refine(self, rows: np.ndarray, gains: np.ndarray, due: np.ndarray) -> Iterator[BandGains]:
        """Double the nodes until each row's squared error is, on average, its link's `due`."""
        tiers, due = [], due.copy()
        while len(rows):
            tier, open_ = self._settle(rows, gains, due)
            tiers.append(tier)
            rows, gains, count = rows[open_], _columns(gains, open_), 2 * len(gains) - 1
            if count >= len(self.distinct) or count > MAX_NODES:
                yield from self._one_by_one(rows)
                break
            if len(rows) * count > _MOST_GAINS:
                step = max(_MOST_GAINS // (2 * count), 1)
                for part in (slice(i, i + step) for i in range(0, len(rows), step)):
                    yield from self._refine(rows[part], self._more(rows[part], gains[:, part]), due)
                break
            gains = self._more(rows, gains)
        yield from self._series(tiers)

    def _settle(
        self, rows: np.ndarray, gains: np.ndarray, due: np.ndarray
    ) -> tuple[Tier, np.ndarray]:
        """The series that are good enough, and the places of the others, whose `due` rises."""
        count, offsets = len(gains), np.searchsorted(rows, self.edges)
        series = _series(count) * (self._nodes(count) / self.centre)
        terms, miss, good = np.empty_like(gains), np.empty(len(rows)), np.empty(len(rows), bool)
        arrays = (series, _miss_weights(count), gains.view(float), offsets, terms.view(float), miss)
        grain = 200_000 * len(due) // (len(rows) * count**2)
        in_parallel(lambda i, j: _fill_series(*arrays, due, good, i, j), len(due), grain=grain)
        kept = np.flatnonzero(good)
        tier = Tier(rows[kept], np.searchsorted(kept, offsets), _columns(terms, kept))
        return tier, np.flatnonzero(~good)

    def _series(self, tiers: list[Tier]) -> Iterator[BandGains]:
        tiers = [tier for tier in tiers if len(tier.rows)]
        angle = np.arccos(np.clip((self.frequency - self.centre) / self.half, -1, 1))
        most = max((len(tier.terms) for tier in tiers), default=0)
        for first in range(0, most, _TERMS_AT_ONCE):
            last = min(first + _TERMS_AT_ONCE, most)
            weights = np.cos(np.outer(range(first, last), angle)) * (self.centre / self.frequency)
            cut = [t._replace(terms=t.terms[first:last]) for t in tiers if len(t.terms) > first]
            yield BandGains(self.links, cut, weights, slice(None), self.tolerance)

    def _one_by_one(self, rows: np.ndarray) -> Iterator[BandGains]:
        offsets, step = np.searchsorted(rows, self.edges), _TERMS_AT_ONCE
        step = min(max(_MOST_GAINS // max(len(rows), 1), 1), step)
        for first in range(0, len(self.distinct) if len(rows) else 0, step):
            nodes = self.distinct[first : first + step]
            columns = np.flatnonzero((self.which >= first) & (self.which < first + step))
            weights = (nodes[:, None] == self.frequency[columns]).astype(float)
            tier = Tier(rows, offsets, self._gains(rows, nodes))
            yield BandGains(self.links, [tier], weights, columns)

    def _nodes(self, count: int) -> np.ndarray:
        return np.clip(self.centre + self.half * _places(count), self.low, self.high)

    def _more(self, rows: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """The gains at twice as many nodes."""
        nodes = self._nodes(2 * len(gains) - 1)[len(gains) :]
        return np.concatenate([gains, self._gains(rows, nodes)])

    def _gains(self, rows: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        new = nodes != self.paths.frequency
        if new.all() and len(rows):
            return np.ascontiguousarray(gains_across(self.paths, nodes, rows), dtype=complex)
        gains = np.empty((len(nodes), len(rows)), dtype=complex)
        if not new.all():
            gains[~new] = self.paths.gain.take(rows)
        if len(rows) and new.any():
            gains[new] = gains_across(self.paths, nodes[new], rows)
        return gains


def _columns(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """`values[:, chosen]`, several times faster."""
    out = np.empty((len(values), len(chosen)), dtype=complex)
    in_parallel(lambda i, j: _copy_columns(values, chosen, out, i, j), len(chosen), grain=30_000)
    return out


@lru_cache
def _places(count: int) -> np.ndarray:
    """Chebyshev points from −1 to 1, in the order in which doubling adds them.

    The first three lie at an irrational share of the band, so that no ripple of a round period
    looks flat on them.
    """
    if count <= 5:
        return np.array([0, -np.sqrt(0.5), np.sqrt(0.5), -1, 1])[:count]
    return np.append(_places(count // 2 + 1), np.cos(np.pi * np.arange(1, count, 2) / (count - 1)))


@lru_cache
def _series(count: int) -> np.ndarray:
    """The matrix from values at `_places` to the terms of the series."""
    places = _places(count)
    basis = np.cos(np.outer(np.arange(count), np.arccos(places)))
    if count == 3:
        return np.linalg.inv(basis.T)
    ends = np.where(np.arange(count) % (count - 1) == 0, 0.5, 1.0)
    return 2 / (count - 1) * np.outer(ends, np.where(np.abs(places) == 1, 0.5, 1.0)) * basis


def _miss_weights(count: int) -> np.ndarray:
    """How much of each term's square counts as squared error.

    With too few nodes, a path's power spreads evenly over the terms, and the error is twice that
    power: hence four times the last quarter. With enough, this overstates the error.
    """
    weights, quarter = np.zeros(count), max(count // 4, 1)
    weights[-quarter:], weights[-quarter - 1] = 4.0, 0.25
    return weights


@kernel
def _copy_columns(
    values: np.ndarray, chosen: np.ndarray, out: np.ndarray, start: int, stop: int
) -> None:
    for row in range(len(values)):
        for i in range(np.uint64(start), np.uint64(stop)):
            out[row, i] = values[row, np.uint64(chosen[i])]


@reduction
def _squared(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i] * values[i]
    return total


@kernel
def _fill_power(gains: np.ndarray, offsets: np.ndarray, power: np.ndarray) -> None:
    for link in range(len(power)):
        for node in range(len(gains)):
            power[link, node] = _squared(gains[node, 2 * offsets[link] : 2 * offsets[link + 1]])


@reduction
def _water_level(miss: np.ndarray, due: float) -> float:
    """A level, not under `due`, such that the mean of min(miss, level) is at most `due`."""
    level = due
    for _ in range(5):
        below = above = 0.0
        for i in range(len(miss)):
            below += miss[i] if miss[i] <= level else 0.0
            above += 0.0 if miss[i] <= level else 1.0
        level = max(level, (due * len(miss) - below) / max(above, 1.0))
    return level


@bare_kernel
def _fill_series(
    series: np.ndarray,
    miss_weights: np.ndarray,
    gains: np.ndarray,
    offsets: np.ndarray,
    terms: np.ndarray,
    miss: np.ndarray,
    due: np.ndarray,
    good: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for link in range(start, stop):
        for first in range(offsets[link], offsets[link + 1], _COLUMNS_IN_CACHE // 2):
            last = min(first + _COLUMNS_IN_CACHE // 2, offsets[link + 1])
            error = miss[first:last]
            for i in range(len(error)):
                error[i] = 0.0
            for n in range(len(series)):
                term, weight = terms[n, 2 * first : 2 * last], miss_weights[n]
                for i in range(len(term)):
                    term[i] = 0.0
                for node in range(len(series)):
                    values, factor = gains[node, 2 * first : 2 * last], series[n, node]
                    for i in range(len(term)):
                        term[i] += factor * values[i]
                for i in range(len(error) if weight > 0 else 0):
                    error[i] += weight * (term[2 * i] ** 2 + term[2 * i + 1] ** 2)
        error = miss[offsets[link] : offsets[link + 1]]
        settled = good[offsets[link] : offsets[link + 1]]
        level = due[link] = _water_level(error, due[link])
        for i in range(len(error)):
            settled[i] = not error[i] > level
