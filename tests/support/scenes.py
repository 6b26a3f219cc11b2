"""Small scenes for tests of the solver."""

from pathlib import Path

import numpy as np
import pytest

import raytrace

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
SPEED_OF_LIGHT = 299_792_458.0


def box(size, start, end, order, *, sender=None, receiver=None, **changes):
    """One link at 2.4 GHz, without air, between lossless half-spaces of permittivity 4."""
    return raytrace.Scene.from_dict(
        {
            "frequency": 2.4e9,
            "materials": {"wall": {"permittivity": 4}},
            "room": {"size": list(size), "walls": "wall"},
            "transmitters": [{"name": "t", "position": list(start), **(sender or {})}],
            "receivers": [{"name": "r", "position": list(end), **(receiver or {})}],
            "trace": {"max_reflections": order, "air": False},
        }
        | changes
    )


def decibels(gain):
    return 20 * np.log10(np.abs(gain))


def gains_of_length(paths, length):
    return paths.gain[np.abs(paths.delay * SPEED_OF_LIGHT - length) < 1e-4]


def direct_sum(paths, frequencies):
    return np.exp(-2j * np.pi * np.outer(frequencies, paths.delay)) @ paths.gain


def assert_matches_reference(name):
    """Each path of the reference has its own traced one, within 1e-6 of the link's strongest."""
    paths = raytrace.trace(raytrace.load_scene(REFERENCE / f"{name}.yaml"))
    rows = np.genfromtxt(REFERENCE / f"{name}.csv", delimiter=",", names=True, dtype=None)
    assert len(paths) == len(rows)
    for index, ends in enumerate(zip(paths.links.transmitter, paths.links.receiver, strict=True)):
        link = paths.select_links(index)
        wanted = rows[(rows["transmitter"] == ends[0]) & (rows["receiver"] == ends[1])]
        gains = wanted["gain_re"] + 1j * wanted["gain_im"]
        free = np.ones(len(link), dtype=bool)
        for row, gain in zip(wanted, gains, strict=True):
            candidates = free & (np.abs(link.delay * 1e9 - row["delay_ns"]) < 1e-6)
            candidates &= link.reflections == row["reflections"]
            candidates &= link.transmissions == row["transmissions"]
            error = np.where(candidates, np.abs(link.gain - gain), np.inf)
            assert error.min() == pytest.approx(0, abs=1e-6 * np.abs(gains).max())
            free[error.argmin()] = False
