import math

import numpy as np
import pytest

from raytrace import InputError, load_scene


def wall(scene, value, **overrides):
    return scene.replace({"materials.wall": value, **overrides}).materials["wall"]


@pytest.mark.parametrize(
    ("name", "frequency", "known"),
    [("brick", "60 GHz", "1 to 40 GHz"), ("concrete", "923 MHz", "1 to 100 GHz")],
)
def test_a_material_out_of_range_is_refused_unless_asked(scene_file, name, frequency, known):
    file = scene_file("walls: wall", f"walls: wall\n  floor: {name}")
    with pytest.raises(InputError) as caught:
        load_scene(file, {"frequency": frequency})
    assert caught.value.line == 8
    assert all(word in str(caught.value) for word in ("floor", name, known, "extrapolate: true"))
    for key in ("extrapolate", f"materials.{name}.extrapolate"):
        scene = load_scene(file, {"frequency": frequency, key: True})
        assert f"extrapolated to {frequency}" in scene.notes[0]


def test_a_layer_out_of_range_is_named(scene):
    with pytest.raises(InputError, match=r"brick in wall \(on x_min"):
        wall(scene, {"layers": [["brick", 0.1], ["concrete"]]}, frequency=60e9)


def test_an_unused_material_may_be_out_of_range(scene_file):
    scene = load_scene(scene_file("materials:", "materials:\n  old: brick"), {"frequency": 60e9})
    assert list(scene.materials) == ["wall"]


def test_concrete_at_one_gigahertz(scene):
    (layer,) = wall(scene, "Concrete", frequency=1e9).layers
    assert layer.medium.complex_permittivity(1e9) == pytest.approx(5.24 - 0.83045j, abs=1e-5)
    assert math.isinf(layer.thickness)


def test_a_layered_wall_has_the_known_coefficients(scene):
    layers = [["plasterboard", "12.5 mm"], ["air", "75 mm"], ["plasterboard", "12,5 mm"]]
    coefficients = wall(scene, {"layers": layers}, frequency=5e9).coefficients(5e9, 1.0)
    assert 20 * np.log10(abs(coefficients[[0, 2]])) == pytest.approx([-4.708, -2.925], abs=1e-3)


def test_a_catalogue_material_takes_thickness_and_roughness(scene):
    pane = wall(scene, {"like": "glass", "thickness": "6 mm", "roughness": "0.1 mm"})
    assert (pane.layers[0].medium.permittivity, pane.layers[0].thickness) == (6.31, 0.006)
    assert pane.transmits and pane.roughness == 1e-4
    assert wall(scene, {"like": "pec", "thickness": 0.001}).layers == ()


def test_own_constants_under_a_catalogue_name_owe_it_nothing(scene_file):
    file = scene_file("wall: {", "brick: {")
    medium = load_scene(file, {"room.walls": "brick", "frequency": 60e9}).materials["brick"]
    assert medium.layers[0].medium.complex_permittivity(60e9) == 4


def test_overriding_one_constant_of_the_catalogue_keeps_the_other(scene):
    changed = scene.replace({"room.walls": "concrete", "materials.concrete.permittivity": 7})
    medium = changed.materials["concrete"].layers[0].medium
    assert medium.complex_permittivity(1e9) == pytest.approx(7 - 0.83045j, abs=1e-5)


def test_millimetres_typed_with_no_unit_get_a_note(scene):
    assert "6 m thick" in scene.replace({"materials.wall.thickness": 6}).notes[0]
