"""Tell from a table's headings what kind of measurement it holds, and how it is laid out."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from raytrace.files.cells import is_quantity, split_cells
from raytrace.files.sweeps.labels import read_label
from raytrace.files.tables import read_table
from raytrace.files.text_table import TextTable
from raytrace.files.units import base_unit
from raytrace.measurement.campaign.headings import bare_name, cells_of, top_lines
from raytrace.measurement.campaign.rows import LINK_HEADINGS, folded

#: `links` has a row or a cell a link, with its level or figures. `sweeps` has several links'
#: sweeps or profiles. `other` is anything else, such as an analyser's own file.
Layout = Literal["links", "sweeps", "other"]

COUNTERS = ("sample", "samples", "index", "idx", "tap", "bin", "n")
SAMPLE = re.compile(
    r"(?:(?:cir|acc|pdp|h)_?)?(cir|acc|pdp|tap|bin|sample|h|re|im|real|imag|i|q|mag|db|power)"
    r"[_ \[]?(\d{1,6})\]?",
    re.IGNORECASE,
)
AXIS_VALUE = re.compile(r"[-+]?[\d.]{1,20}[_ ]?([nup]s|[kmg]?hz)", re.IGNORECASE)
_FEWEST_SAMPLES = 16
_PLACES = {*LINK_HEADINGS, "distance", "latitude", "longitude", "lat", "lon"}
# An analyser's own file may have these too: a point's number, its phase, a setting.
_AMBIGUOUS = {"point", "angle", "name", "x", "y", "position", "distance"}
_AMPLITUDES = {"cir", "amplitude", "magnitude"}
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_FIGURE = re.compile(r"spread|excess|bandwidth|mean_delay|arrival")
_LEVEL = re.compile(r"rss|rsrp|path.?(loss|gain)")


def layout_of(path: Path, devices: Collection[str] = ()) -> Layout:
    """`devices` are the scene's names, `folded`; a wide table may have no other heading.

    Titles and an instrument's settings stand above the header, so the last telling line decides.
    """
    layout: Layout = "other"
    for line in top_lines(path):
        if not re.search(r"[a-df-zA-DF-Z]", line):
            break
        cells = [cell for cell in cells_of(line) if cell]
        if sample_headings(cells):
            return "sweeps"
        if not any(map(is_quantity, cells)) and not all(map(base_unit, cells)):
            layout = _layout_of_header(path, cells, devices) or layout
    return layout


def _layout_of_header(path: Path, cells: list[str], devices: Collection[str]) -> Layout | None:
    names = set(map(bare_name, cells))
    places, known = names & _PLACES, [cell for cell in cells if folded(cell) in devices]
    if places and any(_FIGURE.search(name) for name in names):
        return "links"
    labels = {bare_name(cell): read_label(cell) for cell in cells if cell not in known}
    parts = {label.part for label in labels.values()}
    is_delayed = any(
        label.part == "delay" and ((label.scale or 1) < 1e-3 or name in ("delay", "tau"))
        for name, label in labels.items()
    )
    is_counted = names & set(COUNTERS) and (parts & {"re", "im"} or names & _AMPLITUDES)
    if is_delayed or is_counted or ("frequency" in parts and _is_swept(path, names, parts, places)):
        return "sweeps" if places or known or any("__" in cell for cell in cells) else "other"
    has_level = any(_LEVEL.search(name) for name in names)
    is_told = has_level or parts & {"db", "power", "magnitude"}
    is_setting = len(cells) == 2 and not (is_told or known) and places <= _AMBIGUOUS
    return "links" if (places or has_level or known) and not is_setting else None


def link_table(path: Path, devices: Collection[str] = ()) -> TextTable:
    """The table of a file whose layout is `links` or `sweeps`, without a last row of totals."""

    def telling(cells: list[str]) -> int:
        hits = sum(bare_name(cell) in _PLACES or folded(cell) in devices for cell in cells)
        return 0 if any(map(is_quantity, cells)) or not hits else hits + len(cells)

    # The header's own names find it again, even above a first row in which nothing was heard.
    header = max(map(cells_of, top_lines(path)), key=telling, default=[])
    names = [*_PLACES, "rssi", "level", "path_loss", "frequency", "delay"]
    table = read_table(path, names=[*names, *filter(None, header if telling(header) else ())])
    first = folded(split_cells(table.rows[-1], table.separator)[0])
    if len(table) > 1 and first in _TOTALS and first not in devices:
        return replace(table, rows=table.rows[:-1], lines=table.lines[:-1])
    return table


def sample_headings(headings: Collection[str]) -> list[int]:
    """The columns named like `cir0`, `re_17` or `12 ns`, if each row is a whole sweep."""
    found = [n for n, h in enumerate(headings) if SAMPLE.fullmatch(h) or AXIS_VALUE.fullmatch(h)]
    return found if len(found) >= _FEWEST_SAMPLES else []


def _is_swept(path: Path, names: set[str], parts: Collection[str], places: set[str]) -> bool:
    """A Wi-Fi scan has a frequency too, but few, and not each as often as the others."""
    if any("rss" in name for name in names) and places:
        return False
    if not places or {"re", "im", "degrees", "radians", "phase"} & set(parts):
        return True
    table = link_table(path)
    axes = [n for n, heading in enumerate(table.header) if read_label(heading).part == "frequency"]
    counts = np.unique(table.text(axes[0]), return_counts=True)[1] if axes else np.ones(8)
    return len(counts) >= 8 and counts.min() >= 0.8 * counts.max()
