"""Far-field amplitudes of ideal radiators, to no particular scale.

Each takes the angle in radians from the radiator's axis of symmetry, and sizes in wavelengths.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]


def sine_power(angle: _Array, exponent: float) -> _Array:
    """sinⁿθ: a short dipole for n = 1, and a broad doughnut of any width for other n."""
    return np.sin(np.minimum(angle, np.pi - angle).clip(0)) ** exponent


def dipole(angle: _Array, length: float) -> _Array:
    """A thin, centre-fed wire with a sinusoidal current: (cos(πL cosθ) − cos πL) / sinθ."""
    # The same, written with sincs: exact on the axis, and for very short wires.
    up, down = np.cos(angle / 2) ** 2, np.sin(angle / 2) ** 2
    return sine_power(angle, 1) * np.sinc(length * up) * np.sinc(length * down)


def colinear(angle: _Array, length: float) -> _Array:
    """Half-wave elements fed evenly and in phase all along a line."""
    return dipole(angle, 0.5) * np.sinc(length * np.cos(angle))


def biconical_horn(angle: _Array, aperture: float, phase_error: float) -> _Array:
    """The E-plane of a sectoral horn, spun round the axis (Eindhoven thesis, eq. 38 to 40).

    The aperture is evenly lit, and its edge lags its centre by `phase_error` cycles. The thesis
    writes this integral with Fresnel's functions.
    """
    x, weights = _nodes(aperture + 4 * phase_error)
    illumination = weights * np.exp(-2j * np.pi * phase_error * x**2)
    obliquity = (1 + np.sin(angle)) / 2
    return obliquity * _radiate(aperture * np.cos(angle), x, illumination)


def circular_horn(angle: _Array, aperture: float, phase_error: float) -> _Array:
    """An evenly lit disc of diameter `aperture` whose rim lags by `phase_error` cycles."""
    across, weights = _nodes(1.6 * (aperture + 4 * phase_error))
    x, half_chord = np.sin(across * np.pi / 2), np.cos(across * np.pi / 2)
    squared_radius = x[:, np.newaxis] ** 2 + np.outer(half_chord, across) ** 2
    along_chords = np.exp(-2j * np.pi * phase_error * squared_radius) @ weights
    obliquity = (1 + np.cos(angle)) / 2
    return obliquity * _radiate(aperture * np.sin(angle), x, weights * half_chord**2 * along_chords)


def tr38901(theta: _Array, phi: _Array) -> _Array:
    """The element of 3GPP TR 38.901, table 7.3-1: 65° wide both ways, and at most 30 dB down.

    It has no axis of symmetry, so it takes θ from +z and φ from its boresight, +x.
    """
    down, aside = np.degrees(theta) - 90, (np.degrees(phi) + 180) % 360 - 180
    return 10 ** (-np.minimum(12 * (down**2 + aside**2) / 65**2, 30) / 20)


def _radiate(cycles: _Array, x: _Array, illumination: NDArray[np.complex128]) -> _Array:
    """Magnitude of the Fourier integral of an even illumination, given on 0 < x < 1."""
    phases = np.cos(np.pi * np.multiply.outer(cycles, x))
    return np.hypot(phases @ illumination.real, phases @ illumination.imag)


def _nodes(cycles: float) -> tuple[_Array, _Array]:
    """Gauss-Legendre nodes and weights on (0, 1), enough for so many cycles across (−1, 1)."""
    return _gauss_legendre(16 * math.ceil(1 + cycles / 12))


@lru_cache
def _gauss_legendre(count: int) -> tuple[_Array, _Array]:
    x, weights = np.polynomial.legendre.leggauss(count)
    return (x + 1) / 2, weights / 2
