"""Label each measured peak with the traced path that explains it."""

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.profile import decibels
from raytrace.measurement.expected import DelayAxis
from raytrace.measurement.observed import Observed
from raytrace.measurement.peaks import pick_paths
from raytrace.results.table import Table

#: Paths explain a peak that is at most this far above their summed power. Fading alone exceeds
#: it once in 20 000 peaks.
EXPLAINED_WITHIN_DB = 10.0


def explain_peaks(
    measured: Observed,
    paths: Paths,
    axis: DelayAxis,
    *,
    delay: float,
    gain: np.ndarray,
    uncertainty: float,
) -> Table:
    """A row for each local maximum. `delay` (s) and each link's power `gain` are the set-up's."""
    peaks = pick_paths(measured, "maxima")
    reach = axis.pulse_width + 3 * uncertainty / SPEED_OF_LIGHT
    period = axis.period or np.inf
    power = paths.power * gain[paths.link]
    best, nearby = np.full(len(peaks), -1), np.zeros(len(peaks))
    for link in range(len(paths.links)):
        own = np.arange(paths.offsets[link], paths.offsets[link + 1])
        # Fold both into one period, with the stretch before the first arrival at its start.
        origin = paths.delay[own].min(initial=period) - 2 * reach if axis.period else 0.0
        folded = (paths.delay[own] - origin) % period
        order = np.argsort(folded)
        own, folded = own[order], folded[order]
        for peak in range(peaks.offsets[link], peaks.offsets[link + 1]):
            at = peaks.delay[peak] - delay - origin
            at = at % period if axis.period else at
            rows = own[slice(*np.searchsorted(folded, [at - reach, at + reach]))]
            if len(rows):
                best[peak], nearby[peak] = rows[np.argmax(power[rows])], power[rows].sum()
    explained = nearby * 10 ** (EXPLAINED_WITHIN_DB / 10) >= peaks.power
    route = np.full(len(peaks), "", dtype=object)
    route[explained] = _routes(paths, best[explained])
    path_delay = np.full(len(peaks), np.nan)
    path_delay[explained] = paths.delay[best[explained]]
    first = np.array([paths.delay[a:b].min(initial=np.inf) for a, b in _ranges(paths)])
    since = peaks.delay - delay
    if axis.period:  # the same period as the paths', whatever the cable made of it
        start = np.where(np.isfinite(first), first, 0)[peaks.link] - 0.05 * period
        since = (since - start) % period + start
    strongest = np.array([peaks.power[a:b].max(initial=0) for a, b in _ranges(peaks)])
    return {
        "receiver": peaks.links.receiver[peaks.link],
        "delay_ns": since * 1e9,
        "length_m": since * SPEED_OF_LIGHT,
        "power_db": decibels(peaks.power),
        "below_strongest_db": decibels(strongest[peaks.link] / peaks.power),
        "explained": explained,
        "path": route,
        "path_delay_ns": path_delay * 1e9,
        "simulated_power_db": decibels(nearby),
    }


def _ranges(paths: Paths) -> list[tuple[int, int]]:
    return list(zip(paths.offsets, paths.offsets[1:], strict=False))


def _routes(paths: Paths, rows: np.ndarray) -> np.ndarray:
    """`direct`, `diffuse`, or the surfaces met, as in `floor > x_max`."""
    distinct, which = np.unique(rows, return_inverse=True)
    labels = np.full(len(distinct), "diffuse", dtype=object)
    traced = paths.kind_code[distinct] != DIFFUSE
    if traced.any():
        met = paths.select(distinct[traced]).surfaces
        labels[traced] = [" > ".join(surfaces) or "direct" for surfaces in met]
    return labels[which]
