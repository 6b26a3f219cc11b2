"""The empty workload's response at 801 points over 2 GHz, in traces and beside Sionna RT's `cfr`.

Usage: python benchmarks/response.py [PYTHON], where PYTHON is an interpreter with `sionna-rt`.
Sionna RT keeps the carrier's gains across the band, and holds every path at every frequency at
once; so it gets the first few receivers only, and the times are given a path.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import WORKLOADS, median_time, print_table, run_process

import raytrace

PEER_RECEIVERS = 20
HERE = Path(__file__).parent


def peer_row(python: str, offsets: np.ndarray) -> list[str]:
    described = run_process([sys.executable, HERE / "versus_sionna.py", "--describe", "empty"])
    workload = json.loads(described[0])
    workload |= {"receivers": workload["receivers"][:PEER_RECEIVERS], "band": offsets.tolist()}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "workload.json").write_text(json.dumps(workload))
        output = run_process([python, HERE / "sionna_peer.py", Path(folder, "workload.json")])[0]
    their = json.loads(output.splitlines()[-1])
    return row(f"Sionna RT {their['version']}, `cfr`", their["seconds"], their["paths"], "")


def row(name: str, seconds: float, paths: int, traces: str) -> list[str]:
    return [
        name,
        f"{paths:,}",
        f"{seconds * 1e3:,.1f} ms",
        f"{seconds / paths * 1e9:,.0f} ns",
        traces,
    ]


def main(peers: list[str]) -> None:
    scene = raytrace.load_scene(WORKLOADS / "empty.yaml")
    paths, band = raytrace.trace(scene), raytrace.Sounder(2e9, 801).frequencies(scene.frequency)
    fixed = raytrace.Paths(paths.delay, paths.gain, offsets=paths.offsets)
    work = {
        "`trace`": lambda: raytrace.trace(scene),
        "`frequency_response`": lambda: raytrace.frequency_response(paths, band),
        "The same with the carrier's gains": lambda: raytrace.frequency_response(fixed, band),
    }
    times = {name: median_time(each, repeats=21) for name, each in work.items()}
    rows = [row(name, t, len(paths), f"{t / times['`trace`']:.1f}") for name, t in times.items()]
    rows += [peer_row(python, band - scene.frequency) for python in peers]
    print_table(["Step", "Paths", "Time", "Time a path", "Traces"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
