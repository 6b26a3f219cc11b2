"""A wall's permittivity from its reflection, measured against a metal plate."""

import numpy as np
from numpy.typing import ArrayLike


def permittivity_from_reflection(
    wall_db: ArrayLike,
    plate_db: ArrayLike = 0.0,
    *,
    incidence: float = 0.0,
    polarization: str = "TE",
) -> np.ndarray:
    """The εr of the lossless half-space that reflects like the wall (Eindhoven thesis, 9.1).

    `wall_db` and `plate_db` are the levels of one echo without and with a metal plate on the
    wall, so their difference is |r| in dB. With k = (1 + |r|)/(1 − |r|), εr = k² head-on.
    `incidence` is in degrees from the normal. Upright antennas before a wall are "TE". "TM" is
    limited to 45°, beyond which Brewster's angle gives two answers.
    `polarization` is one of these two.
    """
    level = np.asarray(wall_db, dtype=float) - np.asarray(plate_db, dtype=float)
    if not np.all(level < 0):
        raise ValueError("a wall reflects less than metal: wall_db must lie below plate_db")
    widest = {"TE": 90.0, "TM": 45.0}.get(polarization.upper())
    if widest is None:
        raise ValueError(f"the polarization is TE or TM, not {polarization!r}")
    if not 0 <= incidence < widest:
        raise ValueError(f"for {polarization} the incidence must be from 0 to under {widest:g}°")
    r = 10 ** (level / 20)
    k2 = ((1 + r) / (1 - r)) ** 2
    cos2 = np.cos(np.radians(incidence)) ** 2
    if polarization.upper() == "TE":
        return 1 - cos2 + cos2 * k2
    return (k2 + np.sqrt(k2**2 - 4 * k2 * cos2 * (1 - cos2))) / (2 * cos2)
