"""Scenes and closed forms for tests of diffraction."""

import numpy as np
from scipy.special import fresnel

import raytrace
from tests.support.scenes import SPEED_OF_LIGHT

MATERIALS = {
    "void": {"permittivity": 1},
    "stone": {"permittivity": 5, "conductivity": 0.1},
    "wet": {"permittivity": 6, "conductivity": 0.3},
    "pane": {"permittivity": 6, "conductivity": 0.02, "thickness": 0.006},
    "steel": {"permittivity": 1, "conductivity": 1e7},
    "nothing": {"permittivity": 1, "thickness": 0.1},
    "sandwich": {"layers": [["pane", 0.004], ["void", 0.02], ["stone", 0.03]]},
}


def scene_of(objects, senders, receivers, order, *, size=(6, 5, 3), walls="void", **options):
    """`ends` adds keys to the transmitters and the receivers; other options go to `trace`."""
    ends, frequency = options.pop("ends", ({}, {})), options.pop("frequency", 2.4e9)
    devices = [
        [
            {"name": f"d{number}", "position": point, **keys}
            for number, point in enumerate(np.reshape(points, (-1, 3)).tolist())
        ]
        for points, keys in zip((senders, receivers), ends, strict=True)
    ]
    return raytrace.Scene.from_dict(
        {
            "frequency": frequency,
            "materials": MATERIALS,
            "room": {"size": list(size), "walls": walls},
            "objects": objects,
            "transmitters": devices[0],
            "receivers": devices[1],
            "trace": {"max_reflections": order, "air": False, "diffraction": True, **options},
        }
    )


def totals(paths):
    """The field of each link."""
    waves = paths.gain * np.exp(-2j * np.pi * paths.frequency * paths.delay)
    return np.bincount(paths.link, waves.real, len(paths.links)) + 1j * np.bincount(
        paths.link, waves.imag, len(paths.links)
    )


def free_space(distance, frequency=2.4e9):
    wavelength = SPEED_OF_LIGHT / frequency
    return wavelength / (4 * np.pi * distance) * np.exp(-2j * np.pi * distance / wavelength)


def knife_edge(detour, frequency):
    """The field over that in free space. The detour, in metres, is negative where it is lit."""
    sine, cosine = fresnel(np.sign(detour) * np.sqrt(4 * abs(detour) * frequency / SPEED_OF_LIGHT))
    return (1 + 1j) / 2 * ((0.5 - cosine) - 1j * (0.5 - sine))


def open_air(objects, senders, receivers, frequency, order=1, **options):
    size = 10, 20, 10
    return scene_of(objects, senders, receivers, order, size=size, frequency=frequency, **options)


def largest_step(scene, start, end, count=200):
    """The largest jump of the field along a walk, over the field's rms size.

    The steepest few stretches are halved until nothing but a jump is left of them.
    """
    keys = {key: value for key, value in scene.to_dict()["receivers"][0].items() if key != "name"}

    def fields(shares):
        points = (start + np.outer(shares, np.subtract(end, start))).tolist()
        listed = [keys | {"name": f"r{i}", "position": point} for i, point in enumerate(points)]
        return totals(raytrace.trace(scene.replace({"receivers": listed})))

    shares = np.linspace(0, 1, count)
    walk = fields(shares)
    rough = np.abs(np.diff(np.pad(walk, 2, "reflect", reflect_type="odd"), 5))
    steepest = np.argsort(-rough)[:12]
    low, high, size = shares[steepest], shares[steepest + 1], np.sqrt(np.mean(np.abs(walk) ** 2))
    for _ in range(2):
        places = np.linspace(low, high, 17, axis=1)
        steps = np.diff(fields(places.ravel()).reshape(places.shape))
        steps -= (
            np.median(steps.real, axis=1)[:, None] + 1j * np.median(steps.imag, axis=1)[:, None]
        )
        worst, rows = np.abs(steps).argmax(axis=1), np.arange(len(low))
        low, high = places[rows, worst], places[rows, worst + 1]
    return np.abs(steps).max() / size


def assert_reciprocal(there, back):
    """Paths between all pairs of some places, and the same with the two antennas swapped."""
    count = round(len(there.links) ** 0.5)
    swapped = np.arange(count * count).reshape(count, count).T.ravel()
    # A radar keeps one of the two ways round of a path through the foot of an edge.
    apart, ratio = there.links.distance > 0, totals(there) / totals(back)[swapped]
    assert np.array_equal(np.diff(there.offsets)[apart], np.diff(back.offsets)[swapped][apart])
    assert np.all(np.abs(ratio - 1) < np.where(apart, 1e-7, 1e-3))
