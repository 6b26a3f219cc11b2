"""How the lines of a text table divide into cells."""

import csv
import re
from collections.abc import Callable, Sequence

from raytrace.files.units import base_unit, is_number, unit_in

WHITESPACE = " "
MAX_SAMPLED_CHARACTERS = 2000
COMMENT_MARKS = ("#", "!", "%", "//", "**")

_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_NOT_FINITE = {sign + word for sign in ("", "+", "-") for word in ("nan", "inf", "infinity")}
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BRACKETED_UNIT = re.compile(r"(.*)[\[(]([^\[\]()]*)[\])]")
_LOOSE_UNIT = re.compile(
    r"(?i)(?<=\d) (?=(?:[kmgt]?hz|db[idmw]?|deg|rad|°|[nµup]s|[cm]?m|ft)(?!\S))"
)
_UNIT_COLUMN = re.compile(r"(?i)\b(unit|einheit|unité|unidad)\b(?! ?[:=])")
_UNIT_WORD = re.compile(
    r"(?i)[kmgt]?hz|db[a-z]{0,2}(?![a-z])|°|[^\W\d_]+?(?=[kmgt]?hz|db|[\W\d_]|$)"
)


def is_numeric(cell: str) -> bool:
    """Tell whether a cell holds a number. NaN and infinity count."""
    return is_number(cell) or cell.lower() in _NOT_FINITE


def is_quantity(cell: str) -> bool:
    """Tell whether a cell holds a number, with a unit or without."""
    return is_numeric(cell) or bool(unit_in(cell))


def number_test(lines: list[str], separator: str) -> Callable[[str], bool]:
    """`is_quantity` if the rows have units in their cells; else `2.4 GHz` is a heading."""
    filled = [line for line in lines[len(lines) // 2 :][:40] + lines[-5:] if not is_blank(line)]
    rows = [split_cells(line[:MAX_SAMPLED_CHARACTERS], separator) for line in filled]
    numeric = [row for row in rows if sum(map(is_quantity, row)) > 1]
    with_units = sum(any(map(unit_in, row)) for row in numeric)
    return is_quantity if 2 * with_units > len(numeric) else is_numeric


def attach_units(lines: list[str]) -> list[str]:
    """Between spaces, make one cell of `2000 MHz`, unless the units have columns of their own."""
    if not any(map(_LOOSE_UNIT.search, lines[len(lines) // 2 :][:5] + lines[-5:])):
        return lines
    if any(_UNIT_COLUMN.search(line) for line in lines[:100]):
        return lines
    return [_LOOSE_UNIT.sub("", line) if re.search(r"\d\s*\S*\s+[-+]?\d", line) else line
            for line in lines]  # fmt: skip


def split_cells(line: str, separator: str) -> list[str]:
    """Split one line, honouring quotes. Cells are stripped and empty ones at the end dropped."""
    if '"' not in line:
        if separator == WHITESPACE:
            return line.split()
        cells = line.split(separator)
    elif separator == WHITESPACE:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_header(line: str, separator: str, width: int = 0) -> list[str]:
    """Split a header, which may be a comment and whose names may hold spaces: `x [m]  y [m]`."""
    line = re.sub(r"^\s*(?:[!%]+|#+(?![,;|\t])|//|\*\*)", "", line)
    if separator != WHITESPACE or '"' in line:
        return split_cells(line, separator)
    with_units = re.findall(r"[^\s\[(]+(?:\s{0,9}(?:\[[^\[\]]{0,40}\]|\([^()]{0,40}\)))*", line)
    for cells in (with_units, re.split(r"\s{2,}|\t", line.strip()), line.split()):
        if len(cells) == width:
            return cells
    return with_units


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split `Height (mm)`, `height [mm]`, `height in mm` or `height / mm` into name and unit."""
    heading = heading.strip()[:200]
    match = _BRACKETED_UNIT.fullmatch(heading) or re.fullmatch(r"(.+?)(?:/| in )(.+)", heading)
    return (fold_name(match[1]), match[2].strip()) if match else (fold_name(heading), "")


def units_in_heading(heading: str) -> list[str]:
    """Give the words of a heading that could be units: `x_ft`, `FreqGHz`, `dB(Gain)`."""
    return [word for word in _UNIT_WORD.findall(heading[:200]) if base_unit(word)]


def fold_name(name: str) -> str:
    """Spell a name in lower case, with `_` for spaces and hyphens."""
    return re.sub(r"[\s_\-]+", "_", name.strip().lower())


def is_comment(line: str) -> bool:
    """Tell whether a line starts with a comment mark."""
    return line.lstrip().startswith(COMMENT_MARKS)


def is_blank(line: str) -> bool:
    """Tell whether a line holds only separators, or a rule such as `-----`."""
    return not line.strip(' \t,;|"\xa0\x0c-=') or line.startswith("```")


def find_separator(lines: Sequence[str]) -> str:
    """Find the separator under which a sample of the lines shows most numbers."""
    if lines and (stated := re.match(r'"?sep=([,;|\t])', lines[0], re.IGNORECASE)):
        return stated[1]
    picked = [*lines[:12], *lines[12 :: max(1, len(lines) // 30)]]
    sample = [
        line[:MAX_SAMPLED_CHARACTERS] for line in picked if not (is_blank(line) or is_comment(line))
    ]
    present = [s for s in _SEPARATORS[:-1] if any(s in line for line in sample)]
    if not present:
        return WHITESPACE
    shares = {s: [_numeric_share(line, s) for line in sample] for s in (*present, WHITESPACE)}
    # Spaces inside tab-separated names, as in `desk 1`, must not pass for further numbers.
    if any(shares.get("\t", ())) and (1 not in shares[WHITESPACE] or _tabs_suffice(shares)):
        del shares[WHITESPACE]
    counts = {s: sum(s in line for line in sample) for s in present}
    best = max(shares, key=lambda s: sum(shares[s]))
    # Numbers in a title alone do not outweigh a separator that the rows of text share.
    if 2 * sum(map(bool, shares[best])) > (max(counts.values()) if best == WHITESPACE else 0):
        return best
    best = max(present, key=counts.__getitem__)
    one_column = sum(is_numeric(line.strip()) and best not in line for line in sample)
    return WHITESPACE if one_column > counts[best] else best


def _tabs_suffice(shares: dict[str, list[float]]) -> bool:
    """Whether spaces find more numbers than tabs only above the rows, as in a date."""
    pairs = list(zip(shares["\t"], shares[WHITESPACE], strict=True))
    lower = pairs[len(pairs) // 2 :]
    return any(tab for tab, _ in lower) and all(tab >= space for tab, space in lower)


def _numeric_share(line: str, separator: str) -> float:
    cells = [cell for cell in split_cells(line, separator) if cell]
    count = sum(map(is_quantity, cells))
    return count / len(cells) if count > 1 else 0.0
