"""Tables: named columns of equal length, whose names end in their unit."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

Table: TypeAlias = dict[str, np.ndarray]

_UNITS = {
    "db_per_ns": "dB/ns",
    "db_per_km": "dB/km",
    "bit_per_s_per_hz": "bit/s/Hz",
    "s_per_m": "S/m",
    "m_per_s": "m/s",
    "per_ns": "1/ns",
    "percent": "%",
    "mbaud": "MBd",
    "mbps": "Mb/s",
    "bps": "b/s",
    "dbi": "dBi",
    "dbm": "dBm",
    "db": "dB",
    "deg": "°",
    "ghz": "GHz",
    "mhz": "MHz",
    "khz": "kHz",
    "hz": "Hz",
    "m2": "m²",
    "mm": "mm",
    "ns": "ns",
    "m": "m",
    "s": "s",
}
_WORDS = {
    "ber": "BER",
    "db": "dB",
    "id": "ID",
    "pdp": "PDP",
    "rms": "RMS",
    "sinr": "SINR",
    "sir": "SIR",
    "snr": "SNR",
    "rice": "Rice",
    "doppler": "Doppler",
}
_NAMES = {
    "access_point_count": "Access points",
    "alpha_71": "α = 1/(Bσ), with B at 0.707",
    "loss_at_1m": "Loss at 1 m",
    "no_direct_coverage": "Coverage without direct path",
    "no_direct_rank": "Rank without direct path",
    "symbol_rate_20": "Symbol rate 0.2/σ",
    "symbol_rate_25": "Symbol rate 1/(4σ)",
}
_CORRELATION_LEVELS = {"50": "at 0.5", "70": "at 0.7", "71": "at 0.707", "90": "at 0.9"}


def row_count(table: Mapping[str, Any]) -> int:
    """The number of rows; columns of unequal length are refused."""
    lengths = {name: len(column) for name, column in table.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the columns of a table must have one length, not {lengths}")
    return next(iter(lengths.values()), 0)


def select_columns(table: Table, columns: Iterable[str] | None) -> Table:
    """Those of the named columns that the table has, in the order given; all for None."""
    return table if columns is None else {name: table[name] for name in columns if name in table}


def select_rows(table: Table, rows: Any) -> Table:
    """The rows that a slice, a mask or an array of indices picks."""
    return {name: np.asarray(column)[rows] for name, column in table.items()}


def join_tables(parts: Sequence[Table]) -> Table:
    """The rows of tables that have the same columns, one table after another."""
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def to_records(table: Table) -> list[dict[str, Any]]:
    """One dictionary of plain Python values for each row."""
    columns = [np.asarray(column).tolist() for column in table.values()]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def from_records(records: Sequence[Mapping[str, Any]]) -> Table:
    """A table with a column for every key; where a row lacks one, the value does not exist."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: _column([record.get(name) for record in records]) for name in names}


def _column(values: list[Any]) -> np.ndarray:
    if any(isinstance(value, str) for value in values):
        return np.array(values, dtype=object)
    return np.array([math.nan if value is None else value for value in values])


def name_and_unit(column: str) -> tuple[str, str]:
    """``rms_delay_spread_ns`` as ("RMS delay spread", "ns"); other text is left as it is."""
    if not column.isidentifier() or not column.islower():
        return column, ""
    suffix = next((suffix for suffix in _UNITS if column.endswith("_" + suffix)), "")
    if column.endswith("exponent_m"):
        suffix = ""
    stem = column.removesuffix("_" + suffix)
    if stem in _NAMES:
        return _NAMES[stem], _UNITS.get(suffix, "")
    words = stem.split("_")
    spelling = _WORDS | _CORRELATION_LEVELS if {"bandwidth", "coherence"} & {*words} else _WORDS
    name = " ".join(spelling.get(word, word) for word in words)
    return name if len(name) == 1 else name[0].upper() + name[1:], _UNITS.get(suffix, "")


def column_label(column: str) -> str:
    """The heading of a column or an axis, with its unit in brackets."""
    name, unit = name_and_unit(column)
    return f"{name} ({unit})" if unit else name


def format_value(value: Any) -> str:
    """A value for people to read: four significant digits, and a dash where there is none."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}".replace(",", " ") if abs(value) >= 10_000 else str(value)
    if isinstance(value, float):
        return format_value(round(value)) if 1e3 <= abs(value) < 1e7 else f"{value + 0.0:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(format_value, value))
    return str(value)


def format_column(column: np.ndarray) -> list[str]:
    """A column for people to read, its decimal points in line where the values allow it."""
    column = np.asarray(column)
    if column.dtype.kind == "f":
        sizes = np.abs(column[np.isfinite(column) & (column != 0)])
        if len(sizes) and sizes.min() >= 0.01 and sizes.max() < 1e3 and np.any(sizes % 1):
            decimals = 3 if sizes.max() < 1 else 2
            return [f"{v:z.{decimals}f}" if math.isfinite(v) else "–" for v in column.tolist()]
    return [format_value(value) for value in column.tolist()]


def is_numeric(column: np.ndarray) -> bool:
    """Whether a column holds numbers, and so is aligned to the right."""
    return np.asarray(column).dtype.kind in "fiuc"
