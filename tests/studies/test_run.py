"""The run study and command, against sums over the paths and against geometry."""

import csv
import json
import subprocess
import sys
import warnings

import numpy as np
import pytest
import skrf

import raytrace
from raytrace import metrics
from raytrace.solver import trace as tracing
from tests.support.scenes import SPEED_OF_LIGHT, box

pytestmark = pytest.mark.filterwarnings("ignore:Tracing to")

FIXED = (
    "transmitter,receiver,distance_m,line_of_sight,paths,path_gain_db,mean_excess_delay_ns,"
    "rms_delay_spread_ns,coherence_bandwidth_50_mhz,"
)
BAND = {"span": "400 MHz", "points": 101, "window": "hann"}
ECHOING = {"wall": {"permittivity": 20}}
GRID = [{"name": "g", "grid": {"spacing": 1, "from": [1, 1], "to": [4, 3], "height": 1}}]


def room(order=3, **changes):
    return box((5, 4, 3), (1, 1, 1), (4, 2.5, 1.5), order, **changes)


def saved(tmp_path, scene):
    (tmp_path / "scene.yaml").write_text(scene.to_yaml(), encoding="utf-8")
    return tmp_path / "scene.yaml"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_links_csv_follows_from_paths_csv(cli, tmp_path):
    out = tmp_path / "out"
    scene = saved(tmp_path, room(materials=ECHOING))
    done = cli("run", scene, "--out", out, "--paths", "--no-report")
    assert done.exit_code == 0
    assert (out / "links.csv").read_text().startswith(FIXED)
    (link,), paths = rows_of(out / "links.csv"), rows_of(out / "paths.csv")
    delay = np.array([float(row["delay_ns"]) for row in paths])
    power = np.array([float(row["gain_re"]) ** 2 + float(row["gain_im"]) ** 2 for row in paths])
    mean = np.average(delay, weights=power)
    turn = np.exp(-2e-3j * np.pi * float(link["coherence_bandwidth_50_mhz"]) * delay)
    assert abs(np.average(turn, weights=power)) == pytest.approx(0.5)
    expected = {
        "distance_m": np.sqrt(11.5),
        "paths": 63,
        "path_gain_db": 10 * np.log10(power.sum()),
        "mean_excess_delay_ns": mean - delay.min(),
        "rms_delay_spread_ns": np.sqrt(np.average((delay - mean) ** 2, weights=power)),
        "no_direct_path_gain_db": 10 * np.log10(power[delay > delay.min()].sum()),
        "thresholded_paths": np.sum(power >= power.max() / 1000),
    }
    assert {name: float(link[name]) for name in expected} == pytest.approx(expected)
    assert f"{expected['path_gain_db']:.2f}" in done.stdout
    summary = json.loads((out / "summary.json").read_text())
    assert {"format", "raytrace_version", "window", "threshold_db", "seed"} <= set(summary)


def test_nothing_to_measure(cli, tmp_path):
    """One path has a spread of zero and no bandwidth; a receiver on the transmitter has nothing."""
    scene = saved(tmp_path, room(0, receivers=GRID, band=BAND))
    done = cli("run", scene, "--out", tmp_path / "out", "--json", "--angles", "--no-report")
    assert done.exit_code == 0
    assert "1 of 12 links have no path" in done.stderr
    masked, *others = rows_of(tmp_path / "out" / "links.csv")
    assert masked["paths"] == "0"
    assert all(masked[name] == "" for name in masked if name.endswith(("_db", "_ns", "_mhz")))
    for row in others:
        assert float(row["rms_delay_spread_ns"]) == 0
        assert row["coherence_bandwidth_50_mhz"] == row["band_coherence_bandwidth_50_mhz"] == ""
        assert float(row["excess_loss_db"]) == pytest.approx(0, abs=1e-9)
    summary = json.loads(done.stdout)["room"]
    assert summary["coherence_bandwidth_50_mhz"]["median"] is None
    assert summary["path_loss"]["line_of_sight"]["floating"]["exponent"] == pytest.approx(2)


def test_no_path_at_all_still_gives_every_file(cli, tmp_path):
    wall = {"wall": [[2, 0], [2, 4]], "material": "pec"}
    scene = saved(tmp_path, box((5, 4, 3), (1, 1, 1), (3, 1, 1), 2, band=BAND, objects=[wall]))
    assert cli("run", scene, "--out", tmp_path / "out", "--paths", "--touchstone").exit_code == 0
    assert rows_of(tmp_path / "out" / "paths.csv") == []
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.filterwarnings("ignore:1 of")
def test_chunks_change_nothing(monkeypatch):
    scene = room(receivers=GRID, band=BAND)
    whole, seen = raytrace.run(scene), []
    monkeypatch.setattr(tracing, "_PATHS_A_CHUNK", 320)
    pieces = raytrace.run(scene, progress=lambda *done: seen.append(done))
    assert seen == [(5, 12), (10, 12), (12, 12)]
    for name, table in whole.tables.items():
        for column, values in table.items():
            if values.dtype.kind == "f":
                np.testing.assert_allclose(
                    pieces.tables[name][column], values, 1e-6, err_msg=column
                )
            else:
                assert pieces.tables[name][column].tolist() == values.tolist()


def test_the_band_is_a_trace_at_each_frequency(tmp_path):
    pane = {"wall": {"permittivity": 6.3, "conductivity": 0.8, "thickness": "6 mm"}}
    scene = room(2, frequency=58e9, materials=pane, band={"span": 2e9, "points": 201})
    raytrace.save(raytrace.run(scene, touchstone=True), tmp_path, report=False)
    network = skrf.Network(tmp_path / "touchstone" / "r.s2p")
    assert network.f[[0, -1]].tolist() == [57e9, 59e9]
    for point in (0, 37, 120, 200):
        paths = raytrace.trace(scene.replace({"frequency": network.f[point]}))
        exact = np.sum(paths.gain * np.exp(-2j * np.pi * network.f[point] * paths.delay))
        assert network.s[point, 1, 0] == pytest.approx(exact, abs=1e-4 * np.abs(paths.gain).max())


@pytest.mark.parametrize("flags", [(), ("--window", "blackman-harris", "--threshold", "20")])
def test_analyze_reads_touchstone_back_to_the_band_columns(cli, tmp_path, flags):
    scene = saved(tmp_path, room(band=BAND, materials=ECHOING, receiver={"name": "../<b>up"}))
    cli("run", scene, "--out", tmp_path / "out", "--touchstone", "--no-report", *flags)
    (link,), (file,) = rows_of(tmp_path / "out" / "links.csv"), tmp_path.glob("out/*/*.s2p")
    (sweep,) = json.loads(cli("analyze", file, "--json").stdout)
    for name in ("path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz"):
        assert sweep[name] == pytest.approx(float(link[f"band_{name}"]), rel=1e-6)


def test_aliasing_is_told_once_and_recorded():
    with pytest.warns(raytrace.RaytraceWarning, match="Delays alias") as caught:
        result = raytrace.run(room(band={"span": "1 GHz", "points": 21}))
    assert sum("alias" in str(warning.message) for warning in caught) == 1
    assert any("alias" in text for text in result.summary["warnings"])


def test_the_link_budget():
    sender = {"power": "100 mW", "cable_loss": 2}
    receiver = {"cable_loss": 1, "noise_figure": 7, "bandwidth": "20 MHz"}
    links = raytrace.run(box((5, 4, 3), (1, 1, 1), (4, 1, 1), 0, sender=sender, receiver=receiver))
    row = links.tables["links"]
    assert row["received_power_dbm"] == pytest.approx(20 - 3 - 49.594, abs=1e-3)
    assert row["snr_db"] == pytest.approx(20 - 3 - 49.594 + 173.975 - 73.010 - 7, abs=2e-3)


def test_doppler_is_the_rate_at_which_paths_shorten(cli, tmp_path):
    sending, receiving, instant = np.array([0.3, -0.2, 0.1]), np.array([-1, 0.5, 0.25]), 1e-6
    start, end = np.array([1, 1.2, 1]), np.array([4, 2.5, 1.6])
    now, soon = (
        box(
            (5, 4, 3),
            start + sending * t,
            end + receiving * t,
            3,
            sender={"velocity": sending.tolist()},
            receiver={"velocity": receiving.tolist()},
        )
        for t in (0, instant)
    )
    paths = raytrace.trace(now)
    shift = -2.4e9 * (raytrace.trace(soon).delay - paths.delay) / instant
    cli("run", saved(tmp_path, now), "--out", tmp_path / "out", "--paths", "--no-report")
    written = [float(row["doppler_hz"]) for row in rows_of(tmp_path / "out" / "paths.csv")]
    np.testing.assert_allclose(written, shift, atol=1e-4)
    (link,) = rows_of(tmp_path / "out" / "links.csv")
    spread = np.sqrt(np.cov(shift, aweights=paths.power, ddof=0))
    assert float(link["doppler_spread_hz"]) == pytest.approx(spread, rel=1e-5)
    velocities = {"transmitter_velocity": sending, "receiver_velocity": receiving}
    assert metrics.doppler_spread(paths, **velocities) == pytest.approx(spread, rel=1e-5)
    assert len(raytrace.read_paths(tmp_path / "out" / "paths.csv")) == 63


def test_angular_spread_has_no_seam():
    """The direct path arrives from 180°, and the bounce off y = 0 from 45° beside it."""
    paths = raytrace.trace(box((6, 4, 3), (1, 1, 1.5), (3, 1, 1.5), 1))
    pair = paths.select(paths.delay * SPEED_OF_LIGHT < 2.9)
    spreads = metrics.angular_spreads(pair.scaled(1 / pair.gain))
    expected = np.sqrt(-2 * np.log(np.cos(np.radians(22.5))))
    assert spreads["arrival_azimuth"] == pytest.approx(expected)
    assert spreads["departure_azimuth"] == pytest.approx(expected)
    assert spreads["arrival_elevation"] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(("co", "cross"), [("V", "H"), ("RHCP", "LHCP"), (30, 120)])
def test_the_cross_polar_ratio_is_that_of_two_traces(co, cross):
    same, other = (
        room(sender={"polarization": co}, receiver={"polarization": p}) for p in (co, cross)
    )
    powers = [raytrace.trace(scene).power.sum() for scene in (same, other)]
    ratio = raytrace.run(same, angles=True).tables["links"]["cross_polar_ratio_db"]
    assert ratio == pytest.approx(10 * np.log10(powers[0] / powers[1]))


def test_the_rooms_own_cross_polar_ratio():
    def power(ends):
        scene = room(sender={"polarization": ends[0]}, receiver={"polarization": ends[1]})
        return raytrace.trace(scene).power.sum()

    expected = 10 * np.log10((power("VV") + power("HH")) / (power("VH") + power("HV")))
    assert metrics.cross_polar_ratio_db(raytrace.trace(room())) == pytest.approx(expected)


def test_a_rotator_gets_its_envelope_bandwidth():
    circle = [{"name": "c", "circle": {"centre": [3.5, 2.5, 1.5], "radius": 0.2, "count": 24}}]
    scene = room(receivers=circle, band=BAND)
    with warnings.catch_warnings(action="ignore"):
        groups = raytrace.run(scene).tables["groups"]
    channel = raytrace.frequency_response(raytrace.trace(scene), scene.band.frequencies(2.4e9))
    rho = np.corrcoef(np.abs(channel.response[:, 0, 0]).T)
    falls = [row[f:] for f, row in enumerate(rho) if (row[f:] <= 0.5).any()]
    ends = [int(np.argmax(row <= 0.5)) for row in falls]
    lags = [np.interp(0.5, row[[n, n - 1]], [n, n - 1]) for row, n in zip(falls, ends, strict=True)]
    assert groups["envelope_coherence_bandwidth_50_mhz"] == pytest.approx(4 * np.mean(lags))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--touchstone"], "band:"),
        (["--threshold", "-3"], "--threshold"),
        (["--threshold", "1e9"], "threshold"),
        (["--time-limit", "0"], "--time-limit"),
        (["--window", "gauss"], "kaiser"),
        (["--set", "trace.max_reflections=1000"], "GB"),
    ],
)
def test_bad_requests_leave_nothing_behind(cli, tmp_path, flags, words):
    done = cli("run", saved(tmp_path, room()), "--out", tmp_path / "out", *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_order_30_with_1601_frequencies_stays_under_a_gigabyte(tmp_path):
    grid = [
        {
            "name": "g",
            "grid": {"count": [4, 4], "from": [0.31, 0.47], "to": [4.4, 3.3], "height": 1.37},
        }
    ]
    scene = saved(tmp_path, room(30, receivers=grid, band={"span": "1 GHz", "points": 1601}))
    script = (
        "import sys, raytrace\n"
        "print(raytrace.run(sys.argv[1]).summary['paths'])\n"
        "print(*(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))\n"
        "print(*{'matplotlib', 'pandas', 'xarray'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, scene], capture_output=True, check=True)
    paths, kilobytes, *heavy = done.stdout.split()
    assert (int(paths), heavy) == (16 * 37_881, [])
    assert int(kilobytes) < 1e6
