"""Each link's mean power by delay, direction and polarization, from as many rays as it needs."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from antennas.kernel import ANTENNA_WORK
from materials.constants import E_FOLDS_PER_DB, SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.threads import each_in_order
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse import tally
from raytrace.solver.diffuse.clutter import ELBOW_ROOM, clutter_of, elbow_gains
from raytrace.solver.diffuse.launcher import RAYS_A_BLOCK, Block, Launcher
from raytrace.solver.diffuse.optics import optics_of
from raytrace.solver.diffuse.reweighting import keep_ancestors, refurnish, reweight
from raytrace.solver.diffuse.segments import Division
from raytrace.solver.diffuse.spheres import (
    HIT,
    Spheres,
    find_hits,
    least_side,
    sphere_radius,
    spheres_at,
)
from raytrace.solver.diffuse.uncertainty import Scatter
from raytrace.solver.diffuse.waves import directivity

T = TypeVar("T")

_FEWEST_BLOCKS = 16
_RAYS_A_CUBIC_METRE = 50  # where storeys are 3 m high
_MOST_FIRST_BLOCKS = 2048
_USUAL_MOST_BLOCKS = 512
# While a transmitter has had so few rays, a link asks for this share of the error that is allowed.
_CHEAP_BLOCKS, _WHILE_CHEAP = 28, 0.15
_PATIENCE = 3  # times the fewest blocks, after which a link that no ray has reached is given up
_NEGLIGIBLE = 1e-17  # a path gain that is worth no further rays
_CATCHES_ENOUGH = 16.0  # the directivity up to which a receiver starts with the usual rays
# The mean in each quartile of how far a point on a unit ray, of any direction, is above its end.
_RISES = (-0.425, -0.075, 0.075, 0.425)


@dataclass(frozen=True, eq=False)
class MeanPower:
    """What the rays bring to each link. `power` is the path gain in each slot of delay.

    The rest says how it is shared out in each stretch of delay, and is empty unless asked for:
    over the sectors at each end, and over the entries of the Jones matrix.
    """

    power: np.ndarray  #: float[link, slot]
    earliest: np.ndarray  #: float[link]: the shortest ray, in m beyond the straight line
    departure: np.ndarray  #: float[link, stretch, sector]
    arrival: np.ndarray
    polarization: np.ndarray  #: complex[link, stretch, 4, 4], Hermitian
    gain_error: np.ndarray  #: float[link]: the standard error of the whole link's gain, as a share
    spread_error: np.ndarray  #: and of its delay spread, in m
    settled: np.ndarray  #: bool[link]: whether both are within the scene's accuracy
    blocks: np.ndarray  #: int[link]: how many blocks of rays it took

    def take(self, which: np.ndarray) -> "MeanPower":
        return MeanPower(*(each[which] if len(each) else each for each in vars(self).values()))


class _Passes(NamedTuple):
    """A block's rays, and where they pass the receivers."""

    block: Block
    hits: np.ndarray


def first_blocks(scene: Scene) -> int:
    """So many blocks serve every link of a transmitter; those in need get more."""
    rays = _RAYS_A_CUBIC_METRE * math.prod(scene.room.size) * (3 / least_side(scene.room)) ** 2
    usual = int(np.clip(2 * math.ceil(rays / RAYS_A_BLOCK / 2), _FEWEST_BLOCKS, _MOST_FIRST_BLOCKS))
    return min(usual, most_blocks(scene, usual))


def most_blocks(scene: Scene, first: int) -> int:
    rays = scene.trace.max_rays
    return max(_USUAL_MOST_BLOCKS, first * 3 // 2) if rays is None else rays // RAYS_A_BLOCK


def launcher_for(scene: Scene, transmitter: int, division: Division) -> Launcher:
    return Launcher(scene, transmitter, division, first_blocks(scene) * RAYS_A_BLOCK // 8)


def mounts_of(devices: Devices, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One device for each way that those chosen are mounted, and the way of each chosen."""
    setups = np.column_stack([devices.antenna_index[which], devices.rotation[which].reshape(-1, 9)])
    if (setups == setups[0]).all():
        return which[:1], np.zeros(len(which), np.int64)
    _, first, mount = np.unique(setups, axis=0, return_index=True, return_inverse=True)
    return which[first], mount.ravel()


class ReceivedRays:
    """The rays of one transmitter at the receivers of some of its links.

    Rays come in rounds, and a link takes part until it is accurate enough. What it gets thus
    depends on no other link. With `keep`, the rays stay in memory, to be reweighted quickly.
    """

    def __init__(self, launcher: Launcher, links: Links, *, keep: bool = False) -> None:
        scene = launcher.scene
        self.launcher, self.scene, self.links, self._first = (
            launcher,
            scene,
            links,
            first_blocks(scene),
        )
        examples, self._mount = mounts_of(scene.receivers, links.receiver_index)
        self._antennas = scene.receivers.mounted(examples, scene.frequency)
        self._points = np.array(links.receiver_position, dtype=float)
        self._distance = np.array(links.distance, dtype=float)
        self._kept: dict[int, _Passes] | None = {} if keep else None

    def mean_power(self, exact: np.ndarray, *, detailed: bool) -> MeanPower:
        """`exact` is float[link, 3]: the exact paths' moments of excess length, from the 0th."""
        scene, count = self.scene, len(self.links)
        sums, scatter = tally.new_sums(count, detailed), Scatter(count)
        scale = self._scale(scene, scene.frequency)
        fewest, most = self._fewest_blocks(), most_blocks(scene, self._first)
        active, numbers = np.arange(count), range(self._first)
        allowed = scene.trace.accuracy * E_FOLDS_PER_DB
        blocks = np.zeros(count, np.int64)

        def received(passes: _Passes) -> tuple[_Passes, np.ndarray]:
            return passes, self._received(passes, self.launcher.optics.air)

        while len(active) and len(numbers):
            for (block, hits), power in self._each_block(numbers, active, received):
                moments = np.zeros((count, 3))
                longest = self.launcher.division.longest
                tally.add_power(hits, power, self._distance, longest, sums, moments)
                scatter.add(moments)
                if detailed:
                    tally.add_detail(
                        hits, power, block.segments, self._distance, sums, np.empty((4, 4))
                    )
            blocks[active] = numbers.stop
            errors = scatter.errors(blocks, scale, exact)
            settled = errors.within(allowed)
            silent = np.isinf(sums.earliest) & (blocks < _PATIENCE * _FEWEST_BLOCKS)
            more = ~settled & (errors.whole_gain > _NEGLIGIBLE) | silent | (blocks < fewest)
            if numbers.stop < _CHEAP_BLOCKS:
                more |= errors.gain > _WHILE_CHEAP * allowed
            active = active[more[active]]
            numbers = range(numbers.stop, min(numbers.stop * 3 // 2, most))
        products, turned = sums.polarization, sums.polarization.swapaxes(2, 3)
        return MeanPower(
            (sums.power * (scale / blocks)).T,
            sums.earliest,
            sums.departure,
            sums.arrival,
            (products + turned) / 2 + 0.5j * (products - turned),
            errors.gain,
            errors.spread,
            settled,
            blocks,
        )

    def reweighted(
        self, blocks: np.ndarray, cases: Sequence[tuple[Scene, float]]
    ) -> list[np.ndarray]:
        """`MeanPower.power` from the same `blocks`, in each other scene at a frequency in Hz.

        The scenes differ from this one only in their materials, clutter and air.
        """
        surroundings = [(optics_of(scene, f), clutter_of(scene)) for scene, f in cases]
        drawn, count = self.launcher.clutter, len(self.links)

        def received(passes: _Passes) -> tuple[np.ndarray, list[np.ndarray]]:
            powers, segments = [], passes.block.segments
            for optics, clutter in surroundings:
                reweight(segments, optics, clutter, drawn)
                powers.append(self._received(passes, optics.air))
                if not np.array_equal(clutter.density, drawn.density):
                    refurnish(passes.hits, segments, clutter, drawn, powers[-1])
            return passes.hits, powers

        totals = [tally.new_sums(count, False) for _ in cases]
        longest, unused = self.launcher.division.longest, np.zeros((count, 3))
        for start, stop in pairwise([0, *np.unique(blocks).tolist()]):
            numbers, active = range(start, stop), np.flatnonzero(blocks >= stop)
            for hits, powers in self._each_block(numbers, active, received, prune=True):
                for sums, power in zip(totals, powers, strict=True):
                    tally.add_power(hits, power, self._distance, longest, sums, unused)
        return [
            (sums.power * (self._scale(*case) / blocks)).T
            for sums, case in zip(totals, cases, strict=True)
        ]

    def _scale(self, scene: Scene, frequency: float) -> np.ndarray:
        """From a block's Σ power · chord / volume to the path gain, by the aperture λ²/4π."""
        aperture = (SPEED_OF_LIGHT / frequency) ** 2 / (4 * math.pi)
        clutter = clutter_of(scene)
        gains = [elbow_gains(clutter, each) for each in _approaches(self._points, clutter.levels)]
        return aperture / RAYS_A_BLOCK * np.mean(gains, axis=0)

    def _fewest_blocks(self) -> np.ndarray:
        """A narrow beam may catch no strong ray at first, and so seem more certain than it is."""
        receivers = self.scene.receivers
        used, index = np.unique(
            receivers.antenna_index[self.links.receiver_index], return_inverse=True
        )
        shapes = [receivers.antennas[each].pattern.shape(self.scene.frequency) for each in used]
        return (
            self._first
            * np.array([directivity(shape) for shape in shapes])[index]
            / _CATCHES_ENOUGH
        )

    def _each_block(
        self, numbers: range, active: np.ndarray, work: Callable[[_Passes], T], prune: bool = False
    ) -> Iterator[T]:
        """In the blocks' order, so that sums do not depend on the threads."""
        kept, spheres = self._kept, None
        if kept is None or numbers[-1] not in kept:
            radius = sphere_radius(self.scene)
            spheres = spheres_at(self._points[active], self.launcher.facets, radius)
            spheres = spheres._replace(receiver=active[spheres.receiver])

        def one(number: int) -> T:
            if spheres is None and kept is not None:
                return work(kept[number])
            assert spheres is not None
            passes = self._passes(self.launcher.block(number), spheres)
            if kept is not None:
                passes = kept[number] = _pruned(passes)
            return work(_pruned(passes) if prune and kept is None else passes)

        return each_in_order(one, numbers)

    def _passes(self, block: Block, spheres: Spheres) -> _Passes:
        segments, done = block.segments, 0
        found: list[np.ndarray] = []
        passed = np.empty(len(spheres.centre) + 1, np.int64)
        while done < len(segments):
            hits = np.empty(len(passed) + 4 * len(segments) * 2 ** len(found), HIT)
            done, count = find_hits(segments, done, spheres, self.launcher.facets, passed, hits)
            found.append(hits[:count].view(np.uint8))
        hits = (found[0] if len(found) == 1 else np.concatenate(found)).view(HIT)
        if len(self._antennas.antenna) > 1:
            mount = self._mount[hits["receiver"]].astype(np.uint16)
            hits = hits.take(np.argsort(mount, kind="stable"))
        return _Passes(block, hits)

    def _received(self, passes: _Passes, air: float) -> np.ndarray:
        out, work = np.empty((len(passes.hits), 2), np.float32), np.zeros(ANTENNA_WORK)
        tally.receive(passes.hits, *passes.block, self._antennas, self._mount, air, work, out)
        return out


def _approaches(points: np.ndarray, levels: np.ndarray) -> Iterator[np.ndarray]:
    """The points at the heights that rays pass in their last metre, where furniture may be denser
    or thinner. Floor and ceiling mirror those."""
    storey = np.clip(np.searchsorted(levels, points[:, 2]) - 1, 0, len(levels) - 2)
    low, high = levels[storey], levels[storey + 1]
    for rise in _RISES:
        folded = (points[:, 2] + rise * ELBOW_ROOM - low) % (2 * (high - low))
        yield np.column_stack([points[:, :2], high - np.abs(folded - (high - low))])


def _pruned(passes: _Passes) -> _Passes:
    """Only the segments that are hit, and their ancestors."""
    (segments, sent), hits = passes
    needed = np.zeros(len(segments), bool)
    needed[hits["segment"]] = needed[: len(sent)] = True
    keep_ancestors(segments, needed)
    number, segments, hits = (
        np.cumsum(needed) - 1,
        segments.take(np.flatnonzero(needed)),
        hits.copy(),
    )
    segments["parent"][len(sent) :] = number[segments["parent"][len(sent) :]]
    hits["segment"] = number[hits["segment"]]
    return _Passes(Block(segments, sent), hits)
