"""`raytrace sweep`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from raytrace.cli import options as shared
from raytrace.cli.terminal import print_json, print_table, print_text
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.report.pages.sweep import case_rows, sweep_sentence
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
    context: typer.Context,
    scene: shared.SceneFile,
    vary: Annotated[
        list[str] | None, typer.Option("--vary", metavar="KEY=A,B,C", help=_VARY)
    ] = None,
    case: Annotated[list[str] | None, typer.Option("--case", metavar="CASE", help=_CASE)] = None,
    out: shared.OptionalOut = None,
    set_: shared.Set = None,
    angles: shared.Angles = False,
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
    """Run a scene for several values of its keys, and compare the cases.

    With neither --vary nor --case, the scene's own cases run.
    """
    loaded = load_scene(scene, shared.overrides(set_, seed))
    varied = _assignments(vary or [], "--vary", "--vary frequency=2.4GHz,5GHz")
    cases, inputs = _cases(loaded, case or []), [scene, *loaded.files]
    result = shared.carry_out(context, "Tracing", sweep, loaded, varied, cases=cases, inputs=inputs)
    if json:
        print_json(summary_document(result) | {"results": to_records(result.tables["cases"])})
    else:
        print_table(case_rows(result), title=loaded.name, max_rows=40)
        print_text(f"\n{sweep_sentence(result)}")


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
