"""Six distributions of amplitude. Each works on the last axis, to fit many samples at once.

Each has a scale, and all but Rayleigh's a shape. Its methods take amplitudes over the scale.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray
from scipy import special

from materials.constants import NEPERS_PER_DB

_DB_PER_NEPER = 1 / NEPERS_PER_DB
_LOG_RAYLEIGH_MEAN = -np.euler_gamma / 2  # of ln r, where r² has mean 1
_LOG_RAYLEIGH_VARIANCE = math.pi**2 / 24
_LARGEST_RICE_FACTOR = 1e4


def _mean(values: NDArray) -> NDArray:
    return values.mean(axis=-1, keepdims=True)


class Distribution(ABC):
    name: str
    shape_name = ""

    @abstractmethod
    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        """Scale and shape of each sample."""

    @abstractmethod
    def cdf(self, x: NDArray, shape: NDArray) -> NDArray: ...

    @abstractmethod
    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray: ...

    def typical(self, shape: float) -> float:
        """A nearby round shape, under which a test of fit behaves alike."""
        return 1.0


class Rayleigh(Distribution):
    """The scale is the rms amplitude."""

    name = "rayleigh"

    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        scale = np.sqrt(_mean(r * r))
        return scale, np.full_like(scale, np.nan)

    def cdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return -np.expm1(-x * x)

    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return np.log(2 * x) - x * x

    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray:
        return np.sqrt(rng.standard_exponential(size))


class Rice(Distribution):
    """The rms amplitude, and K, the steady power over the scattered, from the power's moments."""

    name, shape_name = "rice", "k_factor"

    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        power = _mean(r * r)
        steady = np.sqrt(np.maximum(2 - _mean((r * r / power) ** 2), 0))
        return np.sqrt(power), steady / np.maximum(1 - steady, 1 / _LARGEST_RICE_FACTOR)

    def cdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return special.chndtr(2 * (shape + 1) * x * x, 2, 2 * shape)

    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray:
        u, steady = x * np.sqrt(shape + 1), np.sqrt(shape)
        return np.log(2 * (shape + 1) * x * special.i0e(2 * u * steady)) - (u - steady) ** 2

    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray:
        return np.hypot(rng.normal(math.sqrt(2 * shape), size=size), rng.normal(size=size))

    def typical(self, shape: float) -> float:
        return 2 ** (round(2 * math.log2(1 + min(shape, 15))) / 2) - 1


class Nakagami(Distribution):
    """The rms amplitude, and m by maximum likelihood."""

    name, shape_name = "nakagami", "m"

    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        power = _mean(r * r)
        gap = np.maximum(np.log(power) - 2 * _mean(np.log(r)), 1e-6)
        m = (1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap)
        for _ in range(4):  # Newton's method on ln m − ψ(m) = gap, in ln m
            m *= np.exp((np.log(m) - special.digamma(m) - gap) / (m * special.zeta(2, m) - 1))
        return np.sqrt(power), m

    def cdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return special.gammainc(shape, shape * x * x)

    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray:
        y = shape * x * x
        return np.log(2 / x) + shape * np.log(y) - y - special.gammaln(shape)

    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray:
        return np.sqrt(rng.standard_gamma(shape, size))

    def typical(self, shape: float) -> float:
        return 2.0 ** round(math.log2(min(max(shape, 0.125), 8)))


class Lognormal(Distribution):
    """The geometric mean, and the deviation in dB."""

    name, shape_name = "lognormal", "sigma_db"

    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        logs = np.log(r)
        return np.exp(_mean(logs)), logs.std(axis=-1, keepdims=True) * _DB_PER_NEPER

    def cdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return special.ndtr(np.log(x) * _DB_PER_NEPER / shape)

    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray:
        sigma = shape / _DB_PER_NEPER
        return -0.5 * (np.log(x) / sigma) ** 2 - np.log(x * sigma * math.sqrt(2 * math.pi))

    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray:
        return rng.lognormal(0, shape / _DB_PER_NEPER, size)


class Weibull(Distribution):
    """F = 1 − exp(−x^shape), by maximum likelihood."""

    name, shape_name = "weibull", "exponent"

    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        top = r.max(axis=-1, keepdims=True)
        logs = np.log(r / top)
        shape = math.pi / math.sqrt(6) / logs.std(axis=-1, keepdims=True)
        for _ in range(6):
            weight = np.exp(shape * logs)
            weight /= _mean(weight)
            centre = _mean(weight * logs)
            slope = _mean(weight * (logs - centre) ** 2) + shape**-2
            shape = np.maximum(shape - (centre - _mean(logs) - 1 / shape) / slope, shape / 3)
        return top * _mean(np.exp(shape * logs)) ** (1 / shape), shape

    def cdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return -np.expm1(-(x**shape))

    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray:
        return np.log(shape) + (shape - 1) * np.log(x) - x**shape

    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray:
        return rng.weibull(shape, size)


class Suzuki(Distribution):
    """Rayleigh about a lognormal rms: its median and deviation in dB, from the moments of ln r."""

    name, shape_name = "suzuki", "sigma_db"

    def fit(self, r: NDArray) -> tuple[NDArray, NDArray]:
        logs = np.log(r)
        variance = np.maximum(logs.var(axis=-1, keepdims=True) - _LOG_RAYLEIGH_VARIANCE, 0)
        return np.exp(_mean(logs) - _LOG_RAYLEIGH_MEAN), np.sqrt(variance) * _DB_PER_NEPER

    @staticmethod
    def _mixture(shape: NDArray) -> list[tuple[NDArray, float]]:
        """Inverse local mean powers and their weights. The trapezoid rule, finer for wide ones."""
        nodes = np.linspace(-5, 5, 13 + 2 * int(min(np.max(shape), 100)))
        weights = np.exp(-(nodes**2) / 2)
        inverse = (np.exp(2 * node * shape / _DB_PER_NEPER) for node in nodes)
        return list(zip(inverse, weights / weights.sum(), strict=True))

    def cdf(self, x: NDArray, shape: NDArray) -> NDArray:
        exponent = -x * x
        survival = np.zeros_like(exponent)
        for inverse, weight in self._mixture(shape):
            survival += weight * np.exp(exponent * inverse)
        return 1 - survival

    def log_pdf(self, x: NDArray, shape: NDArray) -> NDArray:
        total = np.full_like(x, -np.inf)
        for inverse, weight in self._mixture(shape):
            total = np.logaddexp(total, np.log(weight * inverse) - x * x * inverse)
        return np.log(2 * x) + total

    def draw(self, rng: np.random.Generator, shape: float, size: tuple[int, ...]) -> NDArray:
        local = rng.lognormal(0, shape / _DB_PER_NEPER, size)
        return local * np.sqrt(rng.standard_exponential(size))

    def typical(self, shape: float) -> float:
        return 1.5 * round(min(shape, 12) / 1.5)


DISTRIBUTIONS = {
    distribution.name: distribution
    for distribution in (Rayleigh(), Rice(), Nakagami(), Lognormal(), Weibull(), Suzuki())
}
