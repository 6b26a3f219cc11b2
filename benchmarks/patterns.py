"""The time to trace with tabulated patterns, as a ratio to that with isotropic antennas."""

import tempfile
from functools import partial
from pathlib import Path

from measure import WORKLOADS, median_time, print_table

import raytrace


def main() -> None:
    scene = raytrace.load_scene(WORKLOADS / "empty.yaml")
    with tempfile.TemporaryDirectory() as folder:
        antennas: dict[str, object] = {"isotropic": "isotropic"}
        for name in ("biconical_horn", "circular_horn"):
            table = Path(folder) / f"{name}.csv"
            raytrace.describe_antenna(name).export(table)
            antennas |= {f"{name}, model": name, f"{name}, table": {"file": str(table)}}
        times = {}
        for label, antenna in antennas.items():
            keys = ("transmitters.*.antenna", "receivers.*.antenna")
            variant = scene.replace(dict.fromkeys(keys, antenna))
            times[label] = median_time(partial(raytrace.trace, variant), repeats=9)
    rows = [(k, f"{1e3 * t:.1f}", f"{t / times['isotropic']:.2f}") for k, t in times.items()]
    print_table(("Antenna at both ends", "Time (ms)", "Ratio to isotropic"), rows)


if __name__ == "__main__":
    main()
