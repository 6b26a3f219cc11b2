"""What the metrics, which import only from this package, need from the ones below it."""

from typing import cast

import numba

from materials.constants import SPEED_OF_LIGHT
from materials.elementary import turn
from materials.jit import F, formula, kernel, routine

__all__ = ["SPEED_OF_LIGHT", "formula", "kernel", "reduction", "routine", "turn"]


def reduction(function: F) -> F:
    """A `routine` for sums and extremes of finite numbers: in any order, so that SIMD applies."""
    inner = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(fastmath=True, error_model="numpy", **inner)(function))
