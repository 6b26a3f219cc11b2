"""Running a study's tasks: here or on Dask, in order, and resumably."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol, Self, TypeAlias, TypeVar

from raytrace.channel.notices import warn
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.jobs.checkpoints import Checkpoints
from raytrace.jobs.fingerprint import Fingerprints
from raytrace.jobs.order import Answer, Order, contents_of, perform

T = TypeVar("T")
R = TypeVar("R")

CheckpointLike: TypeAlias = str | os.PathLike[str] | Checkpoints | None


class Executor(Protocol):
    def capacity(self) -> int:
        """How many orders may be under way at once."""

    def submit(self, order: Order) -> Callable[[], Answer]:
        """Start on an order. The function given back waits for its answer."""


class _Here:
    def capacity(self) -> int:
        return 1

    def submit(self, order: Order) -> Callable[[], Answer]:
        return lambda: perform(order)


class Job:
    """A context in which to `map`. Its own checkpoints are removed if the block ends well.

    `workers` starts that many processes here; `scheduler` is the address of a Dask cluster.
    `checkpoint` is a folder in which finished tasks are kept, to be used again after a break.
    """

    def __init__(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: CheckpointLike = None,
    ) -> None:
        if workers is not None and scheduler is not None:
            fix = "Keep one: a cluster has workers of its own."
            raise InputError("workers and scheduler exclude each other", fix=fix)
        if workers is not None and not (workers >= 1 and workers % 1 == 0):
            raise InputError(f"workers must be a whole number from 1, not {shortened(workers)}")
        self._workers, self._scheduler, self._checkpoint = workers, scheduler, checkpoint
        self._executor: Executor = _Here()
        self._checkpoints: Checkpoints | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if isinstance(self._checkpoint, Checkpoints | None):
                self._checkpoints = self._checkpoint
            else:
                self._checkpoints = stack.enter_context(Checkpoints(self._checkpoint))
            if self._workers is not None or self._scheduler is not None:
                from raytrace.jobs.cluster import open_cluster

                self._executor = stack.enter_context(open_cluster(self._workers, self._scheduler))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def map(
        self,
        work: Callable[[T], R],
        tasks: Iterable[T],
        *,
        stores: tuple[type, ...] = (),
        files: Callable[[T], Iterable[Path]] | None = None,
    ) -> Iterator[R]:
        """`work(task)` for each task, in order, with its warnings raised here.

        `work` is a module's function or a partial of one, and depends only on its arguments and
        on the `files` of its task, which travel with it. Its result is made of plain values,
        arrays and instances of the classes in `stores`.
        """
        listed = list(tasks)
        checkpoints = self._checkpoints
        if checkpoints is not None and len(listed) == 1 and not checkpoints.found:
            checkpoints = None  # a lone task is saved only when the study is over
        fingerprints = Fingerprints()
        under_way: deque[Callable[[], Answer]] = deque()
        for task in listed:
            order = Order(work, task, contents_of(files(task)) if files else {})
            if checkpoints is None:
                under_way.append(self._executor.submit(order))
            else:
                under_way.append(self._resume(order, fingerprints.of(order), checkpoints, stores))
            while len(under_way) >= self._executor.capacity():
                yield _value_of(under_way.popleft()())
        while under_way:
            yield _value_of(under_way.popleft()())

    def _resume(
        self, order: Order, key: str, checkpoints: Checkpoints, stores: tuple[type, ...]
    ) -> Callable[[], Answer]:
        if (saved := checkpoints.load(key, stores)) is not None:
            return lambda: saved
        wait = self._executor.submit(order)

        def wait_and_save() -> Answer:
            answer = wait()
            if answer.error is None:
                checkpoints.save(key, answer, stores)
            return answer

        return wait_and_save


def _value_of(answer: Answer) -> Any:
    warn(*answer.warnings)
    if answer.error is not None:
        raise answer.error
    return answer.value
