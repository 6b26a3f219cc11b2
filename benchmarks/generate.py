"""100 000 realizations of each model, against NumPy drawing the same random numbers."""

import sys

import numpy as np
from measure import median_time, print_table, run_process

from raytrace import generate

COUNT = 100_000
MODELS = {
    "single-cluster": {"preset": "reception-room"},
    "saleh-valenzuela": {},
    "delta-k": {"preset": "building-1"},
}
BLOCK = 2**16  # numbers drawn at once; NumPy is fastest while they fit the cache


def stream(channels):
    return sum(len(paths) for paths in channels.chunks())


def random_numbers(model, paths):
    """How many numbers of each kind the model's definition calls for."""
    if model.name != "delta-k":
        return {"standard_exponential": paths, "standard_normal": 2 * paths}
    once_a_track = COUNT * len(model.occupancy) + 2 * paths
    return {"standard_normal": paths, "random": once_a_track // model.track}


def draw(amounts):
    rng = np.random.default_rng(0)
    for method, amount in amounts.items():
        for start in range(0, amount, BLOCK):
            getattr(rng, method)(min(BLOCK, amount - start))


def row(name):
    channels = generate(name, count=COUNT, **MODELS[name])
    paths = stream(channels)
    ours = median_time(lambda: stream(channels), repeats=3)
    numpy = median_time(lambda: draw(random_numbers(channels.model, paths)), repeats=3)
    *_, megabytes = run_process([sys.executable, __file__, name])
    times = [f"{ours:.3f}", f"{numpy:.3f}", f"{ours / numpy:.1f}"]
    return [name, f"{paths / 1e6:.1f}", *times, f"{megabytes:.0f}"]


if __name__ == "__main__":
    if len(sys.argv) > 1:
        stream(generate(sys.argv[1], count=COUNT, **MODELS[sys.argv[1]]))
    else:
        header = ["Model", "Paths (millions)", "Time (s)", "NumPy (s)", "Ratio", "Memory (MB)"]
        print_table(header, [row(name) for name in MODELS])
