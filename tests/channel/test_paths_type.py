"""Selecting and joining paths keeps each row with its link and its geometry."""

import numpy as np
import pytest

from raytrace import Paths, trace
from tests.support.scenes import SPEED_OF_LIGHT, box


@pytest.fixture(scope="module")
def paths():
    receivers = [{"name": name, "position": [1 + i, 3.1, 1.2]} for i, name in enumerate("abc")]
    return trace(box((5, 4, 3), (1.3, 1, 2), (1, 1, 1), 2, receivers=receivers))


def assert_consistent(paths):
    for vertices, delay, link, count in zip(
        paths.vertices, paths.delay, paths.link, paths.reflections, strict=True
    ):
        length = np.linalg.norm(np.diff(vertices, axis=0), axis=1).sum()
        assert length == pytest.approx(delay * SPEED_OF_LIGHT)
        assert vertices[-1] == pytest.approx(paths.links.receiver_position[link])
        assert len(vertices) == count + 2
    # Lossless half-spaces and isotropic antennas leave only λ to change with frequency.
    assert paths.gains_at(4.8e9) == pytest.approx(paths.gain / 2, abs=1e-15)


def test_select_keeps_all_links(paths):
    chosen = paths.select((paths.link != 1) & (paths.reflections == 1))
    assert np.diff(chosen.offsets).tolist() == [6, 0, 6]
    assert_consistent(chosen)


def test_links_can_be_reordered_and_joined(paths):
    joined = Paths.concatenate([paths.select_links([2, 0]), paths.select_links(1).scaled(2j)])
    assert joined.links.receiver.tolist() == ["c", "a", "b"]
    assert joined.gain[50:] == pytest.approx(2j * paths.gain[25:50])
    assert_consistent(joined)


def test_merge_gives_each_link_its_rows_from_every_part(paths):
    merged = Paths.merge([paths.select(paths.reflections == n) for n in range(3)])
    np.testing.assert_array_equal(merged.offsets, paths.offsets)
    np.testing.assert_array_equal(merged.gain, paths.gain)
    assert_consistent(merged)


def test_no_paths(paths):
    none = paths.select([])
    assert none.jones.shape == (0, 2, 2)
    assert none.arrival_angles.shape == (0, 2)
    assert len(none.gains_at(3e9)) == len(none.surfaces) == 0


def test_taps_have_no_geometry():
    taps = Paths([0, 1e-8], [1, 0.5j])
    assert taps.kind.tolist() == ["specular", "specular"]
    with pytest.raises(ValueError, match="no geometry"):
        _ = taps.departure


def test_mismatched_arrays_are_refused():
    with pytest.raises(ValueError, match="one length"):
        Paths([0, 1e-8], [1])
    with pytest.raises(ValueError, match="offsets"):
        Paths([0, 1e-8], [1, 1], offsets=[0, 3])
