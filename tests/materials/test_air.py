"""How gas absorption follows the air's state, against the physics of spectral lines."""

import numpy as np
import pytest
from scipy import constants

import raytrace
from materials.air import gas_attenuation
from tests.support.scenes import box, decibels


@pytest.mark.parametrize("celsius", [-40, 60])
def test_a_line_in_thin_air_has_the_width_of_its_molecules_motion(celsius):
    line, mass = 183.310087e9, 18.01 * constants.atomic_mass
    speed = np.sqrt(2 * np.log(2) * constants.k * (celsius + 273.15) / mass)
    centre, flank = gas_attenuation([line, line * (1 + speed / constants.c)], celsius, 1e-6, 1e-7)
    assert flank / centre == pytest.approx(0.5, abs=0.003)


def test_collisions_widen_a_line_in_proportion_to_pressure():
    """Strength and width both follow pressure: the peak stays, and the far wing has its square."""
    thin, dense = (gas_attenuation([118.750334e9, 10e9], 15, hpa, 0) for hpa in (100, 300))
    assert dense / thin == pytest.approx([1, 9], rel=0.01)


def test_a_scenes_atmosphere_reaches_its_paths():
    air = {"temperature": 35, "pressure": 700, "water_vapour": 20}
    scene = box((200, 4, 3), (1, 1, 1), (101, 1, 1), 0, frequency=60e9, atmosphere=air)
    without, within = raytrace.trace(scene), raytrace.trace(scene.replace({"trace.air": True}))
    assert decibels(without.gain / within.gain) == pytest.approx(
        100 * gas_attenuation(60e9, 35, 700, 20)
    )
