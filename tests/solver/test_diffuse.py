"""Clutter and rough walls, against closed forms, energy and reciprocity."""

import numpy as np
import pytest

import raytrace
from raytrace import InputError, metrics
from raytrace.scene.shipped import shipped_scene
from raytrace.solver.diffuse.zones import zones_of
from raytrace.solver.trace import Tracer
from tests.support.scenes import SPEED_OF_LIGHT, box, decibels

SIZE, START, END = (5, 4, 3), (1.1, 1.3, 1.2), (3.7, 2.6, 1.9)
VOLUME, FREE_PATH = 60, 4 * 60 / 94
WAVELENGTH = SPEED_OF_LIGHT / 2.4e9
CLUTTER = {"cover": 0.3, "albedo": 0.7}
METAL = {"size": list(SIZE), "walls": "pec"}
DRYWALL = {"layers": [["plasterboard", 0.0125], ["air", 0.075], ["plasterboard", 0.0125]]}


def cluttered(order=2, start=START, end=END, **changes):
    return box(SIZE, start, end, order, **{"clutter": CLUTTER} | changes)


def tail_of(scene):
    paths = raytrace.trace(scene)
    return paths.select(paths.kind == "diffuse")


def gains(paths):
    return np.bincount(paths.link, paths.power, len(paths.links))


def both_polarizations(paths):
    """The power that an unpolarized isotropic source gives both polarizations together."""
    return np.sum(np.abs(paths.jones) ** 2, axis=(1, 2)) / 2


def test_off_by_default_and_at_zero():
    plain = raytrace.trace(box(SIZE, START, END, 2))
    assert set(plain.kind) == {"specular"}
    for nothing in (0, "none", "None", False, {"cover": 0}):
        assert np.array_equal(raytrace.trace(cluttered(clutter=nothing)).gain, plain.gain)


def test_rays_lose_the_cover_in_each_mean_free_path():
    plain = raytrace.trace(box(SIZE, START, END, 3))
    dimmed = raytrace.trace(cluttered(3, clutter={"cover": 0.3, "albedo": 0}))
    expected = plain.gain * np.exp(-0.3 * plain.delay * SPEED_OF_LIGHT / FREE_PATH / 2)
    assert dimmed.gain == pytest.approx(expected, rel=1e-10)


def test_the_tail_of_a_metal_room_has_its_closed_form():
    tail = tail_of(cluttered(room=METAL))
    distance = np.linalg.norm(np.subtract(START, END))
    whole, unscattered = 0.3 * 0.3 / FREE_PATH, 0.3 / FREE_PATH
    length = np.exp(-whole * distance) / whole - np.exp(-unscattered * distance) / unscattered
    assert tail.power.sum() == pytest.approx(
        WAVELENGTH**2 / (8 * np.pi * VOLUME) * length, rel=0.01
    )
    decay = metrics.decay_slope(tail, start=300e-9, stop=900e-9)
    assert decay.decay_time == pytest.approx(1 / (whole * SPEED_OF_LIGHT), rel=0.03)
    assert tail.delay.min() > distance / SPEED_OF_LIGHT and tail.reflections.min() >= 1


ROUGH_METAL = {"rough": {"like": "metal", "roughness": "6 mm"}}


@pytest.mark.parametrize(
    ("changes", "least"),
    [
        ({"room": METAL, "clutter": {"cover": 0.3, "albedo": 1}}, 0.97),
        ({"room": METAL | {"walls": "rough"}, "materials": ROUGH_METAL, "clutter": None}, 0.94),
        ({"room": METAL | {"floor": "rough"}, "materials": ROUGH_METAL, "clutter": None}, 0.94),
    ],
)
def test_a_lossless_room_keeps_its_energy(changes, least):
    """Rays and tail together stay at one unit of energy, spread over the volume."""
    grid = [{"grid": {"count": [3, 3], "height": [0.7, 2.1]}}]
    paths = raytrace.trace(cluttered(17, receivers=grid, **changes))
    length, power = paths.delay * SPEED_OF_LIGHT, both_polarizations(paths)
    for low, high in ((6, 16), (16, 32)):
        inside = power[(length > low) & (length < high)].sum() / len(paths.links)
        assert least < inside / (high - low) * 4 * np.pi * VOLUME / WAVELENGTH**2 < 1.02


def test_what_roughness_takes_is_scattered_not_dropped():
    def echoes(roughness):
        wall = {"wall": {"permittivity": 30, "roughness": roughness}}
        grid = [{"grid": {"count": [4, 3], "height": [0.7, 2.1]}}]
        paths = raytrace.trace(cluttered(10, receivers=grid, materials=wall, clutter=None))
        power = both_polarizations(paths) * (paths.reflections > 0)
        return power.sum(), power[paths.kind == "specular"].sum()

    (smooth, _), (rough, still_specular) = echoes(0), echoes(0.03)
    assert still_specular < 0.15 * smooth
    assert 0.7 * smooth < rough < smooth


def test_no_gain_above_unity_without_any_loss():
    tail = tail_of(cluttered(room=METAL, clutter={"cover": 1, "albedo": 1}))
    assert 0.3 < tail.power.sum() <= 0.5 and len(tail) <= 1024


def two_rooms(material, doors=(), **changes):
    wall = {"wall": [[2.5, 0], [2.5, 4]], "material": material, "doors": list(doors)}
    materials = {"wall": {"permittivity": 4}, "drywall": DRYWALL}
    return cluttered(**{"objects": [wall], "materials": materials} | changes)


@pytest.mark.parametrize("make", [cluttered, lambda **keys: two_rooms("drywall", **keys)])
def test_reciprocity(make):
    horn = {"antenna": "circular_horn", "orientation": [20, -10, 35], "polarization": "RHCP"}
    dipole = {"antenna": "half_wave_dipole", "orientation": [70, 40, 0]}
    there = make(sender=horn, receiver=dipole)
    back = make(start=END, end=START, sender=dipole, receiver=horn)
    band = np.linspace(2.39e9, 2.41e9, 7)
    one, other = (raytrace.frequency_response(tail_of(s), band).response for s in (there, back))
    assert one == pytest.approx(other, rel=1e-8) and np.abs(one).min() > 0


def test_the_same_alone_or_among_others_and_another_with_each_seed():
    grid = [{"grid": {"spacing": 0.35, "height": 1.9}, "antenna": "circular_horn", "look_at": "t"}]
    scene = two_rooms("drywall", order=0, receivers=grid)
    together = raytrace.trace(scene)
    for link in (0, 77, len(together.links) - 1):
        alone, own = Tracer().paths(scene, range(link, link + 1), 0), together.select_links(link)
        assert alone.gain == pytest.approx(own.gain, rel=1e-9)
        assert alone.delay == pytest.approx(own.delay, rel=1e-12)
    first, second = (tail_of(cluttered(seed=seed)) for seed in (0, 1))
    assert abs(np.vdot(first.gain, second.gain)) < 0.3 * first.power.sum()
    assert first.power.sum() == pytest.approx(second.power.sum())


def test_nearby_receivers_correlate_as_in_an_isotropic_field():
    """sin(kd)/(kd), over seeds and frequencies."""
    steps = np.array([0, 0.1, 0.25, 0.5, 0.75, 3.2])
    receivers = [{"position": np.add(END, [0, step * WAVELENGTH, 0])} for step in steps]
    scene, band = cluttered(0, receivers=receivers), np.linspace(2.35e9, 2.45e9, 5)
    response = np.hstack(
        [
            raytrace.frequency_response(tail_of(scene.replace({"seed": seed})), band).response[
                :, 0, 0
            ]
            for seed in range(60)
        ]
    )
    correlation = response @ response[0].conj() / np.sum(np.abs(response[0]) ** 2)
    assert correlation.real == pytest.approx(np.sinc(2 * steps), abs=0.12)


def test_rows_are_the_plane_waves_that_they_claim_to_be():
    step = np.array([3e-3, -2e-3, 1e-3])
    here, there = (tail_of(cluttered(end=END + moved)) for moved in (0 * step, step))
    before, after = (t.gain * np.exp(-2j * np.pi * 2.4e9 * t.delay) for t in (here, there))
    expected = 2 * np.pi / WAVELENGTH * here.arrival @ step
    assert np.angle(after / before) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "antenna",
    [
        "biconical_horn",
        "circular_horn",
        {"model": "circular_horn", "beamwidth": 3},
        "half_wave_dipole",
    ],
)
@pytest.mark.parametrize("polarization", ["V", "H", "RHCP"])
def test_every_lossless_antenna_takes_the_same_share(antenna, polarization):
    """In an isotropic, depolarized field only the mean gain counts, however narrow the beam."""
    ends = {"sender": {"antenna": antenna}, "receiver": {"antenna": antenna}}
    ends["receiver"] |= {"polarization": polarization, "orientation": [140, 25, 0]}
    near = {"frequency": 58e9}
    ratio = (
        tail_of(cluttered(0, **ends, **near)).power.sum()
        / tail_of(cluttered(0, **near)).power.sum()
    )
    assert abs(10 * np.log10(ratio)) < 1


def test_jones_directions_and_other_frequencies_agree_with_the_gains():
    horn = {"antenna": "circular_horn", "orientation": [20, -10, 35], "polarization": 30}
    scene = cluttered(sender=horn, receiver={"antenna": "short_dipole"})
    paths, sender, receiver = raytrace.trace(scene), scene.transmitters, scene.receivers
    sent = sender.antennas[0].field(paths.departure, 2.4e9, sender.rotation[0])
    seen = receiver.antennas[0].field(paths.arrival, 2.4e9, receiver.rotation[0])
    assert np.einsum("pi,pij,pj->p", seen, paths.jones, sent) == pytest.approx(paths.gain)
    # The walls do not change with frequency, which leaves only the wavelength.
    assert paths.gains_at(4.8e9) == pytest.approx(paths.gain / 2, rel=2e-3)
    assert paths.vertices[-1] == pytest.approx(np.array([START, END])) and paths.surfaces[-1] == ()


def test_the_tail_does_not_pass_walls_freely():
    def level(scene):
        return decibels(tail_of(scene).power.sum()) / 2

    assert len(tail_of(two_rooms("pec"))) == len(tail_of(two_rooms("concrete"))) == 0
    door, drywall = level(two_rooms("pec", [{"at": 1}])), level(two_rooms("drywall"))
    assert door < drywall - 3 < level(cluttered()) - 4


@pytest.mark.parametrize(
    "objects",
    [
        [{"wall": [[2.5, 0], [2.5, 4]], "doors": [{"at": 1, "width": 0.6, "height": 3}]}],
        [{"wall": [[2.5, 0], [2.5, 1]]}, {"wall": [[2.5, 1.6], [2.5, 4]]}],
        [{"wall": [[2.4, 0], [2.6, 4]], "doors": [{"at": 1, "width": 0.9, "height": 2}]}],
    ],
)
def test_two_metal_rooms_share_power_through_a_doorway(objects):
    """Coupled rooms in the steady state: the far one holds A/(A + absorption) of the near one's."""
    walls = [each | {"material": "pec"} for each in objects]
    receivers = [{"position": [1.1, 1.6, 1.2]}, {"position": [2.9, 1.3, 1.2]}]
    scene = cluttered(0, room=METAL, objects=walls, receivers=receivers)
    scene = scene.replace({"clutter": {"cover": 1, "albedo": 0.98}})
    absorption = 0.02 * (94 + 2 * (12 - 1.8)) / 2
    near, far = gains(tail_of(scene))
    assert far / near == pytest.approx(1.8 / (1.8 + absorption), rel=0.1)


def test_zones_of_a_house_add_up():
    room = raytrace.load_scene(shipped_scene("house")).room
    zones = zones_of(room)
    assert len(zones.volume) == 5
    assert zones.volume.sum() == pytest.approx(room.volume, rel=0.02)
    assert zones.area.sum() == pytest.approx(room.areas.sum(), rel=0.02)
    assert zones.openings.sum() / 2 == pytest.approx(0.9 * 2 + 1 * 2.5, rel=0.1)  # door and stairs


def test_a_thick_wall_or_a_drawn_floor_parts_rooms_too():
    solid = {"box": [[2.4, 0, 0], [2.6, 4, 3]], "material": "pec"}
    floor = {"plate": [[0, 0, 1.5], [5, 4, 1.5]], "material": "pec"}
    slab = {"box": [[0, 0, 1.4], [5, 4, 1.6]], "material": "pec"}
    for divider in (solid, floor, slab):
        assert len(raytrace.trace(cluttered(objects=[divider]))) == 0


def test_limits_and_auto_see_the_clutter():
    scene = cluttered("auto", room=METAL)
    assert Tracer().plan(scene).reflections < 50  # without clutter it never converges
    assert raytrace.trace(scene.replace({"trace.max_delay": 80e-9})).delay.max() <= 80e-9
    narrow = cluttered().replace({"trace.dynamic_range": 10})
    assert len(tail_of(narrow)) == len(tail_of(cluttered()))
    assert len(raytrace.trace(cluttered(end=START))) == 0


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
        (True, "laboratory"),
        (float("nan"), "clutter"),
    ],
)
def test_bad_clutter_gets_a_message(typed, message):
    with pytest.raises(InputError, match=message):
        cluttered(clutter=typed)
