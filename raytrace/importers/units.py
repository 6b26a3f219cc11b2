"""The units that plans and models come in, and how likely a size is."""

import math

#: Metres in each.
UNITS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "in": 0.0254, "ft": 0.3048}


def misfit(value: float, usual: float, spread: float) -> float:
    """Minus the log-likelihood of a log-normal size; `spread` is the deviation of its logarithm."""
    return (math.log(max(value, 1e-12) / usual) / spread) ** 2 / 2
