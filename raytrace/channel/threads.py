"""Running a compiled loop on all cores.

Kernels release the GIL and run on plain threads. Unlike numba's own thread pool, these may be
started from several threads at once, as under Dask, and survive a fork.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")

_PIECES_PER_THREAD = 4
_limit: ContextVar[int] = ContextVar("limit", default=2**31)


def thread_count() -> int:
    """All cores that this process may use, or what NUMBA_NUM_THREADS says."""
    import numba

    return min(int(numba.config.NUMBA_NUM_THREADS), _limit.get())


@contextmanager
def limited_threads(most: int) -> Iterator[None]:
    """Within the block, the calling thread spreads its work over no more threads than this."""
    token = _limit.set(most)
    try:
        yield
    finally:
        _limit.reset(token)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix=f"raytrace-{process}")


def in_parallel(work: Callable[[int, int], T], count: int, *, grain: int = 1) -> list[T]:
    """Call `work(start, stop)` on pieces of range(count), and return its results in order.

    A piece has at least `grain` items. `work` must not call this function itself.
    """
    threads = thread_count()
    pieces = min(threads * _PIECES_PER_THREAD, count // max(grain, 1))
    if threads == 1 or pieces <= 1:
        return [work(0, count)]
    edges = [count * piece // pieces for piece in range(pieces + 1)]
    return list(_pool(threads, os.getpid()).map(work, edges[:-1], edges[1:]))


def each_in_order(work: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
    """`work` of each item, in their order. The threads keep only a few results ahead."""
    threads = thread_count()
    if threads == 1:
        yield from map(work, items)
        return
    waiting: deque[Future[T]] = deque()
    for item in items:
        waiting.append(_pool(threads, os.getpid()).submit(work, item))
        if len(waiting) > 2 * threads:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
