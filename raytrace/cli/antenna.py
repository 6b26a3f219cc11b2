"""`raytrace antenna`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from antennas.models import MODEL_NAMES
from raytrace.cli import options
from raytrace.cli.terminal import print_facts, print_json, print_status, print_text
from raytrace.files.errors import InputError
from raytrace.files.units import format_quantity
from raytrace.report.pages.antenna import charts
from raytrace.report.save import save_chart
from raytrace.scene.devices.antenna import AntennaSpec
from raytrace.studies.antenna import describe_antenna

_NAME = f"A pattern file, or one of {', '.join(MODEL_NAMES)}."
_FREQUENCY = "For a file with several frequencies, or a model with dimensions."
_PLOT = "Draw the cuts into this PDF, SVG or PNG file."
_EXPORT = "Write the pattern as a CSV table, which reads back."
_NOT_PRINTED = (
    "description",
    "name",
    "frequency_hz",
    "frequencies_hz",
    "beamwidth_phi0_deg",
    "beamwidth_phi90_deg",
)


def _key(name: str, metavar: str) -> Any:
    """The flag for a key of a scene's `antenna:`, with that key's description."""
    help = AntennaSpec.model_fields[name].description
    return typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=help)


def command(
    name: Annotated[str, typer.Argument(metavar="NAME_OR_FILE", help=_NAME)],
    json: options.Json = False,
    frequency: Annotated[str | None, typer.Option(metavar="FREQUENCY", help=_FREQUENCY)] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help=_PLOT)] = None,
    export: Annotated[Path | None, typer.Option(metavar="FILE", help=_EXPORT)] = None,
    out: options.OptionalOut = None,
    no_report: options.NoReport = False,
    figures: options.Figures = None,
    peak_gain: Annotated[str | None, _key("peak_gain", "DBI")] = None,
    beamwidth: Annotated[str | None, _key("beamwidth", "DEG")] = None,
    aperture: Annotated[str | None, _key("aperture", "LENGTH")] = None,
    length: Annotated[str | None, _key("length", "LENGTH")] = None,
    axial_ratio: Annotated[str | None, _key("axial_ratio", "DB")] = None,
    cross_polar: Annotated[str | None, _key("cross_polar", "DB")] = None,
    normalize: Annotated[bool, _key("normalize", "")] = False,
    azimuth: Annotated[str | None, _key("azimuth", "clockwise|counterclockwise")] = None,
    boresight: Annotated[str | None, _key("boresight", "x|y|z")] = None,
    method: Annotated[str | None, _key("method", "summing|cross_weighted")] = None,
    columns: Annotated[str | None, _key("columns", "NAME,NAME,...")] = None,
    select: Annotated[str | None, _key("select", "NAME")] = None,
    vertical: Annotated[str | None, _key("vertical", "FILE")] = None,
) -> None:
    """Show the figures and cuts of an antenna model or a pattern file."""
    inputs = [name] if vertical is None else [name, vertical]
    if export is not None and export.resolve() in [Path(file).resolve() for file in inputs]:
        raise InputError("--export would overwrite the pattern file", fix="give another name")
    result = describe_antenna(
        name,
        frequency=frequency,
        peak_gain=peak_gain,
        beamwidth=beamwidth,
        aperture=aperture,
        length=length,
        axial_ratio=axial_ratio,
        cross_polar=cross_polar,
        normalize=normalize,
        azimuth=azimuth,
        boresight=boresight,
        method=method,
        columns=columns,
        select=select,
        vertical=vertical,
    )
    if plot is not None:
        save_chart(charts(result)[0], plot)
        print_status(f"The cuts are in {plot}")
    if export is not None:
        result.export(export)
        print_status(f"The pattern is in {export}")
    options.publish(result, out, no_report=no_report, figures=figures, inputs=inputs)
    if json:
        print_json(result.summary | {"notes": result.notes})
        return
    facts = {key: value for key, value in result.summary.items() if key not in _NOT_PRINTED}
    print_facts(facts, title=_title(result.summary))
    for note in result.notes:
        print_text(f"- {note.removeprefix(result.summary['name'] + ': ')}")
    if plot is None and out is None:
        print_status("Add --plot cuts.png to draw the cuts, or --out DIR for a report.")


def _title(summary: dict[str, Any]) -> str:
    title, known = summary["name"], summary.get("frequencies_hz", ())
    if summary["frequency_hz"]:
        title += f" at {format_quantity(summary['frequency_hz'], 'Hz')}"
    if len(known) > 1:
        low, high = (format_quantity(value, "Hz") for value in (known[0], known[-1]))
        title += f" (the file has {len(known)} frequencies, {low} to {high})"
    return str(title)
