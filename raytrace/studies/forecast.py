"""The time and memory of a whole `run`, stage by stage, without doing it.

The rates are seconds and bytes on one core of a recent x86 server; benchmarks/forecast.py holds
them against real runs. Only rays and diffraction are tried out: their work follows no formula.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from materials.constants import E_FOLDS_PER_DB
from raytrace.channel.links import evenly_spaced
from raytrace.channel.paths import Paths
from raytrace.channel.threads import thread_count
from raytrace.metrics import rms_delay_spread
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.beams.mechanism import Beams
from raytrace.solver.beams.tree import BYTES_PER_BEAM, MAX_BEAMS
from raytrace.solver.diffraction.mechanism import Diffraction
from raytrace.solver.diffuse.launcher import RAYS_A_BLOCK
from raytrace.solver.diffuse.mean_power import first_blocks, most_blocks
from raytrace.solver.diffuse.mechanism import MonteCarlo, division_of
from raytrace.solver.diffuse.rows import NARROW_BAND
from raytrace.solver.diffuse.store import KEPT_LINKS, links_at_once
from raytrace.solver.diffuse.waves import directivity
from raytrace.solver.limits import Estimate
from raytrace.solver.links import live_links
from raytrace.solver.remainder import has_rays, has_remainder
from raytrace.solver.steering import has_arrays
from raytrace.solver.trace import Tracer, chunk_ranges
from raytrace.studies.run.study import SAMPLE_LINKS

#: The links that `run` traces once more, to say what the scene's limits leave out.
_PROBED_LINKS = 24
_PILOT_RECEIVERS = 48
_FEWEST_PILOT_BLOCKS = 8


@dataclass(frozen=True)
class Forecast:
    """`stages` holds the seconds that each takes here, and `bytes` is the process's peak."""

    stages: dict[str, float]
    bytes: int
    trace_seconds: float  #: for `trace` alone


def forecast(scene: Scene, tracer: Tracer, plan: Estimate) -> Forecast:
    """For `run --out` with its report, once its kernels are compiled. `tracer` made the plan."""
    links, facets, threads = plan.links, len(scene.room.facets), thread_count()
    senders, exact, rays, again = len(scene.transmitters), plan.seconds, 0.0, 0.0
    if has_rays(scene):
        exact -= MonteCarlo().cost(scene, Estimate(plan.reflections, links)).seconds
        launch = math.prod(pilot_rays(scene, tracer, plan.reflections))
        launches = senders * math.ceil(len(scene.receivers) / links_at_once(scene))
        # The report's links need rays of their own, unless the run has kept them.
        again = launch * min(senders, SAMPLE_LINKS) / threads * (links > KEPT_LINKS)
        if scene.band is not None and scene.band.span / 2 > NARROW_BAND * scene.frequency:
            launch *= 2.2
        rays = (launch * launches + 7e-4 * links) / threads
    if Diffraction().applies(scene):
        exact += _diffraction_beyond_plan(scene, tracer, plan)
    arrays = _array_seconds(scene, plan)
    probed = 0.0 if has_remainder(scene) else 0.3 + exact * min(_PROBED_LINKS / links, 1)
    groups = np.count_nonzero(np.unique(scene.receivers.group, return_counts=True)[1] > 1)
    sampled = exact * min(SAMPLE_LINKS / links, 1) + again
    stages = {
        "loading": 1.5 + 4e-4 * facets,
        "exact paths": exact + probed,
        "rays": rays,
        "arrays": arrays,
        "band": _band_seconds(scene, plan),
        "metrics": (2.5e-5 + 5e-4 * bool(rays)) * links
        + 8e-8 * plan.paths / threads
        + 3e-4 * senders * int(groups),
        "files and report": 1.2 + 2e-5 * links + 2.5e-4 * facets + sampled,
    }
    return Forecast(stages, _peak_bytes(scene, tracer, plan), exact + rays + arrays / 4)


def pilot_rays(scene: Scene, tracer: Tracer, order: int) -> tuple[float, float]:
    """The blocks of rays that a transmitter needs, and the CPU time of each, from a few of them.

    Errors fall as the root of the number of rays, which go on until the worst link is accurate.
    """
    first, division = first_blocks(scene), division_of(scene, order)
    exact = tracer.specular(scene, evenly_spaced(len(scene.receivers), _PILOT_RECEIVERS), order)
    blocks = max(_FEWEST_PILOT_BLOCKS, first // 16)
    # The first pass loads or compiles the kernels.
    for count, paths in ((_FEWEST_PILOT_BLOCKS, exact.select_links(slice(1))), (blocks, exact)):
        rough, start = scene.replace({"trace.max_rays": count * RAYS_A_BLOCK}), time.process_time()
        rows = MonteCarlo(phases=False).rows(rough, paths, division)
    seconds = (time.process_time() - start) / blocks

    spread = np.maximum(rms_delay_spread(Paths.merge([exact, rows])), 1e-9)
    errors = np.fmax(rows.links.gain_error, rows.links.spread_error / spread / E_FOLDS_PER_DB)
    needed = blocks * (np.nan_to_num(errors).max() / scene.trace.accuracy) ** 2
    if np.any((np.diff(rows.offsets) == 0) & live_links(scene, exact.links)):
        needed = max(needed, 3 * first)  # a link that no ray reaches is given up only then
    beam = max(
        directivity(each.pattern.shape(scene.frequency)) for each in scene.receivers.antennas
    )
    return min(max(needed, first, first * beam / 16), most_blocks(scene, first)), seconds


def _diffraction_beyond_plan(scene: Scene, tracer: Tracer, plan: Estimate) -> float:
    """The seconds to add to the plan's, from the time that a few links take."""
    order, mechanism = plan.reflections, Diffraction()
    planned = mechanism.cost(scene, Estimate(order, plan.links)).seconds
    affordable = 0.05 * plan.links / max(planned * thread_count(), 1e-9)
    some = tracer.specular(scene, evenly_spaced(plan.links, int(np.clip(affordable, 3, 40))), order)
    # The first pass loads or compiles the kernels.
    for paths in (tracer.specular(scene, range(1), order), some):
        start = time.process_time()
        mechanism.paths(scene, paths, order)
    seconds = (time.process_time() - start) / len(some.links)
    return seconds * plan.links / thread_count() - planned


def _mean_of(devices: Devices, values: list[int]) -> float:
    """Over the devices, of a value for each of their arrays. A lone antenna has 1."""
    return float(np.take([*values, 1], devices.array_index).mean())


def _elements(scene: Scene) -> float:
    """At the two ends of a link together."""
    ends = scene.transmitters, scene.receivers
    return sum(_mean_of(end, [len(array.offsets) for array in end.arrays]) for end in ends)


def _array_seconds(scene: Scene, plan: Estimate) -> float:
    """Each path at each element, and the singular values of each link's matrix."""
    if not has_arrays(scene):
        return 0.0
    ends = scene.transmitters, scene.receivers
    fewer, more = sorted(_mean_of(end, [array.ports for array in end.arrays]) for end in ends)
    a_link = 2e-5 + (1e-9 * fewer + 2e-7) * fewer * more
    return plan.paths * (3e-6 + 8e-8 * (fewer + more)) + plan.links * a_link


def _band_seconds(scene: Scene, plan: Estimate) -> float:
    """Each path at a few frequencies, the more the wider the band; and each link at all."""
    if scene.band is None:
        return 0.0
    a_path = (3e-7 if scene.room.is_box else 2.5e-6) + has_arrays(scene) * 1.2e-7 * _elements(scene)
    a_path *= 1 + 3 * scene.band.span / scene.frequency
    return plan.paths * a_path / thread_count() + 8e-7 * plan.links * scene.band.points


def _peak_bytes(scene: Scene, tracer: Tracer, plan: Estimate) -> int:
    """Python and its libraries; the table of links, with its copies; one chunk; the trees kept."""
    chunk = plan.bytes * len(chunk_ranges(scene, plan)[0]) / plan.links
    total = 260e6 + 900 * plan.links + 2.5 * chunk
    if scene.band is not None:
        total += 600 * plan.links + min(50 * plan.links * scene.band.points, 200e6)
    if isinstance(method := tracer.image_method(scene), Beams):
        beams = len(method.tree(scene, 0, plan.reflections))
        kept = min(beams * (len(scene.transmitters) - 1), MAX_BEAMS // 3)
        total += 1.3 * BYTES_PER_BEAM * (beams + kept)
    return int(total + 80e6 * has_arrays(scene))
