import numpy as np
import pytest
import yaml

import raytrace

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")
SMALL = {
    "frequency": 5e9,
    "room": {"size": [6, 5, 3], "walls": "concrete"},
    "transmitters": [{"position": [1, 1, 2]}],
    "receivers": [[4, 3, 1], [5, 2, 1]],
    "trace": {"max_reflections": 2},
}
POWERED = SMALL | {"transmitters": [{"position": [2, 1, 2], "power": 10}]}
OUTSIDE = SMALL | {"receivers": [9, 9, 9]}
ENDLESS = SMALL | {"trace": {"max_reflections": 1000}}


@pytest.mark.parametrize("workers", [None, 1])
def test_scenes_become_one_data_set_and_the_refused_are_named(workers, tmp_path):
    scenes = {"a": SMALL, "outside": OUTSIDE, "endless": ENDLESS, "b": POWERED, "c": 7}
    with pytest.warns(raytrace.RaytraceWarning, match="3 of 5 scenes are refused"):
        result = raytrace.run_many(scenes, workers=workers, checkpoint=tmp_path)
    data = result.to_xarray()
    assert data.scene.values.tolist() == ["a", "a", "b", "b"]
    alone = raytrace.run(POWERED).tables["links"]
    for column in ("path_gain_db", "rms_delay_spread_ns", "received_power_dbm"):
        np.testing.assert_allclose(data[column][2:], alone[column], rtol=1e-12)
    assert np.isnan(data.received_power_dbm[:2]).all()
    assert set(result.tables["refused"]["scene"]) == {"outside", "endless", "c"}
    assert "(9, 9, 9)" in result.summary["refused"]["outside"]
    assert any(text.startswith("b: Tracing to 2") for text in result.summary["warnings"])


def test_labels_come_from_files_and_names(tmp_path):
    (tmp_path / "one.yaml").write_text(yaml.safe_dump(SMALL))
    (tmp_path / "two.yaml").write_text("frequency: [")
    result = raytrace.run_many(tmp_path)
    assert (list(result.tables["scenes"]["scene"]), list(result.summary["refused"])) == (
        ["one"],
        ["two"],
    )
    named = (SMALL | {"name": name} for name in ("a", "a", None, "a-2"))
    assert list(raytrace.run_many(named).tables["scenes"]["scene"]) == [
        "a",
        "a-2",
        "scene2",
        "a-2-2",
    ]


@pytest.mark.parametrize("scenes", [[OUTSIDE], [OUTSIDE, SMALL]])
def test_the_report_says_what_was_refused(scenes, tmp_path):
    raytrace.save(raytrace.run_many(scenes), tmp_path)
    assert "(9, 9, 9)" in (tmp_path / "refused.csv").read_text("utf-8")
    assert "(9, 9, 9)" in (tmp_path / "report.html").read_text("utf-8")
