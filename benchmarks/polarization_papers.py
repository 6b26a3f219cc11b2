"""Predictions beside the simulations of Chung and Bertoni and of the Eindhoven thesis.

Prints the tables of docs/polarization.md. Nothing here is fitted.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import raytrace
from raytrace.metrics import envelope_coherence_bandwidth
from raytrace.scene.shipped import shipped_scene

Rows = Sequence[Sequence[object]]

AREA = 34.0  # m², Chung's table 3
WIDTHS = (3.4, 4.0, 4.5, 5.0, 5.4, 5.83)
SIDE_HEIGHT = 0.95
WALLS_ONLY = {"room.floor": "air", "room.ceiling": "air"}
FLOOR_AND_CEILING_ONLY = {"room.walls": "air", "room.floor": "wall", "room.ceiling": "wall"}


def living_room(width: float) -> raytrace.Scene:
    """The shipped room stretched to this width at the same area, and its circles with it."""
    scene = raytrace.load_scene(shipped_scene("chung-living-room"))
    corner, size = scene.transmitters.position[0], np.array([width, AREA / width, 2.5])
    stretch = (size - 2 * corner) / (np.array(scene.room.size) - 2 * corner)
    centres = {
        f"receivers.{entry.name}.circle.centre": corner + (entry.circle.centre - corner) * stretch
        for entry in scene.spec.receivers
        if entry.circle is not None
    }
    return scene.replace({"room.size": size, **centres})


def on_their_side(scene: raytrace.Scene) -> Iterator[raytrace.Scene]:
    """One circle at a time: both antennas and the rotator's axis lie level, across the link."""
    start = scene.transmitters.position[0]
    for entry in scene.to_dict()["receivers"]:
        x, y, _ = entry["circle"]["centre"]
        east, north = x - start[0], y - start[1]
        yaw = np.degrees(np.arctan2(north, east))
        circle = entry["circle"] | {"centre": [x, y, SIDE_HEIGHT], "axis": [-north, east, 0]}
        yield scene.replace(
            {
                "transmitters.0.position.2": SIDE_HEIGHT,
                "transmitters.0.orientation": [yaw, 0, 90],
                "receivers": [entry | {"circle": circle, "orientation": [yaw + 180, 0, 90]}],
            }
        )


def bandwidth_mhz(scenes: Sequence[raytrace.Scene], normalize: bool) -> float:
    """Over all 96 positions together, as in the paper."""
    paths = raytrace.Paths.concatenate([raytrace.trace(scene) for scene in scenes])
    channel = raytrace.frequency_response(paths, np.linspace(5.15e9, 5.35e9, 201))
    return envelope_coherence_bandwidth(channel, level=0.5, normalize=normalize) / 1e6


def chung_figures(width: float, in_full: bool, normalize: bool = False) -> list[str]:
    room = living_room(width)
    upright = room if in_full else room.replace(WALLS_ONLY)
    lying = room if in_full else room.replace(FLOOR_AND_CEILING_ONLY)
    vertical = bandwidth_mhz([upright], normalize)
    horizontal = bandwidth_mhz(list(on_their_side(lying)), normalize)
    figures = (f"{vertical:.1f}", f"{horizontal:.1f}", f"{horizontal - vertical:+.1f}")
    return [text.replace("+nan", "–").replace("nan", "–") for text in figures]


def chung_table() -> Rows:
    return [
        ["Envelope bandwidth (MHz)", "Upright", "On their side", "Difference"],
        ["Paper, measured", "13.3", "not stated", "+7 to +8"],
        ["Paper, simulated", "not stated", "not stated", "+5.1"],
        ["Traced, the paper's surfaces", *chung_figures(5.0, False)],
        ["Traced, all six surfaces", *chung_figures(5.0, True)],
        ["The paper's surfaces, sweeps of equal power", *chung_figures(5.0, False, True)],
        ["All six surfaces, sweeps of equal power", *chung_figures(5.0, True, True)],
    ]


def sides_table() -> Rows:
    """The difference alone, in the four ways of `chung_table`."""
    ways = [(in_full, normalize) for normalize in (False, True) for in_full in (False, True)]
    heading = ["Sides (m)", "The paper's surfaces", "All six"]
    rows = [
        [f"{width:.2f} × {AREA / width:.2f}", *(chung_figures(width, *way)[2] for way in ways)]
        for width in WIDTHS
    ]
    return [[*heading, "The paper's, equal power", "All six, equal power"], *rows]


def office_ratios(size: list[float], permittivity: float, ceiling: str) -> list[str]:
    """Chapter 3: a gain of cos(elevation) is half its peak at ±60°; four reflections."""
    source = {"model": "biconical", "beamwidth": 120}
    scene: dict[str, Any] = {
        "frequency": "60 GHz",
        "materials": {"wall": {"permittivity": permittivity}},
        "room": {"size": size, "walls": "wall", "ceiling": ceiling},
        "transmitters": [{"position": [size[0] / 2, size[1] / 2, 2.5], "antenna": source}],
        "receivers": [{"grid": {"count": 6, "height": 1.4}, "antenna": source}],
        "trace": {"max_reflections": 4},
    }
    pairs = raytrace.compare_polarizations(scene, pairs=["V-V", "RHCP-RHCP"]).tables["pairs"]
    return [f"{ratio:.1f}" for ratio in pairs["median_cross_polar_ratio_db"]]


def office_table() -> Rows:
    offices = [([20, 15, 3], permittivity, "wall") for permittivity in (2, 4, 6)]
    offices += [([20, 15, 3], 4, "pec"), ([10, 8, 3], 4, "wall"), ([40, 30, 3], 4, "wall")]
    rows = [
        [
            f"Traced, {size[0]} × {size[1]} m, εr {eps}" + ", metal ceiling" * (ceiling == "pec"),
            *office_ratios([*size], eps, ceiling),
        ]
        for size, eps, ceiling in offices
    ]
    heading = ["Co- to cross-polar power (dB)", "Linear", "Circular"]
    return [heading, ["Thesis, simulated", "20", "12.5"], *rows]


def reception_table() -> Rows:
    """Section 7.1. The thesis's tracer stopped at four reflections."""
    scene = raytrace.load_scene(shipped_scene("reception-room"))
    scene = scene.replace({"band": None, "clutter": None, "receivers.p0": None})
    isotropic = {"transmitters.*.antenna": "isotropic", "receivers.*.antenna": "isotropic"}
    rows: list[Sequence[object]] = [["Thesis, simulated", "not stated", "not stated", "about 0.5"]]
    for order, label in ((4, "Traced, 4 reflections"), (20, "Traced, 20 reflections")):
        limited = scene.replace({"trace.max_reflections": order})
        cases = raytrace.sweep(limited, cases={"horns": {}, "isotropic": isotropic}).tables["cases"]
        horns, plain = cases["median_rms_delay_spread_ns"]
        rows.append([label, f"{horns:.1f}", f"{plain:.1f}", f"{plain / horns:.2f}"])
    return [["Median delay spread (ns)", "Biconical horns", "Isotropic", "Ratio"], *rows]


def tables() -> list[Rows]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", raytrace.RaytraceWarning)  # the orders are the papers'
        return [chung_table(), sides_table(), office_table(), reception_table()]


if __name__ == "__main__":
    from measure import print_table

    for header, *rows in tables():
        print_table([str(name) for name in header], rows)
