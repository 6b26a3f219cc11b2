"""The empty workload with horns, tabulated patterns, slabs and panels, against the plain one."""

import tempfile
from functools import partial
from pathlib import Path

from measure import WORKLOADS, median_time, print_table

import raytrace

SLABS = {"materials.masonry.thickness": 0.2, "materials.matting.thickness": 0.02}
WINDOWS = [
    {"panel": [[x, 1], [x + 1.5, 3]], "surface": "y_max", "material": "pane"} for x in (1, 3.5, 6)
]


def at_both_ends(antenna: object) -> dict[str, object]:
    return dict.fromkeys(("transmitters.*.antenna", "receivers.*.antenna"), antenna)


def main() -> None:
    scene = raytrace.load_scene(WORKLOADS / "empty.yaml")
    variants: dict[str, dict] = {"Plain": {}}
    with tempfile.TemporaryDirectory() as folder:
        for name in ("biconical_horn", "circular_horn"):
            table = Path(folder) / f"{name}.csv"
            raytrace.describe_antenna(name).export(table)
            variants[f"`{name}`, model"] = at_both_ends(name)
            variants[f"`{name}`, table"] = at_both_ends({"file": str(table)})
        variants["Slabs on five surfaces"] = SLABS
        variants["Slabs and `biconical_horn`"] = SLABS | at_both_ends("biconical_horn")
        variants["Three windows"] = {"objects": WINDOWS}
        times = {
            label: median_time(partial(raytrace.trace, scene.replace(changes)), repeats=41)
            for label, changes in variants.items()
        }
    rows = [(k, f"{1e3 * t:.1f}", f"{t / times['Plain']:.2f}") for k, t in times.items()]
    print_table(("Variant", "Time (ms)", "Ratio to plain"), rows)


if __name__ == "__main__":
    main()
