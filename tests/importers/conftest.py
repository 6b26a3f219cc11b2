import pytest

import raytrace
from raytrace.importers.convert import checked_options, convert


@pytest.fixture
def imported(tmp_path):
    """Imports a file, without the picture, which takes most of the time."""

    def run(path, units=None, height=None, layer=None, up=None, storey=None, frequency=None):
        options = checked_options(units, height, layer, up, storey, frequency)
        result = convert(path, tmp_path / "scene.yaml", options)
        for name, text in {**result.draft.files, "scene.yaml": result.text}.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return result

    return run


@pytest.fixture
def link():
    """The paths between two points of a scene, with no absorption by air."""

    def trace(scene, start, end, reflections=0):
        keys = {
            "transmitters": [{"position": list(start)}],
            "receivers": [{"position": list(end)}],
            "trace": {"max_reflections": reflections, "air": False},
        }
        return raytrace.trace(scene.replace(keys))

    return trace
