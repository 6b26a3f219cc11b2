"""Each command at a usual size and at ten times it: how its time and peak memory grow.

A command runs three times in one new process: at the usual size to warm up, at that size again,
and at ten times it. So the times hold no start-up, which would flatter the ratio. The memory is the
process's peak. Reports are written where a command writes one.
"""

import contextlib
import gc
import json
import os
import resource
import shlex
import sys
import tempfile
import time
from pathlib import Path

from measure import print_table, run_process

ROOM = """\
frequency: 5.2 GHz
band: {span: 400 MHz, points: 201}
room: {size: [8, 6, 3], walls: concrete}
transmitters: [{name: ap, position: [1.1, 2.3, 2.6]}]
receivers: [{name: rx, grid: {count: [%d, 10], height: 1.1}}]
trace: {max_reflections: 4}
"""
FURNITURE = """\
objects:
  - {box: [[0, 0, 0], [1, 0.5, 2]], material: metal}
  - {box: [[2, 2, 0.7], [3.4, 2.7, 0.75]], material: wood, repeat: {count: 2, step: [2.2, 0]}}
"""
# What grows, its usual size, and the command. Some read what an earlier one has written.
JOBS = [
    ("links", 500, "check room-{n}.yaml"),
    ("links", 500, "run room-{n}.yaml --out run-{n}"),
    ("links, furnished", 100, "run furnished-{n}.yaml --out out"),
    ("links, to Touchstone", 50, "run room-{n}.yaml --out run-{n} --touchstone --paths"),
    ("links", 30, "view furnished-{n}.yaml --out out"),
    ("links", 100, "polarization room-{n}.yaml --out out"),
    ("cases", 10, "sweep room-10.yaml --vary 'frequency=2GHz..6GHz count {n}' --out out"),
    ("points", 2000, "map room-{n}.yaml --out out"),
    ("sweeps", 50, "analyze run-{n}/touchstone --out out"),
    ("sweeps", 50, "compare room-{n}.yaml run-{n}/touchstone --out out"),
    ("sweeps", 50, "calibrate room-{n}.yaml run-{n}/touchstone --out out {fit}"),
    ("channels", 500, "generate single-cluster {model} --count {n} --out random-{n}"),
    ("channels", 500, "stats random-{n} --out out"),
    ("links", 50, "ber run-{n} --rate 20e6 --snr-db 15 --out out"),
    ("links", 50, "export run-{n} --out out"),
]
FLAGS = {"fit": "--fit materials.concrete.permittivity", "model": "--decay 20ns --interarrival 2ns"}


def timed(command: str) -> tuple[float, float]:
    """Seconds, and the peak memory of this process so far in MB."""
    from raytrace.cli.main import main

    gc.collect()
    start = time.perf_counter()
    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        try:
            main(shlex.split(command))
        except SystemExit as end:
            if end.code:
                raise
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def row(grows: str, usual: int, command: str) -> list[str]:
    for size in (10, usual, 10 * usual):
        Path(f"room-{size}.yaml").write_text(ROOM % (size // 10))
        Path(f"furnished-{size}.yaml").write_text(ROOM % (size // 10) + FURNITURE)
    commands = [command.format(n=size, **FLAGS) for size in (usual, usual, 10 * usual)]
    output, _, _ = run_process([sys.executable, __file__, *commands])
    _, (seconds, megabytes), (more_seconds, more_megabytes) = json.loads(output)
    return [
        f"`{command.split()[0]}`",
        f"{usual:,} {grows}",
        f"{seconds:.2f}",
        f"{more_seconds / seconds:.1f}",
        f"{megabytes:.0f}",
        f"{more_megabytes / megabytes:.1f}",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        rows = [row(*job) for job in JOBS]
    header = ["Command", "Usual size", "Time (s)", "Ratio at 10×", "Memory (MB)", "Ratio at 10×"]
    print_table(header, rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps([timed(command) for command in sys.argv[1:]]))
    else:
        main()
