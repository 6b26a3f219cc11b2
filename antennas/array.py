"""Arrays of like elements, in the antenna's own axes: boresight +x, y to its left, z up.

A plane wave along the unit vector u reaches an element at r earlier by r·u/c, so under exp(+jωt)
that element responds with exp(+j2πf·r·u/c) (Balanis, Antenna Theory, chapter 6). Elements are
not coupled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from antennas.pattern import Jones
from materials.constants import SPEED_OF_LIGHT

MAX_ELEMENTS = 1024
BORESIGHT = (1.0, 0.0, 0.0)
_MAX_BEAMS_AN_AXIS = 64
_LONGEST_DIRECT_SUM = 64
_VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False, kw_only=True)
class Array:
    """The elements stand at every sum of one offset (m) from each of `lines`.

    So a planar array is two lines, and its beam the product of theirs. An element has a port
    with its device's antenna, and one for each of `other_polarizations`. Ports run through all
    elements, polarization by polarization. `steer` is the direction of the beam, or None to
    follow each link; `beams` are the directions of a codebook. Phase shifts are set at `carrier`.
    """

    lines: tuple[np.ndarray, ...]
    carrier: float
    other_polarizations: tuple[Jones, ...] = ()
    steer: tuple[float, float, float] | None = BORESIGHT
    beams: np.ndarray | None = None

    @cached_property
    def offsets(self) -> np.ndarray:
        """float[element, 3]; the last line runs fastest."""
        return reduce(lambda a, b: (a[:, None] + b).reshape(-1, 3), self.lines)

    @property
    def ports(self) -> int:
        return len(self.offsets) * (1 + len(self.other_polarizations))

    @cached_property
    def radius(self) -> float:
        """The distance of the farthest element from the device's position, in metres."""
        return float(np.linalg.norm(self.offsets, axis=1).max())

    def nodes(self, count: int) -> tuple[np.ndarray, np.ndarray | None]:
        """Up to `count` nodes an axis, as float[node, 3], and their weights float[element, node].

        The weights interpolate a smooth function; they are None if the nodes are the elements.
        """
        return _nodes(self, count)

    def response(self, directions: np.ndarray, frequency: float) -> np.ndarray:
        """complex[n, element]: each element's phase factor for the unit vectors float[n, 3]."""
        waves = _wave_vectors(directions, frequency)
        factors = [_phases(waves, line) for line in self.lines]
        return reduce(
            lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), a.shape[1] * b.shape[1]),
            factors,
        )

    def weights(self, directions: np.ndarray) -> np.ndarray:
        """complex[n, element], each row of unit norm, that steer the beam along float[n, 3]."""
        return self.response(directions, self.carrier).conj() / np.sqrt(len(self.offsets))

    def factor(self, directions: np.ndarray, aims: ArrayLike, frequency: float) -> np.ndarray:
        """complex[n]: Σ weight·response towards each direction, with the beam along its aim."""
        waves = _wave_vectors(directions, frequency) - _wave_vectors(aims, self.carrier)
        total = np.full(len(waves), 1 / np.sqrt(len(self.offsets)), dtype=complex)
        for line in self.lines:
            total *= _sum_of_phases(waves, line)
        return total

    @cached_property
    def codebook(self) -> np.ndarray:
        """float[beam, 3]: `beams`, or else a grid even in sines, a beamwidth apart.

        With elements half a wavelength apart, that is the orthogonal DFT set.
        """
        if self.beams is not None:
            return self.beams
        y, z = (grid.ravel() for grid in np.meshgrid(*self._sines))
        visible = y**2 + z**2 < 1
        y, z = y[visible], z[visible]
        front = np.column_stack([np.sqrt(1 - y**2 - z**2), y, z])
        return np.vstack([front, front * [-1, 1, 1]]) if self._extents[0] > 1e-6 else front

    def through_codebook(self, fields: np.ndarray) -> np.ndarray:
        """complex[n, beam] from complex[n, element]. A grid is summed axis by axis."""
        steps = self._grid_steps
        if steps is None:
            return fields @ self._codebook_weights.T
        y, z = self._sines
        sums = fields.reshape(len(fields), *(count for count, _ in steps))
        for axis, (_, step), sines in zip((1, 2), steps, (z, y), strict=True):
            sums = _steered_sums(sums.swapaxes(axis, 2), step, sines).swapaxes(axis, 2)
        return sums[:, z[:, None] ** 2 + y**2 < 1] * (1 / np.sqrt(len(self.offsets)))

    @cached_property
    def _extents(self) -> np.ndarray:
        return np.ptp(self.offsets, axis=0) * self.carrier / SPEED_OF_LIGHT

    @cached_property
    def _sines(self) -> list[np.ndarray]:
        """The default codebook's sines along y and along z."""
        depth, width, height = self._extents
        counts = [round(2 * extent) + 1 for extent in (max(width, depth), height)]
        most = _MAX_BEAMS_AN_AXIS if min(counts) > 1 else _MAX_BEAMS_AN_AXIS**2
        return [(2 * np.arange(n) + 1 - n) / n for n in np.minimum(counts, most)]

    @cached_property
    def _codebook_weights(self) -> np.ndarray:
        return self.weights(self.codebook)

    @cached_property
    def _grid_steps(self) -> list[tuple[int, float]] | None:
        """The count and the step (wavelengths) along z and y, of a grid with the default beams."""
        counts = [len(np.unique(self.offsets[:, axis].round(12))) for axis in (2, 1)]
        if self.beams is not None or counts[0] * counts[1] != len(self.offsets):
            return None
        steps = [
            np.ptp(self.offsets[:, a]) / max(n - 1, 1) for a, n in zip((2, 1), counts, strict=True)
        ]
        rows, columns = map(line_of_elements, counts, steps, ((0, 0, 1), (0, 1, 0)))
        if not np.allclose(self.offsets, (rows[:, None] + columns).reshape(-1, 3), 0, 1e-12):
            return None
        return [
            (n, step * self.carrier / SPEED_OF_LIGHT) for n, step in zip(counts, steps, strict=True)
        ]


def wave_number(frequency: float) -> float:
    """2π/λ in rad/m, from Hz."""
    return 2 * np.pi * frequency / SPEED_OF_LIGHT


def line_of_elements(count: int, spacing: float, axis: Sequence[float]) -> np.ndarray:
    """float[count, 3]: offsets along a unit vector, centred on the device."""
    return np.outer((np.arange(count) - (count - 1) / 2) * spacing, axis)


def direction_at(azimuth: ArrayLike, elevation: ArrayLike) -> np.ndarray:
    """float[..., 3] from degrees: azimuth from +x towards +y, elevation up from the xy plane."""
    turn, rise = np.radians(azimuth), np.radians(elevation)
    return np.stack([np.cos(rise) * np.cos(turn), np.cos(rise) * np.sin(turn), np.sin(rise)], -1)


def azimuth_and_elevation(directions: np.ndarray) -> np.ndarray:
    """float[n, 2]: the azimuth and elevation that `direction_at` takes."""
    x, y, z = directions.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


@lru_cache(maxsize=64)
def _nodes(array: Array, count: int) -> tuple[np.ndarray, np.ndarray | None]:
    low, high = array.offsets.min(axis=0), array.offsets.max(axis=0)
    counts = [min(count, len(np.unique(column.round(12)))) for column in array.offsets.T]
    if np.prod(counts) >= len(array.offsets):
        return array.offsets, None
    places, weights = [], np.ones((len(array.offsets), 1))
    for column, start, end, size in zip(array.offsets.T, low, high, counts, strict=True):
        half = (end - start) / 2 or 1.0
        unit = (column - (start + end) / 2) / half
        nodes = np.unique(unit.round(9)) if size < count else chebyshev.chebpts1(size)
        basis = chebyshev.chebvander(unit, len(nodes) - 1)
        basis = basis @ np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
        places.append((start + end) / 2 + half * nodes)
        weights = (weights[:, :, None] * basis[:, None]).reshape(len(weights), -1)
    return np.stack(np.meshgrid(*places, indexing="ij"), axis=-1).reshape(-1, 3), weights


def _steered_sums(fields: np.ndarray, step: float, sines: np.ndarray) -> np.ndarray:
    """Σ field·exp(−j2π·place·sine) along the last axis, of elements `step` wavelengths apart."""
    count = fields.shape[-1]
    places = (np.arange(count) - (count - 1) / 2) * step
    if count <= _LONGEST_DIRECT_SUM or len(sines) == 1:
        sums = fields.reshape(-1, count) @ np.exp(-2j * np.pi * np.outer(places, sines))
        return sums.reshape(*fields.shape[:-1], len(sines))
    # With n·b = (n² + b² − (b − n)²)/2 the sum is a convolution (Bluestein).
    rate, n, b = np.pi * step * (sines[1] - sines[0]), np.arange(count), np.arange(len(sines))
    before, after = (
        np.exp(-2j * np.pi * n * step * sines[0]),
        np.exp(-2j * np.pi * places[0] * sines),
    )
    if len(sines) == count and abs(step - 0.5) < 1e-12:
        return np.fft.fft(fields * before) * after
    size = 1 << (count + len(sines) - 2).bit_length()
    chirp = np.fft.fft(np.exp(1j * rate * np.arange(1 - count, len(sines)) ** 2), size)
    sums = np.fft.ifft(np.fft.fft(fields * (before * np.exp(-1j * rate * n**2)), size) * chirp)
    return sums[..., count - 1 : count - 1 + len(sines)] * (after * np.exp(-1j * rate * b**2))


def _is_even(line: np.ndarray) -> bool:
    """Whether the offsets are evenly spaced and centred, to within a picometre."""
    return len(line) > 1 and np.allclose(line, np.linspace(line[0], -line[0], len(line)), 0, 1e-12)


def _phases(waves: np.ndarray, line: np.ndarray) -> np.ndarray:
    if len(line) < 4 or not _is_even(line):
        return np.exp(1j * (waves @ line.T))
    phases = np.empty((len(waves), len(line)), dtype=complex)
    phases[:, :1] = np.exp(1j * (waves @ line[:1].T))
    phases[:, 1:] = np.exp(1j * (waves @ (line[1] - line[0])))[:, None]
    return np.cumprod(phases, axis=1, out=phases)


def _sum_of_phases(waves: np.ndarray, line: np.ndarray) -> np.ndarray:
    if _is_even(line):
        # sin(Nψ/2)/sin(ψ/2), from the nearest grating lobe so that it is never 0/0.
        turns = waves @ (line[1] - line[0]) / (2 * np.pi)
        lobe, count = np.rint(turns), len(line)
        sign = 1 - 2 * (lobe.astype(np.int64) * (count - 1) & 1)
        return sign * count * np.sinc(count * (turns - lobe)) / np.sinc(turns - lobe)
    blocks = np.array_split(waves, len(waves) * len(line) // _VALUES_AT_ONCE + 1)
    return np.concatenate([_phases(block, line).sum(axis=1) for block in blocks])


def _wave_vectors(directions: ArrayLike, frequency: float) -> np.ndarray:
    return wave_number(frequency) * np.asarray(directions)
