"""`raytrace map`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from raytrace.cli import options as shared
from raytrace.cli.options import option, quantity
from raytrace.cli.terminal import print_facts, print_json, print_table, print_text
from raytrace.files.errors import InputError
from raytrace.files.positions import read_positions
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity
from raytrace.report.pages.map import coverage_sentence, map_headline, place_columns, room_rows
from raytrace.results.summary import summary_document
from raytrace.results.table import to_records
from raytrace.studies.coverage.layout import load_for_map
from raytrace.studies.coverage.metrics import METRICS, metric_name
from raytrace.studies.coverage.study import coverage_map

_METRIC = f"What coverage is counted in: {', '.join(METRICS)}."
_LEVEL = "What counts as covered, such as -70, 20ns or 10MHz."
_HEIGHT = "Map one plane at this z, or so far above the floor of --storey. Default: one a storey."
_STOREY = "Map this storey alone; the lowest is 0."
_SPACING = "Distance between the points. Default: the scene's grid, or about 1600 points."
_COHERENT = "Add the paths with their phases at the carrier, in place of the local mean."
_SENSITIVITY = "The receiver's sensitivity, which gives the margin."
_BEST_BEAM = "Let each transmitting array take its best beam for each point."
_CANDIDATE = (
    "A place to rank for the first access point, where Z is optional; or a table of places, with "
    "the columns name, x, y and z. May be repeated."
)
_CANDIDATE_SPACING = "Rank a grid of places with this spacing, at the first transmitter's height."
_PLACE = (
    "Place this many access points together, in place of the scene's own, to meet --level over the "
    "most area; or the fewest that meet it over --target."
)
_TARGET = "With --place fewest: the share of the area to cover. Default: 95."
_CHANNELS = "With --place: the channels to give out, or their number. Default: by the frequency."


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    out: shared.OptionalOut = None,
    metric: Annotated[str | None, option("--metric", "NAME", metric_name, _METRIC)] = None,
    level: Annotated[str | None, typer.Option("--level", metavar="LEVEL", help=_LEVEL)] = None,
    height: Annotated[float | None, quantity("--height", "m", _HEIGHT)] = None,
    storey: Annotated[int | None, shared.whole("--storey", _STOREY)] = None,
    spacing: Annotated[float | None, quantity("--spacing", "m", _SPACING, above=0)] = None,
    coherent: Annotated[bool, typer.Option("--coherent", help=_COHERENT)] = False,
    sensitivity: Annotated[float | None, quantity("--sensitivity", "dBm", _SENSITIVITY)] = None,
    best_beam: Annotated[bool, typer.Option("--best-beam", help=_BEST_BEAM)] = False,
    candidate: Annotated[
        list[str] | None, typer.Option("--candidate", metavar="X,Y,Z|FILE", help=_CANDIDATE)
    ] = None,
    candidate_spacing: Annotated[
        float | None, quantity("--candidate-spacing", "m", _CANDIDATE_SPACING, above=0)
    ] = None,
    place: Annotated[str | None, typer.Option("--place", metavar="N|fewest", help=_PLACE)] = None,
    target: Annotated[str | None, typer.Option("--target", metavar="PERCENT", help=_TARGET)] = None,
    channels: Annotated[
        str | None, typer.Option("--channels", metavar="A,B,C|N", help=_CHANNELS)
    ] = None,
    set_: shared.Set = None,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Map coverage room by room, and place access points.

    Each point is served by its strongest transmitter. Transmitters at one position are the beams
    of one access point.
    """
    loaded = load_for_map(scene, shared.overrides(set_, seed))
    tables = [Path(text) for text in candidate or () if _names_a_file(text)]
    points = [text for text in candidate or () if not _names_a_file(text)]
    candidates, inputs = _places(points, tables), [scene, *loaded.files, *tables]
    result = shared.carry_out(
        context, "Tracing", coverage_map, loaded, candidates=candidates, inputs=inputs
    )
    if json:
        listed = {name: to_records(rows) for name, rows in result.tables.items() if name != "map"}
        print_json(summary_document(result) | listed)
        return
    print_facts({"points": result.summary["points"]} | map_headline(result), title=loaded.name)
    print_text(f"\n{coverage_sentence(result)}")
    if (rooms := room_rows(result)) and len(rooms.table["room"]) > 1:
        print_table(rooms.table, rooms.columns, title=f"\n{rooms.title}:")
    if result.placed:
        print_table(result.tables["access_points"], title="\nAccess points:", max_rows=None)
    elif len(result.tables["places"]["place"]) > 1:
        print_table(result.tables["places"], place_columns(result), title="\nEach place alone:")


def _names_a_file(text: str) -> bool:
    return os.path.isfile(text) or Path(text).suffix[1:].isalpha()  # noqa: PTH113 - never raises


def _places(points: list[str], tables: list[Path]) -> dict[str, Any]:
    places: dict[str, Any] = {}
    for index, text in enumerate(points):
        try:
            point = [parse_quantity(part, "m") for part in text.strip("[]() ").split(",")]
        except ValueError as error:
            raise InputError(f"--candidate: {error}", fix="write X,Y,Z, as in 2,3.5,2.4") from None
        places[f"candidate_{index}"] = point
    for file in tables:
        listed = read_positions(file)
        for row, point in enumerate(listed.position):
            name = (listed.names and listed.names[row]) or f"candidate_{len(places)}"
            if name in places:
                cause = f"the name {shortened(name)} is used twice"
                raise listed.table.error(cause, row=row, fix="give each place its own")
            places[name] = point
    return places
