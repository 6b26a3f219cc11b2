"""Clutter and rough walls, against closed forms, energy and the cases that Sabine's law fails."""

import numpy as np
import pytest

import raytrace
from raytrace import InputError
from raytrace.channel.notices import warnings_in
from raytrace.solver.trace import Tracer
from tests.support.rays import (
    END,
    MATERIALS,
    METAL,
    SIZE,
    START,
    VOLUME,
    WAVELENGTH,
    cluttered,
    diffuse,
    level,
    levels,
)
from tests.support.scenes import SPEED_OF_LIGHT, box

OPEN = {"size": [10, 20, 10], "walls": "open"}


def both_polarizations(paths):
    """The power that an unpolarized isotropic source gives both polarizations together."""
    return np.sum(np.abs(paths.jones) ** 2, axis=(1, 2)) / 2


def test_off_by_default_and_at_zero():
    plain = raytrace.trace(box(SIZE, START, END, 2))
    assert set(plain.kind) == {"specular"}
    for nothing in (0, "none", "None", False, {"cover": 0}):
        assert np.array_equal(raytrace.trace(cluttered(clutter=nothing)).gain, plain.gain)


@pytest.mark.parametrize(
    "objects", [[], [{"box": [[0, 0, 0], [0.01, 0.01, 0.01]], "material": "pec"}]]
)
def test_exact_paths_lose_the_cover_and_the_furniture_on_their_way(objects):
    """The rule of the manual, summed along each route in small steps."""
    scene = cluttered(3, clutter={"cover": 0.3, "albedo": 0}, objects=objects)
    plain, dimmed = raytrace.trace(scene.replace({"clutter": None})), raytrace.trace(scene)
    ratio = 2.4 / 5
    extinction = 0.08 / ratio * 0.3 / (1 - np.exp(-0.5 * ratio**-0.25))
    for path, (points, names) in enumerate(zip(plain.vertices, plain.surfaces, strict=True)):
        gone = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
        steps = np.linspace(1, gone[-1] - 1, 2001)
        depth = np.trapezoid(np.clip(2.5 - np.interp(steps, gone, points[:, 2]), 0, 1), steps)
        kept = 0.7 ** sum(name != "floor" for name in names) * np.exp(-extinction * depth)
        assert dimmed.gain[path] == pytest.approx(plain.gain[path] * kept**0.5, rel=1e-4)


def test_a_clear_link_keeps_its_level():
    horn = {"antenna": "circular_horn"}
    ends = {"sender": horn | {"look_at": "r"}, "receiver": horn | {"look_at": "t"}}
    scene = cluttered(2, (0.5, 2, 1.2), (4.5, 2, 1.2), clutter="office", frequency=60e9, **ends)
    friis = raytrace.trace(scene.replace({"clutter": None, "trace.max_reflections": 0}))
    assert level(scene) == pytest.approx(levels(friis)[0], abs=0.3)


ROUGH = {
    "rough": {"like": "metal", "roughness": "6 mm"},
    "dull": {"like": "metal", "scattering": 0.5},
}


@pytest.mark.parametrize(
    "changes",
    [
        {"room": METAL, "clutter": {"cover": 0.3, "albedo": 1}},
        {"room": METAL | {"walls": "rough"}, "materials": ROUGH, "clutter": None},
        {"room": METAL | {"floor": "dull"}, "materials": ROUGH, "clutter": None},
    ],
)
def test_a_lossless_room_keeps_its_energy(changes):
    """One unit of energy, spread over the volume, gives λ²/(4πV) for each metre of travel."""
    trace = {"max_reflections": 2, "remainder": True, "air": False, "max_delay": 200e-9}
    grid = [{"grid": {"count": [4, 3], "height": [0.5, 1.5, 2.5]}}]
    paths = raytrace.trace(cluttered(receivers=grid, trace=trace, **changes))
    length, power = paths.delay * SPEED_OF_LIGHT, both_polarizations(paths)
    # What dwells in furniture is not in the air: 0.9 m for each event.
    held = 1 + 0.9 * 0.11 * 2 / 3 * bool(changes["clutter"])
    inside = power[(length > 20) & (length < 56)].sum() / len(paths.links) / 36
    assert inside * held * 4 * np.pi * VOLUME / WAVELENGTH**2 == pytest.approx(1, abs=0.06)


def test_a_room_without_loss_says_that_it_rings_on():
    scene = cluttered(room=METAL, clutter={"cover": 1, "albedo": 1}).replace(
        {"trace.max_rays": 2**14}
    )
    with pytest.warns(raytrace.RaytraceWarning) as caught:
        assert level(scene) < 0
    assert any("still rings" in str(each.message) for each in caught)


def test_a_small_dull_plate_scatters_by_lamberts_law():
    """λ²/(4π) · A·S²·cosθ₁·cosθ₂ / (4π·d₁² · π·d₂²), of which V keeps nine tenths."""
    plate = {"plate": [[4.8, 10, 4.8], [5.2, 10, 5.2]], "material": "dull"}
    keys = {"room": OPEN, "objects": [plate], "materials": MATERIALS | ROUGH, "clutter": None}
    scene = cluttered(0, (5, 6, 5), (8, 6, 5), **keys).replace({"trace.accuracy": 0.01})
    rows = diffuse(scene.replace({"trace.max_rays": 2**17, "trace.accuracy": 0.5}))
    expected = WAVELENGTH**2 / (4 * np.pi) * 0.16 * 0.25 * 0.8 / (4 * np.pi * 16 * np.pi * 25)
    assert rows.power.sum() == pytest.approx(0.9 * expected, rel=0.12)
    assert raytrace.metrics.mean_excess_delay(rows) < 1e-9
    assert np.average(rows.delay, weights=rows.power) * SPEED_OF_LIGHT == pytest.approx(9, abs=0.15)
    assert np.average(rows.arrival, 0, rows.power) == pytest.approx([-0.6, 0.8, 0], abs=0.2)


@pytest.mark.parametrize(
    ("sent", "kept", "crossed"),
    [("V", "V", "H"), ("H", "H", "V"), (45, 45, -45), ("RHCP", "LHCP", "RHCP")],
)
def test_one_scattering_keeps_every_state_alike_and_reverses_the_hand(sent, kept, crossed):
    plate = {"plate": [[3, 10, 3], [7, 10, 7]], "material": "dull"}
    both = [{"position": [6, 7, 5], "polarization": each} for each in (kept, crossed)]
    keys = {"room": OPEN, "objects": [plate], "materials": MATERIALS | ROUGH, "clutter": None}
    rows = diffuse(cluttered(0, (4, 7, 5), sender={"polarization": sent}, receivers=both, **keys))
    assert -np.diff(levels(rows)) == pytest.approx(10 * np.log10(9), abs=0.4)


def test_the_echoes_of_an_office_have_the_standard_cross_polar_ratio():
    """3GPP TR 38.901 gives 10 to 11 dB indoors, with a deviation of 4."""
    both = [{"grid": {"count": [3, 2], "height": 1.2}, "polarization": each} for each in "VH"]
    room = {"size": [8, 6, 3], "walls": "plasterboard", "floor": "concrete", "ceiling": "concrete"}
    scene = cluttered(
        "auto", (1, 1, 2), room=room, receivers=both, clutter="office", frequency=28e9
    )
    co, cross = raytrace.metrics.path_gain_db(raytrace.trace(scene), direct=False).reshape(2, -1)
    assert 7.5 < np.median(co - cross) < 13.5


def test_the_air_absorbs_scattered_power():
    scene = cluttered(room=METAL, frequency=183e9, clutter={"cover": 0.3, "albedo": 0.97})
    dry, humid = diffuse(scene), diffuse(scene.replace({"trace.air": True}))
    loss = scene.replace({"trace.air": True}).air_attenuation(183e9)
    expected = np.sum(dry.power * 10 ** (-loss * dry.delay * SPEED_OF_LIGHT / 10))
    assert expected < 0.5 * dry.power.sum()
    assert humid.power.sum() == pytest.approx(expected, rel=0.05)


def test_no_power_comes_before_the_shortest_route():
    outline = [[0, 0], [12, 0], [12, 2], [2, 2], [2, 12], [0, 12]]
    room = {"outline": outline, "height": 3, "walls": "wall"}
    paths = raytrace.trace(
        cluttered("auto", (11, 1, 1.5), (1, 11, 1.5), room=room, clutter="office")
    )
    assert 2 * np.hypot(9, 1) <= paths.delay.min() * SPEED_OF_LIGHT < 21


def parted(material, pieces, **changes):
    plates = [{"plate": [[4, a, b], [4, c, d]], "material": material} for a, b, c, d in pieces]
    keys = {"objects": plates, "frequency": 5.2e9, "clutter": "office"} | changes
    return cluttered("auto", (1.5, 2, 1.5), (6.5, 3, 1.2), (8, 5, 3), **keys)


@pytest.mark.parametrize(
    "pieces",
    [[(0, 0, 5, 1.4), (0, 1.4, 5, 3)], [(y / 2, 0, y / 2 + 0.5, 3) for y in range(10)]],
)
def test_a_wall_drawn_in_pieces_is_one_wall(pieces):
    assert level(parted("core", pieces)) == pytest.approx(
        level(parted("core", [(0, 0, 5, 3)])), abs=0.3
    )
    against = [{"position": [4.001, 0.001, 1.4]}, {"position": [6.5, 3, 1.2]}]
    assert len(raytrace.trace(parted("pec", pieces, receivers=against))) == 0


def test_there_is_no_step_in_a_doorway():
    both = [{"position": [x, 2.5, 1.2]} for x in (3.9995, 4.0005)]
    scene = parted("core", [(0, 0, 2, 3), (3, 0, 5, 3), (2, 2, 3, 3)], receivers=both)
    assert np.ptp(levels(raytrace.trace(scene))) < 0.1


def test_an_area_has_its_own_clutter():
    everywhere = cluttered(clutter={"cover": 0, "areas": {"outline": [[-1, -1], [6, 5]]}})
    assert level(everywhere) == pytest.approx(level(cluttered(clutter="office")), abs=0.1)
    area = {"outline": [[3, 0], [6, 0], [6, 20], [3, 20]], "albedo": 0, "preset": "office"}
    hole = {"outline": [[5, 0], [7, 20]], "preset": "none"}
    scene = cluttered(
        0, (1, 10, 1), (9, 10, 1), room=OPEN, clutter={"cover": 0, "areas": [area, hole]}
    )
    loss = level(scene.replace({"clutter": None})) - level(scene)
    assert loss == pytest.approx(10 * np.log10(np.e) * 0.08 * 5 / 2.4 * 2)


def test_limits_bind_the_rays():
    scene = cluttered("auto", room=METAL)
    assert raytrace.trace(scene.replace({"trace.max_delay": 80e-9})).delay.max() <= 80e-9
    assert len(diffuse(cluttered().replace({"trace.dynamic_range": 10}))) > 100
    through = parted("board", [(0, 0, 5, 3)])
    assert len(raytrace.trace(through.replace({"trace.max_transmissions": 0}))) == 0


def test_the_ways_to_type_it():
    office = cluttered(clutter="Office")
    assert office.spec.clutter.cover > cluttered(clutter="empty").spec.clutter.cover > 0
    for typed in (0.25, "0,25", {"Cover": 0.25}):
        assert cluttered(clutter=typed).spec.clutter.cover == 0.25
    changed = office.replace({"clutter.albedo": 0.1}).spec.clutter
    assert (changed.cover, changed.albedo) == (office.spec.clutter.cover, 0.1)
    assert office.replace({"frequency": 40e9}).spec.clutter == (
        cluttered(clutter="office", frequency=40e9).spec.clutter
    )


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("ofice", "office"),
        (30, "at most 1"),
        ({"albedo": -0.1}, "at least 0"),
        ({"density": 1}, "cover"),
        ({"areas": [{"outline": [[0, 0], [1, 1], [1, 0], [0, 1]]}]}, "crosses itself"),
        (True, "laboratory"),
        (float("nan"), "clutter"),
    ],
)
def test_bad_clutter_gets_a_message(typed, message):
    with pytest.raises(InputError, match=message):
        cluttered(clutter=typed)


def test_a_result_warns_of_what_measurements_do_not_bear_out():
    def warned(scene):
        return " ".join(warnings_in(Tracer().paths(scene, range(1), 0).notes))

    walls = [{"wall": [[x, 0], [x, 4]], "material": "stud"} for x in (2, 3)]
    stud = {"like": "plasterboard", "thickness": 0.025}
    scene = cluttered(0, objects=walls, clutter=None, materials=MATERIALS | {"stud": stud})
    assert "two or more walls" in warned(scene)
    assert not warned(scene.replace({"materials.stud.loss": 3}))
    assert not warned(scene.replace({"objects.1": None}))
    far = cluttered(0, end=(33, 2, 1), size=(35, 4, 3), clutter={"albedo": 0})
    assert "over 30 m" in warned(far) and not warned(far.replace({"clutter": None}))
