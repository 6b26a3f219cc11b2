import numpy as np

import raytrace
from raytrace import metrics
from raytrace.solver.trace import Tracer

SCENE = """
frequency: 5 GHz
band: {span: 500 MHz, points: 201}
room: {size: [4, 5, 3], walls: concrete}
transmitters: [{position: [1, 1, 2]}]
receivers: [{name: average, position: [3, 4, 1]}]
"""


def test_saving_paths_and_sweeps_traces_nothing_again(tmp_path, monkeypatch):
    scene = raytrace.Scene.from_yaml(SCENE)
    result, traced = raytrace.run(scene, paths=True, touchstone=True), raytrace.trace(scene)
    monkeypatch.delattr(Tracer, "paths")
    for folder in ("first", "second"):
        raytrace.save(result, tmp_path / folder, report=False)
        stored = raytrace.read_paths(tmp_path / folder / "paths.csv")
        np.testing.assert_array_equal(stored.gain, traced.gain)
        assert len(list((tmp_path / folder / "touchstone").iterdir())) == 1


def test_the_name_of_a_link_changes_no_figure():
    scenes = [raytrace.Scene.from_yaml(SCENE.replace("average", n)) for n in ("average", "desk")]
    first, second = (metrics.decay_slope(metrics.binned_profile(raytrace.trace(s))) for s in scenes)
    assert first == second
