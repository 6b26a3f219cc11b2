"""Diffraction against exact fields in two dimensions: python -m benchmarks.full_wave.

Each row gives errors in dB over a ring or line of receivers: the median and the worst in the
light, where the exact field is within 6 dB of free space, and then down to 25 dB of shadow.
"""

import warnings

import numpy as np

from tests.support.full_wave import FLAT_SCENES, flat_fields, round_fields
from tests.support.scenes import decibels


def row(name, traced, exact):
    errors, level = np.abs(decibels(traced / exact)), decibels(exact)
    cells = [
        f"{np.median(errors[chosen]):.1f}, {errors[chosen].max():.1f}" if chosen.any() else ""
        for chosen in (level > -6, (level <= -6) & (level > -25))
    ]
    print(f"| {name} | {' | '.join(cells)} | {decibels(np.abs(traced - exact).max()):.0f} |")


def main():
    warnings.simplefilter("ignore")
    print("| Scene | Light | Shadow | Largest difference (dB) |\n|---|---|---|---|")
    for soft, polarization in ((True, "V"), (False, "H")):
        for material in ("pec", "concrete", "skin"):
            for frequency, diameter in ((2.4e9, 0.1), (2.4e9, 0.5), (28e9, 0.4), (60e9, 0.4)):
                name = (
                    f"Pillar of {diameter} m, {frequency / 1e9:g} GHz, {material}, {polarization}"
                )
                row(name, *round_fields(frequency, diameter, material, soft))
        for name in FLAT_SCENES:
            for material in ("pec",) if name.startswith("Two") else ("pec", "wet"):
                row(f"{name}, {material}, {polarization}", *flat_fields(name, material, soft))


if __name__ == "__main__":
    main()
