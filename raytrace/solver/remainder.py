"""Where the exact paths end and the rays take over."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import COVER, clutter_of, has_clutter, scatters
from raytrace.solver.diffuse.optics import mean_shares

#: With a remainder, `auto` takes the first of these orders that the room has few enough facets for.
_ORDERS = ((6, 40), (4, 150), (3, 1000), (2, 5000), (1, np.inf))
#: It also keeps a path exact only while its surfaces' mean losses add up to no more dB than this.
_MOST_LOSS = 21
# A pass counts for little, since behind many walls the strongest path is one through them all.
_LOSS_OF_A_PASS = 2
_NO_LIMIT = 2**30


class ExactLimits(NamedTuple):
    transmissions: int
    losses: np.ndarray | None  #: int[surface, 2], in dB, of a reflection and of a transmission
    loss: int


def has_remainder(scene: Scene) -> bool:
    settings = scene.trace
    if settings.remainder is not None:
        return settings.remainder
    return settings.max_reflections == "auto" and needs_rays(scene)


def has_rays(scene: Scene) -> bool:
    """Whether the scene's links get diffuse rows."""
    return has_remainder(scene) or scatters(scene)


def needs_rays(scene: Scene) -> bool:
    """False for an empty, smooth box, whose images can be followed until nothing is left."""
    return not scene.room.is_box or has_clutter(scene) or scatters(scene)


def order_with_remainder(scene: Scene) -> int:
    """It depends on the room alone, so a link is the same among any others."""
    room = scene.room
    return next(order for order, most in _ORDERS if room.is_box or len(room.facets) <= most)


@lru_cache(maxsize=2)
def exact_limits(scene: Scene, anchor: Scene | None = None) -> ExactLimits:
    """What limits the exact paths, besides their order. An `anchor` in the same room sets it."""
    if anchor is not None and (anchor.room, anchor.trace) == (scene.room, scene.trace):
        scene = anchor
    settings = scene.trace
    if settings.max_reflections != "auto" or scene.room.is_box or not has_remainder(scene):
        return ExactLimits(settings.max_transmissions, None, _NO_LIMIT)
    clutter = clutter_of(scene)
    mirrored = mean_shares(scene, scene.frequency)[:, 0]
    mirrored = mirrored * (1 - clutter.density[0, COVER] * (clutter.covered > 0))
    losses = np.full((len(mirrored), 2), _LOSS_OF_A_PASS)
    # Any one reflection is exact, however weak.
    losses[:, 0] = np.clip(np.rint(-10 * np.log10(mirrored + 1e-30)), 2, _MOST_LOSS // 2)
    passes = _MOST_LOSS // _LOSS_OF_A_PASS
    if "max_transmissions" in settings.model_fields_set:
        passes = min(passes, settings.max_transmissions)
    return ExactLimits(passes, losses, _MOST_LOSS)
