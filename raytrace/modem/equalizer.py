"""A decision-feedback equalizer of least mean square error, after the matched filter.

Taps are one bit apart. The forward taps are complex and the decision takes the real part of their
sum, so they recover the carrier's phase too. Earlier decisions are taken to be right.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from materials.jit import kernel, routine
from raytrace.modem.interference import error_rate
from raytrace.modem.pulse import Pulse

MAX_FORWARD_TAPS = 128
FORWARD_TAPS_TRIED = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)

# Designing for less noise than this share of the signal's power costs the updates their digits.
_LEAST_DESIGN_NOISE = 1e-6


@routine
def _column(taps: NDArray, bit: int, out: NDArray) -> None:
    """What one bit leaves in the forward filter: real and imaginary parts in turn."""
    for i in range(len(out) // 2):
        tap = taps[bit - i] if 0 <= bit - i < len(taps) else 0j
        out[2 * i], out[2 * i + 1] = tap.real, tap.imag


@routine
def _multiply(inverse: NDArray, column: NDArray, out: NDArray) -> float:
    """out = inverse · column, for a symmetric matrix. Returns column · out."""
    size = len(column)
    for j in range(size):
        out[j] = 0.0
    for i in range(size):
        weight = column[i]
        for j in range(size):
            out[j] += inverse[i, j] * weight
    total = 0.0
    for j in range(size):
        total += column[j] * out[j]
    return total


@routine
def _update(inverse: NDArray, product: NDArray, factor: float) -> None:
    for i in range(len(product)):
        weight = factor * product[i]
        for j in range(len(product)):
            inverse[i, j] -= weight * product[j]


@kernel
def _best_delay(
    taps: NDArray, feedback: int, inverse: NDArray, work: NDArray, weights: NDArray
) -> tuple[float, int]:
    """The decision delay with the most signal over interference and noise, and that ratio.

    For a desired bit h it is hᵀR⁻¹h, with weights R⁻¹h, where R holds the noise and each bit that
    is neither desired nor fed back. From one delay to the next, one bit enters R and one leaves:
    `inverse` starts as that of the noise alone and follows by Sherman and Morrison's formula.
    """
    column, product = work[0], work[1]
    bits = len(taps) + len(weights) // 2 - 1
    for bit in range(feedback + 1, bits):
        _column(taps, bit, column)
        _update(inverse, product, 1 / (1 + _multiply(inverse, column, product)))
    best, best_delay = -1.0, 0
    for delay in range(bits):
        _column(taps, delay, column)
        ratio = _multiply(inverse, column, product)
        if ratio > best:
            best, best_delay = ratio, delay
            for j in range(len(weights)):
                weights[j] = product[j]
        _update(inverse, product, 1 / (1 + ratio))
        if delay + feedback + 1 < bits:
            _column(taps, delay + feedback + 1, column)
            _update(inverse, product, -1 / (1 - _multiply(inverse, column, product)))
    return best, best_delay


@dataclass(frozen=True)
class Equalizer:
    """A design for one sampled channel, `taps`, which is in units of the noise's deviation."""

    taps: NDArray[np.complex128]
    forward: NDArray[np.complex128]
    feedback: int
    delay: int
    signal_to_interference_and_noise: float

    def response(self) -> NDArray[np.float64]:
        """Each bit's share of the decision variable, before feedback; the noise keeps its size."""
        return np.convolve(self.taps, self.forward).real

    def error_rate(self) -> float:
        """Exact for the interference that remains, not a Gaussian approximation of it."""
        response = self.response()
        signal = abs(response[self.delay])
        response[self.delay : self.delay + self.feedback + 1] = 0
        return error_rate(signal, response)


def design(taps: NDArray[np.complex128], forward: int, feedback: int | None) -> Equalizer:
    """The best equalizer of the given lengths. With no `feedback`, it spans the channel."""
    span = len(taps) + forward
    feedback = span if feedback is None else min(feedback, span)
    noise = max(1.0, _LEAST_DESIGN_NOISE * np.vdot(taps, taps).real)
    weights = np.zeros(2 * forward)
    ratio, delay = _best_delay(
        taps, feedback, np.eye(2 * forward) / noise, np.empty((2, 2 * forward)), weights
    )
    weights /= np.linalg.norm(weights) or 1.0
    return Equalizer(taps, weights.view(complex).conj(), feedback, delay, ratio)


def best_equalizer(pulse: Pulse, noise: float, forward: int, feedback: int | None) -> Equalizer:
    """The design at the best of eight even sampling times and the four strongest paths' peaks."""
    designs = (design(taps, forward, feedback) for taps in pulse.taps(pulse.offsets(8, 4)) / noise)
    return max(designs, key=lambda equalizer: equalizer.signal_to_interference_and_noise)


def fewest_taps(pulse: Pulse, noise: float, target: float) -> tuple[float, float]:
    """The forward and feedback taps, fewest in sum, that meet the target. NaN where none do."""
    fewest = (np.nan, np.nan)
    for forward in FORWARD_TAPS_TRIED:
        if forward >= sum(fewest):
            break
        full = best_equalizer(pulse, noise, forward, None)
        enough = full.feedback if np.isnan(fewest[0]) else int(sum(fewest)) - forward - 1
        if design(full.taps, forward, enough).error_rate() > target:
            continue
        too_few = -1
        while enough - too_few > 1:
            middle = (enough + too_few) // 2
            if design(full.taps, forward, middle).error_rate() <= target:
                enough = middle
            else:
                too_few = middle
        fewest = (forward, enough)
    return fewest
