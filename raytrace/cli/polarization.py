"""`raytrace polarization`."""

from textwrap import fill
from typing import Annotated

import typer

from raytrace.cli import options as shared
from raytrace.cli.options import quantity, whole
from raytrace.cli.terminal import print_json, print_table, print_text
from raytrace.report.pages.polarization import PAIR_COLUMNS
from raytrace.results.summary import summary_document
from raytrace.results.table import to_records
from raytrace.scene.load import load_scene
from raytrace.studies.polarization.pairs import PAIRS
from raytrace.studies.polarization.study import DEFAULT_DRAWS, TILTED, compare_polarizations

_PAIRS = f"Some of {', '.join(pair.name for pair in PAIRS)}; or any TX:RX, such as 30:-30."
_AXIAL_RATIO = "The axial ratio of all circular antennas."
_CROSS_POLAR = "The cross-polar level of all antennas, such as -20."
_TILT = "Tilt the devices at random, with this standard deviation about each level axis."
_TILTED = "Which devices are tilted."
_DRAWS = f"The number of random tilts of each device. Default: {DEFAULT_DRAWS}."
_NO_DIRECT = "Remove each link's direct path."


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    out: shared.OptionalOut = None,
    pairs: Annotated[list[str] | None, typer.Option("--pairs", metavar="A,B", help=_PAIRS)] = None,
    axial_ratio: Annotated[
        float | None, quantity("--axial-ratio", "dB", _AXIAL_RATIO, least=0)
    ] = None,
    cross_polar: Annotated[float | None, quantity("--cross-polar", "dB", _CROSS_POLAR)] = None,
    tilt: Annotated[float, quantity("--tilt", "deg", _TILT)] = 0.0,
    tilted: Annotated[str, typer.Option(metavar="|".join(TILTED), help=_TILTED)] = "both",
    draws: Annotated[int | None, whole("--draws", _DRAWS, least=1)] = None,
    no_direct: Annotated[bool, typer.Option("--no-direct", help=_NO_DIRECT)] = False,
    set_: shared.Set = None,
    seed: shared.Seed = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Trace a scene once, and compare polarizations by gain, cross-polar ratio and dispersion."""
    loaded = load_scene(scene, shared.overrides(set_, seed))
    chosen: dict = {"pairs": pairs or None, "tilted": tilted.lower(), "direct": not no_direct}
    result = shared.carry_out(
        context, "Comparing", compare_polarizations, loaded, inputs=[scene, *loaded.files], **chosen
    )
    if json:
        print_json(summary_document(result) | {"pairs": to_records(result.tables["pairs"])})
    else:
        print_table(result.tables["pairs"], PAIR_COLUMNS, title=loaded.name, max_rows=40)
        print_text(f"\n{fill(result.summary['verdict'], 100, break_on_hyphens=False)}")
