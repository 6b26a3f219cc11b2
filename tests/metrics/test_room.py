"""Metrics over many links: the average profile, its decay, path loss and noise."""

import json

import numpy as np
import pytest

from raytrace import Links, Paths, frequency_response, metrics
from raytrace.metrics.room import distribution, typical

NS = 1e-9


def exponential_room(links=60, decay=25 * NS):
    """Links of very different gain and distance, with a direct path that holds half the power."""
    rng = np.random.default_rng(3)
    excess = rng.uniform(0, 250 * NS, (links, 300))
    power = rng.exponential(size=excess.shape) * np.exp(-excess / decay)
    excess[:, 0], power[:, 0] = 0, power[:, 1:].sum(axis=1)
    power *= 10 ** rng.uniform(-9, -5, (links, 1))
    return Paths(
        (excess + rng.uniform(5 * NS, 50 * NS, (links, 1))).ravel(),
        (np.sqrt(power) * np.exp(2j * np.pi * rng.random(excess.shape))).ravel(),
        offsets=300 * np.arange(links + 1),
        reflections=(excess > 0).ravel(),
    )


def test_the_average_is_aligned_and_each_link_counts_alike():
    paths = Paths(np.array([10, 14, 33, 35]) * NS, [1, 1, 3e-4, 1e-4], offsets=[0, 2, 2, 4])
    assert metrics.average_profile(paths).power[0, :5] == pytest.approx([0.7, 0, 0.05, 0, 0.25])
    echoes = metrics.average_profile(paths, direct=False)
    assert echoes.power[0, :5] == pytest.approx([0, 0, 0.5, 0, 0.5])
    strong = metrics.average_profile(paths, threshold=6)
    assert strong.power[0, :5] == pytest.approx([0.75, 0, 0, 0, 0.25])


@pytest.mark.parametrize("seen_by_analyser", [False, True])
@pytest.mark.parametrize("direct", [True, False])
def test_the_decay_time_is_recovered(seen_by_analyser, direct):
    x = exponential_room()
    if seen_by_analyser:
        x = frequency_response(x, np.linspace(57e9, 59e9, 801))
    average = metrics.average_profile(x, direct=direct)
    decay = metrics.decay_slope(average)
    assert decay.decay_time / NS == pytest.approx(25, rel=0.04)
    assert decay.slope_db_per_ns == pytest.approx(-10 * np.log10(np.e) / 25, rel=0.04)
    assert metrics.path_gain_db(average) == pytest.approx(0, abs=0.01)


def test_binning_keeps_each_links_power():
    paths = exponential_room(5)
    binned = metrics.binned_profile(paths, width=5 * NS)
    assert metrics.path_gain_db(binned) == pytest.approx(metrics.path_gain_db(paths))
    with pytest.raises(ValueError, match="wider bins"):
        metrics.binned_profile(paths, width=1e-18)


def test_path_loss_fits_agree_with_numpy():
    rng = np.random.default_rng(0)
    distance = rng.uniform(1, 30, 50)
    loss = 43 + 27 * np.log10(distance) + rng.normal(0, 3, 50)
    x = 10 * np.log10(distance)
    fit = metrics.path_loss_fit([*distance, 0, 5], [*-loss, 0, np.nan])
    line = np.polyfit(x, loss, 1)
    assert (fit.exponent, fit.loss_at_1m_db, fit.links) == pytest.approx((*line, 50))
    assert fit.sigma_db == pytest.approx(np.std(loss - np.polyval(line, x)))
    fixed = metrics.path_loss_fit(distance, -loss, loss_at_1m_db=40)
    assert fixed.exponent == pytest.approx(np.linalg.lstsq(x[:, None], loss - 40)[0][0])
    assert np.isnan(metrics.path_loss_fit([3, 3], [-50, -52]).exponent)


def test_clear_and_obstructed_links_are_fitted_apart():
    distance = np.array([2.0, 4, 8] * 2)
    gain = 299_792_458 / 2.4e9 / (4 * np.pi) / distance ** np.repeat([1, 2], 3)
    paths = Paths(
        distance / 3e8,
        gain,
        offsets=np.arange(7),
        links=Links.named(list("abcdef"), distance=distance),
        transmissions=np.repeat([0, 1], 3),
    )
    average = metrics.average_profile(paths)
    room = metrics.room_summary(metrics.link_table(paths), frequency=2.4e9, average=average)
    for intercept in ("floating", "one_metre"):
        assert room["path_loss"]["line_of_sight"][intercept]["exponent"] == pytest.approx(2)
        assert room["path_loss"]["obstructed"][intercept]["exponent"] == pytest.approx(4)
    assert room["excess_loss_db"]["max"] == pytest.approx(20 * np.log10(8))
    assert room["decay_time_ns"] is room["coherence_bandwidth_50_mhz"]["median"] is None
    json.dumps(room, allow_nan=False)


def test_noise_in_20_mhz():
    assert metrics.noise_power_dbm(20e6, noise_figure=7) == pytest.approx(
        -174 + 73.01 + 7, abs=0.03
    )


@pytest.mark.parametrize(
    ("widths", "median"), [([10, 30, np.nan], 20), ([10, np.nan, np.nan], None)]
)
def test_a_few_narrow_links_do_not_speak_for_the_room(widths, median):
    name = "coherence_bandwidth_50_mhz"
    room = {"path_gain_db": distribution(np.zeros(3)), name: distribution(np.array(widths))}
    assert typical(room, name) == median
