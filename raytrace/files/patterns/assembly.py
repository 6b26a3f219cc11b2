"""From one entry of a file, be it samples or cuts, to a field on a regular grid."""

from dataclasses import dataclass, replace

import numpy as np

from antennas import sphere
from antennas.cuts import METHODS, Cut, sphere_from_cuts
from antennas.gridding import Samples, on_grid
from raytrace.files.patterns.contents import (
    HIGHEST_LEVEL_DB,
    Contents,
    Cuts,
    ReadOptions,
    amplitude_of,
)

LARGEST_ANGLE = 3600.0


@dataclass(frozen=True, eq=False)
class Assembled:
    field: np.ndarray
    peak_db: float  # of the largest sample
    planes: tuple[str, ...] = ("horizontal", "vertical")


def assemble(data: Samples | Cuts, contents: Contents, options: ReadOptions) -> Assembled:
    """What has to be assumed is added to the notes of `contents`."""
    notes = contents.notes
    clockwise = contents.clockwise if options.azimuth is None else options.azimuth == "clockwise"
    if contents.clockwise is not None and options.azimuth is None:
        this, other = ("clockwise", "counterclockwise")[:: 1 if clockwise else -1]
        notes.append(
            f"Azimuth is taken to run {this}, seen from above; `azimuth: {other}` mirrors it."
        )
    if isinstance(data, Samples):
        peak_db = _checked_peak(data)
        data = replace(data, phi=-data.phi) if clockwise else data
        if contents.polarized and not data.phased:
            notes.append("The file has no phase, so its components are taken to be in phase.")
        elif not data.phased:
            notes.append("The file has no phase, so it is taken to be the same in every direction.")
        cuts = _as_cuts(data.folded(), peak_db)
        if cuts is None:
            field, assumed = on_grid(data)
            notes += assumed
            return Assembled(field, peak_db)
        if contents.polarized:
            notes.append("The polarization at the peak is used in every direction.")
        data = cuts
    elif clockwise:
        data = replace(data, horizontal=Cut(-data.horizontal.angles, data.horizontal.levels))
    return _from_cuts(data, options.method or METHODS[0], notes)


def _checked_peak(samples: Samples) -> float:
    _check_angles(samples.theta, samples.phi)
    size = abs(samples.field).max()
    if not size < 10 ** (HIGHEST_LEVEL_DB / 20):
        raise ValueError("a field is too large to be real")
    if size < 1e-14:
        raise ValueError("the pattern is zero in every direction")
    return float(sphere.decibels(sphere.gain_of(samples.field).max()))


def _check_angles(*columns: np.ndarray) -> None:
    for angles in columns:
        if not np.all(abs(angles) <= LARGEST_ANGLE):
            raise ValueError(f"an angle of {abs(angles).max():g}° is impossible")


def _as_cuts(samples: Samples, peak_db: float) -> Cuts | None:
    """The samples as cuts, if they lie on one ring and, besides, in two upright planes at most."""
    theta, phi = samples.theta, samples.phi
    inner = (theta > 0) & (theta < 180)
    if not inner.any():
        return None
    rings, counts = np.unique(theta[inner], return_counts=True)
    on_ring = theta == rings[np.argmax(counts)]
    planes = np.unique((phi[inner & ~on_ring] % 180).round(3))
    if len(planes) > 2 or len(np.unique(phi[on_ring])) < (6 if len(planes) else 3):
        return None
    levels = sphere.decibels(sphere.gain_of(samples.field))
    vertical, in_plane = None, np.zeros(len(phi), bool)
    if len(planes):
        candidates = [((phi % 180).round(3) == plane) | ~inner for plane in planes]
        in_plane = max(candidates, key=lambda rows: levels[rows & inner].max())
        upright = np.where(phi < 180, theta, -theta)
        vertical = _own_samples(upright[in_plane], levels[in_plane], on_ring[in_plane])
    horizontal = _own_samples(phi[on_ring], levels[on_ring], in_plane[on_ring])
    peak = samples.field[np.argmax(levels)]
    first, second = peak / np.linalg.norm(peak)
    return Cuts(horizontal, vertical, peak_db, (first, second))


def _own_samples(angles: np.ndarray, levels: np.ndarray, shared: np.ndarray) -> Cut:
    """Where two cuts cross they may disagree: each keeps the sample that suits its neighbours."""
    keep = ~shared
    misfit = abs(levels - Cut(angles[keep], levels[keep]).at(angles))
    for angle in np.unique(angles[shared]):
        keep[np.argmin(np.where(angles == angle, misfit, np.inf))] = True
    return Cut(angles[keep], levels[keep])


def _from_cuts(cuts: Cuts, method: str, notes: list[str]) -> Assembled:
    horizontal, vertical = cuts.horizontal, cuts.vertical
    for cut in filter(None, (horizontal, vertical)):
        _check_angles(cut.angles)
        if not abs(cut.levels).max() < 1e5:
            raise ValueError(f"a level of {abs(cut.levels).max():g} dB is impossible")
    if not abs(cuts.peak_db) < 190:
        raise ValueError(f"a peak of {cuts.peak_db:g} dB is impossible")
    around = np.sort(horizontal.angles % 360)
    if np.ptp(horizontal.levels) and np.diff(around, append=around[0] + 360).max() > 90:
        notes.append("The horizontal cut has a gap of over 90°, which is bridged.")
    planes: tuple[str, ...] = ("horizontal", "vertical")
    if vertical is None:
        notes.append("The file has no vertical cut, so it is taken to be like the horizontal one.")
        beam = horizontal.angles[np.argmax(horizontal.levels)]
        off = np.arange(-90.0, 91)
        vertical, planes = Cut(90 + off, horizontal.at(beam + off)), ("horizontal",)
    elif not vertical.has_rear:
        notes.append("The vertical cut has no rear half, so the front half serves for it.")
    notes.append(f"The sphere is built from two cuts by the {method} method, with no phase.")
    amplitude = sphere_from_cuts(horizontal, vertical, method) * amplitude_of(
        np.array(cuts.peak_db)
    )
    return Assembled(
        amplitude[..., np.newaxis] * np.array(cuts.jones, complex), cuts.peak_db, planes
    )
