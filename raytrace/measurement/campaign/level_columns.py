"""Which columns of a table hold levels, whose they are, and whether they are losses."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from raytrace.files.cells import fold_name, split_cells
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity
from raytrace.measurement.campaign.headings import bare_name
from raytrace.measurement.campaign.rows import (
    DEVICE,
    LINK_HEADINGS,
    Entry,
    end_columns,
    folded,
    with_named_antennas,
)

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
UNAVAILABLE = 127  # Bluetooth's RSSI when the chip could not read one


@dataclass(frozen=True)
class LevelColumn:
    """`about` holds what the heading names beside its quantity: a device, an angle, `cross`."""

    index: int
    quantity: str | None
    about: Entry


def _column(index: int, heading: str, devices: set[str]) -> LevelColumn:
    if folded(heading) in devices:
        return LevelColumn(index, None, Entry(name=heading))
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
    return LevelColumn(index, quantity, about)


def level_columns(table: TextTable, devices: set[str]) -> tuple[list[LevelColumn], np.ndarray]:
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
        typical = {c: typical_level(_values(table, cells, c.index, lenient=True)) for c in others}
        are_losses = not any(level < -10 for level in typical.values()) and not (
            named and typical_level(_values(table, cells, named[0].index, lenient=True)) < 0
        )
        like = [c for c in others if (20 < typical[c] < 200 if are_losses else typical[c] < -10)]
        if are_losses:  # a column of nothing but 100 dB is no silence there
            like += [
                c for c in others if (_values(table, cells, c.index, lenient=True) == 100).all()
            ]
        like = [c for c in like if c.quantity in {one.quantity for one in sure or like}]
        columns = sorted({*named, *like}, key=lambda column: column.index)
    if not columns:
        raise table.error(
            f"no column holds a level: the header has {shortened(', '.join(table.header), 120)}",
            fix="name one rssi_dbm, level_dbm or path_loss_db, or give each transmitter a column "
            "of its own name",
        )
    return columns, np.column_stack([_values(table, cells, c.index) for c in columns])


def _rank(table: TextTable, column: LevelColumn) -> int:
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


def typical_level(values: np.ndarray) -> float:
    """The median, without the marks for silence; NaN if there are only those."""
    real = values[np.isfinite(values) & ~np.isin(values, (0, 100, UNAVAILABLE))]
    return float(np.median(real)) if len(real) else math.nan


def quantity_of(
    table: TextTable, columns: list[LevelColumn], values: np.ndarray, warnings: list[str]
) -> str:
    said = {column.quantity for column in columns} - {None}
    if len(said) > 1:
        raise table.error("the columns mix levels, gains and losses", fix="keep one kind a table")
    quantity, typical = next(iter(said), None), typical_level(values)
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
