"""Reading a pattern file of any format, which is told from its content."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from antennas import sphere
from antennas.orientation import rotation
from antennas.tabulated import NO_POLARIZATION, TabulatedPattern
from raytrace.files.errors import InputError
from raytrace.files.patterns import (
    cst_source,
    cst_text,
    feko,
    grasp,
    hfss,
    nec,
    planet,
    radio_mobile,
    remcom,
    table,
)
from raytrace.files.patterns.assembly import Assembled, assemble
from raytrace.files.patterns.choice import chosen_entries
from raytrace.files.patterns.contents import (
    MAX_PATTERNS,
    Contents,
    PatternEntry,
    PatternText,
    ReadOptions,
)
from raytrace.files.patterns.two_files import joined_cuts
from raytrace.files.table_files import table_text
from raytrace.files.tables import check_line_count
from raytrace.files.units import format_quantity
from raytrace.files.workbooks import WORKBOOK_SUFFIXES

#: Each has a NAME, `matches(source)` and `read(source)`. The first that matches reads the file.
FORMATS = (cst_source, feko, remcom, nec, cst_text, planet, hfss, grasp, radio_mobile, table)

MAX_GRID_POINTS = 20_000_000  # over all frequencies

_TO_BORESIGHT = {"y": rotation(yaw=-90), "z": rotation(pitch=90)}


def read_pattern(
    path: Path, options: ReadOptions | None = None, vertical: Path | None = None
) -> TabulatedPattern:
    """With a `vertical` cut, `path` holds the horizontal one. Raises InputError."""
    cuts = {"": path} if vertical is None else {"horizontal_cut": path, "vertical_cut": vertical}
    options = options or ReadOptions()
    sources = [PatternText(file, _text(file), options, cut=cut) for cut, file in cuts.items()]
    with _blaming(path):
        return _read(*sources)


def _text(path: Path) -> str:
    text = table_text(path, warn=path.suffix.lower() in WORKBOOK_SUFFIXES)
    if not text.strip():
        raise InputError("the file is empty", file=path)
    check_line_count(text, path)
    return text


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error), file=path) from None


def _contents(source: PatternText) -> tuple[Contents, str]:
    """The one antenna that is taken from a file, and the name of its format."""
    with _blaming(source.path):
        reader = next(reader for reader in FORMATS if reader.matches(source))
        if reader not in (table, cst_text) and (source.options.columns or source.cut):
            key = "vertical" if source.cut else "columns"
            raise ValueError(f"`{key}` is for plain tables, and the format here is {reader.NAME}")
        with np.errstate(over="ignore", invalid="ignore"):  # impossible numbers are refused later
            contents = reader.read(source)
        contents.entries = chosen_entries(contents, source)
    return contents, reader.NAME


@lru_cache(maxsize=4)  # many devices often share a file
def _read(source: PatternText, vertical: PatternText | None = None) -> TabulatedPattern:
    contents, format_name = _contents(source)
    if vertical is not None:
        contents = joined_cuts(contents, _contents(vertical)[0])
    grids = _grids(contents.entries, contents, source)
    if not contents.polarized:
        contents.notes.append(NO_POLARIZATION)
    if contents.quantity == "directivity":
        contents.notes.append("The file gives directivity, so the antenna's losses are left out.")
    fields = _turned([grid.field for grid in grids.values()], contents, source.options)
    pattern = TabulatedPattern(
        name=source.path.name,
        fields=tuple(fields),
        frequencies=tuple(frequency for frequency in grids if frequency),
        level=contents.level,
        polarized=contents.polarized,
        format=format_name,
        quantity=contents.quantity,
        peak_samples_db=tuple(grid.peak_db for grid in grids.values()),
        planes=next(iter(grids.values())).planes,
    ).noting(*contents.notes)
    if source.options.frequency is not None:
        pattern = _at_one_frequency(pattern, source.options.frequency)
    if source.options.normalize or source.options.peak_gain_dbi is not None:
        pattern = pattern.with_level(source.options.peak_gain_dbi)
    return pattern


def _grids(
    entries: list[PatternEntry], contents: Contents, source: PatternText
) -> dict[float, Assembled]:
    """One grid for each frequency, in order; the key is 0 when the file states none."""
    by_frequency: dict[float, list[PatternEntry]] = defaultdict(list)
    for entry in entries:
        by_frequency[entry.frequency or 0.0].append(entry)
    if len(by_frequency) > MAX_PATTERNS:
        raise source.error(f"the file has more than {MAX_PATTERNS} frequencies", fix="split it")
    if (
        min(by_frequency) < 0
        or max(by_frequency) > 1e16
        or (0 in by_frequency and len(by_frequency) > 1)
    ):
        raise source.error("a frequency is missing, negative or impossibly high")
    grids, points = {}, 0
    for frequency in sorted(by_frequency):
        parts = [assemble(e.data, contents, source.options) for e in by_frequency[frequency]]
        grids[frequency] = parts[0] if len(parts) == 1 else _summed(parts)
        if len(parts) > 1:
            names = " and ".join(entry.component for entry in by_frequency[frequency])
            contents.notes.append(f"{names} are two components of one field; `select` takes one.")
        if not sphere.mean_gain(grids[frequency].field) > 1e-40:
            raise source.error("the pattern is zero in every direction")
        points += grids[frequency].field.size // 2
        if points > MAX_GRID_POINTS:
            cause = f"the patterns need more than {MAX_GRID_POINTS} grid points in all"
            raise source.error(cause, fix="export fewer frequencies, or coarser angles")
    return grids


def _summed(components: list[Assembled]) -> Assembled:
    if len(components) > 2:
        raise ValueError("the file holds more than two polarizations; choose with `select`")
    rows, columns = np.max([part.field.shape[:2] for part in components], axis=0)
    field = np.sum([sphere.resampled(part.field, rows, columns) for part in components], axis=0)
    peak_db = float(sphere.decibels(sphere.gain_of(field).max()))
    return replace(components[0], field=field, peak_db=peak_db)


def _turned(fields: list[np.ndarray], contents: Contents, options: ReadOptions) -> list[np.ndarray]:
    """The fields in the antenna's own frame."""
    gain = sphere.gain_of(fields[0])
    turn = _TO_BORESIGHT.get(options.boresight or "")
    if contents.turntable:
        roll = 360 * np.argmax(gain.max(axis=0)) / gain.shape[1] % 180
        level = sphere.basis(np.array(90.0), np.array(roll))[0]
        mounted = np.array([(0, 0, 1), level, np.cross((0, 0, 1), level)])
        turn = mounted if turn is None else turn @ mounted
        contents.notes.append(
            "The rig is taken to roll the antenna about a level axis (+x) on a turntable. The "
            f"sweep through the peak, at a roll of {roll:g}°, is the horizontal plane. For another "
            "rig, name the angles with `columns`."
        )
    elif options.boresight is None and gain[0].max() > max(
        gain.max() / 2, 4 * gain[len(gain) // 2].max()
    ):
        contents.notes.append(
            "The beam points up the file's z axis. `boresight: z` turns it to +x, where "
            "`look_at` and `orientation` expect it."
        )
    if turn is None:
        return fields
    if len(fields) * 181 * 360 > MAX_GRID_POINTS:
        raise ValueError("the file has too many frequencies to turn; export fewer")
    fields = [sphere.rotated(field, turn) for field in fields]
    if contents.polarized:
        return fields
    return [np.sqrt(sphere.gain_of(field))[..., np.newaxis] * (1 + 0j, 0) for field in fields]


def _at_one_frequency(pattern: TabulatedPattern, frequency: float) -> TabulatedPattern:
    """The pattern at one frequency, to be used at every frequency."""
    if not pattern.frequencies:
        return pattern
    taken = pattern.clamped(frequency)
    return replace(
        pattern,
        fields=(pattern.samples(taken),),
        frequencies=(),
        peak_samples_db=(float(np.interp(taken, pattern.frequencies, pattern.peak_samples_db)),),
    ).noting(f"The pattern at {format_quantity(taken, 'Hz')} is used at every frequency.")
