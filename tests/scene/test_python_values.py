"""Arrays as positions, functions as antennas, and new entries through `replace`."""

import math

import numpy as np
import pytest

import raytrace

BASE = {
    "frequency": 5e9,
    "room": {"size": [6, 5, 3], "walls": "concrete"},
    "transmitters": [{"position": [1, 1, 2]}],
    "receivers": [{"position": [4, 3, 1]}],
    "trace": {"max_reflections": 2},
}
SCENE = raytrace.Scene.from_dict(BASE)
POINTS = np.array([[2, 2, 1], [3, 2.5, 1.2], [5, 4, 0.5]])
BOX = {"box": [[2, 3, 0], [3, 4, 1]], "material": "wood"}


@pytest.mark.parametrize(
    "given", [POINTS, list(POINTS), {"position": POINTS}, [{"name": "a", "positions": POINTS}]]
)
def test_positions_may_be_an_array(given):
    typed = raytrace.Scene.from_dict(BASE | {"receivers": given})
    for scene in (typed, SCENE.replace({"receivers": given})):
        np.testing.assert_array_equal(scene.receivers.position, POINTS)
        raised = scene.replace({"receivers.*.position.2": 2, "receivers.*.antenna": "short_dipole"})
        again = raytrace.Scene.from_yaml(raised.to_yaml())
        np.testing.assert_array_equal(again.receivers.position, POINTS * [1, 1, 0] + [0, 0, 2])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (POINTS[:, :2], "expected 3 values"),
        (np.ones((3, 5)), "transpose"),
        (POINTS * [1, 1, np.nan], "nan|finite"),
        (POINTS * [2, 1, 1], "rx0_1"),
        (np.empty((0, 3)), "too short"),
    ],
)
def test_a_faulty_array_is_named(given, message):
    with pytest.raises(raytrace.InputError, match=message):
        SCENE.replace({"receivers": given})


@pytest.mark.parametrize(
    "dipole",
    [
        lambda theta, phi: (np.sqrt(1.5) * np.sin(theta), 0),
        lambda theta, phi: np.sqrt(1.5) * np.sin(theta),
        lambda theta, phi: (math.sqrt(1.5) * math.sin(theta), 0),
    ],
)
def test_a_function_is_an_antenna(dipole):
    own, model = (SCENE.replace({"transmitters.0.antenna": a}) for a in (dipole, "short_dipole"))
    np.testing.assert_allclose(raytrace.trace(own).gain, raytrace.trace(model).gain, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:Tracing to")
def test_a_function_of_both_angles_is_stored_with_its_result(tmp_path):
    def along_x(theta, phi):
        return np.sqrt(1.5) * np.cos(theta) * np.cos(phi), -np.sqrt(1.5) * np.sin(phi)

    own = SCENE.replace({"transmitters.0.antenna": along_x})
    raytrace.save(raytrace.run(own), tmp_path, report=False)
    stored = raytrace.trace(raytrace.load_result(tmp_path).scene)
    turned = {"transmitters.0.antenna": "short_dipole", "transmitters.0.orientation": [0, 90, 0]}
    expected = raytrace.trace(SCENE.replace(turned))
    np.testing.assert_allclose(
        abs(stored.gain), abs(expected.gain), atol=1e-4 * abs(expected.gain).max()
    )


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda theta: theta, "fails"),
        (lambda theta, phi: (theta, phi, phi), "3 components"),
        (lambda theta, phi: np.sqrt(np.cos(theta)), "no finite field at θ = 90"),
        (lambda theta, phi: 0, "up to 0"),
    ],
)
def test_a_faulty_function_is_named(function, message):
    with pytest.raises(raytrace.InputError, match=message):
        raytrace.load_antenna(function)


def test_detail_between_the_samples_gets_a_warning():
    with pytest.warns(raytrace.RaytraceWarning, match="misses some of its detail"):
        scene = SCENE.replace({"receivers.0.antenna": lambda _, phi: 2**0.5 * np.cos(300 * phi)})
    with pytest.warns(raytrace.RaytraceWarning):
        result = raytrace.run(scene.replace({"receivers.0.position.2": 1.5}))
    assert any("misses some" in text for text in result.summary["warnings"])


@pytest.mark.parametrize("start", [{}, {"objects": []}, {"objects": None}])
@pytest.mark.parametrize(
    "overrides",
    [
        {"objects.0": BOX},
        {"objects.desk": BOX},
        {"objects.0.box": BOX["box"], "objects.0.material": "wood"},
        {"objects.desk.box": BOX["box"], "objects.desk.material": "wood"},
    ],
)
def test_replace_adds_a_first_object(start, overrides):
    scene = raytrace.Scene.from_dict(BASE | start).replace(overrides)
    assert not raytrace.Scene.from_yaml(scene.to_yaml()).room.contains([[2.5, 3.5, 0.5]])[0]


def test_a_mistyped_name_adds_nothing():
    with pytest.raises(raytrace.InputError, match="desk"):
        SCENE.replace({"objects.desk": BOX}).replace({"objects.dsek.material": "metal"})
