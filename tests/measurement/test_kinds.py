"""Wide tables of sweeps, gates, stored profiles, angle scans and cross-polar pairs."""

import json

import numpy as np
import pytest

import raytrace
from raytrace import InputError, analyze, calibrate, compare
from tests.support.campaigns import noisy, response, room, write_s2p, write_table

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")
BAND = np.linspace(3e9, 5e9, 201)
STEP = 1 / 998.4e6


def small(permittivity=4.0, **keys):
    return room(permittivity, **{"count": 6, "order": 2, "frequency": 4e9} | keys)


def sweeps_of(scene, band=BAND, delay=0.0):
    paths = raytrace.trace(scene)
    links = (paths.select_links(link) for link in range(len(paths.links)))
    return np.array([response(band, own.delay + delay, own.gain) for own in links])


def test_a_gate_removes_leakage_that_is_far_stronger_than_the_link(cli, tmp_path):
    link = response(BAND, [20e-9, 41.3e-9], [1e-3, 5e-4j])
    write_s2p(tmp_path / "a.s2p", BAND, link + response(BAND, [0.31e-9, 80e-9], [0.05, 1e-3]))
    found = json.loads(cli("analyze", tmp_path / "a.s2p", "--gate", "5ns:60ns", "--json").stdout)[0]
    assert found["path_gain_db"] == pytest.approx(10 * np.log10(np.mean(abs(link) ** 2)), abs=0.05)
    assert found["rms_delay_spread_ns"] == pytest.approx(21.3 * 0.4, rel=0.01)
    rest = analyze(tmp_path / "a.s2p", gate=(5e-9, 1e-6)).tables["links"]["path_gain_db"]
    assert rest == pytest.approx(10 * np.log10(2.25e-6), abs=0.1)
    for gate, words in (("60ns:5ns", "later stop"), ("5:60", "seconds"), ("1us:2us", "reach only")):
        done = cli("analyze", tmp_path / "a.s2p", "--gate", gate)
        assert done.exit_code == 2 and words in done.stderr


def test_an_attenuator_in_the_reference(tmp_path):
    cables = response(BAND, [30e-9], [0.5])
    write_s2p(tmp_path / "a.s2p", BAND, cables * response(BAND, [20e-9], [1e-3]))
    through = write_s2p(tmp_path / "through.s2p", BAND, cables / 100)
    links = analyze(tmp_path / "a.s2p", reference=through, reference_attenuation=40).tables["links"]
    assert links["path_gain_db"] == pytest.approx(-60)


def test_many_sweeps_in_one_table(tmp_path):
    values, names = sweeps_of(small()), [f"p{n}" for n in range(6)]
    gains = 10 * np.log10(np.mean(abs(values) ** 2, axis=1))
    parts = np.stack([values.real, values.imag], 1).reshape(12, -1)
    polar = np.stack([20 * np.log10(abs(values)), np.angle(values, deg=True)], 1).reshape(12, -1)
    below = [
        (n, f, h.real, h.imag)
        for n, own in zip(names, values, strict=True)
        for f, h in zip(BAND, own, strict=True)
    ]
    for header, rows in (
        (
            ["frequency_mhz", *(f"base__{n}_{p}" for n in names for p in ("re", "im"))],
            np.vstack([BAND / 1e6, parts]).T,
        ),
        (
            ["f (Hz)", *(f"{n} ({p})" for n in names for p in ("dB", "deg"))],
            np.vstack([BAND, polar]).T,
        ),
        (["receiver", "frequency_hz", "re", "im"], below),
        (["receiver", "frequency_hz", "s21_re", "s21_im"], sorted(below, key=lambda row: row[1])),
    ):
        table = write_table(tmp_path / "all.csv", header, rows)
        assert analyze(table).tables["links"]["path_gain_db"] == pytest.approx(gains), header
    result = compare(small(), table, position_uncertainty=0, gate=(2e-9, 90e-9))
    assert list(result.tables["links"]["scene_receiver"]) == names
    assert result.summary["errors"]["rms_delay_spread_ns"]["rms_error"] < 0.2


def accumulators(scene, samples=1016):
    """What a DW1000 would store: any level, the first path near sample 745, and noise."""
    random, paths = np.random.default_rng(0), raytrace.trace(scene)
    time, stored = (np.arange(samples) - samples * 745 // 1016) * STEP, []
    for link in range(len(paths.links)):
        own = paths.select_links(link)
        late = time[:, None] - (own.delay - own.delay.min()) - random.uniform(-3e-9, 3e-9)
        field = np.exp(-2 * np.log(2) * (late / 2e-9) ** 2) @ (
            own.gain * np.exp(-8e9j * np.pi * own.delay)
        )
        field *= random.uniform(2000, 9000) / abs(field).max()
        stored.append(field + abs(field).max() / 200 * random.normal(size=(samples, 2)) @ [1, 1j])
    return np.array(stored).round()


def test_a_dw1000_s_accumulators_in_three_layouts(tmp_path):
    scene, spreads = small(), []
    stored, names = accumulators(scene), [f"p{n}" for n in range(6)]
    (tmp_path / "each").mkdir()
    for name, field in zip(names, stored, strict=True):
        write_table(
            tmp_path / "each" / f"{name}.csv",
            ["sample", "real", "imag"],
            zip(range(1016), field.real, field.imag, strict=True),
        )
    rows = [(name, 3.2, *abs(field)) for name, field in zip(names, stored, strict=True)]
    write_table(tmp_path / "log.csv", ["tag", "RANGE", *(f"CIR{n}" for n in range(1016))], rows)
    levels = 20 * np.log10(abs(stored) + 1e-3)
    write_table(
        tmp_path / "wide.csv",
        ["delay_ns", *names],
        np.vstack([np.arange(1016) * STEP * 1e9, levels]).T,
    )
    for source in ("each", "log.csv", "wide.csv"):
        result = compare(scene, tmp_path / source, threshold=20, position_uncertainty=0)
        assert result.summary["errors"]["rms_delay_spread_ns"]["median_error_percent"] < 6
        assert any("relative" in note for note in result.notes)
        spreads.append(result.tables["links"]["measured_rms_delay_spread_ns"])
    assert spreads[0] == pytest.approx(spreads[1], rel=1e-3) == spreads[2]
    curves = result.to_pandas("profiles").query("receiver == 'p0'").set_index("delay_ns")
    direct = result.tables["links"]["distance_m"][0] / 0.299792458
    assert curves.measured_power_db.idxmax() == pytest.approx(direct, abs=0.8)
    wrong = compare(small(12.0), tmp_path / "wide.csv", threshold=20, pulse=2e-9).summary
    assert wrong["errors"]["rms_delay_spread_ns"]["bias"] > 1


def test_relative_profiles_calibrate_a_wall(tmp_path):
    levels = 20 * np.log10(abs(accumulators(small(6.0, count=16), 300)) + 1e-3)
    header = ["delay_ns", *(f"p{n}_db" for n in range(16))]
    table = write_table(
        tmp_path / "a.csv", header, np.vstack([np.arange(300) * STEP * 1e9, levels]).T
    )
    fitted = calibrate(small(2.5, count=16), table, pulse=2e-9).summary["fitted"]
    assert fitted["materials.wall.permittivity"] == pytest.approx(6, rel=0.2)


def test_the_decay_of_an_average_profile_is_read_above_its_noise(tmp_path):
    delay = np.arange(400) * 0.5
    power = 1e-7 * np.exp(-(delay - 20) / 12) * (delay >= 20) + 1e-10
    table = write_table(
        tmp_path / "mean.csv",
        ["delay_ns", "power_db"],
        zip(delay, 10 * np.log10(power), strict=True),
    )
    pairs = write_table(
        tmp_path / "pairs.csv", ["transmitter", "receiver"], [("base", "p1"), ("base", "p4")]
    )
    result = compare(small(order=8), table, links=pairs, tail=(20e-9, 80e-9))
    assert list(result.tables["links"]["scene_receiver"]) == ["p1", "p4"]
    assert result.summary["average_profile"]["measured_decay_time_ns"] == pytest.approx(
        12, rel=0.02
    )
    assert "names no link" in " ".join(compare(small(), table).summary["warnings"])


def turntable(**receiver):
    scene = small(count=1)
    scene["receivers"][0] |= {"antenna": "circular_horn"} | receiver
    return scene


def turned(yaws, **receiver):
    scene = turntable(**receiver)
    one = scene["receivers"][0]
    return scene | {
        "receivers": [
            one | {"name": f"r{n}", "orientation": [yaw, -10, 0]} for n, yaw in enumerate(yaws)
        ]
    }


def test_a_scan_of_levels_turns_the_antenna(tmp_path):
    yaws = list(range(0, 360, 15))
    paths = raytrace.trace(turned(yaws))
    power = np.bincount(paths.link, paths.power)
    spread = np.degrees(
        np.sqrt(-2 * np.log(abs(power @ np.exp(1j * np.radians(yaws))) / power.sum()))
    )
    rows = [(yaw, 10, level) for yaw, level in zip(yaws, 10 * np.log10(power) + 20, strict=True)]
    table = write_table(
        tmp_path / "a.csv", ["azimuth_deg", "elevation", "level_dbm"], [*rows, (360, *rows[0][1:])]
    )
    result = compare(turntable(), table)
    assert result.summary["level_error_db"] < 1e-3
    for scans, side in (
        (result.tables["scans"], "simulated_"),
        (analyze(table).tables["scans"], ""),
    ):
        assert scans[f"{side}angular_spread_deg"] == pytest.approx([spread], rel=1e-4)
        assert scans[f"{side}peak_angle_deg"] == yaws[np.argmax(power)]
    assert "angles_1" in raytrace.figures(result)


def test_a_scan_of_sweeps_gives_power_over_angle_and_delay(tmp_path):
    yaws, random = list(range(-180, 180, 45)), np.random.default_rng(0)
    for yaw, values in zip(yaws, sweeps_of(turned(yaws), delay=7e-9), strict=True):
        write_s2p(tmp_path / "scan" / f"p0_yaw{yaw}.s2p", BAND, noisy(values, 40, random))
    listed = write_table(
        tmp_path / "list.csv",
        ["file", "yaw", "pitch"],
        [(f"scan/p0_yaw{y}.s2p", y, -10) for y in yaws],
    )
    scene = turntable(orientation=[0, -10, 0])
    for measured in (listed, tmp_path / "scan"):
        result = compare(scene, measured, position_uncertainty=0)
        cells = result.to_pandas("angle_delay")
        assert cells.measured_power_db.idxmax() == cells.simulated_power_db.idxmax()
        assert result.summary["errors"]["angular_spread_deg"]["rms_error"] < 1
    best = cells.loc[cells.measured_power_db.idxmax()]
    assert best.delay_ns == pytest.approx(result.tables["links"]["distance_m"][0] / 0.2998, abs=0.5)
    assert "measured_angle_delay_1" in raytrace.figures(result)
    assert "angle_delay_1" in raytrace.figures(analyze(listed))


def test_a_list_of_files_and_yaws_is_one_scan(tmp_path):
    yaws = [0, 40, 80, 120]
    for n, values in enumerate(sweeps_of(turned(yaws))):
        write_s2p(tmp_path / f"trace{n}.s2p", BAND, values)
    x, y, z = turntable()["receivers"][0]["position"]
    rows = [(f"trace{n}.s2p", yaw, -10, x, y, z) for n, yaw in enumerate(yaws)]
    listed = write_table(tmp_path / "list.csv", ["file", "yaw", "pitch", "x", "y", "z"], rows)
    for result in (analyze(listed), compare(turntable(), listed, position_uncertainty=0)):
        assert list(result.tables["scans"]["angles"]) == [4]


def test_cross_polar_pairs_of_any_kind(tmp_path):
    def polarized(state):
        scene = small(count=3)
        scene["transmitters"][0]["polarization"] = 30
        return scene | {"receivers": [one | {"polarization": state} for one in scene["receivers"]]}

    co, cross = (sweeps_of(polarized(state)) for state in (-30, 60))
    traced = (raytrace.trace(polarized(state)) for state in (-30, 60))
    gains = np.array([10 * np.log10(np.bincount(paths.link, paths.power)) for paths in traced])
    rows = [(f"p{n}", *pair) for n, pair in enumerate(gains.T)]
    wide = write_table(tmp_path / "wide.csv", ["receiver", "co_dbm", "cross_dbm"], rows)
    rows = [
        (name, state, level)
        for name, *pair in rows
        for state, level in zip((-30, 60), pair, strict=True)
    ]
    long = write_table(tmp_path / "long.csv", ["receiver", "polarization", "rssi"], rows)
    for n in range(3):
        write_s2p(tmp_path / "day" / f"p{n}_co.s2p", BAND, co[n])
        write_s2p(tmp_path / "day" / f"p{n}_cross.s2p", BAND, cross[n])
    mean, swept = (
        gains[0] - gains[1],
        10 * np.log10(np.sum(abs(co) ** 2, 1) / np.sum(abs(cross) ** 2, 1)),
    )
    for measured, ratio in ((wide, mean), (long, mean), (tmp_path / "day", swept)):
        pairs = compare(polarized(-30), measured, position_uncertainty=0).tables["cross_polar"]
        for side in ("measured", "simulated"):
            assert pairs[f"{side}_cross_polar_ratio_db"] == pytest.approx(ratio, abs=0.15)
    assert analyze(wide).tables["cross_polar"]["cross_polar_ratio_db"] == pytest.approx(
        gains[0] - gains[1]
    )
    with pytest.raises(InputError, match=r"line 2.*no polarization"):
        analyze(write_table(long, ["receiver", "pol", "rssi"], [("p0", "sideways", -50)]))


def test_kinds_mix_and_each_instrument_has_its_own_offset(tmp_path):
    scene = small(6.0)
    for n, values in enumerate(sweeps_of(scene)):
        write_s2p(tmp_path / f"p{n}.s2p", BAND, noisy(values / 2, 40, np.random.default_rng(n)))
    paths = raytrace.trace(scene)
    levels = 10 * np.log10(np.bincount(paths.link, paths.power)) + 20
    write_table(
        tmp_path / "walk.csv", ["receiver", "rssi"], zip(paths.links.receiver, levels, strict=True)
    )
    assert len(analyze(tmp_path).tables["links"]["receiver"]) == 12
    offsets = compare(scene, tmp_path, position_uncertainty=0).summary["offsets_db"]
    assert offsets == pytest.approx({"received level": 20, "sweep": -6}, abs=0.3)
    result = calibrate(small(3.0), tmp_path, fit="wall")
    assert result.summary["fitted"]["materials.wall.permittivity"] == pytest.approx(6, rel=0.1)
    assert raytrace.figures(result) and raytrace.figures(analyze(tmp_path))
