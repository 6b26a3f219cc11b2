"""Time the import of a building model, and a map of its lowest storey.

    python benchmarks/import_building.py Office_A.ifc

Each is a whole command in a process of its own. Run it twice: the first compiles kernels.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(*arguments: object) -> None:
    start = time.perf_counter()
    command = [sys.executable, "-m", "raytrace", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"raytrace {arguments[0]} failed")
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(f"{arguments[0]:<8}{wall:6.1f} s{cpu:8.1f} s of CPU{usage.ru_maxrss / 1024:8.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "building.yaml"
        measure("import", sys.argv[1], "--out", scene)
        measure("map", scene, "--height", 1.2, "--out", Path(folder) / "map")
