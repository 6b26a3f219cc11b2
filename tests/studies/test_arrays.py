"""Arrays and motion, against closed forms and against traces of single antennas."""

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.special import diric

import raytrace
from raytrace import metrics
from raytrace.results.csv import read_csv
from raytrace.solver.steering import unsteered
from raytrace.studies.arrays.beams import best_beam

C, CARRIER = 299_792_458.0, 28e9
WAVELENGTH = C / CARRIER
AP, DESK = np.array([1.1, 2.2, 1.9]), np.array([4.3, 3.1, 1.2])
HUGE = {
    "outline": [[0, -9500], [9500, -9500], [9500, 9500], [0, 9500]],
    "height": 3,
    "walls": "pec",
}
CUPBOARD = {"box": [[2.5, 0.4, 0], [3.2, 1.2, 1.7]], "material": "pec"}


def scene_of(tx=None, rx=None, order=2, **keys):
    return raytrace.Scene.from_dict(
        {
            "frequency": CARRIER,
            "room": {"size": [6, 5, 3], "walls": "concrete"},
            "transmitters": [{"name": "ap", "position": AP.tolist(), **(tx or {})}],
            "receivers": [{"name": "desk", "position": DESK.tolist(), **(rx or {})}],
            "trace": {"max_reflections": order, "air": False},
        }
        | keys
    )


def circle_at(degrees, radius=1.0):
    turn = np.radians(degrees)
    points = AP + radius * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    return [{"position": point} for point in points.tolist()]


def flat(matrix):
    response = np.asarray(matrix, complex)[None, :, :, None]
    return raytrace.Channel(response, np.array([1e9]), raytrace.Links.numbered(1))


def mixed_scene(**keys):
    tx = {"array": {"planar": [2, 3], "steer": [20, -10], "polarizations": [45, -45]}}
    rx = {"array": {"linear": 2, "polarizations": ["V", "H"]}, "antenna": "short_dipole"}
    return scene_of(tx | {"orientation": [30, 10, 20]}, rx | {"orientation": [170, 0, 40]}, **keys)


@pytest.mark.parametrize("frequency", [CARRIER, 1.05 * CARRIER])
def test_a_steered_line_has_the_textbook_pattern_and_squints(frequency):
    degrees = np.arange(-80, 81, 7.0)
    tx = {"array": {"linear": 8, "steer": [25, 0]}, "orientation": [10, 0, 0]}
    far = {"receivers": circle_at(degrees + 10, 9000), "room": HUGE}
    steered, lone = (
        raytrace.trace(scene_of(keys, order=0, **far)).gains_at(frequency) for keys in (tx, {})
    )
    phase = np.pi * (frequency / CARRIER * np.sin(np.radians(degrees)) - np.sin(np.radians(25)))
    assert steered / lone == pytest.approx(np.sqrt(8) * diric(phase, 8), abs=2e-5)


def test_beams_that_follow_the_link_gain_the_number_of_elements():
    tx = {"array": {"planar": [4, 8], "steer": "link"}, "orientation": [70, 20, 10]}
    rx = {"array": {"elements": [[0, 0, 0], [0.01, 0, 0], [0, 0.02, 0.03]], "steer": "LINK"}}
    far = {"position": [5000, 3000, 1]}
    power = raytrace.trace(scene_of(tx, rx | far, order=0, room=HUGE)).power
    lone = raytrace.trace(scene_of({"orientation": tx["orientation"]}, far, 0, room=HUGE)).power
    assert power / lone == pytest.approx(32 * 3, rel=1e-5)


@pytest.mark.parametrize("objects", [[], [CUPBOARD]])
def test_each_entry_is_the_channel_of_two_lone_antennas(objects):
    tx = {"array": {"planar": [2, 3], "spacing": ["2 cm", "3 cm"]}, "orientation": [90, 0, 0]}
    rx = {"array": {"linear": 2, "axis": "z", "spacing": "4 λ", "polarizations": ["V", "RHCP"]}}
    frequency = CARRIER + np.array([-2e8, 0, 3e8])
    channel = raytrace.mimo_channel(scene_of(tx, rx, objects=objects), frequency)
    assert channel.response.shape == (1, 4, 6, 3)
    senders = [
        {"position": (AP + np.array([-y, 0, z])).tolist()}
        for z in (-0.01, 0.01)
        for y in (-0.03, 0, 0.03)
    ]
    takers = [
        {"position": (DESK + np.array([0, 0, z * WAVELENGTH])).tolist(), "polarization": state}
        for state in ("V", "RHCP")
        for z in (-2, 2)
    ]
    lone = raytrace.trace(scene_of(transmitters=senders, receivers=takers, objects=objects))
    expected = raytrace.frequency_response(lone, frequency).response.reshape(6, 4, 3)
    assert channel.response[0] == pytest.approx(expected.swapaxes(0, 1), abs=1e-12)


def test_plane_waves_agree_with_elements_for_small_arrays():
    scene = mixed_scene(band={"span": "1 GHz", "points": 201})
    scene = scene.replace(
        {
            "transmitters.ap.position": None,
            "transmitters.ap.line": {"from": AP.tolist(), "to": [1, 1, 2], "count": 2},
            "receivers.desk.position": None,
            "receivers.desk.line": {"from": DESK.tolist(), "to": [5, 1.3, 1], "count": 3},
        }
    )
    exact, plane = (raytrace.mimo_channel(scene, plane_waves=p).response for p in (False, True))
    assert exact.shape == (6, 4, 12, 201)
    assert 1e-4 < np.linalg.norm(plane - exact) / np.linalg.norm(exact) < 0.015


def test_only_own_positions_see_the_two_modes_of_a_line_of_sight():
    """At the Rayleigh spacing √(λR/N) the two modes are equally strong."""
    array = {"linear": 2, "spacing": f"{np.sqrt(WAVELENGTH * 4 / 2)} m"}
    rx = {"array": array, "position": (AP + np.array([4, 0, 0])).tolist()}
    scene = scene_of({"array": array}, rx, order=0)
    with pytest.warns(raytrace.RaytraceWarning, match="Plane waves do not hold"):
        exact, plane = (raytrace.mimo_channel(scene, plane_waves=p) for p in (False, True))
    column = raytrace.run(scene).tables["links"]["normalized_capacity_bit_per_s_per_hz"]
    assert column == pytest.approx(2 * np.log2(101), rel=1e-4)
    assert metrics.capacity(exact, 20) == pytest.approx(2 * np.log2(101), rel=1e-4)
    assert metrics.capacity(plane, 20) == pytest.approx(np.log2(201))


def test_the_matrix_is_reciprocal():
    scene = mixed_scene()
    keys = scene.to_dict()
    back = keys | {"transmitters": keys["receivers"], "receivers": keys["transmitters"]}
    for plane in (False, True):
        there, here = (raytrace.mimo_channel(s, plane_waves=plane).response for s in (scene, back))
        assert there == pytest.approx(here.swapaxes(1, 2), abs=1e-13)


def test_weights_on_the_matrix_give_the_traced_beam():
    scene = mixed_scene(band={"span": "400 MHz", "points": 101})
    azimuth, elevation = np.radians([20, -10])
    aim = [
        np.cos(elevation) * np.cos(azimuth),
        np.cos(elevation) * np.sin(azimuth),
        np.sin(elevation),
    ]
    tx = raytrace.steering_weights(scene, scene.transmitters.rotation[0] @ aim, transmitter="ap")
    rx = raytrace.steering_weights(scene, scene.receivers.rotation[0][:, 0], receiver="desk")
    channel = raytrace.mimo_channel(scene, plane_waves=True)
    beam = raytrace.frequency_response(raytrace.trace(scene), channel.frequency).response[0, 0, 0]
    combined = np.einsum("r,rtf,t->f", rx, channel.response[0], tx)
    assert combined == pytest.approx(beam, abs=2e-3 * np.abs(beam).max())


def test_capacity_has_its_closed_forms():
    assert metrics.capacity(flat(np.eye(4)), 10) == pytest.approx(4 * np.log2(11))
    assert metrics.capacity(flat(np.ones((2, 4))), 10) == pytest.approx(np.log2(21))
    assert metrics.capacity(flat(np.ones((2, 4))), 10, water_filling=True) == pytest.approx(
        np.log2(81)
    )
    modes = flat(np.diag([2, 1, 0.1]))  # floors 1/4, 1 and 100; the water stands at 9/8
    filled = metrics.capacity(modes, 0, normalize=False, water_filling=True)
    assert filled == pytest.approx(np.log2(4 * 9 / 8) + np.log2(9 / 8))
    assert np.isnan(metrics.capacity(flat(np.zeros((2, 2))), 10))
    with pytest.raises(ValueError, match="snr_db"):
        metrics.capacity(modes, [1, 2])


def test_run_gives_the_capacity_of_the_matrix(cli, tmp_path):
    budget = {"transmitters.ap.power": 10, "receivers.desk.bandwidth": 1e8}
    scene = mixed_scene().replace(budget)
    (tmp_path / "s.yaml").write_text(scene.to_yaml())
    assert cli("run", tmp_path / "s.yaml", "--out", tmp_path / "out").exit_code == 0
    links = read_csv(tmp_path / "out/links.csv")
    h = raytrace.mimo_channel(scene, plane_waves=True).response[0, :, :, 0]
    ratio = 10e-3 / (1.380649e-23 * 290 * 1e8)
    for column, scale in (("", ratio), ("normalized_", 100 / np.mean(np.abs(h) ** 2))):
        expected = np.log2(np.linalg.det(np.eye(4) + scale / 12 * h @ h.conj().T).real)
        assert links[column + "capacity_bit_per_s_per_hz"] == pytest.approx(expected, rel=1e-3)
    assert "ap is an array with 12 ports" in (tmp_path / "out/summary.json").read_text()


@pytest.mark.parametrize("coherent", [False, True])
def test_the_best_beam_is_the_best_of_a_trace_for_each(coherent):
    beams = [[-40, 0], [0, -20], [15, 5], [60, -10]]
    takers = [keys | {"array": 2} for keys in circle_at(np.arange(-75.0, 90, 25))]
    scene = scene_of({"array": {"planar": [2, 4], "beams": beams}}, receivers=takers)
    gains = []
    for beam in beams:
        paths = raytrace.trace(scene.replace({"transmitters.ap.array.steer": beam}))
        gains.append(
            metrics.path_gain_db(
                raytrace.frequency_response(paths, [CARRIER]) if coherent else paths
            )
        )
    table = best_beam(scene, raytrace.trace(scene).select(slice(None)), coherent=coherent)
    assert table["best_beam_gain_db"] == pytest.approx(np.max(gains, axis=0))
    assert table["best_beam_azimuth_deg"] == pytest.approx(np.array(beams)[np.argmax(gains, 0), 0])


def test_links_too_large_to_hold_give_the_same_columns(monkeypatch):
    scene = mixed_scene(order=8)
    whole = raytrace.run(scene).tables["links"]
    monkeypatch.setattr("raytrace.studies.arrays.ports._VALUES_AT_ONCE", 3000)
    pieces = raytrace.run(scene).tables["links"]
    for name in ("best_beam", "best_beam_gain_db", "normalized_capacity_bit_per_s_per_hz"):
        assert pieces[name] == pytest.approx(whole[name], rel=1e-12)


@pytest.mark.parametrize("count", [4, 5])
def test_a_wide_line_with_grating_lobes_equals_its_listed_elements(count):
    places = [[0, (n - (count - 1) / 2) * 0.03, 0] for n in (1, 0, *range(2, count))]
    line, listed = (
        raytrace.trace(scene_of({"array": keys | {"steer": [12, 0]}}, order=4)).gain
        for keys in ({"linear": count, "spacing": "3 cm"}, {"elements": places})
    )
    assert line == pytest.approx(listed, abs=1e-15)


def test_the_default_beams_of_a_half_wave_line_are_orthogonal():
    array = scene_of({"array": 8}).transmitters.arrays[0]
    weights = array.weights(array.codebook)
    assert weights @ weights.conj().T == pytest.approx(np.eye(8), abs=1e-12)


@pytest.mark.parametrize(
    "keys",
    [
        {"planar": [3, 5]},
        {"linear": 80, "axis": "z"},
        {"linear": 70, "spacing": "0.7 λ"},
        {"planar": [2, 70], "spacing": ["1 cm", "0.5 λ"]},
        {"elements": [[0, 0.01, 0], [0, -0.01, 0]]},
    ],
)
def test_the_quick_sums_for_a_codebook_are_the_plain_ones(keys):
    array = scene_of({"array": keys}).transmitters.arrays[0]
    fields = np.random.default_rng(1).normal(size=(3, len(array.offsets), 2)) @ [1, 1j]
    expected = fields @ array.weights(array.codebook).T
    assert array.through_codebook(fields) == pytest.approx(expected, abs=1e-10)


def test_a_path_in_a_null_is_still_there_for_the_ports():
    rx = {"position": (AP + np.array([0, 2, 0])).tolist()}
    paths = raytrace.trace(scene_of({"array": 2}, rx, order=0)).select_links(0)
    assert paths.power < 1e-5 * unsteered(paths).power
    assert unsteered(paths).power == pytest.approx((WAVELENGTH / (8 * np.pi)) ** 2, rel=1e-9)


def test_links_without_an_array_or_a_path_have_empty_cells():
    senders = [{"position": AP.tolist(), "array": 4}, {"position": [2, 2, 2]}]
    takers = [{"line": {"from": AP.tolist(), "to": DESK.tolist(), "count": 2}}]
    with pytest.warns(raytrace.RaytraceWarning, match="no path"):
        links = raytrace.run(scene_of(transmitters=senders, receivers=takers, order=8)).tables[
            "links"
        ]
    assert (links["best_beam"] >= 0).tolist() == [False, True, False, False]
    assert links["normalized_capacity_bit_per_s_per_hz"] == pytest.approx(
        [np.nan, *[np.log2(101)] * 3], nan_ok=True
    )


def test_exports_carry_the_ports(tmp_path):
    scene = mixed_scene()
    exported = raytrace.export(scene, tmp_path, format="mat,sionna,ns3")
    matrix = raytrace.mimo_channel(scene).response[0, :, :, 0]
    a = np.load(tmp_path / "cir.npz")["a"]
    assert a.shape == (1, 4, 1, 12, 25, 1)
    assert a[0, :, 0, :, :, 0].sum(axis=2) == pytest.approx(matrix, abs=2e-6)
    assert loadmat(tmp_path / "result.mat")["port_gains"].sum(axis=0) == pytest.approx(
        matrix, abs=2e-6
    )
    lone = {
        "transmitters.ap.polarization": 45,
        "transmitters.ap.array": None,
        "receivers.desk.array": None,
    }
    raytrace.export(scene.replace(lone), tmp_path / "lone", format="ns3")
    name = "qd/Output/Ns3/QdFiles/Tx0Rx1.txt"
    own, plain = (
        np.loadtxt(f / name, delimiter=",", skiprows=1) for f in (tmp_path, tmp_path / "lone")
    )
    assert own == pytest.approx(plain)
    assert any("set the array up in ns-3" in note for note in exported.notes)


@pytest.mark.parametrize(
    ("typed", "ports"),
    [
        (4, 4),
        ("4", 4),
        ("2x4", 8),
        ([2, 3], 6),
        ([[0, 0, 0], [0, "5 mm", 0]], 2),
        ({"Polarisations": ["v", "h"]}, 2),
    ],
)
def test_short_forms(typed, ports):
    assert scene_of({"array": typed}).transmitters.arrays[0].ports == ports


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (0, "whole number from 1 to 1024"),
        ([1000, 1000], "1 to 1024, not 1000000"),
        ({"linear": 4, "spacing": 0.5}, "could be metres or wavelengths"),
        ({"linear": 4, "spacing": "-1 wavelength"}, "above 0"),
        ({"linear": 4, "planar": [2, 2]}, "exclude each other"),
        ({"linear": 4, "steer": "desk"}, "look_at"),
        ({"linear": 4, "steer": [0, 120]}, "within"),
        ({"linear": 4, "beams": []}, "1 to 4096"),
        ({"linear": 4, "polarizations": ["V", "H", 45]}, "1 to 2"),
        ({"linear": 4, "polarizations": ["V", "up"]}, "no polarization"),
        ({"elements": [[0, 0, 0], [0, 0, 0]]}, "one place"),
        ({}, "no elements"),
    ],
)
def test_a_bad_array_gets_its_message(array, message):
    with pytest.raises(raytrace.InputError, match=message):
        scene_of({"array": array})


def test_what_mimo_channel_refuses():
    with pytest.raises(raytrace.InputError, match="an element of 'ap'"):
        raytrace.mimo_channel(scene_of({"array": {"linear": 2, "spacing": "5 m"}}))
    takers = [{"position": [3, 3, 1], "array": 2}, {"position": [4, 3, 1]}]
    with pytest.raises(raytrace.InputError, match="receivers differ"):
        raytrace.mimo_channel(scene_of(receivers=takers))
    with pytest.raises(raytrace.InputError, match="fewer links or frequencies"):
        raytrace.mimo_channel(scene_of({"array": 1024}, {"array": 1024}), np.full(999, CARRIER))
    with pytest.raises(raytrace.InputError, match="positive"):
        raytrace.mimo_channel(scene_of(), [np.nan])


@pytest.mark.parametrize("objects", [[], [CUPBOARD]])
def test_doppler_is_the_rate_at_which_delays_fall(objects, cli, tmp_path):
    tx, rx, step = np.array([0.3, -0.8, 0.1]), np.array([-1.2, 0.4, 0.2]), 1e-5
    scene = scene_of({"velocity": tx.tolist()}, {"velocity": rx.tolist()}, objects=objects)
    before, after = (
        raytrace.trace(
            scene_of(
                {"position": (AP + t * tx).tolist()},
                {"position": (DESK + t * rx).tolist()},
                objects=objects,
            )
        )
        for t in (-step, step)
    )
    paths = raytrace.trace(scene)
    assert list(before.surfaces) == list(after.surfaces) == list(paths.surfaces)
    expected = -CARRIER * (after.delay - before.delay) / (2 * step)
    velocities = {
        "transmitter_velocity": scene.transmitters.velocity,
        "receiver_velocity": scene.receivers.velocity,
    }
    assert metrics.doppler_shift(paths, **velocities) == pytest.approx(expected, abs=1e-4)
    (tmp_path / "s.yaml").write_text(scene.to_yaml())
    out = tmp_path / "out"
    assert cli("run", tmp_path / "s.yaml", "--out", out, "--paths", "--no-report").exit_code == 0
    links, mean = read_csv(out / "links.csv"), np.average(expected, weights=paths.power)
    spread = np.sqrt(np.average((expected - mean) ** 2, weights=paths.power))
    assert (*links["mean_doppler_hz"], *links["doppler_spread_hz"]) == pytest.approx(
        (mean, spread), rel=1e-5
    )
    written = read_csv(out / "paths.csv")["doppler_hz"]
    assert np.sort(written) == pytest.approx(np.sort(expected), abs=1e-4)
