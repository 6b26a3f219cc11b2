"""The simulated side of a comparison: the paths of the measured links."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.measurement.profiles.imitation import reference_gains
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.trace import Tracer

POSITION_UNCERTAINTY = 0.012  # m
MAX_POSITION_UNCERTAINTY = 1.0  # m
_PATHS_AT_ONCE = 1_000_000
_LINKS_AT_ONCE = 256
_PATHS_KEPT = 2_000_000


@dataclass(eq=False)
class Simulator:
    """`scene` has the devices as placed, each off by `uncertainty` (m) along each axis."""

    scene: Scene
    plan: Estimate
    tracer: Tracer
    uncertainty: float = POSITION_UNCERTAINTY
    open_area: bool = False
    seed: int = 0
    notes: dict[str, None] = field(default_factory=dict, init=False)
    _kept: list[tuple[np.ndarray, Paths]] = field(default_factory=list, init=False)

    def of(
        self, scene: Scene, *, plan: Estimate | None = None, tracer: Tracer | None = None
    ) -> Self:
        """The same for a variant of the scene, by default to the same number of reflections."""
        return replace(self, scene=scene, plan=plan or self.plan, tracer=tracer or self.tracer)

    def paths(self, links: np.ndarray) -> Iterator[tuple[slice, Paths]]:
        """The paths of these links, which may repeat and come in any order, a run at a time."""
        each = max(self.plan.paths // self.plan.links, 1)
        if each * len(np.unique(links)) <= _PATHS_KEPT:
            self._traced(np.unique(links), keep=True)
        step = int(np.clip(_PATHS_AT_ONCE // each, 1, _LINKS_AT_ONCE))
        for start in range(0, len(links), step):
            rows = slice(start, min(start + step, len(links)))
            yield rows, self._traced(links[rows], keep=False)

    def powers(self, links: np.ndarray) -> np.ndarray:
        """The local mean of each link's gain, as a power."""
        distinct, which = np.unique(links, return_inverse=True)
        step = int(np.clip(_PATHS_AT_ONCE * self.plan.links // max(self.plan.paths, 1), 1, 8192))
        sums = []
        for start in range(0, len(distinct), step):
            paths = self.tracer.paths(
                self.scene, distinct[start : start + step], self.plan.reflections, rows=False
            )
            self.notes |= dict.fromkeys(paths.notes)
            sums.append(np.bincount(paths.link, paths.power, len(paths.links)))
        return np.concatenate(sums)[which].astype(float)

    def link_gains(self, paths: Paths) -> np.ndarray:
        """The ratio of measured to traced power for each link, as an open-area reference has it."""
        if not self.open_area:
            return np.ones(len(paths.links))
        return 1 / reference_gains(self.scene, paths) ** 2

    def _traced(self, links: np.ndarray, *, keep: bool) -> Paths:
        known = next((kept for kept in self._kept if np.isin(links, kept[0]).all()), None)
        if known is None:
            distinct = np.unique(links)
            known = distinct, self.tracer.paths(self.scene, distinct, self.plan.reflections)
            self.notes |= dict.fromkeys(known[1].notes)
            if keep and sum(len(paths) for _, paths in self._kept) < _PATHS_KEPT:
                self._kept.append(known)
        numbers, paths = known
        if np.array_equal(numbers, links):
            return paths
        return paths.select_links(np.searchsorted(numbers, links))


def checked_uncertainty(metres: float) -> float:
    if not 0 <= metres <= MAX_POSITION_UNCERTAINTY:
        cause = f"the position uncertainty must be from 0 to {MAX_POSITION_UNCERTAINTY:g} m"
        raise InputError(f"{cause}, not {metres:g} m", fix="give its unit, as in 12mm")
    return metres
