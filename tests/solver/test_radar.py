"""A named receiver at its transmitter's place."""

import numpy as np
import pytest

import raytrace
from raytrace import metrics

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*Tracing to")

C, PLACE = 299_792_458.0, [1.5, 1.5, 1.2]
BOX = {"size": [5, 4, 3], "walls": "concrete"}
CUPBOARD = {"box": [[3.5, 1, 0], [4.5, 2, 2]], "material": "pec"}
ROOMS = {
    "box": {},
    "panel": {"objects": [{"panel": [[5, 1, 1], [5, 2, 2]], "material": "glass"}]},
    "furnished": {"objects": [CUPBOARD]},
    "outline": {
        "room": {"outline": [[0, 0], [5, 0], [6, 4], [0, 4]], "height": 3, "walls": "concrete"}
    },
    "diffraction": {"objects": [CUPBOARD], "trace": {"max_reflections": 1, "diffraction": True}},
    "clutter": {"clutter": "office", "trace": {"accuracy": 10, "max_rays": 2**14}},
    "auto": {"trace": {}},
}


def scene_of(receiver=None, **keys):
    return raytrace.Scene.from_dict(
        {
            "frequency": "5 GHz",
            "room": BOX,
            "transmitters": [{"name": "tx", "position": PLACE, "power": 0}],
            "receivers": [receiver or {"name": "radar", "position": PLACE}],
            "trace": {"max_reflections": 3, "air": False},
        }
        | keys
    )


def test_the_echoes_of_a_metal_box_are_its_images():
    paths = raytrace.trace(
        scene_of(room=BOX | {"walls": "pec"}, trace={"max_reflections": 1, "air": False})
    )
    lengths = 2 * np.array([1.2, 1.5, 1.5, 1.8, 2.5, 3.5])
    assert np.sort(paths.delay) * C == pytest.approx(lengths)
    assert np.sort(abs(paths.gain))[::-1] == pytest.approx(C / 5e9 / (4 * np.pi * lengths))


@pytest.mark.parametrize("room", ROOMS)
def test_a_radar_hears_what_a_receiver_beside_it_does(room):
    radar = raytrace.trace(scene_of(**ROOMS[room]))
    beside = {"position": np.add(PLACE, [3e-5, 2e-5, 1e-5]).tolist()}
    with pytest.warns(raytrace.RaytraceWarning, match="traced as a radar"):
        other = raytrace.trace(scene_of(beside, **ROOMS[room]))
    assert np.isfinite(radar.gain).all() and radar.delay.min() > 0
    assert not metrics.line_of_sight(radar)
    assert (radar.kind == "specular").sum() == (other.kind == "specular").sum() > 5
    assert metrics.path_gain_db(radar) == pytest.approx(metrics.path_gain_db(other), abs=0.5)
    assert ("diffuse" in radar.kind, "diffracted" in radar.kind) >= (
        room == "clutter",
        room == "diffraction",
    )


def test_a_cell_of_a_grid_stays_masked_and_a_named_row_does_not(tmp_path):
    grid = {"grid": {"from": [1.5, 1.5], "to": [2.5, 1.5], "count": [2, 1], "height": 1.2}}
    assert np.diff(raytrace.trace(scene_of(grid)).offsets).tolist() == [0, 63]
    (tmp_path / "p.csv").write_text("name,x,y,z\nradar,1.5,1.5,1.2\n,1.5,1.5,1.2\n")
    listed = scene_of({"file": str(tmp_path / "p.csv")})
    assert np.diff(raytrace.trace(listed).offsets).tolist() == [62, 0]
    table = raytrace.coverage_map(scene_of(), spacing=1, height=1.2).tables["map"]
    assert table["masked"].sum() == 1


def test_an_array_hears_no_direct_path_from_its_own_elements():
    array = {"name": "radar", "position": PLACE, "array": 4, "antenna": "short_dipole"}
    scene = scene_of(array, transmitters=[array], trace={"max_reflections": 1})
    beam = raytrace.frequency_response(raytrace.trace(scene), [5e9]).response.item()
    assert raytrace.mimo_channel(scene).response.sum() / 4 == pytest.approx(beam, rel=0.02)


def test_every_study_takes_a_radar(tmp_path):
    scene = scene_of(band={"span": "1 GHz", "points": 201})
    gain = metrics.path_gain_db(raytrace.trace(scene))
    result = raytrace.run(scene, angles=True, paths=True)
    links = result.tables["links"]
    assert links["path_gain_db"] == pytest.approx(gain)
    assert np.isnan(links["excess_loss_db"]) and not links["line_of_sight"]
    raytrace.save(result, tmp_path / "run")
    swept = raytrace.sweep(scene, {"room.walls": ["concrete", "pec"]})
    assert swept.tables["links"]["path_gain_db"][0] == pytest.approx(gain)
    assert np.isfinite(raytrace.compare_polarizations(scene).tables["links"]["path_gain_db"]).any()
    assert raytrace.export(scene, tmp_path / "out", format="mat,sionna,ns3").summary["paths"] == 62
