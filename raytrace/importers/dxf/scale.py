"""The unit of a drawing: the header's, unless the building would then be absurd."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from raytrace.importers.draft import Draft, ImportOptions
from raytrace.importers.dxf.read import Marks
from raytrace.importers.units import UNITS, misfit

_HEADER_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 10: "yd", 14: "dm", 21: "ft"}
_RARE_UNITS = {"km": 1e3, "yd": 0.9144, "dm": 0.1}
#: By this much must another unit fit better than the header's, as a log-likelihood.
_DOUBT = 5.0


def without_strays(layers: Sequence[Marks], draft: Draft) -> list[Marks]:
    """The layers without what lies a hundred walls' lengths from where most lines are."""
    ends = np.array([(a, b) for marks in layers for a, b, _ in marks.lines if a != b])
    if len(ends) < 4:
        return list(layers)
    radii = [arc.radius for marks in layers for arc in marks.arcs]
    reach = 100 * np.quantile([*np.abs(ends[:, 1] - ends[:, 0]), *radii], 0.8, method="lower")
    reach = max(reach, 10 * np.quantile(np.abs(ends[:, 0] - ends[len(ends) // 2, 0]), 0.3))
    sample = ends[:: len(ends) // 300 + 1, 0]
    centre = sample[(np.abs(sample[:, None] - sample) <= reach).sum(axis=1).argmax()]
    kept = [
        replace(
            marks,
            lines=[x for x in marks.lines if max(abs(end - centre) for end in x[:2]) <= reach],
            arcs=[arc for arc in marks.arcs if abs(arc.at(0.5) - centre) <= reach],
        )
        for marks in layers
    ]
    strays = sum(map(len, layers)) - sum(map(len, kept))
    draft.leave_out("lines on the walls' layers", "far from all the others", strays)
    return kept


def drawing_scale(
    walls: Sequence[Marks], doors: Sequence[Marks], code: int, options: ImportOptions, draft: Draft
) -> float:
    """The metres in one of the drawing's units."""
    lines = [(a, b) for marks in walls for a, b, _ in marks.lines if a != b]
    lines += [(c.a, c.b) for marks in walls for arc in marks.arcs for c in arc.chords(arc.radius)]
    ends = np.array(lines)
    size = _size(ends)
    widths = [width for marks in walls for *_, width in marks.lines if width]
    spacing = float(np.median(widths)) if 2 * len(widths) > len(ends) else _spacing(ends, size)
    swings = [arc.radius for marks in doors for arc in marks.arcs if 1.4 < arc.sweep < 1.75]

    def badness(scale: float) -> float:
        total = misfit(size * scale, 18.0, 0.9)
        if spacing:  # of a wall's two faces or, if walls are single lines, of a room's two walls
            total += min(
                misfit(spacing * scale, 0.17, 0.5), 0.5 + misfit(spacing * scale, 3, 0.6), 9
            )
        if swings:
            total += min(misfit(float(np.median(swings)) * scale, 0.85, 0.2), 6)
        return total

    best = min(UNITS, key=lambda unit: badness(UNITS[unit]) + (unit in ("in", "ft")) * 0.7)
    stated = _HEADER_UNITS.get(code)
    scale = options.scale or (UNITS | _RARE_UNITS).get(stated or best, 1.0)
    absurd = not 1.5 <= size * scale <= 1500 or badness(scale) > badness(UNITS[best]) + _DOUBT
    absurd &= not math.isclose(scale, UNITS[best])
    result = f"the walls span {size * UNITS[best]:.3g} m"
    if options.scale:
        if absurd:
            draft.warnings.append(
                f"In {options.units} the walls span {size * scale:.3g} m. Check --units: "
                f"in {best} {result}."
            )
    elif stated is None:
        draft.guesses.append(f"Unit: {best}, in which {result}; the header has none (--units).")
    elif absurd:
        draft.warnings.append(
            f"The header's unit is {stated}, in which the walls would span {size * scale:.3g} m. "
            f"That is doubted: the unit is taken to be {best}, in which {result} (--units)."
        )
        scale = UNITS[best]
    else:
        draft.guesses.append(
            f"Unit: {stated}, as the header says; the walls span {size * scale:.3g} m (--units)."
        )
    return scale


def _size(ends: np.ndarray) -> float:
    """The longer side of the box round the lines, but for a few strays far away."""
    points = np.column_stack([ends.real.ravel(), ends.imag.ravel()])
    core = np.ptp(np.quantile(points, [0.1, 0.9], axis=0), axis=0).max()
    near = np.abs(points - np.median(points, axis=0)).max(axis=1) <= 3 * core
    return float(np.ptp(points[near] if core and near.any() else points, axis=0).max())


def _spacing(ends: np.ndarray, size: float) -> float | None:
    """The usual distance from a long line to the nearest that runs beside it."""
    steps = ends[:, 1] - ends[:, 0]
    tree = shapely.STRtree(shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1)))
    gaps, weights = [], []
    for number in np.argsort(-np.abs(steps))[:300]:
        middle, direction = ends[number].mean(), steps[number] / abs(steps[number])
        across = [middle + side * 1j * direction * size for side in (-1, 1)]
        met = tree.query(shapely.LineString([(z.real, z.imag) for z in across]), "intersects")
        local = (ends[met] - middle) / direction
        parallel = np.abs(np.diff(local.imag)[:, 0]) < 0.02 * np.abs(steps[met])
        offsets = np.abs(local[parallel].imag.mean(axis=1))
        if len(offsets := offsets[offsets > 2e-4 * size]):
            gaps.append(offsets.min())
            weights.append(abs(steps[number]))
    if not gaps:
        return None
    return float(np.quantile(gaps, 0.5, weights=weights, method="inverted_cdf"))
