"""The error rate of a binary decision under intersymbol interference and Gaussian noise.

The decision variable is X = signal + Σ ±tap + noise, in units of the noise's deviation. The mean of
Q over all 2^L sign patterns (Janssen, Stigter and Prasad 1996, eq. 29 and 30) is P(X < 0), and with
M(s) = E exp(−sX) = exp(−s·signal + s²/2) Π cosh(s·tap),

    P(X < 0) = 1/2π ∫ M(c + jω) / (c + jω) dω        for any c > 0.

Through the saddle point the integrand has the size of the answer, so nothing cancels and small
rates keep their relative accuracy. The cost is linear in L.
"""

import math

import numpy as np
from numpy.typing import NDArray

from materials.jit import kernel, routine

SMALLEST_ERROR_RATE = 1e-300

_LOG_SMALLEST = math.log(SMALLEST_ERROR_RATE)
_NEGLIGIBLE_TAP = 1e-7  # moves the noise's variance by 1e-14
_MOST_ENUMERATED = 24


@routine
def _saddle_point(signal: float, taps: NDArray, slopes: NDArray) -> tuple[float, float, float]:
    """The c that minimizes M(c)/c, with log M and its curvature there. Fills tanh(c·tap)."""
    variance = 1.0
    for tap in taps:
        variance += tap * tap
    # The derivative is concave and this start lies left of its root: Newton cannot overshoot.
    c = (signal + math.sqrt(signal * signal + 4 * variance)) / (2 * variance)
    curvature = 1.0
    step = 0.0
    for _ in range(200):
        c += step
        derivative = c - signal - 1 / c
        curvature = 1.0
        for i in range(len(taps)):
            slopes[i] = 2 / (1 + math.exp(-2 * c * taps[i])) - 1
            derivative += taps[i] * slopes[i]
            curvature += taps[i] * taps[i] * (1 - slopes[i] * slopes[i])
        step = -derivative / (curvature + 1 / (c * c))
        if abs(step * derivative) < 1e-3:
            break
    log_m = c * (c / 2 - signal)
    for i in range(len(taps)):
        log_m += c * taps[i] - math.log1p(slopes[i])
    return c, log_m, curvature


@routine
def _log_enumerated(signal: float, taps: NDArray) -> float:
    total = 0.0
    for pattern in range(1 << len(taps)):
        level = signal
        for i in range(len(taps)):
            level += taps[i] if (pattern >> i) & 1 else -taps[i]
        total += math.erfc(level / math.sqrt(2.0))
    return math.log(max(total / (2 << len(taps)), 1e-308))


@routine
def _log_error_rate(
    signal: float, taps: NDArray, work: NDArray, accuracy: float, patience: int
) -> float:
    count = len(taps)
    slopes, cos, sin, cos_step, sin_step = work[0], work[1], work[2], work[3], work[4]
    c, log_m, curvature = _saddle_point(signal, taps, slopes)
    estimate = log_m - 0.5 * math.log(2 * math.pi * (c * c * curvature + 1))
    if estimate < _LOG_SMALLEST - 10:
        return estimate

    # The trapezoid rule adds copies of the distribution, 2π/step apart. Chernoff's bounds at c and
    # 2c say how far apart they must be.
    digits = -math.log(accuracy)
    log_m_twice = log_m + 1 + c * c * curvature / 2
    step = 2 * math.pi * c / (digits - estimate + max(0.0, log_m_twice))
    nodes = int(math.sqrt(2 * digits) / step) + 1
    if count <= _MOST_ENUMERATED and (1 << count) < nodes:
        return _log_enumerated(signal, taps)  # few strong taps in little noise

    for i in range(count):
        cos[i], sin[i] = 1.0, 0.0
        cos_step[i], sin_step[i] = math.cos(step * taps[i]), math.sin(step * taps[i])
    total = 0.5 / c
    quiet = 0
    for node in range(1, nodes + 1):
        omega = node * step
        size, angle = math.exp(-omega * omega / 2), omega * (c - signal)
        re, im = size * math.cos(angle), size * math.sin(angle)
        for i in range(count):
            cos[i], sin[i] = (
                cos[i] * cos_step[i] - sin[i] * sin_step[i],
                sin[i] * cos_step[i] + cos[i] * sin_step[i],
            )
        for i in range(count):
            lean = slopes[i] * sin[i]
            re, im = re * cos[i] - im * lean, re * lean + im * cos[i]
        total += (re * c + im * omega) / (c * c + omega * omega)
        quiet = quiet + 1 if abs(re) + abs(im) < accuracy else 0
        if quiet > patience:
            break
    return log_m + math.log(total * step / math.pi) if total > 0 else estimate


@kernel
def _log_error_rates(
    signal: NDArray, taps: NDArray, work: NDArray, accuracy: float, patience: int, out: NDArray
) -> None:
    kept = work[5]
    for row in range(len(signal)):
        count = 0
        for tap in taps[row]:
            if abs(tap) > _NEGLIGIBLE_TAP:
                kept[count] = abs(tap)
                count += 1
        out[row] = _log_error_rate(signal[row], kept[:count], work, accuracy, patience)


def log_error_rates(signal: NDArray, taps: NDArray, *, rough: bool = False) -> NDArray[np.float64]:
    """ln P(signal + Σ ±tap + noise < 0) for signal[n] ≥ 0 and taps[n, L], with unit noise.

    Good to 1e-8 of the rate down to SMALLEST_ERROR_RATE, and an estimate below it. `rough` is good
    to about 1e-4, which is enough to compare sampling times.
    """
    accuracy, patience = (1e-5, 4) if rough else (1e-12, 4096)
    out = np.empty(len(signal))
    _log_error_rates(
        np.ascontiguousarray(signal, dtype=float),
        np.ascontiguousarray(taps, dtype=float),
        np.empty((6, taps.shape[1])),
        accuracy,
        patience,
        out,
    )
    return out


def error_rate(signal: float, taps: NDArray) -> float:
    """P(signal + Σ ±tap + noise < 0) with unit noise; zero below SMALLEST_ERROR_RATE."""
    logarithm = log_error_rates(np.array([signal]), taps[None, :])[0]
    return math.exp(logarithm) if logarithm >= _LOG_SMALLEST else 0.0
