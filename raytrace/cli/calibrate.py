"""`raytrace calibrate`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from raytrace.cli import options as shared
from raytrace.cli import sweep_options as flags
from raytrace.cli.terminal import print_facts, print_json, print_table, progress
from raytrace.measurement.calibrate import calibrate
from raytrace.measurement.observations.sweeps import POSITION_UNCERTAINTY
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.summary import summary_document
from raytrace.results.table import column_label
from raytrace.scene.load import load_scene

_SWEEPS = "A folder of sweeps named after the receivers, or a campaign's CSV."
_FIT = "A number to fit, as materials.wall.permittivity; KEY=LOW:HIGH bounds it. May be repeated."


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    measured: Annotated[Path, typer.Argument(metavar="FOLDER", help=_SWEEPS)],
    fit: Annotated[list[str], typer.Option("--fit", metavar="KEY", help=_FIT)],
    out: shared.OptionalOut = None,
    json: shared.Json = False,
    set_: shared.Set = None,
    position_uncertainty: flags.PositionUncertainty = POSITION_UNCERTAINTY,
    seed: shared.Seed = None,
    trace: flags.Trace = None,
    frequencies: flags.Frequencies = None,
    columns: flags.Columns = None,
    axis_unit: flags.AxisUnit = None,
    reference: flags.Reference = None,
    reference_distance: flags.ReferenceDistance = None,
    cable_delay: flags.CableDelay = 0.0,
    cable_loss: flags.CableLoss = 0.0,
    average: flags.Average = False,
    window: shared.Window = None,
    threshold: shared.Threshold = DEFAULT_THRESHOLD,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Fit a scene's materials, or any of its numbers, to measured sweeps."""
    options = flags.sweep_options(context)
    with progress("Fitting") as update:
        result = calibrate(
            load_scene(scene, shared.overrides(set_)),
            measured,
            fit=fit,
            position_uncertainty=position_uncertainty,
            seed=seed,
            progress=update,
            **options,
        )
    flags.print_notes(result)
    inputs = (scene, measured, *result.files)
    shared.publish(result, out, no_report=no_report, figures=figures, inputs=inputs)
    if json:
        print_json(summary_document(result))
        return
    print_table(result.tables["parameters"], ["key", "start", "fitted", "uncertainty"])
    offsets = ("gain_offset_db", "delay_offset_ns")
    print_facts({name: result.summary[name] for name in offsets}, title=" ")
    if errors := result.tables.get("held_out"):
        labels = np.array([column_label(name) for name in errors["quantity"]], dtype=object)
        print_table(errors | {"quantity": labels}, title="\nAt positions that were held out")
