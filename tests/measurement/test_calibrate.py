"""`calibrate` on sweeps that were summed path by path from a scene whose values are known."""

import json

import numpy as np
import pytest

import raytrace
from materials.material import Layer, Material, Medium
from raytrace import InputError, RaytraceWarning, calibrate, permittivity_from_reflection
from raytrace.measurement.calibration.parameters import parameters_of
from tests.support.campaigns import measure, room

KEY = "materials.wall.permittivity"
SHORT = np.linspace(57e9, 59e9, 301)
SMALL = {"count": 8, "order": 3}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return measure(room(4.0, **SMALL), tmp_path_factory.mktemp("day"), band=SHORT)


@pytest.mark.parametrize(
    ("true", "wrong_by", "keys"),
    [
        (6.0, 2, {"seed": 1, "size": (5, 4, 3)}),
        (2.6, 0.5, {"seed": 2, "size": (8.85, 12.85, 4), "antenna": "biconical_horn"}),
    ],
)
def test_permittivity_within_ten_percent(cli, tmp_path, true, wrong_by, keys):
    """20 sweeps at 58 GHz, 2 GHz wide, off by 12 mm, 30 dB above noise, gain and delay unknown."""
    measure(room(true, order=5, **keys), tmp_path / "day", seed=keys["seed"])
    start = raytrace.Scene.from_dict(room(true * wrong_by, order=5, **keys))
    (tmp_path / "room.yaml").write_text("# Measured on Monday\n" + start.to_yaml())
    out = tmp_path / "out"
    done = cli("calibrate", tmp_path / "room.yaml", tmp_path / "day", "--fit", KEY, "--out", out)
    assert done.exit_code == 0 and "warning" not in done.stderr
    summary = json.loads((out / "summary.json").read_text())
    fitted, deviation = summary["fitted"][KEY], summary["uncertainty"][KEY]
    assert fitted == pytest.approx(true, rel=0.1)
    assert abs(fitted - true) < 4 * deviation < 0.2 * true
    assert summary["gain_offset_db"] == pytest.approx(-7.3, abs=0.3)
    assert summary["delay_offset_ns"] == pytest.approx(23.4, abs=0.05)
    for name in ("profile_db", "rms_delay_spread_ns"):
        errors = summary["held_out"][name]
        assert errors["rms_error_after"] < 0.8 * errors["rms_error_before"]
    assert (out / "scene.yaml").read_text().startswith("# Measured on Monday")
    assert raytrace.load_scene(out / "scene.yaml").spec.materials["wall"].permittivity == fitted


@pytest.mark.parametrize("height_error", [0, 0.012])
def test_antennas_at_one_height_halfway_up(tmp_path, height_error):
    """Floor and ceiling echoes then tie, and stay in phase if only x and y are off."""

    def scene(permittivity):
        level = room(permittivity, count=16, order=4)
        for device in level["transmitters"] + level["receivers"]:
            device["position"][2] = 1.5
        return level | {"room": {"size": [6, 8, 3], "walls": "wall"}}

    measure(scene(5.0), tmp_path, band=SHORT, off=(0.012, 0.012, height_error))
    result = calibrate(scene(2.5), tmp_path, fit=KEY)
    assert result.summary["fitted"][KEY] == pytest.approx(5, rel=0.05)
    assert any("add in phase" in note for note in result.notes) == (height_error == 0)


def test_two_materials_one_of_them_from_the_catalogue(tmp_path):
    true = room(4.0, count=12, order=3)
    true["materials"]["concrete"] = {"like": "concrete", "permittivity": 9}
    measure(true, tmp_path, band=SHORT)
    result = calibrate(room(2.0, count=12, order=3), tmp_path, fit=[KEY, "concrete"])
    assert result.summary["start"]["materials.concrete.permittivity"] == 5.24
    assert list(result.summary["fitted"].values()) == pytest.approx([4, 9], rel=0.1)


def test_any_number_can_be_fitted(day):
    scene = room(4.0, **SMALL)
    scene["room"]["size"][2] = 3.15
    fitted = calibrate(scene, day, fit="room.size.2").summary["fitted"]
    assert fitted["room.size.2"] == pytest.approx(3, abs=0.02)


def test_clutter_from_another_draw_of_its_tail(tmp_path):
    measure(room(4.0, clutter={"cover": 0.15}, **SMALL) | {"seed": 99}, tmp_path, band=SHORT)
    summary = calibrate(room(4.0, clutter=0.4, **SMALL), tmp_path, fit="clutter.cover").summary
    assert summary["fitted"]["clutter.cover"] == pytest.approx(0.15, rel=0.25)


def test_a_slab_s_thickness(tmp_path):
    def scene(thickness):
        wall = {"permittivity": 6.3, "conductivity": 0.3, "thickness": thickness}
        return room(0, count=6, order=2, materials={"wall": wall})

    measure(scene(4.3e-3), tmp_path, band=SHORT)
    key = "materials.wall.thickness"
    fitted = calibrate(scene(5e-3), tmp_path, fit=f"{key}=3mm:6mm").summary["fitted"]
    assert fitted[key] == pytest.approx(4.3e-3, abs=0.1e-3)


def test_a_lossy_wall_is_not_taken_for_a_denser_one_with_confidence(tmp_path):
    lossy = room(4.0, **SMALL)
    lossy["materials"]["wall"]["conductivity"] = 6
    measure(lossy, tmp_path, band=SHORT)
    with pytest.warns(RaytraceWarning) as caught:
        summary = calibrate(room(8.0, **SMALL), tmp_path, fit=[KEY, "wall.conductivity"]).summary
    assert any("cannot tell" in str(warning.message) for warning in caught)
    assert abs(summary["fitted"][KEY] - 4) < 2 * summary["uncertainty"][KEY]


def test_a_floor_that_is_hardly_lit_is_not_taken_for_air_with_confidence(tmp_path):
    """The fit lands near εr = 1, where slopes alone put the true 5.24 seven deviations off."""
    scene = room(4.0, seed=7, size=(8.85, 12.85, 4), antenna="biconical_horn", order=4)
    scene["frequency"] = 5.2e9
    measure(scene, tmp_path, seed=7, band=np.linspace(5e9, 5.4e9, 201))
    with pytest.warns(RaytraceWarning) as caught:
        found = calibrate(scene, tmp_path, fit="concrete").tables["parameters"]
    assert any("hardly fix" in str(warning.message) for warning in caught)
    assert abs(found["fitted"][0] - 5.24) < 3 * found["uncertainty"][0]


def test_a_value_that_changes_nothing_stays_and_has_no_uncertainty(day):
    scene = room(4.0, **SMALL)
    scene["materials"]["spare"] = {"permittivity": 3}
    with pytest.warns(RaytraceWarning, match="hardly fix"):
        summary = calibrate(scene, day, fit="spare").summary
    assert summary["fitted"] == {"materials.spare.permittivity": 3}
    assert np.isnan(summary["uncertainty"]["materials.spare.permittivity"])


def test_a_bound_that_is_reached_is_told(day):
    with pytest.warns(RaytraceWarning, match="ended on its bound, 5"):
        assert calibrate(room(8.0, **SMALL), day, fit={KEY: (5, 9)}).summary["fitted"][KEY] == 5


def test_the_wrong_room_is_told(day):
    with pytest.warns(RaytraceWarning) as caught:
        calibrate(room(4.0, seed=9, **SMALL), day, fit=KEY)
    assert any("poorly" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        ("materials.wall.permitivity", "permittivity"),
        ("materials.wal.permittivity", "wall"),
        ("room.walls", "not a number"),
        ("trace.max_reflections", "not a number"),
        ("materials.wall.thickness", "--set"),
        (f"{KEY}=3", "LOW:HIGH"),
        (f"{KEY}=3:3", "no room"),
        (f"{KEY}=1:nan", "no bound"),
        ([KEY, "Wall"], "same number"),
        ([], "from 1 to"),
    ],
)
def test_bad_keys(day, fit, words):
    with pytest.raises(InputError, match=words):
        calibrate(room(4.0, **SMALL), day, fit=fit)


@pytest.mark.parametrize(("decibels", "published"), [(-13.1, 2.5), (-3.9, 20.5), (-2.1, 69.1)])
def test_the_thesis_s_walls(decibels, published):
    assert permittivity_from_reflection(decibels - 60, -60) == pytest.approx(published, rel=0.02)


@pytest.mark.parametrize(("polarization", "index", "angle"), [("TE", 0, 70), ("TM", 1, 35)])
def test_reflection_inverts_fresnel_at_an_angle(polarization, index, angle):
    wall = Material("wall", (Layer(Medium(5.5)),))
    level = 20 * np.log10(abs(wall.coefficients(58e9, np.cos(np.radians(angle)))[index]))
    found = permittivity_from_reflection(level, incidence=angle, polarization=polarization)
    assert found == pytest.approx(5.5)
    with pytest.raises(ValueError, match="less than metal"):
        permittivity_from_reflection(1.0)


def test_a_fit_that_does_not_help_is_not_recommended(day):
    with pytest.warns(RaytraceWarning) as caught:
        summary = calibrate(room(4.0, **SMALL), day, fit={KEY: (7, 9)}).summary
    assert any("ended on its bound" in str(warning.message) for warning in caught)
    assert summary["recommended"] is False and "not recommended" in summary["verdict"]
    assert summary["verdict"] in summary["warnings"]


def test_with_no_keys_the_wall_is_found(day):
    summary = calibrate(room(2.2, **SMALL), day).summary
    assert summary["fitted"][KEY] == pytest.approx(4, rel=0.1) and summary["recommended"]


def test_only_a_slab_s_own_permittivity_takes_the_fine_scan():
    pane = {"materials.pane": {"like": "glass", "thickness": "6 mm"}, "room.x_min": "pane"}
    scene = raytrace.Scene.from_dict(room(4)).replace(pane | {"room.floor": "concrete"})
    fitted = parameters_of(scene, ["concrete", "pane"])
    assert [parameter.oscillates for parameter in fitted] == [False, True]
