"""Faces and edges of finite size, seams, and two edges in turn."""

import numpy as np
import pytest
from scipy.special import fresnel

import raytrace
from antennas.orientation import rotation
from tests.support.full_wave import flat_fields
from tests.support.scenes import SPEED_OF_LIGHT, decibels
from tests.support.waves import free_space, knife_edge, largest_step, open_air, scene_of, totals


def plate(side, **keys):
    """Square and upright, in the middle of the open air's far part."""
    corners = [[7, 10 - side / 2, 5 - side / 2], [7, 10 + side / 2, 5 + side / 2]]
    return {"plate": corners, "material": "pec", **keys}


def echo(paths):
    """The paths of the one link, less the direct one."""
    return paths.select(paths.delay * SPEED_OF_LIGHT > 1)


def physical_optics(centre, turn, side, a, b, frequency):
    """A conducting square's scalar field, summed over its area."""
    across = (np.arange(80) + 0.5) / 80 * side - side / 2
    points = centre + np.stack(np.meshgrid(0, across, across), axis=-1).reshape(-1, 3) @ turn.T
    legs = [np.linalg.norm(points - end, axis=1) for end in (a, b)]
    cosine = (
        np.abs((points - a) @ turn[:, 0]) / legs[0] + np.abs((points - b) @ turn[:, 0]) / legs[1]
    ) / 2
    waves = np.exp(-2j * np.pi * frequency / SPEED_OF_LIGHT * (legs[0] + legs[1]))
    return np.mean(cosine * waves / (legs[0] * legs[1])) * side**2 / (4 * np.pi)


@pytest.mark.parametrize(("side", "frequency"), [(0.1, 10e9), (0.02, 60e9), (0.3, 2.4e9)])
def test_a_small_plate_obeys_the_radar_equation(side, frequency):
    paths = echo(raytrace.trace(open_air([plate(side)], (2, 9.8, 5), (2, 10.2, 5), frequency)))
    wavelength = SPEED_OF_LIGHT / frequency
    section = 4 * np.pi * side**4 / wavelength**2
    expected = 10 * np.log10(wavelength**2 * section / ((4 * np.pi) ** 3 * 5**4))
    assert decibels(totals(paths)[0]) == pytest.approx(expected, abs=0.5)
    assert 10 * np.log10(paths.power.sum()) == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("side", [0.1, 0.4, 1.0])
@pytest.mark.parametrize("turn", [(0, 0, 0), (1, 0, 0), (2, 2, 0), (4, -3, 30)])
def test_a_plate_of_any_size_and_tilt_follows_physical_optics(side, turn):
    ends = np.array([(2, 9.8, 5), (2, 10.2, 5)])
    paths = echo(raytrace.trace(open_air([plate(side, orientation=turn)], *ends, 10e9)))
    expected = physical_optics((7, 10, 5), rotation(*turn), side, *ends, 10e9)
    assert decibels(totals(paths)[0]) == pytest.approx(decibels(expected), abs=0.7)


@pytest.mark.parametrize("traced", [0, 1, 2])
def test_two_small_plates_in_turn_are_no_mirrors(traced):
    plates = [plate(0.1, orientation=-45, shift=[0, y, 0]) for y in (0, 5)]
    scene = open_air(
        plates, (2, 10, 5), (9.9, 15, 5), 10e9, order=2, diffraction_reflections=traced
    )
    paths = raytrace.trace(scene)
    both = paths.select(np.abs(paths.delay * SPEED_OF_LIGHT - 12.9) < 0.1)
    cascade = (0.01 * np.sqrt(0.5)) ** 2 / (4 * np.pi * SPEED_OF_LIGHT / 10e9 * 5 * 5 * 2.9)
    assert decibels(totals(both)[0] / cascade) == pytest.approx(0, abs=3)


def test_a_large_plate_reflects_as_without_diffraction():
    scene = open_air([plate(4)], (2, 9.8, 5), (2, 10.2, 5), 28e9)
    paths = echo(raytrace.trace(scene))
    plain = echo(raytrace.trace(scene.replace({"trace.diffraction": False})))
    assert paths.gain[paths.kind == "specular"] == pytest.approx(plain.gain)
    assert decibels(totals(paths) / totals(plain)) == pytest.approx(0, abs=0.6)


@pytest.mark.parametrize("side", [0.05, 0.2])
@pytest.mark.parametrize("yaw", [None, 0, 1, 30])
def test_a_small_object_casts_a_small_shadow(side, yaw):
    cube = {"box": [np.add((7, 10, 5), sign * side / 2).tolist() for sign in (-1, 1)]}
    thing = plate(side) if yaw is None else cube | {"material": "pec", "orientation": yaw}
    paths = raytrace.trace(open_air([thing], (4.5, 10, 5), (9.5, 10, 5), 2.4e9))
    widths = side * np.array([1, np.sqrt(2) * np.sin(np.radians(45 + (yaw or 0)))])
    sine, cosine = fresnel(widths / np.sqrt(2 * SPEED_OF_LIGHT / 2.4e9 * 1.25))
    kirchhoff = decibels(1 - 2j * np.prod(cosine - 1j * sine))
    within = 0.3 if yaw is None else 8 * side + 0.3
    assert decibels(totals(paths)[0] / free_space(5)) == pytest.approx(kirchhoff, abs=within)
    assert decibels(np.sqrt(paths.power.sum()) / free_space(5)) == pytest.approx(
        kirchhoff, abs=within
    )


@pytest.mark.parametrize("second", [0.06, 0.1, 0.15])
def test_two_small_plates_in_a_row_cast_a_small_shadow(second):
    plates = [plate(0.1, shift=[-3, 0, 0]), plate(second)]
    paths = raytrace.trace(open_air(plates, (1, 10, 5), (9.9, 10, 5), 2.4e9))
    assert totals(paths)[0] / free_space(8.9) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("x", [2, 9])
def test_the_field_is_continuous_as_a_point_slides_off_an_edge(x):
    scene = open_air([plate(0.6)], (4, 10, 5), (x, 10, 5), 5.2e9)
    for start, end in [((10, 5), (11.2, 6.2)), ((10.9, 5), (10.9, 6.4)), ((10.1, 5), (10.1, 6.4))]:
        assert largest_step(scene, (x, *start), (x, *end)) < 0.01


@pytest.mark.parametrize(("x", "door"), [(1, "steel"), (5, "pane")])
def test_the_field_is_continuous_at_the_outline_of_a_door(x, door):
    wall = {
        "wall": [[3, 0], [3, 5]],
        "material": "sandwich",
        "doors": [{"at": 2, "material": door}],
    }
    ends = ({"polarization": 30}, {})
    for source in (1.3, 4.7):
        scene = scene_of([wall], (source, 2.3, 1.4), (x, 1, 1), 1, ends=ends)
        assert largest_step(scene, (x, 0.5, 0.5), (x, 2.5, 1)) < 0.01
        assert largest_step(scene, (x, 2.7, 2), (x, 2.6, 2.95)) < 0.01


@pytest.mark.parametrize(
    "objects", [[], [{"box": [[5.5, 0, 0], [6, 0.5, 0.5]], "material": "void"}]]
)
def test_the_field_is_continuous_at_the_outline_of_a_panel(objects):
    panel = {"panel": [[2, 1], [3, 2]], "surface": "x_min", "material": "pec"}
    scene = scene_of([panel, *objects], (2, 2.5, 1.5), (2, 1, 1), 1, walls="stone")
    assert largest_step(scene, (2, 0.5, 1.2), (2, 2.2, 1.3)) < 0.01
    for y in (1.5, 3.5):  # exactly on the outline
        assert largest_step(scene, (2, y - 1e-6, 1.2), (2, y + 1e-6, 1.2), 3) < 0.01


def over_a_box(thickness, polarization, material="pec"):
    wall = {"box": [[5 - thickness / 2, 0, 0], [5 + thickness / 2, 20, 5]], "material": material}
    ends = ({"polarization": polarization},) * 2
    return open_air([wall], (1, 10, 4.7), (9, 10, 4.7), 2.4e9, ends=ends)


@pytest.mark.parametrize("polarization", ["V", "H"])
@pytest.mark.parametrize("material", ["pec", "steel", "stone"])
@pytest.mark.parametrize(("thickness", "within"), [(0.02, 2), (2e-4, 0.7)])
def test_two_edges_tend_to_one_as_they_merge(thickness, within, polarization, material):
    paths = raytrace.trace(over_a_box(thickness, polarization, material))
    knife = free_space(8) * knife_edge(2 * np.hypot(4, 0.3) - 8, 2.4e9)
    assert decibels(totals(paths)[0] / knife) == pytest.approx(0, abs=within)
    route = paths.vertices[paths.power.argmax()]
    assert route[1:3] == pytest.approx(
        np.array([[5 - thickness / 2, 10, 5], [5 + thickness / 2, 10, 5]])
    )


@pytest.mark.parametrize("polarization", ["V", "H"])
def test_two_screens_at_grazing_leave_a_third_of_the_field(polarization):
    screens = [{"plate": [[x, 0, 0], [x, 20, 5]], "material": "pec"} for x in (3.5, 6.5)]
    ends = ({"polarization": polarization},) * 2
    paths = raytrace.trace(open_air(screens, (0.5, 10, 5), (9.5, 10, 5), 28e9, ends=ends))
    assert abs(totals(paths)[0] / free_space(9, 28e9)) == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.parametrize("material", ["pec", "stone"])
@pytest.mark.parametrize("polarization", ["V", "H"])
def test_the_field_is_continuous_where_a_second_edge_takes_over(material, polarization):
    assert largest_step(over_a_box(0.5, polarization, material), (9, 10, 4.5), (9, 12, 5.6)) < 0.01


def test_a_bounce_on_the_floor_may_lie_between_two_edges():
    pillar = {"box": [[2.7, 2.2, 0], [3.3, 2.8, 3]], "material": "pec"}
    scene = scene_of([pillar], (1, 2.5, 1), (5, 2.5, 1), 1, frequency=5e9)
    scene = scene.replace({"room.floor": "pec"})
    assert largest_step(scene, (5, 2.6, 0.5), (5, 2.6, 2)) < 0.01
    paths = raytrace.trace(scene)
    floor = [names for names in paths.surfaces if "floor" in names]
    assert [names.index("floor") for names in floor] == [1, 1]
    for route, delay in zip(paths.vertices, paths.delay, strict=True):
        assert np.linalg.norm(np.diff(route, axis=0), axis=1).sum() == pytest.approx(
            delay * SPEED_OF_LIGHT
        )


@pytest.mark.parametrize("soft", [True, False])
@pytest.mark.parametrize(
    ("name", "material"), [("A box", "pec"), ("A box", "wet"), ("A doorway", "pec")]
)
def test_flat_scenes_match_the_method_of_moments(name, material, soft):
    traced, exact = flat_fields(name, material, soft, per_wavelength=8)
    assert np.abs(traced - exact).max() < 0.1


def test_a_mesh_with_rounded_corners_diffracts_like_an_exact_one(tmp_path):
    low, high = np.array([3, 2, 0.3]), np.array([4, 3.2, 1.9])
    corners = np.array([np.where([n & 4, n & 2, n & 1], high, low) for n in range(8)])
    corners = (corners - (low + high) / 2) @ rotation(25, 10, 5).T + (low + high) / 2
    faces = "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
    things = [{"box": [low.tolist(), high.tolist()], "orientation": [25, 10, 5]}]
    for digits in (6, 4):
        lines = "".join(f"v {x:.{digits}f} {y:.{digits}f} {z:.{digits}f}\n" for x, y, z in corners)
        (tmp_path / f"{digits}.obj").write_text(lines + faces)
        things.append({"mesh": str(tmp_path / f"{digits}.obj")})
    ends = (1, 2.3, 1.2), (7, 2.9, 1.1)
    exact, *meshes = (
        raytrace.trace(
            scene_of([each | {"material": "stone"}], *ends, 1, size=(8, 6, 3), walls="stone")
        )
        for each in things
    )
    assert np.count_nonzero(exact.kind == "diffracted") > 20
    for mesh in meshes:
        assert np.sort(mesh.delay) == pytest.approx(np.sort(exact.delay), abs=2e-12)
        assert totals(mesh) == pytest.approx(totals(exact), rel=0.01)


def test_a_path_runs_along_the_wall_of_its_own_edge():
    wall = {"wall": [[3, 0], [3, 4]], "material": "steel"}
    points = [(x, 1, 1.4) for x in (3.029, 3.031, 3.001)]
    ends = ({"polarization": "H"},) * 2
    paths = raytrace.trace(scene_of([wall], (2, 3, 1.4), points, 0, ends=ends, frequency=5.2e9))
    assert decibels(totals(paths)) == pytest.approx([-87] * 3, abs=1)


@pytest.mark.parametrize("door", [True, False])
def test_a_ray_through_a_corner_has_the_field_of_its_neighbours_at_any_turn(door):
    fields = []
    for degrees in (0, 10, 37, 90):

        def turned(x, y, z=0, degrees=degrees):
            return (rotation(degrees) @ (x - 4, y - 0.5, z) + (12, 12, 0)).tolist()

        thing = {"wall": [turned(4, -5)[:2], turned(4, 6)[:2]], "doors": [{"at": 5.5}]}
        thing = thing if door else {"plate": [turned(4, 0.5, 0.5), turned(4, 2, 2)]}
        points = [turned(7.5, 0.5 + step, 2 + 2 * step) for step in (0, 1e-5, -1e-5)]
        scene = scene_of(
            [thing | {"material": "pec"}], turned(1.5, 0.5, 2), points, 1, size=(24, 24, 3)
        )
        fields += list(totals(raytrace.trace(scene)))
    assert fields == pytest.approx([fields[1]] * 12, rel=1e-3)


DISC = [[7, 10 + 0.0575 * np.cos(a), 5 + 0.0575 * np.sin(a)] for a in np.arange(16) * np.pi / 8]


@pytest.mark.parametrize(
    "things",
    [
        [{"box": [[7, 9.95, 4.95], [7.1, 10.05, 5.05]], "material": "pec"}],
        [{"plate": np.array(DISC).tolist(), "material": "pec"}],
        [plate(4, material="nothing"), {"panel": plate(0.1)["plate"], "material": "pec"}],
        [{"plate": [[7, 9.95, 4.95], [7, 10, 5.05]], "material": "pec"},
         {"plate": [[7, 10, 4.95], [7, 10.05, 5.05]], "material": "steel"}],
    ],
)  # fmt: skip
def test_any_small_face_of_one_area_has_one_echo_for_a_radar(things):
    paths = raytrace.trace(open_air(things, (2, 10, 5), (2, 10, 5), 10e9))
    assert decibels(totals(paths)[0]) == pytest.approx(-89.9, abs=0.7)
    assert 10 * np.log10(paths.power.sum()) == pytest.approx(-89.9, abs=0.7)


@pytest.mark.parametrize("aside", [0, 0.3])
def test_a_small_hole_lets_through_what_a_plate_of_its_size_reflects(aside):
    wall = {"wall": [[5, 0], [5, 20]], "material": "pec"}
    hole = {"opening": [[5, 9.95, 4.95], [5, 10.05, 5.05]]}
    ends = np.array([(0.5, 10, 5), (9.5, 10 + aside, 5)])
    paths = raytrace.trace(open_air([wall, hole], *ends, 10e9))
    expected = physical_optics((5, 10, 5), np.eye(3), 0.1, *ends, 10e9)
    assert decibels(totals(paths)[0]) == pytest.approx(decibels(expected), abs=0.7)
