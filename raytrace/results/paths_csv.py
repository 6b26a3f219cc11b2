"""``paths.csv``: one row for each path, written as a stream and read as people save it."""

import inspect
import itertools
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.notices import Note, warn
from raytrace.channel.paths import KINDS, Paths
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.spreadsheet import restore_text
from raytrace.files.tables import read_table
from raytrace.files.text import shortened
from raytrace.files.text_table import TextTable
from raytrace.results.csv import ROWS_AT_ONCE, cells, header_line, join_rows, text_cell
from raytrace.results.table import Table

PATHS_FILE = "paths.csv"
MAX_OWN_FILE_BYTES = 8 * 2**30
MAX_INTERACTIONS = 1_000_000
MAX_MAGNITUDE = 1e30  # so that powers and moments cannot overflow
_TYPES = {
    "transmitter": "category",
    "receiver": "category",
    "delay_ns": "float64",
    "gain_re": "float64",
    "gain_im": "float64",
    "reflections": "int64",
    "transmissions": "int64",
    "kind": "category",
    "frequency_hz": "category",
}
COLUMNS = tuple(_TYPES)
_TEXT = ("string", "empty")
_MAX_HEADER = 1000
_ROWS_READ = 250_000
_KIND_CODES = {kind: code for code, kind in enumerate(KINDS)}

LinkNumbers = dict[tuple[str, str], int]


def write_paths(chunks: Paths | Iterable[Paths], path: str | Path) -> None:
    """Write paths at full precision, a chunk at a time."""
    write_path_columns(map(path_columns, [chunks] if isinstance(chunks, Paths) else chunks), path)


def path_columns(paths: Paths) -> dict[str, Any]:
    """All that the file needs of some paths. Further columns, a value a path, may be added."""
    return {
        "ends": (paths.links.transmitter, paths.links.receiver, paths.offsets),
        "delay_ns": paths.delay * 1e9,
        "gain_re": paths.gain.real,
        "gain_im": paths.gain.imag,
        "reflections": paths.reflections,
        "transmissions": paths.transmissions,
        "kind": (paths.kind_code, paths.frequency),
    }


def write_path_columns(chunks: Iterable[dict[str, Any]], path: str | Path) -> None:
    with Path(path).open("wb") as file:
        for columns in chunks:
            further = [name for name in columns if name not in ("ends", *COLUMNS)]
            if not file.tell():
                file.write(header_line([*COLUMNS, *further]))
            file.writelines(_blocks(columns, further))
        if not file.tell():
            file.write(header_line(COLUMNS))


def _blocks(columns: dict[str, Any], further: list[str]) -> Iterator[bytes]:
    (transmitter, receiver, offsets), (kind_code, hertz) = columns["ends"], columns["kind"]
    if not len(kind_code):
        return
    ends = zip(cells(transmitter), cells(receiver), strict=True)
    starts = np.array([b",".join(names) for names in ends], dtype=object).repeat(np.diff(offsets))
    frequency = cells(np.array([hertz], dtype=float))[0]
    kinds = np.array([text_cell(kind) + b"," + frequency for kind in KINDS], dtype=object)
    for first in range(0, len(kind_code), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        numbers, last = (
            [cells(columns[name][rows]) for name in names] for names in (COLUMNS[2:7], further)
        )
        yield join_rows([starts[rows].tolist(), *numbers, kinds[kind_code[rows]].tolist(), *last])


def read_paths(path: str | Path) -> Paths:
    """Read the table of paths at `path`. Links come in the order in which it first names them.

    Without ``frequency_hz`` the gains are baseband taps, and without ``kind`` all are specular.
    """
    columns, links, frequency = _read_own_file(Path(path)) or _read_any_file(Path(path))
    warn(*(lookalikes := _lookalikes(links, path)))
    order = np.argsort(columns["link"], kind="stable")
    counts = np.bincount(columns["link"], minlength=len(links))
    return Paths(
        columns["delay_ns"][order] / 1e9,
        (columns["gain_re"] + 1j * columns["gain_im"])[order],
        offsets=np.concatenate([[0], np.cumsum(counts)]),
        links=Links.named([rx for _, rx in links], transmitter=[tx for tx, _ in links]),
        frequency=frequency,
        reflections=columns["reflections"][order],
        transmissions=columns["transmissions"][order],
        kind_code=columns["kind"][order],
        notes=lookalikes,
    )


def _read_own_file(
    path: Path, names: Any = "category"
) -> tuple[Table, list[tuple[str, str]], float | None] | None:
    """Read a file just as `write_paths` wrote it, in blocks; None if anything about it differs."""
    if not path.is_file():
        return None
    if path.stat().st_size > MAX_OWN_FILE_BYTES:
        cause = f"the file is larger than {MAX_OWN_FILE_BYTES >> 30} GB"
        raise InputError(cause, file=path, fix="Split it by link.")
    links: LinkNumbers = {}
    frequencies: set[str] = set()
    blocks: list[Table] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas's, of an option that it no longer needs
            for rows in _frames(path, names):
                ends = (rows[name].cat.categories for name in COLUMNS[:2])
                if names is not str and any(end.inferred_type not in _TEXT for end in ends):
                    return _read_own_file(path, str)  # pandas took 1. and 01 for the number 1
                frequencies.update(rows["frequency_hz"].cat.categories)
                blocks.append(_own_block(rows, links))
        (text,) = frequencies or {""}
        frequency = float(text) if text else None
    except (ValueError, KeyError, OverflowError, OSError):
        return None
    columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in [*blocks[0]]}
    named = itertools.chain.from_iterable(links)
    edited = not all(name and name.isprintable() and name == name.strip() for name in named)
    if edited or not (frequency is None or 0 < frequency < np.inf):
        return None
    return columns, [(restore_text(tx), restore_text(rx)) for tx, rx in links], frequency


def _frames(path: Path, names: Any) -> Iterator[Any]:
    """The rows as DataFrames, whose parser is several times faster than NumPy's."""
    with path.open(encoding="utf-8") as file:
        header = file.readline(_MAX_HEADER).rstrip("\n").split(",")
    if tuple(header[: len(COLUMNS)]) != COLUMNS:
        raise ValueError("another header")
    with path.open("rb") as raw:
        if any(b"\0" in block for block in iter(lambda: raw.read(2**22), b"")):
            raise ValueError("a zero byte, at which older versions of pandas end a name")
    import pandas as pd

    # Older versions round the last digit unless told not to.
    told = "float_precision" in inspect.signature(pd.read_csv).parameters
    exact: dict[str, Any] = {"float_precision": "round_trip"} if told else {}
    types = _TYPES | dict.fromkeys(COLUMNS[:2], names)
    with pd.read_csv(
        path, dtype=types, na_filter=False, compression=None, chunksize=_ROWS_READ, **exact
    ) as frames:
        for rows in frames:
            # Rows that are wider than the header have their first cells taken as an index.
            if not isinstance(rows.index, pd.RangeIndex):
                raise ValueError("wider rows")
            yield rows.astype(dict.fromkeys(COLUMNS[:2], "category")) if names is str else rows


def _own_block(rows: Any, links: LinkNumbers) -> Table:
    block = {name: rows[name].to_numpy() for name in COLUMNS[2:7]}
    if _first_fault(block):
        raise ValueError("a faulty row")
    block |= {name: block[name].astype(np.int32) for name in COLUMNS[5:7]}
    codes = np.stack([rows[name].cat.codes for name in COLUMNS[:2]])
    starts = np.flatnonzero(np.diff(codes, prepend=-1).any(axis=0))
    transmitters, receivers = (rows[name].iloc[starts].tolist() for name in COLUMNS[:2])
    numbers = _link_numbers(transmitters, receivers, links)
    block["link"] = np.repeat(numbers, np.diff(starts, append=len(rows)))
    kind = rows["kind"].cat
    block["kind"] = np.array([_KIND_CODES[k] for k in kind.categories], np.uint8)[kind.codes]
    return block


def _read_any_file(path: Path) -> tuple[Table, list[tuple[str, str]], float | None]:
    table = read_table(path, names=COLUMNS)
    places = {name: table.require(name) for name in COLUMNS[:7]}
    links: LinkNumbers = {}
    columns = {name: table.numbers(places[name]) for name in COLUMNS[2:7]}
    columns["link"] = _link_numbers(
        _names(table, places["transmitter"]), _names(table, places["receiver"]), links
    )
    columns["kind"] = _kind_codes(table)
    if fault := _first_fault(columns):
        raise table.error(fault[1], row=fault[0], fix="Correct or remove the row.")
    return columns, list(links), _frequency(table)


def _names(table: TextTable, column: int) -> list[str]:
    names = table.text(column)
    if "" in names and any(names):
        cause = f"column {table.header[column]} is empty"
        raise table.error(cause, row=names.index(""), fix="Repeat the name in every row.")
    return names


def _lookalikes(links: list[tuple[str, str]], path: str | Path) -> list[str]:
    """A name typed in two ways splits one link's paths between two links."""
    seen: dict[str, str] = {}
    for ends in links:
        name, bare = " to ".join(ends), f"{ends[0].rstrip('.')} to {ends[1].rstrip('.')}"
        first = seen.setdefault(unicodedata.normalize("NFKC", bare).casefold(), name)
        if first != name:
            text = f"{path}: {shortened(first)} and {shortened(name)} are taken as different links."
            return [Note(text, "warning")]
    return []


def _link_numbers(
    transmitters: Iterable[str], receivers: Iterable[str], known: LinkNumbers
) -> np.ndarray:
    numbers, lengths = [], []
    for ends, run in itertools.groupby(zip(transmitters, receivers, strict=True)):
        numbers.append(known.setdefault(ends, len(known)))
        lengths.append(len(list(run)))
    return np.repeat(np.array(numbers, np.int32), np.array(lengths, np.int64))


def _first_fault(columns: Table) -> tuple[int, str] | None:
    """The first row that no path could have given, and why."""
    rules = {
        f"{name} must be a number within ±{MAX_MAGNITUDE:g}": np.abs(columns[name]) <= MAX_MAGNITUDE
        for name in COLUMNS[2:5]
    }
    for name in ("reflections", "transmissions"):
        counts = columns[name]
        fine = (counts >= 0) & (counts <= MAX_INTERACTIONS) & (counts % 1 == 0)
        rules[f"{name} must be a whole number from 0 to {MAX_INTERACTIONS}"] = fine
    return min(((int(ok.argmin()), why) for why, ok in rules.items() if not ok.all()), default=None)


def _kind_codes(table: TextTable) -> np.ndarray:
    column = table.find("kind")
    if column is None:
        return np.zeros(len(table), np.uint8)
    kinds = [cell.lower() or KINDS[0] for cell in table.text(column)]
    for row, kind in enumerate(kinds):
        if kind not in _KIND_CODES:
            cause = f"{shortened(kind)} is no kind of path"
            raise table.error(cause, row=row, fix=did_you_mean(kind, KINDS))
    return np.array([_KIND_CODES[kind] for kind in kinds], np.uint8)


def _frequency(table: TextTable) -> float | None:
    column = table.find("frequency_hz", "frequency")
    if column is None:
        return None
    values = table.numbers(column, "Hz", empty=np.nan)
    if np.isnan(values).all():
        return None
    wrong = (values != values[0]) | ~(values > 0)
    if wrong.any():
        cause = "all paths must have the same, positive frequency"
        raise table.error(cause, row=int(wrong.argmax()), fix="Keep one frequency in each file.")
    return float(values[0])
