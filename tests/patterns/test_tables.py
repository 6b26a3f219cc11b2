import numpy as np
import pytest

from antennas.figures import figures_of
from raytrace import InputError
from tests.support import pattern_files as files

ANGLES = np.arange(0, 360, 5)
BEAM = 7 - files.sector_loss(ANGLES - 40, 60)
THETA, PHI, FIELD = files.sphere(15)
GAINS = files.total_db(FIELD)


def table(header, *columns):
    return header + "\n" + files.rows(*columns, separator=",")


def figures(pattern):
    return figures_of(pattern.samples(0))


@pytest.mark.parametrize(
    ("header", "levels"),
    [
        ("Azimuth,Gain (dBi)", BEAM),
        ("phi [deg],GainTotal []", 10 ** (BEAM / 10)),
        ("Winkel [°],Gewinn [dBd]", BEAM - 2.15),
        ("Ángulo,Ganancia dB", BEAM),
        ("φ,dBi", BEAM),
        ("ANGLE_DEG,REALIZED_GAIN_DB", BEAM),
    ],
)
def test_one_azimuth_cut(read, header, levels):
    pattern = read(table(header, ANGLES, levels))
    found = figures(pattern)
    assert (pattern.level, pattern.planes, found.peak_phi) == ("gain", ("horizontal",), 40)
    assert found.peak_gain_db == pytest.approx(7, abs=1e-5)
    assert found.beamwidths["horizontal"] == pytest.approx(60, abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "level"),
    [
        ("S21 (dB)", "received"),
        ("Power [dBm]", "received"),
        ("Antenne 3", "received"),
        ("Normalized gain (dB)", "relative"),
        ("Gain (dB)", "relative"),
    ],
)
def test_levels_that_are_no_gains(read, heading, level):
    text = table(f"azimuth,{heading}", ANGLES, BEAM - 7)
    assert read(text).level == level
    assert figures(read(text, peak_gain_dbi=5)).peak_gain_db == pytest.approx(5)
    assert figures(read(text, normalize=True)).mean_gain == pytest.approx(1)


@pytest.mark.parametrize("name", ["elevation", "theta", "theta (rad)"])
def test_one_elevation_cut_is_spun_round(read, name):
    theta = np.arange(0, 181, 2.0)
    angle = {"elevation": 90 - theta, "theta": theta, "theta (rad)": np.radians(theta)}[name]
    found = figures(read(table(f"{name},gain_dbi", angle, 9 - files.sector_loss(theta - 100, 12))))
    assert found.peak_theta == 100
    assert found.beamwidths["vertical"] == pytest.approx(12, abs=1e-3)
    assert found.beamwidths["horizontal"] == 360


def two_cuts():
    upright = 7 - files.sector_loss(ANGLES + 10, 20)
    ahead = 7 - files.sector_loss(ANGLES, 60)
    long = [
        f"{p},{a},{g}\n"
        for p, c in [("H", ahead), ("V", upright)]
        for a, g in zip(ANGLES, c, strict=True)
    ]
    cross = np.r_[ANGLES, 0 * ANGLES], np.r_[0 * ANGLES, ANGLES], np.r_[ahead - 3, upright]
    return [
        table("Angle,Azimuth gain (dBi),Elevation gain (dBi)", ANGLES, ahead, upright),
        table("Angle,H-plane (dBi),E-plane (dBi)", ANGLES, ahead, upright),
        "Plane,Angle,Gain (dBi)\n" + "".join(long),
        table("az,el,gain_dbi", *cross),
    ]


@pytest.mark.parametrize("text", two_cuts(), ids=["columns", "planes", "rows", "cross"])
def test_two_cuts(read, text):
    found = figures(read(text))
    assert (found.peak_theta, found.peak_phi, found.peak_gain_db) == (100, 0, pytest.approx(7))
    assert found.beamwidths["horizontal"] == pytest.approx(60, abs=0.1)
    assert found.beamwidths["vertical"] == pytest.approx(20, abs=2)


@pytest.mark.parametrize(
    "text",
    [
        files.rows(THETA, PHI, GAINS),
        table("a,b,c", THETA, PHI, GAINS),
        table("theta,theta,gain_dbi", THETA, PHI, GAINS),
        table("theta,phi,gain", THETA, PHI, GAINS + 20),
    ],
    ids=["no header", "unknown names", "repeated name", "dB or linear"],
)
def test_ambiguous_columns_show_how_to_name_them(read, text):
    with pytest.raises(InputError, match=r"columns: \[theta, phi, gain_dbi\]"):
        read(text)
    named = read(text, columns=("theta", "phi", "gain_dbi"))
    assert figures(named).peak_phi == PHI[np.argmax(GAINS)]


def test_half_a_turn_could_be_any_angle(read):
    with pytest.raises(InputError, match="azimuth, an elevation"):
        read(files.rows(ANGLES[:37] - 90, BEAM[:37]))


def test_rival_columns_are_not_guessed_between(read):
    text = table("azimuth,Measured gain (dBi),Simulated gain (dBi)", ANGLES, BEAM, BEAM + 1)
    with pytest.raises(InputError, match="could each be"):
        read(text)
    pattern = read(text, columns=("azimuth", "skip", "gain_dbi"))
    assert figures(pattern).peak_gain_db == pytest.approx(8)


def test_a_swept_parameter_must_be_selected(read):
    both = [np.tile(column, 2) for column in (THETA, PHI)]
    width = np.repeat([1.5, 15], len(THETA))
    text = table(
        '"w [mm]","Theta [deg]","Phi [deg]","dB(GainTotal) []"',
        width,
        *both,
        np.r_[GAINS, GAINS - 3],
    )
    with pytest.raises(InputError, match=r"2 patterns.*select"):
        read(text)
    assert figures(read(text, select=("15",))).peak_gain_db == pytest.approx(GAINS.max() - 3)


def test_frequencies_in_columns_or_rows(read):
    wide = read(table("azimuth,Gain 2400 MHz (dBi),Gain 5 GHz (dBi)", ANGLES, BEAM, BEAM - 2))
    columns = np.repeat([2400, 5000], len(ANGLES)), np.tile(ANGLES, 2), np.r_[BEAM, BEAM - 2]
    bare = read(table("Gain in dBi\nazimuth,2400,5000", ANGLES, BEAM, BEAM - 2))
    for pattern in (wide, bare, read(table("freq,azimuth,gain_dbi", *columns))):
        assert pattern.frequencies == (2.4e9, 5e9)
        assert pattern.peak_samples_db == pytest.approx((7, 5))


def test_polarizations_in_rows_are_joined_or_selected(read):
    lines = [
        f"{t},{p},{state},{level}\n"
        for state, part in zip(("Vertical", "Horizontal"), FIELD.T, strict=True)
        for t, p, level in zip(THETA, PHI, files.db(part), strict=True)
    ]
    text = "Theta,Phi,Pol,Gain (dBi)\n" + "".join(lines)
    expected = abs(files.true_field(60, 45))
    np.testing.assert_allclose(read(text).fields[0][4, 3], expected)
    np.testing.assert_allclose(
        read(text, select=("horizontal",)).fields[0][4, 3], expected * (0, 1)
    )


@pytest.mark.parametrize("layout", ["jittered", "scattered", "no poles"])
def test_angles_off_the_grid(read, layout):
    random = np.random.default_rng(2)
    if layout == "scattered":
        count = np.arange(3000)
        theta, phi = np.degrees(np.arccos(1 - (count + 0.5) / 1500)), count * 137.50776 % 360
    else:
        theta, phi, _ = files.grid(np.arange(2.5, 180, 5), np.arange(1.3, 360, 10))
    if layout == "jittered":
        theta, phi = (
            theta + random.uniform(-0.2, 0.2, len(phi)),
            phi + random.uniform(-0.2, 0.2, len(phi)),
        )
    columns = theta, phi, files.total_db(files.true_field(theta, phi))
    field = read(table("theta,phi,gain_dbi", *columns)).fields[0]
    rows, count = field.shape[:2]
    truth = files.true_field(np.linspace(0, 180, rows)[:, None], np.arange(count) * 360 / count)
    np.testing.assert_allclose(field[..., 0], np.linalg.norm(truth, axis=2), atol=0.05)


def test_nulls_and_gaps_in_a_column(read):
    text = table("azimuth,gain_dbi", ANGLES, BEAM).replace("200,-23", "200,-inf")
    field = read(text.replace("250,-23", "250,")).fields[0]
    np.testing.assert_allclose(files.total_db(field[90, [200, 250]]), [-240, -23])


def test_a_faulty_first_row_does_not_hide_the_header(read):
    text = table("azimuth,gain_dbi", ANGLES[1:], BEAM[1:])
    pattern = read(text.replace("\n", "\n0,\n", 1))
    assert pattern.level == "gain"
    assert "passed over" in " ".join(pattern.notes)
    with pytest.raises(InputError, match=r"line 2.*n/a"):
        read(text.replace("\n", "\n0,n/a\n", 1))
