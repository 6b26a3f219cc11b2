"""Synthetic sweeps, summed path by path with none of the code that analyses or fits them."""

import numpy as np

import raytrace

BAND = np.linspace(57e9, 59e9, 801)


def response(frequency, delays, gains):
    """H(f) = Σ gain·exp(−j2πf·delay)."""
    total = np.zeros(len(frequency), complex)
    delays, gains = np.asarray(delays), np.asarray(gains)
    for at in range(0, len(delays), 2000):
        some = slice(at, at + 2000)
        total += np.exp(-2j * np.pi * np.outer(frequency, delays[some])) @ gains[some]
    return total


def noisy(values, snr_db, random):
    deviation = np.sqrt(np.mean(np.abs(values) ** 2) / 10 ** (snr_db / 10) / 2)
    return values + deviation * (
        random.normal(size=len(values)) + 1j * random.normal(size=len(values))
    )


def write_s2p(path, frequency, s21):
    rows = np.zeros((len(frequency), 9))
    rows[:, 0], rows[:, 3], rows[:, 4] = frequency, np.real(s21), np.imag(s21)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, fmt="%.12g", header="Hz S RI R 50")
    return path


def room(permittivity, *, seed=0, count=20, size=(6, 8, 3), antenna="isotropic", order=6, **keys):
    """A box whose walls are `wall`, with receivers p0, p1, ... at random places."""
    places = np.random.default_rng(seed).uniform(0.5, np.subtract(size[:2], 0.5), (count, 2))
    base = [0.45 * size[0], 0.4 * size[1], size[2] - 0.7]
    return {
        "frequency": 58e9,
        "materials": {"wall": {"permittivity": permittivity, "conductivity": 0.05}},
        "room": {"size": list(size), "walls": "wall", "floor": "concrete", "ceiling": "concrete"},
        "transmitters": [{"name": "base", "position": base, "antenna": antenna}],
        "receivers": [
            {"name": f"p{number}", "position": [*place.round(2).tolist(), 1.3], "antenna": antenna}
            for number, place in enumerate(places)
        ],
        "trace": {"max_reflections": order},
    } | keys


def measure(
    scene, folder, *, seed=0, off=(0.012,) * 3, snr_db=30, gain_db=-7.3, delay=23.4e-9, band=BAND,
    extra=lambda link, delays, gains: (delays, gains),
):  # fmt: skip
    """Write a sweep for each receiver of the scene's dictionary, as a careless day would give."""
    random = np.random.default_rng(1000 + seed)
    moved = [r | {"position": r["position"] + random.normal(0, off)} for r in scene["receivers"]]
    paths = raytrace.trace(raytrace.Scene.from_dict(scene | {"receivers": moved}))
    for link, name in enumerate(paths.links.receiver):
        own = paths.select_links(link)
        own = own.select(own.power > 1e-9 * own.power.max())
        delays, gains = extra(link, own.delay, own.gain)
        values = response(band, delays + delay, gains * 10 ** (gain_db / 20))
        write_s2p(folder / f"{name}.s2p", band, noisy(values, snr_db, random))
    return folder


def floor(wall=None, *, order=1, **keys):
    """Four rooms in a row with partitions of `wall`, and an access point in each end room."""
    return {
        "frequency": 2.4e9,
        "materials": {
            "wall": {"permittivity": 3, "conductivity": 0.04, "thickness": 0.1} | (wall or {})
        },
        "room": {"size": [16, 6, 3], "walls": "concrete"},
        "objects": [{"wall": [[x, 0], [x, 6]], "material": "wall"} for x in (4, 8, 12)],
        "transmitters": [
            {"name": "west", "position": [1.1, 2.2, 2.4]},
            {"name": "East-2", "position": [14.6, 3.9, 2.4]},
        ],
        "receivers": [{"name": "desk", "position": [6, 3, 1.2]}],
        "trace": {"max_reflections": order},
    } | keys


def walk(scene, count, *, seed=0):
    """The scene with receivers p0, p1, ... at random places, and its gains[transmitter, place]."""
    places = np.random.default_rng(seed).uniform(0.3, [15.7, 5.7], (count, 2)).round(2) + 0.003
    scene = scene | {
        "receivers": [
            {"name": f"p{n}", "position": [*xy, 1.2]}
            for n, xy in enumerate(places.round(3).tolist())
        ]
    }
    paths = raytrace.trace(scene)
    return scene, 10 * np.log10(np.bincount(paths.link, paths.power)).reshape(-1, count)


def write_table(path, header, rows, separator=","):
    lines = [header, *rows]
    path.write_text("\n".join(separator.join(map(str, line)) for line in lines) + "\n")
    return path
