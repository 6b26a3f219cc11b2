"""The directions of a link's rows, chosen among fixed ones by how much power each brings.

Every link uses the same random numbers for a wave, so links that get much the same power choose
much the same plane waves. That is why nearby receivers fade together.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, int64, reduction
from raytrace.channel.links import Links
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.mean_power import mounts_of
from raytrace.solver.diffuse.tally import SECTORS, SLOTS, STRETCH_OF_SLOT, fill_sectors
from raytrace.solver.diffuse.waves import directions_for, even_shares

#: Slot k holds the waves 2k and 2k + 1.
WAVES_A_SLOT = 2

_CANDIDATES = 2048
_CANDIDATES_AN_ELEMENT = 24


class RowEnds(NamedTuple):
    """One end of each row. `beam` is an array's gain that way, over its mean; else 1."""

    direction: np.ndarray  #: float[row, 3]
    field: np.ndarray  #: complex[row, 2]: the antenna's (Fθ, Fφ)
    beam: np.ndarray


class _Candidates(NamedTuple):
    """Directions by rising sector; sector n has `starts[n]:starts[n + 1]`."""

    vectors: np.ndarray
    fields: np.ndarray
    starts: np.ndarray
    share: np.ndarray  #: each one's share of what the antenna takes from its sector


def choose_end(
    scene: Scene, links: Links, sending: bool, power: np.ndarray, link: np.ndarray, wave: np.ndarray
) -> RowEnds:
    """`power` is float[link, stretch, sector] at this end, and `link` rises over the rows.

    An array's beam would catch few rows, so there the even waves are chosen inside it.
    """
    devices = scene.transmitters if sending else scene.receivers
    index = links.transmitter_index if sending else links.receiver_index
    end = RowEnds(np.empty((len(link), 3)), np.empty((len(link), 2), complex), np.ones(len(link)))
    stretch, draws = STRETCH_OF_SLOT[wave // WAVES_A_SLOT], _draws(scene.seed, sending)

    def choose(rows: np.ndarray, candidates: _Candidates, share: np.ndarray) -> np.ndarray:
        chosen, below = np.empty(len(rows), np.int64), np.concatenate([[0], np.cumsum(share)])
        weights = np.diff(below[candidates.starts]).astype(np.float32)
        own = link[rows], stretch[rows], wave[rows]
        _choose(*own, power, weights, candidates.starts, below, *draws, weights.copy(), chosen)
        return chosen

    examples, mount = mounts_of(devices, index)
    kind = devices.array_index[index]
    for rows in _rows_by((mount * (len(devices.arrays) + 1) + kind + 1)[link]):
        first = link[rows[0]]
        array = devices.arrays[kind[first]] if kind[first] >= 0 else None
        count = max(_CANDIDATES, _CANDIDATES_AN_ELEMENT * len(array.offsets) if array else 0)
        shares = even_shares(scene.seed, 0, count)
        candidates = _sorted(
            *directions_for(devices, examples[mount[first]], scene.frequency, shares)
        )
        chosen = choose(rows, candidates, candidates.share)
        for own in _rows_by(link[rows]) if array else ():
            assert array is not None
            number, turn = link[rows[own[0]]], devices.rotation[index[first]]
            along = links.receiver_position[number] - links.transmitter_position[number]
            along = along / max(links.distance[number], 1e-300) * (1 if sending else -1)
            aim = along @ turn if array.steer is None else array.steer
            gain = np.abs(array.factor(candidates.vectors @ turn, aim, scene.frequency)) ** 2
            even = own[wave[rows[own]] % WAVES_A_SLOT == 0]
            chosen[even] = choose(rows[even], candidates, candidates.share * gain)
            taken = np.repeat(power[number], np.diff(candidates.starts), axis=1) * candidates.share
            mean = (taken @ gain + 1e-300) / (taken.sum(axis=1) + 1e-300)
            end.beam[rows[own]] = gain[chosen[own]] / mean[stretch[rows[own]]]
        end.direction[rows] = candidates.vectors.take(chosen, axis=0)
        end.field[rows] = candidates.fields.take(chosen, axis=0)
    return end


@lru_cache(maxsize=8)
def _draws(seed: int, sending: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each wave: its luck in each sector, and its place within the one that wins."""
    random, waves = np.random.default_rng([seed, sending, *b"ends"]), WAVES_A_SLOT * SLOTS
    luck = 1 / (random.exponential(size=(waves, SECTORS)) + 1e-12)
    return luck.astype(np.float32), random.random(waves)


def _rows_by(group: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []


def _sorted(vectors: np.ndarray, fields: np.ndarray, density: np.ndarray) -> _Candidates:
    sector, gain = np.empty(len(vectors), np.int64), np.sum(np.abs(fields) ** 2, axis=1) / density
    fill_sectors(vectors, sector)
    share, order = (
        gain / (np.bincount(sector, gain)[sector] + 1e-300),
        np.argsort(sector, stable=True),
    )
    starts = np.searchsorted(sector[order], np.arange(SECTORS + 1))
    return _Candidates(vectors[order], fields[order], starts, share[order])


@reduction
def _best(values: np.ndarray, luck: np.ndarray) -> int:
    """The largest product wins. Over exponential draws, each does in proportion to its value."""
    best = np.int32(0)
    for number in range(SECTORS):
        # Positive floats order as their bits do, and the last eight can hold the number.
        bits = np.float32(values[number] * luck[number]).view(np.int32)
        best = np.int32(max(best, np.int32(bits & -256 | number)))
    return int64(best & 255)


@bare_kernel
def _choose(
    link: np.ndarray,
    stretch: np.ndarray,
    wave: np.ndarray,
    power: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    below: np.ndarray,
    luck: np.ndarray,
    place: np.ndarray,
    values: np.ndarray,
    chosen: np.ndarray,
) -> None:
    last = (-1, -1)
    for row in range(len(link)):
        if (link[row], stretch[row]) != last:
            last, total = (link[row], stretch[row]), 1e-300
            own = power[link[row], stretch[row]]
            for number in range(SECTORS):
                total += own[number]
            for number in range(SECTORS):
                values[number] = (own[number] / total + 1e-9) * weights[number]
        sector = _best(values, luck[wave[row]])
        candidate, stop = starts[sector], starts[sector + 1]
        wanted = below[candidate] + place[wave[row]] * (below[stop] - below[candidate])
        while candidate + 1 < stop and below[candidate + 1] <= wanted:
            candidate += 1
        chosen[row] = min(candidate, len(below) - 2)
