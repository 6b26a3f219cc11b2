"""Fit parameters to the terms of a campaign.

A scan finds the valleys, and Fisher scoring their floors. The sandwich estimate, with a place as a
cluster, gives the uncertainty.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from raytrace.measurement.calibration.parameters import FREE, Parameter
from raytrace.measurement.calibration.terms import Residual, Term

LOOSE = 0.35  # a deviation of u: about 40 % for a value fitted on a log scale
_ITERATIONS = 20
_SETTLED = 2e-3
_SCAN_POINTS, _FINE_SCAN_POINTS = 13, 97
_VALLEYS = 4
_ALIKE = 3.0  # predictions within this many deviations of the fitted ones are not ruled out


@dataclass(frozen=True, eq=False)
class Fit:
    """`u` holds the parameters on their own scales; `misfit` has an entry for each place."""

    u: np.ndarray
    covariance: np.ndarray
    misfit: np.ndarray
    is_settled: bool

    @property
    def deviations(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))


class Fitter:
    """`predict(u)` gives what the `terms` read. `kept` marks the places that a fit may see."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        terms: Sequence[Term],
        predict: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self.parameters, self.terms, self.predict = parameters, terms, predict
        bounds = [[*map(p.to_u, (p.start, p.low, p.high)), p.prior] for p in parameters]
        self.start, self.low, self.high, self.priors = np.reshape(bounds, (-1, 4)).T
        self.everywhere = np.ones(max(term.place.max() for term in terms) + 1, bool)

    def fit(self, kept: np.ndarray) -> list[Fit]:
        """The best fit to these places, and then those of rival valleys."""
        fits = [self._refined(u, kept) for u in self._valleys(kept)]
        return sorted(fits, key=lambda fit: fit.misfit.sum())

    def explored(self, fits: list[Fit]) -> list[Fit]:
        """`fits`, and those with each loosely fixed parameter held at values across its bounds.

        The slopes at one point miss a curved valley. Near zero, a conductivity changes nothing,
        yet a large one reflects just as a higher permittivity does.
        """
        kept, more = self.everywhere, []
        best = self._widened(fits[0], kept)
        fits = [best, *fits[1:]]
        for index in np.flatnonzero(best.deviations > LOOSE) if len(best.u) > 1 else ():
            u = best.u.copy()
            for value in np.linspace(self.low[index], self.high[index], _SCAN_POINTS):
                u[index] = value
                if np.isfinite(self._cost(u, kept)):
                    more.append(self._refined(u, kept, held=int(index)))
                    u[:] = more[-1].u
        lowest = min([best, *more], key=lambda fit: fit.misfit.sum())
        if lowest.misfit.sum() < 0.999 * best.misfit.sum():
            fits.append(self._widened(self._refined(lowest.u, kept), kept))
            fits.sort(key=lambda fit: fit.misfit.sum())
        return fits + more

    def linearized(
        self, u: np.ndarray, kept: np.ndarray
    ) -> tuple[Residual, np.ndarray, np.ndarray]:
        """The weighted errors as a function of u; their slopes there; and each one's place.

        A term whose errors go together within a place is weighted down by its design effect, so
        that a hundred cells of one profile do not outvote the priors as a hundred witnesses.
        """
        here = self.predict(u)
        sizes = [0.002 if parameter.oscillates else 0.01 for parameter in self.parameters]
        sizes = np.minimum(sizes, (self.high - self.low) / 2)
        steps = np.where(u + sizes > self.high, -sizes, sizes)
        moved = [self.predict(u + move) for move in np.diag(steps)]
        parts, slopes, places = [], [], []
        for term, used in self._used(kept):
            weighed = term.weighed(here, used)
            errors = weighed(here)
            slope = np.column_stack([errors - weighed(there) for there in moved]) / steps
            share = _design_effect(slope * self.priors, errors, term.place[used]) ** -0.5
            parts.append((weighed, share))
            slopes.append(slope * share)
            places.append(term.place[used])

        def residual(at: np.ndarray) -> np.ndarray:
            prediction = self.predict(at)
            return np.concatenate([weighed(prediction) * share for weighed, share in parts])

        return residual, np.vstack(slopes), np.concatenate(places)

    def _used(self, kept: np.ndarray) -> list[tuple[Term, np.ndarray]]:
        return [(term, kept[term.place]) for term in self.terms if kept[term.place].any()]

    def _misfit(self, u: np.ndarray, kept: np.ndarray) -> np.ndarray:
        prediction, misfit = self.predict(u), np.zeros(len(kept))
        for term, used in self._used(kept):
            misfit += np.bincount(term.place[used], term.misfit(prediction, used), len(kept))
        return misfit

    def _cost(self, u: np.ndarray, kept: np.ndarray) -> float:
        try:
            return float(self._misfit(u, kept).sum())
        except ValueError:  # values that are possible one by one may not be so together
            return np.inf

    def _valleys(self, kept: np.ndarray) -> list[np.ndarray]:
        """Scan each free parameter in turn. One that oscillates may leave several starts."""
        best, rivals = self.start.copy(), []
        for index in np.flatnonzero(self.priors == FREE).tolist():
            oscillates = self.parameters[index].oscillates
            count = _FINE_SCAN_POINTS if oscillates else _SCAN_POINTS
            grid = np.linspace(self.low[index], self.high[index], count)
            trials = np.tile(best, (count + 1, 1))
            trials[:, index] = np.sort(np.append(grid, best[index]))
            costs = np.array([self._cost(trial, kept) for trial in trials])
            # Of values that fit about equally well, the one nearest to the start is taken.
            costs *= 1 + 1e-3 * np.abs(trials[:, index] - self.start[index])
            around = np.pad(costs, 1, constant_values=np.inf)
            lows = np.flatnonzero((costs <= around[:-2]) & (costs < around[2:]))
            lows = lows[np.argsort(costs[lows])]
            best = trials[lows[0]] if len(lows) else best
            if oscillates:
                rivals += [(costs[low], trials[low]) for low in lows[1:]]
        rivals.sort(key=lambda rival: rival[0])
        return [best, *(trial for _, trial in rivals[: _VALLEYS - 1])]

    def _refined(self, u: np.ndarray, kept: np.ndarray, held: int | None = None) -> Fit:
        from scipy.optimize import lsq_linear

        if not len(u):
            return Fit(u, np.zeros((0, 0)), self._misfit(u, kept), True)
        prior, low, high, is_settled = (
            np.diag(1 / self.priors),
            self.low.copy(),
            self.high.copy(),
            False,
        )
        if held is not None:
            low[held], high[held] = max(u[held] - 1e-9, low[held]), min(u[held] + 1e-9, high[held])
        for _ in range(_ITERATIONS):
            residual, slopes, place = self.linearized(u, kept)
            errors = residual(u)
            q, r = np.linalg.qr(np.vstack([slopes, prior]))
            bounds = np.maximum(low - u, -1), np.minimum(high - u, 1)
            pull = np.append(errors, prior @ (self.start - u))
            step = lsq_linear(r, q.T @ pull, bounds, method="bvls").x
            while (
                np.abs(step).max() > _SETTLED
                and not self._squares(residual, u + step) < pull @ pull
            ):
                step /= 2
            u = np.clip(u + step, low, high)
            if is_settled := bool(np.abs(step).max() <= _SETTLED):
                break
        return Fit(u, _covariance(slopes, errors, prior, place), self._misfit(u, kept), is_settled)

    def _squares(self, residual: Residual, u: np.ndarray) -> float:
        try:
            return float(np.sum(residual(u) ** 2) + np.sum(((u - self.start) / self.priors) ** 2))
        except ValueError:
            return np.inf

    def _widened(self, fit: Fit, kept: np.ndarray) -> Fit:
        """`fit`, with deviations that reach every value whose predictions look the same.

        Slopes say little of values far off. A floor's echo at a low angle grows quickly as εr
        leaves 1, and then falls back to nothing as Brewster's angle passes.
        """
        residual, slopes, _ = self.linearized(fit.u, kept)
        here, stretch = residual(fit.u), np.ones(len(fit.u))
        for index, parameter in enumerate(self.parameters):
            others, deviation = np.delete(slopes, index, axis=1), fit.deviations[index]
            basis = np.linalg.qr(np.vstack([others, np.eye(others.shape[1]) / FREE]))[0][
                : len(here)
            ]

            def left(change: np.ndarray, basis: np.ndarray = basis) -> float:
                """The size of what the other values cannot make up for."""
                return max(change @ change - np.sum((change @ basis) ** 2), 0) ** 0.5

            scatter = max(deviation * left(slopes[:, index]), 1)  # as the sandwich found it
            value, trial = parameter.value(fit.u[index]), fit.u.copy()
            for u in np.linspace(self.low[index], self.high[index], _SCAN_POINTS):
                trial[index] = u
                with suppress(ValueError):
                    apart = left(residual(trial) - here) / scatter
                    reach = abs(parameter.value(u) - value) / parameter.slope(fit.u[index])
                    if apart < _ALIKE:
                        stretch[index] = max(stretch[index], reach / max(apart, 2) / deviation)
        return replace(fit, covariance=fit.covariance * np.outer(stretch, stretch))


def _scores(slopes: np.ndarray, errors: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Each place's pull on each parameter, about the mean pull."""
    which = np.unique(place, return_inverse=True)[1]
    scores = np.array([np.bincount(which, slope * errors) for slope in slopes.T])
    return scores - scores.mean(axis=1, keepdims=True)


def _design_effect(slopes: np.ndarray, errors: np.ndarray, place: np.ndarray) -> float:
    """How many times more the places' pulls scatter than independent errors would make them."""
    scores, expected = _scores(slopes, errors, place), np.sum(slopes**2)
    count = scores.shape[1]
    if count < 3 or not expected > 1e-12:
        return 1.0
    return max(float(np.sum(scores**2) * count / (count - 1) / expected), 1.0)


def _covariance(
    slopes: np.ndarray, errors: np.ndarray, prior: np.ndarray, place: np.ndarray
) -> np.ndarray:
    """The sandwich estimate, but never less than independent errors would give."""
    bread = np.linalg.pinv(slopes.T @ slopes + prior.T @ prior, rcond=1e-14, hermitian=True)
    scores = _scores(slopes, errors, place)
    count = scores.shape[1]
    sandwich = bread @ scores @ scores.T @ bread * count / max(count - len(bread), 1)
    return bread * max(1.0, *(np.diag(sandwich) / np.diag(bread)))
