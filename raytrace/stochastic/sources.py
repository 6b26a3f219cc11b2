"""Traced, measured and generated channels, opened in one way."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.notices import Progress
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError, sentences
from raytrace.files.tables import read_table
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.paths_csv import COLUMNS, PATHS_FILE
from raytrace.results.result import Result
from raytrace.results.summary import SUMMARY_FILE, read_summary
from raytrace.scene.scene import Scene
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.model_file import MODEL_FILE, read_model
from raytrace.stochastic.ranges import within
from raytrace.stochastic.rays import TIME_RANGE
from raytrace.stochastic.survey import RAY_RANGE_DB, Survey, survey
from raytrace.studies.run.netcdf import NETCDF_FILE
from raytrace.studies.run.stored import PathsLike, open_paths
from raytrace.studies.run.study import RunResult

#: Paths, a scene, a result of `run`, `analyze` or `generate`, their files, or measured sweeps.
Channels: TypeAlias = Paths | Scene | Result | str | os.PathLike[str]

MAX_DELAY = 1.0
MAX_GAIN = 1e20

_PATHS_AT_ONCE = 500_000
_PATH_COLUMNS = (r"gain\W*_?(re|im)|transmissions", "receiver|reflections")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_HEADER_BYTES = 8192


@dataclass(frozen=True, kw_only=True)
class Source:
    """`link_count` links, which `chunks()` yields in order, as often as it is called."""

    whole_chunks: Callable[[], Iterator[Paths]]
    link_count: int
    name: str = ""
    scene: Scene | None = None
    resolution: float | None = None
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @classmethod
    def of_model(cls, model: ChannelModel, count: int, seed: int) -> "Source":
        return cls(
            whole_chunks=partial(model.chunks, count, seed), link_count=count, name=model.name
        )

    def chunks(self) -> Iterator[Paths]:
        for paths in self.whole_chunks():
            self._check(paths)
            step = max(1, len(paths.links) * _PATHS_AT_ONCE // max(len(paths), 1))
            if step >= len(paths.links):
                yield paths
                continue
            for start in range(0, len(paths.links), step):
                yield paths.select_links(slice(start, start + step))

    def _check(self, paths: Paths) -> None:
        for name, values, most in (
            ("delay", paths.delay, MAX_DELAY),
            ("gain", paths.gain.view(float), MAX_GAIN),
        ):
            if not -most <= values.min(initial=0) <= values.max(initial=0) <= most:
                cause = f"a path's {name} is beyond ±{most:g}{' s' if name == 'delay' else ''}"
                fix = "Check the units: delay_ns is in ns, and gains are ratios of fields."
                raise InputError(cause, file=self.files[0] if self.files else None, fix=fix)

    def survey(
        self,
        bin_width: float,
        threshold: float | None = DEFAULT_THRESHOLD,
        resolution: float | None = None,
        progress: Progress | None = None,
    ) -> Survey:
        def counted() -> Iterator[Paths]:
            done = 0
            for paths in self.chunks():
                yield paths
                done += len(paths.links)
                if progress:
                    progress(done, self.link_count)

        if resolution is not None:
            resolution = within("resolution", resolution, *TIME_RANGE)
        return survey(
            counted(),
            self.link_count,
            bin_width=within("bin_width", bin_width, *TIME_RANGE),
            threshold=np.inf
            if threshold is None
            else within("threshold", threshold, 0.1, 300, "dB"),
            resolution=resolution or self.resolution or None,
        )


def open_source(channels: Channels | Source) -> Source:
    if isinstance(channels, Source):
        return channels
    if isinstance(channels, Paths | Scene | RunResult):
        return _traced(channels)
    if isinstance(channels, Result):
        return _of_result(channels)
    if not isinstance(channels, str | os.PathLike):
        raise TypeError(
            f"channels are Paths, a Scene, a result or a file, not {type(channels).__name__}"
        )
    path = Path(channels)
    source = _measured(path) if _holds_sweeps(path) else _with_neighbours(_traced(path), path)
    return replace(source, name=source.name or path.resolve().name)


def _traced(channels: PathsLike) -> Source:
    found = open_paths(channels)
    described = found.scene or (channels if isinstance(channels, Paths) else None)
    return Source(
        whole_chunks=found.chunks,
        link_count=found.links,
        name=found.scene.name if found.scene else "",
        scene=found.scene,
        notes=tuple(described.notes) if described else (),
        files=found.files,
    )


def _measured(path: Path) -> Source:
    from raytrace.measurement.analyze import analyze

    try:
        source = _of_result(analyze(path, paths=True, threshold=RAY_RANGE_DB))
    except InputError as error:
        if path.suffix.lower() in _TEXT_SUFFIXES:  # perhaps it was meant to hold paths
            hint = f"A table of paths has the columns {', '.join(COLUMNS[:7])}."
            error.fix = sentences(error.fix, hint)
        raise
    for file in source.files:
        if file.suffix.lower() in _TEXT_SUFFIXES and _names_path_columns(file):
            cause = "this is a table of paths, but its folder was taken for a campaign of sweeps"
            raise InputError(cause, file=file, fix="Give the file itself.")
    return source


def _of_result(result: Result) -> Source:
    match result.kind, vars(result):
        case "generate", {"model": model, "count": count, "seed": seed}:
            return Source.of_model(model, count, seed)
        case "analyze", {"paths": Paths(), "files": files}:
            from raytrace.measurement.analyze import AnalysisResult, measured_paths

            paths, resolution = measured_paths(cast(AnalysisResult, result))
            return replace(_traced(paths), resolution=resolution, notes=result.notes, files=files)
    raise InputError(
        f"this result of {result.kind!r} holds no paths",
        fix="Give a result of run or generate, or of analyze with paths='maxima'.",
    )


def _holds_sweeps(path: Path) -> bool:
    if path.is_dir():
        if (path / PATHS_FILE).exists() or (path / NETCDF_FILE).exists():
            return False
        if (path / SUMMARY_FILE).exists():
            _expect_sweeps_beside_result(path)
        return True
    if (
        not path.is_file()
        or path.name == PATHS_FILE
        or path.suffix.lower() in (".nc", ".yaml", ".yml")
    ):
        return False
    return not _names_path_columns(path)


def _names_path_columns(path: Path) -> bool:
    with path.open("rb") as file:
        top = file.read(_HEADER_BYTES).replace(b"\0", b"").decode("latin-1")
    return all(re.search(names, top, re.IGNORECASE) for names in _PATH_COLUMNS)


def _expect_sweeps_beside_result(folder: Path) -> None:
    from raytrace.measurement.campaign.entries import find_campaign

    try:
        find_campaign(folder)
    except InputError:
        cause = f"this result of {read_summary(folder).get('kind')!r} holds no paths"
        fix = "Give the sweeps themselves, or a result of run, generate or analyze --paths."
        raise InputError(cause, file=folder, fix=fix) from None


def _with_neighbours(source: Source, path: Path) -> Source:
    """Add the groups and positions that paths.csv has no columns for, from its result's files."""
    folder = path if path.is_dir() else path.parent
    if source.scene or not (path.is_dir() or path.name == PATHS_FILE):
        return source
    (paths,) = source.whole_chunks()
    try:
        summary = read_summary(folder)
        if summary.get("kind") == "generate" and summary["count"] <= 2 * len(paths.links):
            links = read_model(folder).links(0, summary["count"])
            source = replace(source, files=(*source.files, folder / MODEL_FILE))
        elif summary.get("kind") == "analyze":
            links, resolution = _measured_links(folder / "links.csv")
            source = replace(source, resolution=resolution)
        else:
            return source
        rows = {
            ends: row
            for row, ends in enumerate(zip(links.transmitter, links.receiver, strict=True))
        }
        ends = zip(paths.links.transmitter, paths.links.receiver, strict=True)
        paths.links = links.take(np.array([rows[pair] for pair in ends], dtype=int))
    except (ValueError, KeyError, TypeError, IndexError):
        pass  # the file stands on its own, only without local statistics
    return source


def _measured_links(path: Path) -> tuple[Links, float]:
    table = read_table(path, names=["transmitter", "receiver"])

    def numbers(name: str) -> np.ndarray:
        return table.numbers(table.require(name), empty=np.nan)

    links = Links.named(
        table.text(table.require("receiver")),
        transmitter=table.text(table.require("transmitter")),
        group=table.text(table.require("group")),
        distance=numbers("distance_m"),
        receiver_position=np.transpose([numbers(f"{axis}_m") for axis in "xyz"]),
    )
    return links, float(np.nanmax(numbers("resolution_ns"), initial=0)) / 1e9
