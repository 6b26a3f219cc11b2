"""How this project compiles with numba. It lives in the lowest package so that all may use it."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

#: Rays that a vectorized loop takes at once. Its work array is flat, one row of LANES numbers a
#: quantity: with constant offsets the compiler can prove that rows do not overlap.
LANES = 64

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without numba's runtime, code cannot allocate, and passing an array costs no atomic count.
_INNER: dict[str, Any] = _OPTIONS | {"_nrt": False, "fastmath": {"contract"}}


def formula(function: F) -> F:
    """Compile a scalar formula, to be inlined into the loops that call it."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def routine(function: F) -> F:
    """Compile a loop that only compiled code calls. Like a formula, it cannot allocate."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_INNER)(function))


def kernel(function: F, **options: Any) -> F:
    """Compile a loop that Python calls. It releases the GIL, and is cached on disk."""
    # Numba checks only the kernel's own file for changes, so the name of the cache carries a
    # digest of the files that its formulas come from.
    sources = b"".join(map(_digest, sorted(_compiled_sources(function, set()))))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:8]
    options = _OPTIONS | options
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(F, numba.njit(**options)(function))


def _compiled_sources(function: Callable[..., Any], found: set[str]) -> set[str]:
    found |= {__file__, function.__code__.co_filename}
    for value in list(function.__globals__.values()):
        if is_jitted(value) and value.py_func.__code__.co_filename not in found:
            _compiled_sources(value.py_func, found)
    return found


@cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()
