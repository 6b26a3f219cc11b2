"""Touchstone 1 and 2. scikit-rf parses; this file tidies the text for it and checks the outcome.

`skrf.Network(path)` tries to unpickle its file first, so only the text parser is ever called.
The commonest file, nothing but rows of a two-port's nine numbers, is loaded as the table that it
is: that is several times quicker, and a campaign has thousands.
"""

import io
import itertools
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import Axis, Column
from raytrace.files.sweeps.labels import (
    FREQUENCY_UNITS,
    ColumnLabel,
    Part,
    parameter_name,
    parameters_in,
)
from raytrace.files.sweeps.limits import MAX_PORTS
from raytrace.files.text import shortened

_EXTENSION = re.compile(r"\.[sghyz](\d{1,6})p", re.IGNORECASE)
_REFERENCE = r"[(\[]?[-+]?\.?\d[\d.e+\-ij]*+[)\]]?"  # 50, or (50+50j) as scikit-rf writes it
_OPTION = rf"[kmg]?hz|ri|ma|db|[syzgh]|r(?:[ \t,;=]*+{_REFERENCE})*+(?: ?(?:ohms?|Ω))?"
_OPTION_LINE = re.compile(
    rf'^[ \t"]*+#((?:[ \t,;]*+(?:{_OPTION})(?![\w.])){{0,4}})[ \t,;"]*+(?:!.*)?$',
    re.IGNORECASE | re.MULTILINE,
)
_MEANT_AS_OPTIONS = re.compile(
    r'^[ \t"]*+#[ \t]*+[a-z]{0,4}hz[ \t,;]++[syzgh][ \t,;].*', re.IGNORECASE | re.MULTILINE
)
_VERSION = re.compile(r"^[ \t]*+\[version\]", re.IGNORECASE | re.MULTILINE)
_TRIANGLE = re.compile(r"\[matrix[ _]format\][ \t]*(lower|upper)", re.IGNORECASE)
_FIRST_ROW = re.compile(r'^[ \t"]*+(?:[-+]?\.?\d[-+\d.eE]*+[ \t,;"]*+){3,}+(?:!.*)?$', re.MULTILINE)
_MIXED_MARKS = re.compile(
    r"^[ \t]*+\d{1,3}(?:\.\d{3})++(?:,\d++)?[ \t;][^.!\n]{0,200}?\d,\d[^.!\n]*+$", re.MULTILINE
)
_HEAD = 10_000  # characters in which a fault of the whole file shows
_PARTS: dict[str, tuple[Part, Part]] = {
    "ri": ("re", "im"),
    "ma": ("linear", "degrees"),
    "db": ("db", "degrees"),
}
_ADD_OPTION_LINE = "put the true one above the data, such as '# Hz S DB R 50'"


def is_touchstone(file: Path, text: str) -> bool:
    head = _head(text)
    if _VERSION.search(head) or any(_is_whole(m[1]) for m in _OPTION_LINE.finditer(head)):
        return True
    has_headings = re.search(r"^[^!#\n]{0,80}freq", head[:_HEAD], re.IGNORECASE | re.MULTILINE)
    return bool(_EXTENSION.fullmatch(file.suffix)) and not has_headings


def read_touchstone(file: Path, text: str) -> list[Column]:
    head = _head(text)
    options = [match for match in _OPTION_LINE.finditer(head) if match[1].strip()]
    if not options and (faulty := _MEANT_AS_OPTIONS.search(head)):
        line = head.count("\n", 0, faulty.start()) + 1
        cause = f"the option line {shortened(faulty[0].strip())} is not understood"
        raise InputError(cause, file=file, line=line, fix="write it as '# Hz S DB R 50'")
    version = _VERSION.search(head)
    start = version or (options[0] if options else _FIRST_ROW.search(text))
    if start is None:
        raise InputError("the file holds no rows of numbers", file=file)
    first_line = text.count("\n", 0, start.start()) + 1
    body = _tidy(text[start.start() :])
    _refuse_mixed_marks(text, start.start(), file)
    unit, parameter, form, resistance = _settings(options[0][1] if options else "")
    if not version:
        # Version 1 holds normalized values, which scikit-rf scales back as if all were impedances.
        resistance = "1"
    option_line = f"# {unit} {parameter} {form} r {resistance}\n"
    notes: tuple[str, ...] = ()
    if options and not version and parameter == "s":
        plain = _plain_two_port(body, FREQUENCY_UNITS[unit], form)
        if plain is not None:
            return plain
    names: list[str] = []
    if version:
        ports = _declared_ports(body, file)
        body = "[Version] 2.0\n" + option_line + _keywords(body)
        parsed = _parse(body, ports, file, text, first_line)
    else:
        ports, names, body = _layout(body, head, file)
        parsed = _parse(option_line + body, ports, file, text, first_line)
        if parsed.noise is not None and parsed.noise.shape[1] != 5:
            # Version 1.0 takes all after a step back in frequency as noise data. This is none.
            parsed = _parse("[Version] 1.1\n" + option_line + body, ports, file, text, first_line)
        _check_rows(body, ports, len(parsed.f), file, text, first_line)
    if parsed.frequency_nb not in (None, len(parsed.f)):
        raise InputError(
            f"the file announces {parsed.frequency_nb} frequencies but holds {len(parsed.f)}",
            file=file,
            fix="it may be cut short; save it again",
        )
    if not _OPTION_LINE.search(head) or not (options or version):
        notes = ("The file has no option line; it was read as GHz, magnitude and angle.",)
    _check_sense(parsed, body, form, bool(options), file)
    axis = Axis("frequency", parsed.f)
    # Version 1 lists a two-port by columns; `names` follows the order of the file.
    cells = [(i, j) for j in range(ports) for i in range(ports)]
    names = names or [parameter_name(i + 1, j + 1) for i, j in cells]
    return [
        Column(ColumnLabel("complex", name), parsed.s[:, i, j], axis, notes)
        for name, (i, j) in zip(names, cells, strict=False)
    ]


def _plain_two_port(body: str, hertz: float, form: str) -> list[Column] | None:
    if len(body.lstrip().partition("\n")[0].split()) != 9:
        return None
    try:
        table = np.loadtxt(body.split("\n"), comments=None, ndmin=2).T
    except ValueError:
        return None
    if form == "ma" and (table[1::2] < 0).any():
        return None
    with np.errstate(over="ignore"):
        axis = Axis("frequency", table[0] * hertz)
    labels = [
        ColumnLabel(part, name) for name in ("S11", "S21", "S12", "S22") for part in _PARTS[form]
    ]
    return [Column(label, values, axis) for label, values in zip(labels, table[1:], strict=True)]


def _is_whole(option_line: str) -> bool:
    """A table's comment, such as `# GHz dB`, can look like part of an option line."""
    return len(re.findall(r"[a-z]+", option_line.lower())) >= 3


def _head(text: str) -> str:
    """The text above the first row of three or more numbers."""
    row = _FIRST_ROW.search(text)
    return text[: row.start()] if row else text


def _tidy(body: str) -> str:
    """Only keywords and numbers, with points for decimals and blanks between; lines stay put."""
    for mark in "!#":
        if mark in body:
            body = re.sub(f"{mark}.*", "", body)
    if "," in body:
        rows = re.sub(r"\[.*", "", body)
        decimal = "." not in rows and re.search(r"\d[ \t;\"]+[-+]?\d", rows)
        body = re.sub(
            r"(\[.*)|,", lambda match: match[1] or ("." if decimal else " "), body
        )  # fmt: skip
    return body.replace(";", " ").replace('"', " ").replace("\u2212", "-")


def _refuse_mixed_marks(text: str, start: int, file: Path) -> None:
    """Beside `2.400`, the comma of `-55,5` would part two numbers, and leave a row too long."""
    if "," in text and (row := _MIXED_MARKS.search(text, start)):
        raise InputError(
            "the row has both points and decimal commas",
            file=file,
            line=text.count("\n", 0, row.start()) + 1,
            fix="use one decimal mark and no thousands separator",
        )


def _settings(line: str) -> tuple[str, str, str, str]:
    """The option line's items may come in any order, and each has a default."""
    before, *after = re.split(r"r(?!i)", line.lower(), maxsplit=1)
    words = re.findall(r"[a-z]+", before + " " + "".join(after))
    unit, parameter, form = (
        next((word for word in words if word in choices), default)
        for choices, default in (
            (FREQUENCY_UNITS, "ghz"),
            (("s", "y", "z", "g", "h"), "s"),
            (("ri", "ma", "db"), "ma"),
        )
    )
    resistance = re.search(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?", "".join(after))
    return unit, parameter, form, resistance[0] if resistance else "50"


def _keywords(body: str) -> str:
    """Version 2's keywords as scikit-rf expects them, without the block of free information."""
    kept, skipping = [], False
    for line in body.split("\n"):
        keyword = " ".join(line.partition("]")[0].lower().replace("_", " ").split())
        if keyword == "[end":
            break
        skipping = skipping or keyword == "[begin information"
        if not skipping and keyword not in ("[version", ""):
            kept.append(f"{keyword}] {line.partition(']')[2]}" if "]" in line else line)
        skipping = skipping and keyword != "[end information"
    body = "\n".join(kept)
    if _TRIANGLE.search(body):
        # The order means nothing here, but with 21_12 scikit-rf mirrors the half that it never set.
        return "[two-port data order] 12_21\n" + re.sub(r"\[two-port data order.*", "", body)
    return body


def _declared_ports(body: str, file: Path) -> int:
    found = re.findall(r"\[number[ _]of[ _]ports\][ \t]*(\d{1,9})", body, re.IGNORECASE)
    if len(found) != 1:
        raise InputError("a Touchstone 2 file needs one [Number of Ports] line", file=file)
    return _checked_ports(int(found[0]), file)


def _checked_ports(ports: int, file: Path) -> int:
    if not 1 <= ports <= MAX_PORTS:
        raise InputError(f"the file has {ports} ports; the limit is 1 to {MAX_PORTS}", file=file)
    return ports


def _layout(body: str, head: str, file: Path) -> tuple[int, list[str], str]:
    """Ports, the traces' names where they are not the usual ones, and the body to parse."""
    match = _EXTENSION.fullmatch(file.suffix)
    lines = body.lstrip().split("\n", 10 if match else 2000)[:-1]
    widths = [len(line.split()) for line in lines if line.strip()] or [len(body.split())]
    # A record starts with its frequency, so only its first line has an odd count of numbers.
    end = next((i for i, width in enumerate(widths) if i and width % 2), len(widths))
    ports = int(match[1]) if match else round(np.sqrt(max(sum(widths[:end]) - 1, 2) / 2))
    if set(widths) == {9}:
        ports = 2
    comments = " ".join(re.findall(r"!.{0,200}", head[:_HEAD]))
    if set(widths) == {3} and ports <= 2:
        mentioned = set(parameters_in(comments))
        return 1, list(mentioned) if len(mentioned) == 1 else ["S11" if ports == 1 else "S21"], body
    if set(widths) == {5} and ports <= 2:  # an analyser that measures forwards only
        rows = (f"{line} 0 0 0 0" if line.strip() else line for line in body.split("\n"))
        return 2, ["S11", "S21"], "\n".join(rows)
    return _checked_ports(ports, file), [], body


def _parse(body: str, ports: int, file: Path, text: str, first_line: int) -> Any:
    from skrf.io.touchstone import Touchstone

    stream = io.StringIO(body)
    stream.name = f"sweep.s{ports}p"
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            parsed = Touchstone(stream)
    except (ValueError, IndexError, TypeError, KeyError, AttributeError) as error:
        raise _fault(text, first_line, ports, file) from error
    if not len(parsed.f):
        raise InputError("the file holds no rows of numbers", file=file)
    return parsed


def _check_rows(body: str, ports: int, points: int, file: Path, text: str, line: int) -> None:
    """scikit-rf counts numbers, not lines, so rows of the wrong width can come out as a sweep."""
    first = body.lstrip().partition("\n")[0]
    if ports <= 2 and len(first.split()) == 1 + 2 * ports**2:
        rows = body.strip().count("\n") + 1
        if rows == points:
            return
    fault = _fault(text, line, ports, file)
    if fault.line is not None:
        raise fault


def _fault(text: str, first_line: int, ports: int, file: Path) -> InputError:
    """Find the first line that is not what a record of this many ports needs."""
    lines = _tidy("\n".join(text.split("\n")[first_line - 1 :])).split("\n")
    width, held, began = 1 + 2 * ports**2, 0, first_line
    widths = {len(line.split()) for line in lines} - {0}
    if widths == {5} and ports == 2:
        width = 5
    if _TRIANGLE.search(text):
        width = 1 + ports * (ports + 1)
    in_data, records = not _VERSION.search(text), 0
    for number, line in enumerate(lines, first_line):
        if line.lstrip().startswith("["):
            in_data = "network data" in line.lower()
            continue
        cells = line.split() if in_data else []
        for cell in cells:
            try:
                float(cell)
            except ValueError:
                cause = f"{cell[:40]!r} is not a number"
                return InputError(cause, file=file, line=number, fix="start a comment with !")
        is_noise = records and ports == 2 and width == 9 and not held and len(cells) == 5
        if is_noise and {len(x.split()) for x in lines[number - first_line :]} <= {0, 5}:
            break
        if cells and held and (len(cells) % 2 or held + len(cells) > width):
            break
        began = began if held or not cells else number
        held += len(cells)
        records += held == width
        held = 0 if held == width else held
    if held:
        return InputError(
            f"this frequency has {held} numbers, but a {ports}-port file needs {width}",
            file=file,
            line=began,
            fix="check that the file is whole, and that its extension gives its number of ports",
        )
    return InputError("the file does not follow the Touchstone format", file=file)


def _check_sense(parsed: Any, body: str, form: str, has_options: bool, file: Path) -> None:
    """A missing or wrong option line shows as absurd frequencies or negative magnitudes."""
    lead = "the option line" if has_options else "the file has no option line, and the default"
    if not has_options and parsed.f.max() > 1.5e12:
        cause = f"{lead} unit, GHz, puts the sweep at {parsed.f.max() / 1e9:g} GHz"
        raise InputError(cause, file=file, fix=_ADD_OPTION_LINE)
    if form == "ma":
        rows = (line.split() for line in body[:_HEAD].split("\n")[:-1] if "[" not in line)
        # Magnitudes are the second-last of a line's numbers, the fourth-last, and so on.
        first_rows = itertools.islice(filter(None, rows), 20)
        if any(re.match(r"-[0.]*[1-9]", cell) for row in first_rows for cell in row[-2:0:-2]):
            cause = f"{lead} format, MA, cannot be right: some magnitudes are negative"
            raise InputError(cause, file=file, fix=_ADD_OPTION_LINE)
