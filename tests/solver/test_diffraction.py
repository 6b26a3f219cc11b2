"""Edge diffraction, against exact solutions, continuity and reciprocity."""

from collections import Counter

import numpy as np
import pytest
from scipy.special import jv

import raytrace
from raytrace.files.errors import InputError
from raytrace.solver.diffraction.edges import find_edges
from raytrace.solver.trace import Tracer
from tests.support.scenes import SPEED_OF_LIGHT, decibels
from tests.support.waves import assert_reciprocal, free_space, knife_edge, scene_of, totals


def screen(material, height=1.5):
    return {"plate": [[3, 0, 0], [3, 5, 0], [3, 5, height], [3, 0, height]], "material": material}


@pytest.mark.parametrize("polarization", ["V", "H"])
@pytest.mark.parametrize(("frequency", "order"), [(2.4e9, 0), (2.4e9, 2), (60e9, 1)])
def test_a_metal_screen_is_a_knife_edge_near_its_shadow(polarization, frequency, order):
    angles = np.radians(np.linspace(-10, 10, 21))
    source, edge = np.array([0.5, 2.5, 1.5]), np.array([3, 2.5, 1.5])
    points = edge + 2 * np.column_stack([np.cos(angles), 0 * angles, -np.sin(angles)])
    ends = ({"polarization": polarization},) * 2
    scene = scene_of([screen("pec")], source, points, order, ends=ends, frequency=frequency)
    direct = np.linalg.norm(points - source, axis=1)
    expected = free_space(direct, frequency) * knife_edge(
        np.sign(angles) * (4.5 - direct), frequency
    )
    assert np.abs(decibels(totals(raytrace.trace(scene)) / expected)).max() < 1


@pytest.mark.parametrize(("polarization", "wave"), [("V", np.sin), ("H", np.cos)])
@pytest.mark.parametrize("n", [1.5, 2])
@pytest.mark.parametrize("sine", [1, 0.4])
def test_a_conducting_wedge_matches_its_series_of_bessel_functions(polarization, wave, n, sine):
    """Macdonald's solution for a plane wave, with the edge along z at (500, 500).

    `sine` is of the angle between ray and edge. Only k·sine acts across the edge.
    """
    corner, incidence, radius = np.array([500, 500, 5]), 1.0, 0.05 / sine
    angles = np.linspace(0.1, n * np.pi - 0.1, 25)
    shape = (
        {"box": [[500, 0, 0], [1000, 500, 1000]]}
        if n < 2
        else {"plate": [[500, 500, 0], [1000, 500, 1000]]}
    )
    towards = [sine * np.cos(incidence), sine * np.sin(incidence), np.sqrt(1 - sine**2)]
    source = corner + 490 * np.array(towards)
    points = corner + radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    ends = ({"polarization": polarization},) * 2
    objects = [shape | {"material": "pec"}]
    scene = scene_of(objects, source, points, 1, size=(1000,) * 3, ends=ends, frequency=24e9)
    paths = raytrace.trace(scene)
    orders = np.arange(120)[:, None] / n
    terms = 1j**orders * jv(orders, 2 * np.pi * 24e9 / SPEED_OF_LIGHT * radius * sine)
    terms = terms * wave(orders * incidence) * wave(orders * angles) * np.where(orders, 4, 2) / n
    # φ̂ at the receiver is the reverse of that of the ray.
    found = totals(paths) / free_space(490, 24e9) * (1 if polarization == "V" else -1)
    assert found == pytest.approx(terms.sum(axis=0), abs=0.025)


@pytest.mark.parametrize("yaw", range(0, 91, 15))
def test_the_shadow_of_a_person_is_about_that_of_two_knife_edges(yaw):
    person = {"person": [3, 2.5], "orientation": yaw}
    paths = raytrace.trace(scene_of([person], (1, 2.5, 1.2), (5, 2.5, 1.2), 1))
    strip = 2 * knife_edge(2 * np.hypot(2, 0.45 / 2) - 4, 2.4e9)
    # Vertical polarization loses more round a thick body than round a strip.
    assert -10 < decibels(totals(paths)[0] / (free_space(4) * strip)) < 3


def cluttered(material):
    return [
        {"box": [[2, 1, 0], [2.7, 2, 1.1]], "material": material, "orientation": 20},
        {"plate": [[3.5, 2, 0.6], [4.2, 3.5, 0.9], [3.8, 3, 2.4]], "material": material},
        {"plate": [[1.5, 3.4, 0], [2.5, 3.9, 2]], "material": material},
    ]


def jumps(scene, start, end, count):
    """(jump in the specular field, jump in the total) where the specular paths of a walk change."""
    tracer, order = Tracer(), scene.trace.max_reflections

    def at(shares):
        points = start + np.outer(shares, np.subtract(end, start))
        listed = [
            {"name": f"r{i}", "position": p, "polarization": 60}
            for i, p in enumerate(points.tolist())
        ]
        return scene.replace({"receivers": listed})

    def marks(shares):
        paths = tracer.specular(at(shares), range(len(shares)), order)
        return np.bincount(paths.link, 1 + 100 * paths.transmissions, len(shares))

    shares = np.linspace(0, 1, count)
    changes = np.flatnonzero(np.diff(marks(shares)))
    low, high = shares[changes], shares[changes + 1]
    before = marks(low)
    for _ in range(19):
        middle = (low + high) / 2
        same = marks(middle) == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    both = at(np.concatenate([low - 1e-7, high + 1e-7]))
    scenes = both.replace({"trace.diffraction": False}), both
    fields = [totals(raytrace.trace(each)).reshape(2, -1) for each in scenes]
    return [np.abs(field[1] - field[0]) for field in fields]


@pytest.mark.parametrize(
    ("material", "order", "sheets"),
    [("pec", 2, 4), ("steel", 1, 1), ("stone", 1, 4), ("pane", 1, 1), ("sandwich", 2, 4)],
)
def test_the_field_is_continuous_wherever_a_specular_path_appears(material, order, sheets):
    ends = ({"polarization": 30}, {})
    scene = scene_of(
        cluttered(material), (0.7, 2.3, 1.7), (5, 1, 1), order,
        walls="stone", ends=ends, max_transmissions=sheets,
    )  # fmt: skip
    walks = [((5.2, 0.3, 0.4), (4.8, 4.7, 2.2)), ((0.4, 0.3, 2.6), (1.2, 4.6, 0.3))]
    specular, total = np.hstack([jumps(scene, *walk, 60) for walk in walks])
    assert len(specular) >= 5
    assert np.all(total < 0.01 * specular + 3e-7)  # k·|E| over the step of 1 µm


def test_the_field_is_continuous_past_the_corner_of_two_walls_that_transmit():
    walls = [{"wall": [[3, 0], [3, 2], [6, 2]], "material": "sandwich"}]
    scene = scene_of(walls, (2, 0.6, 2.5), (5, 4, 1), 1, ends=({"polarization": 30}, {}))
    specular, total = jumps(scene, (5.5, 2.2, 0.5), (3.2, 4.5, 1), 9)
    assert specular.max() > 1e-4
    assert total[specular.argmax()] < 0.01 * specular.max()


def test_a_receiver_exactly_on_a_boundary_has_the_field_of_its_neighbours():
    for x, height in [(5, 1), (1.5, 1.125)]:  # the shadow, and the end of the reflection
        points = [(x, 2.5, height + step) for step in (-1e-6, 0, 1e-6)]
        field = totals(raytrace.trace(scene_of([screen("pec")], (1, 2, 2), points, 1)))
        assert field == pytest.approx([field[0]] * 3, rel=1e-3)


@pytest.mark.parametrize("aligned", [False, True])
def test_swapping_the_ends_changes_nothing(aligned):
    objects = [*cluttered("sandwich"), {"wall": [[5, 0], [5, 1], [6, 1]], "material": "pane"}]
    points = [(0.7, 2.3, 1.7), (5.1, 3.2, 0.8), (3.3, 0.4, 2.2), (5.5, 0.4, 1)]
    if aligned:
        objects = [
            {"box": [[2, 2, 0], [3, 3, 1]], "material": "stone"},
            {"plate": [[4, 1, 0], [4, 3, 2]], "material": "sandwich"},
        ]
        points = [(1, 1, 1), (5, 1, 1), (3, 4, 1), (1, 3, 2), (4, 4, 2)]
    ends = ({"polarization": "RHCP"}, {"antenna": "short_dipole", "orientation": [10, 40, 20]})
    there, back = (
        raytrace.trace(scene_of(objects, points, points, 2, walls="stone", ends=ends[::way]))
        for way in (1, -1)
    )
    assert np.count_nonzero(there.kind == "diffracted") > 1000
    assert_reciprocal(there, back)


def test_a_bounce_at_the_foot_of_an_edge_is_one_path():
    plate = [{"plate": [[3, 0, 0], [3, 2, 3]], "material": "pec"}]
    points = [(5, 1, 1 + step) for step in (-1e-4, 0, 1e-4)]
    paths = raytrace.trace(scene_of(plate, (1, 1, 1), points, 1, walls="stone"))
    assert len(set(np.diff(paths.offsets))) == 1
    assert totals(paths) == pytest.approx([totals(paths)[0]] * 3, rel=0.01)


def test_a_plate_of_air_diffracts_nothing():
    paths = raytrace.trace(scene_of([screen("nothing")], (1, 2, 2), (5, 3, 0.7), 1))
    assert len(paths.provider.bends)
    assert totals(paths)[0] == pytest.approx(free_space(np.linalg.norm([4, 1, 1.3])), rel=1e-9)


@pytest.mark.parametrize(
    ("objects", "metres"),
    [
        ([{"box": [[1, 1, 0], [2, 3, 1]]}], {1.5: 10}),
        ([{"box": [[0, 0, 0], [1, 2, 3]]}], {1.5: 3}),
        ([{"box": [[1, 1, 0], [2, 3, 1]]}, {"box": [[2, 1, 0], [3, 3, 1]]}], {1.5: 12}),
        ([{"box": [[1, 1, 0], [2, 3, 1]]}, {"box": [[2, 1.5, 0], [3, 2.5, 2]]}], {1.5: 19}),
        ([{"plate": [[3, 0, 0], [3, 5, 3]]}], {}),
        ([{"plate": [[3, 1, 0], [3, 2, 2]]}, {"plate": [[3, 2, 0], [3, 3, 1]]}], {2: 6}),
        ([{"wall": [[3, 0], [3, 2], [6, 2]]}], {1.5: 3}),
        ([{"wall": [[3, 0], [3, 5]]}, {"wall": [[3, 2], [6, 2]]}], {}),
        ([{"wall": [[3, 0], [3, 5]], "doors": [{"at": 1, "width": 1}]}], {2: 5}),
    ],
)
def test_only_edges_that_stand_free_diffract(objects, metres):
    objects = [each | {"material": "pec"} for each in objects]
    found = Counter()
    for edge in find_edges(scene_of(objects, (5, 4, 1), (5, 4, 2), 0).room)[0]:
        found[round(edge["opening"] / np.pi, 9)] += edge["length"]
    assert found == pytest.approx(metres)


def test_a_path_round_a_corner_of_a_floor_plan_offers_its_geometry():
    scene = scene_of([], (5, 1, 1), (1, 4, 2), 0)
    plan = {"outline": [[0, 0], [6, 0], [6, 2], [2, 2], [2, 5], [0, 5]], "height": 3}
    scene = scene.replace({"room": plan | {"walls": "stone"}})
    paths = raytrace.trace(scene)
    near, far = 10**0.5, 5**0.5
    corner = [2, 2, 1 + near / (near + far)]
    assert paths.kind.tolist() == ["diffracted"]
    assert paths.vertices[0] == pytest.approx(np.array([[5, 1, 1], corner, [1, 4, 2]]))
    assert paths.delay[0] * SPEED_OF_LIGHT == pytest.approx(np.hypot(near + far, 1))
    assert paths.surfaces[0][0].startswith("edge of ")
    towards = np.subtract(corner, [[5, 1, 1], [1, 4, 2]])
    towards /= np.linalg.norm(towards, axis=1, keepdims=True)
    assert np.vstack([paths.departure, paths.arrival]) == pytest.approx(towards, abs=1e-5)
    assert paths.jones[0, 0, 0] == pytest.approx(paths.gain[0])
    higher = raytrace.trace(scene.replace({"frequency": 9e9}))
    assert paths.gains_at(9e9) == pytest.approx(higher.gain)
    assert len(raytrace.trace(scene.replace({"trace.diffraction": False}))) == 0


def test_limits_apply_to_diffracted_paths():
    scene = scene_of(cluttered("pane"), (0.7, 2.3, 1.7), (5, 3, 1), 3, walls="stone")
    full = raytrace.trace(scene.replace({"trace.diffraction_reflections": 1}))
    assert full.reflections[full.kind == "diffracted"].max() == 1
    limited = raytrace.trace(
        scene.replace({"trace.max_delay": 30e-9, "trace.max_transmissions": 0})
    )
    assert full.delay.max() > 30e-9 >= limited.delay.max() > 29e-9
    assert full.transmissions.max() > limited.transmissions.max() == 0
    bends = [sum(name.startswith("edge of") for name in names) for names in full.surfaces]
    assert set(bends) == {0, 1, 2}
    assert [len(route) - 2 for route in full.vertices] == list(
        full.reflections + full.transmissions + bends
    )


def test_too_many_reflections_round_edges_are_refused(monkeypatch):
    monkeypatch.setattr("raytrace.solver.diffraction.search.MAX_CANDIDATES", 100)
    scene = scene_of([screen("pec")], (1, 2, 2), (5, 3, 1), 3, diffraction_reflections=3)
    with pytest.raises(InputError, match=r"(?s)candidates a link.*ower it to 2"):
        raytrace.trace(scene)


def test_no_dropped_path_is_stronger_than_the_stated_range():
    things = [
        *cluttered("stone"),
        {"person": [4, 4]},
        {"panel": [[2, 1], [3, 2]], "surface": "x_min", "material": "pec"},
    ]
    scene = scene_of(things, (0.7, 2.3, 1.7), (5, 1, 1), 2, walls="stone", frequency=28e9)
    whole, pruned = (
        raytrace.trace(scene.replace({"trace.diffraction_range": depth})) for depth in (300, 40)
    )
    dropped = ~np.isin(whole.delay, pruned.delay)
    link = np.sum(np.abs(whole.jones[whole.kind == "specular"]) ** 2) / 2
    strongest = np.linalg.norm(whole.jones[dropped], 2, axis=(1, 2)).max() ** 2
    assert dropped.mean() > 0.5
    assert 1e-5 < strongest / link < 1e-4


def test_a_band_has_the_field_of_a_trace_at_each_frequency():
    things = [{"person": [3, 2.5]}, {"plate": [[4, 1, 1], [4, 1.2, 1.2]], "material": "pec"}]
    scene = scene_of(
        things,
        (1, 2.4, 1.4),
        (5, 2.7, 1.1),
        2,
        walls="stone",
        frequency=6e9,
        diffraction_reflections=1,
    )
    paths = raytrace.trace(scene)
    for frequency in (3.1e9, 10.6e9):
        field = paths.gains_at(frequency) @ np.exp(-2j * np.pi * frequency * paths.delay)
        assert field == pytest.approx(
            totals(raytrace.trace(scene.replace({"frequency": frequency})))[0], rel=0.01
        )
