"""How far a link's gain and delay spread may be off, from the scatter between blocks of rays.

The blocks' launches fill each other's gaps, so the true error is somewhat smaller than this.
"""

from typing import NamedTuple

import numpy as np

_LEAST_SPREAD = 0.3  # m: a spread under a nanosecond need not be known to a share of itself


class Errors(NamedTuple):
    """Standard errors: of the gain as a share of it, and of the spread in m."""

    gain: np.ndarray
    spread: np.ndarray
    whole_gain: np.ndarray
    whole_spread: np.ndarray

    def within(self, share: float) -> np.ndarray:
        allowed = share * np.maximum(self.whole_spread, _LEAST_SPREAD)
        return ~((self.gain > share) | (self.spread > allowed))


class Scatter:
    """Sums over blocks of each link's three moments of delay, and of their products."""

    def __init__(self, links: int) -> None:
        self._sum, self._products = np.zeros((3, links)), np.zeros((3, 3, links))

    def add(self, moments: np.ndarray) -> None:
        """One block's float[link, 3]."""
        rows = np.ascontiguousarray(moments.T)
        self._sum += rows
        self._products += rows[:, None] * rows

    def errors(self, blocks: np.ndarray, scale: np.ndarray, exact: np.ndarray) -> Errors:
        """`scale` turns a block's moments into those of a path gain, as `exact` are."""
        mean = self._sum / blocks
        covariance = (self._products / blocks - mean[:, None] * mean) * scale**2 / (blocks - 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            whole = mean * scale + exact.T
            _, centre, square = whole / whole[0]
            spread = np.sqrt(np.maximum(square - centre**2, 0))
            # How the spread's square changes with each moment.
            slope = np.array([2 * centre**2 - square, -2 * centre, np.ones_like(centre)]) / whole[0]
            change = np.sqrt(np.maximum(np.einsum("il,ijl,jl->l", slope, covariance, slope), 0))
            gain = np.sqrt(np.maximum(covariance[0, 0], 0)) / whole[0]
        return Errors(gain, np.sqrt(spread**2 + change) - spread, whole[0], spread)
