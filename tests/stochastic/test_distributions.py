"""Amplitude distributions against SciPy's, and their tests of fit against nominal levels."""

import numpy as np
import pytest
from scipy import integrate, signal, stats

from raytrace.stochastic.distributions import DISTRIBUTIONS
from raytrace.stochastic.goodness import (
    fit_and_test,
    independent,
    normal_p_value,
    rank_distributions,
    uniform_phase_p_value,
)

NEPERS = np.log(10) / 20
# Each with scale 1: the shape, and the same law in SciPy.
KNOWN = {
    "rayleigh": (np.nan, stats.rayleigh(scale=0.5**0.5)),
    "rice": (3.0, stats.rice(6**0.5, scale=8**-0.5)),
    "nakagami": (2.5, stats.nakagami(2.5)),
    "lognormal": (4.0, stats.lognorm(4 * NEPERS)),
    "weibull": (1.3, stats.weibull_min(1.3)),
}


def sample(name, size, seed):
    rng = np.random.default_rng(seed)
    if name == "suzuki":
        return rng.rayleigh(0.5**0.5, size) * rng.lognormal(0, 6 * NEPERS, size)
    return KNOWN[name][1].rvs(size, rng)


@pytest.mark.parametrize("name", KNOWN)
def test_distributions_equal_scipys(name):
    shape, known = KNOWN[name]
    x = np.geomspace(0.01, 3, 30)
    np.testing.assert_allclose(DISTRIBUTIONS[name].cdf(x, np.array(shape)), known.cdf(x), rtol=1e-9)
    np.testing.assert_allclose(
        DISTRIBUTIONS[name].log_pdf(x, np.array(shape)), known.logpdf(x), atol=1e-9
    )


@pytest.mark.parametrize("sigma_db", [1.0, 6.0, 15.0])
def test_suzuki_is_rayleigh_mixed_over_a_lognormal(sigma_db):
    for x in (0.05, 1.0, 2.5):
        for ours, theirs in (
            (DISTRIBUTIONS["suzuki"].cdf, stats.rayleigh.cdf),
            (DISTRIBUTIONS["suzuki"].log_pdf, stats.rayleigh.pdf),
        ):
            z = np.linspace(-8, 8, 4001)
            mixed = theirs(x, scale=np.exp(z * sigma_db * NEPERS) / 2**0.5) * stats.norm.pdf(z)
            found = ours(np.array([x]), np.array(sigma_db))[0]
            found = np.exp(found) if theirs == stats.rayleigh.pdf else found
            assert found == pytest.approx(integrate.trapezoid(mixed, z), rel=2e-3)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_the_true_law_ranks_first_with_its_parameters(name):
    best = rank_distributions(1e-4 * sample(name, 8000, 0))[0]
    assert best["law"] == name
    assert best["scale_db"] == pytest.approx(-80, abs=0.3)
    assert best["shape"] == pytest.approx(KNOWN.get(name, [6.0])[0], rel=0.07, nan_ok=True)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("size", [25, 600])
def test_p_values_allow_for_fitted_parameters(name, size):
    """With Kolmogorov's own table, about 1 in 100 would be rejected here, not 20."""
    fits = [fit_and_test(DISTRIBUTIONS[name], row) for row in sample(name, (200, size), 1)]
    for column in ("ks_p_value", "chi_square_p_value"):
        assert 0.1 < np.mean([fit[column] < 0.2 for fit in fits]) < 0.3


def test_a_wrong_law_is_rejected():
    fit = fit_and_test(DISTRIBUTIONS["lognormal"], sample("rayleigh", 1000, 2))
    assert max(fit["ks_p_value"], fit["chi_square_p_value"]) < 0.01
    assert normal_p_value(np.random.default_rng(0).exponential(size=200)) < 0.01
    assert normal_p_value(np.random.default_rng(0).normal(20, 3, size=200)) > 0.05


def test_neighbours_that_are_alike_are_thinned():
    white = np.random.default_rng(0).normal(size=20_000)
    assert len(independent(white)) == 20_000
    stride = 20_000 / len(independent(signal.lfilter([1], [1, -0.8], white)))
    assert stride == pytest.approx(np.log(0.1) / np.log(0.8), abs=2)


def test_uniformity_of_phase():
    rng = np.random.default_rng(0)
    p_values = [uniform_phase_p_value(np.exp(2j * np.pi * row)) for row in rng.random((300, 50))]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert uniform_phase_p_value(np.exp(1j * rng.vonmises(np.pi, 0.7, 300))) < 0.001


def test_a_constant_or_a_handful_has_no_law():
    assert rank_distributions(np.ones(50)) == rank_distributions(np.arange(1.0, 6)) == []
