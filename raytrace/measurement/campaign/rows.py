"""What a table's row, or a name, says of a measured link: its ends, their places and antennas."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from antennas.polarization import polarization
from raytrace.files.cells import fold_name, is_quantity
from raytrace.files.text_table import TextTable
from raytrace.files.units import parse_quantity
from raytrace.measurement.campaign.headings import number_column, text_column

Point: TypeAlias = tuple[float, float, float]

NOWHERE: Point = (np.nan, np.nan, np.nan)
CO, CROSS = "co", "cross"
RECEIVER = (
    *("receiver", "rx", "name", "position", "location", "point", "place", "spot", "tag"),
    *("receiver_name", "receiver_id", "rx_name", "rx_id", "point_id", "location_id", "tag_id"),
)
TRANSMITTER = (
    *("transmitter", "tx", "ap", "access_point", "accesspoint", "beacon", "anchor", "gateway"),
    *("transmitter_name", "transmitter_id", "tx_name", "tx_id", "ap_name", "ap_id", "anchor_id"),
    *("beacon_id", "sensor", "bssid", "mac", "ssid"),
)
DEVICE = ("device", "phone", "device_id", "phone_id", "phoneid", "handset", "model")
_YAW, _PITCH, _ELEVATION = ("yaw", "azimuth", "az", "angle"), ("pitch", "tilt"), ("elevation", "el")
_POLARIZATION = ("polarization", "polarisation", "pol")
_RECEIVING, _SENDING = ("", "rx_", "receiver_", "pos_"), ("tx_", "transmitter_", "ap_")
#: The headings that tell one link of a table from another.
LINK_HEADINGS = (
    *RECEIVER,
    *TRANSMITTER,
    *(
        end + name
        for end in (*_RECEIVING, *_SENDING)
        for name in (*"xyz", *_YAW, *_PITCH, *_ELEVATION, "roll", *_POLARIZATION)
    ),
)

_ANGLE = r"(?:m(?=\d)|[-+])?\d{1,3}(?:\.\d{1,6})?"
_NAMED_ANGLE = re.compile(
    rf"(?<![a-z])(?:(yaw|azimuth|az|pitch|elevation|el)[_ =]?({_ANGLE})(?:deg|°)?"
    rf"|(?<![\d.])((?:(?<![a-z\d])-)?\d{{1,3}}(?:\.\d{{1,6}})?)[_ ]?(?:deg|°))(?![a-z\d])",
    re.IGNORECASE,
)
_PAIR = r"[vh][-_/ ]?[vh]|co(?:[-_ ]?pol(?:ar)?)?|cross(?:[-_ ]?pol(?:ar)?)?|x[-_ ]?pol"
_NAMED_POLARIZATION = re.compile(rf"(?<![a-z\d])({_PAIR})(?![a-z\d])", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One measured link. Each of `repeats` is a file, or a magnitude's and its phase's.

    An orientation is yaw, pitch and roll in degrees. NaN and "" leave a thing as the scene has it.
    """

    name: str
    repeats: tuple[tuple[Path, ...], ...] = ()
    transmitter: str = ""
    group: str = ""
    trace: str = ""
    device: str = ""
    position: Point = NOWHERE
    transmitter_position: Point = NOWHERE
    orientation: Point = NOWHERE
    transmitter_orientation: Point = NOWHERE
    polarization: str = ""
    transmitter_polarization: str = ""
    distance: float = np.nan
    line_of_sight: float = np.nan
    table: Path | None = None
    line: int | None = None
    is_named: bool = True  # False if the name is only that of a file, one for each angle

    @property
    def files(self) -> list[Path]:
        return [file for repeat in self.repeats for file in repeat]

    @property
    def site(self) -> str:
        """Equal for entries with the same two ends, however their antennas are set."""
        names = self.name.casefold() * self.is_named, self.transmitter.casefold(), self.group
        return repr((names, self.position, self.transmitter_position, float(self.distance)))

    @property
    def antennas(self) -> str:
        """Equal for entries whose antennas are set alike."""
        turns = self.orientation, self.transmitter_orientation
        return repr((turns, self.polarization, self.transmitter_polarization, self.device))

    @property
    def sets_antennas(self) -> bool:
        turned = not np.isnan([self.orientation, self.transmitter_orientation]).all()
        return bool(turned or self.polarization or self.transmitter_polarization)


def described_entries(table: TextTable, devices: Collection[str] = ()) -> list[Entry]:
    """What each row says of its link. The entries have no files, and perhaps no name.

    Of several columns that could name an end, the one with names of `devices` is taken.
    """
    ends = end_columns(table, devices)
    names, transmitters = ([""] * len(table) if c is None else table.text(c) for c in ends)
    places = text_column(table, "position")
    written = {cell: _written_point(cell) for cell in set(places)}
    positions, starts = _points(table, _RECEIVING), _points(table, _SENDING)
    turns, transmitter_turns = _orientations(table, _RECEIVING), _orientations(table, _SENDING)
    groups, traces = text_column(table, "group", "room"), text_column(table, "trace")
    phones, states = text_column(table, *DEVICE), _polarizations(table)
    distances, sights = _numbers(table, "m", "distance"), _sights(table)
    if (distances < 0).any():
        raise table.error("a distance cannot be negative", row=int(np.argmax(distances < 0)))
    return [
        Entry(
            name="" if written.get(names[row]) else names[row],
            transmitter=transmitters[row],
            group=groups[row],
            trace=traces[row],
            device=phones[row],
            position=written[places[row]] or positions[row],
            transmitter_position=starts[row],
            orientation=turns[row],
            transmitter_orientation=transmitter_turns[row],
            transmitter_polarization=states[row][0],
            polarization=states[row][1],
            distance=distances[row],
            line_of_sight=sights[row],
            table=table.file,
            line=table.lines[row],
        )
        for row in range(len(table))
    ]


def label_of(entry: Entry) -> str:
    """The entry's name or, failing that, its position."""
    known = [f"{value:g}" for value in entry.position if np.isfinite(value)]
    return entry.name or (f"({', '.join(known)})" if known else "")


def with_named_antennas(entry: Entry) -> Entry:
    """The entry as a name such as `desk_yaw30`, `desk_120deg` or `desk_VH` describes it."""
    name, turn = entry.name[:300], list(entry.orientation)
    for word, angle, bare in _NAMED_ANGLE.findall(name):
        value, word = float((angle or bare).lower().replace("m", "-")), word.lower()
        axis = int(word in (*_PITCH, *_ELEVATION))
        if np.isnan(turn[axis]):
            turn[axis] = 0.0 - value if word in _ELEVATION else value
    name = _NAMED_ANGLE.sub("", name)
    if (match := _NAMED_POLARIZATION.search(name)) and not entry.polarization:
        sent, received = _polarization_pair(match[1])
        entry = replace(entry, transmitter_polarization=sent, polarization=received)
    name = _NAMED_POLARIZATION.sub("", name)
    if name == entry.name[:300]:
        return entry
    return replace(
        entry, name=name.strip(" _.-"), is_named=True, orientation=(turn[0], turn[1], turn[2])
    )


def with_antennas_of(entry: Entry, other: Entry) -> Entry:
    """The entry, with whatever `other` says of the antennas in place of its own."""
    if not other.sets_antennas:
        return entry
    turns = {
        name: tuple(np.where(np.isnan(new), getattr(entry, name), new).tolist())
        for name in ("orientation", "transmitter_orientation")
        for new in [getattr(other, name)]
    }
    return replace(
        entry,
        polarization=other.polarization or entry.polarization,
        transmitter_polarization=other.transmitter_polarization or entry.transmitter_polarization,
        **turns,  # type: ignore[arg-type]
    )


def folded(name: str) -> str:
    """A name without its letter case, and with accents composed, as macOS leaves them apart."""
    return unicodedata.normalize("NFC", name.strip()).casefold()


def end_columns(table: TextTable, devices: Collection[str]) -> list[int | None]:
    """The column of the receivers' names and that of the transmitters', given the `folded` ones.

    A first column of the scene's names needs no heading. One of levels may be headed `ap`.
    """

    def known(column: int) -> int:
        return sum(name in devices for name in set(map(folded, set(table.text(column)))))

    def holds_levels(column: int) -> bool:
        is_device = folded(table.header[column]) in devices
        return is_device and not known(column) and any(map(is_quantity, table.text(column)))

    sides = [
        [c for name in names if (c := table.find(name)) is not None and not holds_levels(c)]
        for names in (RECEIVER, TRANSMITTER)
    ]
    if not sides[0] and 0 not in sides[1] and known(0) and not is_quantity(table.text(0)[0]):
        sides[0] = [0]
    return [max(columns, key=known, default=None) for columns in sides]


def _numbers(table: TextTable, unit: str, *names: str) -> np.ndarray:
    values = number_column(table, unit, *names)
    return np.full(len(table), np.nan) if values is None else values


def _points(table: TextTable, ends: tuple[str, ...]) -> list[Point]:
    x, y, z = (_numbers(table, "m", *(end + axis for end in ends)) for axis in "xyz")
    if not ends[0]:
        z = _numbers(table, "m", "height") if np.isnan(z).all() else z
    if (halves := np.flatnonzero(np.isnan(x) != np.isnan(y))).size:
        cause = "the row has only one of x and y"
        raise table.error(cause, row=int(halves[0]), fix="give both, or a receiver's name alone")
    return list(zip(x.tolist(), y.tolist(), z.tolist(), strict=True))


def _orientations(table: TextTable, ends: tuple[str, ...]) -> list[Point]:
    yaw, pitch, elevation, roll = (
        _numbers(table, "deg", *(end + name for name in names for end in ends))
        for names in (_YAW, _PITCH, _ELEVATION, ("roll",))
    )
    angles = np.column_stack([yaw, np.where(np.isnan(pitch), 0.0 - elevation, pitch), roll])
    if (wild := np.flatnonzero((np.abs(angles) > 1e5).any(axis=1))).size:
        raise table.error("the angle is far too large", row=int(wild[0]), fix="give it in degrees")
    return list(map(tuple, angles.tolist()))


def _polarizations(table: TextTable) -> list[tuple[str, str]]:
    sent, received = (
        text_column(table, *(end + name for end in ends for name in _POLARIZATION))
        for ends in (_SENDING, _RECEIVING)
    )
    known: dict[tuple[str, str], tuple[str, str]] = {}
    for row, cells in enumerate(zip(sent, received, strict=True)):
        if cells not in known:
            try:
                first, second = _polarization_pair(cells[1])
                known[cells] = _state(cells[0]) or first, second
            except ValueError as error:
                fix = "for both ends write VV, VH, HV or HH; or write co or cross"
                raise table.error(str(error), row=row, fix=fix) from None
    return [known[cells] for cells in zip(sent, received, strict=True)]


def _polarization_pair(text: str) -> tuple[str, str]:
    """The transmitter's state and the receiver's: `VH` names both, `H` or `cross` the latter."""
    word = re.sub(r"[_/]", "", fold_name(text))
    if word == "x" or re.fullmatch(_PAIR, word):
        if word[0] in "vh":
            return word[0].upper(), word[1].upper()
        return "", CO if word.startswith("co") else CROSS
    return "", _state(text)


def _state(text: str) -> str:
    if not text:
        return ""
    named = (
        name for name in ("V", "H", "RHCP", "LHCP") if polarization(name) == polarization(text)
    )
    return next(named, text)


def _written_point(cell: str) -> Point | None:
    """A position in one cell, such as `[1.5, 2, 1.2]` or `1,5 2 1,2`."""
    inner = cell[:200].strip("[]() ")
    parts = re.split(r",\s+|[\s;]+", inner) if re.search(r"[\s;]", inner) else inner.split(",")
    try:
        x, y, z = (parse_quantity(part, "m") for part in parts)
    except ValueError:
        return None
    return x, y, z


def _sights(table: TextTable) -> list[float]:
    meanings = {"": np.nan} | dict.fromkeys(("1", "true", "yes", "y", "los"), 1.0)
    meanings |= dict.fromkeys(("0", "false", "no", "n", "nlos", "obs"), 0.0)
    cells = [cell.lower() for cell in text_column(table, "line_of_sight", "los")]
    for row, cell in enumerate(cells):
        if cell not in meanings:
            raise table.error("line_of_sight is yes or no", row=row)
    return [meanings[cell] for cell in cells]
