"""YAML 1.2 within limits of size and nesting, with errors that name the line.

libyaml only splits the text into events. The values are built here, so that `58e9` is a number,
`no` is a word, a repeated key is an error, and no tag can run code.
"""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from raytrace.files.errors import InputError
from raytrace.files.text import shortened

MAX_YAML_BYTES = 16 * 2**20
MAX_VALUES = 1_000_000  # with every alias written out
MAX_DEPTH = 32

Place = tuple[str | int, ...]

Loader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_TOO_DEEP = f"the nesting is deeper than the limit of {MAX_DEPTH} levels"
_CHARACTERS_A_VALUE = 32  # long text counts as several values
_WORDS: dict[str, Any] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {".nan": math.nan, ".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf}
_INTEGER = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,24})")
_FLOAT = re.compile(
    r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)"
)
_ESCAPES = re.compile(r"\\\\|\\u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})")
_PADDING = "\ufdd0" * 2  # a code that Unicode keeps for such use; values are cleared of it
_PLAIN_TAG = re.compile("tag:yaml.org,2002:(str|int|float|bool|null|seq|map)")


def parse_yaml(text: str, *, file: Path | None = None, text_keys: Collection[str] = ()) -> Any:
    """Parse one document into dicts, lists and scalars. Keys are always text.

    So are the values of `text_keys`: a name such as `11.20` must not become 11.2.
    """
    text = tidy(text)
    try:
        return _Reader(yaml.parse(text, Loader), file, text_keys).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except (yaml.YAMLError, UnicodeError):
        bad = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, bad.start()) + 1 if bad else None
        cause = "the text holds a control character"
        raise InputError(cause, file=file, line=line, fix="retype the line") from None


def aliases_in(text: str, *, text_keys: Collection[str] = ()) -> list[tuple[Any, Any]]:
    """Give each alias of valid YAML as its event, with the value that it stands for."""
    reader = _Reader(yaml.parse(tidy(text), Loader), None, text_keys)
    reader.document()
    return reader.aliases


def tidy(text: str) -> str:
    """Undo what web pages and word processors do to spaces, keeping every character's place.

    JSON spells a character outside the basic plane as two escapes, and YAML as one.
    """
    if "\\u" in text:
        text = _ESCAPES.sub(_as_one_escape, text)
    return text if text.isascii() else re.sub("[\xa0\u202f\x85\u2028\u2029]", " ", text)


def _as_one_escape(match: re.Match[str]) -> str:
    if not match[1]:
        return match[0]
    character = bytes.fromhex(match[1] + match[2]).decode("utf-16-be")
    return f"\\U{ord(character):08x}{_PADDING}"


def scalar(text: str) -> Any:
    """Give the value of unquoted text. Integers with leading zeros stay text."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if len(text) < 400 and _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def line_of(text: str, place: Place) -> int:
    """Find the line of a place in valid YAML, or of the nearest enclosing place that exists."""
    events = yaml.parse(tidy(text), Loader)
    event: Any = next((event for event in events if isinstance(event, yaml.NodeEvent)), None)
    line = _line(event) if event else 1
    for part in place:
        entry = next((entry for entry in _entries(event, events) if entry[0] == part), None)
        if entry is None:
            break
        _, line, event = entry
    return line


def _text(event: Any) -> str:
    return str(event.value).replace(_PADDING, "")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _entries(start: Any, events: Iterator[Any]) -> Iterator[tuple[str | int, int, Any]]:
    """Give each entry of a collection as its key or index, its line and its value's first event."""
    if not isinstance(start, yaml.CollectionStartEvent):
        return
    for index, event in enumerate(events):
        if isinstance(event, yaml.CollectionEndEvent):
            return
        keyed = isinstance(start, yaml.MappingStartEvent)
        value = next(events) if keyed else event
        yield _text(event) if keyed else index, _line(event), value
        for _ in _entries(value, events):
            pass


@dataclass
class _Reader:
    events: Iterator[Any]
    file: Path | None
    text_keys: Collection[str]
    values: int = 0
    deepest: int = 0
    anchors: dict[str, tuple[Any, int, int]] = field(default_factory=dict)
    aliases: list[tuple[Any, Any]] = field(default_factory=list)

    def document(self) -> Any:
        result = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), 0)
                if result is not None and value is not None:
                    raise self._error("a second document starts here", event, "keep one in a file")
                result = result if value is None else value
        return result

    def _value(self, event: Any, depth: int, as_text: bool = False) -> Any:
        if type(event) is yaml.AliasEvent:
            if event.anchor not in self.anchors:
                cause = f"the alias {shortened(f'*{event.anchor}')} has no finished anchor above it"
                raise self._error(cause, event, "put the value in quotes if it is text")
            value, size, height = self.anchors[event.anchor]
            self._count(size, depth + height, event)
            self.aliases.append((event, value))
            return value
        if event.tag and not _PLAIN_TAG.fullmatch(event.tag):
            cause = f"the tag {shortened(event.tag)} is not allowed"
            raise self._error(cause, event, "remove it, or put the value in quotes")
        before, deepest_outside, self.deepest = self.values, self.deepest, depth
        self._count(1, depth, event)
        if type(event) is yaml.ScalarEvent:
            self.values += len(event.value) // _CHARACTERS_A_VALUE
            quoted = event.style or (event.tag or "").endswith("str")
            value = _text(event) if quoted else scalar(event.value)
            if as_text and value is not None:
                value = _text(event)
        elif type(event) is yaml.SequenceStartEvent:
            value = self._list(depth + 1)
        else:
            value = self._mapping(depth + 1, event.flow_style)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_outside)
        return value

    def _list(self, depth: int) -> list[Any]:
        items: list[Any] = []
        cuts = []
        last: Any = None
        while type(event := next(self.events)) is not yaml.SequenceEndEvent:
            items.append(self._value(event, depth))
            if _splits_a_number(last, event):
                cuts.append((len(items) - 1, f"{last.value},{event.value}"))
            last = event
        return _with_decimal_commas(items, cuts) if cuts else items

    def _mapping(self, depth: int, in_braces: bool) -> dict[str, Any]:
        items: dict[str, Any] = {}
        lines: dict[str, int] = {}
        last: Any = None
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            if type(event) is not yaml.ScalarEvent:
                self._value(event, depth)
                raise self._error("a key must be plain text", event, "check the brackets")
            self.values += len(event.value) // _CHARACTERS_A_VALUE
            key, start = _text(event), next(self.events)
            value = self._value(start, depth, key.lower() in self.text_keys)
            if in_braces and value is None and _splits_a_number(last, event):
                items[next(reversed(items))] = f"{last.value},{key}"
                last = None
                continue
            if key in items:
                cause = f"the key {shortened(key)} is repeated (first on line {lines[key]})"
                raise self._error(cause, event, "keep one, or start a list's new entry with a dash")
            items[key], lines[key], last = value, _line(event), start
        return self._merged(items, event) if "<<" in items else items

    def _merged(self, items: dict[str, Any], event: Any) -> dict[str, Any]:
        bases = items.pop("<<")
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self._error("`<<` takes an alias of a set of keys", event, "write <<: *name")
            items |= {key: value for key, value in base.items() if key not in items}
        return items

    def _count(self, values: int, depth: int, event: Any) -> None:
        self.values += values
        if depth > self.deepest:
            self.deepest = depth
        if depth > MAX_DEPTH:
            raise self._error(_TOO_DEEP, event, "check the brackets and the indentation")
        if self.values > MAX_VALUES:
            cause = (
                f"with its aliases written out, the file passes the limit of {MAX_VALUES} values"
            )
            raise self._error(cause, event, "use fewer aliases; keep long lists in a CSV file")

    def _error(self, cause: str, event: Any, fix: str) -> InputError:
        return InputError(cause, file=self.file, line=_line(event), fix=fix)


def _splits_a_number(value: Any, key: Any) -> bool:
    """Tell whether YAML cut at a decimal comma, as in `{thickness: 12,5 mm}`."""
    return bool(
        {type(value), type(key)} == {yaml.ScalarEvent}
        and key.start_mark.index == value.end_mark.index + 1
        and not (value.style or key.style)
        and re.fullmatch(r"[-+]?[0-9]+", value.value)
        and re.match("[0-9]", key.value)
    )


def _with_decimal_commas(items: list[Any], cuts: list[tuple[int, str]]) -> list[Any]:
    """Rejoin `[1,5, 2,5, 1]` and `[glass, 2,5 mm]`. `[1,2,3]` and `[0,0, 90]` stay three values."""
    places = {index for index, _ in cuts}
    plausible = len(items) > 3 or (len(items) == 3 and isinstance(items[0], str))
    chained = any(index + 1 in places for index in places)
    if not plausible or chained or any(isinstance(item, float) for item in items):
        return items
    for index, number in cuts:
        items[index - 1] = number
    return [item for index, item in enumerate(items) if index not in places]


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: Path | None) -> InputError:
    problem, context = error.problem or "", error.context or ""
    unclosed = "flow" in context or "quoted" in context or "simple key" in context
    mark = (error.context_mark if unclosed else None) or error.problem_mark
    lines = text.split("\n")
    index = min(mark.line if mark else 0, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[index]):
        problem, fix = "the line is indented with a tab", "indent with spaces"
    elif "nesting" in problem:  # newer builds of libyaml notice it first
        problem, fix = _TOO_DEEP, "check the brackets"
    elif "escape" in problem or "hexdecimal" in problem:
        fix = "write a path with / or in single quotes"
    elif "flow" in context:
        fix = "close the bracket that opens here, and put commas between its values"
    elif "quoted" in context:
        fix = "close the quote that opens here"
    elif "simple key" in context:
        fix = "write key: value, with a space after the colon"
    elif "mapping values" in problem:
        fix = "check the colon and indentation here and one line up; quote text that holds a colon"
    else:
        fix = "line it up with the other entries of its level; quote text that starts with a sign"
    return InputError(f"not valid YAML: {problem}", file=file, line=index + 1, fix=fix)
