"""`raytrace compare`."""

from typing import Annotated

import numpy as np
import typer

from raytrace.cli import options as shared
from raytrace.cli import sweep_options as flags
from raytrace.cli.terminal import print_facts, print_json, print_table
from raytrace.measurement.compare import compare
from raytrace.measurement.simulator import POSITION_UNCERTAINTY
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.report.overlays import error_rows
from raytrace.results.summary import summary_document
from raytrace.results.table import select_rows
from raytrace.scene.load import load_scene

_FIT_GAIN = "Add the common gain that fits best to the simulation."


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    measured: flags.Measured,
    out: shared.OptionalOut = None,
    json: shared.Json = False,
    set_: shared.Set = None,
    position_uncertainty: flags.PositionUncertainty = POSITION_UNCERTAINTY,
    fit_gain: Annotated[bool, typer.Option("--fit-gain", help=_FIT_GAIN)] = False,
    offset: flags.Offset = None,
    pulse: flags.Pulse = None,
    tail: flags.Tail = None,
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
    time_limit: shared.TimeLimit = None,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Hold a scene against measured levels, profiles or sweeps."""
    loaded, options = load_scene(scene, shared.overrides(set_)), flags.sweep_options(context)
    result = shared.carry_out(
        context, "Comparing", compare, loaded, measured, inputs=(scene, *measured), **options
    )
    flags.print_notes(result)
    if json:
        print_json(summary_document(result))
        return
    tables, summary = result.tables, result.summary
    typer.echo(summary["verdict"])
    print_table(error_rows(tables["errors"]), title=" ")
    names = ("gain_offset_db", "delay_offset_ns", "not_heard", "peaks", "unexplained_peaks")
    facts = {name: summary.get(name) for name in names} | summary.get("average_profile", {})
    print_facts(
        {name: value for name, value in facts.items() if value is not None and np.isfinite(value)},
        title=" ",
    )
    for name in ("models", "scans", "cross_polar"):
        if name in tables:
            print_table(tables[name], title=" ")
    if result.summary.get("unexplained_peaks"):
        lone = select_rows(result.tables["peaks"], ~result.tables["peaks"]["explained"])
        print_table(
            select_rows(lone, np.argsort(lone["below_strongest_db"])),
            ["receiver", "delay_ns", "length_m", "below_strongest_db"],
            title="\nPeaks that no path explains",
            max_rows=6,
        )
