"""Fitting a channel model, with the sampling error of its parameters."""

import numpy as np

from raytrace.files.errors import InputError
from raytrace.results.table import Table, from_records
from raytrace.stochastic.areas import local_areas
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.model_file import MODELS
from raytrace.stochastic.survey import Survey

_PARTS = 16
_LEAST_PARTS = 4
_REFITTED_CELLS = 1_000_000  # links times bins


def fit_model(name: str, survey: Survey) -> ChannelModel:
    """The named model, fitted. Raises InputError if these channels cannot settle it."""
    try:
        return MODELS[name].fit(survey)
    except ValueError as error:
        raise InputError(f"{name} cannot be fitted to these channels: {error}") from None


def parameter_table(model: ChannelModel, survey: Survey) -> Table:
    """A fitted model's figures, with standard errors from leaving out each part of the links."""
    figures = model.figures()
    errors = np.full(len(figures), np.nan)
    unit = _units(survey)
    # Of very many links an even sample shows the scatter, which falls with their number's root.
    stride = -(-survey.readings.taps.size // _REFITTED_CELLS)
    stride = max(min(stride, (unit.max() + 1) // _PARTS), 1)
    rows = np.flatnonzero(unit % stride == 0)
    units = unit.max() // stride + 1
    count = min(_PARTS, units)
    part = unit[rows] // stride * count // units
    if count >= _LEAST_PARTS:
        try:
            refits = [type(model).fit(survey.take(rows[part != i])).figures() for i in range(count)]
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


def _units(survey: Survey) -> np.ndarray:
    """A number for each link. Neighbours are alike, so a local area shares one if it can."""
    leader = np.arange(len(survey.links))
    areas = local_areas(survey.links)
    if len(areas) >= _LEAST_PARTS:
        for rows in areas.values():
            leader[rows] = rows[0]
    return np.unique(leader, return_inverse=True)[1]
