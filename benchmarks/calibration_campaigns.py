"""Calibration from levels: a synthetic floor, and real campaigns in a folder.

    python benchmarks/calibration_campaigns.py [FOLDER [NAME ...]]

Without a folder: 250 levels on the benchmark's floor, with 2 dB of noise and an unknown offset,
traced with other rays than the fit's. With one: each subfolder's `scene.yaml` is calibrated with no
keys named, against the first of the files below that it holds.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from measure import print_table

import raytrace

FLOOR = Path(__file__).parent / "workloads" / "floor.yaml"
KEY = "materials.partition.conductivity"
TABLES = ("levels.csv", "profiles_db.csv", "s21_micro.csv", "profile_db.csv")


def floor_row(true: float, seed: int) -> list[str]:
    random, scene = np.random.default_rng(seed), raytrace.load_scene(FLOOR)
    chosen = np.sort(random.choice(len(scene.receivers), 250, replace=False))
    receivers = scene.receivers.take(chosen)
    truth = scene.replace({KEY: true, "seed": seed}).with_devices(receivers=receivers)
    levels = raytrace.metrics.path_gain_db(raytrace.trace(truth)) + 17 + random.normal(0, 2, 250)
    with tempfile.TemporaryDirectory() as folder:
        table, rows = Path(folder, "walk.csv"), np.column_stack([receivers.position, levels])
        np.savetxt(table, rows, "%.3f", ",", header="x,y,z,rssi_dbm", comments="")
        start = time.perf_counter()
        summary = raytrace.calibrate(scene, table, fit=KEY).summary
    shares = summary["fitted"][KEY] / true - 1, summary["uncertainty"][KEY] / true
    seconds = time.perf_counter() - start
    return [f"{true:g}", *(f"{100 * share:.1f}" for share in shares), f"{seconds:.0f}"]


def campaign_row(folder: Path) -> list[str]:
    table = next(folder / name for name in TABLES if (folder / name).exists())
    start = time.perf_counter()
    summary = raytrace.calibrate(folder / "scene.yaml", table).summary
    seconds, held = time.perf_counter() - start, summary["held_out"]
    errors = held.get("path_gain_db") or held.get("profile_db") or {}
    rival = summary.get("models", {}).get("multi-wall", {}).get("held_out_error_db")
    figures = errors.get("rms_error_before"), errors.get("rms_error_after"), rival
    return [
        folder.name,
        *("" if figure is None else f"{figure:.2f}" for figure in figures),
        ", ".join(f"{row['calibrated_scene_db']:.2f}" for row in summary["learning_curve"]),
        "yes" if summary["recommended"] else "no",
        f"{seconds:.0f}",
    ]


def main() -> None:
    warnings.simplefilter("ignore", raytrace.RaytraceWarning)
    if len(sys.argv) == 1:
        rows = [floor_row(true, seed) for seed, true in enumerate((0.015, 0.08, 0.16), 1)]
        print_table(["True σ (S/m)", "Error (%)", "Stated deviation (%)", "Time (s)"], rows)
        return
    scenes = sorted(Path(sys.argv[1]).glob("*/scene.yaml"))
    folders = [s.parent for s in scenes if not sys.argv[2:] or s.parent.name in sys.argv[2:]]
    errors = ["Before (dB)", "After (dB)", "Multi-wall (dB)", "With 5, 10, 25 places (dB)"]
    print_table(["Campaign", *errors, "Recommended", "Time (s)"], list(map(campaign_row, folders)))


if __name__ == "__main__":
    main()
