"""Time Sionna RT on a workload. Runs under the Python that has Sionna RT, and prints JSON.

Sionna RT knows only slabs: a half-space becomes a lossy slab 50 m thick, `pec` one of 1e9 S/m.
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import sionna.rt as rt
from measure import median_time


def load(workload: dict, folder: Path) -> rt.Scene:
    scene = rt.load_scene()
    scene.frequency = workload["frequency"]
    objects = []
    for name, material in workload["materials"].items():
        lines, count = [], 0
        for corners in material["facets"]:
            lines += [f"v {x} {y} {z}" for x, y, z in corners]
            lines += [f"f {count + 1} {count + i} {count + i + 1}" for i in range(2, len(corners))]
            count += len(corners)
        mesh = folder / f"{name}.obj"
        mesh.write_text("\n".join(lines) + "\n")
        radio = rt.RadioMaterial(
            f"material-{name}",
            thickness=min(material["thickness"], 50.0),
            relative_permittivity=material["permittivity"],
            conductivity=min(material["conductivity"], 1e9),
        )
        objects.append(rt.SceneObject(fname=str(mesh), name=name, radio_material=radio))
    scene.edit(add=objects)
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.rx_array = scene.tx_array
    scene.add(rt.Transmitter("base", position=workload["transmitter"]))
    for number, position in enumerate(workload["receivers"]):
        scene.add(rt.Receiver(f"r{number}", position=position))
    return scene


def time_map(scene: rt.Scene, workload: dict) -> None:
    solver, maps = rt.RadioMapSolver(), []

    def solve() -> None:
        found = solver(
            scene,
            **workload["map"],
            samples_per_tx=workload["rays"],
            max_depth=12,
            stop_threshold=-130,
            refraction=True,
        )
        maps.append(found.path_gain.numpy())

    seconds = median_time(solve, repeats=3)
    gains = maps[-1].ravel().tolist()
    print(json.dumps({"seconds": seconds, "gains": gains, "version": rt.__version__}))


def main() -> None:
    workload = json.loads(Path(sys.argv[1]).read_text())
    with tempfile.TemporaryDirectory() as folder:
        scene = load(workload, Path(folder))
    if "map" in workload:
        return time_map(scene, workload)
    solver, found = rt.PathSolver(), []

    def solve() -> rt.Paths:
        paths = solver(
            scene,
            max_depth=workload["order"],
            samples_per_src=workload["rays"],
            max_num_paths_per_src=10**7,
            refraction=False,
        )
        _, delay = paths.cir(normalize_delays=False, out_type="numpy")
        found.append(int(np.count_nonzero(delay > 0)))
        return paths

    work = solve
    if "band" in workload:
        work = partial(solve().cfr, workload["band"], normalize_delays=False, out_type="numpy")
    seconds = median_time(work, repeats=3)
    print(json.dumps({"seconds": seconds, "paths": max(found), "version": rt.__version__}))


if __name__ == "__main__":
    main()
