"""The sum Σ gain·exp(−j2πf·delay) over each link's paths, at many frequencies.

On an even axis it is a non-uniform FFT: each path is spread over a few cells of a grid in delay by
a Kaiser-Bessel pulse, whose spectrum is then divided out. All terms of a path's series share one
pulse, which makes this several times faster than one library transform a term.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from raytrace.channel.compiled import LANES, bare_kernel, reduction, routine, turn
from raytrace.channel.profile import fast_size, is_even
from raytrace.channel.threads import in_parallel
from raytrace.channel.wideband import BandGains

# Fewer frequencies, or fewer terms in a link's sum, are quicker without an FFT.
_FEW_FREQUENCIES = 32
_FEW_PATHS = 12
_FEW_FOR_UNEVEN = 40_000
_NUFFT: dict[str, Any] = {"eps": 1e-9, "nthreads": 1, "spread_sort": 0, "upsampfac": 2.0}
# Cells under a pulse, for errors of 10⁻⁷ and 10⁻¹¹; and its β a cell, for a grid twice as fine.
_NARROW, _WIDE, _BETA = 8, 12, 2.33
_DEGREE = 11
_CELLS_IN_CACHE = 1 << 16


def transform(group: BandGains, delay: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """complex[link, frequency] of an addend's own links and columns. `delay` is for all paths."""
    frequency = frequency[group.columns]
    response = np.zeros((group.links.stop - group.links.start, len(frequency)), dtype=complex)
    paths = sum(len(tier.rows) for tier in group.tiers) / max(len(response), 1)
    if len(frequency) <= _FEW_FREQUENCIES or paths <= _FEW_PATHS:
        method, work = _directly, paths * len(frequency)
    elif is_even(frequency, within=1e-8):
        method, work = _by_fft, 20 * (paths + len(frequency))
    else:
        work = paths * len(frequency)
        method = _directly if work <= _FEW_FOR_UNEVEN else _by_finufft
    in_parallel(
        lambda start, stop: method(group, delay, frequency, start, response[start:stop]),
        len(response),
        grain=int(5e5 / (work + 1)),
    )
    return response


def _directly(
    group: BandGains, delay: np.ndarray, frequency: np.ndarray, first: int, response: np.ndarray
) -> None:
    for rows, offsets, terms in group.tiers:
        own = offsets[first : first + len(response) + 1]
        scratch = np.empty((3, np.diff(own).max(initial=0)))
        _direct_sum(
            delay, rows, own, terms.view(float), frequency, group.weights, scratch, response
        )


def _by_finufft(
    group: BandGains, delay: np.ndarray, frequency: np.ndarray, first: int, response: np.ndarray
) -> None:
    import finufft

    middle = frequency[len(frequency) // 2]
    for rows, offsets, terms in group.tiers:
        plan = finufft.Plan(3, 1, len(terms), isign=-1, **_NUFFT)
        for out, start, stop in zip(response, offsets[first:], offsets[first + 1 :], strict=False):
            if stop > start:
                own = delay[rows[start:stop]]
                plan.setpts(own, s=2 * np.pi * (frequency - middle))
                sums = plan.execute(terms[:, start:stop] * np.exp(-2j * np.pi * middle * own))
                out += np.sum(group.weights[: len(terms)] * sums, axis=0)


def _by_fft(
    group: BandGains, delay: np.ndarray, frequency: np.ndarray, first: int, response: np.ndarray
) -> None:
    count, width = len(frequency), _NARROW if group.error >= 1e-5 else _WIDE
    size, step = fast_size(2 * count - 2), (frequency[-1] - frequency[0]) / (count - 1)
    pulse, undo = _pulse(width), _deconvolution(width, size, count)
    weights = np.repeat(group.weights, 2, axis=1)
    block = max(_CELLS_IN_CACHE // (size * len(weights)), 1)
    memory = np.empty(block * len(weights) * (size + width), dtype=complex)
    work = np.empty((width + 4) * LANES)
    for start in range(0, len(response), block):
        out = response[start : start + block]
        edges = slice(first + start, first + start + len(out) + 1)
        tiers = [t for t in group.tiers if t.offsets[edges.stop - 1] > t.offsets[edges.start]]
        shape = (len(out), max((len(tier.terms) for tier in tiers), default=0), size + width)
        grid = memory[: shape[0] * shape[1] * shape[2]].reshape(shape)
        grid.fill(0)
        for rows, offsets, terms in tiers:
            middle = frequency[count // 2]
            _spread(delay, rows, offsets[edges], terms, middle, step, pulse, work, grid)
        grid[:, :, :width] += grid[:, :, size:]
        np.fft.fft(grid[:, :, :size], out=grid[:, :, :size])
        _weigh(grid.view(float), size, weights, out.view(float))
        out *= undo


@lru_cache
def _pulse(width: int) -> np.ndarray:
    """For each cell under the pulse, its height as a polynomial in the path's place, −1 to 1."""
    place = np.cos(np.pi * (np.arange(2 * _DEGREE) + 0.5) / (2 * _DEGREE))
    away = np.arange(width) - (width - 1 + place[:, None]) / 2
    height = np.i0(_BETA * width * np.sqrt(1 - (2 * away / width) ** 2)) / np.i0(_BETA * width)
    return np.ascontiguousarray(np.polyfit(place, height, _DEGREE).T)


@lru_cache(maxsize=4)
def _deconvolution(width: int, size: int, count: int) -> np.ndarray:
    """One over the spectrum of the pulse, which `_spread` places width/2 − 1 cells late."""
    rate = (np.arange(count) - count // 2) / size
    root = width * np.sqrt(_BETA**2 - (np.pi * rate) ** 2)
    spectrum = width * np.sinh(root) / root / np.i0(_BETA * width)
    return np.exp(2j * np.pi * rate * (width / 2 - 1)) / spectrum


@routine
def _shape_pulses(
    middle: float, step: float, size: int, pulse: np.ndarray, work: np.ndarray
) -> None:
    """From delays in row 0: the cell there, the place in row 1, the phasor, and then the pulse."""
    for lane in range(LANES):
        phasor, turns = turn(-2 * np.pi * middle * work[lane]), work[lane] * step
        place = (turns - np.floor(turns)) * size
        cell = min(np.floor(place), size - 1.0)
        work[lane], work[LANES + lane] = cell, 2 * (place - cell) - 1
        work[2 * LANES + lane], work[3 * LANES + lane] = phasor.real, phasor.imag
    for tap in range(len(pulse)):
        factors, heights = pulse[tap], work[(4 + tap) * LANES :]
        for lane in range(LANES):
            height = 0.0
            for power in range(_DEGREE + 1):
                height = height * work[LANES + lane] + factors[power]
            heights[lane] = height


@routine
def _add_pulse(cells: np.ndarray, heights: np.ndarray, value: complex) -> None:
    # In fours, which the compiler unrolls; a loop this short would lose by vectorizing.
    for four in range(len(cells) // 4):
        for tap in range(4):
            at = np.uint64(4 * four + tap)
            height = heights[at * np.uint64(LANES)]
            cells[at] += complex(height * value.real, height * value.imag)


@bare_kernel
def _spread(
    delay: np.ndarray,
    rows: np.ndarray,
    offsets: np.ndarray,
    terms: np.ndarray,
    middle: float,
    step: float,
    pulse: np.ndarray,
    work: np.ndarray,
    grid: np.ndarray,
) -> None:
    width = len(pulse)
    for link in range(len(grid)):
        for first in range(offsets[link], offsets[link + 1], LANES):
            count = min(LANES, offsets[link + 1] - first)
            for lane in range(LANES):
                work[lane] = delay[rows[first + min(lane, count - 1)]]
            _shape_pulses(middle, step, grid.shape[2] - width, pulse, work)
            for term in range(len(terms)):
                cells, values = grid[link, term], terms[term, first:]
                for lane in range(count):
                    cell = int(work[lane]) if work[lane] > 0 else 0  # also for a delay of NaN
                    value = values[lane] * complex(work[2 * LANES + lane], work[3 * LANES + lane])
                    _add_pulse(cells[cell : cell + width], work[4 * LANES + lane :], value)


@bare_kernel
def _weigh(spectra: np.ndarray, size: int, weights: np.ndarray, response: np.ndarray) -> None:
    """Sum the terms' spectra, whose first cell is the middle frequency. All are pairs of floats."""
    below = response.shape[1] // 4 * 2
    for link in range(len(response)):
        for term in range(spectra.shape[1]):
            for start, stop, cell in ((0, below, 2 * size - below), (below, response.shape[1], 0)):
                out, values = response[link, start:stop], spectra[link, term, cell:]
                weight = weights[term, start:]
                for i in range(len(out)):
                    out[i] += weight[i] * values[i]


@reduction
def _sum_at(gains: np.ndarray, cosine: np.ndarray, sine: np.ndarray) -> complex:
    real = imag = 0.0
    for i in range(len(gains) // 2):
        real += gains[2 * i] * cosine[i] + gains[2 * i + 1] * sine[i]
        imag += gains[2 * i + 1] * cosine[i] - gains[2 * i] * sine[i]
    return complex(real, imag)


@bare_kernel
def _direct_sum(
    delay: np.ndarray,
    rows: np.ndarray,
    offsets: np.ndarray,
    terms: np.ndarray,
    frequency: np.ndarray,
    weights: np.ndarray,
    scratch: np.ndarray,
    response: np.ndarray,
) -> None:
    cosine, sine, delays = scratch[0], scratch[1], scratch[2]
    for link in range(len(response)):
        start, stop = offsets[link], offsets[link + 1]
        for i in range(stop - start):
            delays[i] = delay[rows[start + i]]
        for k in range(len(frequency) if stop > start else 0):
            for i in range(stop - start):
                phasor = turn(2 * np.pi * frequency[k] * delays[i])
                cosine[i], sine[i] = phasor.real, phasor.imag
            for term in range(len(terms)):
                if weights[term, k] != 0:
                    total = _sum_at(terms[term, 2 * start : 2 * stop], cosine, sine)
                    response[link, k] += weights[term, k] * total
