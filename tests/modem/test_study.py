"""`ber` as users call it."""

import json

import numpy as np
import pytest
from scipy.stats import norm

from raytrace import Links, Paths, RaytraceWarning, Scene, bit_error_rate, generate

HEADER = "transmitter,receiver,delay_ns,gain_re,gain_im,reflections,transmissions\n"


@pytest.fixture
def paths_csv(tmp_path):
    file = tmp_path / "mine.csv"
    file.write_text(
        HEADER + "a,near,5,0.01,0,0,0\na,<b>$x$,9,0,0.002,0,0\na,<b>$x$,39,0.001,0,1,0\n"
    )
    return file


def flat_links(gains, group=""):
    links = Links.named(map(str, range(len(gains))), group=group)
    return Paths(np.zeros(len(gains)), gains, offsets=range(len(gains) + 1), links=links)


@pytest.mark.parametrize(
    "rates",
    [["--rate", "1e8", "--rate", "2,5 Mb/s"], ["--rate", "100e6,2.5e6"], ["--rate", "100M,2.5M"]],
)
def test_json_has_an_object_for_each_link_and_rate(cli, paths_csv, rates):
    rows = json.loads(cli("ber", paths_csv, *rates, "--snr-db", "10", "--json").stdout)
    cases = [(row["receiver"], row["rate_mbps"]) for row in rows]
    assert cases == [("near", 100), ("near", 2.5), ("<b>$x$", 100), ("<b>$x$", 2.5)]
    assert rows[0]["ber"] == pytest.approx(norm.sf(np.sqrt(10)))
    assert rows[2]["ber"] == pytest.approx(norm.sf(np.sqrt(8)))


def test_a_spreadsheets_copy_gives_the_same(cli, paths_csv, tmp_path):
    copy = tmp_path / "copy.csv"
    text = "My room\n\n" + paths_csv.read_text().replace(",", ";").replace(".", ",")
    copy.write_text(text, encoding="utf-16", newline="\r\n")
    flags = ("--rate", "1e8", "--snr-db", "10", "--json")
    assert cli("ber", copy, *flags).stdout == cli("ber", paths_csv, *flags).stdout != ""


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rate 0 --snr-db 10", "rate must be from"),
        ("--rate 150 --snr-db 10", "150Mb/s"),
        ("--rate 1e8 --snr-db nan", "not a number"),
        ("--rate 1e8 --snr-db 10,20", "one number or a list"),
        ("--rate 1e12 --snr-db 10", "20000 bits"),
        ("--rate 1e8", "--snr-db"),
        ("--rate 1e8 --snr-db 10 --power 0", "not both"),
        ("--rate 1e8 --snr-db 10 --timing bets", "Did you mean 'best'"),
        ("--rate 1e8 --snr-db 10 --forward-taps 999", "1 to 128"),
        ("--rate 1e8 --snr-db 10 --target 2", "target must be"),
    ],
)
def test_bad_flags_get_one_message(cli, paths_csv, flags, words):
    result = cli("ber", paths_csv, *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_the_cluster_as_reference_and_selection_among_it():
    gains = np.array([1, 2, 3, 3.0])
    paths = flat_links(gains, group=["a", "a", "b", "b"])
    tables = bit_error_rate(paths, rate=1e6, snr_db=10, snr_reference="cluster").tables
    expected = norm.sf(np.sqrt(10 * gains**2 / [2.5, 2.5, 9, 9]))
    np.testing.assert_allclose(tables["ber"]["ber"], expected)
    np.testing.assert_allclose(tables["diversity"]["ber"], expected[[1, 2]])
    assert tables["outage"]["outage_percent"] == 25
    assert tables["outage"]["diversity_outage_percent"] == 0
    in_pairs = bit_error_rate(
        flat_links(gains), rate=1e6, snr_db=10, snr_reference="cluster", cluster_size=2
    )
    np.testing.assert_allclose(in_pairs.tables["ber"]["ber"], expected)


def test_a_link_without_paths_has_no_rate_and_is_in_outage():
    paths = Paths([0, 0], [1, 0], offsets=[0, 1, 1, 2])
    tables = bit_error_rate(paths, rate=1e6, snr_db=20, target=1e-3, equalizer=True).tables
    assert np.isnan(tables["ber"]["ber"]).tolist() == [False, True, True]
    assert tables["outage"]["outage_percent"] == pytest.approx(200 / 3)


def test_the_link_budget_gives_the_textbook_rate_and_its_limit():
    scene = Scene.from_dict(
        {
            "frequency": 2.4e9,
            "room": {"size": [6, 4, 3], "walls": "concrete"},
            "transmitters": [{"position": [1, 1, 1], "power": "-30 dBm", "cable_loss": "2 dB"}],
            "receivers": [{"position": [4, 1, 1], "noise_figure": "7 dB"}],
            "trace": {"max_reflections": 0, "air": False},
        }
    )
    watts, density = 10 ** ((-30 - 2 - 49.594) / 10) / 1e3, 1.380649e-23 * 290 * 10**0.7
    tables = bit_error_rate(scene, rate=1e8, target=1e-6).tables
    assert tables["ber"]["ber"] == pytest.approx(
        norm.sf(np.sqrt(2 * watts / 1e8 / density)), rel=1e-3
    )
    limit = 2 * watts / density / norm.isf(1e-6) ** 2
    assert tables["rates"]["highest_rate_mbps"] == pytest.approx(limit / 1e6, rel=0.007)
    louder = bit_error_rate(scene, rate=1e8, power=-20, noise_figure=4).tables
    assert louder["ber"]["snr_db"] - tables["ber"]["snr_db"] == pytest.approx(13)


def test_a_threshold_that_drops_much_power_is_named():
    paths = Paths(np.linspace(0, 1e-7, 2001), np.append(1, np.full(2000, 0.03)))
    with pytest.warns(RaytraceWarning, match="drops up to 64 %"):
        bit_error_rate(paths, rate=1e6, snr_db=10)


def test_a_spread_of_100_ns_at_150_mbps_needs_an_equalizer():
    channels = generate(decay=100e-9, interarrival=1e-9, count=8)
    ber = bit_error_rate(channels, rate=150e6, snr_db=25, equalizer=True).tables["ber"]
    assert ber["unequalized_ber"].min() > 0.05
    assert ber["ber"].max() < 1e-6


def test_the_report_and_its_tables(cli, paths_csv, tmp_path):
    flags = ("--rate", "1e8", "--snr-db", "15", "--equalizer", "--target", "1e-4")
    assert cli("ber", paths_csv, *flags, "--out", tmp_path / "out").exit_code == 0
    names = {file.stem for file in (tmp_path / "out").glob("*.csv")}
    assert names == {"ber", "outage", "links", "diversity", "rates", "curves"}
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Error rate against bit rate" in report
    assert "<b>$x$" not in report


def test_a_table_with_other_columns_is_told_the_right_ones(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("tx,rx,delay,gain\na,b,1,2\n")
    result = cli("ber", tmp_path / "mine.csv", "--rate", "1e8", "--snr-db", "10")
    assert result.exit_code == 2
    assert "delay_ns, gain_re, gain_im" in result.stderr


def test_a_folder_of_path_tables_is_not_read_as_sweeps(cli, paths_csv):
    result = cli("ber", paths_csv.parent, "--rate", "1e8", "--snr-db", "10")
    assert result.exit_code == 2
    assert "mine.csv" in result.stderr


def test_rates_beyond_a_sweeps_resolution_are_marked(tmp_path):
    f = np.linspace(2.4e9, 2.5e9, 101)
    np.savez(tmp_path / "a.npz", f=f, H=np.exp(-2j * np.pi * f * 50e-9))
    slow, fast = (bit_error_rate(tmp_path / "a.npz", rate=r, snr_db=10) for r in (1e7, 1e9))
    assert slow.tables["ber"]["ber"] == pytest.approx(norm.sf(10**0.5))
    assert "not measured" in fast.notes[-1]
    assert "not measured" not in slow.notes[-1]
