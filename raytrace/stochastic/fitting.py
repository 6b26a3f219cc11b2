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
    part = _parts(survey)
    count = part.max() + 1
    if count >= _LEAST_PARTS:
        try:
            refits = [type(model).fit(survey.take(part != i)).figures() for i in range(count)]
        except ValueError:
            pass  # the fit hangs on a few links, so it has no error worth stating
        else:
            errors = np.sqrt((count - 1) * np.var([list(f.values()) for f in refits], axis=0))
    return from_records(
        [
            {"model": model.name, "parameter": name, "value": value, "standard_error": error}
            for (name, value), error in zip(figures.items(), errors, strict=True)
        ]
    )


def _parts(survey: Survey) -> np.ndarray:
    """Runs of consecutive links. Neighbours are alike, so local areas stay whole if they can."""
    leader = np.arange(len(survey.links))
    areas = local_areas(survey.links)
    if len(areas) >= _LEAST_PARTS:
        for rows in areas.values():
            leader[rows] = rows[0]
    units, unit = np.unique(leader, return_inverse=True)
    return unit * min(_PARTS, len(units)) // len(units)
