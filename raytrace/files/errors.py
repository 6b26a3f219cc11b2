"""The one error that bad input gives."""

import difflib
import os
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave cannot be used. Says where, why, and what to do.

    `cause` says what is wrong, at `line` (from 1) of `file`, and `fix` what to do.
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | os.PathLike[str] | None = None,
        line: int | None = None,
        fix: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else os.fspath(file)
        self.line = line
        self.fix = fix

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        message = f"{place}: {self.cause}" if place else self.cause
        if not self.fix:
            return message
        return sentences(message, self.fix[0].upper() + self.fix[1:])


def sentences(*texts: str | None) -> str:
    """Join those that are given, with a full stop between them where none stands."""
    *first, last = [text for text in texts if text] or [""]
    return " ".join([*(text if text[-1] in ".?" else f"{text}." for text in first), last])


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice or, if none is near, lists the first few."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(word)[:100].lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    names = list(by_lower_case.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else '.'}"
