"""How much lies beyond a number of reflections, judged from the orders that were traced."""

from dataclasses import dataclass

import numpy as np

from raytrace.channel.paths import Paths

#: `auto` leaves out at most this many times `trace.tolerance` of Σ power·(excess delay)², on
#: which the delay spread rests.
MOMENT_SLACK = 100


@dataclass(frozen=True)
class Remainder:
    """Entry n is what lies beyond n reflections, in the worst link; 1 if that has no end.

    `power` and `moment` are shares of Σ power and Σ power·(excess delay)². `strongest` is the
    power of the strongest such path among those traced, over that of the link's strongest.
    """

    power: np.ndarray
    moment: np.ndarray
    strongest: np.ndarray
    has_silent_link: bool

    @classmethod
    def of(cls, paths: Paths, order: int) -> "Remainder":
        """From paths traced to an order of at least 4."""
        links, power = len(paths.links), paths.power
        first = np.full(links, np.inf)
        np.minimum.at(first, paths.link, paths.delay)
        cell = paths.link * (order + 1) + paths.reflections

        def by_order(weights: np.ndarray) -> np.ndarray:
            return np.bincount(cell, weights, links * (order + 1)).reshape(links, order + 1)

        peaks = np.zeros((links, order + 2))
        np.maximum.at(peaks, (paths.link, paths.reflections), power)
        peaks = np.maximum.accumulate(peaks[:, ::-1], axis=1)[:, ::-1]
        return cls(
            _beyond(by_order(power)),
            _beyond(by_order(power * (paths.delay - first[paths.link]) ** 2)),
            _share(peaks[:, 1:], peaks[:, :1]),
            bool(np.isinf(first).any()),
        )

    def enough(self, tolerance: float, dynamic_range: float | None) -> int | None:
        """The fewest reflections that meet the limits, if any that were traced do."""
        met = (self.power <= tolerance) & (self.moment <= MOMENT_SLACK * tolerance)
        if dynamic_range is not None:
            # Other links than these may reach further: keep 6 dB and three orders in hand.
            met = self.strongest <= 10 ** (-(dynamic_range + 6) / 10)
            met[-3:] = False
        return int(np.argmax(met)) if met.any() else None


def _beyond(by_order: np.ndarray) -> np.ndarray:
    """The orders not traced are taken to fall geometrically, as the last two stretches did."""
    stretch = max(2, by_order.shape[1] // 4)
    last = by_order[:, -stretch:].sum(axis=1, keepdims=True)
    before = by_order[:, -2 * stretch : -stretch].sum(axis=1, keepdims=True)
    if by_order.shape[1] > 3 * stretch:
        # Furniture makes the orders ragged. One late echo is no end of a fall that is clear
        # over two stretches.
        earlier = by_order[:, -3 * stretch : -2 * stretch].sum(axis=1, keepdims=True)
        ragged = (last > 0.9 * before) & (last < 0.5 * earlier)
        before = np.where(ragged, np.sqrt(last * earlier), before)
    falling = last < before
    untraced = np.divide(last**2, before - last, out=np.zeros(last.shape), where=falling)
    from_order = np.cumsum(by_order[:, ::-1], axis=1)[:, ::-1]
    total = from_order[:, :1] + untraced
    rest = np.pad(from_order[:, 1:], ((0, 0), (0, 1))) + untraced
    return _share(np.where(falling | (last <= 1e-12 * total), rest, total), total)


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0).max(axis=0, initial=0)
