"""Which of a model's storeys people stand on, and how high each is."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.importers.draft import Draft, ImportOptions
from raytrace.importers.ifc.elements import Element, IfcModel
from raytrace.importers.plan.model import Wall
from raytrace.importers.words import plain

LOWEST_STOREY = 1.8  # m
#: Walls stop this far short of a level where a slab lies between.
SLAB_DEPTH = 0.6  # m

_NOT_LIVED_IN = re.compile(
    r"roof|\bdach\b|parapet|found|fndn|footing|fundament|toit|cubierta|\bdak\b"
)


class Level(NamedTuple):
    name: str
    bottom: float
    top: float

    def holds(self, bottom: float, top: float) -> bool:
        """Whether a thing stands in this storey, and does not merely reach into its slabs."""
        return top > self.bottom + 0.3 and bottom < self.top - min(SLAB_DEPTH, (top - bottom) / 2)


def levels_of(
    model: IfcModel,
    walls: Sequence[Wall],
    signs: Sequence[Element],
    options: ImportOptions,
    draft: Draft,
) -> list[Level]:
    """From the lowest up. `signs` are spaces and doors, which show that a storey is in use."""
    storeys = _storeys(model, walls)

    def merit(z: float) -> tuple[int, float]:
        """The signs of use on a level, and the length of the walls that rise from it."""
        used = sum(abs(sign.bottom - z) < 0.4 for sign in signs)
        return used, sum(w.length for w in walls if w.bottom < z + SLAB_DEPTH and w.top > z + 1.5)

    kept: list[tuple[float, str]] = []
    for z, name in storeys:
        used, length = merit(z)
        if not length or (not used and _NOT_LIVED_IN.search(plain(name)) and len(storeys) > 1):
            draft.leave_out(f"storey {name}", "a roof or foundation, or without walls")
        elif kept and z - kept[-1][0] < LOWEST_STOREY:
            if used >= merit(kept[-1][0])[0] and (used or z - kept[-1][0] > SLAB_DEPTH):
                kept[-1], (z, name) = (z, name), kept[-1]
            draft.leave_out(f"storey {name}", f"within {LOWEST_STOREY:g} m of another")
        else:
            kept.append((z, name))
    kept = kept or [(round(min(wall.bottom for wall in walls), 3), "")]

    last = kept[-1][0]
    above = min((z for z, _ in storeys if z >= last + LOWEST_STOREY), default=math.inf)
    tall = [wall for wall in walls if wall.top > last + 1.5] or walls
    weights = [wall.length for wall in tall]
    top = float(np.quantile([w.top for w in tall], 0.75, weights=weights, method="inverted_cdf"))
    top = above if top > above - SLAB_DEPTH else round(max(top, last + 0.5), 3)
    tops = [*(z for z, _ in kept[1:]), top]
    levels = [Level(name, z, top) for (z, name), top in zip(kept, tops, strict=True)]
    if options.storey is not None:
        chosen = _chosen(levels, options.storey, draft)
        for level in levels:
            draft.leave_out(f"storey {level.name}", "not asked for", level is not chosen)
        levels = [chosen]
    if options.height:
        levels[-1] = levels[-1]._replace(top=round(levels[-1].bottom + options.height, 3))
    elif levels[-1].top == top != above:
        draft.guesses.append(
            f"Height of the top storey: {top - last:g} m, as far as its walls reach (--height)."
        )
    return levels


def _storeys(model: IfcModel, walls: Sequence[Wall]) -> list[tuple[float, str]]:
    """Heights and names, rising. Where the model states no heights, its walls tell them."""
    entities = model.all("IfcBuildingStorey")
    names = [storey.Name or f"Storey {number}" for number, storey in enumerate(entities)]
    stated = [(storey.Elevation or 0.0) * model.unit for storey in entities]
    for heights in (list(map(model.elevation, entities)), stated):
        if len(set(heights)) > 1:
            return sorted((round(z, 3), name) for z, name in zip(heights, names, strict=True))
    tall = [wall for wall in walls if wall.top - wall.bottom >= LOWEST_STOREY] or walls
    feet = [model.elevation(storey) for storey in entities[:1]]
    for z in sorted(wall.bottom for wall in tall):
        if not feet or z >= feet[-1] + LOWEST_STOREY:
            feet.append(z)
    names += [f"Storey {number}" for number in range(len(names), len(feet))]
    return [(round(z, 3), name) for z, name in zip(feet, names, strict=False)]


def _chosen(levels: list[Level], wanted: str, draft: Draft) -> Level:
    by_number = {str(number): level for number, level in enumerate(levels)}
    known = by_number | {fold_name(level.name): level for level in levels}
    if fold_name(wanted) not in known:
        fix = did_you_mean(wanted, [level.name for level in levels if level.name] or by_number)
        raise InputError(f"there is no storey {shortened(wanted)}", file=draft.file, fix=fix)
    return known[fold_name(wanted)]
