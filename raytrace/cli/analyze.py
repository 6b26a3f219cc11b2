"""`raytrace analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli import options as shared
from raytrace.cli import sweep_options as flags
from raytrace.cli.terminal import print_json, print_table
from raytrace.measurement.analyze import analyze
from raytrace.measurement.profiles.peaks import picker_name
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.table import row_count, to_records

_FILES = "Sweeps, profiles or tables of levels; a folder of them; or a campaign's CSV."
_PICK = "How to pick them: maxima (the default), or the finer and slower clean."
_SETTINGS = ["yaw_deg", "pitch_deg", "polarization"]
_SHOWN = ["path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz"]


def command(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=_FILES)],
    out: shared.OptionalOut = None,
    json: shared.Json = False,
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
    paths: Annotated[bool, typer.Option("--paths", help="Pick paths into paths.csv.")] = False,
    pick: Annotated[str | None, shared.option("--pick", "METHOD", picker_name, _PICK)] = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Turn measured sweeps, profiles or levels into metrics. The default window is kaiser."""
    options = flags.sweep_options(context)
    if (paths or pick) and out is None:
        raise ValueError("picked paths have no folder to go into. Add --out DIR.")
    result = shared.carry_out(context, "Analyzing", analyze, files, **options)
    flags.print_notes(result)
    links, groups = result.tables["links"], result.tables["groups"]
    if json:
        print_json(to_records(links))
        return
    if "points" in links:
        last = "dynamic_range_db" if all(links["window"]) else "sweep_envelope_bandwidth_50_mhz"
        print_table(links, ["receiver", "points", *_SETTINGS, *_SHOWN, last, "level_dbm"])
        if row_count(links) > 1:
            print_table(groups, ["group", "sweeps", *_SHOWN, "slope_db_per_ns"], title="\nMeans")
    else:
        print_table(
            links, ["transmitter", "receiver", *_SETTINGS, "level_dbm", *_SHOWN, "readings"]
        )
    for name in ("scans", "cross_polar"):
        if name in result.tables:
            print_table(result.tables[name], title=" ")
