"""When a path's pulse arrives, and how far that misleads a radio that ranges by it."""

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.compiled import SPEED_OF_LIGHT
from raytrace.channel.paths import DIFFUSE, Paths, gains_across
from raytrace.channel.windows import DEFAULT_WINDOW
from raytrace.metrics import taps
from raytrace.metrics.summary import DEFAULT_THRESHOLD, ChannelLike, summarize

# The phase's slope is taken this far (Hz) to either side of the carrier.
_STEP = 1e3
# A gain that changes by more across the two steps is rounding error, and has no phase.
_SMOOTH = 0.05
# With no threshold, what is weaker than this (dB) is still no path.
_ROUNDING_DB = 200.0


def group_delay(paths: Paths) -> np.ndarray:
    """Each path's group delay at the carrier, in s: its `delay` less d(arg gain)/dω.

    It holds what walls and antennas add. For `paths` that were not traced, for diffuse rows, and
    where the gain is zero, it is the delay.
    """
    return _group_delay(paths, np.arange(len(paths)))


def range_error(
    x: ChannelLike, *, threshold: ArrayLike | None = DEFAULT_THRESHOLD, window: str = DEFAULT_WINDOW
) -> np.ndarray:
    """How much too long (m) each link of `x` seems to a radio that times the first arrival.

    That is c times the group delay of the first path within `threshold` (dB) of the strongest,
    less the distance. Of a sweep, shaped by `window`, or a profile, the first peak counts.
    """
    threshold = _ROUNDING_DB if threshold is None and isinstance(x, Paths) else threshold
    figures = summarize(x, threshold=threshold, window=window)
    arrival = figures[:, taps.FIRST]
    if isinstance(x, Paths):
        rows = np.flatnonzero(x.delay == np.repeat(arrival, np.diff(x.offsets)))
        link, power = np.searchsorted(x.offsets, rows, side="right") - 1, np.abs(x.gain[rows])
        strongest_first = np.lexsort((-power, link))
        link, first = np.unique(link[strongest_first], return_index=True)
        arrival[link] = _group_delay(x, rows[strongest_first[first]])
    return (arrival * SPEED_OF_LIGHT - x.links.distance).round(9) + 0.0


def _group_delay(paths: Paths, rows: np.ndarray) -> np.ndarray:
    delay, exact = paths.delay[rows], paths.kind_code[rows] != DIFFUSE
    if paths.provider is not None and paths.frequency is not None and exact.any():
        sides = paths.frequency + min(_STEP, 1e-6 * paths.frequency) * np.array([-1, 1])
        below, above = gains_across(paths, sides, rows[exact])
        smooth = np.abs(above - below) < _SMOOTH * np.abs(above)
        turned = np.angle(np.divide(above, below, np.ones_like(above), where=smooth))
        delay[exact] -= turned / (2 * np.pi * (sides[1] - sides[0]))
    return delay
