"""A table of levels: long, with a row a reading, or wide, with a column for each transmitter."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from raytrace.files.cells import fold_name, split_cells
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity
from raytrace.measurement.campaign.headings import bare_name, number_column
from raytrace.measurement.campaign.notes import some_names
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import (
    DEVICE,
    LINK_HEADINGS,
    Entry,
    described_entries,
    end_columns,
    folded,
    label_of,
    with_antennas_of,
    with_named_antennas,
)

MAX_CELLS = 20_000_000
MAX_LINKS = 200_000
NOT_HEARD = -math.inf

LOSS, GAIN, RECEIVED = "loss", "gain", "received"
_WORDS = {
    **dict.fromkeys(("loss", "pathloss", "pl", "attenuation"), LOSS),
    **dict.fromkeys(("gain", "pathgain", "s21"), GAIN),
    **dict.fromkeys(("rssi", "rss", "rsrp", "dbm", "level", "signal", "strength"), RECEIVED),
    **dict.fromkeys(("power", "pwr", "prx", "rxpower", "rxlev", "pegel", "mw"), RECEIVED),
}
_FILLERS = {"path", "db", "rx", "received", "measured", "mean", "avg", "average", "value", "in"}
_OTHERS = {
    *LINK_HEADINGS,
    *DEVICE,
    *("group", "room", "height", "distance", "line_of_sight", "los", "floor", "storey", "id"),
    *("time", "timestamp", "date", "index", "scan", "repeat", "channel", "frequency", "freq"),
    *("latitude", "longitude", "lat", "lon", "noise", "noise_floor", "snr", "tx_power", "heading"),
}
_SILENCE = {"not heard", "not_heard", "no signal", "none", "nd", "-inf", "lost", "timeout"}
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "-", "--", "–", "—", "?"}
_LOWEST_DBM = -160.0  # loggers write -200 or -999 for silence; no receiver reports so little
_UNAVAILABLE = 127  # Bluetooth's RSSI when the chip could not read one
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


@dataclass(frozen=True)
class _Column:
    """`about` holds what the heading names beside its quantity: a device, an angle, `cross`."""

    index: int
    quantity: str | None
    about: Entry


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
    columns, values = _level_columns(table, set(devices))
    quantity = _quantity(table, columns, values, warnings)
    headings = some_names(shortened(table.header[column.index]) for column in columns)
    meaning = {LOSS: "path loss", GAIN: "path gain", RECEIVED: "received levels in dBm"}[quantity]
    notes.append(f"{table.file and table.file.name}: read {headings} as {meaning}.")
    values[~_in_band(table, frequency, warnings)] = np.inf
    empty = np.isnan(values)
    if quantity == LOSS and _typical(values) > 0:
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


def _column(index: int, heading: str, devices: set[str]) -> _Column:
    if folded(heading) in devices:
        return _Column(index, None, Entry(name=heading))
    parts = re.split(r"([\s_()\[\]/]+)", heading[:200])
    words = [part.casefold() for part in parts[::2]]
    said = [_WORDS[word] for word in words if word in _WORDS]
    # Only the ends are trimmed, so that a device may be called `level_2_west`.
    kept = [2 * n for n, w in enumerate(words) if w and w not in _WORDS and w not in _FILLERS]
    name = "".join(parts[kept[0] : kept[-1] + 1]) if kept else ""
    if folded(name) not in devices:
        longer = [known for known in devices if name and folded(name) in known]
        name = max((n for n in longer if n in folded(heading)), key=len, default=name)
    about = Entry(name=name)
    about = about if folded(name) in devices else with_named_antennas(about)
    quantity = next((kind for kind in (LOSS, GAIN, RECEIVED) if kind in said), None)
    return _Column(index, quantity, about)


def _level_columns(table: TextTable, devices: set[str]) -> tuple[list[_Column], np.ndarray]:
    """The columns that hold levels, and their values[row, column]."""
    found = [
        _column(index, heading, devices)
        for index, heading in enumerate(table.header)
        if heading and (bare_name(heading) not in _OTHERS or folded(heading) in devices)
    ]
    cells = [split_cells(row, table.separator) for row in table.rows]
    receivers, senders = ends = end_columns(table, devices)
    found = [column for column in found if column.index not in ends]
    is_placed = receivers is not None or "x" in map(bare_name, table.header)
    names_both = senders is not None and is_placed
    named = [c for c in found if folded(c.about.name) in devices and not names_both]
    plain = [c for c in found if c.quantity and not c.about.name]
    plain += [c for c in found if not c.about.name and not c.quantity and c.about.sets_antennas]
    if not plain and (names_both or (devices and not named)):  # rssi_1, rssi_2: repeats
        repeats = [c for c in found if c.quantity and c.about.name.isdecimal()]
        plain = [replace(c, about=Entry(name="")) for c in repeats]
    if plain and not named:
        best = min(_rank(table, column) for column in plain)
        columns = [column for column in plain if _rank(table, column) == best]
    else:
        others = [c for c in found if c.about.name and c not in named and not names_both]
        sure = named or [c for c in others if c.quantity]
        typical = {c: _typical(_values(table, cells, c.index, lenient=True)) for c in others}
        are_losses = not any(level < -10 for level in typical.values()) and not (
            named and _typical(_values(table, cells, named[0].index, lenient=True)) < 0
        )
        like = [c for c in others if (20 < typical[c] < 200 if are_losses else typical[c] < -10)]
        like = [c for c in like if c.quantity in {one.quantity for one in sure or like}]
        columns = sorted({*named, *like}, key=lambda column: column.index)
    if not columns:
        raise table.error(
            f"no column holds a level: the header has {shortened(', '.join(table.header), 120)}",
            fix="name one rssi_dbm, level_dbm or path_loss_db, or give each transmitter a column "
            "of its own name",
        )
    return columns, np.column_stack([_values(table, cells, c.index) for c in columns])


def _rank(table: TextTable, column: _Column) -> int:
    """A bare `level` may be a storey and a bare `gain` an antenna's, so clearer names go first."""
    heading = fold_name(table.header[column.index])
    return next((n for n, w in enumerate(("path", "rss", "dbm", "db")) if w in heading), 4)


def _values(
    table: TextTable, cells: list[list[str]], column: int, *, lenient: bool = False
) -> np.ndarray:
    """NaN for an empty cell. Each distinct text is parsed once, as wide tables repeat few."""
    texts = [row[column] if column < len(row) else "" for row in cells]
    heading, known = table.header[column], {}
    in_milliwatts = "mw" in re.split(r"[\W_]+", heading.casefold())
    for text in dict.fromkeys(texts):
        word = text.casefold()
        if word in _BLANKS or word in _SILENCE or word.startswith("<"):
            known[text] = math.nan if word in _BLANKS else NOT_HEARD
            continue
        number = word.replace(",", ".").removesuffix("db")
        try:
            known[text] = parse_quantity(number + " mW" * in_milliwatts, "dBm", decimal=".")
        except ValueError:
            if not lenient:
                cause = f"column {shortened(heading)}: {shortened(text)} is no level"
                fix = "write a number, 'not heard', or nothing"
                raise table.error(cause, row=texts.index(text), fix=fix) from None
            known[text] = math.nan
    return np.array([known[text] for text in texts])


def _typical(values: np.ndarray) -> float:
    """The median, without the marks for silence; NaN if there are only those."""
    real = values[np.isfinite(values) & ~np.isin(values, (0, 100, _UNAVAILABLE))]
    return float(np.median(real)) if len(real) else math.nan


def _quantity(
    table: TextTable, columns: list[_Column], values: np.ndarray, warnings: list[str]
) -> str:
    said = {column.quantity for column in columns} - {None}
    if len(said) > 1:
        raise table.error("the columns mix levels, gains and losses", fix="keep one kind a table")
    quantity, typical = next(iter(said), None), _typical(values)
    if quantity == LOSS and math.isnan(typical):
        values[np.isfinite(values)] *= -1  # nothing but losses of 100 dB
    if quantity is None and typical > 20:
        warnings.append(
            "The table does not say what its numbers are. Being positive, they were taken as path "
            "loss in dB; end the headings in _loss_db or _dbm to be sure."
        )
        return LOSS
    is_relative = all(
        "dbm" not in (h := table.header[c.index].lower()) and "rss" not in h for c in columns
    )
    if quantity == RECEIVED and typical > 30 and not is_relative:
        raise table.error(
            f"levels of about {typical:g} are no dBm at a receiver",
            fix="restore the minus signs, convert percent to dBm, or name the column path_loss_db",
        )
    return quantity or RECEIVED


def _mark_silence(values: np.ndarray, notes: list[str]) -> None:
    """Turn the numbers that loggers write for "not heard" into NOT_HEARD."""
    if _typical(values) > 30:  # a relative scale, on which 100 is a level like any other
        return
    values[values == _UNAVAILABLE] = np.nan
    marks = (values == 100) | (values < min(_LOWEST_DBM, _typical(values) - 60))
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


def _check_levels(table: TextTable, columns: list[_Column], values: np.ndarray) -> None:
    if (wild := np.argwhere(np.isfinite(values) & (np.abs(values) > 500))).size:
        row, column = wild[0]
        heading = shortened(table.header[columns[column].index])
        cause = f"column {heading}: {abs(values[row, column]):g} dB is no level"
        raise table.error(cause, row=int(row), fix="correct it, or write 'not heard'")
    if not np.isfinite(values).any():
        raise table.error("no level in the table was heard", fix="check that it is the right file")


def _links(
    table: TextTable, rows: list[Entry], columns: list[_Column], values: np.ndarray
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
