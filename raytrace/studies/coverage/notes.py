"""What a map assumes and leaves out, in words."""

from collections.abc import Iterator
from typing import Any

from materials.constants import SPEED_OF_LIGHT
from raytrace.results.table import Table
from raytrace.studies.coverage.candidates import Sites
from raytrace.studies.coverage.layout import MapPlane
from raytrace.studies.coverage.metrics import (
    POWER,
    SINR,
)
from raytrace.studies.coverage.request import Request
from raytrace.studies.coverage.rows import MASKED
from raytrace.studies.coverage.servers import SIR, strength_column
from raytrace.studies.overview import GAIN


def shortfall(request: Request, summary: dict[str, Any]) -> Iterator[str]:
    if request.target and summary["coverage_percent"] < request.target - 1e-9:
        advice = "more --channels, " * (summary["column"] == SINR)
        yield (
            f"No set of the {summary['places_tried']} places that were tried covers "
            f"{request.target:g} % of the area; the best covers {summary['coverage_percent']:.1f} "
            f"%. Try {advice}a finer --candidate-spacing or a less demanding level."
        )


def map_notes(
    plane: MapPlane, sites: Sites, table: Table, summary: dict[str, Any]
) -> Iterator[str]:
    senders = sites.transmitters
    if left_out := summary["storeys_left_out"]:
        storeys = f"storey{'s' * (len(left_out) > 1)} {', '.join(map(str, left_out))}"
        yield f"The map leaves out {storeys}, where the signal may be far weaker or stronger."
    heights = " and ".join(f"{z:g}" for z in plane.heights.values())
    yield f"The map holds at z = {heights} m, and says nothing of other heights."
    if masked := int(table[MASKED].sum()):
        yield f"{masked} points lie on a transmitter; they are empty, and no part of the area."
    if strength_column(senders) == GAIN and POWER in table:
        yield "Only some transmitters have a power, so the best server is that of most path gain."
    if SIR in table:
        yield (
            "Transmitters interfere if their channels are equal or both absent, as if all sent at "
            "once; other channels do not at all."
        )
        if SINR not in table:
            yield "The SINR needs each transmitter's power and a bandwidth; the SIR has no noise."
    beams = set(zip(sites.of_transmitter, senders.channel, strict=True))
    if len(beams) < len(senders) and SINR in table:
        yield "Beams at one position interfere too, unless each has a channel of its own."
    if summary["coherent"] and plane.grid.step[0] > SPEED_OF_LIGHT / plane.scene.frequency / 2:
        yield (
            "The points are more than half a wavelength apart, so the coherent map samples the "
            "fading at random and does not show its pattern."
        )
    if summary["best_beam"]:
        yield (
            "Levels are the best beam's, also an interferer's; the other metrics keep the scene's "
            "steering."
        )
    if not summary["level_given"]:
        yield (
            "No level was given, so shares and ranks count from the one that about 90 % of the "
            "area reach. That says nothing of whether the signal is good enough."
        )
