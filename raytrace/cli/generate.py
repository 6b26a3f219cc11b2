"""``raytrace generate``."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli import options as shared
from raytrace.cli.options import option, quantity, whole
from raytrace.cli.terminal import print_facts, print_json, print_table
from raytrace.results.summary import summary_document
from raytrace.stochastic.fitting import MODELS
from raytrace.stochastic.generate import DEFAULT_COUNT, generate
from raytrace.stochastic.presets import HASHEMI_TABLES, THESIS_SERIES

_MODEL = "single-cluster (the default), delta-k, saleh-valenzuela, or a model.json."
_PRESET = f"single-cluster: {', '.join(THESIS_SERIES)}. delta-k: {', '.join(HASHEMI_TABLES)}."
_LIKE = "Fit the model to this result, scene or campaign, and compare the two."
_DECAY = "Time in which the rays' mean power falls by a factor of e."
_GAP = "Mean time between rays."
_DIRECT = "single-cluster: a steady first ray, this far above the start of the decay."
_RANGE = "How far down the decay the rays go (45 dB)."
_CLUSTER_DECAY = "saleh-valenzuela: decay time of the clusters."
_CLUSTER_GAP = "saleh-valenzuela: mean time between clusters."
_DISTANCE = "delta-k presets: distance between the antennas, 5 to 30 m (10)."
_K = "delta-k: how much likelier a path is after another."
_TRACK = "delta-k: profiles along one track (75); 1 makes all independent."
_SPACING = "delta-k: distance between a track's profiles (2 cm)."
_GAIN = "Mean total power of a realization (0 dB)."

_Number = float | None


def command(
    context: typer.Context,
    out: shared.Out,
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help=_MODEL)] = None,
    count: Annotated[int, whole("--count", "Number of realizations.", least=1)] = DEFAULT_COUNT,
    seed: shared.Seed = 0,
    preset: Annotated[str | None, option("--preset", "NAME", str, _PRESET)] = None,
    like: Annotated[Path | None, typer.Option("--like", metavar="RESULT", help=_LIKE)] = None,
    decay: Annotated[_Number, quantity("--decay", "s", _DECAY, above=0)] = None,
    interarrival: Annotated[_Number, quantity("--interarrival", "s", _GAP, above=0)] = None,
    direct_level: Annotated[_Number, quantity("--direct-level", "dB", _DIRECT)] = None,
    dynamic_range: Annotated[_Number, quantity("--dynamic-range", "dB", _RANGE)] = None,
    cluster_decay: Annotated[_Number, quantity("--cluster-decay", "s", _CLUSTER_DECAY)] = None,
    cluster_interarrival: Annotated[
        _Number, quantity("--cluster-interarrival", "s", _CLUSTER_GAP)
    ] = None,
    distance: Annotated[_Number, quantity("--distance", "m", _DISTANCE)] = None,
    k: Annotated[_Number, quantity("--k", "", _K)] = None,
    track: Annotated[int | None, whole("--track", _TRACK)] = None,
    spacing: Annotated[_Number, quantity("--spacing", "m", _SPACING)] = None,
    path_gain: Annotated[_Number, quantity("--path-gain", "dB", _GAIN)] = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Draw random channels into paths.csv, one receiver a realization."""
    known = {field.name for kind in MODELS.values() for field in fields(kind)}
    parameters = {name: value for name, value in context.params.items() if name in known}
    result = shared.carry_out(
        context, "Realizations", generate, model, seed=seed or 0, like=like, **parameters
    )
    if json:
        print_json(summary_document(result))
        return
    print_facts(result.summary["parameters"], title=f"{count} channels of {result.model.name}")
    for name in ("comparison", "published"):
        if name in result.tables:
            print_table(result.tables[name], title=" ", max_rows=None)
