import json
import re

import numpy as np
import pytest

from materials.air import gas_attenuation
from materials.catalogue import BANDS, CATALOGUE, describe_ranges, medium_at
from materials.constants import VACUUM_PERMITTIVITY


def head_on_db(permittivity):
    return 20 * np.log10(abs((1 - np.sqrt(permittivity)) / (1 + np.sqrt(permittivity))))


def test_concrete_at_one_gigahertz():
    assert CATALOGUE["concrete"].complex_permittivity(1e9) == pytest.approx(
        5.24 - 0.83045j, abs=1e-5
    )


def test_every_fit_is_a_passive_dielectric_with_a_source():
    for name, bands in BANDS.items():
        for medium in bands:
            assert medium.name == name
            assert medium.source
            for frequency in np.clip(medium.frequency_range, 1e6, 1e12):
                permittivity = medium.complex_permittivity(frequency)
                assert permittivity.real >= 1
                assert permittivity.imag <= 0


@pytest.mark.parametrize(
    ("name", "frequency", "band"),
    [
        ("concrete", 140e9, (110e9, 330e9)),
        ("glass", 140e9, (100e9, 400e9)),
        ("glass", 300e9, (220e9, 450e9)),
        ("concrete", 923e6, (1e9, 100e9)),
        ("brick", 60e9, (1e9, 40e9)),
    ],
)
def test_the_band_that_covers_a_frequency_or_is_nearest(name, frequency, band):
    assert medium_at(name, frequency).frequency_range == band


def test_ranges_in_words():
    assert describe_ranges("brick") == "1 to 40 GHz and 110 to 330 GHz"
    assert describe_ranges("glass") == "0.1 to 450 GHz"


@pytest.mark.parametrize(
    ("wall", "gigahertz", "measured_db"),
    [
        ("window", 42, -2.1),
        ("window", 58, -13.1),
        ("door", 42, -3.2),
        ("door", 58, -3.9),
        ("panel", 42, -9.6),
        ("panel", 58, -7.9),
        ("lathing", 58, -13.0),
        ("concrete", 58, -2.0),
    ],
)
def test_the_thesis_walls_reflect_as_measured(wall, gigahertz, measured_db):
    # The table rounds both columns; its lathing's two differ by 0.4 dB.
    medium = medium_at(f"eindhoven_{wall}", gigahertz * 1e9)
    assert head_on_db(medium.permittivity) == pytest.approx(measured_db, abs=0.45)


def test_skin_reflects_as_its_cole_cole_model():
    for frequency in np.geomspace(0.4e9, 100e9, 60):
        jw = 2j * np.pi * frequency
        relaxations = 32 / (1 + jw * 7.234e-12) + 1100 / (1 + (jw * 32.481e-9) ** 0.8)
        model = 4 + relaxations + 2e-4 / (jw * VACUUM_PERMITTIVITY)
        fitted = medium_at("skin", frequency).complex_permittivity(frequency)
        assert head_on_db(fitted) == pytest.approx(head_on_db(model), abs=0.2)


def test_gas_absorption():
    per_kilometre = 1000 * gas_attenuation([60e9, 28e9, 140e9])
    np.testing.assert_allclose(per_kilometre, [14.778, 0.1018, 0.923], rtol=5e-4)


def test_the_line_at_183_ghz_is_water():
    dry, usual, humid = (gas_attenuation(183.31e9, water_vapour_density=d) for d in (0, 7.5, 15))
    assert dry < usual / 1000
    assert humid / usual == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize(
    "arguments", [(0,), (2e12,), (np.nan,), (1e9, -300), (1e9, 15, 0), (1e9, 15, 1000, -1)]
)
def test_impossible_air_is_refused(arguments):
    with pytest.raises(ValueError, match=r"must|known"):
        gas_attenuation(*arguments)


def test_command_lists_the_catalogue(cli):
    listed = cli("materials").stdout
    assert all(name in listed for name in CATALOGUE)
    assert "0.7822" in listed
    assert "P.2040-4" in listed


def test_command_gives_values_and_plots(cli, tmp_path):
    plot = tmp_path / "walls.svg"
    result = cli("materials", "Concrete", "--frequency", "1 GHz", "--json", "--plot", plot)
    (row,) = json.loads(result.stdout)
    assert row["reflection_db"] == pytest.approx(head_on_db(5.24 - 0.83045j), abs=1e-4)
    assert "<svg" in plot.read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["brick", "--frequency", "60GHz"], "1 to 40 GHz.*--extrapolate"),
        (["concreet"], "concrete"),
        (["--plot", "walls.png"], "--frequency"),
        (["--frequency", "nan"], "frequency"),
        (["--frequency", "5GHz", "--thickness", "-1"], "thickness"),
    ],
)
def test_command_refuses(cli, arguments, words):
    result = cli("materials", *arguments)
    assert result.exit_code == 2
    assert re.search(words, result.stderr)


def test_command_extrapolates_on_request(cli):
    result = cli("materials", "brick", "--frequency", "60GHz", "--extrapolate", "--json")
    assert json.loads(result.stdout)[0]["conductivity_s_per_m"] == pytest.approx(0.0238 * 60**0.16)
    assert "Extrapolated" in result.stderr
