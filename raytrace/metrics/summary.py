"""Takes paths, profiles or sweeps through the compiled loops, and names what comes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from raytrace.channel.channel import Channel
from raytrace.channel.compiled import SPEED_OF_LIGHT
from raytrace.channel.paths import SPECULAR, Paths
from raytrace.channel.profile import Profile, power_delay_profile
from raytrace.channel.threads import in_parallel
from raytrace.channel.windows import DEFAULT_WINDOW, window_name
from raytrace.metrics import taps

ChannelLike = Paths | Profile | Channel

#: The threshold (dB) that commands apply to what an analyser sees, unless told otherwise.
DEFAULT_THRESHOLD = 30.0
MAX_THRESHOLD = 300.0
_PATHS_PER_PIECE = 20_000
_POINTS_PER_BLOCK = 1 << 16


class Options(TypedDict, total=False):
    """What every metric takes.

    `threshold` drops what lies more dB under the strongest path; it may differ by link.
    `time_limit` drops what comes more seconds after the first arrival. `direct=False` removes
    the direct path before either. `window` turns a Channel into a profile.
    """

    threshold: ArrayLike | None
    time_limit: float | None
    direct: bool
    window: str


@dataclass(frozen=True, eq=False)
class CutProfiles:
    """Unwrapped profiles with the options applied; see `taps.cut_profiles`."""

    power: np.ndarray
    shift: np.ndarray
    arrival: np.ndarray


def summarize(
    x: ChannelLike,
    levels: Sequence[float] = (),
    *,
    threshold: ArrayLike | None = None,
    time_limit: float | None = None,
    direct: bool = True,
    window: str = DEFAULT_WINDOW,
) -> np.ndarray:
    """float[link, column] with the columns of `taps`, in SI units; `levels` must fall."""
    if not isinstance(x, Paths | Profile | Channel):
        raise TypeError(f"a metric takes Paths, a Profile or a Channel, not {type(x).__name__}")
    floor, limit = checked_options(len(x.links), threshold, time_limit)
    window = window_name(window)
    falling = np.array([checked_level(level) for level in levels], dtype=float)
    rows = np.full((len(x.links), taps.BANDWIDTHS + len(falling)), np.nan)
    if isinstance(x, Paths):
        _from_paths(x, floor, limit, direct, falling, rows)
        return rows

    def work(start: int, stop: int) -> None:
        for block, profile in profile_blocks(x, start, stop, window):
            _from_profile(profile, floor[block], limit, direct, falling, rows[block])
            if isinstance(x, Channel):
                # The window weights the middle of the band; a sweep's gain is the plain mean.
                whole = profile.power.sum(axis=1) * profile.step / profile.pulse_width
                scale = mean_power(x.response[block]) / np.where(whole > 0, whole, np.nan)
                rows[block, taps.POWER] *= scale
                rows[block, taps.STRONGEST] *= scale

    if isinstance(x, Profile) or has_profile(x):
        in_parallel(work, len(rows), grain=16)
    elif direct:
        rows[:, taps.POWER] = mean_power(x.response)
    return rows


def checked_options(
    links: int, threshold: ArrayLike | None, time_limit: float | None
) -> tuple[np.ndarray, float]:
    """Each link's threshold as a ratio of powers, 0 for none, and the time limit as a number."""
    if time_limit is not None and not time_limit > 0:
        raise ValueError(f"the time limit must be a positive time, not {time_limit:g} s")
    level = np.asarray(np.inf if threshold is None else threshold, dtype=float)
    if level.shape not in ((), (links,)):
        raise ValueError(f"give one threshold, or one for each of the {links} links")
    if not np.all(((level > 0) & (level <= MAX_THRESHOLD)) | (level == np.inf)):
        raise ValueError(
            f"a threshold counts dB below the strongest path: it must be above 0 and at most "
            f"{MAX_THRESHOLD:g}, such as 30"
        )
    # A path exactly on the threshold stays, whichever way it was rounded.
    floor = np.full(links, 10 ** (-level / 10) * (1 - 1e-12))
    return floor, min(time_limit or np.inf, 1e100) * (1 + 1e-12)


def checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"a correlation level lies between 0 and 1, such as 0.5; not {level:g}")
    return float(level)


def has_profile(channel: Channel) -> bool:
    """Whether a sweep has the phase and the points that delays need."""
    return channel.has_phase and len(channel.frequency) >= 3


def mean_power(response: np.ndarray) -> np.ndarray:
    """The mean of |H|² over each link's ports and frequencies."""
    power = np.einsum("lrtf,lrtf->l", response.real, response.real, dtype=float)
    if np.iscomplexobj(response):
        power += np.einsum("lrtf,lrtf->l", response.imag, response.imag, dtype=float)
    return power / np.prod(response.shape[1:])


def blocks(start: int, stop: int, points: int) -> Iterator[slice]:
    """Runs of links small enough for their transforms to stay in the cache."""
    size = max(_POINTS_PER_BLOCK // points, 1)
    return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def profile_blocks(
    x: Profile | Channel, start: int, stop: int, window: str
) -> Iterator[tuple[slice, Profile]]:
    """The profiles of a run of links, a few at a time."""
    if isinstance(x, Profile):
        for block in blocks(start, stop, len(x.delay)):
            links = x.links.take(block)
            yield block, replace(x, power=x.power[block], links=links)
    else:
        for block in blocks(start, stop, int(np.prod(x.response.shape[1:]))):
            part = replace(x, response=x.response[block], links=x.links.take(block))
            yield block, power_delay_profile(part, window=window)


def cut(profile: Profile, floor: np.ndarray, limit: float, direct: bool) -> CutProfiles:
    count, step = len(profile.power), profile.step
    result = CutProfiles(np.empty_like(profile.power), np.empty(count, np.int64), np.empty(count))
    taps.cut_profiles(
        np.fmax(profile.power, 0),
        profile.period is not None,
        profile.pulse_width / step,
        np.empty(0) if profile.sidelobes is None else profile.sidelobes,
        (_light(profile) - profile.delay[0]) / step,
        floor,
        limit / step,
        bool(direct),
        result.shift,
        result.arrival,
        result.power,
    )
    return result


def direct_paths(paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """The row of each link's unreflected path, or −1, and whether that meets no wall either."""
    rows = np.full(len(paths.links), -1, dtype=np.int64)
    specular = paths.kind_code == SPECULAR

    def work(start: int, stop: int) -> None:
        ranges = paths.offsets[start : stop + 1]
        taps.earliest_paths(paths.delay, specular, ranges, rows[start:stop])

    in_parallel(work, len(rows), grain=link_grain(paths))
    # Only the earliest path can be straight, which spares counting every path's bounces.
    found = np.flatnonzero(rows >= 0)
    clear = np.zeros(len(rows), dtype=bool)
    if len(found):
        earliest = paths.select(rows[found])
        clear[found] = (earliest.reflections == 0) & (earliest.transmissions == 0)
        rows[found[earliest.reflections != 0]] = -1
    return rows, clear


def link_grain(paths: Paths) -> int:
    """The number of links that is worth a thread's time."""
    return _PATHS_PER_PIECE * len(paths.links) // max(len(paths), 1)


def _from_paths(
    paths: Paths,
    floor: np.ndarray,
    limit: float,
    direct: bool,
    levels: np.ndarray,
    rows: np.ndarray,
) -> None:
    left_out = np.full(len(rows), -1, dtype=np.int64) if direct else direct_paths(paths)[0]

    def work(start: int, stop: int) -> None:
        ranges, part = paths.offsets[start : stop + 1], slice(start, stop)
        scratch = taps.scratch_for(np.diff(ranges).max(initial=0), len(levels))
        options = (left_out[part], floor[part], limit, levels)
        taps.summarize_paths(paths.delay, paths.gain, ranges, *options, scratch, rows[part])

    in_parallel(work, len(rows), grain=link_grain(paths))


def _from_profile(
    profile: Profile,
    floor: np.ndarray,
    limit: float,
    direct: bool,
    levels: np.ndarray,
    rows: np.ndarray,
) -> None:
    kept = cut(profile, floor, limit, direct)
    scratch = taps.scratch_for(len(profile.delay), len(levels))
    width = float(profile.pulse_width)
    taps.summarize_profiles(kept.power, kept.arrival, profile.step, width, levels, scratch, rows)
    first = profile.delay[0] + (kept.shift + kept.arrival) * profile.step
    light = _light(profile)
    if profile.period is not None:
        turns = np.ceil((light - first - width - 2 * profile.step) / profile.period)
        first += profile.period * np.fmax(turns, 0)
    # Two paths that nearly cancel have their joint peak before either.
    rows[:, taps.FIRST] = np.where(rows[:, taps.COUNT] > 0, np.fmax(first, light), np.nan)


def _light(profile: Profile) -> np.ndarray:
    """The least delay (s) that each link can have; NaN where the axis may be offset."""
    return profile.links.distance * (1 / SPEED_OF_LIGHT if profile.causal else np.nan)
