"""Whether `1.234` or `1,234` in a table is a fraction or a whole number."""

import re
from collections.abc import Callable, Iterable, Sequence

from raytrace.files.text import shortened
from raytrace.files.units import MAYBE_THOUSANDS

_DIGITS = re.compile(r"(?<![\d.,])\d*+(?:[.,]\d++)++(?![.,]\d)(?:[eE][-+]?\d)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:(?:\1\d{3})++|(?:\1\d{3})*+(?!\1)[.,]\d+)")
_OTHER = {".": ",", ",": "."}


class MixedMarks(ValueError):
    """The cell in `row` could be either."""

    def __init__(self, cause: str, row: int) -> None:
        super().__init__(cause)
        self.row = row


def decimal_mark(
    cells: Sequence[str], all_numbers: Callable[[], Iterable[str]], separator: str
) -> str | None:
    """The decimal mark of a column, from its own cells or else from all numbers of its table.

    None if it does not matter, or if nothing tells. Raises MixedMarks.
    """
    doubtful, decimal, grouping = _evidence(cells)
    if not doubtful:
        return None
    seen = doubtful
    if not decimal and not grouping:
        seen, decimal, grouping = _evidence(all_numbers())
    marks = decimal | {_OTHER[mark] for mark in grouping}
    if not marks and len(seen | doubtful) == 1:
        return None if separator == "," else doubtful.pop()
    # A point among decimal commas is as often a slip as a thousands separator.
    if len(marks) == 1 and (marks == {"."} or "." not in doubtful or grouping):
        return marks.pop()
    mark = max(doubtful)
    row = next(row for row, cell in enumerate(cells) if mark in _evidence([cell])[0])
    has, others = ("a point", "commas") if mark == "." else ("a comma", "points")
    cause = f"{shortened(cells[row])} has {has} where other numbers have decimal {others}"
    raise MixedMarks(f"{cause}, so it could be a fraction or thousands", row)


def _evidence(cells: Iterable[str]) -> tuple[set[str], set[str], set[str]]:
    """The marks that could be either, those that are surely decimal, and those that group."""
    doubtful, decimal, grouping = set(), set(), set()
    for digits in set(_DIGITS.findall("\n".join(cells))):
        if MAYBE_THOUSANDS.fullmatch(digits):
            doubtful.add(digits[-4])
        elif grouped := _GROUPED.fullmatch(digits):
            grouping.add(grouped[1])
        elif digits.count(".") + digits.count(",") == 1:
            decimal.add("." if "." in digits else ",")
    return doubtful, decimal, grouping
