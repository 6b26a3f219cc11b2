"""What a motion writes: its tables, its page, and the exports' time axis and Doppler shifts."""

import csv

import numpy as np
import pytest

import raytrace
from tests.support.browser import open_page
from tests.support.scenes import SPEED_OF_LIGHT, box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

NAME = "</script><b>$x$"
WALKER = {"name": NAME, "person": [3, 1], "route": [[3, 3], [2, 3.5]], "speed": 1.5}


def scene(**changes):
    receiver = {"velocity": [0, 0.4, 0.1]}
    return box(
        (6, 5, 3), (1, 2.1, 1.4), (5, 1.8, 1.2), 2, objects=[WALKER], receiver=receiver, **changes
    )


@pytest.fixture(scope="module")
def result():
    return raytrace.motion(scene(band={"span": 2e8, "points": 41}), duration=1.6, step=0.01)


def test_its_files_are_not_taken_for_a_damaged_run(tmp_path, result):
    raytrace.save(result, tmp_path, report=False)
    for name in ("motion.nc", "response.nc"):
        with pytest.raises(raytrace.InputError, match="a result of 'motion', not of 'run'"):
            raytrace.load_result(tmp_path / name)


def test_the_command_writes_the_series_and_exports_its_folder(cli, tmp_path, result):
    import xarray

    (tmp_path / "walk.yaml").write_text(result.scene.to_yaml())
    out = tmp_path / "out"
    cli(
        "motion",
        tmp_path / "walk.yaml",
        "--duration",
        "1.6",
        "--step",
        "10ms",
        "--out",
        out,
        "--no-report",
    )
    with (out / "series.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header[:5] == ["time_s", "transmitter", "receiver", "gain_re", "gain_im"]
    assert (len(rows), rows[3][:3], float(rows[-1][0])) == (161, ["0.03", "t", "r"], 1.6)
    gain = [complex(float(row[3]), float(row[4])) for row in rows]
    np.testing.assert_allclose(gain, result.gain[0], rtol=1e-9)
    with xarray.open_dataset(out / "response.nc") as data:
        centre = (data.response_re + 1j * data.response_im).sel(frequency_hz=2.4e9).values.ravel()
    np.testing.assert_allclose(centre, gain, atol=1e-3 * np.abs(gain).max())

    cli("export", out, "--out", tmp_path / "others", "--format", "sionna,mat")
    with np.load(tmp_path / "others/cir.npz") as cir:
        np.testing.assert_allclose(cir["a"].sum(axis=4).ravel(), gain, atol=1e-8)
        np.testing.assert_allclose(cir["time"], result.times)


def test_sionnas_paths_keep_their_place_and_turn_at_their_doppler_shift(tmp_path):
    raytrace.export(scene(), tmp_path / "cir.npz", duration=1.6, step=0.004)
    with np.load(tmp_path / "cir.npz") as cir:
        a, tau = cir["a"][0, 0, 0, 0], cir["tau"][0, 0]
        delay, doppler = cir["tau_in_time"][0, 0], cir["doppler_in_time"][0, 0]
    lives = (delay[:, 1:] > 0) & (delay[:, :-1] > 0)
    assert lives.sum() > 0.9 * np.sum(delay > 0)
    assert np.abs(delay - tau[:, None])[delay > 0].max() < 0.51e-9
    rate = -2.4e9 * np.diff(delay.astype(float))[lives] / 0.004
    mean = (doppler[:, 1:] + doppler[:, :-1])[lives] / 2
    assert np.abs(mean).max() > 10  # more than the receiver gives
    assert np.percentile(np.abs(rate - mean), 99) < 0.05
    turned = np.angle(a[:, 1:] * a[:, :-1].conj())[lives] / (2 * np.pi * 0.004)
    assert np.median(np.abs(turned - mean)) < 0.01


def test_ns3_gets_a_block_and_a_line_of_doppler_shifts_for_each_step(tmp_path, result):
    raytrace.export(result, tmp_path, format="ns3", step=0.4)
    settings = dict(line.split("\t") for line in (tmp_path / "qd/Input/paraCfgCurrent.txt").open())
    assert (int(settings["numberOfTimeDivisions"]), float(settings["totalTimeDuration"])) == (5, 2)
    lines = iter((tmp_path / "qd/Output/Ns3/QdFiles/Tx1Rx0.txt").read_text().splitlines())
    shifts = (tmp_path / "qd/Doppler/Tx1Rx0.txt").read_text().splitlines()
    for expected, line in zip(result.gain[0, ::40], shifts, strict=True):
        assert int(next(lines)) == len(line.split(","))
        delay, level, phase, *_ = (np.array(next(lines).split(","), float) for _ in range(7))
        gain = 10 ** (level / 20) * np.exp(1j * (phase - 2 * np.pi * 2.4e9 * delay))
        assert gain.sum() == pytest.approx(expected)
    tracks = np.genfromtxt(tmp_path / "qd/tracks.csv", delimiter=",", names=True)
    assert tuple(tracks[-1]) == pytest.approx((1.6, 1, 5, 1.8 + 0.64, 1.2 + 0.16))


def test_ports_are_exported_in_time(tmp_path):
    arrayed = scene().replace({"transmitters.0.array": 2})
    raytrace.export(arrayed, tmp_path / "cir.npz", duration=1.4, step=0.35)
    response = raytrace.motion(arrayed, duration=1.4, step=0.35).response[:, 0, 0, :, 0]
    with np.load(tmp_path / "cir.npz") as cir:
        summed = cir["a"].sum(axis=4)[0, 0, 0].T
    np.testing.assert_allclose(summed[0], response[0], atol=0.1 * np.abs(response).max())
    assert summed.shape == (5, 2)


def test_a_run_and_its_export_have_the_shift_of_a_moving_object(tmp_path):
    plate = {"plate": [[2, 4, 0.5], [4, 4, 2.5]], "material": "pec", "velocity": [0, -1, 0]}
    still = box((6, 5, 3), (3, 1, 1.5), (3, 2, 1.5), 1, objects=[plate])
    raytrace.save(raytrace.run(still, paths=True), tmp_path / "run", report=False)
    raytrace.export(tmp_path / "run", tmp_path / "cir.npz")
    in_table = np.genfromtxt(tmp_path / "run/paths.csv", delimiter=",", names=True)["doppler_hz"]
    with np.load(tmp_path / "cir.npz") as cir:
        for shifts in (in_table, cir["doppler"][0, 0]):
            assert shifts[np.abs(shifts) > 1e-9] == pytest.approx([2 * 2.4e9 / SPEED_OF_LIGHT])


def test_the_page_plays_the_walk(tmp_path, result):
    raytrace.save(result, tmp_path)
    with open_page(tmp_path / "report.html") as page:
        assert page.locator("b").count() == 0
        assert NAME in page.locator("#plan-layer").text_content()
        body = page.locator("#plan-layer polygon").first
        before = body.bounding_box()
        page.locator("#instant").fill("100")
        level = 20 * np.log10(np.abs(result.gain[0, 100]))
        assert page.locator("#reading").text_content() == f"1 s: {level:.1f} dB"
        after = body.bounding_box()
        assert after["x"] == pytest.approx(before["x"], abs=0.5)
        assert after["y"] < before["y"] - 30
        page.click("#play")
        page.locator("#reading", has_text="1.6 s").wait_for()
        assert page.locator("#play").text_content() == "Play"
