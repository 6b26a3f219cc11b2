"""Fit parameters and a common gain to cells of measured power.

A scan finds the valleys. Fisher scoring then solves the estimating equations of Liang and Zeger
(Biometrika 73(1), 1986), which weight each cell by its predicted variance and need only the
predicted mean to be right. Their sandwich, with a position as a cluster, gives the uncertainty.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from raytrace.measurement.calibration.cells import Cells
from raytrace.measurement.calibration.parameters import Parameter

LOOSE = 0.35  # a deviation of u: about 40 % for a value fitted on a log scale
_MODEL_ERROR = 0.1  # the least relative error that even a lone path's power is given
_OUTLIER = 4.0  # deviations past this many count no more than that: furniture that the scene lacks
_PRIOR = 10.0  # in u; only keeps a value that the data do not fix near its start
_ITERATIONS = 20
_SETTLED = 2e-3
_SCAN_POINTS, _FINE_SCAN_POINTS = 13, 97
_VALLEYS = 4
_ALIKE = 3.0  # profiles within this many deviations of the fitted ones are not ruled out
_CACHE_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class Fit:
    """`u` holds the parameters on their own scales; `misfit` has an entry for each position."""

    u: np.ndarray
    log_gain: float
    covariance: np.ndarray
    misfit: np.ndarray
    is_settled: bool

    @property
    def deviations(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))[:-1]


class Fitter:
    """`predict(values)` gives each cell's mean and variance; `position` numbers each sweep's."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        cells: Cells,
        position: np.ndarray,
        predict: Callable[[list[float]], np.ndarray],
    ) -> None:
        self.parameters, self.cells, self._position = parameters, cells, position[cells.sweep]
        self.start, self._low, self._high = np.array(
            [[p.to_u(value) for value in (p.start, p.low, p.high)] for p in parameters]
        ).T
        cached = lru_cache(int(_CACHE_BYTES / (16 * len(cells.power))) + len(parameters) + 2)
        self._predict = cached(lambda u: predict(self.values(u)))
        self._quiet_count = np.maximum(np.bincount(cells.sweep, cells.is_quiet), 1)

    def values(self, u: Sequence[float] | np.ndarray) -> list[float]:
        return [parameter.value(x) for parameter, x in zip(self.parameters, u, strict=True)]

    def fit(self, positions: np.ndarray) -> list[Fit]:
        """The best fit to the cells of these positions, and then those of rival valleys."""
        used = np.isin(self._position, positions)
        fits = [self._refined(u, used) for u in self._valleys(used)]
        return sorted(fits, key=lambda fit: fit.misfit.sum())

    def explored(self, fits: list[Fit]) -> list[Fit]:
        """`fits`, and those with each loosely fixed parameter held at values across its bounds.

        The slopes at one point miss a curved valley. Near zero, a conductivity changes nothing,
        yet a large one reflects just as a higher permittivity does.
        """
        used, more = np.ones(len(self._position), bool), []
        best = self._widened(fits[0], used)
        fits = [best, *fits[1:]]
        for index in np.flatnonzero(best.deviations > LOOSE) if len(best.u) > 1 else ():
            u = best.u.copy()
            for value in np.linspace(self._low[index], self._high[index], _SCAN_POINTS):
                u[index] = value
                if np.isfinite(self._cost(u, used)):
                    more.append(self._refined(u, used, held=int(index)))
                    u[:] = more[-1].u
        lowest = min([best, *more], key=lambda fit: fit.misfit.sum())
        if lowest.misfit.sum() < 0.999 * best.misfit.sum():
            fits.append(self._widened(self._refined(lowest.u, used), used))
            fits.sort(key=lambda fit: fit.misfit.sum())
        return fits + more

    def unfitted(self, positions: np.ndarray) -> tuple[np.ndarray, float]:
        """The start, with the gain that suits it at these positions."""
        return self.start, self._best_gain(self.start, np.isin(self._position, positions))[0]

    def expected(self, u: np.ndarray, log_gain: float) -> np.ndarray:
        """Each cell's power: the paths', and the noise that the late cells show beyond that."""
        cells = self.cells
        signal = np.exp(log_gain) * self._predict(tuple(u))[0]
        excess = np.bincount(cells.sweep, (cells.power - signal) * cells.is_quiet)
        return signal + np.clip((excess / self._quiet_count)[cells.sweep], 0, cells.most_noise)

    def misfit(self, u: np.ndarray, log_gain: float, used: np.ndarray) -> np.ndarray:
        """Each position's Itakura–Saito distance, which grows only slowly past a ratio of 5."""
        faint = self.cells.faint
        ratio = ((self.cells.power + faint) / (self.expected(u, log_gain) + faint))[used]
        log = np.log(ratio)
        distance = np.where(ratio < 5, ratio, 5 * (1 + log - np.log(5))) - log - 1
        return np.bincount(self._position[used], distance, self._position.max() + 1)

    def _best_gain(self, u: np.ndarray, used: np.ndarray) -> tuple[float, float]:
        from scipy.optimize import minimize_scalar

        predicted = self._predict(tuple(u))[0][used].sum()
        if not predicted > 0:
            return 0.0, np.inf
        guess = np.log(self.cells.power[used].sum() / predicted)
        best = minimize_scalar(
            lambda log_gain: self.misfit(u, log_gain, used).sum(),
            bounds=(guess - 3, guess + 3),
            method="bounded",
            options={"xatol": 0.02},
        )
        return float(best.x), float(best.fun)

    def _cost(self, u: np.ndarray, used: np.ndarray) -> float:
        try:
            return self._best_gain(u, used)[1]
        except ValueError:  # values that are possible one by one may not be so together
            return np.inf

    def _valleys(self, used: np.ndarray) -> list[np.ndarray]:
        """Scan each parameter in turn. One that oscillates may leave several places to start."""
        best, rivals = self.start.copy(), []
        for index, parameter in enumerate(self.parameters):
            count = _FINE_SCAN_POINTS if parameter.oscillates else _SCAN_POINTS
            grid = np.linspace(self._low[index], self._high[index], count)
            trials = np.tile(best, (count + 1, 1))
            trials[:, index] = np.sort(np.append(grid, best[index]))
            costs = np.array([self._cost(trial, used) for trial in trials])
            # Of values that fit about equally well, the one nearest to the start is taken.
            costs *= 1 + 1e-3 * np.abs(trials[:, index] - self.start[index])
            around = np.pad(costs, 1, constant_values=np.inf)
            lows = np.flatnonzero((costs <= around[:-2]) & (costs < around[2:]))
            lows = lows[np.argsort(costs[lows])]
            best = trials[lows[0]] if len(lows) else best
            if parameter.oscillates:
                rivals += [(costs[low], trials[low]) for low in lows[1:]]
        rivals.sort(key=lambda rival: rival[0])
        return [best, *(trial for _, trial in rivals[: _VALLEYS - 1])]

    def _refined(self, u: np.ndarray, used: np.ndarray, held: int | None = None) -> Fit:
        from scipy.optimize import lsq_linear

        x, is_settled = np.append(u, self._best_gain(u, used)[0]), False
        prior = np.eye(len(u), len(x)) / _PRIOR
        low, high = np.append(self._low, -np.inf), np.append(self._high, np.inf)
        if held is not None:
            low[held], high[held] = max(u[held] - 1e-9, low[held]), min(u[held] + 1e-9, high[held])
        for _ in range(_ITERATIONS):
            weight = self._weights(x, used)
            residual, slopes = self._residual(x, weight, used), self._slopes(x, weight, used)
            pull = (self.start - x[:-1]) / _PRIOR
            q, r = np.linalg.qr(np.vstack([slopes, prior]))
            bounds = np.maximum(low - x, -1), np.minimum(high - x, 1)
            step = lsq_linear(r, q.T @ np.append(residual, pull), bounds, method="bvls").x
            while np.abs(step).max() > _SETTLED and not self._improves(x, step, weight, used):
                step /= 2
            x = np.clip(x + step, low, high)
            if is_settled := bool(np.abs(step).max() <= _SETTLED):
                break
        covariance = self._covariance(slopes, residual, prior, self._position[used])
        return Fit(x[:-1], x[-1], covariance, self.misfit(x[:-1], x[-1], used), is_settled)

    def _widened(self, fit: Fit, used: np.ndarray) -> Fit:
        """`fit`, with deviations that reach every value whose profiles look like the fitted ones.

        Slopes say little of values far off. A floor's echo at a low angle grows quickly as εr
        leaves 1, and then falls back to nothing as Brewster's angle passes.
        """
        x, stretch = np.append(fit.u, fit.log_gain), np.ones(len(fit.u) + 1)
        weight = self._weights(x, used)
        here, slopes = self._residual(x, weight, used), self._slopes(x, weight, used)
        for index, parameter in enumerate(self.parameters):
            others, deviation = np.delete(slopes, index, axis=1), fit.deviations[index]
            basis = np.linalg.qr(np.vstack([others, np.eye(len(fit.u)) / _PRIOR]))[0][: len(here)]

            def left(change: np.ndarray, basis: np.ndarray = basis) -> float:
                """The size of what the gain and the other values cannot make up for."""
                return max(change @ change - np.sum((change @ basis) ** 2), 0) ** 0.5

            scatter = max(deviation * left(slopes[:, index]), 1)  # as the sandwich found it
            value, trial = parameter.value(x[index]), x.copy()
            for u in np.linspace(self._low[index], self._high[index], _SCAN_POINTS):
                trial[index] = u
                with suppress(ValueError):
                    apart = left(self._residual(trial, weight, used) - here) / scatter
                    reach = abs(parameter.value(u) - value) / parameter.slope(x[index])
                    if apart < _ALIKE:
                        stretch[index] = max(stretch[index], reach / max(apart, 2) / deviation)
        return replace(fit, covariance=fit.covariance * np.outer(stretch, stretch))

    def _residual(self, x: np.ndarray, weight: np.ndarray, used: np.ndarray) -> np.ndarray:
        return (self.cells.power - self.expected(x[:-1], x[-1]))[used] * weight

    def _improves(
        self, x: np.ndarray, step: np.ndarray, weight: np.ndarray, used: np.ndarray
    ) -> bool:
        try:
            costs = [
                np.sum(self._residual(at, weight, used) ** 2)
                + np.sum(((at[:-1] - self.start) / _PRIOR) ** 2)
                for at in (x, x + step)
            ]
        except ValueError:
            return False
        return bool(costs[1] < costs[0])

    def _slopes(self, x: np.ndarray, weight: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The weighted change of each cell with each parameter, and with the gain."""
        here = self._residual(x, weight, used)
        sizes = [0.002 if parameter.oscillates else 0.01 for parameter in self.parameters]
        sizes = np.minimum(sizes, (self._high - self._low) / 2)
        steps = np.append(np.where(x[:-1] + sizes > self._high, -sizes, sizes), 0.01)
        moved = (self._residual(x + move, weight, used) for move in np.diag(steps))
        return np.column_stack([here - there for there in moved]) / steps

    def _weights(self, x: np.ndarray, used: np.ndarray) -> np.ndarray:
        """One over each cell's deviation: from fading, from noise, and from the scene's errors."""
        cells, gain = self.cells, np.exp(x[-1])
        mean, variance = self._predict(tuple(x[:-1]))
        signal, expected = gain * mean, self.expected(x[:-1], x[-1])
        noise = expected - signal
        variance = gain**2 * variance + cells.independence * noise * (2 * signal + noise)
        variance = variance + cells.faint**2
        error = np.abs(cells.power - expected)
        lone = used & (variance < (0.2 * signal) ** 2)
        share = 1.48 * np.median(error[lone] / signal[lone]) if lone.sum() > 4 else 0.0
        deviation = np.sqrt(variance + (max(share, _MODEL_ERROR) * signal) ** 2)
        return (np.sqrt(_OUTLIER / np.maximum(error / deviation, _OUTLIER)) / deviation)[used]

    @staticmethod
    def _covariance(
        slopes: np.ndarray, residual: np.ndarray, prior: np.ndarray, position: np.ndarray
    ) -> np.ndarray:
        """The sandwich estimate, but never less than independent cells would give."""
        bread = np.linalg.pinv(slopes.T @ slopes + prior.T @ prior, rcond=1e-14, hermitian=True)
        scores = np.array([np.bincount(position, slope * residual) for slope in slopes.T])
        count = len(np.unique(position))
        sandwich = bread @ scores @ scores.T @ bread * count / max(count - len(bread), 1)
        return bread * max(1.0, *(np.diag(sandwich) / np.diag(bread)))
