"""Fit the clutter presets to the rows of `protocol.FITTED`: `python -m raytrace.validation.fit`."""

import math

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import Paths
from raytrace.scene.room.clutter import Presets
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import clutter_of
from raytrace.solver.diffuse.tail import with_tail
from raytrace.solver.links import far_enough
from raytrace.validation import janssen, thesis
from raytrace.validation.bench import Bench
from raytrace.validation.rows import Row

_START = (0.1, 0.3, 0.3, -0.2, 0.7, -0.2)
_BOUNDS = ((0, 0, 0, -1, 0, -1), (1, 1, 1, 1, 1, 1))


class Trial(Bench):
    """Clutter moves no ray, so each scene is traced once, bare, for all the trials."""

    def __init__(self, presets: Presets, bare: dict[str, Paths]) -> None:
        super().__init__(presets.numbers)
        self._bare = bare

    def trace(self, scene: Scene) -> Paths:
        bare = scene.replace({"clutter": None})
        if (key := repr(bare.to_dict())) not in self._bare:
            self._bare[key] = super().trace(bare)
        paths = self._bare[key]
        dimmed = paths.scaled(
            np.exp(-clutter_of(scene).extinction / 2 * SPEED_OF_LIGHT * paths.delay)
        )
        reach = (scene.trace.max_delay or math.inf) * SPEED_OF_LIGHT
        return with_tail(scene, dimmed, far_enough(scene, paths.links), reach)


def fitted_rows(bench: Bench) -> list[Row]:
    return [*thesis.fitted_rows(bench), *janssen.fitted_rows(bench)]


def fit() -> Presets:
    """Least squares on log(predicted / published), from a fixed start."""
    from scipy.optimize import least_squares

    bare: dict[str, Paths] = {}

    def errors(values: np.ndarray) -> list[float]:
        rows = fitted_rows(Trial(Presets(*map(float, values)), bare))
        return [math.log(row.predicted / row.published) for row in rows]

    # Thresholds make the errors step a little, so the differences are taken over 10 %.
    found = least_squares(errors, _START, bounds=_BOUNDS, diff_step=0.1, ftol=0.01, max_nfev=12)
    return Presets(*(round(float(value), 2) for value in found.x))


if __name__ == "__main__":
    best = fit()
    print(best)
    for each in fitted_rows(Bench(best.numbers)):
        print(f"{each.quantity}: {each.predicted:.3g} against {each.published:g}")
