"""A table of summary figures, a row for each position, as papers give them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.tables import TextTable, read_table
from raytrace.measurement.campaign import (
    MAX_FILES,
    RECEIVER,
    TRANSMITTER,
    Entry,
    described_entries,
    has_column,
)
from raytrace.results.table import Table

# Each of our columns: the headings that mean it, their SI unit, and the factor from that.
_FIGURES = {
    "path_gain_db": (("path_gain", "gain"), "dB", 1.0),
    "mean_excess_delay_ns": (("mean_excess_delay", "mean_delay"), "s", 1e9),
    "rms_delay_spread_ns": (("rms_delay_spread", "delay_spread", "rms_spread", "spread"), "s", 1e9),
    "coherence_bandwidth_50_mhz": (("coherence_bandwidth_50", "coherence_bandwidth"), "Hz", 1e-6),
    "coherence_bandwidth_71_mhz": (("coherence_bandwidth_71",), "Hz", 1e-6),
    "coherence_bandwidth_90_mhz": (("coherence_bandwidth_90",), "Hz", 1e-6),
}
_LOSS = ("path_loss", "loss")
_HEADINGS = [*_LOSS, *(heading for headings, _, _ in _FIGURES.values() for heading in headings)]
_PLAUSIBLE = {"dB": (-500.0, 500.0), "s": (0.0, 1e-3), "Hz": (1e4, 1e13)}


def is_figures_csv(path: Path) -> bool:
    return has_column(path, _HEADINGS)


def read_figures(path: Path) -> tuple[list[Entry], Table]:
    """An entry for each row, and the figures under the names of links.csv's columns."""
    table = read_table(path, names=[*RECEIVER, *TRANSMITTER, *_HEADINGS, "x", "y", "z"])
    if len(table) > MAX_FILES:
        raise InputError(f"the table has more than {MAX_FILES} rows", file=path)
    if table.find(*RECEIVER, "x") is None:
        table.require(*RECEIVER)
    figures = {}
    if (column := table.find(*_LOSS)) is not None:
        figures["path_gain_db"] = -_numbers(table, column, "dB")
    for name, (headings, unit, factor) in _FIGURES.items():
        if (column := table.find(*headings)) is not None:
            figures[name] = _numbers(table, column, unit) * factor
    if not figures:
        raise table.error("no column holds a figure", fix=f"name one of {', '.join(_FIGURES)}")
    entries = described_entries(table)
    return [replace(e, name=e.name or f"row {n}") for n, e in enumerate(entries, 1)], figures


def _numbers(table: TextTable, column: int, unit: str) -> np.ndarray:
    values = table.numbers(column, unit, empty=np.nan)
    low, high = _PLAUSIBLE[unit]
    wrong = np.flatnonzero((values < low) | (values > high))
    if len(wrong):
        fix = "put the unit in the heading, as in rms_delay_spread_ns or coherence_bandwidth_50_mhz"
        cause = f"{table.header[column]} cannot be {values[wrong[0]]:g} {unit}"
        raise table.error(cause, row=int(wrong[0]), fix=fix)
    return values
