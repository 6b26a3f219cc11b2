"""Polarization states as unit Jones vectors (Fθ, Fφ), under the time factor exp(+jωt)."""

import math

from antennas.pattern import Jones

_HALF = math.sqrt(0.5)
_NAMED: dict[str, Jones] = {
    "v": (1 + 0j, 0j),
    "h": (0j, 1 + 0j),
    "rhcp": (_HALF + 0j, -1j * _HALF),
    "lhcp": (_HALF + 0j, 1j * _HALF),
}
_SPELLED_OUT = {"vertical": "v", "horizontal": "h", "rhc": "rhcp", "lhc": "lhcp"}


def polarization(
    value: str | float,
    *,
    axial_ratio_db: float | None = None,
    cross_polar_db: float | None = None,
) -> Jones:
    """The state V, H, RHCP or LHCP, or a slant in degrees from θ̂ towards φ̂.

    `axial_ratio_db` or `cross_polar_db` (below the wanted state, with either sign) makes it
    impure: some power moves to the orthogonal state, which opens a line into an ellipse and
    flattens a circle into one with its long axis along θ̂. Given both, a circular state takes the
    axial ratio and a linear one the cross-polar level.
    """
    theta, phi = _pure_state(value)
    leak = _leak(phi.imag != 0, axial_ratio_db, cross_polar_db)
    if phi.imag > 0:  # the left hand is the mirror image of the right
        leak = -leak
    norm = math.hypot(1, leak)
    return (
        (theta - 1j * leak * phi.conjugate()) / norm,
        (phi + 1j * leak * theta.conjugate()) / norm,
    )


def _pure_state(value: str | float) -> Jones:
    word = str(value).strip().lower()
    word = _SPELLED_OUT.get(word, word)
    if word in _NAMED:
        return _NAMED[word]
    for unit in ("degrees", "deg", "°"):
        word = word.removesuffix(unit)
    try:
        slant = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        slant = math.nan
    if not math.isfinite(slant):
        raise ValueError(
            f"{value!r} is no polarization: use V, H, RHCP, LHCP or a slant in degrees"
        )
    return complex(math.cos(math.radians(slant))), complex(math.sin(math.radians(slant)))


def _leak(circular: bool, axial_ratio_db: float | None, cross_polar_db: float | None) -> float:
    """Amplitude of the orthogonal state, relative to the wanted one."""
    if axial_ratio_db is not None and not axial_ratio_db >= 0:
        raise ValueError(f"an axial ratio is 0 dB (a circle) or more, not {axial_ratio_db:g} dB")
    if cross_polar_db is not None and math.isnan(cross_polar_db):
        raise ValueError("the cross-polar level must be a number of dB, such as -25")
    if axial_ratio_db is not None and (circular or cross_polar_db is None):
        minor_axis = 10 ** (-axial_ratio_db / 20)
        return (1 - minor_axis) / (1 + minor_axis) if circular else minor_axis
    return 0.0 if cross_polar_db is None else 10 ** (-abs(cross_polar_db) / 20)
