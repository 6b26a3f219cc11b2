"""One message for every option that is out of its range."""

from collections.abc import Iterable
from typing import Any

from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity


def within(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """A number, or a text such as `20 ns`, as a float from `low` to `high`."""
    try:
        number = parse_quantity(value, unit)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if not low <= number <= high:
        suffix = f" {unit}".rstrip()
        example = {"s": "20ns", "b/s": "150Mb/s"}.get(unit)
        raise InputError(
            f"{name} must be from {low:g} to {high:g}{suffix}, not {number:g}{suffix}",
            fix=example and f"A bare number is in {unit}; a unit is written as in {example}.",
        )
    return number


def whole(name: str, value: Any, low: int, high: int) -> int:
    """A whole number from `low` to `high`."""
    if type(value) is int and low <= value <= high:
        return value
    number = within(name, value, low, high)
    if number % 1:
        raise InputError(f"{name} must be a whole number, not {number:g}")
    return int(number)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    """One of the choices, typed in any case and with any of space, _ and - between words."""
    word = "-".join(str(value).lower().replace("_", " ").split())
    if word not in choices:
        raise InputError(f"there is no {name} {shortened(value)}", fix=did_you_mean(word, choices))
    return word
