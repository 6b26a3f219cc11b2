"""Warnings where rays do not hold, and none where they do."""

from pathlib import Path

import numpy as np
import pytest

import raytrace
from raytrace.channel.notices import held_warnings, warnings_in

HORN = {"antenna": {"model": "circular_horn", "beamwidth": 8}}
PLATE = {"name": "sign", "plate": [[6, 1.95, 1.45], [6, 2.05, 1.55]], "material": "pec"}
PERSON = {"name": "Ada", "person": [3, 3]}


def scene_of(tx=None, rx=None, **keys):
    return raytrace.Scene.from_dict(
        {
            "frequency": "10 GHz",
            "room": {"size": [8, 5, 3], "walls": "wall"},
            "materials": {"wall": {"permittivity": 4}},
            "transmitters": [{"position": [1, 2, 1.5], **(tx or {})}],
            "receivers": [{"position": [2.5, 2.3, 1.2], **(rx or {})}],
            "trace": {"max_reflections": 1},
        }
        | keys
    )


def warnings_of(scene):
    with held_warnings() as texts:
        raytrace.trace(scene)
    return texts


DOUBTFUL = {
    "wavelengths across": {"frequency": "150 MHz"},
    "shorter than two wavelengths": {"rx": {"position": [1.03, 2, 1.5]}},
    "'tx0' is within a quarter of a wavelength": {"tx": {"position": [0.002, 2, 1.5]}},
    "near field of the antenna 'circular_horn'": {"tx": HORN},
    "shorter than its array is wide": {"tx": {"array": 128}},
    "gain above 0 dB, which": {
        "tx": HORN | {"position": [0.3, 2, 1.5], "orientation": [180, 0, 0]},
        "rx": HORN | {"position": [0.3, 2, 1.5], "orientation": [180, 0, 0]},
        "room": {"size": [8, 5, 3], "walls": "pec"},
    },
    "'sign' is small": {"objects": [PLATE]},
    "'Ada' is round": {"objects": [PERSON]},
    "'pillar_0' is round": {"objects": [{"pillar": [4, 3], "diameter": 0.5, "material": "wall"}]},
}


@pytest.mark.parametrize("words", DOUBTFUL)
def test_the_cause_is_said_wherever_the_result_is_shown(words):
    scene = scene_of(**DOUBTFUL[words])
    assert sum(words in text for text in warnings_of(scene)) == 1
    with held_warnings():
        assert sum(words in text for text in raytrace.run(scene).summary["warnings"]) == 1


def test_diffraction_ends_the_warnings_of_small_and_round_things():
    assert not warnings_in(scene_of(objects=[PLATE, PERSON], trace={"diffraction": True}).notes)


@pytest.mark.parametrize(
    "keys",
    [
        {"frequency": "868 MHz"},
        {"frequency": "2.4 GHz", "tx": {"position": [1, 2, 2.95], "antenna": "half_wave_dipole"}},
        {"frequency": "60 GHz", "tx": HORN, "rx": {"position": [5, 2, 1.5], **HORN}},
        {"frequency": "2.4 GHz", "receivers": [{"grid": {"spacing": 0.2, "height": 1.5}}]},
        {
            "frequency": "2.4 GHz",
            "objects": [{"box": [[6, 3, 0], [6.5, 3.5, 0.9]], "material": "wall"}],
        },
        {"tx": {"antenna": {"model": "isotropic", "peak_gain": 20}}},
    ],
)
def test_an_ordinary_scene_has_none(keys):
    assert warnings_of(scene_of(**keys)) == []


def test_a_horn_is_near_within_twice_its_squared_aperture_over_the_wavelength():
    antenna = {"model": "circular_horn", "aperture": "15 cm", "length": "60 cm"}
    for share, count in ((0.7, 1), (1.7, 0)):
        place = np.add([1, 2, 1.5], [share * 2 * 0.15**2 / 0.03, 0, 0]).tolist()
        assert len(warnings_of(scene_of({"antenna": antenna}, {"position": place}))) == count


def test_the_shipped_scenes_are_doubted_only_for_their_people():
    for file in Path(__file__).parents[2].glob("scenes/**/*.yaml"):
        assert [t for t in warnings_in(raytrace.load_scene(file).notes) if "round" not in t] == []
