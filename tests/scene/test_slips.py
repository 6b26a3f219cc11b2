"""A material with no permittivity, and limits in plain words."""

import pytest

import raytrace
from raytrace.channel.notices import warnings_in
from raytrace.scene.room.objects import MAX_OBJECTS

SCENE = {
    "frequency": "2.4 GHz",
    "room": {"size": [5, 4, 3], "walls": "wall"},
    "transmitters": [{"position": [1, 1, 1]}],
    "receivers": [{"position": [3, 2, 1]}],
}


@pytest.mark.parametrize(
    ("materials", "count"),
    [
        ({"wall": {"conductivity": 0.05}}, 1),
        ({"wall": {"layers": [["skim", "1 cm"], ["brick"]]}, "skim": {"conductivity": 0.05}}, 1),
        ({"wall": {"conductivity": 1e7}}, 0),
        ({"wall": {"conductivity": 0.05, "permittivity": 1}}, 0),
        ({"wall": {"conductivity": 0.05, "like": "brick"}}, 0),
        ({"wall": "brick", "brick": {"conductivity": 0.05}}, 0),
    ],
)
def test_only_a_metal_may_go_without_a_permittivity(materials, count):
    notes = warnings_in(raytrace.Scene.from_dict(SCENE | {"materials": materials}).notes)
    assert sum("no permittivity" in note for note in notes) == count


def test_a_limit_is_said_in_plain_words():
    objects = [{"person": [1, 1]}] * (MAX_OBJECTS + 1)
    with pytest.raises(
        raytrace.InputError, match=f"objects: the list has .* limit is {MAX_OBJECTS}"
    ):
        raytrace.Scene.from_dict(SCENE | {"objects": objects})
