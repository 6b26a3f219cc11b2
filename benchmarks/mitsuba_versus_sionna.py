"""Hold imported and exported Mitsuba scenes against Sionna RT, path by path.

    python benchmarks/mitsuba_versus_sionna.py PYTHON_WITH_SIONNA [SCENE.xml ...]

It imports Sionna RT's own small scenes and any that are named, and exports a furnished room.
The last columns are the worst link's difference in dB: of all paths, and of those that both find.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

DEPTH = 3
#: Paths this far below a link's strongest are not counted: single precision loses them.
RANGE_DB = 80
OWN_SCENES = ("box", "box_one_screen", "box_two_screens", "box_knife", "floor_wall")
FURNISHED = {
    "frequency": 5.2e9,
    "materials": {"dry": {"permittivity": 4}, "pane": {"like": "glass", "thickness": 0.006}},
    "room": {"size": [8, 5, 3], "walls": "concrete", "floor": "dry", "x_max": "pec"},
    "objects": [
        {"wall": [[4, 0], [4.5, 5]], "material": "pane", "doors": [{"at": 0.5}]},
        {"box": [[1, 3, 0], [2, 4, 1.8]], "material": "wood"},
    ],
    "transmitters": [{"position": [1.1, 1.3, 2.1]}],
    "receivers": [{"position": [6.3, 3.4, 1.2]}, {"position": [2.9, 4.3, 0.9]}],
}


def sionna_paths(jobs: list[dict]) -> list[list[list[list[float]]]]:
    """For each job and receiver, the delay and the power of each path."""
    import sionna.rt as rt

    found = []
    for job in jobs:
        scene = rt.load_scene(job["xml"])
        scene.frequency = job["frequency"]
        scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
        scene.rx_array = scene.tx_array
        scene.add(rt.Transmitter("tx", position=job["transmitter"]))
        for number, position in enumerate(job["receivers"]):
            scene.add(rt.Receiver(f"rx{number}", position=position))
        paths = rt.PathSolver()(scene, max_depth=DEPTH, refraction=True, samples_per_src=300_000)
        gains, delays = paths.cir(normalize_delays=False, out_type="numpy")
        rows = zip(delays.reshape(len(gains), -1), gains.reshape(len(gains), -1), strict=True)
        found.append([np.column_stack([t, abs(a) ** 2])[t > 0].tolist() for t, a in rows])
    return found


def strong(rows: np.ndarray) -> np.ndarray:
    return rows[rows[:, 1] > rows[:, 1].max(initial=1e-30) * 10 ** (-RANGE_DB / 10)]


def main(peer: str, *others: str) -> None:
    import raytrace

    ask = "import importlib.util as u; print(u.find_spec('sionna').submodule_search_locations[0])"
    shipped = Path(subprocess.check_output([peer, "-c", ask], text=True).strip()) / "rt" / "scenes"
    with tempfile.TemporaryDirectory() as folder:
        scenes = {}
        for xml in [*(shipped / name / f"{name}.xml" for name in OWN_SCENES), *map(Path, others)]:
            scenes[xml] = raytrace.load_scene(raytrace.import_scene(xml, folder).summary["scene"])
        exported = Path(folder) / "exported.xml"
        scenes[exported] = raytrace.Scene.from_dict(FURNISHED)
        raytrace.export(scenes[exported], exported)
        jobs = [
            {
                "xml": str(xml),
                "frequency": scene.frequency,
                "transmitter": scene.transmitters.position[0].tolist(),
                "receivers": scene.receivers.position.tolist(),
            }
            for xml, scene in scenes.items()
        ]
        answer = subprocess.check_output([peer, __file__, "--peer", json.dumps(jobs)], text=True)
    print(f"{'scene':<28}", *(f"{w:>8}" for w in ("paths", "Sionna", "matched", "all", "shared")))
    for (xml, scene), links in zip(
        scenes.items(), json.loads(answer.splitlines()[-1]), strict=True
    ):
        paths = raytrace.trace(scene.replace({"trace": {"max_reflections": DEPTH, "air": False}}))
        kept = (paths.reflections + paths.transmissions <= DEPTH) & (paths.kind == "specular")
        counts, worst = np.zeros(3, dtype=int), np.zeros(2)
        for number, rows in enumerate(links):
            own = np.column_stack([paths.delay, abs(paths.gain) ** 2])[
                kept & (paths.link == number)
            ]
            ours, theirs = strong(own), strong(np.reshape(rows, (-1, 2)))
            same = np.abs(theirs[:, :1] - ours[:, 0]) < 2e-12
            counts += len(ours), len(theirs), same.any(axis=1).sum()
            totals = np.array([ours[:, 1].sum(), ours[same.any(axis=0), 1].sum()]) + 1e-30
            worst = np.maximum(worst, abs(10 * np.log10(totals / (theirs[:, 1].sum() + 1e-30))))
        print(f"{xml.stem:<28}", *(f"{n:>8}" for n in counts), *(f"{db:>8.4f}" for db in worst))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        print(json.dumps(sionna_paths(json.loads(sys.argv[2]))))
    else:
        main(*sys.argv[1:])
