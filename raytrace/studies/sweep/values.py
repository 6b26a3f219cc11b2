"""The values of a swept key as people type them: `2.4 GHz,5 GHz`, `[1,1,2],[2,2,2]`, `1..3`."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity

MAX_CASES = 10_000
MAX_CHARACTERS = 200_000

#: A value with a unit is tabled in the first of these that it converts to.
_UNITS = ("", "Hz", "m", "s", "deg", "dB", "dBi", "dBm", "S/m", "m/s", "degC", "hPa", "g/m3")
_PROPORTIONAL = ("Hz", "m", "s", "deg", "S/m", "m/s")
_CLOSING = {"[": "]", "{": "}"}
_TYPED = re.compile(r"([-+\u2212]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s?([^\d\s.:]\S*)?")
_RANGE_FORMS = "write a range as 1..5, 1..2 step 0.25, 1..2 count 5 or 1..100 count 3 log"


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Cut at each separator that stands outside brackets, braces and quotes."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the text is longer than {MAX_CHARACTERS} characters")
    parts, start, before = [], 0, separator
    closing: list[str] = []
    for index, character in enumerate(text):
        if closing and character == closing[-1]:
            closing.pop()
        elif closing and closing[-1] in "\"'":
            continue
        elif character in _CLOSING:
            closing.append(_CLOSING[character])
        elif character in "\"'" and before in f"{separator},:=[{{":  # not inches, nor "Ann's"
            closing.append(character)
        elif character in "]}":
            raise ValueError(f"{shortened(text)} has a {character} that closes nothing")
        elif character == separator and not closing:
            parts.append(text[start:index].strip())
            start = index + 1
        before = before if character.isspace() else character
    if closing:
        raise ValueError(f"{shortened(text)} lacks a closing {closing[-1]}")
    return [*parts, text[start:].strip()]


def parse_values(text: str) -> list[str]:
    """Each value of a list as `--set` would take it, with the ranges written out."""
    values: list[str] = []
    for part in filter(None, split_outside_brackets(text, ",")):
        values += _range(part) or [part]
        if len(values) > MAX_CASES:
            raise ValueError(f"there are more than {MAX_CASES} values")
    return values


def as_quantity(value: Any) -> tuple[float, str] | None:
    """A number, or a text with a unit, in the unit that a bare number would have."""
    for unit in _UNITS:
        with suppress(ValueError):
            return parse_quantity(value, unit), unit
    return None


def value_column(values: Sequence[Any]) -> tuple[np.ndarray, str]:
    """The values as numbers with their unit if all are quantities, and otherwise as text."""
    quantities = [found for value in values if (found := as_quantity(value)) is not None]
    units = {unit for _, unit in quantities} - {""}
    if len(quantities) < len(values) or len(units) > 1:
        return np.array([as_text(value) for value in values], object), ""
    numbers = np.array([number for number, _ in quantities])
    if not units and np.all((numbers % 1 == 0) & (np.abs(numbers) < 2**53)):
        return numbers.astype(np.int64), ""
    return numbers, next(iter(units), "")


def unit_slip(values: Sequence[Any]) -> str | None:
    """A warning for a list like `6,12 mm`, whose first value is six metres."""
    typed = [match for value in values if (match := _TYPED.fullmatch(str(value)))]
    last = typed[-1] if typed else None
    bare = next((match for match in typed if not match[2] and float(_number(match))), None)
    if bare is None or last is None or not last[2] or not (found := as_quantity(last[0])):
        return None
    if found[0] == _number(last):
        return None
    return f"{bare[0]} has no unit, so it is not in {last[2]}. A comma always separates values."


def as_text(value: Any) -> str:
    """A value as it would be typed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(value)


def _range(text: str) -> list[str] | None:
    """The values of a range; None if the text does not start like one."""
    words = " ".join(text.split())
    if len(words) > 200:
        return None
    if ".." in words:
        start, rest = re.split(r" ?\.{2,3} ?", words, maxsplit=1)
        if not _TYPED.fullmatch(start):
            return None
        return _dotted_range(start, rest, text)
    parts = [part.strip() for part in words.split(":")]
    if len(parts) == 1 or not _TYPED.fullmatch(parts[0]):
        return None
    if len(parts) > 3:
        raise ValueError(f"{shortened(text)} is not a range; {_RANGE_FORMS}")
    numbers, unit = _in_one_unit(parts, text)
    if len(numbers) == 2:
        return _typed(_steps(numbers[0], numbers[1], 1, text), unit)
    return _typed(_steps(*_either_order(*numbers, text=text), text), unit)


def _dotted_range(start: str, rest: str, text: str) -> list[str]:
    stop, *how = re.split(r" ?(step|count) ?", rest, maxsplit=1, flags=re.IGNORECASE)
    if not how or how[0].lower() == "step":
        (first, last, *step), unit = _in_one_unit([start, stop, *how[1:]], text)
        return _typed(_steps(first, last, step[0] if step else 1, text), unit)
    (first, last), unit = _in_one_unit([start, stop], text)
    count = re.fullmatch(r"([0-9]{1,9}) ?(log)?", how[1].lower())
    if count is None or not 2 <= int(count[1]) <= MAX_CASES:
        raise ValueError(f"the count of {shortened(text)} must be from 2 to {MAX_CASES}")
    if count[2] and not (first > 0 and last > 0):
        raise ValueError(f"the logarithmic range {shortened(text)} needs ends above zero")
    return _typed((np.geomspace if count[2] else np.linspace)(first, last, int(count[1])), unit)


def _in_one_unit(parts: Sequence[str], text: str) -> tuple[list[float], str]:
    typed = [match for part in parts if (match := _TYPED.fullmatch(part))]
    numbers = [_number(match) for match in typed]
    if len(typed) < len(parts) or not all(abs(number) < 1e300 for number in numbers):
        raise ValueError(f"{shortened(text)} is not a range; {_RANGE_FORMS}")
    spellings = {(m[2] or "").lower(): m[2] or "" for m in typed if m[2] or _number(m)}
    if len(spellings) <= 1:
        return numbers, next(iter(spellings.values()), "")
    if "" not in spellings:
        for unit in _PROPORTIONAL:
            with suppress(ValueError):
                return [parse_quantity(part, unit) for part in parts], unit
    raise ValueError(f"give each number of {shortened(text)} the same unit, as in 2 GHz..6 GHz")


def _either_order(start: float, a: float, b: float, *, text: str) -> tuple[float, float, float]:
    """Python has start:stop:step and MATLAB start:step:stop; mostly only one makes sense."""
    readings = {(start, stop, step) for stop, step in ((a, b), (b, a)) if step}
    counts = {each: (each[1] - start) / each[2] for each in readings}
    sensible = [each for each, count in counts.items() if 1 - 1e-9 < count < math.inf]
    if len(sensible) > 1:
        sensible = [each for each in sensible if math.isclose(counts[each], round(counts[each]))]
    if len(sensible) != 1:
        raise ValueError(f"it is not clear which is the step in {shortened(text)}; {_RANGE_FORMS}")
    return sensible[0]


def _steps(start: float, stop: float, step: float, text: str) -> np.ndarray:
    count = abs((stop - start) / step) + 1e-9 if step else math.inf
    if count >= MAX_CASES:
        raise ValueError(f"{shortened(text)} has more than {MAX_CASES} values; give a larger step")
    if count < 1 and start != stop:
        raise ValueError(f"the step of {shortened(text)} is longer than the range; {_RANGE_FORMS}")
    values = start + math.copysign(step, stop - start) * np.arange(int(count) + 1)
    return np.where(np.abs(values) < 1e-9 * abs(step), 0.0, values)


def _number(typed: re.Match[str]) -> float:
    return float(typed[1].replace("\N{MINUS SIGN}", "-"))


def _typed(values: np.ndarray, unit: str) -> list[str]:
    return [f"{value:.12g} {unit}".strip() for value in values.tolist()]
