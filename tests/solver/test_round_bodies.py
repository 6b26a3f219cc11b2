"""Pillars and people as curved bodies."""

import numpy as np
import pytest

import raytrace
from raytrace.channel.notices import RaytraceWarning
from tests.support.full_wave import circle_series, moment_method, round_fields
from tests.support.scenes import SPEED_OF_LIGHT, decibels
from tests.support.waves import (
    assert_reciprocal,
    free_space,
    largest_step,
    open_air,
    scene_of,
    totals,
)


def person(y=10, x=5, yaw=0):
    return {"person": [x, y], "orientation": yaw}


def loss(objects, length, frequency, **options):
    ends = [(5 + way * length / 2, 10, 1.2) for way in (-1, 1)]
    paths = raytrace.trace(open_air(objects, *ends, frequency, **options))
    return -decibels(totals(paths)[0] / free_space(length, frequency))


@pytest.mark.parametrize("soft", [True, False])
@pytest.mark.parametrize("material", ["pec", "concrete", "skin"])
@pytest.mark.parametrize(("frequency", "diameter"), [(2.4e9, 0.5), (28e9, 0.4)])
def test_a_pillar_matches_the_exact_series(frequency, diameter, material, soft):
    traced, exact = round_fields(frequency, diameter, material, soft)
    errors, level = np.abs(decibels(traced / exact)), decibels(exact)
    assert errors[level > -6].max() < 0.5
    assert errors[(level <= -6) & (level > -25)].max() < 2


@pytest.mark.parametrize("soft", [True, False])
@pytest.mark.parametrize("permittivity", [None, 5 - 0.7j])
def test_the_two_exact_methods_agree(permittivity, soft):
    turns = np.exp(2j * np.pi * np.arange(90) / 90)
    ring = np.column_stack([turns.real, turns.imag])
    found = moment_method(50.0, [0.15 * ring], permittivity, soft, (-2, 0), ring[::9])
    assert found == pytest.approx(
        circle_series(50.0, 0.15, permittivity, soft, (-2, 0), ring[::9]), abs=3e-3
    )


@pytest.mark.parametrize("soft", [True, False])
def test_an_ellipse_matches_the_method_of_moments(soft):
    turns = np.exp(2j * np.pi * np.arange(160) / 160)
    outline = (0.14 * turns.real + 0.225j * turns.imag) * np.exp(1j * np.radians(35))
    outline, points = (np.column_stack([z.real, z.imag]) for z in (outline, 1.5 * turns[::2]))
    exact = moment_method(2 * np.pi * 5e9 / SPEED_OF_LIGHT, [outline], None, soft, (-2, 0), points)
    body = person(5, 5, 35) | {"material": "pec", "height": 10}
    places = np.column_stack([points + 5, np.full(len(points), 5)])
    ends = ({"polarization": "V" if soft else "H"},) * 2
    paths = raytrace.trace(open_air([body], (3, 5, 5), places, 5e9, ends=ends))
    traced = totals(paths) / free_space(paths.links.distance, 5e9) * (1 if soft else -1)
    assert np.abs(decibels(traced / exact)).max() < 1.5


@pytest.mark.parametrize("polarization", ["V", "H"])
def test_a_person_costs_20_to_40_db_at_60_ghz_and_less_on_a_longer_link(polarization):
    ends = ({"polarization": polarization},) * 2
    for yaw in range(0, 91, 15):
        short, long = (loss([person(yaw=yaw)], length, 60e9, ends=ends) for length in (3, 9))
        assert 20 < short < 40
        assert long < short


def test_a_person_side_on_and_a_little_aside_is_about_a_strip():
    assert loss([person(10.12, yaw=90)], 4, 60e9) == pytest.approx(9, abs=3)


def test_a_person_has_one_echo_from_every_side():
    sections = []
    for yaw in range(0, 181, 10):
        paths = raytrace.trace(open_air([person(yaw=yaw)], (7, 9.9, 1.2), (7, 10.1, 1.2), 60e9))
        echo = paths.select(
            (paths.reflections == 1) & (paths.power > 0) & (paths.kind == "specular")
        )
        assert echo.surfaces.tolist() == [("person_0",)]
        distance = echo.delay[0] * SPEED_OF_LIGHT / 2
        sections.append(
            echo.power[0] * (4 * np.pi) ** 3 * distance**4 / (SPEED_OF_LIGHT / 60e9) ** 2
        )
    assert 0.15 < min(sections) < max(sections) < 1.5
    assert np.abs(np.diff(10 * np.log10(sections))).max() < 1.5


@pytest.mark.parametrize(
    ("people", "order"), [([person(2.5, 3, 20)], 3), ([person(2.5, 3), person(2.6, 3.8, 70)], 1)]
)
def test_a_shadow_is_smooth(people, order):
    scene = scene_of(
        people,
        (1, 2.4, 1.4),
        (5, 1, 1),
        order,
        walls="stone",
        frequency=5e9,
        diffraction_reflections=1,
    )
    assert largest_step(scene, (5, 1.7, 1.2), (5, 3.6, 1.3), 100) < 0.03
    assert largest_step(scene, (5, 2.55, 1.5), (5, 2.6, 2.8), 100) < 0.03


def test_two_people_in_a_row_cost_more_than_one_and_less_than_twice():
    one = loss([person()], 6, 28e9)
    assert one < loss([person(x=4), person(x=6)], 6, 28e9) < 2.2 * one


def test_a_pillar_with_sides_and_a_round_table_keep_their_flat_faces():
    things = [
        {"pillar": [3, 1], "diameter": 0.5, "sides": 8, "material": "pec"},
        {"pillar": [3, 3], "diameter": 1.5, "height": 0.7, "material": "pec"},
    ]
    paths = raytrace.trace(scene_of(things, (2, 3, 2), (4, 3, 2), 1, frequency=28e9))
    assert ("pillar_1.top",) in paths.surfaces.tolist()
    assert any(name.startswith("edge of pillar_0") for names in paths.surfaces for name in names)


def test_paths_among_round_bodies_are_reciprocal():
    things = [
        person(2.5, 3, 20),
        {"pillar": [4, 2], "diameter": 0.4, "material": "wet"},
        {
            "pillar": [2, 4],
            "diameter": 0.2,
            "height": 1,
            "bottom": 0.7,
            "orientation": [0, 30, 20],
            "material": "pec",
        },
        {"wall": [[4, 0], [4, 2]], "material": "pane"},
    ]
    points = [(0.7, 2.3, 1.7), (5.1, 3.2, 0.8), (3.3, 0.4, 2.2), (5, 1.5, 1.7)]
    ends = ({"polarization": "RHCP"}, {"antenna": "short_dipole", "orientation": [10, 40, 20]})
    there, back = (
        raytrace.trace(
            scene_of(
                things,
                points,
                points,
                3,
                walls="stone",
                ends=ends[::way],
                diffraction_reflections=1,
            )
        )
        for way in (1, -1)
    )
    assert_reciprocal(there, back)
    assert there.gains_at(2.4e9 + 1) == pytest.approx(there.gain, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        ({"pillar": [3, 2], "diameter": 0.3, "material": "wood"}, "traced as opaque"),
        ({"plate": [[5.01, 0, 0], [5.01, 2.99, 3]], "material": "pec"}, "of an edge"),
    ],
)
def test_diffraction_warns_where_it_is_doubtful(thing, words):
    with pytest.warns(RaytraceWarning, match=words):
        raytrace.trace(scene_of([thing], (1, 2, 1), (5, 3, 1), 0))
