"""What a scene's limits on reflections, delay and level leave out."""

import warnings
from dataclasses import dataclass

import numpy as np

from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.metrics import rms_delay_spread
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.mechanism import MonteCarlo, division_of
from raytrace.solver.mechanism import Cutoffs
from raytrace.solver.order import Convergence, automatic_order
from raytrace.solver.remainder import has_remainder, needs_rays
from raytrace.solver.trace import Tracer

#: A limit that takes more than this share off a delay spread gets a warning.
SPREAD_WARNING = 0.05

# Beyond this the fall of the orders is extrapolated: a metal room's probe would outlast its trace.
_FURTHEST_PROBE = 48
_UNLIMITED = {"trace.max_reflections": "auto", "trace.max_delay": None, "trace.dynamic_range": None}
_FEW_RAYS = {"trace.accuracy": 10, "trace.max_rays": 2**14}

#: A few links as the scene has them, and traced further; the shares of Σ power and of
#: Σ power·(excess delay)² that lie beyond even that.
Probe = tuple[Paths, Paths, tuple[float, float]]


@dataclass(frozen=True)
class Truncation:
    """Shares of the worst of a few links."""

    omitted_power: float
    omitted_spread: float
    note: str


def truncation(scene: Scene, tracer: Tracer, reflections: int) -> Truncation:
    """Trace a few links further than the scene asks. Warns if their delay spread is cut short."""
    settings = scene.trace
    limits = (settings.max_reflections, settings.max_delay, settings.dynamic_range)
    automatic_only = limits == tuple(_UNLIMITED.values())
    if has_remainder(scene) and limits[1:] == (None, None):
        return Truncation(
            0, 0, f"Paths are exact up to {reflections} reflections; rays add the rest."
        )
    plain_box = not has_remainder(scene) and not needs_rays(scene)
    judge = _by_further_orders if plain_box else _by_rays
    kept, whole, (beyond_power, beyond_moment) = judge(scene, tracer, reflections, automatic_only)
    power = 1 - _least_share(_total_power(kept), _total_power(whole)) * (1 - beyond_power)
    spread = _least_share(rms_delay_spread(kept), rms_delay_spread(whole))
    spread, probes = 1 - spread * float(np.sqrt(1 - beyond_moment)), len(kept.links)
    start = f"Tracing to {reflections} reflections{_other_limits(scene)}"
    if has_remainder(scene):
        start = f"Tracing to {_other_limits(scene).removeprefix(' and ')}"
    if beyond_power >= 1:
        note = (
            f"{start} cuts the delay spread short: the power of each further order has "
            "not begun to fall, as in a room without loss."
        )
    else:
        share = "an unknown, large share" if beyond_moment >= 1 else _percent(spread)
        note = (
            f"{start} leaves out about {_percent(power)} of the power and {share} of the delay "
            f"spread, in the worst of {probes} sampled link{'s' * (probes > 1)}."
        )
    if spread > SPREAD_WARNING and not automatic_only:
        advice = "Raise trace.max_reflections or the other limits, or set it to auto."
        warnings.warn(f"{note} {advice}", RaytraceWarning, stacklevel=2)
    return Truncation(power, spread, note)


def _by_further_orders(scene: Scene, tracer: Tracer, order: int, automatic_only: bool) -> Probe:
    free, further, method = scene, order, tracer.image_method(scene)
    if not automatic_only:
        free = scene.replace(_UNLIMITED)
        further = max(order, automatic_order(free, method, links=1, most=_FURTHEST_PROBE)[0])
    further = max(further, 4)
    probes, beyond = method.probes(scene, further), Convergence.of(free, method, further)
    kept, whole = tracer.paths(scene, probes, order), tracer.paths(free, probes, further)
    return kept, whole, (beyond.power[-1], beyond.moment[-1])


def _by_rays(scene: Scene, tracer: Tracer, order: int, automatic_only: bool) -> Probe:
    free = scene.replace(_FEW_RAYS | {"trace.max_delay": None, "trace.dynamic_range": None})
    probes = tracer.image_method(scene).probes(scene, order)
    whole = traced = tracer.paths(free, probes, order, rows=False)
    if not has_remainder(scene):
        specular = division_of(free, order)._replace(remainder=True, scattering=False)
        whole = Paths.merge([traced, MonteCarlo(phases=False).rows(free, traced, specular)])
    return Cutoffs().paths(scene, traced, order), whole, (0.0, 0.0)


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
