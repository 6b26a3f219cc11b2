"""What the four campaigns share: shipped scenes under one model, and each study's sounder."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile
from raytrace.channel.response import sound
from raytrace.metrics import rms_delay_spread
from raytrace.scene.load import load_scene
from raytrace.scene.scene import Scene
from raytrace.scene.shipped import shipped_scene
from raytrace.solver.trace import Tracer
from raytrace.validation.protocol import PRESETS, THRESHOLD

Keys = Mapping[str, Any]

# Gains across a band to −30 dB are ample here, and take half the work of the default.
_BAND_TOLERANCE = 0.03


class Bench:
    """Rooms get their place's preset of `clutter`; without it they are empty boxes."""

    def __init__(self, *, clutter: bool) -> None:
        self._clutter = clutter
        #: Seeds over which to average what rests on the fading of a few diffuse rows.
        self.draws = 3 if clutter else 1
        self._tracer = Tracer()
        #: For the report: the thesis's series, each with its average profile and published slope.
        self.profiles: dict[str, tuple[Profile, float]] = {}

    def scene(self, name: str, place: str, keys: Keys, described: Keys | None = None) -> Scene:
        """A shipped scene with `keys` set; unless it is to stay bare, with `described` too."""
        if not self._clutter:
            return _shipped(name).replace(keys)
        return _shipped(name).replace(
            {**keys, **(described or {}), "clutter": PRESETS[place], "trace.remainder": True}
        )

    def trace(self, scene: Scene) -> Paths:
        links = len(scene.transmitters) * len(scene.receivers)
        return self._tracer.paths(scene, range(links), scene.trace.max_reflections)

    def sweeps(self, scene: Scene) -> Channel:
        return sweeps_of(scene, self.trace(scene))


@cache
def _shipped(name: str) -> Scene:
    return load_scene(shipped_scene(name))


def sweeps_of(scene: Scene, paths: Paths) -> Channel:
    """What the scene's analyser measures."""
    assert scene.band is not None
    return sound(paths, scene.band.frequencies(scene.frequency), tolerance=_BAND_TOLERANCE).channel


def spreads_ns(scene: Scene, sweeps: Channel, threshold: float = THRESHOLD) -> np.ndarray:
    assert scene.band is not None
    return 1e9 * rms_delay_spread(sweeps, window=scene.band.window, threshold=threshold)


def without_direct(paths: Paths) -> Paths:
    return paths.select(paths.reflections > 0)


def devices(positions: ArrayLike, antenna: str, **keys: Any) -> list[dict[str, Any]]:
    """A scene's entries for one device at each of float[n, 3]."""
    return [{"position": place, "antenna": antenna, **keys} for place in np.asarray(positions)]


def circles(
    centres: ArrayLike, radius: float, count: int, antenna: str, axis: Any = "z", **keys: Any
) -> list[dict[str, Any]]:
    """A scene's entries for a circle of devices round each of float[n, 3]."""
    circle = {"radius": radius, "count": count, "axis": axis}
    return [
        {"circle": circle | {"centre": centre}, "antenna": antenna, **keys}
        for centre in np.asarray(centres)
    ]


def spread_over(low: ArrayLike, high: ArrayLike, count: int, height: float) -> np.ndarray:
    """Points that cover a rectangle evenly, without lining up (Roberts's R2 sequence)."""
    shares = (0.5 + np.arange(1, count + 1)[:, None] * [0.7548776662, 0.5698402910]) % 1
    return np.column_stack([np.add(low, shares * np.subtract(high, low)), np.full(count, height)])
