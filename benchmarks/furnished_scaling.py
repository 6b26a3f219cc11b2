"""Time and memory of a furnished room against order, objects and receivers.

Each case runs in its own process. Times are warm and include building the beam tree.
"""

import json
import sys

import numpy as np
from measure import WORKLOADS, median_time, print_table, run_process

import raytrace
from raytrace.solver.trace import Tracer

#: Reflections, objects, receivers, and whether edges diffract.
CASES = [
    *((order, 10, 200, False) for order in (2, 4, 6, 8, 10)),
    *((4, objects, 200, False) for objects in (25, 50, 100)),
    *((6, 10, receivers, False) for receivers in (20, 2000, 20_000)),
    (6, 10, 200, True),
]


def scene_of(order: int, objects: int, receivers: int, diffraction: bool) -> raytrace.Scene:
    """The workload, with seeded small boxes added to its ten and seeded receivers for its own."""
    scene, random = raytrace.load_scene(WORKLOADS / "furnished.yaml"), np.random.default_rng(1)
    listed, spots = scene.to_dict()["objects"], scene.receivers.position[:, :2]
    while len(listed) < objects:
        low = random.uniform((0.2, 0.2), (10.6, 6.6))
        # Low enough to stand under the receivers.
        high = [*(low + random.uniform(0.2, 0.5, 2)).tolist(), random.uniform(0.4, 1.3)]
        listed.append({"box": [[*low.tolist(), 0], high], "material": "timber"})
    settings = {"trace.max_reflections": order, "trace.diffraction": diffraction}
    scene = scene.replace({"objects": listed} | settings)
    if receivers == len(spots):
        return scene
    points = random.uniform((0, 0, 1.38), (11.3, 7.3, 1.38), (2 * receivers, 3))
    points = points[scene.room.contains(points)][:receivers].tolist()
    named = [{"name": f"r{number}", "position": point} for number, point in enumerate(points)]
    return scene.replace({"receivers": named})


def measure_case(order: int, objects: int, receivers: int, diffraction: bool) -> None:
    """Trace in chunks, as `raytrace run` does, and print the paths and the seconds."""
    scene, counts = scene_of(order, objects, receivers, diffraction), []
    repeats = 1 if receivers > 2000 else 3
    seconds = median_time(lambda: counts.append(sum(map(len, Tracer().chunks(scene)))), repeats)
    print(json.dumps([counts[0], seconds]))


def main() -> None:
    run_process([sys.executable, __file__, json.dumps([1, 10, 20, True])])  # compiles the kernels
    rows = []
    for case in CASES:
        output, _, megabytes = run_process([sys.executable, __file__, json.dumps(case)])
        paths, seconds = json.loads(output)
        cost = f"{paths:,}", f"{seconds * 1e3:,.0f}", f"{megabytes:.0f}"
        rows.append([*case[:3], "yes" if case[3] else "no", *cost])
    header = ["Reflections", "Objects", "Receivers", "Diffraction"]
    print_table([*header, "Paths", "Time (ms)", "Peak memory (MB)"], rows)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure_case(*json.loads(sys.argv[1]))
    else:
        main()
