"""Interference, rooms and storeys on a map, and placing access points."""

import json
from itertools import combinations, product

import numpy as np
import pytest

import raytrace
from raytrace.report.drawing import inline_svg
from raytrace.report.pages.map import coverage_sentence, map_headline
from raytrace.report.storeys import StoreyPlans
from raytrace.studies.coverage.metrics import METRICS
from raytrace.studies.coverage.search import Contest, best_channels
from tests.support.scenes import box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

NOISE_DBM = -173.975 + 70
RADIO = {"power": 0, "bandwidth": 1e7}
STOREYS = {"size": [8, 6, 3], "walls": "concrete", "storeys": [{"floor": "pec"}]}


def friis(distance):
    return 20 * np.log10(299792458 / 2.4e9 / (4 * np.pi * distance))


def hall(size=(8, 6, 3), **changes):
    return box(size, (1.1, 1.2, 2), (2, 1, 1), 0, sender=RADIO, **changes)


def metal(*courses):
    return [{"wall": course, "material": "pec"} for course in courses]


def level_from(table, place):
    points = np.column_stack([table[axis] for axis in ("x_m", "y_m", "z_m")])
    return friis(np.linalg.norm(points - place, axis=1))


@pytest.mark.parametrize(
    "channels", [(None, None, None), (1, "1", 6), ("a", None, None), (1, 6, 11)]
)
def test_transmitters_interfere_on_equal_channels_and_the_runner_up_is_named(channels):
    places = np.array([[1.1, 1, 2], [6, 2.1, 2], [4, 5.2, 2]])
    senders = [
        RADIO | {"name": name, "position": place, "channel": channel, "power": power}
        for name, place, channel, power in zip(
            "abc", places.tolist(), channels, (0, -3, 2), strict=True
        )
    ]
    result = raytrace.coverage_map(hall(transmitters=senders), metric="sinr", spacing=1, level=5)
    table = result.tables["map"]
    levels = np.array([level_from(table, place) for place in places]) + np.c_[[0, -3, 2]]
    _, second, best = np.argsort(levels, axis=0)
    labels, points = np.array(list(map(str, channels))), np.arange(48)
    rivals = (labels[:, None] == labels[best]) & (np.c_[:3] != best)
    disturbance = np.sum(rivals * 10 ** (levels / 10), axis=0) + 10 ** (NOISE_DBM / 10)
    sinr = levels[best, points] - 10 * np.log10(disturbance)
    assert table["sinr_db"] == pytest.approx(sinr, abs=0.01)
    assert result.summary["coverage_percent"] == pytest.approx(100 * np.mean(sinr >= 5))
    assert table["from_b_dbm"] == pytest.approx(levels[1])
    assert table["second_server"].tolist() == ["abc"[index] for index in second]
    assert table["second_received_power_dbm"] == pytest.approx(levels[second, points])


def test_each_room_of_each_storey_has_its_figures():
    names = [{"name": "Kitchen", "at": [1, 1]}, {"name": "Loft", "at": [1, 1], "storey": 1}]
    scene = hall(room=STOREYS, objects=metal([[5, 0], [5, 6]]), rooms=names)
    result = raytrace.coverage_map(scene, level=-50, spacing=1)
    table, rooms = result.tables["map"], result.tables["rooms"]
    assert rooms["room"].tolist() == ["Kitchen", "Room 1", "Loft"]
    assert rooms["area_m2"] == pytest.approx([30, 18, 48])
    assert rooms["no_signal_percent"].tolist() == [0, 100, 100]
    kitchen = level_from(table, (1.1, 1.2, 2))[(table["x_m"] < 5) & (table["z_m"] == 1)]
    figures = [rooms[name][0] for name in ("median_path_gain_db", "worst_path_gain_db")]
    assert figures == pytest.approx([np.median(kitchen), kitchen.min()])
    assert rooms["coverage_percent"] == pytest.approx([100 * np.mean(kitchen >= -50), 0, 0])
    assert result.summary["heights_m"] == [1, 4]
    assert "Storey 1 fares worst" in coverage_sentence(result)
    svg = inline_svg(next(StoreyPlans(result, 0).rooms()), "1")
    assert ">Kitchen<" in svg
    assert f">{np.median(kitchen):.0f} / {kitchen.min():.0f}<" in svg


@pytest.mark.parametrize(
    ("options", "z", "other"),
    [({"height": 1.5}, 1.5, 1), ({"storey": 1}, 4, 0), ({"storey": 1, "height": 2}, 5, 0)],
)
def test_a_map_of_one_height_says_what_it_leaves_out(options, z, other):
    result = raytrace.coverage_map(hall(room=STOREYS), spacing=2, **options)
    assert set(result.tables["map"]["z_m"]) == {z}
    assert f"leaves out storey {other}" in coverage_sentence(result)
    assert any(f"leaves out storey {other}" in note for note in result.notes)


def test_without_a_level_the_headline_is_the_signal_itself():
    result = raytrace.coverage_map(hall(), spacing=1)
    median = np.median(level_from(result.tables["map"], (1.1, 1.2, 2)))
    assert "coverage_percent" not in map_headline(result)
    assert f"at least {median:.1f} dB over half of the area" in coverage_sentence(result)


@pytest.mark.parametrize(("walls", "words"), [((3, 4.5), "moved 5 cm"), ((3.3, 4.7), "added")])
def test_a_corridor_gets_points_however_the_grid_falls(walls, words):
    scene = hall(
        objects=metal(*([[0, y], [8, y]] for y in walls)), rooms={"name": "C", "at": [1, 4]}
    )
    result = raytrace.coverage_map(scene, spacing=2)
    table = result.tables["map"]
    assert table["x_m"][table["room"] == "C"] == pytest.approx([1, 3, 5, 7])
    assert table["off_grid"][table["room"] == "C"].all()
    assert any(words in note for note in result.notes)


def test_devices_may_be_bare_points_and_a_room_without_a_floor_is_named():
    rooms = [
        {"name": "All", "outline": [[0, 0], [8, 0], [8, 6], [0, 6]]},
        {"name": "B", "at": [1, 1]},
    ]
    scene = hall(transmitters=np.array([[1, 2, 2]]), receivers=np.array([[3, 3, 1.5]]), rooms=rooms)
    result = raytrace.coverage_map(scene, spacing=2, level=-50, place=1, candidates=[[4, 3]])
    assert result.placed.transmitters.position.tolist() == [[4, 3, 2]]
    assert any("no point of the map: 'B'" in note for note in result.notes)


def test_two_are_placed_together_and_not_where_each_is_best_alone():
    # Two discs of 3 m fit only at the ends; one in the middle is as good alone, and spoils both.
    scene = hall((12, 6, 3)).replace({"transmitters.t.position": [6, 3, 1]})
    result = raytrace.coverage_map(
        scene, level=friis(3), place=2, candidate_spacing=1.2, spacing=0.25
    )
    chosen = result.tables["access_points"]
    assert (chosen["x_m"], chosen["y_m"]) == (pytest.approx([3, 9]), pytest.approx([3, 3]))
    assert chosen["channel"].tolist() == ["1", "6"]
    assert result.summary["coverage_percent"] == pytest.approx(25 * np.pi, abs=1)


@pytest.mark.parametrize(("target", "count"), [(60, 2), (100, 3)])
def test_the_fewest_are_one_for_each_closed_room_that_is_needed(target, count):
    scene = hall((12, 4, 3), objects=metal([[4, 0], [4, 4]], [[8, 0], [8, 4]]))
    result = raytrace.coverage_map(scene, level=-70, place="fewest", target=target)
    assert len(set(result.tables["access_points"]["room"])) == count
    assert result.summary["access_point_count"] == count
    assert result.summary["coverage_percent"] >= target


def test_a_target_out_of_reach_gets_the_best_set_and_a_warning():
    scene = hall(objects=metal([[5, 0], [5, 6]]))
    with pytest.warns(raytrace.RaytraceWarning, match="the best covers 62.5 %"):
        result = raytrace.coverage_map(
            scene, level=-70, place="fewest", candidates=[[3, 3]], spacing=1
        )
    assert result.summary["access_point_count"] == 1


@pytest.mark.parametrize("metric", ["gain", "delay_spread", "sinr"])
def test_the_search_finds_what_trying_every_set_does(metric):
    generator = np.random.default_rng(1)
    strength = generator.normal(15, 12, (9, 60))
    value = generator.uniform(0, 40, (9, 60)) if metric == "delay_spread" else strength
    contest = Contest(strength, value, METRICS[metric], 20 if metric == "gain" else 12, 2)

    def covered(sites, channels):
        sites, channels = list(sites), np.array(channels)
        best = strength[sites].argmax(axis=0)
        own = value[sites][best, np.arange(60)]
        if metric == "sinr":
            total = np.sum(
                (channels[:, None] == channels[best]) * 10 ** (value[sites] / 10), axis=0
            )
            own = own - 10 * np.log10(1 + total - 10 ** (own / 10))
        return METRICS[metric].meets(own, contest.level).sum()

    sets = product(combinations(range(9), 3), product((0, 1), repeat=3))
    assert covered(*zip(*contest.best(3), strict=True)) == max(covered(*each) for each in sets)


def test_neighbours_along_a_corridor_get_different_channels():
    strength = friis(np.hypot(np.c_[0:70:10] - np.arange(61), 1))
    channels = best_channels(strength, 3)
    assert all(len(set(channels[start : start + 3])) == 3 for start in range(5))


def test_the_placed_scene_gives_the_same_map(cli, tmp_path):
    sender = RADIO | {"antenna": "tr38901", "look_at": "r"}
    scene = box((8, 6, 3), (1, 1, 2.9), (2, 1, 1), 1, sender=sender, receiver={"look_at": "t"})
    (tmp_path / "s.yaml").write_text(scene.to_yaml())
    flags = ("--metric", "sinr", "--level", "10", "--spacing", "1", "--json")
    placing = ("--place", "3", "--channels", "a, b", "--out", tmp_path / "o", "--no-report")
    first = json.loads(cli("map", tmp_path / "s.yaml", *flags, *placing).stdout)
    again = json.loads(cli("map", tmp_path / "o" / "placed.yaml", *flags).stdout)
    assert {row["channel"] for row in first["access_points"]} == {"a", "b"}
    assert again["median_sinr_db"] == pytest.approx(first["median_sinr_db"])
    placed = raytrace.load_scene(tmp_path / "o" / "placed.yaml")
    assert placed.transmitters.rotation[2] == pytest.approx(
        scene.transmitters.rotation[0], abs=1e-6
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"place": 2}, "needs a level"),
        ({"place": 0, "level": -50}, "from 1 to 100"),
        ({"place": "two", "level": -50}, "or fewest"),
        ({"place": 3, "level": -50, "candidates": [[2, 2]]}, "at 2 places"),
        ({"place": "fewest", "level": -50, "target": 0.95}, "percentage"),
        ({"place": 2, "level": -50, "channels": 0}, "channels"),
        ({"target": 90}, "fewest"),
        ({"channels": "1,6"}, "--place"),
        ({"storey": 1}, "no storey 1"),
        ({"spacing": -1}, "cannot lay out"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(options, words):
    with pytest.raises(raytrace.InputError, match=words):
        raytrace.coverage_map(hall(), **options)


@pytest.mark.parametrize(
    ("rooms", "words"),
    [
        ([{"name": "a"}], "either an outline or a point"),
        ([{"name": "a", "at": [9, 1]}], "outside the outer walls"),
        ([{"name": "a", "outline": [[9, 0], [10, 0], [10, 1]]}], "outside the outer walls"),
        ([{"name": "a", "outline": [[0, 0], [1, 1], [1, 0], [0, 1]]}], "edges that cross"),
        ([{"name": "a", "at": [1, 1], "storey": 1}], "no storey 1"),
        ([{"name": "a", "at": [1, 1]}] * 2, "used twice"),
    ],
)
def test_a_room_s_name_must_have_one_place(rooms, words):
    with pytest.raises(raytrace.InputError, match=words):
        hall(rooms=rooms)


def test_rough_rays_choose_the_place_and_the_map_gets_them_all():
    scene = hall(objects=metal([[5, 0], [5, 5]])).replace({"trace.max_reflections": "auto"})
    options = {"level": -46, "spacing": 2}
    result = raytrace.coverage_map(scene, place=1, candidates=[[7.5, 0.5], [2.5, 3]], **options)
    assert result.placed.transmitters.position.tolist() == [[2.5, 3, 2]]
    again = raytrace.coverage_map(result.placed, **options).tables["map"]
    assert result.tables["map"]["path_gain_db"] == pytest.approx(again["path_gain_db"])
    assert np.all(again["path_gain_error_db"] < 1)
