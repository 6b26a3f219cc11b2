"""The gains of traced paths between other antennas than the scene's, from their Jones matrices."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.mechanism import MonteCarlo, division_of
from raytrace.solver.fields import couple
from raytrace.solver.steering import has_arrays
from raytrace.studies.polarization.pairs import LinkEnd, Pair

# A port with less than this share of a path's power holds only the error of rounding.
_ROUNDING = 1e-24
_MOST_TURNS = 8  # of transmitters that face each receiver; each turn takes rays of its own


class Coupler:
    """Holds one chunk of paths, whose matrices and directions are worked out once."""

    def __init__(
        self, scene: Scene, paths: Paths, ends: tuple[LinkEnd, LinkEnd], order: int
    ) -> None:
        self._scene, self._paths, self._ends = scene, paths, ends
        self._order, self._diffuse = order, paths.kind_code == DIFFUSE

    def couple(self, pair: Pair, tilts: Sequence[np.ndarray | None]) -> tuple[Paths, Paths]:
        """The paths as the receiver gets them, and as its other port would."""
        scene, paths = self._scene, self._paths
        turns = [
            end.rotations(paths, pair, tilt) for end, tilt in zip(self._ends, tilts, strict=True)
        ]
        # An array's factor is in the matrices already, and new rows would lack it.
        arrays = has_arrays(scene)
        if self._diffuse.any() and not arrays and all(tilt is None for tilt in tilts):
            exact = self._ports(self._exact, pair, turns)
            if (rows := self._own_rows(exact[0], pair, turns)) is not None:
                ports = zip(exact, self._ports(rows, pair, turns), strict=True)
                wanted, crossed = map(Paths.merge, ports)
                return wanted, crossed
        return self._ports(paths, pair, turns, self._diffuse)

    @cached_property
    def _exact(self) -> Paths:
        return self._paths.select(~self._diffuse)

    def _own_rows(self, exact: Paths, pair: Pair, turns: Sequence[np.ndarray]) -> Paths | None:
        """The rays' rows for this pair, as `run` would give them; None if that is too much work."""
        scene, links = self._scene, exact.links
        setups = np.column_stack([links.transmitter_index, turns[0].reshape(-1, 9)])
        anew = np.concatenate([[True], (setups[1:] != setups[:-1]).any(axis=1)])
        if anew.sum() > len(np.unique(links.transmitter_index)) + _MOST_TURNS:
            return None
        senders = self._ends[0].devices(exact, pair.sending, turns[0]).take(anew)
        receivers = self._ends[1].devices(exact, pair.receiving, turns[1])
        own = replace(
            links, transmitter_index=np.cumsum(anew) - 1, receiver_index=np.arange(len(links))
        )
        rows = MonteCarlo().rows(
            scene.with_devices(transmitters=senders, receivers=receivers),
            Paths(
                exact.delay, exact.gain, offsets=exact.offsets, links=own, frequency=scene.frequency
            ),
            division_of(scene, self._order),
        )
        rows.links = links
        return rows

    def _ports(
        self, paths: Paths, pair: Pair, turns: Sequence[np.ndarray], level: np.ndarray | None = None
    ) -> tuple[Paths, Paths]:
        """Rows that are `level` were drawn inside the beams as they stood, and keep their gains."""
        sender, receiver = self._ends
        gains = np.zeros((2, len(paths)), complex)
        if len(paths):
            sent = sender.fields(paths, pair.sending, turns[0])
            taken = receiver.fields(paths, pair.receiving, turns[1])
            other = receiver.crossed(paths, pair.receiving, turns[1], taken)
            gains[0], gains[1] = couple(taken, paths.jones, sent), couple(other, paths.jones, sent)
            if level is not None and level.any():
                for end, now in zip(self._ends, (sent, taken), strict=True):
                    before = end.fields(paths, None, end.rotations(paths, None, None))
                    old, new = (np.linalg.norm(each[level], axis=1) for each in (before, now))
                    gains[:, level] *= old / np.maximum(new, 1e-300)
            power = gains.real**2 + gains.imag**2
            gains[power < _ROUNDING * power[::-1]] = 0
        wanted, crossed = (
            Paths(paths.delay, gain, offsets=paths.offsets, links=paths.links) for gain in gains
        )
        return wanted, crossed
