"""Diffuse rows between the instants at which rays are launched.

A row is a plane wave at each end, so it is carried along with the devices, and fades as they go.
From one launch to the next, a wave that both have passes from its one level to its other. A wave
that only one has is faded out or in, so that the mean power passes between those of the launches.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import DIFFUSE, Paths, baseband_gains, gather_ranges
from raytrace.channel.provider import Scaled, Subset

#: Rays are launched again when something has gone this many metres.
SPACING = 0.3
# A link that stands still keeps its waves while the power in each of so many stretches of delay
# changes by no more than this factor.
_STRETCHES, _MOST_CHANGE = 4, 3.0


def launches(travelled: np.ndarray) -> np.ndarray:
    """The steps at which to launch rays: the first, and the first at the end of the way."""
    marks = np.append(np.arange(0, travelled[-1] - SPACING / 4, SPACING), [0, travelled[-1]])
    return np.unique(np.searchsorted(travelled, marks))


def steadied(launched: Iterable[Paths]) -> Iterator[Paths]:
    """Each launch's rows, but a link that stands still keeps its waves, at their new power.

    Two launches choose many other waves by mere chance, which would fade a link for no reason.
    """
    earlier: list[tuple[Paths, np.ndarray]] = []
    for rows in launched:
        parts, is_new = [], np.ones(len(rows.links), dtype=bool)
        for old, serves in earlier:
            factor = np.zeros(len(old))
            for link in np.flatnonzero(serves):
                change = _change(old.select_links(link), rows.select_links(link))
                serves[link], is_new[link] = change is not None, change is None
                factor[slice(*old.offsets[link : link + 2])] = 0 if change is None else change
            parts += [old.scaled(factor).select(factor > 0)] * bool(factor.any())
        earlier = [each for each in (*earlier, (rows, is_new)) if each[1].any()]
        yield Paths.merge([rows.select(is_new[rows.link]), *parts]) if parts else rows


def _change(old: Paths, new: Paths) -> np.ndarray | None:
    """The factors that give a link's old rows the new power; None if they cannot stand for it."""
    ends = [(p.links.transmitter_position, p.links.receiver_position) for p in (old, new)]
    if not (np.array_equal(ends[0], ends[1]) and old.power.any()):
        return None
    order = np.argsort(old.delay)
    share = np.cumsum(old.power[order]) / old.power.sum()
    edges = old.delay[order][np.searchsorted(share, np.arange(1, _STRETCHES) / _STRETCHES)]
    stretch, later = (np.searchsorted(edges, each.delay) for each in (old, new))
    before = np.bincount(stretch, old.power, _STRETCHES)
    after = np.bincount(later, new.power, _STRETCHES)
    if np.any((after > _MOST_CHANGE * before) | (before > _MOST_CHANGE * after)):
        return None
    return np.sqrt(after[stretch] / before[stretch])


class _Waves(NamedTuple):
    """Each wave's row among those of both launches, at the first and at the second."""

    first: np.ndarray
    second: np.ndarray
    in_first: np.ndarray
    in_second: np.ndarray


class Passage:
    """From the diffuse rows of one launch to those of the next, of the same links."""

    def __init__(self, first: Paths, second: Paths) -> None:
        self._both, self._count = Paths.concatenate([first, second]), len(first.links)
        self._waves = _matched(self._both, len(first), self._count)
        link = self._both.link[self._waves.first] % self._count
        self._offsets = np.searchsorted(link, np.arange(self._count + 1))

    def rows(self, links: Links, share: np.ndarray) -> Paths:
        """The rows of all links at each of some steps, which are a `share` of the way along."""
        both, numbers = self._both, np.arange(len(links))
        wave, offsets = gather_ranges(self._offsets, numbers % self._count)
        link = np.repeat(numbers, np.diff(offsets))
        first, second, in_first, in_second = (column[wave] for column in self._waves)
        later = np.sin(np.pi / 2 * share[link // self._count]) ** 2
        (delay, gain), (last_delay, last_gain) = (
            self._carried(rows, links, link) for rows in (first, second)
        )
        power = (1 - later) * in_first * np.abs(gain) ** 2 + later * in_second * np.abs(
            last_gain
        ) ** 2
        phase = np.angle(gain) + later * np.angle(last_gain * gain.conj())
        delay = np.maximum(
            delay + later * (last_delay - delay), links.distance[link] / SPEED_OF_LIGHT
        )
        gain = np.sqrt(power) * np.exp(1j * (phase + 2 * np.pi * (both.frequency or 0) * delay))
        factor = gain / np.where(both.gain[first] == 0, 1, both.gain[first])
        rows = Paths(
            delay,
            gain,
            offsets=offsets,
            links=links,
            frequency=both.frequency,
            kind_code=DIFFUSE,
            provider=both.provider and Scaled(Subset(both.provider, first), lambda n, _: factor[n]),
            notes=both.notes,
        )
        return rows if power.all() else rows.select(power > 0)

    def _carried(
        self, rows: np.ndarray, links: Links, link: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Delays, and gains with the phase of travel, with the devices at the ends of `links`."""
        both, then = self._both, self._both.link[rows]
        nearer = np.zeros(len(rows))
        for direction, old, new in (
            (both.departure, both.links.transmitter_position, links.transmitter_position),
            (both.arrival, both.links.receiver_position, links.receiver_position),
        ):
            nearer += np.einsum("ni,ni->n", direction[rows], new[link] - old[then]) / SPEED_OF_LIGHT
        turn = np.exp(2j * np.pi * (both.frequency or 0) * nearer)
        return both.delay[rows] - nearer, baseband_gains(both)[rows] * turn


def _matched(both: Paths, split: int, links: int) -> _Waves:
    """Rows of one link with the same two directions are one wave. They come link by link."""
    link = both.link % links
    keys = np.column_stack([link, both.departure, both.arrival]).round(9) + 0.0
    keys = np.ascontiguousarray(keys).view(f"V{keys.itemsize * keys.shape[1]}").ravel()
    _, early, late = np.intersect1d(keys[:split], keys[split:], return_indices=True)
    partner = np.arange(len(both))
    partner[early] = late + split
    rows = np.setdiff1d(np.arange(len(both)), late + split)
    rows = rows[np.argsort(link[rows], kind="stable")]
    return _Waves(rows, partner[rows], rows < split, partner[rows] >= split)
