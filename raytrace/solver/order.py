"""Choosing the number of reflections, by how much lies beyond the orders that were traced."""

from dataclasses import dataclass

import numpy as np

from raytrace.scene.scene import Scene
from raytrace.solver.limits import AUTO_REFLECTIONS
from raytrace.solver.links import pathless
from raytrace.solver.mechanism import ImageMethod
from raytrace.solver.remainder import has_remainder, order_with_remainder

#: `auto` leaves out at most this many times `trace.tolerance` of Σ power·(excess delay)², on
#: which the delay spread rests.
MOMENT_SLACK = 100
_ENDLESS_ORDER = 30  # where `auto` stops if the power of the orders has not begun to fall
_SEARCH_ORDER = 12  # how far `auto` looks for the first path of a link that has none
_NEAR_MISS = 10  # `auto` warns only if it leaves out over this many times the tolerance


@dataclass(frozen=True)
class Convergence:
    """Entry n is what lies beyond n reflections, in the worst link; 1 if that has no end.

    `power` and `moment` are shares of Σ power and Σ power·(excess delay)². `strongest` is the
    power of the strongest such path among those traced, over that of the link's strongest.
    """

    power: np.ndarray
    moment: np.ndarray
    strongest: np.ndarray
    has_silent_link: bool

    @classmethod
    def of(cls, scene: Scene, method: ImageMethod, order: int) -> "Convergence":
        """From a few of the links, traced to an order of at least 4."""
        paths = method.paths(scene, pathless(scene, method.probes(scene, order)), order)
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


def automatic_order(
    scene: Scene, method: ImageMethod, links: int, most: int = AUTO_REFLECTIONS
) -> tuple[int, str | None]:
    """The order that leaves out a negligible power or, failing that, why it does not."""
    settings, order, beyond = scene.trace, 0, None
    if has_remainder(scene):
        return order_with_remainder(scene), None
    if (known := method.order_for_delay(scene, links)) is not None:
        return known, None
    while (higher := min(most, method.next_order(scene, links, order))) > order:
        order = higher
        if order < 4:
            continue
        beyond = Convergence.of(scene, method, order)
        enough = beyond.enough(settings.tolerance, settings.dynamic_range)
        if enough is not None and (not beyond.has_silent_link or order >= _SEARCH_ORDER):
            return max(enough, 1), None
        if order >= _ENDLESS_ORDER and beyond.power[-1] > 0.5:
            break
    loose = _NEAR_MISS * settings.tolerance
    if beyond and beyond.enough(loose, settings.dynamic_range) is not None:
        return order, None
    return order, _shortfall(order, beyond)


def _shortfall(order: int, beyond: Convergence | None) -> str:
    start = f"max_reflections: auto stopped at {order} reflections"
    if beyond is None:
        return f"{start}, as the room has too many facets for more; what is left out is unknown"
    if beyond.power[-1] > 0.5:
        return (
            f"{start}, where the power of each further order has hardly begun to fall. A room "
            "without loss never converges: its gain and delay spread grow with every order. A link "
            "in deep shadow may need a higher number"
        )
    return (
        f"{start}, the most that it takes on here. That leaves out up to "
        f"{100 * beyond.power[-1]:.2g} % of a link's power; give a higher number to go further"
    )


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
