"""Public campaigns are read as they come. Their data are not part of the project."""

import numpy as np
import pytest

from raytrace import analyze, compare

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")


@pytest.mark.parametrize(
    ("file", "links", "column"),
    [
        ("auckland/levels.csv", 104, "level_dbm"),
        ("tetam/levels.csv", 972, "level_dbm"),
        ("warsaw/profiles_db.csv", 36, "rms_delay_spread_ns"),
        ("where1/s21_micro.csv", 24, "rms_delay_spread_ns"),
    ],
)
def test_each_link_is_read(shared, file, links, column):
    values = analyze(shared / "campaigns" / file).tables["links"][column]
    assert len(values) == links and np.isfinite(values).all()


def test_the_decay_of_a_room_s_average_is_that_of_its_plain_bins(shared):
    folder = shared / "campaigns" / "lund"
    delay, level = np.loadtxt(folder / "profile_db.csv", delimiter=",", skiprows=1).T
    power, edges = 10 ** (level / 10), np.arange(10, 71, 10)
    bins = np.histogram(delay, edges, weights=power - power[(delay > 110) & (delay < 160)].mean())[
        0
    ]
    options = {"links": folder / "guessed_pairs.csv", "tail": (4e-9, 64e-9)}
    found = compare(folder / "scene.yaml", folder / "profile_db.csv", **options).summary
    decay = -1 / np.polyfit(edges[1:], np.log(bins), 1)[0]
    assert found["average_profile"]["measured_decay_time_ns"] == pytest.approx(decay, rel=0.05)
