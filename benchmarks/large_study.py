"""A study of a million links, here and on two workers, and the overhead of each task."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import print_table, run_process

from raytrace.jobs.job import Job

SCENE = """\
frequency: 5.2 GHz
room: {size: [12.5, 8, 3], walls: concrete}
transmitters: [{name: ap, position: [4.3, 3.1, 2.6]}]
receivers: [{name: floor, grid: {count: [25, 10], height: 1.1}}]
trace: {max_reflections: 2}
"""
TASKS = 300
WORKERS = ("--workers", "2")
CASES = ("--vary", "materials.concrete.permittivity=" + ",".join(map(str, range(2, 102))))


def study(folder: Path, name: str, *flags: str) -> list[str]:
    """A whole command, with checkpoints and its CSV file. Memory is that of its largest process."""
    command = [name, folder / "scene.yaml", *flags, "--no-report", "--out", folder / name]
    _, seconds, megabytes = run_process([sys.executable, "-m", "raytrace", *command])
    with (folder / name / ("map.csv" if name == "map" else "links.csv")).open("rb") as table:
        links = sum(1 for _ in table) - 1
    return [f"{links:,}", f"{seconds:.1f}", f"{1e6 * seconds / links:.0f}", f"{megabytes:.0f}"]


def overhead(values: int, **options: object) -> list[str]:
    """Tasks that only give back an array of zeros. The first ones wait for the workers to start."""
    start = time.perf_counter()
    with Job(**options) as job:
        list(job.map(np.zeros, [1] * 16))
        ready = time.perf_counter()
        for _ in job.map(np.zeros, range(values, values + TASKS)):
            pass
        each = (time.perf_counter() - ready) / TASKS
    return [f"{ready - start:.2f}", f"{1e3 * each:.2f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "scene.yaml").write_text(SCENE)
        study(folder, "map", "--spacing", "1m")
        print_table(
            ["25 paths a link", "Links", "Time (s)", "µs a link", "Peak memory (MB)"],
            [
                ["Map", *study(folder, "map", "--spacing", "4cm")],
                ["Map", *study(folder, "map", "--spacing", "1cm")],
                ["Map, 2 workers", *study(folder, "map", "--spacing", "1cm", *WORKERS)],
                ["Sweep of 100 cases", *study(folder, "sweep", *CASES)],
                ["Sweep of 100 cases, 2 workers", *study(folder, "sweep", *CASES, *WORKERS)],
            ],
        )
        print_table(
            ["Empty tasks", "Start (s)", "Each task (ms)"],
            [
                ["Here", *overhead(1)],
                ["Here, with checkpoints", *overhead(1, checkpoint=folder)],
                ["Here, with checkpoints of 1 MB", *overhead(125_000, checkpoint=folder)],
                ["2 workers", *overhead(1, workers=2)],
                ["2 workers, results of 1 MB", *overhead(125_000, workers=2)],
            ],
        )


if __name__ == "__main__":
    main()
