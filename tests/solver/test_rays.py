"""The Monte Carlo rays, against the whole image sum, reciprocity, and their own stated errors."""

import numpy as np
import pytest

import raytrace
from raytrace import metrics
from raytrace.channel.threads import limited_threads
from raytrace.solver.trace import Tracer
from tests.support.rays import END, MATERIALS, START, WAVELENGTH, cluttered, diffuse, levels
from tests.support.scenes import SPEED_OF_LIGHT

HORN = {"antenna": "circular_horn", "orientation": [20, -10, 35], "polarization": "RHCP"}
DIPOLE = {"antenna": "half_wave_dipole", "orientation": [70, 40, 0]}
WALL = {"wall": [[2.5, 0], [2.5, 4]], "material": "board", "doors": [{"at": 0.3}]}


def assert_alike(paths, whole, decibels, share):
    assert levels(paths) == pytest.approx(levels(whole), abs=decibels)
    spreads = metrics.rms_delay_spread(paths), metrics.rms_delay_spread(whole)
    assert spreads[0] == pytest.approx(spreads[1], rel=share)


@pytest.mark.parametrize(
    ("sent", "taken"), [("V", "V"), ("H", "H"), ("V", "H"), (45, 45), (45, -45), ("RHCP", "LHCP")]
)
def test_one_reflection_and_the_remainder_give_the_image_sum(sent, taken):
    ends = {"sender": {"polarization": sent}, "receiver": {"polarization": taken}}
    scene = cluttered(25, clutter=None, materials={"wall": {"permittivity": 15}}, **ends)
    short = raytrace.trace(scene.replace({"trace.max_reflections": 1, "trace.remainder": True}))
    assert (short.kind == "specular").sum() == 7
    assert_alike(short, raytrace.trace(scene), 0.3, 0.07)


def test_by_default_a_number_or_an_empty_box_has_no_rays():
    for scene in (cluttered(3, objects=[WALL], clutter=None), cluttered("auto", clutter=None)):
        paths = raytrace.trace(scene)
        assert set(paths.kind) == {"specular"} and np.isnan(paths.links.gain_error).all()


def test_auto_gives_the_whole_field_through_more_walls_than_the_default_limit():
    walls = [{"wall": [[x, 0], [x, 4]], "material": "board"} for x in np.arange(1.5, 4.6, 0.5)]
    scene = cluttered("auto", end=(4.8, 2.6, 1.9), objects=walls, clutter=None)
    paths = raytrace.trace(scene)
    assert paths.transmissions[paths.delay.argmin()] == 7 and paths.kind[0] == "specular"
    exact = scene.replace({"trace.max_reflections": 7, "trace.max_transmissions": 40})
    assert_alike(paths, raytrace.trace(exact), 0.3, 0.1)


def test_deep_shadow_is_as_accurate_as_the_light():
    """Behind three walls of 25 dB each, and the same from the other end."""
    walls = [{"wall": [[x, 0], [x, 4]], "material": "core"} for x in (3, 6, 9)]
    ends, keys = [(1.5, 1, 1.5), (10.5, 3, 1.2)], {"objects": walls, "frequency": 5.2e9}
    there, back = (diffuse(cluttered(2, *both, (12, 4, 3), **keys)) for both in (ends, ends[::-1]))
    assert levels(there)[0] < -125 and there.links.gain_error[0] < 0.5
    assert levels(there) == pytest.approx(levels(back), abs=0.6)


@pytest.mark.parametrize("objects", [[], [WALL]])
@pytest.mark.parametrize("antenna", [HORN, {"antenna": "biconical_horn"}, {"polarization": 30}])
def test_reciprocity_holds_in_the_mean(objects, antenna):
    def power(**keys):
        return levels(diffuse(cluttered(objects=objects, **keys).replace({"trace.accuracy": 0.12})))

    there = power(sender=antenna, receiver=DIPOLE)
    assert there == pytest.approx(
        power(start=END, end=START, sender=DIPOLE, receiver=antenna), abs=0.3
    )


def test_reciprocity_holds_between_the_top_of_the_furniture_and_the_air_above_it():
    ends, keys = [(1, 3, 2.5), (8, 2.5, 1.5)], {"objects": [WALL], "clutter": {"cover": 0.8}}
    keys["trace"] = {"max_reflections": 1, "accuracy": 0.05}
    there, back = (
        levels(diffuse(cluttered(1, *way, size=(9, 4, 3), **keys))) for way in (ends, ends[::-1])
    )
    assert there == pytest.approx(back, abs=0.3)


def test_the_stated_errors_cover_the_scatter_between_seeds():
    grid = [{"grid": {"count": [3, 3], "height": 1.3}}]
    scene = cluttered(0, objects=[WALL], receivers=grid).replace({"trace.max_rays": 2**14})
    runs = [raytrace.trace(scene.replace({"seed": seed})) for seed in range(8)]
    for metric, error in ((levels, "gain_error"), (metrics.rms_delay_spread, "spread_error")):
        scatter = np.std([metric(paths) for paths in runs], axis=0, ddof=1)
        stated = np.mean([getattr(paths.links, error) for paths in runs], axis=0)
        assert 0.6 < np.sqrt(np.mean((scatter / stated) ** 2)) < 1.3


def test_rays_are_added_until_the_accuracy_is_met_or_the_result_says_so():
    scene = cluttered(0).replace({"trace.accuracy": 0.025})
    assert (
        raytrace.trace(cluttered(0)).links.gain_error
        > 0.025
        >= raytrace.trace(scene).links.gain_error
    )
    with pytest.warns(raytrace.RaytraceWarning, match="less certain"):
        result = raytrace.run(scene.replace({"trace.max_rays": 2**14}))
    assert result.tables["links"]["path_gain_error_db"][0] > 0.025
    assert any("less certain" in text for text in result.summary["warnings"])


def test_a_room_that_is_longer_than_the_rays_says_so():
    tunnel = cluttered(1, size=(3000, 4, 3)).replace({"trace.max_rays": 2**14})
    for limit, warns in ((None, True), (1e-6, False)):
        notes = raytrace.run(tunnel.replace({"trace.max_delay": limit} if limit else {})).notes
        assert any("The rays end after 4092 m" in note for note in notes) == warns


def test_a_link_follows_the_seed_whatever_the_threads_and_the_other_receivers():
    grid = [
        {"grid": {"spacing": 0.8, "height": 1.9}, "antenna": "half_wave_dipole", "look_at": "t"}
    ]
    scene = cluttered("auto", objects=[WALL], receivers=grid).replace({"trace.accuracy": 0.15})
    together, order = raytrace.trace(scene), Tracer().plan(scene).reflections
    for link in (0, 17):
        with limited_threads(1):
            alone, own = (
                Tracer().paths(scene, range(link, link + 1), order),
                together.select_links(link),
            )
        assert alone.gain == pytest.approx(own.gain, rel=1e-9, abs=0)
        assert alone.delay == pytest.approx(own.delay, rel=1e-12, abs=0)
    other = raytrace.trace(scene.replace({"seed": 1}))
    assert 0 < np.abs(levels(other) - levels(together)).max() < 0.6


def test_run_and_map_give_the_same_local_means():
    scene = cluttered("auto", objects=[WALL], receivers=[{"grid": {"spacing": 1.1, "height": 1}}])
    links, cells = raytrace.run(scene).tables["links"], raytrace.coverage_map(scene).tables["map"]
    for column in ("path_gain_db", "rms_delay_spread_ns"):
        assert cells[column] == pytest.approx(links[column], rel=1e-9)


def test_nearby_receivers_fade_together():
    """As sin(kd)/(kd) in the nearly isotropic field of a metal room, over seeds and frequencies."""
    steps = np.array([0, 0.1, 0.25, 0.5, 0.75, 3.2])
    receivers = [{"position": np.add(END, [0, step * WAVELENGTH, 0])} for step in steps]
    scene = cluttered(0, receivers=receivers, room={"size": [5, 4, 3], "walls": "pec"})
    scene, band = scene.replace({"trace.max_rays": 2**14}), np.linspace(2.32e9, 2.48e9, 17)
    sweeps = (diffuse(scene.replace({"seed": seed})) for seed in range(12))
    response = np.hstack(
        [raytrace.frequency_response(rows, band).response[:, 0, 0] for rows in sweeps]
    )
    correlation = response @ response[0].conj() / np.sum(np.abs(response[0]) ** 2)
    assert correlation.real == pytest.approx(np.sinc(2 * steps), abs=0.17)


def test_jones_directions_and_other_frequencies_agree_with_the_gains():
    scene = cluttered(sender=HORN, receiver={"antenna": "short_dipole"})
    paths, sender, receiver = raytrace.trace(scene), scene.transmitters, scene.receivers
    sent = sender.antennas[0].field(paths.departure, 2.4e9, sender.rotation[0])
    seen = receiver.antennas[0].field(paths.arrival, 2.4e9, receiver.rotation[0])
    assert np.einsum("pi,pij,pj->p", seen, paths.jones, sent) == pytest.approx(paths.gain)
    # The walls do not change with frequency, which leaves only the wavelength.
    assert paths.gains_at(4.8e9) == pytest.approx(paths.gain / 2, rel=2e-3)
    assert paths.vertices[-1] == pytest.approx(np.array([START, END])) and paths.surfaces[-1] == ()


def test_rows_follow_the_walls_across_a_wide_band():
    thick = MATERIALS | {"board": {"like": "concrete", "thickness": 0.15}}
    keys = {"objects": [WALL | {"doors": []}], "materials": thick, "clutter": None}
    scene = cluttered(0, frequency=5e9, **keys).replace({"trace.remainder": True})
    rows, there = diffuse(scene), diffuse(scene.replace({"frequency": 8e9}))
    assert levels(rows)[0] - levels(there)[0] > 10
    assert 10 * np.log10(np.sum(np.abs(rows.gains_at(8e9)) ** 2)) == pytest.approx(
        levels(there)[0], abs=0.6
    )


def test_a_large_array_takes_its_share():
    """In the isotropic field of a metal room, a beam of any width takes only its mean gain."""
    keys = {"room": {"size": [5, 4, 3], "walls": "pec"}, "clutter": {"cover": 0.3, "albedo": 0.97}}
    array = {"array": {"planar": [24, 24]}, "orientation": [200, 10, 0]}
    scene = cluttered(0, frequency=60e9, receiver=array, **keys)
    z, turn = np.linspace(-1, 1, 400_001), np.arange(400_001) * 2.399963229728653
    sphere = np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )
    mean = np.mean(np.abs(scene.receivers.arrays[0].factor(sphere, (1, 0, 0), 60e9)) ** 2)
    single = levels(diffuse(cluttered(0, frequency=60e9, **keys)))
    assert levels(diffuse(scene)) == pytest.approx(single + 10 * np.log10(mean), abs=0.6)


@pytest.mark.parametrize(
    "changes",
    [{"clutter.cover": 0.4}, {"clutter.albedo": 0.5}, {"materials.board.conductivity": 0.08}],
)
def test_reweighted_rays_agree_with_fresh_ones_and_are_smooth(changes):
    anchor = cluttered("auto", objects=[WALL]).replace({"trace.accuracy": 0.1})
    tracer = Tracer(anchor)
    order = tracer.plan(anchor).reflections
    assert_alike(
        tracer.paths(anchor.replace(changes), range(1), order),
        raytrace.trace(anchor.replace(changes)),
        0.25,
        0.04,
    )
    ((key, value),) = changes.items()
    steps = (anchor.replace({key: value * factor}) for factor in (1, 1.001, 1.002))
    first, second = np.diff([levels(tracer.paths(each, range(1), order))[0] for each in steps])
    assert first == pytest.approx(second, rel=0.02)


def test_the_average_profile_of_many_links_has_no_gaps():
    scene = cluttered(0, receivers=[{"grid": {"spacing": 0.5, "height": 1.5}}], clutter="office")
    rows = diffuse(scene)
    excess = 1e9 * (rows.delay - rows.links.distance[rows.link] / SPEED_OF_LIGHT)
    power = np.histogram(excess, np.arange(50, 80, 0.5), weights=rows.power)[0]
    assert np.all(power[1:] < 2.5 * power[:-1]) and np.all(power[:-1] < 2.5 * power[1:])
