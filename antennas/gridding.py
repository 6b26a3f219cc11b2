"""Samples of a field at any directions, moved onto a regular grid. Angles in degrees."""

import math
from dataclasses import dataclass, replace

import numpy as np

from antennas import sphere

MOST_DIVISIONS = 1800  # of a half turn: steps of 0.1°
MOST_GRID_POINTS = 2_000_000

_ON_GRID = 0.011  # files round their angles to two decimals
_WIDEST_BRIDGED_GAP = 90.0  # in φ
_WIDEST_POLAR_CAP = 15.0
_SQUARE_DEGREES = 41253


@dataclass(frozen=True, eq=False)
class Samples:
    """`field[n, 2]` is (Fθ, Fφ) at `theta[n]` and `phi[n]`; θ may be negative or pass 180."""

    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray
    phased: bool = True

    @staticmethod
    def joined(parts: list["Samples"]) -> "Samples":
        columns = zip(*((part.theta, part.phi, part.field) for part in parts), strict=True)
        theta, phi, field = map(np.concatenate, columns)
        return Samples(theta, phi, field, all(part.phased for part in parts))

    def folded(self) -> "Samples":
        """With θ in 0 to 180 and φ in 0 to 360. Past a pole, both θ̂ and φ̂ have turned round."""
        theta = np.round(self.theta, 4) % 360
        past = theta > 180
        sign = np.where(past & self.phased, -1, 1)[:, np.newaxis]
        phi = np.round(self.phi + 180 * past, 4) % 360
        theta = np.where(past, 360 - theta, theta)
        return replace(self, theta=theta.round(4), phi=phi.round(4), field=self.field * sign)


def divisions(angles: np.ndarray, *, most: int = MOST_DIVISIONS) -> int:
    """Into how many steps to cut a half turn so that, if possible, each angle is on one."""
    distinct = np.unique(np.round(angles, 3))
    gap = np.median(np.diff(distinct)) if len(distinct) > 1 else 180.0
    natural = max(round(180 / gap), 1)
    for count in sorted({natural, 2 * natural, 180, 360, 720, 1800}):
        steps = distinct * (count / 180)
        if count <= most and np.all(abs(steps - np.round(steps)) * (180 / count) < _ON_GRID):
            return count
    return min(max(180, 2 * natural), most)


def on_grid(samples: Samples) -> tuple[np.ndarray, list[str]]:
    """The field on a regular grid, and what had to be assumed."""
    samples, notes = _snapped(samples)
    samples = samples.folded()
    rings = _rings(samples)
    inner = [phi for theta, phi, _ in rings if 0 < theta < 180] or [rings[0][1]]
    planes = int(np.median([len(phi) for phi in inner]))
    few_planes = planes <= 4
    twist = _smoothest_twist(rings) if samples.phased and planes <= 8 else 0

    polar = [theta for theta, _, _ in rings]
    bands = divisions(np.array(polar))
    columns = 2 * divisions(np.concatenate(inner))
    if planes == 1 and not twist:
        columns = 1
    elif planes <= 8:
        columns *= math.ceil(72 / columns)
    while bands * columns > MOST_GRID_POINTS:
        bands, columns = (bands, columns // 2) if columns > bands else (bands // 2, columns)
    _, grid_phi = sphere.grid_angles(2, columns)

    rows, partial = [], False
    for theta, phi, field in rings:
        pole = theta in (0, 180)
        turn = _pole_twist(theta) * samples.phased if pole and planes > 8 else twist
        row, gaps = _round_ring(phi, field, grid_phi, turn, bridge=pole or few_planes)
        rows.append(row)
        partial |= gaps
    if few_planes:
        notes.append(
            "The file holds one elevation cut, which is spun round the z axis."
            if len(np.unique(np.concatenate(inner) % 180)) == 1
            else "The file holds a few elevation cuts; the pattern between them is interpolated."
        )
    if partial:
        notes.append("The file leaves out some azimuths; the antenna is taken to be silent there.")
    return _down_meridians(polar, rows, bands, samples.phased, notes), notes


_Ring = tuple[float, np.ndarray, np.ndarray]


def _snapped(samples: Samples) -> tuple[Samples, list[str]]:
    """Gather the angles of a rig that reports where it was, not where it was sent."""
    counts = [len(np.unique(np.round(a, 3))) for a in (samples.theta, samples.phi)]
    if counts[0] * counts[1] <= 2 * len(samples.theta):
        return samples, []
    theta, phi = _clustered(samples.theta), _clustered(samples.phi)
    swept_in_theta = theta is None and phi is not None
    step = 1
    if theta is None and phi is None:
        step = math.ceil(math.sqrt(_SQUARE_DEGREES / len(samples.theta)))
    theta = np.round(samples.theta / step) * step if theta is None else theta
    phi = np.round(samples.phi) if phi is None else phi
    note = f"The angles lie on no grid, so samples within {step}° are averaged."
    samples = replace(samples, theta=theta, phi=phi)
    return _filled_sweeps(samples) if swept_in_theta else samples, [note]


def _filled_sweeps(samples: Samples) -> Samples:
    """A degree that a sweep in θ skipped lies between its neighbours in that sweep."""
    parts = []
    for phi, theta, field in _rings(replace(samples, theta=samples.phi, phi=samples.theta)):
        if len(theta) > 1:
            every = np.arange(theta[0], theta[-1] + 0.5)
            before, share = _bracket(theta, every)
            theta, field = every, sphere.blend(field[before], field[before + 1], share)
        parts.append(Samples(theta, np.full(len(theta), phi), field, samples.phased))
    return Samples.joined(parts)


def _clustered(angles: np.ndarray) -> np.ndarray | None:
    """Each angle moved to its stop, if they all lie close to a few stops."""
    ordered = np.sort(angles)
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1.2) + 1)
    if max(group[-1] - group[0] for group in groups) > 2:
        return None
    stops = np.array([round(2 * np.median(group)) / 2 for group in groups])
    return stops[np.searchsorted([group[-1] for group in groups], angles)]


def _rings(samples: Samples) -> list[_Ring]:
    """For each θ: its φ in order and their fields, with repeats averaged."""
    order = np.lexsort((samples.phi, samples.theta))
    theta, phi, field = samples.theta[order], samples.phi[order], samples.field[order]
    starts = np.flatnonzero(np.r_[True, (np.diff(theta) != 0) | (np.diff(phi) != 0)])
    counts = np.diff(np.r_[starts, len(theta)])
    size = np.add.reduceat(np.sqrt(sphere.gain_of(field)), starts) / counts
    total = np.add.reduceat(field, starts)
    total = np.where(sphere.gain_of(total)[:, np.newaxis] > 0, total, field[starts])
    field = total * (size / np.maximum(np.sqrt(sphere.gain_of(total)), 1e-150))[:, np.newaxis]
    theta, phi = theta[starts], phi[starts]
    breaks = np.flatnonzero(np.diff(theta)) + 1
    pieces = zip(
        theta[np.r_[0, breaks]], np.split(phi, breaks), np.split(field, breaks), strict=True
    )
    return [(float(polar), around, values) for polar, around, values in pieces]


def _pole_twist(theta: float) -> int:
    """Near a pole, the components that are the same at every φ turn with it, or against it."""
    return 1 if theta < 90 else -1


def _smoothest_twist(rings: list[_Ring]) -> int:
    """Between distant cuts, follow the components that change least: θ and φ, or Ludwig's."""
    gains = np.array([sphere.gain_of(field).max() for _, _, field in rings])
    polar = np.array([theta for theta, _, _ in rings])
    beam = float(polar[np.argmax(gains)])
    if all(len(phi) == 1 for _, phi, _ in rings):
        along_axis = abs(beam - 90) > 80 and np.interp(90, polar, gains) < gains.max() / 2
        return _pole_twist(beam) if along_axis else 0

    def roughness(twist: int) -> float:
        turned = (sphere.twisted(field, twist * phi) for _, phi, field in rings)
        return sum(float(sphere.gain_of(np.diff(field, axis=0)).sum()) for field in turned)

    return min((0, _pole_twist(beam)), key=roughness)


def _round_ring(
    phi: np.ndarray, field: np.ndarray, grid: np.ndarray, twist: int, *, bridge: bool
) -> tuple[np.ndarray, bool]:
    """One ring on the grid's φ, and whether some of it was left silent."""
    field = sphere.twisted(field, twist * phi)
    if bridge and len(phi) > 1 and phi[-1] - phi[0] < 180:  # complete it by a half turn
        phi, field = np.r_[phi, phi + 180] % 360, np.r_[field, field]
        order = np.argsort(phi)
        phi, field = phi[order], field[order]
    phi, field = np.r_[phi[-1] - 360, phi, phi[0] + 360], np.r_[field[-1:], field, field[:1]]
    before, share = _bracket(phi, grid)
    row = sphere.blend(field[before], field[before + 1], share)
    gaps = np.diff(phi)
    widest = math.inf if bridge else max(_WIDEST_BRIDGED_GAP, 2.5 * np.median(gaps))
    silent = (gaps[before] > widest + _ON_GRID) & (share > 0) & (share < 1)
    if len(phi) > 10:  # a sparse ring, as near a pole, is no sign of a partial sphere
        row[silent] = 0
    return sphere.twisted(row, -twist * grid), len(phi) > 10 and bool(silent.any())


def _bracket(known: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each wanted angle, the known one before it and its share of the way to the next."""
    before = np.clip(np.searchsorted(known, wanted + _ON_GRID) - 1, 0, len(known) - 2)
    offset = wanted - known[before]
    share = np.where(abs(offset) < _ON_GRID, 0, offset / (known[before + 1] - known[before]))
    return before, np.clip(share, 0, 1)


def _down_meridians(
    polar: list[float], rows: list[np.ndarray], bands: int, phased: bool, notes: list[str]
) -> np.ndarray:
    """Join the rings from pole to pole. A small cap is closed, and a large one is silent."""
    first, last = polar[0], polar[-1]
    cap = max(_WIDEST_POLAR_CAP, 0.6 * float(np.median(np.diff(polar))) if last > first else 0)
    if 0 < first <= cap:
        polar, rows = [0.0, *polar], [_pole_row(rows[0], 1, phased), *rows]
    if 0 < 180 - last <= cap:
        polar, rows = [*polar, 180.0], [*rows, _pole_row(rows[-1], -1, phased)]
    if len(polar) < 2:
        raise ValueError("the samples all have one θ, which is too little for a pattern")
    if polar[0] > 0 or polar[-1] < 180:
        bands *= math.ceil(360 / bands)  # so that the edge stays sharp
        notes.append(
            f"The file covers θ from {first:g}° to {last:g}°; "
            "the antenna is taken to be silent elsewhere."
        )
    theta, stacked = np.linspace(0, 180, bands + 1), np.array(rows)
    before, share = _bracket(np.array(polar), theta)
    field = sphere.blend(stacked[before], stacked[before + 1], share[:, np.newaxis])
    field[(theta < polar[0] - _ON_GRID) | (theta > polar[-1] + _ON_GRID)] = 0
    return field


def _pole_row(ring: np.ndarray, twist: int, phased: bool) -> np.ndarray:
    """The one field at a pole, from the ring round it."""
    if not phased or len(ring) == 1:
        return np.broadcast_to(ring.mean(axis=0), ring.shape)
    _, phi = sphere.grid_angles(2, len(ring))
    mean = sphere.twisted(ring, twist * phi).mean(axis=0)
    return sphere.twisted(np.broadcast_to(mean, ring.shape), -twist * phi)
