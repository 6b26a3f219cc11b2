"""What the metrics, which import only from this package, need from the ones below it."""

from materials.constants import SPEED_OF_LIGHT
from materials.elementary import turn
from materials.jit import LANES, bare_kernel, formula, kernel, reduction, routine

__all__ = [
    "LANES",
    "SPEED_OF_LIGHT",
    "bare_kernel",
    "formula",
    "kernel",
    "reduction",
    "routine",
    "turn",
]
