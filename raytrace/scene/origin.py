"""Where a scene's data came from, so that a fault can name its file and line."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from raytrace.files.errors import InputError
from raytrace.files.yaml import Place, line_of, parse_yaml
from raytrace.files.yaml_write import dump_yaml, with_value, without_aliases
from raytrace.scene.keys import TEXT_KEYS, Edit, entry_name, find_key, with_edits
from raytrace.scene.spec_base import SceneError

# Each edit parses the text once more; past this much work, the scene is written afresh.
MAX_EDITED_CHARACTERS = 5_000_000


@dataclass(frozen=True)
class Origin:
    """A scene's folder, its text if it has one, and the edits made since."""

    folder: Path
    file: Path | None = None
    text: str | None = None
    edits: tuple[Edit, ...] = ()

    def blame(self, error: SceneError, data: Any) -> InputError:
        """Give a fault its KEY, and its line or else the override that caused it."""
        place, label = _follow(data, error.key)
        cause = f"{label}: {error.cause}" if label else error.cause
        for edit in reversed(self.edits):
            if place[: len(edit.place)] == edit.place:
                cause += f" (set by the override {_printable(edit.key)})"
                return InputError(cause, file=self.file, fix=error.fix)
        near = [edit.key for edit in self.edits if place and edit.place[: len(place)] == place]
        if near:
            cause += f" (after the override {_printable(near[-1])})"
        line = None if self.text is None else line_of(self.text, place)
        return InputError(cause, file=self.file, line=line, fix=error.fix)

    def to_yaml(self, data: Any) -> str:
        """Write the data; in the user's own text, comments and all, wherever that can be done."""
        text = self.text
        if text is not None and len(text) * len(self.edits) <= MAX_EDITED_CHARACTERS:
            for edit in self.edits:
                if (text := _edited(text, edit)) is None:
                    break
            else:
                return text
        return dump_yaml(data)


def values_in(data: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Give every scalar with its place."""
    if isinstance(data, dict | list):
        for key, child in data.items() if isinstance(data, dict) else enumerate(data):
            yield from values_in(child, (*place, key))
    else:
        yield place, data


def _edited(text: str, edit: Edit) -> str | None:
    """Change the smallest part of the text that gives the right data, aliases considered."""
    wanted = with_edits(parse_yaml(text, text_keys=TEXT_KEYS), [edit])
    starts = dict.fromkeys([text, without_aliases(text, text_keys=TEXT_KEYS)])
    for depth in range(len(edit.place), 0, -1):
        place, value = edit.place[:depth], wanted
        for part in place:
            value = value[part]
        for start in starts:
            candidate = with_value(start, place, value)
            if candidate is not None and _reads_as(candidate, wanted):
                return candidate
    return None


def _reads_as(text: str, wanted: Any) -> bool:
    try:
        read = parse_yaml(text, text_keys=TEXT_KEYS)
    except InputError:
        return False
    # A name given as a number reads back as text.
    first, second = ({p: str(value) for p, value in values_in(data)} for data in (read, wanted))
    return first == second


def _follow(data: Any, key: Place) -> tuple[Place, str]:
    """Walk a validator's place through the data as typed, as far as it exists."""
    place: list[str | int] = []
    words = []
    for part in key:
        if isinstance(data, dict) and (found := find_key(data, str(part))) is not None:
            part, word = found, found
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            word = entry_name(data[part]) or str(part)
        else:
            continue
        data = data[part]
        place.append(part)
        words.append(_printable(word))
    return tuple(place), ".".join(words)


def _printable(word: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in word[:80])
