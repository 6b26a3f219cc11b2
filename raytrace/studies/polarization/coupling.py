"""The gains of traced paths between other antennas than the scene's, from their Jones matrices."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.tail import with_tail
from raytrace.solver.fields import couple
from raytrace.solver.links import far_enough
from raytrace.studies.polarization.pairs import End, Pair

# A port with less than this share of a path's power holds only the error of rounding.
_ROUNDING = 1e-24


class Coupler:
    """Holds one chunk of paths, whose matrices and directions are worked out once."""

    def __init__(self, scene: Scene, paths: Paths, ends: tuple[End, End]) -> None:
        self._scene, self._paths, self._ends = scene, paths, ends
        # An array's factor is in the matrices already, and a new tail would lack it.
        arrays = scene.transmitters.arrays or scene.receivers.arrays
        self._tail_turns = not arrays and bool((paths.kind_code == DIFFUSE).any())

    def couple(self, pair: Pair, tilts: Sequence[np.ndarray | None]) -> tuple[Paths, Paths]:
        """The paths as the receiver gets them, and as its other port would."""
        turns = [
            end.rotations(self._paths, pair, tilt)
            for end, tilt in zip(self._ends, tilts, strict=True)
        ]
        if not (self._tail_turns and (pair.on_side or any(tilt is not None for tilt in tilts))):
            return self._ports(self._paths, pair, turns)
        rays, tail = self._rays, self._tail(turns)
        ports = zip(self._ports(rays, pair, turns), self._ports(tail, pair, turns), strict=True)
        wanted, crossed = map(Paths.merge, ports)
        return wanted, crossed

    @cached_property
    def _rays(self) -> Paths:
        return self._paths.select(self._paths.kind_code != DIFFUSE)

    def _tail(self, turns: Sequence[np.ndarray]) -> Paths:
        """A narrow antenna's diffuse waves are drawn inside its beam, so they turn with it."""
        scene, paths, links = self._scene, self._paths, self._paths.links
        senders, receivers = (
            end.turned(paths, each) for end, each in zip(self._ends, turns, strict=True)
        )
        numbers = np.arange(len(links))
        no_rays = Paths(
            [],
            [],
            offsets=np.zeros(len(links) + 1),
            links=replace(links, transmitter_index=numbers, receiver_index=numbers),
            provider=paths.provider,
        )
        tail = with_tail(
            scene.with_devices(transmitters=senders, receivers=receivers),
            no_rays,
            far_enough(scene, links),
            (scene.trace.max_delay or math.inf) * SPEED_OF_LIGHT,
        )
        tail.links = links
        return tail

    def _ports(self, paths: Paths, pair: Pair, turns: Sequence[np.ndarray]) -> tuple[Paths, Paths]:
        sender, receiver = self._ends
        gains = np.zeros((2, len(paths)), complex)
        if len(paths):
            sent = sender.fields(paths, pair.sending, turns[0])
            taken = receiver.fields(paths, pair.receiving, turns[1])
            other = receiver.crossed(paths, pair.receiving, turns[1], taken)
            gains[0], gains[1] = couple(taken, paths.jones, sent), couple(other, paths.jones, sent)
            power = gains.real**2 + gains.imag**2
            gains[power < _ROUNDING * power[::-1]] = 0
        wanted, crossed = (
            Paths(paths.delay, gain, offsets=paths.offsets, links=paths.links) for gain in gains
        )
        return wanted, crossed
