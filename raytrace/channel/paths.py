"""Discrete paths, whether traced, generated or picked out of a measurement."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.display import Displayed
from raytrace.channel.links import Links
from raytrace.channel.provider import Joined, Provider, Scaled, Subset

KINDS = ("specular", "diffracted", "diffuse")
SPECULAR, DIFFRACTED, DIFFUSE = range(3)


class Paths(Displayed):
    """The paths of one or more links, as flat arrays.

    Link i owns the rows `offsets[i]:offsets[i + 1]`, in no particular order of delay. `delay` is
    absolute, in seconds. `gain` is complex, at `frequency`, without the phase of travel; with no
    frequency the gains are baseband taps. `Paths(delay, gain)` makes a single link.
    `links` names the links. `reflections` and `transmissions` are counts for each path. `notes` say
    what was assumed.
    """

    def __init__(
        self,
        delay: ArrayLike,
        gain: ArrayLike,
        *,
        offsets: ArrayLike | None = None,
        links: Links | None = None,
        frequency: float | None = None,
        reflections: ArrayLike | None = None,
        transmissions: ArrayLike | None = None,
        kind_code: ArrayLike = SPECULAR,
        provider: Provider | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.delay = np.ascontiguousarray(delay, dtype=float)
        self.gain = np.ascontiguousarray(gain, dtype=complex)
        if self.delay.ndim != 1 or self.gain.shape != self.delay.shape:
            raise ValueError("delay and gain must be flat arrays of one length")
        count = len(self.delay)
        self.offsets = np.ascontiguousarray([0, count] if offsets is None else offsets, np.int64)
        self.links = Links.numbered(len(self.offsets) - 1) if links is None else links
        if (
            self.offsets.shape != (len(self.links) + 1,)
            or (self.offsets[0], self.offsets[-1]) != (0, count)
            or np.any(self.offsets[1:] < self.offsets[:-1])
        ):
            raise ValueError("offsets must rise from 0 to the number of paths, one step a link")
        self.frequency = frequency
        self.kind_code = np.broadcast_to(np.asarray(kind_code, dtype=np.uint8), count)
        self.provider = provider
        self.notes = tuple(notes)
        if reflections is not None or provider is None:
            self._counts = np.zeros((count, 2), dtype=np.int32)
            for column, values in enumerate((reflections, transmissions)):
                if values is not None:
                    self._counts[:, column] = values

    def __len__(self) -> int:
        return len(self.delay)

    @cached_property
    def link(self) -> np.ndarray:
        """The index of each path's link."""
        return np.repeat(np.arange(len(self.links)), np.diff(self.offsets))

    @property
    def power(self) -> np.ndarray:
        """|gain|²."""
        return self.gain.real**2 + self.gain.imag**2

    @property
    def kind(self) -> np.ndarray:
        """`specular`, `diffracted` or `diffuse`."""
        return np.array(KINDS, dtype=object)[self.kind_code]

    @cached_property
    def _counts(self) -> np.ndarray:
        return self._solver().counts(np.arange(len(self)))

    @property
    def reflections(self) -> np.ndarray:
        return self._counts[:, 0]

    @property
    def transmissions(self) -> np.ndarray:
        return self._counts[:, 1]

    def gains_at(self, frequency: float) -> np.ndarray:
        """The gains at another `frequency` in Hz. They differ from `gain` only if traced."""
        same = self.provider is None or frequency == self.frequency
        return self.gain if same else gains_across(self, np.array([frequency], dtype=float))[0]

    @cached_property
    def jones(self) -> np.ndarray:
        """complex[path, 2, 2]: gain = F_rx · jones · F_tx, with each F in the room's (θ̂, φ̂)."""
        return self._solver().jones(np.arange(len(self)), self.frequency or np.nan)

    @cached_property
    def _directions(self) -> np.ndarray:
        return self._solver().directions(np.arange(len(self)))

    @property
    def departure(self) -> np.ndarray:
        """float[path, 3]: unit vectors from the transmitter along the ray."""
        return self._directions[:, 0]

    @property
    def arrival(self) -> np.ndarray:
        """float[path, 3]: unit vectors from the receiver back along the ray."""
        return self._directions[:, 1]

    @property
    def departure_angles(self) -> np.ndarray:
        """float[path, 2]: θ from +z and φ from +x towards +y, in radians."""
        return _angles(self.departure)

    @property
    def arrival_angles(self) -> np.ndarray:
        """float[path, 2]: θ and φ of `arrival`, in radians."""
        return _angles(self.arrival)

    @cached_property
    def _routes(self) -> np.ndarray:
        return self._solver().routes(np.arange(len(self)))

    @property
    def vertices(self) -> np.ndarray:
        """For each path, its points from transmitter to receiver: float[point, 3], in metres."""
        return self._routes[:, 0]

    @property
    def surfaces(self) -> np.ndarray:
        """For each path, a tuple of the names of the surfaces that it meets, in order."""
        return self._routes[:, 1]

    def select(self, which: Any) -> "Paths":
        """The paths in `which` (a mask, slice or indices), in their old order. All links stay."""
        chosen = np.zeros(len(self), dtype=bool)
        chosen[which] = True
        rows = np.flatnonzero(chosen)
        return self._take(rows, np.searchsorted(rows, self.offsets), self.links)

    def select_links(self, which: Any) -> "Paths":
        """The links chosen by `which`: an index, a slice, a mask or indices, with their paths."""
        chosen = np.atleast_1d(np.arange(len(self.links))[which])
        rows, offsets = gather_ranges(self.offsets, chosen)
        return self._take(rows, offsets, self.links.take(chosen))

    def scaled(self, factor: ArrayLike) -> "Paths":
        """These paths with their fields multiplied by a `factor`, or one factor a path."""
        factors = np.broadcast_to(factor, len(self))
        provider = self.provider and Scaled(self.provider, lambda rows, _: factors[rows])
        return self._with(gain=self.gain * factors, provider=provider)

    @staticmethod
    def concatenate(parts: Sequence["Paths"]) -> "Paths":
        """The links of all `parts`, one part after another."""
        first = parts[0]
        if len(parts) == 1:
            return first
        if any(part.frequency != first.frequency for part in parts):
            raise ValueError("paths at different frequencies cannot be joined")
        starts = np.cumsum([0] + [len(part) for part in parts])
        ends = [part.offsets[1:] + start for part, start in zip(parts, starts, strict=False)]
        providers = [part.provider for part in parts if part.provider is not None]
        traced = len(providers) == len(parts)
        counts = None if traced else np.concatenate([part._counts for part in parts])
        return Paths(
            np.concatenate([part.delay for part in parts]),
            np.concatenate([part.gain for part in parts]),
            offsets=np.concatenate([starts[:1], *ends]),
            links=Links.concatenate([part.links for part in parts]),
            frequency=first.frequency,
            kind_code=np.concatenate([part.kind_code for part in parts]),
            provider=Joined(providers, starts[:-1]) if traced else None,
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
            **_count_arguments(counts),
        )

    @staticmethod
    def merge(parts: Sequence["Paths"]) -> "Paths":
        """The `parts`, with the same links, as one: each link gets its paths from all."""
        links = parts[0].links
        if any(len(part.links) != len(links) for part in parts):
            raise ValueError("paths of different links cannot be merged")
        joined = Paths.concatenate(parts)
        by_link = np.arange(len(joined.links)).reshape(len(parts), -1).T.ravel()
        rows, offsets = gather_ranges(joined.offsets, by_link)
        return joined._take(rows, offsets[:: len(parts)], links)

    def _take(self, rows: np.ndarray, offsets: np.ndarray, links: Links) -> "Paths":
        return self._with(
            delay=self.delay[rows],
            gain=self.gain[rows],
            offsets=offsets,
            links=links,
            kind_code=self.kind_code[rows],
            provider=self.provider and Subset(self.provider, rows),
            **_count_arguments(self._counts[rows] if "_counts" in vars(self) else None),
        )

    def _with(self, **changes: Any) -> "Paths":
        names = ("delay", "gain", "offsets", "links", "frequency", "kind_code", "provider", "notes")
        kept = {name: getattr(self, name) for name in names}
        return Paths(**(kept | _count_arguments(vars(self).get("_counts")) | changes))

    def _solver(self) -> Provider:
        if self.provider is None:
            raise ValueError("these paths have no geometry: only freshly traced paths do")
        return self.provider


def revised(paths: Paths, **changes: Any) -> Paths:
    """The same rows with another `delay`, `gain` or `provider`."""
    return paths._with(**changes)


def gains_across(
    paths: Paths, frequencies: np.ndarray, rows: np.ndarray | None = None
) -> np.ndarray:
    """complex[frequency, path]: the gains of traced paths, or some rows, at frequencies in Hz."""
    if len(bad := frequencies[~((frequencies > 0) & (frequencies < np.inf))]):
        raise ValueError(f"a frequency must be positive, not {bad[0]}")
    return paths._solver().gains(np.arange(len(paths)) if rows is None else rows, frequencies)


def baseband_gains(paths: Paths) -> np.ndarray:
    """gain · exp(−j2πf·delay) at the carrier f; paths with no frequency are baseband already."""
    if paths.frequency is None:
        return paths.gain
    return paths.gain * np.exp(-2j * np.pi * (paths.frequency * paths.delay % 1))


def gather_ranges(offsets: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the chosen ranges `offsets[i]:offsets[i + 1]`, and their new offsets."""
    sizes = offsets[chosen + 1] - offsets[chosen]
    gathered = np.concatenate([[0], np.cumsum(sizes)])
    return np.arange(gathered[-1]) + np.repeat(offsets[chosen] - gathered[:-1], sizes), gathered


def _count_arguments(counts: np.ndarray | None) -> dict[str, Any]:
    return {} if counts is None else {"reflections": counts[:, 0], "transmissions": counts[:, 1]}


def _angles(direction: np.ndarray) -> np.ndarray:
    x, y, z = direction.T
    across = np.hypot(x, y)
    return np.stack([np.arctan2(across, z), np.where(across > 0, np.arctan2(y, x), 0)], axis=1)
