"""The Eindhoven thesis: eleven series in five rectangular rooms, at 42 and 58 GHz."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace import metrics
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, power_delay_profile
from raytrace.metrics.average import AveragedProfile
from raytrace.scene.scene import Scene
from raytrace.validation.bench import Bench, Keys, sweeps_of, without_direct
from raytrace.validation.protocol import THESIS_LEAST_DISTANCE, THESIS_TIME_LIMIT
from raytrace.validation.rows import DELAY_CHANGE, EXPONENT, LEVEL, SLOPE, SPREAD, Row

_LEAD = 4e-9  # s of profile before the direct path, to hold its whole pulse
_DOOR_REFLECTIONS = 16
_MAX_DELAY = 430e-9  # the time limit, after a direct path of middling length


def _band(surface: str, length: float, low: float, high: float, material: str) -> dict[str, Any]:
    return {"panel": [[0, low], [length, high]], "surface": surface, "material": material}


def _glass_above(surface: str, length: float) -> dict[str, Any]:
    return _band(surface, length, 2.5, 3.12, "eindhoven_window")


@dataclass(frozen=True)
class Place:
    """A shipped empty box, enough reflections for it, and the panels that chapter 6 describes."""

    scene: str
    reflections: int
    panels: list[dict[str, Any]]
    least_distance: float = 0.0


PLACES = {
    "lecture room": Place("lecture-room", 12, [_band("x_min", 12.85, 0, 1, "concrete")]),
    "reception room": Place("reception-room", 16, [], THESIS_LEAST_DISTANCE),
    "room 11.21": Place("room-11-21", 28, [_band("y_max", 11.3, 0, 1, "metal")]),
    "computer room": Place(
        "computer-room",
        28,
        [_glass_above("x_max", 9.86), _glass_above("y_min", 8.65), _glass_above("y_max", 8.65)],
    ),
    "corridor": Place(
        "corridor",
        60,
        [_glass_above("x_min", 44.68), _glass_above("x_max", 44.68)],
        THESIS_LEAST_DISTANCE,
    ),
}


@dataclass(frozen=True)
class PublishedSeries:
    """The published slope (dB/ns) and exponents, and a scene's keys for each plausible set-up."""

    place: str
    name: str
    slope: float
    exponent: float
    exponent_without_direct: float
    setups: list[Keys] = field(default_factory=lambda: [{}])


def _corner(x: float, y: float, z: float, target: list[float]) -> Keys:
    base = {"position": [x, y, z], "antenna": "circular_horn", "look_at": [*target, z]}
    return {"transmitters": [base]}


_LOW, _CORNER, _REMOTE = "58 GHz, low base", "58 GHz, horn in a corner", "58 GHz, horn as remote"
_AT_42_GHZ: list[Keys] = [{"frequency": 42e9}]
_AIMED = {"receivers.*.antenna": "circular_horn", "receivers.*.look_at": [5.55, 12.2, 1.38]}
# The reception room's corner station has no y: either end will do. One remote stands straight
# under the base, and cannot be aimed at it.
_EITHER_CORNER = [_corner(10.43, 0.7, 3, [0, 24.3]), _corner(10.43, 23.6, 3, [0, 0])]

SERIES = (
    PublishedSeries("lecture room", "58 GHz", -0.268, -1.65, -0.051),
    PublishedSeries("room 11.21", "58 GHz", -0.173, -0.59, -0.13),
    PublishedSeries("corridor", "58 GHz", -0.058, 0.49, 0.75),
    PublishedSeries("computer room", "58 GHz", -0.093, 0.46, 0.48),
    PublishedSeries("computer room", "42 GHz", -0.092, -0.19, -0.16, _AT_42_GHZ),
    PublishedSeries(
        "computer room", _LOW, -0.088, 0.008, -0.062, [{"transmitters.0.position.2": 1.6}]
    ),
    PublishedSeries(
        "computer room", _CORNER, -0.105, -0.66, -1.3, [_corner(7.32, 0.71, 2.75, [0, 9.86])]
    ),
    PublishedSeries("reception room", "58 GHz", -0.125, 0.17, 0.078),
    PublishedSeries("reception room", "42 GHz", -0.124, 0.20, 0.25, _AT_42_GHZ),
    PublishedSeries(
        "reception room", _REMOTE, -0.110, 0.50, -0.026, [{"receivers.p0": None} | _AIMED]
    ),
    PublishedSeries("reception room", _CORNER, -0.099, 0.59, 0.11, _EITHER_CORNER),
)


@dataclass(frozen=True)
class SeriesFigures:
    """One series as the thesis processes it, with its direct paths or without."""

    average: Profile
    slope: float
    exponent: float
    level: float  #: the mean over the positions of the gain in dB
    spread: float  #: of the average profile, in ns


def process(scene: Scene, paths: Paths, least_distance: float = 0.0) -> SeriesFigures:
    assert scene.band is not None
    distance = paths.links.distance
    # Each profile starts at its direct path. The gains are taken at the middle of the band, which
    # is 3 to 5 % wide.
    direct = (distance / SPEED_OF_LIGHT)[paths.link]
    kept = paths.delay - direct < THESIS_TIME_LIMIT
    aligned = Paths(paths.delay - direct, paths.gain, offsets=paths.offsets, links=paths.links)
    sweeps = sweeps_of(scene, aligned.select(kept))
    profiles = power_delay_profile(sweeps, window=scene.band.window, oversample=2, start=-_LEAD)
    gain = metrics.path_gain_db(sweeps)
    inside = profiles.delay <= THESIS_TIME_LIMIT
    power = np.mean(profiles.power[:, inside] / 10 ** (gain[:, None] / 10), axis=0)
    links = Links.named(["average"])
    average = AveragedProfile(
        profiles.delay[inside], power, links, pulse_width=profiles.pulse_width
    )
    far = distance > least_distance
    return SeriesFigures(
        average,
        metrics.decay_slope(average).slope_db_per_ns,
        metrics.path_loss_fit(distance[far], gain[far]).exponent,
        float(gain.mean()),
        1e9 * float(metrics.rms_delay_spread(average)[0]),
    )


def scene_of(bench: Bench, name: str, setup: Keys) -> Scene:
    place = PLACES[name]
    limits = {"trace.max_reflections": place.reflections, "trace.max_delay": _MAX_DELAY}
    return bench.scene(place.scene, name, {**limits, **setup}, {"objects": place.panels})


def _measure(
    bench: Bench, series: PublishedSeries
) -> tuple[list[SeriesFigures], list[SeriesFigures]]:
    """The figures of each set-up, with the direct path and without."""
    least, whole, obstructed = PLACES[series.place].least_distance, [], []
    for setup in series.setups:
        scene = scene_of(bench, series.place, setup)
        paths = bench.trace(scene)
        whole.append(process(scene, paths, least))
        obstructed.append(process(scene, without_direct(paths), least))
    return whole, obstructed


def _slope_row(series: PublishedSeries, slopes: list[float]) -> Row:
    return Row(SLOPE, series.place, f"slope, {series.name}", "appendix 2", series.slope, slopes)


def rows(bench: Bench) -> Iterator[Row]:
    whole, obstructed = {}, {}
    for series in SERIES:
        key = series.place, series.name
        whole[key], obstructed[key] = _measure(bench, series)
        yield _slope_row(series, [each.slope for each in whole[key]])
        for figures, what, published in (
            (whole[key], "exponent m", series.exponent),
            (obstructed[key], "exponent m without the direct path", series.exponent_without_direct),
        ):
            exponents, what = [each.exponent for each in figures], f"{what}, {series.name}"
            yield Row(EXPONENT, series.place, what, "appendix 3", published, exponents)
        bench.profiles[f"{series.place}, {series.name}"] = whole[key][0].average, series.slope
    yield from _levels(whole)
    yield from _delay_changes(whole, obstructed)
    yield from _glass_doors(bench)


Measured = dict[tuple[str, str], list[SeriesFigures]]


def _levels(whole: Measured) -> Iterator[Row]:
    """Section 7.2 gives these in words, to about 5 dB."""
    for place, name, published in (
        ("lecture room", "58 GHz", -80),
        ("room 11.21", "58 GHz", -75),
        ("computer room", "58 GHz", -70),
        ("computer room", _LOW, -60),
    ):
        yield Row(LEVEL, place, f"gain, {name}", "7.2", published, whole[place, name][0].level)
    for place, name, published in (
        ("computer room", "42 GHz", 3),
        ("reception room", "42 GHz", 3),
        ("reception room", _CORNER, 5),
    ):
        changes = [each.level - whole[place, "58 GHz"][0].level for each in whole[place, name]]
        yield Row(LEVEL, place, f"change in gain, {name}", "7.2", published, changes)


def _delay_changes(whole: Measured, obstructed: Measured) -> Iterator[Row]:
    for measured, place, name, qualifier, published in (
        (whole, "computer room", _LOW, "", -5),
        (obstructed, "computer room", _LOW, " without the direct path", -3),
        (whole, "computer room", _CORNER, "", -5),
        (whole, "reception room", _REMOTE, "", -13),
    ):
        change = measured[place, name][0].spread - measured[place, "58 GHz"][0].spread
        what = f"change in rms delay{qualifier}, {name}"
        yield Row(DELAY_CHANGE, place, what, "7.4", published, change)


def _glass_doors(bench: Bench) -> Iterator[Row]:
    """Position 4, with the doors halfway down the corridor open and closed."""
    remote = {"receivers": [{"position": [1.2, 31.8, 1.38], "antenna": "biconical_horn"}]}
    scene = scene_of(bench, "corridor", remote)
    opened = process(scene, bench.trace(scene))
    closed = []
    for thickness in (4e-3, 6e-3, 8e-3):  # not given, nor is the doors' exact place
        doors = {"wall": [[0, 23.3], [2.43, 23.3]], "material": "door_pane"}
        shut = scene.replace(
            {
                "materials.door_pane": {"like": "glass", "thickness": thickness},
                "objects": [*(scene.to_dict().get("objects") or []), doors],
                "trace.max_reflections": _DOOR_REFLECTIONS,
            }
        )
        closed.append(process(shut, bench.trace(shut)))
    # A room with a sheet in it cannot be traced as far, so compare like with like.
    short = scene.replace({"trace.max_reflections": _DOOR_REFLECTIONS})
    like = process(short, bench.trace(short))
    losses = [like.level - each.level for each in closed]
    changes = [each.spread - like.spread for each in closed]
    yield Row(SPREAD, "corridor", "spread at position 4", "7.3", 64.2, opened.spread)
    yield Row(LEVEL, "corridor", "loss of the glass doors", "7.3", 4.8, losses)
    yield Row(DELAY_CHANGE, "corridor", "change in rms delay, doors closed", "7.3", 3.6, changes)
