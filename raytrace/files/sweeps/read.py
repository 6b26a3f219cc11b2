"""Read sweeps from a file of any format, which is told from its content."""

import contextlib
import math
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.windows import window_name
from raytrace.files.errors import InputError
from raytrace.files.sweeps.arrays import array_columns
from raytrace.files.sweeps.citi import is_citi, read_citi
from raytrace.files.sweeps.columns import Column, ReadOptions
from raytrace.files.sweeps.matlab import is_matlab, read_matlab
from raytrace.files.sweeps.numpy_files import is_numpy, read_numpy
from raytrace.files.sweeps.sweep import Sweep, sweeps_of
from raytrace.files.sweeps.tabular import read_tabular
from raytrace.files.sweeps.touchstone import is_touchstone, read_touchstone
from raytrace.files.sweeps.traces import choose, join
from raytrace.files.table_files import chosen_sheet
from raytrace.files.text import decode_text, read_bytes
from raytrace.files.workbooks import is_workbook

_OWN_SETTING = re.compile(r"^! ?raytrace (window|threshold): *(\S{1,40})", re.MULTILINE)
_ROW = re.compile(r"(.*?)(\[\d[\d, ]*\])")


def read_sweep(
    path: str | os.PathLike[str],
    *,
    phase: str | os.PathLike[str] | None = None,
    trace: str | None = None,
    frequencies: tuple[float, float] | None = None,
    columns: Sequence[str] | None = None,
    axis_unit: str | None = None,
) -> Sweep:
    """Read one sweep from `path`, a Touchstone, CITI, CSV, spreadsheet, MATLAB or NumPy file.

    `phase` is a second file that holds the phase. `trace` names a trace (`"S43"`), a row of an
    array (`"[2]"`) or both; the default is S21 or the only transmission trace, and the first row.
    For a file that does not state them, give the first and last of the `frequencies` (Hz), the
    `columns` (as `["frequency GHz", "dB", "deg"]`) or just the `axis_unit`.
    """
    options = ReadOptions(
        trace=trace,
        frequencies=frequencies,
        columns=None if columns is None else tuple(columns),
        axis_unit=axis_unit,
    )
    first, *others = read_sweeps([Path(part) for part in (path, phase) if part], options)
    if others:
        warning = (
            f"Took the first of {len(others) + 1} sweeps; trace={others[0].trace!r} is the next."
        )
        first = replace(first, warnings=(*first.warnings, warning))
    for warning in first.warnings:
        warnings.warn(f"{path}: {warning}", RaytraceWarning, stacklevel=2)
    return first


def read_sweeps(files: Sequence[Path], options: ReadOptions, name: str = "") -> list[Sweep]:
    """Every sweep of a file, or of the files that hold its magnitude and its phase."""
    columns: list[Column] = []
    settings: dict[str, str] = {}
    for file in files:
        columns += _columns(file, options, settings)
    file, name = files[0], name or files[0].stem
    indexed = _ROW.fullmatch(options.trace or "")
    wanted, row = indexed.groups() if indexed else (options.trace, "")
    traces = join(columns, file)
    if indexed and wanted and wanted.strip().upper() == "S":  # S[2,1] is a name, not a row
        wanted, row = options.trace, ""
    chosen = choose(traces, wanted, file)
    sweeps = []
    for trace in chosen:
        own_name = name if len(chosen) == 1 else f"{name} {trace.title}"
        sweeps += sweeps_of(trace, own_name, options)
    if row:
        last = sweeps[-1].trace
        sweeps = [sweep for sweep in sweeps if sweep.trace.endswith(row.replace(" ", ""))]
        if not sweeps:
            raise InputError(f"there is no row {row}", file=file, fix=f"the last is {last}")
    if "window" in settings:
        with contextlib.suppress(ValueError):
            window = window_name(settings["window"])
            threshold = float(settings.get("threshold", "").lower().replace("none", "inf"))
            if 0 < threshold <= 300 or threshold == math.inf:
                sweeps = [replace(s, window=window, threshold=threshold) for s in sweeps]
    return sweeps


def _columns(file: Path, options: ReadOptions, settings: dict[str, str]) -> list[Column]:
    content = read_bytes(file)
    if not content.strip():
        raise InputError("the file is empty", file=file, fix="save the sweep again")
    if is_workbook(content):
        text, warning = chosen_sheet(content, file)
        columns = _text_columns(file, text, options, settings)
        return [replace(c, notes=(*c.notes, warning)) for c in columns] if warning else columns
    if is_matlab(content):
        return array_columns(read_matlab(file, content), options)
    if is_numpy(content[:8]):
        return array_columns(read_numpy(file, content), options)
    return _text_columns(file, decode_text(content, file=file), options, settings)


def _text_columns(
    file: Path, text: str, options: ReadOptions, settings: dict[str, str]
) -> list[Column]:
    if is_citi(text):
        return read_citi(file, text)
    if is_touchstone(file, text) and not options.columns:
        settings.update(_OWN_SETTING.findall(text, 0, 2000))
        return read_touchstone(file, text)
    return read_tabular(file, text, options)
