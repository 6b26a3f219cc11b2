"""``raytrace stats``."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli import options as shared
from raytrace.cli.options import option, quantity
from raytrace.cli.terminal import print_json, print_table, print_text
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.summary import summary_document
from raytrace.stochastic.binned import DEFAULT_BIN_WIDTH
from raytrace.stochastic.statistics import channel_statistics

_CHANNELS = "A result's folder, a paths.csv, a scene, or a campaign of measured sweeps."
_MODEL = "The model for model.json: single-cluster, delta-k or saleh-valenzuela."
_BIN_WIDTH = "Width of a delay bin."
_RESOLUTION = "Delay resolution of the sounder that the paths come from; a campaign has its own."
_TITLES = {
    "laws": "Amplitude distributions, best first",
    "ranges": "Components within a range of the strongest",
    "arrivals": "Numbers of arrivals: Delta-K against Poisson",
    "models": "Fitted models",
}


def command(
    context: typer.Context,
    channels: Annotated[Path, typer.Argument(metavar="RESULT", help=_CHANNELS)],
    out: shared.OptionalOut = None,
    model: Annotated[str, option("--model", "NAME", str, _MODEL)] = "single-cluster",
    bin_width: Annotated[float, quantity("--bin-width", "s", _BIN_WIDTH)] = DEFAULT_BIN_WIDTH,
    threshold: shared.Threshold = DEFAULT_THRESHOLD,
    resolution: Annotated[float | None, quantity("--resolution", "s", _RESOLUTION)] = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Find the statistics of traced, measured or generated channels, and fit models to them."""
    result = shared.carry_out(context, "Links", channel_statistics, channels)
    if json:
        print_json(summary_document(result))
        return
    for name, title in _TITLES.items():
        if name in result.tables:
            print_table(result.tables[name], title=title, max_rows=None)
            print_text()
    for note in result.notes:
        print_text(note)
