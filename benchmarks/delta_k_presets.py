"""The Δ-K presets against Hashemi's tables I and III. With --fit, fit them again instead.

Only the 30 dB rows take part in the fit, so the 10 and 20 dB rows are a check.
"""

import sys

import numpy as np
from measure import print_table
from scipy.optimize import least_squares

from raytrace.stochastic import presets
from raytrace.stochastic.likeness import independent_figures
from raytrace.stochastic.profiles import RANGES_DB

PROFILES = 20_000


def fit(building, place):
    level = presets.HASHEMI_FITTED_DB
    tables = presets.HASHEMI_TABLES[building]
    published = np.array([rows[level][place] for rows in tables.values()])
    # The numbers of paths are printed as whole numbers; the spreads are held to 0.3 ns likewise.
    tolerance = 0.3

    def residuals(x):
        model = presets.hashemi_model(presets.HASHEMI_K[building][place], *x)
        drawn = independent_figures(model, PROFILES)[level]
        return (np.array([drawn[name] for name in tables]) - published) / tolerance

    start = [0.55, 4.3 / published[2], 0.2]
    found = least_squares(residuals, start, bounds=(0.01, 1), diff_step=0.05, max_nfev=6)
    return tuple(round(float(value), 3) for value in found.x)


def check():
    rows = []
    for building, tables in presets.HASHEMI_TABLES.items():
        for place, distance in enumerate(presets.HASHEMI_DISTANCES):
            drawn = independent_figures(presets.hashemi_preset(building, distance), PROFILES)
            cells = [
                f"{drawn[level][name]:.1f} ({tables[name][level][place]})"
                for name in ("mean_paths", "mean_spread_ns")
                for level in RANGES_DB
            ]
            rows.append([building, f"{distance:g} m", *cells])
    columns = [f"{name}, {level} dB" for name in ("Paths", "Spread (ns)") for level in RANGES_DB]
    print_table(["Preset", "Distance", *columns], rows)


if __name__ == "__main__":
    if "--fit" in sys.argv:
        for building in presets.HASHEMI_TABLES:
            print(building, tuple(fit(building, place) for place in range(4)))
    else:
        check()
