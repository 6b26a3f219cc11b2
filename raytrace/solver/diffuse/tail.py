"""The diffuse tail, as more rows of a scene's paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import DIFFUSE, Paths, gather_ranges
from raytrace.channel.provider import Forwarding, Joined, Provider, Subset
from raytrace.channel.threads import in_parallel
from raytrace.scene.room.clutter import MEASURED_BAND
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse import waves
from raytrace.solver.diffuse.clutter import clutter_of, mean_free_path
from raytrace.solver.diffuse.kernel import Spans, fill_tail, spread_out
from raytrace.solver.diffuse.reverberation import reverberation, zones_in
from raytrace.solver.limits import BYTES_PER_PATH, Estimate

#: A link's tail ends where less than this share of its power is left.
LEFT_OUT = 1e-6

_USUAL_ROWS = 250
_SECONDS_A_ROW = 4e-8
_LINKS_A_TASK = 40


def estimate_with_tail(scene: Scene, plan: Estimate) -> Estimate:
    zones_in(scene)  # refuses too many
    rows = plan.links * _USUAL_ROWS
    return replace(
        plan,
        paths=plan.paths + rows,
        seconds=plan.seconds + rows * _SECONDS_A_ROW,
        bytes=plan.bytes + rows * BYTES_PER_PATH,
    )


def with_tail(scene: Scene, paths: Paths, live: np.ndarray, max_length: float) -> Paths:
    """Each of the `live` links gets its tail after its own paths."""
    if not live.any():
        return paths
    tail = Tail(scene, paths.links, live, max_length)
    offsets = paths.offsets + tail.offsets
    delay, gain = np.empty(offsets[-1]), np.empty(offsets[-1], dtype=complex)
    kinds = np.full(offsets[-1], DIFFUSE, np.uint8)
    own_kinds = np.array(paths.kind_code)
    fill = tail.filler(
        slice(None), scene.frequency, paths.offsets[1:] + tail.offsets[:-1], delay, gain
    )

    def work(start: int, stop: int) -> None:
        for values, out in ((paths.delay, delay), (paths.gain, gain), (own_kinds, kinds)):
            old, new = paths.offsets * out.itemsize, offsets * out.itemsize
            spread_out(values.view(np.uint8), old, new, out.view(np.uint8), start, stop)
        fill(start, stop)

    in_parallel(work, len(paths.links), grain=_LINKS_A_TASK)
    assert paths.provider is not None
    return Paths(
        delay,
        gain,
        offsets=offsets,
        links=paths.links,
        frequency=scene.frequency,
        kind_code=kinds,
        provider=_Interleaved(paths.provider, paths.offsets, tail),
        notes=(*paths.notes, *_notes(scene)),
    )


class Tail:
    """A provider. Link i owns the rows `offsets[i]:offsets[i + 1]`."""

    def __init__(self, scene: Scene, links: Links, live: np.ndarray, max_length: float) -> None:
        self.scene, self.links = scene, links
        self.edges = waves.slot_edges(mean_free_path(scene.room))
        source = np.array(links.transmitter_position, dtype=float)
        target = np.array(links.receiver_position, dtype=float)
        distance, zones = np.array(links.distance, dtype=float), zones_in(scene)
        count = len(zones.volume)
        pairs, pair = np.unique(
            zones.locate(source) * count + zones.locate(target), return_inverse=True
        )
        self._pairs = np.divmod(pairs, count)
        self._at_carrier = self._power(scene.frequency)
        energy = self._at_carrier * np.diff(self.edges)
        later = np.pad(np.cumsum(energy[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        first = np.searchsorted(self.edges, distance, side="right") - 1
        stop = np.empty_like(first)
        for index, remaining in enumerate(later):
            own = pair == index
            stop[own] = np.searchsorted(-remaining, -LEFT_OUT * remaining[first[own]])
        stop = np.minimum(stop, np.searchsorted(self.edges, max_length, side="right") - 1)
        stop = np.where(live, np.maximum(stop, first), first)
        self.spans = Spans(source, target, distance, pair, 2 * first, 2 * stop)
        self.offsets = np.concatenate([[0], np.cumsum(2 * (stop - first))])

    def _power(self, frequency: float) -> np.ndarray:
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return reverberation(self.scene, frequency).power(*self._pairs, middles)

    def filler(
        self,
        chosen: slice | np.ndarray,
        frequency: float,
        places: np.ndarray,
        delay: np.ndarray,
        gain: np.ndarray,
        *,
        antennas: bool = True,
    ) -> Callable[[int, int], None]:
        """A function that writes the rows of a range of the chosen links, each from its place on.

        Without `antennas`, a gain is the factor of the row's random Jones matrix.
        """
        scene, random = self.scene, waves.draws(self.scene.seed)
        power = self._at_carrier if frequency == scene.frequency else self._power(frequency)
        arguments = (
            Spans(*(column[chosen] for column in self.spans)),
            *self._ends(chosen, frequency if antennas else None),
            random if antennas else random._replace(jones=np.ones_like(random.jones)),
            self.edges,
            np.sqrt(power),
            2 * math.pi * scene.frequency / SPEED_OF_LIGHT,
        )
        return lambda start, stop: fill_tail(*arguments, places, delay, gain, start, stop)

    def _ends(self, chosen: slice | np.ndarray, at: float | None) -> tuple[waves.Ends, waves.Ends]:
        scene, links = self.scene, self.links
        rest = (scene.seed, scene.frequency, int(self.spans.stop[chosen].max()), at)
        return (
            waves.ends(scene.transmitters, links.transmitter_index[chosen], *rest),
            waves.ends(scene.receivers, links.receiver_index[chosen], *rest),
        )

    def _locate(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's link, and its number among the waves."""
        link = np.searchsorted(self.offsets, rows, side="right") - 1
        return link, rows - self.offsets[link] + self.spans.first[link]

    def _values(self, rows: np.ndarray, frequency: float, *, antennas: bool) -> np.ndarray:
        link, wave = self._locate(rows)
        chosen, index = np.unique(link, return_inverse=True)
        places = np.concatenate([[0], np.cumsum(np.diff(self.offsets)[chosen])])
        delay, gain = np.empty(places[-1]), np.empty(places[-1], dtype=complex)
        fill = self.filler(chosen, frequency, places, delay, gain, antennas=antennas)
        in_parallel(fill, len(chosen), grain=_LINKS_A_TASK)
        return gain[places[index] + wave - self.spans.first[link]]

    def counts(self, rows: np.ndarray) -> np.ndarray:
        """As many reflections as mean free paths."""
        bounces = self.edges[self._locate(rows)[1] // 2] / mean_free_path(self.scene.room)
        return np.column_stack([np.maximum(np.rint(bounces), 1), 0 * bounces]).astype(np.int32)

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        return np.array([self._values(rows, f, antennas=True) for f in frequencies.tolist()])

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        matrices = waves.draws(self.scene.seed).jones[self._locate(rows)[1]]
        return self._values(rows, frequency, antennas=False)[:, None, None] * matrices

    def directions(self, rows: np.ndarray) -> np.ndarray:
        link, wave = self._locate(rows)
        chosen, index = np.unique(link, return_inverse=True)
        sending, receiving = self._ends(chosen, None)
        leaving = sending.directions[sending.mount[index], wave]
        return np.stack([leaving, receiving.directions[receiving.mount[index], wave ^ 1]], axis=1)

    def routes(self, rows: np.ndarray) -> np.ndarray:
        """The two ends alone: a diffuse row stands for many routes."""
        ends = np.stack([self.spans.source, self.spans.target], axis=1)
        routes = np.empty((len(rows), 2), dtype=object)
        for row, link in enumerate(self._locate(rows)[0]):
            routes[row, 0], routes[row, 1] = ends[link], ()
        return routes


@dataclass(frozen=True, eq=False)
class _Interleaved(Forwarding):
    """What `Paths.merge` would give, but its index is made only if it is needed."""

    traced: Provider
    offsets: np.ndarray
    tail: Tail

    @cached_property
    def _merged(self) -> Subset:
        count, links = self.offsets[-1], len(self.offsets) - 1
        joined = np.concatenate([self.offsets, count + self.tail.offsets[1:]])
        rows, _ = gather_ranges(joined, np.arange(2 * links).reshape(2, -1).T.ravel())
        return Subset(Joined([self.traced, self.tail], np.array([0, count])), rows)

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        return question(self._merged, rows)


def _notes(scene: Scene) -> list[str]:
    clutter = clutter_of(scene)
    notes = [
        f"The diffuse tail is statistical (seed {scene.seed}): its mean power follows from the "
        "room, and its rows are random plane waves, not routes."
    ]
    if clutter.cover:
        notes.append(
            f"Clutter covers {clutter.cover:.2g} of the surfaces, and scatters "
            f"{clutter.albedo:.2g} of the power that it stops."
        )
        if not MEASURED_BAND[0] <= scene.frequency <= MEASURED_BAND[1]:
            notes.append("The clutter presets were tested only from 1.8 to 59 GHz.")
    return notes
