"""A MATLAB file (version 5, which Octave and SciPy read too) with one struct for each table."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.channel.paths import Paths, baseband_gains
from raytrace.exports.contents import ExportContents
from raytrace.exports.delay_line import DelayLine
from raytrace.results.json import json_text
from raytrace.results.table import Table
from raytrace.version import __version__

FORMAT = 1
_NAME_LENGTH = 58  # MATLAB's 63, less room for a number


def write_mat(source: ExportContents, line: DelayLine | None, path: Path) -> None:
    """Write the tables, and the paths and taps if there are any. Indices count from 1."""
    from scipy.io import savemat

    variables: dict[str, Any] = {
        "format_version": float(FORMAT),
        "raytrace_version": __version__,
        "summary_json": json_text(source.summary | {"warnings": source.warnings}),
    }
    tables = dict(source.tables)
    if source.paths is not None:
        variables["frequency_hz"] = source.paths.frequency or np.nan
        shifts = {"doppler_hz": source.clock.doppler(source.paths)} if source.clock else {}
        variables["paths"] = _struct(_path_table(source.paths) | shifts)
        ends = {name: getattr(source.paths.links, name) for name in ("transmitter", "receiver")}
        given = tables.get("links", {})
        same = all(np.array_equal(given.get(name, ()), names) for name, names in ends.items())
        variables["links"] = _struct(tables.pop("links") if same and given else ends)
    if source.ports is not None:
        variables["port_gains"] = source.ports.gains()
    if line is not None:
        lags = line.lags[None].astype(float)
        variables["taps"] = {"h": line.taps, "lag": lags, "sample_rate_hz": line.sample_rate}
    for name, table in tables.items():
        variables[_identifier(name, variables)] = _struct(table)
    with path.open("wb") as file:
        savemat(file, variables, long_field_names=True, oned_as="column")


def text_notes(source: ExportContents) -> list[str]:
    """Octave takes the length of UTF-8 text as a count of bytes, where the format means letters."""
    columns = [
        c for table in source.tables.values() for c in table.values() if c.dtype.kind in "OU"
    ]
    if source.paths is not None:
        columns += [source.paths.links.transmitter, source.paths.links.receiver]
    if all(str(text).isascii() for column in columns for text in column):
        return []
    return ["Octave may cut off the ends of names that have letters outside ASCII."]


def _path_table(paths: Paths) -> Table:
    table = {
        "link": paths.link + 1,
        "delay_s": paths.delay,
        "gain": paths.gain,
        "baseband_gain": baseband_gains(paths),
        "reflections": paths.reflections,
        "transmissions": paths.transmissions,
        "kind": paths.kind_code + 1,
    }
    if paths.provider is not None:
        for end in ("departure", "arrival"):
            zenith, azimuth = np.degrees(getattr(paths, f"{end}_angles")).T
            table |= {f"{end}_azimuth_deg": azimuth, f"{end}_elevation_deg": 90 - zenith}
    return table


def _struct(table: Table) -> dict[str, np.ndarray]:
    """Column vectors that ``struct2table`` takes; whole numbers are doubles, as MATLAB expects."""
    fields: dict[str, np.ndarray] = {}
    for name, column in table.items():
        values = np.asarray(column)
        if values.dtype.kind in "iu":
            values = values.astype(float)
        elif values.dtype.kind not in "bfc":
            values = np.array(["" if v is None else str(v) for v in values.tolist()], dtype=object)
        fields[_identifier(name, fields)] = values.reshape(-1, 1)
    return fields


def _identifier(name: str, taken: dict[str, Any]) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    stem = (stem if stem[:1].isalpha() else "x" + stem)[:_NAME_LENGTH]
    numbered = (f"{stem}_{number}" for number in range(2, len(taken) + 3))
    return stem if stem not in taken else next(new for new in numbered if new not in taken)
