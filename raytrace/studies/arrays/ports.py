"""From the paths between two arrays' centres to those between their ports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from antennas.antenna import Antenna
from antennas.array import Array
from antennas.pattern import Jones
from antennas.wavefronts import Wavefronts
from raytrace.channel.paths import Paths, baseband_gains, revised
from raytrace.channel.provider import Forwarding, Provider
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.steering import array_pairs, in_own_axes, wavefronts

_VALUES_AT_ONCE = 1 << 20
# A path is taken as the product of its waves at the two ends, if that errs by less than this share
# of its link's power, or for large arrays by this share for each 10 000 pairs of elements.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class ArrayEnd:
    """One end of some links that all have the same array; a lone antenna is an array of one."""

    devices: Devices
    array: Array
    index: np.ndarray  # each path's device
    directions: np.ndarray  # each path's, in the room

    @property
    def local(self) -> np.ndarray:
        return in_own_axes(self.devices, self.index, self.directions)

    def take(self, rows: slice) -> "ArrayEnd":
        return replace(self, index=self.index[rows], directions=self.directions[rows])

    def polarized(self) -> list["ArrayEnd"]:
        """This end with each polarization in turn. The first is the device's own."""
        others = [
            replace(self, devices=replace(self.devices, antennas=repolarized(self.devices, jones)))
            for jones in self.array.other_polarizations
        ]
        return [self, *others]

    def fields(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        return self.devices.fields(self.index[rows], self.directions[rows], frequency)


@dataclass(frozen=True, eq=False)
class ArrayPair:
    """Links with the same two arrays: their places among all links, and their element paths."""

    links: np.ndarray
    paths: Paths
    receiver: ArrayEnd
    transmitter: ArrayEnd
    waves: Wavefronts

    @property
    def shape(self) -> tuple[int, int]:
        return self.receiver.array.ports, self.transmitter.array.ports

    def pieces(self) -> Iterator["ArrayPair"]:
        """The same links with a share of their paths each: one link may be too much to hold."""
        step = _VALUES_AT_ONCE // sum(self.shape)
        if len(self.paths) <= step:
            yield self
            return
        for start in range(0, len(self.paths), step):
            rows = slice(start, start + step)
            ends = self.receiver.take(rows), self.transmitter.take(rows)
            yield ArrayPair(self.links, self.paths.select(rows), *ends, self.waves.take(rows))

    def polarizations(self) -> Iterator[tuple[slice, slice, Paths]]:
        """For each pair of polarizations: its receive ports, its transmit ports, and its paths."""
        rx_count, tx_count = (len(end.array.offsets) for end in (self.receiver, self.transmitter))
        paths = self.paths
        for i, receiver in enumerate(self.receiver.polarized()):
            for j, sender in enumerate(self.transmitter.polarized()):
                if (i or j) and self.paths.provider is not None:
                    provider = _Recoupled(self.paths.provider, receiver, sender)
                    rows, frequency = np.arange(len(paths)), sender.array.carrier
                    gain = provider.coupled(self.paths.jones, rows, frequency)
                    paths = revised(self.paths, gain=gain, provider=provider)
                yield _block(i, rx_count), _block(j, tx_count), paths


def pairings(scene: Scene, paths: Paths) -> Iterator[ArrayPair]:
    """All links of element paths, by their arrays, a few at a time."""
    rx, tx = scene.receivers, scene.transmitters
    for chosen, (tx_array, rx_array) in array_pairs(scene, paths):
        members = np.flatnonzero(chosen)
        values = np.diff(paths.offsets)[members].max() * (rx_array.ports + tx_array.ports)
        values += rx_array.ports * tx_array.ports + len(tx_array.codebook)
        step = max(_VALUES_AT_ONCE // int(values), 1)
        for start in range(0, len(members), step):
            links = members[start : start + step]
            part = paths.select_links(links)
            receiver = ArrayEnd(rx, rx_array, part.links.receiver_index[part.link], part.arrival)
            sender = ArrayEnd(tx, tx_array, part.links.transmitter_index[part.link], part.departure)
            waves = wavefronts(scene, part, np.arange(len(part)), (tx_array, rx_array))
            yield ArrayPair(links, part, receiver, sender, waves)


def repolarized(devices: Devices, jones: Jones) -> tuple[Antenna, ...]:
    return tuple(Antenna(antenna.pattern, jones) for antenna in devices.antennas)


def port_counts(scene: Scene) -> tuple[int, int]:
    """The most ports that a receiver has, and a transmitter."""
    rx, tx = scene.receivers, scene.transmitters
    return max([1, *(a.ports for a in rx.arrays)]), max([1, *(a.ports for a in tx.arrays)])


def port_gains(scene: Scene, paths: Paths) -> np.ndarray:
    """complex64[path, receive port, transmit port] of element paths, at the carrier.

    They hold the phase of travel. A device with fewer ports than others has zeros for the rest.
    """
    gains = np.zeros((len(paths), *port_counts(scene)), np.complex64)
    for pairing in pairings(scene, paths):
        rows = np.concatenate([np.arange(*paths.offsets[i : i + 2]) for i in pairing.links])
        blocks = [(rx, tx, baseband_gains(part)) for rx, tx, part in pairing.polarizations()]
        for some, pairs in _pairs_of(pairing.waves, np.arange(len(rows))):
            for rx, tx, gain in blocks:
                gains[rows[some], rx, tx] = gain[some, None, None] * pairs
    return gains


def carrier_matrices(pairing: ArrayPair) -> np.ndarray:
    """complex[link, receive port, transmit port]: the sum of each link's `port_gains`."""
    matrices = np.zeros((len(pairing.links), *pairing.shape), dtype=complex)
    carrier = pairing.transmitter.array.carrier
    total = np.bincount(pairing.paths.link, pairing.paths.power, len(pairing.links))
    least = _NEGLIGIBLE * max(np.prod(pairing.shape) / 1e4, 1) * total
    for piece in pairing.pieces():
        waves, link, ends = piece.waves, piece.paths.link, piece.paths.offsets.tolist()
        blocks = [(rx, tx, baseband_gains(part)) for rx, tx, part in piece.polarizations()]
        power = np.max([np.abs(gain) ** 2 for _, _, gain in blocks], axis=0)
        paired = power * np.minimum(waves.cross_phase(carrier), 1) ** 2 > least[link]
        taken, sent = waves.reversed().elements(carrier), waves.elements(carrier)
        for rx, tx, gain in blocks:
            weighted = np.where(paired, 0, gain)[:, None] * taken
            for matrix, start, stop in zip(matrices, ends, ends[1:], strict=False):
                matrix[rx, tx] += weighted[start:stop].T @ sent[start:stop]
        for some, pairs in _pairs_of(waves, np.flatnonzero(paired)):
            cuts = [0, *(np.flatnonzero(np.diff(link[some])) + 1), len(some)]
            for (rx, tx, gain), (start, stop) in product(blocks, pairwise(cuts)):
                terms = np.tensordot(gain[some[start:stop]], pairs[start:stop], 1)
                matrices[link[some[start]], rx, tx] += terms
    return matrices


def _pairs_of(waves: Wavefronts, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A few of the rows at a time, with their responses between every two elements."""
    step = max(_VALUES_AT_ONCE // (len(waves.sender.offsets) * len(waves.receiver.offsets)), 1)
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        yield some, waves.take(some).pairs(waves.sender.carrier)


@dataclass(frozen=True)
class _Recoupled(Forwarding):
    """Another provider's paths between other antennas."""

    plain: Provider
    receiver: ArrayEnd
    transmitter: ArrayEnd

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        return question(self.plain, rows)

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        return np.array([self.coupled(self.plain.jones(rows, f), rows, f) for f in frequencies])

    def coupled(self, jones: np.ndarray, rows: np.ndarray, frequency: float) -> np.ndarray:
        taken, sent = (end.fields(rows, frequency) for end in (self.receiver, self.transmitter))
        return np.einsum("pi,pij,pj->p", taken, jones, sent)


def _block(number: int, size: int) -> slice:
    return slice(number * size, (number + 1) * size)
