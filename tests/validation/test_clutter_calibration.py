"""`calibrate` finds a room's clutter, though the rows that it draws are not the measured ones."""

import numpy as np
import pytest

import raytrace
from tests.support.campaigns import measure, room

ROOM = {"count": 8, "order": 3, "frequency": 5e9, "seed": 3}
TRUTH = {"cover": 0.2, "albedo": 0.5}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    scene = room(4.0, clutter=TRUTH, **ROOM) | {"seed": 41}
    band = np.linspace(4.5e9, 5.5e9, 301)
    return measure(scene, tmp_path_factory.mktemp("day"), band=band, snr_db=45)


@pytest.mark.parametrize(("key", "other"), [("cover", "albedo"), ("albedo", "cover")])
def test_each_number_is_recovered_from_a_preset(day, key, other):
    start = raytrace.Scene.from_dict(room(4.0, clutter="office", **ROOM))
    start = start.replace({f"clutter.{other}": TRUTH[other]})
    assert getattr(start.spec.clutter, key) > 1.3 * TRUTH[key]
    fitted = raytrace.calibrate(start, day, fit=f"clutter.{key}").summary["fitted"]
    assert fitted[f"clutter.{key}"] == pytest.approx(TRUTH[key], rel=0.15)
