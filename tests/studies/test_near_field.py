"""Arrays close by, against sums over their elements."""

import numpy as np
import pytest

import raytrace

C, CARRIER = 299_792_458.0, 28e9
SLANTED = {"plate": [[2, 0.2, 0.1], [3.5, 1, 0.1], [3.5, 1, 2.9], [2, 0.2, 2.9]], "material": "pec"}


def scene_of(tx, rx, order=1, **keys):
    return raytrace.Scene.from_dict(
        {
            "frequency": CARRIER,
            "room": {"size": [6, 5, 3], "walls": "pec"},
            "transmitters": [{"name": "ap", "position": [1.1, 2.2, 1.6], **tx}],
            "receivers": [{"name": "desk", "position": [3.1, 2.2, 1.6], **rx}],
            "trace": {"max_reflections": order, "air": False},
        }
        | keys
    )


def elements(devices):
    if not devices.arrays:
        return devices.position
    return devices.position + devices.arrays[0].offsets @ devices.rotation[0].T


def between_elements(scene, frequency=CARRIER):
    """complex[path, rx, tx]: each element is mirrored in the planes that the path's bends show."""
    lone = raytrace.trace(
        scene.replace({"transmitters.ap.array": None, "receivers.desk.array": None})
    )
    pairs = []
    for gain, delay, points in zip(
        lone.gains_at(frequency), lone.delay, lone.vertices, strict=True
    ):
        images, legs = elements(scene.transmitters), np.diff(points, axis=0)
        legs /= np.linalg.norm(legs, axis=1)[:, None]
        for point, turn in zip(points[1:], np.diff(legs, axis=0), strict=False):
            images = images - 2 * np.outer((images - point) @ turn, turn) / (turn @ turn)
        length = np.linalg.norm(elements(scene.receivers)[:, None] - images, axis=2)
        pairs.append(gain * C * delay / length * np.exp(-2j * np.pi * frequency * length / C))
    return np.array(pairs)


@pytest.mark.filterwarnings("error", "ignore:Tracing to")
@pytest.mark.parametrize("diffraction", [False, True])
def test_a_long_line_two_metres_off_broadside(diffraction):
    scene = scene_of({"array": 64}, {}, order=0).replace({"trace.diffraction": diffraction})
    assert 10 * np.log10(raytrace.trace(scene).power) == pytest.approx(-57.05, abs=0.01)
    assert raytrace.run(scene).tables["links"]["path_gain_db"] == pytest.approx(-57.05, abs=0.01)


TURNED = {"position": [4.3, 2.9, 1.27], "orientation": [160, 20, 35]}
ENDS = {
    "sender": (
        {"array": {"planar": [8, 40], "steer": [10, -5]}, "orientation": [5, 3, 20]},
        TURNED,
    ),
    "receiver": ({}, TURNED | {"array": {"linear": 90, "steer": "link"}}),
    "lines": ({"array": {"linear": 64, "steer": "link"}}, TURNED | {"array": 48}),
    "planes": ({"array": [16, 24]}, TURNED | {"array": {"planar": [3, 30], "steer": "link"}}),
}


@pytest.mark.parametrize("objects", [[], [SLANTED]], ids=["box", "plate"])
@pytest.mark.parametrize("ends", ENDS)
def test_each_path_is_the_sum_over_elements(ends, objects):
    scene = scene_of(*ENDS[ends], order=2, objects=objects)
    along = scene.receivers.position[0] - scene.transmitters.position[0]
    weights = []
    for devices, towards in ((scene.receivers, -along), (scene.transmitters, along)):
        steer = devices.arrays[0].steer if devices.arrays else None
        aim = towards / np.linalg.norm(towards) if steer is None else devices.rotation[0] @ steer
        lead = (elements(devices) - devices.position) @ aim
        weights.append(np.exp(-2j * np.pi * CARRIER / C * lead) / np.sqrt(len(lead)))
    paths = raytrace.trace(scene)
    for frequency in (CARRIER, 1.03 * CARRIER):
        expected = between_elements(scene, frequency) @ weights[1] @ weights[0]
        got = paths.gains_at(frequency) * np.exp(-2j * np.pi * frequency * paths.delay)
        assert got == pytest.approx(expected, rel=2e-3, abs=1e-4 * abs(expected).max())


@pytest.mark.parametrize("objects", [[], [SLANTED]], ids=["box", "plate"])
def test_ports_capacity_and_best_beam_close_by(objects, tmp_path):
    scene = scene_of({"array": 40}, TURNED | {"array": [2, 12]}, objects=objects)
    pairs = between_elements(scene)
    raytrace.export(scene, tmp_path / "cir.npz")
    a = np.load(tmp_path / "cir.npz")["a"][0, :, 0, :, :, 0]
    assert a.sum(axis=2) == pytest.approx(pairs.sum(axis=0), abs=1e-9)

    links, h = raytrace.run(scene).tables["links"], pairs.sum(axis=0)
    gram = np.eye(24) + 100 / 40 * h @ h.conj().T / np.mean(abs(h) ** 2)
    capacity = np.linalg.slogdet(gram)[1] / np.log(2)
    assert links["normalized_capacity_bit_per_s_per_hz"] == pytest.approx(capacity, rel=1e-4)
    array = scene.transmitters.arrays[0]
    beams = pairs.sum(axis=1) / np.sqrt(24) @ array.weights(array.codebook).T
    best = 10 * np.log10((abs(beams) ** 2).sum(axis=0).max())
    assert links["best_beam_gain_db"] == pytest.approx(best, abs=0.01)


def test_the_beam_is_that_of_elements_traced_one_by_one():
    scene = scene_of({"array": 64}, {"position": [3.3, 2.4, 1.3]}, order=2)
    scene = scene.replace({"room.walls": "concrete"})
    beam = raytrace.frequency_response(raytrace.trace(scene), [CARRIER]).response.item()
    assert beam == pytest.approx(raytrace.mimo_channel(scene).response.sum() / 8, rel=0.02)


POLE = {"pillar": [3, 2.2], "diameter": 0.3, "material": "pec"}
SCREEN = {"plate": [[2.1, 0, 0], [2.1, 2.2, 3]], "material": "pec"}


@pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")
@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(
    ("thing", "place"), [(POLE, [1.1, 2.2, 1.6]), (SCREEN, [3.1, 1.5, 1.6])], ids=["echo", "edge"]
)
def test_a_bent_wave_comes_from_its_edge_or_body(thing, place, swap):
    ends = [{"position": [1.1, 2.2, 1.6], "array": 32}, {"position": place}]
    air = {"room": {"size": [6, 5, 3], "walls": "air"}, "objects": [thing]}
    scene = scene_of(*ends[:: -1 if swap else 1], **air).replace({"trace.diffraction": True})
    beam = raytrace.frequency_response(raytrace.trace(scene), [CARRIER]).response.item()
    assert beam == pytest.approx(raytrace.mimo_channel(scene).response.sum() / 32**0.5, rel=0.03)


def test_a_small_face_in_the_near_field_gives_a_warning():
    sign = {"plate": [[3, 2.17, 1.57], [3, 2.23, 1.63]], "material": "pec"}
    air = {"room": {"size": [6, 5, 3], "walls": "air"}, "objects": [sign]}
    scene = scene_of({"array": 64}, {"position": [1.1, 2.2, 1.6]}, **air)
    with pytest.warns(raytrace.RaytraceWarning, match="small faces"):
        raytrace.trace(scene.replace({"trace.diffraction": True}))
