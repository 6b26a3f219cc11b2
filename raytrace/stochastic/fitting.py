"""The channel models by name: building, fitting with sampling errors, and ``model.json``."""

from dataclasses import MISSING, asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.ranges import one_of
from raytrace.files.text import shortened
from raytrace.results.json import json_text, read_json
from raytrace.results.summary import MODEL_FILE
from raytrace.results.table import Table, from_records
from raytrace.stochastic.binned import BinnedChannels, local_areas
from raytrace.stochastic.delta_k import DeltaK
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.saleh_valenzuela import SalehValenzuela
from raytrace.stochastic.single_cluster import SingleCluster

MODEL_FORMAT = 1
MAX_MODEL_BYTES = 8 * 2**20
MODELS: dict[str, type[ChannelModel]] = {
    SingleCluster.name: SingleCluster,
    DeltaK.name: DeltaK,
    SalehValenzuela.name: SalehValenzuela,
}
_PARTS = 16
_LEAST_PARTS = 4
_REFITTED_CELLS = 1_000_000  # links times bins


def build_model(name: str, parameters: dict[str, Any]) -> ChannelModel:
    """A model from its name and parameters; one that is unknown or missing is named."""
    kind = MODELS[one_of("model", name, MODELS)]
    known = {field.name: field.default for field in fields(kind)}
    for key in parameters:
        if key not in known:
            cause = f"{kind.name} has no parameter {shortened(key)}"
            raise InputError(cause, fix=did_you_mean(key, known))
    if missing := [key for key in known if known[key] is MISSING and key not in parameters]:
        raise InputError(f"{kind.name} needs {' and '.join(missing)}")
    return kind(**parameters)


def write_model(model: ChannelModel, path: Path) -> None:
    document = {"format": MODEL_FORMAT, "model": model.name, "parameters": asdict(model)}
    path.write_text(json_text(document), encoding="utf-8", newline="\n")


def read_model(path: Path) -> ChannelModel:
    """The model in a file, or in a folder's ``model.json``."""
    path = path / MODEL_FILE if path.is_dir() else path
    fix = f"Give the {MODEL_FILE} that `stats` or `generate` wrote."
    match read_json(path, fix=fix, max_bytes=MAX_MODEL_BYTES):
        case {"format": int(version)} if version > MODEL_FORMAT:
            cause = f"this model has format {version}; the newest known is {MODEL_FORMAT}"
            raise InputError(cause, file=path, fix="Upgrade raytrace.")
        case {"format": 1, "model": str(name), "parameters": dict(parameters)}:
            try:
                return build_model(name, parameters)
            except InputError as error:
                raise InputError(error.cause, file=path, fix=error.fix) from None
    raise InputError("a model file has format, model and parameters", file=path, fix=fix)


def fit_model(name: str, binned: BinnedChannels) -> ChannelModel:
    """The named model, fitted. Raises InputError if these channels cannot settle it."""
    try:
        return MODELS[name].fit(binned)
    except ValueError as error:
        raise InputError(f"{name} cannot be fitted to these channels: {error}") from None


def parameter_table(model: ChannelModel, binned: BinnedChannels) -> Table:
    """A fitted model's figures, with standard errors from leaving out each part of the links."""
    figures = model.figures()
    errors = np.full(len(figures), np.nan)
    unit = _units(binned)
    # Of very many links an even sample shows the scatter, which falls with their number's root.
    stride = -(-binned.readings.taps.size // _REFITTED_CELLS)
    stride = max(min(stride, (unit.max() + 1) // _PARTS), 1)
    rows = np.flatnonzero(unit % stride == 0)
    units = unit.max() // stride + 1
    count = min(_PARTS, units)
    part = unit[rows] // stride * count // units
    if count >= _LEAST_PARTS:
        try:
            refits = [type(model).fit(binned.take(rows[part != i])).figures() for i in range(count)]
        except ValueError:
            pass  # the fit hangs on a few links, so it has no error worth stating
        else:
            variance = (count - 1) * np.var([list(f.values()) for f in refits], axis=0)
            errors = np.sqrt(variance * len(rows) / len(unit))
    return from_records(
        [
            {"model": model.name, "parameter": name, "value": value, "standard_error": error}
            for (name, value), error in zip(figures.items(), errors, strict=True)
        ]
    )


def _units(binned: BinnedChannels) -> np.ndarray:
    """A number for each link. Neighbours are alike, so a local area shares one if it can."""
    leader = np.arange(len(binned.links))
    areas = local_areas(binned.links)
    if len(areas) >= _LEAST_PARTS:
        for rows in areas.values():
            leader[rows] = rows[0]
    return np.unique(leader, return_inverse=True)[1]
