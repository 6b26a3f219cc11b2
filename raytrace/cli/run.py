"""`raytrace run`."""

from typing import Annotated, Any

import typer

from raytrace.cli import options as shared
from raytrace.cli.terminal import print_facts, print_json, print_table, print_text
from raytrace.files.errors import InputError
from raytrace.metrics.room import typical
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.summary import summary_document
from raytrace.scene.load import load_scene
from raytrace.studies.run.study import RunResult, run

_COLUMNS = (
    "receiver",
    "distance_m",
    "line_of_sight",
    "paths",
    "path_gain_db",
    "rms_delay_spread_ns",
    "coherence_bandwidth_50_mhz",
    "received_power_dbm",
    "snr_db",
    "doppler_spread_hz",
    "best_beam_gain_db",
    "capacity_bit_per_s_per_hz",
)


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    out: shared.OptionalOut = None,
    paths: Annotated[bool, typer.Option("--paths", help="Also write paths.csv.")] = False,
    touchstone: Annotated[
        bool, typer.Option("--touchstone", help="Also write each link's sweep as an .s2p file.")
    ] = False,
    angles: shared.Angles = False,
    set_: shared.Set = None,
    threshold: shared.Threshold = DEFAULT_THRESHOLD,
    time_limit: shared.TimeLimit = None,
    window: shared.Window = None,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Trace a scene, and give the metrics of each link and of the room.

    The plain columns count every path. --threshold and --time-limit shape the columns whose names
    begin with thresholded_ and band_.
    """
    for flag, given in (("--paths", paths), ("--touchstone", touchstone), ("--figures", figures)):
        if given and out is None:
            raise InputError(f"{flag} has no folder to save into", fix="Add --out DIR.")
    loaded = load_scene(scene, shared.overrides(set_, seed))
    result = shared.carry_out(context, "Tracing", run, loaded, inputs=[scene, *loaded.files])
    if json:
        print_json(summary_document(result))
    else:
        _print(result)


def _print(result: RunResult) -> None:
    summary, room = result.summary, result.summary["room"]
    columns = ("transmitter", *_COLUMNS) if len(result.scene.transmitters) > 1 else _COLUMNS
    print_table(result.tables["links"], columns, title=summary["scene"])
    facts: dict[str, Any] = {name: summary[name] for name in ("links", "paths", "max_reflections")}
    if summary["links"] > 1:
        for name in ("path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz"):
            facts[f"median_{name}"] = typical(room, name)
        fit = room["path_loss"].get("all", {}).get("floating", {})
        if fit.get("links", 0) > 2:  # any line passes through two points
            facts["path_loss_exponent"] = fit["exponent"]
    print_text()
    print_facts(facts | {name: room[name] for name in ("slope_db_per_ns", "decay_time_ns")})
