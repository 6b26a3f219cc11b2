"""A step of `motion` against `trace(scene.replace(...))`: one moving box, one link, order 5.

Usage: python benchmarks/motion.py. The box goes 2 m, and a step's time includes its share of all
that a whole call does. The error is the largest in H, among the instants that are traced.
"""

import itertools

import numpy as np
from measure import WORKLOADS, median_time, print_table

import raytrace

BOX = {"name": "cart", "box": [[6, 1.6, 0], [6.4, 2, 1.8]], "material": "timber"}
VELOCITY = np.array([0.1, 1, 0])
DURATION = 2.0


def rows_for(name: str, scene: raytrace.Scene) -> list[list[str]]:
    def traced(time: float) -> complex:
        paths = raytrace.trace(scene.replace({"objects.cart.shift": VELOCITY * time}))
        return complex(paths.gain @ np.exp(-2j * np.pi * scene.frequency * paths.delay))

    instants = np.linspace(0, DURATION, 11)
    cycle = itertools.cycle(instants)
    anew = median_time(lambda: traced(next(cycle)), repeats=len(instants))
    exact, rows = np.array([traced(time) for time in instants]), []
    for steps in (2000, 200, 50):

        def walk(steps: int = steps) -> np.ndarray:
            return raytrace.motion(scene, duration=DURATION, step=DURATION / steps).gain[0]

        each = median_time(walk, repeats=5) / (steps + 1)
        error = np.abs(walk()[:: steps // 10] / exact - 1).max()
        times = f"{anew * 1e3:.1f} ms", f"{each * 1e3:.2f} ms"
        rows.append([name, f"{steps:,}", *times, f"{anew / each:.0f}", f"{error:.0e}"])
    return rows


def main() -> None:
    furnished = raytrace.load_scene(WORKLOADS / "furnished.yaml").to_dict()
    furnished["receivers"] = [{"position": [8, 2.9, 1.38]}]
    furnished["trace"]["max_reflections"] = 5
    rows = []
    for name, others in (("Empty", []), ("Ten more boxes", furnished["objects"])):
        objects = [BOX | {"velocity": VELOCITY}, *others]
        rows += rows_for(name, raytrace.Scene.from_dict(furnished | {"objects": objects}))
    print_table(["Room", "Steps", "A trace", "A step", "Speed ratio", "Error"], rows)


if __name__ == "__main__":
    main()
