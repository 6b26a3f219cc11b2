"""Tables of angles and levels, long or wide: a chamber's, HFSS's reports, and our own export."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from antennas import sphere
from antennas.gridding import Samples
from raytrace.files.cells import is_numeric, is_quantity, split_cells, split_header
from raytrace.files.errors import InputError
from raytrace.files.patterns.contents import (
    MAX_PATTERNS,
    Contents,
    PatternEntry,
    PatternText,
    guessed_frequency,
)
from raytrace.files.patterns.headings import ANGLE_WORDS, ANGLES, Heading, read_heading, words_of
from raytrace.files.patterns.levels import AmbiguousColumns, Column, Reading, read_levels
from raytrace.files.patterns.table_axes import ANGLE_ROLES, Axes, frequencies_of
from raytrace.files.tables import parse_table
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity

NAME = "table"

MAX_COLUMNS = 5000
#: The version of an exported pattern, and its column. A table without one is of version 1.
FORMAT, FORMAT_COLUMN = 1, "raytrace_format"

_EXAMPLES = {2: ["azimuth", "gain_dbi"], 3: ["theta", "phi", "gain_dbi"]}
_NAMES = (
    "theta, phi, azimuth, elevation, gain_dbi, gain_dbd, gain_linear, level_db, "
    "gain_theta_dbi, phase_theta_deg, frequency_mhz, polarization and skip"
)
_ANGLE_WORDS = {*ANGLES, *ANGLE_WORDS}
_WHAT_TO_GIVE = "give a solver's exported far field, or rows of equal length under a header"
_NOT_LABELS = (*ANGLE_ROLES, "frequency", "across", "cut", "polarization")
_NEAR_FIELD = re.compile(
    r"(?i)near[ _-]?(?:field|[eh](?:total|theta|phi|[xyz]|\b))|\(radial|\(er\)"
)
_CUT_PLANES = {"horizontal_cut": r"h|az\w*|hor\w*|xy", "vertical_cut": r"v|e|el\w*|ver\w*|xz"}


def matches(source: PatternText) -> bool:
    return True


def read(source: PatternText) -> Contents:
    try:
        table = parse_table(source.text, file=source.path, is_header=_is_header)
    except InputError as error:
        cause = f"this is in no known pattern format, and is no table: {error.cause}"
        if _ANGLE_WORDS.isdisjoint(words_of(source.text[:20_000])):
            raise InputError(cause, file=error.file, line=error.line, fix=_WHAT_TO_GIVE) from None
        raise
    # A first row with a faulty cell passes for a title, and must not hide the header above it.
    if not _is_header(table.header):
        for line in reversed(table.preamble[-5:]):
            if _is_header(cells := split_header(line, table.separator, table.width)):
                table = parse_table(source.text, file=source.path, names=cells)
                break
    return table_contents(table, source)


def _is_header(cells: Sequence[str]) -> bool:
    roles = {read_heading(cell).role for cell in cells[:MAX_COLUMNS] if not is_numeric(cell)}
    return "value" in roles and not roles.isdisjoint(ANGLE_ROLES)


def table_contents(table: TextTable, source: PatternText, ludwig_reference: str = "") -> Contents:
    """`ludwig_reference` is the axis of the co-polar component, if the format fixes one."""
    if table.width > MAX_COLUMNS:
        raise table.error(f"the table has more than {MAX_COLUMNS} columns", fix="split it")
    _check_format(table)
    table = _with_header(table, source.options.columns).with_cell_units()
    try:
        return _contents(table, source, ludwig_reference)
    except AmbiguousColumns as error:
        raise _naming_error(table, str(error)) from None


def _check_format(table: TextTable) -> None:
    column = table.find(FORMAT_COLUMN)
    if column is not None and (stated := table.numbers(column).max()) > FORMAT:
        cause = f"the pattern has format {stated:g}, and this raytrace reads up to {FORMAT}"
        raise table.error(cause, row=0, fix="upgrade raytrace")


def _naming_error(table: TextTable, cause: str) -> InputError:
    names = _EXAMPLES[2 if table.width < 3 else 3] + ["skip"] * min(table.width - 3, 9)
    return table.error(
        cause,
        fix=f"name the {table.width} columns in order, in a header line or with `columns: "
        f"[{', '.join(names)}]` in a scene, or --columns {','.join(names)}. Names include {_NAMES}",
    )


def _with_header(table: TextTable, names: tuple[str, ...] | None) -> TextTable:
    first, *below = (split_cells(row, table.separator) for row in table.rows[:2])
    # A matrix's header, a corner and then angles, passes for a row.
    corner = len(first) > 2 and not is_quantity(first[0]) and is_quantity(first[-1])
    if corner and not _is_header(table.header) and below and below[0] and is_quantity(below[0][0]):
        rows, lines = table.rows[1:], table.lines[1:]
        table = replace(
            table, header=tuple(first), header_line=table.lines[0], rows=rows, lines=lines
        )
    if _is_setting(table.header):
        table = replace(table, header=())
    if names is None:
        return table
    if len(names) != table.width:
        raise _naming_error(table, f"{len(names)} names are given for {table.width} columns")
    for name in names:
        if not read_heading(name).role:
            raise _naming_error(table, f"{shortened(name)} is no name for a column")
    return replace(table, header=names)


def _is_setting(cells: Sequence[str]) -> bool:
    """`Points 72` above two columns is no header."""
    if len(cells) != 2 or not is_quantity(cells[1]) or not re.match(r"[^\W\d]{3}", cells[0]):
        return False
    return _ANGLE_WORDS.isdisjoint(words_of(cells[0]))


def _contents(table: TextTable, source: PatternText, ludwig_reference: str) -> Contents:
    headings = _headings(table)
    if near := next((h.text for h in headings if _NEAR_FIELD.search(h.text)), None):
        cause = f"the column {shortened(near)} holds a near field, which is no antenna pattern"
        raise table.error(cause, fix="export the far field")
    contents = Contents([], must_select=True)
    axes = Axes(table, headings, contents)
    if source.cut:
        axes.expect_cut(source.cut)
        headings = [_without_plane(heading, source.cut) for heading in headings]
    frequencies = frequencies_of(table, headings, contents.notes)
    states, planes = (_cells(table, headings, role) for role in ("polarization", "plane"))
    variants = _variants(table, headings, [*axes.columns.values(), frequencies, states, planes])

    pieces: dict[tuple[str, str, float], list[Samples]] = defaultdict(list)
    row_groups = _groups(variants, states, planes, frequencies)
    traces = _traces(table, headings)
    if len(traces) * len(row_groups) > 10 * MAX_PATTERNS:
        raise table.error(f"the table holds more than {MAX_PATTERNS} patterns", fix="split it")
    levels = set()
    for fixed, columns in traces:
        reading = read_levels(columns)
        contents.notes += reading.notes
        contents.quantity, contents.polarized = reading.quantity, reading.basis is not None
        levels.add(reading.level)
        if not np.isfinite(reading.field).all():
            contents.notes.append("Cells that are empty or NaN are passed over.")
        named = [f"{k}={v}" for k, v in fixed.items() if k not in _NOT_LABELS]
        for (variant, state, plane, frequency), rows in row_groups:
            rows = rows[np.isfinite(reading.field[rows]).all(axis=1)]
            if not len(rows):
                continue
            if "frequency" in fixed:
                typed = source.quantity(fixed["frequency"], "Hz", line=table.header_line)
                frequency, _ = guessed_frequency(typed)
            cut = source.cut or fixed.get("cut") or _cut_named(plane)
            theta, phi = axes.directions(rows, fixed, cut, sphere.gain_of(reading.field[rows]))
            state = fixed.get("polarization", state)
            stated = _stated(reading, state)
            contents.polarized |= stated is not None
            field = _theta_phi(stated or reading, rows, phi, ludwig_reference, contents)
            label = " ".join(
                filter(None, [*named, variant, "" if stated else state, "" if cut else plane])
            )
            key = label, state if stated else "", frequency
            pieces[key].append(Samples(theta, phi, field, reading.phased))
    if not pieces:
        raise table.error("the table has no levels", row=0)
    contents.level = "gain" if "gain" in levels else levels.pop()
    contents.entries = [
        PatternEntry(Samples.joined(parts), frequency or None, label, component)
        for (label, component, frequency), parts in pieces.items()
    ]
    return contents


def _headings(table: TextTable) -> list[Heading]:
    if not table.header:
        if table.width != 2:
            raise AmbiguousColumns("the table has no header to say what its columns hold")
        return [read_heading("angle"), read_heading("level")]
    headings = [read_heading(text) for text in table.header]
    if any("across" in heading.fixed for heading in headings):
        return _matrix_headings(table, headings)
    if len(headings) == 2 and not headings[0].text:
        headings[0] = read_heading("angle")
    unknown = [index for index, heading in enumerate(headings) if not heading.role]
    if len(unknown) == 1 and not any(heading.role == "value" for heading in headings):
        headings[unknown[0]] = replace(headings[unknown[0]], role="value")
    return headings


def _without_plane(heading: Heading, cut: str) -> Heading:
    """In the file of the vertical cut, `Vertical (dB)` names the plane and no polarization."""
    names_plane = heading.component in (cut, cut[0]) and "pol" not in heading.text.lower()
    return replace(heading, component="total") if names_plane else heading


def _matrix_headings(table: TextTable, headings: list[Heading]) -> list[Heading]:
    """The corner names the angle down the side first; it or a title may name the unit."""
    named = (read_heading(word) for word in words_of(table.header[0]))
    angles = [heading for heading in named if heading.role in ANGLE_ROLES]
    angles = [heading for heading in angles if heading.role != "angle"] or angles[:1]
    across = [parse_quantity(h.fixed["across"], "deg") for h in headings if "across" in h.fixed]
    key = "frequency" if min(across) > 360 else "across"
    if not angles or (key == "across" and len(angles) < 2 and np.ptp(across) < 45):
        raise AmbiguousColumns("a matrix's corner must name its angles, as in theta\\phi")
    unit = re.search(r"(?i)\bdb[idm]?\b", " ".join([table.header[0], *table.preamble])[:5000])
    level = read_heading(unit[0] if unit else "level")
    rest = (replace(level, fixed={key: h.text}) if "across" in h.fixed else h for h in headings[1:])
    return [angles[0], *rest]


def _traces(table: TextTable, headings: list[Heading]) -> list[tuple[dict[str, str], list[Column]]]:
    """The columns of values, grouped by what their headings hold fixed."""
    traces: dict[tuple[tuple[str, str], ...], list[Column]] = defaultdict(list)
    has_total = any(h.role == "value" and h.component == "total" for h in headings)
    units = set(_cells(table, headings, "unit").tolist()) - {""}
    if len(units) > 1:
        raise table.error("the levels are in several units", fix="convert them to one")
    for index, heading in enumerate(headings):
        if heading.role != "value":
            continue
        if units and not heading.unit_db and heading.part == "magnitude":
            heading = replace(read_heading(f"{heading.text} [{min(units)}]"), role="value")
        fixed = dict(heading.fixed)
        if heading.component in _CUT_PLANES and not has_total:
            fixed["cut"], heading = heading.component, replace(heading, component="total")
        values = table.numbers(index, empty=np.nan, finite=False)
        if np.any(values == np.inf):
            raise table.error("a level is infinite", row=int(np.argmax(values == np.inf)))
        traces[tuple(sorted(fixed.items()))].append((heading, values))
    if not traces:
        raise AmbiguousColumns("no column is named as a gain or a level")
    return [(dict(fixed), columns) for fixed, columns in traces.items()]


def _cells(table: TextTable, headings: list[Heading], role: str) -> np.ndarray:
    index = next((i for i, heading in enumerate(headings) if heading.role == role), None)
    return np.full(len(table), "") if index is None else _texts(table, index)


def _texts(table: TextTable, index: int) -> np.ndarray:
    return np.array(table.text(index), dtype="U60")


def _variants(table: TextTable, headings: list[Heading], keys: list[np.ndarray]) -> np.ndarray:
    """For each row, the values of the unknown columns under which all directions repeat."""
    labels = np.full(len(table), "")
    unknown = [index for index, heading in enumerate(headings) if not heading.role][:20]
    repeats = len(table) / (_codes(keys).max() + 1) if unknown else 1
    for index in unknown if repeats > 1.5 else ():
        cells = _texts(table, index)
        if 1 < len(set(cells.tolist())) <= 2 * repeats:
            labels = np.strings.strip(labels + f" {headings[index].text[:60]}=" + cells)
    return labels


def _codes(columns: list[np.ndarray]) -> np.ndarray:
    """One number for each different row."""
    codes = np.zeros(len(columns[0]), int)
    for column in columns:
        _, inverse = np.unique(column, return_inverse=True)
        _, codes = np.unique(codes * (inverse.max() + 1) + inverse, return_inverse=True)
    return codes


def _groups(*columns: np.ndarray) -> list[tuple[tuple, np.ndarray]]:
    """The rows that share their values, in order of first appearance."""
    codes = _codes(list(columns))
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order]))[: 10 * MAX_PATTERNS] + 1)
    groups.sort(key=lambda rows: rows[0])
    return [(tuple(column[rows[0]].item() for column in columns), rows) for rows in groups]


def _cut_named(plane: str) -> str:
    word = "".join(w for w in words_of(plane) if w not in ("plane", "cut"))
    return next((cut for cut, names in _CUT_PLANES.items() if re.fullmatch(names, word)), "")


def _stated(reading: Reading, state: str) -> Reading | None:
    """The reading as the one component that a polarization column names, if it names one."""
    name = read_heading(f"level {state}").component if state and reading.basis is None else ""
    for basis in (("theta", "phi"), ("v", "h"), ("right", "left"), ("co", "cross")):
        if name in basis:
            field = reading.field if name == basis[0] else reading.field[:, ::-1]
            return replace(reading, field=field, basis=basis)
    return None


def _theta_phi(
    reading: Reading,
    rows: np.ndarray,
    phi: np.ndarray,
    ludwig_reference: str,
    contents: Contents,
) -> np.ndarray:
    """(Fθ, Fφ) from whichever components the table has."""
    field = reading.field[rows]
    first = reading.basis[0] if reading.basis else "theta"
    if first == "right":
        return sphere.from_circular(*field.T)
    if first == "x":
        return sphere.twisted(field, -phi)
    if first == "co" and ludwig_reference == "y":
        contents.notes.append("Co-polar is taken to be along y, by Ludwig's third definition.")
        return sphere.twisted(field[:, ::-1], -phi)
    if first == "co":
        contents.notes.append("Co-polar is taken to be V, and cross-polar H.")
    # A turntable sweeps θ in the level plane, so there it is θ̂ that is horizontal.
    return field[:, ::-1] if contents.turntable and first != "theta" else field
