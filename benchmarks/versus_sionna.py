"""Both workloads beside Sionna RT: from a loaded scene to delays and gains in NumPy, warm.

Usage: python benchmarks/versus_sionna.py PYTHON, where PYTHON is an interpreter with `sionna-rt`.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

from measure import WORKLOADS, median_time, print_table, run_process

RAYS = {"empty": 10_000, "furnished": 100_000}


def time_ourselves(name: str) -> None:
    import raytrace

    scene = raytrace.load_scene(WORKLOADS / f"{name}.yaml")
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
        "receivers": scene.receivers.position.tolist(),
        "order": scene.trace.max_reflections,
        "rays": RAYS[name],
    }
    print(json.dumps(workload))


def compare(peer: str) -> None:
    rows = []
    for name, rays in RAYS.items():
        with tempfile.TemporaryDirectory() as folder:
            workload = Path(folder, "workload.json")
            workload.write_text(run_process([sys.executable, __file__, "--describe", name])[0])
            theirs = run_process([peer, Path(__file__).with_name("sionna_peer.py"), workload])
        for _ in range(2):  # the first process may have to compile
            ours = run_process([sys.executable, __file__, "--time", name])
        their, our = (json.loads(run[0].splitlines()[-1]) for run in (theirs, ours))
        label = f"Sionna RT {their['version']}, {rays:,} rays"
        for solver, figures, megabytes in ((label, their, theirs[2]), ("raytrace", our, ours[2])):
            time, ratio = figures["seconds"] * 1e3, their["seconds"] / figures["seconds"]
            paths = f"{figures['paths']:,}"
            rows.append(
                [name, solver, f"{time:,.1f} ms", f"{ratio:.0f}", paths, f"{megabytes:,.0f} MB"]
            )
    print_table(["Workload", "Solver", "Time", "Speed ratio", "Paths found", "Peak memory"], rows)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--time", workload_name]:
            time_ourselves(workload_name)
        case ["--describe", workload_name]:
            describe(workload_name)
        case [python]:
            compare(python)
        case _:
            sys.exit(__doc__)
