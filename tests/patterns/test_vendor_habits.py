"""Ways in which real exporters differ from the plainest form of each format."""

import re

import numpy as np
import pytest

from antennas.antenna import Antenna
from raytrace import InputError
from tests.support import pattern_files as files

THETA, PHI = np.random.default_rng(2).uniform(0, [180, 360], (100, 2)).T
TRUTH = files.true_field(THETA, PHI)


def field_of(pattern):
    return Antenna(pattern).field(files.unit_vectors(THETA, PHI)[0], 2.4e9)


def assert_gain_recovered(pattern):
    assert pattern.level == "gain"
    sizes = (np.linalg.norm(field, axis=1) for field in (field_of(pattern), TRUTH))
    np.testing.assert_allclose(*sizes, atol=0.008)


def table(header, *columns):
    return header + "\n" + files.rows(*columns, separator=",")


@pytest.mark.parametrize("angles", ["Phi,Theta", "Azimuth,Elevation"])
def test_an_arch_of_probes_in_radians_with_half_a_turn_of_azimuth(read, angles):
    theta, phi, field = files.grid(np.arange(-180, 181, 5), np.arange(0, 180, 5))
    columns = np.radians(phi), np.radians(theta), files.total_db(field)
    assert_gain_recovered(read(table(f"{angles},Gain (dBi)", *columns)))


def test_both_angles_are_radians_though_one_has_a_small_range(read):
    theta, phi, field = files.grid(np.arange(0, 91, 5), np.arange(0, 360, 5))
    text = table("theta,phi,gain_dbi", np.radians(theta), np.radians(phi), files.total_db(field))
    above = THETA < 85
    found = np.linalg.norm(field_of(read(text)), axis=1)
    np.testing.assert_allclose(found[above], np.linalg.norm(TRUTH, axis=1)[above], atol=0.008)


def test_an_elevation_that_passes_overhead_is_told_from_theta(read):
    theta, phi, field = files.grid(np.arange(-180, 180, 5), np.arange(0, 180, 5))
    header = "Azimuth,Elevation,Gain (dBi)"
    assert_gain_recovered(read(table(header, phi, 90 - theta, files.total_db(field))))
    omni = 10 * np.log10(0.1 + np.sin(np.radians(theta)) ** 2)
    with pytest.raises(InputError, match="could be θ"):
        read(table(header, phi, theta, omni))


def test_design_variables_are_not_angles_or_polarizations(read):
    theta, phi, field = files.sphere(5)
    header = '"h [mm]","patch_v [mil]","Phi [deg]","Theta [deg]","dB(GainTotal) []"'
    ones = np.ones(len(phi))
    assert_gain_recovered(read(table(header, 1.6 * ones, ones, phi, theta, files.total_db(field))))
    wide = files.hfss_wide().replace("Freq=", "el='2mm' f='3mm' pol='1mm' Freq=")
    assert wide != files.hfss_wide()
    assert_gain_recovered(read(wide))


def test_hfss_names_without_db_are_ratios(read):
    theta, phi, field = files.sphere(5)
    ratio = 10 ** (files.total_db(field) / 10)
    assert_gain_recovered(read(table("Phi[deg],Theta[deg],GainTotal", phi, theta, ratio)))


@pytest.mark.parametrize("spelling", [r"\1(\2)", r"\2(\1)"])
def test_cst_horizontal_and_vertical_are_ludwigs(read, spelling):
    text = files.cst_text(5, ("Cross", "Copol")).replace("Cross", "Horiz").replace("Copol", "Vert")
    text = re.sub(r"(Abs|Phase)\((Horiz|Vert)\)", spelling, text)
    np.testing.assert_allclose(field_of(read(text)), TRUTH, atol=0.008)


def test_a_chambers_horizontal_and_vertical_keep_their_phases(read):
    theta, phi, field = files.sphere(5)
    header = "Theta,Phi,Gain Vert (dBi),Gain Horiz (dBi),Phase Vert,Phase Horiz"
    text = table(header, theta, phi, *files.db(field).T, *files.phase(field).T)
    np.testing.assert_allclose(field_of(read(text)), TRUTH, atol=0.008)


@pytest.mark.parametrize(
    "gain",
    [
        "GAIN 12.85 dBd (15 dBi)",
        "GAIN 15 dBi / 12.85 dBd",
        "GAIN 2x15 dBi",
        "GAIN 15\nGAIN_UNIT dBi",
        "GAIN UNIT dBi\nGAIN 15",
        "MAX_GAIN 15 dBi",
    ],
)
def test_planet_gain_takes_its_own_unit(read, gain):
    assert read(files.planet(gain=gain)).peak_samples_db == pytest.approx((15,))


@pytest.mark.parametrize("typed", ["2.4", "2,400", "2,400 MHz", "800 MHz - 4 GHz", "2.3-2.5 GHz"])
def test_planet_frequency(read, typed):
    text = files.planet().replace("FREQUENCY 2400", f"FREQUENCY {typed}")
    assert read(text).frequencies == pytest.approx((2.4e9,))


def test_a_cut_under_an_unknown_heading_is_not_dropped(read):
    with pytest.raises(InputError, match="belong to no cut") as caught:
        read(files.planet().replace("HORIZONTAL", "HORIZ. PATTERN"))
    assert caught.value.line == 6


def test_remcom_frequency_in_hertz(read):
    text = files.remcom().replace("end_<", "frequencyHz 2.4e+09\nend_<")
    assert read(text).frequencies == (2.4e9,)


def test_a_bad_first_cell_does_not_make_a_matrix(read):
    with pytest.raises(InputError, match="'n/a' is not a number") as caught:
        read("theta,phi,gain_dbi\nn/a,0,1\n90,0,2\n180,0,1\n")
    assert caught.value.line == 2


def test_a_solvers_input_is_named_as_no_pattern(read):
    with pytest.raises(InputError, match="no known pattern format"):
        read(
            "CE\nGW 1 21 0 0 -0.03 0 0 0.03 0.0002\nGE 0\nEX 0 1 11 0 1 0\nFR 0 1 0 0 2400 0\nEN\n"
        )
