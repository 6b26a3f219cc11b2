"""What a fit says of each parameter, and what the data leave open."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from raytrace.measurement.agreement import GAIN
from raytrace.measurement.calibration.fitting import LOOSE, Fit, Fitter
from raytrace.measurement.calibration.held_out import HeldOut
from raytrace.measurement.calibration.parameters import FREE
from raytrace.measurement.calibration.terms import PROFILE
from raytrace.measurement.verdict import best_baseline
from raytrace.results.table import Table, from_records

_UNFIXED = 3.0
_ENTANGLED = 0.9


def parameter_table(fitter: Fitter, fits: list[Fit]) -> tuple[Table, dict[str, float]]:
    """A row for each key, and the fitted KEYs. An unfixed value has no uncertainty."""
    records = []
    fitted: dict[str, float] = {}
    for parameter, u, deviation in zip(
        fitter.parameters, fits[0].u, _deviations(fits), strict=True
    ):
        shown, unit = parameter.shown(parameter.value(u))
        fitted |= {key: _rounded(x) for key, x in parameter.settings(parameter.value(u)).items()}
        fitted[shown.key] = min(max(fitted[shown.key], shown.low), shown.high) + 0.0
        records.append(
            {
                "key": shown.key,
                "start": shown.start,
                "fitted": fitted[shown.key],
                "uncertainty": unit * parameter.slope(u) * deviation
                if deviation < _UNFIXED
                else None,
                "lower_bound": shown.low,
                "upper_bound": shown.high,
            }
        )
    return from_records(records), fitted


def recommendation(held: HeldOut, summary: Mapping[str, Any]) -> tuple[str, bool]:
    """The outcome in one sentence, and whether the fitted scene is to be used."""
    if not summary["fitted"]:
        return "These data fix none of the scene's walls or clutter, so it stays as it is.", False
    changes = [
        f"the {name} error goes from {before:.2f} to {after:.2f} dB"
        for name, (before, after) in (("level", held.rms(GAIN)), ("profile", held.rms(PROFILE)))
        if np.isfinite(before + after)
    ]
    if not changes:
        return (
            "This fit is not recommended: with too few places to hold any out, nothing checks it.",
            False,
        )
    change = f"at places that were held out, {' and '.join(changes)}"
    if "models" in summary:
        name, error = best_baseline(summary["models"], "held_out_error_db")
        change += f", where a {name} model fitted to the same places has {error:.2f} dB"
    if not held.helps:
        text = "This fit does not help and is not recommended, so keep your scene"
        return f"{text}: {change}.", False
    return f"The fitted scene is recommended: {change}.", True


def diagnose(fitter: Fitter, fits: list[Fit], prediction: np.ndarray) -> list[str]:
    """Warnings of named values that the data hardly fix, cannot tell apart, or push to a bound."""
    best, parameters = fits[0], fitter.parameters
    named = [index for index, parameter in enumerate(parameters) if parameter.prior == FREE]
    correlation = best.covariance / np.outer(best.deviations, best.deviations)
    texts = [
        f"The data cannot tell {parameters[i].key} from {parameters[j].key} (correlation "
        f"{correlation[i, j]:+.2f}): a change in one makes up for a change in the other. Fix one."
        for i, j in combinations(named, 2)
        if abs(correlation[i, j]) > _ENTANGLED
    ]
    for index in named:
        parameter, u = parameters[index], best.u[index]
        ends = [
            end for end in (parameter.low, parameter.high) if abs(parameter.to_u(end) - u) < 0.01
        ]
        if best.deviations[index] > LOOSE:
            texts.append(f"The data hardly fix {parameter.key}; do not rely on its fitted value.")
        elif ends:
            texts.append(
                f"{parameter.key} ended on its bound, {ends[0]:g}. The scene may lack something, "
                "or else give other bounds as KEY=LOW:HIGH."
            )
    texts += _rival_warnings(fitter, fits)
    if named and not best.is_settled:
        texts.append("The fit did not settle. Fit fewer keys, or start nearer.")
    if any(term.is_poor(prediction) for term in fitter.terms):
        texts.append(
            "Even the fitted scene matches the measurements poorly. Check the positions, "
            "antennas and room with compare before trusting these values."
        )
    return texts


def _rivals(fits: list[Fit]) -> list[Fit]:
    """The other fits that are not clearly worse, place by place."""

    def is_clearly_worse(rival: Fit) -> bool:
        worse = rival.misfit - fits[0].misfit
        return len(worse) > 2 and worse.mean() > 2 * worse.std() / len(worse) ** 0.5

    return [rival for rival in fits[1:] if not is_clearly_worse(rival)]


def _deviations(fits: list[Fit]) -> np.ndarray:
    """Of each u; wide enough to have every rival within two of them."""
    reach = [np.abs(rival.u - fits[0].u) / 2 for rival in _rivals(fits)]
    return np.max([fits[0].deviations, *reach], axis=0)


def _rival_warnings(fitter: Fitter, fits: list[Fit]) -> list[str]:
    """Name the rival that lies farthest off in a value which otherwise looks well fixed."""
    best = fits[0]

    def distance(rival: Fit) -> float:
        apart = np.abs(rival.u - best.u) / np.maximum(best.deviations, 0.007)
        return float(apart[best.deviations <= LOOSE].max(initial=0))

    rival = max([best, *_rivals(fits)], key=distance)
    if distance(rival) < 3:
        return []
    pairs = zip(fitter.parameters, rival.u, strict=True)
    values = ", ".join(f"{parameter.key} = {parameter.value(u):.4g}" for parameter, u in pairs)
    return [f"The data cannot tell the fitted values from {values}."]


def _rounded(value: float) -> float:
    return float(f"{value:z.5g}")
