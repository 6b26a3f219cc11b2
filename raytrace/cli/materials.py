"""`raytrace materials`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from raytrace.cli import options
from raytrace.cli.terminal import print_json, print_status, print_table
from raytrace.files.errors import InputError
from raytrace.report.pages.materials import charts
from raytrace.report.save import save_chart
from raytrace.results.table import to_records
from raytrace.studies.materials import describe_materials

_NAMES = "Materials of the catalogue; all of them when none is named."
_FREQUENCY = "Give their values and their reflection at this frequency."
_THICKNESS = "Take them as slabs this thick, not as half-spaces."
_EXTRAPOLATE = "Use a material outside the frequencies at which it is known."
_PLOT = "Draw reflection against angle into this PDF, SVG or PNG file."


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help=_NAMES)] = None,
    frequency: Annotated[str | None, typer.Option(metavar="FREQUENCY", help=_FREQUENCY)] = None,
    thickness: Annotated[
        float | None, options.quantity("--thickness", "m", _THICKNESS, above=0)
    ] = None,
    extrapolate: Annotated[bool, typer.Option("--extrapolate", help=_EXTRAPOLATE)] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help=_PLOT)] = None,
    json: options.Json = False,
    out: options.OptionalOut = None,
    no_report: options.NoReport = False,
    figures: options.Figures = None,
) -> None:
    """List the catalogue of materials, and plot their reflection against angle."""
    if frequency is None and (plot is not None or figures):
        raise InputError("reflection depends on frequency", fix="add one, such as --frequency 5GHz")
    result = describe_materials(
        *names or (), frequency=frequency, thickness=thickness, extrapolate=extrapolate
    )
    if plot is not None:
        save_chart(charts(result)[0], plot)
        print_status(f"The plot is in {plot}")
    options.publish(result, out, no_report=no_report, figures=figures)
    if json:
        print_json(to_records(result.tables["materials"]))
    else:
        table = result.tables["materials"]
        if frequency is None:  # the standard's coefficients, with all their digits
            table = {name: _in_full(column) for name, column in table.items()}
        print_table(table, max_rows=None)
    for note in result.notes:
        print_status(note)
    if not (json or plot or out):
        print_status("To draw reflection: raytrace materials glass --frequency 5GHz --plot r.png")


def _in_full(column: np.ndarray) -> np.ndarray:
    if column.dtype == object:
        return column
    return np.array([f"{value:g}" if np.isfinite(value) else "" for value in column], object)
