"""The Monte Carlo rays: their accuracy on the office floor, and their time against a scene's size.

Ten times the size should take at most twenty times as long. Times are CPU seconds, warm.
"""

import time
import warnings

import numpy as np
from large_rooms import Keys, low_boxes, offices
from measure import WORKLOADS, print_table

import raytrace


def accuracy() -> None:
    scene = raytrace.load_scene(WORKLOADS / "floor.yaml")
    cubes = np.genfromtxt(WORKLOADS / "floor.csv", delimiter=",", names=True)
    cubes = cubes[np.lexsort((cubes["x_m"], cubes["y_m"]))]

    def cells(**keys: object) -> dict[str, np.ndarray]:
        table = raytrace.coverage_map(scene.replace(keys)).tables["map"]
        return {
            name: column[np.lexsort((table["x_m"], table["y_m"]))] for name, column in table.items()
        }

    usual = cells()
    points = cells(
        seed=1, **{"trace.max_reflections": 4, "trace.remainder": True, "trace.accuracy": 0.1}
    )
    rows = []
    for name, found, truth in (
        ("The defaults against `floor.csv`", usual, cubes),
        ("Every path to order 4 and many rays, against `floor.csv`", points, cubes),
        ("The defaults against that", usual, points),
    ):
        gain = np.abs(found["path_gain_db"] - truth["path_gain_db"])
        spread = np.abs(found["rms_delay_spread_ns"] / truth["rms_delay_spread_ns"] - 1)
        rows.append(
            [name, f"{np.quantile(gain, 0.9):.2f}", f"{100 * np.quantile(spread, 0.9):.1f}"]
        )
    print_table(["Nine cells in ten are within", "Gain (dB)", "Spread (%)"], rows)


def seconds(keys: Keys) -> float:
    start = time.process_time()
    raytrace.run(keys)
    return time.process_time() - start


def scaling() -> None:
    auto, cluttered = {"trace": {}}, {"trace": {}, "clutter": "office"}
    grid = auto | {"receivers": [{"grid": {"spacing": 0.5, "height": 1.1}}]}
    seconds(low_boxes(3) | cluttered)
    rows = []
    for name, sizes in {
        "200 and 2000 boxes, with clutter": [low_boxes(n) | cluttered for n in (200, 2000)],
        "500 and 5000 receivers, with clutter": [low_boxes(20, n) | cluttered for n in (500, 5000)],
        "560 and 5600 m² of offices, every 0.5 m": [offices(*n) | grid for n in ((7, 4), (20, 14))],
    }.items():
        small, large = map(seconds, sizes)
        rows.append([name, f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}"])
    print_table(["`run` with `auto`", "Small (s)", "Large (s)", "Ratio"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", raytrace.RaytraceWarning)
    accuracy()
    scaling()
