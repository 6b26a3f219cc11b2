"""`raytrace compare`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from raytrace.cli import options as shared
from raytrace.cli import sweep_options as flags
from raytrace.cli.terminal import print_facts, print_json, print_table, progress
from raytrace.measurement.compare import compare
from raytrace.measurement.observations.sweeps import POSITION_UNCERTAINTY
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.summary import summary_document
from raytrace.results.table import column_label, select_rows
from raytrace.scene.load import load_scene

_MEASURED = "A folder of sweeps named after the receivers, a campaign's CSV, or a CSV of figures."
_FIT_GAIN = "Add the common gain that fits best to the simulation."


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    measured: Annotated[Path, typer.Argument(metavar="FOLDER", help=_MEASURED)],
    out: shared.OptionalOut = None,
    json: shared.Json = False,
    set_: shared.Set = None,
    position_uncertainty: flags.PositionUncertainty = POSITION_UNCERTAINTY,
    fit_gain: Annotated[bool, typer.Option("--fit-gain", help=_FIT_GAIN)] = False,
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
    time_limit: shared.TimeLimit = None,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Hold a scene against measured sweeps, both seen through the same analyser."""
    options = flags.sweep_options(context)
    with progress("Comparing") as update:
        result = compare(
            load_scene(scene, shared.overrides(set_)),
            measured,
            position_uncertainty=position_uncertainty,
            fit_gain=fit_gain,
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
    errors = result.tables["errors"]
    labels = np.array([column_label(name) for name in errors["quantity"]], dtype=object)
    print_table(errors | {"quantity": labels}, title="Simulated less measured")
    offsets = ("gain_offset_db", "delay_offset_ns", "peaks", "unexplained_peaks")
    print_facts({name: result.summary.get(name) for name in offsets}, title=" ")
    if result.summary.get("unexplained_peaks"):
        lone = select_rows(result.tables["peaks"], ~result.tables["peaks"]["explained"])
        print_table(
            select_rows(lone, np.argsort(lone["below_strongest_db"])),
            ["receiver", "delay_ns", "length_m", "below_strongest_db"],
            title="\nPeaks that no path explains",
            max_rows=6,
        )
