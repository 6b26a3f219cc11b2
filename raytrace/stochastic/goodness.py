"""Tests of fit whose p-values allow for fitted parameters, and for neighbours being alike.

A distribution fitted to a sample lies closer to it than the true one would, so the tables of
Kolmogorov and of chi-square accept far too much. Here each statistic is compared with its values on
samples drawn from the fitted distribution and fitted in the same way: a parametric bootstrap.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.links import spread_evenly
from raytrace.stochastic.distributions import DISTRIBUTIONS, Distribution

LEAST_SAMPLES = 8
MOST_SAMPLES = 20_000
REPLICAS = 499
SIGNIFICANCE = 0.1  # Hashemi's 90 % confidence
_STEADY = 1e-3  # a relative deviation below this is a constant, which no distribution describes
_SIMULATED_SIZES = np.array([8, 10, 12, 16, 20, 30, 50, 120])


def independent(values: NDArray) -> NDArray:
    """Every k-th value, with k the first lag at which they are no longer seen to correlate."""
    count = len(values)
    spectrum = np.abs(np.fft.fft(values - values.mean(), 2 * count)) ** 2
    covariance = np.fft.ifft(spectrum).real[: max(count // LEAST_SAMPLES, 1) + 1]
    alike = covariance[1:] > max(0.1, 2.5 / math.sqrt(count)) * covariance[0]
    return values[:: len(alike) if alike.all() else 1 + int(np.argmin(alike))]


def can_be_fitted(amplitude: NDArray) -> bool:
    return len(amplitude) >= LEAST_SAMPLES and amplitude.std() > _STEADY * amplitude.mean()


def _simulated_size(count: int) -> int:
    return int(_SIMULATED_SIZES[count >= _SIMULATED_SIZES][-1])


def _distances(distribution: Distribution, r: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Kolmogorov–Smirnov's D, chi-square and the cdf's mean square error, for each sample."""
    count = r.shape[-1]
    scale, shape = distribution.fit(r)
    fitted = distribution.cdf(np.sort(r) / scale, shape)
    error = fitted - (np.arange(count) + 0.5) / count
    classes = max(4, _simulated_size(count) // 6)  # equally likely under the fitted distribution
    observed = (
        np.minimum(fitted * classes, classes - 1).astype(int)[..., None] == range(classes)
    ).sum(-2)
    chi_square = np.sum((observed - count / classes) ** 2, axis=-1) * classes / count
    return np.abs(error).max(axis=-1) + 0.5 / count, chi_square, np.mean(error**2, axis=-1)


def _scaled(distance: NDArray, count: int) -> NDArray:
    """√n·D with a correction for its steps, distributed alike for any n (Bolshev's form)."""
    return (distance + 1 / (6 * count)) * math.sqrt(count)


@lru_cache(maxsize=512)
def _replicas(name: str, shape: float, count: int) -> tuple[NDArray, NDArray]:
    distribution = DISTRIBUTIONS[name]
    distance, chi_square, _ = _distances(
        distribution, distribution.draw(np.random.default_rng(0), shape, (REPLICAS, count))
    )
    return _scaled(distance, count), chi_square


def fit_and_test(distribution: Distribution, amplitude: NDArray) -> dict[str, float]:
    """One fit to positive amplitudes, in their links' order. Tests use `independent` ones."""
    scale, shape = distribution.fit(amplitude)
    parameters = 2 if distribution.shape_name else 1
    likelihood = np.sum(distribution.log_pdf(amplitude / scale, shape) - np.log(scale))
    tested = np.exp(independent(np.log(amplitude)))
    tested = tested if can_be_fitted(tested) else amplitude
    distance, chi_square, _ = _distances(distribution, tested)
    distances, chi_squares = _replicas(
        distribution.name, distribution.typical(shape[0]), _simulated_size(len(tested))
    )
    return {
        "samples": len(amplitude),
        "tested_samples": len(tested),
        "scale_db": 20 * math.log10(scale[0]),
        "shape": shape[0],
        "bic": parameters * math.log(len(amplitude)) - 2 * likelihood,
        "ks_distance": float(distance),
        "ks_p_value": (1 + np.sum(distances >= _scaled(distance, len(tested)))) / (1 + REPLICAS),
        "chi_square": float(chi_square),
        "chi_square_p_value": (1 + np.sum(chi_squares >= chi_square - 1e-9)) / (1 + REPLICAS),
        "mean_square_error": float(_distances(distribution, amplitude)[2]),
    }


def rank_distributions(amplitude: NDArray) -> list[dict]:
    """Every fit, best first by the Bayesian information criterion, which charges for a shape."""
    amplitude = amplitude[amplitude > 0]
    amplitude = amplitude[spread_evenly(len(amplitude), MOST_SAMPLES)]
    if not can_be_fitted(amplitude):
        return []
    fits = [
        {"law": distribution.name, "shape_name": distribution.shape_name}
        | fit_and_test(distribution, amplitude)
        for distribution in DISTRIBUTIONS.values()
    ]
    fits.sort(key=lambda fit: fit["bic"])  # type: ignore[arg-type, return-value]
    return [{"rank": rank} | fit for rank, fit in enumerate(fits, 1)]


def normal_p_value(values: NDArray) -> float:
    """Lilliefors's test that the values are normal."""
    values = values[spread_evenly(len(values), MOST_SAMPLES)]
    if not can_be_fitted(values):
        return math.nan
    standard = (values - values.mean()) / values.std()
    return fit_and_test(DISTRIBUTIONS["lognormal"], np.exp(standard))["ks_p_value"]


def uniform_phase_p_value(gain: NDArray) -> float:
    """Kuiper's test, which does not depend on where the circle is cut (Stephens 1970)."""
    turns = np.sort(np.angle(independent(gain / np.abs(gain))) / (2 * np.pi) % 1)
    count = len(turns)
    error = turns - np.arange(count) / count
    statistic = (np.ptp(error) + 1 / count) * (math.sqrt(count) + 0.155 + 0.24 / math.sqrt(count))
    terms = (np.arange(1, 50) * statistic) ** 2
    return float(np.clip(2 * np.sum((4 * terms - 1) * np.exp(-2 * terms)), 0, 1))
