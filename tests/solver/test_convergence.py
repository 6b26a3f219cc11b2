import numpy as np
import pytest

from raytrace.solver.order import _beyond


def test_a_geometric_fall_is_summed_to_its_end():
    assert _beyond(0.5 ** np.arange(10)[None]) == pytest.approx(0.5 ** np.arange(1, 11))


def test_one_late_echo_is_not_taken_for_a_room_without_loss():
    power = 0.3 ** np.arange(10)
    power[8] = 1.5 * power[6]
    assert 0.3**10 < _beyond(power[None])[-1] < 1e-3


def test_a_plateau_behind_a_strong_direct_path_has_no_end():
    assert _beyond(np.array([[100.0, *[1] * 9]]))[-1] == 1
