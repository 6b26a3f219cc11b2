"""The same metrics on what an analyser sees. The sweeps are plain sums over known paths."""

import numpy as np
import pytest

from raytrace import Channel, Links, Paths, Profile, metrics, power_delay_profile

NS, MHZ = 1e-9, 1e6
EVEN = np.linspace(57e9, 59e9, 801)
DELAY, POWER = np.array([12.3, 31.0, 58.7]) * NS, np.array([0.5, 0.35, 0.15]) * 1e-7


def sweep(delay, gain, frequency=EVEN):
    delay, gain = np.atleast_2d(delay), np.atleast_2d(gain)
    response = np.einsum("lp,lpf->lf", gain, np.exp(-2j * np.pi * delay[..., None] * frequency))
    return Channel(response[:, None, None], frequency, Links.numbered(len(response)))


def assert_like_the_paths(row, **options):
    truth = metrics.link_metrics(Paths(DELAY, POWER**0.5, reflections=[0, 1, 1]), **options)
    assert row["paths"] == truth["paths"]
    for name in ("path_gain_db", "mean_excess_delay_ns", "rms_delay_spread_ns", "rice_factor_db"):
        assert row[name] == pytest.approx(truth[name], abs=0.1), name
    name = "coherence_bandwidth_71_mhz"
    assert row[name] == pytest.approx(truth[name], rel=0.01)


@pytest.mark.parametrize("window", ["hann", "kaiser", "blackman-harris"])
@pytest.mark.parametrize("options", [{}, {"direct": False}, {"time_limit": 30 * NS}])
def test_resolved_paths_give_their_own_metrics(window, options):
    row = metrics.link_metrics(sweep(DELAY, POWER**0.5), window=window, threshold=28, **options)
    if "time_limit" in options:  # a sweep's gain is always that of all its points
        row["path_gain_db"] += 10 * np.log10(0.85)
    assert_like_the_paths(row, **options)


@pytest.mark.parametrize("cable_ns", [-20, -12.3, 0, 100, 230, 350, 380, 387.7, 1000])
def test_a_cable_may_turn_the_profile_any_way_round(cable_ns):
    row = metrics.link_metrics(sweep(DELAY + cable_ns * NS, POWER**0.5), threshold=30)
    assert_like_the_paths(row)
    assert (row["first_arrival_ns"] - 12.3 - cable_ns + 200) % 400 == pytest.approx(200, abs=0.01)


def test_a_late_echo_is_not_taken_for_an_early_one():
    channel = sweep([10 * NS, 370 * NS], [1, 0.5])
    assert metrics.mean_excess_delay(channel, threshold=30) / NS == pytest.approx(72, abs=0.1)


@pytest.mark.parametrize(
    "frequency",
    [
        np.geomspace(4e9, 8e9, 1601),
        np.concatenate([np.arange(4e9, 5e9, 2e6), np.arange(5e9, 7e9, 5e6)]),
        np.round(np.linspace(4e9, 6e9, 700), -4),
    ],
    ids=["logarithmic", "segmented", "rounded"],
)
def test_uneven_axes(frequency):
    row = metrics.link_metrics(sweep(DELAY, POWER**0.5, frequency), threshold=30)
    assert_like_the_paths(row)
    assert row["first_arrival_ns"] == pytest.approx(12.3, abs=0.01)
    name = "coherence_bandwidth_71_mhz"
    assert row[f"sweep_{name}"] == pytest.approx(row[name], rel=0.05)


def test_one_path_has_no_bandwidth_and_silence_has_nothing():
    row = metrics.link_metrics(sweep([[20 * NS], [0]], [[0.1], [0]]), threshold=30)
    assert row.pop("paths").tolist() == [1, 0]
    assert row["path_gain_db"][0] == pytest.approx(-20)
    assert all(np.isnan(column[0]) for name, column in row.items() if "bandwidth" in name)
    assert all(np.isnan(column[1]) for column in row.values())


def test_each_link_may_have_its_own_threshold():
    channel = sweep([DELAY] * 3, [[1, 10**-0.75, 10**-1.25]] * 3)
    assert metrics.path_count(channel, threshold=[10, 20, 30]).tolist() == [1, 2, 3]


def test_a_profile_of_taps_is_the_same_as_paths():
    power = np.zeros(40)
    power[[4, 5, 30]] = 0.5, 0.3, 0.2
    row = metrics.link_metrics(Profile(np.arange(40) * NS, power, Links.numbered(1)))
    paths = Paths(np.array([4, 5, 30]) * NS, np.sqrt([0.5, 0.3, 0.2]))
    for name, column in metrics.link_metrics(paths).items():
        np.testing.assert_allclose(row[name], column, atol=1e-8, err_msg=name)


def test_a_profile_keeps_the_energy_of_its_paths():
    profile = power_delay_profile(sweep(DELAY, POWER**0.5))
    assert metrics.path_gain_db(profile) == pytest.approx(-70, abs=0.01)


def test_complex_correlation_of_two_equal_paths():
    channel = sweep([20 * NS, 30 * NS], [1, 1j])
    assert metrics.sweep_coherence_bandwidth(channel) == pytest.approx(25 * MHZ, rel=0.01)


def rayleigh(links, frequency, spread=20 * NS):
    rng = np.random.default_rng(5)
    gain = rng.normal(size=(links, 100)) + 1j * rng.normal(size=(links, 100))
    return sweep(rng.exponential(spread, (links, 100)), gain, frequency)


def test_envelope_correlation_of_rayleigh_fading():
    """The envelopes' correlation is 0.5 where |R|² = 1/(1 + (2πΔfσ)²) is 0.5273."""
    expected = np.sqrt(1 / 0.5273 - 1) / (2 * np.pi * 20 * NS)
    channel = rayleigh(200, np.linspace(5.15e9, 5.35e9, 201))
    assert metrics.envelope_coherence_bandwidth(channel) == pytest.approx(expected, rel=0.08)
    assert np.isnan(metrics.envelope_coherence_bandwidth(channel.select_links([0, 1])))


def test_magnitudes_alone_give_gain_and_envelope_bandwidth():
    full = rayleigh(10, np.linspace(5e9, 7e9, 1001))
    magnitude = Channel(np.abs(full.response), full.frequency, full.links, has_phase=False)
    row = metrics.link_metrics(magnitude)
    assert row.pop("path_gain_db") == pytest.approx(metrics.path_gain_db(full))
    assert row.pop("sweep_envelope_bandwidth_50_mhz").mean() == pytest.approx(7.5, rel=0.15)
    assert all(np.isnan(column).all() for column in row.values())
    with pytest.raises(ValueError, match="without phase"):
        power_delay_profile(magnitude)
