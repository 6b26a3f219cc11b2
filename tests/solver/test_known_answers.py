"""Small rooms whose answers are known in closed form, and an independent tracer's paths."""

import numba
import numpy as np
import pytest

import raytrace
from tests.support.scenes import (
    SPEED_OF_LIGHT,
    assert_matches_reference,
    box,
    decibels,
    gains_of_length,
)

H = {"polarization": "H"}


@pytest.mark.parametrize("name", ["order-10", "polarization", "tilted-dipoles"])
def test_reference_paths(name):
    assert_matches_reference(name)


@pytest.mark.parametrize(
    ("order", "count"), [(0, 1), (1, 7), (2, 25), (3, 63), (10, 1561), (30, 37881)]
)
def test_number_of_paths(order, count):
    paths = raytrace.trace(box((5, 4, 3), (1.1, 0.9, 1.3), (4, 2.5, 1.5), order))
    assert len(paths) == count
    assert paths.reflections.max() == order
    assert np.isfinite(paths.gain).all()


def test_equal_lengths_stay_separate_paths():
    paths = raytrace.trace(box((5, 4, 3), (1, 1, 1), (4, 2.5, 1.5), 1))
    lengths = [3.3912, 4.1833, 4.6368, 4.8477, 5.2440, 5.2440, 5.4314]
    assert np.sort(paths.delay) * SPEED_OF_LIGHT == pytest.approx(lengths, abs=1e-4)


def test_threads_and_company_change_nothing(monkeypatch):
    points = [[0.5 + 0.25 * i, 2, 1.5] for i in range(16)]
    receivers = [{"name": f"r{i}", "position": point} for i, point in enumerate(points)]
    scene = box((5, 4, 3), (1, 1, 1), points[0], 12, receivers=receivers)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    together = raytrace.trace(scene)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    alone = [raytrace.trace(box((5, 4, 3), (1, 1, 1), point, 12)) for point in points]
    np.testing.assert_array_equal(together.delay, np.concatenate([each.delay for each in alone]))
    np.testing.assert_array_equal(together.gain, np.concatenate([each.gain for each in alone]))


def test_ray_through_an_edge_is_one_path():
    paths = raytrace.trace(box((4, 4, 3), (1, 1, 1.5), (2, 2, 1.5), 2))
    assert len(paths) == 25
    assert decibels(gains_of_length(paths, 4.2426)) == pytest.approx([-66.422], abs=1e-3)


def test_ray_through_an_edge_keeps_its_polarization_from_either_end():
    there = box((4, 4, 3), (1, 1, 0.5), (2, 2, 2.5), 2, receiver=H)
    back = box((4, 4, 3), (2, 2, 2.5), (1, 1, 0.5), 2, sender=H)
    for scene in (there, back):
        paths = raytrace.trace(scene)
        edge = [set(names) == {"x_min", "y_min"} for names in paths.surfaces]
        assert np.abs(paths.gain[edge]) == pytest.approx([0], abs=1e-17)


def test_direct_path_has_no_phase_of_travel():
    paths = raytrace.trace(box((5, 4, 3), (1, 1, 1), (4, 1, 1), 0))
    assert paths.delay == pytest.approx([10.00692e-9], rel=1e-6, abs=0)
    assert paths.gain == pytest.approx([10 ** (-49.594 / 20)], rel=1e-4)


@pytest.mark.parametrize(("ends", "level"), [({}, -55.991), (H, -62.900)])
def test_te_and_tm(ends, level):
    paths = raytrace.trace(box((6, 4, 3), (1, 1, 1.5), (3, 1, 1.5), 1, sender=ends, receiver=ends))
    assert decibels(gains_of_length(paths, 8**0.5)) == pytest.approx([level], abs=1e-3)


def test_brewster_angle():
    paths = raytrace.trace(box((6, 4, 3), (1, 1, 1.5), (5, 1, 1.5), 1, sender=H, receiver=H))
    assert np.abs(gains_of_length(paths, 20**0.5)) == pytest.approx([0], abs=1e-17)


def test_straight_down():
    def traced(**ends):
        return raytrace.trace(box((4, 4, 3), (2, 2, 2), (2, 2, 1), 1, sender=ends, receiver=ends))

    paths = traced(antenna="short_dipole", orientation=[0, 90, 0])
    direct, floor = paths.gain[0], paths.gain[list(paths.surfaces).index(("floor",))]
    assert decibels([direct, floor]) == pytest.approx([-36.530, -55.615], abs=1e-3)
    assert direct.real * floor.real < 0
    assert np.isfinite(paths.gain).all()
    assert abs(traced(antenna="short_dipole").gain[0]) < 1e-17


@pytest.mark.parametrize(("hand", "direct", "bounced"), [("RHCP", 1, 0), ("LHCP", 0, 1)])
def test_metal_reverses_the_hand(hand, direct, bounced):
    ends = {"sender": {"polarization": "RHCP"}, "receiver": {"polarization": hand}}
    room = {"size": [9, 7, 7], "walls": "pec"}
    paths = raytrace.trace(box((9, 7, 7), (1, 3, 3), (2, 3, 3), 1, room=room, **ends))
    free_space = SPEED_OF_LIGHT / 2.4e9 / (4 * np.pi)
    assert np.abs(gains_of_length(paths, 1)) / free_space == pytest.approx([direct])
    assert np.abs(gains_of_length(paths, 3)) * 3 / free_space == pytest.approx([bounced])


def test_air_takes_its_decibels_per_kilometre():
    scene = box((200, 4, 3), (1, 1, 1), (101, 1, 1), 0, frequency=60e9)
    dry, moist = raytrace.trace(scene), raytrace.trace(scene.replace({"trace.air": True}))
    assert decibels(dry.gain / moist.gain) == pytest.approx([1.4778], abs=1e-4)


def test_receiver_on_the_transmitter_is_masked():
    line = [{"name": "row", "line": {"from": [1, 2, 1], "to": [3, 2, 1], "count": 3}}]
    paths = raytrace.trace(box((4, 4, 3), (2, 2, 1), (1, 1, 1), 2, receivers=line))
    assert np.diff(paths.offsets).tolist() == [25, 0, 25]
    assert np.abs(paths.gain).max() < 1
    assert paths.vertices[-1][-1] == pytest.approx([3, 2, 1])


def test_order_1000_is_refused_with_an_estimate():
    with pytest.raises(raytrace.InputError, match=r"1\.34e\+09 paths.* GB"):
        raytrace.trace(box((5, 4, 3), (1, 1, 1), (4, 2, 1), 1000))
