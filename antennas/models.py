"""Antennas by name: ideal radiators, and models matched to the figures of measured antennas."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from antennas import formulas
from antennas.pattern import AxialShape, Shape, SphereShape
from antennas.polarization import polarization
from materials.constants import SPEED_OF_LIGHT

NARROWEST_BEAM = 1.0  # degrees
LARGEST_SIZE = 100.0  # wavelengths
LARGEST_PHASE_ERROR = 10.0  # cycles, from a horn's centre to its edge
GAIN_RANGE = (-100.0, 100.0)  # dBi

_Amplitude = Callable[[NDArray[np.float64]], NDArray[np.float64]]
_ANGLES = np.linspace(0, np.pi, 3601)


@dataclass(frozen=True)
class _Family:
    """Patterns that differ by one number, their size: the larger, the narrower the beam."""

    formula: Callable[..., NDArray[np.float64]]
    summary: str
    size: float = 0.0
    beamwidth: float | None = None  # degrees; sets the size, where it is given
    sizes: tuple[float, float] | None = None  # the beam narrows steadily between these
    gain_dbi: float | None = None  # a published gain; without one the antenna is lossless
    phase_error: float | None = None  # horns only
    cross_polar_db: float | None = None
    wire: Callable[..., NDArray[np.float64]] | None = None  # the formula for a given length
    axis: Literal["z", "x"] | None = "z"  # of symmetry; without one the formula takes θ and φ


def _monopole(angle: NDArray[np.float64], height: float) -> NDArray[np.float64]:
    """With its image in a small ground plane, which does not shade the lower half."""
    return formulas.dipole(angle, 2 * height)


_FAMILIES = {
    "isotropic": _Family(formulas.sine_power, "the same gain in every direction"),
    "short_dipole": _Family(formulas.sine_power, "an ideal short dipole", size=1.0),
    "half_wave_dipole": _Family(
        formulas.dipole, "an ideal half-wave dipole", size=0.5, wire=formulas.dipole
    ),
    "monopole": _Family(
        _monopole,
        "a model of the quarter-wave antennas of Papadakis et al., with a dipole's shape",
        size=0.25,
        sizes=(0.001, 0.625),
        gain_dbi=2.1,
        wire=_monopole,
    ),
    # Each horn's phase error is the one at which its measured beamwidth has its measured
    # directivity: 9.0 dBi and 15.2 dBi.
    "biconical_horn": _Family(
        formulas.biconical_horn,
        "a model of the Eindhoven thesis's biconical horn, not its measured pattern",
        beamwidth=9.0,
        sizes=(0.01, LARGEST_SIZE),
        phase_error=0.42,
        cross_polar_db=-25.0,
    ),
    "circular_horn": _Family(
        formulas.circular_horn,
        "a model of the Eindhoven thesis's circular horn, not its measured pattern",
        beamwidth=27.0,
        sizes=(0.01, LARGEST_SIZE),
        phase_error=0.37,
        axis="x",
    ),
    "colinear": _Family(
        formulas.colinear,
        "a model of Chung and Bertoni's colinear, not its measured pattern",
        beamwidth=14.0,
        sizes=(0.0, LARGEST_SIZE),
        gain_dbi=9.0,
        wire=formulas.colinear,
    ),
    "biconical": _Family(
        formulas.sine_power,
        "a model of the biconical of Janssen et al., not its measured pattern",
        beamwidth=100.0,
        sizes=(0.05, 1e4),
        gain_dbi=2.5,
        wire=formulas.dipole,
    ),
    "tr38901": _Family(
        formulas.tr38901, "the element model of 3GPP TR 38.901", gain_dbi=8.0, axis=None
    ),
}
MODEL_NAMES = tuple(_FAMILIES)


@dataclass(frozen=True)
class Model:
    """A named pattern with its options. `model` makes one, and says what each option means."""

    name: str
    beamwidth: float | None = None
    peak_gain_dbi: float | None = None
    aperture: float | None = None
    length: float | None = None
    axial_ratio_db: float | None = None
    cross_polar_db: float | None = None

    @property
    def summary(self) -> str:
        return _FAMILIES[self.name].summary

    @property
    def needs_frequency(self) -> bool:
        return self.length is not None

    @property
    def notes(self) -> tuple[str, ...]:
        if "model" not in self.summary:
            return ()
        note = f"The antenna {self.name} is {self.summary}."
        if self.name in ("colinear", "biconical") and _published_gain(self) is not None:
            note += " Its published gain and beamwidth together radiate more than it is fed."
        return (note,)

    def shape(self, frequency: float) -> Shape:
        """The pattern at `frequency` (Hz), which matters only with fixed dimensions."""
        return _shape(self, frequency if self.needs_frequency else 0.0)


def model(
    name: str,
    *,
    beamwidth: float | None = None,
    peak_gain_dbi: float | None = None,
    aperture: float | None = None,
    length: float | None = None,
    axial_ratio_db: float | None = None,
    cross_polar_db: float | None = None,
) -> Model:
    """One of `MODEL_NAMES`, with its published figures at any frequency.

    Another `beamwidth` (degrees), or fixed dimensions (m: a wire's `length`, or a horn's
    `aperture` and its `length` from the apex), gives a lossless antenna of the same kind.
    `peak_gain_dbi` scales the pattern, and the last two options make its polarization impure.
    """
    if name not in _FAMILIES:
        raise ValueError(f"there is no antenna model {name!r}; there are {', '.join(MODEL_NAMES)}")
    chosen = Model(name, beamwidth, peak_gain_dbi, aperture, length, axial_ratio_db, cross_polar_db)
    _check_dimensions(chosen)
    check_peak_gain(peak_gain_dbi)
    polarization("V", axial_ratio_db=axial_ratio_db, cross_polar_db=cross_polar_db)
    if beamwidth is not None:
        _size_for(name, beamwidth)
    return chosen


def check_peak_gain(peak_gain_dbi: float | None) -> None:
    low, high = GAIN_RANGE
    if peak_gain_dbi is not None and not low <= peak_gain_dbi <= high:
        raise ValueError(f"a peak gain must be {low:g} to {high:g} dBi, not {peak_gain_dbi:g}")


def _check_dimensions(chosen: Model) -> None:
    family, name = _FAMILIES[chosen.name], chosen.name
    given = {"aperture": chosen.aperture, "length": chosen.length}
    given = {key: value for key, value in given.items() if value is not None}
    if not given:
        return
    wanted = ["aperture", "length"] if family.phase_error else ["length"] if family.wire else []
    if list(given) != wanted:
        fix = f"takes {' and '.join(wanted)} as its" if wanted else "has no"
        raise ValueError(f"{name} {fix} dimensions")
    if chosen.beamwidth is not None:
        raise ValueError(f"give {name} a beamwidth or dimensions, not both")
    for key, value in given.items():
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"the {key} of {name} must be above 0 m, not {value:g}")


def _published_gain(chosen: Model) -> float | None:
    family = _FAMILIES[chosen.name]
    unchanged = chosen.beamwidth in (None, family.beamwidth) and chosen.length is None
    return family.gain_dbi if unchanged and chosen.peak_gain_dbi is None else None


@lru_cache(maxsize=256)
def _shape(chosen: Model, frequency: float) -> Shape:
    family = _FAMILIES[chosen.name]
    gain_dbi = _published_gain(chosen) if chosen.peak_gain_dbi is None else chosen.peak_gain_dbi
    pure = chosen.axial_ratio_db is None and chosen.cross_polar_db is None
    jones = polarization(
        "V",
        axial_ratio_db=chosen.axial_ratio_db,
        cross_polar_db=family.cross_polar_db if pure else chosen.cross_polar_db,
    )
    if family.axis is None:
        field = family.formula(*np.radians(np.mgrid[:181, :360])) * 10 ** ((gain_dbi or 0) / 20)
        return SphereShape(field[..., np.newaxis] * np.array(jones))
    amplitude = _amplitude(chosen, frequency)
    if gain_dbi is None:
        x, weights = _sphere_nodes()
        scale = 1 / math.sqrt(amplitude(np.arccos(x)) ** 2 @ weights / 2)
    else:
        scale = math.sqrt(10 ** (gain_dbi / 10) / (amplitude(_ANGLES) ** 2).max())
    return AxialShape(lambda angle: scale * amplitude(angle), family.axis, jones)


@lru_cache
def _sphere_nodes() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Nodes in cosθ and weights: Gauss-Legendre on each degree of θ, exact to rounding."""
    x, weights = np.polynomial.legendre.leggauss(8)
    angles = np.radians(np.arange(180)[:, np.newaxis] + (x + 1) / 2)
    return np.cos(angles).ravel(), (np.radians(weights / 2) * np.sin(angles)).ravel()


def _amplitude(chosen: Model, frequency: float) -> _Amplitude:
    family = _FAMILIES[chosen.name]
    if chosen.length is None:
        beamwidth = chosen.beamwidth or family.beamwidth
        return _sized(family, _size_for(chosen.name, beamwidth) if beamwidth else family.size)

    wavelength = SPEED_OF_LIGHT / frequency
    size = (chosen.aperture or chosen.length) / wavelength
    if size > LARGEST_SIZE:
        raise ValueError(
            f"{chosen.name} would be {size:.4g} wavelengths across, and the limit is "
            f"{LARGEST_SIZE:g}; a bare dimension is in metres, so add its unit"
        )
    if wire := family.wire:
        return lambda angle: wire(angle, size)
    phase_error = size**2 * wavelength / (8 * chosen.length)  # the thesis's eq. 40
    if phase_error > LARGEST_PHASE_ERROR:
        raise ValueError(f"{chosen.name} is too short for its aperture: check both dimensions")
    return partial(family.formula, aperture=size, phase_error=phase_error)


def _sized(family: _Family, size: float) -> _Amplitude:
    if family.phase_error is None:
        return lambda angle: family.formula(angle, size)
    return partial(family.formula, aperture=size, phase_error=family.phase_error)


@lru_cache(maxsize=256)
def _size_for(name: str, beamwidth: float) -> float:
    """The smallest size whose gain has halved at the edge of the beam, by bisection."""
    family = _FAMILIES[name]
    if family.sizes is None:
        raise ValueError(f"{name} has one beamwidth only; `biconical` takes any")
    if not NARROWEST_BEAM <= beamwidth < 180:
        raise ValueError(
            f"a beamwidth must be from {NARROWEST_BEAM:g} to under 180 degrees, not {beamwidth:g}"
        )
    centre = np.pi / 2 if family.axis == "z" else 0.0
    angles = centre + np.radians([0, beamwidth / 2])

    def too_wide(size: float) -> bool:
        peak, edge = _sized(family, size)(angles)
        return bool(edge > peak * math.sqrt(0.5))

    low, largest = family.sizes
    if not too_wide(low):
        raise ValueError(f"no {name} has a beam as wide as {beamwidth:g} degrees; try `biconical`")
    high = low
    while too_wide(high):
        if high >= largest:
            raise ValueError(f"no {name} has a beam as narrow as {beamwidth:g} degrees")
        low, high = high, min(1.2 * high + 0.05, largest)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if too_wide(middle) else (low, middle)
    return high
