"""The plain receiver: a squaring loop, a matched filter and a choice of sampling time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from raytrace.modem.interference import error_rate, log_error_rates
from raytrace.modem.pulse import Pulse

# What each rule of Janssen, Stigter and Prasad (1996, IV-C) minimizes, from the desired bit's
# sample and those of the other bits.
TIMING_RULES: dict[str, Callable[[NDArray, NDArray], NDArray]] = {
    "best": lambda signal, others: log_error_rates(signal, others, rough=True),
    "peak": lambda signal, others: -signal,
    "sir": lambda signal, others: np.sum(others**2, axis=1) / np.maximum(signal**2, 1e-300),
    "energy": lambda signal, others: -(signal**2) - np.sum(others**2, axis=1),
}

# In less noise than this, 50 dB below the signal, the best time stays put and only costs more.
_LEAST_SEARCH_NOISE = 10**-2.5
_VALLEYS_BY_ROUND = (4, 2, 1, 1)
_QUARTERS = np.array([0.25, 0.5, 0.75])


def _minimize_over_a_bit(cost: Callable[[NDArray], NDArray], offsets: NDArray) -> float:
    """The offset of least cost: start from `offsets` and subdivide round the deepest valleys."""
    costs = cost(offsets)
    for valleys in _VALLEYS_BY_ROUND:
        ring = np.concatenate(([costs[-1]], costs, [costs[0]]))
        low = np.flatnonzero((costs <= ring[:-2]) & (costs <= ring[2:]))
        low = low[np.argsort(costs[low], kind="stable")[:valleys]]
        edges = np.concatenate(([offsets[-1] - 1], offsets, [offsets[0] + 1]))
        sides = np.concatenate((edges[low], edges[low + 2]))
        middles = np.concatenate((offsets[low], offsets[low]))
        new = (middles[:, None] + (sides - middles)[:, None] * _QUARTERS).ravel() % 1
        offsets, order = np.unique(np.concatenate((offsets, new)), return_index=True)
        costs = np.concatenate((costs, cost(new)))[order]
    return float(offsets[np.argmin(costs)])


def plain_error_rate(pulse: Pulse, noise: float, timing: str) -> float:
    """The bit error rate with no equalizer; `noise` is the deviation at the decision."""
    carrier = pulse.carrier()

    def samples(offsets: NDArray, noise: float) -> tuple[NDArray, NDArray]:
        taps = np.abs((pulse.taps(offsets) / (carrier * noise)).real)
        desired = np.arange(len(taps)), np.argmax(taps, axis=1)
        signal = taps[desired]
        taps[desired] = 0
        return signal, taps

    rule = TIMING_RULES[timing]
    search_noise = max(noise, _LEAST_SEARCH_NOISE * float(np.linalg.norm(pulse.gain)))
    offset = _minimize_over_a_bit(lambda x: rule(*samples(x, search_noise)), pulse.offsets())
    signal, others = samples(np.array([offset]), noise)
    return error_rate(signal[0], others[0])
