"""One task with all that it needs, and carrying it out. This is the same here and on a worker."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from raytrace.channel.notices import held_warnings
from raytrace.files.errors import InputError
from raytrace.files.text import read_bytes, supplied_files


@dataclass(frozen=True, eq=False)
class Order:
    """`files` holds the content of each file that the work reads, or why it cannot be read."""

    work: Callable[[Any], Any]
    task: Any
    files: dict[str, bytes | InputError]


@dataclass(frozen=True, eq=False)
class Answer:
    """What the work gave back and warned of, or the error about the input that stopped it."""

    value: Any = None
    warnings: tuple[str, ...] = ()
    error: Exception | None = None


def contents_of(files: Iterable[Path]) -> dict[str, bytes | InputError]:
    contents: dict[str, bytes | InputError] = {}
    for file in files:
        try:
            contents[str(file)] = read_bytes(file)
        except InputError as error:
            contents[str(file)] = error
    return contents


def perform(order: Order) -> Answer:
    value = failure = None
    with held_warnings() as texts, supplied_files(order.files):
        try:
            value = order.work(order.task)
        except (ValueError, MemoryError) as error:
            failure = error
    return Answer(value, tuple(texts), failure)
