"""`raytrace calibrate`."""

from typing import Annotated

import numpy as np
import typer

from raytrace.cli import options as shared
from raytrace.cli import sweep_options as flags
from raytrace.cli.terminal import print_facts, print_json, print_table
from raytrace.measurement.calibrate import calibrate
from raytrace.measurement.simulator import POSITION_UNCERTAINTY
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.report.overlays import labelled_quantities
from raytrace.results.summary import summary_document
from raytrace.scene.load import load_scene

_FIT = (
    "A number to fit, as materials.wall.loss; KEY=LOW:HIGH bounds it. May be repeated. "
    "Default: what the data can fix."
)


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    measured: flags.Measured,
    fit: Annotated[list[str] | None, typer.Option("--fit", metavar="KEY", help=_FIT)] = None,
    out: shared.OptionalOut = None,
    json: shared.Json = False,
    set_: shared.Set = None,
    position_uncertainty: flags.PositionUncertainty = POSITION_UNCERTAINTY,
    offset: flags.Offset = None,
    pulse: flags.Pulse = None,
    links: flags.Links = None,
    seed: shared.Seed = None,
    trace: flags.Trace = None,
    frequencies: flags.Frequencies = None,
    columns: flags.Columns = None,
    axis_unit: flags.AxisUnit = None,
    reference: flags.Reference = None,
    reference_distance: flags.ReferenceDistance = None,
    reference_attenuation: flags.ReferenceAttenuation = 0.0,
    cable_delay: flags.CableDelay = 0.0,
    cable_loss: flags.CableLoss = 0.0,
    average: flags.Average = False,
    gate: flags.Gate = None,
    delay_step: flags.DelayStep = None,
    sensitivity: flags.Sensitivity = None,
    empty: flags.Empty = "skip",
    window: shared.Window = None,
    threshold: shared.Threshold = DEFAULT_THRESHOLD,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Fit a scene's walls and clutter, or any of its numbers, to measurements."""
    loaded, options = load_scene(scene, shared.overrides(set_)), flags.sweep_options(context)
    inputs = (scene, *measured)
    result = shared.carry_out(
        context, "Fitting", calibrate, loaded, measured, inputs=inputs, fit=fit or None, **options
    )
    flags.print_notes(result)
    if json:
        print_json(summary_document(result))
        return
    tables, summary = result.tables, result.summary
    typer.echo(summary["verdict"])
    if "parameters" in tables:
        print_table(tables["parameters"], ["key", "start", "fitted", "uncertainty"], title=" ")
    offsets = ("gain_offset_db", "delay_offset_ns")
    print_facts(
        {name: summary[name] for name in offsets if np.isfinite(summary[name] or np.nan)}, title=" "
    )
    if "held_out" in tables:
        print_table(labelled_quantities(tables["held_out"]), title="\nAt places that were held out")
    if "models" in tables:
        print_table(tables["models"], title=" ")
    if "learning_curve" in tables:
        print_table(
            tables["learning_curve"], title="\nError elsewhere, after a fit to a few places"
        )
