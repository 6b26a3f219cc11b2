"""Mean powers that are kept, since one launch of rays serves all of a transmitter's receivers."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.launcher import Launcher
from raytrace.solver.diffuse.mean_power import MeanPower, ReceivedRays, launcher_for
from raytrace.solver.diffuse.segments import Division
from raytrace.solver.diffuse.spheres import sphere_radius
from raytrace.solver.links import links_of

_HITS_A_BLOCK, _METRES_A_BLOCK = 2e6, 1e5
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 1024, 40_000
_A_CHUNK = 256  # so many receivers in a row are taken for a chunk, which others will follow
_EXACT_AT_ONCE = 2048
KEPT_LINKS, _KEPT_LAUNCHES = 40_000, 32


def links_at_once(scene: Scene) -> int:
    """As many as the hits of a block of rays leave room for."""
    hits = _METRES_A_BLOCK * math.pi * sphere_radius(scene) ** 2 / math.prod(scene.room.size)
    return int(np.clip(_HITS_A_BLOCK / hits, _FEWEST_AT_ONCE, _MOST_AT_ONCE))


def moments_of(paths: Paths) -> np.ndarray:
    """float[link, 3]: Σ power times 1, the length beyond the straight line, and its square."""
    link, power, count = paths.link, paths.power, len(paths.links)
    excess = paths.delay * SPEED_OF_LIGHT - paths.links.distance[link]
    weights = (power, power * excess, power * excess**2)
    return np.column_stack([np.bincount(link, each, count) for each in weights])


@dataclass(frozen=True)
class _Kept:
    launcher: Launcher
    receivers: np.ndarray  #: rising
    mean: MeanPower


class Store:
    """Scenes that differ from an `anchor` only in materials and clutter reweight its rays.

    `exact(scene, numbers, order)` gives exact paths; with it, later chunks are served in advance.
    """

    def __init__(
        self, anchor: Scene | None = None, exact: Callable[..., Paths] | None = None
    ) -> None:
        self.anchor, self._exact = anchor, exact
        self._anchored: dict[Hashable, tuple[ReceivedRays, MeanPower]] = {}
        self._kept: dict[Hashable, _Kept] = {}

    def mean_power(
        self, scene: Scene, links: Links, moments: np.ndarray, division: Division, detailed: bool
    ) -> tuple[MeanPower, ReceivedRays]:
        """Of some links of one transmitter, whose exact paths have these `moments`."""
        sender, wanted = int(links.transmitter_index[0]), links.receiver_index
        if self.anchor is not None and _can_reweight(scene, self.anchor):
            key: Hashable = (sender, division.reflections, detailed, wanted.tobytes())
            if key not in self._anchored:
                reception = ReceivedRays(
                    launcher_for(self.anchor, sender, division), links, keep=True
                )
                self._anchored[key] = reception, reception.mean_power(moments, detailed=detailed)
            reception, mean = self._anchored[key]
            (power,) = reception.reweighted(mean.blocks, [(scene, scene.frequency)])
            return replace(mean, power=power), reception

        key = (scene, sender, division.reflections, division.remainder, division.scattering)
        kept = self._kept.pop(key, None)
        if (
            kept is None
            or detailed > len(kept.mean.arrival)
            or not np.isin(wanted, kept.receivers).all()
        ):
            launcher = kept.launcher if kept else launcher_for(scene, sender, division)
            served, moments = self._with_later(scene, links, moments, division.reflections)
            mean = ReceivedRays(launcher, served).mean_power(moments, detailed=detailed)
            kept = _Kept(launcher, served.receiver_index, mean)
        self._kept[key] = kept
        while len(self._kept) > _KEPT_LAUNCHES or (
            len(self._kept) > 1 and sum(len(k.receivers) for k in self._kept.values()) > KEPT_LINKS
        ):
            del self._kept[next(iter(self._kept))]
        mean = kept.mean
        if not np.array_equal(wanted, kept.receivers):
            mean = mean.take(np.searchsorted(kept.receivers, wanted))
        return mean, ReceivedRays(kept.launcher, links)

    def _with_later(
        self, scene: Scene, links: Links, moments: np.ndarray, order: int
    ) -> tuple[Links, np.ndarray]:
        """The links and moments of a chunk, with as many later ones as there is room for."""
        own, count = links.receiver_index, len(scene.receivers)
        stop = min(own[-1] + 1 + links_at_once(scene) // len(own) * len(own) - len(own), count)
        is_chunk = len(own) >= _A_CHUNK and own[-1] - own[0] < 1.1 * len(own)
        if self._exact is None or not is_chunk or stop <= own[-1] + 1:
            return links, moments
        numbers = links.transmitter_index[0] * count + np.arange(own[-1] + 1, stop)
        parts = np.array_split(numbers, -(-len(numbers) // min(len(own), _EXACT_AT_ONCE)))
        later = [moments_of(self._exact(scene, part, order)) for part in parts]
        return Links.concatenate([links, links_of(scene, numbers)]), np.concatenate(
            [moments, *later]
        )


def _can_reweight(scene: Scene, anchor: Scene) -> bool:
    """Only materials, clutter and air may differ, and no kind of event may be new."""

    def kinds(one: Scene) -> list[bool]:
        spec = one.spec.clutter
        places = (spec, *spec.areas) if spec else ()
        flags = [(each.transmits, each.scatters) for each in one.materials.values()]
        flags += [(bool(each.cover), bool(each.cover and each.albedo)) for each in places]
        return [flag for pair in flags for flag in pair]

    def rest(one: Scene) -> tuple:
        return one.room, one.transmitters, one.receivers, one.frequency, one.seed, one.trace

    now, then = kinds(scene), kinds(anchor)
    known = len(now) == len(then) and all(a <= b for a, b in zip(now, then, strict=True))
    return known and rest(scene) == rest(anchor)
