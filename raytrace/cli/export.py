"""``raytrace export``."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.channel.notices import kind_of
from raytrace.cli.options import Json, Threshold, quantity, whole
from raytrace.cli.terminal import print_json, print_status, print_text, progress
from raytrace.exports.export import export
from raytrace.results.summary import summary_document

_RESULT = "A result's folder, a paths.csv or a scene."
_OUT = "A folder, or one file that ends in .mat, .npz, .csv or .xml."
_FORMAT = "mat (the default), sionna, ns3, taps or mitsuba; or several, with commas between."
_ORDER = "How an array's ports count: along each row upwards, or as Sionna down each column."
_DURATION = "Of a time axis for sionna and ns3. A result of motion brings its own."
_RATE = "Sample rate of the tapped delay line, such as 2GHz."


def command(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help=_RESULT)],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help=_OUT)],
    format_: Annotated[
        list[str] | None, typer.Option("--format", metavar="NAME", help=_FORMAT)
    ] = None,
    sample_rate: Annotated[float | None, quantity("--sample-rate", "Hz", _RATE, above=0)] = None,
    threshold: Threshold = None,
    strongest: Annotated[
        int | None, whole("--strongest", "Keep at most this many paths of each link.", least=1)
    ] = None,
    port_order: Annotated[
        str, typer.Option("--port-order", metavar="raytrace|sionna", help=_ORDER)
    ] = "raytrace",
    duration: Annotated[float | None, quantity("--duration", "s", _DURATION, least=0)] = None,
    step: Annotated[float | None, quantity("--step", "s", "Between its instants.", above=0)] = None,
    json: Json = False,
) -> None:
    """Write a result for MATLAB, Sionna or ns-3, as a delay line, or its room for Sionna RT."""
    with progress("Tracing") as update:
        exported = export(
            result,
            out,
            format=format_,
            sample_rate=sample_rate,
            threshold=threshold,
            strongest=strongest,
            port_order=port_order,
            duration=duration,
            step=step,
            progress=update,
        )
    for note in exported.notes:
        if kind_of(note) != "warning":  # those were raised
            print_status(note)
    if json:
        print_json(summary_document(exported))
        return
    for name, file in exported.summary["written"].items():
        print_text(f"{name}: {out / file if out.is_dir() else out}")
