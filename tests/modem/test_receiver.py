"""The receivers against closed forms, enumeration and a bit-by-bit simulation."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import log_ndtr, logsumexp
from scipy.stats import binom, norm

from raytrace import Paths, bit_error_rate
from raytrace.modem.equalizer import best_equalizer, design, fewest_taps
from raytrace.modem.interference import error_rate, log_error_rates
from raytrace.modem.pulse import Pulse


def ber(delay_ns, gain, rate=100e6, snr_db=10, **options):
    paths = Paths(np.array(delay_ns) * 1e-9, gain)
    return bit_error_rate(paths, rate=rate, snr_db=snr_db, **options).tables["ber"]["ber"][0]


def log_enumerated(signal, taps):
    signs = np.array(list(product((-1, 1), repeat=len(taps))))
    return logsumexp(log_ndtr(-(signal + signs @ taps))) - len(taps) * np.log(2)


def random_channel(seed, paths=6, bits=4.0):
    rng = np.random.default_rng(seed)
    delay = np.sort(np.append(0, rng.uniform(0, bits, paths - 1)))
    gain = (rng.normal(size=paths) + 1j * rng.normal(size=paths)) * np.exp(-2 * delay / bits)
    return delay, gain / np.linalg.norm(gain)


def triangle(x):
    return np.maximum(0, 1 - np.abs(x))


@pytest.mark.parametrize("snr_db", [-10, 0, 10, 20, 31])
@pytest.mark.parametrize("equalizer", [False, True])
def test_one_path_gives_q_of_root_snr(snr_db, equalizer):
    found = ber([17.3], [1e-4 * np.exp(2j)], snr_db=snr_db, equalizer=equalizer)
    assert found == pytest.approx(norm.sf(10 ** (snr_db / 20)), rel=1e-8, abs=0)


def test_a_rate_below_the_smallest_is_zero():
    assert ber([0], [1], snr_db=32) == 0


def test_an_echo_one_bit_late():
    root_snr = np.sqrt(10 / 1.25)
    expected = (norm.sf(1.5 * root_snr) + norm.sf(0.5 * root_snr)) / 2
    assert ber([0, 10], [1, -0.5], timing="peak") == pytest.approx(expected, rel=1e-8)


def test_an_echo_in_quadrature_only_takes_its_share_of_the_power():
    assert ber([0, 30], [1, 0.5j]) == pytest.approx(norm.sf(np.sqrt(10 / 1.25)), rel=1e-8)


def test_the_threshold_drops_weak_paths():
    assert ber([0, 30], [1, 0.03]) == pytest.approx(norm.sf(np.sqrt(10)), rel=1e-8)
    assert ber([0, 30], [1, 0.03], threshold=None) > 1.04 * norm.sf(np.sqrt(10))


def test_the_phase_of_travel_counts_where_there_is_a_frequency():
    delay, gain = np.array([10e-9, 10.25e-9]), [1, 0.5]  # half a period apart
    faded = bit_error_rate(Paths(delay, gain, frequency=2e9), rate=1e3, snr_db=10)
    assert faded.tables["ber"]["ber"][0] == pytest.approx(norm.sf(0.5 * np.sqrt(8)), rel=1e-5)


@given(st.integers(0, 10**6), st.integers(0, 12), st.floats(-10, 70), st.floats(0.01, 1))
def test_the_integral_equals_enumeration(seed, count, snr_db, size):
    signal = 10 ** (snr_db / 20)
    taps = signal * size * np.random.default_rng(seed).uniform(-1, 1, count) ** 3
    expected = np.exp(log_enumerated(signal, taps))
    assert error_rate(signal, taps) == pytest.approx(expected, rel=1e-8, abs=1e-300)


@pytest.mark.parametrize(("signal", "tap"), [(30, 0.05), (30, 0.5), (300, 40), (3000, 7), (5, 3)])
def test_a_thousand_equal_taps_follow_the_binomial_law(signal, tap):
    ones = np.arange(1001)
    terms = binom.logpmf(ones, 1000, 0.5) + log_ndtr(-(signal + tap * (2 * ones - 1000)))
    found = log_error_rates(np.array([signal]), np.full((1, 1000), tap))[0]
    assert found == pytest.approx(logsumexp(terms), abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_timing_rules_against_the_papers_sums_on_a_fine_grid(seed):
    delay, gain = random_channel(seed)
    phase = np.angle(gain @ triangle(delay[:, None] - delay) @ gain) / 2
    offsets = np.append(np.arange(4000) / 4000, delay % 1)
    times = offsets[:, None, None] + np.arange(-1, 6)[:, None]
    taps = np.sort(np.abs(triangle(times - delay) @ (gain * np.exp(-1j * phase)).real)) * 10**0.75
    errors = norm.sf(taps @ np.array(list(product(*[(-1, 1)] * 6, [1]))).T).mean(axis=1)
    energy = np.sum(taps**2, axis=1)
    scores = {
        "best": -errors,
        "peak": taps[:, -1],
        "sir": taps[:, -1] ** 2 / energy,
        "energy": energy,
    }
    for rule, score in scores.items():
        found = ber(delay * 10, gain, snr_db=15, timing=rule, threshold=None)
        assert found == pytest.approx(
            errors[np.argmax(score)], rel=1e-4 if rule == "best" else 1e-2
        )


def waveform(rng, bits, delay_samples, gain, noise, per_bit):
    """Rectangular pulses through the channel, white noise, and a sliding integral over a bit."""
    sent = np.repeat(bits, per_bit)
    clean = sum(g * np.roll(sent, d) for d, g in zip(delay_samples, gain, strict=True))
    white = noise * np.sqrt(per_bit) * rng.normal(size=2 * len(sent)).view(complex)
    return clean, sum(np.roll(clean + white, -i) for i in range(per_bit)) / per_bit


def test_the_plain_receiver_against_a_bit_by_bit_simulation():
    rng = np.random.default_rng(1)
    bits, delay = rng.choice([-1.0, 1.0], 200_000), np.array([0, 3, 10, 21, 47])
    gain = np.array([0.8j, -0.4 + 0.2j, 0.3j, 0.2 - 0.15j, 0.1 + 0.1j])
    gain /= np.linalg.norm(gain)
    clean, filtered = waveform(rng, bits, delay, gain, 10**-0.4, 8)
    demodulated = (filtered * np.exp(-0.5j * np.angle(np.mean(clean**2)))).real
    wrong = np.array([np.mean(np.roll(demodulated, -t)[::8] * bits < 0) for t in range(16)])
    simulated = np.minimum(wrong, 1 - wrong).min()  # the squaring loop leaves the sign open
    assert ber(delay * 1.25, gain, snr_db=8) == pytest.approx(simulated, rel=0.04)


def test_the_equalizer_against_a_bit_by_bit_simulation():
    rng = np.random.default_rng(2)
    delay, gain = random_channel(3, paths=12, bits=8)
    equalizer = design(Pulse(delay, gain).taps(np.array([0.3]))[0] * 10**0.45, 6, 4)
    bits = rng.choice([-1.0, 1.0], 200_000)
    samples = np.convolve(bits, equalizer.taps)
    samples += rng.normal(size=2 * len(samples)).view(complex)
    forward = np.convolve(samples, equalizer.forward).real[equalizer.delay :][: len(bits)]
    feedback = equalizer.response()[equalizer.delay + 1 :][:4]
    known = forward - np.convolve(bits, np.append(0, feedback))[: len(bits)]
    assert equalizer.error_rate() == pytest.approx(np.mean(known * bits < 0), rel=0.06)

    decided = [0.0] * 4
    for value in forward[:50_000]:
        decided.append(np.sign(value - feedback @ decided[:-5:-1]))
    assert 1 < np.mean(decided[4:] != bits[:50_000]) / equalizer.error_rate() < 4


@pytest.mark.parametrize(("forward", "feedback"), [(1, 0), (3, 2), (8, 30)])
def test_the_design_solves_the_normal_equations_at_the_best_delay(forward, feedback):
    taps = 10 * random_channel(4, paths=9)[1]
    rows = np.array([np.pad(taps, (i, forward - 1 - i)) for i in range(forward)])
    matrix = np.vstack((rows.real, rows.imag))
    ratios = []
    for delay, desired in enumerate(matrix.T):
        others = np.delete(matrix, np.s_[delay : delay + feedback + 1], axis=1)
        ratios.append(desired @ np.linalg.solve(others @ others.T + np.eye(2 * forward), desired))
    equalizer = design(taps, forward, feedback)
    response, delay = equalizer.response(), equalizer.delay
    rest = np.delete(response, np.s_[delay : delay + feedback + 1])
    assert response[delay] ** 2 / (1 + rest @ rest) == pytest.approx(max(ratios), rel=1e-9)


def test_a_long_equalizer_reaches_the_ratio_of_salz():
    taps = np.array([3.0, -5, 2, 1]) + 0j
    spectrum = np.abs(np.fft.fft(taps, 4096)) ** 2
    expected = np.exp(np.mean(np.log1p(spectrum))) - 1
    assert design(taps, 64, None).signal_to_interference_and_noise == pytest.approx(expected)


def test_the_taps_needed_reach_just_to_the_echo():
    pulse = Pulse(np.array([0.0, 7.0]), np.array([0.8, 0.6]) + 0j)
    assert fewest_taps(pulse, 0.15, 1e-6) == (1, 7)
    assert best_equalizer(pulse, 0.15, 1, 6).error_rate() > 1e-6
    assert np.isnan(fewest_taps(pulse, 1.0, 1e-6)).all()
