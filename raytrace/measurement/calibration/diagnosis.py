"""What a fit says of each parameter, and what the data leave open."""

from itertools import combinations

import numpy as np

from raytrace.measurement.calibration.fitting import LOOSE, Fit, Fitter
from raytrace.results.table import Table, from_records

_UNFIXED = 3.0
_ENTANGLED = 0.9
_POOR_FIT = 0.6  # the mean misfit of a strong cell; that of pure fading is under 0.25


def parameter_table(fitter: Fitter, fits: list[Fit]) -> Table:
    """A row for each key. A value that the data do not fix has no uncertainty."""
    fit, deviations = fits[0], _deviations(fits)
    return from_records(
        [
            {
                "key": parameter.key,
                "start": parameter.start,
                "fitted": min(max(_rounded(parameter.value(u)), parameter.low), parameter.high),
                "uncertainty": parameter.slope(u) * deviation if deviation < _UNFIXED else None,
                "lower_bound": parameter.low,
                "upper_bound": parameter.high,
            }
            for parameter, u, deviation in zip(fitter.parameters, fit.u, deviations, strict=False)
        ]
    )


def diagnose(fitter: Fitter, fits: list[Fit]) -> list[str]:
    """Warnings of values that the data hardly fix, cannot tell apart, or push to a bound."""
    best, parameters = fits[0], fitter.parameters
    deviations = np.sqrt(np.diag(best.covariance))
    correlation = best.covariance / np.outer(deviations, deviations)
    names = [parameter.key for parameter in parameters] + ["the common gain"]
    texts = [
        f"The data cannot tell {names[i]} from {names[j]} (correlation {correlation[i, j]:+.2f}): "
        "a change in one makes up for a change in the other. Fix one of them."
        for i, j in combinations(range(len(names)), 2)
        if abs(correlation[i, j]) > (_ENTANGLED if j < len(parameters) else 0.99)
    ]
    for parameter, u, deviation in zip(parameters, best.u, deviations, strict=False):
        ends = [
            end for end in (parameter.low, parameter.high) if abs(parameter.to_u(end) - u) < 0.01
        ]
        if deviation > LOOSE:
            texts.append(f"The data hardly fix {parameter.key}; do not rely on its fitted value.")
        elif ends:
            texts.append(
                f"{parameter.key} ended on its bound, {ends[0]:g}. The scene may lack something, "
                "or else give other bounds as KEY=LOW:HIGH."
            )
    texts += _rival_warnings(fitter, fits)
    if not best.is_settled:
        texts.append("The fit did not settle. Fit fewer keys, or start nearer.")
    if _strong_misfit(fitter, best) > _POOR_FIT:
        texts.append(
            "Even the fitted scene matches the measured profiles poorly. Check the positions, "
            "antennas and room with compare before trusting these values."
        )
    return texts


def _rivals(fits: list[Fit]) -> list[Fit]:
    """The other fits that are not clearly worse, position by position."""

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
    pairs = zip(fitter.parameters, fitter.values(rival.u), strict=True)
    values = ", ".join(f"{parameter.key} = {value:.4g}" for parameter, value in pairs)
    return [f"The data cannot tell the fitted values from {values}."]


def _strong_misfit(fitter: Fitter, fit: Fit) -> float:
    cells = fitter.cells
    level = np.maximum(cells.power, fitter.expected(fit.u, fit.log_gain))
    strong = level > 10 * (cells.faint + cells.most_noise)
    return float(fitter.misfit(fit.u, fit.log_gain, strong).sum() / max(strong.sum(), 1))


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
