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
from raytrace.report.pages.map import coverage_sentence, map_headline, place_columns
from raytrace.results.summary import summary_document
from raytrace.results.table import to_records
from raytrace.studies.coverage.layout import load_for_map
from raytrace.studies.coverage.study import METRICS, coverage_map, metric_name

_METRIC = f"What coverage is counted in: {', '.join(METRICS)}."
_LEVEL = "What counts as covered, such as -70, 20ns or 10MHz. Default: what 90 % reach."
_HEIGHT = "Height of the plane. Default: that of the scene's grid, or of its first receiver."
_SPACING = "Distance between the points. Default: the scene's grid, or about 1600 points."
_COHERENT = "Add the paths with their phases at the carrier, in place of the local mean."
_SENSITIVITY = "The receiver's sensitivity, which gives the margin."
_BEST_BEAM = "Let each transmitting array take its best beam for each point."
_CANDIDATE = (
    "A place to rank for the first access point, where Z is optional; or a table of places, with "
    "the columns name, x, y and z. May be repeated."
)
_CANDIDATE_SPACING = "Rank a grid of places with this spacing, at the first transmitter's height."


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    out: shared.OptionalOut = None,
    metric: Annotated[str | None, option("--metric", "NAME", metric_name, _METRIC)] = None,
    level: Annotated[str | None, typer.Option("--level", metavar="LEVEL", help=_LEVEL)] = None,
    height: Annotated[float | None, quantity("--height", "m", _HEIGHT)] = None,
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
    set_: shared.Set = None,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Draw coverage over a plane, and rank places for an access point.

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
    places = result.tables["places"]
    if json:
        print_json(summary_document(result) | {"places": to_records(places)})
        return
    print_facts({"points": result.summary["points"]} | map_headline(result), title=loaded.name)
    print_text(f"\n{coverage_sentence(result)}")
    if len(places["place"]) > 1:
        print_text()
        print_table(places, place_columns(result))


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
