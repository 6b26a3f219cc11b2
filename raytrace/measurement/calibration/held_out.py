"""The error of a calibration, before and after, at places that the fit did not see."""

from dataclasses import dataclass, field

import numpy as np

from raytrace.measurement import agreement
from raytrace.measurement.agreement import GAIN, stacked
from raytrace.measurement.baselines import LOG_DISTANCE, MULTI_WALL, Baselines
from raytrace.measurement.calibration.fitting import Fitter
from raytrace.measurement.calibration.problem import Problem
from raytrace.measurement.calibration.terms import PROFILE, LevelTerm
from raytrace.measurement.observations.levels import Levels
from raytrace.results.table import Table, from_records

STAGES = ("before", "after")
PLACES = (5, 10, 25)
_DRAWS = 6
_TRIALS = 16  # random choices of places for each point of the learning curve
_CLOSE = 0.1  # in u: this near to a traced scene, a refit needs no trace of its own
_HELPS = 0.99
_MANY_PLACES = 10
_NOISE_DB = 0.03
_FIGURES = agreement.QUANTITIES[1:]


@dataclass(eq=False)
class HeldOut:
    """`errors` has a row a quantity, and `links` each row's figures as held out.

    `falls` holds each place's share of the fall in the mean squared errors, in dB².
    """

    errors: Table = field(default_factory=dict)
    links: Table = field(default_factory=dict)
    falls: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def rms(self, quantity: str) -> tuple[float, float]:
        """Before and after; NaN if the measurements have no such quantity."""
        rows = [row for row, name in enumerate(self.errors.get("quantity", ())) if name == quantity]
        before, after = (
            self.errors[f"rms_error_{stage}"][rows[0]] if rows else np.nan for stage in STAGES
        )
        return float(before), float(after)

    @property
    def helps(self) -> bool:
        """Whether levels and profiles err less, by 1 % or beyond chance, and neither more."""
        before, after = np.nan_to_num([self.rms(GAIN), self.rms(PROFILE)]).T
        is_better = np.linalg.norm(after) < _HELPS * np.linalg.norm(before)
        if len(self.falls) >= _MANY_PLACES:
            is_better |= self.falls.mean() > 2 * self.falls.std() / len(self.falls) ** 0.5
        return bool(is_better and (after < before + _NOISE_DB).all())


def held_out(problem: Problem, fitter: Fitter, fold: np.ndarray) -> HeldOut:
    """Refit with each `fold` of places left out in turn, and trace the refitted scene there."""
    if len(fold) < 2:
        return HeldOut()
    terms, count = fitter.terms, len(problem.place)
    misses = {stage: [np.full(len(term.place), np.nan) for term in terms] for stage in STAGES}
    links: Table = {}
    for number in np.unique(fold):
        kept = fold != number
        for stage, u in zip(STAGES, (fitter.start, fitter.fit(kept)[0].u), strict=True):
            prediction = problem.exact(fitter, u, _CLOSE)
            for term, errors in zip(terms, misses[stage], strict=True):
                used = kept[term.place]
                errors[~used] = term.errors_db(prediction, used)[~used]
            rows, figures = _figures(problem, u, ~kept[problem.place])
            for name in (name for name in _FIGURES if f"measured_{name}" in figures):
                for column, side in (("measured", "measured"), (stage, "simulated")):
                    values = links.setdefault(f"{column}_{name}", np.full(count, np.nan))
                    values[rows] = figures[f"{side}_{name}"]
    rms: dict[str, list[float]] = {}
    for quantity in (PROFILE, GAIN):
        if own := [n for n, term in enumerate(terms) if term.quantity == quantity]:
            rms[quantity] = [_rms(np.concatenate([misses[s][n] for n in own])) for s in STAGES]
    for name in (name for name in _FIGURES if f"measured_{name}" in links):
        rms[name] = [_rms(links[f"{stage}_{name}"] - links[f"measured_{name}"]) for stage in STAGES]
    measured = np.where(problem.readings.is_heard, problem.readings.level, np.nan)
    gains = {f"measured_{GAIN}": measured}
    for stage in STAGES:
        gains[f"{stage}_{GAIN}"] = np.full(count, np.nan)
        for term, errors in zip(terms, misses[stage], strict=True):
            if isinstance(term, LevelTerm):
                gains[f"{stage}_{GAIN}"][term.part] = measured[term.part] - errors
    records = [
        {"quantity": name, "rms_error_before": old, "rms_error_after": new}
        for name, (old, new) in rms.items()
    ]
    falls = sum(
        np.bincount(term.place, np.nan_to_num(old**2 - new**2), len(fold)) / len(old)
        for term, old, new in zip(terms, *misses.values(), strict=True)
    )
    return HeldOut(
        from_records(records),
        gains | links | {"residual_db": measured - gains[f"after_{GAIN}"]},
        np.asarray(falls),
    )


def learning_curve(
    problem: Problem, fitter: Fitter, baselines: Baselines | None, seed: int
) -> Table:
    """The rms error (dB) at all other places, of fits to a few random ones.

    It is that of the levels, beside the empirical models', or else that of the profiles.
    """
    count, random, records = len(fitter.everywhere), np.random.default_rng(seed), []
    quantity = GAIN if baselines else PROFILE
    terms, readings = [term for term in fitter.terms if term.quantity == quantity], problem.readings
    for size in (size for size in PLACES if size + 1 < count and terms and problem.surrogate):
        errors: dict[str, list[np.ndarray]] = {}
        for _ in range(_TRIALS):
            kept = random.permutation(count) < size
            for name, u in (("scene", fitter.start), ("calibrated_scene", fitter.fit(kept)[0].u)):
                for term in terms:
                    used = kept[term.place]
                    errors.setdefault(name, []).append(
                        term.errors_db(fitter.predict(u), used)[~used]
                    )
            used = kept[problem.place]
            for model in (
                (LOG_DISTANCE, MULTI_WALL)
                if baselines and (used & readings.is_measured).any()
                else ()
            ):
                missed = readings.level - baselines.fit(model, readings, used)[0]  # type: ignore[union-attr]
                errors.setdefault(model.replace("-", "_"), []).append(
                    missed[~used & readings.is_measured]
                )
        rms = {f"{name}_db": _rms(np.concatenate(parts)) for name, parts in errors.items()}
        records.append({"places": size} | rms)
    return from_records(records)


def _figures(problem: Problem, u: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, Table]:
    """The held rows that have delays, and their figures beside those of the scene at u."""
    start, rows, tables = 0, [], []
    for one in problem.observations:
        own = np.flatnonzero(held[start : start + len(one.links)])
        if len(own) and not isinstance(one, Levels):
            next(problem.simulator(u).paths(one.links))  # the links that the anchor has rays for
            tables.append(one.take(own).beside(problem.simulator(u), _DRAWS))
            rows.append(start + own)
        start += len(one.links)
    return (np.concatenate(rows), stacked(tables)) if rows else (np.zeros(0, int), {})


def _rms(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan
