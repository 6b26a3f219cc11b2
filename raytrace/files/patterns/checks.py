"""What a pattern must pass before it is traced, and the warnings about one that is doubtful."""

from antennas import sphere
from antennas.tabulated import TabulatedPattern
from raytrace.channel.notices import Note, warn
from raytrace.files.errors import InputError
from raytrace.files.units import format_quantity

_MOST_MEAN_GAIN = 1.1  # room for a coarse grid and a chamber's tolerance
_LEAST_MEAN_GAIN = 0.05
_FARTHEST_FREQUENCY = 1.2  # as a ratio to the nearest in the file


def ready_to_trace(pattern: TabulatedPattern, frequency: float | None) -> TabulatedPattern:
    """The pattern with a level in dBi, and with its warnings among its notes."""
    if pattern.level == "received":
        raise InputError(
            f"{pattern.name} holds received levels, not gains",
            fix="add `peak_gain: 6 dBi` with the antenna's gain, `normalize: true` for a lossless "
            "antenna, or `columns` if the levels are dBi after all",
        )
    if pattern.level == "relative":
        note = "The file states no gain; `peak_gain` sets one."
        pattern = _warned(pattern, [note]).with_level(None)
    return checked_pattern(pattern, frequency)


def checked_pattern(pattern: TabulatedPattern, frequency: float | None) -> TabulatedPattern:
    """Warn of an impossible or unlikely level, and of a frequency far from the file's."""
    warnings = []
    frequency = frequency or pattern.clamped(0)
    mean = sphere.mean_gain(pattern.samples(frequency))
    if pattern.level == "gain" and mean > _MOST_MEAN_GAIN:
        warnings.append(
            f"The pattern radiates {mean:.3g} times the power that it is fed, which no antenna "
            "can. It is used as it is; `normalize` scales it to a lossless antenna."
        )
    elif pattern.level == "gain" and mean < _LEAST_MEAN_GAIN:
        warnings.append(
            f"The pattern radiates only {mean:.2%} of the power that it is fed. If that is not "
            "so, set its level with `peak_gain` or `normalize`."
        )
    nearest = pattern.clamped(frequency)
    if nearest and max(nearest / frequency, frequency / nearest) > _FARTHEST_FREQUENCY:
        known, used = (format_quantity(value, "Hz") for value in (nearest, frequency))
        warnings.append(f"The file's nearest frequency is {known}, and it is used at {used}.")
    return _warned(pattern, warnings) if warnings else pattern


def _warned(pattern: TabulatedPattern, notes: list[str]) -> TabulatedPattern:
    warn(*(f"{pattern.name}: {note}" for note in notes))
    return pattern.noting(*(Note(note, "warning") for note in notes))
