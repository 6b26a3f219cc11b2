"""The workloads beside Sionna RT: from a loaded scene to paths, or a map, in NumPy, warm.

Usage: python benchmarks/versus_sionna.py PYTHON [WORKLOAD ...]
PYTHON is an interpreter with `sionna-rt`.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import WORKLOADS, median_time, print_table, run_process

RAYS = {"empty": 10_000, "furnished": 100_000, "floor": 1_000_000}
PLANE = {
    "center": [20, 10, 1.1],
    "orientation": [0, 0, 0],
    "size": [40, 20],
    "cell_size": [0.5, 0.5],
}


def time_ourselves(name: str) -> None:
    import raytrace

    scene = raytrace.load_scene(WORKLOADS / f"{name}.yaml")
    if name == "floor":
        seconds = median_time(lambda: raytrace.coverage_map(scene), repeats=7)
        cells = raytrace.coverage_map(scene).tables["map"]
        order = np.lexsort((cells["x_m"], cells["y_m"]))
        gains, spreads = 10 ** (cells["path_gain_db"] / 10), cells["rms_delay_spread_ns"]
        found = {"gains": gains[order].tolist(), "spreads": spreads[order].tolist()}
        return print(json.dumps({"seconds": seconds, **found}))
    seconds = median_time(lambda: raytrace.trace(scene), repeats=31)
    print(json.dumps({"seconds": seconds, "paths": len(raytrace.trace(scene))}))


def describe(name: str) -> None:
    """The workload in plain numbers, for a Python that does not have this package."""
    import raytrace

    scene = raytrace.load_scene(WORKLOADS / f"{name}.yaml")
    materials: dict[str, dict] = {}
    for facet in scene.room.facets:
        material = scene.materials[scene.room.surfaces[facet.surface].material]
        layer = material.layers[0] if material.layers else None
        entry = {
            "permittivity": layer.medium.permittivity if layer else 1.0,
            "conductivity": layer.medium.conductivity if layer else math.inf,
            "thickness": layer.thickness if layer else math.inf,
            "facets": [],
        }
        materials.setdefault(material.name, entry)["facets"].append(facet.vertices.tolist())
    workload = {
        "frequency": scene.frequency,
        "materials": materials,
        "transmitter": scene.transmitters.position[0].tolist(),
        "receivers": [] if name == "floor" else scene.receivers.position.tolist(),
        "order": scene.trace.max_reflections,
        "rays": RAYS[name],
    }
    print(json.dumps(workload | ({"map": PLANE} if name == "floor" else {})))


def result_of(figures: dict) -> str:
    """The paths found; or for the map, the errors that nine cells in ten stay within."""
    if "paths" in figures:
        return f"{figures['paths']:,} paths"
    truth = np.genfromtxt(WORKLOADS / "floor.csv", delimiter=",", names=True)
    truth = truth[np.lexsort((truth["x_m"], truth["y_m"]))]
    gains = 10 * np.log10(np.maximum(figures["gains"], 1e-30))
    words = f"{np.quantile(np.abs(gains - truth['path_gain_db']), 0.9):.2f} dB"
    if "spreads" in figures:
        errors = np.abs(figures["spreads"] / truth["rms_delay_spread_ns"] - 1)
        words += f", {100 * np.quantile(errors, 0.9):.1f} %"
    return words


def compare(peer: str, names: list[str]) -> None:
    rows = []
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            workload = Path(folder, "workload.json")
            workload.write_text(run_process([sys.executable, __file__, "--describe", name])[0])
            theirs = run_process([peer, Path(__file__).with_name("sionna_peer.py"), workload])
        for _ in range(2):  # the first process may have to compile
            ours = run_process([sys.executable, __file__, "--time", name])
        their, our = (json.loads(run[0].splitlines()[-1]) for run in (theirs, ours))
        label = f"Sionna RT {their['version']}, {RAYS[name]:,} rays"
        for solver, figures, megabytes in ((label, their, theirs[2]), ("raytrace", our, ours[2])):
            time, ratio = figures["seconds"] * 1e3, their["seconds"] / figures["seconds"]
            rows.append(
                [
                    name,
                    solver,
                    f"{time:,.1f} ms",
                    f"{ratio:.3g}",
                    result_of(figures),
                    f"{megabytes:,.0f} MB",
                ]
            )
    print_table(["Workload", "Solver", "Time", "Speed ratio", "Result", "Peak memory"], rows)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--time", workload_name]:
            time_ourselves(workload_name)
        case ["--describe", workload_name]:
            describe(workload_name)
        case [python, *chosen]:
            compare(python, chosen or list(RAYS))
        case _:
            sys.exit(__doc__)
