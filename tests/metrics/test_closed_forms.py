"""Options and corners of the metrics that only an uneven case shows."""

import numpy as np
import pytest

import raytrace
from raytrace import Channel, Links, Paths, metrics
from raytrace.metrics.room import distribution
from tests.support.scenes import box

FREQUENCY = np.linspace(5e9, 7e9, 801)


def channel_of(response):
    response = np.atleast_2d(response)
    return Channel(response[:, None, None], FREQUENCY, Links.numbered(len(response)))


def test_the_symbol_rate_is_its_factor_over_the_spread():
    paths = Paths([20e-9, 30e-9], [1, 1])
    assert metrics.max_symbol_rate(paths) == pytest.approx(40e6)
    assert metrics.max_symbol_rate(paths, factor=0.1) == pytest.approx(20e6)


def test_spread_in_elevation():
    """The direct path is level, and the bounce off the floor is 45° below it at both ends."""
    paths = raytrace.trace(box((6, 6, 5), (2, 3, 1), (4, 3, 1), 1))
    pair = paths.select(paths.delay < 10e-9)
    spreads = metrics.angular_spreads(pair.scaled(1 / pair.gain))
    expected = np.sqrt(-2 * np.log(np.cos(np.radians(22.5))))
    assert spreads["arrival_elevation"] == pytest.approx(expected)
    assert spreads["departure_elevation"] == pytest.approx(expected)


@pytest.mark.parametrize("nepers", [-3, 3])
def test_a_tilt_across_the_band_is_no_loss_of_coherence(nepers):
    one_path = np.exp(nepers * np.linspace(0, 1, 801) - 2j * np.pi * 20e-9 * FREQUENCY)
    assert np.isnan(metrics.sweep_coherence_bandwidth(channel_of(one_path), level=0.9))


def test_normalized_envelopes_forget_each_positions_path_loss():
    rng = np.random.default_rng(5)
    turns = rng.exponential(10e-9, (20, 30, 1)) * FREQUENCY
    response = np.exp(-2j * np.pi * turns).sum(axis=1)
    response /= np.sqrt(np.mean(np.abs(response) ** 2, axis=1, keepdims=True))
    weakened = channel_of(response * 10 ** rng.uniform(-4, -2, (20, 1)))
    assert metrics.envelope_coherence_bandwidth(weakened, normalize=True) == pytest.approx(
        metrics.envelope_coherence_bandwidth(channel_of(response))
    )


def test_the_distribution_of_the_numbers_up_to_a_hundred():
    expected = {"min": 0, "p05": 5, "median": 50, "p95": 95, "max": 100, "links": 101}
    expected |= {"mean": 50, "std": np.sqrt((101**2 - 1) / 12)}
    assert distribution(np.append(np.arange(101), np.nan)) == pytest.approx(expected)
