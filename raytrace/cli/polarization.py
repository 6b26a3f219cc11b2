"""`raytrace polarization`."""

from textwrap import fill
from typing import Annotated

import typer

from raytrace.cli.options import (
    Figures,
    Json,
    NoReport,
    OptionalOut,
    SceneFile,
    Seed,
    Set,
    overrides,
    publish,
    quantity,
    whole,
)
from raytrace.cli.terminal import print_json, print_table, print_text, progress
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
    scene: SceneFile,
    out: OptionalOut = None,
    pairs: Annotated[list[str] | None, typer.Option("--pairs", metavar="A,B", help=_PAIRS)] = None,
    axial_ratio: Annotated[
        float | None, quantity("--axial-ratio", "dB", _AXIAL_RATIO, least=0)
    ] = None,
    cross_polar: Annotated[float | None, quantity("--cross-polar", "dB", _CROSS_POLAR)] = None,
    tilt: Annotated[float, quantity("--tilt", "deg", _TILT)] = 0.0,
    tilted: Annotated[str, typer.Option(metavar="|".join(TILTED), help=_TILTED)] = "both",
    draws: Annotated[int | None, whole("--draws", _DRAWS, least=1)] = None,
    no_direct: Annotated[bool, typer.Option("--no-direct", help=_NO_DIRECT)] = False,
    set_: Set = None,
    seed: Seed = None,
    json: Json = False,
    no_report: NoReport = False,
    figures: Figures = None,
) -> None:
    """Trace a scene once, and compare polarizations by gain, cross-polar ratio and dispersion."""
    loaded = load_scene(scene, overrides(set_, seed))
    with progress("Comparing") as update:
        result = compare_polarizations(
            loaded,
            pairs=pairs or None,
            axial_ratio=axial_ratio,
            cross_polar=cross_polar,
            tilt=tilt,
            tilted=tilted.lower(),
            draws=draws,
            direct=not no_direct,
            progress=update,
        )
    publish(result, out, no_report=no_report, figures=figures, inputs=[scene, *loaded.files])
    if json:
        print_json(summary_document(result) | {"pairs": to_records(result.tables["pairs"])})
    else:
        print_table(result.tables["pairs"], PAIR_COLUMNS, title=loaded.name, max_rows=40)
        print_text(f"\n{fill(result.summary['verdict'], 100, break_on_hyphens=False)}")
