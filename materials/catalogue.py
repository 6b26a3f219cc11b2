"""Building materials by name, each with its source and the frequencies it was measured at."""

from collections.abc import Mapping
from types import MappingProxyType

from materials.material import Medium

_ITU = "ITU-R P.2040-4, table 3"
_THESIS = "Eindhoven thesis, table 4"
_GABRIEL = "fit to Gabriel, Lau and Gabriel (1996)"

# Lowest and highest GHz, then a, b, c, d: permittivity a·f^b, conductivity c·f^d S/m, f in GHz.
# Where bands overlap, the one listed first holds.
_ITU_ROWS: dict[str, list[tuple[float, float, float, float, float, float]]] = {
    "concrete": [(1, 100, 5.24, 0, 0.0462, 0.7822), (110, 330, 5.17, 0, 0.0145, 1.09)],
    "brick": [(1, 40, 3.91, 0, 0.0238, 0.16), (110, 330, 4.15, 0, 0.0006, 1.5712)],
    "plasterboard": [
        (1, 100, 2.73, 0, 0.0085, 0.9395),
        (110, 330, 2.56, 0, 0.0001, 1.7799),
        (100, 400, 2.65, 0, 0.0002, 1.598),
    ],
    "wood": [
        (0.001, 100, 1.99, 0, 0.0047, 1.0718),
        (110, 330, 1.82, 0, 0.004, 1.0761),
        (100, 400, 2.1183, 0, 0.0055, 1.1113),
    ],
    "glass": [
        (0.1, 100, 6.31, 0, 0.0036, 1.3394),
        (220, 450, 5.79, 0, 0.0004, 1.658),
        (100, 400, 6.5767, 0, 0.0012, 1.4697),
    ],
    "clear_acrylic": [(110, 330, 2.58, 0, 0.0001, 1.6524)],
    "ceiling_board": [
        (1, 100, 1.48, 0, 0.0011, 1.075),
        (220, 450, 1.52, 0, 0.0029, 1.029),
        (100, 400, 1.2567, 0, 0.00013, 1.454),
    ],
    "chipboard": [(1, 100, 2.58, 0, 0.0217, 0.78), (100, 200, 2.16, 0, 0.0023, 1.359)],
    "plywood": [
        (1, 40, 2.71, 0, 0.33, 0),
        (110, 330, 1.94, 0, 0.0067, 0.9982),
        (100, 400, 2.17, 0, 0.0063, 1.045),
    ],
    "marble": [
        (1, 60, 7.074, 0, 0.0055, 0.9262),
        (110, 330, 7.94, 0, 0.0001, 1.733),
        (100, 400, 8.62, 0, 0.0027, 1.15),
    ],
    "floorboard": [
        (50, 100, 3.66, 0, 0.0044, 1.3515),
        (220, 300, 5.27, 0, 2.22e-17, 7.3413),
        (300, 400, 5.27, 0, 0.0003, 2.0298),
        (400, 450, 5.27, 0, 49.8726, 0),
        (100, 400, 3.1575, 0, 0.001675, 1.32775),
    ],
    "vinyl_tile": [(1, 40, 3.62, 0, 0.0051, 0.8422)],
    "carpet_tile": [(1, 40, 2.08, 0, 0.0009, 0.82)],
    "asphalt_concrete": [(1, 40, 4.83, 0, 0.0108, 1.3969)],
    "metal": [(1, 100, 1, 0, 1e7, 0)],
    "very_dry_ground": [(1, 10, 3, 0, 0.00015, 2.52)],
    "medium_dry_ground": [(1, 10, 15, -0.1, 0.035, 1.63)],
    "wet_ground": [(1, 10, 30, -0.4, 0.15, 1.3)],
}

# In the same form: power laws fitted to the Cole-Cole model of dry skin. They reflect within
# 0.2 dB of it head-on.
_SKIN_ROWS = [
    (1.4, 13, 42.75, -0.1283, 0.5611, 1.1165),
    (0.4, 1.4, 41.0, -0.13, 0.9054, 0.3193),
    (13, 46, 256.8, -0.8303, 1.454, 0.8487),
    (46, 100, 192.6, -0.7753, 16.01, 0.199),
]

# Lowest and highest GHz, and the permittivity of the lossless half-space that reflects as much
# as the whole wall did head-on. These describe walls, not substances: give them no thickness.
_THESIS_ROWS: dict[str, list[tuple[float, float, float]]] = {
    "eindhoven_window": [(57, 59, 2.5), (41, 43, 69.1)],
    "eindhoven_door": [(57, 59, 20.5), (41, 43, 30.1)],
    "eindhoven_panel": [(57, 59, 5.5), (41, 43, 4.0)],
    "eindhoven_lathing": [(57, 59, 2.6)],
    "eindhoven_concrete": [(57, 59, 81.0)],
}


def _all_bands() -> dict[str, tuple[Medium, ...]]:
    bands: dict[str, tuple[Medium, ...]] = {
        name: (Medium(1.0, source="free space", name=name),) for name in ("air", "vacuum")
    }
    for name, fits in [*_ITU_ROWS.items(), ("skin", _SKIN_ROWS)]:
        bands[name] = tuple(
            Medium(
                permittivity=a,
                conductivity=c,
                permittivity_exponent=b,
                conductivity_exponent=d,
                frequency_range=(low * 1e9, high * 1e9),
                source=_ITU if name in _ITU_ROWS else _GABRIEL,
                name=name,
            )
            for low, high, a, b, c, d in fits
        )
    for name, measured in _THESIS_ROWS.items():
        bands[name] = tuple(
            Medium(value, frequency_range=(low * 1e9, high * 1e9), source=_THESIS, name=name)
            for low, high, value in measured
        )
    return bands


BANDS: Mapping[str, tuple[Medium, ...]] = MappingProxyType(_all_bands())
"""Every fit of each material: most were measured in several bands."""

CATALOGUE: Mapping[str, Medium] = MappingProxyType({n: bands[0] for n, bands in BANDS.items()})
"""Each material in its main band. `medium_at` picks the band for a frequency."""


def medium_at(name: str, frequency: float) -> Medium:
    """The fit of a material that covers `frequency` (Hz), or else the one nearest to it."""

    def ratio_outside(medium: Medium) -> float:
        low, high = medium.frequency_range
        return max(low / frequency, frequency / high, 1.0)

    return min(BANDS[name], key=ratio_outside)


def describe_ranges(name: str) -> str:
    """The frequencies at which a material is known, as in '1 to 40 GHz and 110 to 330 GHz'."""
    joined: list[list[float]] = []
    for low, high in sorted(medium.frequency_range for medium in BANDS[name]):
        if joined and low <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], high)
        else:
            joined.append([low, high])
    if joined == [[0.0, float("inf")]]:
        return "any frequency"
    return " and ".join(f"{low / 1e9:g} to {high / 1e9:g} GHz" for low, high in joined)
