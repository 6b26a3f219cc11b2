"""`generate`: random channels from a model, a preset, or a room to imitate."""

import os
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

from raytrace.channel.notices import Progress, counted
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.files.ranges import one_of, whole
from raytrace.results.paths_csv import PATHS_FILE, write_paths
from raytrace.results.result import Result
from raytrace.results.summary import MODEL_FILE
from raytrace.results.table import Table
from raytrace.sources.open import Channels, open_source
from raytrace.stochastic import presets
from raytrace.stochastic.binned import DEFAULT_BIN_WIDTH, bin_channels
from raytrace.stochastic.delta_k import DeltaK
from raytrace.stochastic.fitting import (
    MODELS,
    build_model,
    fit_model,
    parameter_table,
    read_model,
    write_model,
)
from raytrace.stochastic.likeness import likeness_tables, published_table
from raytrace.stochastic.model import ChannelModel, drawn_bins
from raytrace.stochastic.single_cluster import SingleCluster

MAX_REALIZATIONS = 100_000_000
MAX_DRAWN_PATHS = 10_000_000_000
MAX_HELD_PATHS = 100_000_000
DEFAULT_COUNT = 1000
DEFAULT_DISTANCE = 10.0

_DESCRIBED_LINKS = 6000
_DESCRIBED_PATHS = 400_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GeneratedResult(Result):
    """`count` channels, drawn when they are asked for. The tables describe the first of them."""

    kind: ClassVar[str] = "generate"

    model: ChannelModel
    count: int
    seed: int
    files: tuple[Path, ...] = ()
    progress: Progress | None = None

    def chunks(self) -> Iterator[Paths]:
        """The channels in order, a few hundred at a time, in bounded memory."""
        return counted(
            self.model.chunks(self.count, self.seed), self.count, self._progress or self.progress
        )

    @cached_property
    def paths(self) -> Paths:
        """All channels at once, one link a realization."""
        if self.count * self.model.mean_paths() > MAX_HELD_PATHS:
            cause = f"these channels have more than {MAX_HELD_PATHS} paths, too many to hold"
            raise InputError(cause, fix="Take them from chunks().")
        return Paths.concatenate(list(self.chunks()))

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        return {
            PATHS_FILE: lambda path: write_paths(self.chunks(), path),
            MODEL_FILE: partial(write_model, self.model),
        }


def generate(
    model: str | os.PathLike[str] | ChannelModel | None = None,
    *,
    count: int = DEFAULT_COUNT,
    seed: int = 0,
    preset: str | None = None,
    distance: float | None = None,
    like: Channels | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> GeneratedResult:
    """Draw `count` channels, as baseband taps against excess delay.

    `model` is single-cluster, delta-k or saleh-valenzuela, a model file, or the model of a result.
    Its parameters come from `preset` (with `distance` in metres for a building) or are fitted to
    the channels `like`; any given by name, in SI units, take their place. docs/statistics.md lists
    them. The same seed gives the same channels, and a larger count adds to a smaller one.
    `seed` is a whole number from 0. `progress` is called with the channels done and in all.
    `parameters` are those given by name.
    """
    count = whole("count", count, 1, MAX_REALIZATIONS)
    seed = whole("seed", seed, 0, 2**63 - 1)
    parameters = {name: value for name, value in parameters.items() if value is not None}
    model = _stored(model) or model
    if isinstance(model, ChannelModel) + (preset is not None) + (like is not None) > 1:
        raise InputError("give only one of a model file, a preset and channels to be like")
    if preset is not None:
        preset = one_of("preset", preset, [*presets.THESIS_SERIES, *presets.HASHEMI_TABLES])
    building = preset if preset in presets.HASHEMI_TABLES else None
    if distance is not None and not building:
        raise InputError(f"a distance goes with --preset {' or '.join(presets.HASHEMI_TABLES)}")
    distance = DEFAULT_DISTANCE if distance is None else distance

    start = model if isinstance(model, ChannelModel) else None
    name = start.name if start else one_of("model", model or _default_model(preset), MODELS)
    tables: dict[str, Table] = {}
    notes: tuple[str, ...] = ()
    source = room = None
    if like is not None:
        source = open_source(like)
        room = bin_channels(source, parameters.pop("bin_width", DEFAULT_BIN_WIDTH))
        start = fit_model(name, room)
        tables["models"] = parameter_table(start, room)
        notes = (*source.notes, "The model is fitted to the source, so likeness is no prediction.")
    elif preset is not None:
        start, notes = _preset(name, preset, distance), (presets.NOTES[name],)
    elif start is None and not parameters and name in _EXAMPLES:
        raise InputError(f"{name} needs its parameters", fix=f"Give {_EXAMPLES[name]}, or --like.")
    chosen = build_model(name, (asdict(start) if start else {}) | parameters)
    if (total := count * chosen.mean_paths()) > MAX_DRAWN_PATHS:
        cause = f"that makes {total:.3g} paths, and the limit is {MAX_DRAWN_PATHS:.0e}"
        raise InputError(cause, fix="Lower the count.")

    described = min(count, _DESCRIBED_LINKS, int(_DESCRIBED_PATHS / chosen.mean_paths()) + 1)
    bin_width = room.bin_width if room else chosen.bin_width_to_show()
    tables = likeness_tables(drawn_bins(chosen, described, seed, bin_width), room) | tables
    if building and isinstance(chosen, DeltaK) and parameters.keys() <= {"track", "path_gain"}:
        tables["published"] = published_table(chosen, building, distance)
    summary = {
        "model": name,
        "parameters": chosen.figures(),
        "preset": preset,
        "distance_m": distance if building else None,
        "like": source and source.name,
        "count": count,
        "seed": seed,
        "described_count": described,
    }
    return GeneratedResult(
        tables=tables,
        summary=summary,
        notes=notes,
        model=chosen,
        count=count,
        seed=seed,
        files=source.files if source else (),
        progress=progress,
    )


def _default_model(preset: str | None) -> str:
    return DeltaK.name if preset in presets.HASHEMI_TABLES else SingleCluster.name


_EXAMPLES = {
    SingleCluster.name: "--decay and --interarrival, a --preset such as reception-room",
    DeltaK.name: "--preset building-1 or building-2",
}


def _stored(model: Any) -> ChannelModel | None:
    """The model in a file or folder, if that is what was named."""
    if isinstance(model, os.PathLike) or (
        isinstance(model, str)
        and model not in MODELS
        and (model.lower().endswith(".json") or os.sep in model or Path(model).exists())
    ):
        return read_model(Path(model))
    return None


def _preset(name: str, preset: str, distance: float) -> ChannelModel:
    model: ChannelModel
    if preset in presets.HASHEMI_TABLES:
        model = presets.hashemi_preset(preset, distance)
    else:
        decay, interarrival = presets.THESIS_SERIES[preset]
        model = SingleCluster(decay=decay / 1e9, interarrival=interarrival / 1e9)
    if model.name != name:
        raise InputError(f"the preset {preset} belongs to {model.name}, not to {name}")
    return model
