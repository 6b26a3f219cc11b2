"""Figures and codebooks of antennas whose answers are known."""

import numpy as np
import pytest

from antennas import sphere
from antennas.array import Array, direction_at, line_of_elements
from antennas.figures import figures_of


def test_the_back_of_a_tilted_beam_is_opposite_its_peak():
    theta, phi = np.broadcast_arrays(*sphere.grid_angles(91, 180))
    field = 3 + direction_at(phi, 90 - theta) @ direction_at(40, -30)
    found = figures_of(np.stack([field, 0 * field], axis=-1).astype(complex))
    assert (found.peak_theta, found.peak_phi) == (120, 40)
    assert found.front_to_back_db == pytest.approx(20 * np.log10(4 / 2))


def test_the_codebook_of_an_array_with_depth_looks_behind_it_too():
    carrier = 299_792_458.0
    lines = tuple(line_of_elements(4, 0.25, axis) for axis in [(1, 0, 0), (0, 1, 0)])
    array = Array(lines=lines, carrier=carrier)
    response = array.response(direction_at([0, 180], [0, 0]), carrier)
    best = np.abs(array.weights(array.codebook) @ response.T).max(axis=0) ** 2
    assert best == pytest.approx([16, 16])
