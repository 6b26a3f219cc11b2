import numpy as np
import pytest

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.exports.delay_line import apply_channel, delay_line

RATE = 1e9


def random_paths(frequency):
    rng = np.random.default_rng(2)
    gain = rng.normal(size=30) + 1j * rng.normal(size=30)
    return Paths(rng.uniform(1e-9, 2e-7, 30), gain, offsets=[0, 20, 20, 30], frequency=frequency)


def response(paths, frequencies):
    terms = paths.gain[:, None] * np.exp(-2j * np.pi * np.outer(paths.delay, frequencies))
    return np.array([terms[paths.link == link].sum(axis=0) for link in range(len(paths.links))])


def pulse(time):
    """A burst whose spectrum lies well inside the sample rate."""
    return np.exp(-(((time * RATE - 60) / 6) ** 2) + 0.2j * np.pi * RATE * time)


def echoes(paths, count):
    time = np.arange(count) / RATE - paths.delay[:, None]
    carrier = np.exp(-2j * np.pi * (paths.frequency or 0) * paths.delay)
    terms = (paths.gain * carrier)[:, None] * pulse(time)
    return np.array([terms[paths.link == link].sum(axis=0) for link in range(len(paths.links))])


def test_one_paths_taps_have_its_response_to_the_stated_error():
    paths = Paths(
        (40 + np.arange(50) / 50) / RATE, np.ones(50), offsets=np.arange(51), frequency=58e9
    )
    line, offset = delay_line(paths, RATE), np.linspace(-0.4, 0.4, 201) * RATE
    of_taps = line.taps @ np.exp(-2j * np.pi * np.outer(line.lags / RATE, offset))
    assert np.abs(of_taps - response(paths, 58e9 + offset)).max() < 2e-4


def test_a_delay_of_whole_samples_only_shifts_and_turns():
    paths = Paths([3 / RATE], [0.5], frequency=2.25e9)  # 6.75 turns of the carrier
    received = apply_channel(paths, [1, 2j, -3], sample_rate=RATE)
    expected = np.zeros((1, received.shape[1]), complex)
    expected[0, 3:6] = [0.5j, -1, -1.5j]
    np.testing.assert_allclose(received, expected, atol=1e-12)


@pytest.mark.parametrize("frequency", [58e9, None])
def test_a_burst_arrives_as_the_sum_of_its_echoes(frequency):
    paths = random_paths(frequency)
    received = apply_channel(paths, pulse(np.arange(128) / RATE), sample_rate=RATE)
    np.testing.assert_allclose(received, echoes(paths, received.shape[1]), atol=5e-4)


def test_a_sweep_does_what_its_paths_do():
    paths, frequencies = random_paths(5e9), np.linspace(4e9, 6e9, 801)
    sweep = Channel(response(paths, frequencies)[:, None, None], frequencies, paths.links)
    received = apply_channel(sweep, pulse(np.arange(128) / RATE), sample_rate=RATE)
    np.testing.assert_allclose(received, echoes(paths, received.shape[1]), atol=2e-3)
    with pytest.raises(ValueError, match="too narrow"):
        apply_channel(sweep, [1], sample_rate=3e9)


def test_ports_mix_by_the_channel_matrix():
    matrix, frequencies = np.array([[1, 2j], [0, -1], [3, 1]]), np.linspace(4e9, 6e9, 201)
    flat = Channel(matrix[None, ..., None] * np.ones(201), frequencies, Links.numbered(1))
    sent = pulse(np.arange(128) / RATE - np.array([[0], [9e-9]]))
    received = apply_channel(flat, sent, sample_rate=RATE)
    np.testing.assert_allclose(received[0, :, :128], matrix @ sent, atol=1e-3)


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [
        ([1], 0, "positive"),
        ([1], np.nan, "positive"),
        ([1], 1e300, "more than"),
        ([], RATE, "at least one"),
        ([np.inf], RATE, "finite"),
        (np.ones((2, 4)), RATE, "shape"),
    ],
)
def test_bad_arguments(samples, rate, words):
    with pytest.raises(ValueError, match=words):
        apply_channel(random_paths(1e9), samples, sample_rate=rate)
