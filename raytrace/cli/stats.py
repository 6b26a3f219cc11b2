"""``raytrace stats``."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli.options import (
    Figures,
    Json,
    NoReport,
    OptionalOut,
    Threshold,
    option,
    publish,
    quantity,
)
from raytrace.cli.terminal import print_json, print_table, print_text, progress
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.summary import summary_document
from raytrace.stochastic.statistics import channel_statistics
from raytrace.stochastic.survey import DEFAULT_BIN_WIDTH

_CHANNELS = "A result's folder, a paths.csv, a scene, or a campaign of measured sweeps."
_MODEL = "The model for model.json: single-cluster, delta-k or saleh-valenzuela."
_BIN_WIDTH = "Width of a delay bin."
_RESOLUTION = "Delay resolution of the sounder that the paths come from; a campaign has its own."
_TITLES = {
    "laws": "Amplitude laws, best first",
    "ranges": "Components within a range of the strongest",
    "arrivals": "Numbers of arrivals: Delta-K against Poisson",
    "models": "Fitted models",
}


def command(
    channels: Annotated[Path, typer.Argument(metavar="RESULT", help=_CHANNELS)],
    out: OptionalOut = None,
    model: Annotated[str, option("--model", "NAME", str, _MODEL)] = "single-cluster",
    bin_width: Annotated[float, quantity("--bin-width", "s", _BIN_WIDTH)] = DEFAULT_BIN_WIDTH,
    threshold: Threshold = DEFAULT_THRESHOLD,
    resolution: Annotated[float | None, quantity("--resolution", "s", _RESOLUTION)] = None,
    json: Json = False,
    no_report: NoReport = False,
    figures: Figures = None,
) -> None:
    """Find the statistics of traced, measured or generated channels, and fit models to them."""
    with progress("Links") as update:
        result = channel_statistics(
            channels,
            model=model,
            bin_width=bin_width,
            threshold=threshold,
            resolution=resolution,
            progress=update,
        )
    publish(result, out, no_report=no_report, figures=figures, inputs=result.files)
    if json:
        print_json(summary_document(result))
        return
    for name, title in _TITLES.items():
        if name in result.tables:
            print_table(result.tables[name], title=title, max_rows=None)
            print_text()
    for note in result.notes:
        print_text(note)
