"""``model.json``: a channel model's name and parameters, in SI units."""

from dataclasses import MISSING, asdict, fields
from pathlib import Path
from typing import Any

from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.results.json import json_text, read_json
from raytrace.stochastic.delta_k import DeltaK
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.ranges import one_of
from raytrace.stochastic.saleh_valenzuela import SalehValenzuela
from raytrace.stochastic.single_cluster import SingleCluster

MODEL_FILE = "model.json"
MODEL_FORMAT = 1
MAX_MODEL_BYTES = 8 * 2**20
MODELS: dict[str, type[ChannelModel]] = {
    SingleCluster.name: SingleCluster,
    DeltaK.name: DeltaK,
    SalehValenzuela.name: SalehValenzuela,
}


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
