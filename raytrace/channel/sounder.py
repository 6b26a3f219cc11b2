"""The swept-frequency sounder, or network analyser, that a simulation imitates."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.windows import DEFAULT_WINDOW, window_name

MIN_POINTS = 3
MAX_POINTS = 200_001


@dataclass(frozen=True)
class Sounder:
    """A sweep of `points` even steps over `span` (Hz), shaped by `window`."""

    span: float
    points: int = 801
    _: KW_ONLY
    window: str = DEFAULT_WINDOW

    def __post_init__(self) -> None:
        if not (math.isfinite(self.span) and self.span > 0):
            raise ValueError(f"the span must be a positive frequency, not {self.span:g} Hz")
        if not MIN_POINTS <= self.points <= MAX_POINTS or self.points != int(self.points):
            raise ValueError(
                f"a sweep takes a whole number of points from {MIN_POINTS} to {MAX_POINTS}, "
                f"not {self.points}"
            )
        object.__setattr__(self, "points", int(self.points))
        object.__setattr__(self, "window", window_name(self.window))

    @property
    def step(self) -> float:
        """The distance between two points, in Hz."""
        return self.span / (self.points - 1)

    @property
    def max_delay(self) -> float:
        """The delay (s) past which a path aliases, and shows that much earlier."""
        return 1 / self.step

    def frequencies(self, centre: float) -> NDArray[np.float64]:
        """The sweep's frequencies (Hz) around `centre`."""
        if not self.span < 2 * centre:
            raise ValueError(
                f"a span of {self.span / 1e9:g} GHz around {centre / 1e9:g} GHz reaches "
                "down to zero; make it less than twice the frequency"
            )
        return np.linspace(centre - self.span / 2, centre + self.span / 2, self.points)
