"""`raytrace sweep`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from raytrace.cli.options import (
    Angles,
    Figures,
    Json,
    NoReport,
    OptionalOut,
    SceneFile,
    Scheduler,
    Seed,
    Set,
    Threshold,
    TimeLimit,
    Window,
    Workers,
    overrides,
    publish,
    resumable,
)
from raytrace.cli.terminal import print_json, print_table, progress
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.report.pages.sweep import case_rows
from raytrace.results.summary import summary_document
from raytrace.results.table import to_records
from raytrace.scene.load import load_scene
from raytrace.scene.scene import Scene
from raytrace.studies.sweep.cases import own_case
from raytrace.studies.sweep.study import sweep
from raytrace.studies.sweep.values import split_outside_brackets

_VARY = (
    "A key and its values: A,B,C, or a range such as '1..2 step 0.25'. A comma outside brackets "
    "always separates values. Repeat it for every combination of several keys."
)
_CASE = "A named case, 'NAME: KEY=VALUE; KEY=VALUE', or the name of one of the scene's. Repeatable."


def command(
    scene: SceneFile,
    vary: Annotated[
        list[str] | None, typer.Option("--vary", metavar="KEY=A,B,C", help=_VARY)
    ] = None,
    case: Annotated[list[str] | None, typer.Option("--case", metavar="CASE", help=_CASE)] = None,
    out: OptionalOut = None,
    set_: Set = None,
    angles: Angles = False,
    threshold: Threshold = DEFAULT_THRESHOLD,
    time_limit: TimeLimit = None,
    window: Window = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
    no_report: NoReport = False,
    figures: Figures = None,
) -> None:
    """Run a scene for several values of its keys, and compare the cases.

    With neither --vary nor --case, the scene's own cases run.
    """
    loaded = load_scene(scene, overrides(set_, seed))
    with resumable(out) as checkpoint:
        with progress("Tracing") as update:
            result = sweep(
                loaded,
                _assignments(vary or [], "--vary", "--vary frequency=2.4GHz,5GHz"),
                cases=_cases(loaded, case or []),
                threshold=threshold,
                time_limit=time_limit,
                window=window,
                angles=angles,
                workers=workers,
                scheduler=scheduler,
                checkpoint=checkpoint,
                progress=update,
            )
        publish(result, out, no_report=no_report, figures=figures, inputs=[scene, *loaded.files])
    if json:
        print_json(summary_document(result) | {"results": to_records(result.tables["cases"])})
    else:
        print_table(case_rows(result), title=loaded.name, max_rows=40)


def _assignments(texts: list[str], flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            cause = f"{flag} needs KEY=VALUE, not {shortened(text)}"
            raise InputError(cause, fix=f"For example: {example}")
        if key in found:
            raise InputError(f"{flag} has {shortened(key, 100)} twice", fix="give it once")
        found[key] = value
    return found


def _cases(scene: Scene, texts: list[str]) -> dict[str, Mapping[str, Any] | None]:
    example = "--case 'low: transmitters.0.position.2=1.6; frequency=42GHz'"
    cases: dict[str, Mapping[str, Any] | None] = {}
    for text in texts:
        name, colon, rest = (part.strip() for part in text.partition(":"))
        changes: Mapping[str, Any] | None
        if text.strip() in scene.spec.cases or not (colon or "=" in name):
            name, changes = own_case(scene, text.strip())
        elif not colon or not name:
            raise InputError(f"the case {shortened(text)} has no name", fix=f"Write {example}")
        else:
            parts = list(filter(None, split_outside_brackets(rest, ";")))
            changes = _assignments(parts, "--case", example)
        if name in cases:
            raise InputError(f"two cases are named {shortened(name)}", fix="rename one")
        cases[name] = changes
    return cases
