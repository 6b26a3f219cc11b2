"""Reflection and transmission, against closed forms and the `tmm` package."""

import cmath
import math

import numpy as np
import pytest
import tmm
from hypothesis import given
from hypothesis import strategies as st

from materials import elementary
from materials.catalogue import CATALOGUE
from materials.material import Layer, Material, Medium

C = 299_792_458.0
media = st.builds(Medium, st.floats(1, 12), st.floats(0, 0.5))
layers = st.lists(st.builds(Layer, media, st.floats(0.001, 0.08)), min_size=1, max_size=4)


@given(layers, st.floats(0.02, 1), st.floats(1e9, 60e9))
def test_layers_agree_with_tmm(stack, cosine, frequency):
    ours = Material("wall", tuple(stack)).coefficients(frequency, cosine)
    # tmm's time factor is exp(−jωt), and its transmission includes the air that the wall replaces.
    indices = [np.sqrt(np.conj(layer.medium.complex_permittivity(frequency))) for layer in stack]
    depths = [layer.thickness for layer in stack]
    air = cmath.exp(2j * math.pi * frequency / C * sum(depths) * cosine)
    for row, polarization in enumerate("sp"):
        theirs = tmm.coh_tmm(
            polarization,
            [1, *indices, 1],
            [np.inf, *depths, np.inf],
            math.acos(cosine),
            C / frequency,
        )
        assert ours[row] == pytest.approx(np.conj(theirs["r"]), abs=1e-9)
        assert ours[row + 2] == pytest.approx(np.conj(theirs["t"]) * air, abs=1e-9)


@given(media, st.floats(0.001, 1))
def test_half_space_is_fresnels(medium, cosine):
    permittivity = medium.complex_permittivity(5e9)
    s = cmath.sqrt(permittivity - 1 + cosine**2)
    te, tm = (cosine - s) / (cosine + s), (permittivity * cosine - s) / (permittivity * cosine + s)
    wall = Material("wall", (Layer(medium),))
    assert wall.coefficients(5e9, cosine) == pytest.approx([te, tm, 0, 0], abs=1e-12)


@given(st.floats(1, 12), st.floats(0.001, 0.5), st.floats(0, 1))
def test_lossless_slab_conserves_energy(permittivity, thickness, cosine):
    slab = Material("slab", (Layer(Medium(permittivity), thickness),))
    power = np.abs(slab.coefficients(28e9, cosine)) ** 2
    assert power[:2] + power[2:] == pytest.approx([1, 1], abs=1e-9)


def test_stud_wall():
    board = Layer(CATALOGUE["plasterboard"], 0.0125)
    wall = Material("stud", (board, Layer(Medium(1), 0.075), board))
    levels = 20 * np.log10(np.abs(wall.coefficients(5e9, 1)))
    assert levels == pytest.approx([-4.708, -4.708, -2.925, -2.925], abs=1e-3)


def test_slab_of_air_changes_nothing():
    air = Material("air", (Layer(Medium(1), 0.3),))
    assert air.coefficients(60e9, 0.4) == pytest.approx([0, 0, 1, 1], abs=1e-12)


def test_thick_metal_reflects_as_metal():
    metal = Material("metal", (Layer(Medium(1, 1e7), 1.0),))
    assert metal.coefficients(2.4e9, 0.7) == pytest.approx([-1, 1, 0, 0], abs=1e-3)


@pytest.mark.parametrize("cosine", [0, 0.3, 1])
def test_perfect_conductor(cosine):
    assert Material("pec").coefficients(1e9, cosine) == pytest.approx([-1, 1, 0, 0], abs=1e-15)


def test_rough_metal_reflects_the_mean_over_its_heights():
    heights = np.linspace(-8, 8, 2001)
    weights = np.exp(-(heights**2) / 2)
    phases = np.exp(2j * (2 * np.pi * 58e9 / C) * 0.6 * 0.0005 * heights)
    reflection = Material("rough", roughness=0.0005).coefficients(58e9, 0.6)[1]
    assert reflection == pytest.approx(np.average(phases, weights=weights))


def test_elementary_functions_agree_with_the_standard_library():
    for x, y in np.random.default_rng(1).uniform(-39, 39, (300, 2)):
        assert elementary.decay(-abs(x)) == pytest.approx(math.exp(-abs(x)), rel=1e-13, abs=0)
        assert elementary.turn(x) == pytest.approx(cmath.exp(1j * x), abs=1e-13)
        assert elementary.arctangent(y, x) == pytest.approx(math.atan2(y, x), abs=1e-13)
        z = complex(x, -abs(y))
        assert elementary.decaying_root(z) == pytest.approx(cmath.sqrt(z), rel=1e-14)
