"""How a prediction differs from what was measured: in the links' gains, and in their profiles.

A prediction is one flat array of positive numbers, of which each term reads its own part. Each
term fits its own nuisances, the offsets or a profile's scale, so the fitter sees only the scene.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from raytrace.measurement.agreement import GAIN
from raytrace.measurement.profiles.cells import Cells
from raytrace.measurement.readings import LEAST_SCATTER_DB, Readings

PROFILE = "profile_db"
_MODEL_ERROR = 0.1  # the least relative error that even a lone path's power is given
_OUTLIER = 4.0  # deviations past this many count no more than that: furniture that the scene lacks
_LEVEL_OUTLIER = 2.5
_POOR_LEVELS_DB = 8.0
_POOR_PROFILES = 0.6  # the mean misfit of a strong cell; that of pure fading is under 0.25

Residual = Callable[[np.ndarray], np.ndarray]


class Term(Protocol):
    """`place` numbers each value's place, and `used` marks the values that are fitted."""

    quantity: ClassVar[str]

    @property
    def place(self) -> np.ndarray: ...

    def weighed(self, prediction: np.ndarray, used: np.ndarray) -> Residual:
        """The used values' errors over their deviations, for any prediction near this one."""

    def misfit(self, prediction: np.ndarray, used: np.ndarray) -> np.ndarray:
        """Each used value's share of the negative log-likelihood, from zero up."""

    def errors_db(self, prediction: np.ndarray, used: np.ndarray) -> np.ndarray:
        """Measured less predicted for every value, used or not; NaN where that says nothing."""

    def is_poor(self, prediction: np.ndarray) -> bool:
        """Whether the errors are far beyond what fading and furniture explain."""


@dataclass(frozen=True, eq=False)
class LevelTerm:
    """One instrument's gains, which scatter normally in dB. `part` indexes their predictions."""

    quantity: ClassVar[str] = GAIN

    readings: Readings
    place: np.ndarray
    part: np.ndarray

    def weighed(self, prediction: np.ndarray, used: np.ndarray) -> Residual:
        own = self.readings.take(used)
        expected, _, scatter = self.readings.fit(self._decibels(prediction), used)
        target, weight = own.working(expected[used], scatter)
        error = np.abs(target - expected[used]) * np.sqrt(weight) / scatter
        scale = np.sqrt(weight * _LEVEL_OUTLIER / np.maximum(error, _LEVEL_OUTLIER)) / scatter
        design = own.design * scale[:, None]
        inverse = np.linalg.pinv(design.T @ design, rcond=1e-10, hermitian=True)

        def residual(other: np.ndarray) -> np.ndarray:
            errors = (target - self._decibels(other)[used]) * scale
            return errors - design @ (inverse @ (errors @ design))

        return residual

    def misfit(self, prediction: np.ndarray, used: np.ndarray) -> np.ndarray:
        from scipy.special import log_ndtr

        expected, _, scatter = self.readings.fit(self._decibels(prediction), used)
        depth = ((self.readings.level - expected) / scatter)[used]
        heard = 0.5 * depth**2 + np.log(scatter / LEAST_SCATTER_DB)
        return np.where(self.readings.is_heard[used], heard, -log_ndtr(depth))

    def errors_db(self, prediction: np.ndarray, used: np.ndarray) -> np.ndarray:
        expected = self.readings.fit(self._decibels(prediction), used)[0]
        is_told = self.readings.is_heard & (used & self.readings.is_heard).any()
        return np.where(is_told, self.readings.level - expected, np.nan)

    def is_poor(self, prediction: np.ndarray) -> bool:
        errors = self.errors_db(prediction, np.ones(len(self.place), bool))
        return bool(np.nanmean(errors**2) > _POOR_LEVELS_DB**2)

    def _decibels(self, prediction: np.ndarray) -> np.ndarray:
        return 10 * np.log10(prediction[self.part])


@dataclass(frozen=True, eq=False)
class ProfileTerm:
    """The shapes of one set-up's profiles. Each has a scale of its own, as shadowing gives it.

    The estimating equations are those of Liang and Zeger (Biometrika 73(1), 1986): they weight each
    cell by its predicted variance, and need only the predicted mean to be right.
    """

    quantity: ClassVar[str] = PROFILE

    cells: Cells
    place: np.ndarray
    mean: slice
    variance: slice

    def weighed(self, prediction: np.ndarray, used: np.ndarray) -> Residual:
        cells = self.cells
        scale, noise = self._nuisances(prediction)
        signal = scale * prediction[self.mean]
        variance = scale**2 * prediction[self.variance] + cells.faint**2
        variance += cells.independence * noise * (2 * signal + noise)
        error = np.abs(cells.power - signal - noise)
        share = _model_error(error[used], signal[used], variance[used])
        deviation = np.sqrt(variance + (share * signal) ** 2)
        weight = (np.sqrt(_OUTLIER / np.maximum(error / deviation, _OUTLIER)) / deviation)[used]
        target, sweep = (cells.power - noise)[used] * weight, cells.sweep[used]
        weight = weight * scale[used]

        def residual(other: np.ndarray) -> np.ndarray:
            shape = other[self.mean][used] * weight
            best = np.bincount(sweep, shape * target) / (np.bincount(sweep, shape**2) + 1e-300)
            return target - best[sweep] * shape

        return residual

    def misfit(self, prediction: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The Itakura–Saito distance, which grows only slowly past a ratio of 5."""
        ratio = self._ratio(self.expected(prediction))[used]
        log = np.log(ratio)
        return np.where(ratio < 5, ratio, 5 * (1 + log - np.log(5))) - log - 1

    def errors_db(self, prediction: np.ndarray, used: np.ndarray) -> np.ndarray:
        cells = self.cells
        is_shown = cells.power > np.maximum(10 * cells.faint, 2 * cells.most_noise)
        return np.where(is_shown, 10 * np.log10(self._ratio(self.expected(prediction))), np.nan)

    def is_poor(self, prediction: np.ndarray) -> bool:
        cells = self.cells
        level = np.maximum(cells.power, self.expected(prediction))
        strong = level > 10 * (cells.faint + cells.most_noise)
        return bool(self.misfit(prediction, strong).sum() > _POOR_PROFILES * strong.sum())

    def expected(self, prediction: np.ndarray) -> np.ndarray:
        """Each cell's power: the paths', scaled to the measurement, and the noise."""
        scale, noise = self._nuisances(prediction)
        return scale * prediction[self.mean] + noise

    def _ratio(self, expected: np.ndarray) -> np.ndarray:
        return (self.cells.power + self.cells.faint) / (expected + self.cells.faint)

    def _nuisances(self, prediction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's scale, and the noise that the late cells show beyond the paths."""
        cells, mean = self.cells, prediction[self.mean]

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(cells.sweep, values)[cells.sweep]

        scale, quiet = total(cells.power) / total(mean), np.maximum(total(cells.is_quiet), 1)
        for _ in range(4):
            signal = scale * mean
            excess = total((cells.power - signal) * cells.is_quiet) / quiet
            noise = np.clip(excess, cells.least_noise, cells.most_noise)
            share = signal / (signal + noise + cells.faint)
            ratio = np.minimum(self._ratio(signal + noise), 5)
            scale = scale * total(share * ratio) / total(share)
        return scale, noise


def _model_error(error: np.ndarray, signal: np.ndarray, variance: np.ndarray) -> float:
    """The relative error beyond fading and noise: as lone paths show it, or else all cells."""
    lone = variance < (0.2 * signal) ** 2
    if lone.sum() > 4:
        return max(1.48 * float(np.median(error[lone] / signal[lone])), _MODEL_ERROR)
    lit = variance < 4 * signal**2
    excess = ((1.48 * error[lit]) ** 2 - variance[lit]) / signal[lit] ** 2
    return max(float(np.median(excess)) if lit.any() else 0.0, _MODEL_ERROR**2) ** 0.5
