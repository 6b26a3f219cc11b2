"""The flags with which analyze, compare and calibrate read and clean measurements."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from raytrace.cli.options import option, quantity
from raytrace.cli.terminal import print_status
from raytrace.files.units import parse_quantity
from raytrace.measurement.campaign.processing import SweepOptions
from raytrace.results.result import Result


def _band(text: str) -> tuple[float, float]:
    ends = re.split(r":|\.\.|\bto\b|(?<![eE])[-–]", text)
    ends = text.split(",") if len(ends) == 1 else ends
    if len(ends) != 2:
        raise ValueError("give the first and the last frequency, as in 55GHz:65GHz")
    unit = re.sub(r".*[\d.]", "", ends[1]) if ends[0].strip()[-1:].isdigit() else ""
    return parse_quantity(ends[0] + unit, "Hz"), parse_quantity(ends[1], "Hz")


def _delays(text: str) -> tuple[float, float]:
    """`5ns:100ns`, `5:100ns`, or `5ns:` for all that follows."""
    ends = [end.strip() for end in re.split(r":|\.\.|\bto\b", text)]
    if len(ends) != 2 or not any(ends):
        raise ValueError("give the first and the last delay, as in 5ns:100ns")
    unit = re.sub(r".*[\d.]", "", ends[1]) if ends[0][-1:].isdigit() else ""
    start = parse_quantity(ends[0] + unit, "s") if ends[0] else 0.0
    return start, parse_quantity(ends[1], "s") if ends[1] else math.inf


def _names(text: str) -> list[str]:
    return text.split(",")


_TRACE = "The trace that is the link, such as S43; a row of an array, as [2]; or all."
_FREQUENCIES = "First and last frequency of a file that has no axis, as in 55GHz:65GHz."
_COLUMNS = "What a table's columns hold, as in 'frequency GHz,dB,deg'; - skips one."
_AXIS_UNIT = "The unit of an axis that states none, such as GHz or ns."
_REFERENCE = "Divide by this sweep: a through, or one from an open area."
_DISTANCE = "The antennas' distance in an open-area reference."
_AVERAGE = "Average repeats: files such as desk_1 and desk_2, or the rows of an array."
_POSITION = "How far each receiver may be off: the deviation along each axis. Default: 12mm."
_GATE = "Only what arrives between these delays counts, also for the gain: as 5ns:100ns."
_ATTENUATION = "An attenuator that was in the reference alone."
_STEP = "The step of a profile that only counts its samples; a DW1000's is 1.0016ns."
_SENSITIVITY = "Levels at or below this were not heard. Default: below the weakest reading."
_EMPTY = "What an empty cell of levels means: skip (not measured), or not-heard."
_OFFSET = "Who has an unknown offset: all a common one, or each device, transmitter or receiver."
_PULSE = "The half-power width of a stored profile's pulse. Default: the band's, or the peaks'."
_TAIL = "The excess delays between which the average profile's decay is read, as 15ns:55ns."
_LINKS = "A table of the transmitters and receivers that one averaged profile stands for."
_MEASURED = "Levels, profiles, sweeps or figures: tables, files, folders or a campaign's CSV."

Measured = Annotated[list[Path], typer.Argument(metavar="MEASURED...", help=_MEASURED)]
Trace = Annotated[str | None, typer.Option("--trace", metavar="NAME", help=_TRACE)]
Frequencies = Annotated[Any, option("--frequencies", "FIRST:LAST", _band, _FREQUENCIES)]
Columns = Annotated[Any, option("--columns", "NAMES", _names, _COLUMNS)]
AxisUnit = Annotated[str | None, typer.Option("--axis-unit", metavar="UNIT", help=_AXIS_UNIT)]
Reference = Annotated[Path | None, typer.Option("--reference", metavar="FILE", help=_REFERENCE)]
ReferenceDistance = Annotated[
    float | None, quantity("--reference-distance", "m", _DISTANCE, above=0)
]
CableDelay = Annotated[float, quantity("--cable-delay", "s", "Remove this delay, as 12.5ns.")]
CableLoss = Annotated[float, quantity("--cable-loss", "dB", "Remove this loss.")]
Average = Annotated[bool, typer.Option("--average", help=_AVERAGE)]
PositionUncertainty = Annotated[float, quantity("--position-uncertainty", "m", _POSITION, least=0)]
Gate = Annotated[Any, option("--gate", "START:STOP", _delays, _GATE)]
ReferenceAttenuation = Annotated[float, quantity("--reference-attenuation", "dB", _ATTENUATION)]
DelayStep = Annotated[float | None, quantity("--delay-step", "s", _STEP, above=0)]
Sensitivity = Annotated[float | None, quantity("--sensitivity", "dBm", _SENSITIVITY)]
Empty = Annotated[str, typer.Option("--empty", metavar="MEANING", help=_EMPTY)]
Offset = Annotated[str | None, typer.Option("--offset", metavar="WHO", help=_OFFSET)]
Pulse = Annotated[float | None, quantity("--pulse", "s", _PULSE, above=0)]
Tail = Annotated[Any, option("--tail", "START:STOP", _delays, _TAIL)]
Links = Annotated[Path | None, typer.Option("--links", metavar="FILE", help=_LINKS)]


def sweep_options(context: typer.Context) -> SweepOptions:
    """The `SweepOptions` that the user typed."""
    typed = {
        name: value
        for name, value in context.params.items()
        if getattr(context.get_parameter_source(name), "name", "") != "DEFAULT"
    }
    return cast(SweepOptions, {n: typed[n] for n in SweepOptions.__annotations__ if n in typed})


def print_notes(result: Result) -> None:
    for note in result.notes:
        print_status(f"note: {note}")
