"""The `polarization` study: trace the geometry once, and couple several pairs of antennas to it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from antennas.polarization import polarization
from raytrace import metrics
from raytrace.channel.notices import Progress
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.metrics.average import ProfileAverage
from raytrace.metrics.delay import select_paths
from raytrace.results.result import Result
from raytrace.results.table import Table, from_records, join_tables, select_columns, select_rows
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.links import link_count
from raytrace.solver.steering import has_arrays
from raytrace.solver.trace import Tracer
from raytrace.studies.link_columns import link_budget
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD, overview
from raytrace.studies.polarization.coupling import Coupler
from raytrace.studies.polarization.pairs import Impurity, LinkEnd, Pair, pairs_of
from raytrace.studies.polarization.verdict import verdict
from raytrace.studies.runner import Runner, tasks_of
from raytrace.studies.truncation import truncation

DEFAULT_DRAWS = 20
MAX_DRAWS = 10_000
MAX_TILT = 180.0
MAX_ROWS = 5_000_000
MAX_COUPLINGS = 5_000_000_000
TILTED = ("both", "transmitters", "receivers")

CROSS_POLAR = "cross_polar_ratio_db"
_COLUMNS = (GAIN, "mean_excess_delay_ns", SPREAD, BANDWIDTH, "rice_factor_db")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PolarizationResult(Result):
    """The tables `pairs`, `links` (a row for each pair, draw and link) and `average_pdp`."""

    kind: ClassVar[str] = "polarization"


def compare_polarizations(
    scene: SceneLike,
    *,
    pairs: str | Iterable[str] | None = None,
    axial_ratio: float | None = None,
    cross_polar: float | None = None,
    tilt: float = 0.0,
    tilted: str = "both",
    draws: int | None = None,
    direct: bool = True,
    progress: Progress | None = None,
) -> PolarizationResult:
    """Compare polarizations with the scene's own patterns, places and aims.

    `pairs` are names such as "V-V", or "TX:RX"; by default ten. `axial_ratio` (circular states)
    and `cross_polar` (dB) make all antennas impure. With a `tilt`, each `tilted` device is turned
    in each of `draws` draws about both level axes, by normal angles of that deviation in degrees,
    from the scene's seed. `direct=False` removes each link's direct path.
    `scene` is a Scene, its keys or its file. `progress` is called with the links done and in all.
    """
    scene, chosen = as_scene(scene), pairs_of(pairs)
    polarization("RHCP", axial_ratio_db=axial_ratio, cross_polar_db=cross_polar)
    draws = _checked_draws(tilt, tilted, draws)
    runner, notes = Runner(), []
    if scene.trace.dynamic_range is not None:
        scene = scene.replace({"trace.dynamic_range": None})
        notes.append("trace.dynamic_range is not applied: which paths are weak differs by pair.")
    if has_arrays(scene):
        notes.append("An array keeps its layout and steering; only its elements change and turn.")
    with runner.listening():
        plan = _plan(scene, runner.tracer, len(chosen) * draws)
        notes.append(truncation(scene, runner.tracer, plan.reflections).note)
    impurity = Impurity(axial_ratio, cross_polar)
    ends = LinkEnd(scene, "transmitters", impurity), LinkEnd(scene, "receivers", impurity)
    files = dict.fromkeys(name for end in ends for name in end.overridden_files())
    if files and any(pair.sending is not None for pair in chosen):
        runner.warnings.append(
            f"The own polarization of {', '.join(files)} is replaced in all pairs but as-given "
            "and those on their side. Its gain is kept."
        )
    tilts = _tilts(scene, tilt, tilted, draws)

    parts: dict[tuple[Pair, int], list[Table]] = {(p, d): [] for p in chosen for d in range(draws)}
    averages = {pair: ProfileAverage() for pair in chosen}
    runner.note(*scene.notes)
    done = 0
    for _, chunk in runner.map(tasks_of(scene, plan, lambda _, paths: paths)):
        identity = _identity(chunk, direct)
        coupler = Coupler(
            scene, chunk if direct else select_paths(chunk, direct=False), ends, plan.reflections
        )
        for (pair, draw), rows in parts.items():
            wanted, crossed = coupler.couple(pair, tilts[draw])
            rows.append(identity | _link_figures(scene, wanted, crossed))
            averages[pair].add(wanted)
            done += len(chunk.links)
            if progress is not None:
                progress(done, plan.links * len(parts))

    links = join_tables([part for rows in parts.values() for part in rows])
    parts.clear()
    size = plan.links * draws
    names = np.array([pair.name for pair in chosen], object)
    draw_numbers = np.tile(np.repeat(np.arange(draws), plan.links), len(chosen))
    links = {"pair": np.repeat(names, size), "draw": draw_numbers} | links
    table = {"pair": names} | from_records(list(_pair_figures(links, size)))
    summary = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "links": plan.links,
        "max_reflections": plan.reflections,
        "axial_ratio_db": axial_ratio,
        "cross_polar_db": cross_polar,
        "tilt_deg": tilt,
        "tilted": tilted if tilt else None,
        "draws": draws,
        "direct": direct,
        "seed": scene.seed,
        **verdict(table),
        "warnings": runner.announce(),
    }
    tables = {"pairs": table, "links": links, "average_pdp": _profiles(averages)}
    return PolarizationResult(tables=tables, summary=summary, notes=(*runner.notes, *notes))


def _checked_draws(tilt: float, tilted: str, draws: int | None) -> int:
    if not 0 <= tilt <= MAX_TILT:
        raise InputError(f"a tilt is from 0 to {MAX_TILT:g} degrees, not {tilt:g}")
    if tilted not in TILTED:
        raise InputError(f"the tilted devices are one of: {', '.join(TILTED)}")
    if draws is None:
        return DEFAULT_DRAWS if tilt else 1
    if not 1 <= draws <= MAX_DRAWS or draws % 1:
        raise InputError(f"the draws are a whole number from 1 to {MAX_DRAWS}, not {draws}")
    if draws > 1 and not tilt:
        raise InputError("without a tilt all draws are the same", fix="add one, such as --tilt 15")
    return int(draws)


def _plan(scene: Scene, tracer: Tracer, passes: int) -> Estimate:
    fix = "use fewer pairs, draws, receivers or reflections"
    if (rows := link_count(scene) * passes) > MAX_ROWS:
        cause = f"pairs × draws × links is {rows:,}, and the limit is {MAX_ROWS:,}"
        raise InputError(cause, fix=fix)
    plan = tracer.plan(scene)
    if (work := plan.paths * passes) > MAX_COUPLINGS:
        cause = f"pairs × draws × paths is {work:.3g}, and the limit is {MAX_COUPLINGS:.3g}"
        raise InputError(cause, fix=fix)
    return plan


def _tilts(scene: Scene, tilt: float, tilted: str, draws: int) -> list[list[np.ndarray | None]]:
    """By draw and side. All pairs get the same tilts, and more draws keep the earlier ones."""

    def drawn(draw: int, number: int, side: str) -> np.ndarray | None:
        if not tilt or tilted not in ("both", side):
            return None
        generator = np.random.default_rng([scene.seed, draw, number])
        return generator.normal(0, tilt, (len(getattr(scene, side)), 2))

    return [[drawn(draw, *side) for side in enumerate(TILTED[1:])] for draw in range(draws)]


def _identity(paths: Paths, direct: bool) -> Table:
    return {
        "transmitter": paths.links.transmitter,
        "receiver": paths.links.receiver,
        "distance_m": paths.links.distance,
        "line_of_sight": metrics.line_of_sight(paths) & direct,
        "paths": np.diff(paths.offsets),
    }


def _link_figures(scene: Scene, wanted: Paths, crossed: Paths) -> Table:
    table = select_columns(metrics.link_metrics(wanted, levels=[0.5]), _COLUMNS)
    table[CROSS_POLAR] = table[GAIN] - metrics.path_gain_db(crossed)
    return table | link_budget(scene, wanted.links, table[GAIN])


def _pair_figures(links: Table, size: int) -> Iterator[dict[str, float]]:
    for start in range(0, len(links["pair"]), size):
        rows = select_rows(links, slice(start, start + size))
        reached = select_rows(rows, rows["paths"] > 0)
        yield overview(reached, (GAIN, CROSS_POLAR, SPREAD, BANDWIDTH, "rice_factor_db"))


def _profiles(averages: dict[Pair, ProfileAverage]) -> Table:
    parts = []
    for pair, average in averages.items():
        profile = average.profile()
        parts.append(
            {
                "pair": np.full(len(profile.delay), pair.name, object),
                "excess_delay_ns": np.round(profile.delay * 1e9, 9),
                "power_db": np.where(profile.power[0] > 0, profile.power_db[0], math.nan),
            }
        )
    return join_tables(parts)
