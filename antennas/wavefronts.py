"""Paths between the centres of two arrays, spread over their elements as spherical waves.

A specular path of length L that leaves along u seems to end at the point L·u. From an element at t
to one whose mirror image lies at r from that point, it has the length |L·u + r − t|. That is exact;
only each element's pattern, and what the walls do to the wave, are those of the centre's path.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from antennas.array import Array, wave_number
from materials.elementary import scale, turn
from materials.jit import bare_kernel, formula

_VALUES_AT_ONCE = 1 << 16
_CENTRE = np.zeros((1, 3))


@formula
def _spherical_wave(
    along: float, square: float, curvature: float, k: float, lead: float
) -> complex:
    """(L/d)·exp(−jk(d − L) + j·lead) at an offset t, from u·t (m), |t|² (m²) and 1/L (1/m)."""
    stretch = curvature * square - 2 * along
    # No element gets more than it would from λ/2π away.
    ratio = max(math.sqrt(max(1 + curvature * stretch, 0.0)), curvature / k)
    return scale(turn(lead - k * stretch / (1 + ratio)), 1 / ratio)


@bare_kernel
def _fill_waves(
    offsets: np.ndarray,
    images: np.ndarray,
    directions: np.ndarray,
    tilts: np.ndarray,
    curvature: np.ndarray,
    k: float,
    out: np.ndarray,
) -> None:
    xs, ys, zs = offsets[0], offsets[1], offsets[2]
    for path in range(len(out)):
        ux, uy, uz = directions[path, 0], directions[path, 1], directions[path, 2]
        kx, ky, kz, bend = tilts[path, 0], tilts[path, 1], tilts[path, 2], curvature[path]
        for image in range(images.shape[1]):
            rx, ry, rz = images[path, image, 0], images[path, image, 1], images[path, image, 2]
            row = out[path, image]
            for n in range(len(xs)):
                x, y, z = xs[n] - rx, ys[n] - ry, zs[n] - rz
                lead = kx * xs[n] + ky * ys[n] + kz * zs[n]
                wave = _spherical_wave(
                    ux * x + uy * y + uz * z, x * x + y * y + z * z, bend, k, lead
                )
                row[2 * n], row[2 * n + 1] = wave.real, wave.imag


def _waves(
    offsets: np.ndarray,
    directions: np.ndarray,
    curvature: np.ndarray,
    k: float,
    *,
    images: np.ndarray = _CENTRE,
    tilts: np.ndarray = _CENTRE,
) -> np.ndarray:
    """complex[path, image, offset], each over the wave between the two centres."""
    count = len(curvature)
    images = np.array(np.broadcast_to(images, (count, *images.shape[-2:])), order="C")
    tilts = np.array(np.broadcast_to(tilts, (count, 3)), order="C")
    out = np.empty((count, images.shape[1], len(offsets)), dtype=complex)
    offsets, directions = np.array(offsets.T, order="C"), np.array(directions, order="C")
    _fill_waves(offsets, images, directions, tilts, np.array(curvature), k, out.view(float))
    return out


def _from_lines(
    offsets: np.ndarray, directions: np.ndarray, length: np.ndarray, caustic: np.ndarray, k: float
) -> np.ndarray:
    """complex[path, offset] of waves that bend round a straight line, by Keller's law."""
    distance, line, length = caustic[:, :1], caustic[:, 1:], length[:, None]
    cosine, along = np.sum(directions * line, axis=1, keepdims=True), line @ offsets.T
    sine = np.sqrt(np.maximum(1 - cosine**2, 1e-12))
    square = distance**2 - 2 * distance * (directions @ offsets.T) + np.sum(offsets**2, axis=1)
    radius = np.sqrt(np.maximum(square - (distance * cosine - along) ** 2, 1e-18))
    whole = np.hypot(radius + (length - distance) * sine, length * cosine - along)
    spreading = np.maximum(distance * sine, 1 / k) * length / (np.maximum(radius, 1 / k) * whole)
    return np.sqrt(spreading) * np.exp(-1j * k * (whole - length))


@dataclass(frozen=True, eq=False, kw_only=True)
class Wavefronts:
    """Paths from one array to another. Directions and aims are float[path, 3], in its own axes.

    `curvature` is 1/L in 1/m, or 0 for a plane wave. `mirror`, float[path, 3, 3], turns an offset
    in the receiver's axes into its image in the sender's. Where it is NaN, each array sees the
    other's centre. A caustic, float[path, 4], is the distance along the ray and the direction of
    the line round which a path bends, or NaN. Each response is over that between the two centres.
    """

    sender: Array
    receiver: Array
    departure: np.ndarray
    arrival: np.ndarray
    sender_aim: np.ndarray
    receiver_aim: np.ndarray
    curvature: np.ndarray
    mirror: np.ndarray
    sender_caustic: np.ndarray
    receiver_caustic: np.ndarray

    def __len__(self) -> int:
        return len(self.curvature)

    def take(self, rows: Any) -> "Wavefronts":
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)[2:]})

    def reversed(self) -> "Wavefronts":
        """The same paths, from the receiver to the sender."""
        return Wavefronts(
            sender=self.receiver,
            receiver=self.sender,
            departure=self.arrival,
            arrival=self.departure,
            sender_aim=self.receiver_aim,
            receiver_aim=self.sender_aim,
            curvature=self.curvature,
            mirror=self.mirror.swapaxes(1, 2),
            sender_caustic=self.receiver_caustic,
            receiver_caustic=self.sender_caustic,
        )

    def elements(self, frequency: float, *, steered: bool = False) -> np.ndarray:
        """complex[path, element] of the sender, towards the receiver's centre.

        With `steered` they hold the weights of the sender's beam.
        """
        array, k = self.sender, wave_number(frequency)
        tilts = -wave_number(array.carrier) * self.sender_aim if steered else _CENTRE
        waves = _waves(array.offsets, self.departure, self.curvature, k, tilts=tilts)[:, 0]
        if array.radius and (bent := ~np.isnan(self.sender_caustic[:, 0])).any():
            ends = self.departure[bent], 1 / self.curvature[bent], self.sender_caustic[bent]
            waves[bent] = _from_lines(array.offsets, *ends, k)
            if steered:
                waves[bent] *= array.response(self.sender_aim[bent], array.carrier).conj()
        if steered:
            waves *= 1 / math.sqrt(len(array.offsets))
        return waves

    def beams(self, frequency: float) -> np.ndarray:
        """complex[path]: through both arrays' beams."""
        if len(self.sender.offsets) < len(self.receiver.offsets):
            return self.reversed().beams(frequency)
        factor = self.sender.factor(self.departure, self.sender_aim, frequency)
        factor *= self.receiver.factor(self.arrival, self.receiver_aim, frequency)
        for rows in _blocks(np.flatnonzero(self.curvature), len(self.sender.offsets)):
            factor[rows] = self.take(rows).heard(frequency, steered=True).sum(axis=1)
        return factor

    def heard(self, frequency: float, *, steered: bool = False) -> np.ndarray:
        """complex[path, element] of the sender, through the receiver's beam.

        What a pair of elements adds to the product of their waves is smooth in their places. So
        it is interpolated between a few nodes, and the work is not that of every pair.
        """
        sent = self.elements(frequency, steered=steered)
        if not self.receiver.radius:
            return sent
        taken = self.reversed().elements(frequency, steered=True)
        counts = _node_counts(self.cross_phase(frequency))
        sent[counts == 1] *= taken[counts == 1].sum(axis=1, keepdims=True)
        for count in np.unique(counts[counts > 1]):
            (senders, spread), (takers, gather) = (
                array.nodes(int(count)) for array in (self.sender, self.receiver)
            )
            for rows in _blocks(np.flatnonzero(counts == count), len(senders) * len(takers) // 4):
                at_nodes = taken[rows] if gather is None else _times_real(taken[rows], gather)
                added = self.take(rows)._with_cross_terms(at_nodes, takers, senders, frequency)
                sent[rows] *= added if spread is None else _times_real(added, spread.T)
        return sent

    def pairs(self, frequency: float) -> np.ndarray:
        """complex[path, receiver's element, sender's element]."""
        pairs = self._between(self.receiver.offsets, self.sender.offsets, frequency)
        if (unknown := np.isnan(self.mirror[:, 0, 0])).any():
            some = self.take(unknown)
            taken = some.reversed().elements(frequency)
            pairs[unknown] = taken[:, :, None] * some.elements(frequency)[:, None]
        return pairs

    def cross_phase(self, frequency: float) -> np.ndarray:
        """About the most, in radians, by which a pair differs from the product of its two waves."""
        phase = wave_number(frequency) * self.sender.radius * self.receiver.radius * self.curvature
        return np.where(np.isnan(self.mirror[:, 0, 0]), 0.0, phase)

    def _between(self, takers: np.ndarray, senders: np.ndarray, frequency: float) -> np.ndarray:
        images = takers @ self.mirror.swapaxes(1, 2)
        return _waves(
            senders, self.departure, self.curvature, wave_number(frequency), images=images
        )

    def _with_cross_terms(
        self, taken: np.ndarray, takers: np.ndarray, senders: np.ndarray, frequency: float
    ) -> np.ndarray:
        """complex[path, sender]: Σ taken · pair / (the product of the pair's two waves)."""
        k = wave_number(frequency)
        weights = taken[:, None] / _waves(takers, self.arrival, self.curvature, k)
        total = weights @ self._between(takers, senders, frequency)
        return (total / _waves(senders, self.departure, self.curvature, k))[:, 0]


def _node_counts(phase: np.ndarray) -> np.ndarray:
    """Chebyshev nodes that follow exp(j·phase·x) on −1 to 1 within 10⁻³; few counts occur."""
    counts = np.ceil(phase + 3.5 * np.cbrt(phase) + 1)
    coarse = np.ceil(1.25 ** np.ceil(np.log(counts) / math.log(1.25)))
    return np.where(counts > 8, coarse, counts).astype(np.int64)


def _times_real(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    parts = np.stack([values.real, values.imag]) @ matrix
    return parts[0] + 1j * parts[1]


def _blocks(rows: np.ndarray, values_a_row: int) -> Iterator[np.ndarray]:
    step = max(_VALUES_AT_ONCE // max(values_a_row, 1), 1)
    return (rows[start : start + step] for start in range(0, len(rows), step))
