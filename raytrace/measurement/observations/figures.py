"""A table of summary figures, a row for each position, as papers give them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.tables import read_table
from raytrace.files.text_table import TextTable
from raytrace.measurement.campaign.entries import (
    MAX_FILES,
    RECEIVER,
    TRANSMITTER,
    Entry,
    described_entries,
    is_campaign_list,
)
from raytrace.measurement.campaign.headings import lines_naming, number_column, top_lines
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
_PLAUSIBLE = {"dB": (-500.0, 500.0), "s": (0.0, 1e-3), "Hz": (2e3, 1e13)}


def is_figures_csv(path: Path) -> bool:
    """Whether a heading names a position and a figure; a campaign's list may have a `gain` too."""
    lines = top_lines(path)
    figures = ["rms_delay_spread"] if is_campaign_list(path) else _HEADINGS
    return bool(set(lines_naming(lines, figures)) & set(lines_naming(lines, [*RECEIVER, "x"])))


def read_figures(path: Path) -> tuple[list[Entry], Table]:
    """An entry for each row, and the figures under the names of links.csv's columns."""
    table = read_table(path, names=[*RECEIVER, *TRANSMITTER, *_HEADINGS, "x", "y", "z"])
    if len(table) > MAX_FILES:
        raise InputError(f"the table has more than {MAX_FILES} rows", file=path)
    figures = {}
    if (loss := _numbers(table, _LOSS, "dB")) is not None:
        figures["path_gain_db"] = -loss
    for name, (headings, unit, factor) in _FIGURES.items():
        if (values := _numbers(table, headings, unit)) is not None:
            figures[name] = values * factor
    if not figures:
        raise table.error("no column holds a figure", fix=f"name one of {', '.join(_FIGURES)}")
    entries = described_entries(table)
    return [replace(e, name=e.name or f"row {n}") for n, e in enumerate(entries, 1)], figures


def _numbers(table: TextTable, headings: tuple[str, ...], unit: str) -> np.ndarray | None:
    values = number_column(table, unit, *headings)
    if values is None:
        return None
    low, high = _PLAUSIBLE[unit]
    wrong = np.flatnonzero((values < low) | (values > high))
    if len(wrong):
        fix = "put the unit in the heading, as in rms_delay_spread_ns or coherence_bandwidth_50_mhz"
        cause = f"{headings[0]} cannot be {values[wrong[0]]:g} {unit}"
        raise table.error(cause, row=int(wrong[0]), fix=fix)
    return values
