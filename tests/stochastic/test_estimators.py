"""Fits and their statistics, against SciPy's and against counting."""

import numpy as np
import pytest
from scipy import stats

from raytrace import generate
from raytrace.stochastic.distributions import DISTRIBUTIONS
from raytrace.stochastic.goodness import fit_and_test

AMPLITUDES = np.random.default_rng(4).rayleigh(size=60)


@pytest.mark.parametrize(
    ("name", "family"), [("nakagami", stats.nakagami), ("weibull", stats.weibull_min)]
)
def test_fits_have_the_greatest_likelihood_and_scipys_statistics(name, family):
    fit = fit_and_test(DISTRIBUTIONS[name], AMPLITUDES)
    shape, _, scale = family.fit(AMPLITUDES, floc=0)
    assert (fit["shape"], 10 ** (fit["scale_db"] / 20)) == pytest.approx((shape, scale), rel=2e-4)

    fitted, count = family(shape, scale=scale), len(AMPLITUDES)
    assert fit["tested_samples"] == count
    omega = stats.cramervonmises(AMPLITUDES, fitted.cdf).statistic
    expected = {
        "ks_distance": stats.kstest(AMPLITUDES, fitted.cdf).statistic,
        "mean_square_error": (omega - 1 / (12 * count)) / count,
        "bic": 2 * np.log(count) - 2 * fitted.logpdf(AMPLITUDES).sum(),
    }
    assert {key: fit[key] for key in expected} == pytest.approx(expected, rel=2e-3)


def test_clusters_hold_as_many_rays_as_the_limits_reckon_with():
    drawn = generate("saleh-valenzuela", cluster_interarrival=100e-9, count=1000)
    assert len(drawn.paths) / 1000 == pytest.approx(drawn.model.mean_paths(), rel=0.05)
