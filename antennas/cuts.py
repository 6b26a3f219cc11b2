"""A sphere from a horizontal and a vertical cut. Angles in degrees, levels in dB."""

from dataclasses import dataclass

import numpy as np

from antennas.gridding import divisions
from antennas.sphere import grid_angles

METHODS = ("summing", "cross_weighted")

_MOST_DIVISIONS = 720  # of a half turn
_FLOOR_DB = -300.0


@dataclass(frozen=True, eq=False)
class Cut:
    """Levels round a circle, at any angles.

    A horizontal cut's angle is φ. A vertical cut's is θ, and runs on from 180 to 360 up the back.
    """

    angles: np.ndarray
    levels: np.ndarray

    def at(self, angles: np.ndarray) -> np.ndarray:
        """Interpolated in dB, across the seam too. Repeated angles are averaged."""
        distinct, index = np.unique(np.round(self.angles, 6) % 360, return_inverse=True)
        levels = np.bincount(index, np.maximum(self.levels, _FLOOR_DB)) / np.bincount(index)
        return np.interp(angles, distinct, levels, period=360)

    @property
    def has_rear(self) -> bool:
        """Whether a vertical cut goes up the back."""
        return bool(np.any(abs(self.angles % 360 - 270) < 89))


def sphere_from_cuts(horizontal: Cut, vertical: Cut, method: str = "summing") -> np.ndarray:
    """Amplitude with a peak of 1, as float[n_theta, n_phi].

    Both cuts are taken to pass through the beam, and the result follows each of them there.
    `summing` adds their decibels; `cross_weighted` (Vasiliadis, Dimitriou and Sergiadis, 2005)
    leans on the stronger cut, which keeps more power off the two planes.
    """
    bands, half_columns = (_divisions(cut) for cut in (vertical, horizontal))
    theta, phi = grid_angles(bands + 1, 2 * half_columns)
    around = horizontal.at(phi)
    around -= around.max()
    front = vertical.at(theta)
    back = vertical.at(360 - theta) if vertical.has_rear else front
    facing = 0.0
    if back.max() > front.max():
        front, back, facing = back, front, 180.0
    front, back = front - front.max(), back - front.max()

    crossing = int(np.argmax(front[:, 0] - 1e-9 * abs(theta[:, 0] - 90)))
    if abs(theta[crossing, 0] - 90) > 45:  # a beam up or down: the other cut is the horizon's
        crossing = bands // 2
    elif np.interp(facing, phi, around) < -3:
        facing = phi[np.argmax(around)]

    # Every azimuth meets at a pole, so the horizontal cut fades out towards it.
    fade = np.sin(np.pi / 2 * np.clip((90 - abs(theta - 90)) / 15, 0, 1)) ** 2
    azimuthal = around * fade
    combine = np.add if method == "summing" else _cross_weighted
    ahead = combine(azimuthal, front)
    # The vertical cut's rear half may have a null just where it crosses; do not lift it all.
    behind = np.minimum(
        azimuthal + back - (back[crossing] - front[crossing]) * fade,
        np.maximum(around + front[crossing], back),
    )
    rearward = np.minimum(np.cos(np.radians(phi - facing)), 0) ** 2
    levels = ahead + rearward * (behind - ahead)
    if not np.ptp(levels, axis=1).any():
        levels = levels[:, :1]
    return 10 ** ((levels - levels.max()) / 20)


def _divisions(cut: Cut) -> int:
    """Steps in a half turn: a degree or finer, an even number, and on the samples if possible."""
    count = divisions(cut.angles, most=_MOST_DIVISIONS)
    count *= -(-180 // count)
    return count * (1 + count % 2)


def _cross_weighted(horizontal: np.ndarray, vertical: np.ndarray) -> np.ndarray:
    """(H·w₁ + V·w₂)/√(w₁² + w₂²), with w₁ = v(1 − h) and w₂ = h(1 − v) from the linear gains."""
    h, v = 10 ** (horizontal / 10), 10 ** (vertical / 10)
    first, second = v * (1 - h), h * (1 - v)
    norm = np.hypot(first, second)
    weighted = horizontal * first + vertical * second
    return np.divide(weighted, norm, out=np.zeros_like(norm), where=norm > 0)
