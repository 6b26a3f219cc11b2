"""Papadakis et al.: spreads by threshold at 1.8 GHz, and a metal reflector.

The paper gives distances but no coordinates, so each location is several at that distance.
"""

from collections.abc import Iterator

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.profile import power_delay_profile
from raytrace.validation.bench import Bench, devices, spreads_ns
from raytrace.validation.rows import DELAY_CHANGE, LEVEL, SPREAD, Row

_ANTENNA = "monopole"
_THRESHOLDS = (10, 20, 30)
# Each location in room I: the transmitter's place, the distance in m, and the least and greatest
# bearing in degrees that keep the receiver in its section.
_CORNER, _BY_THE_GLASS = (0.7, 0.6), (4.9, 5.9)
_LOCATIONS = {
    "A": (_CORNER, 5.5, (35, 70)),
    "B": (_CORNER, 6.0, (42, 60)),
    "C": (_BY_THE_GLASS, 4.3, (-74, -56)),
    "D": (_CORNER, 2.8, (10, 70)),
    "F": (_CORNER, 3.7, (15, 70)),
}
_BEARINGS = 8
_STATIC = {"A": 8.7, "B": 15.2, "C": 24.5, "D": 17.5}  # table II, ns
_WITH_REFLECTOR = 12.5
_TRACKS = {"F": (11.2, 12.5, 15.6), "G": (26.1, 26.0, 27.4), "H": (22.7, 25.5, 30.6)}  # table VI
_ECHOES = (50e-9, 150e-9)  # where the reflector raised the profile by about 8 dB


def rows(bench: Bench) -> Iterator[Row]:
    for name, (base, distance, bearings) in _LOCATIONS.items():
        angle = np.radians(np.linspace(*bearings, _BEARINGS))
        x, y = base[0] + distance * np.cos(angle), base[1] + distance * np.sin(angle)
        keys = {"transmitters": devices([[*base, 1.8]], _ANTENNA), "trace.max_reflections": 5}
        keys["receivers"] = devices(np.column_stack([x, y, np.full(_BEARINGS, 1.75)]), _ANTENNA)
        scene = bench.scene("papadakis-room", "room I", keys)
        sweeps = bench.sweeps(scene)
        if name in _STATIC:
            spreads = spreads_ns(scene, sweeps)
            yield Row(SPREAD, "room I", f"spread at {name}", "table II", _STATIC[name], spreads)
        else:
            yield from _track("room I", name, [spreads_ns(scene, sweeps, t) for t in _THRESHOLDS])
    yield from _reflector(bench)
    scene = bench.scene("papadakis-floor", "room I", {})
    sweeps = bench.sweeps(scene)
    for place, name in (("corridor outside", "G"), ("room II", "H")):
        own = sweeps.links.group == name.lower()
        yield from _track(place, name, [spreads_ns(scene, sweeps, t)[own] for t in _THRESHOLDS])


def _track(place: str, name: str, spreads: list[np.ndarray]) -> Iterator[Row]:
    for threshold, published, found in zip(_THRESHOLDS, _TRACKS[name], spreads, strict=True):
        what = f"spread along {name}, within {threshold} dB"
        yield Row(SPREAD, place, what, "table VI", published, found)


def _reflector(bench: Bench) -> Iterator[Row]:
    """The shipped link, and two beside it that the reflector also lights."""
    places = [[3.9, 5.07, 1.75], [4.0, 5.0, 1.75], [4.1, 4.93, 1.75]]
    keys = {"receivers": devices(places, _ANTENNA), "trace.max_reflections": 5}
    plain = bench.scene("papadakis-room", "room I", keys)
    mirrored = bench.scene("papadakis-reflector", "room I", keys)
    without, with_it = bench.sweeps(plain), bench.sweeps(mirrored)
    spreads = spreads_ns(mirrored, with_it)
    yield Row(
        SPREAD, "room I", "spread at E, by the reflector", "table II", _WITH_REFLECTOR, spreads
    )
    change, published = spreads - spreads_ns(plain, without), _WITH_REFLECTOR - _STATIC["A"]
    what = "change in rms delay with the reflector"
    yield Row(DELAY_CHANGE, "room I", what, "table II", published, change)
    rise = _echo_level(with_it) - _echo_level(without)
    yield Row(LEVEL, "room I", "rise from 50 to 150 ns with the reflector", "4", 8.0, rise)


def _echo_level(sweeps: Channel) -> np.ndarray:
    profile = power_delay_profile(sweeps, start=0.0)
    inside = (profile.delay >= _ECHOES[0]) & (profile.delay <= _ECHOES[1])
    return 10 * np.log10(profile.power[:, inside].mean(axis=1))
