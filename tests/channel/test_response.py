"""Paths to responses and profiles, against plain sums and scipy's windows."""

import warnings

import numpy as np
import pytest
from scipy.signal import get_window

from raytrace import Paths, RaytraceWarning, Sounder, frequency_response, power_delay_profile
from raytrace.channel.profile import impulse_response
from raytrace.channel.response import sound
from raytrace.channel.windows import window_name, window_weights

NS = 1e-9
BAND = Sounder(2e9, 801).frequencies(58e9)


class Slab:
    """Gains that ripple with frequency like an echo inside a wall, and a count of the calls."""

    def __init__(self, gain, echo):
        self.gain, self.echo, self.calls, self.values = gain, echo, 0, 0

    def gains(self, rows, frequencies):
        self.calls += 1
        self.values += len(rows) * len(frequencies)
        frequency = np.array(frequencies)[:, None]
        ripple = 1 - 0.4 * np.exp(-2j * np.pi * frequency * self.echo[rows])
        return self.gain[rows] * 58e9 / frequency / ripple


def random_paths(counts):
    rng = np.random.default_rng(0)
    total = sum(counts)
    gain = rng.normal(size=total) + 1j * rng.normal(size=total)
    return Paths(rng.uniform(0, 90 * NS, total), gain, offsets=np.cumsum([0, *counts]))


def behind_slabs(paths, echo):
    slab = Slab(paths.gain, np.array(echo)[paths.link])
    gain = slab.gains(np.arange(len(paths)), [58e9])[0]
    return Paths(paths.delay, gain, offsets=paths.offsets, frequency=58e9, provider=slab)


def plain_sum(paths, frequency):
    terms = np.array([paths.gains_at(f) * np.exp(-2j * np.pi * f * paths.delay) for f in frequency])
    return np.array([terms[:, paths.link == k].sum(axis=1) for k in range(len(paths.links))])


@pytest.mark.parametrize("counts", [[3, 0, 1], [400, 0, 1, 300]])
@pytest.mark.parametrize(
    "frequency", [BAND, BAND[:400], BAND[::-1], np.geomspace(1e9, 2e9, 500), [58e9], BAND - 58e9]
)
def test_the_response_is_the_plain_sum(counts, frequency):
    paths = random_paths(counts)
    response = frequency_response(paths, frequency).response
    assert response.shape == (len(counts), 1, 1, len(frequency))
    np.testing.assert_allclose(response[:, 0, 0], plain_sum(paths, frequency), atol=5e-7)


@pytest.mark.parametrize("frequency", [BAND, BAND[[0, 7, 7, 500]]])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_gains_follow_frequency_to_the_stated_error(frequency, tolerance):
    paths = behind_slabs(random_paths([200, 5, 0, 80]), [0, 0.1 * NS, 0, 0.4 * NS])
    response = frequency_response(paths, frequency, tolerance=tolerance).response[:, 0, 0]
    assert paths.provider.calls <= 8
    exact = plain_sum(paths, frequency)
    error = np.linalg.norm(response - exact, axis=1)
    assert np.all(error <= tolerance * np.linalg.norm(exact, axis=1))


def test_a_link_too_large_for_one_batch(monkeypatch):
    paths = behind_slabs(random_paths([3, 250, 0, 40, 50]), [0.1 * NS] * 5)
    for name in ("wideband._BATCH_PATHS", "wideband._MOST_GAINS", "response._PATHS_A_TASK"):
        monkeypatch.setattr(f"raytrace.channel.{name}", 100)
    response = frequency_response(paths, BAND, tolerance=1e-7).response[:, 0, 0]
    np.testing.assert_allclose(response, plain_sum(paths, BAND), atol=1e-5)


@pytest.mark.parametrize("frequency", [BAND, BAND[::-1], np.sort(BAND[::2] + BAND[::2] % 7e5)])
@pytest.mark.parametrize("echo", [1 * NS, 2 * NS, 5 * NS, 50 * NS])
def test_any_ripple_is_followed_even_one_whose_period_divides_the_band(echo, frequency):
    paths = behind_slabs(random_paths([1, 150]), [echo, echo])
    sounding, exact = sound(paths, frequency), plain_sum(paths, frequency)
    miss = np.linalg.norm(sounding.channel.response[:, 0, 0] - exact, axis=1)
    assert sounding.error <= 1e-3
    assert np.all(miss <= max(sounding.error, 1e-9) * np.linalg.norm(exact, axis=1))


def test_weak_paths_cost_few_frequencies():
    paths = random_paths([1000])
    paths = behind_slabs(paths.scaled(np.where(np.arange(1000) < 10, 1, 1e-5)), [1 * NS])
    frequency_response(paths, BAND)
    assert paths.provider.values < 2 * 1000 + 10 * 260


def test_aliasing_warns_only_when_it_matters():
    with pytest.warns(RaytraceWarning, match="reach 400 ns, and up to 20 %"):
        frequency_response(Paths([10 * NS, 410 * NS], [1, 0.5]), BAND)
    with warnings.catch_warnings(action="error"):
        frequency_response(Paths([10 * NS, 390 * NS, 410 * NS], [1, 0.5, 1e-3]), BAND)


@pytest.mark.parametrize(
    ("name", "scipy_name"),
    [
        ("Rectangular", "boxcar"),
        ("hanning", "hann"),
        ("kaiser", ("kaiser", 6)),
        ("Kaiser (8,5)", ("kaiser", 8.5)),
        ("Blackman Harris", "blackmanharris"),
    ],
)
def test_windows_are_scipys(name, scipy_name):
    expected = get_window(scipy_name, len(BAND), fftbins=False)
    np.testing.assert_allclose(window_weights(window_name(name), BAND), expected, atol=1e-12)


@pytest.mark.parametrize("text", ["", "gauss", "hann:3", "kaiser:1e9", "cosine:0", "kaiser:6ns"])
def test_bad_windows(text):
    with pytest.raises(ValueError, match="window"):
        window_name(text)


@pytest.mark.parametrize("start", [None, -7 * NS])
def test_a_lone_path_peaks_at_its_gain_and_delay(start):
    channel = frequency_response(Paths([33 * NS], [0.1j]), BAND)
    delay, response = impulse_response(channel, oversample=64, start=start)
    peak = np.argmax(np.abs(response))
    assert delay[peak] / NS == pytest.approx(33, abs=0.005)
    assert response.flat[peak] == pytest.approx(0.1j * np.exp(-2j * np.pi * 58 * 33), abs=1e-5)


def test_the_cosine_pulse_has_its_shape_in_time():
    channel = frequency_response(Paths([50 * NS], [1]), Sounder(20e9, 4001).frequencies(58e9))
    profile = power_delay_profile(channel, window="cosine:10ns")
    phase = (profile.delay - 50 * NS) / (10 * NS)
    expected = np.where(np.abs(phase) < 0.5, np.cos(np.pi * phase) ** 2, 0)
    np.testing.assert_allclose(profile.power[0], expected, atol=1e-3)
    assert profile.pulse_width / NS == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize("arguments", [(0,), (np.nan,), (1e9, 2), (1e9, 10.5), (1e9, 10**9)])
def test_bad_sounders(arguments):
    with pytest.raises(ValueError, match=r"span|points"):
        Sounder(*arguments)
