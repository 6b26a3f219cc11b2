"""``raytrace validate``."""

from typing import Annotated

import typer

from raytrace.cli.options import Figures, Json, NoReport, OptionalOut, publish
from raytrace.cli.terminal import print_facts, print_json, print_table, print_text, progress
from raytrace.results.table import select_rows
from raytrace.validation.scoreboard import validate

_CAMPAIGN = "Only this study: thesis, janssen, chung or papadakis. May be repeated."
_EMPTY_BOX = "Predict without clutter, diffraction or panels in the thesis's rooms."
_COLUMNS = ("quantity", "published", "predicted", "unit", "role")


def command(
    campaign: Annotated[
        list[str] | None, typer.Option("--campaign", metavar="NAME", help=_CAMPAIGN)
    ] = None,
    empty_box: Annotated[bool, typer.Option("--empty-box", help=_EMPTY_BOX)] = False,
    out: OptionalOut = None,
    json: Json = False,
    no_report: NoReport = False,
    figures: Figures = None,
) -> None:
    """Predict the figures of four published measurement campaigns, and show both."""
    with progress("Rows") as update:
        result = validate(campaigns=campaign or (), empty_box=empty_box, progress=update)
    publish(result, out, no_report=no_report, figures=figures)
    if json:
        print_json(result.records())
        return
    board = result.tables["scoreboard"]
    for name, kind in dict.fromkeys(zip(board["campaign"], board["kind"], strict=True)):
        own = select_rows(board, (board["campaign"] == name) & (board["kind"] == kind))
        print_table(own, _COLUMNS, title=f"{name.capitalize()}: {kind}", max_rows=None)
        print_text()
    print_table(result.tables["scores"], title="Rows that set no parameter")
    print_text()
    print_facts(result.summary)
