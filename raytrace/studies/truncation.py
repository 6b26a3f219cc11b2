"""What a scene's limits on reflections, delay and level leave out."""

import warnings
from dataclasses import dataclass

import numpy as np

from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.metrics import rms_delay_spread
from raytrace.scene.scene import Scene
from raytrace.solver.order import Convergence, automatic_order
from raytrace.solver.trace import Tracer

#: A limit that takes more than this share off a delay spread gets a warning.
SPREAD_WARNING = 0.05

# Beyond this the fall of the orders is extrapolated: a metal room's probe would outlast its trace.
_FURTHEST_PROBE = 48
_UNLIMITED = {"trace.max_reflections": "auto", "trace.max_delay": None, "trace.dynamic_range": None}


@dataclass(frozen=True)
class Truncation:
    """Shares of the worst of a few links; NaN if the room has too many facets to tell."""

    omitted_power: float
    omitted_spread: float
    note: str


def truncation(scene: Scene, tracer: Tracer, reflections: int) -> Truncation:
    """Trace a few links further than the scene asks. Warns if their delay spread is cut short."""
    settings = scene.trace
    automatic = (settings.max_reflections, settings.max_delay, settings.dynamic_range)
    automatic_only = automatic == tuple(_UNLIMITED.values())
    free, further, method = scene, reflections, tracer.image_method(scene)
    if not automatic_only:
        free = scene.replace(_UNLIMITED)
        further = max(reflections, automatic_order(free, method, links=1, most=_FURTHEST_PROBE)[0])
    if further < 4:
        if not scene.room.is_box:
            return Truncation(np.nan, np.nan, f"What {reflections} reflections omit is unknown.")
        further = 4
    probes = method.probes(scene, further)
    kept, whole = tracer.paths(scene, probes, reflections), tracer.paths(free, probes, further)
    beyond = Convergence.of(free, method, further)
    power = 1 - _least_share(_total_power(kept), _total_power(whole)) * (1 - beyond.power[-1])
    spread = _least_share(rms_delay_spread(kept), rms_delay_spread(whole))
    spread = 1 - spread * float(np.sqrt(1 - beyond.moment[-1]))
    if beyond.power[-1] >= 1:
        note = (
            f"Tracing to {reflections} reflections cuts the delay spread short: at {further} the "
            "power of each further order has still not begun to fall, as in a room without loss."
        )
    else:
        share = "an unknown, large share" if beyond.moment[-1] >= 1 else _percent(spread)
        note = (
            f"Tracing to {reflections} reflections{_other_limits(scene)} leaves out about "
            f"{_percent(power)} of the power and {share} of the delay spread, in the "
            f"worst of {len(probes)} sampled link{'s' * (len(probes) > 1)}."
        )
    if spread > SPREAD_WARNING and not automatic_only:
        advice = "Raise trace.max_reflections or the other limits, or set it to auto."
        warnings.warn(f"{note} {advice}", RaytraceWarning, stacklevel=2)
    return Truncation(power, spread, note)


def _total_power(paths: Paths) -> np.ndarray:
    return np.bincount(paths.link, paths.power, len(paths.links))


def _least_share(part: np.ndarray, whole: np.ndarray) -> float:
    exists = whole > 0
    return float(np.min(np.nan_to_num(part[exists]) / whole[exists], initial=1))


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"


def _other_limits(scene: Scene) -> str:
    settings, limits = scene.trace, []
    if settings.max_delay is not None:
        limits.append(f"{settings.max_delay * 1e9:g} ns")
    if settings.dynamic_range is not None:
        limits.append(f"{settings.dynamic_range:g} dB below each link's strongest path")
    return "".join(f" and {limit}" for limit in limits)
