"""The time to build a room, against the number of its objects and of a mesh's triangles."""

import tempfile
from pathlib import Path
from typing import Any

import trimesh
from measure import median_time, print_table

import raytrace


def row(what: str, count: int, entry: dict[str, Any], folder: Path) -> list[object]:
    keys = {
        "frequency": 5e9,
        "room": {"size": [90, 90, 3], "walls": "concrete"},
        "objects": [entry | {"material": "wood"}],
        "transmitters": [{"position": [0.5, 0.5, 2.5]}],
        "receivers": [{"position": [80, 80, 2.5]}],
    }
    seconds = median_time(lambda: raytrace.Scene.from_dict(keys, folder=folder), repeats=1)
    facets = len(raytrace.Scene.from_dict(keys, folder=folder).room.facets)
    return [f"{count} {what}", facets, f"{seconds * 1e3:.0f}", f"{seconds / count * 1e6:.0f}"]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in ([5, 2], [10, 10], [40, 25]):
            desks = {"box": [[2, 2, 0], [3, 3, 1]], "repeat": {"count": count, "step": [2, 2]}}
            rows.append(row("boxes", count[0] * count[1], desks, folder))
        for halvings in (4, 6):
            mesh = trimesh.creation.box(bounds=[[2, 2, 0], [3, 3, 1]])
            for _ in range(halvings):
                mesh = mesh.subdivide()
            mesh.export(folder / "box.stl")
            rows.append(row("triangles", len(mesh.faces), {"mesh": "box.stl"}, folder))
    print_table(["Building a room of", "Facets", "Time (ms)", "Each (µs)"], rows)


if __name__ == "__main__":
    main()
