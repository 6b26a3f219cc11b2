"""Gains across a band, from the solver's gains at a few frequencies.

f·gain is smooth in f, so it is interpolated on Chebyshev points. Their number doubles, link by
link, until the highest terms of the series are negligible.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from raytrace.channel.paths import Paths, gains_across

#: The rms error of a link's gains over their rms size: −60 dB.
TOLERANCE = 1e-3
MIN_NODES, MAX_NODES = 5, 65


@dataclass(frozen=True, eq=False)
class BandGains:
    """The gains of `paths` at frequency k are `weights[:, k] @ gains`, to within `error`."""

    links: np.ndarray
    paths: Paths
    gains: np.ndarray
    weights: np.ndarray
    error: float


def band_gains(
    paths: Paths, frequency: np.ndarray, tolerance: float, least_power: float = 0.0
) -> Iterator[BandGains]:
    """The links, grouped by the number of frequencies that they need.

    A weak part of a larger link has its error measured against `least_power`.
    """
    links = np.arange(len(paths.links))
    if paths.provider is None or len(paths) == 0:
        yield BandGains(links, paths, paths.gain[None], np.ones((1, len(frequency))), 0.0)
        return
    distinct = np.unique(frequency)
    centre, half = (distinct[-1] + distinct[0]) / 2, (distinct[-1] - distinct[0]) / 2
    known = {paths.frequency: paths.gain}
    count = MIN_NODES
    while count < len(distinct):
        nodes = centre + half * np.sin(np.pi * (np.arange(count) / (count - 1) - 0.5))
        nodes[[0, -1]] = distinct[[0, -1]]
        gains = _gains(paths, nodes, known)
        series = _series(count) * nodes / centre
        error = _relative_size(series[-2:], gains, paths, least_power)
        done = (error <= tolerance) | (count >= MAX_NODES)
        angle = np.arccos(np.clip((frequency - centre) / half, -1, 1))
        weights = series.T @ np.cos(np.outer(np.arange(count), angle)) * centre / frequency
        if done.all():
            yield BandGains(links, paths, gains, weights, float(error.max()))
            return
        if done.any():
            rows, worst = done[paths.link], float(error[done].max())
            yield BandGains(links[done], paths.select_links(done), gains[:, rows], weights, worst)
            links, paths, gains = links[~done], paths.select_links(~done), gains[:, ~rows]
        known = dict(zip(nodes, gains, strict=True))
        count = 2 * count - 1
    gains = _gains(paths, distinct, known)
    yield BandGains(links, paths, gains, (distinct[:, None] == frequency).astype(float), 0.0)


def _gains(paths: Paths, nodes: np.ndarray, known: dict[float | None, np.ndarray]) -> np.ndarray:
    if new := [node for node in nodes if node not in known]:
        known = known | dict(zip(new, gains_across(paths, np.array(new)), strict=True))
    return np.array([known[node] for node in nodes])


def _series(count: int) -> np.ndarray:
    """The matrix from values at `count` rising Chebyshev points to the series' coefficients."""
    order = np.arange(count)
    ends = np.where((order == 0) | (order == count - 1), 0.5, 1.0)
    angle = np.pi * order[::-1] / (count - 1)
    return 2 / (count - 1) * np.outer(ends, ends) * np.cos(np.outer(order, angle))


def _relative_size(
    terms: np.ndarray, gains: np.ndarray, paths: Paths, least_power: float
) -> np.ndarray:
    """For each link, the rms size of some terms of the series over that of its gains."""
    parts = gains.view(float)
    tail = np.einsum("tn,np->tp", terms, parts)
    filled = np.diff(paths.offsets) > 0
    starts = 2 * paths.offsets[:-1][filled]
    error, size = (np.add.reduceat(np.einsum("np,np->p", x, x), starts) for x in (tail, parts))
    share = np.zeros(len(filled))
    # Below −300 dB a link holds only rounding, which no series fits.
    share[filled] = np.sqrt(error / np.maximum(size / len(gains), max(least_power, 1e-30)))
    return share
