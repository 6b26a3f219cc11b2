"""How a function speaks to its caller while it works: warnings and progress."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

#: Called with the work done and the work in all.
Progress: TypeAlias = Callable[[int, int], None]


class RaytraceWarning(UserWarning):
    """A result is valid, but may not mean what the user expects."""


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Hold back each RaytraceWarning; the list has their texts once the block has ended."""
    texts: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RaytraceWarning)
            yield texts
    finally:
        for one in caught:
            if issubclass(one.category, RaytraceWarning):
                texts.append(str(one.message))
            else:
                warnings.showwarning(one.message, one.category, one.filename, one.lineno)
