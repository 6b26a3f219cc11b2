"""Fades, coherence time and Doppler spectra of series whose answers are known."""

import numpy as np
import pytest
from scipy.special import j0

from raytrace import metrics

STEP, SHIFT = 2e-4, 50.0
TIMES = STEP * np.arange(100_000)


@pytest.fixture(scope="module")
def clarke():
    """Plane waves from all round the horizon, met at a steady speed."""
    random = np.random.default_rng(0)
    shifts = SHIFT * np.cos(np.pi * (np.arange(200) + random.random(200)) / 200)
    return sum(np.exp(2j * np.pi * (shift * TIMES + random.random())) for shift in shifts)


@pytest.mark.parametrize("level", [-15, -10, -3, 3])
def test_crossing_rate_and_fade_duration_are_rices(clarke, level):
    rho = 10 ** (level / 20)
    rate = np.sqrt(2 * np.pi) * SHIFT * rho * np.exp(-(rho**2))
    for gain in (clarke, np.abs(clarke)):
        assert metrics.crossing_rate(gain, STEP, level=level) == pytest.approx([rate], rel=0.1)
        duration = metrics.fade_duration(gain, STEP, level=level)
        assert duration == pytest.approx([(1 - np.exp(-(rho**2))) / rate], rel=0.1)


def test_coherence_time_and_depth_of_a_rayleigh_channel(clarke):
    (time,) = metrics.coherence_time(clarke, STEP)
    assert j0(2 * np.pi * SHIFT * time) == pytest.approx(0.5, abs=0.03)
    assert metrics.fade_depth_db(clarke, share=0.1) == pytest.approx([9.77], abs=0.4)
    assert np.isnan(metrics.coherence_time(clarke + 100, STEP))
    assert metrics.coherence_time(clarke + 100, STEP, varying=True) == pytest.approx([time], 0.01)


def test_each_fade_has_its_start_length_and_depth():
    gain = np.ones((3, 10))
    gain[0, [0, 4, 5, 9]], gain[2] = [0.1, 0.2, 0.01, 0.1], 0
    found = metrics.fades(gain, 0.5, level=-6)
    rms = np.sqrt(np.mean(gain[0] ** 2))
    limit = rms * 10 ** (-6 / 20)
    down, up = 3 + (1 - limit) / 0.8, 5 + (limit - 0.01) / 0.99
    assert found.link.tolist() == [0, 0, 0]
    assert found.start[:2] == pytest.approx([0, down / 2])
    assert found.duration[1] == pytest.approx((up - down) / 2)
    assert found.start[2] + found.duration[2] == pytest.approx(4.5)
    assert found.depth_db == pytest.approx(20 * np.log10(rms / np.array([0.1, 0.01, 0.1])))
    np.testing.assert_allclose(metrics.crossing_rate(gain, 0.5, level=-6), [2 / 4.5, 0, np.nan])
    assert np.isnan(metrics.fade_duration(gain, 0.5)[1:]).all()


def test_a_spectrogram_follows_a_shift_with_its_sign_and_keeps_the_power():
    times = 1e-3 * np.arange(4000)
    found = metrics.doppler_spectrogram(3 * np.exp(2j * np.pi * (100 - 25 * times) * times), 1e-3)
    peaks = found.shift[found.power[0].argmax(axis=1)]
    assert peaks == pytest.approx(100 - 50 * found.time, abs=2.5)
    assert found.power.sum(axis=2) == pytest.approx(9)


@pytest.mark.parametrize(
    ("gain", "step", "cause"),
    [([-60.0, -61.0], 1, "dB"), ([1, np.nan], 1, "gaps"), ([1, 2], 0, "step"), ([], 1, "axes")],
)
def test_a_series_that_cannot_be_meant_is_refused(gain, step, cause):
    with pytest.raises(ValueError, match=cause):
        metrics.crossing_rate(gain, step)


def test_each_link_may_have_its_own_level():
    gain, levels = np.abs(np.sin(np.arange(200) / 7)) + 0.01, [-20, -6, 0]
    for metric in (metrics.crossing_rate, metrics.fade_duration):
        singly = [metric(gain, 0.1, level=level)[0] for level in levels]
        np.testing.assert_allclose(metric([gain] * 3, 0.1, level=levels), singly)
        with pytest.raises(ValueError, match="each of the 2 links"):
            metric([gain] * 2, 0.1, level=levels)
