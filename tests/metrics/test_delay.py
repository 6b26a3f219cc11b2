"""Gain and delay metrics of discrete paths, against closed forms and plain sums."""

import numpy as np
import pytest
from scipy.optimize import brentq

from raytrace import Paths, metrics

NS, MHZ = 1e-9, 1e6


def paths_of(delay_ns, power, **options):
    return Paths(np.array(delay_ns) * NS, np.sqrt(power), **options)


def random_links(seed, links, count, direct_share=0.0):
    rng = np.random.default_rng(seed)
    delay = rng.uniform(10, 200, (links, count))
    power = rng.exponential(size=delay.shape) ** 3 * np.exp(-delay / 15)
    power *= (1 - direct_share) / power.sum(axis=1, keepdims=True)
    power[:, 0] += direct_share
    return paths_of(delay.ravel(), power.ravel(), offsets=count * np.arange(links + 1))


@pytest.mark.parametrize(("level", "mhz"), [(0.5, 33.333), (0.5**0.5, 25.0), (0.9, 14.357)])
def test_two_equal_paths(level, mhz):
    paths = paths_of([20, 30], [1e-6, 1e-6])
    assert metrics.rms_delay_spread(paths) == pytest.approx(5 * NS, rel=1e-12, abs=0)
    assert metrics.coherence_bandwidth(paths, level=level) / MHZ == pytest.approx(mhz, abs=5e-4)


def test_columns_of_three_paths():
    row = metrics.link_metrics(paths_of([50, 10, 20], [0.1, 0.6, 0.3]))
    spread = np.sqrt(0.3 * 100 + 0.1 * 1600 - 49)
    expected = {
        "paths": 3,
        "path_gain_db": 0,
        "first_arrival_ns": 10,
        "mean_excess_delay_ns": 7,
        "rms_delay_spread_ns": spread,
        "max_excess_delay_ns": 40,
        "rice_factor_db": 10 * np.log10(1.5),
        "symbol_rate_20_mbaud": 200 / spread,
        "symbol_rate_25_mbaud": 250 / spread,
    }
    assert {name: row[name][0] for name in expected} == pytest.approx(expected, abs=1e-9)


def test_nothing_to_measure():
    """One path, no path, a path with no gain, and two paths at one delay."""
    row = metrics.link_metrics(paths_of([7, 7, 9, 9], [1, 0, 1, 1], offsets=[0, 1, 1, 2, 4]))
    assert row.pop("paths").tolist() == [1, 0, 1, 2]
    assert row["rms_delay_spread_ns"][[0, 3]].tolist() == [0, 0]
    assert np.isnan(row["coherence_bandwidth_50_mhz"]).all()
    assert np.isnan(row["rice_factor_db"][0])
    assert all(np.isnan(column[1:3]).all() for column in row.values())
    assert len(metrics.link_table(Paths([], [], offsets=[0]))["paths"]) == 0


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_path_that_is_no_number_spoils_only_its_link(bad):
    delay, gain = np.array([1, 2, 3, 1, np.nan, 3, 0, 10]) * NS, [1, bad, 1, 1, 1, 1, 1, 1]
    bandwidth = metrics.coherence_bandwidth(Paths(delay, gain, offsets=[0, 3, 6, 8]))
    np.testing.assert_allclose(bandwidth, [np.nan, np.nan, 1e8 / 3])


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"threshold": 10}, [1, 2]),
        ({"threshold": 20}, [0, 1, 2, 3]),
        ({"time_limit": 20 * NS}, [0, 1, 2]),
        ({"threshold": 10, "time_limit": 5 * NS}, [1]),
        ({"direct": False}, [1, 2, 3, 4]),
        ({"direct": False, "time_limit": 20 * NS}, [1, 2, 3]),
    ],
)
def test_options_are_the_same_as_leaving_paths_out(options, kept):
    paths = paths_of([10, 20, 30, 40, 50], [0.02, 1, 0.1, 0.01, 1e-4], reflections=[0, 1, 1, 2, 2])
    expected = metrics.link_metrics(paths.select(kept))
    for name, column in metrics.link_metrics(paths, **options).items():
        np.testing.assert_allclose(column, expected[name], rtol=1e-9, err_msg=name)
    assert metrics.select_paths(paths, **options).delay.tolist() == paths.delay[kept].tolist()


def test_a_path_through_a_wall_is_direct_but_no_line_of_sight():
    paths = paths_of(
        [10, 20] * 3,
        [1] * 6,
        offsets=[0, 2, 4, 6, 6],
        reflections=[0, 1, 0, 1, 1, 1],
        transmissions=[0, 0, 1, 0, 0, 0],
    )
    assert metrics.line_of_sight(paths).tolist() == [True, False, False, False]
    assert metrics.path_count(paths, direct=False).tolist() == [1, 1, 2, 0]


@pytest.mark.parametrize("direct_share", [0, 0.5, 0.68])
@pytest.mark.parametrize("count", [4, 150])
def test_the_first_crossing_is_that_of_a_fine_scan(count, direct_share):
    paths = random_links(1, 8, count, direct_share)
    grid = np.arange(0, 600, 0.2) * MHZ
    found = metrics.link_metrics(paths, levels=(0.5, 0.9))
    for link in range(8):
        one = paths.select_links(link)

        def correlation(f, one=one):
            return np.abs(np.exp(-2j * np.pi * np.multiply.outer(f, one.delay)) @ one.power)

        scan = correlation(grid)
        np.testing.assert_allclose(metrics.frequency_correlation(one, grid)[0], scan, atol=1e-7)
        for level in (0.5, 0.9):
            bandwidth = found[f"coherence_bandwidth_{level * 100:.0f}_mhz"][link] * MHZ
            if i := np.argmax(scan <= level):
                root = brentq(lambda f, k=level: correlation(f) - k, grid[i - 1], grid[i])
                assert bandwidth == pytest.approx(root, rel=1e-8)
            else:
                assert np.isnan(bandwidth) or correlation(bandwidth) == pytest.approx(level)
                assert not bandwidth < grid[-1]


@pytest.mark.parametrize("margin", [1e-2, 1e-5, 1e-8])
def test_a_dip_that_barely_reaches_the_level_counts(margin):
    """Two paths have |R| = |p − q| at their lowest."""
    p = 0.75 - margin
    exact = np.arccos((0.25 - p**2 - (1 - p) ** 2) / (2 * p * (1 - p))) / (2 * np.pi * 10 * NS)
    reaches, misses = (paths_of([0, 10], [share, 1 - share]) for share in (p, 0.75 + margin))
    assert metrics.coherence_bandwidth(reaches) == pytest.approx(exact, rel=1e-6)
    assert np.isnan(metrics.coherence_bandwidth(misses))


def test_alpha_of_an_exponential_profile_is_two_pi():
    delay = np.arange(0, 600, 0.02)
    paths = paths_of(delay, np.exp(-delay / 20))
    assert metrics.alpha(paths) == pytest.approx(2 * np.pi, rel=1e-4)
    assert metrics.alpha(paths, level=0.5) == pytest.approx(2 * np.pi / 3**0.5, rel=1e-4)


def test_links_together_or_one_by_one():
    paths = random_links(2, 300, 400)
    together = metrics.link_metrics(paths)
    for link in (0, 151, 299):
        for name, column in metrics.link_metrics(paths.select_links(link)).items():
            np.testing.assert_allclose(column, together[name][link], rtol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": -30},
        {"threshold": np.nan},
        {"threshold": [10, 20]},
        {"time_limit": 0},
        {"time_limit": np.nan},
        {"level": 1},
        {"level": np.nan},
        {"window": "gauss"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options)).replace("_", " ")):
        metrics.coherence_bandwidth(paths_of([1, 2], [1, 1]), **options)
