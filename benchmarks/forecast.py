"""What `raytrace check` foresees, against what `raytrace run --out` then takes.

Give names to run only some scenes. With NUMBA_NUM_THREADS=1 the time measured is CPU time, so that
a busy machine can still set the rates; otherwise it is wall time.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from large_rooms import Keys, low_boxes, offices
from measure import WORKLOADS, print_table, run_process

import raytrace

COMMAND = [sys.executable, "-m", "raytrace"]
BAND = {"band": {"span": 2e9, "points": 1601}}


def devices(name: str, count: int, height: float, **keys: object) -> list[Keys]:
    ends = {"from": [1.1, 1.3, height], "to": [9.7, 6.1, height]}
    place = {"line": ends | {"count": count}} if count > 1 else {"position": [4.1, 2.3, height]}
    return [{"name": name, **place, **keys}]


def box(senders: int, receivers: int, order: int | str, **keys: object) -> Keys:
    return {
        "frequency": 28e9,
        "room": {"size": [11.3, 7.3, 3.1], "walls": "concrete"},
        "transmitters": devices("t", senders, 2.6, **keys),
        "receivers": devices("r", receivers, 1.2, **keys),
        "trace": {"max_reflections": order},
    }


def traced(keys: Keys, **settings: object) -> Keys:
    return keys | {"trace": keys.get("trace", {}) | settings}


def scenes() -> dict[str, Keys]:
    furnished = raytrace.load_scene(WORKLOADS / "furnished.yaml").to_dict()
    places = np.linspace((1, 1, 2.8), (10, 6, 2.8), 20).tolist()
    return {
        "one-link": box(1, 1, "auto"),
        "high-order": box(1, 1000, 30),
        "many-devices": box(500, 500, 1),
        "arrays": box(1, 3, 10, array="32x32"),
        "small-arrays": box(1, 300, 6, array="4x4"),
        "band": box(1, 2000, 10) | BAND,
        "furnished": furnished,
        "furnished-band": furnished | BAND,
        "transmitters": furnished | {"transmitters": [{"position": place} for place in places]},
        "800-boxes": low_boxes(800),
        "diffraction": traced(furnished, diffraction=True),
        "diffraction-boxes": traced(low_boxes(100), diffraction=True),
        "diffraction-receivers": traced(low_boxes(1, 1000), diffraction=True),
        "clutter": box(1, 2000, "auto") | {"clutter": "office"},
        "clutter-transmitters": box(30, 30, "auto") | {"clutter": "office"},
        "floor": traced(offices(7, 4), max_reflections="auto"),
        "large-floor": traced(offices(12, 8), max_reflections="auto"),
    }


def timed(*arguments: object) -> tuple[str, float, float]:
    before = os.times()
    output, seconds, megabytes = run_process([*COMMAND, *arguments])
    if os.environ.get("NUMBA_NUM_THREADS") == "1":
        seconds = sum(os.times()[2:4]) - sum(before[2:4])
    return output, seconds, megabytes


def row(name: str, keys: Keys, folder: Path) -> list[str]:
    file = folder / "scene.json"
    file.write_text(json.dumps(keys))
    output, checking, _ = timed("check", file, "--json")
    _, seconds, megabytes = timed("run", file, "--out", folder / name)
    facts = json.loads(output)
    cells = [name, f"{checking:.1f}"]
    for foreseen, measured in (
        (facts["run_time_s"], seconds),
        (facts["run_memory_bytes"] / 1e6, megabytes),
    ):
        cells += [f"{foreseen:.0f}", f"{measured:.0f}", f"{foreseen / measured:.2f}"]
    return cells


def main() -> None:
    """Run it twice on a new install: the first time includes compiling."""
    chosen = {name: keys for name, keys in scenes().items() if name in (sys.argv[1:] or [name])}
    with tempfile.TemporaryDirectory() as folder:
        rows = [row(name, keys, Path(folder)) for name, keys in chosen.items()]
    header = ["Foreseen (s)", "Measured (s)", "Ratio", "Foreseen (MB)", "Measured (MB)", "Ratio"]
    print_table(["Scene", "`check` (s)", *header], rows)


if __name__ == "__main__":
    main()
