"""The error of a calibration, before and after, at positions that the fit did not see."""

from collections.abc import Callable, Sequence

import numpy as np

from raytrace.channel.notices import Progress
from raytrace.measurement import agreement
from raytrace.measurement.batch import stacked
from raytrace.measurement.calibration.fitting import Fitter
from raytrace.measurement.compare import Simulator
from raytrace.measurement.observations.sweeps import Series
from raytrace.measurement.profiles.observed import part_of
from raytrace.results.table import Table, from_records

FOLDS = 4
PROFILE = "profile_db"
_DRAWS = 6
_WORSE = 1.2


def held_out_errors(
    fitter: Fitter,
    simulator: Callable[[Sequence[float]], Simulator],
    series: list[Series],
    positions: np.ndarray,
    seed: int,
    progress: Progress,
) -> tuple[Table, Table]:
    """The rms errors, and each sweep's figures. Each share of positions is held out in turn."""
    count = positions.max() + 1
    if count < 2:
        return {}, {}
    fold = (np.random.default_rng(seed).permutation(count) % FOLDS)[positions]
    start = simulator(fitter.values(fitter.start))
    figures: dict[str, list[Table]] = {"before": [], "after": []}
    misses: dict[str, list[np.ndarray]] = {"before": [], "after": []}
    for number in np.unique(fold):
        progress(number + 1, FOLDS + 1)
        held, kept = fold == number, positions[fold != number]
        fit = fitter.fit(kept)[0]
        misses["before"].append(_profile_errors(fitter, *fitter.unfitted(kept), held))
        misses["after"].append(_profile_errors(fitter, fit.u, fit.log_gain, held))
        figures["before"].append(_figures(start, series, held))
        figures["after"].append(_figures(simulator(fitter.values(fit.u)), series, held))
    progress(FOLDS + 1, FOLDS + 1)
    before, after = (_with_gain_of_others(figures[stage]) for stage in ("before", "after"))
    rms = {
        stage: [_rms(np.concatenate(misses[stage])), *agreement.errors(table)["rms_error"]]
        for stage, table in (("before", before), ("after", after))
    }
    errors = [
        {"quantity": name, "rms_error_before": old, "rms_error_after": new}
        for name, old, new in zip((PROFILE, *agreement.QUANTITIES), *rms.values(), strict=True)
    ]
    links = {name: before[name] for name in ("transmitter", "receiver", "group", "distance_m")}
    for name in agreement.QUANTITIES:
        links[f"measured_{name}"] = before[f"measured_{name}"]
        links[f"before_{name}"] = before[f"simulated_{name}"]
        links[f"after_{name}"] = after[f"simulated_{name}"]
    order = np.argsort(np.argsort(fold, kind="stable"))
    return from_records(errors), {name: column[order] for name, column in links.items()}


def held_out_warnings(errors: Table) -> list[str]:
    """Unresolved paths that interfere alike at all positions can pull a weakly fixed value away."""
    if not errors or np.sum(errors["rms_error_after"] > _WORSE * errors["rms_error_before"]) < 3:
        return []
    return [
        "The fitted scene predicts held-out positions worse than the starting one. Keep the "
        "starting values: these sweeps say too little about them, whatever the uncertainty."
    ]


def _figures(simulator: Simulator, series: list[Series], held: np.ndarray) -> Table:
    tables = []
    for one, mask in zip(
        series, np.split(held, np.cumsum([len(s.links) for s in series])), strict=False
    ):
        if len(rows := np.flatnonzero(mask)):
            part = Series(part_of(one.observed, rows), one.links[rows])
            tables.append(simulator.figures(part, list(agreement.QUANTITIES), _DRAWS))
    return stacked(tables)


def _with_gain_of_others(folds: list[Table]) -> Table:
    """The common gain is fitted too, so each fold takes it from the other folds."""
    others = [stacked([other for other in folds if other is not fold]) for fold in folds]
    gains = map(agreement.common_gain_db, others)
    return stacked([agreement.with_gain(*pair) for pair in zip(folds, gains, strict=True)])


def _profile_errors(fitter: Fitter, u: np.ndarray, log_gain: float, held: np.ndarray) -> np.ndarray:
    """Predicted over measured power in dB, in the held-out cells that lie above the threshold."""
    cells = fitter.cells
    rows = held[cells.sweep] & (cells.power > 10 * cells.faint)
    predicted = fitter.expected(u, log_gain) + cells.faint
    return 10 * np.log10(predicted / (cells.power + cells.faint))[rows]


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan
