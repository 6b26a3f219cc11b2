"""The whole time of `raytrace run` on the lecture room, report included: first, and later."""

import statistics
import sys
import tempfile
from pathlib import Path

from measure import print_table, run_process

SCENE = Path(__file__).parents[1] / "scenes" / "lecture-room.yaml"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        run = [sys.executable, "-m", "raytrace", "run", SCENE, "--out", Path(folder, "out")]
        first = run_process(run, cache)[1]
        imports = [sys.executable, "-c", "import numba, xarray"]
        pairs = [(run_process(run, cache)[1], run_process(imports)[1]) for _ in range(5)]
    later, floor = map(statistics.median, zip(*pairs, strict=True))
    times = {'`python -c "import numba, xarray"`': floor, "First run": first, "Later run": later}
    rows = [(label, f"{time:.2f}", f"{time / floor:.1f}") for label, time in times.items()]
    print_table(("Process", "Time (s)", "Ratio"), rows)


if __name__ == "__main__":
    main()
