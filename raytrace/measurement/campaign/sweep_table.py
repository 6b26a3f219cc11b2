"""Many links' sweeps or profiles in one table: side by side, one below another, or a row each."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.files.cells import WHITESPACE, split_cells
from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import Axis, Column, ReadOptions, make_axis
from raytrace.files.sweeps.labels import ColumnLabel, Part, ports, read_label
from raytrace.files.sweeps.limits import MAX_COLUMNS, MAX_SWEEPS_IN_FILE
from raytrace.files.sweeps.sweep import Sweep, sweeps_of
from raytrace.files.sweeps.traces import choose, join
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity
from raytrace.measurement.campaign.headings import bare_name
from raytrace.measurement.campaign.layouts import COUNTERS, SAMPLE, link_table, sample_headings
from raytrace.measurement.campaign.rows import (
    DEVICE,
    LINK_HEADINGS,
    Entry,
    described_entries,
    label_of,
    with_antennas_of,
)

_DESCRIPTIVE = {*LINK_HEADINGS, *DEVICE, "group", "room", "distance", "los", "line_of_sight"}
_PART = (
    r"re|im|real|imag|i|q|dbm?|mag|magnitude|abs|amp|amplitude|lin|linear|power|pdp|phase|deg|rad"
)
_SUFFIX = re.compile(rf"(.*?[^\s_:.\[(])((?:[\s_:.\[(]+(?:{_PART})[\])]?){{1,3}})", re.IGNORECASE)
_PREFIX = re.compile(rf"({_PART})[\s_:\[(]+(.+?)[\])]?", re.IGNORECASE)


def read_link_sweeps(file: Path, entry: Entry, options: ReadOptions) -> list[tuple[Entry, Sweep]]:
    """Each link of a table with its sweeps; none if the table is not laid out so."""
    table = link_table(file)
    if table.width > MAX_COLUMNS:
        raise table.error(f"the table has more than {MAX_COLUMNS} columns")
    layout = _by_rows if sample_headings(table.header) else _by_columns
    links, found = layout(table, options), []
    if len(links) > MAX_SWEEPS_IN_FILE:
        raise table.error(f"the table holds more than {MAX_SWEEPS_IN_FILE} sweeps", fix="split it")
    wanted = (options.trace or "all").strip().casefold()
    named = [link for link in links if link[0].name.casefold() == wanted]
    for link, columns in named or links:
        link = _within(entry, link)
        trace = None if named or wanted == "all" else options.trace
        chosen = choose(join(columns, file), trace, file)[0]
        found += [(link, sweep) for sweep in sweeps_of(chosen, link.name, options)]
    return found


def _within(entry: Entry, link: Entry) -> Entry:
    """A link of the file that `entry` lists: what the table leaves open is as the list says."""
    is_placed = np.isfinite(link.position[0])
    name = label_of(link) or entry.name
    return replace(
        with_antennas_of(entry, link),
        name=name,
        is_named=entry.is_named or bool(label_of(link)),
        transmitter=link.transmitter or entry.transmitter,
        group=link.group or entry.group,
        device=link.device or entry.device,
        position=link.position if is_placed else entry.position,
        transmitter_position=_known(link.transmitter_position, entry.transmitter_position),
        distance=_known(link.distance, entry.distance),
        line_of_sight=_known(link.line_of_sight, entry.line_of_sight),
        table=link.table or entry.table,
        line=link.line or entry.line,
    )


def _known(value: Any, otherwise: Any) -> Any:
    return otherwise if np.isnan(value).all() else value


def _by_columns(table: TextTable, options: ReadOptions) -> list[tuple[Entry, list[Column]]]:
    """An axis column, and a link for each name in the headings and each kind of row."""
    free = [n for n, h in enumerate(table.header) if h and bare_name(h) not in _DESCRIPTIVE]
    labels = {n: read_label(table.header[n]) for n in free}
    axes = [
        n for n in free if labels[n].part in ("frequency", "delay") and "__" not in table.header[n]
    ]
    counters = [n for n in free if bare_name(table.header[n]) in COUNTERS]
    axes.sort(key=lambda n: labels[n].scale is None)
    if not axes and not options.delay_step:
        return []
    values = [n for n in free if n not in (*axes[:1], *counters) and _holds_numbers(table, n)]
    split = {n: _name_and_label(table.header[n]) for n in values}
    if any(not name and label.part != "unknown" for name, label in split.values()):
        split = {n: (name, label) for n, (name, label) in split.items() if not name}
    split = {n: (name, label) for n, (name, label) in split.items() if label.part != "other"}
    if options.columns:
        given = [read_label(name) for name in options.columns]
        given = [label for label in given if label.part not in ("frequency", "delay", "other")]
        for place, n in enumerate(split if given else ()):
            split[n] = split[n][0], replace(given[place % len(given)], trace="")
    groups = _alike_rows(table)
    if not split or not groups:
        return []
    numbers = dict(zip(split, _block(table, list(split)).T, strict=True))
    if axes:
        axis = make_axis(labels[axes[0]], table.numbers(axes[0]), options, Path(table.file or ""))
    else:
        steps = table.numbers(counters[0]) if counters else np.arange(len(table))
        axis = Axis("delay", steps * (options.delay_step or 0))
    vague = [numbers[n] for n, (_, label) in split.items() if label.part == "unknown"]
    part, note = _unstated_part(table, np.array(vague), axis) if vague else ("unknown", "")
    by_name: dict[str, list[int]] = {}
    for n, (name, _) in split.items():
        by_name.setdefault(name, []).append(n)
    links, lines = [], np.array(table.lines)
    for row_entry, all_rows in groups:
        for name, own in by_name.items():
            rows = all_rows[~np.isnan([numbers[n][all_rows] for n in own]).all(axis=0)]
            if not len(rows):
                continue
            own_axis, columns = Axis(axis.domain, axis.values[rows]), []
            for n in own:
                column = Column(split[n][1], numbers[n][rows], own_axis, lines=lines[rows])
                columns.append(
                    column.read_as(part, note) if column.label.part == "unknown" else column
                )
            end = "transmitter" if label_of(row_entry) else "name"
            links.append((replace(row_entry, **{end: name}) if name else row_entry, columns))  # type: ignore[arg-type]
    return links


def _by_rows(table: TextTable, options: ReadOptions) -> list[tuple[Entry, list[Column]]]:
    """A row a sweep, as UWB chips' logs have it."""
    samples = sample_headings(table.header)
    parts: dict[str, list[tuple[float, int]]] = {}
    domain = "delay"
    for n in samples:
        if match := SAMPLE.fullmatch(table.header[n]):
            if not options.delay_step:
                cause = "the columns count samples, and the table does not say how far apart"
                raise table.error(cause, fix="give the step, as in --delay-step 1.0016ns (DW1000)")
            parts.setdefault(match[1].lower(), []).append((int(match[2]) * options.delay_step, n))
        else:
            heading = table.header[n].replace("_", " ")
            domain, unit = ("frequency", "Hz") if heading[-1] in "zZ" else ("delay", "s")
            parts.setdefault("", []).append((parse_quantity(heading, unit), n))
    numbers = _block(table, samples)
    where, blocks = {n: place for place, n in enumerate(samples)}, []
    for word, listed in parts.items():
        axis = Axis("delay" if domain == "delay" else "frequency", np.array([v for v, _ in listed]))
        values = numbers[:, [where[n] for _, n in listed]]
        part, note = read_label((options.columns or [word])[-1]).part, ""
        if part in ("unknown", "other"):
            part, note = _unstated_part(table, values, axis, word)
        blocks.append((ColumnLabel(part), values, axis, (note,) * bool(note)))
    return [
        (entry, [Column(label, values[row], axis, notes) for label, values, axis, notes in blocks])
        for row, entry in enumerate(described_entries(table))
    ]


def _alike_rows(table: TextTable) -> list[tuple[Entry, np.ndarray]]:
    """The rows of each link. Its first row alone is described, as the others say the same."""
    columns = [table.text(n) for n, h in enumerate(table.header) if bare_name(h) in _DESCRIPTIVE]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(zip(*columns, strict=True) if columns else [()] * len(table)):
        groups.setdefault(cells, []).append(row)
    if 2 * len(groups) > len(table):  # `point` counts the rows, or `angle` is a phase
        return []
    firsts = [rows[0] for rows in groups.values()]
    heads = replace(
        table, rows=[table.rows[n] for n in firsts], lines=[table.lines[n] for n in firsts]
    )
    return list(zip(described_entries(heads), map(np.array, groups.values()), strict=True))


def _block(table: TextTable, columns: list[int]) -> np.ndarray:
    """float[row, column], NaN where empty. One pass, as a column at a time would take n²."""
    if len(columns) < 8 or table.separator == WHITESPACE:
        return np.column_stack([table.numbers(n, finite=False, empty=np.nan) for n in columns])
    padded = (split_cells(row, table.separator) + [""] * table.width for row in table.rows)
    rows = ["\t".join(cells[n] or "nan" for n in columns) for cells in padded]
    header = tuple(table.header[n] for n in columns)
    part = replace(table, rows=rows, header=header, separator="\t", width=len(columns))
    return part.array(finite=False)


def _holds_numbers(table: TextTable, column: int) -> bool:
    first = replace(table, rows=table.rows[:1], lines=table.lines[:1])
    try:
        first.numbers(column, finite=False, empty=np.nan)
    except InputError:
        return False
    return True


def _name_and_label(heading: str) -> tuple[str, ColumnLabel]:
    """`a__b` and a real part for `a__b_re`; no name for a heading such as `S21 (dB)`."""
    heading = heading[:300]
    label = read_label(heading)
    if "__" not in heading and (ports(label.trace) or label.trace in ("", "h", "cir", "rssi")):
        return "", label
    if match := _SUFFIX.fullmatch(heading):
        return match[1], ColumnLabel(read_label(match[2]).part)
    if match := _PREFIX.fullmatch(heading):
        return match[2], ColumnLabel(read_label(match[1]).part)
    return heading, ColumnLabel("unknown")


def _unstated_part(
    table: TextTable, values: np.ndarray, axis: Axis, word: str = ""
) -> tuple[Part, str]:
    """What all unlabelled columns hold, judged together: one of them alone could be misread."""
    real = values[np.isfinite(values)]
    words = re.split(r"[\W_]+", f"{word} {table.file and table.file.stem}".lower())
    part: Part
    if real.min(initial=0) < 0:
        swings = abs(real.mean()) < 0.05 * real.std() and -real.min() > 0.5 * real.max()
        part = "re" if swings and axis.domain == "delay" and "db" not in words else "db"
    elif "db" in words or "dbm" in words:
        part = "db"
    elif {"cir", "acc", "amplitude", "magnitude", "mag"}.intersection(words):
        part = "linear"
    elif {"pdp", "power"}.intersection(words):
        part = "power"
    else:
        cause = "the table does not say whether its values are amplitudes, powers or dB"
        raise table.error(cause, fix="say it, as in --columns linear, --columns power or dB")
    if part == "db" and "db" in words:
        return part, ""
    meaning = {"re": "real amplitudes", "db": "dB", "linear": "amplitudes", "power": "powers"}[part]
    return part, f"The table does not say what its values are; they were read as {meaning}."
