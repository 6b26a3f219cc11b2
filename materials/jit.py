"""How this project compiles with numba. It lives in the lowest package so that all may use it.

With `NUMBA_DISABLE_JIT=1` each decorator leaves its function plain Python.
"""

import hashlib
import numbers
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

#: Rays that a vectorized loop takes at once. Its work array is flat, one row of LANES numbers a
#: quantity: with constant offsets the compiler can prove that rows do not overlap.
LANES = 64

#: Numba compiles a function anew for each integer type or literal that it is given.
int64 = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without numba's runtime, code cannot allocate, and passing an array costs no atomic count.
_INNER: dict[str, Any] = _OPTIONS | {"_nrt": False, "fastmath": {"contract"}}
_ROUTINE: dict[str, Any] = _INNER | {"no_cpython_wrapper": True}


def formula(function: F) -> F:
    """Compile a scalar formula, to be inlined into the loops that call it."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def routine(function: F) -> F:
    """Compile a loop that only compiled code calls. Like a formula, it cannot allocate."""
    return cast(F, numba.njit(**_ROUTINE)(function))


def inline(function: F) -> F:
    """A routine that is always inlined. It compiles sooner than a formula."""
    return cast(F, numba.njit(forceinline=True, **_ROUTINE)(function))


def reduction(function: F) -> F:
    """A routine for sums and extremes of finite numbers: in any order, so that SIMD applies."""
    return cast(F, numba.njit(**_ROUTINE | {"fastmath": True})(function))


def kernel(function: F, **options: Any) -> F:
    """Compile a loop that Python calls. It releases the GIL, and is cached on disk."""
    # Numba checks only the kernel's own file for changes, and freezes all else that it draws on.
    drawn_on = b"".join(_drawn_on(function.__globals__, set()))
    function.__qualname__ += "_" + hashlib.sha256(_digest(__file__) + drawn_on).hexdigest()[:8]
    options = _OPTIONS | options
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(F, numba.njit(**options)(function))


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing, so that passing an array costs no reference counting."""
    return kernel(function, _nrt=False)


def _drawn_on(names: dict[str, Any], seen: set[str]) -> Iterator[bytes]:
    """A module's text and constants, and those of the modules whose compiled code it can call."""
    if names["__name__"] in seen:
        return
    seen.add(names["__name__"])
    yield _digest(names["__file__"])
    for name, value in list(names.items()):
        if is_jitted(value):
            yield from _drawn_on(value.py_func.__globals__, seen)
        elif isinstance(value, ModuleType) and not _is_library(value):
            yield from _drawn_on(vars(value), seen)
        elif not name.startswith("__"):
            yield f"{name}={_constant(value)};".encode()


def _constant(value: Any) -> str:
    if isinstance(value, numbers.Number | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return repr((value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()))
    if isinstance(value, tuple):
        return f"({','.join(map(_constant, value))})"
    if isinstance(value, type):
        # Other classes may have a method of either name, whose address differs in each process.
        parts = "_fields" if issubclass(value, tuple) else "__members__"
        return repr([value.__name__, issubclass(value, tuple | Enum) and getattr(value, parts, "")])
    return ""


def _is_library(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] not in ("raytrace", "rooms", "antennas", "materials")


@cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()
