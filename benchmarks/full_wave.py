"""Diffraction against exact fields in two dimensions: python -m benchmarks.full_wave.

Each row gives errors in dB over a ring or line of receivers: the median and the worst in the
light, where the exact field is within 6 dB of free space, and then down to 25 dB of shadow.
"""

import warnings

import numpy as np

from tests.support.full_wave import FLAT_SCENES, flat_fields, round_fields
from tests.support.scenes import decibels

#: Frequencies and diameters.
PILLARS = {
    "0.5 m, 2.4 to 60 GHz": [(2.4e9, 0.5), (10e9, 0.5), (28e9, 0.5), (60e9, 0.5)],
    "0.1 m, 2.4 GHz": [(2.4e9, 0.1)],
}


def cells(*fields):
    traced, exact = (np.concatenate(each) for each in zip(*fields, strict=True))
    with np.errstate(divide="ignore"):
        errors, level = np.abs(decibels(traced / exact)), decibels(exact)
    return " | ".join(
        f"{np.median(errors[chosen]):.1f}, {errors[chosen].max():.1f}" if chosen.any() else ""
        for chosen in (level > -6, (level <= -6) & (level > -25))
    )


def main():
    warnings.simplefilter("ignore")
    print("| Scene | V, light | V, shadow | H, light | H, shadow |\n|---|---|---|---|---|")
    for material in ("pec", "concrete", "skin"):
        for name, cases in PILLARS.items():
            both = (
                cells(*(round_fields(*case, material, soft) for case in cases)) for soft in (1, 0)
            )
            print(f"| A pillar of {name}, {material} | {' | '.join(both)} |")
    for name in FLAT_SCENES:
        for material in ("pec",) if name.startswith("Two") else ("pec", "wet"):
            pulses = 40 if name == "Two screens" else 10
            both = (cells(flat_fields(name, material, soft, pulses)) for soft in (1, 0))
            print(f"| {name}, {material} | {' | '.join(both)} |")


if __name__ == "__main__":
    main()
