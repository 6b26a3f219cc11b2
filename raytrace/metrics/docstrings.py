"""What all metrics say of their arguments, written once."""

from collections.abc import Callable
from inspect import getdoc
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = """\
`x` is Paths, a Profile or a Channel. Of the `options`, `threshold` (dB) drops what lies further
under the strongest path, and may differ by link. `time_limit` (s) drops what comes later after
the first arrival. `direct=False` removes the direct path before either. `window` names the
window that turns a Channel into a profile."""


def takes_options(metric: F) -> F:
    metric.__doc__ = f"{getdoc(metric)}\n\n{_OPTIONS}"
    return metric
