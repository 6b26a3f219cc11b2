import numpy as np
import pytest
from scipy import integrate, special

from antennas import formulas
from antennas.antenna import Antenna
from antennas.figures import axial_ratio_db, figures_of
from antennas.models import model
from antennas.polarization import polarization

ANGLES = np.linspace(0, np.pi, 181)


def figures(name, frequency=1e9, **options):
    return figures_of(model(name, **options).shape(frequency))


@pytest.mark.parametrize(
    ("name", "gain", "vertical", "horizontal", "mean"),
    [
        ("isotropic", 0, 360, 360, 1),
        ("short_dipole", 1.761, 90, 360, 1),
        ("half_wave_dipole", 2.151, 78.08, 360, 1),
        ("monopole", 2.1, 78.08, 360, 0.988),
        ("biconical_horn", 9.0, 9, 360, 1),
        ("circular_horn", 15.2, 27, 27, 1),
        ("colinear", 9.0, 14, 360, 1.037),
        ("biconical", 2.5, 100, 360, 1.264),
    ],
)
def test_published_figures_at_any_frequency(name, gain, vertical, horizontal, mean):
    assert model(name).shape(1e9) is model(name).shape(58e9)
    found = figures(name)
    assert found.peak_gain_db == pytest.approx(gain, abs=0.05)
    assert found.beamwidths["vertical"] == pytest.approx(vertical, abs=0.01)
    assert found.beamwidths["horizontal"] == pytest.approx(horizontal, abs=0.01)
    amplitude = model(name).shape(1e9).amplitude
    radiated, _ = integrate.quad(
        lambda a: amplitude(np.array(a)) ** 2 * np.sin(a) / 2, 0, np.pi, limit=200
    )
    assert found.mean_gain == pytest.approx(radiated, abs=1e-5)
    assert radiated == pytest.approx(mean, abs=1e-3)


def test_the_short_dipole_is_exact():
    amplitude = model("short_dipole").shape(1e9).amplitude(ANGLES)
    np.testing.assert_allclose(amplitude, np.sqrt(1.5) * np.sin(ANGLES), atol=1e-13)
    assert amplitude[0] == amplitude[-1] == 0


@pytest.mark.parametrize("length", [0.5, 1.25, 3])
def test_dipole_is_the_textbook_formula(length):
    inner = ANGLES[1:-1]
    textbook = (np.cos(np.pi * length * np.cos(inner)) - np.cos(np.pi * length)) / np.sin(inner)
    scale = (np.pi * length) ** 2 / 2
    np.testing.assert_allclose(scale * formulas.dipole(inner, length), textbook, atol=1e-12)


@pytest.mark.parametrize(("aperture", "s"), [(5.57, 0.283), (7.4, 0.42), (90, 3)])
def test_biconical_horn_is_the_thesis_formula(aperture, s):
    elevation = np.pi / 2 - ANGLES
    shift = aperture * np.sin(elevation) / (4 * s)
    (s1, c1), (s2, c2) = (special.fresnel(2 * np.sqrt(s) * (end - shift)) for end in (-1, 1))
    centre = 2 * np.hypot(*special.fresnel(2 * np.sqrt(s)))
    expected = (1 + np.cos(elevation)) / 2 * np.hypot(c2 - c1, s2 - s1) / centre
    found = formulas.biconical_horn(ANGLES, aperture, s)
    np.testing.assert_allclose(found / found[90], expected, atol=1e-8)


@pytest.mark.parametrize("aperture", [2.2, 60])
def test_a_circular_horn_without_phase_error_is_an_airy_disc(aperture):
    u = np.pi * aperture * np.sin(ANGLES[1:90])
    airy = (1 + np.cos(ANGLES[1:90])) / 2 * abs(2 * special.j1(u) / u)
    found = formulas.circular_horn(ANGLES[:90], aperture, 0)
    np.testing.assert_allclose(found[1:] / found[0], airy, atol=1e-8)


def test_fixed_dimensions_follow_frequency():
    horn = {"aperture": 0.0288, "length": 0.0709}
    built = figures("biconical_horn", 58e9, **horn)
    assert built.beamwidths["vertical"] == pytest.approx(9.9, abs=0.05)
    assert built.peak_gain_db == pytest.approx(9.4, abs=0.05)
    assert figures("biconical_horn", 42e9, **horn).beamwidths["vertical"] > 12
    full_wave = figures("half_wave_dipole", 299_792_458, length=1)
    assert full_wave.beamwidths["vertical"] == pytest.approx(47.8, abs=0.1)


@pytest.mark.parametrize("name", ["biconical_horn", "circular_horn", "colinear", "biconical"])
@pytest.mark.parametrize("beamwidth", [3, 60])
def test_another_beamwidth_is_lossless(name, beamwidth):
    found = figures(name, beamwidth=beamwidth)
    assert found.beamwidths["vertical"] == pytest.approx(beamwidth, abs=0.01)
    assert found.mean_gain == pytest.approx(1, abs=1e-3)


def test_the_horn_is_cross_polarized_until_told_otherwise():
    co, cross = abs(Antenna(model("biconical_horn")).field([1, 0, 0], 58e9))
    assert 20 * np.log10(cross / co) == pytest.approx(-25)
    assert Antenna(model("biconical_horn"), polarization("V")).field([1, 0, 0], 58e9)[1] == 0


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("horn", {}),
        ("isotropic", {"beamwidth": 30}),
        ("colinear", {"beamwidth": 100}),
        ("colinear", {"beamwidth": np.nan}),
        ("colinear", {"beamwidth": 10, "length": 1}),
        ("colinear", {"length": 400}),
        ("colinear", {"length": -1}),
        ("colinear", {"peak_gain_dbi": 1e9}),
        ("circular_horn", {"aperture": 0.1}),
        ("circular_horn", {"aperture": 1, "length": 1e-6}),
        ("isotropic", {"axial_ratio_db": -1}),
    ],
)
def test_impossible_models_are_refused(name, options):
    with pytest.raises(ValueError, match=r"\w+ \w+"):
        model(name, **options).shape(1e9)


@pytest.mark.parametrize(
    ("value", "jones"),
    [("v", (1, 0)), ("Horizontal", (0, 1)), ("RHCP", (1, -1j)), (45, (1, 1)), ("-45°", (1, -1))],
)
def test_named_states(value, jones):
    np.testing.assert_allclose(polarization(value), jones / np.linalg.norm(jones))


@pytest.mark.parametrize("value", ["V", "H", 30, "RHCP", "LHCP"])
def test_impure_states(value):
    wanted = abs(np.vdot(polarization(value), polarization(value, cross_polar_db=-15))) ** 2
    assert (1 - wanted) / wanted == pytest.approx(10**-1.5)
    state = np.array(polarization(value, axial_ratio_db=4))
    ellipse = np.linalg.norm(
        (state * np.exp(1j * np.radians(np.arange(0, 180, 0.1)))[:, None]).real, axis=1
    )
    assert 20 * np.log10(ellipse.max() / ellipse.min()) == pytest.approx(4, abs=1e-4)
    assert axial_ratio_db(state) == pytest.approx(4)
    assert abs(np.vdot(polarization(value), state)) ** 2 > 0.5


def test_the_3gpp_element_follows_the_table_of_its_standard():
    theta, phi = np.random.default_rng(0).uniform([0, -180], [180, 180], (2000, 2)).T
    vertical = -np.minimum(12 * ((theta - 90) / 65) ** 2, 30)
    horizontal = -np.minimum(12 * (phi / 65) ** 2, 30)
    expected = 8 - np.minimum(-(vertical + horizontal), 30)
    down, round_ = np.radians([theta, phi])
    towards = [np.sin(down) * np.cos(round_), np.sin(down) * np.sin(round_), np.cos(down)]
    field = Antenna(model("tr38901")).field(np.transpose(towards), 3.5e9)
    error = np.abs(20 * np.log10(np.abs(field[:, 0])) - expected)
    assert error[expected > -21].max() < 0.01
    assert error.max() < 0.2
    assert not field[:, 1].any()
    found = figures("tr38901", peak_gain_dbi=5)
    assert (found.peak_gain_db, found.front_to_back_db) == pytest.approx((5, 30))
    widths = [found.beamwidths[plane] for plane in ("horizontal", "vertical")]
    assert widths == pytest.approx([65, 65], abs=0.01)
