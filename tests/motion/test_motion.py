"""Channels in time, against a trace of each instant and against closed forms."""

import numpy as np
import pytest

import raytrace
from raytrace import metrics
from raytrace.solver.motion.frames import Frames
from tests.support.scenes import SPEED_OF_LIGHT, box, direct_sum

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

MATERIALS = {
    "wall": {"permittivity": 4},
    "void": {"permittivity": 1},
    "pane": {"permittivity": 6, "conductivity": 0.02, "thickness": 0.01},
}
CART = {"name": "cart", "box": [[3, 1, 0], [3.5, 1.5, 1.8]], "material": "wall"}
DESK = {"box": [[4, 3, 0], [5, 4, 1]], "material": "pec"}
SCREEN = {"wall": [[2, 0], [2, 3]], "material": "pane"}
OPEN_AIR = {"size": [10, 20, 10], "walls": "void"}


def room(*objects, order=3, **changes):
    return box(
        (6, 5, 3), (1, 2, 1.5), (5, 2, 1.5), order, materials=MATERIALS, objects=objects, **changes
    )


def traced(scene, frequencies=None):
    """complex[link, frequency]."""
    paths, at = raytrace.trace(scene), [scene.frequency] if frequencies is None else frequencies
    return raytrace.frequency_response(paths, at).response[:, 0, 0]


def assert_each_step_is_a_trace(scene, changes_at, duration, step, every=1):
    result = raytrace.motion(scene, duration=duration, step=step)
    expected = [traced(scene.replace(changes_at(t)))[:, 0] for t in result.times[::every]]
    np.testing.assert_allclose(result.gain.T[::every], expected, rtol=1e-6, atol=1e-14)
    return result


@pytest.fixture
def none_anew(monkeypatch):
    monkeypatch.delattr(Frames, "_anew")


@pytest.mark.usefixtures("none_anew")
@pytest.mark.parametrize(
    ("thing", "velocity", "order"),
    [
        (CART, [0, 1, 0], 5),  # through rays that meet edges and corners exactly
        (CART | {"orientation": [25, 10, 5], "shift": [0, 0, 0.3]}, [-0.4, 0.9, 0.2], 4),
        ({"plate": [[3, 1, 0.5], [3.3, 2, 2.5]], "material": "pane"}, [0.6, 0.7, 0], 4),
        ({"person": [3, 1]}, [0.3, 1.1, 0], 3),
    ],
)
def test_each_step_past_a_moving_thing_is_a_trace(thing, velocity, order):
    start = np.array(thing.get("shift", [0, 0, 0]))
    scene = room(thing | {"velocity": velocity}, SCREEN, order=order)

    def changes_at(time):
        return {"objects.0.shift": start + time * np.array(velocity)}

    assert_each_step_is_a_trace(scene, changes_at, 1.5, 0.025, every=4)


@pytest.mark.usefixtures("none_anew")
@pytest.mark.parametrize("objects", [(), ({"panel": [[2, 0, 1], [4, 0, 2]], "material": "pec"},)])
def test_each_step_in_an_otherwise_empty_box_is_a_trace(objects, monkeypatch):
    scene = room(CART | {"velocity": [0, 1, 0]}, *objects, order=5)
    with monkeypatch.context() as patch:
        if not objects:  # no tree of beams is grown, which would cost as much as twenty steps
            patch.delattr("raytrace.solver.beams.tree.BeamTree._next_order")
        result = raytrace.motion(scene, duration=1.5, step=0.1)
    expected = [traced(scene.replace({"objects.0.shift": [0, t, 0]}))[0, 0] for t in result.times]
    np.testing.assert_allclose(result.gain[0], expected, rtol=1e-6)


def test_a_link_that_never_has_a_path_warns():
    wall = {"wall": [[4, 0], [4, 5]], "material": "pec"}
    result = raytrace.motion(room(CART | {"velocity": [0, 1, 0]}, wall), duration=0.01, step=0.01)
    assert "1 of 1 links have no path at any step." in result.summary["warnings"]


def test_too_many_reflections_past_a_moving_thing_are_refused():
    with pytest.raises(raytrace.InputError, match="max_reflections"):
        raytrace.motion(room(CART | {"velocity": [0, 1, 0]}, order=120), duration=1, step=0.5)


@pytest.mark.parametrize("objects", [(), (DESK,), (DESK, CART | {"velocity": [0, 0.5, 0]})])
@pytest.mark.parametrize("moving", [("receivers",), ("transmitters", "receivers")])
def test_devices_move_and_keep_looking_at_each_other(objects, moving):
    dish = {"antenna": "short_dipole", "look_at": "r", "orientation": [0, 0, 40]}
    scene = room(*objects, sender=dish).replace(
        {"receivers.1": {"name": "still", "position": [2.2, 4.1, 0.7]}}
        | {f"{side}.0.velocity": [0.3, -0.8, 0.1] for side in moving}
    )

    def changes_at(time):
        way = time * np.array([0.3, -0.8, 0.1])
        places = {f"{side}.0.position": getattr(scene, side).position[0] + way for side in moving}
        return places | ({"objects.cart.shift": [0, time / 2]} if len(objects) > 1 else {})

    assert_each_step_is_a_trace(scene, changes_at, 1, 0.05, every=5)


def test_a_person_turns_with_the_route_and_stops_at_its_end():
    scene = room({"person": [3, 1], "route": [[3, 3], [2, 3]], "speed": 2}, DESK)
    poses = {0: (3, 1, 90), 0.5: (3, 2, 90), 1: (3, 3, 135), 1.5: (2, 3, 180), 2: (2, 3, 180)}

    def changes_at(time):
        x, y, yaw = poses[time]
        return {"objects.0": {"person": [x, y], "orientation": yaw}}

    result = assert_each_step_is_a_trace(scene, changes_at, 2, 0.05, every=10)
    assert result.gain[0, 0] == pytest.approx(traced(scene)[0, 0])


def test_a_device_and_a_box_follow_their_routes():
    cart = CART | {"route": [[3.25, 2.25], [2.25, 2.25]], "speed": 1}
    scene = room(cart, receiver={"route": [[5, 3], [5, 3, 0.5]], "speed": "1 m/s"})

    def changes_at(time):
        first, second = min(time, 1), max(time - 1, 0)
        return {
            "objects.0": CART | {"shift": [-second, first]},
            "receivers.0": {"position": [5, 2 + first, 1.5 - second]},
        }

    assert_each_step_is_a_trace(scene, changes_at, 2, 0.1, every=5)


@pytest.mark.parametrize(
    "thing",
    [
        {"plate": [[2, 2.5, 0], [2, 3.5, 2]], "material": "pec"},  # a sliding door
        {"panel": [[2, 1.5, 0], [2, 2.5, 2]], "material": "pec"},
        {"pillar": [3, 0.6], "diameter": 0.5, "material": "wall"},  # out through the wall
    ],
)
def test_what_does_more_than_slide_is_traced_anew(thing):
    scene = room(thing | {"velocity": [0, -1, 0]}, SCREEN)
    assert_each_step_is_a_trace(scene, lambda time: {"objects.0.shift": [0, -time]}, 0.55, 0.11)


def test_with_diffraction_a_shadow_is_gradual_and_each_step_a_trace():
    limits = {"max_reflections": 1, "diffraction": True, "air": False}
    scene = room({"person": [3, 1.3], "velocity": [0, 1, 0]}, trace=limits)
    scene = scene.replace({"room.walls": "void", "frequency": 5.8e9})
    result = assert_each_step_is_a_trace(
        scene, lambda time: {"objects.0.shift": [0, time]}, 0.7, 0.02, every=12
    )
    level = np.abs(result.gain[0]) / np.abs(result.gain[0, 0])
    assert 0.01 < level[-1] < 0.5
    assert np.abs(np.diff(level)).max() < 0.2


def test_the_echo_of_a_moving_plate_is_shifted_by_two_v_over_lambda():
    plate = {"plate": [[3, 8, 3], [7, 8, 7]], "material": "pec", "velocity": [0, -1.5, 0]}
    scene = box(
        (1, 1, 1), (5, 2, 5), (5, 3, 5), 1, materials=MATERIALS, room=OPEN_AIR, objects=[plate]
    )
    shift = 2 * 1.5 * 2.4e9 / SPEED_OF_LIGHT
    result = raytrace.motion(scene, duration=1, step=2e-3)
    echo = result.gain[0] - traced(scene.replace({"objects": []}))[0, 0]
    turned = np.diff(np.unwrap(np.angle(echo))) / (2 * np.pi * 2e-3)
    assert turned == pytest.approx(shift, rel=1e-6)
    spectrogram = metrics.doppler_spectrogram(echo, 2e-3, length=1)
    assert spectrogram.shift[spectrogram.power.argmax()] == pytest.approx(shift, abs=0.5)
    assert result.summary["highest_doppler_hz"] == pytest.approx(shift)


def test_the_response_covers_the_band_and_the_ports():
    scene = room(CART | {"velocity": [0, 1, 0]}, order=2, band={"span": 1e9, "points": 201})
    scene = scene.replace({"room.x_min": "pane", "receivers.0.velocity": [0, 0, 0.5]})
    later = {"objects.0.shift": [0, 0.4], "receivers.0.position.2": 1.7}
    result = raytrace.motion(scene, duration=0.4, step=0.02)
    expected = traced(scene.replace(later), result.frequency)
    np.testing.assert_allclose(
        result.channel(0.4).response[:, 0, 0], expected, atol=2e-3 * abs(expected).max()
    )

    scene = scene.replace({f"{side}.0.array": 2 for side in ("transmitters", "receivers")})
    result = raytrace.motion(scene, duration=0.4, step=0.1)
    expected = raytrace.mimo_channel(scene.replace(later)).response
    np.testing.assert_allclose(result.response[-1], expected, atol=2e-3 * abs(expected).max())
    assert result.gain[0, -1] == pytest.approx(traced(scene.replace(later))[0, 0])


def test_a_radar_hears_only_echoes():
    scene = room(CART | {"velocity": [0, 1, 0]}).replace({"receivers.0.position": [1, 2, 1.5]})
    assert_each_step_is_a_trace(scene, lambda time: {"objects.0.shift": [0, time]}, 1, 0.05, 5)


@pytest.mark.parametrize(
    ("objects", "receiver", "message"),
    [
        ([CART | {"velocity": [0, -2, 0]}], {}, r"at 0\.5\d* s, 'cart' leaves the room"),
        ([{"person": [5, 1], "route": [5, 4], "speed": 1}], {}, r"at 0\.\d+ s, .* 'r' collide"),
        ([], {"velocity": [0.5, 0, 0]}, r"at 2 s, 'r' leaves the room at \(6.00, 2.00, 1.50\)"),
        (
            [CART],
            {"route": [[5, 1.2], [1, 1.2]], "speed": 2},
            r"at 1\.15\d* s, 'r' runs into 'cart'",
        ),
    ],
)
def test_a_mishap_is_refused_with_its_time_even_between_steps(objects, receiver, message):
    scene = raytrace.Scene.from_yaml(room(*objects, receiver=receiver).to_yaml())
    with pytest.raises(raytrace.InputError, match=message) as caught:
        raytrace.motion(scene, duration=3, step=3)
    assert any(
        key in scene.to_yaml().splitlines()[caught.value.line - 1] for key in ("velocity", "route")
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"route": [[1, 1]]}, "no speed"),
        ({"speed": 1}, "only with a route"),
        ({"route": [[1, 1]], "speed": 1, "velocity": [1, 0, 0]}, "exclude"),
        ({"route": [], "speed": 1}, "list of points"),
        ({"waypoints": [[1, 1]]}, "mean route"),
    ],
)
def test_keys_that_do_not_go_together(keys, message):
    for make in (lambda: room(CART | keys), lambda: room(receiver=keys)):
        with pytest.raises(raytrace.InputError, match=message):
            make()


@pytest.mark.parametrize(
    ("duration", "step", "message"),
    [(-1, 1, "duration"), (1, 0, "step"), (np.nan, 1, "duration"), (1e6, 1e-6, "samples")],
)
def test_times_that_cannot_be_followed(duration, step, message):
    with pytest.raises(raytrace.InputError, match=message):
        raytrace.motion(room(), duration=duration, step=step)


def test_a_step_too_long_for_the_doppler_shift_and_a_still_scene_warn():
    scene = room(receiver={"velocity": [0, 1, 0]})  # 8 Hz
    for step, warned in ((0.06, False), (0.065, True)):
        warnings = raytrace.motion(scene, duration=0.3, step=step).summary["warnings"]
        assert any("too long for Doppler" in text for text in warnings) == warned
    with pytest.warns(raytrace.RaytraceWarning, match="Nothing moves"):
        still = raytrace.motion(room(), duration=1, step=0.5)
    assert still.gain[0] == pytest.approx(direct_sum(raytrace.trace(room()), [2.4e9])[0])
