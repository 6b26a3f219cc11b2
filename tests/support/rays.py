"""Scenes and sums for the tests of the Monte Carlo rays."""

import raytrace
from tests.support.scenes import SPEED_OF_LIGHT, box

SIZE, START, END = (5, 4, 3), (1.1, 1.3, 1.2), (3.7, 2.6, 1.9)
VOLUME = 60
WAVELENGTH = SPEED_OF_LIGHT / 2.4e9
METAL = {"size": list(SIZE), "walls": "pec"}
MATERIALS = {
    "wall": {"permittivity": 4},
    "open": {"permittivity": 1},
    "core": {"permittivity": 5.24, "conductivity": 0.17, "thickness": 0.2},
    "board": {"permittivity": 2.73, "conductivity": 0.04, "thickness": 0.1},
}


def cluttered(order=2, start=START, end=END, size=SIZE, **changes):
    keys = {"clutter": {"cover": 0.3, "albedo": 0.7}, "materials": MATERIALS}
    return box(size, start, end, order, **keys | changes)


def diffuse(scene):
    paths = raytrace.trace(scene)
    return paths.select(paths.kind == "diffuse")


def levels(paths):
    return raytrace.metrics.path_gain_db(paths)


def level(scene):
    return levels(raytrace.trace(scene))[0]
