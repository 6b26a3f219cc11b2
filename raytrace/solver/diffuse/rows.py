"""The `diffuse` rows of some links: plane waves that carry each slot's mean power."""

import math
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from materials.elementary import scale, turn
from materials.jit import bare_kernel, inline
from raytrace.channel.links import Links
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.choice import WAVES_A_SLOT, RowEnds, choose_end
from raytrace.solver.diffuse.events import square
from raytrace.solver.diffuse.mean_power import MeanPower
from raytrace.solver.diffuse.tally import SLOT_EDGES, SLOTS, STRETCH_OF_SLOT, STRETCHES
from raytrace.solver.specular import coupling
from raytrace.solver.vectors import dot, vector

# Within the first of ln(f / carrier) the walls are taken not to change; then rays are reweighted
# at steps of the second.
#: Farther from the carrier than this share of it, the rays are reweighted, in steps.
NARROW_BAND, _BAND_STEP = 0.04, 0.2
# Rows move slowly within their slots, with a link's middle and length (1/m). If all links had the
# same excess delays, their average profile would be a comb.
_DRIFT = np.array([0.53, 0.37, 0.29, 0.23])


class Waves(NamedTuple):
    sending: RowEnds
    receiving: RowEnds
    roots: np.ndarray  #: complex[link, stretch, 4, 4]: L, with L·Lᴴ the Jones entries' covariance
    weight: np.ndarray  #: float[row], of the field: it undoes the preference for an array's beam


@lru_cache(maxsize=8)
def _draws(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Where in each slot its waves start out, and four phases that make a wave's Jones matrix."""
    random = np.random.default_rng([seed, *b"rows"])
    place = 2 * random.random(SLOTS)
    phases = np.exp(2j * np.pi * random.random((WAVES_A_SLOT * SLOTS, 4)))
    return place, phases


class DiffuseRows:
    """A provider for links of one transmitter. Link i owns the rows `offsets[i]:offsets[i + 1]`.

    `detail()` gives a MeanPower with directions, and `across(frequencies)` its power at others.
    """

    def __init__(
        self,
        scene: Scene,
        links: Links,
        mean: MeanPower,
        longest: float,
        free_path: float,
        detail: Callable[[], MeanPower],
        across: Callable[[list[float]], list[np.ndarray]],
    ) -> None:
        self.scene, self.links, self._power = scene, links, mean.power
        self._free_path, self._detail, self._across = free_path, detail, across
        self._lock = threading.Lock()
        self._changes: dict[int, np.ndarray] = {}
        self.offsets = np.zeros(len(links) + 1, np.int64)
        np.cumsum(WAVES_A_SLOT * np.count_nonzero(mean.power, axis=1), out=self.offsets[1:])
        self.length, self.amplitude = np.empty((2, self.offsets[-1]))
        self.wave = np.empty(self.offsets[-1], np.int16)
        distance, place = np.array(links.distance, dtype=float), _draws(scene.seed)[0]
        middle = np.array(links.transmitter_position + links.receiver_position, dtype=float) / 2
        drift = np.sum(middle * _DRIFT[:3], axis=1) + distance * _DRIFT[3]
        rows = drift, self.wave, self.length, self.amplitude
        _lay_out(np.ascontiguousarray(mean.power), mean.earliest, distance, longest, place, *rows)

    @cached_property
    def link(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.links)), np.diff(self.offsets))

    @cached_property
    def _waves(self) -> Waves:
        mean, rows = self._detail(), (self.link, self.wave.astype(np.int64))
        sending = choose_end(self.scene, self.links, True, mean.departure, *rows)
        receiving = choose_end(self.scene, self.links, False, mean.arrival, *rows)
        total = np.einsum("lsii->ls", mean.polarization).real[..., None, None]
        roots = np.linalg.cholesky(mean.polarization / (total + 1e-300) + 1e-6 * np.eye(4))
        return Waves(sending, receiving, roots, np.sqrt(2 / (1 + sending.beam * receiving.beam)))

    @cached_property
    def gain(self) -> np.ndarray:
        """At the carrier."""
        return self._gains_and_matrices(np.arange(len(self.wave)), jones=False)[0]

    def _gains_and_matrices(
        self, rows: np.ndarray, *, jones: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        gain, matrices = np.empty(len(rows), complex), np.empty((len(rows) * jones, 2, 2), complex)
        ends = np.stack([self.links.transmitter_position, self.links.receiver_position], axis=1)
        wavenumber = 2 * math.pi * self.scene.frequency / SPEED_OF_LIGHT
        own = self.link, self.wave, self.length, self.amplitude
        shared = self._waves, _draws(self.scene.seed)[1], ends.astype(float), wavenumber
        _fill_fields(
            rows.astype(np.int64), *own, *shared, np.empty((2, 4), complex), gain, matrices
        )
        return gain, matrices

    def counts(self, rows: np.ndarray) -> np.ndarray:
        """As many reflections as mean free paths."""
        counts = np.zeros((len(rows), 2), np.int32)
        counts[:, 0] = np.maximum(self.length[rows] / self._free_path + 0.5, 1)
        return counts

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        scene, gains, ray = self.scene, self._change(rows, frequencies).astype(complex), None
        patterns = [a.pattern for a in (*scene.transmitters.antennas, *scene.receivers.antennas)]
        for gain, frequency in zip(gains, frequencies.tolist(), strict=True):
            if all(each.shape(frequency) is each.shape(scene.frequency) for each in patterns):
                gain *= self.gain[rows]
                continue
            if ray is None:
                leaving, coming = self.directions(rows).swapaxes(0, 1)
                ray = (
                    self.link[rows],
                    leaving,
                    self._gains_and_matrices(rows, jones=True)[1],
                    coming,
                )
            gain *= coupling(scene, self.links, frequency)(*ray)
        return gains

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        change = self._change(rows, np.array([frequency]))[0]
        return self._gains_and_matrices(rows, jones=True)[1] * change[:, None, None]

    def directions(self, rows: np.ndarray) -> np.ndarray:
        waves = self._waves
        return np.stack([waves.sending.direction[rows], waves.receiving.direction[rows]], axis=1)

    def routes(self, rows: np.ndarray) -> np.ndarray:
        """The two ends alone: a diffuse row stands for many routes."""
        ends = np.stack([self.links.transmitter_position, self.links.receiver_position], axis=1)
        routes = np.empty((len(rows), 2), dtype=object)
        for row, link in enumerate(self.link[rows]):
            routes[row, 0], routes[row, 1] = ends[link], ()
        return routes

    def _change(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        """float[frequency, row]: of the field from the carrier's, by wavelength, walls and air."""
        carrier = self.scene.frequency
        logs = np.log(frequencies / carrier)
        steps = np.sign(logs) * np.maximum(np.abs(logs) - NARROW_BAND, 0) / _BAND_STEP
        below, above = np.floor(steps).astype(int), np.ceil(steps).astype(int)
        with self._lock:  # a band asks from several threads
            if missing := sorted({*below.tolist(), *above.tolist()} - {0, *self._changes}):
                ratios = [math.exp(math.copysign(NARROW_BAND, n) + n * _BAND_STEP) for n in missing]
                powers = self._across([carrier * ratio for ratio in ratios])
                for step, ratio, power in zip(missing, ratios, powers, strict=True):
                    self._changes[step] = (
                        np.log(_by_stretch(power * ratio**2) / _by_stretch(self._power)) / 2
                    )
        cell = self.link[rows] * STRETCHES + STRETCH_OF_SLOT[self.wave[rows] // WAVES_A_SLOT]
        nothing, changes = np.zeros(len(self.links) * STRETCHES), np.empty((len(logs), len(rows)))
        for change, log, step, low, high in zip(changes, logs, steps, below, above, strict=True):
            one, other = self._changes.get(low, nothing), self._changes.get(high, nothing)
            change[:] = np.exp(one + (step - low) * (other - one) - log)[cell]
        return changes


def _by_stretch(power: np.ndarray) -> np.ndarray:
    starts = np.searchsorted(STRETCH_OF_SLOT, np.arange(STRETCHES))
    return np.add.reduceat(power, starts, axis=1).ravel() + 1e-200


@bare_kernel
def _lay_out(
    power: np.ndarray,
    earliest: np.ndarray,
    distance: np.ndarray,
    longest: float,
    place: np.ndarray,
    drift: np.ndarray,
    wave: np.ndarray,
    length: np.ndarray,
    amplitude: np.ndarray,
) -> None:
    row = 0
    for link in range(len(power)):
        for slot in range(SLOTS):
            if power[link, slot] != 0:
                low = distance[link] + max(SLOT_EDGES[slot], earliest[link])
                high = min(distance[link] + SLOT_EDGES[slot + 1], longest)
                swing = place[slot] + drift[link]
                off = 0.49 * abs(swing - 2 * math.floor(0.5 * swing + 0.5))
                for own in range(WAVES_A_SLOT * slot, WAVES_A_SLOT * (slot + 1)):
                    wave[row], length[row] = (
                        own,
                        low + (0.5 + (2 * (own & 1) - 1) * off) * (high - low),
                    )
                    amplitude[row] = math.sqrt(power[link, slot] / WAVES_A_SLOT)
                    row += 1


@inline
def _unit_phase(z: complex) -> complex:
    return scale(z, 1 / math.sqrt(square(z))) if square(z) > 0 else 1 + 0j


@bare_kernel
def _fill_fields(
    rows: np.ndarray,
    link: np.ndarray,
    wave: np.ndarray,
    length: np.ndarray,
    amplitude: np.ndarray,
    waves: Waves,
    phases: np.ndarray,
    ends: np.ndarray,
    wavenumber: float,
    work: np.ndarray,
    gain: np.ndarray,
    jones: np.ndarray,
) -> None:
    """A row's Jones matrix is L·z for random z, given that its gain has the slot's power.

    Its phase undoes that of its own travel at the carrier, and puts that of a plane wave at each
    end in its place.
    """
    seen, drawn = work[0], work[1]
    for number in range(len(rows)):
        row = rows[number]
        root = waves.roots[link[row], STRETCH_OF_SLOT[wave[row] // WAVES_A_SLOT]]
        sent, taken = waves.sending.field[row], waves.receiving.field[row]
        coupled, size = 0j, 1e-300
        for column in range(4):
            total = 0j
            for entry in range(column, 4):
                total += taken[entry >> 1] * sent[entry & 1] * root[entry, column]
            seen[column], drawn[column] = total, phases[wave[row], column]
            coupled, size = coupled + total * drawn[column], size + square(total)
        ahead = dot(vector(waves.sending.direction[row]), vector(ends[link[row], 0]))
        ahead += dot(vector(waves.receiving.direction[row]), vector(ends[link[row], 1]))
        level = scale(turn(wavenumber * (ahead + length[row])), amplitude[row] * waves.weight[row])
        gain[number] = level * _unit_phase(coupled)
        if len(jones):
            lack = scale(scale(_unit_phase(coupled), math.sqrt(size)) - coupled, 1 / size)
            for entry in range(4):
                total = 0j
                for column in range(entry + 1):
                    total += root[entry, column] * (drawn[column] + lack * seen[column].conjugate())
                jones[number, entry >> 1, entry & 1] = scale(level * total, 1 / math.sqrt(size))
