"""`raytrace motion`."""

from typing import Annotated

import typer

from raytrace.cli import options as shared
from raytrace.cli.terminal import print_facts, print_json, print_table, print_text
from raytrace.metrics.fading import DEFAULT_LEVEL
from raytrace.results.summary import summary_document
from raytrace.scene.load import load_scene
from raytrace.studies.motion.study import motion

_LEVEL = "A fade is a stretch under this many dB from the link's mean power."
_COLUMNS = (
    "transmitter",
    "receiver",
    "mean_level_db",
    "fade_depth_db",
    "fades",
    "mean_fade_duration_s",
    "coherence_time_50_s",
)


def command(
    context: typer.Context,
    scene: shared.SceneFile,
    duration: Annotated[
        float, shared.quantity("--duration", "s", "How long, such as 4s.", least=0)
    ],
    step: Annotated[
        float, shared.quantity("--step", "s", "Between instants, such as 2ms.", above=0)
    ],
    out: shared.OptionalOut = None,
    level: Annotated[float, shared.quantity("--level", "dB", _LEVEL)] = DEFAULT_LEVEL,
    set_: shared.Set = None,
    seed: shared.Seed = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Follow each link's channel in time, as objects, people and devices move.

    Give them a velocity in the scene, or a route and a speed.
    """
    loaded = load_scene(scene, shared.overrides(set_, seed))
    result = shared.carry_out(
        context,
        "Tracing",
        motion,
        loaded,
        inputs=[scene, *loaded.files],
        duration=duration,
        step=step,
    )
    if json:
        print_json(summary_document(result))
        return
    print_table(result.tables["links"], _COLUMNS, title=result.summary["scene"])
    print_text()
    print_facts({name: result.summary[name] for name in ("steps", "highest_doppler_hz")})
