"""One line of the scoreboard: a published figure beside its prediction."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Kind:
    """A sort of quantity. Its error is in percent if `relative`, and otherwise in its own unit."""

    name: str
    unit: str
    target: float | None
    relative: bool = False


SLOPE = Kind("slope", "dB/ns", 20.0, relative=True)
SPREAD = Kind("spread", "ns", 20.0, relative=True)
BANDWIDTH = Kind("coherence bandwidth", "MHz", None, relative=True)
LEVEL = Kind("level or loss", "dB", 3.0)
EXPONENT = Kind("exponent", "", 0.3)
DELAY_CHANGE = Kind("change in delay", "ns", None)
BANDWIDTH_CHANGE = Kind("change in bandwidth", "MHz", None)
KINDS = (SLOPE, SPREAD, BANDWIDTH, LEVEL, EXPONENT, DELAY_CHANGE, BANDWIDTH_CHANGE)


@dataclass(frozen=True)
class Row:
    """`samples` holds one prediction for each plausible position or size that the study omits.

    `place` names the room, and `source` the study's table or section.
    """

    kind: Kind
    place: str
    what: str
    source: str
    published: float
    samples: ArrayLike

    @property
    def quantity(self) -> str:
        return f"{self.place}: {self.what}"

    @property
    def predicted(self) -> float:
        return float(np.mean(np.asarray(self.samples)))

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest sample; NaN if the study left nothing open."""
        samples = np.asarray(self.samples)
        return (samples.min(), samples.max()) if samples.size > 1 else (np.nan, np.nan)

    @property
    def error(self) -> float:
        if self.kind.relative:
            return 100 * (self.predicted / self.published - 1)
        return self.predicted - self.published
