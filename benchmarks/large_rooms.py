"""Time against objects, receivers and floor area, from the scene's file to its exact paths.

Ten times the size should take at most twenty times as long. Times are CPU seconds, warm.
"""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_table

import raytrace

Keys = dict[str, Any]


def scene_keys(objects: list[Keys], size: tuple[float, float], receivers: int) -> Keys:
    points = np.random.default_rng(2).uniform(0.01, 0.99, (receivers, 2)) * size
    return {
        "frequency": 5e9,
        "materials": {"board": {"permittivity": 2.7, "conductivity": 0.04, "thickness": 0.1}},
        "room": {"size": [*size, 3], "walls": "concrete"},
        "objects": objects,
        "transmitters": [{"position": [0.213 * size[0], 0.417 * size[1], 2.5]}],
        "receivers": [{"position": [x, y, 1.4]} for x, y in points.tolist()],
        "trace": {"max_reflections": 3},
    }


def low_boxes(count: int, receivers: int = 50) -> Keys:
    """Strewn over 20 × 12 m, where they may overlap."""
    random = np.random.default_rng(1)
    low = random.uniform((0.2, 0.2, 0), (19.3, 11.3, 0), (count, 3))
    high = low + random.uniform((0.15, 0.15, 0.4), (0.4, 0.4, 1.1), (count, 3))
    corners = np.stack([low, high], axis=1).round(3).tolist()
    return scene_keys([{"box": box, "material": "wood"} for box in corners], (20, 12), receivers)


def offices(columns: int, rows: int) -> Keys:
    """Rooms of 4 × 5 m with a door each, and about two receivers. Few walls share a plane."""
    random, walls = np.random.default_rng(3), []
    for x, y in (np.argwhere(np.ones((columns, rows))) * (4, 5)).tolist():
        a, b = random.uniform(-0.3, 0.3, 2).round(3).tolist()
        walls += [{"wall": [[x + a, y], [x + a, y + 5]]}] * (x > 0)
        walls += [{"wall": [[x, y + b], [x + 4, y + b]], "doors": [{"at": 1}]}] * (y > 0)
    objects = [wall | {"material": "board"} for wall in walls]
    return scene_keys(objects, (4 * columns, 5 * rows), 2 * columns * rows)


def timed(keys: Keys) -> tuple[int, int, float, float]:
    """Facets, paths, and the seconds to load and to trace."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scene.json")
        file.write_text(json.dumps(keys))
        start = time.process_time()
        scene = raytrace.load_scene(file)
    loaded = time.process_time()
    paths = len(raytrace.trace(scene))
    return len(scene.room.facets), paths, loaded - start, time.process_time() - loaded


def main() -> None:
    timed(low_boxes(3))
    series = [
        {f"{count} boxes": low_boxes(count) for count in (100, 200, 800, 2000)},
        {f"{count} receivers, 100 boxes": low_boxes(100, count) for count in (500, 5000)},
        {f"{20 * x * y} m² of offices": offices(x, y) for x, y in ((7, 4), (20, 14))},
    ]
    rows = []
    for scenes in series:
        first = 0.0
        for name, keys in scenes.items():
            facets, paths, load, trace = timed(keys)
            first = first or load + trace
            seconds = (f"{value:.2f}" for value in (load, trace))
            rows.append([name, facets, paths, *seconds, f"{(load + trace) / first:.1f}"])
    print_table(["Scene", "Facets", "Paths", "Load (s)", "Trace (s)", "Times the smallest"], rows)


if __name__ == "__main__":
    main()
