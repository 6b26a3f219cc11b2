"""How a function speaks to its caller: notes, warnings and progress."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias, TypeVar

T = TypeVar("T")

#: Called with the work done and the work in all.
Progress: TypeAlias = Callable[[int, int], None]
NoteKind: TypeAlias = Literal["assumption", "warning", "skipped points"]


class RaytraceWarning(UserWarning):
    """A result is valid, but may not mean what the user expects."""


class Note(str):
    """A note with a kind; a plain string is an assumption. A warning marks a result as doubtful."""

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind = "assumption") -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def kind_of(note: str) -> NoteKind:
    return getattr(note, "kind", "assumption")


def warnings_in(notes: Iterable[str]) -> list[str]:
    """The notes that mark a result as doubtful, each once."""
    return list(dict.fromkeys(note for note in notes if kind_of(note) == "warning"))


def warn(*texts: str) -> None:
    """Raise a RaytraceWarning for each text, in the name of the caller's caller."""
    for text in texts:
        warnings.warn(text, RaytraceWarning, stacklevel=3)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Hold back each RaytraceWarning; the list has them, as notes, once the block has ended."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RaytraceWarning)
            yield notes
    finally:
        for one in caught:
            if issubclass(one.category, RaytraceWarning):
                notes.append(Note(str(one.message), "warning"))
            else:
                warnings.showwarning(one.message, one.category, one.filename, one.lineno)


def counted(
    parts: Iterable[T],
    total: int,
    progress: Progress | None,
    size: Callable[[Any], int] = lambda part: len(part.links),
) -> Iterator[T]:
    """Each part, and once it has been dealt with a call of `progress`; by default in links."""
    done = 0
    for part in parts:
        yield part
        done += size(part)
        if progress is not None:
            progress(done, total)
