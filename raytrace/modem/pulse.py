"""One rectangular bit after the channel and the matched filter. Times are in bits."""

import numpy as np
from numpy.typing import NDArray

_EVEN_OFFSETS = 32
_CORNER_OFFSETS = 32


class Pulse:
    """g(t) = Σ gain · max(0, 1 − |t − delay|): each path gives a triangle two bits wide.

    A triangle is the second difference of a ramp, and a sum of ramps is two running sums, so a
    sample costs a binary search however many paths there are. `delay` ascends from zero.
    """

    def __init__(self, delay: NDArray[np.float64], gain: NDArray[np.complex128]) -> None:
        self.delay = delay
        self.gain = gain
        self._slope = np.concatenate(([0], np.cumsum(gain)))
        self._intercept = np.concatenate(([0], np.cumsum(gain * delay)))

    def _ramps(self, time: NDArray[np.float64]) -> NDArray:
        earlier = np.searchsorted(self.delay, time)
        return time * self._slope[earlier] - self._intercept[earlier]

    def carrier(self) -> complex:
        """The unit phasor on which a squaring loop settles, up to its sign.

        Half the angle of ΣΣ gain_i gain_j R(delay_i − delay_j), with R the triangle (Janssen,
        Stigter and Prasad 1996, eq. 19). The inner sum is g at each path's delay.
        """
        ramps = self._ramps(self.delay + np.array([[-1.0], [0.0], [1.0]]))
        squared = np.sum(self.gain * (ramps[0] - 2 * ramps[1] + ramps[2]))
        return complex(np.exp(0.5j * np.angle(squared)))

    def taps(self, offsets: NDArray[np.float64]) -> NDArray[np.complex128]:
        """g once a bit, over its whole length, for each sampling offset: [offset, bit]."""
        bits = np.arange(-2, int(self.delay[-1]) + 3)
        ramps = self._ramps(offsets[:, None] % 1 + bits)
        return ramps[:, :-2] - 2 * ramps[:, 1:-1] + ramps[:, 2:]

    def offsets(self, even: int = _EVEN_OFFSETS, corners: int = _CORNER_OFFSETS) -> NDArray:
        """Sampling offsets worth trying, ascending in [0, 1).

        An even grid, and the peaks of the strongest paths: g has corners there, which are often
        the optimum and which no grid hits.
        """
        strongest = self.delay
        if len(strongest) > corners:
            strongest = strongest[np.argpartition(np.abs(self.gain), -corners)[-corners:]]
        return np.unique(np.concatenate((np.arange(even) / even, strongest % 1)))
