"""How well `calibrate` finds a wall's permittivity from synthetic sweeps.

20 sweeps at 58 GHz, 2 GHz wide, summed path by path: positions off by 12 mm along each axis,
30 dB signal to noise, an unknown gain and delay, and a start of half or twice the true value.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import print_table

import raytrace

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.campaigns import measure, room

KEY = "materials.wall.permittivity"
LECTURE_ROOM = (8.85, 12.85, 4)
CASES = [
    (4.0, (6, 8, 3), "isotropic"),
    (7.0, (5, 4, 3), "half_wave_dipole"),
    (4.0, (6, 8, 3), "circular_horn"),
    (2.6, LECTURE_ROOM, "biconical_horn"),
    (20.0, LECTURE_ROOM, "biconical_horn"),
]
SEEDS = range(2)


def errors_percent(true: float, size: tuple[float, ...], antenna: str) -> np.ndarray:
    """For each seed and start: the error, and the uncertainty that was stated."""
    found = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            measure(room(true, seed=seed, size=size, antenna=antenna), Path(folder), seed=seed)
            for start in (true / 2, true * 2):
                scene = room(start, seed=seed, size=size, antenna=antenna)
                summary = raytrace.calibrate(scene, folder, fit=KEY).summary
                found.append([summary["fitted"][KEY] - true, summary["uncertainty"][KEY]])
    return 100 * np.abs(found) / true


def main() -> None:
    rows = []
    for true, size, antenna in CASES:
        errors = errors_percent(true, size, antenna)
        figures = f"{errors[:, 0].max():.1f}", f"{errors[:, 1].mean():.1f}"
        rows.append([" × ".join(map(str, size)), antenna, f"{true:g}", *figures])
    print_table(["Room (m)", "Antennas", "εr", "Worst error (%)", "Stated deviation (%)"], rows)


if __name__ == "__main__":
    main()
