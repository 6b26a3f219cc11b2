"""`compare` on synthetic campaigns, where what the scene lacks is known."""

import json
import warnings

import numpy as np
import pytest

import raytrace
from raytrace import InputError, RaytraceWarning, compare
from tests.support.browser import open_page
from tests.support.campaigns import measure, response, room, write_s2p
from tests.support.sweep_files import rows

C = 299792458
SHORT = np.linspace(57e9, 59e9, 401)
SCENE = room(4.0, count=8, order=3)


def with_cupboard(link, delays, gains):
    """At p1, an echo that comes after all others."""
    return np.append(delays, 120e-9), np.append(gains, 0.1 * abs(gains).max() * (link == 1))


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return measure(SCENE, tmp_path_factory.mktemp("day"), band=SHORT, extra=with_cupboard)


@pytest.fixture(scope="module")
def result(day):
    return compare(SCENE, day, fit_gain=True)


def test_the_common_gain_and_delay_are_found(result):
    assert result.summary["gain_offset_db"] == pytest.approx(-7.3, abs=0.3)
    assert result.summary["delay_offset_ns"] == pytest.approx(23.4, abs=0.06)
    gain = result.summary["errors"]["path_gain_db"]
    assert gain["rms_error"] < 0.5 and gain["correlation"] > 0.97


def test_peaks_bear_their_paths_and_the_stranger_is_listed(result):
    peaks = result.to_pandas("peaks")
    lone = peaks[~peaks.explained]
    assert list(lone.receiver) == ["p1"]
    assert lone.delay_ns.item() == pytest.approx(120, abs=0.1)
    base, place = (np.array(SCENE[side][0]["position"]) for side in ("transmitters", "receivers"))
    labelled = peaks[peaks.receiver == "p0"].set_index("path").length_m
    assert labelled["direct"] == pytest.approx(np.linalg.norm(place - base), abs=0.06)
    assert labelled["floor"] == pytest.approx(np.linalg.norm(place - base * [1, 1, -1]), abs=0.06)
    assert set(peaks.route[peaks.path == "floor"]) == {"off floor"}


def test_a_wrong_wall_shows_as_bias(day):
    with pytest.warns(RaytraceWarning, match="--fit-gain"):
        errors = compare(room(12.0, count=8, order=3), day).summary["errors"]
    assert errors["path_gain_db"]["bias"] > 7.3
    assert errors["rms_delay_spread_ns"]["bias"] > 1


def test_fading_is_not_blamed_on_the_scene(tmp_path):
    scene, band = room(6.0, count=30, order=3, frequency=5.25e9), np.linspace(5.15e9, 5.35e9, 101)
    measure(scene, tmp_path, band=band, gain_db=0, snr_db=40)
    errors = compare(scene, tmp_path).summary["errors"]
    inside = [errors[name]["within_range_percent"] for name in errors]
    assert min(inside) >= 66 and np.mean(inside) <= 97
    assert compare(scene, tmp_path, position_uncertainty=0).summary["links"] == 30


def test_both_sides_suffer_the_same_noise(tmp_path):
    measure(SCENE, tmp_path, band=SHORT, snr_db=3, gain_db=0)
    with pytest.warns(RaytraceWarning, match="too little dynamic range"):
        links = compare(SCENE, tmp_path).tables["links"]
    whole = raytrace.metrics.rms_delay_spread(raytrace.trace(raytrace.Scene.from_dict(SCENE))) * 1e9
    measured, simulated = (links[f"{s}_rms_delay_spread_ns"] for s in ("measured", "simulated"))
    assert measured.mean() < 0.7 * whole.mean()
    assert simulated.mean() == pytest.approx(measured.mean(), rel=0.25)


def test_an_open_area_reference_is_imitated(tmp_path):
    scene = room(4.0, count=4, order=2, antenna="half_wave_dipole")
    measure(scene, tmp_path, band=SHORT, off=(0, 0, 0), snr_db=60)
    field = response(
        SHORT, [3 / C + 23.4e-9], [1.641 * C / 58e9 / (4 * np.pi * 3) * 10 ** (-7.3 / 20)]
    )
    reference = write_s2p(tmp_path / "field.s2p", SHORT, field)
    summary = compare(
        scene, tmp_path, reference=reference, reference_distance=3, position_uncertainty=0
    ).summary
    assert (summary["gain_offset_db"], summary["delay_offset_ns"]) == pytest.approx(
        (0, 0), abs=0.06
    )


def test_pairing_by_name_list_and_position(day, tmp_path):
    for source, name in (("p0", "P0"), ("p2", "base__p2"), ("p3", "p3_1"), ("p4", "attic")):
        (tmp_path / f"{name}.s2p").write_bytes((day / f"{source}.s2p").read_bytes())
    options = {"position_uncertainty": 0, "fit_gain": True}
    with pytest.warns(RaytraceWarning, match="No receiver in the scene for: attic|No measurement"):
        found = compare(SCENE, tmp_path, **options)
    assert sorted(found.tables["links"]["scene_receiver"]) == ["p0", "p2", "p3"]
    assert found.summary["unpaired"] == {
        "sweeps": ["attic"],
        "receivers": ["p1", "p4", "p5", "p6", "p7"],
    }

    place, few = SCENE["receivers"][4]["position"], SCENE | {"receivers": SCENE["receivers"][:1]}
    lines = f"file,receiver,x,y,z\nP0.s2p,p0,,,\nattic.s2p,new,{place[0]},{place[1]},{place[2]}\n"
    (tmp_path / "list.csv").write_text(lines)
    links = compare(few, tmp_path / "list.csv", **options).tables["links"]
    base = SCENE["transmitters"][0]["position"]
    assert links["distance_m"][1] == pytest.approx(np.linalg.norm(np.subtract(place, base)))
    (tmp_path / "list.csv").write_text("file,x,y,z\nattic.s2p,1500,2,1\n")
    with pytest.raises(InputError, match="positions are in metres"):
        compare(few, tmp_path / "list.csv")
    with pytest.raises(InputError, match=r"p0\.s2p"):
        compare(few, tmp_path / "attic.s2p")


def test_a_sweep_of_another_band_is_refused(day):
    with pytest.raises(InputError, match="--set frequency=58GHz"):
        compare(SCENE | {"frequency": 5e9}, day)


def test_magnitudes_and_stored_profiles_are_compared_too(day, tmp_path):
    scene = SCENE | {"receivers": SCENE["receivers"][2:4]}
    values = [raytrace.read_sweep(day / f"p{n}.s2p").values for n in (2, 3)]
    (tmp_path / "p2.csv").write_text("f_Hz,dB\n" + rows(SHORT, 20 * np.log10(abs(values[0]))))
    power = abs(np.fft.ifft(values[1] * np.kaiser(401, 6))) ** 2 / np.mean(np.kaiser(401, 6) ** 2)
    (tmp_path / "p3.csv").write_text("delay_ns,power\n" + rows(np.arange(401) * 200 / 401, power))
    found = compare(scene, tmp_path, fit_gain=True)
    assert found.summary["gain_offset_db"] == pytest.approx(-7.3, abs=0.7)
    errors = found.summary["errors"]
    assert errors["rms_delay_spread_ns"]["links"] == 1
    assert errors["rms_delay_spread_ns"]["rms_error"] < 1
    assert errors["sweep_envelope_bandwidth_50_mhz"]["links"] == 1


def test_a_table_of_figures(cli, tmp_path):
    scene = raytrace.Scene.from_dict(SCENE)
    (tmp_path / "s.yaml").write_text(scene.to_yaml())
    paths = raytrace.trace(scene)
    lines = ["Table 3", "Position;Path loss (dB);RMS delay spread (ns)"]
    for link in range(8):
        power, delay = (values[paths.link == link] for values in (paths.power, paths.delay))
        spread = np.sqrt(np.cov(delay, aweights=power, bias=True)) * 1e9
        lines.append(
            f"p{link};{2 - 10 * np.log10(power.sum()):.4f};{spread + 1:.4f}".replace(".", ",")
        )
    (tmp_path / "paper.csv").write_text("\n".join(lines))
    done = cli(
        "compare", tmp_path / "s.yaml", tmp_path / "paper.csv", "--json", "--out", tmp_path / "o"
    )
    errors = json.loads(done.stdout)["errors"]
    assert errors["path_gain_db"]["bias"] == pytest.approx(2, abs=1e-3)
    assert errors["rms_delay_spread_ns"]["bias"] == pytest.approx(-1, abs=1e-3)
    assert errors["rms_delay_spread_ns"]["correlation"] == pytest.approx(1)
    cli("run", tmp_path / "s.yaml", "--out", tmp_path / "run", "--no-report")
    errors = compare(scene, tmp_path / "run" / "links.csv").summary["errors"]
    assert errors["coherence_bandwidth_90_mhz"]["rms_error"] < 1e-6
    (tmp_path / "paper.csv").write_text("receiver,rms_delay_spread\np0,12.5\n")
    done = cli("compare", tmp_path / "s.yaml", tmp_path / "paper.csv")
    assert done.exit_code == 2 and "line 2" in done.stderr and "unit in the heading" in done.stderr


def test_the_report_overlays_profiles(result, tmp_path):
    raytrace.save(result, tmp_path)
    with open_page(tmp_path / "report.html") as page:
        assert page.locator("figure").count() >= 9
        assert "1 of " in page.inner_text("body")


@pytest.mark.parametrize("senders", [["ap"], ["=1+1", "$x$"]])
def test_the_files_of_a_run_find_their_links_whatever_the_names(tmp_path, senders):
    names = ["<b>", "../up", "a b", "a_b"]
    scene = raytrace.Scene.from_dict(
        {
            "frequency": 5e9,
            "band": {"span": 4e8, "points": 64},
            "room": {"size": [9, 4, 3], "walls": "concrete"},
            "transmitters": [{"name": n, "position": [1, 1 + i, 2]} for i, n in enumerate(senders)],
            "receivers": [{"name": n, "position": [2 + 2 * i, 1, 1]} for i, n in enumerate(names)],
            "trace": {"max_reflections": 0},
        }
    )
    with warnings.catch_warnings(action="ignore", category=RaytraceWarning):
        raytrace.save(raytrace.run(scene, touchstone=True), tmp_path, report=False)
        links = compare(scene, tmp_path / "touchstone").tables["links"]
    assert len(links["distance_m"]) == 4 * len(senders)
    friis = 20 * np.log10(299_792_458 / 5e9 / (4 * np.pi * links["distance_m"]))
    assert links["measured_path_gain_db"] == pytest.approx(friis, abs=0.05)


def test_a_missing_folder_is_named_as_the_cause(tmp_path):
    with pytest.raises(InputError, match="nowhere: no such file"):
        compare(room(4), tmp_path / "nowhere")
