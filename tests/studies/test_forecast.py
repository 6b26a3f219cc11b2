"""What `check` foresees of a run. Its rates are held against real runs in benchmarks/."""

import json

import pytest

import raytrace
from raytrace.solver.diffuse.launcher import Launcher
from raytrace.solver.trace import Tracer
from raytrace.studies.forecast import pilot_rays
from tests.support.rooms import furnished
from tests.support.scenes import box


def stages(scene):
    table = raytrace.check_scene(scene).tables["stages"]
    return dict(zip(table["stage"], table["time_s"], strict=True))


def line(count, height, **keys):
    return [{"line": {"from": [1, 1, height], "to": [5, 3, height], "count": count}, **keys}]


def room(**changes):
    return box((6, 4, 3), (1, 1, 2), (5, 3, 1), 1, **changes)


def test_many_links_cost_far_more_than_their_trace(cli, tmp_path):
    scene = room(transmitters=line(6000, 2.5), receivers=line(6000, 1))
    (tmp_path / "many.yaml").write_text(scene.to_yaml())
    facts = json.loads(cli("check", tmp_path / "many.yaml", "--json").stdout)
    assert facts["run_time_s"] > 10 * facts["trace_time_s"]
    few = raytrace.run(room(receivers=line(50, 1)).replace({"trace.max_reflections": 10}))
    a_row = sum(column.itemsize for column in few.tables["links"].values())
    assert 1 < facts["run_memory_bytes"] / (a_row * 6000**2) < 4
    assert (
        "min for the whole run, most of all for metrics"
        in cli("check", tmp_path / "many.yaml").stdout
    )


@pytest.mark.parametrize(
    ("stage", "changes"),
    [
        ("arrays", {"receiver": {"array": "32x32"}}),
        ("band", {"band": {"span": 1e8, "points": 801}}),
        ("rays", {"clutter": "office"}),
    ],
)
def test_a_stage_is_listed_if_the_scene_has_it(stage, changes):
    assert stage not in stages(room())
    found = raytrace.check_scene(room(**changes))
    assert stage in found.tables["stages"]["stage"]
    assert found.summary["run_time_s"] == pytest.approx(found.tables["stages"]["time_s"].sum())


def test_two_large_arrays_cost_more_than_twice_one():
    array = {"array": "32x32"}
    one, two = (stages(room(receiver=array, sender=end))["arrays"] for end in ({}, array))
    assert two > 100 * one


@pytest.mark.parametrize("accuracy", [0.5, 0.02])
def test_the_pilot_foresees_how_many_rays_are_launched(accuracy, monkeypatch):
    wall = {"wall": [[3, 0], [3, 3]], "material": "pec"}
    scene, tracer = furnished(wall, trace={"accuracy": accuracy}), Tracer()
    foreseen, _ = pilot_rays(scene, tracer, tracer.plan(scene).reflections)
    numbers, block = set(), Launcher.block
    monkeypatch.setattr(Launcher, "block", lambda self, n: numbers.add(n) or block(self, n))
    raytrace.trace(scene)
    assert (len(numbers) > 50) == (accuracy < 0.1)
    assert 1 / 3 < foreseen / len(numbers) < 3


@pytest.mark.parametrize("kind", [{"box": [[2, 1, 0], [3, 2, 1]]}, {"person": [3, 2]}])
def test_diffraction_is_timed_on_a_few_links(kind):
    trace = {"max_reflections": 1, "diffraction": True}
    found = raytrace.check_scene(furnished(kind | {"material": "board"}, trace=trace)).summary
    assert 0 < found["trace_time_s"] < found["run_time_s"]


def test_receivers_that_no_ray_reaches_or_that_stand_on_the_transmitter_are_foreseen():
    sealed = furnished({"wall": [[3, 0], [3, 4]], "material": "pec"}, trace={})
    assert stages(sealed)["rays"] > 0
    assert "rays" in stages(room(clutter="office", receivers=line(2, 2)))
