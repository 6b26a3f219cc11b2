"""Writing and reading paths.csv, beside pandas on the same table."""

import tempfile
from pathlib import Path

import numpy as np
import pandas
from measure import median_time, print_table

from raytrace.channel.paths import Paths
from raytrace.results.paths_csv import read_paths, write_paths

LINKS, EACH = 200, 1561


def main() -> None:
    rng, count = np.random.default_rng(0), LINKS * EACH
    gain = 1e-5 * (rng.normal(size=count) + 1j * rng.normal(size=count))
    paths = Paths(
        rng.random(count) * 5e-7, gain, offsets=EACH * np.arange(LINKS + 1), frequency=58e9
    )
    with tempfile.TemporaryDirectory() as folder:
        file, other = Path(folder, "paths.csv"), Path(folder, "pandas.csv")
        write_paths(paths, file)
        frame = pandas.read_csv(file)
        jobs = {
            "Write": (lambda: write_paths(paths, file), lambda: frame.to_csv(other, index=False)),
            "Read": (lambda: read_paths(file), lambda: pandas.read_csv(file)),
        }
        rows = []
        for name, pair in jobs.items():
            ours, theirs = (median_time(work, repeats=3) for work in pair)
            rows.append([name, f"{count / ours / 1e6:.2f}", f"{theirs / ours:.1f}"])
    print_table(["paths.csv", "Million rows a second", "Times as fast as pandas"], rows)


if __name__ == "__main__":
    main()
