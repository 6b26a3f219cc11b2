"""Ultra-wide bands through thick walls: the response, group delays and ranges."""

from dataclasses import replace

import numpy as np
import pytest

import raytrace
from raytrace import metrics

C = 299_792_458.0
UWB = np.linspace(3.1e9, 10.6e9, 801)


def walled(wall, start, ends, *, frequency=6.85e9, shell=4, order=2, **more):
    """A 10 × 6 × 3 room, cut in two at x = 6."""
    return raytrace.Scene.from_dict(
        {
            "frequency": frequency,
            "materials": {"shell": {"permittivity": shell}, "inner": wall},
            "room": {"size": [10, 6, 3], "walls": "shell"},
            "objects": [{"wall": [[6, 0], [6, 6]], "material": "inner"}],
            "transmitters": [{"name": "anchor", "position": start}],
            "receivers": [{"name": f"t{i}", "position": list(end)} for i, end in enumerate(ends)],
            "trace": {"max_reflections": order, "air": False},
        }
        | more
    )


@pytest.mark.parametrize(
    "wall",
    [
        {"permittivity": 6, "conductivity": 0.01, "thickness": 0.2},
        {"permittivity": 9, "thickness": 1.0},
        {"like": "concrete", "thickness": 0.4},
    ],
)
def test_the_response_through_a_thick_wall_is_that_of_a_trace_at_each_frequency(wall):
    scene = walled(wall, [2, 2, 1.5], [[8, 4, 1.2], [3, 5, 1]])
    response = raytrace.frequency_response(raytrace.trace(scene), UWB).response[:, 0, 0]
    for k in (0, 1, 137, 400, 555, 799, 800):
        paths = raytrace.trace(scene.replace({"frequency": UWB[k]}))
        terms = paths.gain * np.exp(-2j * np.pi * UWB[k] * paths.delay)
        np.testing.assert_allclose(response[:, k], np.add.reduceat(terms, paths.offsets[:-1]), 0.01)


def test_a_box_gives_chosen_rows_the_gains_of_a_whole_trace():
    scene = walled({"like": "glass", "thickness": 0.1}, [1, 1, 1.5], [[2, 2, 1.5], [7, 3, 1]])
    scene = scene.replace({"objects": [], "room.x_min": "inner", "trace.max_reflections": 5})
    paths = raytrace.trace(scene)
    rows = np.random.default_rng(0).permutation(len(paths))[:400]
    whole = raytrace.trace(scene.replace({"frequency": 4e9})).gain
    np.testing.assert_allclose(paths.provider.gains(rows, np.array([4e9]))[0], whole[rows], 1e-9)


@pytest.mark.filterwarnings("ignore:Tracing to")
def test_a_wall_delays_the_pulse_by_its_excess_optical_length(tmp_path):
    wall = {"permittivity": 6, "conductivity": 0.1, "thickness": 0.3}
    scene = walled(wall, [3, 3, 1.5], [[8, 3, 1.5], [1, 3, 1.5]], frequency=6.5e9)
    raytrace.save(raytrace.run(scene, paths=True), tmp_path, report=False)
    links, paths = (
        np.genfromtxt(tmp_path / name, delimiter=",", names=True)
        for name in ("links.csv", "paths.csv")
    )
    excess = 0.3 * (np.sqrt(6) - 1)
    assert links["range_error_m"] == pytest.approx([excess, 0], abs=0.004)
    (direct,) = paths[(paths["reflections"] == 0) & (paths["transmissions"] == 1)]
    assert direct["delay_ns"] == pytest.approx(5e9 / C)
    assert direct["group_delay_ns"] == pytest.approx((5 + excess) * 1e9 / C, abs=0.012)


def test_a_direct_path_under_the_threshold_is_not_ranged_on():
    paths = raytrace.Paths([10e-9, 12e-9, 30e-9], [1e-3, 0.1, 1])
    paths.links = replace(paths.links, distance=np.array([10e-9 * C]))
    for threshold, late in ((None, 0), (30, 2e-9), (10, 20e-9)):
        assert metrics.range_error(paths, threshold=threshold) == pytest.approx([late * C])


def test_a_path_of_no_gain_has_its_own_delay_and_a_link_of_none_no_range():
    scene = walled({"like": "metal"}, [3, 3, 1.5], [[8, 3, 1.5], [1, 3, 1.5]], order=0)
    paths = raytrace.trace(scene.replace({"receivers.*.polarization": "H"}))
    np.testing.assert_allclose(metrics.group_delay(paths), paths.delay)
    assert np.isnan(metrics.range_error(paths)[0])


@pytest.fixture(scope="module", params=[("brick", 0.24), ("concrete", 0.3)])
def behind_a_wall(request):
    places = np.random.default_rng(0).random((12, 3)) * [3.6, 5.6, 2.6] + [6.2, 0.2, 0.2]
    wall = dict(zip(("like", "thickness"), request.param, strict=True))
    paths = raytrace.trace(walled(wall, [5.5, 0.3, 2.2], [[7, 3.1, 1.2], *places.tolist()]))
    return paths, raytrace.frequency_response(paths, np.linspace(3.1e9, 10.6e9, 1601))


@pytest.mark.parametrize(
    ("window", "threshold"), [("kaiser", 30), ("kaiser", 55), ("hann", 40), ("rectangular", 30)]
)
def test_a_sidelobe_is_not_taken_for_the_first_path(behind_a_wall, window, threshold):
    paths, channel = behind_a_wall
    measured = replace(channel, causal=False)
    seen = metrics.range_error(measured, window=window, threshold=threshold)
    assert seen == pytest.approx(metrics.range_error(paths, threshold=threshold), abs=0.1)
    assert 0.25 < seen[0] < 0.55


@pytest.mark.filterwarnings("ignore:Delays alias")
@pytest.mark.parametrize(("span", "points"), [(100e6, 101), (500e6, 201), (7.5e9, 41)])
def test_nothing_arrives_before_light(span, points):
    places = np.random.default_rng(1).random((30, 3)) * [5.6, 5.6, 2.6] + 0.2
    scene = walled({"like": "metal"}, [5.5, 0.3, 2.2], places.tolist())
    frequencies = raytrace.Sounder(span, points).frequencies(scene.frequency)
    channel = raytrace.frequency_response(raytrace.trace(scene), frequencies)
    assert metrics.range_error(replace(channel, causal=False)).min() < -0.01
    assert metrics.range_error(channel).min() > -1e-12


@pytest.mark.filterwarnings("ignore:Tracing to")
def test_a_map_shows_where_an_anchor_misleads():
    scene = walled(
        {"permittivity": 6, "conductivity": 0.1, "thickness": 0.3}, [1, 3, 1.5], [[2, 2, 1.5]]
    )
    table = raytrace.coverage_map(scene, metric="range-error", level="10 cm", spacing=1).tables[
        "map"
    ]
    behind = table["x_m"] > 6
    assert table["range_error_m"][~behind] == pytest.approx(0, abs=1e-6)
    assert table["range_error_m"][behind] == pytest.approx(0.45, abs=0.025)
