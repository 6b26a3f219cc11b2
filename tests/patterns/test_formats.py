import numpy as np
import pytest

from antennas.antenna import Antenna
from antennas.figures import figures_of
from raytrace import InputError
from tests.support import pattern_files as files

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

# Anywhere, and close to both poles and to the seam.
_RANDOM = np.random.default_rng(1).uniform(0, [180, 360], (200, 2))
THETA, PHI = np.r_[_RANDOM, [(0.3, 77), (179.6, 201), (64, 359.7), (118, 0.2), (1.5, 300)]].T
DIRECTIONS = files.unit_vectors(THETA, PHI)[0]
TRUTH = files.true_field(THETA, PHI)


def gain_db(pattern, theta, phi):
    return files.total_db(Antenna(pattern).field(files.unit_vectors(theta, phi)[0], 2.4e9))


@pytest.mark.parametrize("name", files.WITH_PHASE)
def test_complex_field_is_recovered(read, name):
    pattern = read(files.WITH_PHASE[name]())
    assert pattern.level == "gain"
    assert pattern.polarized
    np.testing.assert_allclose(Antenna(pattern).field(DIRECTIONS, 2.4e9), TRUTH, atol=0.008)


@pytest.mark.parametrize("name", files.GAIN_ONLY)
def test_gain_alone_is_vertical(read, name):
    pattern = read(files.GAIN_ONLY[name]())
    field = Antenna(pattern).field(DIRECTIONS, 2.4e9)
    assert pattern.level == "gain"
    np.testing.assert_allclose(field[:, 0], np.linalg.norm(TRUTH, axis=1), atol=0.008)
    assert not field[:, 1].any()
    assert "no polarization" in " ".join(pattern.notes)


@pytest.mark.parametrize("text", [files.cst_source(), files.feko()], ids=["cst", "feko"])
def test_frequencies_are_kept_and_interpolated(read, text):
    pattern = read(text)
    assert pattern.frequencies == (2.4e9, 5e9)
    for frequency, scale in [(1e9, 1), (3.7e9, 0.75), (5e9, 0.5), (9e9, 0.5)]:
        field = Antenna(pattern).field(DIRECTIONS, frequency)
        np.testing.assert_allclose(field, scale * TRUTH, atol=0.008)
    pinned = Antenna(read(text, frequency=5e9)).field(DIRECTIONS, 2.4e9)
    np.testing.assert_allclose(pinned, 0.5 * TRUTH, atol=0.008)


def test_a_feed_line_does_not_cancel_the_gain_between_frequencies(read):
    *_, field = files.sphere(10, theta_fastest=False)
    blocks = [
        f"Frequency {f}\n" + files.rows(files.volts(s * field, 1)) for f, s in [(2e9, 1), (3e9, -1)]
    ]
    pattern = read("0 180 19\n0 360 37\nFrequencies 2\n" + "".join(blocks))
    np.testing.assert_allclose(gain_db(pattern, THETA, PHI), files.total_db(TRUTH), atol=0.2)


def test_cst_source_without_powers_has_no_level(read):
    text = files.cst_source(15).replace("0.4\n0.45\n0.5\n", "-1\n" * 3)
    assert read(text.replace("0.1\n0.2\n0.25\n", "-1\n" * 3)).level == "relative"


@pytest.mark.parametrize(
    ("line", "dbi"),
    [("GAIN 12 dBd", 14.15), ("GAIN 12", 14.15), ("Gain\t12,5dBi", 12.5), ("GAIN (dBi) -3", -3)],
)
def test_planet_gain(read, line, dbi):
    figures = figures_of(read(files.planet(gain=line)).samples(0))
    assert figures.peak_gain_db == pytest.approx(dbi)
    assert (figures.peak_theta, figures.peak_phi) == (96, 340)
    assert figures.beamwidths["horizontal"] == pytest.approx(60)
    assert figures.beamwidths["vertical"] == pytest.approx(20)


def test_planet_azimuth_can_be_mirrored(read):
    assert figures_of(read(files.planet(), azimuth="counterclockwise").samples(0)).peak_phi == 20


@pytest.mark.parametrize(
    ("stated", "jones"), [("H", (0, 1)), ("Vertical", (1, 0)), ("-45", (1, -1)), ("RHCP", (1, -1j))]
)
def test_planet_polarization(read, stated, jones):
    field = figures_of(read(files.planet(extra=f"POLARIZATION {stated}\n")).samples(0)).peak_field
    np.testing.assert_allclose(field / np.linalg.norm(field), jones / np.linalg.norm(jones))


def test_two_cuts_make_a_sphere(read):
    summed, weighted = (read(files.planet(), method=m) for m in (None, "cross_weighted"))
    # 30° and 10° off the beam are each 3 dB down.
    assert gain_db(summed, 106, 310) == pytest.approx(14.15 - 6, abs=1e-6)
    assert gain_db(weighted, 106, 310) == pytest.approx(14.15 - 6 / np.sqrt(2), abs=1e-6)
    for pattern in (summed, weighted):
        assert gain_db(pattern, 96, 160) == pytest.approx(14.15 - 30)
        poles = np.linalg.norm(pattern.samples(0)[[0, -1]], axis=2)
        np.testing.assert_allclose(20 * np.log10(poles), 14.15 - 30)


@pytest.mark.parametrize("count", [360, 540, 541, 720])
def test_radio_mobile(read, count):
    pattern = read(files.radio_mobile(count))
    figures = figures_of(pattern.samples(0))
    assert pattern.level == "relative"
    assert (figures.peak_theta, figures.peak_phi) == (90 if count == 360 else 96, 340)
    assert figures.beamwidths["horizontal"] == pytest.approx(60)


def test_over_ground_the_lower_half_is_silent(read):
    theta, phi, _ = files.grid(np.arange(0, 91, 5), np.arange(0, 360, 30))
    monopole = files.db(np.sqrt(3) * np.sin(np.radians(theta)))
    pattern = read("theta phi gain_dbi\n" + files.rows(theta, phi, monopole))
    assert figures_of(pattern.samples(0)).mean_gain == pytest.approx(1, abs=0.01)
    assert gain_db(pattern, 91, 10) < -200
    assert "silent" in " ".join(pattern.notes)


def test_two_planes_of_a_feed_give_its_whole_beam(read):
    theta = np.arange(-180, 181, 2.0)
    amplitude = 3 * np.cos(np.radians(theta / 2)) ** 8
    rows = files.rows(amplitude, 0 * theta, 0 * theta, 0 * theta)
    pattern = read("".join(f"cut\n-180 2 181 {phi} 3 1 2\n{rows}" for phi in (0, 90)))
    field = Antenna(pattern).field(DIRECTIONS, 1e9)
    expected = np.outer(3 * np.cos(np.radians(THETA / 2)) ** 8, (1, 0))
    np.testing.assert_allclose(files.ludwig(field, PHI), expected, atol=0.005)


def test_boresight_z_is_turned_to_x(read):
    field = Antenna(read(files.remcom(), boresight="z")).field(DIRECTIONS, 2.4e9)
    _, down, around = files.unit_vectors(THETA, PHI)
    x, y, z = DIRECTIONS.T
    envelope = 1 + np.c_[-z, y, x] @ (0.4, 0.25, -0.15)
    moment = files.MOMENT[::-1] * (1, 1, -1)
    expected = np.c_[down @ moment, around @ moment] * envelope[:, None]
    np.testing.assert_allclose(field, expected, atol=0.008)


def test_sets_of_cuts_are_told_apart(read):
    text = files.grasp(15) + files.grasp(15, 3).replace(" 3 1 2", " 1 1 2")
    assert "2 patterns" in " ".join(read(text).notes)
    np.testing.assert_array_equal(read(text).fields[0], read(files.grasp(15)).fields[0])
    assert not np.allclose(read(text, select=("set 2",)).fields[0], read(text).fields[0])


@pytest.mark.parametrize("name", ["cst source", "hfss data", "feko", "grasp", "remcom", "planet"])
def test_a_file_cut_short_is_refused(read, name):
    text = files.planet() if name == "planet" else files.WITH_PHASE[name](15)
    with pytest.raises(InputError, match="announce") as refusal:
        read("\n".join(text.strip().split("\n")[:-20]))
    assert refusal.value.line


@pytest.mark.parametrize("name", [*files.WITH_PHASE, *files.GAIN_ONLY])
def test_a_damaged_row_is_refused_near_its_line(read, name):
    lines = (files.WITH_PHASE | files.GAIN_ONLY)[name](15).strip().split("\n")
    at = len(lines) - 8
    lines[at] = lines[at][:9] + "#ERR" + lines[at][9 : len(lines[at]) // 2]
    with pytest.raises(InputError) as refusal:
        read("\n".join(lines))
    assert refusal.value.line in (at, at + 1, at + 2)
