"""A table of levels: long, with a row a reading, or wide, with a column for each transmitter."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.measurement.campaign.headings import number_column
from raytrace.measurement.campaign.level_columns import (
    GAIN,
    LOSS,
    NOT_HEARD,
    RECEIVED,
    UNAVAILABLE,
    LevelColumn,
    level_columns,
    quantity_of,
    typical_level,
)
from raytrace.measurement.campaign.notes import some_names
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import (
    Entry,
    described_entries,
    label_of,
    with_antennas_of,
)

MAX_CELLS = 20_000_000
MAX_LINKS = 200_000
_LOWEST_DBM = -160.0  # loggers write -200 or -999 for silence; no receiver reports so little
_SAME_BAND = 1.2


@dataclass(eq=False)
class LevelTable:
    """An entry for each link, with its mean `level` in dB: or its upper bound, if not `is_heard`.

    `is_received` marks dBm at a receiver, whose offset is unknown; else the level is a path gain.
    """

    entries: list[Entry]
    level: np.ndarray
    is_heard: np.ndarray
    readings: np.ndarray
    is_received: bool
    transmit_power: np.ndarray  # dBm; NaN where the table gives none
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_levels(
    table: TextTable,
    processing: Processing,
    devices: Collection[str] = (),
    frequency: float | None = None,
) -> LevelTable:
    """`devices` are the scene's `folded` names, and `frequency` (Hz) its carrier."""
    if len(table) * table.width > MAX_CELLS:
        raise table.error(f"the table has more than {MAX_CELLS} cells", fix="split it")
    rows, notes = described_entries(table, devices), []
    warnings: list[str] = []
    columns, values = level_columns(table, set(devices))
    quantity = quantity_of(table, columns, values, warnings)
    headings = some_names(shortened(table.header[column.index]) for column in columns)
    meaning = {LOSS: "path loss", GAIN: "path gain", RECEIVED: "received levels in dBm"}[quantity]
    notes.append(f"{table.file and table.file.name}: read {headings} as {meaning}.")
    values[~_in_band(table, frequency, warnings)] = np.inf
    empty = np.isnan(values)
    if quantity == LOSS and typical_level(values) > 0:
        values = np.where(np.isfinite(values), -values, values)
    elif quantity == LOSS:
        notes.append("The losses are negative, so they were taken as gains.")
    values[values == np.inf] = np.nan
    if quantity == RECEIVED:
        _mark_silence(values, notes)
    if empty.any():
        taken = "not measured, and left out; --empty not-heard takes them as upper bounds"
        if processing.empty == "not-heard":
            values[empty], taken = NOT_HEARD, "not heard"
        notes.append(f"{empty.sum()} empty cells were taken as {taken}.")
    limit = processing.sensitivity
    if limit is not None:
        limit = -abs(limit) if quantity == LOSS else limit
        values[values <= limit] = NOT_HEARD
    _check_levels(table, columns, values)
    entries, link, row_of, readings = _links(table, rows, columns, values)
    is_heard = readings > NOT_HEARD
    count = np.bincount(link, is_heard)
    with np.errstate(all="ignore"):
        level = 10 * np.log10(np.bincount(link, 10 ** (readings / 10)) / count)
    if (count > 1).any():
        notes.append(f"Up to {count.max():.0f} repeats of a link were averaged in power.")
    if count.all() and not is_heard.all():
        notes.append("A link that was heard only at times has the mean of what was heard.")
    elif not is_heard.all():
        bound = readings[is_heard].min() if limit is None else limit
        source = "the weakest reading; see --sensitivity" if limit is None else "the sensitivity"
        level[count == 0] = bound
        notes.append(
            f"{np.sum(count == 0)} links were never heard: each is an upper bound, at {bound:g} "
            f"dB{'m' * (quantity == RECEIVED)} ({source}). Others have the mean of what was heard."
        )
    power = number_column(table, "dBm", "tx_power", "transmit_power")
    sent = np.full(len(count), np.nan)
    if power is not None and quantity == RECEIVED:
        sent = np.bincount(link, power[row_of]) / np.bincount(link)
    return LevelTable(
        entries, level, count > 0, count.astype(int), quantity == RECEIVED, sent, notes, warnings
    )


def _mark_silence(values: np.ndarray, notes: list[str]) -> None:
    """Turn the numbers that loggers write for "not heard" into NOT_HEARD."""
    if typical_level(values) > 30:  # a relative scale, on which 100 is a level like any other
        return
    values[values == UNAVAILABLE] = np.nan
    marks = (values == 100) | (values < min(_LOWEST_DBM, typical_level(values) - 60))
    real = values[np.isfinite(values) & ~marks]
    if real[real != 0].max(initial=-math.inf) < -15:
        marks |= values == 0
        real = real[real != 0]
    least = real.min(initial=math.inf)
    pile = np.sum(real == least)
    above = np.sum((real > least) & (real <= least + 5))
    if least <= -90 and len(real) > pile >= 3 + 2 * above and least % 5 == 0:
        marks |= values == least
    if used := sorted(set(values[marks & np.isfinite(values)].tolist())):
        notes.append(f"Readings of {some_names(f'{v:+g}' for v in used)} mean not heard.")
    values[marks] = NOT_HEARD


def _in_band(table: TextTable, carrier: float | None, warnings: list[str]) -> np.ndarray:
    """A phone's scan holds all its bands, and a scene only one."""
    try:
        hertz = number_column(table, "Hz", "frequency", "freq")
    except InputError:
        hertz = None
    if hertz is None or not (hertz > 0).any():
        return np.ones(len(table), bool)
    hertz = hertz * np.where(hertz < 200, 1e9, np.where(hertz < 2e5, 1e6, 1))
    middle = carrier or float(np.nanquantile(hertz, 0.5, method="lower"))
    other = (hertz > _SAME_BAND * middle) | (hertz < middle / _SAME_BAND)
    if other.all():
        cause = f"the levels were taken at {hertz[0] / 1e9:g} GHz, but the scene is at"
        fix = f"use --set frequency={hertz[0] / 1e9:g}GHz"
        raise table.error(f"{cause} {middle / 1e9:g} GHz", row=0, fix=fix)
    if other.any():
        warnings.append(f"Left out {other.sum()} rows of other bands than {middle / 1e9:g} GHz.")
    return ~other


def _check_levels(table: TextTable, columns: list[LevelColumn], values: np.ndarray) -> None:
    if (wild := np.argwhere(np.isfinite(values) & (np.abs(values) > 500))).size:
        row, column = wild[0]
        heading = shortened(table.header[columns[column].index])
        cause = f"column {heading}: {abs(values[row, column]):g} dB is no level"
        raise table.error(cause, row=int(row), fix="correct it, or write 'not heard'")
    if not np.isfinite(values).any():
        raise table.error("no level in the table was heard", fix="check that it is the right file")


def _links(
    table: TextTable, rows: list[Entry], columns: list[LevelColumn], values: np.ndarray
) -> tuple[list[Entry], np.ndarray, np.ndarray, np.ndarray]:
    """The distinct links; and for each reading its link, its row and its value."""
    firsts: dict[str, int] = {}
    first_row = np.array([firsts.setdefault(e.site + e.antennas, n) for n, e in enumerate(rows)])
    abouts: dict[str, int] = {}
    first_column = np.array(
        [abouts.setdefault(c.about.site + c.about.antennas, n) for n, c in enumerate(columns)]
    )
    row_of, column_of = np.nonzero(~np.isnan(values))
    pairs = first_row[row_of] * len(columns) + first_column[column_of]
    distinct, link = np.unique(pairs, return_inverse=True)
    if len(distinct) > MAX_LINKS:
        fix = "round the positions so that repeats share one, or take fewer transmitters"
        raise table.error(f"the table holds more than {MAX_LINKS} different links", fix=fix)
    ends = (divmod(pair, len(columns)) for pair in distinct.tolist())
    entries = [_entry(rows[row], columns[column].about) for row, column in ends]
    return entries, link, row_of, values[row_of, column_of]


def _entry(row: Entry, about: Entry) -> Entry:
    """A heading's name is that of the end which the row leaves open."""
    entry = replace(row, name=label_of(row))
    if about.name:
        end = "name" if row.transmitter else "transmitter"
        entry = replace(entry, **{end: about.name})  # type: ignore[arg-type]
    return with_antennas_of(entry, about)
