"""Figures over links, from error rates that are known in closed form."""

import numpy as np
import pytest
from scipy.stats import norm

from raytrace import Links, Paths, bit_error_rate


def test_the_strongest_branch_need_not_be_the_best():
    """The first has most power, but much of it comes a bit late."""
    links = Links.named(["a", "b", "c"], group="desk")
    paths = Paths([0, 1e-6, 0, 0], [2, 1.8, 2, 1], offsets=[0, 2, 3, 4], links=links)
    options = {"snr_db": 10, "snr_reference": "cluster", "timing": "peak"}
    tables = bit_error_rate(paths, rate=1e6, **options).tables
    unit = np.sqrt(10 / np.mean([2**2 + 1.8**2, 4, 1]))
    errors = [norm.sf(np.array([0.2, 3.8]) * unit).mean(), norm.sf(2 * unit), norm.sf(unit)]
    expected = {
        ("diversity", "ber"): errors[1],
        ("diversity", "strongest_branch_ber"): errors[0],
        ("diversity", "mean_branch_ber"): np.mean(errors),
        ("outage", "mean_ber"): np.mean(errors),
        ("outage", "median_ber"): errors[2],
    }
    found = {(table, column): tables[table][column][0] for table, column in expected}
    assert found == pytest.approx(expected, rel=1e-3)
