import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from raytrace import load_scene, scene_schema
from raytrace.scene.shipped import shipped_scene, shipped_scenes

ROOT = Path(__file__).parents[2]


def test_init_writes_a_commented_scene_and_overwrites_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").stdout.strip() == "scene.yaml"
    assert Path("scene.yaml").read_text().count("#") > 10
    Path("scene.yaml").write_text("mine")
    refused = cli("init")
    assert refused.exit_code == 2 and "--force" in refused.stderr
    assert Path("scene.yaml").read_text() == "mine"
    assert cli("init", "--force").exit_code == cli("init", "my.yaml").exit_code == 0
    assert load_scene("scene.yaml").spec == load_scene("my.yaml").spec


def test_init_by_name(cli, tmp_path):
    assert cli("init", "Lecture_Room", "--out", tmp_path / "a").exit_code == 0
    assert load_scene(tmp_path / "a" / "lecture-room.yaml").name == "Lecture room"
    assert "Did you mean 'corridor'" in cli("init", "coridor", "--out", tmp_path).stderr
    assert "room-11-21" in cli("init", "--list").stdout


@pytest.mark.parametrize("name", shipped_scenes())
def test_each_shipped_scene_loads_elsewhere_and_fits_the_schema(cli, tmp_path, name):
    scene = load_scene(cli("init", name, "--out", tmp_path).stdout.strip())
    jsonschema.Draft202012Validator(scene_schema()).validate(scene.to_dict())


@pytest.mark.parametrize(
    ("name", "size", "positions"),
    [
        ("lecture-room", (8.85, 12.85, 4.0), 18),
        ("reception-room", (11.15, 24.3, 4.5), 25),
        ("room-11-21", (11.3, 7.3, 3.07), 20),
        ("computer-room", (8.65, 9.86, 3.12), 21),
        ("corridor", (2.43, 44.68, 3.12), 20),
    ],
)
def test_the_rooms_of_the_thesis(name, size, positions):
    scene = load_scene(shipped_scene(name))
    assert (scene.room.size, len(scene.receivers), scene.frequency) == (size, positions, 58e9)
    assert np.all(scene.receivers.position[:, 2] == 1.38)


def test_the_published_schema_is_current(cli):
    published = json.loads((ROOT / "docs" / "scene.schema.json").read_text())
    assert published == json.loads(cli("schema").stdout), (
        "run: raytrace schema --out docs/scene.schema.json"
    )


def test_the_schema_catches_mistakes(scene):
    jsonschema.Draft202012Validator.check_schema(scene_schema())
    validator = jsonschema.Draft202012Validator(scene_schema())
    assert validator.is_valid(scene.to_dict())
    for mistake in ({"frequncy": 1}, {"receivers": [{"position": [1, 2]}]}, {"trace": {"air": 3}}):
        assert not validator.is_valid(scene.to_dict() | mistake)


def test_check_estimates_the_work(cli, scene_file):
    settings = ["--set", "trace.max_reflections=10", "--set", "receivers.1={position: [2,2,2]}"]
    estimate = json.loads(cli("check", scene_file(), "--json", *settings).stdout)
    assert (estimate["links"], estimate["paths"]) == (2, 2 * 1561)
    assert estimate["trace_time_s"] > 0 and estimate["memory_bytes"] >= 2 * 1561 * 24
    assert "3122" in cli("check", scene_file(), *settings).stdout


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("walls: wall", "walls: concreet", "line 7"),
        ("max_reflections: 2", "max_reflections: 1000", "GB"),
        ("max_reflections: 2", "max_reflections: 100000", "line 13"),
    ],
)
def test_check_refuses_with_one_message(cli, scene_file, old, new, words):
    result = cli("check", scene_file(old, new))
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "room.yaml" in result.stderr and words in result.stderr
