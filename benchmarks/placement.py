"""How near the search for access points comes to the proven optimum, and what it costs."""

import time
import warnings

import numpy as np
from floor import office_floor
from measure import print_table
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import raytrace

LEVEL, SPACING, CANDIDATE_SPACING = -62, 1.5, 2.3


def optimum(covers: np.ndarray, count: int) -> float:
    """The largest share of bool[place, point] that so many places cover, by integer programming."""
    places, points = covers.shape
    is_place = np.r_[np.ones(places), np.zeros(points)]
    needs_a_server = sparse.hstack([-sparse.csr_array(covers.T * 1.0), sparse.eye_array(points)])
    limits = [LinearConstraint(needs_a_server, ub=0), LinearConstraint(is_place, ub=count)]
    best = milp(is_place - 1, constraints=limits, integrality=is_place, bounds=Bounds(0, 1))
    return -100 * best.fun / points


def main() -> None:
    scene = office_floor(columns=10, corridors=2)
    options = {"metric": "power", "level": LEVEL, "spacing": SPACING}
    ranked = raytrace.coverage_map(scene, candidate_spacing=CANDIDATE_SPACING, **options)
    places = np.column_stack([ranked.tables["places"][axis] for axis in ("x_m", "y_m", "z_m")])
    everywhere = scene.replace({"transmitters": {"positions": places, "power": 20}})
    table = raytrace.coverage_map(everywhere, **options).tables["map"]
    covers = np.array([table[name] >= LEVEL for name in table if name.startswith("from_")])
    rows = []
    for count in (2, 3, 4, 6):
        row = [count, f"{optimum(covers, count):.1f}"]
        for spacing in (CANDIDATE_SPACING, None):
            start = time.process_time()
            found = raytrace.coverage_map(scene, place=count, candidate_spacing=spacing, **options)
            share, tried = found.summary["coverage_percent"], found.summary["places_tried"]
            row.append(f"{share:.1f} ({tried} places, {time.process_time() - start:.1f} s)")
        rows.append(row)
    print_table(("Access points", "Optimum (%)", "Same places (%)", "Automatic places (%)"), rows)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
