"""Diffuse rows in time: Clarke's closed forms, the mean power, and shadows."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import j0

import raytrace
from raytrace import metrics
from raytrace.solver.motion.frames import Frames
from raytrace.solver.motion.movement import Movement
from raytrace.solver.motion.tracer import MotionTracer
from tests.support.scenes import SPEED_OF_LIGHT, box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

ROUGH = {"max_reflections": 0, "air": False, "accuracy": 10, "max_rays": 2**15}
SHIFT, STEP = 28e9 / SPEED_OF_LIGHT, 5e-4


def diffuse_rows(scene, duration, step):
    tracer, times = MotionTracer(), np.arange(0, duration + step / 2, step)
    frames = Frames(Movement(scene), times, tracer, tracer.plan(scene)).diffuse()
    return raytrace.Paths.concatenate([frame.paths for frame in frames])


def chamber():
    """Walls that scatter nearly all that they get, and a receiver that goes at 1 m/s."""
    scene = box((6, 6, 6), (1, 3, 3), (3, 2.2, 3), 0, trace=ROUGH, frequency=28e9)
    walls = {"permittivity": 1, "conductivity": 3e3, "scattering": 1}
    return scene.replace({"materials.wall": walls, "receivers.0.velocity": [0, 1, 0]})


def gain_of(rows):
    return raytrace.frequency_response(rows, [rows.frequency]).response.ravel()


def test_waves_from_round_the_horizon_have_clarkes_spectrum_and_crossing_rate():
    """Four tracks round a square, since one alone has too few fades to count."""
    ways = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    receivers = [
        {
            "position": [3.5 - (x - y) / 2, 3 - (x + y) / 2, 3],
            "velocity": [x, y, 0],
            "antenna": "colinear",
        }
        for x, y in ways
    ]
    gain = gain_of(diffuse_rows(chamber().replace({"receivers": receivers}), 0.9, STEP))
    gain = gain.reshape(-1, 4).T
    rate = np.sqrt(2 * np.pi) * SHIFT * np.array([0.5 * np.exp(-0.25), np.exp(-1)])
    found = [metrics.crossing_rate(gain, STEP, level=level).mean() for level in (-6.02, 0)]
    assert found == pytest.approx(rate, rel=0.15)
    lag = metrics.coherence_time(gain, STEP).mean()
    assert 2 * np.pi * SHIFT * lag == pytest.approx(brentq(lambda x: j0(x) - 0.5, 1, 2), rel=0.15)
    _, shift, power = metrics.doppler_spectrogram(gain, STEP, length=0.5)
    below = np.cumsum(power.sum(axis=(0, 1))) / power.sum()
    clarke = 0.5 + np.arcsin(np.clip(shift / SHIFT, -1, 1)) / np.pi
    assert np.abs(below - clarke).max() < 0.1
    assert np.diff(np.interp([-1.05 * SHIFT, 1.05 * SHIFT], shift, below)) > 0.995


def test_the_mean_power_is_a_traces_and_the_field_has_no_jump_at_a_launch():
    scene = chamber()
    rows = diffuse_rows(scene, 0.7, STEP)
    for time in (0.17, 0.7):
        there = raytrace.trace(scene.replace({"receivers.0.position.1": 2.2 + time}))
        mean = there.power[there.kind == "diffuse"].sum()
        assert rows.select_links(round(time / STEP)).power.sum() == pytest.approx(mean, rel=0.05)
    gain = gain_of(rows)
    assert np.mean(np.abs(gain) ** 2) == pytest.approx(mean, rel=0.3)
    assert np.abs(np.diff(gain, 2)).max() < 3 * (2 * np.pi * SHIFT * STEP) ** 2 * np.sqrt(mean)


def test_a_passing_door_shadows_scattered_power():
    wall = {"wall": [[3, 0], [3, 4]], "material": "pec", "doors": [{"at": 1.5, "width": 1}]}
    door = {"box": [[3.01, 0.2, 0], [3.1, 1.4, 2.4]], "material": "pec", "velocity": [0, 1, 0]}
    scene = box(
        (6, 4, 2.5), (1, 1, 1), (5, 3, 1), 0, trace=ROUGH, clutter="office", objects=[wall, door]
    )
    levels = metrics.path_gain_db(diffuse_rows(scene, 1.2, 0.6))
    assert levels[0] - levels[1] == pytest.approx(2.5, abs=1.5)
    assert levels[0] - levels[2] > 10


def test_a_small_thing_far_off_leaves_a_still_links_field_nearly_alone():
    thing = {"box": [[5, 0.5, 0], [5.1, 0.6, 0.2]], "material": "pec", "velocity": [0, 1, 0]}
    scene = box(
        (6, 4, 2.5), (1, 1, 1), (2, 3, 1), 0, trace=ROUGH, clutter="office", objects=[thing]
    )
    rows = diffuse_rows(scene, 0.6, 0.1)
    gain = gain_of(rows)
    assert np.abs(gain - gain[0]).max() < 0.1 * np.sqrt(rows.select_links(0).power.sum())
