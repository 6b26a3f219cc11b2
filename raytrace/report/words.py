"""Numbers, names and lists as a sentence has them."""

import math
from collections.abc import Sequence

import numpy as np

from raytrace.files.units import format_quantity
from raytrace.results.table import Table, column_label, format_value, name_and_unit


def quantity(value: float | None, column: str) -> str:
    """A value of a column, with its unit: "-61.3 dB", "12.4 ns"."""
    unit = name_and_unit(column)[1]
    if value is None or not math.isfinite(value):
        return "no finite value"
    digits = f"{value:z.1f}" if unit.startswith("dB") else format_value(float(f"{value:.3g}"))
    return f"{digits} {unit}".strip()


def in_sentence(column: str) -> str:
    """A column's name within a sentence: "path gain", "RMS delay spread"."""
    name = name_and_unit(column)[0]
    return name if name[:2].isupper() or name.startswith("Rice") else name[:1].lower() + name[1:]


def labelled(table: Table, *columns: str) -> Table:
    """The table with labels for people in those `columns`, which hold the names of quantities."""
    named = (name for name in columns if name in table)
    return table | {name: np.array(list(map(column_label, table[name])), object) for name in named}


def counted(count: int, noun: str) -> str:
    """Such as "1 link" or "12 links"."""
    return f"{format_value(count)} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], *, most: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    words = [*words[:most], f"{len(words) - most} more"] if len(words) > most + 1 else words
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def frequency_text(frequency: float | Sequence[float] | str | None) -> str:
    """One frequency in Hz, or the range of several."""
    if isinstance(frequency, str):
        return frequency
    known = np.array([] if frequency is None else frequency, float).ravel()
    known = known[np.isfinite(known)]
    if not len(known):
        return "No frequency given"
    ends = (format_quantity(float(f"{end:.6g}"), "Hz") for end in (known.min(), known.max()))
    return " to ".join(dict.fromkeys(ends))
