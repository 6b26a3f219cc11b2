"""What the metrics, which import only from this package, need from the ones below it."""

from materials.constants import SPEED_OF_LIGHT
from materials.elementary import turn
from materials.jit import formula, kernel, reduction, routine

__all__ = ["SPEED_OF_LIGHT", "formula", "kernel", "reduction", "routine", "turn"]
