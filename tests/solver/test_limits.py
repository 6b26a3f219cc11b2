"""Limits by delay and level, and the automatic order."""

import warnings

import numpy as np
import pytest

import raytrace
from tests.support.scenes import box

ENDS = ((5, 4, 3), (1.1, 0.7, 1.3), (3.9, 2.6, 2.15))


def limited(**trace):
    return raytrace.trace(box(*ENDS, 0, trace={"air": False, **trace}))


@pytest.fixture(scope="module")
def converged():
    return limited(max_reflections=45)


def test_delay_limit_keeps_every_earlier_path(converged):
    expected = np.sort(converged.delay[converged.delay <= 120e-9])
    np.testing.assert_array_equal(np.sort(limited(max_delay=120e-9).delay), expected)


def test_level_limit_keeps_every_stronger_path(converged):
    expected = converged.power[converged.power >= converged.power.max() * 1e-6]
    np.testing.assert_allclose(np.sort(limited(dynamic_range=60).power), np.sort(expected))


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7])
def test_auto_leaves_out_the_tolerance_and_not_much_less(converged, tolerance):
    left_out = 1 - limited(tolerance=tolerance).power.sum() / converged.power.sum()
    assert tolerance / 100 < left_out <= tolerance


def test_auto_says_that_a_lossless_room_never_converges():
    scene = box(*ENDS, "auto", room={"size": [5, 4, 3], "walls": "pec"})
    with pytest.warns(raytrace.RaytraceWarning, match="never converges"):
        raytrace.trace(scene)


def test_auto_finds_a_link_that_takes_many_reflections():
    """Staggered screens in a corridor: the rays must zigzag to pass."""
    screens = [
        [[x, y], [x, y + 0.6]] for x, y in ((1, 0), (2, 0.4), (3, 0), (4, 0.4), (5, 0), (6, 0.4))
    ]
    objects = [{"wall": ends, "material": "wall"} for ends in screens]
    scene = box((7, 1, 3), (0.5, 0.5, 1.2), (6.5, 0.55, 1.4), 4, objects=objects)
    assert len(raytrace.trace(scene)) == 0
    with warnings.catch_warnings(action="ignore", category=raytrace.RaytraceWarning):
        assert len(raytrace.trace(scene.replace({"trace.max_reflections": "auto"}))) > 0
