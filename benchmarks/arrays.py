"""The time of `run` against the number of elements: one array, and one at each end."""

import time
import warnings

import raytrace

SHAPES = {"line": [64, 256, 1024], "plane": ["8x8", "16x16", "32x32"]}
ELEMENTS = (64, 256, 1024)


def seconds(array: int | str, *, both: bool) -> float:
    receivers = {"line": {"from": [7, 2, 1], "to": [11, 7, 1.4], "count": 2 if both else 8}}
    scene = raytrace.Scene.from_dict(
        {
            "frequency": "28 GHz",
            "room": {"size": [12, 9, 3], "walls": "concrete"},
            "transmitters": [{"position": [0.5, 4.4, 2.3], "array": array}],
            "receivers": [receivers | ({"array": array} if both else {})],
            "trace": {"max_reflections": 10},
        }
    )
    start = time.process_time()
    raytrace.run(scene)
    return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore", raytrace.RaytraceWarning)
    seconds(2, both=True)
    print("CPU seconds for 1561 paths a link, with", *ELEMENTS, "elements")
    for name, shape, both in (
        ("a line, 8 links", "line", False),
        ("a plane, 8 links", "plane", False),
        ("two planes, 2 links", "plane", True),
    ):
        print(f"{name:20}", *(f"{seconds(array, both=both):7.3f}" for array in SHAPES[shape]))


if __name__ == "__main__":
    main()
