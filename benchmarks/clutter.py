"""What clutter adds to the time of a trace. The target is at most twice the plain trace."""

import itertools

from measure import WORKLOADS, median_time, print_table

import raytrace


def trace_time(scene: raytrace.Scene, repeats: int) -> float:
    # Each run is a hertz higher than the last, so that it reuses no reverberation.
    steps = itertools.count(1)
    scenes = [
        scene.replace({"frequency": scene.frequency + next(steps)}) for _ in range(repeats + 1)
    ]
    return median_time(lambda: raytrace.trace(scenes.pop()), repeats)


def main() -> None:
    rows = []
    for name, repeats in (("empty", 41), ("furnished", 7)):
        plain = raytrace.load_scene(WORKLOADS / f"{name}.yaml")
        cluttered = plain.replace({"clutter": "office"})
        times = [trace_time(scene, repeats) for scene in (plain, cluttered)]
        counts = [f"{len(raytrace.trace(scene)):,}" for scene in (plain, cluttered)]
        rows.append(
            [name, *counts, *(f"{1e3 * t:.1f}" for t in times), f"{times[1] / times[0]:.2f}"]
        )
    print_table(
        ["Workload", "Paths", "With clutter", "Plain (ms)", "With clutter (ms)", "Ratio"], rows
    )


if __name__ == "__main__":
    main()
