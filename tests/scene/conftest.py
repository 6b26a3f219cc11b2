import pytest

from raytrace import load_scene

SCENE = """\
# A small room
frequency: 2.4 GHz   # channel 1
materials:
  wall: {permittivity: 4}  # a guess
room:
  size: [6, 4, 3]
  walls: wall
transmitters:
  - name: base
    position: [1, 1, 2]
receivers:
  - {name: desk, position: [3, 2, 1]}
trace: {max_reflections: 2}
"""


@pytest.fixture
def scene_text():
    return SCENE


@pytest.fixture
def scene_file(tmp_path):
    """Writes the small scene, with one piece of its text replaced."""

    def write(old="", new=""):
        assert old in SCENE
        (tmp_path / "room.yaml").write_text(SCENE.replace(old, new), encoding="utf-8")
        return tmp_path / "room.yaml"

    return write


@pytest.fixture
def scene(scene_file):
    return load_scene(scene_file())
