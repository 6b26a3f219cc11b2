"""Exact fields in two dimensions, by means that share nothing with the tracer, and traced ones.

A line source stands among upright cylinders. `soft` is for E along them (V), and otherwise H is
along them. Fields are over the source's own at each point, with the time factor exp(+jωt).
"""

import numpy as np
import shapely
from scipy.special import h2vp, hankel2, j0, j1, jv, jve, jvp, y0, y1

import raytrace
from tests.support.scenes import SPEED_OF_LIGHT
from tests.support.waves import free_space, scene_of, totals


def _rectangle(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def _ring(radius, degrees):
    return radius * np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


#: Outlines, the source and the receivers, in metres, for 2.4 GHz.
FLAT_SCENES = {
    "A doorway": (
        [_rectangle(0, -1.6, 0.15, -0.45), _rectangle(0, 0.45, 0.15, 1.6)],
        (-1.5, 0.3),
        _ring(1.5, np.arange(-70, 71)),
    ),
    "A box": ([_rectangle(-0.3, -0.3, 0.3, 0.3)], (-2, 0.1), _ring(1.5, np.arange(0, 360, 2))),
    "A corner": ([_rectangle(-1.5, -1.5, 0, 0)], (-1, 0.8), _ring(1, np.arange(-85, 176, 2))),
    "A wall's end": (
        [_rectangle(-0.1, -2, 0.1, 0)],
        (-1.5, -0.4),
        _ring(1, np.arange(-80, 261, 2)),
    ),
    "Two thick walls": (
        [_rectangle(-0.6, -1.5, -0.4, 0), _rectangle(0.4, -1.5, 0.6, 0.1)],
        (-1.5, -0.2),
        np.column_stack([np.full(81, 1.5), np.linspace(-0.6, 1, 81)]),
    ),
    "Two screens": (
        [_rectangle(-0.505, -1.5, -0.495, 0), _rectangle(0.495, -1.5, 0.505, 0.1)],
        (-1.5, -0.2),
        np.column_stack([np.full(81, 1.5), np.linspace(-0.6, 1, 81)]),
    ),
}


def _h0(x):
    return j0(x) - 1j * y0(x)


def _h1(x):
    return j1(x) - 1j * y1(x)


def circle_series(k, radius, permittivity, soft, source, points):
    """A circular cylinder at the origin, by its eigenfunctions. A permittivity of None is metal."""
    ka, (x, y) = k * radius, np.transpose(points)
    n = np.arange(int(ka + 6 * ka ** (1 / 3) + 10))
    if permittivity is None:
        slope, value = (0, 1) if soft else (1, 0)
    else:
        index = np.sqrt(permittivity + 0j)
        inner = ka * index
        slope, value = jve(n, inner), (jve(n + 1, inner) - jve(n - 1, inner)) / 2
        value = value * (index if soft else 1 / index)
    share = (slope * jvp(n, ka) + value * jv(n, ka)) / (
        slope * h2vp(n, ka) + value * hankel2(n, ka)
    )
    share *= np.where(n, 2, 1) * hankel2(n, k * np.hypot(*source))
    apart = np.arctan2(y, x) - np.arctan2(source[1], source[0])
    waves = hankel2(n, k * np.hypot(x, y)[:, None]) * np.cos(np.outer(apart, n))
    return 1 - waves @ share / _h0(k * np.hypot(x - source[0], y - source[1]))


def _pulses(outlines, step):
    """The middles, outward normals and lengths of short pieces of anticlockwise polygons."""
    starts, ends = [], []
    for outline in map(np.array, outlines):
        for a, b in zip(outline, np.roll(outline, -1, axis=0), strict=True):
            cuts = np.linspace(a, b, int(np.ceil(np.linalg.norm(b - a) / step)) + 1)
            starts.append(cuts[:-1])
            ends.append(cuts[1:])
    starts, ends = np.concatenate(starts), np.concatenate(ends)
    sizes = np.linalg.norm(ends - starts, axis=1)
    return (starts + ends) / 2, (ends - starts)[:, ::-1] * (1, -1) / sizes[:, None], sizes


def _layers(k, pulses, points):
    """The field at each point of a single and of a double layer of 1 on each piece."""
    middles, normals, sizes = pulses
    h0, h1 = (_h0, _h1) if np.isreal(k) else (lambda x: hankel2(0, x), lambda x: hankel2(1, x))
    offsets = points[:, None] - middles
    gaps = np.linalg.norm(offsets, axis=2)
    along = np.sum(offsets * normals[:, ::-1] * (-1, 1), axis=2)
    above = np.sum(offsets * normals, axis=2)
    single, double = np.zeros((2, *gaps.shape), complex)
    for chosen, count in ((gaps >= 4 * sizes, 2), (gaps < 4 * sizes, 24)):
        size = np.broadcast_to(sizes, gaps.shape)[chosen]
        for node, weight in zip(*np.polynomial.legendre.leggauss(count), strict=True):
            gap = np.hypot(along[chosen] - node * size / 2, above[chosen])
            single[chosen] += weight * size / 8j * h0(k * gap)
            double[chosen] += weight * size / 8j * k * h1(k * gap) * above[chosen] / gap
    if points is middles:  # on its own piece, the logarithm is integrated exactly
        nodes, weights = np.polynomial.legendre.leggauss(24)
        single[np.diag_indices(len(sizes))] += (
            sizes / (2 * np.pi) * (1 + weights @ np.log(np.abs(nodes)) / 2)
        )
    return single, double


def moment_method(k, outlines, permittivity, soft, source, points, per_wavelength=16):
    """Closed polygons of one material, by Green's identity with pulses matched at their middles.

    A permittivity of None is metal. Points within it must then see no field either, which rules out
    the resonances of its inside (Schenck 1968).
    """
    points = np.asarray(points, float)
    index = 1 if permittivity is None else np.sqrt(permittivity + 0j)
    pulses = middles, normals, sizes = _pulses(
        outlines, 2 * np.pi / k / abs(index) / per_wavelength
    )

    def incident(places):
        return _h0(k * np.linalg.norm(places - source, axis=1))

    half = np.eye(len(sizes)) / 2
    single, double = _layers(k, pulses, middles)
    heard = _layers(k, pulses, points)
    if permittivity is None:
        within = (middles - normals * min(1.3 / k, 3 * sizes.max()))[3::7]
        matter = shapely.MultiPolygon([shapely.Polygon(each) for each in outlines])
        within = within[shapely.contains_xy(matter, *within.T)]
        inner = _layers(k, pulses, within)
        rows = np.vstack([single, inner[0]] if soft else [half - double, -inner[1]])
        known = np.concatenate([incident(middles), incident(within)])
        current = np.linalg.solve(rows.conj().T @ rows, rows.conj().T @ known)
        return 1 + (-heard[0] if soft else heard[1]) @ current / incident(points)
    inner_single, inner_double = _layers(k * index, pulses, middles)
    rows = [
        [half - double, single],
        [half + inner_double, -inner_single * (1 if soft else permittivity)],
    ]
    field, slope = np.split(
        np.linalg.solve(np.block(rows), np.pad(incident(middles), (0, len(sizes)))), 2
    )
    return 1 + (heard[1] @ field - heard[0] @ slope) / incident(points)


def _traced(objects, source, points, frequency, soft, order):
    """Things that reach from floor to ceiling, and the devices at one height: the same problem.

    Return the field over that in free space, and the permittivity of the things; None for metal.
    """
    places = [np.column_stack([np.add(xy, 6), [1.5] * len(xy)]) for xy in ([source], points)]
    ends = ({"polarization": "V" if soft else "H"},) * 2
    objects = [each | {"shift": [6, 6]} for each in objects]
    scene = scene_of(objects, *places, order, size=(12, 12, 3), ends=ends, frequency=frequency)
    paths, direct = raytrace.trace(scene), np.linalg.norm(places[1] - places[0], axis=1)
    # A point source also spreads upwards, and φ̂ at the receiver is the reverse of that of the ray.
    paths = paths.scaled(np.sqrt(paths.delay * SPEED_OF_LIGHT / direct[paths.link]))
    field = totals(paths) / free_space(direct, frequency) * (1 if soft else -1)
    material = scene.materials[objects[0]["material"]]
    return field, material.stack(frequency)[0, 0] if material.layers else None


def round_fields(frequency, diameter, material, soft):
    """Traced and exact, on two rings about a pillar 3 m from the source."""
    degrees = np.concatenate([np.arange(0, 30, 0.5), np.arange(30, 180, 5)])
    points, source = np.concatenate([_ring(0.6, degrees), _ring(2, degrees)]), (-3, 0)
    pillar = {"pillar": [0, 0], "diameter": diameter, "material": material}
    traced, permittivity = _traced([pillar], source, points, frequency, soft, 1)
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    return traced, circle_series(k, diameter / 2, permittivity, soft, source, points)


def flat_fields(name, material, soft, per_wavelength=12):
    """Traced and exact, for one of FLAT_SCENES."""
    outlines, source, points = FLAT_SCENES[name]
    things = [{"prism": outline, "material": material} for outline in outlines]
    if name == "Two screens":  # sheets, which the moment method must give some thickness
        middles = [(np.add(*each[:2]) / 2, np.add(*each[2:]) / 2) for each in outlines]
        things = [{"wall": np.array(each).tolist(), "material": material} for each in middles]
    traced, permittivity = _traced(things, source, points, 2.4e9, soft, 2)
    k = 2 * np.pi * 2.4e9 / SPEED_OF_LIGHT
    return traced, moment_method(k, outlines, permittivity, soft, source, points, per_wavelength)
