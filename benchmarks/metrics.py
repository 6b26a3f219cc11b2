"""What the metrics cost beside the trace and beside NumPy, and a large run's time and memory."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measure import WORKLOADS, median_time, print_table, run_process

import raytrace
from raytrace import metrics

SCAN = np.arange(0, 200e6, 1e6)


def numpy_metrics(paths: raytrace.Paths) -> None:
    """The usual script: moments, and the first of 200 separations that is under the level."""
    for link in range(len(paths.links)):
        rows = slice(paths.offsets[link], paths.offsets[link + 1])
        delay, power = paths.delay[rows], np.abs(paths.gain[rows]) ** 2
        np.cov(delay, aweights=power, ddof=0)
        np.argmax(np.abs(np.exp(-2j * np.pi * np.outer(SCAN, delay)) @ power) < power.sum() / 2)


def stages(scene: raytrace.Scene) -> None:
    paths = raytrace.trace(scene)
    band = raytrace.Sounder(2e9, 801).frequencies(scene.frequency)
    channel, few = raytrace.frequency_response(paths, band), paths.select_links(slice(10))
    work = {
        "Trace": (paths, lambda: raytrace.trace(scene)),
        "Gain and delay spread": (paths, lambda: metrics.rms_delay_spread(paths)),
        "All metrics, three exact bandwidths": (paths, lambda: metrics.link_metrics(paths)),
        "NumPy: spread, one bandwidth on a grid": (few, lambda: numpy_metrics(few)),
        "Response at 801 points": (paths, lambda: raytrace.frequency_response(paths, band)),
        "All metrics of those sweeps": (paths, lambda: metrics.link_metrics(channel, threshold=30)),
    }
    costs = {name: median_time(task, 3) / len(x.links) for name, (x, task) in work.items()}
    print_table(
        ["Step, 1561 paths a link", "µs a link", "Times the trace"],
        [(name, f"{s * 1e6:.1f}", f"{s / costs['Trace']:.2g}") for name, s in costs.items()],
    )


def large_runs(scene: raytrace.Scene) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder) / "scene.yaml", Path(folder) / "out"
        for count, flags in (([100, 100], []), ([250, 400], []), ([40, 50], ["--paths"])):
            grid = [{"name": "g", "grid": {"count": count, "height": 1.38}}]
            file.write_text(scene.replace({"receivers": grid}).to_yaml(), encoding="utf-8")
            command = [sys.executable, "-m", "raytrace", "run", file, "--out", out, "--no-report"]
            _, seconds, megabytes = run_process(command + flags)
            rows.append((np.prod(count), " ".join(flags), f"{seconds:.1f}", f"{megabytes:.0f}"))
    print_table(["`run` at order 10: receivers", "Flags", "Whole time (s)", "Peak (MB)"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", raytrace.RaytraceWarning)
    workload = raytrace.load_scene(WORKLOADS / "empty.yaml")
    raytrace.run(workload)  # so that no later process compiles
    large_runs(workload)
    stages(workload)
