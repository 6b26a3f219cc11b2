"""The notes and warnings of a sweep, each with the cases that it holds for."""

from collections.abc import Sequence

from raytrace.channel.notices import Note, kind_of
from raytrace.files.text import shortened
from raytrace.studies.runner import Runner

_MOST_NAMED = 3


class CaseNotes:
    """Takes what a runner has gathered after each case's work, and gives it back at the end."""

    def __init__(self, runner: Runner, labels: Sequence[str]) -> None:
        self._runner, self._labels = runner, labels
        self._notes: dict[str, set[int]] = {}
        self._warnings: dict[str, set[int]] = {}

    def take(self, case: int) -> None:
        for new, kept in (
            (self._runner.notes, self._notes),
            (self._runner.warnings, self._warnings),
        ):
            for text in new:
                kept.setdefault(text, set()).add(case)
            new.clear()

    def give_back(self) -> None:
        self._runner.note(*map(self._named, self._notes, self._notes.values()))
        self._runner.warnings += map(self._named, self._warnings, self._warnings.values())

    def _named(self, text: str, cases: set[int]) -> str:
        if len(cases) == len(self._labels):
            return text
        names = ", ".join(shortened(self._labels[n], 100) for n in sorted(cases)[:_MOST_NAMED])
        more = f" and {len(cases) - _MOST_NAMED} more" * (len(cases) > _MOST_NAMED)
        return Note(f"In the case{'s' * (len(cases) > 1)} {names}{more}: {text}", kind_of(text))
