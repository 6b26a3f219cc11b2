"""`analyze` against channels whose figures are known in closed form."""

import csv
import json
import pickle

import numpy as np
import pytest

import raytrace
from raytrace import InputError, RaytraceWarning, analyze
from raytrace.measurement.batch import analyze_batch
from raytrace.measurement.campaign.entries import find_campaign
from raytrace.measurement.campaign.processing import processing_from
from raytrace.measurement.profiles.noise import cutoff_errors
from tests.support.campaigns import BAND, noisy, response, room, write_s2p
from tests.support.sweep_files import fieldfox, rows

DELAYS = np.array([20e-9, 35e-9, 61e-9, 110e-9])
GAINS = 1e-4 * np.array([1, 0.6j, -0.3, 0.1])
POWER = abs(GAINS) ** 2
MEAN = np.average(DELAYS, weights=POWER)
SPREAD_NS = 1e9 * np.sqrt(np.average((DELAYS - MEAN) ** 2, weights=POWER))
GAIN_DB = 10 * np.log10(POWER.sum())
H = response(BAND, DELAYS, GAINS)


def first_row(*sweeps, **options):
    return {name: column[0] for name, column in analyze(sweeps, **options).tables["links"].items()}


def test_json_has_an_object_a_sweep(cli, tmp_path):
    files = [
        write_s2p(tmp_path / f"{n}.s2p", BAND, H * scale) for n, scale in (("b", 1), ("a", 10))
    ]
    done = cli("analyze", *files, "--json")
    first, second = json.loads(done.stdout)
    assert (first["receiver"], first["points"]) == ("b", 801)
    assert first["path_gain_db"] == pytest.approx(10 * np.log10(np.mean(abs(H) ** 2)))
    assert second["path_gain_db"] == pytest.approx(first["path_gain_db"] + 20)
    assert first["rms_delay_spread_ns"] == pytest.approx(SPREAD_NS, rel=0.01)
    assert first["mean_excess_delay_ns"] == pytest.approx((MEAN - DELAYS[0]) * 1e9, rel=0.01)
    assert "Window: kaiser. Threshold: 30 dB" in done.stderr


@pytest.mark.parametrize("cable", [-20e-9, -20.3e-9, 150e-9, 330e-9, 379.9e-9])
def test_the_spread_does_not_depend_on_where_the_profile_wraps(tmp_path, cable):
    file = write_s2p(tmp_path / "a.s2p", BAND, response(BAND, DELAYS + cable, GAINS))
    assert first_row(file)["rms_delay_spread_ns"] == pytest.approx(SPREAD_NS, rel=0.01)


@pytest.mark.parametrize(
    "frequency",
    [
        np.geomspace(2e9, 4e9, 801),
        np.concatenate([np.arange(2e9, 3e9, 1e6), np.arange(3e9, 4e9, 4e6)]),
    ],
)
def test_uneven_axes(tmp_path, frequency):
    file = write_s2p(tmp_path / "a.s2p", frequency, response(frequency, DELAYS, GAINS))
    assert first_row(file)["rms_delay_spread_ns"] == pytest.approx(SPREAD_NS, rel=0.02)


def test_an_axis_printed_with_few_digits_is_even(tmp_path):
    frequency = np.linspace(57e9, 59e9, 1601)
    values = response(frequency, DELAYS + 600e-9, GAINS)
    (tmp_path / "a.csv").write_text(
        "f_GHz,re,im\n" + rows((frequency / 1e9).round(3), values.real, values.imag)
    )
    assert first_row(tmp_path / "a.csv")["rms_delay_spread_ns"] == pytest.approx(
        SPREAD_NS, rel=0.01
    )


def test_the_noise_floor_is_found_and_kept_out(tmp_path):
    file = write_s2p(tmp_path / "a.s2p", BAND, noisy(H, 10, np.random.default_rng(0)))
    with pytest.warns(RaytraceWarning, match=r"too little dynamic range.*% of its delay spread"):
        row = first_row(file, window="hann")
    # Hann's noise bandwidth is 1.5 points of the 800.
    assert row["noise_floor_db"] == pytest.approx(GAIN_DB - 10 + 10 * np.log10(1.5 / 800), abs=1)
    assert 22 < row["threshold_db"] < 26
    assert row["rms_delay_spread_ns"] == pytest.approx(SPREAD_NS, rel=0.08)
    assert first_row(file, threshold=None)["rms_delay_spread_ns"] > 3 * SPREAD_NS


@pytest.mark.parametrize("threshold", [10.0, 20.0, 40.0])
def test_cutoff_errors_match_a_summed_exponential(threshold):
    time = np.linspace(0, threshold * np.log(10) / 10, 200_001)
    power = np.exp(-time)
    spread = np.sqrt(np.cov(time, aweights=power, bias=True))
    expected = 1 - np.trapezoid(power, time), 1 - spread
    assert cutoff_errors(np.array(threshold)) == pytest.approx(expected, rel=5e-3)


def test_references_and_cables(tmp_path):
    cable = 0.1 * (1 + 0.2 * np.cos(BAND / 3e8)) * np.exp(-2j * np.pi * BAND * 47e-9)
    sweep = write_s2p(tmp_path / "day" / "a.s2p", BAND, H * cable)
    through = write_s2p(tmp_path / "day" / "through.s2p", BAND, cable)
    result = analyze(tmp_path / "day", reference=through)
    assert list(result.tables["links"]["receiver"]) == ["a"]
    assert result.tables["links"]["path_gain_db"] == pytest.approx(GAIN_DB, abs=0.02)
    assert result.tables["links"]["first_arrival_ns"] == pytest.approx(20, abs=0.01)

    finer = np.linspace(56e9, 60e9, 1001)
    friis = 299792458 / (4 * np.pi * finer * 2) * np.exp(-2j * np.pi * finer * 2 / 299792458)
    cable = 0.1 * (1 + 0.2 * np.cos(finer / 3e8)) * np.exp(-2j * np.pi * finer * 47e-9)
    field = write_s2p(tmp_path / "field.s2p", finer, cable * friis * 10 ** (18 / 20))
    result = analyze(sweep, reference=field, reference_distance=2)
    assert result.tables["links"]["path_gain_db"] == pytest.approx(GAIN_DB - 18, abs=0.02)
    assert result.tables["links"]["first_arrival_ns"] == pytest.approx(20, abs=0.01)
    assert any("antennas' gains out" in note for note in result.notes)

    row = first_row(write_s2p(tmp_path / "b.s2p", BAND, H), cable_delay=5e-9, cable_loss=3)
    assert (row["first_arrival_ns"], row["path_gain_db"]) == pytest.approx(
        (15, GAIN_DB + 3), abs=0.02
    )
    with pytest.raises(InputError, match="the reference only 57 to 59 GHz"):
        analyze(field, reference=through)


def test_averaging_repeats_lowers_the_noise_despite_drift(tmp_path):
    random = np.random.default_rng(3)
    for repeat in range(10):
        write_s2p(tmp_path / f"desk_{repeat}.s2p", BAND, noisy(H * np.exp(1j * repeat), 20, random))
    one, mean = first_row(tmp_path / "desk_0.s2p"), first_row(tmp_path, average=True)
    assert mean["receiver"] == "desk"
    assert mean["path_gain_db"] == pytest.approx(GAIN_DB, abs=0.05)
    assert mean["dynamic_range_db"] - one["dynamic_range_db"] == pytest.approx(10, abs=1.2)


def test_magnitude_alone_gives_what_it_can(cli, tmp_path):
    values = response(BAND, [0, 10e-9], [1e-3, 1e-4])
    (tmp_path / "x.csv").write_text(fieldfox("Freq,S21", "dB", BAND, 20 * np.log10(abs(values))))
    (tmp_path / "y.csv").write_text(
        fieldfox("Freq,S21", "Degrees", BAND, np.angle(values, deg=True))
    )
    done = cli("analyze", tmp_path / "x.csv", "--json", "--out", tmp_path / "out")
    (row,) = json.loads(done.stdout)
    assert row["rms_delay_spread_ns"] is None and "Without phase" in done.stderr
    # The envelope ripples as cos(2πf·10 ns), whose correlation is 0.5 at a sixth of its period.
    assert row["sweep_envelope_bandwidth_50_mhz"] == pytest.approx(100 / 6, rel=0.03)
    whole = first_row(tmp_path / "y.csv", tmp_path / "x.csv")
    assert whole["mean_excess_delay_ns"] == pytest.approx(10 / 101, rel=0.1)
    (tmp_path / "x.csv").rename(tmp_path / "desk_logmag.csv")
    (tmp_path / "y.csv").rename(tmp_path / "desk_phase.csv")
    write_s2p(tmp_path / "door.s2p", BAND, H)
    links = analyze(tmp_path).tables["links"]
    assert list(links["receiver"]) == ["desk", "door"]
    assert links["rms_delay_spread_ns"][0] == whole["rms_delay_spread_ns"]


def test_stored_profiles(tmp_path):
    (tmp_path / "taps.csv").write_text(
        "delay_ns,power_db\n" + rows(DELAYS * 1e9, 10 * np.log10(POWER))
    )
    taps = first_row(tmp_path / "taps.csv")
    assert (taps["rms_delay_spread_ns"], taps["path_gain_db"]) == pytest.approx(
        (SPREAD_NS, GAIN_DB)
    )

    time = np.arange(400) * 0.25
    (tmp_path / "pdp.csv").write_text("delay_ns,power\n" + rows(time, np.exp(-time / 20)))
    kept = np.sqrt(np.cov(time, aweights=np.exp(-time / 20), bias=True))
    assert first_row(tmp_path / "pdp.csv")["rms_delay_spread_ns"] == pytest.approx(kept)

    wrapped = np.fft.ifft(response(BAND, DELAYS - 20e-9, GAINS) * np.hanning(801))
    time = np.arange(801) / 801 / 2.5e6
    (tmp_path / "cir.csv").write_text("time_s,re,im\n" + rows(time, wrapped.real, wrapped.imag))
    assert first_row(tmp_path / "cir.csv")["rms_delay_spread_ns"] == pytest.approx(
        SPREAD_NS, rel=0.02
    )


@pytest.mark.parametrize("method", ["maxima", "clean"])
@pytest.mark.parametrize("frequency", [BAND, BAND[:-1]])
def test_picked_paths_are_the_true_ones(tmp_path, method, frequency):
    delays = DELAYS - 20.07e-9  # the first lies just before zero
    values = noisy(response(frequency, delays, GAINS), 40, np.random.default_rng(0))
    paths = analyze(write_s2p(tmp_path / "a.s2p", frequency, values), pick=method).paths
    assert (paths.delay + 1e-9) % 400e-9 == pytest.approx(delays + 1e-9, abs=5e-12)
    offset = frequency - frequency.mean()
    assert np.std(response(offset, paths.delay, paths.gain) - values) < 0.02 * np.std(values)


def test_clean_separates_paths_that_share_a_peak(tmp_path):
    delays, gains = np.array([20e-9, 20.45e-9, 50e-9]), np.array([1, 0.5, 0.2]) * 1e-4
    values = noisy(response(BAND - 58e9, delays, gains), 40, np.random.default_rng(0))
    file = write_s2p(tmp_path / "a.s2p", BAND, values)
    assert len(analyze(file, paths=True).paths) == 2
    paths = analyze(file, pick="clean").paths
    assert paths.delay == pytest.approx(delays, abs=1e-11)
    assert abs(paths.gain) == pytest.approx(gains, rel=0.03)


def test_a_campaign_list_gives_groups_and_survives_a_bad_file(cli, tmp_path):
    lines = ["Campaign of 4 May", "", "File;Position;Group;Distance (m)"]
    for number, distance in enumerate([1, 2, 4, 8]):
        write_s2p(tmp_path / "raw" / f"{number}.s2p", BAND, H / distance)
        name = ["=1+1", "<b>", "$x$", "../up"][number]
        lines.append(f"raw\\{number}.s2p;{name};{'ab'[number // 2]};{distance},0")
    (tmp_path / "raw" / "bad.s2p").write_text("# Hz S RI R 50\n1 2 3 4 5 6 7 8 x\n")
    lines += ["raw/bad.s2p;p5;b;3", "raw/missing.s2p;p6;b;3"]
    (tmp_path / "list.csv").write_text("\r\n".join(lines), encoding="utf-16")
    done = cli("analyze", tmp_path / "list.csv", "--out", tmp_path / "out", "--paths")
    assert done.exit_code == 0 and "bad.s2p, line 2" in done.stderr and "missing.s2p" in done.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["room"]["path_loss"]["all"]["floating"]["exponent"] == pytest.approx(2)
    assert len(summary["left_out"]) == 2
    links, groups = (
        list(csv.DictReader((tmp_path / "out" / name).read_text().splitlines()))
        for name in ("links.csv", "groups.csv")
    )
    assert [row["receiver"] for row in links] == ["'=1+1", "<b>", "$x$", "../up"]
    assert [(row["group"], row["sweeps"]) for row in groups] == [("a", "2"), ("b", "2")]
    assert float(groups[1]["path_gain_db"]) == pytest.approx(GAIN_DB - 15.05, abs=0.03)
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text()
    assert len(raytrace.read_paths(tmp_path / "out" / "paths.csv")) == 16


@pytest.mark.parametrize(
    "text",
    [
        "file,position,x_m,y_cm,z [mm],distance_m\na.s2p,desk,1,200,1500,3\n",
        'Filename,Name,Position,Distance\n"a.s2p",desk,"[1, 2, 1.5]",300 cm\n',
        "# file rx x y z distance\na.s2p desk 1 2 1.5 3\n",
    ],
)
def test_ways_to_write_a_campaign_list(tmp_path, text):
    write_s2p(tmp_path / "a.s2p", BAND, H)
    (tmp_path / "list.csv").write_text(text)
    row = first_row(tmp_path)
    assert row["receiver"] == "desk"
    assert [row[f"{name}_m"] for name in ("x", "y", "z", "distance")] == [1, 2, 1.5, 3]


def test_folders_are_groups_and_earlier_results_are_no_sweeps(cli, tmp_path):
    for name in ("hall/p10.s2p", "hall/p9.S2P", "office/p1.s2p"):
        write_s2p(tmp_path / name, BAND, H)
    for _ in range(2):
        done = cli("analyze", tmp_path, "--json", "--out", tmp_path / "out", "--no-report")
        found = [(row["group"], row["receiver"]) for row in json.loads(done.stdout)]
        assert found == [("hall", "p9"), ("hall", "p10"), ("office", "p1")]
        assert "warning" not in done.stderr


def test_batches_can_run_elsewhere_and_their_size_changes_nothing(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    for number in range(5):
        some = BAND[: 801 - 100 * (number % 2)]
        write_s2p(
            tmp_path / f"{number}.s2p", some, noisy(response(some, DELAYS, GAINS), 30, random)
        )
    (tmp_path / "z.s2p").write_text("broken")
    sent = pickle.loads(pickle.dumps((find_campaign(tmp_path), processing_from(), "maxima")))
    batch = pickle.loads(pickle.dumps(analyze_batch(*sent)))
    assert batch.sweep_notes.faults[0].file.endswith("z.s2p")
    with pytest.warns(RaytraceWarning):
        whole = analyze(tmp_path)
        monkeypatch.setattr("raytrace.measurement.analyze.BATCH_FILES", 2)
        pieces = analyze(tmp_path)
    assert list(whole.tables["links"]["receiver"]) == list("01234")
    np.testing.assert_array_equal(batch.links["points"], [801, 701, 801, 701, 801])
    for name, table in whole.tables.items():
        for column, values in table.items():
            if values.dtype.kind == "f":
                np.testing.assert_allclose(
                    pieces.tables[name][column], values, rtol=1e-9, atol=1e-9
                )


@pytest.mark.parametrize(
    ("window", "threshold"), [("hann", "30"), ("kaiser", "18"), ("kaiser", "none")]
)
def test_a_run_s_touchstone_files_read_back_to_its_band_metrics(cli, tmp_path, window, threshold):
    # So few points that the profile wraps round before it has died away.
    band = {"span": 2e9, "points": 101, "window": window}
    scene = raytrace.Scene.from_dict(room(40.0, count=3, band=band))
    (tmp_path / "s.yaml").write_text(scene.to_yaml())
    flags = "--touchstone", "--no-report", "--threshold", threshold
    assert cli("run", tmp_path / "s.yaml", "--out", tmp_path / "run", *flags).exit_code == 0
    ran = list(csv.DictReader((tmp_path / "run" / "links.csv").read_text().splitlines()))
    read = json.loads(cli("analyze", tmp_path / "run", "--json").stdout)
    assert list(read[0])[:9] == list(ran[0])[:9]
    for before, after in zip(ran, read, strict=True):
        for name in ("path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_90_mhz"):
            assert after[name] == pytest.approx(float(before[f"band_{name}"]), rel=1e-9)


@pytest.mark.parametrize(
    "flags",
    [
        "--threshold -3", "--threshold 1e9", "--cable-delay 12", "--cable-loss nan",
        "--reference-distance 2", "--time-limit 0", "--frequencies 5GHz", "--frequencies 6:5GHz",
        "--axis-unit ft", "--window round", "--trace S77", "--pick best", "--paths",
    ],
)  # fmt: skip
def test_bad_flags_get_one_message(cli, tmp_path, flags):
    done = cli("analyze", write_s2p(tmp_path / "a.s2p", BAND[:9], H[:9]), *flags.split())
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_a_public_indoor_channel_has_its_known_spread(cli, shared):
    flags = "--frequencies", "55:65GHz", "--window", "hann", "--json"
    sweeps = json.loads(cli("analyze", shared / "samples/sweeps/CTF.mat", *flags).stdout)
    assert len(sweeps) == 16
    assert sweeps[0]["rms_delay_spread_ns"] == pytest.approx(3.15, abs=0.05)


@pytest.mark.filterwarnings("ignore:.*too little dynamic range")
@pytest.mark.parametrize(
    ("frequency", "echo"),
    [
        (np.geomspace(3e5, 6e9, 1601), 15e-9),
        (np.delete(BAND, range(400, 410)), 60e-9),
        (BAND + np.random.default_rng(0).uniform(-0.75e6, 0.75e6, 801), 20e-9),
        (np.sort(np.random.default_rng(0).uniform(5e9, 6e9, 801)), 20e-9),
    ],
    ids=["four decades", "a hole", "jitter", "random"],
)
def test_awkward_axes_neither_lose_nor_invent_echoes(tmp_path, frequency, echo):
    values = response(frequency, np.array([10e-9, 10e-9 + echo]), np.array([1e-3, 1e-3]))
    row = first_row(write_s2p(tmp_path / "a.s2p", frequency, values))
    assert row["rms_delay_spread_ns"] == pytest.approx(echo / 2 * 1e9, rel=0.01)
    assert np.isfinite(row["noise_floor_db"])


def test_an_echo_beyond_an_uneven_axis_is_warned_of(tmp_path):
    frequency = np.geomspace(1e8, 6e9, 801)  # the widest step is 31 MHz
    values = response(frequency, np.array([10e-9, 70e-9]), np.array([1e-3, 5e-4]))
    with pytest.warns(RaytraceWarning) as caught:
        first_row(write_s2p(tmp_path / "a.s2p", frequency, values))
    assert any("24.5 ns after the strongest, and over 2 %" in str(w.message) for w in caught)


@pytest.mark.parametrize("cable", [300e-9, 390e-9])
def test_a_gap_between_echoes_is_not_the_start(tmp_path, cable):
    delays, gains = np.array([0, 20e-9, 170e-9, 190e-9]), np.array([0.3, 1, 0.1, 0.1])
    if cable > 350e-9:  # the weak first path alone lies before the wrap
        delays, gains = delays[:2], gains[:2]
    row = first_row(write_s2p(tmp_path / "a.s2p", BAND, response(BAND, delays + cable, gains)))
    mean = np.average(delays, weights=gains**2) * 1e9
    assert row["mean_excess_delay_ns"] == pytest.approx(mean, rel=0.01)
