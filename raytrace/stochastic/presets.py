"""Published parameters of the channel models."""

import math

import numpy as np

from raytrace.files.ranges import within
from raytrace.stochastic.delta_k import DeltaK
from raytrace.stochastic.rays import DEFAULT_RANGE_DB

#: Decay and mean time between arrivals in ns: the Eindhoven thesis, tables 2 and 3. A series is at
#: 58 GHz between biconical horns unless its name says otherwise.
THESIS_SERIES = {
    "reception-room": (35, 0.83),
    "computer-room": (47, 0.88),
    "vax-room": (52, 0.97),
    "hall": (60, 1.03),
    "corridor": (75, 0.68),
    "amphitheatre": (31, 0.93),
    "room-11.21": (25, 0.91),
    "lecture-room": (16, 0.71),
    "reception-room-42ghz": (35, 0.93),
    "reception-room-remote-horn": (40, 1.06),
    "reception-room-corner-horn": (44, 1.07),
    "computer-room-42ghz": (47, 0.78),
    "computer-room-low-base": (49, 1.08),
    "computer-room-corner-horn": (41, 0.96),
}

HASHEMI_DISTANCES = (5.0, 10.0, 20.0, 30.0)
HASHEMI_FITTED_DB = 30

#: Hashemi 1993, tables I and III: by building, quantity and range in dB, a value a distance.
HASHEMI_TABLES: dict[str, dict[str, dict[int, tuple[float, ...]]]] = {
    "building-1": {
        "mean_paths": {10: (3, 4, 7, 8), 20: (8, 10, 13, 17), 30: (13, 16, 20, 24)},
        "std_paths": {10: (2, 2, 3, 3), 20: (3, 3, 4, 5), 30: (3, 3, 5, 7)},
        "mean_spread_ns": {
            10: (8.4, 11.4, 17.0, 19.9),
            20: (14.3, 17.9, 25.0, 30.9),
            30: (16.9, 20.7, 28.2, 35.5),
        },
        "std_spread_ns": {
            10: (4.5, 5.3, 7.8, 10.7),
            20: (4.2, 4.7, 9.0, 11.3),
            30: (4.2, 4.3, 8.7, 11.0),
        },
    },
    "building-2": {
        "mean_paths": {10: (4, 5, 5, 6), 20: (8, 10, 11, 13), 30: (13, 15, 18, 19)},
        "std_paths": {10: (2, 2, 2, 3), 20: (3, 3, 3, 4), 30: (3, 3, 4, 4)},
        "mean_spread_ns": {
            10: (9.7, 12.6, 14.0, 16.3),
            20: (15.3, 18.4, 21.1, 23.9),
            30: (17.5, 20.7, 23.7, 26.6),
        },
        "std_spread_ns": {
            10: (4.5, 5.3, 6.2, 7.0),
            20: (4.1, 5.0, 5.7, 6.5),
            30: (3.9, 4.6, 5.2, 6.0),
        },
    },
}

#: Table II, for the first 150 ns.
HASHEMI_K = {"building-1": (0.47, 0.44, 0.46, 0.57), "building-2": (0.42, 0.47, 0.52, 0.64)}

#: Not published: occupancy, slope in dB/ns and its relative spread between locations, for each
#: distance. benchmarks/delta_k_presets.py fits them to the 30 dB rows above.
FITTED_CURVES = {
    "building-1": (
        (0.548, 0.254, 0.149),
        (0.564, 0.205, 0.103),
        (0.525, 0.157, 0.247),
        (0.514, 0.127, 0.266),
    ),
    "building-2": (
        (0.529, 0.243, 0.122),
        (0.524, 0.205, 0.111),
        (0.564, 0.181, 0.146),
        (0.528, 0.16, 0.135),
    ),
}

NOTES = {
    "single-cluster": "The preset's decay and time between arrivals are the Eindhoven thesis's "
    "(tables 2 and 3). It gives no direct ray's level but 10 to 15 dB as an example.",
    "delta-k": "Hashemi's curves of occupancy and mean amplitude are not available. This preset "
    "has a level occupancy and a straight decay, fitted to the 30 dB rows of his tables I and III; "
    "the 10 and 20 dB rows are the check.",
}

_BINS = 100
_BIN_NS = 5.0
_SIGMA_DB = 4.0  # the middle of the 3 to 5 dB of section IV-C 2


def hashemi_model(k: float, occupancy: float, slope: float, slope_spread: float) -> DeltaK:
    """A level occupancy, and a mean level that falls by `slope` dB/ns."""
    delay = np.arange(min(_BINS, math.ceil(1.5 * DEFAULT_RANGE_DB / slope / _BIN_NS))) * _BIN_NS
    # At 2 cm, section IV-C 3 gives a correlation of 0.4 to 0.8 that falls with delay. The direct
    # path has 0.9 there and 0.4 at 10 cm; 12 cm gives 0.85 and 0.43.
    correlation_distance = np.where(delay > 0, 0.022 + 0.04 * np.exp(-delay / 100), 0.12)
    return DeltaK(
        k=k,
        occupancy=(occupancy,) * len(delay),
        mean_db=tuple(-slope * delay),
        sigma_db=(_SIGMA_DB,) * len(delay),
        correlation_distance=tuple(correlation_distance),
        slope_spread=slope_spread,
    )


def hashemi_preset(building: str, distance: float) -> DeltaK:
    """The model at 5 to 30 m, its parameters interpolated between the measured distances."""
    distance = within("distance", distance, HASHEMI_DISTANCES[0], HASHEMI_DISTANCES[-1], "m")
    occupancy, slope, spread = np.array(FITTED_CURVES[building]).T
    k, occupancy, decay, spread = (
        float(np.interp(distance, HASHEMI_DISTANCES, values))
        for values in (HASHEMI_K[building], occupancy, 1 / slope, spread)
    )
    return hashemi_model(k, occupancy, 1 / decay, spread)
